"""Plant time. Plans count whole minutes since 1970 so a clock change never skips or repeats one."""

import math
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache

DAY = 1440
NEVER = 2**30
Span = tuple[int, int]

# Products such as 0.1 * 30 land a hair above the whole number that they mean.
_FLOAT_ERROR = 1e-6


def round_up(minutes: float, step: int = 1) -> int:
    """Rounds minutes up to a multiple of `step`, and never below zero."""
    return max(0, math.ceil(minutes / step - _FLOAT_ERROR)) * step


def minute_after(moment: datetime) -> int:
    """The first whole minute at or after a moment, counted from 1970."""
    return math.ceil(moment.timestamp() / 60)


def minute_before(moment: datetime) -> int:
    """The last whole minute at or before a moment, counted from 1970."""
    return math.floor(moment.timestamp() / 60)


def local(moment: datetime, zone: tzinfo) -> datetime:
    """The moment in plant time, on a fixed offset: Python subtracts two times of one zone by the wall clock."""
    moment = moment.replace(tzinfo=zone) if moment.tzinfo is None else moment.astimezone(zone)
    return moment.astimezone(_fixed(moment.utcoffset() or timedelta()))


# Two times that share their zone object are compared far more quickly.
_fixed = lru_cache(maxsize=256)(timezone)


@lru_cache(maxsize=1 << 15)
def at_minute(minute: int, zone: tzinfo) -> datetime:
    """Turns a minute counted from 1970 into plant time."""
    return local(datetime.fromtimestamp(minute * 60, zone), zone)


def say_time(moment: datetime) -> str:
    """Writes an end or a due date for people to read. Midnight is 24:00 of the day that it ends."""
    if (moment.hour, moment.minute) == (0, 0):
        return f"{moment - timedelta(days=1):%a %d %b} 24:00"
    return say_start(moment)


def say_start(moment: datetime) -> str:
    """Writes the time at which something begins, arrives or happens. Midnight is 00:00 of the day that it begins."""
    return f"{moment:%a %d %b %H:%M}"


def say_date(moment: datetime) -> str:
    """Writes a due date. Midnight is the end of the day before, and is written as that day alone."""
    return say_time(moment) if moment.hour or moment.minute else f"{moment - timedelta(days=1):%a %d %b}"


def say_duration(minutes: float) -> str:
    """Writes a duration in minutes, hours or days, whichever reads best."""
    if minutes < 60:
        return f"{minutes:.0f} min"
    return f"{minutes / 60:.1f} h" if minutes < 2 * DAY else f"{minutes / DAY:.1f} days"
