"""Chooses which optional orders to take, beside the work already promised."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from earnshop_models.engine import parameters
from earnshop_models.engine.budget import WORK_PER_SECOND, Budget
from earnshop_models.engine.cpsat import calling, window
from earnshop_models.engine.earliest import earliest_plan, hasten_to_limit, insert_earliest
from earnshop_models.engine.kernels.tables import FAR
from earnshop_models.engine.lower_bounds import finish_alone
from earnshop_models.engine.parameters import InsertionWeights
from earnshop_models.engine.problem import Plan, Problem
from earnshop_models.engine.schedule import Schedule, Score, Snapshot
from earnshop_models.engine.search import improve


def open_schedule(problem: Problem) -> Schedule:
    """Lays out the published plan for taking new orders. No firm order may become late, or later than it is."""
    schedule = Schedule(problem)
    orders, firm = schedule.arrays.orders, ~schedule.arrays.orders["optional"]
    orders["limit"][firm] = schedule.safe_limits[firm]
    schedule.rebuild()
    return schedule


def take_in_turn(schedule: Schedule, turns: list[int], budget: Budget, *, at_any_price: bool = False) -> None:
    """Takes each of these orders, in turn, that still fits and pays. With `at_any_price` it need not pay."""
    for done, order in enumerate(turns):
        if not schedule.taken[order]:
            share = min(1.0, parameters.EVEN_SHARES_PER_ORDER / (len(turns) - done))
            admit(schedule, order, budget.part(share), at_any_price=at_any_price)


def take_best(schedule: Schedule, turns: list[int], budget: Budget) -> None:
    """Takes the orders that earn most together: first in turn, then by annealing, and then by CP-SAT."""
    take_in_turn(schedule, turns, budget.part(parameters.GREEDY_BUDGET_SHARE))
    hopeful = [o for o in turns if not schedule.taken[o] and _has_hope(schedule, o)]
    if not hopeful and _cannot_gain(schedule):
        return
    first, taken, money = schedule.snapshot(), schedule.taken, schedule.money
    rivals = len(hopeful) + int((schedule.taken & schedule.arrays.orders["optional"]).sum()) > 1
    if rivals or not hopeful:
        improve(schedule, budget.part(parameters.ANNEALING_BUDGET_SHARE))
    left_out = [o for o in turns if not schedule.taken[o] and _has_hope(schedule, o)]
    calling.solve(schedule, window.around(schedule, left_out or turns), budget.part(parameters.SOLVER_BUDGET_SHARE))
    # Beside a large price a small one is lost in rounding, so what still fits is taken last.
    if schedule.count <= parameters.LARGE_PLAN_STEPS or (taken != schedule.taken).any():
        take_in_turn(schedule, turns, budget.part(0))
    if schedule.money >= money and (taken & ~schedule.taken).any():
        # The search also counts flow time, which is no reason to give up an order that pays.
        schedule.restore(first)


def _cannot_gain(schedule: Schedule) -> bool:
    """Whether the new orders are on time and made in the cheapest mode, as far as the prices of hours can tell."""
    paid = schedule.work_costs
    for o in np.flatnonzero(schedule.taken & schedule.arrays.orders["optional"]).tolist():
        order, least = schedule.problem.orders[o], schedule.least_cost(o)
        tolerance = parameters.HOUR_PRICE_TOLERANCE * least if order.hour_prices else 0.0
        if schedule.late[o] or order.flow_rate or paid[o] > least + 1e-9 + tolerance:
            return False
    return True


def _has_hope(schedule: Schedule, o: int) -> bool:
    """Whether the order would pay and be in time in an empty shop."""
    order = schedule.problem.orders[o]
    return order.value > schedule.least_cost(o) and finish_alone(schedule.problem, order) <= order.limit


def admit(schedule: Schedule, order: int, budget: Budget, *, at_any_price: bool = False) -> None:
    """Takes the order if a plan is found in which it breaks no limit, and pays."""
    if not (at_any_price or _has_hope(schedule, order)):
        return
    kept, excess, work = schedule.snapshot(), schedule.score.excess, int(schedule.arrays.run["work"][0])
    money, may_search = math.inf if at_any_price else schedule.money, budget.left > 0

    def holds() -> bool:
        return schedule.score.excess <= excess and schedule.money < money

    weights, score = _best_weights(schedule, order)
    is_small_batch = schedule.arrays.orders["optional"].sum() <= parameters.SMALL_BATCH
    if score.excess > excess and not (may_search or is_small_batch):
        budget.charge((int(schedule.arrays.run["work"][0]) - work) / WORK_PER_SECOND)
        return
    schedule.fit_in(order, weights)
    schedule.settle()
    if not holds() and is_small_batch:
        first = schedule.snapshot()
        if not any(holds() for _ in _as_quoted(schedule, order, kept)):
            schedule.restore(first)
    budget.charge((int(schedule.arrays.run["work"][0]) - work) / WORK_PER_SECOND)
    if schedule.score.excess > excess and may_search:
        _make_room(schedule, order, kept, excess, budget)
    if not holds():
        schedule.restore(kept)


def _best_weights(schedule: Schedule, order: int) -> tuple[InsertionWeights, Score]:
    """The weights with which an order fits in best, and the plan's score with it."""
    excess, scores = schedule.score.excess, dict[InsertionWeights, Score]()
    if schedule.count > parameters.LARGE_PLAN_STEPS:
        for weights in parameters.LARGE_PLAN_WEIGHTS:
            scores[weights], finish = schedule.fit_in(order, weights, keep=False)
            if scores[weights].excess <= excess and finish <= schedule.problem.orders[order].due:
                break
    else:
        scores = {weights: schedule.fit_in(order, weights, keep=False)[0] for weights in parameters.ADMISSION_WEIGHTS}
        if min(scores.values()).excess > excess:
            scores |= {weights: schedule.fit_in(order, weights, keep=False)[0] for weights in parameters.GAP_WEIGHTS}
    return min(scores.items(), key=lambda one: one[1])


