"""The audit's own reading of calendars and downtime, one minute at a time."""

from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@cache
def _wall_clock(minute, zone):
    return datetime.fromtimestamp(minute * 60, UTC).astimezone(ZoneInfo(zone))


def in_shift(calendar, zone, minute, extra=True):
    wall = _wall_clock(minute, zone)
    now = f"{wall:%H:%M}"
    for back in (0, 1):
        day = wall.date() - timedelta(days=back)
        usual = () if day in calendar.closed else calendar.weekly.get(DAYS[day.weekday()], ())
        for shift in [*usual, *(s for dated in calendar.extra if extra and dated.date == day for s in dated.shifts)]:
            opens, shuts = shift.split("-")
            overnight = shuts <= opens
            if (overnight and now < shuts) if back else (opens <= now and (overnight or now < shuts)):
                return True
    return False


def minute_of(moment):
    return int(moment.timestamp() // 60)


def is_open(plant, station, operator, minute, extra=True):
    """Whether a workstation and an operator can both work. Either may be None."""
    names = {station and station.calendar} | {o.calendar for o in plant.operators if o.id == operator}
    for stop in plant.downtime:
        mine = stop.workstation == station.id if stop.workstation and station else not stop.workstation
        if mine and stop.operator in (None, operator) and minute_of(stop.start) <= minute < minute_of(stop.end):
            return False
    return all(in_shift(one, plant.timezone, minute, extra) for one in plant.calendars if one.id in names)


def is_open_day(calendar, zone, minute):
    day = _wall_clock(minute, zone).date()
    usual = day not in calendar.closed and calendar.weekly.get(DAYS[day.weekday()])
    return bool(usual or any(dated.date == day for dated in calendar.extra))
