"""Weekly shift patterns, dated shifts beside them, and the time taken out of them."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property, lru_cache
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, WithJsonSchema, model_validator

from earnshop_models.domain.faults import clipped
from earnshop_models.domain.fields import DueMoment, Id, Moment, OneOrMore, Record, unwritten
from earnshop_models.domain.times import DAY, Span, minute_before

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_UP_TO = r"\s*(?:\.\.\.?|[-\u2013/]|\bto\b)\s*"
_DATES = re.compile(rf"(\d{{4}}-\d\d-\d\d){_UP_TO}(\d{{4}}-\d\d-\d\d)")
_DATE = TypeAdapter(date)
_LONGEST_CLOSURE = 366
_SHIFT = re.compile(r"\s*(\d{1,2}):([0-5]\d)\s*[-\u2013]\s*(\d{1,2}):([0-5]\d)\s*")


def shift_minutes(shift: str) -> Span:
    """Reads a shift such as 06:00-14:00, as the minutes from the midnight before it to its start and its end."""
    if not (match := _SHIFT.fullmatch(shift)):
        raise ValueError(f"{shift!r} is not a shift; write it as 06:00-14:00")
    opens, shuts = (int(match[i]) * 60 + int(match[i + 1]) for i in (1, 3))
    if opens >= DAY or shuts > DAY:
        raise ValueError(f"{shift!r} is not within a day; write a night shift as 22:00-06:00")
    return opens, shuts if shuts > opens else shuts + DAY


def spans_on(day: date, shifts: Iterable[str], zone: tzinfo) -> list[Span]:
    """Lists shifts that start on that day, in minutes since 1970."""
    return [_span_on(day, shift, zone) for shift in shifts]


@lru_cache(maxsize=1 << 14)
def _span_on(day: date, shift: str, zone: tzinfo) -> Span:
    midnight, (opens, shuts) = datetime.combine(day, time(), zone), shift_minutes(shift)
    # Adding to a zoned time moves the wall clock, which is what a shift follows when the clocks change.
    return minute_before(midnight + timedelta(minutes=opens)), minute_before(midnight + timedelta(minutes=shuts))


def _checked(shift: str) -> str:
    shift_minutes(shift)
    return shift


def short_day(name: object) -> str:
    """Shortens a weekday's name, so that `Monday` becomes `mon`."""
    text = str(name).strip().lower()
    return text[:3] if text in _FULL_NAMES else text


def _days_of(name: str) -> list[Weekday]:
    """Reads `mon`, `mon-fri` or `mon,wed,fri-sun`."""
    days: list[Weekday] = []
    for part in name[:200].split(","):
        ends = [short_day(end) for end in re.split(_UP_TO.replace("/", ""), part, maxsplit=1)]
        if not set(ends) <= set(WEEKDAYS):
            raise ValueError(f"{clipped(name, 60)!r} is no day; use {', '.join(WEEKDAYS)}, or a range such as mon-fri")
        first, last = WEEKDAYS.index(ends[0]), WEEKDAYS.index(ends[-1])
        days += (WEEKDAYS[(first + n) % 7] for n in range((last - first) % 7 + 1))
    return days


def _known_days(name: str) -> str:
    _days_of(name)
    return short_day(name)


