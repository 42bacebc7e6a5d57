"""`earnshop schedule`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from earnshop._cli.options import Json, Seed


def schedule(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A public benchmark instance.")],
    format: Annotated[
        Literal["fjsp", "jsp", "oas"],
        typer.Option(help="Flexible job shop, job shop, or single-machine order acceptance.", show_default=False),
    ],
    time_limit: Annotated[
        float, typer.Option(envvar="EARNSHOP_TIME_LIMIT", min=0, max=86400, metavar="S", help="Seconds of search.")
    ] = 10,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Solve a public instance on the engine that plans a live shop."""
    import json as json_text
    import time

    from earnshop._api.warmup import get_ready
    from earnshop_models.engine.budget import Budget, usable_cores
    from earnshop_models.engine.instances import read_instance, solve_instance
    from earnshop_models.files.text import read_text

    problem = read_instance(read_text(file), format, str(file))
    get_ready()
    began = time.monotonic()
    objective, plan = solve_instance(problem, Budget(time_limit, time.monotonic, usable_cores(), seed=seed))
    seconds = round(time.monotonic() - began, 3)
    operations = [
        {
            "job": int(slot.lot),
            "operation": int(slot.operation),
            "machine": int(slot.place),
            "start": slot.start + slot.changeover,
            "end": slot.end,
        }
        for slots in plan.values()
        for slot in slots
    ]
    if json:
        print(json_text.dumps({"objective": objective, "seconds": seconds, "operations": operations}))
        return
    print(f"{'job':>6} {'operation':>9} {'machine':>7} {'start':>8} {'end':>8}")
    for row in sorted(operations, key=lambda row: (row["machine"], row["start"])):
        print("{job:6} {operation:9} {machine:7} {start:8} {end:8}".format_map(row))
    name = "revenue less weighted tardiness" if format == "oas" else "makespan"
    print(f"\nobjective ({name}): {objective}, found in {seconds:.2f} s")
