"""CSV files and workbooks as rows of named values."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from earnshop_models.files.cells import Numbers, Times, as_text
from earnshop_models.files.text import read_bytes, read_text
from earnshop_models.shop.faults import InputError, closest, unknown

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
TEXT_TABLES = (".csv", ".tsv", ".txt")
Kind = Literal["text", "number", "time"]
Columns = Mapping[str, Kind]
_FEATURE = re.compile(r"(feature|setting)s?[.:]\s*(.+)", re.IGNORECASE)
_GATHERED = ("features.", "settings.")


class Sheet(NamedTuple):
    place: str
    rows: Sequence[Sequence[object]]
    separator: str = ""


class Row(NamedTuple):
    place: str
    values: dict[str, Any]
    """Without its empty cells. Columns named `feature.NAME` are gathered under `features`, and settings likewise."""


def plain(name: object) -> str:
    return re.sub(r"[\s_-]+", "_", as_text(name).lower())


def read_sheets(path: Path) -> dict[str, Sheet]:
    """By name: the sheets of a workbook, the tables in a folder, or one CSV file."""
    if path.is_dir():
        return {
            plain(file.stem): _read_csv(file) for file in sorted(path.iterdir()) if file.suffix.lower() in TEXT_TABLES
        }
    if path.suffix.lower() not in WORKBOOKS:
        return {plain(path.stem): _read_csv(path)}
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(read_bytes(path)))
        return {
            plain(name): Sheet(f"{path}, sheet {name}", book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in book.sheet_names
        }
    except CalamineError as error:
        raise InputError(f"{path}: not a workbook that can be read ({error}); save it again as .xlsx") from None


def _read_csv(path: Path) -> Sheet:
    text = read_text(path)
    declared = re.match(r"sep=(.)\n", text, re.IGNORECASE)
    try:
        separator = declared[1] if declared else max(",;\t|", key=lambda mark: _header_width(text[:20_000], mark))
        return Sheet(
            str(path), list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)), separator
        )
    except csv.Error as error:
        raise InputError(f"{path}: not a CSV table ({error}); look for a quotation mark that is never closed") from None


def _header_width(text: str, separator: str) -> int:
    """Counts words rather than fields, since decimal commas split rows of numbers too."""
    rows = list(csv.reader(text.split("\n")[:20], delimiter=separator, skipinitialspace=True))
    return max((sum(bool(re.fullmatch(r"[^\W\d][\w .:-]*", cell)) for cell in row) for row in rows), default=0)


def has_columns(sheet: Sheet, names: Sequence[str]) -> bool:
    return any(set(names) <= set(map(plain, row)) for row in sheet.rows[:50])


def read_rows(sheet: Sheet, columns: Columns, problems: list[str], *, notes_allowed: bool = False) -> list[Row]:
    """Adds what is wrong to `problems`. With `notes_allowed`, only unknown columns that look like typos are faults."""
    filled = [(n, row) for n, row in enumerate(sheet.rows, 1) if any(as_text(cell) for cell in row)]
    if not filled:
        return []
    top = max(range(min(50, len(filled))), key=lambda i: len(columns.keys() & set(map(plain, filled[i][1]))))
    names = [f"{m[1].lower()}s.{m[2]}" if (m := _FEATURE.fullmatch(as_text(c))) else plain(c) for c in filled[top][1]]
    if not columns.keys() & set(names):
        problems.append(f"{sheet.place}: no header row; add one with columns from {', '.join(columns)}")
        return []
    place = f"{sheet.place}, row {filled[top][0]}"
    problems += (f"{place}: {text}" for text in _header_faults(names, columns, notes_allowed))
    body = filled[top + 1 :]

    def cells(kind: Kind) -> list[object]:
        return [c for _, row in body for name, c in zip(names, row, strict=False) if columns.get(name) == kind]

    readers: dict[Kind, Callable[[object], object]] = {
        "text": as_text,
        "number": Numbers(cells("number"), sheet.separator).read,
        "time": Times(cells("time")).read,
    }
    # A feature may be a number or text, so only a decimal comma is read here.
    gathered = [c for _, row in body for name, c in zip(names, row, strict=False) if name.startswith(_GATHERED)]
    loose, rows = Numbers([*gathered, *cells("number")], sheet.separator), []
    for number, cells_of_row in body:
        row = Row(f"{sheet.place}, row {number}", {})
        if sheet.separator and any(as_text(cell) for cell in cells_of_row[len(names) :]):
            problems.append(f"{row.place}: more cells than the header has; put text with {sheet.separator!r} in quotes")
        for name, cell in zip(names, cells_of_row, strict=False):
            if not as_text(cell):
                continue
            try:
                if name.startswith(_GATHERED):
                    group, _, key = name.partition(".")
                    row.values.setdefault(group, {})[key] = loose.read(cell) if "," in as_text(cell) else as_text(cell)
                elif name in columns:
                    row.values[name] = readers[columns[name]](cell.strip() if isinstance(cell, str) else cell)
            except ValueError as error:
                problems.append(f"{row.place}, column {name}: {error}")
        if row.values:
            rows.append(row)
    return rows


def _header_faults(names: list[str], columns: Columns, notes_allowed: bool) -> Iterator[str]:
    absent = [name for name in columns if name not in names]
    for i, name in enumerate(names):
        if name in columns and name in names[:i]:
            yield f"column {name!r} appears twice; remove one"
        elif name and name not in columns and not name.startswith((*_GATHERED, "note", "comment")):  # noqa: SIM102
            if not notes_allowed or closest(name, absent, 0.78):
                yield unknown("column", name, columns)
