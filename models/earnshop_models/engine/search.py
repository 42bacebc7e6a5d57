"""Improves a schedule by simulated annealing, with one search on each thread."""

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from earnshop_models.engine.budget import WORK_PER_SECOND, Budget
from earnshop_models.engine.kernels import entries
from earnshop_models.engine.kernels.tables import Table
from earnshop_models.engine.schedule import Schedule, Score, Snapshot

# Work between two looks at the clock.
_SLICE = 3_000_000
# The first and the last temperature, as shares of what is at stake in one move.
_HOT, _COLD = 0.6, 0.05
# Some shops gain by shunning slow workstations and others lose by it, so the searches differ in it.
_THRIFTS = (0.15, 0.4)


class _Heat(NamedTuple):
    first: float
    last: float
    steep: float
    """Money for a minute past a limit."""
    order_share: float
    """The share of moves that take a whole order out or in."""
    late_rate: float


class _Found(NamedTuple):
    score: Score
    snapshot: Snapshot
    work: int


def improve(schedule: Schedule, budget: Budget, *, warmth: float = 1.0, until_feasible: bool = False) -> None:
    """Leaves the best plan found in `schedule`. With less `warmth` the search stays nearer to the plan it has.

    A small problem gets several short rounds, and ends early when they have long brought nothing.
    """
    if schedule.count <= schedule.shop.run["first_free"][0]:
        return
    size = schedule.count + 3
    fruitless, rounds = 0, 0
    while budget.left > 0 and fruitless < 30_000 * size**3 and not (until_feasible and schedule.score.excess == 0):
        before, kept = schedule.score, schedule.snapshot()
        race = _Race(schedule, budget, _heat(schedule, warmth), 100_000 * size**2, until_feasible)
        found = race.run(range(rounds * budget.threads, (rounds + 1) * budget.threads))
        schedule.restore(min(found, key=lambda one: one.score).snapshot)
        schedule.settle()
        if before.beats(schedule.score):
            schedule.restore(kept)
        budget.charge(max(one.work for one in found) / WORK_PER_SECOND)
        fruitless = 0 if schedule.score.beats(before) else fruitless + sum(one.work for one in found)
        rounds += 1


def _heat(schedule: Schedule, warmth: float) -> _Heat:
    shop, minutes, late = schedule.shop, schedule.step_minutes, schedule.late
    orders, optional = shop.orders, shop.orders["optional"]
    late_rate = float(orders["late_rate"][late].mean()) if late.any() else 0.0
    stake = max(
        schedule.minute_cost * minutes * 0.02 if shop.modes["cost"].any() else 1e-9,
        late_rate * minutes * min(20, int(late.sum())) ** 0.75,
        0.25 * float(np.abs(orders["value"][optional]).mean()) if optional.any() else 0.0,
    )
    steep = 4 * stake / minutes
    if schedule.score.excess:
        steep = max(steep, 3 * float(orders["late_rate"].max()), 3 * schedule.minute_cost)
        stake = max(stake, steep * minutes)
    if optional.any() or late.sum() > 1:
        share = min(0.15 if optional.any() else 0.25, 2 * len(orders) / schedule.count)
    else:
        share = 0.02 if len(orders) > 1 or len(shop.routings) > len(shop.jobs) else 0.0
    # Fitting an order in times the whole plan once for each of its steps.
    share *= min(1.0, 1000 / schedule.count)
    cold = _COLD / 2 if optional.any() else _COLD
    return _Heat(stake * _HOT * warmth, stake * cold * min(1.0, warmth * 3), steep, share, late_rate)


class _Race:
    def __init__(self, schedule: Schedule, budget: Budget, heat: _Heat, length: int, until_feasible: bool) -> None:
        self._schedule, self._budget, self._heat, self._until_feasible = schedule, budget, heat, until_feasible
        self._allotted = budget.left
        self._length = length if budget.clock else max(1, min(length, int(self._allotted * WORK_PER_SECOND)))
        self._called_off = threading.Event()

    def run(self, numbers: range) -> list[_Found]:
        with ThreadPoolExecutor(len(numbers)) as pool:
            try:
                others = [pool.submit(self._anneal, number) for number in numbers[1:]]
                return [self._anneal(numbers[0]), *(other.result() for other in others)]
            finally:
                self._called_off.set()

    def _progress(self, run: Table) -> float:
        if self._allotted <= 0 or self._called_off.is_set() or (self._until_feasible and run["best_excess"] == 0):
            return 1.0
        return max(int(run["work"]) / self._length, 1 - self._budget.left / self._allotted)

    def _anneal(self, number: int) -> _Found:
        schedule, heat = self._schedule.fork(hash((self._budget.seed, number)) % 2**32), self._heat
        run, best = schedule.shop.run[0], schedule.snapshot()
        run["best_excess"], run["best_cost"] = schedule.score
        run["steep"], run["order_share"], run["work"] = heat.steep, heat.order_share, 0
        run["thrift"] = heat.late_rate * _THRIFTS[number % len(_THRIFTS)]
        piece = max(30_000, min(_SLICE, self._length // 50, int(self._allotted * WORK_PER_SECOND) // 30))
        sorted_at, quenched = 0, False
        while (progress := self._progress(run)) < 1:
            if progress > 0.95 and not quenched:
                # The end is a descent from the best plan, which settles what is small beside the temperature.
                schedule.restore(best)
                run["steep"], quenched = 1000 * heat.steep, True
            elif run["work"] - sorted_at > max(_SLICE, 4000 * schedule.count):
                schedule.sort_by_time()
                sorted_at = int(run["work"])
            temperature = 0.0 if quenched else heat.first * (heat.last / heat.first) ** progress
            run["tried"] = run["feasible"] = 0
            entries.anneal(schedule.shop, best.nodes, piece, temperature, schedule.minute_cost)
            if run["best_excess"] == 0 and not quenched:
                # Passing through plans that miss a limit helps, as long as the search keeps coming back.
                factor = 0.8 if run["feasible"] > 0.3 * run["tried"] else 1.25
                run["steep"] = min(max(run["steep"] * factor, heat.steep / 100), heat.steep * 1000)
        return _Found(Score(int(run["best_excess"]), float(run["best_cost"])), best, max(piece, int(run["work"])))
