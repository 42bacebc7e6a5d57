"""The outbox: messages that are stored with their cause, and wait there until the broker has them."""

import json
import uuid
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from earnshop_models.domain.fields import Record
from earnshop_models.protocol.envelopes import escape, path_of, seal
from earnshop_models.protocol.messages import DispatchList
from earnshop_services import tuning
from earnshop_services.store import keys, scripts
from earnshop_services.store.connection import Connection
from earnshop_services.store.streams import Entry, Stream, entries_of


@dataclass(frozen=True, slots=True, kw_only=True)
class OutgoingMessage:
    """A message in its envelope, ready to be published. It has its id, so every repeat has the same."""

    path: str
    payload: str
    retain: bool
    replay: str = ""
    """Of one that was set aside: the name of this further attempt, which earlier refusals do not count against."""

    @classmethod
    def of(cls, data: Record, *, plant_id: str, time: datetime | None, cause: str) -> Self:
        """Puts data in an envelope with a new id. `cause` is the id of the event that it answers."""
        source = f"earnshop/{escape(plant_id)}"
        payload = seal(data, source=source, event_id=uuid.uuid4().hex, time=time, cause=cause)
        return cls(path=path_of(data), payload=payload, retain=isinstance(data, DispatchList))

    @classmethod
    def from_entry(cls, entry: Entry) -> Self:
        """Reads one back from a stream."""
        path, payload, retain = (entry.fields[name] for name in ("path", "payload", "retain"))
        return cls(path=path, payload=payload, retain=bool(retain), replay=entry.fields.get("replay", ""))

    @property
    def fields(self) -> dict[str, str]:
        """The fields of its entry in a stream."""
        fields = {"path": self.path, "payload": self.payload, "retain": "1" if self.retain else ""}
        return fields | {"replay": self.replay} if self.replay else fields

    @property
    def is_answer(self) -> bool:
        """Whether it is kept among the sent messages, where people look up what was answered."""
        return not self.retain and self.path != "clock/settled"


@dataclass(frozen=True, slots=True, kw_only=True)
class OutboxBatch:
    """Messages that wait in one stream, in order."""

    stream: keys.Key
    messages: dict[str, OutgoingMessage]
    """By the id of their entry."""


class Outbox:
    """The part of the store from which the gateway publishes. Others add to it as part of their own writes."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def unpublished(self, count: int) -> list[OutboxBatch]:
        """Returns up to so many messages of each stream, after waiting a moment where there is none.

        The estimators' quotes come first, so they overtake a long outbox and never trail a decision.
        """
        streams = {self._connection.key(stream): stream for stream in (keys.QUOTES, keys.OUTBOX)}
        with self._connection.client() as client:
            found = dict(client.xread(dict.fromkeys(streams, "0"), count=count, block=tuning.BLOCK_MS) or ())
        if len(found.get(self._connection.key(keys.QUOTES), ())) == count:
            found.pop(self._connection.key(keys.OUTBOX), None)
        return [
            OutboxBatch(stream=stream, messages={e.id: OutgoingMessage.from_entry(e) for e in entries_of(found[name])})
            for name, stream in streams.items()
            if name in found
        ]

    def mark_published(self, batch: OutboxBatch) -> None:
        """Takes a batch off its stream, and keeps the latest of each dispatch list for a broker that forgets."""
        done = [[name, one.path, one.payload] if one.retain else [name] for name, one in batch.messages.items()]
        names = [self._connection.key(batch.stream), self._connection.key(keys.RETAINED)]
        self._connection.run(scripts.PUBLISHED, names, json.dumps(done))

    def lists_to_republish(self) -> list[OutgoingMessage]:
        """Returns the dispatch lists that the broker should be retaining."""
        # A list at the head of the outbox may be out already, and an older one must not follow it.
        head = Stream(self._connection, keys.OUTBOX).read("0", count=tuning.GATEWAY_RECEIVE_BATCH)
        newer = {entry.fields["path"] for entry in head}
        with self._connection.client() as client:
            lists = client.hgetall(self._connection.key(keys.RETAINED)).items()
        return [OutgoingMessage(path=path, payload=text, retain=True) for path, text in lists if path not in newer]
