"""Simulated time, in whole microseconds since 1970, so that events at one moment are exactly simultaneous."""

from collections.abc import Generator
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

import simpy

from earnshop_models.domain.times import local
from earnshop_models.domain.working_time import WorkingTime

Process = Generator[simpy.Event, Any, None]
MINUTE = 60_000_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def ticks(moment: datetime) -> int:
    """Turns a time into microseconds since 1970."""
    return (moment - _EPOCH) // timedelta(microseconds=1)


def moment(time: float, zone: tzinfo) -> datetime:
    """Turns microseconds since 1970 into plant time."""
    return local(_EPOCH + timedelta(microseconds=time), zone)


def finish(hours: WorkingTime, start: int, minutes: int) -> int:
    """The tick at which so many working minutes from `start` are over."""
    if hours.always or minutes <= 0:
        return start + minutes * MINUTE
    return hours.finish(-(-start // MINUTE), minutes) * MINUTE


def next_open(hours: WorkingTime, time: int) -> int:
    """The first tick from `time` on that lies in working time."""
    minute = time // MINUTE
    return time if hours.always or hours.next_open(minute) == minute else hours.next_open(minute) * MINUTE


def next_closed(hours: WorkingTime, time: int, latest: int) -> int:
    """The tick at which the stretch of working time that has `time` in it ends, or else `latest`."""
    spans = hours.spans(time // MINUTE, -(-latest // MINUTE))
    return min(latest, spans[0][1] * MINUTE) if spans else latest


def worked(hours: WorkingTime, start: int, end: int) -> int:
    """Counts the whole working minutes between two ticks."""
    return hours.minutes_between(-(-start // MINUTE), end // MINUTE)