def _by_weekday(weekly: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Where two entries have a day, that of fewer days holds, as `fri` does beside `mon-fri`."""
    entry_of: dict[str, str] = {}
    for name in weekly:
        for day in _days_of(name):
            other = entry_of.setdefault(day, name)
            if other != name and len(_days_of(other)) == len(_days_of(name)):
                raise ValueError(f"{day} is in both {other} and {name}; take it out of one")
            entry_of[day] = min(other, name, key=lambda entry: len(_days_of(entry)))
    return {day: weekly[name] for day, name in entry_of.items()}


def _day(entry: object) -> date:
    try:
        return _DATE.validate_python(entry)
    except ValueError:
        forms = "a date such as 2027-01-31, or a range such as 2027-12-24..2027-12-31"
        raise ValueError(f"expected {forms}, not {clipped(repr(entry), 60)}") from None


def _closure(entry: object) -> object:
    """Reads one date, or a range of them with both its ends, as a list of dates."""
    if not (isinstance(entry, str) and (match := _DATES.fullmatch(entry.strip()))):
        return [_day(entry)]
    first, last = map(_day, match.groups())
    if not 0 <= (last - first).days < _LONGEST_CLOSURE:
        raise ValueError(f"{entry!r} ends before it starts, or lasts over a year; check its dates")
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


_CLOSURES = TypeAdapter(OneOrMore[Annotated[Any, AfterValidator(_closure)]])


def _each_day(closed: object) -> object:
    return [day for days in _CLOSURES.validate_python(closed) for day in days]


def _one_or_more(item: dict[str, Any]) -> dict[str, Any]:
    return {"anyOf": [item, {"type": "array", "items": item}]}


Shifts = Annotated[
    OneOrMore[Annotated[str, AfterValidator(_checked)]], WithJsonSchema(_one_or_more({"type": "string"}))
]
_DAY_NAME = f"({'|'.join(f'[{day[0].upper()}{day[0]}]{day[1:]}' for day in WEEKDAYS)})[a-z]*"
_Weekly = Annotated[
    dict[Annotated[str, AfterValidator(_known_days)], Shifts],
    AfterValidator(_by_weekday),
    Field(json_schema_extra={"propertyNames": {"pattern": f"^{_DAY_NAME}( ?[-,] ?{_DAY_NAME})*$"}}),
]
_Closed = Annotated[
    tuple[date, ...],
    BeforeValidator(_each_day),
    WithJsonSchema(_one_or_more({"type": "string", "pattern": r"^\d{4}-\d\d-\d\d"})),
]


class DatedShifts(Record):
    """Shifts on one date, beside that day's usual ones. They are worked at the overtime rate."""

    date: Annotated[date, BeforeValidator(_day)]
    shifts: Shifts = Field(min_length=1)


class Calendar(Record):
    """A weekly pattern of shifts, with its holidays. Workstations and operators name it by its id."""

    id: Id
    weekly: _Weekly
    """Shifts by weekday, or by a range such as `mon-fri`. A shift may pass midnight."""
    closed: _Closed = ()
    """Days on which no shift starts. `2027-12-24..2027-12-31` is each of those days."""
    extra: tuple[DatedShifts, ...] = unwritten(())
    """Dated shifts, such as one Saturday. They hold on a closed day too."""
    overtime: _Weekly = unwritten({})
    """By weekday, the hours in which Earnshop may propose overtime. Closed days stay closed."""

    @model_validator(mode="after")
    def _has_working_time(self) -> Self:
        if not any(self.weekly.values()):
            raise ValueError(f"calendar {self.id!r} has no working time; add a shift such as mon: 06:00-14:00")
        return self

    def shifts_on(self, day: date, zone: tzinfo) -> list[Span]:
        """Lists the shifts that start on that day, in minutes since 1970."""
        usual = () if day in self.closed else self.weekly.get(WEEKDAYS[day.weekday()], ())
        extra = (shift for one in self.extra if one.date == day for shift in one.shifts)
        return spans_on(day, (*usual, *extra), zone)

    def shifts_in(self, days: Sequence[date], zone: tzinfo) -> Sequence[Span]:
        """Lists the shifts that start in a run of days. Each breakdown and each trial of overtime asks again."""
        key = days[0], days[-1], zone
        if key not in self._runs:
            self._runs[key] = tuple(shift for day in days for shift in self.shifts_on(day, zone))
        return self._runs[key]

    @cached_property
    def _runs(self) -> dict[tuple[date, date, tzinfo], tuple[Span, ...]]:
        return {}


class Downtime(Record):
    """Planned maintenance, an operator's absence or, naming neither, a shutdown of the whole plant."""

    id: Id
    start: Moment
    end: DueMoment
    """A date alone means the end of that day."""
    workstation: Id | None = None
    operator: Id | None = None
    reason: str = Field(default="", max_length=500)
