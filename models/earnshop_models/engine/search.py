"""Improves a schedule by simulated annealing, with one search on each thread."""

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from earnshop_models.engine import parameters
from earnshop_models.engine.budget import WORK_PER_SECOND, Budget
from earnshop_models.engine.kernels import entries, sweeps
from earnshop_models.engine.kernels.tables import Table
from earnshop_models.engine.schedule import Schedule, Score, Snapshot


class _Cooling(NamedTuple):
    """The settings of one round of annealing: its first and last temperature, in money, and its weights."""

    first: float
    last: float
    excess_weight: float
    """Money for a minute past a limit."""
    order_share: float
    """The share of moves that take a whole order out or in."""
    late_rate: float
    """Money for a minute late, on average over the late orders."""


class _Result(NamedTuple):
    """The best plan that one thread found, and the work that it used."""

    score: Score
    snapshot: Snapshot
    work: int


def improve(
    schedule: Schedule, budget: Budget, *, temperature_factor: float = 1.0, until_feasible: bool = False
) -> None:
    """Searches for a better plan, and leaves the best one found in `schedule`.

    With a lower `temperature_factor` it stays nearer to the plan that it has. With `until_feasible` it stops once no
    limit or pin is missed. A small problem gets several short rounds, and ends early when they have long brought
    nothing.
    """
    if schedule.count <= schedule.arrays.run["first_free"][0]:
        return
    size = schedule.count + parameters.SIZE_OFFSET
    length, patience = parameters.ROUND_WORK * size**2, parameters.FRUITLESS_WORK * size**3
    fruitless, rounds = 0, 0
    while budget.left > 0 and fruitless < patience and not (until_feasible and schedule.score.excess == 0):
        before, kept = schedule.score, schedule.snapshot()
        search = _Round(schedule, budget, _cooling(schedule, temperature_factor), length, until_feasible)
        found = search.run(range(rounds * budget.threads, (rounds + 1) * budget.threads))
        schedule.restore(min(found, key=lambda one: one.score).snapshot)
        schedule.settle()
        if before.beats(schedule.score):
            schedule.restore(kept)
        budget.charge(max(one.work for one in found) / WORK_PER_SECOND)
        fruitless = 0 if schedule.score.beats(before) else fruitless + sum(one.work for one in found)
        rounds += 1


def _cooling(schedule: Schedule, temperature_factor: float) -> _Cooling:
    """Scales the temperatures and weights to the money that one move in this plan can win or lose."""
    arrays, minutes, late = schedule.arrays, schedule.step_minutes, schedule.late
    orders, optional = arrays.orders, arrays.orders["optional"]
    late_rate = float(orders["late_rate"][late].mean()) if late.any() else 0.0
    stake = max(
        schedule.minute_cost * minutes * parameters.COST_STAKE_SHARE if arrays.modes["cost"].any() else 1e-9,
        late_rate * minutes * min(parameters.LATE_STAKE_MOST_ORDERS, int(late.sum())) ** parameters.LATE_STAKE_EXPONENT,
        parameters.VALUE_STAKE_SHARE * float(np.abs(orders["value"][optional]).mean()) if optional.any() else 0.0,
    )
    excess_weight = parameters.EXCESS_WEIGHT_STAKES * stake / minutes
    if schedule.score.excess:
        dearest_minute = max(float(orders["late_rate"].max()), schedule.minute_cost)
        excess_weight = max(excess_weight, parameters.EXCESS_WEIGHT_FACTOR * dearest_minute)
        stake = max(stake, excess_weight * minutes)
    if optional.any() or late.sum() > 1:
        most = parameters.ORDER_MOVES_WITH_OPTIONAL if optional.any() else parameters.ORDER_MOVES_WITH_SEVERAL_LATE
        share = min(most, parameters.ORDER_MOVES_PER_STEP_MOVE * len(orders) / schedule.count)
    else:
        share = parameters.ORDER_MOVES_OTHERWISE if len(orders) > 1 or len(arrays.routings) > len(arrays.lots) else 0.0
    share *= min(1.0, parameters.ORDER_MOVES_FULL_STEPS / schedule.count)
    cold = parameters.LAST_TEMPERATURE_WITH_OPTIONAL if optional.any() else parameters.LAST_TEMPERATURE
    return _Cooling(
        first=stake * parameters.FIRST_TEMPERATURE * temperature_factor,
        last=stake * cold * min(1.0, temperature_factor * parameters.LAST_TEMPERATURE_HEADROOM),
        excess_weight=excess_weight,
        order_share=share,
        late_rate=late_rate,
    )


