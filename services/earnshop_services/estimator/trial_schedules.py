"""An estimator's own trial schedule of the stored plan, so that a quote does not wait for the planner."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from earnshop_models.control.book.book import Book
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.quoting.trial_schedule import TrialSchedule
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import minute_after
from earnshop_services import tuning
from earnshop_services.runtime.service import ServiceContext

_SECTIONS = ("head", "orders", "plan", "stations", "downtime", "shifts", "items", "former_plants")


def is_small(book: Book) -> bool:
    """Returns whether the plan is small enough to build its trial schedule while an enquiry waits."""
    return sum(map(len, book.plan.data.values())) <= tuning.SMALL_PLAN_OPERATIONS


class TrialSchedules:
    """A cache of the latest trial schedule, built on demand for a small plan and ahead for a large one."""

    def __init__(self, context: ServiceContext) -> None:
        self._context, self._lock = context, threading.Lock()
        self._replica = context.store.book.replica(_SECTIONS)
        self._trial: TrialSchedule | None = None
        self._last_asked = 0.0
        self.tried = threading.Event()
        """Set once the first build ahead has ended, whether or not it succeeded."""
        self._may_build = threading.Event()
        self._may_build.set()

    @property
    def latest(self) -> TrialSchedule | None:
        """The last one that was built, however old."""
        return self._trial

    @contextmanager
    def quoting(self) -> Iterator[None]:
        """Has the building ahead pause while the block runs, since both need the one interpreter."""
        self._may_build.clear()
        try:
            yield
        finally:
            self._may_build.set()

    def _let_quotes_pass(self) -> None:
        self._may_build.wait(tuning.TRIAL_GIVES_WAY_S)

    def for_moment(self, plant: Plant, moment: datetime | None) -> TrialSchedule | None:
        """Returns a trial schedule for an enquiry of that moment, or None where the latest is too old for it."""
        self._last_asked = time.monotonic()
        trial = self._trial
        if trial is None or is_small(trial.book) or trial.floor.plant is not plant:
            # The quote needs the build now, whichever thread is at it.
            self._may_build.set()
            trial = self._renew(moment)
        tolerance = plant.control.tolerance_min
        if trial is None or trial.floor.plant is not plant:
            return None
        return None if moment and minute_after(moment) > trial.floor.now + tolerance else trial

    def keep_fresh(self, ended: threading.Event) -> None:
        """Rebuilds the trial schedule again and again until `ended` is set, within a share of the time."""
        pause = 0.0
        while not self._rest(ended, pause):
            began = time.thread_time()
            try:
                self._renew(None)
            finally:
                self.tried.set()
            busy = time.monotonic() < self._last_asked + tuning.TRIAL_BUSY_S
            pause = (time.thread_time() - began) / (tuning.TRIAL_SHARE_BUSY if busy else tuning.TRIAL_SHARE_IDLE)
            pause = min(max(tuning.TRIAL_LEAST_PAUSE_S, pause), tuning.TRIAL_LONGEST_PAUSE_S)

    def _rest(self, ended: threading.Event, seconds: float) -> bool:
        """Waits so long, or until another plant is in force, whose first build is slow. Tells whether it has ended."""
        until = time.monotonic() + seconds
        while not ended.wait(min(tuning.TRIAL_LEAST_PAUSE_S, left := max(0.0, until - time.monotonic()))):
            if left <= tuning.TRIAL_LEAST_PAUSE_S or self._trial is None:
                return False
            if self._context.store.plants.head().plant_digest != self._trial.book.head.plant_digest:
                return False
        return True

    def _renew(self, moment: datetime | None) -> TrialSchedule | None:
        with self._lock:
            self._let_quotes_pass()
            book = self._replica.latest(self._let_quotes_pass).book
            plant = self._context.store.plants.in_force(book.head) or self._context.plant
            old = self._trial if self._trial and self._trial.floor.plant is plant else None
            wall = datetime.now(UTC) if self._context.clock == "wall" else None
            if (clock := max(filter(None, (book.head.clock, moment, wall)), default=None)) is None:
                return None
            now = minute_after(clock)
            if old and old.floor.now == now and _same_floor(old.book, book):
                self._trial = old._replace(book=book)
            else:
                self._let_quotes_pass()
                problems = old.problems.on(book) if old else Problems(plant, book)
                trial = TrialSchedule.of(FloorState(plant, book, now, old.floor if old else None), book, problems)
                if not is_small(book):
                    self._let_quotes_pass()
                    trial.deferred()
                self._trial = trial
            return self._trial


def _same_floor(one: Book, other: Book) -> bool:
    # Entries that have not changed are the same objects, which compare at once.
    return all(a.data == b.data for a, b in zip(one.floor, other.floor, strict=True))
