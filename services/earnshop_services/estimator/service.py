"""The estimator: scores and quotes each enquiry with the latest models. Any number of them share the journal."""

import json
import threading
from contextlib import suppress

import redis

from earnshop_models.control.quoting.quotes import as_waiting, date_faults, quote
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.times import local
from earnshop_models.economics.scoring import Estimate, estimate
from earnshop_models.estimation.models import Models
from earnshop_models.protocol.messages import Event
from earnshop_services.estimator.trial_schedules import TrialSchedules, is_small
from earnshop_services.runtime.service import Service
from earnshop_services.store import scores
from earnshop_services.store.journal import ENQUIRY, event_of
from earnshop_services.store.store import BLOCK_MS, Entry, position

_GROUP = "estimators"
# Few at a time, so that another estimator gets its share of a burst.
_AT_ONCE = 50


class Estimator(Service):
    name = "estimator"

    def work(self) -> None:
        store, trials, ended = self.store, TrialSchedules(self.context), threading.Event()
        journal = store.key("journal")
        with suppress(redis.ResponseError):  # The group exists.
            store.redis.xgroup_create(journal, _GROUP, "$", mkstream=True)
        laying_out = threading.Thread(target=self._keep_up, args=(trials, ended), name="rooms", daemon=True)
        laying_out.start()
        # The subscription tells the planner that a score is worth waiting for, and ends with this process.
        with store.redis.pubsub() as presence:
            try:
                presence.subscribe(store.key("estimators"))
                self.become("ready")
                while not self.stopping:
                    # A subscription that was cut is noticed only when it is read.
                    presence.get_message()
                    # Nothing is kept pending, so all can go by one name: the planner does what no estimator does.
                    found = store.redis.xreadgroup(_GROUP, "any", {journal: ">"}, _AT_ONCE, BLOCK_MS, noack=True)
                    for entry in (Entry(*entry) for _, entries in found or () for entry in entries):
                        if entry.fields["path"] == ENQUIRY:
                            self._answer(entry, trials)
            finally:
                ended.set()
                laying_out.join()

    def _keep_up(self, trials: TrialSchedules, ended: threading.Event) -> None:
        while not ended.is_set():
            try:
                trials.keep_up(ended)
            except redis.RedisError:
                ended.wait(1)
            except Exception as error:
                # Such as under a plant file that the planner is about to refuse.
                self.log.warning("no layout for quotes", reason=f"{type(error).__name__}: {error}"[:500])
                ended.wait(10)

    def _answer(self, entry: Entry, trials: TrialSchedules) -> None:
        store = self.store
        name, reads = json.loads(entry.fields["data"])["id"], store.redis.pipeline()
        reads.get(store.key("cursor")).exists(store.key("scored", entry.id))
        reads.hexists(store.key("book"), f"portfolio:{name}").hexists(store.key("book"), f"decisions:{name}")
        cursor, taken, *known = store.together(reads)
        if taken or position(cursor or "0") >= position(entry.id):
            return
        scored, issued = None, None
        try:
            event, models = event_of(entry, self.plant), store.models()
            assert isinstance(event.data, Enquiry)
            if not (any(known) or event.data.faults(self.plant)):
                scored = estimate(self.plant, event.data, models)
                issued = self._quote(event, scored, models, trials, (cursor or "0", entry.id))
        except redis.RedisError:
            raise
        except Exception as error:
            # The planner then tries for itself, and tells the sender what is wrong.
            self.log.warning("left to the planner", entry=entry.id, reason=f"{type(error).__name__}: {error}"[:500])
        if scores.hand_over(store, entry.id, scored, issued):
            self.metrics.estimates.labels(self.name).inc()

    def _quote(
        self, event: Event, scored: Estimate, models: Models, trials: TrialSchedules, between: tuple[str, str]
    ) -> dict[str, str] | None:
        """An entry for the outbox, or None where the quote is better left to the planner."""
        enquiry, trial, store = event.data, trials.at(event.time), self.store
        assert isinstance(enquiry, Enquiry)
        if trial is None or (time := max(filter(None, (event.time, trial.book.head.clock)), default=None)) is None:
            return None
        time = local(time, self.plant.zone)
        if date_faults(enquiry, time):
            return None
        # In step with a simulator, the events before it count for more than the milliseconds do.
        in_step = self.context.clock == "events" and is_small(trial.book)
        if in_step and store.redis.xrange(store.key("journal"), *(f"({name}" for name in between), count=1):
            return None
        waiting = as_waiting(self.plant, enquiry.but(received=enquiry.received or event.time or time), scored)
        return store.outgoing(quote(trial, waiting, time, models), time, event.id)
