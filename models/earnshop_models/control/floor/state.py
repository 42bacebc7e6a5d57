"""The floor at one moment: what is down, and what work has had its time."""

from collections.abc import Iterable
from copy import copy

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Part, Stamp
from earnshop_models.control.floor.past_hours import PastHours
from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import DAY, Span, at_minute
from earnshop_models.domain.working_time import ALWAYS, WorkingTime
from earnshop_models.engine.problem import Mode

LONGEST_STOP = 366 * DAY
"""A repair that is expected later than this has no end in sight."""


def stretched(overdue: int, first: int) -> int:
    """How long after its due time to expect something overdue. It doubles, so that a long delay costs few replans."""
    while first <= overdue:
        first *= 2
    return first


class FloorState:
    """The floor at one minute: which workstations are down, and the working hours that follow from that."""

    def __init__(self, plant: Plant, book: Book, now: int, earlier: "FloorState | None" = None) -> None:
        self.plant, self.now = plant, now
        earlier = earlier if earlier and earlier.plant is plant else None
        self.outages: dict[str, Span] = {}
        self.down_for_long: frozenset[str] = frozenset()
        """Workstations that are down with no expected end."""
        for name, state in book.stations.data.items():
            if state.down_since is None or name not in plant.stations:
                continue
            if state.expected_up is None or state.expected_up > now + LONGEST_STOP:
                self.down_for_long |= {name}
                end = state.down_since + stretched(now - state.down_since, plant.control.unknown_repair_min)
            elif state.expected_up > now:
                end = state.expected_up
            else:
                end = state.expected_up + stretched(now - state.expected_up, plant.control.tolerance_min)
            self.outages[name] = state.down_since, end
        planned, shifts = tuple(book.downtime.data.values()), tuple(book.shifts.data.values())
        self._key: object = planned, shifts, self.outages, tuple(book.former_plants.data)
        if earlier and earlier._key == self._key:
            self.hours: PlantHours = earlier.hours
            self.past: PastHours = earlier.past
        else:
            breakdowns = [
                Downtime(id=name, workstation=name, start=at_minute(start, plant.zone), end=at_minute(end, plant.zone))
                for name, (start, end) in self.outages.items()
            ]
            self.hours = PlantHours(plant, [*planned, *breakdowns], earlier.hours if earlier else None, shifts)
            self.past = PastHours(self.hours, list(book.former_plants.data.values()), [*planned, *breakdowns])
        self.planned_downtime = (*plant.downtime, *planned)

    def with_shifts(self, more: Iterable[ExtraShift]) -> "FloorState":
        """The floor with further extra shifts, for a trial. None of them may have begun."""
        twin = copy(self)
        twin._key, twin.hours = None, self.hours.with_shifts((*self.hours.shifts, *more))
        return twin

    def running_hours(self, part: Part) -> WorkingTime:
        """The time in which a part can run once it is set up."""
        return self.past.of(part, setup=False) if part.worked.holds else ALWAYS

    def working_minutes(self, part: Part, done: int, start: int, end: int) -> int:
        """The minutes worked between two times on a part that has had `done` before. A setup needs its operator."""
        alone, setup = self.running_hours(part), part.worked.changeover + part.worked.setup - done
        if end <= start or setup <= 0 or not part.operator or (together := self.past.of(part, setup=True)) is alone:
            return alone.minutes_between(start, end)
        set_up = min(end, together.finish(start, setup))
        return together.minutes_between(start, set_up) + alone.minutes_between(set_up, end)

    def worked(self, part: Part, time: int) -> int:
        """The minutes that a part has been worked by that time."""
        known = part.worked
        return known.minutes + (
            0 if known.since is None else self.working_minutes(part, known.minutes, known.since, time)
        )

    def needs_operator(self, mode: Mode) -> bool:
        """False where a workstation is attended only for setups, and this work has none."""
        return not (mode.setup_only and not mode.setup and not self.plant.stations[mode.place].changeovers)

    def operator_for(self, mode: Mode, named: str | None, ended: Stamp | None = None) -> str | None:
        """Who does begun work, or did work that has ended: the one named while they work there, or else another."""
        if not mode.holds or (named is None and not self.needs_operator(mode)):
            return None
        return (self.past.at(ended, mode.place) if ended else self.hours).stand_in(mode.place, named)

    def changeover(self, place: str, before: str, after: str, at: Stamp | None = None) -> int:
        """The minutes that a workstation takes to change from one set-up to another, or took at that moment."""
        plant = self.past.plant_at(at, place) if at else self.plant
        return plant.changeover_tables[place].minutes(before, after)
