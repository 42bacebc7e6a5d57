"""Derives an operation's progress from its ledger: its parts, and the minutes that each has really been worked."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise

from earnshop_models.control.book.ledger import Entry, Part, Spell, Stamp, WorkedTime
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.floor.handover import usual_relief
from earnshop_models.control.floor.overtime import judged
from earnshop_models.control.floor.premiums import overtime_worked
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.floor.totals import progress_of
from earnshop_models.control.floor.transitions import Parts, replay
from earnshop_models.control.orders.lots import feeders
from earnshop_models.control.orders.options import Assignment, find_operation
from earnshop_models.control.orders.pieces import operations_of
from earnshop_models.domain.bills import enough_for
from earnshop_models.domain.changeovers import is_like_work
from earnshop_models.domain.times import NEVER, Span, round_up


def rederived(
    floor: FloorState, order: OpenOrder, lot: Lot, name: str, resolved: Mapping[Stamp, Spell] | None = None
) -> Lot:
    """The lot with one operation's progress worked out again.

    `resolved` has those of its spells of which the workstation has news. The others keep what was known of them.
    """
    found, before = replay(lot.ledger.get(name, ())), lot.progress.get(name)
    known = {spell.start: spell for part in before.parts for spell in part.spells} if before else {}
    known |= resolved or {}
    parts = tuple(
        _timed(floor, order, lot, name, _interrupted(order, lot, name, part, known), found.standing)
        for part in found.parts
    )
    progress, expected = dict(lot.progress), dict(lot.expected)
    progress.pop(name, None), expected.pop(name, None)
    if parts:
        progress[name] = progress_of(_with_lost_workstations(floor, parts, before.parts if before else ()))
    if found.expected is not None:
        expected[name] = found.expected
    return lot.but(progress=progress, expected=expected)


def _with_lost_workstations(floor: FloorState, parts: Parts, before: Parts) -> Parts:
    """Work on a workstation that the plant no longer has keeps the time and the rate that it had."""
    gone = {p.spells[0].start: p for p in before if p.worked.rate is not None and p.place not in floor.plant.stations}
    if not gone:
        return parts
    return tuple(p._replace(worked=old.worked) if (old := gone.get(p.spells[0].start)) else p for p in parts)


def takes_material(order: OpenOrder, lot: Lot, name: str) -> bool:
    """Whether that operation is where the lot's material goes in."""
    return not lot.first and order.job(lot.job).routing(str(lot.routing)).operations[0].id == name


def _interrupted(order: OpenOrder, lot: Lot, name: str, part: Part, known: Mapping[Stamp, Spell]) -> Part:
    """The part with what stopped it from outside: the order's own stops, and the workstation's other work."""
    stops = [
        stop.stamp
        for stop in order.stops
        if stop.job is None or (stop.job == lot.job and takes_material(order, lot, name))
    ]
    spells = []
    for spell in part.spells:
        inside = (stamp for stamp in stops if stamp > spell.start and (spell.end is None or stamp < spell.end))
        old = known.get(spell.start, spell)
        spells.append(old._replace(end=spell.end, started=spell.started, stopped=min(inside, default=None)))
    return part._replace(spells=tuple(spells))


