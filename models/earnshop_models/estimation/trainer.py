"""Fits the techniques for one target, chooses among them, and keeps a new fit only if it is no worse."""

import math
from collections.abc import Sequence

import numpy as np

from earnshop_models.domain.plant import Workstation
from earnshop_models.estimation import coverage, neighbours, network, parameters
from earnshop_models.estimation.arrays import Array, median_of
from earnshop_models.estimation.data_sets import DataSet
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.models import LEARNED, Regression
from earnshop_models.estimation.parameters import BELIEFS, Target
from earnshop_models.estimation.pooled import PooledFit, fit_pooled
from earnshop_models.estimation.repeats import repeat_of, repeated_rows
from earnshop_models.estimation.samples import Sample


def _predictions(regression: Regression, sample: Sample, techniques: Sequence[str]) -> dict[str, Array]:
    states = regression.pooled.states(sample)
    return {name: regression.predict(name, sample, states) for name in techniques}


def estimates_of(regression: Regression, sample: Sample) -> Array:
    """What is in use: the technique's predictions, and the medians of repeated work."""
    said = _predictions(regression, sample, [regression.technique])[regression.technique]
    said = said + regression.offsets_at(sample.cases)
    for i, repeat in regression.repeats_of(sample.cases).items():
        said[i] = repeat.median
    return said


def _differ(old: Regression, new: Regression) -> bool:
    """Whether there is new repeated work, or the median of some has moved."""
    before = {repeat.key: repeat.median for repeat in old.repeats}
    return any(abs(one.median - before.get(one.key, np.inf)) > parameters.NARROWEST_INTERVAL for one in new.repeats)


def _still_selected(earlier: Regression | None, fit: PooledFit) -> Array | None:
    """The variables that k-NN had before, unless there are others now or the history has grown by a step."""
    if earlier is None or earlier.selected is None or len(earlier.selected) != fit.states.shape[1]:
        return None
    before, now = (int(math.log(len(one.values), parameters.SELECTION_GROWTH)) for one in (earlier, fit))
    is_growing = len(fit.values) > len(earlier.values)
    return np.sign(earlier.selected) if before == now and is_growing else None


def _mark(row: FinishedWork) -> str:
    return f"{row.order} {row.job} {row.operation} {row.end.timestamp():.0f}"


def _loss(errors: Array) -> Array:
    """Capped, so that an operation left running over a weekend decides nothing."""
    return np.asarray(np.minimum(np.abs(errors), parameters.WORST_ERROR))


