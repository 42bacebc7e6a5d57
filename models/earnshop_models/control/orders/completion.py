"""The end of an order, and its reopening when a report that ended it is corrected."""

from datetime import datetime

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import ClosedOrder, Ending, OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.follow_up import NOTHING, FollowUp, Replan
from earnshop_models.control.orders.costing import quoted_costing, real_costing
from earnshop_models.control.orders.last_waits import ready_times
from earnshop_models.control.orders.lots import delivered, is_done
from earnshop_models.control.quoting import track_record
from earnshop_models.control.results.orders import result_of
from earnshop_models.domain.faults import InputError, closest
from earnshop_models.domain.times import DAY
from earnshop_models.protocol.messages import OrderFinished, OrderRecosted, OrderReopened


def conclude(
    context: ControlContext,
    was: OpenOrder,
    order: OpenOrder,
    cause: str,
    ending: Ending,
    *,
    corrects_a_finish: bool = False,
) -> FollowUp:
    """Closes an order that is over, reopens one that no longer is, or costs a closed one again.

    `was` is the order before the change, which is what the sums hold and the last message told.
    """
    book = context.book
    old, stopped = book.closed.get(order.id), any(stop.cause == "end" for stop in order.stops)
    over = stopped or is_done(order)
    if old is None and not over:
        return NOTHING
    if old:
        old = old.but(order=was)
        _count(context, old, -1)
    if not over:
        del book.closed[order.id]
        book.orders[order.id], book.plan[order.id] = _reopened(order), ()
        context.send(OrderReopened(order=order.id), cause)
        return FollowUp(replan=Replan.REPAIR, disturbance=f"the reopening of {order.id}")
    ending, time = old.ending if old else ending, _end_of(context, order)
    costing = real_costing(context.floor_state(), order, None if ending == "cancelled" else time)
    closed = ClosedOrder(
        order=order, ending=ending, time=time, booked=old.booked if old else context.time, costing=costing
    )
    result = result_of(context.plant, closed) if _counts(closed) else None
    book.closed[order.id] = closed = closed.but(caution=_count(context, closed, 1), result=result)
    if old is None:
        return _leave_the_floor(context, closed, cause)
    told = _finished_message(context, closed)
    if ending != "cancelled" and told != _finished_message(context, old):
        again = (
            told.but(corrected=True)
            if corrects_a_finish
            else OrderRecosted(**{k: v for k, v in told if k != "corrected"})
        )
        context.send(again, cause)
    return NOTHING


def _reopened(order: OpenOrder) -> OpenOrder:
    confirmation = order.confirmation and order.confirmation.but(came_finished=False, ended_it=False)
    return order.but(risk=None, confirmation=confirmation)


def _leave_the_floor(context: ControlContext, closed: ClosedOrder, cause: str) -> FollowUp:
    book, name = context.book, closed.order.id
    del book.orders[name]
    slots = book.plan.pop(name)
    if closed.ending != "cancelled":
        context.send(_finished_message(context, closed), cause)
    now = context.floor_state().now
    if closed.ending == "reported" and all(slot.end == now for slot in slots):
        return NOTHING
    if closed.ending == "reported" and len(slots) == 1:
        return FollowUp(drift=abs(slots[0].end - now))
    book.note(plan_version=book.head.plan_version + 1)
    return FollowUp(replan=Replan.REPAIR, review_waiting=True)


def _end_of(context: ControlContext, order: OpenOrder) -> datetime:
    """When the order was closed or cancelled, or else when its last work was reported and any wait after it is over."""
    stamps = [stop.stamp for stop in order.stops if stop.cause == "end"]
    times = [stamp.time for stamp in stamps] or list(ready_times(order))
    return context.local(max(times)) if times else context.time


def _counts(closed: ClosedOrder) -> bool:
    """False for an order that was finished elsewhere before it came."""
    confirmation = closed.order.confirmation
    return not (confirmation and confirmation.came_finished) or closed.ending == "cancelled"


def _count(context: ControlContext, closed: ClosedOrder, sign: int) -> float:
    """Adds a closed order to the plant's sums and its track record, or takes it out. Returns the step in caution."""
    book, order, finished = context.book, closed.order, closed.ending != "cancelled"
    if not _counts(closed):
        return 0.0
    book.count(
        finished=sign * finished,
        late=sign * closed.late,
        margin_earned=sign * (closed.costing.margin or 0),
        margin_quoted=sign * (order.known_margin or 0) * finished,
    )
    if sign < 0:
        return track_record.move_caution(book, -closed.caution)
    return track_record.note_promise(book, context.plant, order, late=closed.late) if finished else 0.0


def _finished_message(context: ControlContext, closed: ClosedOrder) -> OrderFinished:
    order, quoted = closed.order, quoted_costing(context.plant, closed.order)
    return OrderFinished(
        order=order.id,
        promised=order.promised or closed.time,
        finished=closed.time,
        late=closed.late,
        cause=order.risk.cause if closed.late and order.risk else None,
        good=delivered(order),
        cost=closed.costing.cost,
        margin=closed.costing.margin,
        quoted_cost=quoted.cost,
        quoted_margin=quoted.margin,
        costing=closed.costing,
    )


def not_open(book: Book, field: str, name: str) -> InputError:
    """The refusal of an event whose order or enquiry is not open, which says what became of it."""
    if closed := book.closed.get(name):
        state = "was cancelled" if closed.ending == "cancelled" else "is finished"
        return InputError(f"data.{field}: {name!r} {state}; only its reports can still be corrected")
    if name in book.orders:
        return InputError(f"data.{field}: {name!r} has been accepted")
    if decision := book.decisions.get(name):
        state = {"reject": "was rejected", "defer": "has not been accepted yet"}.get(decision.verdict, "")
        days = parameters.CORRECTION_MINUTES // DAY
        state = state or f"is finished or cancelled, and no longer kept; reports can be corrected for {days} days"
        return InputError(f"data.{field}: {name!r} {state}")
    if name in book.portfolio:
        return InputError(f"data.{field}: {name!r} has not been accepted yet")
    if lines := book.open_lines(name):
        return InputError(f"data.{field}: {name!r} has lines, and each is an order; name one, such as {lines[0]!r}")
    match = closest(name, [*book.orders, *book.portfolio], 0.8)
    hint = f"did you mean {match!r}?" if match else "send enquiry/received with a price first, or order/confirmed"
    return InputError(f"data.{field}: unknown {field} {name!r}; {hint}")
