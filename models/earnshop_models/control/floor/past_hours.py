"""The hours that begun work has had: at each time, those of the plant that was then in force."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

from earnshop_models.control.book.ledger import Part, Stamp
from earnshop_models.control.book.plant_versions import FormerPlant
from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.subcontractors import Subcontractor
from earnshop_models.domain.working_time import Spliced, WorkingTime


class PastHours:
    """The present hours, with those of the former plants before them. `downtime` is what messages have added."""

    def __init__(self, present: PlantHours, former: Sequence[FormerPlant], downtime: Sequence[Downtime]) -> None:
        self._present = present
        in_turn = sorted(former, key=lambda one: one.until)
        self._former = [(one, PlantHours(one.plant, downtime, shifts=present.shifts)) for one in in_turn]
        self.has_extra = present.has_extra or any(hours.has_extra for _, hours in self._former)
        self._spliced: dict[tuple[WorkingTime, int, WorkingTime], WorkingTime] = {}

    @cached_property
    def usual(self) -> "PastHours":
        """The same hours without any extra shift."""
        twin = copy(self)
        twin._present, twin._former = self._present.usual, [(one, hours.usual) for one, hours in self._former]
        return twin

    def _since(self, stamp: Stamp, place: str) -> list[tuple[FormerPlant, PlantHours]]:
        return [(one, hours) for one, hours in self._former if stamp <= one.until and place in one.plant.stations]

    def at(self, stamp: Stamp, place: str) -> PlantHours:
        """The hours that held for a workstation at that moment."""
        return next((hours for _, hours in self._since(stamp, place)), self._present)

    def plant_at(self, stamp: Stamp, place: str) -> Plant:
        """The plant whose rate and changeovers held for a workstation at that moment."""
        return self.at(stamp, place).plant

    def terms_at(self, stamp: Stamp, place: str) -> Subcontractor | None:
        """The terms that held for a subcontractor at that moment, if it was listed."""
        plant = next((one.plant for one, _ in self._former if stamp <= one.until), self._present.plant)
        return plant.subcontractors_by_id.get(place)

    def of(self, part: Part, *, setup: bool) -> WorkingTime:
        """The time in which a part's setup, or else its run, could go on."""
        found = self._with_earlier_crews(self._present, part, part.crew, setup)
        for former, hours in reversed(self._since(part.spells[0].start, part.place)) if self._former else ():
            operator = (
                hours.stand_in(part.place, part.worked.former_operator or part.operator) if part.operator else None
            )
            employed = {one.id for one in hours.plant.operators}
            crew = (operator, *(name for name in part.crew[1:] if name in employed))
            found = self._splice(self._with_earlier_crews(hours, part, crew, setup), former.until.minute, found)
        return found

    def _with_earlier_crews(
        self, hours: PlantHours, part: Part, crew: tuple[str | None, ...], setup: bool
    ) -> WorkingTime:
        found = _hours(hours, part.place, crew, setup)
        for until, earlier in reversed(part.relieved):
            found = self._splice(_hours(hours, part.place, earlier, setup), until, found)
        return found

    def _splice(self, before: WorkingTime, minute: int, after: WorkingTime) -> WorkingTime:
        if before is after:
            return after
        key = before, minute, after
        return self._spliced.get(key) or self._spliced.setdefault(key, Spliced(*key))


def _hours(hours: PlantHours, place: str, crew: tuple[str | None, ...], setup: bool) -> WorkingTime:
    station = hours.plant.stations.get(place)
    return hours(place, *crew) if setup or (station and station.attended == "always") else hours(place)
