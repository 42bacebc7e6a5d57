"""Writes a report to the terminal."""

import sys

from rich import box
from rich.console import Console
from rich.table import Table

from earnshop._reports.parts import Listing, Report, Text

_ABRIDGED_ROWS = 40
_STYLES = {"plain": None, "strong": "bold", "note": "dim"}


def console() -> Console:
    """Opens standard output for printing. Users' text is never markup, and a pipe's lines are not folded at 80."""
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 120)


def show(report: Report) -> None:
    """Prints a report's title, its body without the detailed listings, and its answer."""
    out = console()
    if report.title:
        out.print(report.title, style="bold", end="\n\n")
    for part in report.body:
        if isinstance(part, Text):
            out.print(part.text, style=_STYLES[part.style])
        elif part.rows and not part.detail:
            (_print_abridged if report.abridged else _print_whole)(out, part)
    if left_out := [listing.title.lower() for listing in report.listings if listing.detail]:
        out.print(f"--out FILE.html or FILE.xlsx adds: {', '.join(left_out)}.\n", style="dim")
    # The answer comes last, where a long report leaves the eye.
    if report.answer:
        out.print(report.answer, style="bold")
    for note in report.notes:
        out.print(note)
    for warning in report.warnings:
        out.print(warning, style="yellow")


def _table(listing: Listing, most: int | None) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=most is not None)
    for column in listing.headers:
        table.add_column(column.title, justify="right" if column.form else "left", overflow="fold")
    for row in listing.formatted(most):
        table.add_row(*map(str, row))
    return table


def _print_whole(out: Console, listing: Listing) -> None:
    table = _table(listing, None)
    table.title, table.title_justify, table.title_style = listing.title, "left", "bold"
    out.print(table)
    _print_note(out, listing)


def _print_abridged(out: Console, listing: Listing) -> None:
    out.print(listing.title, style="bold")
    out.print(_table(listing, _ABRIDGED_ROWS))
    if (more := len(listing.rows) - _ABRIDGED_ROWS) > 0:
        out.print(f"... and {more:,} more rows, which --out FILE.xlsx has.")
    _print_note(out, listing)


def _print_note(out: Console, listing: Listing) -> None:
    out.print(f"{listing.note}\n" if listing.note else "", style="dim")
