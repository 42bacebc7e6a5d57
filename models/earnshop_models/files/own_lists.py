"""Tells a plant's table of items, tools or subcontractors from a planner's own list under the same name."""

from collections.abc import Sequence

from earnshop_models.files.headers import OWN, Header, best_header
from earnshop_models.files.notes import note
from earnshop_models.files.plant_tables import TABLES
from earnshop_models.files.rows import Row
from earnshop_models.files.tables import Sheet, plain

OF_STOCK = ("items", "receipts")
OF_RESOURCES = ("tools", "subcontractors")


def is_meant(table: str, sheet: Sheet, routings: Sequence[Row]) -> bool:
    """Whether a sheet is to be read as that table. One that is not gets a note."""
    if table not in (*OF_STOCK, *OF_RESOURCES) or (header := best_header(sheet, TABLES[table])) is None:
        return True
    if table in OF_STOCK:
        is_needed = any("item" in row.values for row in routings)
        is_like = sum(map(bool, header.fields)) >= max(2, sum(map(bool, header.titles)))
        reason = "no routing names an item"
    else:
        has_terms = bool(set(header.fields) - {"", "id"})
        is_needed = any("tools" in row.values for row in routings) if table == "tools" else has_terms
        is_like, reason = _has_only_known_columns(header), f"its columns are not {', '.join(TABLES[table])}"
    if not (is_needed or is_like):
        note(f"{header.sheet}: not used, since {reason}")
    return is_needed or is_like


def _has_only_known_columns(header: Header) -> bool:
    columns = zip(header.fields, header.titles, strict=True)
    return all(field or not title or plain(title).startswith(OWN) for field, title in columns)
