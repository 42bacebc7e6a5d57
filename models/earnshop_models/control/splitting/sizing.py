"""Sizes the portions of one operation by each place's speed and free time, so that all end together."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from earnshop_models.control.book.divisions import Portion
from earnshop_models.domain import limits
from earnshop_models.domain.times import Span
from earnshop_models.domain.working_time import WorkingTime


class Pace(NamedTuple):
    """How fast a workstation works with one operator."""

    hours: WorkingTime
    setup: float
    per_piece: float


class Taker(NamedTuple):
    """A workstation that could take a portion."""

    place: str
    paces: tuple[Pace, ...]
    free: tuple[Span, ...]
    """The stretches of time that it has for the work, of which a portion uses one."""
    least: int
    has_begun: bool = False
    """It has the work already, so it cannot be left out."""

    def pieces_by(self, end: int, most: int) -> int:
        """How many pieces it can have made by that minute, up to `most`."""
        made = 0
        for pace in self.paces:
            spans = (pace.hours.minutes_between(opens, min(shuts, end)) for opens, shuts in self.free if opens < end)
            if (run := max(spans, default=0) - pace.setup) >= 0:
                made = max(made, math.floor(run / pace.per_piece + 1e-6) if pace.per_piece else most)
        return min(made, most)


def made_by(takers: Sequence[Taker], pieces: int, count: int, end: int) -> list[Portion]:
    """What the `count` most productive workstations can make by that minute, of those that reach their minimum."""
    able = [(one, made) for one in takers if (made := one.pieces_by(end, pieces)) >= one.least or one.has_begun]
    able.sort(key=lambda pair: (not pair[0].has_begun, -pair[1]))
    return [Portion(place=one.place, pieces=max(made, one.least)) for one, made in able[:count]]


def trimmed(takers: Sequence[Taker], portions: Sequence[Portion], pieces: int) -> tuple[Portion, ...]:
    """The portions cut down to so many pieces in all, never under their minimum. The last go if they must."""
    least, sizes = {one.place: one.least for one in takers}, {one.place: one.pieces for one in portions}
    while sum(least[place] for place in sizes) > pieces:
        sizes.popitem()
    while sizes and (excess := sum(sizes.values()) - pieces) > 0:
        place = max(sizes, key=lambda place: sizes[place] - least[place])
        sizes[place] -= min(-(-excess // len(sizes)), sizes[place] - least[place])
    return tuple(Portion(place=one.place, pieces=sizes[one.place]) for one in takers if one.place in sizes)


def soonest(takers: Sequence[Taker], pieces: int, count: int, now: int) -> tuple[Portion, ...]:
    """The portions on at most `count` workstations that are through soonest. Empty if they never are."""

    def enough(end: int) -> bool:
        return sum(one.pieces for one in made_by(takers, pieces, count, end)) >= pieces

    span = 60
    while not enough(now + span):
        if (span := 2 * span) > limits.HORIZON_MINUTES:
            return ()
    end = now + bisect_left(range(now, now + span), True, key=enough)
    return trimmed(takers, made_by(takers, pieces, count, end), pieces)
