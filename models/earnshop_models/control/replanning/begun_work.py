"""What is left of work that has begun: its pieces, its minutes, and how long its supply of pieces lets it run."""

import math
from bisect import bisect_left
from typing import NamedTuple

from earnshop_models.control.book.ledger import Part, Progress, Stage
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.floor.state import FloorState, stretched
from earnshop_models.control.orders.options import Assignment
from earnshop_models.domain.times import round_up
from earnshop_models.engine.problem import Mode, Slot


class Remainder(NamedTuple):
    """Pieces that are still to do at an operation, in one of its parts or in none yet."""

    part: Part | None
    pieces: int
    proven: int = 0
    """Pieces that later work shows the part to have done, beyond its own counts."""
    place: str = ""
    """Set for a portion of a divided lot that has not begun: where it is to be done."""


def remainders(stage: Stage, progress: Progress | None) -> list[Remainder]:
    """Divides what is left of an operation among its open parts. The main part, or else a new one, comes first."""
    if stage.complete or progress is None:
        return [] if stage.complete else [Remainder(part=None, pieces=stage.left)]
    if (last := progress.parts[-1]).rework and last.is_open:
        return [Remainder(part=last, pieces=max(0, (last.share or stage.good + last.scrap) - last.good - last.scrap))]
    left, shares = stage.left, []
    for part in (part for part in progress.parts if part.is_open and part.share is not None):
        pieces = min(left, max(0, (part.share or 0) - part.good - part.scrap))
        left -= pieces
        shares += [Remainder(part=part, pieces=pieces)] if pieces or part.state == "running" else []
    main = next((part for part in progress.parts if part.is_open and part.is_main), None)
    if not left and not (main and main.state == "running"):
        return shares
    return [Remainder(part=main, pieces=left, proven=max(0, stage.good - progress.good)), *shares]


def is_running(floor: FloorState, part: Part | None) -> bool:
    """Whether the part is being worked on, on a place that is up."""
    return part is not None and part.state == "running" and not (part.worked.holds and part.place in floor.outages)


def running_parts(order: OpenOrder) -> set[tuple[str, str, str]]:
    """The lot, operation and place of each part whose minutes are counting."""
    return {
        (lot.id, name, part.place)
        for lot in order.lots
        for name, progress in lot.progress.items()
        for part in progress.parts
        if part.worked.since is not None
    }


def running_slots(order: OpenOrder, slots: tuple[Slot, ...]) -> tuple[Slot, ...]:
    """Those of an order's slots whose minutes are counting."""
    running = running_parts(order)
    return tuple(slot for slot in slots if (slot.lot, slot.operation, slot.place) in running)


class TimeLeft(NamedTuple):
    """The working minutes that a part still needs by its estimate."""

    setup: int
    run: int
    """Below zero in an overrun."""
    worked: int


def time_left(floor: FloorState, assignment: Assignment, rest: Remainder) -> TimeLeft:
    """The estimate less the time worked. After a count, it follows the pieces that remain."""
    part = rest.part
    assert part
    worked, counted, pieces = floor.worked(part, floor.now), part.good + part.scrap, rest.pieces + rest.proven
    whole = assignment.mode(max(1, pieces + counted))
    own_setup = part.worked.setup if part.spells[0].load_minutes else whole.setup
    setup = max(0, part.worked.changeover + own_setup - worked)
    run = max(part.worked.changeover + whole.setup + whole.run, part.spells[-1].load_minutes) - worked - setup
    if counted and whole.per_piece:
        by_count = round_up(whole.per_piece * pieces) - (worked - part.worked.at_count)
        # Within rounding, the count only confirms the estimate.
        if (
            abs(by_count - run) > floor.plant.control.step_min
            or part.worked.at_count < part.worked.changeover + whole.setup
        ):
            setup, run = 0, by_count
    if rest.proven and whole.per_piece:
        setup, run = 0, min(run, round_up(whole.per_piece * rest.pieces))
    return TimeLeft(setup=setup, run=run, worked=worked)


