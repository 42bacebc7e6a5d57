"""Turns the order book into a problem for the planning engine, and puts a price on each order's time."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.last_waits import finished_lots_ready
from earnshop_models.control.quoting.track_record import latest_finish
from earnshop_models.control.replanning.step_cache import BuiltSteps, Waits, current_steps
from earnshop_models.domain import limits
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import DAY, NEVER, minute_before, round_up
from earnshop_models.engine.memory import Memory
from earnshop_models.engine.problem import Order, Problem, Station, Step, StepKey, plain_key

# So many orders that have left the book may stay in the caches, so that those are not searched for each problem.
_MOST_STALE = 50


def is_must(plant: Plant, waiting: WaitingEnquiry) -> bool:
    """Whether the enquiry is from a customer whose orders are taken even at a loss."""
    return waiting.order.enquiry.customer in plant.control.must_take


def worth_of(order: OpenOrder) -> float:
    """The money by which an open order's time is weighed: its price, or a stand-in where that says too little."""
    price = order.enquiry.price
    if not order.was_imported:
        return max(price or 0, 1)
    cost = (price or 0) - order.margin
    return max(cost * parameters.USUAL_MARKUP if price is None else max(price, cost), 1)


class _FirmOrder(NamedTuple):
    """An open order as the engine last had it."""

    source: OpenOrder
    down: frozenset[str] | None
    """The workstations that were down for long. None for an order under way, which changes by the minute."""
    order: Order


