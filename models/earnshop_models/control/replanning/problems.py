"""Puts the order book to the planning engine."""

import copy
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.quoting.track_record import latest_finish
from earnshop_models.control.replanning.steps import StepBuilder
from earnshop_models.domain import limits
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import each_option
from earnshop_models.domain.times import DAY, NEVER, minute_before, round_up
from earnshop_models.engine.problem import Order, Problem, Station, Step, StepKey

# Shares of an order's price for each day: lateness where no penalty is agreed, and each point of rush priority.
_UNAGREED_PENALTY = 0.01
_RUSH = 0.01
# Each point of priority makes lateness count this many times more.
_RUSH_WEIGHT = 10
# The share of its price that an order may lose, so that a counter-offer is honoured.
_WORD_KEPT = 0.05


def is_must(plant: Plant, waiting: WaitingEnquiry) -> bool:
    return waiting.order.enquiry.customer in plant.control.must_take


class _Built(NamedTuple):
    order: OpenOrder
    under_mode: bool
    places: frozenset[str]
    key: object
    """All else that the steps depend on."""
    now: int
    steps: tuple[Step, ...]


class Problems:
    def __init__(self, plant: Plant, book: Book) -> None:
        self._plant, self._book = plant, book
        self._built: dict[str, _Built] = {}
        step = plant.control.step_min
        self._stations = {
            station.id: Station(
                {(c.from_family, c.to_family): round_up(c.minutes, step) for c in station.changeovers},
                station.cost_per_hour / 60,
            )
            for station in plant.workstations
        }

    def on(self, book: Book) -> "Problems":
        """For a later copy of the book, with the steps that are built already."""
        twin = copy.copy(self)
        twin._book, twin._built = book, self._built.copy()
        return twin

    def station(self, name: str) -> Station:
        return self._stations[name]._replace(family=self._book.station(name).family)

    def steps(self, floor: FloorState, order: OpenOrder) -> tuple[Step, ...]:
        """Kept between replans, since most orders have not changed."""
        built = self._built.get(order.id)
        if built is None or built.order is not order:
            under_mode = any(p.state != "finished" for lot in order.lots for p in lot.progress.values())
            places = frozenset(option.place for *_, option in each_option(order.enquiry.jobs))
            built = _Built(order, under_mode, places, None, 0, ())
        key = (floor.hours, floor.down_for_long) if built.under_mode else floor.down_for_long & built.places
        if key != built.key:
            built = self._built[order.id] = built._replace(
                key=key, now=floor.now, steps=StepBuilder(floor, order).build()
            )
        elif built.under_mode and floor.now != built.now:
            built = self._built[order.id] = built._replace(
                now=floor.now, steps=StepBuilder(floor, order).later(built.steps)
            )
        return built.steps

    def problem(self, floor: FloorState, candidates: Sequence[WaitingEnquiry] = ()) -> Problem:
        """The candidates come first among its orders."""
        book, control = self._book, self._plant.control
        # More than any choice among the candidates could make up for.
        stake = 1 + 10 * sum((one.order.enquiry.price or 0) + one.estimate.cost for one in candidates)
        optional = [self._optional(floor, one, stake * is_must(self._plant, one)) for one in candidates]
        firm = [self._firm(floor, order) for _, order in sorted(book.orders.data.items())]
        for name in self._built.keys() - book.orders.data.keys() - book.portfolio.data.keys():
            del self._built[name]
        return Problem(
            (*optional, *firm),
            {name: self.station(name) for name in self._stations},
            floor.now,
            floor.hours,
            dict(book.plan.data),
            control.change_cost,
            frozenset(self._frozen(floor, firm)) if control.frozen_min else frozenset(),
        )

    def _firm(self, floor: FloorState, order: OpenOrder) -> Order:
        enquiry, worth = order.enquiry, max(order.enquiry.price or 0, 1)
        assert enquiry.due and order.promised
        penalty = enquiry.late_penalty_per_day or _UNAGREED_PENALTY * worth
        return Order(
            order.id,
            self.steps(floor, order),
            due=minute_before(enquiry.due if enquiry.late_penalty_per_day else order.promised),
            late_rate=penalty / DAY * (1 + _RUSH_WEIGHT * enquiry.priority),
            limit=minute_before(order.promised),
            breach=self._plant.control.broken_promise_cost * (order.promised == enquiry.due),
            haste=_RUSH * worth / DAY * enquiry.priority,
            hour_prices=order.hour_prices,
            safety=max(order.safety, round_up(self._plant.control.safety_min)),
        )

    def _optional(self, floor: FloorState, waiting: WaitingEnquiry, bonus: float) -> Order:
        enquiry = waiting.order.enquiry
        deadline = enquiry.deadline or enquiry.due
        limit = min(floor.now + limits.HORIZON_MINUTES, latest_finish(floor, self._book, waiting))
        if waiting.takes_offer:
            # Its hours were priced in the offer. They may have become dearer since, and the plan may have moved.
            prices = waiting.order.hour_prices
            bonus += sum(hours * prices.get(name, 0) for name, hours in waiting.estimate.hours.items())
            bonus += _WORD_KEPT * (enquiry.price or 0)
        value = (enquiry.price or 0) - waiting.estimate.material + bonus
        # Haste, and lateness with no penalty, must never outweigh the margin, or an order that pays would be left out.
        most = (
            max(0.0, (enquiry.price or 0) - waiting.estimate.cost)
            / 4
            / (max(1, limit - floor.now) if deadline else 100 * DAY)
        )
        # A counter-offer's price may leave nothing for them.
        a_minute = 0 if waiting.takes_offer else (enquiry.price or 0) / DAY
        return Order(
            enquiry.id,
            self.steps(floor, waiting.order),
            due=minute_before(enquiry.due) if enquiry.due else NEVER,
            late_rate=enquiry.late_penalty_per_day / DAY or min(most, _UNAGREED_PENALTY * a_minute),
            limit=limit,
            haste=min(most, _RUSH * a_minute * (enquiry.priority + (0 if deadline else 0.1))),
            value=value,
            optional=True,
            hour_prices=waiting.order.hour_prices,
        )

    def _frozen(self, floor: FloorState, orders: list[Order]) -> Iterator[StepKey]:
        """Steps due to start within the frozen window that still can, and wait only for others like them."""
        until = floor.now + self._plant.control.frozen_min
        pinned = {w.place for o in orders for s in o.steps if (s.pinned_start or NEVER) < until + DAY for w in s.modes}
        for order in orders:
            slots = {slot[:3]: slot for slot in self._book.plan.data.get(order.id, ())}
            routings = {step.lot: step.routing for step in order.steps if step[:3] in slots}
            # The published start of each frozen step, and never for one that is not.
            starts: dict[int, int] = {}
            for i, step in enumerate(order.steps):
                if step.began is not None or routings.get(step.lot, step.routing) != step.routing:
                    continue
                slot, starts[i] = slots.get(step[:3]), NEVER
                mode = slot and next((w for w in step.modes if (w.place, w.operator) == slot[3:5]), None)
                if (
                    slot
                    and mode
                    and all(starts.get(before, 0) <= slot.start for before in step.after)
                    and mode.place not in pinned
                    and mode.place not in floor.outages
                    and floor.hours(mode.place, mode.operator).next_open(max(floor.now, slot.start, mode.release))
                    < until
                ):
                    starts[i] = slot.start
                    yield order.id, step.lot, step.operation