def going_on(floor: FloorState, assignment: Assignment, rest: Remainder) -> Mode:
    """The mode in which a begun part goes on where it is. An overrun gets more time, and twice that each time."""
    part, left = rest.part, time_left(floor, assignment, rest)
    assert part
    run, tolerance = left.run, floor.plant.control.tolerance_min
    # Work whose time ran out with its shift is overdue too, though no more of its minutes are counted.
    is_due = not (run or left.setup) and is_running(floor, part)
    if run < 0 or (is_due and not floor.running_hours(part).minutes_between(floor.now - tolerance, floor.now)):
        run += stretched(-run, max(tolerance, (left.worked + run) // 10))
    elif not (run or left.setup or is_running(floor, part)):
        run = int(part.worked.holds)
    fresh = assignment.mode(max(1, rest.pieces))
    if not part.worked.holds:
        if fresh.by_calendar:
            run = _back_by_calendar(floor, fresh, floor.now - left.worked) - floor.now
        return Mode(place=part.place, setup=0, run=run, cost=fresh.cost, holds=False)
    station = floor.plant.stations[part.place]
    return Mode(
        place=part.place,
        setup=left.setup,
        run=run,
        cost=(left.setup + run) / 60 * (assignment.timing or station).cost_per_hour,
        release=0 if is_running(floor, part) else part.resumes or 0,
        operator=part.operator,
        relief=part.relief or (),
        setup_only=station.attended == "setup",
        per_piece=fresh.per_piece,
        settings=part.settings,
    )


def _back_by_calendar(floor: FloorState, mode: Mode, sent: int) -> int:
    """When to expect work from a subcontractor that has a calendar. Work that is overdue gets more time."""
    supplier = floor.plant.suppliers[mode.place]
    due = supplier.back(sent, mode.run)
    if due >= floor.now:
        return due
    more = stretched(
        supplier.days.minutes_between(due, floor.now), max(floor.plant.control.tolerance_min, mode.run // 10)
    )
    return supplier.back(due, more)


def end_of(floor: FloorState, mode: Mode) -> int:
    """When work in that mode ends, if it goes on now."""
    if not mode.holds:
        return floor.now + mode.run
    set_up = floor.hours(mode.place, *mode.crew).finish(floor.now, mode.setup)
    return floor.hours(mode.place, *mode.running_crew).finish(set_up, mode.run)


def ending_at(floor: FloorState, mode: Mode, end: int) -> Mode:
    """The mode of running work, with as many minutes as make it end then, or at the next opening after that."""
    if not mode.holds:
        return mode._replace(run=max(0, end - floor.now))
    hours = floor.hours(mode.place, *mode.running_crew)
    minutes = hours.minutes_between(floor.now, end)
    minutes += hours.finish(floor.now, minutes) < end
    rate = mode.cost / (mode.setup + mode.run) if mode.setup + mode.run else 0.0
    return mode._replace(setup=0, run=minutes, cost=rate * minutes)


def expected_end(lot: Lot, name: str, part: Part | None) -> int | None:
    """When someone has said that a part will be done. While a share is at a subcontractor, the word is about that."""
    if (expected := lot.expected.get(name)) is None or name not in lot.progress:
        return expected
    away = [one for one in lot.progress[name].parts if one.is_open and one.share and one.worked.rate is None]
    return expected if not away or part in away else None


def as_expected(floor: FloorState, mode: Mode, expected: int, *, running: bool) -> Mode:
    """The mode after someone's word on when the work will be done. Work that is not running starts no sooner."""
    if running:
        overdue = floor.now - expected
        end = expected if overdue <= 0 else expected + stretched(overdue, floor.plant.control.tolerance_min)
        return ending_at(floor, mode, end)
    if expected <= floor.now:
        return mode
    if not mode.holds:
        run = min(mode.run, expected - floor.now)
        return mode._replace(run=run, release=max(mode.release, expected - run), by_calendar=False)
    hours, minutes = floor.hours(mode.place, *mode.crew), mode.setup + mode.run
    starts = range(floor.now, expected)
    latest = floor.now + bisect_left(starts, True, key=lambda start: hours.finish(start, minutes) >= expected)
    return mode._replace(release=max(mode.release, latest))


class Supply(NamedTuple):
    """A begun operation that has yet to send pieces to the next."""

    step: int
    """Its number among the order's steps."""
    mode: Mode
    running: bool
    pieces: int
    """Those that it has yet to make."""
    batch: int
    wait: int

    @classmethod
    def of(cls, step: int, mode: Mode, running: bool, left: int, batch: int | None, wait: int) -> "Supply":
        """Between counts, its time says how far it has got."""
        by_time = math.ceil(mode.run / mode.per_piece - 1e-6) if mode.per_piece else left
        return cls(step=step, mode=mode, running=running, pieces=min(left, by_time), batch=batch or 1, wait=wait)

    @property
    def is_steady(self) -> bool:
        """Whether its pieces keep coming, so that the next operation can keep its workstation."""
        return self.running and self.mode.holds


def fed_by(floor: FloorState, mode: Mode, supply: Supply) -> Mode:
    """The mode of running work that cannot end before a running predecessor has sent it its last pieces."""
    if not (mode.holds and supply.pieces):
        return mode
    hours, feeder = floor.hours(mode.place, *mode.running_crew), supply.mode
    batch = min(supply.batch, supply.pieces)
    next_batch = end_of(
        floor, feeder._replace(run=max(0, feeder.run - int((supply.pieces - batch) * feeder.per_piece)))
    )
    end = max(
        hours.finish(end_of(floor, feeder) + supply.wait, int(batch * mode.per_piece)),
        hours.finish(next_batch + supply.wait, int(supply.pieces * mode.per_piece)) if _is_dry(mode, supply) else 0,
    )
    rounding = floor.plant.control.step_min + 1
    return ending_at(floor, mode, end) if hours.minutes_between(end_of(floor, mode), end) > rounding else mode


def _is_dry(mode: Mode, supply: Supply) -> bool:
    """Whether running work has used up what it was sent, by its own time."""
    return mode.run <= math.ceil(supply.pieces * mode.per_piece) and not mode.setup
