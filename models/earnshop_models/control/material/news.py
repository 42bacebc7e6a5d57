"""The handler for an item's new figures, and the replan that follows when material comes at another time."""

from collections.abc import Collection

from earnshop_models.control.context import ControlContext
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp, Replan
from earnshop_models.control.orders.amendments import refuse, too_far
from earnshop_models.control.replanning.replanner import unplan_waiting_work
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.times import minute_after
from earnshop_models.protocol.messages import ItemChanged


def review_material(context: ControlContext, changed_items: Collection[str] = ()) -> FollowUp:
    """Books what the open orders need and take, and asks for a replan if any work now waits for another time."""
    moved = context.material.review(minute_after(context.time), changed_items=changed_items)
    for name in (name for name, is_later in moved.items() if is_later):
        unplan_waiting_work(context.book, name)
    return FollowUp(replan=Replan.REPAIR) if moved else NOTHING


def change_item(context: ControlContext, change: ItemChanged, event: EventInfo) -> FollowUp:
    """Takes an item's stock, receipts or lead time, and gives it out anew by need date."""
    if change.item not in context.plant.items_by_id:
        raise InputError(f"data.item: {unknown('item', change.item, context.plant.items_by_id)}")
    for i, receipt in enumerate(change.receipts or ()):
        refuse(too_far(context.time, receipt.arrives, "receipts", i, "arrives"))
    # Work that has begun before this count must not be taken off it again.
    follow_up = review_material(context)
    old = context.book.items[change.item]
    new = old.but(item=old.item.but(**{name: value for name, value in change if name != "item" and value is not None}))
    if change.on_hand is not None:
        coming = tuple(receipt for receipt in old.item.receipts if receipt.arrives > event.time)
        new = new.but(item=new.item.but(receipts=coming) if change.receipts is None else new.item, taken=0.0)
    if new == old:
        return follow_up
    context.book.items[change.item] = new
    follow_up = follow_up.plus(review_material(context, [change.item]))
    return follow_up.plus(FollowUp(disturbance=f"new figures for item {change.item}", review_waiting=True))
