"""Tells the MES what was entered in the console or over HTTP, so that the two stay in step."""

import json
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from earnshop_models.domain.results import DecisionRecord
from earnshop_models.protocol.messages import (
    ConsoleEntered,
    Event,
    Message,
    MessageRefused,
    OperationNamed,
    OperationUndone,
)
from earnshop_services import tuning
from earnshop_services.store.echoes import echo_identities
from earnshop_services.store.journal import role_of, user_of
from earnshop_services.store.streams import Entry, stored_at

UNDO_ECHO = (
    "this operation's last report was just taken back in the console, so this undo is taken for its echo; "
    "to take back one more report, send it again under a new id"
)


class Announcement(NamedTuple):
    """A turn's messages with a `console/entered` for each event from the console, and how to know their echoes."""

    messages: list[Message]
    echoes: list[str]


def announced(
    entries: Sequence[Entry], events: Sequence[Event], answers: list[Message], clock: datetime | None
) -> Announcement:
    """Adds `console/entered` for each such event that was not refused, before its answers and those of later events.

    `clock` is the plant's time before the events. An event with no time happened at that of the latest before it.
    """
    if not any(map(role_of, entries)):
        return Announcement(messages=answers, echoes=[])
    refused = {answer.cause for answer in answers if isinstance(answer.data, MessageRefused)}
    waiting, echoes = list[tuple[int, Message]](), list[str]()
    for place, (entry, event) in enumerate(zip(entries, events, strict=True)):
        clock = max(filter(None, (clock, event.time)), default=None)
        path, data, happened = entry.fields["path"], entry.fields["data"], event.time or clock
        if (role := role_of(entry)) and happened and event.id not in refused and path != "clock/ticked":
            entered = ConsoleEntered(path=path, data=json.loads(data), role=role, user=user_of(entry), time=happened)
            waiting.append((place, Message(data=entered, time=happened, cause=event.id)))
            echoes += echo_identities(path, data, (event.id, happened))
    places, messages = {event.id: place for place, event in enumerate(events)}, list[Message]()
    waiting.reverse()
    for answer in answers:
        while waiting and waiting[-1][0] <= places.get(answer.cause, -1):
            messages.append(waiting.pop()[1])
        messages.append(answer)
    return Announcement(messages=[*messages, *(message for _, message in reversed(waiting))], echoes=echoes)


def with_users(entries: Sequence[Entry], decisions: list[DecisionRecord]) -> list[DecisionRecord]:
    """Names the account behind each decision that a person has made with one of these events."""
    users = {entry.fields["id"]: user for entry in entries if (user := user_of(entry))}
    return [
        one.but(user=users[one.cause]) if one.decided_by == "manager" and one.cause in users else one
        for one in decisions
    ]


class UndoEchoes:
    """A watch for an undo that an MES sends back under an id and a time of its own.

    Any other event has no further effect when it comes twice. A second undo would take back a second report.
    """

    def __init__(self) -> None:
        self._undone: dict[tuple[str, str, str], float] = {}
        """By operation whose last report is an undo from the console: when the store took that."""

    def is_echo(self, entry: Entry, event: Event) -> bool:
        """Returns whether the event is such an undo. Call it for each event, in the journal's order."""
        if not isinstance(report := event.data, OperationNamed):
            return False
        name = report.order, report.job, report.operation
        undone = self._undone.pop(name, None)
        if not isinstance(report, OperationUndone):
            return False
        since = stored_at(entry.id) - tuning.UNDO_ECHO_S
        if role_of(entry):
            self._undone = {one: when for one, when in self._undone.items() if when > since}
            self._undone[name] = stored_at(entry.id)
            return False
        return undone is not None and undone > since
