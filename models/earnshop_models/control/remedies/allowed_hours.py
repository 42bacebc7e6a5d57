"""Where the plant allows overtime, and the extra shifts that would open some of it."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from earnshop_models.control import parameters
from earnshop_models.control.floor.state import FloorState
from earnshop_models.domain import limits
from earnshop_models.domain.calendars import WEEKDAYS
from earnshop_models.domain.crews import Crew
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.times import DAY, Span, at_minute, round_up, say_time
from earnshop_models.domain.working_time import common, merged
from earnshop_models.engine.problem import Mode

STEP = parameters.OVERTIME_STEP
_ID_SUFFIX = 40


class Post(NamedTuple):
    """A workstation, with the crew that work on it needs."""

    place: str
    crew: Crew


def posts_of(mode: Mode) -> list[Post]:
    """Where more hours could speed up work in that mode. A run that needs nobody gains from the workstation's."""
    if not mode.holds:
        return []
    staffed = Post(place=mode.place, crew=mode.crew)
    return [staffed, staffed._replace(crew=())] if mode.setup_only and mode.operator else [staffed]


class AllowedHours:
    """The overtime that may still be proposed, after the notice that the plant asks for."""

    def __init__(self, floor: FloorState) -> None:
        self._floor, plant = floor, floor.plant
        first = at_minute(round_up(floor.now + plant.control.overtime_notice_min, STEP), plant.zone)
        every = [
            ExtraShift(id=calendar.id, start=first, calendar=calendar.id, hours=hours, days=(day,))
            for calendar in plant.calendars
            for day in WEEKDAYS
            if (hours := calendar.overtime.get(day))
        ]
        self.exist = bool(every)
        self.hours = floor.hours.with_shifts((*floor.hours.shifts, *every)) if every else floor.hours
        """Working time if all of it were worked."""

    def steps(self, post: Post, until: int) -> list[Span]:
        """The post's overtime before that minute, in short steps, in the order in which to take them."""
        now, present = self._floor.now, self._floor.hours(post.place, *post.crew)
        until = min(until, now + parameters.OVERTIME_AHEAD)
        edges = [now, *(edge for span in present.spans(now, until) for edge in span), until]
        closed = merged(zip(edges[::2], edges[1::2], strict=True))
        steps = list[Span]()
        for opens, shuts in common(self.hours(post.place, *post.crew).spans(now, until), closed):
            own = [(start, min(start + STEP, shuts)) for start in range(opens, shuts, STEP)]
            # Before a morning's shift, people come in earlier. They do not come, leave and come again.
            leads_up = present.minutes_between(shuts, shuts + 1) and not present.minutes_between(opens - 1, opens)
            steps += reversed(own) if leads_up else own
        return steps

    def shifts(
        self, order: str, chosen: Mapping[Post, Sequence[Span]], taken: Container[str]
    ) -> tuple[ExtraShift, ...]:
        """The extra shifts that open these times for an order, under ids that are not `taken`."""
        plant, posts = self._floor.plant, defaultdict[Span, list[Post]](list)
        for post, steps in chosen.items():
            for span in merged(steps):
                posts[span].append(post)
        with_hours = {one.id for one in plant.operators if one.calendar}
        names = (f"{order[: limits.ID_LENGTH - _ID_SUFFIX]}-overtime-{number}" for number in count(1))
        free = (name for name in names if name not in taken)
        return tuple(
            ExtraShift(
                id=next(free),
                start=at_minute(start, plant.zone),
                end=at_minute(end, plant.zone),
                workstations=tuple(sorted({one.place for one in there if plant.stations[one.place].calendar})),
                operators=tuple(
                    sorted(with_hours & {self.hours.on_shift(one.place, one.crew, start) for one in there})
                ),
                reason=f"overtime for {order}",
            )
            for (start, end), there in sorted(posts.items())
        )


def say_shifts(shifts: Sequence[ExtraShift]) -> str:
    """Writes extra shifts for people to read, such as `2.0 h of overtime: saw with ann, Mon 04 Jan 16:00-18:00`."""
    hours = sum((one.period[1] - one.period[0]) * max(1, len(one.workstations)) for one in shifts) / 60
    more = len(shifts) - parameters.MOST_NAMED
    listed = "; ".join(_each_shift(shifts[: parameters.MOST_NAMED]))
    return f"{round(hours, 2):g} h of overtime ({listed}{f'; and {more} more' * (more > 0)})"


def _each_shift(shifts: Sequence[ExtraShift]) -> Iterator[str]:
    for shift in shifts:
        assert shift.end
        who = " with ".join(filter(None, (" and ".join(shift.workstations), " and ".join(shift.operators))))
        end = f"-{shift.end:%H:%M}" if shift.period[1] - shift.period[0] < DAY else f" to {say_time(shift.end)}"
        yield f"{who}, {shift.start:%a %d %b %H:%M}{end}"
