"""The next setting that is worth a trial: one step from the best that is known, where it is likeliest to gain."""

import math
from collections.abc import Iterator

import numpy as np

from earnshop_models.domain.advice import SuggestedTrial
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.techniques import Setting, Settings, spelled
from earnshop_models.economics.choices import Choice
from earnshop_models.economics.power import Task
from earnshop_models.estimation import parameters
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.forecasts import Forecast, forecast
from earnshop_models.estimation.models import Models

_Rank = tuple[bool, bool, float]
"""Whether a setting is still unknown, whether its trials have begun, and the share that it may save."""


def next_trial(plant: Plant, choice: Choice, rate: float) -> SuggestedTrial | None:
    """Suggests a trial beside an operation's best settings, if one could teach something.

    `rate` is the order's margin for each asset-minute, at which time is weighed against cost.
    """
    said, task = choice.forecast, choice.task
    if said is None or not plant.control.learning or task.minutes < parameters.SHORTEST_MINUTES:
        return None
    station, best = plant.stations[task.place], said.grid[choice.row]
    known = _Known(said, choice.row, rate * station.asset)
    found = []
    for s, setting in enumerate(station.settings):
        for value, opposite in _steps(setting, best[s][1]) if setting.id in said.open_settings else ():
            settings, behind = ((*best[:s], (setting.id, one), *best[s + 1 :]) for one in (value, opposite))
            if hope := known.hope(settings, behind, spelled(opposite)):
                found.append((*hope, s, settings))
    if not found:
        return None
    _, reason, s, settings = max(found, key=lambda one: one[0])
    return SuggestedTrial(
        job=task.job,
        operation=task.operation,
        workstation=task.place,
        setting=station.settings[s].id,
        unit=station.settings[s].unit,
        value=settings[s][1],
        instead_of=best[s][1],
        settings=dict(settings),
        samples=known.rows.get(settings, 0),
        reason=reason,
    )


def trial_on(plant: Plant, models: Models, question: Question) -> SuggestedTrial | None:
    """Suggests a trial beside the cheapest known settings of one operation, which has no order and so no price."""
    said = forecast(plant, models, question)
    row = int(np.lexsort((said.minutes, said.cost))[0])
    task = Task(
        job=question.job,
        routing="",
        operation=question.operation,
        place=question.option.place,
        minutes=float(said.minutes[row]),
        cost=float(said.cost[row]),
    )
    return next_trial(plant, Choice(task=task, forecast=said, row=row), 0.0)


def _steps(setting: Setting, best: float | str) -> Iterator[tuple[float | str, float | str]]:
    """Yields each value a step from the best, the higher first, with that on the other side or else the best itself."""
    if not setting.is_number:
        yield from ((value, best) for value in setting.values if value != best)
        return
    values = sorted(setting.values)
    at = values.index(best)
    lower, higher = values[max(0, at - 1)], values[min(len(values) - 1, at + 1)]
    yield from (step for step in ((higher, lower), (lower, higher)) if step[0] != best)


class _Known:
    """What is known of an operation's settings: how often each was used, and how much worse it is than the best."""

    def __init__(self, forecast: Forecast, best: int, charge_per_minute: float) -> None:
        charges = (forecast.cost + charge_per_minute * forecast.minutes).tolist()
        # Where nothing costs anything, only time is left to go by.
        charges = charges if min(charges) > 0 else forecast.minutes.tolist()
        self._worse = {
            one: math.log(charge / charges[best]) for one, charge in zip(forecast.grid, charges, strict=True)
        }
        self._noise = min(forecast.interval.spread, parameters.BELIEFS["corrected"].error)
        self.rows = dict(forecast.regression.tried) if forecast.regression else {}

    def hope(self, settings: Settings, behind: Settings, behind_value: str) -> tuple[_Rank, str] | None:
        """Ranks a trial of these settings, and gives its reason. `behind` lies on the other side of the best."""
        rows = self.rows.get(settings, 0)
        if rows >= parameters.MOST_TRIAL_ROWS:
            return None
        if settings in self._worse:
            gain = self._noise / math.sqrt(rows) - self._worse[settings] if rows else 0.0
            return ((False, True, gain), "It looked a little worse, which may have been chance.") if gain > 0 else None
        trend = self._worse.get(behind, 0.0)
        if rows:
            return (True, True, trend), "It has been used too seldom to be trusted."
        if trend > 0:
            return (True, False, trend), f"It is untried, and the step before it, from {behind_value}, was a gain."
        return (True, False, trend), "It is untried."
