"""A result as a workbook, CSV files or a page."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from earnshop._reports.terminal import amount, power, say_settings
from earnshop_models.files.writing import Table, table_of, write_csv, write_workbook, writing
from earnshop_models.shop.faults import InputError
from earnshop_models.shop.plant import Plant
from earnshop_models.shop.results import Decision, OperationShare, Result, ScheduledOperation
from earnshop_models.shop.times import say_time


def _decisions_file(path: Path) -> Path:
    return path.with_stem(f"{path.stem}-decisions")


def check_target(path: Path | None, *inputs: Path | None) -> None:
    """Before the search, so that a slip in the name costs no waiting."""
    if path is None:
        return
    if path.suffix.lower() not in (".xlsx", ".csv", ".html"):
        raise InputError(f"--out: cannot write {path.name}; end the name in .xlsx, .csv or .html")
    if not path.parent.is_dir():
        raise InputError(f"--out: there is no folder {path.parent}; make it first")
    targets = {path.resolve(), *([_decisions_file(path).resolve()] if path.suffix.lower() == ".csv" else [])}
    for source in filter(None, inputs):
        if source.resolve() in targets or (path.exists() and source.resolve() == path.resolve().parent):
            raise InputError(f"--out: {path} would overwrite an input; choose another name")


def _rows(rows: Sequence[dict[str, Any]], columns: Sequence[str] = ()) -> Table:
    return table_of(rows, columns)


def _cells(row: ScheduledOperation | OperationShare) -> dict[str, Any]:
    cells: dict[str, Any] = dict(row) | {"settings": say_settings(row.settings)}
    basis = cells.pop("basis", None)
    return cells | (basis.model_dump(exclude={"nearest", "unfamiliar"}) if basis else {})


def write(path: Path | None, plant: Plant, result: Result) -> None:
    if path is None:
        return
    decisions = _rows(
        [dict(d) | {"reasons": " ".join(d.reasons)} for d in result.decisions], list(Decision.model_fields)
    )
    operations = _rows([_cells(row) for row in result.operations], list(ScheduledOperation.model_fields))
    written = str(path)
    if path.suffix.lower() == ".csv":
        write_csv(path, operations)
        write_csv(_decisions_file(path), decisions)
        written += f" and {_decisions_file(path)}"
    elif path.suffix.lower() == ".xlsx":
        shares = [
            {"enquiry": quote.enquiry, "job": job.job, "routing": job.routing, **_cells(operation)}
            for quote in result.quotes
            for job in quote.jobs
            for operation in job.operations
        ]
        quotes = [{name: value for name, value in quote if name != "jobs"} for quote in result.quotes]
        tables = {"decisions": decisions, "operations": operations, "totals": _rows([dict(result.totals)])}
        write_workbook(path, tables | ({"quotes": _rows(quotes), "earning power": _rows(shares)} if quotes else {}))
    else:
        with writing(path):
            path.write_text(_page(plant, result), encoding="utf-8")
    print(f"Wrote {written}.", file=sys.stderr)


def _page(plant: Plant, result: Result) -> str:
    import jinja2

    templates = jinja2.Environment(loader=jinja2.PackageLoader("earnshop._reports", "."), autoescape=True)
    return templates.get_template("report.html").render(
        plant=plant, result=result, when=say_time, amount=amount, power=power
    )
