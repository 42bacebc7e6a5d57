"""Paged reads of the store's streams."""

from collections.abc import Iterator

from earnshop_services.store.archive import newest_first
from earnshop_services.store.store import Entry, Store

_PAGE = 200


def last_id(store: Store, stream: str) -> str:
    found = store.redis.xrevrange(store.key(stream), count=1)
    return str(found[0][0]) if found else "0-0"


def following(store: Store, stream: str, after: str) -> Iterator[Entry]:
    while entries := store.read(stream, after, block_ms=None, count=_PAGE):
        yield from entries
        after = entries[-1].id


class Past:
    """A stream and its archive, from the newest entry back."""

    def __init__(self, store: Store, stream: str, before: str | None = None) -> None:
        self._entries = newest_first(store, stream, before)
        self.missing = False
        """Whether it has passed over an archive file that this process cannot read."""

    def __iter__(self) -> Iterator[Entry]:
        return self

    def __next__(self) -> Entry:
        while (entry := next(self._entries)) is None:
            self.missing = True
        return entry