class Problems:
    """Builds the engine's problems from one book. An order that has not changed is the same object in each."""

    def __init__(self, plant: Plant, book: Book) -> None:
        self._plant, self._book = plant, book
        self._built: dict[str, BuiltSteps] = {}
        self._firm_orders: dict[str, _FirmOrder] = {}
        self._memory = Memory()
        self._stations = {
            station.id: Station(
                changeovers=plant.changeover_tables[station.id].families,
                attribute_changeovers=plant.changeover_tables[station.id].attributes,
                rate=station.cost_per_hour / 60,
                shares_setups=station.shares_setups,
                attention=station.operator_share,
                load_capacity=station.load_capacity or 0,
            )
            for station in plant.workstations
        }

    def on(self, book: Book) -> "Problems":
        """Returns a builder for a later copy of the book, which starts with all that is cached so far."""
        twin = copy.copy(self)
        twin._book, twin._built, twin._firm_orders = book, self._built.copy(), self._firm_orders.copy()
        twin._stations = self._stations.copy()
        return twin

    def station(self, name: str) -> Station:
        """A workstation as the engine sees it, with the family that it is set up for now."""
        station, family = self._stations[name], self._book.station(name).family
        if station.family != family:
            station = self._stations[name] = station._replace(family=family)
        return station

    def steps(self, floor: FloorState, order: OpenOrder, waits: Waits | None = None) -> tuple[Step, ...]:
        """What remains of an order, as steps.

        An enquiry has these `waits` for material, or else those for what the open orders have left.
        """
        name = order.enquiry.id
        built = self._built[name] = current_steps(self._built.get(name), floor, self._book, order, waits)
        return built.steps

    def problem(
        self, floor: FloorState, candidates: Sequence[WaitingEnquiry] = (), waits: Mapping[str, Waits] | None = None
    ) -> Problem:
        """The problem of planning all open orders, and of choosing among the candidates.

        The candidates come first among its orders, and are optional. `waits` are theirs for material, by id.
        """
        book, control = self._book, self._plant.control
        at_stake = sum((one.order.enquiry.price or 0) + one.estimate.cost for one in candidates)
        must_take_bonus = 1 + parameters.MUST_TAKE_FACTOR * at_stake
        optional = [
            self._optional(floor, one, must_take_bonus * is_must(self._plant, one), (waits or {}).get(one.order.id))
            for one in candidates
        ]
        firm = self._all_firm(floor)
        self._forget_stale_orders()
        return Problem(
            orders=(*optional, *firm),
            stations={name: self.station(name) for name in self._stations},
            now=floor.now,
            hours=floor.hours,
            published=book.plan.data.copy(),
            change_cost=control.change_cost,
            frozen=frozenset(self._frozen(floor, firm)) if control.frozen_min else frozenset(),
            tools={tool.id: tool.count for tool in self._plant.tools},
            pooled_operators=floor.hours.pools_operators,
            shifts=floor.hours.of_operator,
            suppliers=self._plant.suppliers,
            memory=self._memory,
        )

    def _all_firm(self, floor: FloorState) -> list[Order]:
        """The open orders, by id."""
        orders, down, found = self._book.orders.data, floor.down_for_long, []
        for name in sorted(orders):
            source, known = orders[name], self._firm_orders.get(name)
            if known is None or known.source is not source or known.down != down:
                steps = self.steps(floor, source)
                is_same = known and known.source is source and known.order.steps is steps
                order = known.order if known and is_same else self._firm(source, steps)
                known = _FirmOrder(source=source, down=None if self._built[name].under_way else down, order=order)
                self._firm_orders[name] = known
            found.append(known.order)
        return found

    def _forget_stale_orders(self) -> None:
        book = self._book
        if len(self._built) > len(book.orders) + len(book.portfolio) + _MOST_STALE:
            names = book.orders.data.keys() | book.portfolio.data.keys()
            self._built = {name: built for name, built in self._built.items() if name in names}
            self._firm_orders = {name: firm for name, firm in self._firm_orders.items() if name in names}
            self._memory.keep_only(names)

    def _needed_from(self, order: OpenOrder) -> int:
        """An order's soonest finish, where the plant holds work back. Begun work and rush orders go on at once."""
        days, enquiry = self._plant.control.hold_back_days, order.enquiry
        if days is None or enquiry.due is None or enquiry.priority or any(lot.is_begun for lot in order.lots):
            return 0
        return minute_before(enquiry.due) - round(days * DAY)

    def _firm(self, order: OpenOrder, steps: tuple[Step, ...]) -> Order:
        """An open order, which must be planned. Its promise is its limit."""
        enquiry, worth = order.enquiry, worth_of(order)
        assert enquiry.due and order.promised
        penalty = enquiry.late_penalty_per_day or parameters.UNAGREED_PENALTY_SHARE * worth
        return Order(
            id=order.id,
            steps=steps,
            due=minute_before(enquiry.due if enquiry.late_penalty_per_day else order.promised),
            late_rate=penalty / DAY * (1 + parameters.RUSH_LATENESS_WEIGHT * enquiry.priority),
            limit=minute_before(order.promised),
            breach=self._plant.control.broken_promise_cost * (order.promised == enquiry.due),
            flow_rate=parameters.RUSH_SHARE * worth / DAY * enquiry.priority,
            hour_prices=order.hour_prices,
            safety=max(order.safety, round_up(self._plant.control.safety_min)),
            needed_from=self._needed_from(order),
            ready_from=finished_lots_ready(order) if len(order.lots) > 1 else 0,
        )

    def _optional(self, floor: FloorState, waiting: WaitingEnquiry, bonus: float, waits: Waits | None) -> Order:
        """A waiting enquiry as an order that may be left out. `bonus` is added to what it is worth."""
        enquiry = waiting.order.enquiry
        deadline = enquiry.deadline or enquiry.due
        limit = min(floor.now + limits.HORIZON_MINUTES, latest_finish(floor, self._book, waiting))
        if waiting.takes_offer:
            # Its hours were priced in the offer. They may have become dearer since, and the plan may have moved.
            prices = waiting.order.hour_prices
            bonus += sum(hours * prices.get(name, 0) for name, hours in waiting.estimate.hours.items())
            bonus += parameters.OFFER_TOLERANCE_SHARE * (enquiry.price or 0)
        value = (enquiry.price or 0) - waiting.estimate.material + bonus
        # Flow time, and lateness with no penalty, must never outweigh the margin.
        margin = max(0.0, (enquiry.price or 0) - waiting.estimate.cost)
        span = max(1, limit - floor.now) if deadline else parameters.UNDATED_SPAN
        most = margin * parameters.MOST_MARGIN_SHARE_FOR_TIME / span
        priority = enquiry.priority + (0 if deadline else parameters.UNDATED_PRIORITY)
        # A counter-offer's price may leave nothing for them.
        a_minute = 0 if waiting.takes_offer else (enquiry.price or 0) / DAY
        return Order(
            id=enquiry.id,
            steps=self.steps(floor, waiting.order, waits),
            due=minute_before(enquiry.due) if enquiry.due else NEVER,
            late_rate=enquiry.late_penalty_per_day / DAY or min(most, parameters.UNAGREED_PENALTY_SHARE * a_minute),
            limit=limit,
            flow_rate=min(most, parameters.RUSH_SHARE * a_minute * priority),
            value=value,
            optional=True,
            hour_prices=waiting.order.hour_prices,
            needed_from=self._needed_from(waiting.order),
        )

    def _frozen(self, floor: FloorState, orders: list[Order]) -> Iterator[StepKey]:
        """Yields the steps due to start within the frozen window that still can, and wait only for others like them."""
        until = floor.now + self._plant.control.frozen_min
        # A portion cannot be frozen, and frozen work goes first. So the window ends where the first portion starts.
        for order in (order for order in orders if self._book.orders.data[order.id].divisions):
            waiting = {step.key for step in order.steps if step.part and step.began is None}
            until = min([until, *(s.start for s in self._book.plan.data.get(order.id, ()) if s.key in waiting)])
        with_pins = (order for order in orders if self._book.orders.data[order.id].enquiry.pins)
        soon = (step for order in with_pins for step in order.steps if (step.pinned_start or NEVER) < until + DAY)
        pinned = {mode.place for step in soon for mode in step.modes}
        for order in orders:
            planned = self._book.plan.data.get(order.id, ())
            if min([slot.start for slot in planned], default=until) >= until:
                continue
            slots = dict(zip(map(plain_key, planned), planned, strict=True))
            routings = {step.lot: step.routing for step in order.steps if plain_key(step) in slots}
            # The published start of each frozen step, and never for one that is not.
            starts: dict[int, int] = {}
            for i, step in enumerate(order.steps):
                if step.began is not None or routings.get(step.lot, step.routing) != step.routing:
                    continue
                slot, starts[i] = slots.get(plain_key(step)), NEVER
                if slot is None or slot.start >= until:
                    continue
                mode = next((m for m in step.modes if (m.place, m.crew) == (slot.place, slot.crew)), None)
                if (
                    not step.part
                    and mode
                    and all(starts.get(before, 0) <= slot.start for before in step.after)
                    and mode.place not in pinned
                    and mode.place not in floor.outages
                    and floor.hours(mode.place, *mode.crew).next_open(max(floor.now, slot.start, mode.release)) < until
                ):
                    starts[i] = slot.start
                    yield order.id, step.lot, step.operation
