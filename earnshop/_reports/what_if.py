"""The report of `earnshop what-if`."""

from datetime import datetime

from earnshop._reports.parts import Listing, Report, Text, numbers
from earnshop._reports.wording import say_lot
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import ScheduledOperation
from earnshop_models.domain.times import say_start, say_time
from earnshop_models.protocol.what_if import Answer

_MOST_ROWS = 15


def _finish(moment: datetime | None, late: bool = False) -> str:
    return "-" if moment is None else say_time(moment) + " late" * late


def _slot(row: ScheduledOperation | None) -> str:
    return f"{row.place}, {say_start(row.start)}" if row else "-"


def _title(title: str, count: int) -> str:
    return title if count <= _MOST_ROWS else f"{title} ({_MOST_ROWS} of {count}; --json has all)"


def report(plant: Plant, answer: Answer) -> Report:
    """Reports the totals with and without the changes, the orders and operations that differ, and a summary."""
    body: list[Listing | Text] = [_totals(plant, answer), _orders(answer), _moves(answer), *map(Text, answer.summary)]
    return Report(body=body, abridged=False)


def _totals(plant: Plant, answer: Answer) -> Listing:
    before, after = answer.before, answer.after
    figures = {
        "Orders": (before.orders, after.orders),
        "Late orders": (len(before.late), len(after.late)),
        f"Cost {plant.currency}": (before.cost, after.cost),
        f"Penalties {plant.currency}": (before.penalties, after.penalties),
        f"Margin {plant.currency}": (before.margin, after.margin),
    }
    rows = [(name, f"{old:z,.0f}", f"{new:z,.0f}", f"{new - old:+z,.0f}") for name, (old, new) in figures.items()]
    rows.append(("Last finish", _finish(before.finish), _finish(after.finish), ""))
    return Listing(
        f"What if, at {plant.id} on {say_start(answer.time)}", [" ", *numbers("Without", "With", "Change")], rows
    )


def _orders(answer: Answer) -> Listing:
    orders = sorted(answer.orders, key=lambda one: (one.late_after == one.late_before, -abs(one.margin_change)))
    return Listing(
        _title("Orders that change", len(orders)),
        ["Order", "Promised", "Finish without", "Finish with", *numbers("Margin")],
        [
            (
                one.order,
                say_time(one.promised),
                _finish(one.finish_before, one.late_before),
                _finish(one.finish_after, one.late_after),
                f"{one.margin_change:+z,.0f}",
            )
            for one in orders[:_MOST_ROWS]
        ],
    )


def _moves(answer: Answer) -> Listing:
    # Work that goes to another place says more than work that only shifts.
    moves = sorted(answer.moved, key=lambda m: bool(m.before and m.after and m.before.place == m.after.place))
    return Listing(
        _title("Operations that move", len(moves)),
        ["Order", "Work", "Without", "With"],
        [
            (row.order, f"{say_lot(row.job)}/{row.operation}", _slot(move.before), _slot(move.after))
            for move in moves[:_MOST_ROWS]
            if (row := move.after or move.before)
        ],
    )