def _timed(floor: FloorState, order: OpenOrder, lot: Lot, name: str, part: Part, entries: list[Entry]) -> Part:
    # Work keeps the rate at which it began.
    plant, station = floor.plant, floor.past.plant_at(part.spells[0].start, part.place).stations.get(part.place)
    assignment = Assignment(plant, order, lot, name, part.place, part.settings)
    mode = assignment.mode(1)
    if not mode.holds:
        # Nothing in the shop can interrupt it.
        spells = tuple(Spell(start=one.start, end=one.end, started=one.started) for one in part.spells)
        part = part._replace(spells=spells)
    elif part.state == "running" and part.spells[-1].until:
        part = part._replace(state="paused")
    family = order.enquiry.set_up(plant, order.job(lot.job), name)
    # Imported work is set up already.
    spells = part.spells[1:] if part.stated else part.spells
    mounted = (spell for spell in spells if mode.holds and spell.displaced != spell.start)
    changeovers = [
        (spell.start, floor.changeover(part.place, spell.family_before, family, spell.start)) for spell in mounted
    ]
    changeover = sum(minutes for _, minutes in changeovers)
    is_like = station and station.shares_setups and is_like_work(part.spells[0].family_before, family)
    changeover -= mode.setup if is_like and mode.run and not part.stated else 0
    setup = part.spells[0].load_setup - changeover if part.spells[0].load_minutes else mode.setup
    worked = WorkedTime(
        rate=station.cost_per_hour if station else None, holds=mode.holds, changeover=changeover, setup=setup
    )
    operator = floor.operator_for(mode, part.operator, None if part.is_open else part.spells[-1].end)
    if (first := floor.operator_for(mode, part.operator, part.spells[0].start)) != operator:
        worked = worked._replace(former_operator=first)
    relief = _relief(floor, part, operator) if operator and floor.hours.pools_operators else ()
    part = part._replace(operator=operator, relief=relief, settings=part.settings or mode.settings, worked=worked)
    spans, idle = _spans(part), False
    for arrival, pieces in _late_deliveries(floor, order, lot, name) if mode.holds and spans else ():
        dry = _when_worked(floor, part, spans, changeover + mode.setup + round_up(mode.per_piece * pieces))
        if dry + plant.control.tolerance_min < arrival:
            spans, idle = list(_without(spans, (dry, arrival))), True
    worked = _minutes(floor, part, spans, assignment, entries)
    if station and mode.holds and floor.past.has_extra:
        worked = worked._replace(overtime=_overtime(floor, part, spans), premium=station.overtime_premium)
    if not part.is_open and len({spell.load_share for spell in part.spells}) > 1:
        worked = worked._replace(load_share=_mean_load_share(floor, part, spans))
    if not station and (terms := floor.past.terms_at(part.spells[0].start, part.place)):
        worked = worked._replace(least_charge=terms.least_charge, transport_cost=terms.transport_cost)
    # A changeover after the last count is no time in which pieces were made.
    since_count = sum(minutes for start, minutes in changeovers if part.tally and start > part.tally.stamp)
    return part._replace(
        worked=worked._replace(at_count=worked.at_count + since_count, typical=worked.typical and not idle)
    )


def _relief(floor: FloorState, part: Part, operator: str) -> tuple[str, ...]:
    """Those who carry a part on. For open work, they are only those who still work there."""
    if part.relief is None or operator != part.operator:
        return usual_relief(floor.hours, part.place, operator)
    still_there = {name for crew in floor.hours.crews(part.place) for name in crew}
    return tuple(name for name in part.relief if name != operator and (name in still_there or not part.is_open))


def _spans(part: Part) -> list[Span]:
    """The times in which the part had its place, and the place was up. The last may end never."""
    found = list[Span]()
    for spell in part.spells:
        spans = [(spell.start.minute, until.minute if (until := spell.until) else NEVER)]
        for outage in spell.outages:
            spans = list(_without(spans, outage))
        found += spans
    return found


def _without(spans: list[Span], gap: Span) -> Iterator[Span]:
    opens, shuts = gap
    for start, end in spans:
        if start < opens:
            yield start, min(end, opens)
        if end > shuts:
            yield max(start, shuts), end


def _worked_by(floor: FloorState, part: Part, spans: list[Span], time: int) -> int:
    minutes = 0
    for start, end in spans:
        minutes += floor.working_minutes(part, minutes, start, min(end, time))
    return minutes


def _mean_load_share(floor: FloorState, part: Part, spans: list[Span]) -> float | None:
    """A part's shares of its loads, weighted by the minutes that it was in each."""
    marks = [0, *(_worked_by(floor, part, spans, spell.until.minute) for spell in part.spells if spell.until)]
    paid = sum(spell.load_share * (b - a) for spell, (a, b) in zip(part.spells, pairwise(marks), strict=False))
    return paid / marks[-1] if marks[-1] else None


