"""A study as flat tables, and back.

Its settings are the table `study`. Each list of records is a table of its own, whose first columns name the records
that it belongs to. A list of numbers takes the columns `demand_1`, `demand_2` and so on.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args, get_origin

from earnshop_models.files.cells import Numbers, as_text
from earnshop_models.files.documents import Document
from earnshop_models.files.tables import Kind, Row, Sheet, plain, read_rows
from earnshop_models.files.writing import Table
from earnshop_models.shop.faults import InputError, Path, closest, unknown
from earnshop_models.shop.fields import Record

SETTINGS = "study"


class _Field(NamedTuple):
    kind: Kind
    listed: bool
    help: str


class _Layout(NamedTuple):
    table: str
    owners: tuple[str, ...]
    fields: dict[str, _Field]
    record: type[Record]


def _within(annotation: Any) -> Iterator[Any]:
    yield get_origin(annotation) or annotation
    for part in get_args(annotation):
        yield from _within(part)


def _layouts(record: type[Record], table: str = SETTINGS, owners: tuple[str, ...] = ()) -> Iterator[_Layout]:
    """Owners come before what they own."""
    fields, children = {}, {}
    for name, info in record.model_fields.items():
        types = [part for part in _within(info.annotation) if isinstance(part, type)]
        if child := next((part for part in types if issubclass(part, Record)), None):
            children[name] = child
        else:
            kind: Kind = "number" if float in types or int in types else "text"
            fields[name] = _Field(kind, tuple in types, " ".join((info.description or "").split()))
    yield _Layout(table, owners, fields, record)
    for name, child in children.items():
        yield from _layouts(child, name, () if table == SETTINGS else (*owners, record.__name__.lower()))


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


def study_document(record: type[Record], name: str, sheets: dict[str, Sheet]) -> Document:
    settings, *layouts = _layouts(record)
    document, problems = Document(name, {}, tabular=True), list[str]()
    tables = {layout.table for layout in (settings, *layouts)}
    if not tables & sheets.keys():
        raise InputError(f"{name}: none of this study's tables is here; --template FILE.xlsx shows the layout")
    for sheet in sheets.keys() - tables:
        if match := closest(sheet, tables - sheets.keys(), 0.8):
            problems.append(f"{sheets[sheet].place}: unknown table {sheet!r}; did you mean {match!r}?")
    if SETTINGS in sheets:
        _read_settings(settings, sheets[SETTINGS], document, problems)
    found: dict[tuple[tuple[str, str], ...], tuple[dict[str, Any], Path]] = {(): (document.data, ())}
    for layout in layouts:
        for row in _read_table(layout, sheets[layout.table], problems) if layout.table in sheets else ():
            key = tuple((owner, row.values.pop(owner, "")) for owner in layout.owners)
            if key not in found:
                depth = next(n for n in range(len(key)) if key[: n + 1] not in found)
                owner, given = key[depth]
                known = [
                    other[-1][1] for other in found if other and other[:-1] == key[:depth] and other[-1][0] == owner
                ]
                text = unknown(owner, given, known) if given else "this is required; add it"
                problems.append(f"{row.place}, column {owner}: {text}")
                continue
            parent, path = found[key]
            parent.setdefault(layout.table, []).append(row.values)
            path = (*path, layout.table, len(parent[layout.table]) - 1)
            document.places[path] = row.place
            if "id" in row.values:
                found.setdefault((*key, (layout.record.__name__.lower(), row.values["id"])), (row.values, path))
    if problems:
        raise InputError(*problems)
    return document


def _read_settings(layout: _Layout, sheet: Sheet, document: Document, problems: list[str]) -> None:
    rows = read_rows(sheet, {"setting": "text", "value": "text"}, problems)
    # A cell that holds a number is no spelling to puzzle over, though it has just been made text.
    true_numbers = {as_text(cell) for row in sheet.rows for cell in row if isinstance(cell, float)}
    numbers = Numbers((part for row in rows for part in _split(row.values.get("value", ""))), sheet.separator)
    for row in rows:
        name, text = plain(row.values.get("setting", "")), row.values.get("value")
        if text is None:
            continue
        if name not in layout.fields or name in document.data:
            fault = f"{name!r} is set twice; keep one" if name in document.data else None
            problems.append(f"{row.place}: {fault or unknown('setting', name, layout.fields)}")
            continue
        field = layout.fields[name]
        values: list[Any] = list(_split(text)) if field.listed else [text]
        try:
            if field.kind == "number" and text not in true_numbers:
                values = [numbers.read(value) for value in values]
        except ValueError as error:
            problems.append(f"{row.place}: {error}")
        document.data[name] = values if field.listed else values[0]
        document.places[(name,)] = f"{row.place}, {name}"


def _read_table(layout: _Layout, sheet: Sheet, problems: list[str]) -> list[Row]:
    columns: dict[str, Kind] = dict.fromkeys(layout.owners, "text")
    columns |= {name: field.kind for name, field in layout.fields.items()}
    lists = {name for name, field in layout.fields.items() if field.listed and field.kind == "number"}
    numbered = {
        match[0]: (match[1], int(match[2]))
        for row in sheet.rows[:50]
        for cell in row
        if (match := re.fullmatch(r"(.+)_(\d{1,4})", plain(cell))) and match[1] in lists
    }
    rows = read_rows(sheet, columns | dict.fromkeys(numbered, "number"), problems)
    for row in rows:
        for name, field in layout.fields.items():
            if field.listed and isinstance(row.values.get(name), str):
                row.values[name] = _split(row.values[name])
        gathered: dict[str, dict[int, object]] = {}
        for column in numbered.keys() & row.values.keys():
            name, number = numbered[column]
            gathered.setdefault(name, {})[number] = row.values.pop(column)
        for name, values in gathered.items():
            if name in row.values:
                problems.append(f"{row.place}, column {name}: {name}_{min(values)} is filled too; clear one of them")
            elif missing := next((n for n in range(1, len(values) + 1) if n not in values), None):
                problems.append(f"{row.place}, column {name}_{missing}: empty, though a later one is filled; fill it")
            row.values[name] = [values[number] for number in sorted(values)]
    return rows


def study_tables(study: Record) -> dict[str, Table]:
    settings, *layouts = _layouts(type(study))
    values = [
        {"setting": name, "value": _cell(getattr(study, name)), "note": field.help or None}
        for name, field in settings.fields.items()
    ]
    tables = {SETTINGS: Table(["setting", "value", "note"], values)}
    records: dict[tuple[str, ...], list[tuple[tuple[str, ...], Any]]] = {(): [((), study)]}
    for layout in layouts:
        owned = [(ids, row) for ids, owner in records[layout.owners] for row in getattr(owner, layout.table)]
        if "id" in layout.fields:
            records[*layout.owners, layout.record.__name__.lower()] = [((*ids, row.id), row) for ids, row in owned]
        rows: list[dict[str, Any]] = [dict(zip(layout.owners, ids, strict=True)) for ids, _ in owned]
        columns = list(layout.owners)
        for name, field in layout.fields.items():
            given = [getattr(row, name) if name in row.model_fields_set else None for _, row in owned]
            width = max((len(v) for v in given if v), default=1) if field.listed and field.kind == "number" else 1
            names = [f"{name}_{n + 1}" for n in range(width)] if width > 1 else [name]
            columns += names
            for row, value in zip(rows, given, strict=True):
                row.update(zip(names, (value or ()) if width > 1 else [_cell(value)], strict=False))
        tables[layout.table] = Table(columns, rows)
    helps = [
        {"table": layout.table, "column": name, "meaning": field.help}
        for layout in layouts
        for name, field in layout.fields.items()
        if field.help
    ]
    return tables | {"help": Table(["table", "column", "meaning"], helps)}


def _cell(value: object) -> object:
    if not isinstance(value, tuple):
        return value
    return value[0] if len(value) == 1 else "; ".join(map(as_text, value)) or None
