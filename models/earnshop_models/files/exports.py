"""An MES export as reports: finds its columns, under their own names or by a mapping, and checks each row."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path

from pydantic import Field

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError, closest, unknown
from earnshop_models.domain.fields import Count, Features, Id, Minutes, Moment, Money, Record
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.files.cells import as_text
from earnshop_models.files.checking import refuse
from earnshop_models.files.documents import Document
from earnshop_models.files.headers import Columns, Header, gathered_field, squeezed, top_rows
from earnshop_models.files.rows import Row, rows_under
from earnshop_models.files.tables import TEXT_TABLES, WORKBOOKS, Sheet, only_sheet, read_sheets
from earnshop_models.files.text import read_bytes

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


class Report(Record):
    """One row of an export: a whole operation or, in an export of partial reports, a stretch of one."""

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


def _fields(titles: Sequence[str], mapping: Mapping[str, str]) -> list[str]:
    """The field that each column holds, or nothing."""
    keys, mapped = (
        list(map(squeezed, titles)),
        {gathered_field(field) or field: column for field, column in mapping.items()},
    )
    fields = [field if (field := gathered_field(title)) not in mapped else "" for title in titles]
    for field in (name for name in COLUMNS if name not in mapping):
        if key := next((key for key in map(squeezed, (field, *_USUAL_NAMES.get(field, ()))) if key in keys), None):
            fields = [field if own == key else other for own, other in zip(keys, fields, strict=True)]
    for field, column in mapped.items():
        if column in titles or (squeezed(column) and squeezed(column) in keys):
            fields[titles.index(column) if column in titles else keys.index(squeezed(column))] = field
    return fields


def _header(path: Path, mapping: Mapping[str, str]) -> tuple[Sheet, Header]:
    if path.suffix.lower() not in (*TEXT_TABLES, *WORKBOOKS):
        read_bytes(path)
        raise InputError(f"{path}: a history is a table; save it as .csv or .xlsx")
    for field in mapping:
        if field not in COLUMNS and not re.fullmatch(r"(feature|setting)\..+", field):
            raise InputError(f"--map: {unknown('field', field, [*COLUMNS, 'feature.NAME', 'setting.NAME'])}")
    names = [*COLUMNS, *mapping.values(), *(name for names in _USUAL_NAMES.values() for name in names)]
    sheets, headers = read_sheets(path, names), dict[str, Header]()
    for sheet in sheets.values():
        if found := [
            Header(sheet=sheet.place, number=n, fields=_fields(titles, mapping), titles=titles)
            for n, titles in top_rows(sheet)
        ]:
            headers[sheet.place] = max(found, key=_fit)
    if not headers:
        raise InputError(f"{path}: the file is empty; export at least workstation, quantity, end and minutes")

    def is_history(sheet: Sheet) -> bool:
        return sheet.place in headers and {"workstation", "quantity", "end"} <= set(headers[sheet.place].fields)

    best = only_sheet(sheets.values(), is_history, "join them in one sheet, or save each as a file of its own")
    best = best or max(
        (one for one in sheets.values() if one.place in headers), key=lambda one: _fit(headers[one.place])
    )
    header = headers[best.place]
    refuse(f"{best.place}, row {header.number}: {text}" for text in _header_faults(header, mapping))
    return best, header


def _fit(header: Header) -> tuple[int, int]:
    return sum(map(bool, header.fields)), sum(map(bool, header.titles))


def _header_faults(header: Header, mapping: Mapping[str, str]) -> Iterator[str]:
    fields, titles = header.fields, list(filter(None, header.titles))
    for field, column in mapping.items():
        if column and (gathered_field(field) or field) not in fields:
            yield f"--map {field}: {unknown('column', column, titles)}"
    for i, field in enumerate(fields):
        if field and field in fields[:i]:
            yield f"column {header.titles[i]!r} appears twice; remove one"
    spare = [title for title, field in zip(header.titles, fields, strict=True) if title and not field]
    for field in ("workstation", "quantity", "end", "start" if "start" in fields else "minutes"):
        if field not in fields and not mapping.get(field):
            guess = f"; did you mean {match!r}?" if (match := closest(field, spare, 0.7)) else ""
            yield f"no column gives `{field}`; add --map {field}=COLUMN, from {', '.join(titles)}{guess}"


def read_reports(path: Path, mapping: Mapping[str, str]) -> tuple[list[Report], dict[str, str]]:
    """Reads an export, and returns its reports and the columns used.

    `mapping` gives the column for a field, or nothing to leave the field out.
    """
    sheet, header = _header(path, mapping)
    reports, problems = list[Report](), list[str]()
    for row in rows_under(header, sheet, COLUMNS, problems):
        values = row.values | {"cells": repr(list(map(as_text, sheet.rows[row.place.number - 1])))}
        try:
            reports.append(report := validate(Report, values))
            problems += _faults(report, row)
        except Invalid as error:
            problems += map(Document("", values, {(): row.place}).describe, error.faults)
        if len(problems) >= limits.FAULTS:
            break
    refuse(problems)
    if not reports:
        raise InputError(f"{sheet.place}: there are no rows below the header; export some finished work")
    used = zip(header.fields, header.titles, strict=True)
    return reports, {field.replace("s.", ".", 1): title for field, title in used if field}


def _faults(report: Report, row: Row) -> Iterator[str]:
    if report.minutes is None and report.start is None:
        field = "minutes" if "minutes" in row.place.header.fields else "start"
        yield f"{row.place.at(field)}: a row needs its minutes or its start; add one"
    if report.start and _is_before(report.end, report.start):
        yield f"{row.place.at('end')}: it ends before it starts; correct one of the times"


def _is_before(one: datetime, other: datetime) -> bool:
    if one.tzinfo and other.tzinfo:
        return one < other
    return one.replace(tzinfo=None) < other.replace(tzinfo=None)
