"""Judges whether a finished part's working minutes are all that it took.

Work may go on after the shift, or while its workstation counts as down, and a finish may be booked late. Where the
reports cannot tell these apart, the minutes are doubtful, and nothing is learned from them.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from earnshop_models.control import parameters
from earnshop_models.control.book.ledger import Entry, Part, WorkedTime
from earnshop_models.control.floor.state import FloorState
from earnshop_models.domain.times import Span
from earnshop_models.domain.working_time import WorkingTime


def judged(floor: FloorState, part: Part, spans: list[Span], entries: Sequence[Entry], estimate: int) -> WorkedTime:
    """The part's time with its proven overtime and its doubtful minutes. `spans` are when it had its place."""
    assert part.finish
    worked, hours, ended = part.worked, floor.running_hours(part), part.finish.stamp.minute
    rises, spans = list(_rising_counts(part, entries)), _without_handovers(hours, spans)
    last = part.spells[-1]
    doubtful = hours.minutes_between((last.until or part.finish.stamp).minute, ended)
    # A finish on a workstation that is still down shows that the repair was never reported.
    doubtful += sum(ended - down for down, up in last.outages if down < ended < up)
    doubtful += sum(_outside_shifts(hours, span, rises) for span in _across_outages(part, spans))
    overtime = _witnessed(floor, hours, part, spans[-1], rises) if spans else 0
    least, most = (estimate * share for share in parameters.PLAUSIBLE_OVERTIME)
    overtime = overtime if least <= worked.minutes + overtime <= most else 0
    minutes, doubtful = worked.minutes + overtime, doubtful - overtime
    far_off = abs(minutes - estimate) > parameters.MORNING_BOOKING_SHARE * estimate
    booked_next_day = far_off and bool(spans) and _just_after_a_night(hours, spans[-1])
    doubtful += max(0, estimate - minutes) if booked_next_day else 0
    doubtful = doubtful if doubtful > parameters.NEGLIGIBLE_SHARE * minutes else 0
    typical = part.spells[0].started and not doubtful and not booked_next_day
    return worked._replace(minutes=minutes, doubtful=doubtful, typical=typical)


def _without_handovers(hours: WorkingTime, spans: list[Span]) -> list[Span]:
    """Joins spans that only a start within a shift divides. Such a start says nothing of the night before it."""
    joined = spans[:1]
    for start, end in spans[1:]:
        if joined[-1][1] == start and hours.minutes_between(start, start + 1):
            start = joined.pop()[0]
        joined.append((start, end))
    return joined


def _across_outages(part: Part, spans: list[Span]) -> list[Span]:
    """Joins spans that only a breakdown divides. Neither it nor its repair shows anyone at work on the part."""
    outages, joined = {outage for spell in part.spells for outage in spell.outages}, spans[:1]
    for start, end in spans[1:]:
        if (joined[-1][1], start) in outages:
            start = joined.pop()[0]
        joined.append((start, end))
    return joined


def _rising_counts(part: Part, entries: Sequence[Entry]) -> Iterator[tuple[int, int]]:
    """The minute and the good pieces of each count that was higher than the one before."""
    counts = [
        (e.stamp.minute, e.good) for e in entries if e.kind == "count" and e.good and e.place in (None, part.place)
    ]
    return (count for before, count in pairwise([(0, 0), *counts]) if count[1] > before[1])


def _outside_shifts(hours: WorkingTime, span: Span, rises: list[tuple[int, int]]) -> int:
    """The closed minutes of a span that lie between a shift and one of its reports: its start, its end or a count."""
    start, end = span
    shifts = hours.spans(start, end)
    if not shifts:
        return end - start
    minutes = shifts[0][0] - start + end - shifts[-1][1]
    for (_, shuts), (opens, _) in pairwise(shifts):
        minutes += max((minute - shuts for minute, _ in rises if shuts < minute < opens), default=0)
    return minutes


def _witnessed(floor: FloorState, hours: WorkingTime, part: Part, span: Span, rises: list[tuple[int, int]]) -> int:
    """The minutes after the last shift, if a start or a count well before the finish shows someone at work in them."""
    start, end = span
    if not (shifts := hours.spans(start, end)):
        return end - start
    shuts, latest = shifts[-1][1], end - floor.plant.control.tolerance_min
    return end - shuts if any(shuts < minute <= latest and good < part.good for minute, good in rises) else 0


def _just_after_a_night(hours: WorkingTime, span: Span) -> bool:
    """Whether a span ends at the beginning of a shift that it has waited a night for."""
    shifts = hours.spans(*span)
    if len(shifts) < 2:
        return False
    (_, shuts), (opens, _) = shifts[-2:]
    return opens - shuts > parameters.NIGHT_MINUTES and span[1] - opens <= parameters.MORNING_BOOKING_MINUTES
