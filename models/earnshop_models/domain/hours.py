"""When each workstation, alone or with an operator, can work."""

from collections.abc import Iterable
from functools import cached_property

from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.crews import Crew, crews_of
from earnshop_models.domain.extra_shifts import ExtraShift, LengthenedCalendar
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import Span, minute_after, minute_before
from earnshop_models.domain.working_time import ALWAYS, ORDINARY_WEEKS, Joined, WorkingTime

_Key = tuple[frozenset[object], tuple[Span, ...]]


class PlantHours:
    """Working time under the plant's calendars and downtime, and any further downtime and extra shifts."""

    def __init__(
        self,
        plant: Plant,
        downtime: Iterable[Downtime] = (),
        earlier: "PlantHours | None" = None,
        shifts: Iterable[ExtraShift] = (),
    ) -> None:
        self.plant, self.shifts = plant, tuple(shifts)
        self.downtime = (*plant.downtime, *downtime)
        self.has_extra = bool(self.shifts) or any(calendar.extra for calendar in plant.calendars)
        """Whether any of its time may be overtime."""
        self._found: dict[tuple[str, tuple[str | None, ...]], WorkingTime] = {}
        self._alike: dict[_Key, WorkingTime] = {}
        # Laying out a calendar is slow, and a breakdown changes only one workstation's.
        self._earlier: dict[_Key, WorkingTime] = earlier._alike if earlier else {}
        self._meeting: dict[tuple[str, str], bool] = earlier._meeting if earlier else {}
        self._crews: dict[str, tuple[Crew, ...]] = earlier._crews if earlier else {}
        self._usual: PlantHours | None = None
        self._earlier_usual: PlantHours | None = (earlier._usual or earlier._earlier_usual) if earlier else None

    def __call__(self, place: str, /, *crew: str | None) -> WorkingTime:
        """The working time of a place, or that in which it also has one of these operators."""
        if (place, crew) not in self._found:
            self._found[place, crew] = self._of_crew(place, crew) if place in self.plant.stations else ALWAYS
        return self._found[place, crew]

    def _of_crew(self, station: str, crew: tuple[str | None, ...]) -> WorkingTime:
        each = tuple(dict.fromkeys(self._lay_out(station, operator) for operator in crew or (None,)))
        if len(each) == 1:
            return each[0]
        key: _Key = frozenset(each), ()
        if key not in self._alike:
            self._alike[key] = self._earlier.get(key) or Joined(each)
        return self._alike[key]

    def of_operator(self, name: str) -> WorkingTime:
        """An operator's own working time, wherever they work."""
        if ("", (name,)) not in self._found:
            self._found["", (name,)] = self._lay_out("", name)
        return self._found["", (name,)]

    def on_shift(self, place: str, crew: Crew, minute: int) -> str | None:
        """The one of a crew who is the first to work at a place from that minute on."""
        if len(crew) < 2:
            return crew[0] if crew else None
        return min(crew, key=lambda name: self(place, name).next_open(minute))

    def crews(self, place: str) -> tuple[Crew, ...]:
        """Lists the crews that can do work at a place. Where nobody is needed, the only one is empty."""
        if place not in self._crews:
            names = [name for name in self.crew(place) if name and self.ever_open(place, name)]
            weeks = {n: WorkingTime(self.plant.zone, self._calendars(place, n)).spans(*ORDINARY_WEEKS) for n in names}
            operators = [one for one in self.plant.operators if one.id in weeks]
            self._crews[place] = ((),) if self.crew(place) == (None,) else crews_of(operators, weeks)
        return self._crews[place]

    @cached_property
    def pools_operators(self) -> bool:
        """Whether any operator hands over, minds several workstations or tends loads."""
        return any(
            one.operator_share < 1 or one.load_capacity or any(len(crew) > 1 for crew in self.crews(one.id))
            for one in self.plant.workstations
            if one.skill
        )

    @property
    def usual(self) -> "PlantHours":
        """The same hours without any extra shift. What they lack is overtime."""
        if self.has_extra and self._usual is None:
            calendars = tuple(calendar.but(extra=()) for calendar in self.plant.calendars)
            plant = self.plant.but(calendars=calendars, downtime=())
            self._usual, self._earlier_usual = PlantHours(plant, self.downtime, self._earlier_usual), None
        return self._usual or self

    def with_shifts(self, shifts: Iterable[ExtraShift]) -> "PlantHours":
        """The same hours with these extra shifts in place of those that messages have added."""
        return PlantHours(self.plant, self.downtime[len(self.plant.downtime) :], self, shifts)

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

    def _calendars(self, station: str, operator: str | None) -> list[LengthenedCalendar]:
        found = [self._calendar(self.plant.stations[station].calendar, workstation=station)] if station else []
        found += (self._calendar(one.calendar, operator=one.id) for one in self.plant.operators if one.id == operator)
        return list({calendar.key: calendar for calendar in found if calendar}.values())

    def _calendar(self, name: str | None, *, workstation: str = "", operator: str = "") -> LengthenedCalendar | None:
        """The calendar of a workstation or an operator, with their extra shifts. None for one that is always there."""
        own = [s for s in self.shifts if s.calendar == name or workstation in s.workstations or operator in s.operators]
        return next((LengthenedCalendar(one, own) for one in self.plant.calendars if one.id == name), None)

    def _lay_out(self, station: str, operator: str | None) -> WorkingTime:
        calendars = self._calendars(station, operator)
        gaps = tuple(
            (minute_before(stop.start), minute_after(stop.end))
            for stop in self.downtime
            if stop.workstation == station
            or (operator is not None and stop.operator == operator)
            or (stop.workstation is None and stop.operator is None)
        )
        key = (frozenset(calendar.key for calendar in calendars), gaps)
        if key not in self._alike:
            self._alike[key] = self._earlier.get(key) or WorkingTime(self.plant.zone, calendars, gaps)
        return self._alike[key]
