"""What is estimated for work that lies away from all past work, and how much less sure that is."""

import math
from bisect import bisect

import numpy as np

from earnshop_models.estimation import parameters
from earnshop_models.estimation.arrays import Array
from earnshop_models.estimation.cases import Cases
from earnshop_models.estimation.parameters import Belief
from earnshop_models.estimation.pooled import PooledModel
from earnshop_models.estimation.variables import Axis


class KnownRange:
    """The values that a regression has seen of each number, and the trend by which it goes beyond them.

    A distance is the logarithm of a ratio, so 0.7 is twice or half. Where a number can be zero or less, it is the
    logarithm of one more than the standard deviations.
    """

    def __init__(self, model: PooledModel, states: Array, values: Array) -> None:
        self._model, self._states = model, states
        self._least = [(axis.least - axis.centre) / axis.scale for axis in model.axes]
        self._most = [(axis.most - axis.centre) / axis.scale for axis in model.axes]
        self._values = values
        self._slopes: list[float] = []
        self._seen: list[list[float]] = []

    def split(self, states: Array) -> tuple[Array, Array | float]:
        """The nearest states within the known range, and what the trends add from there."""
        count = len(self._least)
        inside = np.minimum(np.maximum(states[:, :count], self._least), self._most)
        excess = states[:, :count] - inside
        if not excess.any():
            return states, 0.0
        added = np.zeros(len(states))
        for axis, slope, beyond in zip(self._model.axes, self._trends(), excess.T, strict=True):
            distance = np.abs(beyond) * axis.scale if axis.logarithmic else np.log1p(np.abs(beyond))
            change = slope * np.sign(beyond) * np.minimum(distance, parameters.FARTHEST)
            # A trend towards shorter times soon ends at the part of the work that is fixed.
            added += np.maximum(change, -abs(slope) * (axis.scale if axis.logarithmic else 1))
        return np.column_stack([inside, states[:, count:]]), added

    def doubt(self, cases: Cases, state: Array, belief: Belief) -> float:
        """The standard deviation that the first case's distance from past work adds to its error."""
        self._seen = self._seen or [np.unique(column).tolist() for column in self._states.T[: len(self._least)]]
        parts = []
        for axis, slope, seen, at in zip(self._model.axes, self._trends(), self._seen, state.tolist(), strict=False):
            if not axis.is_setting:
                i = bisect(seen, at)
                gap = min(abs(at - value) for value in seen[max(0, i - 1) : i + 1])
                distance = gap * axis.scale if axis.logarithmic else math.log1p(gap)
                distance *= parameters.SHARE_BETWEEN if 0 < i < len(seen) else 1
                parts.append(min(distance, parameters.FARTHEST) * math.hypot(belief.slope, parameters.BEND * slope))
        parts += [2 * belief.slope * distance for distance in self.from_constants(cases).values()]
        return math.hypot(*parts)

    def from_constants(self, cases: Cases) -> dict[str, float]:
        """The first case's distance from each number that has never varied, so that nothing is known of its effect."""
        found = {}
        for name, usual in self._model.constants.items():
            value = (cases.columns.get(name) or [None])[0]
            if value is not None and not isinstance(value, str) and value != usual:
                distance = abs(math.log(value) - math.log(usual)) if min(value, usual) > 0 else 1.0
                found[name] = min(distance, parameters.FARTHEST)
        return found

    def _trends(self) -> list[float]:
        """What each number adds for a unit of distance."""
        if not self._slopes and self._model.axes:
            noise = float(np.std(self._values - self._model.predict(self._states)))
            error = max(noise, parameters.NARROWEST_INTERVAL) / math.sqrt(len(self._values))
            slopes = zip(self._model.axes, self._model.coefficients[2:].tolist(), strict=False)
            self._slopes = [_trend(axis, slope, error) for axis, slope in slopes]
        return self._slopes


def _trend(axis: Axis, slope: float, error: float) -> float:
    """A slope that was found over a narrow range is mostly noise, and so is drawn towards zero."""
    scale = axis.scale if axis.logarithmic else 1
    return slope / scale / (1 + (error / scale / parameters.USUAL_TREND) ** 2)
