"""An MES export as reports: finds its columns, under their own names or by a mapping, and checks each row."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path

from pydantic import Field

from earnshop_models.files.cells import as_text
from earnshop_models.files.documents import Document
from earnshop_models.files.tables import TEXT_TABLES, WORKBOOKS, Columns, Sheet, read_rows, read_sheets
from earnshop_models.files.text import read_bytes
from earnshop_models.shop.faults import InputError, unknown
from earnshop_models.shop.fields import Count, Features, Id, Minutes, Moment, Money, Record
from earnshop_models.shop.validation import Invalid, validate

COLUMNS: Columns = {
    "order": "text",
    "workstation": "text",
    "product": "text",
    "job": "text",
    "operation": "text",
    "quantity": "number",
    "minutes": "number",
    "start": "time",
    "end": "time",
    "cost": "number",
    "kind": "text",
}
_USUAL_NAMES = {
    "order": ("order id", "work order", "case id"),
    "workstation": ("resource", "machine", "work center", "work centre"),
    "product": ("part", "part desc", "part number", "item"),
    "quantity": ("work order qty", "order qty", "qty", "pieces"),
    "start": ("start timestamp", "start time", "started"),
    "end": ("complete timestamp", "end time", "finished"),
    "kind": ("report type",),
}
_PREFIXED = re.compile(r"(feature|setting)s?[.:]\s*(.+)", re.IGNORECASE)


class Report(Record):
    """One row: a whole operation or, in an export of partial reports, a stretch of one."""

    workstation: Id
    order: str = ""
    product: Id | None = None
    job: str = ""
    operation: str = ""
    quantity: Count
    minutes: Minutes | None = None
    start: Moment | None = None
    end: Moment
    cost: Money | None = None
    kind: str | None = None
    features: Features = Field(default_factory=dict)
    settings: Features = Field(default_factory=dict)
    cells: str = ""
    """The whole row, which tells a duplicate from a second report at the same time."""


def _words(name: object) -> str:
    return " ".join(re.findall(r"[^\W_]+", as_text(name).lower()))


def _fields(header: Iterable[object], mapping: Mapping[str, str]) -> list[str]:
    """The field that each column holds, or nothing."""
    cells = list(map(as_text, header))
    words, fields = list(map(_words, cells)), [""] * len(cells)
    for i, cell in enumerate(cells):
        if (match := _PREFIXED.fullmatch(cell)) and f"{match[1].lower()}.{match[2]}" not in mapping:
            fields[i] = f"{match[1].lower()}.{match[2]}"
    for field in (name for name in COLUMNS if name not in mapping):
        if name := next((name for name in (field, *_USUAL_NAMES.get(field, ())) if name in words), None):
            fields[words.index(name)] = field
    for field, column in mapping.items():
        if column and _words(column) in words:
            fields[words.index(_words(column))] = field
    return fields


def _header(path: Path, mapping: Mapping[str, str]) -> tuple[Sheet, int, list[str]]:
    if path.suffix.lower() not in (*TEXT_TABLES, *WORKBOOKS):
        read_bytes(path)
        raise InputError(f"{path}: a history is a table; save it as .csv or .xlsx")
    for field in mapping:
        if field not in COLUMNS and not re.fullmatch(r"(feature|setting)\..+", field):
            raise InputError(f"--map: {unknown('field', field, [*COLUMNS, 'feature.NAME', 'setting.NAME'])}")
    rows = [
        (sheet, n, _fields(row, mapping))
        for sheet in read_sheets(path).values()
        for n, row in enumerate(sheet.rows[:50])
        if any(map(as_text, row))
    ]
    if not rows:
        raise InputError(f"{path}: the file is empty; export at least workstation, quantity, end and minutes")
    sheet, top, fields = max(rows, key=lambda found: (sum(map(bool, found[2])), len(found[2])))
    place, columns = f"{sheet.place}, row {top + 1}", [as_text(cell) for cell in sheet.rows[top] if as_text(cell)]
    problems = [
        f"{place}: --map {field}: {unknown('column', column, columns)}"
        for field, column in mapping.items()
        if column and field not in fields
    ]
    needed = ("workstation", "quantity", "end", "start" if "start" in fields else "minutes")
    for field in (field for field in needed if field not in fields and not mapping.get(field)):
        problems.append(f"{place}: no column gives `{field}`; add --map {field}=COLUMN, from {', '.join(columns)}")
    if problems:
        raise InputError(*problems)
    return sheet, top, fields


def read_reports(path: Path, mapping: Mapping[str, str]) -> tuple[list[Report], dict[str, str]]:
    """`mapping` gives the column for a field, or nothing to leave the field out. Also returns the columns used."""
    sheet, top, fields = _header(path, mapping)
    # Blank rows stand in for any title, so that rows keep their numbers.
    renamed = sheet._replace(rows=[*[()] * top, fields, *sheet.rows[top + 1 :]])
    problems: list[str] = []
    rows = read_rows(renamed, COLUMNS, problems, notes_allowed=True)
    reports, unread = [], {problem.partition(", column ")[0] for problem in problems}
    for row in (row for row in rows if row.place not in unread):
        values = row.values | {"cells": repr(sheet.rows[int(row.place.rpartition(" ")[2]) - 1])}
        try:
            reports.append(report := validate(Report, values))
            problems += (f"{row.place}, {text}" for text in _faults(report))
        except Invalid as error:
            problems += map(Document("", values, {(): row.place}, tabular=True).describe, error.faults)
    if problems or not reports:
        raise InputError(*problems or [f"{sheet.place}: there are no rows below the header; export some finished work"])
    return reports, {field: as_text(cell) for field, cell in zip(fields, sheet.rows[top], strict=True) if field}


def _faults(report: Report) -> Iterable[str]:
    if report.minutes is None and report.start is None:
        yield "column minutes: this is required where there is no start; add it"
    if report.start and _is_before(report.end, report.start):
        yield "column end: it ends before it starts; correct one of the times"


def _is_before(one: datetime, other: datetime) -> bool:
    if one.tzinfo and other.tzinfo:
        return one < other
    return one.replace(tzinfo=None) < other.replace(tzinfo=None)
