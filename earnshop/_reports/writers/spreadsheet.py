"""Writes a report as a workbook or as CSV files."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from earnshop._reports.parts import Cell, Label, Listing, Report
from earnshop_models.files import writing
from earnshop_models.files.writing import Table


def write_workbook(path: Path, report: Report) -> None:
    """Writes the report's sheets of data or, where it has none, a summary and a sheet for each listing."""
    writing.write_workbook(path, report.sheets or _sheets(report))


def csv_files(path: Path, sheets: Iterable[str] = ()) -> dict[str, Path]:
    """Names the files that a plan in CSV takes, by the sheet that each holds. `orders` has one if among `sheets`."""
    others = ["decisions", *(name for name in sheets if name == "orders")]
    return {"operations": path} | {name: path.with_stem(f"{path.stem}-{name}") for name in others}


def write_csv(path: Path, report: Report) -> list[Path]:
    """Writes a plan's operations, decisions and orders to a file each, and returns the files."""
    files = csv_files(path, report.sheets)
    for sheet, file in files.items():
        writing.write_csv(file, report.sheets[sheet])
    return list(files.values())


def _sheets(report: Report) -> Mapping[str, Table]:
    lines = [report.title, report.answer, *report.notes, *report.warnings]
    lines += [f"{listing.title}: {listing.note}" for listing in report.listings if listing.note]
    summary = Table(["Summary"], [{"Summary": line} for line in lines])
    return {"Summary": summary} | {listing.title: _table(listing) for listing in report.listings}


def _table(listing: Listing) -> Table:
    titles: list[str] = []
    for column in listing.headers:
        # A user's id may be the same as one of the other titles.
        titles.append(f"{column.title} ({len(titles) + 1})" if column.title in titles else column.title)
    return Table(titles, [dict(zip(titles, map(_value, row), strict=True)) for row in listing.rows])


def _value(cell: Cell) -> str | float | None:
    if isinstance(cell, Label):
        return cell.text
    return round(cell, 6) if isinstance(cell, float) else cell
