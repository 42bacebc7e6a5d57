"""Counts overtime: the working minutes that there would not be without extra shifts."""

from typing import NamedTuple

from earnshop_models.domain.crews import Crew
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.times import Span
from earnshop_models.domain.working_time import WorkingTime


class WorkHours(NamedTuple):
    """The time in which one piece of work can be set up, and the time in which it can then run."""

    setup: WorkingTime
    run: WorkingTime

    @classmethod
    def at(cls, hours: PlantHours, place: str, crew: Crew) -> "WorkHours":
        """Those of work on a workstation. Where it is attended only for setups, the run needs nobody."""
        attended = hours(place, *crew)
        return cls(setup=attended, run=attended if hours.plant.stations[place].attended == "always" else hours(place))


def overtime_minutes(hours: WorkHours, usual: WorkHours, span: Span, setup: int) -> int:
    """The minutes of overtime in work that has this span, and begins with so many minutes of setup."""
    start, end = span
    set_up = start if hours.setup is hours.run else min(end, hours.setup.finish(start, setup))
    setting_up = hours.setup.minutes_between(start, set_up) - usual.setup.minutes_between(start, set_up)
    return setting_up + hours.run.minutes_between(set_up, end) - usual.run.minutes_between(set_up, end)


def premium(hours: PlantHours, place: str, crew: Crew, span: Span, setup: int) -> float:
    """What such work on a place costs more for its minutes in extra shifts."""
    station = hours.plant.stations.get(place)
    if not (hours.has_extra and station and station.overtime_premium):
        return 0.0
    own, usual = WorkHours.at(hours, place, crew), WorkHours.at(hours.usual, place, crew)
    return overtime_minutes(own, usual, span, setup) / 60 * station.overtime_premium
