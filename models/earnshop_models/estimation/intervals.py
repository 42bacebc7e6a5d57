"""The 80 % interval around an estimate. It comes from past errors, and widens with the distance from past work."""

import math
from typing import NamedTuple

from earnshop_models.estimation import parameters
from earnshop_models.estimation.parameters import BELIEFS, Target

Z_80 = 1.2816
"""Standard deviations from the middle to either end of an 80 % interval."""


class Interval(NamedTuple):
    """How far an interval reaches below and above its estimate, as logarithms."""

    below: float = 0.0
    above: float = 0.0

    @property
    def spread(self) -> float:
        """The standard deviation that goes with it."""
        return (self.below + self.above) / (2 * Z_80)

    def around(self, estimate: float) -> tuple[float, float]:
        """Its lower and its upper end."""
        return estimate * math.exp(-self.below), estimate * math.exp(self.above)

    def plus(self, other: "Interval", correlation: float = 0.0) -> "Interval":
        """The interval of a product of two uncertain factors, such as minutes and cost a minute."""
        apart = self.spread**2 + other.spread**2
        factor = math.sqrt(1 + 2 * correlation * self.spread * other.spread / apart) if apart else 1.0
        below, above = math.hypot(self.below, other.below), math.hypot(self.above, other.above)
        return Interval(below=factor * below, above=factor * above)


def of_spread(spread: float) -> Interval:
    """The interval of errors with this standard deviation."""
    return Interval(below=Z_80 * spread, above=Z_80 * spread)


def untried(target: Target) -> Interval:
    """The interval of an estimate that no finished work has checked."""
    return of_spread(BELIEFS[target].error)


def from_errors(count: int, low: float, high: float, believed: float) -> Interval:
    """The interval after so many errors, of which 80 % lay from `low` to `high`.

    With few of them it is mostly that of the `believed` standard deviation.
    """
    low, high = min(low, 0.0), max(high, 0.0)
    share = 1 / (1 + (count / parameters.ERRORS_THAT_EQUAL_BELIEF) ** 2)
    seen = (max(abs(end), (high - low) / 4, parameters.NARROWEST_INTERVAL) for end in (low, high))
    below, above = ((Z_80 * believed) ** share * end ** (1 - share) for end in seen)
    return Interval(below=below, above=above)
