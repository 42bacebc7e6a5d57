"""Tries measures on a copy of the plan. A trial makes no search, so it is quick and comes out the same each time."""

from collections.abc import Iterable
from functools import cached_property

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.divisions import Division
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.premiums import slot_premium
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.amendments import with_pin
from earnshop_models.control.replanning.begun_work import running_slots
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.control.splitting.open_orders import best_division
from earnshop_models.domain import limits
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.remedies import Measures
from earnshop_models.domain.times import at_minute, minute_before
from earnshop_models.engine.problem import Plan, Slot, finish_of
from earnshop_models.engine.schedule import Schedule
from earnshop_models.protocol.messages import OperationPinned


class TrialBudget:
    """The work that one call of the controller may spend on trials, counted in the operations that they lay out."""

    def __init__(self, plant: Plant, share: float = 1) -> None:
        allows_overtime = any(calendar.overtime for calendar in plant.calendars)
        a_second = parameters.OVERTIME_TRIAL_WORK if allows_overtime else parameters.TRIAL_WORK
        self.whole = self.left = share * a_second * min(plant.control.time_limit_s, parameters.TRIAL_MOST_SECONDS)

    def charge(self, schedule: Schedule, trials: int = 1) -> None:
        """Counts so many trials as spent."""
        self.left -= trials * (schedule.count + parameters.TRIAL_OVERHEAD)

    def trials_for_one(self, schedule: Schedule) -> int:
        """How many trials a search for overtime gets. Once begun it goes on, or its shifts would be too long."""
        least, most = parameters.OVERTIME_TRIALS
        return min(most, max(least, int(self.whole) // (schedule.count + parameters.TRIAL_OVERHEAD)))


class Trial:
    """A plan that is laid out on trial for the sake of one order, which has that `number` in it."""

    def __init__(self, floor: FloorState, schedule: Schedule, number: int, limit: int, *, harmless: bool) -> None:
        self.floor, self.schedule, self.number, self.limit = floor, schedule, number, limit
        self.finish = schedule.finish(number)
        self.succeeds = harmless and self.finish <= limit
        """Whether the order is in time, and no other promise or pin is the worse for it."""
        self.divisions: tuple[Division, ...] = ()
        """Those of an open order's lots."""

    @cached_property
    def plan(self) -> Plan:
        """The slots of every order."""
        return self.schedule.plan()


def premiums(floor: FloorState, orders: Iterable[OpenOrder], plan: Plan) -> float:
    """What these orders' planned work costs more for its minutes in extra shifts."""
    if not floor.hours.has_extra:
        return 0.0
    return sum(slot_premium(floor, order, slot) for order in orders for slot in plan.get(order.id, ()))


def _put_behind(slots: tuple[Slot, ...], running: tuple[Slot, ...], first: tuple[Slot, ...]) -> tuple[Slot, ...]:
    """An order's slots, so much later that they start after those of the `first` wherever the two queue together."""
    meetings = [
        (own.start, its.start)
        for own in slots
        for its in first
        if own not in running and own.start < its.start
        if own.place == its.place or not set(own.crew).isdisjoint(its.crew)
    ]
    since, delay = (
        min((own for own, _ in meetings), default=0),
        max((its - own + 1 for own, its in meetings), default=0),
    )
    return tuple(
        slot if slot in running or slot.start < since else slot._replace(start=slot.start + delay, end=slot.end + delay)
        for slot in slots
    )


class OpenOrderTrials:
    """Trials for the open orders of a book, whose plan is up to date."""

    def __init__(self, floor: FloorState, book: Book, problems: Problems, budget: TrialBudget) -> None:
        self._floor, self._book, self._problems, self._budget = floor, book, problems, budget

    @cached_property
    def _limits(self) -> dict[str, int]:
        """How late each order may finish: by its promise or, where it is late already, no later than now."""
        plan = self._book.plan.data
        promises = ((name, order.promised) for name, order in self._book.orders.data.items())
        return {name: max(minute_before(promised), finish_of(plan[name])) for name, promised in promises if promised}

    @cached_property
    def _present_cost(self) -> float:
        return self._cost(self._floor, self._book.plan.data)

    def _cost(self, floor: FloorState, plan: Plan) -> float:
        work = sum(slot.cost for slots in plan.values() for slot in slots)
        return work + premiums(floor, self._book.orders.data.values(), plan)

    def added_cost(self, trial: Trial) -> float:
        """What all work costs more in a trial than in the plan."""
        return round(max(0.0, self._cost(trial.floor, trial.plan) - self._present_cost), 2)

    def run(self, name: str, measures: Measures, *, released: bool = False) -> Trial:
        """Lays out the plan with measures for an order, and off its hold if it is `released`.

        All other work keeps its place and turn. An order that gives way may finish at any time.
        """
        book, order = self._book.copy(), self._book.orders[name]
        floor = self._floor.with_shifts(measures.shifts) if measures.shifts else self._floor
        if measures.pin:
            book.orders[name] = with_pin(order, OperationPinned(order=name, **dict(measures.pin)))
        if released:
            book.orders[name], book.plan[name] = book.orders[name].but(hold=None), running_slots(order, book.plan[name])
        if measures.split:
            self._divide(floor, book, name)
        if measures.gives_way is None:
            return self._laid_out(floor, book, name, exempt=[name])
        other, far = (
            book.orders[measures.gives_way.order],
            at_minute(floor.now + limits.HORIZON_MINUTES, floor.plant.zone),
        )
        book.orders[other.id] = other.but(promised=far, enquiry=other.enquiry.but(due=far))
        slots = book.plan[other.id]
        running = running_slots(other, slots)
        # Put right behind, it may hold up a third order. Then it is fitted in anew.
        for planned in dict.fromkeys((_put_behind(slots, running, book.plan[name]), running)):
            book.plan[other.id] = planned
            if (trial := self._laid_out(floor, book, name, exempt=[name, other.id])).succeeds:
                break
        return trial

    def _divide(self, floor: FloorState, book: Book, name: str) -> None:
        whole = self._laid_out(floor, book, name, exempt=[name])
        self._budget.charge(whole.schedule, parameters.DIVISION_TRIALS)
        if found := best_division(floor, book, whole.schedule, whole.number):
            book.orders[name] = found.order
            book.plan.update(found.schedule.plan())

    def _laid_out(self, floor: FloorState, book: Book, name: str, *, exempt: list[str]) -> Trial:
        schedule = Schedule(self._problems.on(book).problem(floor))
        self._budget.charge(schedule)
        orders = schedule.problem.orders
        finishes = {one.id: schedule.finish(o) for o, one in enumerate(orders)}
        # What excess there is beside lateness is that of pins.
        pins_hold = schedule.score.excess <= sum(max(0, finishes[one.id] - one.limit) for one in orders)
        harmless = pins_hold and all(end <= self._limits[one] for one, end in finishes.items() if one not in exempt)
        number = list(finishes).index(name)
        trial = Trial(floor, schedule, number, orders[number].limit, harmless=harmless)
        trial.divisions = book.orders[name].divisions
        return trial
