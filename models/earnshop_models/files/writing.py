"""Writes tables as CSV or a workbook."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from earnshop_models.domain.faults import InputError

# A spreadsheet that divides columns at semicolons or tabs begins a cell after each, and at each line end: it does not
# take a quotation mark in the middle of its cell for the start of ours.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=(?:[^\S\t\r\n]|")*[=+\-@])""")
_GUARD = re.compile(r"""(?:^|(?<=[;\t\r\n]))'(?=(?:[^\S\t\r\n]|")*[=+\-@])""")


def unguarded(text: str) -> str:
    """Text from a CSV cell, without the apostrophes that kept a spreadsheet from running parts of it as formulas."""
    return _GUARD.sub("", text)


@dataclass(frozen=True)
class Table:
    """Rows to write, and the order of their columns."""

    columns: Sequence[str]
    rows: Sequence[Mapping[str, Any]]


def table_of(rows: Sequence[Mapping[str, Any]], columns: Iterable[str] = ()) -> Table:
    """Makes a table with `columns` first, and then every other name that a row has."""
    return Table(list(dict.fromkeys([*columns, *(name for row in rows for name in row)])), rows)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure to write the file into an `InputError`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); close it, or choose another place") from None


def _in_one_cell(value: object) -> object:
    """A list becomes text, in which a record stands by its id."""
    return "; ".join(str(getattr(one, "id", one)) for one in value) if isinstance(value, tuple) else value


def _for_csv(value: object) -> object:
    value = _in_one_cell(value)
    if isinstance(value, datetime):
        return value.isoformat()
    # A spreadsheet would run such text as a formula.
    return _FORMULA_START.sub("'", value) if isinstance(value, str) else value


def csv_lines(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """Yields a table's CSV text, line by line."""
    # Without the byte-order mark Excel takes the file for a legacy code page.
    yield "\ufeff"
    for cells in chain([columns], ([row.get(name) for name in columns] for row in rows)):
        csv.writer(line := io.StringIO()).writerow(map(_for_csv, cells))
        yield line.getvalue()


def write_csv(path: Path, table: Table) -> None:
    """Writes a table to a CSV file."""
    with writing(path), path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_lines(table.columns, table.rows))


def write_workbook(path: Path, tables: Mapping[str, Table]) -> None:
    """Writes tables to an .xlsx file, a sheet for each."""
    with writing(path), path.open("wb") as file:
        workbook_into(file, tables)


def _as_text(sheet: Any, row: int, column: int, text: str, *style: object) -> object:
    """XlsxWriter takes `{=...}` for a formula whatever its options say."""
    return sheet.write_string(row, column, text, *style) if text else sheet.write_blank(row, column, None, *style)


def _for_workbook(column: str, value: object) -> object:
    """A cell cannot hold 24:00, and the next day's 00:00 is read as a day more, by people and by our own reader."""
    if column in ("due", "promised") and isinstance(value, datetime) and value.time() == time.min:
        return value - timedelta(minutes=1)
    return _in_one_cell(value)


def _width(value: object) -> int:
    return 16 if isinstance(value, datetime) else len(f"{value:.10g}" if isinstance(value, float) else str(value))


def workbook_into(file: BinaryIO, tables: Mapping[str, Table]) -> None:
    """Writes tables as a workbook into an open file, each with a frozen header and a filter."""
    import xlsxwriter

    with xlsxwriter.Workbook(file, {"remove_timezone": True, "default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            sheet.add_write_handler(str, _as_text)
            sheet.write_row(0, 0, table.columns, bold)
            for number, row in enumerate(table.rows, 1):
                sheet.write_row(number, 0, [_for_workbook(column, row.get(column)) for column in table.columns])
            for number, column in enumerate(table.columns):
                width = max(map(_width, (column, *(row.get(column, "") for row in table.rows))))
                sheet.set_column(number, number, min(60, width + 3))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
