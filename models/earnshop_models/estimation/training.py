"""Fits a workstation's models to its history, and keeps a new one only if it is no worse on recent work."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from earnshop_models.domain.plant import Plant, Workstation
from earnshop_models.domain.techniques import Settings
from earnshop_models.estimation import neighbours, network, parameters, samples
from earnshop_models.estimation.arrays import Array
from earnshop_models.estimation.cases import Cases, past_cases
from earnshop_models.estimation.history import HISTORY_LENGTH, FinishedWork
from earnshop_models.estimation.models import Models, Regression, StationModel
from earnshop_models.estimation.parameters import BELIEFS, Target
from earnshop_models.estimation.pooled import fit_pooled
from earnshop_models.estimation.priors import most_trusted, priors
from earnshop_models.estimation.samples import Sample


def is_due(rows: int, arrived: int) -> bool:
    """Whether enough work has been finished since the last training: every operation at first, then every 25th."""
    return arrived >= min(parameters.MOST_ROWS_BETWEEN_TRAININGS, max(1, rows // parameters.ROWS_PER_DUE_ROW))


class _Data(NamedTuple):
    """The rows from which one target is learned, with the logarithm of what was observed in each."""

    target: Target
    rows: list[FinishedWork]
    sample: Sample
    observed: Array

    def part(self, first: int, stop: int) -> "_Data":
        """Returns the rows from `first` up to `stop`."""
        if (first, stop) == (0, len(self.rows)):
            return self
        chosen = np.arange(first, stop)
        return _Data(
            target=self.target,
            rows=self.rows[first:stop],
            sample=self.sample.only(chosen),
            observed=self.observed[chosen],
        )


def retrained(
    plant: Plant,
    models: Models,
    name: str,
    history: Sequence[FinishedWork],
    *,
    afresh: bool = False,
    every: bool = False,
) -> StationModel | None:
    """Trains the next version of a workstation's model on its history, which comes oldest first.

    It returns None if that would be worse, or has nothing new to learn from. `afresh` disregards the published model.
    `every` also fits techniques that would not be used, for comparison.
    """
    station, published = plant.stations[name], models.stations.get(name)
    rows = [row for row in history[-HISTORY_LENGTH:] if row.typical and row.minutes > 0 and row.quantity > 0]
    old = models.of(station)
    new, moved, changed = {} if afresh else dict(old), 0.0, afresh and published is not None
    for data in _data_sets(plant, models, station, rows):
        trainer = _Trainer(station, data.target, models.level_elsewhere(name), every)
        if regression := trainer.challenge(data, None if afresh else old.get(data.target)):
            new[data.target], changed = regression, True
            moved = max(moved, _movement(data, old.get(data.target), regression))
    if not changed:
        return None
    moved += published.moved if published else 0
    if old.keys() - new.keys():
        moved += parameters.REVISION_MOVEMENT  # Corrections have left too few rows, so the plant file's times are back.
    much = moved >= parameters.REVISION_MOVEMENT or (
        published is not None and published.fingerprint != station.fingerprint
    )
    return StationModel(
        version=published.version + 1 if published else 1,
        fingerprint=station.fingerprint,
        regressions=new,
        revisions=(published.revisions if published else 0) + much,
        moved=0 if much else moved,
    )


def _data_sets(plant: Plant, models: Models, station: Workstation, rows: list[FinishedWork]) -> Iterator[_Data]:
    if not rows:
        return
    cases = past_cases(station, rows)
    found, minutes = priors(station, cases), np.array([row.minutes for row in rows])
    trusted, products = most_trusted(found), cases.text("product")

    def data(target: Target, sample: Sample, values: Array, usable: Array) -> Iterator[_Data]:
        if len(chosen := np.flatnonzero(usable)) >= parameters.FEWEST_ROWS[target]:
            sample = sample if usable.all() else sample.only(chosen)
            yield _Data(target=target, rows=[rows[i] for i in chosen], sample=sample, observed=np.log(values[chosen]))

    # A time that only differs by the plan's rounding confirms the plant file.
    over = minutes - trusted.minutes
    confirmed = np.where((over > -1) & (over < plant.control.step_min), trusted.minutes, minutes)
    sample = samples.corrected(cases, found, models.elsewhere(station.id, "corrected", products))
    yield from data("corrected", sample, confirmed, trusted.minutes >= parameters.SHORTEST_MINUTES)
    if not trusted.known.all():
        sample = samples.unaided(cases, models.elsewhere(station.id, "unaided", products))
        yield from data("unaided", sample, minutes, minutes > 0)
    costs = np.array([row.cost or 0.0 for row in rows])
    rates = np.where(trusted.known, trusted.cost_per_hour, station.cost_per_hour)
    yield from data("cost", samples.costed(cases, confirmed, rates), costs, costs > 0)


def _predictions(regression: Regression, sample: Sample, techniques: Sequence[str]) -> dict[str, Array]:
    states = regression.pooled.states(sample)
    return {name: regression.predict(name, sample, states) for name in techniques}


def _movement(data: _Data, old: Regression | None, new: Regression) -> float:
    """How far the estimates for recent work have moved, on average."""
    sample = data.part(max(0, len(data.rows) - parameters.RECENT_ROWS), len(data.rows)).sample
    if old is None and not sample.described:
        return parameters.REVISION_MOVEMENT
    before = _predictions(old, sample, [old.technique])[old.technique] if old else next(iter(sample.described.values()))
    return float(np.abs(_predictions(new, sample, [new.technique])[new.technique] - before).mean())


def _mark(row: FinishedWork) -> str:
    return f"{row.order} {row.job} {row.operation} {row.end.timestamp():.0f}"


def _loss(errors: Array) -> Array:
    """Capped, so that an operation left running over a weekend decides nothing."""
    return np.asarray(np.minimum(np.abs(errors), parameters.WORST_ERROR))


class _Trainer:
    """The trainer of one target of one workstation. It fits the techniques, and chooses among them."""

    def __init__(self, station: Workstation, target: Target, level: float | None, every: bool) -> None:
        self._station, self._target, self._every = station, target, every
        self._level = level if target == "unaided" else 0.0

    def challenge(self, data: _Data, champion: Regression | None) -> Regression | None:
        """Fits a challenger to the champion, the regression in use, and returns it unless it is worse.

        A trial fit leaves out the latest rows, which the champion has not seen either, and both predict them.
        """
        count = len(data.rows)
        known = (n for n, row in enumerate(reversed(data.rows)) if champion and _mark(row) == champion.latest)
        unseen = next(known, count) if champion else count
        if not unseen:
            return None
        held = min(parameters.ERRORS_KEPT, (unseen + 1) // 2, count - 1)
        if not held:
            return self._fit(data, None)
        # With nothing new to train on before the held rows, the trial would be the champion itself.
        trial = champion if champion and held == unseen else self._fit(data.part(0, count - held), champion)
        names, latest = [*data.sample.described, "pooled", "knn", "neural"], data.part(count - held, count)
        records = [self._errors(trial, latest, names)]
        if champion:
            between = data.part(count - min(unseen, max(held, parameters.ERRORS_KEPT)), count - held)
            records[:0] = [champion.errors, *([self._errors(champion, between, names)] if between.rows else [])]
        errors = {
            name: np.concatenate([r[name] for r in records if name in r])[-parameters.ERRORS_KEPT :] for name in names
        }
        technique = self._choose(errors, list(data.sample.described), trial.techniques)
        if champion:
            defended = self._errors(champion, latest, [champion.technique])[champion.technique]
            if _loss(records[-1][technique]).mean() > _loss(defended).mean() + 1e-9:
                return None
        final = self._fit(data, trial)
        if self._station.technique in final.techniques:
            technique = self._station.technique
        return final.but(technique=technique, errors=errors)

    def _errors(self, regression: Regression, data: _Data, names: Sequence[str]) -> dict[str, Array]:
        return {name: data.observed - said for name, said in _predictions(regression, data.sample, names).items()}

    def _wants_network(self, variables: int) -> bool:
        """Left to choose, it spends no time on a network where there is only the quantity to learn from."""
        return self._station.technique == "neural" or (self._station.technique == "auto" and variables > 2)

    def _choose(self, errors: dict[str, Array], described: list[str], fitted: list[str]) -> str:
        """The plant file wins a tie, and k-NN or a network must beat the pooled model by more than chance."""
        wanted = self._station.technique
        if wanted in ("stated", "analytical", "table") and described:
            return wanted if wanted in described else described[0]
        if wanted in ("pooled", "knn", "neural"):
            return wanted if wanted in fitted else "pooled"
        losses = {name: _loss(values[-parameters.RECENT_ROWS :]) for name, values in errors.items()}
        scores = {name: float(losses[name].mean()) - 1e-9 for name in described}
        scores["pooled"] = float(losses["pooled"].mean())
        for name in fitted[1:]:
            if len(gaps := losses[name] - losses["pooled"]) >= parameters.KNN_FEWEST_ROWS:
                lead = parameters.LEAD_IN_STANDARD_ERRORS * gaps.std() / np.sqrt(len(gaps))
                scores[name] = float(losses[name].mean() + lead)
        return min(scores, key=lambda name: scores[name])

    def _fit(self, data: _Data, earlier: Regression | None) -> Regression:
        station, count, belief = self._station, len(data.rows), BELIEFS[self._target]
        level = float(np.median(data.observed - data.sample.base(belief.setup_weight)))
        fit = fit_pooled(station, data.sample, data.observed, belief, level if self._level is None else self._level)
        selected, net, noise, width = None, None, 0.0, fit.states.shape[1]
        if count >= parameters.KNN_FEWEST_ROWS and (self._every or station.technique in ("auto", "knn", "neural")):
            required = [axis.is_setting for axis in fit.model.axes] + [False] * (width - len(fit.model.axes))
            selected, noise = neighbours.select_variables(fit.states, fit.values, required)
            # What a category adds is in the target's own units, which are small beside a scaled number.
            selected[len(fit.model.axes) :] /= max(float(fit.values.std()), 1e-3)
        if count >= parameters.NETWORK_FEWEST_ROWS and (self._every or self._wants_network(width)):
            net = network.fit_network(fit.states, fit.values, noise, earlier.network if earlier else None)
        rows = data.rows if self._target != "cost" else []
        return Regression(
            technique="pooled",
            latest=_mark(data.rows[-1]),
            end=data.rows[-1].end,
            pooled=fit.model,
            states=fit.states,
            values=fit.values,
            selected=selected,
            network=net,
            level=level,
            products=fit.products,
            covered=_covered(station, data.sample.cases),
            rows=[(r.order, r.product, r.quantity, r.minutes, int(r.end.timestamp())) for r in rows],
        )


def _covered(station: Workstation, cases: Cases) -> tuple[Settings, ...]:
    """Combinations that were used, or that lie between used ones: no further than a step from one on either side."""
    if not station.settings:
        return ()
    used = Counter(zip(*(cases.columns[setting.id] for setting in station.settings), strict=True))
    counts = np.array(list(used.values()))
    # By combination of the grid, used combination and setting: how many allowed values the used one lies above.
    gaps = np.zeros((len(station.grid), len(used), len(station.settings)), np.float32)
    for i, setting in enumerate(station.settings):
        seen, allowed = [key[i] for key in used], [settings[i][1] for settings in station.grid]
        if setting.is_number:
            steps = np.sort(np.array(setting.values, np.float64))
            numbers = np.array([None if isinstance(value, str) else value for value in seen], np.float64)
            ranks = [np.interp(x, steps, np.arange(len(steps))) for x in (numbers, np.array(allowed, np.float64))]
            gaps[:, :, i] = np.nan_to_num(ranks[0], nan=np.inf)[None, :] - ranks[1][:, None]
        else:
            gaps[:, :, i] = np.where(np.array(allowed, object)[:, None] == np.array(seen, object), 0, np.inf)
    near = (np.abs(gaps).max(2, keepdims=True) <= 1.001) * counts[None, :, None]
    below, above = (near * (gaps <= 1e-3)).sum(1), (near * (gaps >= -1e-3)).sum(1)
    vouched = (np.minimum(below, above) >= parameters.ROWS_THAT_VOUCH).all(1)
    return tuple(settings for settings, ok in zip(station.grid, vouched, strict=True) if ok)
