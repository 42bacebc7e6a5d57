"""Subcontractors' terms, and the time that work takes with them."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from earnshop_models.domain.calendars import Calendar
from earnshop_models.domain.fields import Id, Minutes, Money, Record
from earnshop_models.domain.times import Span, minute_before
from earnshop_models.domain.working_time import WorkingTime


class Subcontractor(Record):
    """The terms that hold for all work that routings give to a subcontractor."""

    id: Id
    calendar: Id | None = None
    """Lead time runs only on its open days, and work comes back within its hours."""
    least_charge: Money = 0
    """What it charges for a lot, however small."""
    transport_min: Minutes = 0
    """Each way. It adds to the lead time."""
    transport_cost: Money = 0
    """For a lot, there and back."""


class _OpenDays(NamedTuple):
    """The whole of each day on which a calendar has a shift."""

    calendar: Calendar

    @property
    def id(self) -> str:
        """The calendar's name."""
        return self.calendar.id

    def shifts_in(self, days: Sequence[date], zone: tzinfo) -> list[Span]:
        """Each open day as one shift."""
        midnights = (datetime.combine(day, time(), zone) for day in days if self.calendar.shifts_on(day, zone))
        return [(minute_before(one), minute_before(one + timedelta(days=1))) for one in midnights]


class Supplier(NamedTuple):
    """A subcontractor's calendar, as working time."""

    days: WorkingTime
    """The whole days on which its lead time runs."""
    hours: WorkingTime
    """When work can come back."""

    @classmethod
    def of(cls, calendar: Calendar, zone: tzinfo) -> "Supplier":
        """Lays out a calendar."""
        return cls(days=WorkingTime(zone, [_OpenDays(calendar=calendar)]), hours=WorkingTime(zone, [calendar]))

    def back(self, start: int, minutes: int) -> int:
        """When work is back that is sent at that time, and has that lead time."""
        end = self.days.finish(start, minutes)
        return end if not minutes or self.hours.minutes_between(end - 1, end) else self.hours.next_open(end)
