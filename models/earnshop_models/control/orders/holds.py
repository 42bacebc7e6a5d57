"""Handlers that stop an order's work or let it go on: hold, release, and closing it as it stands."""

from typing import Literal

from earnshop_models.control.book.ledger import Stop
from earnshop_models.control.book.orders import Confirmation, Ending, Hold, OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor.posting import begun_operations, post
from earnshop_models.control.floor.state import stretched
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp, Replan
from earnshop_models.control.orders.amendments import refuse, too_far
from earnshop_models.control.orders.completion import not_open
from earnshop_models.control.orders.lots import is_done
from earnshop_models.control.replanning.replanner import unplan_waiting_work
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.times import NEVER, minute_after
from earnshop_models.protocol import messages as m


def hold(context: ControlContext, held: m.OrderHeld, event: EventInfo) -> FollowUp:
    """Takes an order's work off the lists, and stops what is running. Sent again, it changes the end and the reason."""
    order, now = _open_order(context, held.order), context.floor_state().now
    refuse(too_far(context.time, held.until, "until"))
    if held.until and held.until <= context.time:
        raise InputError("data.until: it has passed; give a later time, or leave it out")
    if order.hold is None:
        order = _stopped(context, order, "hold", event)
    until = minute_after(held.until) if held.until else now + context.plant.control.unknown_repair_min
    since = order.hold.since if order.hold else order.stops[-1].stamp
    order = order.but(hold=Hold(since=since, until=until, open_ended=not held.until, reason=held.reason))
    follow_up = post(context, order, begun_operations(order), event.id)
    unplan_waiting_work(context.book, order.id)
    return follow_up.plus(FollowUp(replan=Replan.REPAIR, disturbance=f"the hold on {order.id}", review_waiting=True))


def release(context: ControlContext, released: m.OrderReleased, event: EventInfo) -> FollowUp:
    """Ends a hold. It also reopens an order that was closed short."""
    closed = context.book.closed.get(released.order)
    if closed and closed.ending == "closed" and not is_done(closed.order):
        # Its work has stood still meanwhile, as under a hold.
        stops = tuple(stop._replace(cause="hold") if stop.cause == "end" else stop for stop in closed.order.stops)
        return post(context, closed.order.but(stops=stops, hold=None), (), event.id)
    order = _open_order(context, released.order)
    if order.hold is None:
        if any(stop.cause == "hold" for stop in order.stops):
            return NOTHING  # A repeat, or the hold has run out.
        raise InputError(f"data.order: {order.id!r} is not on hold, so there is nothing to release")
    return _lift(context, order)


def close(context: ControlContext, closed: m.OrderClosed, event: EventInfo) -> FollowUp:
    """Finishes an order as it stands."""
    if (known := context.book.closed.get(closed.order)) and known.ending != "cancelled":
        return NOTHING  # A repeat: it is finished.
    order = _open_order(context, closed.order)
    if closed.unlisted:
        said = m.OrderConfirmed(id=order.id, quantity=order.enquiry.quantity)
        last = order.confirmation or Confirmation(said=said, time=event.time, brought_it=False)
        order = order.but(confirmation=last.but(time=event.time, ended_it=True))
    return end(context, order, "closed", event)


def end(context: ControlContext, order: OpenOrder, ending: Ending, event: EventInfo) -> FollowUp:
    """Stops all of an order's work for good."""
    order = _stopped(context, order, "end", event)
    return post(context, order, begun_operations(order), event.id, ending=ending)


def review_holds(context: ControlContext) -> FollowUp:
    """Ends the holds whose time is up. One that has no end is assumed to last as long again."""
    follow_up, now, ends = NOTHING, minute_after(context.time), context.plan_index.hold_ends
    for order in [context.book.orders[name] for name in sorted(ends) if ends[name] <= now]:
        assert order.hold
        if order.hold.open_ended:
            since = order.hold.since.minute
            until = since + stretched(now - since, context.plant.control.unknown_repair_min)
            context.book.orders[order.id] = order.but(hold=order.hold.but(until=until))
            unplan_waiting_work(context.book, order.id)
            follow_up = follow_up.plus(FollowUp(replan=Replan.REPAIR, disturbance=f"the hold on {order.id}"))
        else:
            follow_up = follow_up.plus(_lift(context, order))
    return follow_up


def next_review(context: ControlContext) -> int:
    """The minute at which the next hold runs out."""
    return min(context.plan_index.hold_ends.values(), default=NEVER)


def _lift(context: ControlContext, order: OpenOrder) -> FollowUp:
    context.book.orders[order.id] = order.but(hold=None)
    unplan_waiting_work(context.book, order.id)
    return FollowUp(replan=Replan.REPAIR)


def _stopped(context: ControlContext, order: OpenOrder, cause: Literal["hold", "end"], event: EventInfo) -> OpenOrder:
    stamp = context.stamp(event)
    context.book.note(reports=stamp.number)
    return order.but(stops=(*order.stops, Stop(stamp=stamp, cause=cause)))


def _open_order(context: ControlContext, name: str) -> OpenOrder:
    if name not in context.book.orders:
        raise not_open(context.book, "order", name)
    return context.book.orders[name]
