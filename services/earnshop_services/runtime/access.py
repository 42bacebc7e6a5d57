"""A plant's store, for commands that read or add to it whether or not the services are running."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import redis

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_services.runtime.embedded import servers
from earnshop_services.store.connection import lasting_trouble, unusable
from earnshop_services.store.store import Store


def reach(store: Store) -> None:
    """Waits a while for a store that is starting, and for as long as it takes for one that is loading its data."""
    deadline = time.monotonic() + 10
    while True:
        try:
            store.open()
            return
        except redis.BusyLoadingError:
            pass
        except redis.RedisError as error:
            if lasting_trouble(error) or time.monotonic() > deadline:
                raise unusable(store.address, error) from None
        time.sleep(0.1)


@contextmanager
def opened_store(plant: Plant, url: str | None, data: Path) -> Iterator[Store]:
    """The store at the URL, or else the embedded one in the data folder, which is started if it is not running."""
    with ExitStack() as stack:
        store = Store(url or servers.running_store(data) or stack.enter_context(servers.store(data)).url, plant, data)
        stack.callback(store.redis.close)
        reach(store)
        try:
            yield store
        except redis.OutOfMemoryError:
            raise InputError(f"--redis: {store.address} is full; raise its maxmemory") from None
        except redis.RedisError as error:
            raise ConnectionError(f"{store.address} failed ({error}); check the server, and try again") from None