def _make_room(schedule: Schedule, order: int, without: Snapshot, excess: int, budget: Budget) -> None:
    """Looks for a plan with no more than that excess, from one in which a new order breaks a limit.

    A search moves little, so it comes first. But in a large plan it is slow, and tried only if there is room to find.
    """

    is_large = schedule.count > parameters.LARGE_PLAN_STEPS
    spare = 0.0 if is_large else max(0.0, budget.left - parameters.ADMISSION_LEAST_SECONDS)
    kept_back = min(spare, parameters.HASTE_MOST_SECONDS)

    def search() -> None:
        part = budget.part(1.0, budget.left - kept_back)
        with schedule.all_firm():
            improve(schedule, part, temperature_factor=parameters.ADMISSION_TEMPERATURE, until_feasible=True)

    if not is_large:
        search()
    if schedule.score.excess <= excess:
        return
    pushed, work = schedule.snapshot(), int(schedule.arrays.run["work"][0])
    with _undated(schedule, order):
        schedule.restore(without)
        is_in = insert_earliest(schedule, order)
    budget.charge((int(schedule.arrays.run["work"][0]) - work) / WORK_PER_SECOND)
    if is_in and kept_back and schedule.score.excess > excess:
        _repeat_the_quote(schedule, order)
        hasten_to_limit(schedule, order, budget.part(1.0, kept_back))
    if not is_in or schedule.score.excess > excess:
        schedule.restore(pushed)
    elif is_large:
        earliest = schedule.snapshot()
        schedule.restore(pushed)
        search()
        if schedule.score.excess > excess:
            schedule.restore(earliest)


def _repeat_the_quote(schedule: Schedule, order: int) -> None:
    """Goes over to the plan behind the order's earliest date, if that is better. A quote knows only the firm orders."""
    problem = schedule.problem
    if any(one.optional and o != order and schedule.is_taken(o) for o, one in enumerate(problem.orders)):
        return
    firm = open_schedule(replace(problem, orders=tuple(one for one in problem.orders if not one.optional)))
    if plan := earliest_plan(firm, problem.orders[order]):
        kept, excess = schedule.snapshot(), schedule.score.excess
        schedule.repair(plan)
        if schedule.score.excess >= excess:
            schedule.restore(kept)


@contextmanager
def _undated(schedule: Schedule, order: int) -> Iterator[None]:
    """Takes an order's dates off for a while, as a quote has it."""
    row = schedule.arrays.orders[order]
    dates = int(row["due"]), int(row["limit"])
    row["due"] = row["limit"] = FAR
    try:
        yield
    finally:
        row["due"], row["limit"] = dates
        schedule.settle()


def admit_together(schedule: Schedule, orders: list[int], budget: Budget) -> None:
    """Takes all of these orders or none: all, if a plan is found in which they break no limit, and pay together."""
    kept, money = schedule.snapshot(), schedule.money
    if first_misfit(schedule, orders, budget) is not None or schedule.money >= money:
        schedule.restore(kept)


def first_misfit(schedule: Schedule, orders: list[int], budget: Budget) -> int | None:
    """Takes these orders in turn, whether or not they pay. It stops at the first that finds no room, and returns it."""
    for done, order in enumerate(orders):
        if not schedule.is_taken(order):
            share = min(1.0, parameters.EVEN_SHARES_PER_ORDER / (len(orders) - done))
            admit(schedule, order, budget.part(share), at_any_price=True)
        if not schedule.is_taken(order):
            return order
    return None


def _as_quoted(schedule: Schedule, order: int, without: Snapshot) -> Iterator[None]:
    """Inserts the order without regard to its dates, as a quote does, and yields after each choice of weights."""
    for weights in (*parameters.CHEAPEST, *parameters.FASTEST):
        with _undated(schedule, order):
            schedule.restore(without)
            schedule.sort_by_time()
            schedule.fit_in(order, weights)
        yield


def take_all(schedule: Schedule, turns: list[int], proposed: Plan, budget: Budget) -> list[int]:
    """Takes the orders whether or not they pay, as in a proposed plan if that still holds. Returns those left out."""
    kept, excess = schedule.snapshot(), schedule.score.excess
    schedule.repair(proposed)
    if schedule.score.excess > excess:
        with schedule.all_firm():
            improve(
                schedule,
                budget.part(parameters.FORCED_PLAN_BUDGET_SHARE),
                temperature_factor=parameters.ADMISSION_TEMPERATURE,
                until_feasible=True,
            )
    if schedule.score.excess > excess:
        schedule.restore(kept)
    take_in_turn(schedule, turns, budget, at_any_price=True)
    return [order for order in turns if not schedule.taken[order]]
