"""The learner: keeps each workstation's history, publishes the models that follow from it, and fills the archive."""

from collections import defaultdict
from contextlib import suppress

import redis

from earnshop_models.estimation.history import HISTORY_LENGTH, FinishedWork
from earnshop_models.estimation.training import is_due, retrained
from earnshop_services.learner.archivist import Archivist
from earnshop_services.runtime.service import Context, Service
from earnshop_services.store.histories import history_of, outdated, publish


class Learner(Service):
    name = "learner"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._archivist = Archivist(context, self.log)

    def work(self) -> None:
        # First, since nothing else can be written to a store that is full.
        self._archivist.tidy()
        models = self.store.models()
        self.metrics.model_version.set(models.version)
        self.become("ready")
        for name in outdated(models, self.plant):
            self._train(name, afresh=True)
        while not self.stopping:
            self._archivist.tidy()
            self._file()
            for name, arrived in self.store.redis.hgetall(self.store.key("unlearned")).items():
                rows = self.store.redis.llen(self.store.key("history", name))
                if name in self.plant.stations and is_due(rows, int(arrived)) and not self.stopping:
                    self._train(name)

    def _file(self) -> None:
        """Another learner may take the same entries. The one that writes second writes nothing."""
        store, by_station = self.store, defaultdict(list)
        # A broken connection is a WatchError too. The stream shows whether the write went through.
        with store.redis.pipeline() as writes, suppress(redis.WatchError):
            writes.watch(store.key("learned"))
            if not (entries := store.read("finished", "0")):
                return
            writes.multi()
            for entry in entries:
                work = FinishedWork.model_validate_json(entry.fields["work"])
                by_station[work.workstation].append(entry.fields["work"])
                writes.hincrby(store.key("unlearned"), work.workstation, int(work.typical))
            for name, rows in by_station.items():
                writes.rpush(store.key("history", name), *rows).ltrim(store.key("history", name), -HISTORY_LENGTH, -1)
            writes.set(store.key("learned"), entries[-1].id)
            writes.xdel(store.key("finished"), *(entry.id for entry in entries))
            writes.execute()
            self.metrics.learned.inc(len(entries))

    def _train(self, name: str, *, afresh: bool = False) -> None:
        store = self.store
        with store.redis.pipeline() as writes, suppress(redis.WatchError):
            writes.watch(store.key("history", name), store.key("model-versions"))
            models, history = store.models(), history_of(store, name)
            try:
                model = retrained(self.plant, models, name, history, afresh=afresh)
            except Exception:
                # The old model stays, and the other workstations go on learning.
                self.log.exception("training failed", workstation=name)
                model = None
            writes.multi()
            writes.hdel(store.key("unlearned"), name)
            if model:
                publish(store, writes, name, model)
            writes.execute()
            if model:
                self.metrics.model_version.set(store.models().version)
                techniques = {target: regression.technique for target, regression in model.regressions.items()}
                self.log.info("new model", workstation=name, version=model.version, techniques=techniques)
