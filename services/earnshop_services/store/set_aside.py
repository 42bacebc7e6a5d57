"""Events on which the planner failed. They wait here until someone replays or discards them."""

import json
from typing import Any, NamedTuple

from earnshop_services.store import scripts
from earnshop_services.store.store import Entry, Store, flat

STREAM = "set-aside"


class SetAside(NamedTuple):
    entry: str
    """Its place in the journal, which names it."""
    path: str
    id: str
    source: str
    time: str
    error: str
    data: Any


def record_of(entry: Entry, error: str) -> dict[str, str]:
    return {"entry": entry.id, "error": error, "event": json.dumps(entry.fields)}


def listed(store: Store) -> list[SetAside]:
    """The oldest first."""
    found = []
    for _, fields in store.redis.xrange(store.key(STREAM)):
        event = json.loads(fields["event"])
        envelope = (event[name] for name in ("path", "id", "source", "time"))
        found.append(SetAside._make([fields["entry"], *envelope, fields["error"], json.loads(event["data"])]))
    return found


def _named(store: Store, entries: set[str]) -> list[Entry]:
    return [Entry(*found) for found in store.redis.xrange(store.key(STREAM)) if found[1]["entry"] in entries]


def replay(store: Store, entries: set[str]) -> int:
    """Puts them at the end of the journal in their old order, each once however often it is asked for."""
    keys = [store.key(STREAM), store.key("journal")]
    return sum(
        store.run(scripts.REPLAY, keys, name, *flat(json.loads(fields["event"])))
        for name, fields in _named(store, entries)
    )


def discard(store: Store, entries: set[str]) -> int:
    """They stay in the journal, as every event does."""
    return sum(store.redis.xdel(store.key(STREAM), name) for name, _ in _named(store, entries))
