"""Improves a schedule by simulated annealing, with one search on each thread."""

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from earnshop_models.planning.budget import WORK_PER_SECOND, Budget
from earnshop_models.planning.kernels import entries
from earnshop_models.planning.kernels.tables import Table
from earnshop_models.planning.schedule import Schedule, Score

_SLICE = 100_000
_AGREEING_RUNS = 4
TUNE = {"hot": 0.3, "cold": 0.02, "value": 0.15, "length": 3000, "share": 0.3}


class Heat(NamedTuple):
    first: float
    last: float
    steep: float
    """Money for a minute past a limit."""
    order_share: float
    """The share of moves that take a whole order in or out."""


class _Found(NamedTuple):
    score: Score
    nodes: Table
    work: int


def improve(schedule: Schedule, budget: Budget, *, warmth: float = 1.0, until_feasible: bool = False) -> None:
    """Leaves the best plan found in `schedule`. With less `warmth` the search stays nearer to the plan it has."""
    if schedule.count <= schedule.shop.run["first_free"][0]:
        return
    length = int(TUNE["length"] * (schedule.count + 3) ** 2)
    agreeing, runs = 0, 0
    while budget.left > 0 and agreeing < _AGREEING_RUNS and not (until_feasible and schedule.score.excess == 0):
        before, kept = schedule.score, schedule.snapshot()
        seeds = [hash((budget.seed, runs, thread)) % 2**32 for thread in range(budget.threads)]
        found = _race(schedule, budget, _heat(schedule, warmth), length, seeds, until_feasible)
        schedule.restore(min(found, key=lambda one: one.score).nodes)
        schedule.cover_horizon()
        if before.beats(schedule.score):
            schedule.restore(kept)
        budget.charge(max(one.work for one in found) / WORK_PER_SECOND)
        agreeing = 0 if schedule.score.beats(before) else agreeing + len(found)
        runs += 1


def _heat(schedule: Schedule, warmth: float) -> Heat:
    """Temperatures follow what is at stake in one move."""
    orders, minutes = schedule.shop.orders, schedule.step_minutes
    choosing = bool(orders["optional"].any())
    stake = schedule.minute_cost * minutes * 0.02 if schedule.shop.ways["cost"].any() else 1e-9
    if (late := schedule.late).any():
        stake = max(stake, float(orders["late_rate"][late].mean()) * minutes)
    if choosing:
        stake = max(stake, TUNE["value"] / TUNE["hot"] * float(np.abs(orders["value"][orders["optional"]]).mean()))
    steep = 4 * stake / minutes
    if schedule.score.excess:
        steep = max(steep, 3 * float(orders["late_rate"].max()), 3 * schedule.minute_cost)
        stake = max(stake, steep * minutes)
    several = len(schedule.shop.routings) > len(schedule.shop.jobs) or len(orders) > 1
    share = TUNE["share"] * len(orders) / schedule.count if choosing else 0.002 * several
    return Heat(stake * TUNE["hot"] * warmth, stake * TUNE["cold"] * min(1.0, warmth * 3), steep, share)


def _race(
    schedule: Schedule, budget: Budget, heat: Heat, length: int, seeds: list[int], until_feasible: bool
) -> list[_Found]:
    called_off = threading.Event()

    def run(seed: int) -> _Found:
        return _anneal(schedule.fork(seed), budget, heat, length, until_feasible, called_off)

    with ThreadPoolExecutor(len(seeds)) as pool:
        try:
            others = [pool.submit(run, seed) for seed in seeds[1:]]
            return [run(seeds[0]), *(other.result() for other in others)]
        finally:
            called_off.set()


def _anneal(
    schedule: Schedule, budget: Budget, heat: Heat, length: int, until_feasible: bool, called_off: threading.Event
) -> _Found:
    run, best, allotted = schedule.shop.run[0], schedule.snapshot(), budget.left
    run["best_excess"], run["best_cost"] = schedule.score
    run["steep"], run["order_share"], run["work"] = heat.steep, heat.order_share, 0
    if budget.clock is None:
        length = min(length, int(allotted * WORK_PER_SECOND))
    piece = max(1000, min(_SLICE, length // 50))
    sorted_at, quenched = 0, False
    while allotted > 0 and not called_off.is_set() and not (until_feasible and run["best_excess"] == 0):
        progress = max(run["work"] / max(1, length), 1 - budget.left / allotted)
        if progress >= 1:
            break
        if progress > 0.95 and not quenched:
            # The end is a descent from the best plan, which settles what is small beside the temperature.
            schedule.restore(best)
            run["steep"], quenched = 1000 * heat.steep, True
        elif run["work"] - sorted_at > max(2 * _SLICE, 100 * schedule.count):
            schedule.sort_by_time()
            sorted_at = int(run["work"])
        temperature = 0.0 if quenched else heat.first * (heat.last / heat.first) ** progress
        run["tried"] = run["feasible"] = 0
        entries.anneal(schedule.shop, best, piece, temperature, schedule.minute_cost)
        if run["best_excess"] == 0 and not quenched:
            # Passing through plans that miss a limit helps, as long as the search keeps coming back.
            often = run["feasible"] > 0.3 * run["tried"]
            run["steep"] = np.clip(run["steep"] * (0.8 if often else 1.25), heat.steep / 100, heat.steep * 1000)
    return _Found(Score(int(run["best_excess"]), float(run["best_cost"])), best, max(piece, int(run["work"])))
