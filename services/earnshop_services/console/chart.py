"""What a Gantt chart shows, from the order book or from the result of `plan`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import count
from typing import Literal

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Part, Stage
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.floor.list_rows import scheduled
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.costing import expected_costing
from earnshop_models.control.orders.pieces import flow
from earnshop_models.control.replanning.steps import AWAITED, StepBuilder
from earnshop_models.control.splitting.portions import division_of
from earnshop_models.domain.enquiries import Enquiry, Pin
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.fields import Record
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant, Workstation
from earnshop_models.domain.remedies import Remedy
from earnshop_models.domain.results import Result, ScheduledOperation
from earnshop_models.domain.routings import Operation
from earnshop_models.domain.times import DAY, at_minute, minute_before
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
    """As expected, by its reports and the plan. Null where it has no price."""
    due: datetime | None = None
    promised: datetime | None
    planned_finish: datetime | None
    late: bool
    """Whether the plan misses the promise."""
    risk: str | None = None
    """Why the promise is in danger."""
    remedies: tuple[Remedy, ...] = ()
    """What could be done about that, the best first."""
    held: bool = False


class Before(Record):
    """Where and when an operation was planned before a replan moved it."""

    place: str
    start: datetime
    end: datetime


class Split(Record):
    """How the pieces of an operation that `operation/split` can divide are planned now."""

    min_pieces: int
    by_hand: bool
    parts: dict[str, int]
    """By place that could take some: the pieces that it has."""


class Bar(ScheduledOperation):
    """An operation on the chart, planned, under way or finished."""

    part: int = 0
    """Numbers the bars of an operation that is divided, reworked, or will run out of pieces."""
    state: Literal["planned", "running", "paused", "finished"] = "planned"
    rework: bool = False
    alternatives: tuple[str, ...] = ()
    """The workstations and subcontractors that can do it."""
    pin: Pin | None = None
    split: Split | None = None
    """Set where the lot may be divided, and this bar's pieces can still go elsewhere."""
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
    """Its key in `shifts`: its calendar's id or, where messages have added shifts, that and its own."""
    stops: tuple[Stop, ...]
    operators: tuple[str, ...] = ()
    """Those who can run it, where it needs one."""


class Chart(Record):
    """The schedule of the open orders, with all that a Gantt chart needs."""

    time: datetime
    plan_version: int
    replanned: datetime | None = None
    """When a replan last moved something, as far as this console has seen."""
    lanes: tuple[Lane, ...]
    shifts: dict[str, tuple[tuple[datetime, datetime], ...]]
    """By calendar, around the operations."""
    extra_shifts: tuple[ExtraShift, ...] = ()
    """Those that messages have added, and that are not over. `shift/cancelled` withdraws one."""
    orders: tuple[OrderRow, ...]
    operations: tuple[Bar, ...]


def _terms(enquiry: Enquiry | None) -> dict[str, object]:
    names = ("customer", "product", "quantity", "price", "priority", "due")
    return {name: getattr(enquiry, name) for name in names} if enquiry else {}


def by_promise(book: Book) -> list[OpenOrder]:
    """Returns the open orders, by promised date."""
    return sorted(book.orders.data.values(), key=lambda one: (one.promised.timestamp() if one.promised else 0, one.id))


def order_rows(floor: FloorState, book: Book, orders: Iterable[OpenOrder]) -> tuple[OrderRow, ...]:
    """Returns a row for each of these open orders."""
    rows = []
    for order in orders:
        slots = book.plan.data.get(order.id, ())
        finish = at_minute(finish_of(slots), floor.plant.zone) if slots else None
        rows.append(
            OrderRow(
                **_terms(order.enquiry),
                id=order.id,
                margin=expected_costing(floor, order, slots).margin,
                promised=order.promised,
                planned_finish=finish,
                late=bool(finish and order.promised and finish > order.promised),
                risk=order.risk.cause if order.risk else None,
                remedies=order.risk.remedies if order.risk else (),
                held=order.hold is not None,
            )
        )
    return tuple(rows)


def _lot_bars(floor: FloorState, order: OpenOrder, lot: Lot, slots: Sequence[Slot], moved: MovedSlots) -> list[Bar]:
    """A bar for each slot of the lot's operations, and one for each of their finished parts."""
    own = [slot for slot in slots if slot.lot == lot.id]
    routing = lot.routing or next((slot.routing for slot in own), None)
    pins, zone, bars = {pin.operation: pin for pin in order.enquiry.pins if pin.job == lot.id}, floor.plant.zone, []
    for operation, stage, progress in flow(lot, order.job(lot.job).routing(routing)) if routing else ():
        parts, planned = progress.parts if progress else (), [slot for slot in own if slot.operation == operation.id]
        shown = [(slot, _part_of(slot, parts, len(planned) == 1)) for slot in planned]
        shown += [(_slot_of(lot, operation.id, part), part) for part in parts if part.finish]
        split = _split(floor, order, lot, operation, planned) if operation.split_min_pieces and planned else None
        for number, (slot, part) in enumerate(shown):
            was = None if part and part.finish else moved.get((order.id, slot.lot, slot.operation, slot.part))
            before = was and Before(place=was.place, start=at_minute(was.start, zone), end=at_minute(was.end, zone))
            pieces = stage.pieces if len(shown) == 1 else _pieces(floor, order, stage, slot, part)
            bars.append(
                Bar(
                    **scheduled(floor, order, slot, pieces),
                    part=number,
                    state="planned" if part is None or part.state == "moved" else part.state,
                    rework=bool(part and part.rework),
                    alternatives=() if slot.part else tuple(dict.fromkeys(one.place for one in operation.options)),
                    pin=pins.get(operation.id),
                    split=split if part is None or (part.is_main and part.is_open) else None,
                    moved_from=before,
                )
            )
    return bars


