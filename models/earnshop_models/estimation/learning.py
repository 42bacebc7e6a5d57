"""Histories and models in memory, for whatever runs without a store."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence

from earnshop_models.domain.plant import Plant
from earnshop_models.estimation.history import HISTORY_LENGTH, FinishedWork
from earnshop_models.estimation.models import Models
from earnshop_models.estimation.training import is_due, retrained


def trained_afresh(
    plant: Plant, models: Models, histories: Mapping[str, Sequence[FinishedWork]], *, every: bool = False
) -> Models:
    """Trains every workstation's model on its whole history.

    A quick first pass gives each workstation the others' results to borrow from.
    """
    quick = plant.but(workstations=tuple(station.but(technique="pooled") for station in plant.workstations))
    peers = models
    for name, history in histories.items() if len(histories) > 1 else ():
        peers = peers.with_station(name, retrained(quick, peers, name, history, afresh=True))
    for name, history in histories.items():
        others = Models({other: model for other, model in peers.stations.items() if other != name})
        own = others.with_station(name, models.stations.get(name))
        models = models.with_station(name, retrained(plant, own, name, history, afresh=True, every=every))
    return models


class Learning:
    """A learner in memory: it keeps each workstation's history, and retrains `models` as work is finished."""

    def __init__(
        self, plant: Plant, past: Iterable[FinishedWork] = (), *, every: bool = False, growth: float = 0.0
    ) -> None:
        """`growth` is the share by which a history must at least grow between two trainings."""
        self._plant, self._every, self._growth, self._arrived = plant, every, growth, Counter[str]()
        self._histories: dict[str, deque[FinishedWork]] = defaultdict(lambda: deque(maxlen=HISTORY_LENGTH))
        for work in past:
            self._histories[work.workstation].append(work)
        histories = {name: list(rows) for name, rows in self._histories.items()}
        self.models = trained_afresh(plant, Models(), histories, every=every)

    def withdraw(self, work: FinishedWork) -> None:
        """Takes a row back. What was learned from it is unlearned by training its workstation afresh."""
        name, history = work.workstation, self._histories[work.workstation]
        if row := next((row for row in reversed(history) if row.key == work.key), None):
            history.remove(row)
            if row.typical and name in self.models.stations:
                model = retrained(self._plant, self.models, name, list(history), afresh=True, every=self._every)
                self.models = self.models.with_station(name, model)

    def add(self, work: FinishedWork) -> None:
        """Adds a finished operation, and retrains its workstation if that is due."""
        name, history = work.workstation, self._histories[work.workstation]
        history.append(work)
        self._arrived[name] += work.typical
        if is_due(len(history), self._arrived[name]) and self._arrived[name] >= self._growth * len(history):
            del self._arrived[name]
            model = retrained(self._plant, self.models, name, list(history), every=self._every)
            self.models = self.models.with_station(name, model)
