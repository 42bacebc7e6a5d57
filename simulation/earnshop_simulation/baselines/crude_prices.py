"""Crude hour prices: what the last of the recent enquiries that a resource has room for would earn on it."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from earnshop_models.domain.times import DAY
from earnshop_simulation.baselines import parameters
from earnshop_simulation.baselines.rough_loads import Resource, RoughLoads


class _Asked(NamedTuple):
    """A recent enquiry."""

    minute: int
    margin: float
    load: Mapping[Resource, float]


class CrudePrices:
    """The price of a minute of each resource, set once a day. It knows nothing of the order book."""

    def __init__(self, loads: RoughLoads) -> None:
        self._loads, self._recent = loads, deque[_Asked]()
        self._prices: dict[Resource, float] = {}
        self._first: int | None = None
        self._day = 0

    def charge(self, minute: int, margin: float, load: Mapping[Resource, float]) -> float:
        """What an enquiry's hours are worth. The enquiry then counts towards the next day's prices."""
        self._first = minute if self._first is None else self._first
        if minute // DAY != self._day:
            self._day, self._prices = minute // DAY, self._set(minute, minute - self._first)
        if margin > 0:
            self._recent.append(_Asked(minute=minute, margin=margin, load=load))
        return sum(self._prices.get(resource, 0) * minutes for resource, minutes in load.items())

    def _set(self, now: int, age: int) -> dict[Resource, float]:
        span = min(max(age, parameters.LEAST_MARKET_MIN), parameters.MARKET_MIN)
        while self._recent and self._recent[0].minute < now - span:
            self._recent.popleft()
        resources = list(dict.fromkeys(resource for one in self._recent for resource in one.load))
        minutes = np.array([[one.load.get(resource, 0.0) for one in self._recent] for resource in resources])
        margins, prices = np.array([one.margin for one in self._recent]), np.zeros(len(resources))
        open_minutes = span * self._loads.working_time.open_share
        for _ in range(parameters.PRICING_ROUNDS):
            for n, resource in enumerate(resources):
                prices[n], users = 0, minutes[n] > 0
                rates = (margins - prices @ minutes)[users] / minutes[n, users]
                turns = np.argsort(-rates)
                left_out = np.cumsum(minutes[n, users][turns]) > open_minutes * self._loads.capacity[resource]
                prices[n] = rates[turns][left_out].max(initial=0)
        return dict(zip(resources, prices.tolist(), strict=True))
