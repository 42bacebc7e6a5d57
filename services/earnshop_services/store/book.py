"""The stored order book, and the one fenced write by which the planner changes it."""

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import DecisionRecord
from earnshop_models.estimation.history import FinishedWork
from earnshop_services.store import keys, retention, scripts
from earnshop_services.store.connection import Connection
from earnshop_services.store.formats import FORMAT, Upgrade, read_book_fields
from earnshop_services.store.outbox import OutgoingMessage
from earnshop_services.store.replica import BookReplica
from earnshop_services.store.set_aside import PoisonMessage
from earnshop_services.store.streams import flat


class Checkpoint(NamedTuple):
    """The order book, and the id of the last journal entry that it includes."""

    book: Book
    cursor: str
    upgrade: Upgrade | None = None
    """Set where the store has an earlier format. The book includes it, and the planner has to commit it."""


class StoredBook:
    """The part of the store that holds the order book."""

    def __init__(self, connection: Connection, plant: Plant) -> None:
        self._connection, self._plant = connection, plant

    def read(self) -> Checkpoint:
        """Returns the whole book and its cursor, as of one moment. The book is the caller's own."""
        stored = read_book_fields(self._connection, self._plant)
        return Checkpoint(book=Book(stored.fields), cursor=stored.cursor, upgrade=stored.upgrade)

    def cursor(self) -> str:
        """Returns the id of the last journal entry that the planner has handled."""
        with self._connection.client() as client:
            return client.get(self._connection.key(keys.CURSOR)) or "0"

    def replica(self, sections: Sequence[str] = ()) -> BookReplica:
        """Returns a new copy that follows the book. Where sections are named, the others stay empty."""
        return BookReplica(self._connection, self._plant, sections)

    def commit(
        self,
        token: str,
        *,
        changes: Mapping[str, str | None],
        cursor: str,
        messages: Sequence[OutgoingMessage] = (),
        withdrawn: Sequence[FinishedWork] = (),
        finished: Sequence[FinishedWork] = (),
        decisions: Sequence[DecisionRecord] = (),
        set_aside: Sequence[PoisonMessage] = (),
        echoes: Sequence[str] = (),
        plants: Mapping[str, str | None] | None = None,
        upgrades: bool = False,
    ) -> bool:
        """Stores a turn of the planner whole: the book's changes, the cursor, and all that the turn gave rise to.

        `plants` are texts by digest, and None for one to drop.
        With `upgrades`, the changes bring the book to this version's format, and the store is marked so.
        Returns False, with nothing written, where the token no longer holds the lease.
        """
        streams = {
            keys.OUTBOX: [message.fields for message in messages],
            keys.SENT: [message.fields for message in messages if message.is_answer],
            keys.FINISHED: [
                *({"withdrawn": work.model_dump_json()} for work in withdrawn),
                *({"work": work.model_dump_json()} for work in finished),
            ],
            keys.DECISIONS: [{"record": record.model_dump_json(exclude_defaults=True)} for record in decisions],
            keys.SET_ASIDE: [poison.fields for poison in set_aside],
        }
        turn = {
            "book": changes,
            "streams": [list(map(flat, each)) for each in streams.values()],
            "plants": plants or {},
            "cursor": cursor,
            "echoes": echoes,
            "format": upgrades and str(FORMAT),
        }
        written = keys.LEASE, keys.BOOK, keys.CURSOR, keys.REVISION, keys.CHANGES, keys.FORMAT, keys.SEEN
        names = [self._connection.key(key) for key in (*written, keys.PLANTS, *streams)]
        return bool(self._connection.run(scripts.COMMIT, names, token, json.dumps(turn), retention.BOOK_CHANGES))
