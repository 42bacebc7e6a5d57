"""The earliest finish for an order that is not in the plan, if other work makes way as far as its promises allow."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from earnshop_models.engine import parameters
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.insertions import Insertion, as_planned
from earnshop_models.engine.kernels.tables import FAR
from earnshop_models.engine.lower_bounds import finish_alone
from earnshop_models.engine.parameters import InsertionWeights
from earnshop_models.engine.records import copy_of
from earnshop_models.engine.schedule import Schedule, Snapshot
from earnshop_models.engine.search import improve

# More than any finish is worth.
_BARRED = 1e18


def earliest_insertion(schedule: Schedule, order: int) -> Insertion | None:
    """The earliest that an order could finish. None if no place was found that harms no other. The plan stays as it is.

    Its cost is that of the order's own work. How much must really move for it is known only once it is planned.
    """
    kept, found = schedule.snapshot(), None
    if insert_earliest(schedule, order):
        found = as_planned(schedule, order)._replace(cost=float(schedule.work_costs[order]), harm=0)
    schedule.restore(kept)
    return found


def insert_earliest(schedule: Schedule, order: int) -> bool:
    """Takes an order in where it finishes first, and harms no other. Where there is no such place, it returns False.

    It tries the plan's own turns, then the plan with all work deferred that has time to spare, and then a short search.
    """
    without, found = schedule.snapshot(), list[tuple[int, Snapshot]]()
    # Less than this is not worth moving other work for.
    good_enough = finish_alone(schedule.problem, schedule.problem.orders[order]) + parameters.NEGLIGIBLE_DELAY
    for defers in (False, True):
        if (not defers or _make_way(schedule)) and _insert_soonest(schedule, order):
            found.append((schedule.finish(order), schedule.snapshot()))
            if found[-1][0] <= good_enough:
                return True
        schedule.restore(without)
    if found:
        schedule.restore(min(found, key=lambda one: one[0])[1])
        if schedule.count <= parameters.EARLIEST_SEARCH_MOST_STEPS:
            _hasten(schedule, order)
    return bool(found)


def _make_way(schedule: Schedule) -> bool:
    """Defers the work that has time to spare. Returns whether all limits still hold."""
    excess = schedule.score.excess
    schedule.defer()
    if schedule.score.excess > excess:
        with schedule.all_firm():
            budget = Budget(parameters.EARLIEST_SEARCH_SECONDS)
            improve(schedule, budget, temperature_factor=parameters.REPAIR_TEMPERATURE, until_feasible=True)
    return schedule.score.excess <= excess


def _hasten(schedule: Schedule, order: int) -> None:
    """Searches for a plan in which that order alone is sooner. It can give other work other workstations too."""
    orders, kept, finish = schedule.arrays.orders, schedule.snapshot(), schedule.finish(order)
    terms = copy_of(orders)
    orders["optional"], orders["limit"][order], orders["due"][order] = False, FAR, 0
    orders["late_rate"][order] = parameters.HASTE_WEIGHT * schedule.minute_cost
    schedule.rebuild()
    improve(schedule, Budget(parameters.EARLIEST_SEARCH_SECONDS), temperature_factor=parameters.HASTE_TEMPERATURE)
    orders[:] = terms
    schedule.restore(schedule.snapshot() if schedule.finish(order) < finish else kept)


def _insert_soonest(schedule: Schedule, order: int) -> bool:
    """Takes an order in within the slack of other work, on the routings that finish first."""
    best = _soonest(schedule, order, {})
    for lot, routing in islice(_routings(schedule, order), parameters.MOST_ROUTINGS_TRIED):
        best = min(best, _soonest(schedule, order, best.routings | {lot: routing}), key=lambda one: one.finish)
    if best.weights:
        with _only(schedule, best.routings):
            schedule.fit_in(order, best.weights)
        schedule.settle()
    return best.weights is not None


class _Way(NamedTuple):
    """A way to insert an order, and its finish."""

    finish: int
    weights: InsertionWeights | None
    routings: dict[int, int]
    """By lot, where it is not left to the insertion."""


def _soonest(schedule: Schedule, order: int, routings: dict[int, int]) -> _Way:
    excess, limit = schedule.score.excess, int(schedule.arrays.orders["limit"][order]) + schedule.problem.now
    with _only(schedule, routings):
        for weights in parameters.FASTEST[1:]:
            score, finish = schedule.fit_in(order, weights, keep=False)
            if score.excess - max(0, finish - limit) <= excess:
                return _Way(finish=finish, weights=weights, routings=routings)
    return _Way(finish=2 * FAR, weights=None, routings=routings)


def _routings(schedule: Schedule, order: int) -> Iterator[tuple[int, int]]:
    """Each routing of those of an order's lots that have several."""
    row = schedule.arrays.orders[order]
    for lot in range(row["lots_from"], row["lots_to"]):
        first, stop = schedule.arrays.lots[lot].tolist()
        yield from ((lot, routing) for routing in range(first, stop) if stop - first > 1)


@contextmanager
def _only(schedule: Schedule, routings: dict[int, int]) -> Iterator[None]:
    """Bars the other routings of these lots for a while, by making their first steps too dear."""
    arrays = schedule.arrays
    others = (one for lot, own in routings.items() for one in range(*arrays.lots[lot].tolist()) if one != own)
    steps = [arrays.steps[arrays.routings["first"][routing]] for routing in others]
    modes = [mode for step in steps for mode in range(step["modes_from"], step["modes_to"])]
    costs = arrays.modes["cost"][modes]
    arrays.modes["cost"][modes] = _BARRED
    try:
        yield
    finally:
        arrays.modes["cost"][modes] = costs
