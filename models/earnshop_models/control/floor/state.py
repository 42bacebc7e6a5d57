"""The floor at one moment: what is down, and what work has had its time."""

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import Progress
from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import DAY, Span, at_minute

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
        planned = tuple(book.downtime.data.values())
        self._key: object = planned, self.outages
        if earlier and earlier._key == self._key:
            self.hours: PlantHours = earlier.hours
        else:
            breakdowns = [
                Downtime(id=name, workstation=name, start=at_minute(start, plant.zone), end=at_minute(end, plant.zone))
                for name, (start, end) in self.outages.items()
            ]
            self.hours = PlantHours(plant, [*planned, *breakdowns], earlier.hours if earlier else None)
        self.planned_downtime = (*plant.downtime, *planned)

    def worked_until(self, progress: Progress, time: int) -> Progress:
        """The progress with the working minutes up to that time counted."""
        if progress.since is None or time <= progress.since:
            return progress
        station = self.plant.stations.get(progress.place)
        together = self.hours(progress.place, progress.operator)
        alone = self.hours(progress.place) if station and station.attended == "setup" else together
        set_up = min(time, together.finish(progress.since, progress.setup_left))
        setup, run = together.minutes_between(progress.since, set_up), alone.minutes_between(set_up, time)
        return progress.but(
            since=time,
            setup_left=progress.setup_left - setup,
            run_left=progress.run_left - run,
            worked=progress.worked + setup + run,
        )
