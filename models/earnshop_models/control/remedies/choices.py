"""Weighs what could be done for an order that is at risk."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.remedies.allowed_hours import AllowedHours, say_shifts
from earnshop_models.control.remedies.overtime import OvertimeSearch
from earnshop_models.control.remedies.trials import OpenOrderTrials, Trial, TrialBudget
from earnshop_models.control.replanning.begun_work import running_slots
from earnshop_models.control.replanning.problems import Problems, worth_of
from earnshop_models.control.splitting.candidates import may_be_divided
from earnshop_models.domain.enquiries import Pin
from earnshop_models.domain.fields import Record
from earnshop_models.domain.remedies import GivingWay, Measures, OrderAhead, ReadyMessage, Remedy, RemedyKind
from earnshop_models.domain.times import at_minute, minute_before, round_up, say_time
from earnshop_models.engine.lower_bounds import finish_alone
from earnshop_models.engine.problem import finish_of
from earnshop_models.engine.schedule import Schedule
from earnshop_models.protocol import messages as m


class Weighed(NamedTuple):
    """An order's remedies, the best first."""

    remedies: tuple[Remedy, ...]
    complete: bool
    """False where the turn had no work left for trials."""


def _ready(data: Record) -> ReadyMessage:
    return ReadyMessage(path=m.PATHS[type(data)], data=data.model_dump(mode="json", exclude_defaults=True))


