"""What the last replan moved, found by comparing each plan with the one before."""

from datetime import datetime

from earnshop_models.control.book.book import Book
from earnshop_models.engine.problem import Slot

Key = tuple[str, str, str]


class Moves:
    def __init__(self, tolerance_min: int) -> None:
        self._tolerance = tolerance_min
        self._seen: Book | None = None
        self._before = Book()
        self.last: tuple[datetime | None, dict[Key, Slot]] = None, {}
        """When it was, and where each moved operation had been."""

    def see(self, book: Book) -> None:
        seen, self._seen = self._seen, book
        if seen is None:
            self._before = book
        elif seen is not book:
            # A repair and the longer search after it are one replan.
            if not seen.head.improvable:
                self._before = seen
            if seen.head.plan_version != book.head.plan_version and (moved := self._compare(book)):
                self.last = book.head.clock, moved

    def _compare(self, book: Book) -> dict[Key, Slot]:
        moved = {}
        for name, slots in book.plan.data.items():
            if (old := self._before.plan.data.get(name, ())) is slots:
                continue
            places = {(slot.lot, slot.operation): slot for slot in old}
            for slot in slots:
                was = places.get((slot.lot, slot.operation))
                if was and (was.place != slot.place or abs(was.start - slot.start) > self._tolerance):
                    moved[name, slot.lot, slot.operation] = was
        return moved
