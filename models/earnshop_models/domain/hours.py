"""When each workstation, alone or with an operator, can work."""

from collections.abc import Iterable

from earnshop_models.domain.calendars import Calendar, Downtime
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import Span, minute_after, minute_before
from earnshop_models.domain.working_time import ALWAYS, ORDINARY_WEEKS, WorkingTime

_Key = tuple[tuple[str, ...], tuple[Span, ...]]


class PlantHours:
    """Working time under the plant's calendars and downtime, and any further downtime."""

    def __init__(self, plant: Plant, downtime: Iterable[Downtime] = (), earlier: "PlantHours | None" = None) -> None:
        self.plant = plant
        self.downtime = (*plant.downtime, *downtime)
        self._found: dict[tuple[str, str | None], WorkingTime] = {}
        self._alike: dict[_Key, WorkingTime] = {}
        # Laying out a calendar is slow, and a breakdown changes only one workstation's.
        self._earlier: dict[_Key, WorkingTime] = earlier._alike if earlier else {}
        self._meeting: dict[tuple[str, str], bool] = earlier._meeting if earlier else {}

    def __call__(self, place: str, operator: str | None = None) -> WorkingTime:
        if (place, operator) not in self._found:
            self._found[place, operator] = self._lay_out(place, operator) if place in self.plant.stations else ALWAYS
        return self._found[place, operator]

    def crew(self, place: str) -> tuple[str | None, ...]:
        """Lists the operators who can work at a place. Where nobody is needed, the only entry is None."""
        station = self.plant.stations.get(place)
        if station is None or station.skill is None:
            return (None,)
        return tuple(operator.id for operator in self.plant.operators if station.skill in operator.skills)

    def ever_open(self, station: str, operator: str | None) -> bool:
        """Tells whether an operator's shifts ever meet the workstation's."""
        if operator is None:
            return True
        if (station, operator) not in self._meeting:
            usual = WorkingTime(self.plant.zone, self._calendars(station, operator))
            self._meeting[station, operator] = usual.minutes_between(*ORDINARY_WEEKS) > 0
        return self._meeting[station, operator]

    def stand_in(self, station: str, named: str | None) -> str | None:
        """Returns the named operator while their shifts meet the workstation's, or else another of its crew."""
        crew = self.crew(station)
        # The floor may name an operator without the skill, and the floor is always right.
        employed = [named] if crew != (None,) and any(one.id == named for one in self.plant.operators) else []
        return next((one for one in (*employed, *crew) if self.ever_open(station, one)), None)

    def _calendars(self, station: str, operator: str | None) -> list[Calendar]:
        plant = self.plant
        names = {plant.stations[station].calendar, *(o.calendar for o in plant.operators if o.id == operator)}
        return [calendar for calendar in plant.calendars if calendar.id in names]

    def _lay_out(self, station: str, operator: str | None) -> WorkingTime:
        calendars = self._calendars(station, operator)
        gaps = tuple(
            (minute_before(stop.start), minute_after(stop.end))
            for stop in self.downtime
            if stop.workstation == station
            or (operator is not None and stop.operator == operator)
            or (stop.workstation is None and stop.operator is None)
        )
        key = (tuple(calendar.id for calendar in calendars), gaps)
        if key not in self._alike:
            self._alike[key] = self._earlier.get(key) or WorkingTime(self.plant.zone, calendars, gaps)
        return self._alike[key]
