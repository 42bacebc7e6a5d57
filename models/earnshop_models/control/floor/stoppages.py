"""Handlers for breakdowns and planned downtime."""

from datetime import datetime

from earnshop_models.control import parameters
from earnshop_models.control.book.plant_state import StationReport
from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor.posting import post_station
from earnshop_models.control.follow_up import EventInfo, FollowUp, Replan
from earnshop_models.control.orders.amendments import refuse
from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.times import DAY, minute_after
from earnshop_models.protocol import messages as m


def break_down(context: ControlContext, news: m.WorkstationDown, event: EventInfo) -> FollowUp:
    """Stops a workstation, and the work on it."""
    book, name = context.book, _known_station(context, news.workstation)
    was_up = book.station(name).down_since is None
    follow_up = _enter(context, name, event, down=True, expected_up=news.expected_up)
    if book.station(name).down_since is None:
        return follow_up  # A later report has overtaken it, so it only changes the past.
    if was_up:
        _warn_of_pins(context, name, event.id)
    return follow_up.plus(FollowUp(replan=Replan.REPAIR, disturbance=f"the breakdown of {name}"))


def come_up(context: ControlContext, news: m.WorkstationUp, event: EventInfo) -> FollowUp:
    """Ends a breakdown. The work that it stopped goes on, unless that has been started elsewhere."""
    name = _known_station(context, news.workstation)
    was_down = context.book.station(name).down_since is not None
    follow_up = _enter(context, name, event, down=False)
    return follow_up._replace(review_waiting=was_down and context.book.station(name).down_since is None)


def _enter(
    context: ControlContext, name: str, event: EventInfo, *, down: bool, expected_up: datetime | None = None
) -> FollowUp:
    """Adds a report to the workstation's own ledger."""
    book, stamp = context.book, context.stamp(event)
    if stamp.minute < minute_after(context.time) - parameters.CORRECTION_MINUTES:
        days = parameters.CORRECTION_MINUTES // DAY
        raise InputError(f"time: it is more than {days} days ago, and breakdowns of then are settled; check the date")
    report = StationReport(stamp=stamp, down=down, expected_up=minute_after(expected_up) if expected_up else None)
    reports = sorted((*book.station(name).reports, report), key=lambda one: one.stamp)
    book.note(reports=stamp.number)
    book.stations[name] = book.station(name).but(reports=_thinned(reports))
    return post_station(context, name, event.id)


def _thinned(reports: list[StationReport]) -> tuple[StationReport, ...]:
    """Without old reports that only repeat their neighbours, since a machine may send its state every minute."""
    old = range(1, len(reports) - parameters.COUNTS_KEPT)
    idle = {i for i in old if not (reports[i - 1].down or reports[i].down or reports[i + 1].down)}
    idle |= {i for i in old if reports[i - 1].down and reports[i].down and reports[i + 1].down}
    return tuple(report for i, report in enumerate(reports) if i not in idle)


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
    for order in (order for order in book.orders.data.values() if order.enquiry.pins):
        here = {(slot.lot, slot.operation) for slot in book.plan.data[order.id] if slot.place == station}
        for pin in order.enquiry.pins:
            if (pin.job, pin.operation) in here:
                reason = f"{order.id}/{pin.job}/{pin.operation} has a pin on {station}, which is down."
                reason += " It stays there until it is unpinned." * bool(pin.workstation)
                warning = m.PinAtRisk(
                    order=order.id, job=pin.job, operation=pin.operation, released=False, reason=reason
                )
                context.send(warning, cause)
