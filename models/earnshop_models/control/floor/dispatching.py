"""Each workstation's and subcontractor's list of what to do next."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.list_rows import ListedOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.times import NEVER
from earnshop_models.protocol.messages import DispatchedOperation, DispatchList

_Turn = tuple[int, int, str, int]
"""A slot's start and end, its order, and its number among that order's."""
# Where more of the orders have changed, sorting all queues anew is quicker than moving each slot.
_MOVED_SHARE = 0.3


class Dispatcher:
    """Makes the dispatch lists from the plan. It keeps each place's queue, and looks only at those that change."""

    def __init__(self, book: Book, problems: Problems) -> None:
        self._book, self._problems = book, problems
        self._listed: dict[str, ListedOrder] = {}
        self._queues: dict[str, list[_Turn]] = defaultdict(list)
        self._down: frozenset[str] = frozenset()
        self._hours: PlantHours | None = None
        self._holds_until: dict[str, int] = {}
        """By place, when time alone changes its list."""
        self.next_release = NEVER
        """When time alone will next make a listed operation ready, or hand it over."""

    @cached_property
    def _changed_orders(self) -> set[str]:
        return self._book.orders.watch(self._book.plan.watch())

    def changed_lists(self, floor: FloorState) -> Iterator[DispatchList]:
        """The lists that differ from those last sent. It also puts them in the book."""
        book, changes = self._book, self._follow_the_plan()
        places = {place for place, turn in changes.items() if turn < _reach(floor, place)}
        if not self._holds_until:
            places.update(floor.plant.stations, book.lists)
        if floor.outages.keys() != self._down:
            places, self._down = places | (self._down ^ floor.outages.keys()), frozenset(floor.outages)
        if floor.hours is not self._hours and floor.hours.pools_operators:
            # Somebody's absence or extra shift can give work to its relief, and leave its times as they are.
            self._hours = floor.hours
            places.update(floor.plant.stations)
            for one in self._listed.values():
                one.forget_crews()
        if floor.now >= self.next_release:
            places.update(place for place, minute in self._holds_until.items() if minute <= floor.now)
        if not places:
            return
        for place in (
            *filter(places.__contains__, floor.plant.stations),
            *sorted(places - floor.plant.stations.keys()),
        ):
            listed, is_down = self._listed, place in floor.outages
            rows = [listed[name].row(floor, turn, is_down) for _, _, name, turn in self._first_turns(floor, place)]
            self._holds_until[place] = min([row.holds_until for row in rows], default=NEVER)
            operations, sent = tuple([row.operation for row in rows]), book.lists.data.get(place)
            if sent is None or not _are_same(sent.operations, operations):
                book.lists[place] = DispatchList(
                    workstation=place, plan_version=book.head.plan_version, operations=operations
                )
                yield book.lists[place]
        self.next_release = min(self._holds_until.values())

    def rows_of(self, floor: FloorState, order: OpenOrder) -> list[DispatchedOperation]:
        """A row for each of an order's slots, whether or not a list is long enough to hold it."""
        listed = ListedOrder(order, self._book.plan.get(order.id, ()), self._problems)
        left = {step.key for step in self._problems.steps(floor, order)} if listed.slots else set()
        rows = (
            listed.row(floor, n, slot.place in floor.outages) for n, slot in enumerate(listed.slots) if slot.key in left
        )
        return [row.operation for row in rows]

    def _follow_the_plan(self) -> dict[str, int]:
        """Brings the queues up to date with the changed orders. Returns, by place, the first turn that changes."""
        names, queues, first = self._changed_orders, self._queues, dict[str, int]()
        if len(names) > _MOVED_SHARE * len(self._listed):
            for name in names:
                self._list(name)
            for queue in queues.values():
                queue.clear()
            for name, listed in self._listed.items():
                for turn, slot in enumerate(listed.slots):
                    queues[slot.place].append((slot.start, slot.end, name, turn))
            for queue in queues.values():
                queue.sort()
            first = dict.fromkeys(queues, 0)
        else:
            for name in names:
                for turn, slot in enumerate(self._listed[name].slots if name in self._listed else ()):
                    number = bisect_left(queues[slot.place], (slot.start, slot.end, name, turn))
                    del queues[slot.place][number]
                    first[slot.place] = min(number, first.get(slot.place, number))
                self._list(name)
                for turn, slot in enumerate(self._listed[name].slots if name in self._listed else ()):
                    number = bisect_left(queues[slot.place], entry := (slot.start, slot.end, name, turn))
                    queues[slot.place].insert(number, entry)
                    first[slot.place] = min(number, first.get(slot.place, number))
        names.clear()
        return first

    def _list(self, name: str) -> None:
        """Takes an order's slots as the book has them. One on hold has none."""
        order, slots = self._book.orders.data.get(name), self._book.plan.data.get(name)
        if order is None or slots is None or order.hold:
            self._listed.pop(name, None)
        elif (listed := self._listed.get(name)) and listed.hold_for(order, slots):
            listed.slots = slots
        else:
            self._listed[name] = ListedOrder(order, slots, self._problems, self._listed.get(name))

    def _first_turns(self, floor: FloorState, place: str) -> list[_Turn]:
        queue, station = self._queues[place], floor.plant.stations.get(place)
        if station is None:
            return queue  # A subcontractor has no queue, so its list is never cut short by what it is still working on.
        length = floor.plant.control.dispatch_length
        if station.load_capacity and len(queue) > length:
            # A load is listed whole, or it would be started without its last lots.
            length = bisect_left(queue, (queue[length - 1][1],), length)
        return queue[:length]


def _reach(floor: FloorState, place: str) -> int:
    """How many of a place's turns its list may depend on."""
    station = floor.plant.stations.get(place)
    return floor.plant.control.dispatch_length if station and not station.load_capacity else NEVER


def _are_same(sent: tuple[DispatchedOperation, ...], rows: tuple[DispatchedOperation, ...]) -> bool:
    """Compares two lists. Comparing whole rows is slow, and those that differ mostly do so in their start."""
    if len(sent) != len(rows) or any(a.start != b.start for a, b in zip(sent, rows, strict=True) if a is not b):
        return False
    return sent == rows
