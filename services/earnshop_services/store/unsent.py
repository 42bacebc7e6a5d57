"""Messages that the broker would not take whole. They wait here until someone replays or discards them."""

import json
import uuid
from collections.abc import Collection
from datetime import datetime

from earnshop_models.domain.fields import Record
from earnshop_services.store import keys, retention, scripts
from earnshop_services.store.connection import Connection
from earnshop_services.store.outbox import OutgoingMessage
from earnshop_services.store.streams import flat


class UnsentMessage(Record):
    """A message that the gateway has set aside."""

    entry: str
    """Its name: its id or, of a dispatch list, its path, since only a workstation's last list counts."""
    path: str
    time: datetime
    """When it was set aside."""
    error: str
    shortened: bool
    """Whether a shortened form was published in its place."""
    retain: bool
    payload: str


class UnsentMessages:
    """The part of the store that holds them."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._key = connection, connection.key(keys.UNSENT)

    def add(self, message: OutgoingMessage, *, error: str, shortened: bool, time: datetime) -> None:
        """Sets a message aside, even in a full store, unless too many are there already."""
        unsent = UnsentMessage(
            entry=message.path if message.retain else json.loads(message.payload)["id"],
            path=message.path,
            time=time,
            error=error,
            shortened=shortened,
            retain=message.retain,
            payload=message.payload,
        )
        self._connection.run(
            scripts.SET_FIELD, [self._key], unsent.entry, unsent.model_dump_json(), retention.UNSENT_MESSAGES
        )

    def count(self) -> int:
        """Returns how many are set aside."""
        with self._connection.client() as client:
            return int(client.hlen(self._key))

    def entries(self) -> set[str]:
        """Returns their names."""
        with self._connection.client() as client:
            return set(client.hkeys(self._key))

    def messages(self) -> list[UnsentMessage]:
        """Returns them, the oldest first."""
        with self._connection.client() as client:
            return sorted(map(UnsentMessage.model_validate_json, client.hvals(self._key)), key=lambda one: one.time)

    def replay(self, entries: Collection[str]) -> int:
        """Puts the named ones back in the outbox, each once, and returns how many."""
        names, count = [self._key, self._connection.key(keys.OUTBOX)], 0
        for one in self.messages():
            if one.entry in entries:
                again = OutgoingMessage(path=one.path, payload=one.payload, retain=one.retain, replay=uuid.uuid4().hex)
                count += self._connection.run(scripts.SEND_AGAIN, names, one.entry, one.payload, *flat(again.fields))
        return count

    def discard(self, entries: Collection[str]) -> int:
        """Forgets the named ones, and returns how many."""
        with self._connection.client() as client:
            return sum(client.hdel(self._key, entry) for entry in entries)
