"""A reader's copy of the order book, kept up to date by fetching only what has changed."""

import json
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.domain.plant import Plant
from earnshop_services.store import keys
from earnshop_services.store.connection import Connection
from earnshop_services.store.formats import read_book_fields
from earnshop_services.store.streams import entries_of

# One to list the changes, one to fetch them, and one more in case the planner wrote in between.
_ROUNDS = 3
# About a millisecond of parsing.
_FIELDS_A_STEP = 16


class BookRevision(NamedTuple):
    """The order book as of one write of the planner, and that write's number."""

    book: Book
    number: int


def _changed(book: Book, fields: Mapping[str, str | None], between_steps: Callable[[], object]) -> Book:
    book, pairs = book.copy(), list(fields.items())
    for first in range(0, len(pairs), _FIELDS_A_STEP):
        between_steps()
        book.load(dict(pairs[first : first + _FIELDS_A_STEP]))
    return book


class BookReplica:
    """A read-only copy of the order book that follows the planner's writes. Any thread may use it."""

    def __init__(self, connection: Connection, plant: Plant, sections: Sequence[str]) -> None:
        self._wanted = tuple(f"{name}:" for name in sections) or ""
        self._connection, self._lock = connection, threading.Lock()
        self._plant, self._latest = plant, BookRevision(book=Book(), number=-1)
        self._converted = False
        """Whether it was read from an earlier format. The store's changes then do not apply to it."""

    def latest(self, between_steps: Callable[[], object] = lambda: None) -> BookRevision:
        """Catches up with the store, and returns the book. It is shared, so copy it to change it.

        In `between_steps` a background thread can let more urgent work go first.
        """
        with self._lock:
            self._latest = self._read_changes(between_steps) or self._read_whole()
            return self._latest

    def _read_changes(self, between_steps: Callable[[], object]) -> BookRevision | None:
        """Returns None where the list of changes does not reach back far enough, or the planner keeps writing."""
        connection, key = self._connection, self._connection.key
        book, seen, names = self._latest.book, self._latest.number, set[str]()
        for _ in range(_ROUNDS):
            # The values count only if no write came between the list of changes and them.
            reads = connection.reads().get(key(keys.REVISION)).xrange(key(keys.CHANGES), f"{seen + 1}-0")
            reads = reads.hmget(key(keys.BOOK), sorted(names)) if names else reads
            revision, listed, *texts = connection.read_together(reads)
            if int(revision or 0) == seen:
                if names:
                    book = _changed(book, dict(zip(sorted(names), texts[0], strict=True)), between_steps)
                return BookRevision(book=book, number=seen)
            if self._converted or not (changes := entries_of(listed)) or changes[0].id != f"{seen + 1}-0":
                break
            changed = (name for change in changes for name in json.loads(change.fields["fields"]))
            names.update(name for name in changed if name.startswith(self._wanted))
            seen = int(revision)
        return None

    def _read_whole(self) -> BookRevision:
        stored = read_book_fields(self._connection, self._plant)
        book = Book({name: text for name, text in stored.fields.items() if name.startswith(self._wanted)})
        self._converted = stored.upgrade is not None
        return BookRevision(book=book, number=stored.revision)
