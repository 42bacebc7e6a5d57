"""A study as flat tables, and back.

Its settings are the table `study`. Each list of records is a table of its own, whose first columns name the records
that it belongs to. A list of numbers takes the columns `demand_1`, `demand_2` and so on.
"""

import pathlib
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args, get_origin

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError, Path, unknown
from earnshop_models.domain.fields import Record
from earnshop_models.files.cells import as_flag, as_text
from earnshop_models.files.checking import refuse
from earnshop_models.files.documents import Document
from earnshop_models.files.headers import Kind, squeezed, top_rows
from earnshop_models.files.numbers import Numbers
from earnshop_models.files.rows import Row, read_rows
from earnshop_models.files.tables import Sheet, misnamed, plain, read_sheets
from earnshop_models.files.writing import Table

SETTINGS = "study"


class _Field(NamedTuple):
    """What a column holds: its kind, whether it is a list, and its help text."""

    kind: Kind
    listed: bool
    help: str
    empty_if_blank: bool
    """It is a list of several defaults, which a template shows. So a blank cell means none, and not the defaults."""


class _Layout(NamedTuple):
    """One table of a study: its name, the columns that name its owners, its fields and its record."""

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
            kind: Kind = "number" if float in types or int in types else "flag" if bool in types else "text"
            several = isinstance(info.default, tuple) and len(info.default) > 1
            text = " ".join((info.description or "").split())
            fields[name] = _Field(kind=kind, listed=tuple in types, help=text, empty_if_blank=several)
    yield _Layout(table=table, owners=owners, fields=fields, record=record)
    for name, child in children.items():
        yield from _layouts(child, name, () if table == SETTINGS else (*owners, record.__name__.lower()))


def _split(cell: object) -> list[Any]:
    if not isinstance(cell, str):
        return [cell]
    return [] if cell == "[]" else [part.strip() for part in cell.split(";") if part.strip()]


def study_document(record: type[Record], source: pathlib.Path) -> Document:
    """Reads a study's workbook or folder of tables as the nested data that a YAML file would hold."""
    settings, *layouts = _layouts(record)
    tables = [layout.table for layout in (settings, *layouts)]
    columns = ["setting", "value", *(name for layout in layouts for name in (*layout.owners, *layout.fields))]
    sheets, document = read_sheets(source, columns, tables), Document(str(source), {})
    if not sheets.keys() & tables:
        raise InputError(f"{source}: none of this study's tables is here; --template FILE.xlsx shows the layout")
    problems, rows = document.problems, dict[str, list[Row]]()
    problems += misnamed(sheets, tables)
    whole = not problems
    if SETTINGS in sheets:
        _read_settings(settings, sheets[SETTINGS], document, problems)
    for layout in (layout for layout in layouts if layout.table in sheets):
        before = len(problems)
        rows[layout.table] = _read_table(layout, sheets[layout.table], problems)
        whole &= bool(rows[layout.table]) or len(problems) == before
    # Without one of its tables, all that refers to it would seem to be at fault.
    if not whole:
        refuse(problems)
    found: dict[tuple[tuple[str, str], ...], tuple[dict[str, Any], Path]] = {(): (document.data, ())}
    for layout in layouts:
        for row in rows.get(layout.table, ()):
            key = tuple((owner, row.values.pop(owner, "")) for owner in layout.owners)
            if len(problems) >= limits.FAULTS:
                refuse(problems)
            if key not in found:
                depth = next(n for n in range(len(key)) if key[: n + 1] not in found)
                owner, given = key[depth]
                known = [
                    other[-1][1] for other in found if other and other[:-1] == key[:depth] and other[-1][0] == owner
                ]
                place = row.place.at(owner)
                problems.append(f"{place}: {unknown(owner, given, known)}" if given else place.lacking())
                continue
            parent, path = found[key]
            parent.setdefault(layout.table, []).append(row.values)
            path = (*path, layout.table, len(parent[layout.table]) - 1)
            document.places[path] = row.place
            if "id" in row.values:
                found.setdefault((*key, (layout.record.__name__.lower(), row.values["id"])), (row.values, path))
    return document


def _read_settings(layout: _Layout, sheet: Sheet, document: Document, problems: list[str]) -> None:
    rows = read_rows(sheet, {"setting": "text", "value": "cell"}, problems)
    for row in rows:
        if (field := layout.fields.get(plain(row.values.get("setting", "")))) and field.empty_if_blank:
            row.values.setdefault("value", "")
    rows = [row for row in rows if "value" in row.values]
    numbers = Numbers((part for row in rows for part in _split(row.values["value"])), sheet.separator)
    for row in rows:
        name, cell = plain(row.values.get("setting", "")), row.values["value"]
        if name not in layout.fields or name in document.data:
            fault = f"{name!r} is set twice; keep one" if name in document.data else None
            problems.append(f"{row.place.at('setting')}: {fault or unknown('setting', name, layout.fields)}")
            continue
        field, values = layout.fields[name], _split(cell) if layout.fields[name].listed else [cell]
        try:
            values = list(map({"number": numbers.read, "flag": as_flag}.get(field.kind, as_text), values))
        except ValueError as error:
            problems.append(f"{row.place.at('value')}: {error}")
        document.data[name] = values if field.listed else values[0]
        document.places[(name,)] = row.place.at("value")


def _read_table(layout: _Layout, sheet: Sheet, problems: list[str]) -> list[Row]:
    columns: dict[str, Kind] = dict.fromkeys(layout.owners, "text")
    columns |= {name: field.kind for name, field in layout.fields.items()}
    lists = {squeezed(name): name for name, field in layout.fields.items() if field.listed and field.kind == "number"}
    numbered = {
        f"{lists[match[1]]}_{int(match[2])}": (lists[match[1]], int(match[2]))
        for _, titles in top_rows(sheet)
        for title in titles
        if (match := re.fullmatch(r"(\D+)(\d{1,4})", squeezed(title))) and match[1] in lists
    }
    rows = read_rows(sheet, columns | dict.fromkeys(numbered, "number"), problems)
    listed = [(row, name) for row in rows for name, f in layout.fields.items() if f.listed and name in row.values]
    texts = [part for row, name in listed if ";" in as_text(row.values[name]) for part in _split(row.values[name])]
    numbers = Numbers(texts, sheet.separator)
    for row, name in listed:
        if layout.fields[name].kind != "number":
            row.values[name] = _split(row.values[name])
        elif ";" in as_text(row.values[name]):
            try:
                row.values[name] = list(map(numbers.read, _split(row.values[name])))
            except ValueError as error:
                problems.append(f"{row.place.at(name)}: {error}")
    for row in rows:
        gathered: dict[str, dict[int, object]] = {}
        for column in numbered.keys() & row.values.keys():
            name, number = numbered[column]
            gathered.setdefault(name, {})[number] = row.values.pop(column)
        for name, values in gathered.items():
            if name in row.values:
                problems.append(f"{row.place.at(name)}: {name}_{min(values)} is filled too; clear one of them")
            elif missing := next((n for n in range(1, len(values) + 1) if n not in values), None):
                problems.append(f"{row.place.at(f'{name}_{missing}')}: empty, though a later one is filled; fill it")
            row.values[name] = [values[number] for number in sorted(values)]
    return rows


def study_tables(study: Record) -> dict[str, Table]:
    """Flattens a study into its tables, with a last one that explains the columns."""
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
