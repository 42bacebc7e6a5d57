"""Figures of the whole plan that each event asks for. They are kept by order, so an event pays only for its own."""

from heapq import heappop, heappush

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.replanning.begun_work import running_parts
from earnshop_models.control.replanning.steps import AWAITED
from earnshop_models.domain.times import NEVER, minute_before
from earnshop_models.engine.problem import Slot, finish_of


class PlanIndex:
    """Watches a book's open orders and its plan."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._next_reports, self._lateness = dict[str, int](), dict[str, int]()
        self._hold_ends, self._sizes, self._size = dict[str, int](), dict[str, int](), 0
        self._unseen = {figure: set[str]() for figure in ("reports", "lateness", "holds", "size")}
        """For each figure, the orders that have changed since it was last asked for."""
        for figure, names in self._unseen.items():
            book.orders.watch(names)
            if figure != "holds":
                book.plan.watch(names)
        self._report_heap: list[tuple[int, str]] = []
        """Each order's next report. An entry that no longer holds is dropped when it comes to the top."""

    def _changes(self, figure: str, known: dict[str, int]) -> list[tuple[str, OpenOrder]]:
        """Takes the changed orders out of a figure, and returns those that are still open."""
        names, orders = self._unseen[figure], self._book.orders.data
        for name in names:
            known.pop(name, None)
        changed = [(name, orders[name]) for name in names if name in orders]
        names.clear()
        return changed

    @property
    def next_report(self) -> int:
        """The first planned start or finish that has not been reported."""
        known, heap = self._next_reports, self._report_heap
        if self._unseen["reports"]:
            changed = self._changes("reports", known)
            known |= {name: _next_report(order, self._book.plan.data.get(name, ())) for name, order in changed}
            if len(heap) + len(changed) > 2 * len(known):
                heap[:] = sorted((minute, name) for name, minute in known.items())
            else:
                for name, _ in changed:
                    heappush(heap, (known[name], name))
            while heap and known.get(heap[0][1]) != heap[0][0]:
                heappop(heap)
        return heap[0][0] if heap else NEVER

    @property
    def size(self) -> int:
        """The number of planned operations."""
        names, plan = self._unseen["size"], self._book.plan.data
        while names:
            name = names.pop()
            self._size -= self._sizes.pop(name, 0)
            if name in plan:
                self._sizes[name] = len(plan[name])
                self._size += len(plan[name])
        return self._size

    @property
    def minutes_late(self) -> int:
        """The minutes by which the plan misses its promises, in all."""
        return sum(self.lateness.values())

    @property
    def lateness(self) -> dict[str, int]:
        """By late order, the minutes by which it misses its promise."""
        for name, order in self._changes("lateness", self._lateness):
            if late := _minutes_late(order, self._book.plan.data.get(name, ())):
                self._lateness[name] = late
        return self._lateness

    @property
    def hold_ends(self) -> dict[str, int]:
        """By order on hold, the minute at which that runs out."""
        if self._unseen["holds"]:
            changed = self._changes("holds", self._hold_ends)
            self._hold_ends |= {name: order.hold.until for name, order in changed if order.hold}
        return self._hold_ends


def _minutes_late(order: OpenOrder, slots: tuple[Slot, ...]) -> int:
    """The minutes by which these slots miss the order's promise."""
    return max(0, finish_of(slots) - minute_before(order.promised)) if order.promised else 0


def _next_report(order: OpenOrder, slots: tuple[Slot, ...]) -> int:
    running = running_parts(order)
    return min(
        [
            slot.end
            if running and (slot.lot, slot.operation, slot.place) in running and not slot.part.endswith(AWAITED)
            else slot.start
            for slot in slots
        ],
        default=NEVER,
    )
