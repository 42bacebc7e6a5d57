"""Handlers for extra shifts. What has passed of a shift stays in the book, since work was measured by it."""

from collections.abc import Iterator
from functools import reduce

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor.posting import post
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp, Replan
from earnshop_models.control.orders.amendments import refuse, too_far
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.faults import Fault, InputError, unknown
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import DAY, at_minute, say_time
from earnshop_models.protocol.messages import ShiftCancelled

_LONGEST = 366 * DAY


def add_shift(context: ControlContext, shift: ExtraShift, event: EventInfo) -> FollowUp:
    """Opens hours beside the usual ones. For a time that has passed, the work of then is measured again."""
    book, floor = context.book, context.floor_state()
    if book.shifts.get(shift.id) == shift:
        return NOTHING
    refuse(too_far(context.time, shift.start, "start") or shift_faults(floor, shift))
    _withdraw(context, shift.id)
    book.shifts[shift.id] = shift
    changed = FollowUp(replan=Replan.REPAIR, review_waiting=True)
    return reduce(FollowUp.plus, _measure_again(context, shift, event.id), changed)


def cancel_shift(context: ControlContext, cancelled: ShiftCancelled, event: EventInfo) -> FollowUp:
    """Closes what is still to come of an extra shift."""
    now = context.floor_state().now
    if (shift := context.book.shifts.get(cancelled.id)) is None:
        known = [name for name, one in context.book.shifts.items() if one.period[1] > now]
        raise InputError(f"data.id: {unknown('extra shift', cancelled.id, known)}")
    if shift.end and shift.period[1] <= now:
        raise InputError(f"data.id: {shift.id!r} ended {say_time(shift.end)}; only hours to come can be cancelled")
    _withdraw(context, shift.id)
    return FollowUp(replan=Replan.REPAIR, disturbance=f"the cancelling of extra shift {shift.id}")


def forget_old_shifts(book: Book, settled_before: int) -> None:
    """Drops the shifts that no report can reach any more."""
    if old := [name for name, shift in book.shifts.items() if shift.period[1] < settled_before]:
        orders = (*book.orders.values(), *(closed.order for closed in book.closed.values()))
        starts = (one.began.minute for order in orders for lot in order.lots for one in lot.progress.values())
        first_start = min(starts, default=settled_before)
        for name in (name for name in old if book.shifts[name].period[1] < first_start):
            del book.shifts[name]


def shift_faults(floor: FloorState, shift: ExtraShift) -> list[Fault]:
    """Checks a shift's names and times, and that any work could be done in it."""
    start, end = shift.period
    faults = list(_unknown_names(floor.plant, shift))
    if end <= start:
        faults.append(Fault(("end",), "it ends before it starts; give a later end"))
    if not shift.hours and end - start > _LONGEST:
        faults.append(Fault(("end",), "it lasts over a year; check its dates"))
    if start < floor.now - parameters.CORRECTION_MINUTES:
        days = parameters.CORRECTION_MINUTES // DAY
        faults.append(
            Fault(("start",), f"it is more than {days} days ago, and work of then is settled; check the date")
        )
    return faults or list(_idle_names(floor, shift))


def _unknown_names(plant: Plant, shift: ExtraShift) -> Iterator[Fault]:
    for field, kind, names, known in (
        ("calendar", "calendar", filter(None, [shift.calendar]), [one.id for one in plant.calendars]),
        ("workstations", "workstation", shift.workstations, list(plant.stations)),
        ("operators", "operator", shift.operators, [one.id for one in plant.operators]),
    ):
        yield from (Fault((field,), unknown(kind, name, known)) for name in names if name not in known)


def _idle_names(floor: FloorState, shift: ExtraShift) -> Iterator[Fault]:
    """Finds the workstations that nobody would run in it, or else that it gives no workstation any time."""
    plant, period = floor.plant, (shift.period[0], min(shift.period[1], shift.period[0] + _LONGEST))
    # Downtime may be cancelled, and a repair may be early, so neither is a reason to refuse.
    plant = plant.but(downtime=())
    others = [one for one in floor.hours.shifts if one.id != shift.id]
    longer = PlantHours(plant, shifts=(*others, shift))

    def gains(station: str, operator: str | None) -> bool:
        minutes = longer(station, operator).minutes_between(*period)
        return minutes > longer.usual(station, operator).minutes_between(*period)

    def is_staffed(station: str) -> bool:
        return any(gains(station, one) for one in longer.crew(station) if longer.ever_open(station, one))

    for name in shift.workstations:
        if plant.stations[name].attended == "always" and gains(name, None) and not is_staffed(name):
            crew = ", ".join(str(one) for one in longer.crew(name) if longer.ever_open(name, one))
            yield Fault(("operators",), f"{name} needs an operator, and none would be there; name one of {crew}")
            return
    # A calendar's shift may be one of two that belong together: the machines', and the operators'.
    if not shift.calendar and not any(gains(name, None) or is_staffed(name) for name in plant.stations):
        text = "it adds no working time to any workstation; check its hours, and name the workstations that it opens"
        yield Fault(("start",), text)


def _withdraw(context: ControlContext, name: str) -> None:
    book, now = context.book, context.floor_state().now
    if (shift := book.shifts.pop(name, None)) and shift.period[0] < now:
        # No id can have a tab, so no message can name this key.
        key, end = f"{name}\t{shift.period[0]}\t{now}", at_minute(min(now, shift.period[1]), context.plant.zone)
        book.shifts[key] = shift.but(end=end)


def _measure_again(context: ControlContext, shift: ExtraShift, cause: str) -> Iterator[FollowUp]:
    book, (start, end) = context.book, shift.period
    for name in [*book.orders, *book.closed] if start < context.floor_state().now else ():
        order = book.order(name)
        concerned = {
            (lot.id, operation): None
            for lot in order.lots
            for operation, progress in lot.progress.items()
            for part in progress.parts
            if part.worked.holds and part.place in context.plant.stations
            if part.spells[0].start.minute < end and (not part.finish or part.finish.stamp.minute > start)
        }
        if concerned:
            yield post(context, order, concerned, cause)
