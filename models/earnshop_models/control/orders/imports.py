"""Compares another system's export with the order book: what it would change, and the events that do so."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.follow_up import EventInfo
from earnshop_models.control.orders.confirmations import Overtaken, orders_in, take
from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import local
from earnshop_models.engine.budget import Budget
from earnshop_models.estimation.models import Models
from earnshop_models.protocol.imports import Closing, ImportResult, OrderNote
from earnshop_models.protocol.messages import OrderClosed, OrderConfirmed


class Comparison(NamedTuple):
    """What an export would do to a book, and the events that do it. An order with no news has none."""

    result: ImportResult
    events: list[OrderConfirmed | OrderClosed]


def named_places_first(orders: Iterable[OrderConfirmed]) -> list[OrderConfirmed]:
    """Running work that names no workstation gets a free one, so it comes after all that names its own."""
    return sorted(orders, key=lambda order: any(row.running and not row.workstation for row in order.progress))


def compare(
    plant: Plant,
    book: Book,
    models: Models,
    export: Sequence[OrderConfirmed],
    time: datetime,
    closing: Closing | None,
    on_order: Callable[[], object] = lambda: None,
) -> Comparison:
    """Tries each order on a copy of the book, with no plan. It raises the faults of all of them."""
    if closing and not export:
        raise InputError("the export lists no open order, so all would be closed; check it, or close none")
    trial, events = book.copy(), list[OrderConfirmed | OrderClosed]()
    trial.note(clock=local(max(time, book.head.clock or time), plant.zone))
    context, event = ControlContext(plant, trial, lambda: Budget(0)), EventInfo(id="", time=time, dated=True)
    context.estimates.use(models)
    orders = named_places_first(line for confirmed in export for line in orders_in(confirmed))
    notes, problems = defaultdict[str, list[OrderNote]](list), list[str]()
    for order in orders:
        try:
            effect = take(context, order, event, trial=True)
        except Overtaken as error:
            notes["refused"].append(OrderNote(order=order.id, what=error.problems[0].partition(": ")[2]))
        except InputError as error:
            problems += [f"order {order.id}: {text.replace('data.', '')}" for text in error.problems]
        else:
            events += [order] * effect.booked
            found = {"added": effect.added, "changed": effect.changed, "advanced": effect.advanced}
            found = {kind: remarks for kind, remarks in found.items() if remarks} or {"unchanged": ()}
            stand = [f"the floor's later reports on {', '.join(effect.outdated)} stand"] * bool(effect.outdated)
            for kind, remarks in found.items():
                notes[kind].append(OrderNote(order=order.id, what="; ".join([*remarks, *stand])))
        if len(problems) >= limits.FAULTS:
            break
        on_order()
    if problems:
        raise InputError(*problems)
    listed = {order.id for order in orders}
    missing = [order for name, order in sorted(book.orders.items()) if name not in listed and _is_older(order, time)]
    closed = [order.id for order in missing if closing == "all" or (closing and order.was_imported)]
    result = ImportResult(
        time=time,
        closed=tuple(OrderNote(order=name, what="no longer listed") for name in closed),
        missing=() if closing else tuple(order.id for order in missing if order.was_imported),
    )
    # Those that end come first, so that their workstations are free.
    return Comparison(
        result=result.but(**{kind: tuple(own) for kind, own in notes.items()}),
        events=[*(OrderClosed(order=name, unlisted=True) for name in closed), *events],
    )


def without_refused(result: ImportResult, refused: dict[str, str]) -> ImportResult:
    """Moves the orders that the planner has refused, each with its reason, to the result's `refused`."""
    kinds = ("added", "changed", "advanced", "unchanged", "closed")
    kept = {kind: tuple(one for one in getattr(result, kind) if one.order not in refused) for kind in kinds}
    late = (OrderNote(order=name, what=reason.removeprefix("data.")) for name, reason in refused.items())
    return result.but(**kept, refused=(*result.refused, *late))


def _is_older(order: OpenOrder, time: datetime) -> bool:
    """Whether an export of that time could have listed it."""
    known = order.confirmation.time if order.confirmation else order.enquiry.received
    return known is None or known <= time
