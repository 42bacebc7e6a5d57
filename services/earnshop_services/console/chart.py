"""What a Gantt chart shows, from the order book or from the result of `plan`."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Literal

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Part
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.floor.dispatching import scheduled
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.pieces import flow
from earnshop_models.domain.enquiries import Enquiry, Pin
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Result, ScheduledOperation
from earnshop_models.domain.times import DAY, at_minute, minute_before
from earnshop_models.domain.working_time import WorkingTime
from earnshop_models.engine.problem import Slot, finish_of
from earnshop_services.console.moves import MovedSlots

# Shifts are listed no further ahead, however late an order is planned.
_FURTHEST = 732 * DAY


class OrderRow(Record):
    """An open order, with its promise and its planned finish."""

    id: str
    customer: str | None = None
    product: str | None = None
    quantity: int | None = None
    price: float | None = None
    priority: int = 0
    margin: float | None
    due: datetime | None = None
    promised: datetime | None
    planned_finish: datetime | None
    late: bool
    """Whether the plan misses the promise."""
    risk: str | None = None
    """Why the promise is in danger."""


class Before(Record):
    """Where and when an operation was planned before a replan moved it."""

    place: str
    start: datetime
    end: datetime


class Bar(ScheduledOperation):
    """An operation on the chart, planned, under way or finished."""

    state: Literal["planned", "running", "paused", "finished"] = "planned"
    alternatives: tuple[str, ...] = ()
    """The workstations and subcontractors that can do it."""
    pin: Pin | None = None
    moved_from: Before | None = None
    """Where it was before the last replan, if that moved it."""


class Stop(Record):
    """A time in which a workstation does no work: planned downtime or a breakdown."""

    id: str | None
    """Set for downtime that was planned by message, which `downtime/cancelled` withdraws."""
    breakdown: bool
    start: datetime
    end: datetime
    """For a breakdown, the end that the plan assumes."""
    reason: str


class Lane(Record):
    """A row of the chart: a workstation or a subcontractor."""

    id: str
    subcontractor: bool
    calendar: str | None
    stops: tuple[Stop, ...]


class Chart(Record):
    """The schedule of the open orders, with all that a Gantt chart needs."""

    time: datetime
    plan_version: int
    replanned: datetime | None = None
    """When a replan last moved something, as far as this console has seen."""
    lanes: tuple[Lane, ...]
    shifts: dict[str, tuple[tuple[datetime, datetime], ...]]
    """By calendar, around the operations."""
    orders: tuple[OrderRow, ...]
    operations: tuple[Bar, ...]


def _terms(enquiry: Enquiry | None) -> dict[str, object]:
    names = ("customer", "product", "quantity", "price", "priority", "due")
    return {name: getattr(enquiry, name) for name in names} if enquiry else {}


def order_rows(plant: Plant, book: Book) -> list[OrderRow]:
    """Returns the open orders, by promised date."""
    rows = []
    for name, order in book.orders.data.items():
        slots = book.plan.data.get(name)
        finish = at_minute(finish_of(slots), plant.zone) if slots else None
        rows.append(
            OrderRow(
                **_terms(order.enquiry),
                id=name,
                margin=order.known_margin,
                promised=order.promised,
                planned_finish=finish,
                late=bool(finish and order.promised and finish > order.promised),
                risk=order.risk.cause if order.risk else None,
            )
        )
    return sorted(rows, key=lambda row: (row.promised.timestamp() if row.promised else 0, row.id))


def _lot_bars(floor: FloorState, order: OpenOrder, lot: Lot, slots: Sequence[Slot], moved: MovedSlots) -> list[Bar]:
    """A bar for each finished part of the lot's operations, and one for each of their slots."""
    own = [slot for slot in slots if slot.lot == lot.id]
    routing = lot.routing or next((slot.routing for slot in own), None)
    pins, zone, bars = {pin.operation: pin for pin in order.enquiry.pins if pin.job == lot.id}, floor.plant.zone, []
    for operation, stage, progress in flow(lot, order.job(lot.job).routing(routing)) if routing else ():
        parts = progress.parts if progress else ()
        shown: list[tuple[Slot, Part | None]] = [
            (_slot_of(lot, operation.id, part), part) for part in parts if part.finish
        ]
        for slot in (slot for slot in own if slot.operation == operation.id):
            shown += [(slot, part) for part in parts if part.is_open and part.place == slot.place][-1:] or [
                (slot, None)
            ]
        was = moved.get((order.id, lot.id, operation.id))
        before = was and Before(place=was.place, start=at_minute(was.start, zone), end=at_minute(was.end, zone))
        for slot, part in shown:
            bars.append(
                Bar(
                    **scheduled(floor, order, slot, (part and part.share) or stage.pieces),
                    state="planned" if part is None or part.state == "moved" else part.state,
                    alternatives=tuple(dict.fromkeys(option.place for option in operation.options)),
                    pin=pins.get(operation.id),
                    moved_from=None if part and part.finish else before,
                )
            )
    return bars


