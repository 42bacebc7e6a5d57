"""Divides the lots of open orders that have become late, and joins those that no date needs divided any more."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.divisions import Division
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.replanning.steps import StepBuilder
from earnshop_models.control.splitting.candidates import candidates, may_be_divided
from earnshop_models.control.splitting.portions import made_at, with_division
from earnshop_models.control.splitting.search import DivisionSearch, Outcome
from earnshop_models.domain.times import at_minute
from earnshop_models.engine.insertions import Insertion, as_planned, reinsertion
from earnshop_models.engine.schedule import Schedule

if TYPE_CHECKING:
    from earnshop_models.control.context import ControlContext


class Redivision(NamedTuple):
    """Another way to divide an open order, with the plan that holds it. It makes no other order late."""

    order: OpenOrder
    """With the new `divisions`."""
    finish: int
    cost: float
    """What its own work costs more than now, which is mostly further setups."""
    gain: float
    """What the whole plan costs less than now, with lateness."""
    schedule: Schedule


def best_division(floor: FloorState, book: Book, schedule: Schedule, o: int) -> Redivision | None:
    """The fewest divisions with which order `o` of the book's schedule is in time, or else as early as it can be.

    It is None where no division makes the order earlier or cheaper. Nothing is changed.
    """
    if not may_be_divided(book.orders[schedule.problem.orders[o].id]):
        return None
    trials = _Trials(floor, book, schedule, o)
    found = trials.search()
    return found if found and found.order.divisions != trials.order.divisions else None


def has_planners_portions(book: Book) -> bool:
    """Whether the plan has a lot that the planner has divided, and might join again."""
    divided = (name for name, order in book.orders.data.items() if order.divisions and any(_planners(order)))
    return any(slot.part for name in divided for slot in book.plan.data.get(name, ()))


def review_divisions(context: "ControlContext", schedule: Schedule) -> Schedule:
    """Divides and joins lots, and books the plan that follows. `schedule` holds the book's plan, as does the result."""
    book, floor = context.book, context.floor_state()
    for o in _worth_a_look(book, schedule):
        trials, terms, finish = _Trials(floor, book, schedule, o), schedule.problem.orders[o], schedule.finish(o)
        found = trials.joined() if finish <= terms.due else None
        if found is None and (finish > terms.due or schedule.bought(o)) and (found := trials.search()):
            saves_the_promise = found.finish <= terms.limit < finish
            found = found if saves_the_promise or found.gain > 1e-6 else None
        if found:
            book.orders[terms.id] = found.order
            context.adopt_plan(found.schedule.problem, found.schedule.plan())
            schedule = Schedule(context.problems.problem(floor))
            context.adopt_plan(schedule.problem, schedule.plan())
    return schedule


def _worth_a_look(book: Book, schedule: Schedule) -> list[int]:
    """The orders that are newly late, and then, by turns, a few of those that are late, divided or bought."""
    new, others = list[int](), list[int]()
    for o, terms in enumerate(schedule.problem.orders):
        if may_be_divided(order := book.orders.data[terms.id]):
            finish = schedule.finish(o)
            if finish > terms.limit and not (order.risk and order.risk.late and finish <= order.risk.finish):
                new.append(o)
            elif finish > terms.due or any(_planners(order)) or schedule.bought(o):
                others.append(o)
    first = book.head.plan_version * parameters.DIVISIONS_REVIEWED % len(others) if others else 0
    in_turn = others[first:] + others[:first]
    return new[: parameters.DIVISIONS_FOR_NEWLY_LATE] + in_turn[: parameters.DIVISIONS_REVIEWED]


def _planners(order: OpenOrder) -> Iterator[Division]:
    """The planner's own divisions, at operations that are not through."""
    left = {lot.id: {stage.operation for stage in lot.stages if stage.complete} for lot in order.lots}
    own = (one for one in order.divisions if one.portions and not one.by_hand)
    return (one for one in own if one.lot in left and one.operation not in left[one.lot])


class _Trials:
    """Plans one open order anew on trial. The other orders keep their turns, and are not pushed into their safety."""

    def __init__(self, floor: FloorState, book: Book, schedule: Schedule, o: int) -> None:
        problem = schedule.problem
        self._floor, self._o, self._terms, self._plan = floor, o, problem.orders[o], schedule.plan()
        self.order = book.orders[self._terms.id]
        self._since = made_at(book, book.head.clock or at_minute(floor.now, floor.plant.zone))
        orders = tuple(
            one if n == o else one._replace(limit=max(one.limit - one.safety, schedule.finish(n)))
            for n, one in enumerate(problem.orders)
        )
        self._problem = replace(problem, orders=orders, published=self._plan)
        self._now = as_planned(Schedule(self._problem), o)
        self._schedules: dict[frozenset[Division], Schedule] = {}
        waiting = [one for one in self._now.placed if one.step.part and one.step.began is None]
        self._waiting = {
            division: min(starts)
            for division in _planners(self.order)
            if (starts := [one.start for one in waiting if one.step.key[:3] == division[:3]])
        }
        """The planner's divisions that have portions to begin, each with the first start."""

    def search(self) -> Redivision | None:
        """The best way found to divide it, from scratch."""
        order, date = self.order, self._terms.due
        for division in self._waiting:
            order = self._without(order, division)
        frozen = [(lot, name) for own, lot, name in self._problem.frozen if own == order.id]
        if not (dividable := candidates(order, frozen)) and order is self.order:
            return None
        search = DivisionSearch(self._floor, self._plan, self._since, date, lambda one: self._attempt(one, date))
        best = search.best(Outcome(order=order, insertion=self._attempt(order, date)), dividable)
        is_new = best.order.divisions != self.order.divisions
        return (
            self._redivision(best)
            if is_new and best.meets(self._now.finish if self._now.finish > date else date)
            else None
        )

    def joined(self) -> Redivision | None:
        """The order with each division joined that saves no date. What has begun or is frozen stays."""
        terms, floor, best = self._terms, self._floor, None
        date = max(self._now.finish, min(terms.due, terms.limit - terms.safety))
        for division, start in self._waiting.items():
            progress = self.order.lot(division.lot).progress.get(division.operation)
            has_begun = progress and any(part.share and part.is_open for part in progress.parts)
            if not has_begun and start >= floor.now + floor.plant.control.frozen_min:
                order = self._without(best.order if best else self.order, division)
                found = Outcome(order=order, insertion=self._attempt(order, date))
                if found.meets(date) and _work_cost(found.insertion) <= _work_cost(self._now):
                    best = found
        return self._redivision(best) if best else None

    def _without(self, order: OpenOrder, division: Division) -> OpenOrder:
        return with_division(order, division._replace(portions=()))

    def _attempt(self, order: OpenOrder, date: int) -> Insertion:
        orders = list(self._problem.orders)
        orders[self._o] = self._terms._replace(steps=StepBuilder(self._floor, order).build())
        schedule = self._schedules[frozenset(order.divisions)] = Schedule(replace(self._problem, orders=tuple(orders)))
        return reinsertion(schedule, self._o, date)

    def _redivision(self, outcome: Outcome) -> Redivision:
        return Redivision(
            order=outcome.order,
            finish=outcome.insertion.finish,
            cost=_work_cost(outcome.insertion) - _work_cost(self._now),
            gain=self._now.cost - outcome.insertion.cost,
            schedule=self._schedules[frozenset(outcome.order.divisions)],
        )


def _work_cost(insertion: Insertion) -> float:
    return sum(one.mode.cost for one in insertion.placed)
