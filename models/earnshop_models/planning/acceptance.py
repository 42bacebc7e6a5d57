"""Chooses which optional orders to take, beside the work already promised."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from earnshop_models.planning.budget import WORK_PER_SECOND, Budget
from earnshop_models.planning.kernels.tables import FAR, NONE
from earnshop_models.planning.problem import Order, Problem, overlap, routings_of
from earnshop_models.planning.schedule import Schedule, Style
from earnshop_models.planning.search import improve

_POLITE, _THRIFTY, _BRISK, _PUSHY = Style(0.001, 3), Style(0.001, 0.3), Style(1, 0.3), Style(100, 0)
_STYLES = (_POLITE, _THRIFTY, Style(0.05, 0.3), _BRISK, _PUSHY)
# Each ends with a style that only fills gaps, and so harms nobody.
_FASTEST = (_PUSHY, _BRISK, Style(100, 1e6))
_CHEAPEST = (_THRIFTY, _POLITE, Style(0.001, 1e9))
# Prices of hours are estimates, so a cost that includes them is known only to this share.
_ROUGH = 0.03


class Prospect(NamedTuple):
    """What an order could expect if it made no other order late."""

    finish: int
    cost: float
    """With the prices of its hours."""
    waits: list[tuple[str, int]]
    """Minutes in the queue at each workstation, longest first."""
    missed_pins: list[str]


def open_schedule(problem: Problem) -> Schedule:
    """The published plan, in which no firm order may become late, or later than it is."""
    schedule = Schedule(problem)
    orders, firm = schedule.shop.orders, ~schedule.shop.orders["optional"]
    guarded = np.maximum(orders["limit"] - problem.safety * (orders["limit"] < FAR), schedule.finishes)
    orders["limit"][firm] = guarded[firm]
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
    from earnshop_models.planning.cpsat import solving, window

    rivals = len(hopeful) + int((schedule.taken & schedule.shop.orders["optional"]).sum()) > 1
    if rivals or not hopeful:
        improve(schedule, budget.part(0.75))
    left_out = [o for o in turns if not schedule.taken[o] and _has_hope(schedule, o)]
    solving.solve(schedule, window.around(schedule, left_out or turns), budget.part(0.85))
    # Beside a large price a small one is lost in rounding, so what still fits is taken last.
    take_in_turn(schedule, turns, budget.part(0))


def _cannot_gain(schedule: Schedule) -> bool:
    """Whether the new orders are on time and made in the cheapest way, as far as the prices of hours can tell."""
    shop, problem, paid = schedule.shop, schedule.problem, schedule.work_costs
    return not any(
        schedule.late[o] or order.haste or paid[o] > least + 1e-9 + _ROUGH * bool(order.hour_prices) * least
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
    kept, excess, money = schedule.snapshot(), schedule.score.excess, schedule.money
    work = int(schedule.shop.run["work"][0])
    schedule.fit_in(order, min(_STYLES, key=lambda style: schedule.fit_in(order, style, keep=False)[0]))
    schedule.settle()
    budget.charge((int(schedule.shop.run["work"][0]) - work) / WORK_PER_SECOND)
    if schedule.score.excess > excess:
        with schedule.all_firm():
            improve(schedule, budget, warmth=0.5, until_feasible=True)
    if schedule.score.excess > excess or (schedule.money >= money and not at_any_price):
        schedule.restore(kept)


def prospect(schedule: Schedule, order: int, *, cheapest: bool = False) -> Prospect:
    """For an order that is not in the plan, made in the fastest or the cheapest way. The plan is left as it was."""
    kept, excess, found = schedule.snapshot(), schedule.score.excess, []
    nodes, row = schedule.shop.nodes, schedule.shop.orders[order]
    own = range(row["steps_from"], row["steps_to"])
    for style in _CHEAPEST if cheapest else _FASTEST:
        schedule.fit_in(order, style)
        schedule.settle()
        own_excess = int(schedule.order_nodes["excess"][order] + nodes["excess"][own.start : own.stop].sum())
        harm = schedule.score.excess - own_excess - excess
        waits: Counter[str] = Counter()
        for i in own:
            if nodes["way"][i] != NONE and (way := schedule.layout.ways[nodes["way"][i]]).holds:
                ready, start = (
                    int(t[i]) + schedule.problem.now for t in (schedule.causes["arrival"], schedule.shop.times["start"])
                )
                waits[way.place] += schedule.problem.hours(way.place, None).minutes_between(ready, start)
        cost = float(nodes["cost"][own.start : own.stop].sum())
        missed = ["/".join(schedule.layout.steps[i][:3:2]) for i in own if nodes["excess"][i]]
        found.append(
            (max(0, harm), len(missed), Prospect(schedule.finish(order), cost, (+waits).most_common(), missed))
        )
        schedule.restore(kept)
        if harm <= 0 and not missed:
            break
    return min(found)[2]


def finish_alone(problem: Problem, order: Order) -> int:
    """No plan finishes the order sooner, even in an empty shop."""
    ends: list[int] = []
    for step in order.steps:
        soonest = FAR
        for way in step.ways:
            by_job: dict[str, int] = {}
            for k in step.after:
                before = order.steps[k]
                ready = ends[k] + before.wait - max(overlap(before, its, way) for its in before.ways)
                by_job[before.job] = min(ready, by_job.get(before.job, FAR))
            end = max(problem.now, way.release, step.pinned_start or 0, *by_job.values())
            minutes = way.setup + way.run
            hours = problem.hours(way.place, None if way.setup_only else way.operator)
            soonest = min(soonest, hours.finish(end, minutes) if way.holds else end + minutes)
        ends.append(soonest)
    return max(min(ends[routing[-1]] for routing in job) for job in routings_of(order))
