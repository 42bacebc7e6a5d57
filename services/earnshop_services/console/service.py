"""The console as a service: it follows the store, so that a page finds what happened while nobody looked."""

import threading
from datetime import UTC, datetime
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.floor.state import FloorState
from earnshop_models.domain.times import local, minute_after
from earnshop_services.console.moves import Moves
from earnshop_services.console.recent import Recent
from earnshop_services.runtime.service import Context, Service
from earnshop_services.store.mirror import Mirror

_LOOK_EVERY_S = 1.0


class Sight(NamedTuple):
    book: Book
    revision: int
    now: datetime
    """The plant's time. Until an event has set an events clock, the present stands in."""
    at: FloorState


class Console(Service):
    name = "console"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.recent, self.moves = Recent(self.store), Moves(self.plant.control.tolerance_min)
        self._mirror, self._lock = Mirror(self.store), threading.Lock()
        self._at: FloorState | None = None

    def present(self) -> datetime:
        return local(datetime.now(UTC), self.plant.zone)

    def look(self) -> Sight:
        with self._lock:
            book, revision = self._mirror.latest()
            self.moves.see(book)
            now = (book.head.clock if self.context.clock == "events" else None) or self.present()
            self._at = FloorState(self.plant, book, minute_after(now), self._at)
            return Sight(book, revision, now, self._at)

    def work(self) -> None:
        while True:
            self.look()
            self.recent.catch_up()
            self.become("ready")
            if self.context.stopping.wait(_LOOK_EVERY_S):
                return
