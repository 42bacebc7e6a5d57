"""The plan as it stands, for trying an enquiry in without changing anything."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.quoting import market
from earnshop_models.control.quoting.track_record import allowance
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.times import at_minute
from earnshop_models.engine.acceptance import open_schedule
from earnshop_models.engine.earliest import with_work_deferred
from earnshop_models.engine.insertions import trial_insertion
from earnshop_models.engine.parameters import CHEAPEST
from earnshop_models.engine.problem import Order
from earnshop_models.engine.schedule import Schedule


def needs_a_date(book: Book, waiting: WaitingEnquiry) -> bool:
    """Whether an enquiry has no date, so that the price of its hours depends on where the plan has room for it."""
    return bool(book.head.hour_prices) and not (waiting.order.enquiry.due or waiting.order.enquiry.deadline)


class TrialSchedule(NamedTuple):
    """The current plan, laid out for trial insertions, with the book and the floor that it was made from."""

    floor: FloorState
    book: Book
    problems: Problems
    schedule: Schedule
    deferred: Callable[[], Schedule | None]
    """Gives the same with all work deferred that has time to spare. It is worked out once, when it is first needed."""

    @classmethod
    def of(cls, floor: FloorState, book: Book, problems: Problems) -> "TrialSchedule":
        """Lays out the book's plan so that no insertion may make an open order late."""
        return cls.around(floor, book, problems, open_schedule(problems.problem(floor)))

    @classmethod
    def around(cls, floor: FloorState, book: Book, problems: Problems, schedule: Schedule) -> "TrialSchedule":
        """A trial schedule for a plan that is laid out already."""
        deferred = cache(partial(with_work_deferred, schedule))
        return cls(floor=floor, book=book, problems=problems, schedule=schedule, deferred=deferred)

    def beside(self, waiting: WaitingEnquiry) -> tuple[Schedule, int]:
        """Returns a copy of the schedule that knows the enquiry, and the enquiry's number in it.

        The enquiry is not yet taken. It has no dates there, and so no penalty.
        """
        order = waiting.order
        steps = self.problems.steps(self.floor, order)
        schedule = self.schedule.with_order(
            Order(id=order.id, steps=steps, optional=True, hour_prices=order.hour_prices)
        )
        return schedule, len(self.schedule.problem.orders)

    def priced(self, waiting: WaitingEnquiry) -> WaitingEnquiry:
        """Gives an enquiry its hour prices. One that has no date is priced for the date that it would be promised."""
        floor, book, order = self.floor, self.book, waiting.order
        if not needs_a_date(book, waiting):
            return market.priced(floor, book, self.problems, waiting)
        finish = trial_insertion(*self.beside(market.priced(floor, book, self.problems, waiting)), CHEAPEST).finish
        due = at_minute(allowance(floor, book, waiting).safe_date(finish), floor.plant.zone)
        dated = market.priced(
            floor, book, self.problems, waiting.but(order=order.but(enquiry=order.enquiry.but(due=due)))
        )
        return waiting.but(order=order.but(hour_prices=dated.order.hour_prices))
