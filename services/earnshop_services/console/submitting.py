"""Writes: each becomes an event in the journal, checked as the gateway checks one, and gets the planner's answers."""

import hashlib
import json
import time
import uuid
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Literal

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.protocol.envelopes import event_type, unseal
from earnshop_models.protocol.messages import INBOUND
from earnshop_services.console.roles import Role
from earnshop_services.console.service import Console
from earnshop_services.console.streams import following, last_id
from earnshop_services.store.journal import journal_fields
from earnshop_services.store.store import Arrival, Entry, position

_FURTHEST_AHEAD = timedelta(days=1)
_ANSWERS_KEPT_S = 86400


class Sent(Record):
    """A message that Earnshop has sent, with the path and data that it has over MQTT."""

    path: str
    time: datetime | None
    causationid: str | None
    data: dict[str, Any]


def sent_of(entry: Entry) -> Sent:
    envelope = json.loads(entry.fields["payload"])
    fields = {name: envelope.get(name) for name in ("time", "causationid", "data")}
    return Sent(path=entry.fields["path"], **fields)


class Outcome(Record):
    id: str
    """The event's. Each enquiry of an upload has this id, a slash and its number."""
    state: Literal["pending", "handled", "refused"]
    """`pending`: stored, and the planner has not come to it yet."""
    answers: tuple[Sent, ...]
    """What it has caused so far, but for dispatch lists."""
    problems: tuple[str, ...]
    """The reasons of the refusals among them."""


class EventSubmitter:
    def __init__(self, console: Console) -> None:
        self._console, self._store = console, console.store

    def enter(self, role: Role, path: str, events: Sequence[str], key: str | None, at: str | None) -> str:
        """Takes each event's data as JSON. Stores all or none, and returns their id."""
        store, name, moment = self._store, f"console-{key or uuid.uuid4().hex}", at or self._default_time()
        ids = [name] if len(events) == 1 else [f"{name}/{number}" for number, _ in enumerate(events, 1)]
        try:
            arrivals = [self._arrival(role, path, *pair, moment) for pair in zip(ids, events, strict=True)]
        except InputError:
            self._console.metrics.refusals.labels(self._console.name).inc()
            raise
        note = store.key("entered", name)
        before = last_id(store, "sent")
        store.redis.pipeline(transaction=False).hsetnx(note, "sent", before).expire(note, _ANSWERS_KEPT_S).execute()
        store.append(arrivals, self._console.look().now)
        store.redis.hset(note, mapping={"journal": last_id(store, "journal"), "events": len(events)})
        self._console.log.info("entered", path=path, role=role, id=name, events=len(events))
        return name

    def _default_time(self) -> str | None:
        """An events clock is left where it stands, unless nothing has set it."""
        console = self._console
        unmoved = console.context.clock == "events" and console.look().book.head.clock
        return None if unmoved else console.present().isoformat()

    def _arrival(self, role: Role, path: str, name: str, data: str, at: str | None) -> Arrival:
        console, source = self._console, f"earnshop-console/{role}"
        envelope = {"specversion": "1.0", "id": name, "source": source, "type": event_type(path), "time": at}
        try:
            opened = unseal(path, f'{json.dumps(envelope)[:-1]}, "data": {data}}}', INBOUND, console.plant.zone)
            moment, now = opened.envelope.time, console.present()
            if moment and console.context.clock == "wall":
                if moment > now + _FURTHEST_AHEAD:
                    raise InputError(f"time: {moment.isoformat()} is ahead of the plant's clock; leave it out")
                moment = min(moment, now)
            fields = journal_fields(path, opened, moment)
            json.dumps(fields, ensure_ascii=False).encode()
        except InputError:
            raise
        except (ValueError, RecursionError) as error:
            raise InputError(f"the body cannot be stored ({str(error)[:200]}); send plain UTF-8 JSON") from None
        return Arrival(fields, hashlib.sha256(json.dumps([source, name]).encode()).hexdigest()[:32], False, False)

    def outcome(self, name: str, wait: float) -> Outcome | None:
        store, deadline = self._store, time.monotonic() + wait
        if "journal" not in (note := store.redis.hgetall(store.key("entered", name))):
            return None
        while not (done := position(store.redis.get(store.key("cursor")) or "0-0") >= position(note["journal"])):
            if time.monotonic() >= deadline or self._console.context.stopping.wait(0.03):
                break
        near = (sent_of(entry) for entry in following(store, "sent", note["sent"]) if name in entry.fields["payload"])
        answers = tuple(one for one in near if (one.causationid or "").partition("/")[0] == name)
        problems = tuple(one.data["reason"] for one in answers if one.path == "message/refused")
        refused = len(problems) >= int(note["events"])
        return Outcome(
            id=name,
            state="refused" if refused else "handled" if done else "pending",
            answers=answers,
            problems=problems,
        )
