"""Divides the lots of an enquiry whose date needs it, for its quote and for its decision."""

from collections.abc import Sequence
from typing import NamedTuple

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.quoting.trial_schedule import TrialSchedule
from earnshop_models.control.replanning.step_cache import Waits
from earnshop_models.control.splitting.candidates import candidates, may_be_divided
from earnshop_models.control.splitting.portions import made_at
from earnshop_models.control.splitting.search import DivisionSearch, Outcome
from earnshop_models.domain.times import NEVER, at_minute
from earnshop_models.engine import acceptance
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.insertions import Insertion, trial_insertion
from earnshop_models.engine.parameters import CHEAPEST, FASTEST
from earnshop_models.engine.problem import Order, Plan
from earnshop_models.engine.schedule import Schedule

SOONEST = 0
"""A date that no plan meets, so that the search gives the earliest finish that it finds."""


def divided_for(
    trial: TrialSchedule, order: OpenOrder, date: int, plan: Plan | None = None, waits: Waits | None = None
) -> Outcome | None:
    """The enquiry, divided so that it meets a date or comes nearest to it. None where dividing gains nothing.

    `plan` is what the trial's schedule holds, where that is more than the book's plan.
    """
    if date >= NEVER or not may_be_divided(order) or not (dividable := candidates(order)):
        return None
    floor = trial.floor

    def attempt(one: OpenOrder) -> Insertion:
        steps = trial.problems.steps(floor, one, waits)
        schedule = trial.schedule.with_order(Order(id=one.id, steps=steps, optional=True, hour_prices=one.hour_prices))
        o = len(trial.schedule.problem.orders)
        if date > floor.now and Outcome(order=one, insertion=(cheap := trial_insertion(schedule, o, CHEAPEST))).meets(
            date
        ):
            return cheap
        return trial_insertion(schedule, o, FASTEST)

    since = made_at(trial.book, trial.book.head.clock or at_minute(floor.now, floor.plant.zone))
    search = DivisionSearch(floor, trial.book.plan.data if plan is None else plan, since, date, attempt)
    best = search.best(Outcome(order=order, insertion=attempt(order)), dividable)
    return best if best.portions and not (best.insertion.harm or best.insertion.missed_pins) else None


class DividedBatch(NamedTuple):
    """A batch in which some enquiries are divided, and a plan that holds those of them that pay beside the others."""

    waiting: list[WaitingEnquiry]
    plan: Plan


def divided_batch(
    trial: TrialSchedule,
    schedule: Schedule,
    waiting: Sequence[WaitingEnquiry],
    wholes: Sequence[Sequence[int]],
    waits: dict[str, Waits],
    *,
    at_any_price: bool = False,
) -> DividedBatch | None:
    """Divides the enquiries that a schedule has left out, made late or bought. None where that helps none of them.

    They are its first orders. `wholes` has, in their turn, the numbers of those that are taken together.
    """
    orders, found = schedule.problem.orders, list(waiting)
    for lines in wholes:
        if not any(may_be_divided(waiting[o].order) and _falls_short(schedule, o) for o in lines):
            continue
        was_taken, twin = schedule.is_taken(lines[0]), schedule.fork(0)
        twin.leave_out(list(lines))
        divided, fits = dict[int, OpenOrder](), True
        for o in lines:
            order = waiting[o].order
            so_far = TrialSchedule.around(trial.floor, trial.book, trial.problems, twin)
            twin, order = _admitted(so_far, orders[o], order, waits.get(order.id))
            if not twin.is_taken(len(twin.problem.orders) - 1):
                # It may still be worth more than those of the batch that are in its way.
                alone = divided_for(trial, order, orders[o].limit, waits=waits.get(order.id))
                fits, order = False, alone.order if alone and alone.meets(orders[o].limit) else order
            divided[o] = order
        # The lines are in the twin twice, and count once as left out.
        pays = at_any_price or twin.money - sum(orders[o].value for o in lines) < schedule.money - 1e-6
        gains = fits and pays and any(order.divisions for order in divided.values())
        schedule = twin if gains else schedule
        for o, order in divided.items() if gains or not was_taken else ():
            found[o] = waiting[o].but(order=order)
    return DividedBatch(waiting=found, plan=schedule.plan()) if any(one.order.divisions for one in found) else None


def _falls_short(schedule: Schedule, o: int) -> bool:
    """Whether a date has kept an enquiry out of the plan, or has made it late or dearer than it need be."""
    order = schedule.problem.orders[o]
    if not schedule.is_taken(o):
        return True
    return schedule.finish(o) > order.due or (order.due < NEVER and bool(schedule.bought(o)))


def _admitted(trial: TrialSchedule, terms: Order, order: OpenOrder, waits: Waits | None) -> tuple[Schedule, OpenOrder]:
    """A copy of the trial's schedule with the enquiry last, taken if it fits, and the enquiry as it is divided."""
    plan, tried = trial.schedule.plan(), []
    for date in dict.fromkeys((min(terms.due, terms.limit), terms.limit)):
        found = divided_for(trial, order, date, plan, waits)
        one = found.order if found and found.meets(terms.limit) else order
        twin = trial.schedule.with_order(terms._replace(steps=trial.problems.steps(trial.floor, one, waits)))
        acceptance.admit(twin, last := len(twin.problem.orders) - 1, Budget(0), at_any_price=True)
        tried.append(((not twin.is_taken(last), twin.money), twin, one))
    return min(tried, key=lambda one: one[0])[1:]
