"""Reads another system's table as rows of fields, by the mapping in force."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from earnshop_models.domain.currencies import foreign
from earnshop_models.domain.faults import InputError, closest, folded, unknown
from earnshop_models.files.durations import is_duration, minutes_in
from earnshop_models.files.headers import Columns, note_unused
from earnshop_models.files.layouts import Layout
from earnshop_models.files.mappings import TableMapping, mapping_in_force
from earnshop_models.files.matching import JOINED, Match, best_match, key, known_titles
from earnshop_models.files.measures import in_pieces
from earnshop_models.files.notes import note, some
from earnshop_models.files.rows import Row, rows_under
from earnshop_models.files.tables import Sheet, only_sheet, plain, read_sheets
from earnshop_models.files.unused import doubts, unused_columns

_NOT_OPEN = (
    "closed, completed, complete, done, finished, delivered, shipped, invoiced, cancelled, canceled, cancel, void, "
    "deleted, rejected, draft, quote, quotation, quotation sent, sent, inquiry, proposed, abgeschlossen, erledigt, "
    "fertig, fertiggemeldet, beendet, geschlossen, geliefert, ausgeliefert, storniert, abgebrochen, gelöscht, entwurf, "
    "angebot"
)


class MappedTable(NamedTuple):
    """The rows of a table that are to be used, and those that its status leaves out."""

    rows: list[Row]
    skipped: list[Row]


def sheets_in(path: Path, layout: Layout) -> dict[str, Sheet]:
    """Reads the sheets of a file that is to hold this kind of table."""
    return read_sheets(path, known_titles(layout, mapping_in_force().of(layout.name)))


def is_whole(match: Match) -> bool:
    """Tells whether the table has all the fields that its kind needs, as columns or as constants."""
    return {*match.layout.required} <= match.fields | mapping_in_force().of(match.layout.name).constants.keys()


def is_called(name: str, layout: Layout) -> bool:
    """Tells whether a file's or a sheet's name is a usual one for this kind of table."""
    return key(name) in map(key, layout.table_names.split(","))


def find_table(path: Path, sheets: Mapping[str, Sheet], layout: Layout, remedy: str = "") -> Match | None:
    """Finds the sheet that holds this kind of table, or else the one that comes nearest. None if all are empty.

    `remedy` is for the user whose workbook has two such sheets.
    """
    mapping = mapping_in_force().of(layout.name)
    if mapping.sheet and any(not sheet.separator for sheet in sheets.values()):
        if plain(mapping.sheet) not in sheets:
            raise InputError(f"{path}: --map {layout.name}: {unknown('sheet', mapping.sheet, sheets)}")
        return best_match(sheets[plain(mapping.sheet)], layout, mapping)
    if layout.name in sheets and layout.name != "history":
        return best_match(sheets[layout.name], layout, mapping)
    matches = {name: match for name, sheet in sheets.items() if (match := best_match(sheet, layout, mapping))}
    whole = {name: match for name, match in matches.items() if is_whole(match)}
    called = [match for name, match in whole.items() if is_called(name, layout) and layout.name != "history"]
    fitting = called or list(whole.values())
    remedy = remedy or f"name the one to read `{layout.name}`"
    sheet = only_sheet((match.sheet for match in fitting), lambda _: True, remedy)
    found = next((match for match in fitting if match.sheet is sheet), None)
    return found or max(matches.values(), key=lambda match: match.fit, default=None)


def missing_columns(match: Match, fields: Collection[str], remedy: str = "") -> Iterator[str]:
    """Yields a fault for each of the fields that neither a column nor a constant gives."""
    header, mapping = match.header, mapping_in_force().of(match.layout.name)
    spare = [header.titles[i] for i in unused_columns(match) if header.titles[i]]
    for field in fields:
        if field not in match.fields and field not in mapping.constants and not any(mapping.columns.get(field, ())):
            how = remedy.format(field) or "rename its column, or name it in a mapping, which `earnshop map` drafts"
            guess = f"; did you mean {title!r}?" if (title := closest(field, spare, 0.7)) else ""
            choice = f"; the unused ones are {some(spare)}" if spare else ""
            yield f"{header.sheet}, row {header.number}: no column gives `{field}`; {how}{choice}{guess}"


def read_table(
    match: Match, problems: list[str], currency: str = "", *, also_used: Collection[int] = ()
) -> MappedTable:
    """Reads a table's rows, adds what is wrong to `problems`, and notes what it leaves unused.

    Amounts must be in `currency`. `also_used` are the columns that another table in the same sheet takes.
    """
    mapping = mapping_in_force().of(match.layout.name)
    header, doubted = match.header, {i: field for i, field in doubts(match, mapping) if i not in also_used}
    problems += match.problems
    for i, field in doubted.items():
        title = repr(header.titles[i]) if header.titles[i] else f"number {i + 1}"
        problems.append(
            f"{header.sheet}, row {header.number}: unknown column {title}; did you mean {field!r}? If so, rename it, "
            "or name it in a mapping, which `earnshop map` drafts. If not, start its name with `note`"
        )
    if match.preset:
        note(f"{header.sheet}: read as an export from {match.preset.system}")
    note_unused(header, [i for i in unused_columns(match) if i not in doubted and i not in also_used])
    bare = [header.title(field) for field in header.fields if is_duration(field) and field not in header.units]
    if bare and "time_unit" not in match.fields and "time_unit" not in mapping.constants:
        note(f"{header.sheet}: plain numbers under {some(bare)} are read as minutes; for hours, add (h) to the title")
    columns: Columns = {**match.layout.columns, **{field: "text" for field in header.fields if field.endswith(JOINED)}}
    faults: list[str] = []
    rows = rows_under(header, match.sheet, columns, faults, currency=currency, mapping=mapping)
    for before, row in zip([None, *rows], rows, strict=False):
        if before and match.preset and match.preset.continues and match.preset.continues[0] not in row.values:
            row.values.update({f: before.values[f] for f in match.preset.continues if f in before.values} | row.values)
    table = _by_status(match, rows, mapping, problems)
    # What is wrong in a row that is left out harms nothing.
    left_out = {str(row.place) for row in table.skipped}
    problems += (text for text in faults if re.split(", column |: ", text, maxsplit=1)[0] not in left_out)
    for row in table.rows:
        problems += _finish(row, currency)
        if match.layout.name in ("orders", "enquiries", "progress"):
            problems += in_pieces(row, strict=bool(match.preset))
    return table


def _finish(row: Row, currency: str) -> Iterator[str]:
    """Joins the texts that the mapping joins, and applies the row's own currency and unit of time."""
    values = row.values
    for field in sorted(field for field in values if field.endswith(JOINED)):
        name = field.rstrip(JOINED)
        values[name] = "-".join(filter(None, (values.get(name), values.pop(field))))
    if "customer" in values:
        values["customer"] = re.sub(r"\s*[\n\r\t\v]\s*", " ", values["customer"].replace("_x000D_", ""))
    if fault := foreign(values.pop("currency", None), currency):
        yield f"{row.place.at('currency')}: {fault}"
    if named := values.pop("time_unit", None):
        if (unit := minutes_in(named)) is None:
            yield f"{row.place.at('time_unit')}: unknown unit {named!r}; use s, min, h or d"
        for field in {"setup_min", "min_per_piece"} & values.keys() - row.place.header.units.keys():
            if unit and re.fullmatch(r"[\d.]+", str(values[field])):
                values[field] = round(float(values[field]) * unit, 9)


def _by_status(match: Match, rows: list[Row], mapping: TableMapping, problems: list[str]) -> MappedTable:
    if mapping.only_status or mapping.skip_status:
        problems += missing_columns(match, ["status"])
    usual = _NOT_OPEN.split(",") if match.layout.name == "orders" else ()
    only = {*map(key, mapping.only_status)}
    skip = {*map(key, (() if only else usual) if mapping.skip_status is None else mapping.skip_status)}
    table = MappedTable(rows=[], skipped=[])
    for row in rows:
        status = key(row.values.get("status", ""))
        (table.skipped if status in skip or (only and status not in only) else table.rows).append(row)
    counts = Counter(folded(row.values.get("status", "")) for row in table.skipped)
    for status, count in counts.items():
        those = (row for row in table.skipped if folded(row.values.get("status", "")) == status)
        names = some(row.values.get("id", f"row {row.place.number}") for row in those)
        note(f"{match.sheet.place}: skipped {count:,} row{'s' * (count > 1)} with the status {status!r}: {names}")
    return table
