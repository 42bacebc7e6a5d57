"""One place's dispatch list as the tablet shows it, with the work that it has just finished and the work on hold."""

import heapq
from collections.abc import Iterator
from datetime import datetime
from functools import cache

from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.fields import Record
from earnshop_models.domain.times import at_minute
from earnshop_services import tuning
from earnshop_services.console.service import Snapshot
from earnshop_services.console.tasks import FinishedTask, OrderWork, Stoppage, Task


class Place(Record):
    """A workstation or a subcontractor, with its state now."""

    id: str
    subcontractor: bool
    down_since: datetime | None
    expected_up: datetime | None
    running: str | None
    """The order that it is working on, or the first of those in its load."""
    load_capacity: int | None


class HeldOrder(Stoppage):
    """An order on hold, whose work is on no list."""

    order: str


class Dispatch(Record):
    """One place's dispatch list, and the state of all places."""

    places: tuple[Place, ...]
    """All workstations, and the subcontractors that have had work."""
    workstation: str
    plan_version: int
    operations: tuple[Task, ...]
    held: tuple[HeldOrder, ...]
    """Those that have work planned here."""
    finished: tuple[FinishedTask, ...]
    """The last few that were finished here, the latest first."""


def place_of(snapshot: Snapshot, name: str) -> Place:
    """Returns a place's state."""
    plant, state, listed = snapshot.floor.plant, snapshot.book.station(name), snapshot.book.lists.get(name)
    minutes = state.down_since, state.expected_up
    since, until = (None if minute is None else at_minute(minute, plant.zone) for minute in minutes)
    running = next((row.order for row in listed.operations if row.running), None) if listed else None
    station = plant.stations.get(name)
    return Place(
        id=name,
        subcontractor=station is None,
        down_since=since,
        expected_up=until,
        running=running,
        load_capacity=station.load_capacity if station else None,
    )


class FloorView:
    """Reads the floor's work from one snapshot. It serves one request."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._book = snapshot, snapshot.book
        problems = Problems(snapshot.floor.plant, snapshot.book)
        self.work = cache(lambda name: OrderWork(snapshot, snapshot.book.order(name), problems))
        """Gives the `OrderWork` of the order with that id."""

    def tasks(self, place: str) -> tuple[Task, ...]:
        """The place's dispatch list."""
        rows = self._book.lists[place].operations if place in self._book.lists else ()
        return tuple(self.work(row.order).task(row) for row in rows if row.order in self._book.orders)

    def held(self, place: str) -> Iterator[HeldOrder]:
        """The orders on hold that have work planned at the place."""
        for name in sorted(order.id for order in self._book.orders.values() if order.hold):
            if any(slot.place == place for slot in self._book.plan.get(name, ())) and (hold := self.work(name).hold):
                yield HeldOrder(order=name, reason=hold.reason, until=hold.until)

    def finished(self, place: str) -> Iterator[FinishedTask]:
        """The place's last finishes."""
        since = self._snapshot.now - tuning.FINISHES_SHOWN_FOR
        closed = (one.order for one in self._book.closed.values() if one.booked >= since)
        found = (
            (part.finish.stamp, order.id, lot.id, operation)
            for order in (*self._book.orders.values(), *closed)
            for lot in order.lots
            for operation, progress in lot.progress.items()
            if (part := next((part for part in reversed(progress.parts) if part.place == place), None))
            and part.finish
            and part.finish.stamp.seconds >= since.timestamp()
        )
        for _, name, lot_id, operation in heapq.nlargest(tuning.FINISHES_SHOWN, found):
            work = self.work(name)
            there = work.finished(work.order.lot(lot_id), operation)
            yield from (one for one in there if one.place == place)