class Remedies:
    """Finds remedies against one schedule, which holds the book's plan."""

    def __init__(
        self, floor: FloorState, book: Book, problems: Problems, schedule: Schedule, budget: TrialBudget
    ) -> None:
        self._floor, self._book, self._schedule, self._budget = floor, book, schedule, budget
        self._plant, self._trials = floor.plant, OpenOrderTrials(floor, book, problems, budget)

    @cached_property
    def _allowed(self) -> AllowedHours:
        return AllowedHours(self._floor)

    @property
    def has_work_left(self) -> bool:
        """Whether this turn may still make trials."""
        return self._budget.left > 0

    def weigh(self, o: int, ahead: Sequence[OrderAhead]) -> Weighed:
        """The remedies for order number `o`, which waits behind those `ahead`. There is always one.

        Those that keep every promise come first, by cost, unless they cost more than the order is worth.
        """
        planned = self._schedule.problem.orders[o]
        order = self._book.orders[planned.id]
        present = Trial(self._floor, self._schedule, o, planned.limit, harmless=True)
        has_time = planned.limit > self._floor.now
        complete = not has_time or self.has_work_left
        found = list(self._by_trial(order, present, ahead)) if has_time and complete else []
        found.append(self._new_date(order, present.finish) if not present.succeeds else self._by_hand(order, present))

        def rank(remedy: Remedy) -> tuple[bool, bool, float, bool]:
            pays = remedy.keeps_promises and remedy.cost <= worth_of(order)
            # With equal penalties, a date that is moved had better be that of the order that is late.
            return remedy.message is None, not pays, remedy.cost, remedy.kind != "new-date"

        return Weighed(remedies=tuple(sorted(found, key=rank)), complete=complete)

    def redated(self, order: OpenOrder, remedies: tuple[Remedy, ...], finish: int) -> tuple[Remedy, ...]:
        """The remedies with a later date to agree, if the finish has passed theirs. It takes no trial."""
        return tuple(
            self._new_date(order, finish)
            if one.kind == "new-date" and self._moment(finish) > self._date_for(order, minute_before(one.finish))
            else one
            for one in remedies
        )

    def _by_trial(self, order: OpenOrder, present: Trial, ahead: Sequence[OrderAhead]) -> Iterator[Remedy]:
        if order.hold:
            yield from self._release(order)
            if order.hold.open_ended:
                return  # Its dates are only assumed.
        if self._allowed.exist and not present.succeeds:
            yield from self._overtime(order, present)
        if may_be_divided(order) and not present.succeeds:
            yield from self._split(order)
        problem = self._schedule.problem
        if finish_alone(problem, problem.orders[present.number]) <= present.limit:
            yield from self._other_place(order, present)
            yield from self._other_order(order, ahead if not present.succeeds else ())

    def _moment(self, minute: int) -> datetime:
        return at_minute(minute, self._plant.zone)

    def _saving(self, kind: RemedyKind, what: str, trial: Trial, message: Record) -> Remedy:
        cost, finish = self._trials.added_cost(trial), self._moment(trial.finish)
        price = f"costs {self._plant.money(cost)}" if cost else "costs nothing more"
        text = f"{what}. That {price}, and it is finished {say_time(finish)}."
        return Remedy(kind=kind, text=text, cost=cost, finish=finish, keeps_promises=True, message=_ready(message))

    def _release(self, order: OpenOrder) -> Iterator[Remedy]:
        if (trial := self._trials.run(order.id, Measures(), released=True)).succeeds:
            yield self._saving("release", "Release it from its hold", trial, m.OrderReleased(order=order.id))

    def _overtime(self, order: OpenOrder, present: Trial) -> Iterator[Remedy]:
        search = OvertimeSearch(
            self._allowed,
            present,
            lambda shifts: self._trials.run(order.id, Measures(shifts=shifts)),
            self._book.shifts,
            self._budget.trials_for_one(self._schedule),
        )
        if found := search.cheapest(self._trials.added_cost):
            message = m.RemedyApplied(order=order.id, shifts=found.shifts)
            remedy = self._saving("overtime", f"Work {say_shifts(found.shifts)}", found.trial, message)
            yield remedy.but(apply_by=found.shifts[0].start)

    def _split(self, order: OpenOrder) -> Iterator[Remedy]:
        """The planner divides lots by itself, but only those of a few orders in each search."""
        if (trial := self._trials.run(order.id, Measures(split=True))).succeeds:
            names = [f"{one.lot}/{one.operation}" for one in trial.divisions if one not in order.divisions]
            what = f"Divide {' and '.join(names) or 'it otherwise'}"
            yield self._saving("split", what, trial, m.RemedyApplied(order=order.id, split=True))

    def _other_place(self, order: OpenOrder, present: Trial) -> Iterator[Remedy]:
        """The cheapest move of one operation that saves the promise, and leaves no work on a lost workstation."""
        for pin in self._moves(order, present)[: parameters.REMEDY_CANDIDATES]:
            trial = self._trials.run(order.id, Measures(pin=pin))
            if trial.succeeds and not {slot.place for slot in trial.plan[order.id]} & self._floor.down_for_long:
                name = f"{pin.job}/{pin.operation}"
                what = f"Move {name} to" if pin.workstation in self._plant.stations else f"Buy {name} from"
                message = m.RemedyApplied(order=order.id, pin=pin)
                yield self._saving("other-place", f"{what} {pin.workstation}", trial, message)
                return

    def _moves(self, order: OpenOrder, present: Trial) -> list[Pin]:
        """Other places at which its critical operations could end sooner, the cheapest first."""
        floor, steps = self._floor, self._schedule.problem.orders[present.number].steps
        slots = {slot.key: slot for slot in self._book.plan[order.id]}
        critical = {one.step.key for one in self._schedule.critical_path(present.number) if one.order == present.number}
        pinned, costs = {(pin.job, pin.operation) for pin in order.enquiry.pins}, dict[Pin, float]()
        pinned |= {(one.lot, one.operation) for one in order.divisions if one.by_hand}
        for step in steps:
            slot = slots.get(step.key)
            if slot is None or (step.lot, step.operation) in pinned or step.operation in order.lot(step.lot).progress:
                continue
            is_lost = slot.place in floor.down_for_long
            if not (is_lost or (step.key in critical and not present.succeeds)):
                continue
            ends = (slots[steps[i].key].end for i in step.after if steps[i].key in slots)
            ready = min(slot.start, max(ends, default=floor.now))
            for mode in (one for one in step.modes if one.place not in {slot.place, *floor.down_for_long}):
                start, minutes = max(ready, floor.now, mode.release), mode.setup + mode.run
                if is_lost or floor.hours(mode.place).finish(start, minutes) < slot.end:
                    pin = Pin(job=step.lot, operation=step.operation, workstation=mode.place)
                    costs[pin] = min(mode.cost - slot.cost, costs.get(pin, mode.cost))
        return sorted(costs, key=costs.__getitem__)

    def _other_order(self, order: OpenOrder, ahead: Sequence[OrderAhead]) -> Iterator[Remedy]:
        """The cheapest way for it to go before one of the orders that it waits behind."""
        book, found = self._book, list[Remedy]()
        others = (book.orders[name] for name in dict.fromkeys(one.order for one in ahead))
        movable = [one for one in others if running_slots(one, book.plan[one.id]) != book.plan[one.id]]
        for other in movable[: parameters.REMEDY_CANDIDATES]:
            trial = self._trials.run(order.id, Measures(gives_way=GivingWay(order=other.id)))
            if trial.succeeds:
                found.append(self._giving_way(order, other, trial))
        yield from sorted(found, key=lambda one: (not one.keeps_promises, one.cost))[:1]

    def _giving_way(self, order: OpenOrder, other: OpenOrder, trial: Trial) -> Remedy:
        assert other.promised
        before, finish = finish_of(self._book.plan[other.id]), finish_of(trial.plan[other.id])
        due = self._date_for(other, finish) if finish > minute_before(other.promised) else None
        message = m.RemedyApplied(order=order.id, gives_way=GivingWay(order=other.id, due=due))
        cost = self._trials.added_cost(trial) + max(0.0, self._penalty(other, finish) - self._penalty(other, before))
        then = f"agree {say_time(due)} for {other.id}" if due else f"{other.id} is still on time"
        price = f"costs {self._plant.money(cost)}" if cost else "costs nothing more"
        end = self._moment(trial.finish)
        text = f"Put it before {other.id}, and {then}. That {price}, and it is finished {say_time(end)}."
        return Remedy(
            kind="other-order", text=text, cost=cost, finish=end, keeps_promises=due is None, message=_ready(message)
        )

    def _penalty(self, order: OpenOrder, finish: int) -> float:
        assert order.promised
        broken = self._plant.control.broken_promise_cost * (finish > minute_before(order.promised))
        return round(order.enquiry.lateness_penalty(self._moment(finish)) + broken, 2)

    def _date_for(self, order: OpenOrder, finish: int) -> datetime:
        """A date to promise: on the hour, and with the safety time that the order's promise had."""
        safe = finish + max(order.safety, round_up(self._plant.control.safety_min))
        return self._moment(safe + -self._moment(safe).minute % 60)

    def _new_date(self, order: OpenOrder, finish: int) -> Remedy:
        due, cost = self._date_for(order, finish), self._penalty(order, finish)
        price = f" Being late costs {self._plant.money(cost)}." if cost else ""
        return Remedy(
            kind="new-date",
            text=f"Agree {say_time(due)} with the customer.{price}",
            cost=cost,
            finish=self._moment(finish),
            keeps_promises=False,
            message=_ready(m.OrderChanged(order=order.id, due=due)),
        )

    def _by_hand(self, order: OpenOrder, present: Trial) -> Remedy:
        """What has to come true for an order that is planned on time."""
        floor, steps = self._floor, self._schedule.problem.orders[present.number].steps
        lost = sorted({slot.place for slot in self._book.plan[order.id]} & floor.down_for_long)
        tasks = [f"have {name} repaired by {say_time(self._moment(floor.outages[name][1]))}" for name in lost]
        if order.hold and order.hold.open_ended:
            tasks.append(f"release it by {say_time(self._moment(order.hold.until))}")
        tasks += dict.fromkeys(step.warning.rpartition("; ")[2].rstrip(".") for step in steps if step.warning)
        text = f"{', and '.join(tasks)}."
        finish = self._moment(present.finish)
        return Remedy(kind="by-hand", text=text[0].upper() + text[1:], cost=0, finish=finish, keeps_promises=True)
