"""The earliest finish for an order that is not in the plan, if other work makes way as far as its promises allow."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import NamedTuple

from earnshop_models.domain.times import DAY
from earnshop_models.engine import parameters
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.insertions import Insertion, as_planned
from earnshop_models.engine.kernels.tables import FAR
from earnshop_models.engine.lower_bounds import finish_alone
from earnshop_models.engine.parameters import InsertionWeights
from earnshop_models.engine.problem import Order, Plan
from earnshop_models.engine.records import copy_of
from earnshop_models.engine.schedule import Schedule
from earnshop_models.engine.search import improve

# More than any finish is worth.
_BARRED = 1e18


def with_work_deferred(schedule: Schedule) -> Schedule | None:
    """A copy in which all work that has time to spare has made way. None where that would break a limit."""
    twin, excess = schedule.fork(0), schedule.score.excess
    twin.defer()
    if twin.score.excess > excess:
        with twin.all_firm():
            budget = Budget(parameters.EARLIEST_SEARCH_SECONDS)
            improve(twin, budget, temperature_factor=parameters.REPAIR_TEMPERATURE, until_feasible=True)
    return twin if twin.score.excess <= excess else None


def earliest_insertion(schedule: Schedule, order: int, deferred: Callable[[], Schedule | None]) -> Insertion | None:
    """The earliest that a schedule's last order could finish, or None if no place was found. The plan stays as it is.

    `deferred` gives `with_work_deferred` of the schedule without that order, which many quotes can share. The cost is
    that of the order's own work, since how much must really move for it is known only once it is planned.
    """
    kept, found = schedule.snapshot(), None
    if _insert_last(schedule, order, deferred):
        found = as_planned(schedule, order)._replace(cost=float(schedule.work_costs[order]), harm=0)
        schedule.restore(kept)
    return found


def earliest_plan(schedule: Schedule, order: Order) -> Plan | None:
    """The very plan that a quote's earliest date rests on, for an order that the schedule does not have."""
    twin = schedule.with_order(Order(id=order.id, steps=order.steps, optional=True, hour_prices=order.hour_prices))
    is_in = _insert_last(twin, len(schedule.problem.orders), partial(with_work_deferred, schedule))
    return twin.plan() if is_in else None


def _insert_last(schedule: Schedule, order: int, deferred: Callable[[], Schedule | None]) -> bool:
    def make_way() -> bool:
        if other := deferred():
            schedule.follow(other)
        return other is not None

    return _insert_earliest(schedule, order, make_way, dispatches=True)


def insert_earliest(schedule: Schedule, order: int) -> bool:
    """Takes an order in where it finishes first, and harms no other. Where there is no such place, it returns False."""

    def make_way() -> bool:
        if other := with_work_deferred(schedule):
            schedule.restore(other.snapshot())
        return other is not None

    return _insert_earliest(schedule, order, make_way, dispatches=False)


def _insert_earliest(schedule: Schedule, order: int, make_way: Callable[[], bool], *, dispatches: bool) -> bool:
    """Tries the plan's own turns, then with other work deferred, a short search, and new plans if it `dispatches`."""
    without, best = schedule.snapshot(), _best_way(schedule, order)
    # Less than this is not worth moving other work for.
    good_enough = finish_alone(schedule.problem, schedule.problem.orders[order]) + parameters.NEGLIGIBLE_DELAY
    if best.finish > good_enough and make_way():
        if (other := _best_way(schedule, order)).finish < best.finish:
            best = other
        else:
            schedule.restore(without)
    if best.weights is None:
        return False
    with _only(schedule, best.routings):
        schedule.fit_in(order, best.weights)
    schedule.settle()
    if best.finish > good_enough and schedule.count <= parameters.LARGE_PLAN_STEPS:
        _hasten(schedule, order)
        if dispatches and _bisect_date(schedule, order, good_enough):
            _hasten(schedule, order)
    return True


