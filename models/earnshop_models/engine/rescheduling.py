"""A new plan for the firm orders: all promises held where the search can hold them, else the least cost."""

from dataclasses import replace

import numpy as np

from earnshop_models.engine.acceptance import finish_alone
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.kernels.tables import FAR
from earnshop_models.engine.problem import Problem, StepKey
from earnshop_models.engine.schedule import Rule, Schedule
from earnshop_models.engine.search import improve

# Before a pin is given up, the search gets this much work to hold it, whatever the budget.
_SECONDS_FOR_PINS = 0.05
_SECONDS_FOR_A_WINDOW = 0.004
_IN_TURN, _AFRESH = Rule(0.01, 0.0, 3.0, in_turn=True), Rule(0.05, 3.0, 1.0)


def reschedule(problem: Problem, budget: Budget, *, thorough: bool = True) -> tuple[Schedule, list[StepKey]]:
    """Also returns the pins that were given up. Unless `thorough`, it stays close to the published plan."""
    schedule, released = Schedule(problem), []
    while missed := _hold_pins(schedule):
        released.append(missed)
        schedule = Schedule(_without_pin(schedule.problem, missed), schedule.plan())
    warmth = 1.0 if thorough else 0.05
    if schedule.score.excess and budget.left:
        _overtake(schedule, (_IN_TURN, _AFRESH) if thorough else (_IN_TURN,))
        repaired = schedule.snapshot()
        if _has_hope(schedule):
            improve(schedule, budget.part(0.4), warmth=warmth, until_feasible=True)
        if schedule.score.excess:
            schedule.restore(repaired)
    _set_limits(schedule)
    if budget.left and not schedule.at_least_cost():
        small = thorough and schedule.count <= 400 and schedule.late.any()
        improve(schedule, budget.part(0.9 if small else 1.0), warmth=warmth)
        if thorough and budget.left > _SECONDS_FOR_A_WINDOW:
            _solve_window(schedule, budget)
    return schedule, released


def _overtake(schedule: Schedule, rules: tuple[Rule, ...]) -> None:
    """Shifting alone lets one delayed step hold up its whole queue, and so every queue after it."""
    for rule in rules if schedule.problem.published else ():
        before, kept = schedule.score, schedule.snapshot()
        schedule.dispatch(rule)
        if schedule.score.excess == 0:
            return
        if schedule.score.cost >= before.cost or schedule.shop.nodes["excess"][: schedule.count].any():
            schedule.restore(kept)


def _has_hope(schedule: Schedule) -> bool:
    problem, missing = schedule.problem, np.flatnonzero(schedule.order_nodes["excess"])
    return all(finish_alone(problem, problem.orders[o]) <= problem.orders[o].limit for o in missing[:5])


def _set_limits(schedule: Schedule) -> None:
    orders, late = schedule.shop.orders, schedule.late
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
    schedule.restore(schedule.snapshot())


def _solve_window(schedule: Schedule, budget: Budget) -> None:
    from earnshop_models.engine.cpsat import solving, window

    costs = np.where(schedule.late, schedule.order_nodes["cost"], 0)
    worst = [o for o in np.argsort(-costs, kind="stable")[:3].tolist() if costs[o] > 0]
    if worst:
        solving.solve(schedule, window.around(schedule, worst, schedule.critical_numbers(worst[0])), budget)


def _hold_pins(schedule: Schedule) -> StepKey | None:
    """Moves other work until every pin holds. Returns the pin that is missed by most, if one still is."""
    excess = schedule.shop.nodes["excess"][: schedule.count]
    if not excess.any():
        return None
    limits = schedule.shop.orders["limit"].copy()
    schedule.shop.orders["limit"] = FAR
    schedule.restore(schedule.snapshot())
    improve(schedule, Budget(_SECONDS_FOR_PINS), warmth=0.3, until_feasible=True)
    schedule.shop.orders["limit"] = limits
    schedule.restore(schedule.snapshot())
    if not excess.any():
        return None
    worst = int(excess.argmax())
    step = schedule.layout.steps[worst]
    return schedule.problem.orders[schedule.layout.owner[worst]].id, step.lot, step.operation


def _without_pin(problem: Problem, pin: StepKey) -> Problem:
    orders = tuple(
        order._replace(
            steps=tuple(s._replace(pinned_start=None) if (s.lot, s.operation) == pin[1:] else s for s in order.steps)
        )
        if order.id == pin[0]
        else order
        for order in problem.orders
    )
    return replace(problem, orders=orders)
