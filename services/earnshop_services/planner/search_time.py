"""How long the planner searches, so that on the wall clock an enquiry is decided within the plant's time limit."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

from earnshop_models.domain.plant import Plant
from earnshop_models.engine.budget import Budget, usable_cores
from earnshop_services import tuning
from earnshop_services.runtime.service import ServiceContext
from earnshop_services.store.errors import StoreError
from earnshop_services.store.journal import Journal, is_enquiry


def search_budget(context: ServiceContext, plant: Plant, *, waited_s: float, after: str) -> Budget:
    """Returns the time for a search in a turn whose events have waited so long, and end with the entry `after`."""
    limit, stopping = plant.control.time_limit_s, context.stopping.is_set
    if context.clock != "wall":
        return Budget(limit, time.monotonic, usable_cores(), stopping)
    least = limit * tuning.LEAST_SEARCH_SHARE
    # They have waited for the turn before, and the work that follows this search will take about as long again.
    seconds = max(least, limit - 2 * waited_s)
    if not plant.control.batching.at_once:
        return Budget(seconds, time.monotonic, usable_cores(), stopping)
    enquiry_waits = EnquiryWatch(context.store.journal, after, least)
    # In a stream of events, the quotes need a core too.
    threads = max(1, usable_cores() - (waited_s > least))
    return Budget(seconds, time.monotonic, threads, lambda: stopping() or enquiry_waits())


class EnquiryWatch:
    """Tells the threads of a search that an enquiry waits in the journal. It first looks after `delay_s`."""

    def __init__(
        self, journal: Journal, after: str, delay_s: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._journal, self._after, self._clock = journal, after, clock
        self._next_look, self._found, self._looking = clock() + delay_s, False, threading.Lock()

    def __call__(self) -> bool:
        """Returns whether one was seen. It is cheap enough for every slice of a search."""
        if not self._found and self._clock() >= self._next_look and self._looking.acquire(blocking=False):
            try:
                # The turn's write will notice a store that is away.
                with suppress(StoreError):
                    self._look()
            finally:
                self._next_look = self._clock() + tuning.ENQUIRY_WATCH_S
                self._looking.release()
        return self._found

    def _look(self) -> None:
        if entries := self._journal.read(self._after, count=tuning.STREAM_PAGE):
            self._after, self._found = entries[-1].id, any(map(is_enquiry, entries))
