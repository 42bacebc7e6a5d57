"""Weekly shift patterns, and the time taken out of them."""

import re
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from earnshop_models.domain.fields import DueMoment, Id, Moment, OneOrMore, Record
from earnshop_models.domain.times import DAY, Span, minute_before

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHIFT = re.compile(r"\s*(\d{1,2}):([0-5]\d)\s*[-\u2013]\s*(\d{1,2}):([0-5]\d)\s*")


def shift_minutes(shift: str) -> Span:
    """Reads a shift such as 06:00-14:00, as the minutes from the midnight before it to its start and its end."""
    if not (match := _SHIFT.fullmatch(shift)):
        raise ValueError(f"{shift!r} is not a shift; write it as 06:00-14:00")
    opens, shuts = (int(match[i]) * 60 + int(match[i + 1]) for i in (1, 3))
    if opens >= DAY or shuts > DAY:
        raise ValueError(f"{shift!r} is not within a day; write a night shift as 22:00-06:00")
    return opens, shuts if shuts > opens else shuts + DAY


def _checked(shift: str) -> str:
    shift_minutes(shift)
    return shift


def short_day(name: object) -> str:
    """Shortens a weekday's name, so that `Monday` becomes `mon`."""
    text = str(name).strip().lower()
    return text[:3] if text in _FULL_NAMES else text


class Calendar(Record):
    """A weekly pattern of shifts, with its holidays. Workstations and operators name it by its id."""

    id: Id
    weekly: dict[Annotated[Weekday, BeforeValidator(short_day)], OneOrMore[Annotated[str, AfterValidator(_checked)]]]
    """Shifts by weekday. A shift may pass midnight."""
    closed: OneOrMore[date] = ()
    """Days on which no shift starts."""

    @model_validator(mode="after")
    def _has_working_time(self) -> Self:
        if not any(self.weekly.values()):
            raise ValueError(f"calendar {self.id!r} has no working time; add a shift such as mon: 06:00-14:00")
        return self

    def shifts_on(self, day: date, zone: tzinfo) -> list[Span]:
        """Lists the shifts that start on that day, in minutes since 1970."""
        if day in self.closed:
            return []
        midnight = datetime.combine(day, time(), zone)
        # Adding to a zoned time moves the wall clock, which is what a shift follows when the clocks change.
        return [
            (minute_before(midnight + timedelta(minutes=opens)), minute_before(midnight + timedelta(minutes=shuts)))
            for opens, shuts in map(shift_minutes, self.weekly.get(WEEKDAYS[day.weekday()], ()))
        ]


class Downtime(Record):
    """Planned maintenance, an operator's absence or, naming neither, a shutdown of the whole plant."""

    id: Id
    start: Moment
    end: DueMoment
    """A date alone means the end of that day."""
    workstation: Id | None = None
    operator: Id | None = None
    reason: str = Field(default="", max_length=500)
