"""An operation's time and cost at each combination of settings that can be trusted, and what that rests on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median

import numpy as np

from earnshop_models.domain.fields import Features
from earnshop_models.domain.plant import Plant, Workstation
from earnshop_models.domain.results import Basis
from earnshop_models.domain.routings import each_option
from earnshop_models.domain.techniques import Settings
from earnshop_models.estimation import parameters, samples
from earnshop_models.estimation.arrays import Array
from earnshop_models.estimation.cases import Cases, Question, coming_cases
from earnshop_models.estimation.effort import Effort, Timing, effort
from earnshop_models.estimation.models import Z_80, Models, Regression, past_operation
from earnshop_models.estimation.parameters import BELIEFS, Target
from earnshop_models.estimation.priors import Prior, most_trusted, priors

_LEARNED = ("pooled", "knn", "neural")


@dataclass
class Forecast:
    """An operation's estimated minutes and cost.

    Its arrays have an entry for each combination of settings in `grid`.
    """

    grid: tuple[Settings, ...]
    setup: Array
    minutes: Array
    cost_per_hour: Array
    question: Question
    technique: str
    interval: tuple[float, float]
    """The 80 % interval around the minutes, as logarithms."""
    unfamiliar: tuple[str, ...] = ()
    regression: Regression | None = None
    states: Array | None = None
    unaided: bool = False

    @property
    def cost(self) -> Array:
        """The cost of the lot at each combination of settings."""
        return np.asarray(self.minutes / 60 * self.cost_per_hour)

    @property
    def spread(self) -> float:
        """The standard deviation of the logarithm of the minutes."""
        return (self.interval[1] - self.interval[0]) / (2 * Z_80)

    def timing(self, i: int) -> Timing:
        """Returns the estimate at one combination of settings, in the form that an order keeps."""
        setup = float(self.setup[i])
        per_piece = max(0.0, float(self.minutes[i]) - setup) / self.question.quantity
        return Timing(
            setup=setup,
            per_piece=per_piece,
            cost_per_hour=float(self.cost_per_hour[i]),
            settings=self.grid[i],
            unaided=self.unaided,
        )

    def basis(self, i: int) -> Basis:
        """Explains the estimate at one combination of settings: its technique, interval and nearest past work."""
        regression, (low, high) = self.regression, (float(self.minutes[i]) * math.exp(end) for end in self.interval)
        nearest = []
        if regression and self.states is not None:
            rows = regression.nearest(self.states[i], self.question.product)
            nearest = [past_operation(row, regression.end) for row in rows]
        return Basis(
            technique=self.technique,
            samples=len(regression.values) if regression else 0,
            low_minutes=low,
            high_minutes=high,
            low_cost=low / 60 * self.cost_per_hour[i],
            high_cost=high / 60 * self.cost_per_hour[i],
            unfamiliar=self.unfamiliar,
            nearest=tuple(nearest),
        )


def _untried(target: Target) -> tuple[float, float]:
    return -Z_80 * BELIEFS[target].error, Z_80 * BELIEFS[target].error


_ONE = np.ones(1)


def forecast(
    plant: Plant, models: Models, question: Question, *, at: Settings | None = None, technique: str | None = None
) -> Forecast:
    """Estimates an operation from the plant file and from what has been learned.

    `at` asks for these settings, trusted or not, and `technique` for another than the one in use.
    """
    option = question.option
    station = plant.stations[str(option.workstation)]
    learned = models.of(station)
    stated = option.setup_min + option.min_per_piece * question.quantity
    described = bool(station.equations or station.measurements)
    if not (stated or option.modelled or described) or (stated and not (described or learned)):
        setup, minutes, rate = _ONE * option.setup_min, _ONE * stated, _ONE * station.cost_per_hour
        return Forecast((at or station.grid[0],), setup, minutes, rate, question, "stated", _untried("corrected"))
    grid = station.grid if at is None else (at,)
    cases = coming_cases(station, question, grid)
    found = {name: prior for name, prior in priors(station, cases).items() if prior.known.any()}
    target = _target(station, learned, question, bool(found))
    regression = learned.get(target)
    if regression is None and not found:
        return _guess(plant, models, station, question, grid[0])
    name = technique or (regression.technique if regression else "")
    if regression is None or name not in regression.techniques:
        name = name if name in found else "pooled" if name in _LEARNED or not found else next(iter(found))
    lead = name if name in found else next(iter(found)) if target == "corrected" else None
    usable = _usable(station, grid, found[lead] if lead else None, lead, regression if name in _LEARNED else None)
    if len(usable) < len(grid):
        grid, cases = tuple(grid[i] for i in usable), cases.only(usable)
        found = {key: prior.only(usable) for key, prior in found.items()}
    rate = np.full(len(grid), station.cost_per_hour)
    if lead:
        prior = found[lead].otherwise(most_trusted(found))
        setup, minutes, rate = prior.setup, prior.minutes, prior.cost_per_hour
    states, unfamiliar, interval = None, tuple[str, ...](), _untried(target)
    if regression:
        elsewhere = models.elsewhere(station.id, target, [question.product or ""]).repeat(len(grid))
        sample = samples.corrected(cases, found, elsewhere) if lead else samples.unaided(cases, elsewhere)
        states, unfamiliar = regression.pooled.states(sample), _unfamiliar(regression, cases, question)
        interval = regression.interval(target, unfamiliar=bool(unfamiliar))
        if name in _LEARNED:
            minutes, fixed = np.exp(regression.predict(name, sample, states)), sample.fixed
            fixed = fixed * regression.pooled.setup_weight
            setup = minutes * fixed / (fixed + sample.varying)
    if (costing := learned.get("cost")) and costing.technique in _LEARNED:
        sample = samples.costed(cases, minutes, rate)
        rate = 60 * np.exp(costing.predict(costing.technique, sample, costing.pooled.states(sample))) / minutes
    return Forecast(grid, setup, minutes, rate, question, name, interval, unfamiliar, regression, states, not lead)


def settings_of(station: Workstation, given: Features) -> Settings:
    """Completes given settings with the workstation's usual ones."""
    return tuple((name, given.get(name, usual)) for name, usual in station.grid[0])


