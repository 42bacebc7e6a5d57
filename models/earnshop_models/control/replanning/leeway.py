"""When a report that is a little off its planned time may leave the times of all other work as they are."""

from itertools import takewhile

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.domain.times import minute_before
from earnshop_models.engine.problem import Slot


def leeway(context: ControlContext) -> int:
    """The minutes by which reported work may be off its planned times, before all other work is timed again."""
    return context.plant.control.tolerance_min if context.plan_index.size > parameters.EXACT_PLAN_OPERATIONS else 0


def may_become_late(context: ControlContext, order: OpenOrder, delay: int) -> bool:
    """Whether an order that is planned in time would miss its promise, were its last work that much later."""
    if delay <= 0 or not order.promised or not (slots := context.book.plan[order.id]):
        return False
    last = max(slots, key=lambda slot: slot.end + slot.wait)
    delayed = context.floor_state().hours(last.place, *last.crew).finish(last.end, delay)
    return last.end <= minute_before(order.promised) - last.wait < delayed


def keeps_its_turn(book: Book, slot: Slot, began: int) -> bool:
    """Whether work that began at that minute has passed none on its workstation, and stays ahead of the next."""
    listed = book.lists.data.get(slot.place)
    ahead = takewhile(lambda row: minute_before(row.start) < slot.start, listed.operations if listed else ())
    return began < slot.end and not any(
        one.lot == row.job and one.operation == row.operation
        for row in ahead
        for one in book.plan.data.get(row.order, ())
    )
