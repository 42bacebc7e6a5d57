"""Handlers for breakdowns and planned downtime."""

from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor import progress
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp, Replan
from earnshop_models.control.orders.amendments import refuse
from earnshop_models.control.quoting import track_record
from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.times import minute_after
from earnshop_models.protocol import messages as m


def break_down(context: ControlContext, news: m.WorkstationDown, event: EventInfo) -> FollowUp:
    """Stops a workstation, and the work on it."""
    book, name = context.book, _known_station(context, news.workstation)
    was_up = book.station(name).down_since is None
    expected = minute_after(news.expected_up) if news.expected_up else None
    if not progress.break_down(book, context.floor_state(), name, event.minute, expected):
        return NOTHING
    if was_up:
        _warn_of_pins(context, name, event.id)
    return FollowUp(replan=Replan.REPAIR, disturbance=f"the breakdown of {name}")


def come_up(context: ControlContext, news: m.WorkstationUp, event: EventInfo) -> FollowUp:
    """Ends a breakdown."""
    name, before = _known_station(context, news.workstation), context.floor_state()
    if not progress.come_up(context.book, name, event.minute):
        return NOTHING
    track_record.note_repairs(context.book, before)
    return FollowUp(replan=Replan.REPAIR, review_waiting=True)


def plan_downtime(context: ControlContext, downtime: Downtime, event: EventInfo) -> FollowUp:
    """Takes hours out for maintenance, an absence or a shutdown."""
    refuse(context.plant.downtime_faults(downtime))
    context.book.downtime[downtime.id] = downtime
    return FollowUp(replan=Replan.REPAIR, disturbance=f"downtime {downtime.id}")


def cancel_downtime(context: ControlContext, cancelled: m.DowntimeCancelled, event: EventInfo) -> FollowUp:
    """Gives the hours of planned downtime back."""
    planned = context.book.downtime
    if cancelled.id not in planned:
        raise InputError(f"data.id: {unknown('downtime', cancelled.id, planned)}")
    del planned[cancelled.id]
    return FollowUp(replan=Replan.REPAIR, review_waiting=True)


def _known_station(context: ControlContext, name: str) -> str:
    if name not in context.plant.stations:
        raise InputError(f"data.workstation: {unknown('workstation', name, context.plant.stations)}")
    return name


def _warn_of_pins(context: ControlContext, station: str, cause: str) -> None:
    book = context.book
    for order in book.orders.data.values():
        here = {(slot.lot, slot.operation) for slot in book.plan.data[order.id] if slot.place == station}
        for pin in order.enquiry.pins:
            if (pin.job, pin.operation) in here:
                reason = f"{order.id}/{pin.job}/{pin.operation} has a pin on {station}, which is down."
                reason += " It stays there until it is unpinned." * bool(pin.workstation)
                warning = m.PinAtRisk(
                    order=order.id, job=pin.job, operation=pin.operation, released=False, reason=reason
                )
                context.send(warning, cause)
