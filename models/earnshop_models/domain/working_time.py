"""Arithmetic on the minutes in which work can go on."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property
from typing import Protocol

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.times import DAY, NEVER, Span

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

    def shifts_on(self, day: date, zone: tzinfo) -> list[Span]:
        """Lists the shifts that start on that day, in minutes since 1970."""


class WorkingTime:
    """The minutes that all the calendars share, less the gaps. With neither, it is always open."""

    def __init__(self, zone: tzinfo = UTC, calendars: Sequence[ShiftSource] = (), gaps: Iterable[Span] = ()) -> None:
        self._zone, self._calendars, self._gaps = zone, calendars, merged(gaps)
        self._blocks: dict[int, list[Span]] = {}
        self.always = not calendars and not self._gaps

    def spans(self, start: int, end: int) -> list[Span]:
        """Lists the stretches of working time between two minutes."""
        return merged(self._walk(start, end))

    def minutes_between(self, start: int, end: int) -> int:
        """Counts the working minutes between two minutes. There are none where the end comes first."""
        if self.always or end <= start:
            return max(0, end - start)
        return sum(b - a for a, b in self._walk(start, end))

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
        # Most work ends in the shift that it starts in.
        block = self._blocks.get(start // _BLOCK)
        if block and block[index := bisect_right(block, (start, NEVER)) - 1][0] <= start <= block[index][1] - minutes:
            return start + minutes
        for opens, shuts in self._walk(start, start + SEARCH_MINUTES):
            if shuts - opens >= minutes:
                return opens + minutes
            minutes -= shuts - opens
        names = " and ".join(repr(calendar.id) for calendar in self._calendars)
        raise InputError(f"calendar {names} has too little working time for this work; add shifts")

    def _walk(self, start: int, end: int) -> Iterator[Span]:
        for number in range(start // _BLOCK, end // _BLOCK + 1):
            block = self._block(number)
            for index in range(max(0, bisect_right(block, (start, start)) - 1), len(block)):
                opens, shuts = block[index]
                if opens >= end:
                    return
                if shuts > start:
                    yield max(opens, start), min(shuts, end)

    def _block(self, number: int) -> list[Span]:
        if number not in self._blocks:
            start, end = number * _BLOCK, (number + 1) * _BLOCK
            edges = [start, *(min(max(edge, start), end) for gap in self._gaps for edge in gap), end]
            spans = merged(zip(edges[::2], edges[1::2], strict=True))
            first = datetime.fromtimestamp(start * 60, UTC).date()
            days = [first + timedelta(days=offset) for offset in range(-3, _BLOCK // DAY + 2)]
            for calendar in self._calendars:
                spans = common(spans, merged(shift for day in days for shift in calendar.shifts_on(day, self._zone)))
            self._blocks[number] = spans
        return self._blocks[number]


class Spliced(WorkingTime):
    """Working time that follows one pattern up to a minute, and another from then on."""

    def __init__(self, before: WorkingTime, minute: int, after: WorkingTime) -> None:
        super().__init__(after._zone, after._calendars)
        self._before, self._minute, self._after, self.always = before, minute, after, before.always and after.always

    def _block(self, number: int) -> list[Span]:
        if number not in self._blocks:
            start, end = number * _BLOCK, (number + 1) * _BLOCK
            cut = min(max(self._minute, start), end)
            self._blocks[number] = merged([*self._before.spans(start, cut), *self._after.spans(cut, end)])
        return self._blocks[number]


class Joined(WorkingTime):
    """The minutes that lie in any of several working times."""

    def __init__(self, parts: Sequence[WorkingTime]) -> None:
        super().__init__(parts[0]._zone, parts[0]._calendars)
        self._parts, self.always = parts, any(part.always for part in parts)

    def _block(self, number: int) -> list[Span]:
        if number not in self._blocks:
            self._blocks[number] = merged(span for part in self._parts for span in part._block(number))
        return self._blocks[number]


ALWAYS = WorkingTime()
