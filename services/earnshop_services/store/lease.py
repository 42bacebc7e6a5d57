"""The right to be a plant's one planner. Its token fences every write, so one that has lost it can do no harm."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import redis

from earnshop_services.store import scripts
from earnshop_services.store.store import Store

TERM_MS = 5000


class Lease:
    def __init__(self, store: Store) -> None:
        self._store, self._keys = store, [store.key("lease")]
        self._holder, self._term = uuid.uuid4().hex, 0
        self.lost = threading.Event()

    @property
    def token(self) -> str:
        """New for each term, since a write from before a broken connection may still be on its way."""
        return f"{self._holder}/{self._term}"

    def _extend(self, milliseconds: int) -> bool:
        return bool(self._store.run(scripts.EXTEND, self._keys, self.token, milliseconds))

    def acquire(self) -> bool:
        """Also succeeds where the lease is still its own from before a broken connection."""
        self._term += 1
        return bool(self._store.run(scripts.ACQUIRE, self._keys, self._holder, self._term, TERM_MS))

    @contextmanager
    def held(self) -> Iterator[None]:
        over = threading.Event()

        def renew() -> None:
            with suppress(redis.RedisError):
                while not over.wait(TERM_MS / 5000) and self._extend(TERM_MS):
                    pass
            self.lost.set()

        self.lost.clear()
        renewing = threading.Thread(target=renew, name="lease", daemon=True)
        renewing.start()
        try:
            yield
        finally:
            over.set()
            renewing.join()
            with suppress(redis.RedisError):
                self._extend(0)
