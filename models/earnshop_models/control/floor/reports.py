"""The handler for reports of work. Each has its effect, is known as a repeat, or is refused with the remedy."""

from earnshop_models.control.book.ledger import Entry
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor import entries, late_reports
from earnshop_models.control.floor.plan_impact import impact_of
from earnshop_models.control.floor.posting import post
from earnshop_models.control.floor.routine_counts import with_routine_count
from earnshop_models.control.floor.transitions import replay
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp
from earnshop_models.control.orders.amendments import refuse, too_far
from earnshop_models.control.orders.completion import not_open
from earnshop_models.control.orders.options import Assignment
from earnshop_models.control.orders.pieces import flow
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import LONGEST_MINUTES
from earnshop_models.domain.times import say_start
from earnshop_models.protocol import messages as m


def book_count(context: ControlContext, count: m.OperationProgressed, event: EventInfo) -> FollowUp:
    """Enters a count. Most only move running work on, and take the short way."""
    book, stamp = context.book, context.stamp(event)
    order = book.orders.data.get(count.order)
    if counted := order and with_routine_count(context.floor_state(), order, count, stamp, event.dated):
        book.orders[count.order] = counted
        book.note(reports=stamp.number)
        return FollowUp(reported=frozenset([count.order]))
    return book_report(context, count, event)


def book_report(context: ControlContext, report: m.OperationNamed, event: EventInfo) -> FollowUp:
    """Enters a start, a count, a finish, a pause, an expected end or an undo in its operation's ledger."""
    book = context.book
    if report.order not in book.orders and report.order not in book.closed:
        raise not_open(book, "order", report.order)
    before = book.order(report.order)
    lot, name = entries.find_lot(before, report), report.operation
    slots = [slot for slot in book.plan.data.get(before.id, ()) if slot.lot == lot.id]
    stamp = context.stamp(event)
    listed = late_reports.lot_then(before, lot, stamp) if (late := late_reports.is_late(before, stamp)) else lot
    entry = entries.entry_of(context.floor_state(), before, listed, context.reliefs, slots, report, stamp, event.dated)
    _check(context, before, listed if entry.kind == "rework" else lot, report, entry)
    ledger = entries.inserted(lot.ledger.get(name, ()), entry)
    found = replay(ledger)
    if why := found.passed_over.get(entry.stamp):
        raise InputError(f"data.operation: {before.id}/{lot.id}/{name} {why}")
    if entry.stamp in found.passed_over or _is_running_already(context, lot, name, entry):
        return NOTHING
    book.note(reports=entry.stamp.number)
    if late:
        lot = late_reports.sized_as_listed(before, lot, stamp, finishes=entry.kind == "finish")
    job, standing = before.job(lot.job), {name: found.standing}
    if len(job.routings) > 1 or lot.id != job.id:
        standing = {other: replay(own).standing for other, own in lot.ledger.items()} | standing
    order = before.with_lot(entries.with_ledger(job, lot, name, entries.thinned(ledger), standing))
    corrects = entry.kind in ("finish", "count") and name in lot.progress and not lot.progress[name].is_open
    begun = context.occupancy.spell_from(entry.place or entry.listing.place, stamp) if entry.kind == "start" else None
    for_others = post(context, order, [(lot.id, name)], event.id, corrects_a_finish=corrects, begun=begun)
    if order.id not in book.orders:
        return for_others
    return for_others.plus(impact_of(context, before, report, entry, slots))


def _check(context: ControlContext, order: OpenOrder, lot: Lot, report: m.OperationNamed, entry: Entry) -> None:
    """Refuses what the order's state rules out. What the operation's own state does is in `transitions.py`."""
    name, progress = report.operation, lot.progress.get(report.operation)
    goes_on = entry.kind in ("start", "rework", "expected") or (
        entry.kind == "count" and (not progress or progress.is_open)
    )
    closed = context.book.closed.get(order.id)
    ended = next((stop.stamp for stop in order.stops if stop.cause == "end"), None)
    if closed and ended and entry.stamp > ended:
        when = say_start(context.local(ended.time))
        if closed.ending == "cancelled" and (goes_on or (entry.kind == "finish" and not progress)):
            raise InputError(f"data.order: {order.id!r} was cancelled on {when}; stop work on it")
        if entry.kind in ("start", "rework", "expected"):
            raise InputError(f"data.order: {order.id!r} was closed on {when}; stop work on it, or send order/released")
    if order.hold and entry.kind in ("start", "rework") and entry.stamp > order.hold.since:
        why = f" ({order.hold.reason})" * bool(order.hold.reason)
        raise InputError(f"data.order: {order.id!r} is on hold{why}; stop work on it, or send order/released first")
    if entry.kind in ("rework", "expected"):
        _check_stage(context, order, lot, report, entry)
    if isinstance(report, m.OperationPaused):
        refuse(too_far(context.time, report.until, "until"))
    places = [part.place for part in progress.parts if part.is_open] if progress else []
    if entry.kind in ("count", "finish") and entry.place is None and len(places) > 1:
        raise InputError(f"data.workstation: {name} is being done on {' and '.join(places)}; say which you report for")


def _check_stage(context: ControlContext, order: OpenOrder, lot: Lot, report: m.OperationNamed, entry: Entry) -> None:
    routing = order.job(lot.job).routing(entry.listing.routing)
    stage, progress = next(((s, p) for _, s, p in flow(lot, routing) if s.operation == report.operation), (None, None))
    where = f"data.operation: {order.id}/{lot.id}/{report.operation}"
    if entry.kind == "rework" and not (progress or stage is None or stage.good):
        raise InputError(f"{where} has not been done yet, so there is nothing to rework; start it without `rework`")
    if entry.kind == "rework" and stage and not stage.complete and not (progress and progress.parts[-1].rework):
        raise InputError(f"{where} is not finished yet; finish it first, or count the pieces once they are reworked")
    if entry.kind == "rework" and (pieces := entry.quantity or (stage.good if stage else 0)) > lot.quantity:
        work = Assignment(context.plant, order, lot, report.operation, entry.place or entry.listing.place, ())
        if work.mode(pieces).run > LONGEST_MINUTES:
            raise InputError(f"data.quantity: reworking {pieces:,} pieces would take over five years; say how many")
    if isinstance(report, m.OperationExpected):
        refuse(too_far(context.time, report.ends, "ends"))
        if stage and stage.complete and (progress is None or entry.stamp > progress.last_counted):
            raise InputError(f"{where} is finished, so no end is expected; take the finish back with operation/undone")
        if entry.until is not None and entry.until < entry.stamp.minute:
            raise InputError("data.ends: it lies before the report itself; give a later time, or report the finish")


def _is_running_already(context: ControlContext, lot: Lot, name: str, entry: Entry) -> bool:
    """Whether it is an undated start that says nothing new. A dated one is kept, as a pause may yet come before it."""
    if entry.kind != "start" or entry.dated or entry.quantity or name not in lot.progress:
        return False
    return any(
        part.state == "running"
        and part.spells[-1].started
        and entry.place in (None, part.place)
        and entry.operator in (None, part.operator)
        and context.book.station(part.place).down_since is None
        for part in lot.progress[name].parts
    )
