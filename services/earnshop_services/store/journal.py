"""The journal: every event that Earnshop has taken, once each, in the order in which the planner handles them."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from pathlib import Path

from earnshop_models.domain.plant import Plant
from earnshop_models.protocol.envelopes import ReceivedMessage
from earnshop_models.protocol.messages import INBOUND, Event
from earnshop_services.store import keys, retention, scripts
from earnshop_services.store.archive import ArchivedStream
from earnshop_services.store.connection import Connection
from earnshop_services.store.streams import Entry, flat

ENQUIRY = "enquiry/received"
PLANT_CHANGE = "plant/file"
"""The path of an event that has no topic, since a plant may be too large for a message."""

_APPEND_KEYS = (
    keys.JOURNAL,
    keys.OUTBOX,
    keys.SENT,
    keys.SEEN,
    keys.SEEN_RETAINED,
    keys.LAST_PLANT_CHANGE,
    keys.FINGERPRINTS,
)
# By their places among those keys, counted from 1 as Lua does.
_EVENT_STREAMS, _REFUSAL_STREAMS = [1], [2, 3]


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrival:
    """An incoming message as it is stored: an event for the journal, or its refusal for the outbox."""

    fields: dict[str, str]
    """With none, only the identity is taken."""
    identity: str
    """What a repeat has in common with the original."""
    fingerprint: str = ""
    """What tells another event under that identity from a repeat."""
    echoes: Sequence[str] = ()
    """The identities by which it would be the echo of an event that was entered in the console."""
    refused: bool = False
    retained: bool = False
    topic: str = ""
    """The topic of a retained message. The broker keeps one for each topic."""


class Appended(IntEnum):
    """What has become of an arrival."""

    REPEAT = 0
    STORED = 1
    ID_REUSED = 2
    """Another event has its identity, so it was not stored."""


class Journal(ArchivedStream):
    """The stream of incoming events, which takes each only once."""

    def __init__(self, connection: Connection, archive: Path | None) -> None:
        super().__init__(connection, keys.JOURNAL, archive)

    def append(self, arrivals: Sequence[Arrival], now: datetime | None = None) -> list[Appended]:
        """Stores the arrivals that are no repeats, in one write, and returns what has become of each.

        Without `now`, the events' own times say how long ago the earlier ones came.
        """
        entries = [
            {
                "streams": _REFUSAL_STREAMS if one.refused else _EVENT_STREAMS if one.fields else [],
                "fields": flat(one.fields),
                "identity": one.identity,
                "fingerprint": one.fingerprint,
                "echoes": one.echoes,
                "retained": one.retained,
                "topic": one.topic,
                "changes_plant": one.fields.get("path") == PLANT_CHANGE,
                "time": _milliseconds(now or one.fields.get("time")),
            }
            for one in arrivals
        ]
        names = [self._connection.key(key) for key in _APPEND_KEYS]
        limits = retention.REPEATS_MS, retention.REPEATS_LEAST, retention.REPEATS_MOST
        return list(map(Appended, self._connection.run(scripts.APPEND, names, json.dumps(entries), *limits)))

    def has_entries_between(self, after: str, before: str) -> bool:
        """Returns whether any entry lies strictly between the two ids."""
        with self._connection.client() as client:
            return bool(client.xrange(self._key, f"({after}", f"({before}", count=1))


def journal_fields(
    path: str, opened: ReceivedMessage, time: datetime | None, role: str = "", user: str = ""
) -> dict[str, str]:
    """Returns the fields of the journal entry for a message that has been checked.

    `time` is when it counts as having happened, and `role` and `user` say who entered it in the console.
    """
    optional = {"stated": opened.envelope.time.isoformat() if opened.envelope.time else "", "role": role, "user": user}
    return {
        "path": path,
        "id": opened.envelope.id,
        "source": opened.envelope.source,
        "time": time.isoformat() if time else "",
        "data": opened.data.model_dump_json(exclude_unset=True),
        **{name: text for name, text in optional.items() if text},
    }


def identity_of(source: str, event_id: str) -> str:
    """Returns the identity by which a repeat of that event is known."""
    return hashlib.sha256(json.dumps([source, event_id]).encode()).hexdigest()[:32]


def fingerprint_of(entries: Iterable[Mapping[str, str]], time: str = "") -> str:
    """Returns a digest of journal entries' paths and data, and of any time, whatever the order of the data's fields."""
    content = [[fields["path"], json.loads(fields["data"])] for fields in entries]
    return hashlib.sha256(json.dumps([content, time], sort_keys=True).encode()).hexdigest()[:12]


def event_of(entry: Entry, plant: Plant) -> Event:
    """Returns a journal entry as the controller takes it."""
    fields = entry.fields
    data = INBOUND[fields["path"]].model_validate_json(fields["data"]).in_zone(plant.zone)
    return Event(data=data, time=time_of(entry), id=fields["id"], dated="stated" in fields)


def time_of(entry: Entry) -> datetime | None:
    """Returns the time of a journal entry's event, if it has one."""
    return datetime.fromisoformat(entry.fields["time"]) if entry.fields["time"] else None


def stated_time_of(entry: Entry) -> datetime | None:
    """Returns the time that the event's sender stated, which may lie ahead of the event's own."""
    return datetime.fromisoformat(entry.fields["stated"]) if "stated" in entry.fields else None


def role_of(entry: Entry) -> str:
    """Returns the role that entered the event in the console or over HTTP. It is empty for one that came over MQTT."""
    return entry.fields.get("role", "")


def user_of(entry: Entry) -> str | None:
    """Returns the name of the personal account that entered the event, if one did."""
    return entry.fields.get("user")


def is_enquiry(entry: Entry) -> bool:
    """Returns whether a journal entry holds an enquiry."""
    return entry.fields["path"] == ENQUIRY


def is_plant_change(entry: Entry) -> bool:
    """Returns whether a journal entry asks for another plant."""
    return entry.fields["path"] == PLANT_CHANGE


def _milliseconds(time: datetime | str | None) -> int:
    return int(1000 * (datetime.fromisoformat(time) if isinstance(time, str) else time).timestamp()) if time else 0
