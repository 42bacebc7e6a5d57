"""An operation's time and cost at each combination of settings that can be trusted, and what that rests on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from earnshop_models.domain.fields import Features
from earnshop_models.domain.plant import Plant, Workstation
from earnshop_models.domain.results import Basis
from earnshop_models.domain.routings import each_option
from earnshop_models.domain.techniques import Settings
from earnshop_models.estimation import coverage, parameters, samples
from earnshop_models.estimation.arrays import Array
from earnshop_models.estimation.cases import Cases, Question, coming_cases
from earnshop_models.estimation.effort import Effort, Timing, effort
from earnshop_models.estimation.intervals import Interval, from_errors, of_spread, untried
from earnshop_models.estimation.models import LEARNED, Models, Regression, past_operation
from earnshop_models.estimation.parameters import BELIEFS, Target
from earnshop_models.estimation.priors import Prior, most_trusted, priors
from earnshop_models.estimation.repeats import Repeat
from earnshop_models.estimation.samples import Sample

_ONE = np.ones(1)
_CHECKED = BELIEFS["corrected"]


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
    interval: Interval
    """Around the minutes."""
    unfamiliar: tuple[str, ...] = ()
    regression: Regression | None = None
    states: Array | None = None
    unaided: bool = False
    repeats: Mapping[int, Repeat] = field(default_factory=dict)
    """By its number in the grid, each combination at which this very work is known by its own median."""
    rate_interval: Interval = field(default_factory=Interval)
    """Around the cost an hour. It is empty where the floor reports no cost."""
    correlation: float = 0.0
    """Of the errors of the minutes and of the cost an hour."""
    open_settings: tuple[str, ...] = ()
    """The settings whose effect only finished work can show."""

    @property
    def cost(self) -> Array:
        """The cost of the lot at each combination of settings."""
        return np.asarray(self.minutes / 60 * self.cost_per_hour)

    def interval_at(self, i: int) -> Interval:
        """The 80 % interval around the minutes at one combination of settings."""
        if repeat := self.repeats.get(i):
            return from_errors(repeat.rows, repeat.low, repeat.high, min(self.interval.spread, _CHECKED.noise))
        return self.interval

    def timing(self, i: int) -> Timing:
        """Returns the estimate at one combination of settings, in the form that an order keeps."""
        setup = float(self.setup[i])
        per_piece = max(0.0, float(self.minutes[i]) - setup) / self.question.quantity
        return Timing(
            setup=setup,
            per_piece=per_piece,
            cost_per_hour=float(self.cost_per_hour[i]),
            settings=self.grid[i],
            unaided=self.unaided and i not in self.repeats,
        )

    def technique_at(self, i: int) -> str:
        """What gave the minutes at one combination of settings."""
        return "median" if i in self.repeats else self.technique

    def basis(self, i: int, minutes: float, cost: float) -> Basis:
        """Explains an estimate at one combination of settings: its technique, intervals and nearest past work."""
        regression, interval = self.regression, self.interval_at(i)
        low, high = interval.around(minutes)
        low_cost, high_cost = interval.plus(self.rate_interval, self.correlation).around(cost)
        nearest = []
        if regression and self.states is not None:
            rows = regression.nearest(self.states[i], self.question.product)
            nearest = [past_operation(row, regression.end) for row in rows]
        return Basis(
            technique=self.technique_at(i),
            samples=len(regression.values) if regression else 0,
            low_minutes=low,
            high_minutes=high,
            low_cost=low_cost,
            high_cost=high_cost,
            unfamiliar=self.unfamiliar,
            nearest=tuple(nearest),
        )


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
        usual, unknown = (at or station.grid[0],), _open_settings(station, "stated")
        return Forecast(usual, setup, minutes, rate, question, "stated", untried("corrected"), open_settings=unknown)
    grid = station.grid if at is None else (at,)
    cases = coming_cases(station, question, grid)
    found = {name: prior for name, prior in priors(station, cases).items() if prior.known.any()}
    target = _target(station, learned, question, bool(found))
    regression = learned.get(target)
    if regression is None and not found:
        return _guess(plant, models, station, question, grid[0])
    name = technique or (regression.technique if regression else "")
    if regression is None or name not in regression.techniques:
        name = name if name in found else "pooled" if name in LEARNED or not found else next(iter(found))
    lead = name if name in found else next(iter(found)) if target == "corrected" else None
    usable = _usable(station, grid, found[lead] if lead else None, lead, regression if name in LEARNED else None)
    if len(usable) < len(grid):
        grid, cases = tuple(grid[i] for i in usable), cases.only(usable)
        found = {key: prior.only(usable) for key, prior in found.items()}
    setup, minutes, rate = np.zeros(len(grid)), np.zeros(len(grid)), np.full(len(grid), station.cost_per_hour)
    if lead:
        prior = found[lead].otherwise(most_trusted(found)) if len(found) > 1 else found[lead]
        setup, minutes, rate = prior.setup, prior.minutes, prior.cost_per_hour
    said = Forecast(grid, setup, minutes, rate, question, name, untried(target), unaided=not lead)
    said.open_settings = _open_settings(station, lead)
    if regression:
        elsewhere = models.elsewhere(station.id, target, [question.product or ""]).repeat(len(grid))
        sample = samples.corrected(cases, found, elsewhere) if lead else samples.unaided(cases, elsewhere)
        _learn_minutes(said, regression, target, sample, as_used=technique is None)
    if costing := learned.get("cost"):
        _learn_cost(said, costing, cases)
    return said


def _learn_minutes(said: Forecast, past: Regression, target: Target, sample: Sample, *, as_used: bool) -> None:
    """Puts what history says of the minutes into a forecast. Unless it is `as_used`, that is one technique alone."""
    cases, states = sample.cases, past.pooled.states(sample)
    said.regression, said.states = past, states
    if said.technique in LEARNED:
        fixed = sample.fixed * past.pooled.setup_weight
        said.minutes = np.exp(past.predict(said.technique, sample, states))
        said.setup = said.minutes * fixed / (fixed + sample.varying)
    if past.offsets and as_used:
        factors = np.exp(past.offsets_at(cases))
        said.setup, said.minutes = said.setup * factors, said.minutes * factors
    if as_used and (repeats := past.repeats_of(cases)):
        minutes = said.minutes.copy()
        minutes[list(repeats)] = np.exp([repeat.median for repeat in repeats.values()])
        said.repeats, said.setup, said.minutes = repeats, said.setup * minutes / said.minutes, minutes
    new = [] if past.rows_of(said.question.product) else ["product"]
    new += _unseen_categories(past, cases)
    said.unfamiliar, said.interval = (*new, *_far_numbers(past, cases)), _interval(past, target, cases, states, new)


def _learn_cost(said: Forecast, past: Regression, cases: Cases) -> None:
    """Puts what history says of the cost an hour into a forecast."""
    sample = samples.costed(cases, said.minutes, said.cost_per_hour)
    states = past.pooled.states(sample)
    if past.technique in LEARNED:
        said.cost_per_hour = 60 * np.exp(past.predict(past.technique, sample, states)) / said.minutes
    if past.offsets:
        said.cost_per_hour = said.cost_per_hour * np.exp(past.offsets_at(cases))
    said.rate_interval = _interval(past, "cost", cases, states, _unseen_categories(past, cases))
    said.correlation = past.correlation


def _interval(past: Regression, target: Target, cases: Cases, states: Array, new: Sequence[str]) -> Interval:
    """Past errors, and more for each category that is `new`, and for the distance of the numbers from past work."""
    belief = BELIEFS[target]
    doubt = math.hypot(belief.error / 2 * math.sqrt(len(new)), past.known_range.doubt(cases, states[0], belief))
    return past.interval(target).plus(of_spread(doubt))


def _open_settings(station: Workstation, lead: str | None) -> tuple[str, ...]:
    if not station.settings or (lead and station.technique in ("stated", "analytical", "table")):
        return ()
    return tuple(one.id for one in station.settings if one.id not in coverage.spoken_for(station, lead))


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
    spoken_for = coverage.spoken_for(station, lead)
    rest = [i for i, setting in enumerate(station.settings) if setting.id not in spoken_for]
    if not rest:
        return np.flatnonzero(known)
    vouched = {tuple(settings[i] for i in rest) for settings in (past.covered if past else ())}
    vouched = vouched or {tuple(grid[0][i] for i in rest)}
    usable = known & [tuple(settings[i] for i in rest) in vouched for settings in grid]
    return np.flatnonzero(usable) if usable.any() else np.flatnonzero(known)[:1]


def _unseen_categories(past: Regression, cases: Cases) -> list[str]:
    categories = list(past.pooled.effects.items())[2:]
    return [name for name, known in categories if known and cases.text(name)[0] not in known]


def _far_numbers(past: Regression, cases: Cases) -> list[str]:
    axes = (axis for axis in past.pooled.axes if not axis.is_setting)
    names = [axis.name for axis in axes if axis.is_beyond(float(cases.number(axis.name)[0]))]
    distances = past.known_range.from_constants(cases)
    return names + [name for name, far in distances.items() if far >= math.log(parameters.UNFAMILIAR_RATIO)]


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
    return Forecast((settings,), _ONE * setup, minutes, rate, question, name, untried("unaided"), ("workstation",))
