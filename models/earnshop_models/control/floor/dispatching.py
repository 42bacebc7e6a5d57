"""Each workstation's and subcontractor's list of what to do next."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.floor.waits import awaited_steps
from earnshop_models.control.orders.options import Assignment, find_operation
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.control.replanning.steps import AWAITED
from earnshop_models.domain.times import NEVER, at_minute
from earnshop_models.engine.problem import Slot, Step, plain_key
from earnshop_models.protocol.messages import DispatchedOperation, DispatchList


class _Row(NamedTuple):
    """A row of a list, and the minutes at which time alone changes it."""

    operation: DispatchedOperation
    ready_from: int
    handover: int
    """When its running work passes to another operator."""


class _Listed(NamedTuple):
    """An order's rows by slot number, and what they were made from. Most events change only one order's."""

    order: OpenOrder
    slots: tuple[Slot, ...]
    down: frozenset[str]
    rows: dict[int, _Row]


class Dispatcher:
    """Makes the dispatch lists from the plan."""

    def __init__(self, book: Book, problems: Problems) -> None:
        self._book, self._problems = book, problems
        self._listed: dict[str, _Listed] = {}
        self._writes = -1
        self.next_release = NEVER
        """When time alone will next make a listed operation ready, or hand it over."""

    def changed_lists(self, floor: FloorState) -> Iterator[DispatchList]:
        """The lists that differ from those last sent. It also puts them in the book."""
        book, length, down = self._book, floor.plant.control.dispatch_length, frozenset(floor.outages)
        if book.floor_writes == self._writes and floor.now < self.next_release:
            return
        self._writes = book.floor_writes
        queues: dict[str, list[tuple[int, int, str, int]]] = defaultdict(list)
        known, self._listed, self.next_release = self._listed, {}, NEVER
        for name, slots in book.plan.data.items():
            self._listed[name] = _kept(known.get(name), book.orders.data[name], slots, down)
            for turn, slot in enumerate(() if book.orders.data[name].hold else slots):
                queues[slot.place].append((slot.start, slot.end, name, turn))
        for place in dict.fromkeys([*floor.plant.stations, *sorted(queues), *book.lists]):
            # A subcontractor has no queue, so its list is never cut short by what it is still working on.
            queue, station = sorted(queues[place]), floor.plant.stations.get(place)
            first = queue[: length if station else None]
            if station and station.load_capacity:
                # A load is listed whole, or it would be started without its last lots.
                first += [one for one in queue[length:] if one[0] < first[-1][1]]
            rows = tuple(self._row(floor, self._listed[name], turn) for _, _, name, turn in first)
            if place not in book.lists or book.lists[place].operations != rows:
                book.lists[place] = DispatchList.model_construct(
                    workstation=place, plan_version=book.head.plan_version, operations=rows
                )
                yield book.lists[place]

    def rows_of(self, floor: FloorState, order: OpenOrder) -> list[DispatchedOperation]:
        """A row for each of an order's slots, whether or not a list is long enough to hold it."""
        listed = _kept(None, order, self._book.plan.get(order.id, ()), frozenset(floor.outages))
        left = {step.key for step in self._problems.steps(floor, order)} if listed.slots else set()
        return [self._row(floor, listed, turn) for turn, slot in enumerate(listed.slots) if slot.key in left]

    def _row(self, floor: FloorState, listed: _Listed, turn: int) -> DispatchedOperation:
        row = listed.rows.get(turn)
        if row is None or row.operation.ready != (row.ready_from <= floor.now) or row.handover <= floor.now:
            slot, steps = listed.slots[turn], self._problems.steps(floor, listed.order)
            step = steps[list(map(plain_key, steps)).index(plain_key(slot))]
            ready_from, fields = (
                _ready_from(listed, steps, step, slot),
                scheduled(floor, listed.order, slot, step.quantity),
            )
            fields["part"] = slot.part.removesuffix(AWAITED) or None
            handover = NEVER
            if step.began is not None and slot.relief:
                fields["operator"], fields["relief"], handover = _crew_from_now(floor, slot)
            operation = DispatchedOperation(**fields, ready=ready_from <= floor.now, running=step.began is not None)
            row = listed.rows[turn] = _Row(operation=operation, ready_from=ready_from, handover=handover)
        self.next_release = min(self.next_release, row.handover)
        if row.ready_from > floor.now:
            self.next_release = min(self.next_release, row.ready_from)
        return row.operation


