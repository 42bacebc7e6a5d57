"""How soon workers who do not wait for a planned start can begin a job that is there."""

from earnshop_models.domain.times import DAY
from earnshop_models.protocol.messages import DispatchedOperation
from earnshop_simulation.shop import clock, needs
from earnshop_simulation.shop.clock import MINUTE
from earnshop_simulation.shop.context import FloorContext, Machine

_LOOK_AHEAD_MIN = 28 * DAY
"""Unbreakable work that fits no stretch of working time within so long is begun all the same."""


def earliest_start(context: FloorContext, row: DispatchedOperation, machine: Machine | None) -> int | None:
    """The tick at which a row that is ready can begin. None while it waits for an operator to be freed."""
    now = int(context.env.now)
    for pin in context.accounts.enquiries[row.order].pins:
        if pin.start and (pin.job, pin.operation) == (row.job, row.operation) and clock.ticks(pin.start) > now:
            return clock.ticks(pin.start)
    if row.workstation is None:
        return now
    start = _when_manned(context, row, machine) if row.operator else clock.next_open(context.hours(row.place), now)
    if start is not None and machine and needs.operation_of(context, row).unbreakable:
        return _when_unbroken(context, row, start)
    return start


def _when_manned(context: FloorContext, row: DispatchedOperation, machine: Machine | None) -> int | None:
    now = int(context.env.now)
    opens = {name: clock.next_open(context.hours(row.place, name), now) for name in needs.operators_for(context, row)}
    there = [name for name, time in opens.items() if time == now]
    if any(machine is None or context.resources.can_mind(name, row.place) for name in there):
        return now
    if there and machine and not needs.is_attended(context, [row], machine):
        return now
    return min((time for time in opens.values() if time > now), default=None)


def _when_unbroken(context: FloorContext, row: DispatchedOperation, start: int) -> int:
    """The first tick from `start` on at which a stretch of working time holds the row's planned length."""
    length, first = (clock.ticks(row.end) - clock.ticks(row.start)) // MINUTE, start // MINUTE
    is_minded = context.plant.stations[row.place].attended == "always" and row.operator
    hours = context.hours(row.place, *([row.operator, *row.relief] if is_minded else ()))
    spans = hours.spans(first, first + _LOOK_AHEAD_MIN + length)
    return next((max(start, opens * MINUTE) for opens, shuts in spans if shuts - opens >= length), start)
