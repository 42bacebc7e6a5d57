"""The rules of workstations and of what their work shares: queues, loads, working time, operators and tools."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from earnshop_models.domain.changeovers import set_up_of
from earnshop_models.engine.checker.plan_table import Booking
from earnshop_models.engine.problem import ATTENTION, WHOLE_ATTENTION, Problem, Station


class _Hold(NamedTuple):
    """A stretch of time for which a step takes units of an operator or of a kind of tool."""

    start: int
    end: int
    units: int
    booking: Booking


def station_faults(problem: Problem, stations: dict[str, list[Booking]]) -> list[str]:
    """Checks these workstations' bookings step by step. They must include all that need an operator or a tool."""
    found = list[str]()
    operators, tools = defaultdict[str, list[_Hold]](list), defaultdict[str, list[_Hold]](list)
    for name, bookings in stations.items():
        bookings.sort(key=lambda booking: (booking.start, booking.end, booking.step.began is None))
        loads = _loads(problem.stations[name], bookings)
        found += _queue_faults(problem, name, loads)
        for load in loads:
            found += _load_faults(problem, load, operators, tools)
    for name, holds in operators.items():
        found += _overuse(name, holds, WHOLE_ATTENTION)
    for name, holds in tools.items():
        found += _overuse(name, holds, problem.tools[name])
    return found


def _loads(station: Station, queue: list[Booking]) -> list[list[Booking]]:
    """A workstation's queue, with the steps that are done together in one list each."""
    if not station.load_capacity:
        return [[booking] for booking in queue]
    by_time: dict[tuple[int, ...], list[Booking]] = defaultdict(list)
    still_open = {booking.end for booking in queue if booking.step.loading}
    for booking in queue:
        is_apart = booking.step.began is None and booking.end not in still_open
        by_time[(booking.start, booking.end) if is_apart else ()].append(booking)
    return list(by_time.values())


def _load_faults(
    problem: Problem, load: list[Booking], operators: dict[str, list[_Hold]], tools: dict[str, list[_Hold]]
) -> Iterator[str]:
    """Checks the working time of a step or a load, and adds its holds to those of the operators and the tools."""
    first, station = load[0], problem.stations[load[0].mode.place]
    longest, change = first, first.slot.changeover
    if len(load) > 1:
        if any(one.step.began is None for one in load):
            yield from _sharing_faults(station, load)
        change = sum(one.slot.changeover for one in load)
        longest = max(load, key=lambda one: (_minutes(one), problem.end_of(one.mode, one.start, change) == one.end))
    mode, start = longest.mode, longest.start
    setup, hours = mode.setup + change, problem.hours(mode.place, *mode.crew)
    if mode.setup_only:
        relieved = hours.finish(start, setup)
        end = problem.hours(mode.place).finish(relieved, mode.run)
    else:
        relieved = end = hours.finish(start, setup + mode.run)
    for booking in load:
        if booking.end != end:
            yield f"{booking}: does not have its {setup + mode.run} working minutes"
        if booking.step.unbreakable and booking.end - start != setup + mode.run and first.step.began is None:
            yield f"{booking}: pauses, though it is unbreakable"
        for tool in booking.step.tools:
            tools[tool].append(_Hold(start=start, end=booking.end, units=1, booking=booking))
    # Running work may stand still just now, and needs nobody until it goes on.
    start = hours.next_open(start) if relieved > start else start
    for name in mode.crew:
        units = round(station.attention * ATTENTION)
        for opens, shuts in problem.shifts(name).spans(start, relieved) if mode.relief else [(start, relieved)]:
            operators[name].append(_Hold(start=opens, end=shuts, units=units, booking=first))


def _minutes(booking: Booking) -> int:
    return booking.mode.setup + booking.mode.run


def _sharing_faults(station: Station, load: list[Booking]) -> Iterator[str]:
    first, waiting = load[0], [one for one in load if one.step.began is None]
    # Lots that are running may differ, as the floor has it.
    first = next((one for one in load if one.step.loading and _can_share(one, waiting[0])), first)
    if sum(one.step.quantity for one in load) > station.load_capacity:
        yield f"{first}: its load has more than {station.load_capacity} pieces"
    for other in (one for one in waiting if one is not first and not _can_share(first, one)):
        yield f"{other}: cannot share a load with {first}"


def _can_share(one: Booking, other: Booking) -> bool:
    alike = set_up_of(one.step.family).can_share_a_load(set_up_of(other.step.family))
    return alike and one.mode.crew == other.mode.crew and not (one.step.tools or other.step.tools)


def _overuse(name: str, holds: list[_Hold], capacity: int) -> Iterator[str]:
    """Finds the holds that take more than there is. Running work may, as the floor has it."""
    active: list[_Hold] = []
    for hold in sorted(holds, key=lambda hold: (hold.start, hold.booking.step.began is None)):
        if hold.start < hold.end:
            active = [*(one for one in active if one.end > hold.start), hold]
            if sum(one.units for one in active) > capacity and any(one.booking.step.began is None for one in active):
                yield f"{name}: {active[0].booking} overlaps {hold.booking}"


def _queue_faults(problem: Problem, name: str, loads: list[list[Booking]]) -> Iterator[str]:
    """Checks one workstation's queue: no overlap, running work first, right changeovers, and frozen work in place."""
    station, latest = problem.stations[name], loads[0][0]
    family, turn, thawed = station.family, 0, False
    for load in loads:
        first = load[0]
        if load is not loads[0] and first.start < latest.end and None in (first.step.began, latest.step.began):
            yield f"{name}: {latest} overlaps {first}"
        latest = first if first.end > latest.end else latest
        if first.step.began is not None:
            if load is not loads[0]:
                yield f"{name}: {first} is running, but is not first"
            family = load[-1].step.family
            continue
        change = first.slot.changeover if len(load) == 1 else sum(one.slot.changeover for one in load)
        if change != station.changeover(family, first.step.family, first.mode):
            yield f"{name}: {first} has the wrong changeover"
        family = first.step.family
        if not problem.frozen:
            continue
        frozen = [one for one in load if _is_frozen(problem, one)]
        for booking in frozen:
            was = next(slot for slot in problem.published[booking.order] if slot.key == booking.step.key)
            if thawed or was.place != name or was.start < turn:
                yield f"{name}: {booking} is frozen, but has moved"
        if frozen:
            turn = was.start
        thawed |= not frozen


def _is_frozen(problem: Problem, booking: Booking) -> bool:
    return (booking.order, booking.step.lot, booking.step.operation) in problem.frozen and not booking.step.part
