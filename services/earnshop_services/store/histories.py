"""Each workstation's history of finished operations, and the writes that keep its model in step with it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import redis

from earnshop_models.domain.plant import Plant
from earnshop_models.estimation.history import HISTORY_LENGTH, FinishedWork
from earnshop_models.estimation.learning import trained_afresh
from earnshop_models.estimation.models import Models, StationModel
from earnshop_models.studies.costing.booked import Booking, Bookings
from earnshop_services import tuning
from earnshop_services.store import keys
from earnshop_services.store.connection import Connection
from earnshop_services.store.filing import Filing
from earnshop_services.store.models import StoredModels, outdated
from earnshop_services.store.streams import Stream, entries_of

Trainer = Callable[[Models, list[FinishedWork]], StationModel | None]
"""Makes a workstation's next model from the latest models and its history. None keeps the old one."""


class HistoryTail(NamedTuple):
    """The latest rows of a workstation's history, and the length of all of it."""

    rows: list[FinishedWork]
    length: int


class Histories:
    """The part of the store that holds the finished operations from which models are learned."""

    def __init__(self, connection: Connection, models: StoredModels) -> None:
        self._connection, self._key, self._models = connection, connection.key, models

    def of(self, workstation: str) -> list[FinishedWork]:
        """Returns a workstation's history, the oldest row first."""
        with self._connection.client() as client:
            return _rows(client.lrange(self._key(keys.HISTORY, workstation), 0, -1))

    def length(self, workstation: str) -> int:
        """Returns how many rows a workstation's history has."""
        with self._connection.client() as client:
            return int(client.llen(self._key(keys.HISTORY, workstation)))

    def tails(self, counts: Mapping[str, int]) -> dict[str, HistoryTail]:
        """Returns the last so many rows of each named workstation, without those that are about to be withdrawn."""
        reads = self._connection.reads().xrange(self._key(keys.FINISHED))
        for name, count in counts.items():
            reads.llen(self._key(keys.HISTORY, name)).lrange(self._key(keys.HISTORY, name), -count, -1)
        waiting, *replies = self._connection.read_together(reads)
        filed = dict(zip(counts, replies[1::2], strict=True))
        filing = Filing.of(entries_of(waiting), lambda name: filed.get(name, []))
        return {
            name: HistoryTail(rows=_rows(filing.kept(name, filed[name])), length=length - len(filing.removed[name]))
            for name, length in zip(counts, replies[::2], strict=True)
        }

    def bookings(self, workstations: Collection[str]) -> Bookings:
        """Returns the time booked on those workstations, as it will be once the learner has filed all."""
        # In one transaction, since the learner moves work from the stream to the lists.
        reads = self._connection.reads().xrange(self._key(keys.FINISHED))
        for name in workstations:
            reads.lrange(self._key(keys.HISTORY, name), 0, -1)
        waiting, *histories = self._connection.read_together(reads)
        filed = dict(zip(workstations, histories, strict=True))
        filing = Filing.of(entries_of(waiting), lambda name: filed.get(name, []))
        texts = [text for rows in filing.added.values() for text in rows]
        texts += [text for name, history in filed.items() for text in filing.kept(name, history)]
        cut = {name for name, history in filed.items() if len(history) >= HISTORY_LENGTH}
        return Bookings(rows=[Booking.model_validate_json(text) for text in texts], cut=cut)

    def unlearned(self) -> dict[str, int]:
        """Returns how many typical operations each workstation has finished since its last training."""
        with self._connection.client() as client:
            return {name: int(count) for name, count in client.hgetall(self._key(keys.UNLEARNED)).items()}

    def corrected(self) -> list[str]:
        """Returns the workstations whose models may have learned from rows that were since withdrawn."""
        with self._connection.client() as client:
            return sorted(client.hkeys(self._key(keys.CORRECTED)))

    def file_finished_work(self) -> int:
        """Moves newly finished operations into their histories, and withdrawn ones out. Returns how many were added.

        It waits a moment where there is none. Of two learners that take the same entries, the second writes nothing.
        """
        key = self._key
        # A broken connection is a WatchError too. The stream shows whether the write went through.
        with self._connection.client() as client, client.pipeline() as writes, suppress(redis.WatchError):
            writes.watch(key(keys.LEARNED))
            entries = Stream(self._connection, keys.FINISHED).read("0", count=tuning.LEARNER_BATCH, block=True)
            if not entries:
                return 0

            def watched_history(name: str) -> list[str]:
                writes.watch(key(keys.HISTORY, name))
                return list(writes.lrange(key(keys.HISTORY, name), 0, -1))

            filing = Filing.of(entries, watched_history)
            writes.multi()
            for name, rows in filing.removed.items():
                for text in rows:
                    writes.lrem(key(keys.HISTORY, name), -1, text)
                if typical := _typical(rows):
                    writes.hincrby(key(keys.CORRECTED), name, typical)
            for name, rows in filing.added.items():
                if rows:
                    writes.hincrby(key(keys.UNLEARNED), name, _typical(rows))
                    writes.rpush(key(keys.HISTORY, name), *rows).ltrim(key(keys.HISTORY, name), -HISTORY_LENGTH, -1)
            writes.set(key(keys.LEARNED), entries[-1].id)
            writes.xdel(key(keys.FINISHED), *(entry.id for entry in entries))
            writes.execute()
            return sum("work" in entry.fields for entry in entries)
        return 0

    def retrain(self, workstation: str, train: Trainer, *, afresh: bool = False) -> StationModel | None:
        """Publishes and returns the model that `train` makes, unless the history or a model changes meanwhile.

        `afresh` says that it disregards the published model, and so forgets the rows that were withdrawn.
        """
        with self._connection.client() as client, client.pipeline() as writes, suppress(redis.WatchError):
            writes.watch(self._key(keys.HISTORY, workstation), self._key(keys.MODEL_VERSIONS))
            model = train(self._models.latest(), self.of(workstation))
            writes.multi()
            writes.hdel(self._key(keys.UNLEARNED), workstation)
            if afresh:
                writes.hdel(self._key(keys.CORRECTED), workstation)
            if model:
                self._publish(writes, workstation, model)
            writes.execute()
            return model
        return None

    def load(self, plant: Plant, rows: Iterable[FinishedWork]) -> int:
        """Adds past work, and trains its workstations afresh. Returns how many rows were new."""
        by_station = defaultdict(list)
        for work in rows:
            by_station[work.workstation].append(work)
        merged = {name: _merged(self.of(name), own) for name, own in by_station.items()}
        changed = {name: history for name, (history, new) in merged.items() if new}
        models = trained_afresh(plant, self._models.latest(), changed)
        return sum(self._add(name, by_station[name], models.stations.get(name)) for name in changed)

    def models_for(self, plant: Plant) -> Models:
        """Returns the latest models, trained again where this plant file differs, or rows were withdrawn.

        What is trained here is not stored, since the file may be only a trial.
        """
        models = self._models.latest()
        names = [*outdated(models, plant), *(name for name in self.corrected() if name in plant.stations)]
        return trained_afresh(plant, models, {name: self.of(name) for name in names})

    def _add(self, workstation: str, rows: Sequence[FinishedWork], model: StationModel | None) -> int:
        """Stores loaded rows with their model. The learner may have written during the training, so it reads again."""
        key = self._key(keys.HISTORY, workstation)
        while True:
            with self._connection.client() as client, client.pipeline() as writes, suppress(redis.WatchError):
                writes.watch(key, self._key(keys.MODEL_VERSIONS))
                history, new = _merged(self.of(workstation), rows)
                latest = self._models.latest().stations.get(workstation)
                writes.multi()
                writes.delete(key).rpush(key, *(work.model_dump_json() for work in history))
                if model and latest:
                    revisions = latest.revisions + 1 if model.version <= latest.version else model.revisions
                    model = model.but(version=max(model.version, latest.version + 1), revisions=revisions)
                if model:
                    self._publish(writes, workstation, model)
                writes.execute()
                return new

    def _publish(self, writes: Any, workstation: str, model: StationModel) -> None:
        """Adds a model's writes to a transaction that watches the workstation's history."""
        writes.hset(self._key(keys.STATION_MODELS), workstation, model.model_dump_json())
        writes.hset(self._key(keys.MODEL_VERSIONS), workstation, model.version)


def _typical(texts: Iterable[str]) -> int:
    return sum(work.typical for work in _rows(texts))


def _rows(texts: Iterable[str]) -> list[FinishedWork]:
    return [FinishedWork.model_validate_json(text) for text in texts]


def _identity(work: FinishedWork) -> tuple[object, ...]:
    return work.order, work.product, work.quantity, work.end


def _merged(known: Sequence[FinishedWork], rows: Sequence[FinishedWork]) -> tuple[list[FinishedWork], int]:
    """Returns the history with the rows, and how many are new. A known row stays, so a file can be loaded again."""
    have, new = Counter(map(_identity, known)), []
    for work in rows:
        have[_identity(work)] -= 1
        if have[_identity(work)] < 0:
            new.append(work)
    kept = sorted([*known, *new], key=lambda work: work.end)[-HISTORY_LENGTH:]
    return kept, len({id(work) for work in kept} & {id(work) for work in new})
