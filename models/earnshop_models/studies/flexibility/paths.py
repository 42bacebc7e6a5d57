"""The cheapest paths of a system through its configurations.

A state is a configuration, how long it has been in use, and the recent hours that a limit still looks back on. With
that much in the state, learning and hour limits are exact, and no path has to be tried and thrown away.
"""

import heapq
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from earnshop_models.domain.faults import InputError
from earnshop_models.studies.flexibility.inputs import System
from earnshop_models.studies.study import Floats, series

_MOST_STATES = 200_000
_CELLS_AT_ONCE = 2_000_000


class _State(NamedTuple):
    """Where a path stands after a period: its configuration, the periods spent in it, and its recent hours."""

    configuration: int
    run: int
    hours: tuple[float, ...]


_Stage = dict[_State, dict[tuple[int, float], list[int]]]
"""One period's states. Each has the numbers of the states before it, by their configuration and switching cost."""


class Network:
    """A system's states in each period, and the switches that lead from one to the next."""

    def __init__(self, system: System, periods: int, interest_rate: float) -> None:
        self.system, self._learning = system, system.learning(periods)
        self._discount = (1 + interest_rate) ** -np.arange(1.0, periods + 1)
        self._switch_costs = [series(one.switch_costs, len(system.configurations)) for one in system.configurations]
        self.stages: list[_Stage] = []
        states = [_State(configuration=-1, run=0, hours=())]
        for period in range(1, periods + 1):
            stage: _Stage = {}
            for number, state in enumerate(states):
                for following, cost in self._moves(state, period):
                    stage.setdefault(following, {}).setdefault((state.configuration, cost), []).append(number)
            self.stages.append(stage)
            states = list(stage)
            if sum(map(len, self.stages)) > _MOST_STATES:
                raise InputError(
                    f"system {system.id}: its hour_limits allow too many histories; "
                    "look back over fewer periods, or give fewer different hours_per_week"
                )

    def _moves(self, state: _State, period: int) -> Iterator[tuple[_State, float]]:
        system, last = self.system, state.configuration
        fixed = next((one.configurations for one in system.fixed if one.period == period), None)
        memory = max((limit.periods for limit in system.hour_limits), default=1) - 1
        for number, one in enumerate(system.configurations):
            if (fixed and one.id not in fixed) or (last >= 0 and one.id in system.configurations[last].never_to):
                continue
            hours = (*state.hours, one.hours_per_week or 0)
            if any(sum(hours[-x.periods :]) > x.hours_per_week * x.periods + 1e-9 for x in system.hour_limits):
                continue
            run = min(state.run + 1, len(self._learning)) if number == last else 1
            cost = one.start_cost if last < 0 else 0 if number == last else self._switch_costs[last][number]
            yield _State(configuration=number, run=run, hours=hours[-memory:] if memory else ()), float(cost)

    def _running_costs(self, demand: Floats) -> Floats:
        """By configuration, before learning. Infinite where the demand is above its capacity."""
        rows = []
        for one in self.system.configurations:
            overtime = np.maximum(demand - (one.capacity if one.normal_capacity is None else one.normal_capacity), 0)
            cost = one.fixed_cost + one.cost_per_piece * demand + one.overtime_per_piece * overtime
            rows.append(np.where(demand <= one.capacity, cost, np.inf))
        return np.array(rows)

    def least_costs(self, demands: Floats) -> Floats:
        """The least discounted cash flow of each scenario: infinite where no path serves it."""
        size = min(8192, max(64, _CELLS_AT_ONCE // max(1, *map(len, self.stages))))
        return np.concatenate([self._least_costs(demands[n : n + size]) for n in range(0, len(demands), size)])

    def _least_costs(self, demands: Floats) -> Floats:
        totals = np.full((1, len(demands)), float(self.system.investment))
        for stage, discount, demand in zip(self.stages, self._discount, demands.T, strict=False):
            running, before = self._running_costs(demand) * discount, totals
            totals = np.full((len(stage), len(demands)), np.inf)
            # Every switch out of a configuration starts from the same states, so their least is found once.
            least: dict[tuple[int, ...], Floats] = {}
            for total, (state, arrivals) in zip(totals, stage.items(), strict=True):
                for (_, cost), numbers in arrivals.items():
                    if (key := tuple(numbers)) not in least:
                        least[key] = reduce(np.minimum, (before[number] for number in numbers))
                    np.minimum(total, least[key] + cost * discount, out=total)
                total += running[state.configuration] * self._learning[state.run - 1]
        return np.asarray(totals.min(axis=0, initial=np.inf))

    def best_paths(self, demand: Floats, count: int) -> list[tuple[float, tuple[str, ...]]]:
        """The cheapest paths for one scenario, in order. Each state needs to keep only that many."""
        paths: list[list[tuple[float, tuple[str, ...]]]] = [[(self.system.investment, ())]]
        for stage, discount, running in zip(self.stages, self._discount, self._running_costs(demand).T, strict=True):
            before, paths = paths, []
            for state, arrivals in stage.items():
                cost = running[state.configuration] * self._learning[state.run - 1]
                name = self.system.configurations[state.configuration].id
                reached = (
                    (total + (cost + switch) * discount, path)
                    for (_, switch), numbers in arrivals.items()
                    for number in numbers
                    for total, path in before[number]
                )
                kept = heapq.nsmallest(count, reached) if cost < np.inf else []
                paths.append([(float(total), (*path, name)) for total, path in kept])
        return heapq.nsmallest(count, (path for ending in paths for path in ending))

    def dead_end(self, demand: Floats) -> int | None:
        """Finds the first period, from 1, that no path gets through."""
        ends = range(1, len(demand) + 1)
        return next((t for t in ends if np.isinf(self._least_costs(demand[None, :t])[0])), None)