def splittable_bars(floor: FloorState, order: OpenOrder, slots: Sequence[Slot]) -> tuple[Bar, ...]:
    """Returns one bar for each of the order's operations that `operation/split` can divide."""
    bars = (bar for lot in order.lots for bar in _lot_bars(floor, order, lot, slots, {}))
    return tuple({(bar.job, bar.operation): bar for bar in bars if bar.split}.values())


def _split(floor: FloorState, order: OpenOrder, lot: Lot, operation: Operation, planned: list[Slot]) -> Split | None:
    progress = lot.progress.get(operation.id)
    begun = [part for part in progress.parts if part.is_open] if progress else []
    shares, main = {part.place for part in begun if not part.is_main}, [part.place for part in begun if part.is_main]
    parts, places = (
        {one.place: 0 for one in operation.options if one.place not in shares},
        {s.key: s.place for s in planned},
    )
    for step in StepBuilder(floor, order).build():
        if step.key in places and (given_to := step.part.removesuffix(AWAITED)) not in shares:
            place = given_to or next(iter(main), places[step.key])
            parts[place] = parts.get(place, 0) + step.quantity
    division = division_of(order, lot.id, planned[0].routing, operation.id)
    split = Split(min_pieces=operation.split_min_pieces or 1, by_hand=bool(division and division.by_hand), parts=parts)
    return split if len(parts) > 1 else None


def _part_of(slot: Slot, parts: Sequence[Part], alone: bool) -> Part | None:
    """The begun work that a slot goes on with. Of work that will run out of pieces, the slot after that has none."""
    if slot.part == AWAITED and not alone:
        return None
    return next((part for part in reversed(parts) if part.is_open and part.place == slot.place), None)


def _pieces(floor: FloorState, order: OpenOrder, stage: Stage, slot: Slot, part: Part | None) -> int:
    """The pieces of one of an operation's several bars, done and still to do."""
    done = part.good + part.scrap if part else 0
    if part and part.finish:
        return (part.share if part.finish.good is None else None) or done or part.share or stage.pieces
    return done + sum(step.quantity for step in StepBuilder(floor, order).build() if step.key == slot.key)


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
        relief=part.relief or (),
        load_share=part.load_share,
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


def _shifts_key(floor: FloorState, station: Workstation) -> str | None:
    has_own = station.calendar and any(station.id in shift.workstations for shift in floor.hours.shifts)
    return f"{station.calendar} + {station.id}" if has_own else station.calendar


def _chart(floor: FloorState, book: Book, now: datetime, orders: Sequence[OrderRow], bars: Sequence[Bar]) -> Chart:
    plant, zone = floor.plant, floor.plant.zone
    times = [now, *(bar.start for bar in bars), *(bar.end for bar in bars), *(o.promised for o in orders if o.promised)]
    first = max(minute_before(min(times)), floor.now - _FURTHEST) - 7 * DAY
    last = min(minute_before(max(times)), floor.now + _FURTHEST) + 28 * DAY
    lanes = [
        Lane(
            id=one.id,
            subcontractor=False,
            calendar=_shifts_key(floor, one),
            stops=tuple(_stops(floor, book, one.id)),
            operators=tuple(filter(None, floor.hours.crew(one.id))),
        )
        for one in plant.workstations
    ]
    # Downtime is drawn apart from the shifts.
    hours = PlantHours(plant.but(downtime=()), shifts=floor.hours.shifts)
    working = {lane.calendar: hours(lane.id) for lane in lanes if lane.calendar}
    outside = sorted({bar.subcontractor for bar in bars if bar.subcontractor})
    return Chart(
        time=now,
        plan_version=book.head.plan_version,
        lanes=(*lanes, *(Lane(id=name, subcontractor=True, calendar=None, stops=()) for name in outside)),
        shifts={
            name: tuple((at_minute(start, zone), at_minute(end, zone)) for start, end in one.spans(first, last))
            for name, one in working.items()
        },
        extra_shifts=tuple(one for one in floor.hours.shifts if one.period[1] > floor.now),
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
    return _chart(floor, book, now, order_rows(floor, book, by_promise(book)), bars)


def _numbered(rows: Sequence[ScheduledOperation]) -> list[Bar]:
    """The rows as bars, with a number for each part of a divided operation."""
    numbers: dict[tuple[str, str, str], Iterator[int]] = defaultdict(count)
    return [Bar(**dict(row), part=next(numbers[row.order, row.job, row.operation])) for row in rows]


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
    return _chart(floor, Book(), now, orders, _numbered(result.operations))
