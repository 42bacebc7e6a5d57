"""The handler that applies a remedy: all of it, and only if it still saves the promise."""

from collections.abc import Iterator
from functools import reduce

from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor.shifts import add_shift, shift_faults
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp, Replan
from earnshop_models.control.orders import changes
from earnshop_models.control.orders.amendments import refuse
from earnshop_models.control.orders.completion import not_open
from earnshop_models.control.orders.precedence import latest_stands
from earnshop_models.control.remedies.trials import OpenOrderTrials, Trial
from earnshop_models.domain.extra_shifts import still_to_come
from earnshop_models.domain.faults import Fault, InputError, unknown
from earnshop_models.domain.times import minute_before
from earnshop_models.engine.problem import finish_of
from earnshop_models.protocol import messages as m


def apply_remedy(context: ControlContext, remedy: m.RemedyApplied, event: EventInfo) -> FollowUp:
    """Tries the remedy on the plan as it is now, and then books its measures and the plan of that trial."""
    book, floor, name = context.book, context.floor_state(), remedy.order
    if name not in book.orders:
        raise not_open(book, "order", name)
    if (risk := book.orders[name].risk) is None:
        raise InputError(f"data.order: {name!r} is not at risk, so it needs no remedy")
    refuse(list(_faults(context, remedy)))
    remedy = remedy.but(shifts=still_to_come(remedy.shifts, floor.now, context.plant.zone))
    trial = OpenOrderTrials(floor, book, context.problems, context.trial_budget).run(name, remedy)
    if not (trial.succeeds and _other_is_in_time(context, remedy, trial)):
        text = f"as the plan is now, this does not save {name!r} without harm; use a remedy of the next order/at-risk"
        context.refuse(remedy, InputError(f"data.order: {text}"), event.id)
        book.orders[name] = book.orders[name].but(risk=risk.but(finish=0, weigh_at=0, remedies=()))
        return FollowUp(replan=Replan.RETIME)
    follow_up = reduce(FollowUp.plus, _booked(context, remedy, event), NOTHING)
    context.adopt_plan(trial.schedule.problem, trial.plan)
    book.orders[name] = book.orders[name].but(remedied=True, divisions=trial.divisions)
    # A search now could trade one promise for another, which is not what the planner has agreed to.
    return follow_up._replace(replan=Replan.RETIME, disturbance=f"the remedy for {name}")


def _faults(context: ControlContext, remedy: m.RemedyApplied) -> Iterator[Fault]:
    book, floor, names = context.book, context.floor_state(), set[str]()
    for i, shift in enumerate(remedy.shifts):
        if shift.id in names or shift.id in book.shifts:
            yield Fault(("shifts", i, "id"), f"there is an extra shift {shift.id!r} already; use another id")
        yield from (fault.under("shifts", i) for fault in shift_faults(floor, shift))
        names.add(shift.id)
    if remedy.gives_way and remedy.gives_way.order not in (others := book.orders.keys() - {remedy.order}):
        yield Fault(("gives_way", "order"), unknown("other open order", remedy.gives_way.order, sorted(others)))


def _other_is_in_time(context: ControlContext, remedy: m.RemedyApplied, trial: Trial) -> bool:
    if remedy.gives_way is None:
        return True
    other = context.book.orders[remedy.gives_way.order]
    date = remedy.gives_way.due or other.promised
    return date is not None and finish_of(trial.plan[other.id]) <= minute_before(date)


def _booked(context: ControlContext, remedy: m.RemedyApplied, event: EventInfo) -> Iterator[FollowUp]:
    """A new date comes first, since it alone can still be refused: a later word on that order may stand."""
    if remedy.gives_way and remedy.gives_way.due:
        change = m.OrderChanged(order=remedy.gives_way.order, due=remedy.gives_way.due)
        yield latest_stands(changes.change_terms)(context, change, event)
    if remedy.pin:
        yield changes.pin(context, m.OperationPinned(order=remedy.order, **dict(remedy.pin)), event)
    for shift in remedy.shifts:
        yield add_shift(context, shift, event)
