"""How much working time to keep free before a date, so that it holds with a given chance."""

import math
from statistics import NormalDist
from typing import NamedTuple

from earnshop_models.domain.times import DAY
from earnshop_models.domain.working_time import WorkingTime

_NORMAL = NormalDist()
# Further ahead, dates are converted at the calendar's average, since laying out years of shifts is slow.
_EXACT_FOR = 366 * DAY
# Were the mean delay to grow as fast as the lead time, no date would ever be late enough.
_MOST_GROWTH = 0.5


class Delay(NamedTuple):
    """Working minutes by which an order finishes after its plan: one part its own, one for each minute in the shop."""

    mean: float = 0.0
    variance: float = 0.0
    mean_a_minute: float = 0.0
    variance_a_minute: float = 0.0

    def over(self, lead: float) -> tuple[float, float]:
        """The mean and standard deviation of the delay, after so many working minutes in the shop."""
        return self.mean + self.mean_a_minute * lead, math.sqrt(self.variance + self.variance_a_minute * lead)

    def times(self, factor: float) -> "Delay":
        """The delay scaled by a factor."""
        growth = min(_MOST_GROWTH, factor * self.mean_a_minute)
        return Delay(
            mean=factor * self.mean,
            variance=factor**2 * self.variance,
            mean_a_minute=growth,
            variance_a_minute=factor**2 * self.variance_a_minute,
        )


class Allowance(NamedTuple):
    """The working time that one order keeps free before its date, as a margin for delay. Times are plan minutes."""

    delay: Delay
    confidence: float
    hours: WorkingTime
    """The calendar in which working minutes are counted."""
    start: int
    """When the order's lead time begins."""
    least: int
    """Calendar minutes that are kept free in any case."""

    def _lead(self, until: int) -> int:
        exact = min(until, self.start + _EXACT_FOR)
        return self.hours.minutes_between(self.start, exact) + int((until - exact) * self.hours.open_share)

    def _after(self, time: int, minutes: int) -> int:
        rough = time + round(minutes / self.hours.open_share)
        return rough if rough > self.start + 2 * _EXACT_FOR else self.hours.finish(time, minutes)

    def _needed(self, lead: int) -> int:
        if not self.confidence:
            return 0
        mean, spread = self.delay.over(lead)
        return max(0, math.ceil(mean + _NORMAL.inv_cdf(self.confidence) * spread))

    def kept_free(self, finish: int, date: int) -> int:
        """The working minutes of the allowance that this finish leaves."""
        return min(self._needed(lead := self._lead(date)), lead - self._lead(finish))

    def latest_finish(self, date: int) -> int:
        """The last planned finish that leaves the whole allowance before this date."""
        lead = self._lead(date)
        if not (needed := self._needed(lead)):
            return date - self.least
        if date > self.start + _EXACT_FOR:
            return date - max(self.least, math.ceil(needed / self.hours.open_share))
        # Up to the opening of the next shift, since bought work may end between shifts.
        return min(date - self.least, self.hours.finish(self.start, lead - needed + 1) - 1)

    def safe_date(self, finish: int) -> int:
        """The first date whose latest finish is not before this one."""
        worked, free = self._lead(finish), 0
        while (needed := self._needed(worked + free)) > free:
            free = needed
        return max(finish + self.least, self._after(finish, free))

    def chance(self, finish: int, date: int) -> float:
        """The probability that an order with this planned finish is done by this date."""
        lead = self._lead(date)
        mean, spread = self.delay.over(lead)
        free = lead - self._lead(finish)
        return _NORMAL.cdf((free - mean) / spread) if spread else float(free >= mean)
