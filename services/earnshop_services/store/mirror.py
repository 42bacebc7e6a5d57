"""A reader's copy of the order book, kept up to date by fetching only what has changed."""

import json
import threading

from earnshop_models.control.book.book import Book
from earnshop_services.store.store import Store


class Mirror:
    def __init__(self, store: Store, only: tuple[str, ...] = ()) -> None:
        """Where `only` names ledgers, the others stay empty."""
        self._wanted = tuple(f"{name}:" for name in only) or ""
        self._store, self._lock = store, threading.Lock()
        self._book, self._revision = Book(), -1

    def latest(self) -> tuple[Book, int]:
        """The book as of one write of the planner, and that write's number. It is shared, so copy it to change it."""
        store = self._store
        with self._lock:
            names, seen = set[str](), self._revision
            for _ in range(3):
                # The values count only if no write came between the list of changes and them.
                reads = store.redis.pipeline().get(store.key("revision")).xrange(store.key("changes"), f"{seen + 1}-0")
                reads = reads.hmget(store.key("book"), sorted(names)) if names else reads
                revision, changes, *texts = store.together(reads)
                if int(revision or 0) == seen:
                    if names:
                        self._book = self._book.copy()
                        self._book.load(dict(zip(sorted(names), texts[0], strict=True)))
                    self._revision = seen
                    return self._book, seen
                if not changes or changes[0][0] != f"{seen + 1}-0":
                    break
                names.update(
                    name
                    for _, fields in changes
                    for name in json.loads(fields["fields"])
                    if name.startswith(self._wanted)
                )
                seen = int(revision)
            revision, fields = store.together(
                store.redis.pipeline().get(store.key("revision")).hgetall(store.key("book"))
            )
            self._book, self._revision = (
                Book({k: v for k, v in fields.items() if k.startswith(self._wanted)}),
                int(revision or 0),
            )
            return self._book, self._revision
