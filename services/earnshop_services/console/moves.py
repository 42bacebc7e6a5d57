"""What the last replan moved, found by comparing each plan with the one before."""

from datetime import datetime
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.engine.problem import Slot

MovedSlots = dict[tuple[str, str, str, str], Slot]
"""Where each moved operation had been, by its order, lot, operation and part."""


class Replan(NamedTuple):
    """When a replan moved something, and what."""

    time: datetime | None
    moved: MovedSlots


class MoveTracker:
    """A record of the last replan that moved an operation to another place, or by more than the tolerance."""

    def __init__(self) -> None:
        self._seen: Book | None = None
        self._before = Book()
        self.last = Replan(time=None, moved={})

    def observe(self, book: Book, tolerance_min: int) -> None:
        """Takes in the latest book, and updates `last` if its plan has moved something."""
        seen, self._seen = self._seen, book
        if seen is None:
            self._before = book
        elif seen is not book:
            # A repair and the longer search after it are one replan.
            if not seen.head.improvable:
                self._before = seen
            if seen.head.plan_version != book.head.plan_version and (moved := self._compare(book, tolerance_min)):
                self.last = Replan(time=book.head.clock, moved=moved)

    def _compare(self, book: Book, tolerance_min: int) -> MovedSlots:
        moved = {}
        for name, slots in book.plan.data.items():
            if (old := self._before.plan.data.get(name, ())) is slots:
                continue
            places = {(slot.lot, slot.operation, slot.part): slot for slot in old}
            for slot in slots:
                was = places.get((slot.lot, slot.operation, slot.part))
                if was and (was.place != slot.place or abs(was.start - slot.start) > tolerance_min):
                    moved[name, slot.lot, slot.operation, slot.part] = was
        return moved
