"""The state of the store's server: whether it answers, whether it can lose data, and what waits in it."""

from contextlib import suppress
from typing import Any, NamedTuple

import redis

from earnshop_models.domain.faults import InputError
from earnshop_services.store import keys
from earnshop_services.store.connection import Connection
from earnshop_services.store.streams import entries_of, stored_at

_READERS = {keys.JOURNAL: "planner", keys.OUTBOX: "gateway", keys.QUOTES: "gateway", keys.FINISHED: "learner"}
"""The service that works off each queue."""


class ServerUsage(NamedTuple):
    """What the server says of its disk and its memory, for all plants."""

    durable: bool
    """Whether the append-only file is on and can be written."""
    memory_bytes: int | None
    memory_limit_bytes: int | None


class Health:
    """The part of the store that asks the server about itself."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def require_answer(self) -> None:
        """Raises `StoreUnreachable` unless the server answers now."""
        with self._connection.client() as client:
            client.ping()

    def require_version(self) -> None:
        """Refuses a server that is too old for the scripts."""
        if (version := self._info("server").get("redis_version")) and int(str(version).split(".")[0]) < 7:
            raise InputError(f"--redis: {self._connection.address} is Redis {version}; use Redis 7 or later, or Valkey")

    def is_durable(self) -> bool:
        """Returns whether the server has an append-only file. One that does not say is taken to have it."""
        return bool(self._info("persistence").get("aof_enabled", True))

    def weaknesses(self) -> list[str]:
        """Names further settings of the server under which acknowledged events can be lost, with their remedies."""
        found, memory = [], self._info("memory")
        if memory.get("maxmemory") and memory.get("maxmemory_policy") != "noeviction":
            found.append("the store drops keys when it is full; set maxmemory-policy noeviction")
        with self._connection.client() as client, suppress(redis.ResponseError):
            if self.is_durable() and client.config_get("appendfsync").get("appendfsync", "always") != "always":
                found.append("the store answers before it has written to disk; set appendfsync always")
        return found

    def usage(self) -> ServerUsage | None:
        """Returns the server's figures, or None where it keeps them from this user."""
        if not (info := self._info()):
            return None
        return ServerUsage(
            durable=bool(info.get("aof_enabled")) and info.get("aof_last_write_status") == "ok",
            memory_bytes=info.get("used_memory"),
            memory_limit_bytes=info.get("maxmemory") or None,
        )

    def queue_lags(self) -> dict[str, float]:
        """Returns the age in seconds of the oldest entry that waits for a service, by the service's name."""
        key = self._connection.key
        with self._connection.client() as client:
            cursor = client.get(key(keys.CURSOR)) or "0"
            reads = client.pipeline(transaction=False).time()
            for stream in _READERS:
                reads.xrange(key(stream), f"({cursor}" if stream is keys.JOURNAL else "-", count=1)
            # The store's clock made the entries' ids, so no other machine's clock comes into it.
            (seconds, micros), *oldest = reads.execute()
        lags = dict.fromkeys(_READERS.values(), 0.0)
        for service, found in zip(_READERS.values(), oldest, strict=True):
            for entry in entries_of(found):
                lags[service] = max(lags[service], seconds + micros / 1e6 - stored_at(entry.id))
        return lags

    def age_of(self, entry_id: str) -> float:
        """Returns how many seconds ago a stream took that entry, by the store's clock alone."""
        with self._connection.client() as client:
            seconds, micros = client.time()
        return max(0.0, float(seconds + micros / 1e6 - stored_at(entry_id)))

    def _info(self, section: str | None = None) -> dict[str, Any]:
        """Returns nothing where the server allows no INFO, as some hosted ones do."""
        with self._connection.client() as client, suppress(redis.ResponseError):
            return dict(client.info(section))
        return {}
