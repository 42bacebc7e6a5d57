"""Keeps the store small, by moving old entries to the archive."""

import time

from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.service import Context
from earnshop_services.store.archive import FILE_LENGTHS, move_oldest

_EVERY_S, _AFTER_FAILURE_S = 1, 10


class Archivist:
    def __init__(self, context: Context, log: Log) -> None:
        self._context, self._log, self._due = context, log, 0.0
        self._moved = context.metrics.counter("archived_entries", "Entries moved to files", "stream")
        self._failing = context.metrics.gauge("archive_failing", "Whether the archive cannot be written")

    def tidy(self) -> None:
        """What cannot be written stays in the store."""
        store = self._context.store
        if store.archive is None or time.monotonic() < self._due:
            return
        try:
            for stream in FILE_LENGTHS:
                while not self._context.stopping.is_set() and (moved := move_oldest(store, stream)):
                    self._moved.labels(stream).inc(moved)
        except OSError as error:
            self._log.warning("cannot write the archive", folder=str(store.archive), reason=error.strerror)
            self._failing.set(1)
            self._due = time.monotonic() + _AFTER_FAILURE_S
        else:
            self._failing.set(0)
            self._due = time.monotonic() + _EVERY_S
