"""Handlers for changes to an order or a waiting enquiry: its terms, its material, its pins, and its cancellation."""

from collections.abc import Callable

from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries import intake
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp, Replan
from earnshop_models.control.orders import amendments
from earnshop_models.control.orders.completion import finish_if_done, not_open, take_off_the_floor
from earnshop_models.domain.faults import InputError
from earnshop_models.protocol import messages as m


def change_terms(context: ControlContext, change: m.OrderChanged, event: EventInfo) -> FollowUp:
    """Takes a new due date, quantity, price or priority."""
    floor = context.floor_state()
    return _amend(context, change.order, lambda o: amendments.with_terms(floor, o, change), "a change to", event)


def expect_material(context: ControlContext, news: m.MaterialExpected, event: EventInfo) -> FollowUp:
    """Takes a new date for the material of a job or an order."""
    amendments.refuse(amendments.too_far(context.time, news.arrives, "arrives"))
    return _amend(context, news.order, lambda o: amendments.with_material(o, news), "a new material date for", event)


def pin(context: ControlContext, pinned: m.OperationPinned, event: EventInfo) -> FollowUp:
    """Holds an operation to a workstation or a start."""
    amendments.refuse(amendments.too_far(context.time, pinned.start, "start"))
    return _amend(context, pinned.order, lambda o: amendments.with_pin(o, pinned), "a pin on", event)


def unpin(context: ControlContext, named: m.OperationUnpinned, event: EventInfo) -> FollowUp:
    """Gives a pinned operation back to the planner."""
    job, operation = named.job, named.operation
    return _amend(context, named.order, lambda o: amendments.without_pin(o, job, operation), "unpinning", event)


def cancel(context: ControlContext, cancelled: m.OrderCancelled, event: EventInfo) -> FollowUp:
    """Stops an open order, or withdraws a waiting enquiry."""
    book, name = context.book, cancelled.order
    if name in book.portfolio:
        return intake.withdraw(context, name, "The customer withdrew it.")
    if name not in book.orders:
        raise not_open(book, "order", name)
    take_off_the_floor(book, name)
    book.note(plan_version=book.head.plan_version + 1)
    return FollowUp(replan=Replan.REPAIR, review_waiting=True)


def _amend(
    context: ControlContext, name: str, change: Callable[[OpenOrder], OpenOrder], what: str, event: EventInfo
) -> FollowUp:
    book, floor = context.book, context.floor_state()
    if name not in book.orders and name not in book.portfolio:
        raise not_open(book, "order", name)
    old = book.orders.get(name) or book.portfolio[name].order
    order = change(old)
    if order == old:
        return NOTHING
    before, after = ({step.warning for step in context.problems.steps(floor, one)} for one in (old, order))
    if any(after) and not any(before):
        raise InputError(*filter(None, after))
    if name in book.portfolio:
        intake.amend(context, order)
        return NOTHING
    if order.risk and order.promised != old.promised:
        order = order.but(risk=order.risk.but(finish=0))  # So that the risk to the new promise is told.
    book.orders[name] = order
    finish_if_done(context, name, context.time, event.id)
    return FollowUp(replan=Replan.REPAIR, disturbance=f"{what} {name}", review_waiting=True)
