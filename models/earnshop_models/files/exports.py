"""An MES export as reports: finds its columns, under their own names or by a mapping, and checks each row."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path

from pydantic import Field

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.fields import Count, Features, Id, Minutes, Moment, Money, Record
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.files.cells import as_text
from earnshop_models.files.checking import refuse
from earnshop_models.files.documents import Document
from earnshop_models.files.layouts import HISTORY
from earnshop_models.files.mapped_tables import find_table, missing_columns, read_table, sheets_in
from earnshop_models.files.mappings import MappingFile, mapped_by, mapping_in_force
from earnshop_models.files.matching import Match
from earnshop_models.files.rows import Row
from earnshop_models.files.tables import TEXT_TABLES, WORKBOOKS
from earnshop_models.files.text import read_bytes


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


def _with_flags(flags: Mapping[str, str]) -> MappingFile:
    """The mapping in force, with the columns that `--map FIELD=COLUMN` names."""
    for field in flags:
        if field not in HISTORY.columns and not re.fullmatch(r"(feature|setting)\..+", field):
            raise InputError(f"--map: {unknown('field', field, [*HISTORY.columns, 'feature.NAME', 'setting.NAME'])}")
    mapping = mapping_in_force()
    columns = mapping.history.columns | {field: (column,) for field, column in flags.items()}
    return mapping.but(history=mapping.history.but(columns=columns))


def _rows(path: Path, currency: str, problems: list[str]) -> tuple[Match, list[Row]]:
    if path.suffix.lower() not in (*TEXT_TABLES, *WORKBOOKS):
        read_bytes(path)
        raise InputError(f"{path}: a history is a table; save it as .csv or .xlsx")
    remedy = "join them in one sheet, or save each as a file of its own"
    if not (match := find_table(path, sheets_in(path, HISTORY), HISTORY, remedy)):
        raise InputError(f"{path}: the file is empty; export at least workstation, quantity, end and minutes")
    needed = [*HISTORY.required, "start" if "start" in match.fields else "minutes"]
    refuse([*match.problems, *missing_columns(match, needed, "add --map {}=COLUMN")])
    return match, read_table(match, problems, currency).rows


def read_reports(path: Path, flags: Mapping[str, str], currency: str = "") -> tuple[list[Report], dict[str, str]]:
    """Reads an export by the mapping in force, and returns its reports and the columns used.

    `flags` gives the column for a field, or nothing to leave the field out. Costs must be in `currency`, if any.
    """
    reports, problems = list[Report](), list[str]()
    with mapped_by(_with_flags(flags)):
        match, rows = _rows(path, currency, problems)
    for row in rows:
        values = row.values | {"cells": repr(list(map(as_text, match.sheet.rows[row.place.number - 1])))}
        try:
            reports.append(report := validate(Report, values))
            problems += _faults(report, row)
        except Invalid as error:
            problems += map(Document("", values, {(): row.place}).describe, error.faults)
        if len(problems) >= limits.FAULTS:
            break
    refuse(problems)
    if not reports:
        raise InputError(f"{match.sheet.place}: there are no rows below the header; export some finished work")
    used = zip(match.header.fields, match.header.titles, strict=True)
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
