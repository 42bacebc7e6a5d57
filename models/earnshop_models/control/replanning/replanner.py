"""Keeps the plan true to the floor: a quick repair first, a longer search when there is time."""

from typing import Literal

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.context import ControlContext
from earnshop_models.control.follow_up import Replan
from earnshop_models.control.orders.amendments import without_pin
from earnshop_models.control.remedies.keeping import with_remedies_kept
from earnshop_models.control.replanning.begun_work import end_of, running_slots
from earnshop_models.control.replanning.leeway import keeps_its_turn, leeway, may_become_late
from earnshop_models.control.splitting.open_orders import has_planners_portions, review_divisions
from earnshop_models.domain.times import NEVER, minute_after, minute_before, say_start
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.finishing import finished_plan
from earnshop_models.engine.problem import Slot, plain_key
from earnshop_models.engine.rescheduling import reschedule
from earnshop_models.engine.schedule import Schedule
from earnshop_models.protocol.messages import PinAtRisk


def note_disturbance(book: Book, disturbance: str, cause: str) -> None:
    """Remembers what led to a replan, so that `order/at-risk` can name it."""
    if cause and (disturbance or not book.head.disturbances):
        book.note(disturbed_by=cause)
    if disturbance:
        book.note(disturbances=(*book.head.disturbances[-4:], disturbance))


def unplan_waiting_work(book: Book, name: str) -> None:
    """Takes an order's waiting work out of the plan, so that the next repair fits it in anew.

    A repair keeps turns, so work that has to wait for days would otherwise hold up all that is planned behind it.
    """
    if name in book.orders:
        book.plan[name] = running_slots(book.orders[name], book.plan[name])


def replan_needed(context: ControlContext, name: str) -> Replan:
    """A repair if an order's slots are not those of its steps, or a retime if running work will not end as planned.

    Work that has begun within the leeway gets its own times in the plan.
    """
    book = context.book
    if (order := book.orders.get(name)) is None:
        return Replan.NOTHING
    floor, slots = context.floor_state(), {plain_key(slot): slot for slot in book.plan[name]}
    routings = {slot.lot: slot.routing for slot in slots.values()}
    steps = [
        step for step in context.problems.steps(floor, order) if routings.get(step.lot, step.routing) == step.routing
    ]
    if set(map(plain_key, steps)) != slots.keys():
        return Replan.REPAIR
    allowed, begun = leeway(context), dict[tuple[str, ...], Slot]()
    for step in steps:
        if step.began is not None:
            slot, end = slots[plain_key(step)], end_of(floor, step.modes[0])
            if slot.start > floor.now + allowed or abs(end - slot.end) > allowed:
                return Replan.RETIME
            if may_become_late(context, order, end - slot.end):
                return Replan.RETIME
            if allowed and slot.start != step.began:
                if step.modes[0].holds and not keeps_its_turn(book, slot, step.began):
                    return Replan.RETIME
                begun[plain_key(step)] = slot._replace(start=step.began, end=end)
    if begun:
        book.plan[name] = tuple((slots | begun).values())
        book.note(plan_version=book.head.plan_version + 1)
    return Replan.NOTHING


def next_slip(context: ControlContext) -> int:
    """When a start, a finish or a repair that has not been reported will be overdue."""
    soonest = context.plan_index.next_report
    return soonest + context.plant.control.tolerance_min if soonest < NEVER else NEVER


def catch_up(context: ControlContext, replan: Replan, cause: str) -> None:
    """Makes the replan that is owed, or one for work that has slipped. A retime that hurts a promise is repaired."""
    book, control = context.book, context.plant.control
    if replan == Replan.NOTHING and next_slip(context) > minute_before(context.time):
        return
    if replan != Replan.REPAIR:
        before = context.plan_index.minutes_late
        schedule = _replan(context, Budget(0), "retime", cause)
        if context.plan_index.minutes_late <= before + (before and control.tolerance_min):
            context.send_risks(schedule, cause)
            return
    steps = context.plan_index.size
    seconds = min(parameters.REPAIR_SECONDS + parameters.REPAIR_SECONDS_PER_STEP * steps, control.time_limit_s)
    schedule = _replan(context, Budget(seconds, seed=book.head.plan_version), "repair", cause)
    book.note(improvable=not schedule.at_least_cost() or has_planners_portions(book))
    context.send_risks(schedule, cause)


def improve(context: ControlContext, cause: str) -> None:
    """Makes the longer search, if a repaired plan is owed one."""
    if context.book.head.improvable:
        schedule = review_divisions(context, _replan(context, context.budget(), "improve", cause))
        context.book.note(improvable=False)
        context.send_risks(schedule, cause)


def _replan(
    context: ControlContext, budget: Budget, kind: Literal["retime", "repair", "improve"], cause: str
) -> Schedule:
    floor = context.floor_state()
    for order in [order for order in context.book.orders.data.values() if order.enquiry.pins]:
        for pin in order.enquiry.pins:
            begun = any(lot.id == pin.job and pin.operation in lot.progress for lot in order.lots)
            if pin.start and minute_after(pin.start) < floor.now and not begun:
                context.send(_release_pin(context.book, order.id, pin.job, pin.operation, "is in the past"), cause)
    problem = context.problems.problem(floor)
    problem = problem if kind == "retime" else with_remedies_kept(context.book, problem)
    schedule, released = reschedule(problem, budget, thorough=kind == "improve")
    # A repair that could not be bettered gets no longer search, so it is the last to see the far idle time.
    quick = kind == "retime" or (kind == "repair" and not schedule.at_least_cost())
    context.adopt_plan(schedule.problem, finished_plan(schedule, quick=quick))
    for name, lot, operation in released:
        context.send(_release_pin(context.book, name, lot, operation, "cannot be held"), cause)
    context.output.replans.append(kind)
    return schedule


def _release_pin(book: Book, name: str, job: str, operation: str, why: str) -> PinAtRisk:
    order = book.orders[name]
    start = next(pin.start for pin in order.enquiry.pins if (pin.job, pin.operation) == (job, operation))
    assert start
    book.orders[name] = without_pin(order, job, operation, keep_workstation=True)
    reason = f"The pin of {name}/{job}/{operation} to {say_start(start)} {why}, so its start is planned freely."
    return PinAtRisk(order=name, job=job, operation=operation, released=True, reason=reason)
