"""A sheet as rows of named values."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from earnshop_models.domain import limits
from earnshop_models.domain.currencies import currency_in, foreign
from earnshop_models.files.cells import as_flag, as_text, check_no_error
from earnshop_models.files.dates import Times
from earnshop_models.files.durations import is_duration, minutes_in, read_minutes
from earnshop_models.files.headers import GATHERED, Columns, Header, best_header, checked, with_attributes
from earnshop_models.files.mappings import TableMapping, mapping_in_force
from earnshop_models.files.numbers import Numbers
from earnshop_models.files.tables import Sheet

_TOTAL = re.compile(
    r"((grand )?totals?|totale|totaal|sum|summe|somme|suma|gesamt|gesamtsumme|ergebnis):?", re.IGNORECASE
)
_Line = tuple[int, Sequence[object]]


@dataclass(frozen=True)
class Place:
    """A row of a table or, with a field, one of its cells."""

    header: Header
    number: int
    field: str = ""

    def at(self, field: str) -> "Place":
        """Returns the cell of that field in the same row."""
        return replace(self, field=field)

    def __str__(self) -> str:
        row = f"{self.header.sheet}, row {self.number}"
        return f"{row}, column {self.header.title(self.field)}" if self.field else row

    def lacking(self) -> str:
        """Words the fault of a required cell that is empty.

        A column that is missing altogether is told once, and not for each row.
        """
        if self.field in self.header.fields:
            return f"{self}: this is required; add it"
        return f"{self.header.sheet}, row {self.header.number}: there is no column {self.field!r}; add it"


@dataclass(frozen=True)
class Row:
    """The values of one row by field, and where the row stands."""

    place: Place
    values: dict[str, Any]
    """Without its empty cells. Columns named `feature.NAME` are gathered under `features`. So are settings and
    attributes."""


def split_list(cell: object) -> list[Any]:
    """Reads a cell as a list. Semicolons, where there are any, leave commas to ids and decimals."""
    if not isinstance(cell, str):
        return [cell]
    return [part.strip() for part in re.split(r"[;\n]" if ";" in cell else r"[,\n]", cell) if part.strip()]


def read_rows(
    sheet: Sheet, columns: Columns, problems: list[str], currency: str = "", attributes: Collection[str] = ()
) -> list[Row]:
    """Finds the header of a sheet in Earnshop's own layout, and reads the rows under it.

    It adds what is wrong to `problems`. Amounts must be in `currency`, if one is named. A column may be named after one
    of the `attributes`.
    """
    header = best_header(sheet, columns)
    if header is None:
        return []
    if not columns.keys() & header.fields:
        problems.append(f"{sheet.place}: no header row; add one with columns from {', '.join(columns)}")
        return []
    header = with_attributes(header, attributes, "attributes", (i for i, f in enumerate(header.fields) if not f))
    return rows_under(checked(header, columns, problems), sheet, columns, problems, currency=currency)


def rows_under(
    header: Header,
    sheet: Sheet,
    columns: Columns,
    problems: list[str],
    *,
    currency: str = "",
    mapping: TableMapping | None = None,
) -> list[Row]:
    """Reads each cell below a header as its column's kind, and adds what is wrong to `problems`.

    With a mapping, its values and constants are put in, and a duration may name its unit.
    """
    # A report that was printed page by page repeats its header.
    titles = sheet.rows[header.number - 1]
    lines = enumerate(sheet.rows[header.number :], header.number + 1)
    body = [(number, cells) for number, cells in lines if cells != titles and any(map(as_text, cells))]
    kinds = [columns.get(field, "feature" if field.startswith(GATHERED) else "") for field in header.fields]

    def cells_of(*wanted: str) -> Iterator[object]:
        return (cell for _, cells in body for kind, cell in zip(kinds, cells, strict=False) if kind in wanted)

    for title, kind in zip(header.titles, kinds, strict=True):
        if kind == "number" and (fault := foreign(currency_in(title), currency)):
            problems.append(f"{header.sheet}, row {header.number}, column {title}: {fault}")
    numbers = Numbers(cells_of("number"), sheet.separator, currency)
    readers: dict[str, Callable[[object], object]] = {
        "text": as_text,
        "number": numbers.read,
        "time": Times(cells_of("time"), mapping_in_force().dates).read,
        "flag": as_flag,
        "cell": lambda cell: cell,
        # The point in a feature such as the steel 1.4301 says nothing of the amounts beside it.
        "feature": Numbers(cells_of("number", "feature"), sheet.separator).read_if_number,
    }
    replacements, constants = (mapping.values, mapping.constants) if mapping else ({}, {})

    def read(row: Row, field: str, kind: str, cell: object) -> None:
        try:
            check_no_error(as_text(cell))
            if kind == "feature":
                group, _, name = field.partition(".")
                row.values.setdefault(group, {})[name] = readers[kind](cell)
            elif mapping and is_duration(field):
                unit = header.units.get(field) or minutes_in(mapping.units.get(field, ""))
                row.values[field] = read_minutes(cell, unit, numbers.read)
            else:
                row.values[field] = readers[kind](cell)
        except ValueError as error:
            problems.append(f"{row.place.at(field)}: {error}")

    body = _without_trimmings(body, header, kinds, numbers, problems)
    shifted, rows = set(_shifted(body, header, kinds, sheet.separator)), []
    for number, cells in body:
        row = Row(Place(header, number), {})
        if number in shifted:
            remedy = f"put text or a decimal with {sheet.separator!r} in quotes"
            problems.append(f"{row.place}: more cells than the header has; {remedy}")
        for field, kind, cell in zip(header.fields, kinds, cells, strict=False):
            cell = replacements[field].get(as_text(cell), cell) if field in replacements else cell
            if kind and as_text(cell):
                read(row, field, kind, cell)
        if row.values:
            for field in constants.keys() - row.values.keys():
                read(row, field, columns[field], constants[field])
            rows.append(row)
        if len(problems) >= limits.FAULTS:
            break
    return rows


def _shifted(body: list[_Line], header: Header, kinds: list[str], separator: str) -> Iterator[int]:
    """Rows of a CSV file in which a separator has split a cell."""
    width = len(header.titles)
    named = max(i for i, title in enumerate(header.titles, 1) if title)
    longer = [(number, list(map(as_text, cells))) for number, cells in body if separator and len(cells) > width]
    for number, texts in longer:
        pairs = zip(kinds, texts, texts[1:], strict=False)
        split = any(kind == "number" and whole.isdigit() and part.isdigit() for kind, whole, part in pairs)
        if any(texts[named:]) or (split and separator == "," and len(longer) < len(body)):
            yield number


def _without_trimmings(
    body: list[_Line], header: Header, kinds: list[str], numbers: Numbers, problems: list[str]
) -> list[_Line]:
    """Without a first row of units and a last row of totals."""

    def filled(line: _Line) -> list[tuple[int, str]]:
        return [(i, as_text(cell)) for i, cell in enumerate(line[1][: len(kinds)]) if as_text(cell)]

    def amount(cells: Sequence[object], column: int) -> float:
        try:
            return float(as_text(numbers.read(cells[column])))
        except (ValueError, IndexError):
            return 0

    def adds_up(column: int) -> bool:
        total = sum(amount(cells, column) for _, cells in body[:-1])
        return math.isclose(total, amount(body[-1][1], column), rel_tol=1e-3)

    first = [(kinds[i], text) for i, text in filled(body[0]) if kinds[i]] if len(body) > 1 else []
    if first and all(re.fullmatch(r"[(\[]\D+[)\]]" if kind == "text" else r"\D+", text) for kind, text in first):
        text = "this looks like a row of units; delete it, and give durations in minutes"
        problems.append(f"{Place(header, body[0][0])}: {text}")
        body = body[1:]
    (_, label), *amounts = (filled(body[-1]) if len(body) > 1 else []) or [(0, "")]
    if not _TOTAL.fullmatch(label) or any(kinds[i] == "text" and not text[0].isdigit() for i, text in amounts):
        return body
    if not (amounts and all(adds_up(i) for i, _ in amounts)):
        text = f"{label!r} looks like a row of totals, but is not their sum; delete the row, or rename it"
        problems.append(f"{Place(header, body[-1][0])}: {text}")
    return body[:-1]
