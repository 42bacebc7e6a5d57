"""`earnshop demo`."""

import os
import sys
import tempfile
import time
import webbrowser
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from earnshop._commands.options import Port, Seed
from earnshop._commands.serve import stop_on_signals

_ENDLESS_DAYS = 3650
_TIME_LIMIT = 0.3


def demo(
    port: Port = None,
    days: Annotated[
        float | None, typer.Option(metavar="N", help="End when so many days' orders are made. Default: go on.")
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(min=0.001, metavar="H", help="Simulated hours a second. Default: 3, or 24 with --days."),
    ] = None,
    seed: Seed = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the status page.")] = False,
) -> None:
    """Run everything on the example plant, with a simulated shop."""
    with suppress(KeyboardInterrupt), tempfile.TemporaryDirectory(prefix="earnshop-demo-") as folder:
        stopping = stop_on_signals()
        from earnshop import _example
        from earnshop._engine import get_ready
        from earnshop._inputs import plant_of
        from earnshop._reports import terminal
        from earnshop._reports.progress import Story
        from earnshop._simulating import Scenario
        from earnshop_models.shop.fields import Record
        from earnshop_services.logs import log_to
        from earnshop_services.wiring import Settings, running

        plant = plant_of(_example.PLANT, time_limit_s=_TIME_LIMIT)
        length = _ENDLESS_DAYS if days is None else days
        scenario = Scenario(plant, None, exact=False, seed=seed, days=length, start=f"{Scenario.START} 08:00")
        # The starter enquiries put the shop to work at once.
        starters = _example.enquiry_rows(scenario.start.date() - timedelta(days=1))
        scenario.open_with([row | {"received": None, "reply_by": None} for row in starters if row["price"]])
        story, hours_a_second, began = Story(plant), speed or (24 if days else 3), 0.0

        def watch(now: datetime, said: list[Record]) -> bool:
            if now < scenario.end:
                due = began + (now - scenario.start).total_seconds() / 3600 / hours_a_second
                time.sleep(max(0.0, due - time.monotonic()))
            system.check()
            return story.hear(now, said)

        get_ready()
        with (Path(folder) / "services.log").open("w") as log:
            log_to(log)
            with running(plant, Settings(Path(folder), port=port, clock="events"), stopping) as system:
                system.wait_until_ready(60)
                print(
                    f"A simulated shop is at work on generated enquiries. Ctrl-C stops it.\n{system.addresses()}\n",
                    flush=True,
                )
                if not no_browser and _has_screen():
                    webbrowser.open(system.web)
                began = time.monotonic()
                result = scenario.over_mqtt(str(system.context.broker), watch)
        terminal.show_run(plant, result, story.counts)


def _has_screen() -> bool:
    """Without one, Python would start a text browser in the demo's own terminal."""
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
