"""An estimator's own layout of the published plan, so that a quote waits for neither the planner nor a layout."""

import threading
import time
from datetime import UTC, datetime

from earnshop_models.control.book.book import Book
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.quoting.trial_schedule import TrialSchedule
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.times import minute_after
from earnshop_services.runtime.service import Context
from earnshop_services.store.mirror import Mirror

_SECTIONS = ("head", "orders", "plan", "stations", "downtime")
# A plan of so many operations is laid out while the enquiry waits. A larger one is laid out ahead.
_SMALL = 300
# Laying out ahead takes no more than this share of the time, and less while nobody asks.
_SHARE_ASKED, _SHARE_IDLE, _ASKED_LATELY_S = 0.1, 0.03, 60
_LEAST_PAUSE_S, _LONGEST_PAUSE_S = 0.25, 10


def is_small(book: Book) -> bool:
    return sum(map(len, book.plan.data.values())) <= _SMALL


class TrialSchedules:
    def __init__(self, context: Context) -> None:
        self._context, self._mirror, self._lock = context, Mirror(context.store, _SECTIONS), threading.Lock()
        self._trial: TrialSchedule | None = None
        self._asked = 0.0

    def at(self, moment: datetime | None) -> TrialSchedule | None:
        """None where no layout is fit for that moment."""
        self._asked = time.monotonic()
        trial = self._trial
        if trial is None or is_small(trial.book):
            trial = self._renew(moment)
        tolerance = self._context.plant.control.tolerance_min
        return None if trial is None or (moment and minute_after(moment) > trial.floor.now + tolerance) else trial

    def keep_up(self, ended: threading.Event) -> None:
        pause = 0.0
        while not ended.wait(pause):
            began = time.thread_time()
            self._renew(None)
            share = _SHARE_ASKED if time.monotonic() < self._asked + _ASKED_LATELY_S else _SHARE_IDLE
            pause = min(max(_LEAST_PAUSE_S, (time.thread_time() - began) / share), _LONGEST_PAUSE_S)

    def _renew(self, moment: datetime | None) -> TrialSchedule | None:
        plant = self._context.plant
        with self._lock:
            book, old = self._mirror.latest()[0], self._trial
            wall = datetime.now(UTC) if self._context.clock == "wall" else None
            if (clock := max(filter(None, (book.head.clock, moment, wall)), default=None)) is None:
                return None
            now = minute_after(clock)
            if old and old.floor.now == now and _same_floor(old.book, book):
                self._trial = old._replace(book=book)
            else:
                problems = old.problems.on(book) if old else Problems(plant, book)
                self._trial = TrialSchedule.of(FloorState(plant, book, now, old.floor if old else None), book, problems)
            return self._trial


def _same_floor(one: Book, other: Book) -> bool:
    # Entries that have not changed are the same objects, which compare at once.
    return all(a.data == b.data for a, b in zip(one.floor, other.floor, strict=True))
