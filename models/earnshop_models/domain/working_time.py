"""Arithmetic on the minutes in which work can go on."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Protocol

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.times import DAY, Span

# In 1970, where no calendar has a holiday.
ORDINARY_WEEKS = (7 * DAY, 21 * DAY)
_BLOCK = 28 * DAY
SEARCH_MINUTES = limits.PLAN_MINUTES


def merged(spans: Iterable[Span]) -> list[Span]:
    """Sorts spans, joins those that touch or overlap, and drops empty ones."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        elif start < end:
            joined.append((start, end))
    return joined


def common(first: Sequence[Span], second: Sequence[Span]) -> list[Span]:
    """Returns the time that two sorted lists of spans share."""
    shared, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        start, end = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if start < end:
            shared.append((start, end))
        if first[i][1] <= second[j][1]:
            i += 1
        else:
            j += 1
    return shared


class ShiftSource(Protocol):
    """A calendar, with or without extra shifts."""

    @property
    def id(self) -> str:
        """Its name in the plant file."""

    def shifts_in(self, days: Sequence[date], zone: tzinfo) -> Sequence[Span]:
        """Lists the shifts that start in a run of days, in minutes since 1970."""


class _Block:
    """The working time of some weeks, with running sums, so that a count of minutes is one look-up."""

    def __init__(self, spans: list[Span]) -> None:
        self.spans, self.opens = spans, [opens for opens, _ in spans]
        self._sums = list(accumulate((shuts - opens for opens, shuts in spans), initial=0))
        self.minutes = self._sums[-1]

    def minutes_before(self, minute: int) -> int:
        """Counts its working minutes before that one."""
        if not (begun := bisect_right(self.opens, minute)):
            return 0
        to_come = self.spans[begun - 1][1] - minute
        return self._sums[begun] - to_come if to_come > 0 else self._sums[begun]

    def end_of(self, minutes: int) -> int:
        """When so many of its minutes are over. It must have them, and they must be at least one."""
        begun = bisect_left(self._sums, minutes)
        return self.spans[begun - 1][1] - (self._sums[begun] - minutes)


class WorkingTime:
    """The minutes that all the calendars share, less the gaps. With neither, it is always open."""

    def __init__(self, zone: tzinfo = UTC, calendars: Sequence[ShiftSource] = (), gaps: Iterable[Span] = ()) -> None:
        self._zone, self._calendars, self._gaps = zone, calendars, merged(gaps)
        self._blocks: dict[int, _Block] = {}
        self.always = not calendars and not self._gaps

    def spans(self, start: int, end: int) -> list[Span]:
        """Lists the stretches of working time between two minutes."""
        found: list[Span] = []
        for number in range(start // _BLOCK, (end - 1) // _BLOCK + 1) if start < end else ():
            block = self._block(number)
            spans = block.spans[max(0, bisect_right(block.opens, start) - 1) : bisect_left(block.opens, end)]
            if spans and spans[0][1] <= start:
                del spans[0]
            if found and spans and found[-1][1] == spans[0][0]:
                spans[0] = found.pop()[0], spans[0][1]
            found += spans
        if found:
            found[0] = max(start, found[0][0]), found[0][1]
            found[-1] = found[-1][0], min(end, found[-1][1])
        return found

    def minutes_between(self, start: int, end: int) -> int:
        """Counts the working minutes between two minutes. There are none where the end comes first."""
        if self.always or end <= start:
            return max(0, end - start)
        block = self._block(start // _BLOCK)
        minutes = -block.minutes_before(start)
        for number in range(start // _BLOCK, end // _BLOCK):
            minutes, block = minutes + block.minutes, self._block(number + 1)
        return minutes + block.minutes_before(end)

    @cached_property
    def open_share(self) -> float:
        """The share of an ordinary week that is working time."""
        return max(1, self.minutes_between(*ORDINARY_WEEKS)) / (ORDINARY_WEEKS[1] - ORDINARY_WEEKS[0])

    def next_open(self, start: int) -> int:
        """The first working minute at or after `start`."""
        return self.finish(start, 1) - 1

    def finish(self, start: int, minutes: int) -> int:
        """When that many working minutes from `start` are over."""
        if self.always or minutes <= 0:
            return start + max(0, minutes)
        minutes += self._block(start // _BLOCK).minutes_before(start)
        for number in range(start // _BLOCK, (start + SEARCH_MINUTES) // _BLOCK + 1):
            block = self._block(number)
            if minutes <= block.minutes and (end := block.end_of(minutes)) <= start + SEARCH_MINUTES:
                return end
            minutes -= block.minutes
        names = " and ".join(repr(calendar.id) for calendar in self._calendars)
        raise InputError(f"calendar {names} has too little working time for this work; add shifts")

    def _block(self, number: int) -> _Block:
        if number not in self._blocks:
            self._blocks[number] = _Block(self._laid_out(number * _BLOCK, (number + 1) * _BLOCK))
        return self._blocks[number]

    def _laid_out(self, start: int, end: int) -> list[Span]:
        edges = [start, *(min(max(edge, start), end) for gap in self._gaps for edge in gap), end]
        spans = merged(zip(edges[::2], edges[1::2], strict=True))
        for calendar in self._calendars:
            spans = common(spans, merged(calendar.shifts_in(_days_around(start, end), self._zone)))
        return spans


@lru_cache(maxsize=1 << 10)
def _days_around(start: int, end: int) -> tuple[date, ...]:
    """The days on which a shift can start that reaches between these minutes, in any time zone."""
    first = datetime.fromtimestamp(start * 60, UTC).date()
    return tuple(first + timedelta(days=offset) for offset in range(-3, (end - start) // DAY + 2))


class Spliced(WorkingTime):
    """Working time that follows one pattern up to a minute, and another from then on."""

    def __init__(self, before: WorkingTime, minute: int, after: WorkingTime) -> None:
        super().__init__(after._zone, after._calendars)
        self._before, self._minute, self._after, self.always = before, minute, after, before.always and after.always

    def _laid_out(self, start: int, end: int) -> list[Span]:
        cut = min(max(self._minute, start), end)
        return merged([*self._before.spans(start, cut), *self._after.spans(cut, end)])


class Joined(WorkingTime):
    """The minutes that lie in any of several working times."""

    def __init__(self, parts: Sequence[WorkingTime]) -> None:
        super().__init__(parts[0]._zone, parts[0]._calendars)
        self._parts, self.always = parts, any(part.always for part in parts)

    def _laid_out(self, start: int, end: int) -> list[Span]:
        return merged(span for part in self._parts for span in part.spans(start, end))


ALWAYS = WorkingTime()
