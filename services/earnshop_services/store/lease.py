"""The right to be a plant's one planner. Its token fences every write, so one that has lost it can do no harm."""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from earnshop_models.domain.faults import InputError
from earnshop_services import tuning
from earnshop_services.store import keys, scripts
from earnshop_services.store.connection import Connection
from earnshop_services.store.errors import StoreError
from earnshop_services.store.formats import FORMAT

_THIS_FORMAT = f"format-{FORMAT}-"


class Lease:
    """One planner's claim on the right to write the book, which runs out unless it is renewed."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._key = connection, connection.key(keys.LEASE)
        self._holder, self._term = f"{_THIS_FORMAT}{uuid.uuid4().hex}", 0
        self.lost = threading.Event()
        """Set when a renewal has failed."""

    @property
    def token(self) -> str:
        """The fencing token. It is new for each term, since a write from before a broken connection may yet arrive."""
        return f"{self._holder}/{self._term}"

    def is_taken(self) -> bool:
        """Returns whether any planner holds the lease."""
        with self._connection.client() as client:
            return bool(client.exists(self._key))

    def require_no_earlier_planner(self) -> None:
        """Raises an `InputError` where a planner of an earlier format is at work. A killed one's lease runs out."""
        deadline = time.monotonic() + tuning.LEASE_MS / 1000 + tuning.LEASE_RENEWAL_S
        with self._connection.client() as client:
            while not (client.get(self._key) or _THIS_FORMAT).startswith(_THIS_FORMAT):
                if time.monotonic() > deadline:
                    remedy = "stop all of this plant's services, standbys too, and then use the new version"
                    where = self._connection.address
                    raise InputError(f"a planner of an earlier Earnshop is at work on {where}; {remedy}")
                time.sleep(tuning.BLOCK_S)

    def acquire(self) -> bool:
        """Tries to begin a new term. It also succeeds where the lease is its own from before a broken connection."""
        self._term += 1
        return bool(self._connection.run(scripts.ACQUIRE, [self._key], self._holder, self._term, tuning.LEASE_MS))

    @contextmanager
    def held(self) -> Iterator[None]:
        """Renews the acquired lease in a thread while the block runs, and then gives it up."""
        over = threading.Event()

        def renew() -> None:
            with suppress(StoreError):
                while not over.wait(tuning.LEASE_RENEWAL_S) and self._extend(tuning.LEASE_MS):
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
            with suppress(StoreError):
                self._extend(0)

    def _extend(self, milliseconds: int) -> bool:
        return bool(self._connection.run(scripts.EXTEND, [self._key], self.token, milliseconds))
