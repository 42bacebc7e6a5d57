"""The learner: adds finished work to each workstation's history, and publishes the models that follow from it."""

from collections import defaultdict
from contextlib import suppress

import redis

from earnshop_models.operations.pace import HISTORY_LENGTH, RECENT, FinishedWork
from earnshop_services.service import Service
from earnshop_services.store import Entry


class Learner(Service):
    name = "learner"

    def work(self) -> None:
        self.metrics.model_version.set(self.store.models().version)
        self.become("ready")
        while not self.stopping:
            # Another learner may take the same entries. The one that writes second writes nothing.
            with self.store.redis.pipeline() as writes, suppress(redis.WatchError):
                writes.watch(self.store.key("learned"))
                if entries := self.store.read("finished", "0"):
                    self._learn(entries, writes)

    def _learn(self, entries: list[Entry], writes: redis.client.Pipeline) -> None:
        store, by_station = self.store, defaultdict(list)
        for entry in entries:
            by_station[FinishedWork.model_validate_json(entry.fields["work"]).workstation].append(entry.fields["work"])
        before = models = store.models()
        writes.multi()
        for station, rows in by_station.items():
            key = store.key("history", station)
            recent = [*store.redis.lrange(key, -RECENT, -1), *rows]
            models = models.after(station, [FinishedWork.model_validate_json(row) for row in recent])
            writes.rpush(key, *rows)
            writes.ltrim(key, -HISTORY_LENGTH, -1)
        writes.set(store.key("models"), models.model_dump_json())
        writes.set(store.key("learned"), entries[-1].id)
        writes.xdel(store.key("finished"), *(entry.id for entry in entries))
        writes.execute()
        self.metrics.learned.inc(len(entries))
        self.metrics.model_version.set(models.version)
        if models.version != before.version:
            changed = {name: pace for name, pace in models.paces.items() if before.paces.get(name) != pace}
            self.log.info("new models", version=models.version, paces=changed)
