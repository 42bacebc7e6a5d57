"""Events that were entered in the console, with where to look for the planner's answers to them."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from earnshop_services.store import keys, retention
from earnshop_services.store.connection import Connection
from earnshop_services.store.journal import Appended, Arrival, Journal
from earnshop_services.store.streams import Stream


class Submission(NamedTuple):
    """One request's events in the journal."""

    events: int
    last_entry: str
    """The planner has handled them all once its cursor is at this journal entry."""
    answers_after: str
    """Their answers follow this entry of the sent messages."""


class Submissions:
    """The part of the store through which the console enters events. Any console can then find their outcome."""

    def __init__(self, connection: Connection, journal: Journal, sent: Stream) -> None:
        self._connection, self._journal, self._sent = connection, journal, sent

    def claim(self, identity: str, fingerprint: str, now: datetime) -> bool:
        """Ties a caller's key to a request for as long as repeats are known. Returns False if another has the key."""
        claim = Arrival(fields={}, identity=identity, fingerprint=fingerprint)
        return self._journal.append([claim], now) != [Appended.ID_REUSED]

    def add(self, name: str, arrivals: Sequence[Arrival], now: datetime) -> None:
        """Appends events to the journal, all or none, and notes them under that name. A repeat keeps its answers."""
        key, before = self._connection.key(keys.SUBMISSION, name), self._sent.last_id()
        with self._connection.client() as client:
            writes = client.pipeline(transaction=False)
            writes.hsetnx(key, "sent", before).expire(key, retention.SUBMISSION_S).execute()
            self._journal.append(arrivals, now)
            client.hset(key, mapping={"journal": self._journal.last_id(), "events": len(arrivals)})

    def find(self, name: str) -> Submission | None:
        """Returns the submission of that name, or None where it is unknown, unfinished or forgotten."""
        with self._connection.client() as client:
            note = client.hgetall(self._connection.key(keys.SUBMISSION, name))
        if "journal" not in note:
            return None
        return Submission(events=int(note["events"]), last_entry=note["journal"], answers_after=note["sent"])
