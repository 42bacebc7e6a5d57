"""A plant's store, for commands that read or add to it whether or not the services are running."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_services.runtime.embedded import servers
from earnshop_services.runtime.ownership import owner_kept
from earnshop_services.store.errors import StoreError, StoreFull
from earnshop_services.store.store import Store


@contextmanager
def opened_store(plant: Plant, url: str | None, data: Path) -> Iterator[Store]:
    """Opens the store at the URL, or else the embedded one in the data folder, which it starts if need be."""
    with owner_kept(data), ExitStack() as stack:
        store = Store(url or servers.running_store(data) or stack.enter_context(servers.store(data)).url, plant, data)
        stack.callback(store.close)
        store.open_when_ready()
        try:
            yield store
        except StoreFull:
            raise InputError(f"--redis: {store.address} is full; raise its maxmemory") from None
        except StoreError as error:
            raise ConnectionError(f"{store.address} failed ({error}); check the server, and try again") from None


def has_accounts(plant: Plant, url: str | None, data: Path) -> bool:
    """Returns whether the plant's store holds a personal account. It makes no store where there is none."""
    if url is None and not (data / "store.lock").is_file():
        return False
    with opened_store(plant, url, data) as store:
        return store.accounts.exist()
