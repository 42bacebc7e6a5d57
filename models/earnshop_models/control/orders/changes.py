"""Handlers for changes to an order or a waiting enquiry: its terms, its work, its material, its pins, its end."""

from functools import reduce

from earnshop_models.control.book.ledger import QuantityChange
from earnshop_models.control.book.orders import Ending, OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries import intake
from earnshop_models.control.floor.posting import begun_operations, post
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp, Replan
from earnshop_models.control.orders import amendments, holds
from earnshop_models.control.orders.completion import not_open
from earnshop_models.control.orders.costing import quoted_as_estimated, requoted
from earnshop_models.control.replanning.replanner import unplan_waiting_work
from earnshop_models.control.splitting.by_hand import with_split
from earnshop_models.control.splitting.portions import made_at
from earnshop_models.domain.currencies import currency_faults
from earnshop_models.domain.faults import InputError
from earnshop_models.economics.scoring import estimate
from earnshop_models.protocol import messages as m


def change_terms(context: ControlContext, change: m.OrderChanged, event: EventInfo) -> FollowUp:
    """Takes a new due date, quantity, price or priority, and costs the order anew for it.

    A finished order can still get another price. One that was finished by lowering its quantity can get it back.
    """
    amendments.refuse(currency_faults(change.currency, context.plant.currency))
    closed = context.book.closed.get(change.order)
    only_price = change.due is None and change.quantity is None and change.priority is None
    if closed and (closed.ending == "lowered" or (only_price and closed.ending != "cancelled")):
        old = closed.order
    else:
        old = _order_or_enquiry(context, change.order)
    order = amendments.with_terms(old, change)
    if old.promised and order.enquiry.quantity != old.enquiry.quantity:
        scored = estimate(context.plant, order.enquiry, context.estimates.models)
        changed = QuantityChange(stamp=context.stamp(event), before=old.enquiry.quantity)
        order = order.estimated(scored).but(quantity_changes=(*order.quantity_changes, changed))
        order = requoted(context.plant, order) if order.quoted else quoted_as_estimated(context.plant, order, scored)
    elif old.promised:
        order = order.but(margin=order.margin + (order.enquiry.price or 0) - (old.enquiry.price or 0))
    return _amend(context, old, order, "a change to", event, "lowered")


def add_operation(context: ControlContext, added: m.OperationAdded, event: EventInfo) -> FollowUp:
    """Puts an extra step into a job of an open order. Its cost was not quoted, and so lowers the expected margin."""
    if added.order not in context.book.orders:
        raise not_open(context.book, "order", added.order)
    old = context.book.orders[added.order]
    if (order := amendments.with_operation(context.plant, old, added)) is not old:
        order = order.estimated(estimate(context.plant, order.enquiry, context.estimates.models))
    return _amend(context, old, order, "an added operation of", event)


def expect_material(context: ControlContext, news: m.MaterialExpected, event: EventInfo) -> FollowUp:
    """Takes a new date for the material of a job or an order. Running work that needs it stops."""
    amendments.refuse(amendments.too_far(context.time, news.arrives, "arrives"))
    old, stamp = _order_or_enquiry(context, news.order), context.stamp(event)
    order = amendments.with_material(old, news, stamp)
    follow_up = _amend(context, old, order, "a new material date for", event)
    if order.stops != old.stops:
        unplan_waiting_work(context.book, order.id)
    return follow_up


def pin(context: ControlContext, pinned: m.OperationPinned, event: EventInfo) -> FollowUp:
    """Holds an operation to a workstation or a start."""
    amendments.refuse(amendments.too_far(context.time, pinned.start, "start"))
    old = _order_or_enquiry(context, pinned.order)
    return _amend(context, old, amendments.with_pin(old, pinned), "a pin on", event)


def unpin(context: ControlContext, named: m.OperationUnpinned, event: EventInfo) -> FollowUp:
    """Gives a pinned operation back to the planner."""
    old = _order_or_enquiry(context, named.order)
    amendments.require_operation(old, named.job, named.operation)
    return _amend(context, old, amendments.without_pin(old, named.job, named.operation), "unpinning", event)


def split(context: ControlContext, asked: m.OperationSplit, event: EventInfo) -> FollowUp:
    """Divides a lot of an open order at one operation, or joins it again."""
    if asked.order not in context.book.orders:
        raise not_open(context.book, "order", asked.order)
    old, slots = context.book.orders[asked.order], context.book.plan.data.get(asked.order, ())
    planned = next((slot.routing for slot in slots if slot.lot == asked.job), None)
    since = made_at(context.book, event.time)
    return _amend(context, old, with_split(context.floor_state(), old, planned, asked, since), "dividing", event)


def cancel(context: ControlContext, cancelled: m.OrderCancelled, event: EventInfo) -> FollowUp:
    """Stops an open order, or withdraws a waiting enquiry. What the order has cost by then is a loss.

    The id of an enquiry with lines stands for all of them that are open.
    """
    book, name = context.book, cancelled.order
    if name not in book.portfolio and name not in book.orders and (lines := book.open_lines(name)):
        return reduce(FollowUp.plus, [cancel(context, cancelled.but(order=line), event) for line in lines])
    if name in book.portfolio:
        return intake.withdraw(context, name, "The customer withdrew it.")
    if name not in book.orders:
        raise not_open(book, "order", name)
    return holds.end(context, book.orders[name], "cancelled", event)


def _order_or_enquiry(context: ControlContext, name: str) -> OpenOrder:
    book = context.book
    if name not in book.orders and name not in book.portfolio:
        raise not_open(book, "order", name)
    return book.orders.get(name) or book.portfolio[name].order


def _amend(
    context: ControlContext, old: OpenOrder, order: OpenOrder, what: str, event: EventInfo, ending: Ending = "reported"
) -> FollowUp:
    """Books the changed order, unless the change would leave work that no plan can hold."""
    if order == old:
        return NOTHING
    floor = context.floor_state()
    before, after = ({step.warning for step in context.problems.steps(floor, one)} for one in (old, order))
    if any(after) and not any(before):
        raise InputError(*filter(None, after))
    if order.id in context.book.portfolio:
        intake.amend(context, order)
        return NOTHING
    if order.risk and order.promised != old.promised:
        order = order.but(risk=order.risk.but(finish=0))  # So that the risk to the new promise is told.
    context.book.note(reports=context.stamp(event).number)
    stopped = begun_operations(order) if order.stops != old.stops else ()
    follow_up = post(context, order, stopped, event.id, ending=ending)
    return follow_up.plus(FollowUp(replan=Replan.REPAIR, disturbance=f"{what} {order.id}", review_waiting=True))
