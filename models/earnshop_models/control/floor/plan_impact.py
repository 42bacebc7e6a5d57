"""How much of the plan a booked report calls for. One that confirms the plan calls for none."""

from earnshop_models.control.book.ledger import Entry, Part, Progress
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.follow_up import NOTHING, FollowUp, Replan
from earnshop_models.control.orders.pieces import flow
from earnshop_models.control.replanning.leeway import may_become_late
from earnshop_models.control.replanning.replanner import unplan_waiting_work
from earnshop_models.engine.problem import Slot
from earnshop_models.protocol.messages import OperationNamed

# After these, the order's waiting work may be due at quite another time. Each has its words for `order/at-risk`.
_UPHEAVALS = {
    "undo": "a report taken back at",
    "rework": "rework at",
    "expected": "a new end for",
    "pause": "a pause at",
}
_RETIME = FollowUp(replan=Replan.RETIME)


def impact_of(
    context: ControlContext, before: OpenOrder, report: OperationNamed, entry: Entry, slots: list[Slot]
) -> FollowUp:
    """The follow-up of a report on an order that stays open. `slots` are those that its lot had before.

    It also takes a finished operation's slots out of the plan.
    """
    book = context.book
    order, name = book.orders[before.id], report.operation
    what = f"{order.id}/{report.job}/{name}"
    if entry.kind in _UPHEAVALS and (entry.kind != "pause" or entry.until):
        unplan_waiting_work(book, order.id)
        return _repair(f"{_UPHEAVALS[entry.kind]} {what}")
    lot = next((lot for lot in order.lots if lot.id == report.job), None)
    planned = [slot for slot in slots if slot.operation == name and lot and slot.routing == lot.routing]
    routings = {slot.lot: slot.routing for slot in slots}
    own = (report.job, name) if planned else None
    if (
        lot is None
        or name not in lot.progress
        or _remaining_work(before, routings, own) != _remaining_work(order, routings, own)
    ):
        return _repair(f"{'scrap' if entry.scrap else 'a report'} at {what}")
    progress = lot.progress[name]
    part = next((part for part in reversed(progress.parts) if entry.place in (None, part.place)), progress.parts[-1])
    if not planned and not part.is_open:
        return NOTHING  # A correction or a late report that changes no pieces.
    slot = next((slot for slot in planned if slot.place == part.place), None)
    if slot is None or entry.quantity:
        return _repair(f"{what} being done on {part.place}")
    if any(stage.operation == name and stage.complete for stage in lot.stages):
        book.plan[order.id] = tuple(one for one in book.plan[order.id] if one not in planned)
        delay = entry.stamp.minute - slot.end
        return _RETIME if slot.wait or may_become_late(context, order, delay) else FollowUp(drift=abs(delay))
    if len(planned) > 1 or not _runs_as_planned(progress, part, entry, slot):
        return _RETIME
    return FollowUp(drift=abs(slot.start - entry.stamp.minute)) if entry.kind == "start" else NOTHING


def _repair(disturbance: str) -> FollowUp:
    return FollowUp(replan=Replan.REPAIR, disturbance=disturbance)


def _runs_as_planned(progress: Progress, part: Part, entry: Entry, slot: Slot) -> bool:
    """Whether a count moves the end is not asked here, but once for all counts, when the run of events is settled."""
    if len(progress.parts) > 1 or part.state != "running":
        return False
    if entry.kind == "start":
        return len(part.spells) == 1 and slot.crew == part.crew
    return True


def _remaining_work(order: OpenOrder, planned: dict[str, str], ignoring: tuple[str, str] | None) -> list[object]:
    """The pieces left at each operation of an order, except at one. `planned` has routings by lot."""
    found: list[object] = []
    for lot in order.lots:
        job, routing = order.job(lot.job), lot.routing or planned.get(lot.id)
        for _, stage, _ in flow(lot, job.routing(routing) if routing else job.routings[0]) if job.routings else ():
            name = lot.id, stage.operation
            found.append(name if name == ignoring else (name, stage.left, stage.complete))
    return found
