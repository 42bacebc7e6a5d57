"""How each enquiry's score gets from an estimator to the planner. Whichever of the two claims it first quotes it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import redis

from earnshop_models.economics.scoring import Estimate
from earnshop_services import tuning
from earnshop_services.store import keys, retention, scripts
from earnshop_services.store.connection import Connection
from earnshop_services.store.outbox import OutgoingMessage
from earnshop_services.store.streams import Entry, entries_of, flat, position

# A blocking read takes a timeout that rounds to 0 as one without end.
_LEAST_WAIT_S = 0.01


class EnquiryStatus(NamedTuple):
    """How far the others have got with an enquiry that an estimator has read."""

    cursor: str
    """The last journal entry that the planner has handled."""
    claimed: bool
    """Whether someone has claimed it, or the planner is past it."""
    in_book: bool
    """Whether an enquiry with its id is waiting or decided."""
    plant_may_change: bool
    """Whether the planner has yet to come to a change of the plant."""


class Scores:
    """The part of the store through which the estimators get enquiries, and hand their scores to the planner."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    @contextmanager
    def estimator_feed(self) -> Iterator[Callable[[], list[Entry]]]:
        """Joins the estimators, and yields a function that returns this one's next share of the journal."""
        connection, group = self._connection, keys.ESTIMATOR_GROUP.name
        journal = connection.key(keys.JOURNAL)

        def next_entries() -> list[Entry]:
            with connection.client() as client:
                # A subscription that was cut is noticed only when it is read.
                presence.get_message()
                # Nothing is kept pending, so all can go by one name: the planner does what no estimator does.
                found = client.xreadgroup(
                    group, "any", {journal: ">"}, tuning.ESTIMATOR_BATCH, tuning.BLOCK_MS, noack=True
                )
            return [entry for _, entries in found or () for entry in entries_of(entries)]

        with connection.client() as client, client.pubsub() as presence:
            with suppress(redis.ResponseError):  # The group exists.
                client.xgroup_create(journal, group, "$", mkstream=True)
            # The subscription tells the planner that a score is worth waiting for, and ends with this process.
            presence.subscribe(connection.key(keys.ESTIMATOR_PRESENCE))
            yield next_entries

    def status(self, entry_id: str, enquiry_id: str) -> EnquiryStatus:
        """Returns, as of one moment, what an estimator must know before it scores the enquiry in that entry."""
        key = self._connection.key
        reads = self._connection.reads().get(key(keys.CURSOR)).exists(key(keys.SCORE_CLAIM, entry_id))
        reads.hexists(key(keys.BOOK), f"portfolio:{enquiry_id}").hexists(key(keys.BOOK), f"decisions:{enquiry_id}")
        reads.get(key(keys.LAST_PLANT_CHANGE))
        cursor, claimed, waiting, decided, change = self._connection.read_together(reads)
        passed = position(cursor or "0") >= position(entry_id)
        return EnquiryStatus(
            cursor=cursor or "0",
            claimed=bool(claimed or passed),
            in_book=bool(waiting or decided),
            plant_may_change=position(change or "0") > position(cursor or "0"),
        )

    def hand_over(self, entry_id: str, score: Estimate | None, quote: OutgoingMessage | None) -> bool:
        """Claims an enquiry for an estimator, stores its score for the planner, and sends its quote if there is one.

        Returns False, with nothing done, where the planner has not waited.
        """
        key = self._connection.key
        text = score.but(quoted=quote is not None).model_dump_json() if score else ""
        names = [key(keys.SCORE_CLAIM, entry_id), key(keys.SCORE, entry_id), key(keys.QUOTES), key(keys.SENT)]
        fields = flat(quote.fields) if quote else []
        return bool(self._connection.run(scripts.HAND_OVER_SCORE, names, retention.SCORE_S, text, *fields))

    def take(self, entry_id: str, wait_s: float) -> Estimate | None:
        """Returns an estimator's score for the planner, or else claims the enquiry and returns None.

        It waits up to so long, and only while an estimator is at work.
        """
        key, text = self._connection.key, None
        claim, score = key(keys.SCORE_CLAIM, entry_id), key(keys.SCORE, entry_id)
        with self._connection.client() as client:
            if wait_s > _LEAST_WAIT_S and client.pubsub_numsub(key(keys.ESTIMATOR_PRESENCE))[0][1]:
                _, text = client.blpop([score], timeout=wait_s) or (None, None)
        if text is None:
            text = self._connection.run(scripts.TAKE_SCORE, [claim, score], retention.SCORE_S)
        return Estimate.model_validate_json(text) if text else None
