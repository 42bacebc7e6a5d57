"""Shifts that a message adds to the plant's calendars."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property
from typing import Self

from pydantic import Field, model_validator

from earnshop_models.domain.calendars import WEEKDAYS, Calendar, Shifts, Weekday, spans_on
from earnshop_models.domain.fields import DueMoment, Id, Moment, OneOrMore, Record, unwritten
from earnshop_models.domain.times import DAY, NEVER, Span, at_minute, minute_after

_EPOCH = date(1970, 1, 1)


class ExtraShift(Record):
    """Hours that are worked beside the usual ones, at the overtime rate. Sent again with its id, it is changed."""

    id: Id
    start: Moment
    end: DueMoment | None = None
    """A date alone means the end of that day. With `hours` it may be left out, and they go on until cancelled."""
    calendar: Id | None = unwritten(None)
    """It is for every workstation and operator that has this calendar."""
    workstations: OneOrMore[Id] = ()
    operators: OneOrMore[Id] = ()
    hours: Shifts = unwritten(())
    """Such as 16:00-18:00: between `start` and `end`, only these hours. Closed days then stay closed."""
    days: OneOrMore[Weekday] = unwritten(())
    """On which `hours` start. Default: Monday to Friday."""
    reason: str = Field(default="", max_length=500)

    @model_validator(mode="after")
    def _says_who_and_when(self) -> Self:
        if not (self.calendar or self.workstations or self.operators):
            raise ValueError("say who works it: give a `calendar`, or `workstations` and `operators`")
        if not self.hours and (self.end is None or self.days):
            raise ValueError("`days` need `hours`, such as 16:00-18:00" if self.days else "give its `end`")
        return self

    @cached_property
    def period(self) -> Span:
        """From its start to its end, in minutes since 1970."""
        return minute_after(self.start), minute_after(self.end) if self.end else NEVER

    def spans_on(self, day: date, zone: tzinfo, *, closed: bool) -> list[Span]:
        """Lists its working time that starts on that day."""
        first, last = self.period
        if not first - 3 * DAY < (day - _EPOCH).days * DAY < last + DAY:
            return []  # In any time zone. Most days are, and this is far quicker to tell.
        if not self.hours:
            opens, shuts = (minute_after(datetime.combine(day + timedelta(days=n), time(), zone)) for n in (0, 1))
            spans = [(opens, shuts)]
        elif closed or WEEKDAYS[day.weekday()] not in (self.days or WEEKDAYS[:5]):
            return []
        else:
            spans = spans_on(day, self.hours, zone)
        return [(max(opens, first), min(shuts, last)) for opens, shuts in spans if opens < last and shuts > first]


def still_to_come(shifts: Sequence[ExtraShift], now: int, zone: tzinfo) -> tuple[ExtraShift, ...]:
    """What is left of these shifts from a minute on."""
    left = (shift for shift in shifts if shift.period[1] > now)
    return tuple(shift if shift.period[0] >= now else shift.but(start=at_minute(now, zone)) for shift in left)


class LengthenedCalendar:
    """A calendar together with the extra shifts of one workstation or operator."""

    def __init__(self, calendar: Calendar, shifts: Sequence[ExtraShift]) -> None:
        self._calendar, self._shifts = calendar, shifts
        self.id = calendar.id
        self.key = calendar.id, *shifts
        """Calendars of one plant that have the same key have the same shifts."""

    def shifts_in(self, days: Sequence[date], zone: tzinfo) -> list[Span]:
        """Lists the shifts that start in a run of days, in minutes since 1970."""
        spans, first_day = list(self._calendar.shifts_in(days, zone)), (days[0] - _EPOCH).days
        for shift in self._shifts:
            # Only the days near its period, in any time zone.
            first, last = (minute // DAY - first_day for minute in shift.period)
            for day in days[max(0, first - 2) : max(0, last + 2)]:
                spans += shift.spans_on(day, zone, closed=day in self._calendar.closed)
        return spans
