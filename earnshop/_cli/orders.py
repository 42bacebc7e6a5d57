"""`earnshop import` and `export`: open orders from another system into a plant's store, and planned dates back."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from earnshop._cli.options import Data, Json, PlantFile, ProgressFile, Redis
from earnshop_models.domain.faults import InputError


def import_orders(
    plant: PlantFile,
    orders: Annotated[Path, typer.Option(metavar="FILE", help="The orders that are promised.", show_default=False)],
    progress: ProgressFile = None,
    now: Annotated[
        str | None,
        typer.Option(envvar="EARNSHOP_NOW", metavar="T", help="When the export was made. Default: the present."),
    ] = None,
    close_missing: Annotated[
        bool, typer.Option("--close-missing", help="Close imported orders that the export no longer lists.")
    ] = False,
    close_all_missing: Annotated[
        bool, typer.Option("--close-all-missing", help="The same, also for orders that Earnshop accepted.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and write nothing.")] = False,
    redis: Redis = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Bring the order book up to date with an export of open orders. The services may be running or not."""
    from rich.console import Console
    from rich.progress import Progress

    from earnshop._api.importing import Import
    from earnshop._api.inputs import orders_of, plant_of, time_of
    from earnshop._api.stored_plant import in_force
    from earnshop._reports import importing, output
    from earnshop_models.files.notes import listening

    with listening(output.tell):
        shop = plant_of(plant)
        moment = None if now is None else time_of(now, shop, "--now")
        listed = orders_of(orders, progress, in_force(shop, redis, data))
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:

        def stage(what: str, steps: int | None) -> Callable[[], object]:
            for done in bar.task_ids:
                bar.remove_task(done)
            task = bar.add_task(what, total=steps)
            return lambda: bar.advance(task)

        job = Import(shop, listed, moment, "all" if close_all_missing else "imported" if close_missing else None, stage)
        result = job.run(redis, data, dry_run=dry_run)
    output.show(result, importing.report(result, dry_run=dry_run), json=json)


def export(
    plant: PlantFile,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .csv or .xlsx to write.", show_default=False)],
    redis: Redis = None,
    data: Data = None,
) -> None:
    """Write the planned dates of the open orders, and of their operations, for another system to read."""
    from earnshop._api.inputs import plant_of
    from earnshop._api.planned_dates import stored_dates
    from earnshop._reports import output
    from earnshop_models.files import writing

    if file.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"cannot write {file.name}; end the name in .csv or .xlsx")
    output.check_inputs_stay(file, [file], plant)
    tables, written = stored_dates(plant_of(plant), redis, data), [file]
    if file.suffix.lower() == ".xlsx":
        writing.write_workbook(file, tables)
    else:
        written.append(file.with_stem(f"{file.stem}-operations"))
        for path, table in zip(written, tables.values(), strict=True):
            writing.write_csv(path, table)
    orders, operations = (table.rows for table in tables.values())
    counts = f"orders: {len(orders):,}, late: {sum(row['late'] for row in orders):,}, operations: {len(operations):,}"
    print(f"Wrote {' and '.join(map(str, written))} ({counts}).")
