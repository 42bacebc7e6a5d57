"""Writes tables as CSV or a workbook."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from earnshop_models.shop.faults import InputError


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Mapping[str, Any]]


def table_of(rows: Sequence[Mapping[str, Any]], columns: Iterable[str] = ()) -> Table:
    return Table(list(dict.fromkeys([*columns, *(name for row in rows for name in row)])), rows)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); close it, or choose another place") from None


def _for_csv(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat()
    # A spreadsheet would run such text as a formula.
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value


def write_csv(path: Path, table: Table) -> None:
    # Without the byte-order mark Excel takes the file for a legacy code page.
    with writing(path), path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(table.columns)
        writer.writerows([_for_csv(row.get(name)) for name in table.columns] for row in table.rows)


def write_workbook(path: Path, tables: Mapping[str, Table]) -> None:
    import xlsxwriter

    options = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "remove_timezone": True,
        "default_date_format": "yyyy-mm-dd hh:mm",
    }
    with writing(path), path.open("wb") as file, xlsxwriter.Workbook(file, options) as book:
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, table.columns, bold)
            for number, row in enumerate(table.rows, 1):
                sheet.write_row(number, 0, [row.get(column) for column in table.columns])
            for number, column in enumerate(table.columns):
                width = max(len(str(value)) for value in (column, *(row.get(column, "") for row in table.rows)))
                sheet.set_column(number, number, min(60, width + 3))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