def _slot_of(lot: Lot, operation: str, part: Part) -> Slot:
    """Where and when a finished part was done."""
    assert part.finish and lot.routing
    return Slot(
        lot=lot.id,
        routing=lot.routing,
        operation=operation,
        place=part.place,
        operator=part.operator,
        start=part.spells[0].start.minute,
        end=part.finish.stamp.minute,
        changeover=0,
        cost=0.0,
        settings=part.settings,
    )


def _stops(floor: FloorState, book: Book, name: str) -> Iterator[Stop]:
    for stop in floor.planned_downtime:
        if stop.workstation == name or not (stop.workstation or stop.operator):
            own = stop.id if stop.id in book.downtime else None
            yield Stop(id=own, breakdown=False, start=stop.start, end=stop.end, reason=stop.reason or stop.id)
    if name in floor.outages:
        start, end = (at_minute(minute, floor.plant.zone) for minute in floor.outages[name])
        reason = "breakdown, with no expected end" if name in floor.down_for_long else "breakdown"
        yield Stop(id=None, breakdown=True, start=start, end=end, reason=reason)


def _chart(floor: FloorState, book: Book, now: datetime, orders: Sequence[OrderRow], bars: Sequence[Bar]) -> Chart:
    plant, zone = floor.plant, floor.plant.zone
    times = [now, *(bar.start for bar in bars), *(bar.end for bar in bars), *(o.promised for o in orders if o.promised)]
    first = max(minute_before(min(times)), floor.now - _FURTHEST) - 7 * DAY
    last = min(minute_before(max(times)), floor.now + _FURTHEST) + 28 * DAY
    lanes = [
        Lane(id=one.id, subcontractor=False, calendar=one.calendar, stops=tuple(_stops(floor, book, one.id)))
        for one in plant.workstations
    ]
    outside = sorted({bar.subcontractor for bar in bars if bar.subcontractor})
    return Chart(
        time=now,
        plan_version=book.head.plan_version,
        lanes=(*lanes, *(Lane(id=name, subcontractor=True, calendar=None, stops=()) for name in outside)),
        shifts={
            calendar.id: tuple(
                (at_minute(start, zone), at_minute(end, zone))
                for start, end in WorkingTime(zone, [calendar]).spans(first, last)
            )
            for calendar in plant.calendars
            if any(lane.calendar == calendar.id for lane in lanes)
        },
        orders=tuple(orders),
        operations=tuple(sorted(bars, key=lambda bar: bar.start)),
    )


def chart_of_book(floor: FloorState, book: Book, now: datetime, moved: MovedSlots) -> Chart:
    """Returns the chart of a live order book."""
    bars = [
        bar
        for name, order in book.orders.data.items()
        for lot in order.lots
        for bar in _lot_bars(floor, order, lot, book.plan.data.get(name, ()), moved)
    ]
    return _chart(floor, book, now, order_rows(floor.plant, book), bars)


def chart_of_result(plant: Plant, result: Result, enquiries: Mapping[str, Enquiry]) -> Chart:
    """Returns the chart of a result of `plan`, which must have operations."""
    now = min(row.start for row in result.operations)
    finishes = {row.order: row.end for row in sorted(result.operations, key=lambda row: row.end)}
    orders = [
        OrderRow(
            **_terms(enquiries.get(decision.enquiry)),
            id=decision.enquiry,
            margin=decision.margin,
            promised=decision.promised,
            planned_finish=(finish := finishes.get(decision.enquiry)),
            late=bool(finish and decision.promised and finish > decision.promised),
        )
        for decision in result.decisions
        if decision.verdict == "accept"
    ]
    decided = {row.id for row in orders}
    orders += [
        OrderRow.model_validate(_terms(enquiries.get(order.id)) | dict(order) | {"risk": order.cause})
        for order in result.orders
        if order.id not in decided
    ]
    floor = FloorState(plant, Book(), minute_before(now))
    return _chart(floor, Book(), now, orders, [Bar(**dict(row)) for row in result.operations])