def _bisect_date(schedule: Schedule, order: int, too_soon: int) -> bool:
    """Looks for an earlier date at which a plan that is dispatched afresh keeps all limits. Tells if it has one.

    That finds the room that is spread over several workstations, which single moves are slow to gather.
    """
    orders, best, excess = schedule.arrays.orders, schedule.snapshot(), schedule.score.excess
    terms, first = copy_of(orders), schedule.finish(order)
    finish = first
    for _ in range(parameters.DATES_TRIED):
        if finish - too_soon < DAY:
            break
        date = too_soon + int(parameters.DATE_SHARE * (finish - too_soon))
        orders["due"][order] = orders["limit"][order] = date - schedule.problem.now
        orders["optional"] = ~schedule.taken
        schedule.dispatch(parameters.URGENT_RULE)
        orders["optional"] = False
        budget = Budget(parameters.EARLIEST_SEARCH_SECONDS)
        improve(schedule, budget, temperature_factor=parameters.ADMISSION_TEMPERATURE, until_feasible=True)
        if schedule.score.excess <= excess and schedule.finish(order) < finish:
            best, finish = schedule.snapshot(), schedule.finish(order)
        else:
            too_soon = date
        orders[:] = terms
        schedule.restore(best)
    return finish < first


def _is_near_miss(schedule: Schedule, order: int) -> bool:
    """Whether an order is past its limit by so little that the luck of a search may decide it."""
    return bool(0 < schedule.finishes[order] - schedule.arrays.orders["limit"][order] <= parameters.HASTE_REACH)


def hasten_to_limit(schedule: Schedule, order: int, budget: Budget) -> None:
    """Goes on with the search for an earliest date, while the order is a little past its limit and still gains.

    A quote's search may have been luckier than the first one here, and its date must not be refused for that.
    """
    fruitless = 0
    for seed in range(1, 1 + int(budget.left / parameters.EARLIEST_SEARCH_SECONDS)):
        finish = schedule.finish(order)
        if not _is_near_miss(schedule, order) or fruitless == parameters.HASTE_PATIENCE or not budget.left:
            return
        _hasten(schedule, order, seed)
        budget.charge(parameters.EARLIEST_SEARCH_SECONDS)
        fruitless = 0 if schedule.finish(order) < finish else fruitless + 1


def _hasten(schedule: Schedule, order: int, seed: int = 0) -> None:
    """Searches for a plan in which that order alone is sooner. It can give other work other workstations too."""
    orders, kept, finish = schedule.arrays.orders, schedule.snapshot(), schedule.finish(order)
    terms = copy_of(orders)
    orders["optional"], orders["limit"][order], orders["due"][order] = False, FAR, 0
    orders["late_rate"][order] = parameters.HASTE_WEIGHT * schedule.minute_cost
    schedule.rebuild()
    budget = Budget(parameters.EARLIEST_SEARCH_SECONDS, seed=seed)
    improve(schedule, budget, temperature_factor=parameters.HASTE_TEMPERATURE)
    orders[:] = terms
    schedule.restore(schedule.snapshot() if schedule.finish(order) < finish else kept)


class _Way(NamedTuple):
    """A way to insert an order, and its finish."""

    finish: int
    weights: InsertionWeights | None
    routings: dict[int, int]
    """By lot, where it is not left to the insertion."""


def _best_way(schedule: Schedule, order: int) -> _Way:
    """The insertion within the slack of other work that finishes first, on any of its routings."""
    best = _soonest(schedule, order, {})
    for lot, routing in islice(_routings(schedule, order), parameters.MOST_ROUTINGS_TRIED):
        best = min(best, _soonest(schedule, order, best.routings | {lot: routing}), key=lambda one: one.finish)
    return best


def _soonest(schedule: Schedule, order: int, routings: dict[int, int]) -> _Way:
    excess, limit = schedule.score.excess, int(schedule.arrays.orders["limit"][order]) + schedule.problem.now
    with _only(schedule, routings):
        for weights in (parameters.FAST_WITHIN_SLACK, parameters.FAST_IN_GAPS):
            with schedule.inserted(order, weights):
                finish, harm = schedule.finish(order), schedule.score.excess - excess
            if harm <= max(0, finish - limit):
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
