"""Writes: each becomes an event in the journal, checked as the gateway checks one, and gets the planner's answers."""

import json
import time
import uuid
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Literal

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.protocol.envelopes import event_type, unseal
from earnshop_models.protocol.messages import INBOUND, OperationFinished, OperationProgressed
from earnshop_services import tuning
from earnshop_services.console.roles import User
from earnshop_services.console.service import Console
from earnshop_services.store.echoes import CONSOLE_ID
from earnshop_services.store.journal import Arrival, fingerprint_of, identity_of, journal_fields
from earnshop_services.store.streams import Entry, position

_NOW = "now"


class Sent(Record):
    """A message that Earnshop has sent, with the path and data that it has over MQTT."""

    path: str
    time: datetime | None
    causationid: str | None
    data: dict[str, Any]


def sent_of(entry: Entry) -> Sent:
    """Returns an entry of the sent messages as the API shows it."""
    envelope = json.loads(entry.fields["payload"])
    fields = {name: envelope.get(name) for name in ("time", "causationid", "data")}
    return Sent(path=entry.fields["path"], **fields)


class Outcome(Record):
    """What has come of an event that was entered, or of an upload."""

    id: str
    """The event's. Each enquiry of an upload has this id, a slash and its number."""
    state: Literal["pending", "handled", "refused"]
    """`pending`: stored, and the planner has not come to it yet."""
    answers: tuple[Sent, ...]
    """What it has caused so far, but for dispatch lists and `console/entered`."""
    problems: tuple[str, ...]
    """The reasons of the refusals among them."""
    notes: tuple[str, ...] = ()
    """Of an upload: the columns that were not used, and the rows that were skipped."""


class EventSubmitter:
    """The console's way into the journal, and back to the planner's answers."""

    def __init__(self, console: Console) -> None:
        self._console, self._store = console, console.store

    def enter(self, user: User, path: str, events: Sequence[str], key: str | None, happened: str | None) -> str:
        """Checks and stores events, all or none, and returns their id. Each is given as its data in JSON."""
        return self.enter_each(user, [(path, data) for data in events], key, happened)

    def enter_each(self, user: User, events: Sequence[tuple[str, str]], key: str | None, happened: str | None) -> str:
        """Does the same for events of several kinds, each given as its path and its data."""
        name = f"{CONSOLE_ID}{key or uuid.uuid4().hex}"
        ids = [name] if len(events) == 1 else [f"{name}/{number}" for number, _ in enumerate(events, 1)]
        otherwise = self._default_time()
        try:
            arrivals = [
                self._arrival(user, path, one, data, happened or None, otherwise)
                for one, (path, data) in zip(ids, events, strict=True)
            ]
            if key:
                self._claim(user, key, fingerprint_of((one.fields for one in arrivals), happened or ""))
        except InputError:
            self._console.metrics.refusals.labels(self._console.name).inc()
            raise
        self._store.submissions.add(name, arrivals, self._console.snapshot().now)
        self._console.log.info(
            "entered", path=events[-1][0], role=user.role, user=user.name, id=name, events=len(events)
        )
        return name

    def _claim(self, user: User, key: str, fingerprint: str) -> None:
        """Refuses a key that the role has used for another request, since this one would be dropped as its repeat."""
        identity = identity_of(f"earnshop-console/{user.role}", f"key {key}")
        if not self._store.submissions.claim(identity, fingerprint, self._console.snapshot().now):
            raise InputError(f"Idempotency-Key: {key!r} was used for another event; send this one with a new key")

    def _default_time(self) -> datetime | None:
        """Returns the time of an event that names none. An events clock stays where it is, once it is set."""
        console = self._console
        unmoved = console.context.clock == "events" and console.snapshot().book.head.clock
        return None if unmoved else console.wall_time()

    def _stated_now(self, data: Record) -> datetime:
        """Returns the plant's time, for a sender whose own clock cannot be trusted.

        An events clock may not have moved since the last count. A new count then comes a second later, to correct it.
        """
        snapshot = self._console.snapshot()
        if self._console.context.clock == "events" and isinstance(data, OperationProgressed | OperationFinished):
            lots = order.lots if (order := snapshot.book.orders.get(data.order)) else ()
            entries = (entry for lot in lots if lot.id == data.job for entry in lot.ledger.get(data.operation, ()))
            if any(one.kind in ("count", "finish") and one.stamp.time >= snapshot.now for one in entries):
                return snapshot.now + timedelta(seconds=1)
        return snapshot.now

    def _arrival(
        self, user: User, path: str, name: str, data: str, happened: str | None, otherwise: datetime | None
    ) -> Arrival:
        console, source = self._console, f"earnshop-console/{user.role}"
        envelope = {"specversion": "1.0", "id": name, "source": source, "type": event_type(path)}
        envelope |= {"time": happened} if happened and happened != _NOW else {}
        try:
            opened = unseal(path, f'{json.dumps(envelope)[:-1]}, "data": {data}}}', INBOUND, console.plant.zone)
            if happened == _NOW:
                opened = opened._replace(envelope=opened.envelope.but(time=self._stated_now(opened.data)))
            moment, now = opened.envelope.time, console.wall_time()
            if moment and console.context.clock == "wall":
                if moment > now + tuning.FURTHEST_AHEAD:
                    raise InputError(f"time: {moment.isoformat()} is ahead of the plant's clock; leave it out")
                moment = min(moment, now)
            fields = journal_fields(path, opened, moment or otherwise, user.role, user.name or "")
            json.dumps(fields, ensure_ascii=False).encode()
        except InputError:
            raise
        except (ValueError, RecursionError) as error:
            raise InputError(f"the body cannot be stored ({str(error)[:200]}); send plain UTF-8 JSON") from None
        return Arrival(fields=fields, identity=identity_of(source, name))

    def outcome(self, name: str, wait: float) -> Outcome | None:
        """Returns what has come of a submission after waiting up to so many seconds, or None for an unknown one."""
        store, deadline = self._store, time.monotonic() + wait
        if (submission := store.submissions.find(name)) is None:
            return None
        while not (done := position(store.book.cursor()) >= position(submission.last_entry)):
            if time.monotonic() >= deadline or self._console.context.stopping.wait(tuning.OUTCOME_POLL_S):
                break
        since = store.sent.following(submission.answers_after)
        near = (sent_of(e) for e in since if name in e.fields["payload"] and e.fields["path"] != "console/entered")
        answers = tuple(one for one in near if (one.causationid or "").partition("/")[0] == name)
        problems = tuple(one.data["reason"] for one in answers if one.path == "message/refused")
        refused = len(problems) >= submission.events
        return Outcome(
            id=name,
            state="refused" if refused else "handled" if done else "pending",
            answers=answers,
            problems=problems,
        )
