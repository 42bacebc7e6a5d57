"""A new plan for the firm orders: all promises held where the search can hold them, else the least cost."""

from dataclasses import replace

import numpy as np

from earnshop_models.engine import parameters
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.cpsat import calling, window
from earnshop_models.engine.kernels.tables import FAR
from earnshop_models.engine.lower_bounds import finish_alone
from earnshop_models.engine.problem import Problem, Step, StepKey
from earnshop_models.engine.schedule import Schedule
from earnshop_models.engine.search import improve


def reschedule(problem: Problem, budget: Budget, *, thorough: bool = True) -> tuple[Schedule, list[StepKey]]:
    """Plans the firm orders again. Returns the schedule, and the pins that had to be given up.

    Pins come first, then limits, then cost. Unless `thorough`, the plan stays close to the published one.
    """
    schedule, released = Schedule(problem), []
    while missed := _hold_pins(schedule):
        released.append(missed)
        schedule = Schedule(_without_pin(schedule.problem, missed), schedule.plan())
    temperature_factor = 1.0 if thorough else parameters.REPAIR_TEMPERATURE
    if schedule.score.excess and budget.left:
        _overtake(schedule, thorough)
    if not thorough and schedule.count > parameters.LARGE_PLAN_STEPS:
        budget = budget.part(0)
    if schedule.score.excess and budget.left and _has_hope(schedule):
        repaired, part = schedule.snapshot(), budget.part(parameters.LIMITS_BUDGET_SHARE)
        improve(schedule, part, temperature_factor=temperature_factor, until_feasible=True)
        if schedule.score.excess:
            schedule.restore(repaired)
    _set_limits(schedule)
    if budget.left and not schedule.at_least_cost():
        if thorough:
            _search_thoroughly(schedule, budget)
        else:
            improve(schedule, budget, temperature_factor=temperature_factor)
    return schedule, released


def _search_thoroughly(schedule: Schedule, budget: Budget) -> None:
    """Anneals, and then has CP-SAT look at the late orders. A small plan that a short search cannot better is left."""
    small = schedule.count <= parameters.SMALL_PLAN_STEPS and schedule.late.any()
    part, before = budget.part(parameters.SMALL_PLAN_ANNEALING_SHARE if small else 1.0), schedule.money
    for_the_solver = budget.left - part.left
    probe = max(parameters.PROBE_SHARE * part.left, parameters.PROBE_SECONDS_PER_SQUARED_STEP * schedule.count**2)
    if is_probed := probe < parameters.PROBE_MOST_SHARE * part.left:
        improve(schedule, part.part(1.0, probe))
    if not is_probed or before - schedule.money > parameters.PROBE_LEAST_GAIN * schedule.minute_cost:
        improve(schedule, part)
        for_the_solver = budget.left
    if for_the_solver > parameters.WINDOW_LEAST_SECONDS:
        _solve_window(schedule, budget.part(1.0, for_the_solver))


def _overtake(schedule: Schedule, thorough: bool) -> None:
    """Dispatches again, so that work may pass a delayed step.

    Shifting alone lets that step hold up its whole queue, and so every queue after it.
    """
    rules = (parameters.OVERTAKE_RULE, parameters.AFRESH_RULE) if thorough else (parameters.OVERTAKE_RULE,)
    for rule in rules if schedule.problem.published else ():
        before, kept = schedule.score, schedule.snapshot()
        schedule.dispatch(rule)
        if schedule.score.excess == 0:
            return
        if schedule.score.cost >= before.cost or schedule.arrays.nodes["excess"][: schedule.count].any():
            schedule.restore(kept)


def _has_hope(schedule: Schedule) -> bool:
    """Whether the first few orders that miss their limits would meet them in an empty shop."""
    problem, missing = schedule.problem, np.flatnonzero(schedule.order_nodes["excess"])
    return all(
        finish_alone(problem, problem.orders[o]) <= problem.orders[o].limit
        for o in missing[: parameters.HOPE_CHECKED_ORDERS]
    )


def _set_limits(schedule: Schedule) -> None:
    """Sets the dates for the search on cost: limits stay where all of them hold, and else lateness is only priced."""
    orders, late = schedule.arrays.orders, schedule.late
    # Time within its safety counts as lateness, so an order that has slipped into it is drawn out where that is cheap.
    safe = orders["limit"] - schedule.safeties
    orders["due"] = np.where(late | (safe == orders["limit"]), orders["due"], np.minimum(orders["due"], safe))
    if schedule.score.excess:
        # An order that pays extra to be on time must not be let go late just to save that extra.
        orders["breach"] += np.where(late, 0, np.maximum(0, schedule.work_costs - schedule.layout.least_costs))
        orders["limit"] = FAR
    else:
        limited = orders["limit"] < FAR
        orders["limit"][limited] = schedule.safe_limits[limited]
    schedule.rebuild()


def _solve_window(schedule: Schedule, budget: Budget) -> None:
    """Has CP-SAT improve the part of the plan around the dearest late orders."""
    costs = np.where(schedule.late, schedule.order_nodes["cost"], 0)
    worst = [o for o in np.argsort(-costs, kind="stable")[: parameters.WINDOW_LATE_ORDERS].tolist() if costs[o] > 0]
    if worst:
        calling.solve(schedule, window.around(schedule, worst, schedule.critical_numbers(worst[0])), budget)


def _hold_pins(schedule: Schedule) -> StepKey | None:
    """Moves other work until every pin holds. Returns the pin that is missed by most, if one still is."""
    excess = schedule.arrays.nodes["excess"][: schedule.count]
    if not excess.any():
        return None
    limits = schedule.arrays.orders["limit"].copy()
    schedule.arrays.orders["limit"] = FAR
    schedule.rebuild()
    improve(
        schedule, Budget(parameters.PIN_SECONDS), temperature_factor=parameters.PIN_TEMPERATURE, until_feasible=True
    )
    schedule.arrays.orders["limit"] = limits
    schedule.rebuild()
    if not excess.any():
        return None
    worst = int(excess.argmax())
    step = schedule.layout.steps[worst]
    return schedule.problem.orders[schedule.layout.owner[worst]].id, step.lot, step.operation


def _without_pin(problem: Problem, pin: StepKey) -> Problem:
    name, lot, operation = pin

    def unpinned(step: Step) -> Step:
        return step._replace(pinned_start=None) if (step.lot, step.operation) == (lot, operation) else step

    orders = (o._replace(steps=tuple(map(unpinned, o.steps))) if o.id == name else o for o in problem.orders)
    return replace(problem, orders=tuple(orders))
