"""The end of an order."""

from datetime import datetime

from earnshop_models.control.book.book import Book
from earnshop_models.control.context import ControlContext
from earnshop_models.control.orders.lots import is_done
from earnshop_models.control.quoting import track_record
from earnshop_models.domain.faults import InputError, closest
from earnshop_models.domain.times import at_minute, local, minute_after
from earnshop_models.protocol.messages import OrderFinished


def finish_if_done(context: ControlContext, name: str, time: datetime, cause: str) -> None:
    """Sends `order/finished` and closes the order, if nothing of it is left to do."""
    book, zone, order = context.book, context.plant.zone, context.book.orders[name]
    if not (order.promised and all(is_done(order.job(lot.job), lot) for lot in order.lots)):
        return
    last = max(progress.ended or 0 for lot in order.lots for progress in lot.progress.values())
    finished = local(time, zone) if minute_after(time) == last else at_minute(last, zone)
    late = finished > order.promised
    why = order.risk.cause if late and order.risk else None
    context.send(OrderFinished(order=name, promised=order.promised, finished=finished, late=late, cause=why), cause)
    margin = order.margin + order.penalty - order.enquiry.lateness_penalty(finished)
    book.count(finished=1, late=late, margin_earned=margin)
    track_record.note_promise(book, context.plant, order, late=late)
    take_off_the_floor(book, name)


def take_off_the_floor(book: Book, name: str) -> None:
    """Removes an order from the open ones, and its work from the plan."""
    del book.orders[name], book.plan[name]


def not_open(book: Book, field: str, name: str) -> InputError:
    """The refusal of an event whose order or enquiry is not open, which says what became of it."""
    if decision := book.decisions.get(name):
        state = {"reject": "was rejected", "defer": "has not been accepted yet"}.get(decision.verdict)
        state = state or ("has been accepted" if name in book.orders else "is finished or cancelled")
        return InputError(f"data.{field}: {name!r} {state}")
    if name in book.portfolio:
        return InputError(f"data.{field}: {name!r} has not been accepted yet")
    match = closest(name, [*book.orders, *book.portfolio], 0.8)
    hint = f"did you mean {match!r}?" if match else "send enquiry/received with a price first"
    return InputError(f"data.{field}: unknown {field} {name!r}; {hint}")
