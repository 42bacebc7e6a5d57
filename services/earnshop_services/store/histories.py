"""Each workstation's data set and model in the store."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import redis

from earnshop_models.domain.plant import Plant
from earnshop_models.estimation.history import HISTORY_LENGTH, FinishedWork
from earnshop_models.estimation.learning import trained_afresh
from earnshop_models.estimation.models import Models, StationModel
from earnshop_services.store.store import Store


def history_of(store: Store, name: str) -> list[FinishedWork]:
    return [FinishedWork.model_validate_json(text) for text in store.redis.lrange(store.key("history", name), 0, -1)]


def publish(store: Store, writes: Any, name: str, model: StationModel) -> None:
    """Adds the writes to a transaction that watches the workstation's history."""
    writes.hset(store.key("station-models"), name, model.model_dump_json())
    writes.hset(store.key("model-versions"), name, model.version)


def _identity(work: FinishedWork) -> tuple[object, ...]:
    return work.order, work.product, work.quantity, work.end


def _merged(known: Sequence[FinishedWork], rows: Sequence[FinishedWork]) -> tuple[list[FinishedWork], int]:
    """Also returns how many rows are new. A row that is on record is left as it is, so a file can be loaded again."""
    have, new = Counter(map(_identity, known)), []
    for work in rows:
        have[_identity(work)] -= 1
        if have[_identity(work)] < 0:
            new.append(work)
    kept = sorted([*known, *new], key=lambda work: work.end)[-HISTORY_LENGTH:]
    return kept, len({id(work) for work in kept} & {id(work) for work in new})


def load(store: Store, plant: Plant, rows: Iterable[FinishedWork]) -> int:
    """Adds past work, and trains its workstations afresh. Returns how many rows were new."""
    by_station, added = defaultdict(list), 0
    for work in rows:
        by_station[work.workstation].append(work)
    merged = {name: _merged(history_of(store, name), own) for name, own in by_station.items()}
    changed = {name: history for name, (history, new) in merged.items() if new}
    before = store.models()
    models = trained_afresh(plant, before, changed)
    for name in changed:
        added += _write(store, name, by_station[name], models.stations.get(name))
    return added


def _write(store: Store, name: str, rows: Sequence[FinishedWork], model: StationModel | None) -> int:
    """The learner may have added work or published a model during the training, so both are read again."""
    key = store.key("history", name)
    while True:
        with store.redis.pipeline() as writes, suppress(redis.WatchError):
            writes.watch(key, store.key("model-versions"))
            (history, new), latest = _merged(history_of(store, name), rows), store.models().stations.get(name)
            writes.multi()
            writes.delete(key).rpush(key, *(work.model_dump_json() for work in history))
            if model and latest:
                revisions = latest.revisions + 1 if model.version <= latest.version else model.revisions
                model = model.but(version=max(model.version, latest.version + 1), revisions=revisions)
            if model:
                publish(store, writes, name, model)
            writes.execute()
            return new


def outdated(models: Models, plant: Plant) -> list[str]:
    """Workstations whose description in the plant file has changed since their models were trained."""
    known = ((name, models.stations[name]) for name in plant.stations if name in models.stations)
    return [name for name, model in known if model.fingerprint != plant.stations[name].fingerprint]


def current_models(store: Store, plant: Plant) -> Models:
    """For this plant file. What has to be trained again for it is not stored, since it may be only a trial."""
    models = store.models()
    return trained_afresh(plant, models, {name: history_of(store, name) for name in outdated(models, plant)})
