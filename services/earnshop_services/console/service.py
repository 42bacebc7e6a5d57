"""The console as a service: it follows the store, so that a page finds what happened while nobody looked."""

import threading
from datetime import UTC, datetime
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.figures import Figures
from earnshop_models.control.floor.state import FloorState
from earnshop_models.domain.fields import Record
from earnshop_models.domain.times import local, minute_after
from earnshop_services import tuning
from earnshop_services.console.moves import MoveTracker
from earnshop_services.console.recent import RecentEnquiries
from earnshop_services.runtime.service import Service, ServiceContext


class Snapshot(NamedTuple):
    """The order book and the floor at one moment, from which a request is answered."""

    book: Book
    revision: int
    now: datetime
    """The plant's time. Until an event has set an events clock, the present stands in."""
    floor: FloorState


class Baseline(Record):
    """The demo's figures beside those of a simulated twin that takes enquiries as they come, at one time."""

    time: datetime
    own: Figures
    first_come: Figures


class Console(Service):
    """The service behind the web routes. It reads the store, and writes only events and sessions."""

    name = "console"

    def __init__(self, context: ServiceContext) -> None:
        super().__init__(context)
        self.recent, self.moves = RecentEnquiries(self.store), MoveTracker()
        self._replica, self._lock = self.store.book.replica(), threading.Lock()
        self._floor: FloorState | None = None
        self.baseline: Baseline | None = None
        """Only the demo sets it."""

    def wall_time(self) -> datetime:
        """Returns the present time in the plant's zone, whichever clock the plant runs on."""
        return local(datetime.now(UTC), self.plant.zone)

    def snapshot(self) -> Snapshot:
        """Returns the latest stored state. Its book is shared, so copy it to change it."""
        with self._lock:
            latest = self._replica.latest()
            book = latest.book
            plant = self.follow_plant(book.head)
            self.moves.observe(book, plant.control.tolerance_min)
            now = (book.head.clock if self.context.clock == "events" else None) or self.wall_time()
            self._floor = FloorState(plant, book, minute_after(now), self._floor)
            return Snapshot(book=book, revision=latest.number, now=now, floor=self._floor)

    def work(self) -> None:
        """Follows the book and the streams until it is stopped."""
        while True:
            self.snapshot()
            self.recent.catch_up()
            self.set_state("ready")
            if self.context.stopping.wait(tuning.CONSOLE_REFRESH_S):
                return
