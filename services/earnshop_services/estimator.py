"""The estimator: scores each enquiry with the latest models. Any number of them share the journal."""

import uuid
from contextlib import suppress

import redis

from earnshop_models.earning.scoring import estimate
from earnshop_models.shop.enquiries import Enquiry
from earnshop_services.journal import ENQUIRY, event_of
from earnshop_services.service import Service
from earnshop_services.store import BLOCK_MS, Entry

_GROUP = "estimators"
_KEEP_SCORE_S = 3600


class Estimator(Service):
    name = "estimator"

    def work(self) -> None:
        store, me = self.store, uuid.uuid4().hex
        journal = store.key("journal")
        with suppress(redis.ResponseError):  # The group exists.
            store.redis.xgroup_create(journal, _GROUP, "$", mkstream=True)
        # The subscription tells the planner that a score is worth waiting for, and ends with this process.
        with store.redis.pubsub() as presence:
            presence.subscribe(store.key("estimators"))
            self.become("ready")
            while not self.stopping:
                # Nothing is kept pending: the planner scores an enquiry itself where no score comes.
                found = store.redis.xreadgroup(_GROUP, me, {journal: ">"}, count=50, block=BLOCK_MS, noack=True)
                for entry in (Entry(*entry) for _, entries in found or () for entry in entries):
                    if entry.fields["path"] == ENQUIRY:
                        self._score(entry)
        store.redis.xgroup_delconsumer(journal, _GROUP, me)

    def _score(self, entry: Entry) -> None:
        enquiry, key = event_of(entry, self.plant).data, self.store.key("score", entry.id)
        assert isinstance(enquiry, Enquiry)
        # A faulty enquiry gets an empty score, and the planner tells what is wrong with it.
        score = (
            "" if enquiry.faults(self.plant) else estimate(self.plant, enquiry, self.store.models()).model_dump_json()
        )
        self.store.redis.pipeline().rpush(key, score).expire(key, _KEEP_SCORE_S).execute()
        self.metrics.estimates.labels(self.name).inc()
