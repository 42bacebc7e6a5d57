"""The right to be a plant's one planner. Its token fences every write, so one that has lost it can do no harm."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import redis

from earnshop_services.store import Store

_TERM_MS = 5000
_EXTEND = """
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
return redis.call('PEXPIRE', KEYS[1], ARGV[2])
"""


class Lease:
    def __init__(self, store: Store) -> None:
        self._store, self._key = store, store.key("lease")
        self.token = uuid.uuid4().hex
        self.lost = threading.Event()

    def _extend(self, milliseconds: int) -> bool:
        return bool(self._store.redis.eval(_EXTEND, 1, self._key, self.token, milliseconds))

    def acquire(self) -> bool:
        """Also succeeds where the lease is still its own from before a broken connection."""
        return self._extend(_TERM_MS) or bool(self._store.redis.set(self._key, self.token, nx=True, px=_TERM_MS))

    @contextmanager
    def held(self) -> Iterator[None]:
        over = threading.Event()

        def renew() -> None:
            with suppress(redis.RedisError):
                while not over.wait(_TERM_MS / 5000) and self._extend(_TERM_MS):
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
