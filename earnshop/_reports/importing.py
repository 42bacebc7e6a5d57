"""The report of `earnshop import`."""

from earnshop._reports.parts import Listing, Report
from earnshop_models.domain.times import say_start
from earnshop_models.files.notes import some
from earnshop_models.protocol.imports import ImportResult

_KINDS = ("added", "changed", "advanced", "unchanged", "closed", "refused")
_MOST_ROWS = {"added": 20, "advanced": 100}
"""A first import adds a whole order book. What needs a look, such as a changed date, is never cut short."""


def report(result: ImportResult, *, dry_run: bool) -> Report:
    """Lists the orders by what came of them, and counts them. A dry run differs only in its last line."""
    counts = ", ".join(f"{len(getattr(result, kind)):,} {kind}" for kind in _KINDS)
    notes = list(result.notes)
    if result.missing:
        notes.append(f"No longer listed, and still open: {some(result.missing)}. --close-missing closes them.")
    if not (result.added or result.changed or result.advanced or result.closed):
        notes.append("Nothing changes: the order book has all that this export can tell it.")
    if dry_run:
        notes.append("This was a dry run, and nothing was written.")
    elif result.added or result.changed or result.advanced or result.closed:
        notes.append("The order book is up to date and planned. `earnshop export` writes the planned dates.")
    return Report(
        body=[_listing(result, kind) for kind in _KINDS],
        answer=f"Export of {say_start(result.time)}: {counts}.",
        notes=notes,
        abridged=False,
    )


def _listing(result: ImportResult, kind: str) -> Listing:
    rows = [(one.order, one.what) for one in getattr(result, kind) if one.what]
    shown = rows[: _MOST_ROWS.get(kind)]
    more = f"... and {len(rows) - len(shown):,} more, which --json lists." if len(shown) < len(rows) else ""
    return Listing(kind.capitalize(), ["Order", "Why" if kind == "refused" else "What"], shown, note=more)
