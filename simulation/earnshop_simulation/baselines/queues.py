"""One queue for each pool of places, in order of least slack, shown as the places' dispatch lists."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from earnshop_models.domain.changeovers import SetUp, set_up_of
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import at_minute, minute_before, round_up
from earnshop_models.protocol.messages import DispatchedOperation, DispatchList
from earnshop_simulation.baselines.lots import Lot
from earnshop_simulation.baselines.rough_loads import RoughLoads


class _Waiting(NamedTuple):
    """A lot in the queue of one place. They sort by slack, and then by how long they have waited."""

    latest_start: float
    """In the plant's working minutes since the first order."""
    number: int
    lot: Lot
    row: DispatchedOperation


class Queues:
    """The lots that wait for a place. Each is listed on every place of its pool, until one of them starts it."""

    def __init__(self, plant: Plant, loads: RoughLoads) -> None:
        self._plant, self._loads, self._numbers = plant, loads, count()
        self._queues: dict[str, list[_Waiting]] = defaultdict(list)
        self._places: dict[Lot, list[str]] = {}
        self._changed: dict[str, None] = {}
        self._waits: list[tuple[datetime, int, Lot]] = []
        self._origin: int | None = None

    @property
    def next_wake(self) -> datetime | None:
        """When a lot's wait next ends."""
        return self._waits[0][0] if self._waits else None

    def add(self, lot: Lot, now: datetime, only: str | None = None) -> None:
        """Queues a lot for its next operation, on the whole pool or `only` on one place."""
        self.remove(lot)
        self._origin = minute_before(now) if self._origin is None else self._origin
        due = self._loads.working_time.minutes_between(self._origin, minute_before(lot.order.due))
        left = sum(step.minutes for step in lot.steps[lot.step :]) + lot.order.rough.after_job[lot.job.id]
        self._places[lot] = [only] if only else list(lot.steps[lot.step].efforts)
        number = next(self._numbers)
        # A row's start only ranks it, against the rows of other lists that want the same operator.
        start = at_minute(self._origin + round(due - left), self._plant.zone)
        for place in self._places[lot]:
            row = self._row(lot, place, start, now)
            insort(self._queues[place], _Waiting(latest_start=due - left, number=number, lot=lot, row=row))
            self._changed[place] = None
        if lot.free_from > now:
            heappush(self._waits, (lot.free_from, number, lot))

    def remove(self, lot: Lot) -> None:
        """Takes a lot out of every queue that it is in."""
        for place in self._places.pop(lot, ()):
            self._queues[place] = [one for one in self._queues[place] if one.lot is not lot]
            self._changed[place] = None

    def renew(self, lot: Lot, now: datetime) -> None:
        """Gives a lot that waits its place anew, after its date has changed or its wait has ended."""
        if places := self._places.get(lot):
            self.add(lot, now, places[0] if len(places) == 1 else None)

    def changed_lists(self, now: datetime) -> Iterator[DispatchList]:
        """The lists that have changed. They hold the whole queue."""
        while self._waits and self._waits[0][0] <= now:
            self.renew(heappop(self._waits)[2], now)
        changed, self._changed = self._changed, {}
        for place in changed:
            station, queue = self._plant.stations.get(place), self._queues[place]
            capacity = station.load_capacity if station else None
            rows = self._in_loads(queue, capacity) if capacity else (one.row for one in queue)
            yield DispatchList.model_construct(workstation=place, plan_version=0, operations=tuple(rows))

    def _in_loads(self, queue: list[_Waiting], capacity: int) -> Iterator[DispatchedOperation]:
        """Fills each load with the like lots that are waiting. The lots of a load are listed with one start."""
        loads: list[list[_Waiting]] = []
        for one in queue:
            if load := next((load for load in loads if self._fits(one, load, capacity)), None):
                load.append(one)
            else:
                loads.append([one])
        for turn, load in enumerate(loads):
            start, pieces = load[0].row.start + timedelta(microseconds=turn), sum(one.row.quantity for one in load)
            end = start + max(one.row.end - one.row.start for one in load)
            yield from (one.row.but(start=start, end=end, load_share=one.row.quantity / pieces) for one in load)

    def _fits(self, one: _Waiting, load: list[_Waiting], capacity: int) -> bool:
        rows = one.row, *(other.row for other in load)
        if not all(row.ready and row.end > row.start and not row.tools for row in rows):
            return False
        has_room = sum(row.quantity for row in rows) <= capacity
        return has_room and self._set_up(one).can_share_a_load(self._set_up(load[0]))

    def _set_up(self, one: _Waiting) -> SetUp:
        return set_up_of(one.lot.order.enquiry.set_up(self._plant, one.lot.job, one.row.operation))

    def _row(self, lot: Lot, place: str, start: datetime, now: datetime) -> DispatchedOperation:
        step, made = lot.steps[lot.step], place in self._plant.stations
        crew, effort = max(self._loads.hours.crews(place), key=len, default=()), step.efforts[place]
        return DispatchedOperation(
            order=lot.order.enquiry.id,
            job=lot.id,
            routing=lot.order.rough.routings[lot.job.id].id,
            operation=step.operation.id,
            workstation=place if made else None,
            subcontractor=None if made else place,
            operator=crew[0] if crew else None,
            relief=crew[1:],
            tools=step.operation.tools if made else (),
            start=start,
            end=start + timedelta(minutes=round_up(effort.setup + effort.run)),
            quantity=lot.pieces,
            remake_of=None if lot.id == lot.job.id else lot.job.id,
            ready=lot.free_from <= now,
        )