class Trainer:
    """The trainer of one target of one workstation. It fits the techniques, and chooses among them."""

    def __init__(self, station: Workstation, target: Target, level: float | None, every: bool) -> None:
        self._station, self._target, self._every = station, target, every
        self._level = level if target == "unaided" else 0.0

    def challenge(self, data: DataSet, champion: Regression | None) -> Regression | None:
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
        covered = coverage.covered(self._station, data.sample.cases)
        technique = self._choose(errors, data, trial, coverage.varied(covered))
        # A champion that knows fewer settings is no match, however it does at the usual ones.
        if champion and set(covered) <= set(champion.covered):
            defended = self._errors(champion, latest, [champion.technique])[champion.technique]
            if _loss(records[-1][technique]).mean() > _loss(defended).mean() + 1e-9:
                kept = self._with_repeats(champion, data)
                return kept if _differ(champion, kept) else None
        final = self._fit(data, trial)
        if self._station.technique in final.techniques:
            technique = self._station.technique
        return self._with_repeats(self._with_offsets(final.but(technique=technique, errors=errors), data), data)

    def _errors(self, regression: Regression, data: DataSet, names: Sequence[str]) -> dict[str, Array]:
        return {name: data.observed - said for name, said in _predictions(regression, data.sample, names).items()}

    def _wants_network(self, variables: int) -> bool:
        """Left to choose, it spends no time on a network where there is only the quantity to learn from."""
        return self._station.technique == "neural" or (self._station.technique == "auto" and variables > 2)

    def _choose(self, errors: dict[str, Array], data: DataSet, trial: Regression, varied: set[str]) -> str:
        """The plant file wins a tie, and another technique must beat the favourite by more than chance.

        The favourite is the pooled model. Where settings vary it is the network, which sees how they act together:
        that hardly shows in the errors of a few rows, and yet it decides which settings are best.
        """
        station, described = self._station, list(data.sample.described)
        if station.technique in ("stated", "analytical", "table") and described:
            return station.technique if station.technique in described else described[0]
        if station.technique in LEARNED:
            return station.technique if station.technique in trial.techniques else "pooled"
        blind = [name for name in described if varied.difference(coverage.spoken_for(station, name))]
        has_network = len(data.rows) >= parameters.NETWORK_FEWEST_ROWS and self._wants_network(trial.states.shape[1])
        favourite = "neural" if varied and has_network else "pooled"
        losses = {name: _loss(values[-parameters.RECENT_ROWS :]) for name, values in errors.items()}
        scores = {name: float(losses[name].mean()) - 1e-9 for name in described if name not in blind}
        scores[favourite] = float(losses[favourite].mean())
        # A time that is blind to a setting could never find a better value of it. A blind rate may well be right.
        for name in (*trial.techniques, *(blind if self._target == "cost" else ())):
            if name != favourite and len(gaps := losses[name] - losses[favourite]) >= parameters.KNN_FEWEST_ROWS:
                lead = parameters.LEAD_IN_STANDARD_ERRORS * gaps.std() / np.sqrt(len(gaps))
                scores[name] = float(losses[name].mean() + lead)
        return min(scores, key=lambda name: scores[name])

    def _with_offsets(self, regression: Regression, data: DataSet) -> Regression:
        if self._station.technique != "auto" or len(regression.tried) < 2:
            return regression
        used = coverage.rows_by_settings(self._station, data.sample.cases)
        often = [one for one, rows in used.items() if len(rows) >= parameters.ROWS_THAT_VOUCH]
        often = sorted(often, key=lambda one: used[one][-1])[-parameters.OFFSET_COMBINATIONS :]
        if len(often) < 2:
            return regression
        latest = [used[one][-parameters.OFFSET_ROWS :] for one in often]
        sample = data.sample.only(rows := np.concatenate(latest))
        observed = regression.values[rows] + sample.base(regression.pooled.setup_weight)
        errors = observed - regression.predict(regression.technique, sample, regression.states[rows])
        each = np.split(errors, np.cumsum([len(own) for own in latest[:-1]]))
        return regression.but(offsets=tuple(coverage.offsets(dict(zip(often, each, strict=True)))))

    def _with_repeats(self, regression: Regression, data: DataSet) -> Regression:
        cases = data.sample.cases
        if self._target == "cost" or self._station.technique != "auto" or not (rows := repeated_rows(cases)):
            return regression
        latest = data.sample.only(np.array([own[-1] for own in rows.values()]))
        said = estimates_of(regression.but(repeats=()), latest).tolist()
        found = (repeat_of(key, data.observed[own], one) for (key, own), one in zip(rows.items(), said, strict=True))
        return regression.but(repeats=tuple(filter(None, found)), repeat_columns=tuple(cases.columns))

    def _fit(self, data: DataSet, earlier: Regression | None) -> Regression:
        station, count, belief = self._station, len(data.rows), BELIEFS[self._target]
        level = median_of(data.observed - data.sample.base(belief.setup_weight))
        fit = fit_pooled(station, data.sample, data.observed, belief, level if self._level is None else self._level)
        selected, net, noise, width = None, None, 0.0, fit.states.shape[1]
        has_network = count >= parameters.NETWORK_FEWEST_ROWS and (self._every or self._wants_network(width))
        if count >= parameters.KNN_FEWEST_ROWS and (self._every or station.technique in ("auto", "knn", "neural")):
            # The network needs the noise that the selection measures.
            if has_network or (selected := _still_selected(earlier, fit)) is None:
                required = [axis.is_setting for axis in fit.model.axes] + [False] * (width - len(fit.model.axes))
                selected, noise = neighbours.select_variables(fit.states, fit.values, required)
            # What a category adds is in the target's own units, which are small beside a scaled number.
            selected[len(fit.model.axes) :] /= max(float(fit.values.std()), 1e-3)
        if has_network:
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
            covered=coverage.covered(station, data.sample.cases),
            tried=tuple((one, len(own)) for one, own in coverage.rows_by_settings(station, data.sample.cases).items()),
            rows=[(r.order, r.product, r.quantity, r.minutes, int(r.end.timestamp())) for r in rows],
        )
