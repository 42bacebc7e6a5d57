"""Events on which the planner failed. They wait here until someone replays or discards them."""

import json
from collections.abc import Collection
from typing import Any, NamedTuple

from earnshop_services.store import keys, scripts
from earnshop_services.store.connection import Connection
from earnshop_services.store.streams import Entry, entries_of, flat


class PoisonMessage(NamedTuple):
    """A journal entry on which the planner fails, with the error, as the planner sets it aside."""

    entry: Entry
    error: str

    @property
    def fields(self) -> dict[str, str]:
        """The fields under which it is stored."""
        return {"entry": self.entry.id, "error": self.error, "event": json.dumps(self.entry.fields)}


class SetAsideEvent(NamedTuple):
    """An event that is set aside, as an operator sees it."""

    entry: str
    """Its place in the journal, which names it."""
    path: str
    id: str
    source: str
    time: str
    error: str
    data: Any


class SetAsideQueue:
    """The part of the store that holds poison messages: a dead-letter queue, which the planner's commit adds to."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._key = connection, connection.key(keys.SET_ASIDE)

    def count(self) -> int:
        """Returns how many events are set aside."""
        with self._connection.client() as client:
            return int(client.xlen(self._key))

    def events(self) -> list[SetAsideEvent]:
        """Returns the events, the oldest first."""
        return [_event_of(record) for record in self._records()]

    def replay(self, entries: Collection[str]) -> int:
        """Puts the named events at the end of the journal, in their old order, and returns how many.

        Each goes back once, however often it is asked for.
        """
        names = [self._key, self._connection.key(keys.JOURNAL)]
        return sum(
            self._connection.run(scripts.REPLAY, names, record.id, *flat(json.loads(record.fields["event"])))
            for record in self._named(entries)
        )

    def discard(self, entries: Collection[str]) -> int:
        """Takes the named events off the queue, and returns how many. They stay in the journal, as every event does."""
        with self._connection.client() as client:
            return sum(client.xdel(self._key, record.id) for record in self._named(entries))

    def _records(self) -> list[Entry]:
        with self._connection.client() as client:
            return entries_of(client.xrange(self._key))

    def _named(self, entries: Collection[str]) -> list[Entry]:
        return [record for record in self._records() if record.fields["entry"] in entries]


def _event_of(record: Entry) -> SetAsideEvent:
    event = json.loads(record.fields["event"])
    return SetAsideEvent(
        entry=record.fields["entry"],
        path=event["path"],
        id=event["id"],
        source=event["source"],
        time=event["time"],
        error=record.fields["error"],
        data=json.loads(event["data"]),
    )
