"""One plant's keys in Redis or Valkey."""

import json
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from earnshop_models.connections.addresses import without_secret
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.estimation.models import FORMAT as MODEL_FORMAT
from earnshop_models.estimation.models import Models, StationModel
from earnshop_models.protocol.envelopes import escape, path_of, prefix_of, seal
from earnshop_models.protocol.messages import DispatchList
from earnshop_services.store import scripts
from earnshop_services.store.connection import store_client

FORMAT = 1
BLOCK_MS = 250
"""Reads block no longer than this, which is how soon a service notices a stop."""
# A repeat is known as such for so long. However old they are, the least are remembered, and never more than the most.
_REMEMBER_MS, _REMEMBER_LEAST, _REMEMBER_MOST = 30 * 86_400_000, 10_000, 1_000_000
# A reader that falls further behind than this reads the whole book again.
_CHANGES_KEPT = 200


class Entry(NamedTuple):
    id: str
    fields: dict[str, str]


class Arrival(NamedTuple):
    """A message for the journal, or its refusal for the outbox."""

    fields: dict[str, str]
    identity: str
    """The same for a repeat."""
    refused: bool
    retained: bool
    topic: str = ""
    """Of a retained message. The broker keeps one for each topic."""


class Store:
    def __init__(self, url: str, plant: Plant, data: Path | None = None) -> None:
        self.address, self._plant = without_secret(url), plant
        # The suffix keeps an id such as `..` from naming another folder.
        self.archive = data / "archive" / f"{escape(plant.id)}.plant" if data else None
        # A retry could write twice what was written but not confirmed. Services start over from the store instead.
        self.redis: Any = store_client(
            url, decode_responses=True, protocol=2, socket_timeout=10, retry=Retry(NoBackoff(), 0)
        )
        self._models: tuple[str | None, Models] = None, Models()

    def key(self, *parts: str) -> str:
        """The braces keep one plant's keys on one node of a cluster."""
        return ":".join((f"earnshop:{{{escape(self._plant.id)}}}", *map(escape, parts)))

    def run(self, script: str, keys: Sequence[str], *arguments: str | int) -> Any:
        return self.redis.register_script(script)(keys, arguments)

    def together(self, reads: Any) -> list[Any]:
        """Executes a pipeline of reads as of one moment. A full store refuses the transaction, but not a script."""
        commands = list(reads.command_stack)
        with suppress(redis.OutOfMemoryError, redis.exceptions.ExecAbortError):
            return list(reads.execute())
        words = [[part.decode() if isinstance(part, bytes) else str(part) for part in parts] for parts, _ in commands]
        replies, parsers = self.run(scripts.READ, [self.key()], json.dumps(words)), self.redis.response_callbacks
        return [
            parsers[name](reply, **{key: options[key] for key in options.keys() - {"keys"}})
            if name in parsers
            else reply
            for ((name, *_), options), reply in zip(commands, replies, strict=True)
        ]

    def open(self) -> None:
        # Reading comes first, since a full store refuses even a write that would change nothing.
        if (found := self.redis.get(self.key("format"))) is None:
            self.redis.set(self.key("format"), FORMAT, nx=True)
            found = self.redis.get(self.key("format"))
        if found != str(FORMAT):
            raise InputError(
                f"{self.address} holds data in format {found}; this Earnshop reads {FORMAT}, so upgrade it"
            )
        if (version := self._facts("server").get("redis_version")) and int(str(version).split(".")[0]) < 7:
            raise InputError(f"--redis: {self.address} is Redis {version}; use Redis 7 or later, or Valkey")

    def _facts(self, section: str) -> dict[str, Any]:
        """None where the server keeps them from this user."""
        with suppress(redis.ResponseError):
            return dict(self.redis.info(section))
        return {}

    def is_durable(self) -> bool:
        return bool(self._facts("persistence").get("aof_enabled", True))

    def weaknesses(self) -> list[str]:
        """Further settings of the server under which acknowledged events can be lost."""
        found, memory = [], self._facts("memory")
        if memory.get("maxmemory") and memory.get("maxmemory_policy") != "noeviction":
            found.append("the store drops keys when it is full; set maxmemory-policy noeviction")
        with suppress(redis.ResponseError):
            if self.is_durable() and self.redis.config_get("appendfsync").get("appendfsync", "always") != "always":
                found.append("the store answers before it has written to disk; set appendfsync always")
        return found

    def read(self, stream: str, after: str, *, block_ms: int | None = BLOCK_MS, count: int = 500) -> list[Entry]:
        found = self.redis.xread({self.key(stream): after}, count=count, block=block_ms)
        return [Entry(*entry) for _, entries in found or () for entry in entries]

    def models(self) -> Models:
        """The latest. They are large, so only those with a new version are fetched."""
        reads = self.redis.pipeline().get(self.key("restored")).hgetall(self.key("model-versions"))
        restored, versions = self.together(reads)
        # After a restore, a version's number may stand for another model.
        since, models = self._models
        models = models if since == restored else Models()
        for name, version in versions.items():
            if name not in models.stations or models.stations[name].version != int(version):
                data = json.loads(self.redis.hget(self.key("station-models"), name))
                if data["format"] != MODEL_FORMAT:
                    text = f"holds models in format {data['format']}; this Earnshop reads {MODEL_FORMAT}, so upgrade it"
                    raise InputError(f"{self.address} {text}")
                models = models.with_station(name, StationModel.model_validate(data))
        self._models = restored, models
        return models

    def book(self) -> tuple[dict[str, str], str]:
        """The order book, and the last journal entry that it includes."""
        fields, cursor = self.together(self.redis.pipeline().hgetall(self.key("book")).get(self.key("cursor")))
        return fields, cursor or "0"

    def outgoing(self, data: Record, time: datetime | None, cause: str) -> dict[str, str]:
        """An entry for the outbox."""
        source = f"earnshop/{escape(self._plant.id)}"
        return {
            "path": path_of(data),
            "payload": seal(data, source=source, event_id=uuid.uuid4().hex, time=time, cause=cause),
            "retain": "1" if isinstance(data, DispatchList) else "",
        }

    def topic(self, direction: str, path: str) -> str:
        return f"{prefix_of(self._plant)}/{direction}/{path}"

    def append(self, arrivals: Sequence[Arrival], now: datetime | None = None) -> list[bool]:
        """Returns which were new. Without `now`, the events' own times say how long ago the others came."""
        keys = [self.key(name) for name in ("journal", "outbox", "sent", "seen", "seen-retained")]
        entries = [
            {
                "streams": [2, 3] if one.refused else [1],
                "fields": flat(one.fields),
                "identity": one.identity,
                "retained": one.retained,
                "topic": one.topic,
                "time": _milliseconds(now or one.fields.get("time")),
            }
            for one in arrivals
        ]
        fresh = self.run(scripts.APPEND, keys, json.dumps(entries), _REMEMBER_MS, _REMEMBER_LEAST, _REMEMBER_MOST)
        return list(map(bool, fresh))

    def unpublished(self, count: int) -> dict[str, list[Entry]]:
        """By stream. The estimators' quotes come first, so they overtake a long outbox and never trail a decision."""
        names = {self.key(name): name for name in ("quotes", "outbox")}
        found = dict(self.redis.xread(dict.fromkeys(names, "0"), count=count, block=BLOCK_MS) or ())
        if len(found.get(self.key("quotes"), ())) == count:
            found.pop(self.key("outbox"), None)
        return {name: [Entry(*entry) for entry in found[key]] for key, name in names.items() if key in found}

    def published(self, entries: Sequence[Entry], stream: str = "outbox") -> None:
        """Takes them off the outbox, and keeps the latest of each list for a broker that forgets."""
        done = [[name, f["path"], f["payload"]] if f["retain"] else [name] for name, f in entries]
        self.run(scripts.PUBLISHED, [self.key(stream), self.key("retained")], json.dumps(done))

    def commit(
        self,
        token: str,
        book: Mapping[str, str | None],
        streams: Mapping[str, Sequence[Mapping[str, str]]],
        cursor: str,
    ) -> bool:
        """Also adds entries to streams. False, with nothing written, where the token no longer holds the lease."""
        change = {"book": book, "streams": [list(map(flat, each)) for each in streams.values()], "cursor": cursor}
        keys = [self.key(name) for name in ("lease", "book", "cursor", "revision", "changes", *streams)]
        return bool(self.run(scripts.COMMIT, keys, token, json.dumps(change), _CHANGES_KEPT))


def worth_keeping(entry: Mapping[str, str]) -> bool:
    """Whether an entry of the outbox also goes to the stream `sent`, where people look up what was answered."""
    return not entry["retain"] and entry["path"] != "clock/settled"


def flat(fields: Mapping[str, str]) -> list[str]:
    return [part for pair in fields.items() for part in pair]


def position(entry_id: str) -> tuple[int, int]:
    """Sorts entries of one stream. Its first part is when the store took the entry, in milliseconds since 1970."""
    milliseconds, _, number = entry_id.partition("-")
    return int(milliseconds), int(number or 0)


def _milliseconds(time: datetime | str | None) -> int:
    return int(1000 * (datetime.fromisoformat(time) if isinstance(time, str) else time).timestamp()) if time else 0
