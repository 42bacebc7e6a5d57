"""Drafts a mapping file for the user to edit: what Earnshop makes of each column, and what it lacks."""

import json
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from earnshop_models.domain.faults import InputError, clipped
from earnshop_models.files.cells import as_text
from earnshop_models.files.durations import is_duration, unit_name
from earnshop_models.files.layouts import LAYOUTS, STEP
from earnshop_models.files.mapped_tables import find_table, sheets_in
from earnshop_models.files.mappings import mapping_in_force
from earnshop_models.files.matching import JOINED, Match
from earnshop_models.files.notes import note, some
from earnshop_models.files.recognising import exports_in
from earnshop_models.files.tables import plain
from earnshop_models.files.unused import doubts, unused_columns

_OF_A_PLANT = ("routings", "boms", "workstations", "items")


def draft(tables: Sequence[tuple[str | None, Path]]) -> str:
    """Writes a mapping in YAML for these files or folders. Each may come with the kind of table that it holds."""
    sections: dict[str, list[str]] = {}
    for file, sheet, match in (found for kind, path in tables for found in _tables(kind, path)):
        if match.layout.name in sections:
            note(f"{match.sheet.place}: left out, since a mapping has one section `{match.layout.name}`")
        else:
            sections[match.layout.name] = list(_section(file, sheet, match))
    if not sections:
        raise InputError(f"no table was recognised; name its kind, as in orders=FILE, from {', '.join(LAYOUTS)}")
    mapping = mapping_in_force()
    top = [
        "# How Earnshop reads these tables. Correct it, and name it with --map.",
        f"encoding: {mapping.encoding}" if mapping.encoding else "# encoding: cp1250",
        f"dates: {mapping.dates}" if mapping.dates else "# dates: day-first  # Or month-first.",
    ]
    return "\n".join([*top, *(line for section in sections.values() for line in ("", *section)), ""])


def _tables(kind: str | None, path: Path) -> Iterator[tuple[Path, str, Match]]:
    if kind:
        sheets = sheets_in(path, LAYOUTS[kind])
        if not (match := find_table(path, sheets, LAYOUTS[kind])):
            raise InputError(f"{path}: the file is empty; export it again")
        yield path, next(name for name, sheet in sheets.items() if sheet is match.sheet), match
        return
    for export in exports_in(path):
        if export.of_frepple:
            note(f"{export.sheet.place}: an export from frePPLe, which needs no mapping")
        elif not export.tables:
            note(f"{export.sheet.place}: not recognised; name its kind, as in orders={export.file}")
        yield from ((export.file, export.name, match) for match in export.tables)


def _quoted(text: str) -> str:
    plain_enough = re.fullmatch(r"[^\W\d][\w ./()-]*", text) and plain(text) != "null"
    return text if plain_enough else json.dumps(text, ensure_ascii=False)


def _cells(match: Match, column: int) -> list[str]:
    below = match.sheet.rows[match.header.number :]
    return [" ".join(text.split()) for row in below if len(row) > column and (text := as_text(row[column]))]


def _example(match: Match, column: int) -> str:
    shown = "".join(filter(str.isprintable, clipped(next(iter(_cells(match, column)), ""), 40)))
    return f"as in {shown}" if shown else "empty"


def _section(file: Path, sheet: str, match: Match) -> Iterator[str]:
    header, layout = match.header, match.layout
    yield f"{layout.name}:" + (f"  # An export from {match.preset.system}." if match.preset else "")
    if layout.name in _OF_A_PLANT:
        yield f"  file: {_quoted(file.name)}"
    if not match.sheet.separator:
        yield f"  sheet: {_quoted(sheet)}"
    yield "  columns:"
    for i, field in enumerate(header.fields):
        if field and not field.endswith(JOINED):
            rival = "; CHECK: another column could be it too" * any(f"be `{field}`" in text for text in match.problems)
            yield f"    {_quoted(field)}: {_quoted(header.titles[i])}  # {_example(match, i)}{rival}"
    doubted = dict(doubts(match, mapping_in_force().of(layout.name)))
    for i, field in doubted.items():
        yield f"    # {field}: {_quoted(header.titles[i])}  # CHECK: {_example(match, i)}. Use it, or `ignore` it."
    absent = [field for field in layout.columns if field not in match.fields and field not in doubted.values()]
    yield from (f"    # {field}:  # NEEDED: name its column." for field in absent if field in layout.required)
    optional = (f for f in absent if f not in layout.required and (f not in STEP or "price" not in layout.columns))
    yield from textwrap.wrap(
        f"Further fields: {', '.join(optional) or 'none'}", 110, initial_indent="    # ", subsequent_indent="    # "
    )
    spare = [i for i in unused_columns(match) if header.titles[i] and i not in doubted]
    if spare:
        yield "  ignore:  # Not read, unless you name them under `columns`."
        yield from (f"    - {_quoted(header.titles[i])}  # {_example(match, i)}" for i in spare)
    if "time_unit" not in match.fields and (timed := list(filter(is_duration, header.fields))):
        yield "  units:  # seconds, minutes, hours or days; min/100 is minutes for a hundred pieces."
        for field in timed:
            yield f"    {field}: {unit_name(header.units.get(field, 1))}" + "  # CHECK" * (field not in header.units)
    if "status" in match.fields:
        statuses = _cells(match, header.fields.index("status"))
        yield f"  # only_status: [{some(map(_quoted, statuses))}]  # Or skip_status."
    yield "  # constants: {FIELD: VALUE}\n  # values: {FIELD: {THEIRS: OURS}}"
    if layout.name in ("progress", "actuals"):
        yield "  # repeats: add  # Or last: what several rows on one operation mean.\n  # other_orders: skip"
