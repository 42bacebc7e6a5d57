"""Keeps the store small, by moving old entries to the archive."""

import time

from earnshop_services import tuning
from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.service import ServiceContext


class Archiver:
    """The learner's task of moving old stream entries from the store to files."""

    def __init__(self, context: ServiceContext, log: Log) -> None:
        self._context, self._log, self._due = context, log, 0.0
        self._moved = context.metrics.counter("archived_entries", "Entries moved to files", "stream")
        self._failing = context.metrics.gauge("archive_failing", "Whether the archive cannot be written")

    def archive_if_due(self) -> None:
        """Archives all that is old enough, unless it has just done so. What cannot be written stays in the store."""
        store = self._context.store
        if store.archive_folder is None or time.monotonic() < self._due:
            return
        try:
            for stream in store.archived_streams:
                while not self._context.stopping.is_set() and (moved := stream.archive_oldest()):
                    self._moved.labels(stream.name).inc(moved)
        except OSError as error:
            self._log.warning("cannot write the archive", folder=str(store.archive_folder), reason=error.strerror)
            self._failing.set(1)
            self._due = time.monotonic() + tuning.ARCHIVE_RETRY_S
        else:
            self._failing.set(0)
            self._due = time.monotonic() + tuning.ARCHIVE_EVERY_S