def _kept(was: _Listed | None, order: OpenOrder, slots: tuple[Slot, ...], down: frozenset[str]) -> _Listed:
    """An order's listing, with those of its earlier rows that still hold."""
    if was is None or was.order is not order or len(was.slots) != len(slots):
        return _Listed(order=order, slots=slots, down=down, rows={})
    if was.slots is slots and was.down == down:
        return was
    switched = was.down ^ down
    rows = {n: row for n, row in was.rows.items() if was.slots[n] == slots[n] and slots[n].place not in switched}
    return _Listed(order=order, slots=slots, down=down, rows=rows)


def _ready_from(listed: _Listed, steps: tuple[Step, ...], step: Step, slot: Slot) -> int:
    """The minute from which a step is ready, or never while earlier work or a breakdown blocks it."""
    if step.began is not None:
        return 0
    if slot.place in listed.down:
        return NEVER
    if any(awaited_steps(listed.order, listed.slots, steps, step)):
        return NEVER
    if slot.held_back:
        return slot.start
    return min((mode.release for mode in step.modes if mode.place == slot.place), default=0)


def _crew_from_now(floor: FloorState, slot: Slot) -> tuple[str | None, tuple[str, ...], int]:
    """Who has running work now, who is yet to carry it on, and the minute at which that next changes."""
    time = max(slot.start, min(floor.now, slot.end - 1))
    operator = floor.hours.on_shift(slot.place, slot.crew, time)
    others = (name for name in slot.crew if name != operator)
    relief = tuple(name for name in others if floor.hours(slot.place, name).minutes_between(time, slot.end))
    leaves = (end for _, end in floor.hours(slot.place, operator).spans(time, slot.end) if floor.now < end < slot.end)
    return operator, relief, next(leaves, NEVER)


def _attended_until(floor: FloorState, order: OpenOrder, slot: Slot) -> int:
    """When a slot needs its crew no more. That is its end, unless it is known to run alone after its setup."""
    station, lot = floor.plant.stations.get(slot.place), order.lot(slot.lot)
    if not station or station.attended == "always" or station.load_capacity or slot.operation in lot.progress:
        return slot.end
    work = Assignment(floor.plant, order, lot.but(routing=slot.routing), slot.operation, slot.place, slot.settings)
    return floor.hours(slot.place, *slot.crew).finish(slot.start, slot.changeover + work.mode(1).setup)


def scheduled(floor: FloorState, order: OpenOrder, slot: Slot, quantity: int) -> dict[str, Any]:
    """The fields of a scheduled operation."""
    made, zone = slot.place in floor.plant.stations, floor.plant.zone
    job = next(lot.job for lot in order.lots if lot.id == slot.lot)
    operator, relief = slot.operator, slot.relief
    if relief:
        operator, until = floor.hours.on_shift(slot.place, slot.crew, slot.start), _attended_until(floor, order, slot)
        others = (name for name in slot.crew if name != operator)
        relief = tuple(name for name in others if floor.hours(slot.place, name).minutes_between(slot.start, until))
    tools = find_operation(order.job(job), slot.routing, slot.operation)[1].tools if made and floor.plant.tools else ()
    return {
        "order": order.id,
        "job": slot.lot,
        "routing": slot.routing,
        "operation": slot.operation,
        "workstation": slot.place if made else None,
        "subcontractor": None if made else slot.place,
        "operator": operator,
        "relief": relief,
        "tools": tools,
        "load_share": slot.load_share,
        "start": at_minute(slot.start, zone),
        "end": at_minute(slot.end, zone),
        "quantity": quantity,
        "remake_of": None if job == slot.lot else job,
        "settings": dict(slot.settings),
    }
