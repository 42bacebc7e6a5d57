"""The rows that an order has on the dispatch lists."""

from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.floor.waits import has_sent_pieces
from earnshop_models.control.orders.estimates import is_trial
from earnshop_models.control.orders.options import Assignment, find_operation
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.control.replanning.steps import AWAITED
from earnshop_models.domain.times import NEVER, at_minute
from earnshop_models.engine.problem import Slot, Step, plain_key
from earnshop_models.protocol.messages import DispatchedOperation

_TIMES = ("start", "end", "changeover", "cost")
_all_but_times = itemgetter(*(number for number, name in enumerate(Slot._fields) if name not in _TIMES))


@dataclass(slots=True)
class Row:
    """A row of a list, with the slot that it shows."""

    operation: DispatchedOperation
    slot: Slot
    is_down: bool
    holds_until: int
    """The minute at which time alone changes it: it becomes ready, or passes to another operator."""


class ListedOrder:
    """The rows of an order in one state, made as they are asked for. Most replans change only a row's times."""

    def __init__(
        self, order: OpenOrder, slots: tuple[Slot, ...], problems: Problems, earlier: "ListedOrder | None" = None
    ) -> None:
        """`earlier` has the rows of the order's last state. A report leaves most of them as they were."""
        self.order, self.slots, self._problems = order, slots, problems
        is_alike = earlier and earlier.order.enquiry is order.enquiry and earlier.order.timings is order.timings
        self._earlier: dict[Slot, DispatchedOperation] = (
            {row.slot: row.operation for row in earlier._rows if row} if earlier and is_alike else {}
        )
        self._rows: list[Row | None] = [None] * len(slots)
        self._steps: tuple[Step, ...] = ()
        self._by_key: dict[tuple[str, ...], Step] = {}

    def hold_for(self, order: OpenOrder, slots: tuple[Slot, ...]) -> bool:
        """Whether these slots can replace `slots`. Each row then checks that its own is still for the same work."""
        return order is self.order and len(slots) == len(self.slots)

    def forget_crews(self) -> None:
        """Drops the rows that depend on who is on shift."""
        self._rows = [None if row and row.slot.relief else row for row in self._rows]

    def row(self, floor: FloorState, turn: int, is_down: bool) -> Row:
        """The row of the slot with that number, whose place is down or not."""
        slot, row = self.slots[turn], self._rows[turn]
        if row is not None and row.is_down == is_down and floor.now < row.holds_until:
            if (was := row.slot) is slot:
                return row
            if _differ_only_in_time(was, slot):
                if was.start != slot.start or was.end != slot.end:
                    zone = floor.plant.zone
                    row.operation = row.operation.but(start=at_minute(slot.start, zone), end=at_minute(slot.end, zone))
                row.slot = slot
                return row
        row = self._rows[turn] = self._new_row(floor, slot, is_down)
        return row

    def _new_row(self, floor: FloorState, slot: Slot, is_down: bool) -> Row:
        if (steps := self._problems.steps(floor, self.order)) is not self._steps:
            self._steps, self._by_key = steps, {plain_key(step): step for step in steps}
        step = self._by_key[plain_key(slot)]
        is_running, handover = step.began is not None, NEVER
        ready_from = 0 if is_running else NEVER if is_down else self._ready_from(step, slot)
        is_ready, operation = ready_from <= floor.now, None if slot.relief else self._earlier.get(slot)
        state = step.quantity, is_ready, is_running
        if operation is None or (operation.quantity, operation.ready, operation.running) != state:
            fields, part = scheduled(floor, self.order, slot, step.quantity), slot.part.removesuffix(AWAITED) or None
            if is_running and slot.relief:
                fields["operator"], fields["relief"], handover = _crew_from_now(floor, slot)
            operation = DispatchedOperation(**fields, ready=is_ready, running=is_running, part=part)
        return Row(operation, slot, is_down, handover if is_ready else min(handover, ready_from))

    def _ready_from(self, step: Step, slot: Slot) -> int:
        """The minute from which a waiting step is ready, or never while earlier work blocks it."""
        for number in step.after:
            before = self._steps[number]
            if not has_sent_pieces(self.order, before) and plain_key(before) in map(plain_key, self.slots):
                return NEVER
        if slot.held_back:
            return slot.start
        return min((mode.release for mode in step.modes if mode.place == slot.place), default=0)


def _differ_only_in_time(was: Slot, slot: Slot) -> bool:
    """Whether two slots have the same row, times apart. Relief and holding back follow from the times."""
    return _all_but_times(was) == _all_but_times(slot) and not (slot.relief or slot.held_back)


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
        "trial": bool(slot.settings) and is_trial(order, job, slot),
    }