def _overtime(floor: FloorState, part: Part, spans: list[Span]) -> int:
    """The minutes in extra shifts, in the spans that have ended."""
    minutes = overtime = 0
    for start, end in (span for span in spans if span[1] < NEVER):
        overtime += overtime_worked(floor, part, minutes, start, end)
        minutes += floor.working_minutes(part, minutes, start, end)
    return overtime


def _when_worked(floor: FloorState, part: Part, spans: list[Span], minutes: int) -> int:
    """When the part had been worked for so many minutes."""
    hours = floor.running_hours(part)
    for start, end in spans:
        if (done := hours.finish(start, minutes)) <= end:
            return done
        minutes -= hours.minutes_between(start, end)
    return NEVER


def feeding_operations(order: OpenOrder, lot: Lot, name: str) -> Iterator[tuple[Lot, str]]:
    """The begun operations that send their pieces straight to this one."""
    job = order.job(lot.job)
    names = [operation.id for operation in operations_of(lot, job.routing(str(lot.routing)))]
    if name in names[1:]:
        found = [(lot, names[names.index(name) - 1])]
    else:
        found = [(one, one.stages[-1].operation) for one in feeders(order, lot) if one.stages] if job.after else []
    return ((source, before) for source, before in found if before in source.progress)


def _late_deliveries(floor: FloorState, order: OpenOrder, lot: Lot, name: str) -> Iterator[tuple[int, int]]:
    """Each time that pieces came after a break in their supply, and how many had come before."""
    for source, before in feeding_operations(order, lot, name):
        own_pieces = int if source.job == lot.job else partial(enough_for, order.job(source.job))
        feeder = source.progress[before].parts[-1]
        batch = find_operation(order.job(source.job), source.routing, before)[1].transfer_batch
        if feeder.rework or feeder.share:
            continue
        if feeder.worked.rate is None and feeder.tally and feeder.finish:
            yield feeder.finish.stamp.minute, own_pieces(feeder.tally.good)
        elif batch and feeder.worked.holds:
            mode, spans = (
                Assignment(floor.plant, order, source, before, feeder.place, feeder.settings).mode(1),
                _spans(feeder),
            )
            for (_, stopped), (resumed, _) in pairwise(spans if mode.per_piece else ()):
                run = _worked_by(floor, feeder, spans, stopped) - feeder.worked.changeover - mode.setup
                if stopped < resumed:
                    arrival = floor.running_hours(feeder).finish(resumed, round_up(batch * mode.per_piece))
                    yield arrival, own_pieces(max(0, int(run / mode.per_piece)))


def _minutes(
    floor: FloorState, part: Part, spans: list[Span], assignment: Assignment, entries: list[Entry]
) -> WorkedTime:
    since = spans[-1][0] if spans and spans[-1][1] == NEVER else None
    stated = (
        round(part.timed.minutes or 0) - _worked_by(floor, part, spans, part.timed.stamp.minute) if part.timed else 0
    )
    minutes = stated + _worked_by(floor, part, spans, NEVER if since is None else since)
    at_count = stated + _worked_by(floor, part, spans, part.tally.stamp.minute) if part.tally else 0
    worked = part.worked._replace(minutes=minutes, since=since, at_count=at_count)
    if part.finish is None or not worked.holds:
        return worked
    estimate = assignment.mode(part.good + part.scrap or part.share or part.finish.wanted or 1)
    expected = max(worked.changeover + estimate.setup + estimate.run, part.spells[-1].load_minutes)
    worked = judged(floor, part._replace(worked=worked), spans, entries, expected)
    # The time of a shared load, or of several, is not that of one lot.
    is_own_load = part.load_share == 1 and floor.plant.stations[part.place].loads(part.good + part.scrap) == 1
    return worked if is_own_load else worked._replace(typical=False)
