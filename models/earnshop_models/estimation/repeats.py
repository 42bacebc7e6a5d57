"""Work that is repeated exactly, such as a CNC cycle. Its own median can be far nearer than any regression."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median, median_low

import numpy as np

from earnshop_models.domain.fields import Record
from earnshop_models.estimation import parameters
from earnshop_models.estimation.arrays import Array
from earnshop_models.estimation.cases import Cases

Key = tuple[float | str | None, ...]
"""All that is known of an operation: its product, quantity, stated times, features and settings."""


class Repeat(Record):
    """The median of one piece of work that has been done many times, and how its times lay around that."""

    key: Key
    rows: int
    median: float
    low: float
    high: float
    """These three are logarithms. The ends hold 80 % of the rows, and are relative to the median."""


def keys_of(cases: Cases, columns: Sequence[str]) -> Iterator[Key]:
    """Yields each case's values in these columns."""
    return zip(*(cases.columns.get(name) or [None] * cases.size for name in columns), strict=True)


def repeated_rows(cases: Cases) -> dict[Key, list[int]]:
    """Finds the rows of each piece of work that has been done often enough. Work with no product is never the same."""
    rows: dict[Key, list[int]] = defaultdict(list)
    for i, (key, product) in enumerate(zip(keys_of(cases, list(cases.columns)), cases.columns["product"], strict=True)):
        if product:
            rows[key].append(i)
    return {key: own[-parameters.REPEATS_KEPT :] for key, own in rows.items() if len(own) >= parameters.FEWEST_CYCLES}


def cycle_of(times: list[float]) -> float | None:
    """The time that several of the latest agree on as closely as only a machine does. All are logarithms."""
    times = _since_change(times[-parameters.REPEATS_KEPT :])
    latest, tolerance = times[-parameters.CYCLE_LOOK_BACK :], parameters.CYCLE_TOLERANCE
    for middle in (median_low(latest), latest[-1]):
        # Short times in whole minutes often agree by chance, so they need one more.
        minutes = math.exp(middle)
        is_coarse = abs(minutes - round(minutes)) < 1e-6 and 2 * tolerance * minutes < 1
        if _agreeing(latest, middle, tolerance) < parameters.FEWEST_CYCLES + is_coarse:
            continue
        is_exact = not is_coarse and _agreeing(latest, middle, tolerance / 3) >= parameters.FEWEST_CYCLES
        if is_exact or _agreeing(times, middle, tolerance) >= parameters.CYCLE_SHARE * len(times):
            return median(time for time in times if abs(time - middle) <= 4 * tolerance)
    return None


def _agreeing(times: list[float], middle: float, tolerance: float) -> int:
    return sum(abs(time - middle) <= tolerance for time in times)


def repeat_of(key: Key, observed: Array, predicted: float) -> Repeat | None:
    """Sums up the times of one piece of work, oldest first. It returns None where the prediction is as good."""
    times, proof = _since_change(observed.tolist()), 1e-4
    if (middle := cycle_of(observed.tolist())) is None:
        if len(times) < parameters.FEWEST_REPEATS:
            return None
        middle, spread = _middle_and_spread(times)
        # The standard error of a median is a quarter more than that of a mean.
        proof = parameters.REPEAT_STANDARD_ERRORS * 1.25 * spread / math.sqrt(len(times))
    if abs(middle - predicted) <= proof:
        return None
    low, high = np.quantile(times, (0.1, 0.9), method="median_unbiased") - middle
    return Repeat(key=key, rows=len(times), median=middle, low=low, high=high)


def _middle_and_spread(times: list[float]) -> tuple[float, float]:
    middle = median(times)
    return middle, 1.4826 * median(abs(time - middle) for time in times)


def _since_change(times: list[float]) -> list[float]:
    """Only the latest times, where enough of them in a row lie well to one side, as after a change of the program."""
    middle, spread = _middle_and_spread(times)
    side, run = math.copysign(1, times[-1] - middle), 0
    while side * (times[-1 - run] - middle) > max(2 * spread, parameters.NARROWEST_INTERVAL):
        run += 1
    return times[-run:] if run >= parameters.FEWEST_REPEATS else times
