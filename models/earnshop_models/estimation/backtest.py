"""Replays a history through the learner, and predicts each row of its later half from earlier rows only."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Option
from earnshop_models.estimation import parameters
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.forecasts import Forecast, forecast, settings_of
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.learning import Learning
from earnshop_models.estimation.models import Models
from earnshop_models.estimation.overruns import carried_over, overrun

LAST_TEN = "last-ten"
AS_QUOTED = "as-quoted"
"""The estimate without what the order's own earlier operations have shown."""
_LEARNED = ("pooled", "knn", "neural")


class Trial(NamedTuple):
    """One row of a history, with what was predicted for it from the rows before."""

    at: int
    """The row's place in the history."""
    work: FinishedWork
    technique: str
    minutes: float
    low: float
    high: float
    others: dict[str, float]
    """What each technique, and the last ten like operations, would have said."""


def question_of(work: FinishedWork) -> Question:
    """Describes a finished operation as one to be estimated."""
    option = Option.model_construct(
        workstation=work.workstation,
        setup_min=work.stated_setup_min,
        min_per_piece=work.stated_min_per_piece,
        features=work.features,
        modelled=not (work.stated_setup_min or work.stated_min_per_piece),
    )
    return Question(
        option=option, quantity=max(1, work.quantity), product=work.product, job=work.job, operation=work.operation
    )


def replay(
    plant: Plant, rows: Sequence[FinishedWork], tell: Callable[[int], None] | None = None, *, thorough: bool = True
) -> Iterator[Trial]:
    """Learns from a history row by row, and yields a trial for each row of its later half.

    The rows come in order of their end. `tell` hears how many have been replayed. Unless it is `thorough`, it trains
    less often, and only the techniques that a workstation may use.
    """
    first, half = int(len(rows) * parameters.RUN_UP_SHARE), len(rows) // 2
    learning, like = (
        Learning(
            plant,
            rows[:first],
            every=thorough,
            growth=parameters.BACKTEST_GROWTH if thorough else parameters.QUICK_BACKTEST_GROWTH,
        ),
        _LastTen(),
    )
    overruns: dict[str, list[float]] = defaultdict(list)
    for at, work in enumerate(rows):
        if at >= first:
            said = _forecast(plant, learning.models, work)
            quoted, factor = float(said.minutes[0]), carried_over(overruns[work.order])
            if at >= half:
                minutes = quoted * (factor if said.unaided else 1)
                low, high = (minutes * math.exp(end) for end in said.interval)
                others = {AS_QUOTED: quoted, LAST_TEN: like.minutes(work)}
                others |= _by_technique(plant, learning.models, work, factor, thorough)
                yield Trial(
                    at=at, work=work, technique=said.technique, minutes=minutes, low=low, high=high, others=others
                )
            if said.unaided and work.order and work.minutes:
                overruns[work.order].append(overrun(work.minutes, quoted))
            learning.add(work)
        like.add(work)
        if tell:
            tell(at + 1)


def _forecast(plant: Plant, models: Models, work: FinishedWork, technique: str | None = None) -> Forecast:
    settings = settings_of(plant.stations[work.workstation], work.settings)
    return forecast(plant, models, question_of(work), at=settings, technique=technique)


def _by_technique(plant: Plant, models: Models, work: FinishedWork, factor: float, thorough: bool) -> dict[str, float]:
    found = {}
    for name in (*_LEARNED, "stated", "analytical", "table") if thorough else ("stated",):
        said = _forecast(plant, models, work, name)
        # A learned technique with too few rows gives way to another, and is judged on that.
        if name in _LEARNED or said.technique == name:
            found[name] = float(said.minutes[0]) * (factor if said.unaided else 1)
    return found


class _LastTen:
    """The rule of thumb: the time a piece of the last ten like operations, or else of those on the workstation."""

    def __init__(self) -> None:
        self._seen: dict[tuple[object, ...], list[FinishedWork]] = defaultdict(list)

    @staticmethod
    def _kinds(work: FinishedWork) -> tuple[tuple[object, ...], ...]:
        return (work.workstation, work.product), (work.workstation,), ()

    def add(self, work: FinishedWork) -> None:
        """Remembers a finished operation."""
        for kind in self._kinds(work) if work.quantity else ():
            self._seen[kind].append(work)

    def minutes(self, work: FinishedWork) -> float:
        """Predicts an operation's minutes, or 0 where nothing has been seen yet."""
        last = next((self._seen[kind][-10:] for kind in self._kinds(work) if self._seen[kind]), None)
        return work.quantity * sum(row.minutes for row in last) / sum(row.quantity for row in last) if last else 0.0
