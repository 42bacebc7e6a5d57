"""Recognises and reads the tables in which frePPLe keeps a plant."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from earnshop_models.domain.times import DAY
from earnshop_models.files.durations import is_duration, minutes_in, unit_name
from earnshop_models.files.headers import Columns, Header, note_unused, squeezed, top_rows
from earnshop_models.files.mappings import TableMapping, mapping_in_force
from earnshop_models.files.notes import note
from earnshop_models.files.numbers import amount
from earnshop_models.files.rows import Row, rows_under
from earnshop_models.files.tables import Sheet


class _Table(NamedTuple):
    """One of frePPLe's tables."""

    marks: str
    """The fields by which it is known."""
    titles: Mapping[str, str]
    """A field's titles, divided by semicolons."""
    unlike: str = ""
    """Titles that show it to be another table, such as the planned use of a resource."""


_PLANNED = "reference; status; date; start date; end date; due"
TABLES = {
    "operations": _Table(
        marks="operation setup_min|operation min_per_piece",
        titles={
            "operation": "name",
            "type": "type",
            "product": "item",
            "owner": "owner",
            "sequence": "priority",
            "setup_min": "duration",
            "min_per_piece": "duration per unit; duration_per",
            "wait_after_min": "post-op time; posttime",
        },
        unlike="resource; workstation; work center; machine",
    ),
    "suboperations": _Table(
        marks="owner operation", titles={"owner": "operation", "operation": "suboperation", "sequence": "priority"}
    ),
    "loads": _Table(
        marks="operation workstation",
        titles={"operation": "operation", "workstation": "resource", "name": "name", "sequence": "priority"},
        unlike=f"{_PLANNED}; item; product; part",
    ),
    "materials": _Table(
        marks="operation component quantity",
        titles={
            "operation": "operation",
            "component": "item",
            "quantity": "quantity",
            "fixed": "fixed quantity; quantity_fixed",
            "name": "name",
            "sequence": "priority",
        },
        unlike=_PLANNED,
    ),
    "suppliers": _Table(
        marks="id supplier",
        titles={
            "id": "item",
            "supplier": "supplier",
            "lead_time_min": "lead time",
            "cost_per_piece": "cost",
            "sequence": "priority",
        },
        unlike=_PLANNED,
    ),
    "resources": _Table(
        marks="id count",
        titles={"id": "name", "count": "maximum", "cost_per_hour": "cost", "owner": "owner"},
        unlike=_PLANNED,
    ),
}
_NUMBERS = ("quantity", "fixed", "sequence", "count", "cost_per_piece", "cost_per_hour")
_MOST_DAYS = 100
"""frePPLe writes a duration into a workbook as days or as seconds. Larger numbers than this mean seconds."""


class Recognised(NamedTuple):
    """A sheet that holds one of frePPLe's tables."""

    table: str
    sheet: Sheet
    header: Header


def recognised(sheets: Sequence[Sheet]) -> list[Recognised]:
    """Finds frePPLe's tables among the sheets. Without its operations and their resources there are none."""
    found = list(filter(None, map(_recognised, sheets)))
    return found if {"operations", "loads"} <= {one.table for one in found} else []


def _recognised(sheet: Sheet) -> Recognised | None:
    for number, titles in top_rows(sheet):
        keys = list(map(squeezed, titles))
        for name, table in TABLES.items():
            known = {squeezed(title): field for field, each in table.titles.items() for title in each.split(";")}
            fields = [known.get(key, "") for key in keys]
            is_other = {*filter(None, keys)} & {*map(squeezed, table.unlike.split(";"))}
            if not is_other and any({*marks.split()} <= {*fields} for marks in table.marks.split("|")):
                header = Header(sheet=sheet.place, number=number, fields=fields, titles=titles)
                return Recognised(table=name, sheet=sheet, header=header)
    return None


def _with_units(found: Recognised) -> Header:
    header, sheet = found.header, found.sheet
    timed = {field: i for i, field in enumerate(header.fields) if is_duration(field)}
    stated = mapping_in_force().of("items" if found.table == "suppliers" else "routings").units
    cells = (
        row[i] for row in sheet.rows[header.number :] for f, i in timed.items() if f not in stated and len(row) > i
    )
    numbers = list(filter(None, map(amount, cells)))
    is_days = not sheet.separator and max(numbers, default=0) <= _MOST_DAYS
    # Whole numbers of seconds are far likelier than whole days for each piece.
    is_days &= found.table == "suppliers" or not all(number.is_integer() for number in numbers)
    usual = DAY if is_days else 1 / 60
    if numbers:
        note(
            f"{sheet.place}: plain durations are read as {unit_name(usual)}; if they are not, give `units` in a mapping"
        )
    return header._replace(units={field: minutes_in(stated.get(field, "")) or usual for field in timed})


def rows_of(found: Recognised, currency: str, problems: list[str]) -> Iterator[Row]:
    """Reads the rows that have no fault, with durations in minutes. It adds what is wrong to `problems`."""
    header = _with_units(found)
    note(f"{header.sheet}: read as an export from frePPLe")
    note_unused(header, [i for i, title in enumerate(header.titles) if title and not header.fields[i]])
    columns: Columns = {f: "number" if f in _NUMBERS or is_duration(f) else "text" for f in header.fields if f}
    needed = [f for f in TABLES[found.table].marks.split("|")[0].split() if columns.get(f) == "text"]
    for row in rows_under(header, found.sheet, columns, problems, currency=currency, mapping=TableMapping()):
        faults = [row.place.at(field).lacking() for field in needed if field not in row.values]
        faults += (
            f"{row.place.at(field)}: expected a number, not {str(value)[:60]!r}"
            for field, value in row.values.items()
            if columns[field] == "number" and amount(value) is None
        )
        problems += faults
        yield from [row] * (not faults)
