"""Redis streams: their entries, the order of their ids, and reading forwards."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from earnshop_services import tuning
from earnshop_services.store import keys
from earnshop_services.store.connection import Connection


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """One entry of a stream. `keys` names the fields that each stream's entries have."""

    id: str
    fields: dict[str, str]


class Stream:
    """One of the plant's streams, for reading."""

    def __init__(self, connection: Connection, key: keys.Key) -> None:
        self.name, self._connection, self._key = key.name, connection, connection.key(key)

    def read(self, after: str, *, count: int, block: bool = False) -> list[Entry]:
        """Returns the next entries after that id. With `block`, it waits a moment where there is none."""
        with self._connection.client() as client:
            found = client.xread({self._key: after}, count=count, block=tuning.BLOCK_MS if block else None)
        return [entry for _, entries in found or () for entry in entries_of(entries)]

    def following(self, after: str) -> Iterator[Entry]:
        """Yields all entries after that id that are in the store."""
        while entries := self.read(after, count=tuning.STREAM_PAGE):
            yield from entries
            after = entries[-1].id

    def last_id(self) -> str:
        """Returns the id of the newest entry, or one before all ids where there is none."""
        with self._connection.client() as client:
            newest = entries_of(client.xrevrange(self._key, count=1))
        return newest[0].id if newest else "0-0"


def position(entry_id: str) -> tuple[int, int]:
    """Returns a key by which the ids of one stream sort."""
    milliseconds, _, number = entry_id.partition("-")
    return int(milliseconds), int(number or 0)


def stored_at(entry_id: str) -> float:
    """Returns when the store took the entry, in seconds since 1970 on its own clock."""
    return int(entry_id.partition("-")[0]) / 1000


def entries_of(reply: Iterable[Any]) -> list[Entry]:
    """Turns the client's pairs of id and fields into entries."""
    return [Entry(id=entry_id, fields=fields) for entry_id, fields in reply]


def flat(fields: Mapping[str, str]) -> list[str]:
    """Returns names and values in turn, as a script passes them to XADD."""
    return [part for pair in fields.items() for part in pair]