def _adapt_excess_weight(run: Table, first: float) -> None:
    """Makes missing a limit cheaper while the search mostly holds them all, and dearer while it does not."""
    often_feasible = run["feasible"] > parameters.FEASIBLE_SHARE * run["tried"]
    factor = parameters.EXCESS_WEIGHT_DOWN if often_feasible else parameters.EXCESS_WEIGHT_UP
    least, most = first / parameters.EXCESS_WEIGHT_MOST_FALL, first * parameters.EXCESS_WEIGHT_MOST_RISE
    run["excess_weight"] = min(max(run["excess_weight"] * factor, least), most)


class _Sweeper:
    """Gives sweeps their share of one search's slices, for as long as they suit its plan."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, steps = schedule, schedule.arrays.steps[: schedule.count]
        is_bound = steps["modes_to"] - steps["modes_from"] == 1
        bound = np.bincount(steps["order"], is_bound, len(schedule.arrays.orders)) / schedule.count
        self._shares = parameters.SWEEP_SHARE * bound**2
        self._owed, self._pause = 0.0, parameters.SWEEP_PAUSE
        # Single moves do better where each change to a published plan has its price, or orders are yet to be chosen.
        problem = schedule.problem
        self._is_off = bool((problem.published and problem.change_cost) or schedule.arrays.orders["optional"].any())

    def takes_slice(self, best: Snapshot, work: int, temperature: float) -> bool:
        """Sweeps for a slice if it is their turn, and returns whether the slice is used."""
        arrays = self._schedule.arrays
        if self._is_off or arrays.run["late"][0] != 1 or arrays.run["excess"][0]:
            return False
        order = int(self._schedule.late.argmax())
        self._owed += self._shares[order]
        if self._owed < 1:
            return False
        if arrays.orders["late_rate"][order] > 0 and sweeps.sweep(arrays, best.nodes, order, work, temperature):
            self._owed, self._pause = self._owed - 1, parameters.SWEEP_PAUSE
            return True
        self._owed, self._pause = -self._pause * self._shares[order], 2 * self._pause
        return False


class _Round:
    """One round of cooling, which each thread runs on its own copy of the schedule."""

    def __init__(
        self, schedule: Schedule, budget: Budget, cooling: _Cooling, length: int, until_feasible: bool
    ) -> None:
        self._schedule, self._budget, self._cooling, self._until_feasible = schedule, budget, cooling, until_feasible
        self._allotted = budget.left
        self._length = length if budget.clock else max(1, min(length, int(self._allotted * WORK_PER_SECOND)))
        self._called_off = threading.Event()

    def run(self, numbers: range) -> list[_Result]:
        """Runs one search for each number, which seeds it, and returns their results."""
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

    def _anneal(self, number: int) -> _Result:
        schedule, cooling = self._schedule.fork(hash((self._budget.seed, number)) % 2**32), self._cooling
        run, best = schedule.arrays.run[0], schedule.snapshot()
        run["best_excess"], run["best_cost"] = schedule.score.excess, schedule.score.cost
        run["excess_weight"], run["order_share"], run["work"] = cooling.excess_weight, cooling.order_share, 0
        shares = parameters.DURATION_WEIGHTS
        run["duration_weight"] = cooling.late_rate * shares[number % len(shares)]
        by_round = self._length // parameters.SLICES_PER_ROUND
        by_budget = int(self._allotted * WORK_PER_SECOND) // parameters.SLICES_PER_BUDGET
        slice_work = max(parameters.SLICE_LEAST_WORK, min(parameters.SLICE_MOST_WORK, by_round, by_budget))
        sort_work = max(parameters.SLICE_MOST_WORK, parameters.SORT_WORK_PER_STEP * schedule.count)
        sorted_at, descending, sweeper = 0, False, _Sweeper(schedule)
        while (progress := self._progress(run)) < 1:
            if progress > parameters.DESCENT_FROM and not descending:
                schedule.restore(best)
                run["excess_weight"], descending = parameters.EXCESS_WEIGHT_MOST_RISE * cooling.excess_weight, True
            elif run["work"] - sorted_at > sort_work:
                schedule.sort_by_time()
                sorted_at = int(run["work"])
            temperature = 0.0 if descending else cooling.first * (cooling.last / cooling.first) ** progress
            if sweeper.takes_slice(best, slice_work, temperature):
                continue
            run["tried"] = run["feasible"] = 0
            entries.anneal(schedule.arrays, best.nodes, slice_work, temperature, schedule.minute_cost)
            if run["best_excess"] == 0 and not descending:
                _adapt_excess_weight(run, cooling.excess_weight)
        return _Result(
            score=Score(excess=int(run["best_excess"]), cost=float(run["best_cost"])),
            snapshot=best,
            work=max(slice_work, int(run["work"])),
        )
