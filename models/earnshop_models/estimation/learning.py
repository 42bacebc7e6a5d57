"""Histories and models in memory, for whatever runs without a store."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from operator import attrgetter

from earnshop_models.domain.plant import Plant
from earnshop_models.estimation import parameters
from earnshop_models.estimation.cases import question_of
from earnshop_models.estimation.forecasts import forecast, settings_of
from earnshop_models.estimation.history import HISTORY_LENGTH, FinishedWork
from earnshop_models.estimation.models import Models
from earnshop_models.estimation.repeats import cycle_of
from earnshop_models.estimation.training import is_due, retrained

_WHAT_WAS_DONE = attrgetter("quantity", "product", "job", "operation", "features", "settings")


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


def shows_new_cycle(plant: Plant, models: Models, latest: Sequence[FinishedWork]) -> bool:
    """Whether the last of a workstation's rows repeats a steady cycle that its model has yet to learn."""
    work = latest[-1]
    station = plant.stations[work.workstation]
    if not (work.typical and work.product and work.minutes and work.quantity) or station.technique != "auto":
        return False
    same = (row for row in latest if row.quantity == work.quantity and _WHAT_WAS_DONE(row) == _WHAT_WAS_DONE(work))
    times = [math.log(row.minutes) for row in same if row.typical and row.minutes]
    if (cycle := cycle_of(times)) is None:
        return False
    said = float(forecast(plant, models, question_of(work), at=settings_of(station, work.settings)).minutes[0])
    # Whole minutes cannot correct a time by less than the plan rounds, nor a very short one.
    if work.minutes % 1 == 0 and (
        abs(said - math.exp(cycle)) <= plant.control.step_min or said < parameters.SHORTEST_MINUTES
    ):
        return False
    return not math.isclose(said, math.exp(cycle), rel_tol=parameters.NARROWEST_INTERVAL)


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
        due = is_due(len(history), self._arrived[name]) and self._arrived[name] >= self._growth * len(history)
        latest = islice(reversed(history), parameters.CYCLE_SEARCH_ROWS)
        if due or shows_new_cycle(self._plant, self.models, list(latest)[::-1]):
            del self._arrived[name]
            model = retrained(self._plant, self.models, name, list(history), every=self._every)
            self.models = self.models.with_station(name, model)
