"""Tells what kind of table each file or sheet among another system's exports holds."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.files.frepple_tables import Recognised, recognised
from earnshop_models.files.layouts import LAYOUTS
from earnshop_models.files.mapped_tables import is_called, is_whole
from earnshop_models.files.mappings import mapping_in_force
from earnshop_models.files.matching import Match, best_match, key, known_titles
from earnshop_models.files.tables import TEXT_TABLES, WORKBOOKS, Sheet, plain, read_sheets

# By columns alone, the kinds are tried in this order. Each needs one of these fields beside its required ones.
_TELLING = {
    "progress": {"good"},
    "history": {"minutes", "start"},
    "orders": {"product"},
    "routings": {"setup_min", "min_per_piece", "operation", "sequence"},
    "boms": {"quantity"},
    "items": {"cost_per_piece", "lead_time_min", "on_hand"},
    "workstations": {"cost_per_hour", "asset", "shifts"},
}


class Export(NamedTuple):
    """A file or a sheet, and the tables that it holds. Odoo's bills of material hold the routings too."""

    file: Path
    name: str
    sheet: Sheet
    tables: Sequence[Match]
    of_frepple: Recognised | None = None
    """It is one of the tables that have to be joined to give routings and bills of material."""


def files_in(path: Path) -> list[Path]:
    """Lists the tables and workbooks in a folder and in its own folders. A file stands for itself."""
    if not path.is_dir():
        return [path]
    found = (file for file in sorted([*path.glob("*"), *path.glob("*/*")]) if file.is_file())
    shown = (file for file in found if not any(part.startswith((".", "~")) for part in file.relative_to(path).parts))
    return [file for file in shown if file.suffix.lower() in (*TEXT_TABLES, *WORKBOOKS)]


def exports_in(path: Path) -> Iterator[Export]:
    """Reads each table of a file or a folder, and finds its kind: by the mapping, a preset, its name or its columns."""
    mapping, files = mapping_in_force(), files_in(path)
    titles = [title for layout in LAYOUTS.values() for title in known_titles(layout, mapping.of(layout.name))]
    for table in LAYOUTS if path.is_dir() else ():
        if (name := mapping.of(table).file) and all(file.name != name for file in files):
            raise InputError(f"{path}: --map {table}: {unknown('file', name, (file.name for file in files))}")
    sheets = [(file, name, sheet) for file in files for name, sheet in read_sheets(file, titles).items()]
    is_mapped = mapping.routings.file or mapping.routings.sheet
    of_frepple = {} if is_mapped else {one.sheet.place: one for one in recognised([sheet for *_, sheet in sheets])}
    for file, name, sheet in sheets:
        found = (best_match(sheet, layout, mapping.of(table)) for table, layout in LAYOUTS.items())
        if sheet.place in of_frepple:
            yield Export(file=file, name=name, sheet=sheet, tables=(), of_frepple=of_frepple[sheet.place])
        elif matches := {match.layout.name: match for match in found if match}:
            yield Export(file=file, name=name, sheet=sheet, tables=_held(file, name, matches))


def _held(file: Path, name: str, matches: dict[str, Match]) -> list[Match]:
    sections = {table: mapping_in_force().of(table) for table in matches}
    placed = {table: section for table, section in sections.items() if section.file or section.sheet}
    named = [
        matches[table]
        for table, section in placed.items()
        if section.file in (None, file.name) and plain(section.sheet or name) == name
    ]
    free = {table: match for table, match in matches.items() if table not in placed}
    by_preset = [match for table, match in free.items() if match.preset and table != "enquiries"]
    by_name = [match for match in free.values() if is_called(name, match.layout) and is_whole(match)]
    by_columns = [
        free[table]
        for table, fields in _TELLING.items()
        if table in free and is_whole(free[table]) and fields & free[table].fields
    ]
    # A list of parts with a number and a name has two columns that could be a product's.
    by_columns = [one for one in by_columns if one.layout.name != "boms" or not _is_flat(one)]
    called = [match for match in free.values() if is_called(name, match.layout)]
    return named or by_preset or by_name[:1] or by_columns[:1] or called[:1]


def _is_flat(bom: Match) -> bool:
    of_products = {*map(key, LAYOUTS["orders"].usual["product"].replace(";", ",").split(","))}
    return {key(bom.header.title(field)) for field in ("product", "component")} <= of_products
