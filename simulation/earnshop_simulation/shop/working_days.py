"""Lead times in the plant's working days."""

from datetime import date, datetime, time, timedelta

from earnshop_models.domain.plant import Plant


class WorkingDays:
    """Counts time on the days on which a workstation's calendar has a shift. With no calendar, all days count."""

    def __init__(self, plant: Plant) -> None:
        used = {station.calendar for station in plant.workstations}
        self._zone, self._calendars = plant.zone, [one for one in plant.calendars if one.id in used]
        self._open: dict[date, bool] = {}

    def between(self, start: datetime, end: datetime) -> float:
        """The working days between two times. Part of a day counts in proportion to its 24 hours."""
        at, last = (one.astimezone(self._zone).replace(tzinfo=None) for one in (start, end))
        total = timedelta()
        while at < last:
            until = min(last, datetime.combine(at.date() + timedelta(days=1), time()))
            total, at = total + (until - at) * self._is_open(at.date()), until
        return total / timedelta(days=1)

    def _is_open(self, day: date) -> bool:
        if day not in self._open:
            self._open[day] = not self._calendars or any(one.shifts_on(day, self._zone) for one in self._calendars)
        return self._open[day]
