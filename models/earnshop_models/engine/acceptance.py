"""Chooses which optional orders to take, beside the work already promised."""

import math
from collections.abc import Iterator

import numpy as np

from earnshop_models.engine.budget import WORK_PER_SECOND, Budget
from earnshop_models.engine.insertions import BRISK, CHEAPEST, FASTEST, POLITE, PUSHY, THRIFTY
from earnshop_models.engine.kernels.tables import FAR
from earnshop_models.engine.problem import Order, Plan, Problem, overlap, routings_of
from earnshop_models.engine.schedule import Schedule, Snapshot, Style
from earnshop_models.engine.search import improve

_STYLES = (POLITE, THRIFTY, Style(0.05, 0.3), BRISK, PUSHY)
_GAPS_ONLY = (CHEAPEST[-1], FASTEST[-1])
# In a batch of so few, as where an offer comes back, there is time to look for the very place that was quoted.
_FEW = 4
# Prices of hours are estimates, so a cost that includes them is known only to this share.
_ROUGH = 0.03


def open_schedule(problem: Problem) -> Schedule:
    """The published plan, in which no firm order may become late, or later than it is."""
    schedule = Schedule(problem)
    orders, firm = schedule.shop.orders, ~schedule.shop.orders["optional"]
    orders["limit"][firm] = schedule.safe_limits[firm]
    schedule.restore(schedule.snapshot())
    return schedule


def take_in_turn(schedule: Schedule, turns: list[int], budget: Budget) -> None:
    """Takes each order that still fits and pays."""
    for done, order in enumerate(turns):
        if not schedule.taken[order]:
            admit(schedule, order, budget.part(min(1.0, 3 / (len(turns) - done))))


def take_best(schedule: Schedule, turns: list[int], budget: Budget) -> None:
    """Takes the orders that earn most together."""
    take_in_turn(schedule, turns, budget.part(0.3))
    hopeful = [o for o in turns if not schedule.taken[o] and _has_hope(schedule, o)]
    if not hopeful and _cannot_gain(schedule):
        return
    from earnshop_models.engine.cpsat import solving, window

    first, taken, money = schedule.snapshot(), schedule.taken, schedule.money
    rivals = len(hopeful) + int((schedule.taken & schedule.shop.orders["optional"]).sum()) > 1
    if rivals or not hopeful:
        improve(schedule, budget.part(0.75))
    left_out = [o for o in turns if not schedule.taken[o] and _has_hope(schedule, o)]
    solving.solve(schedule, window.around(schedule, left_out or turns), budget.part(0.85))
    # Beside a large price a small one is lost in rounding, so what still fits is taken last.
    take_in_turn(schedule, turns, budget.part(0))
    if schedule.money >= money and (taken & ~schedule.taken).any():
        # The search also counts haste, which is no reason to give up an order that pays.
        schedule.restore(first)


def _cannot_gain(schedule: Schedule) -> bool:
    """Whether the new orders are on time and made in the cheapest way, as far as the prices of hours can tell."""
    shop, problem, paid = schedule.shop, schedule.problem, schedule.work_costs
    return not any(
        schedule.late[o] or order.flow_rate or paid[o] > least + 1e-9 + _ROUGH * bool(order.hour_prices) * least
        for o in np.flatnonzero(schedule.taken & shop.orders["optional"])
        for order, least in [(problem.orders[o], schedule.layout.least_costs[o])]
    )


def _has_hope(schedule: Schedule, o: int) -> bool:
    order = schedule.problem.orders[o]
    return order.value > schedule.layout.least_costs[o] and finish_alone(schedule.problem, order) <= order.limit


def admit(schedule: Schedule, order: int, budget: Budget, *, at_any_price: bool = False) -> None:
    """Takes the order if a plan is found in which it breaks no limit, and pays."""
    if not (at_any_price or _has_hope(schedule, order)):
        return
    kept, excess, work = schedule.snapshot(), schedule.score.excess, int(schedule.shop.run["work"][0])
    money = math.inf if at_any_price else schedule.money

    def holds() -> bool:
        return schedule.score.excess <= excess and schedule.money < money

    scores = {style: schedule.fit_in(order, style, keep=False)[0] for style in _STYLES}
    if min(scores.values()).excess > excess:
        scores |= {style: schedule.fit_in(order, style, keep=False)[0] for style in _GAPS_ONLY}
    schedule.fit_in(order, min(scores, key=scores.__getitem__))
    schedule.settle()
    if not holds() and schedule.shop.orders["optional"].sum() <= _FEW:
        first = schedule.snapshot()
        if not any(holds() for _ in _as_quoted(schedule, order, kept)):
            schedule.restore(first)
    budget.charge((int(schedule.shop.run["work"][0]) - work) / WORK_PER_SECOND)
    if schedule.score.excess > excess:
        with schedule.all_firm():
            improve(schedule, budget, warmth=0.5, until_feasible=True)
    if not holds():
        schedule.restore(kept)


def _as_quoted(schedule: Schedule, order: int, without: Snapshot) -> Iterator[None]:
    """Fits the order in without regard to its dates, as a quote or a counter-offer does, in each of their styles."""
    row = schedule.shop.orders[order]
    dates = int(row["due"]), int(row["limit"])
    for style in (*CHEAPEST, *FASTEST):
        row["due"] = row["limit"] = FAR
        schedule.restore(without)
        schedule.sort_by_time()
        schedule.fit_in(order, style)
        row["due"], row["limit"] = dates
        schedule.settle()
        yield


def take_all(schedule: Schedule, turns: list[int], drafted: Plan, budget: Budget) -> list[int]:
    """Takes the orders whether or not they pay, from a drafted plan if that still holds. Returns those left out."""
    kept, excess = schedule.snapshot(), schedule.score.excess
    schedule.repair(drafted)
    if schedule.score.excess > excess:
        with schedule.all_firm():
            improve(schedule, budget.part(0.4), warmth=0.5, until_feasible=True)
    if schedule.score.excess > excess:
        schedule.restore(kept)
    for done, order in enumerate(turns):
        if not schedule.taken[order]:
            admit(schedule, order, budget.part(min(1.0, 3 / (len(turns) - done))), at_any_price=True)
    return [order for order in turns if not schedule.taken[order]]


def finish_alone(problem: Problem, order: Order) -> int:
    """No plan finishes the order sooner, even in an empty shop."""
    ends: list[int] = []
    for step in order.steps:
        soonest = FAR
        for mode in step.modes:
            by_job: dict[str, int] = {}
            for k in step.after:
                before = order.steps[k]
                ready = ends[k] + before.wait - max(overlap(before, its, mode) for its in before.modes)
                by_job[before.lot] = min(ready, by_job.get(before.lot, FAR))
            end = max(problem.now, mode.release, step.pinned_start or 0, *by_job.values())
            minutes = mode.setup + mode.run
            hours = problem.hours(mode.place, None if mode.setup_only else mode.operator)
            soonest = min(soonest, hours.finish(end, minutes) if mode.holds else end + minutes)
        ends.append(soonest)
    return max(min(ends[routing[-1]] for routing in job) for job in routings_of(order))