def described_effort(plant: Plant, question: Question, settings: Features) -> Effort:
    """Estimates an operation by the plant file alone, at these settings or else the usual ones."""
    station, timing = plant.stations.get(question.option.place), None
    if station and (question.option.modelled or station.equations or station.measurements):
        timing = forecast(plant, Models(), question, at=settings_of(station, settings)).timing(0)
    return effort(plant, question.option, question.quantity, timing)


def _target(station: Workstation, learned: Mapping[Target, Regression], question: Question, known: bool) -> Target:
    """History that came with no stated times replaces those of a product that it has seen often enough."""
    if not known:
        return "unaided"
    past, checked = learned.get("unaided"), learned.get("corrected")
    if past is None or station.technique in ("stated", "analytical", "table") or question.product is None:
        return "corrected"
    if checked and checked.rows_of(question.product):
        return "corrected"
    return "unaided" if past.rows_of(question.product) >= parameters.ROWS_OVER_STATED else "corrected"


def _usable(
    station: Workstation, grid: tuple[Settings, ...], prior: Prior | None, lead: str | None, past: Regression | None
) -> Array:
    """A formula or a table speaks for the settings that it takes account of, and history for those that it covers."""
    if len(grid) == 1:
        return np.zeros(1, int)
    known = prior.known if prior else np.ones(len(grid), bool)
    spoken_for = {"table": [s.id for s in station.settings], "analytical": station.inputs}.get(lead or "", ())
    rest = [i for i, setting in enumerate(station.settings) if setting.id not in spoken_for]
    if not rest:
        return np.flatnonzero(known)
    vouched = {tuple(settings[i] for i in rest) for settings in (past.covered if past else ())}
    vouched = vouched or {tuple(grid[0][i] for i in rest)}
    usable = known & [tuple(settings[i] for i in rest) in vouched for settings in grid]
    return np.flatnonzero(usable) if usable.any() else np.flatnonzero(known)[:1]


def _unfamiliar(regression: Regression, cases: Cases, question: Question) -> tuple[str, ...]:
    names = [] if regression.rows_of(question.product) else ["product"]
    for name, known in list(regression.pooled.effects.items())[2:]:
        if known and cases.text(name)[0] not in known:
            names.append(name)
    axes = (axis for axis in regression.pooled.axes if not axis.is_setting)
    return (*names, *(axis.name for axis in axes if axis.is_beyond(float(cases.number(axis.name)[0]))))


def _guess(plant: Plant, models: Models, station: Workstation, question: Question, settings: Settings) -> Forecast:
    """From the times stated for other work here, or else from the history of the other workstations."""
    options = (option for product in plant.products for *_, option in each_option(product.jobs))
    like = [(o.setup_min, o.min_per_piece) for o in options if o.workstation == station.id and o.min_per_piece]
    guess = parameters.GUESSED_SETUP_MIN, parameters.GUESSED_MIN_PER_PIECE
    name, (setup, per_piece) = "guess", map(median, zip(*like, strict=True)) if like else guess
    if not like and (level := models.level_elsewhere(station.id)) is not None:
        per_piece = math.exp(level + float(models.elsewhere(station.id, "unaided", [question.product or ""])[0]))
        name, setup = "pooled", per_piece * BELIEFS["unaided"].setup_weight
    minutes, rate = _ONE * (setup + per_piece * question.quantity), _ONE * station.cost_per_hour
    return Forecast((settings,), _ONE * setup, minutes, rate, question, name, _untried("unaided"), ("workstation",))
