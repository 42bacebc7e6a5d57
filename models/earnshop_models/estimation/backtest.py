"""Replays a history through the learner, and predicts each later row from those that had ended when it started."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import DAY, at_minute, minute_after
from earnshop_models.estimation import parameters
from earnshop_models.estimation.cases import question_of
from earnshop_models.estimation.forecasts import Forecast, forecast, settings_of
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.learning import Learning
from earnshop_models.estimation.models import LEARNED, Models
from earnshop_models.estimation.overruns import carried_over, overrun

LAST_TEN = "last-ten"
AS_QUOTED = "as-quoted"
"""The estimate without what the order's own earlier operations have shown."""
_LOOK_BACK = 60 * DAY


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


def replay(
    plant: Plant,
    rows: Sequence[FinishedWork],
    tell: Callable[[int], None] | None = None,
    *,
    starts: Sequence[datetime | None] = (),
    thorough: bool = True,
) -> list[Trial]:
    """Learns from a history row by row, and predicts each row of its later half as of the moment that it started.

    The rows come in order of their end, and so do the trials. A row with none of the `starts` began its minutes of
    working time before its end. `tell` hears how many have been replayed. Unless it is `thorough`, it trains less
    often, and only the techniques that a workstation may use.
    """
    hours, half = PlantHours(plant), len(rows) // 2
    ends = [work.end.timestamp() for work in rows]
    began = [_began(hours, work, start) for work, start in zip(rows, starts or [None] * len(rows), strict=True)]
    known = min(int(len(rows) * parameters.RUN_UP_SHARE), bisect(ends, min(began[half:], default=0)))
    growth = parameters.BACKTEST_GROWTH if thorough else parameters.QUICK_BACKTEST_GROWTH
    learning, like = Learning(plant, rows[:known], every=thorough, growth=growth), _LastTen(rows[:known])
    overruns: dict[str, list[float]] = defaultdict(list)
    # By row that has started and not yet ended: its overrun, if that tells on its order.
    running: dict[int, list[float]] = {}
    trials = []
    for done, at in enumerate(sorted(range(known, len(rows)), key=lambda at: began[at]), known + 1):
        while known in running and ends[known] <= began[at]:
            learning.add(rows[known])
            like.add(rows[known])
            overruns[rows[known].order] += running.pop(known)
            known += 1
        work = rows[at]
        said = _forecast(plant, learning.models, work)
        quoted, factor, unaided = float(said.minutes[0]), carried_over(overruns[work.order]), said.timing(0).unaided
        running[at] = [overrun(work.minutes, quoted)] if unaided and work.order and work.minutes else []
        if at >= half:
            minutes, technique = quoted * (factor if unaided else 1), said.technique_at(0)
            low, high = said.interval_at(0).around(minutes)
            others = {AS_QUOTED: quoted, LAST_TEN: like.minutes(work)}
            others |= _by_technique(plant, learning.models, work, factor, thorough)
            trials.append(
                Trial(at=at, work=work, technique=technique, minutes=minutes, low=low, high=high, others=others)
            )
        if tell:
            tell(done)
    return sorted(trials, key=lambda trial: trial.at)


def _began(hours: PlantHours, work: FinishedWork, start: datetime | None) -> float:
    """When a row started, in seconds since 1970."""
    if start is not None:
        return min(start, work.end).timestamp()
    end, left = minute_after(work.end), work.minutes
    # Work that ended outside the shifts was overtime, which no calendar tells of.
    if not hours(work.workstation).always and hours(work.workstation).minutes_between(end - 1, end):
        for opens, shuts in reversed(hours(work.workstation).spans(end - _LOOK_BACK, end)):
            if left <= shuts - opens:
                return min(at_minute(shuts, UTC), work.end).timestamp() - 60 * left
            left -= shuts - opens
    return work.end.timestamp() - 60 * work.minutes


def _forecast(plant: Plant, models: Models, work: FinishedWork, technique: str | None = None) -> Forecast:
    settings = settings_of(plant.stations[work.workstation], work.settings)
    return forecast(plant, models, question_of(work), at=settings, technique=technique)


def _by_technique(plant: Plant, models: Models, work: FinishedWork, factor: float, thorough: bool) -> dict[str, float]:
    found = {}
    for name in (*LEARNED, "stated", "analytical", "table") if thorough else ("stated",):
        said = _forecast(plant, models, work, name)
        # A learned technique with too few rows gives way to another, and is judged on that.
        if name in LEARNED or said.technique == name:
            found[name] = float(said.minutes[0]) * (factor if said.unaided else 1)
    return found


class _LastTen:
    """The rule of thumb: the time a piece of the last ten like operations, or else of those on the workstation."""

    def __init__(self, past: Sequence[FinishedWork]) -> None:
        self._seen: dict[tuple[object, ...], list[FinishedWork]] = defaultdict(list)
        for work in past:
            self.add(work)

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
