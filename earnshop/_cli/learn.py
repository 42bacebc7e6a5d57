"""`earnshop learn`."""

from pathlib import Path
from typing import Annotated

import typer

from earnshop._cli.options import Data, Json, Redis


def learn(
    history: Annotated[Path, typer.Argument(metavar="HISTORY", help="Finished work, as CSV or a workbook.")],
    plant: Annotated[
        Path | None,
        typer.Option(
            "--plant", metavar="PLANT", help="Load it into this plant, running or not. Default: only test it."
        ),
    ] = None,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Store nothing, and compare the techniques on the later half.")
    ] = False,
    mapping: Annotated[
        list[str] | None,
        typer.Option(
            "--map", metavar="FILE|FIELD=COLUMN", help="A mapping file, or which column holds a field. May be repeated."
        ),
    ] = None,
    rename: Annotated[
        list[str] | None,
        typer.Option(metavar="THEIRS=OURS", help="The plant's name for a workstation of the history. May be repeated."),
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="Sum the rows of each operation. Default: if rows have a kind.")
    ] = False,
    skip: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND", help="A kind of report that is no work. Default: B, breakdown, down, downtime."),
    ] = None,
    redis: Redis = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Learn operation times and costs from an MES export, and show how well they are predicted."""
    import sys

    from rich.console import Console
    from rich.progress import Progress

    from earnshop._api.learning import DATA, pairs
    from earnshop._api.stored_plant import plant_in_force
    from earnshop._reports import learning, output
    from earnshop_models.estimation import accuracy
    from earnshop_models.estimation.backtest import replay
    from earnshop_models.estimation.importing import NO_WORK, imported
    from earnshop_models.files.documents import SUFFIXES
    from earnshop_models.files.exports import read_reports
    from earnshop_models.files.mapping_files import reading

    shop, names = plant_in_force(plant, redis, data) if plant else None, pairs("--rename", "THEIRS=OURS", rename)
    file = next((text for text in mapping or () if "=" not in text and Path(text).suffix.lower() in SUFFIXES), None)
    flags = pairs("--map", "FIELD=COLUMN", [text for text in mapping or () if text != file])
    with reading(file):
        reports, columns = read_reports(history, flags, shop.currency if shop else "")
    found = imported(reports, shop, names=names, partial=partial, skipped=skip or NO_WORK)
    added, notes = None, list(found.notes)
    if shop and not backtest:
        from earnshop_services.runtime.access import opened_store

        with opened_store(shop, redis, data or DATA) as store:
            added = store.histories.load(shop, found.rows)
        notes.append(f"Added {added:,} new operations to {shop.id}, in {store.address if redis else data or DATA}.")
    elif not backtest:
        notes.append("Nothing was stored. Add --plant PLANT to have `serve`, `plan` and `quote` use this history.")
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as progress:
        task = progress.add_task("Replaying", total=len(found.rows))
        trials = replay(
            found.plant,
            found.rows,
            lambda n: progress.update(task, completed=n),
            starts=found.starts,
            thorough=backtest,
        )
    learned = accuracy.LearningReport(
        **dict(accuracy.accuracy(trials)),
        operations=len(found.rows),
        added=added,
        columns=columns,
        notes=tuple(notes),
        workstations=accuracy.by_workstation(found.rows, trials),
        predictions=accuracy.predictions(trials, found.numbers) if backtest else (),
    )
    output.show(learned, learning.report(learned), json=json)
