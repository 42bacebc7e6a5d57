"""Lays working time out as the windows that the kernels walk through."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from earnshop_models.domain.times import DAY
from earnshop_models.domain.working_time import WorkingTime
from earnshop_models.engine.kernels import tables
from earnshop_models.engine.kernels.tables import FAR, NONE, Table

# Shifts are listed so much further than they are asked for, since the next problem will be a little later.
_SPARE = 30 * DAY
# More than any time, so that one sorted array can hold the times of all calendars.
_APART = 8 * FAR


class _Listed(NamedTuple):
    """A calendar's shifts between two times."""

    start: int
    end: int
    opens: list[int]
    shuts: list[int]
    spans: Table


class ShiftLists:
    """The shifts of each working time that is in use, as arrays."""

    def __init__(self) -> None:
        self._listed = WeakKeyDictionary[WorkingTime, _Listed]()

    def between(self, hours: WorkingTime, start: int, end: int) -> Table:
        """A row for each shift that lies between two times, wholly or in part."""
        listed = self._listed.get(hours)
        if listed is None or start < listed.start or end > listed.end:
            spans = hours.spans(start, end + _SPARE)
            opens, shuts = [span[0] for span in spans], [span[1] for span in spans]
            listed = _Listed(
                start=start, end=end + _SPARE, opens=opens, shuts=shuts, spans=np.array([opens, shuts], np.int64).T
            )
            self._listed[hours] = listed
        return listed.spans[bisect_right(listed.shuts, start) : bisect_left(listed.opens, end)]


class Calendars:
    """The calendars that a plant's modes use, each with a number."""

    def __init__(self, shifts: ShiftLists) -> None:
        self._shifts, self._numbers = shifts, dict[WorkingTime, int]()
        self._last: tuple[tuple[int, ...], dict[str, Table]] = (), {}

    def number(self, hours: WorkingTime) -> int:
        """A calendar's number, or NONE if it is always open."""
        return NONE if hours.always else self._numbers.setdefault(hours, len(self._numbers))

    def tables(self, now: int, horizon: int) -> dict[str, Table]:
        """Lays out the shifts up to the horizon.

        Before now and after it everything counts as open, so that every walk ends.
        """
        calendars, (key, found) = list(self._numbers), self._last
        if key == (now, horizon, len(calendars)):
            return found
        each = [self._shifts.between(hours, now, now + horizon) for hours in calendars]
        before, after = np.array([[now, now]]), np.array([[now + horizon] * 2])
        spans = np.concatenate([before[:0], *(part for own in each for part in (before, own, after))])
        spans = np.minimum(np.maximum(spans - now, 0), horizon)
        sizes = np.array([len(own) + 2 for own in each], np.int64)
        stops, apart = np.add.accumulate(sizes), _APART * np.arange(len(each))
        spans[stops - sizes, 0], spans[stops - 1, 1] = -2 * FAR, 2 * FAR - 1
        days = apart[:, None] + np.arange(0, horizon + DAY, DAY)
        found = {
            "windows": np.ascontiguousarray(spans, np.int32).view(tables.WINDOW).reshape(-1),
            "first_window": (spans[:, 1] + apart.repeat(sizes)).searchsorted(days, "right").astype(np.int32),
        }
        self._last = (now, horizon, len(calendars)), found
        return found
