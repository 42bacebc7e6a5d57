"""Robust ridge regression on logarithms. With few rows it leans on other products and other workstations."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from pydantic import Field

from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Workstation
from earnshop_models.estimation import parameters
from earnshop_models.estimation.arrays import Array, Stored, median_of, spread_of
from earnshop_models.estimation.coverage import rows_by_settings
from earnshop_models.estimation.parameters import Belief
from earnshop_models.estimation.samples import Sample
from earnshop_models.estimation.variables import Axis, placed, variables

# The weights that are tried for the setup, as logarithms of a factor on the believed one.
_SETUP_STEPS = np.linspace(-5, 5, 51)


class PooledModel(Record):
    """A linear model of the logarithm, in which the products of a workstation share what is known."""

    setup_weight: float
    axes: tuple[Axis, ...]
    coefficients: Stored
    """Of the level, the product's pace elsewhere, each axis, and the square of each setting."""
    effects: dict[str, dict[str, float]]
    """By category and its value."""
    constants: dict[str, float] = Field(default_factory=dict)
    """The numbers that had only one value."""

    def states(self, sample: Sample) -> Array:
        """Each case as a point: its scaled numbers, then what each of its categories adds."""
        effects = [[known.get(word, 0.0) for word in sample.cases.text(name)] for name, known in self.effects.items()]
        product = np.add(effects[0], effects[1]) + self.coefficients[1] * sample.elsewhere
        return np.array([*(axis.place(sample.cases.number(axis.name)) for axis in self.axes), product, *effects[2:]]).T

    def predict(self, states: Array) -> Array:
        """Predicts what each state adds to the logarithm of its base."""
        numbers, effects = states[:, : len(self.axes)], states[:, len(self.axes) :]
        return np.asarray(self.coefficients[0] + _terms(self.axes, numbers) @ self.coefficients[2:] + effects.sum(1))


class PooledFit(NamedTuple):
    """A fitted pooled model, with the data as it cleaned them."""

    model: PooledModel
    states: Array
    values: Array
    """Over the base, at today's pace, and without wild reports: what the other techniques learn from."""
    products: dict[str, float]
    """How much longer than other work each product takes here."""


def _terms(axes: tuple[Axis, ...], numbers: Array) -> Array:
    settings = [axis.is_setting for axis in axes]
    return np.column_stack([numbers, numbers[:, settings] ** 2 - 1]) if any(settings) else numbers


def fit_pooled(station: Workstation, sample: Sample, observed: Array, belief: Belief, level: float) -> PooledFit:
    """Fits the pooled model, and allows for lasting changes of pace.

    `level` is what is expected over the base before any data.
    """
    axes, categories, constants = variables(station, sample.cases)
    recent = np.arange(len(observed))[-parameters.POOLED_ROWS :]
    ridge = _Ridge(sample.only(recent), axes, categories, belief, level)
    for attempt in range(4):
        model = ridge.fit(observed[recent])
        states, values = model.states(sample), observed - sample.base(model.setup_weight)
        errors = values - model.predict(states)
        if attempt == 3 or not (change := _change_of_pace(errors)).any():
            break
        observed = observed + change
    wild = np.abs(errors) > max(4 * spread_of(errors), 1.0)
    for rows in rows_by_settings(station, sample.cases).values() if wild.any() else ():
        # What happens every time at one setting is no wild report.
        if wild[rows].sum() > max(1, len(rows) / 2):
            wild[rows] = False
    values, errors = np.where(wild, values - errors, values), np.where(wild, 0.0, errors)
    return PooledFit(
        model=model.but(constants=constants),
        states=states,
        values=values,
        products=_paces(sample.cases.text("product"), errors + states[:, len(axes)]),
    )


def _paces(products: list[str], over: Array) -> dict[str, float]:
    """Each product's mean, in which its latest lots count most, drawn towards zero where they are few."""
    sums: dict[str, tuple[float, float]] = {}
    for name, value in zip(products, over.tolist(), strict=True):
        total, count = sums.get(name, (0.0, 0.0))
        sums[name] = parameters.PACE_FADING * total + value, parameters.PACE_FADING * count + 1
    return {name: round(total / (count + 1), 4) for name, (total, count) in sums.items() if name}


def _change_of_pace(errors: Array) -> Array:
    """What to add to the rows before the clearest change, such as an overhaul, to bring them to today's pace."""
    count, change = len(errors), np.zeros(len(errors))
    if count >= 2 * parameters.CHANGE_ROWS:
        noise = max(spread_of(np.diff(errors)) / np.sqrt(2), 0.02)
        tamed = np.clip(errors - median_of(errors), -2.5 * noise, 2.5 * noise)
        before = np.arange(parameters.CHANGE_ROWS, count - parameters.CHANGE_ROWS + 1)
        proof = np.abs(np.cumsum(tamed - tamed.mean())[before - 1]) / np.sqrt(before * (count - before) / count)
        if proof.max() > parameters.CHANGE_STANDARD_ERRORS * noise:
            split = before[proof.argmax()]
            change[:split] = median_of(errors[split:]) - median_of(errors[:split])
    return change


class _Ridge:
    """A robust ridge regression on one sample. It draws each coefficient towards its prior belief."""

    def __init__(self, sample: Sample, axes: tuple[Axis, ...], names: list[str], belief: Belief, level: float) -> None:
        self._sample, self._axes, self._belief = sample, axes, belief
        count, terms = sample.cases.size, _terms(axes, placed(axes, sample.cases))
        columns = [np.ones((count, 1)), sample.elsewhere[:, None], terms]
        freedom = [belief.level, parameters.ELSEWHERE_EFFECT, *[parameters.NUMBER_EFFECT] * terms.shape[1]]
        self._levels: dict[str, list[str]] = {}
        for i, name in enumerate(names):
            words = sample.cases.text(name)
            levels = self._levels[name] = [
                w for w, _ in Counter(filter(None, words)).most_common(parameters.MOST_LEVELS)
            ]
            codes = {word: code for code, word in enumerate(levels)}
            columns.append(np.array([codes.get(word, -1) for word in words])[:, None] == np.arange(len(levels)))
            freedom += [belief.product if i < 2 else parameters.CATEGORY_EFFECT] * len(levels)
        self._design, self._freedom, self._dense = np.hstack(columns), np.array(freedom), 2 + terms.shape[1]
        self._expected = np.zeros(len(freedom))
        self._expected[:2] = level, parameters.SHARE_OF_ELSEWHERE
        self._recency = 0.5 ** (np.arange(count)[::-1] / parameters.HALF_LIFE_ROWS)

    def fit(self, observed: Array) -> PooledModel:
        """Fits the model by reweighted least squares.

        The setup's weight comes first, with no other term for the quantity, so that a setup is not spread over pieces.
        """
        sample, belief = self._sample, self._belief
        usual = sample.base(belief.setup_weight)
        weights = belief.setup_weight * np.exp(_SETUP_STEPS)
        bases = np.log(np.outer(sample.fixed, weights) + sample.varying[:, None])
        offsets = bases.mean(0) - usual.mean()
        targets = (observed - self._design @ self._expected)[:, None] - (bases - offsets)
        freedom = self._freedom.copy()
        has_quantity = bool(self._axes) and self._axes[0].name == "quantity"
        if has_quantity:
            freedom[2] = 1e-6
        best = len(weights) // 2
        errors, noise = targets[:, best] - median_of(targets[:, best]), belief.noise
        noise = max(noise, spread_of(errors))
        for turn in range(7):
            trust = self._recency * np.minimum(1, 1.2 * noise / np.maximum(np.abs(errors), 1e-9))
            if turn > 3:
                trust[np.abs(errors) > max(4 * noise, 1.0)] = 0
            if turn == 5 and has_quantity:
                freedom[2] = belief.product / 4
            weighted = self._design.T * trust
            gram = weighted @ self._design
            inverse = np.linalg.inv(gram + np.diag((noise / freedom) ** 2))
            if turn < 5:
                each = inverse @ (weighted @ targets)
                loss = trust @ (targets - self._design @ each) ** 2 / noise**2 + freedom**-2 @ each**2
                loss += (_SETUP_STEPS / (2 * belief.level + 0.5)) ** 2
                # The mean of the likely weights, since the likeliest one jumps about where rows are few.
                likely = np.exp((loss.min() - loss) / 2)
                best = round(likely @ np.arange(len(loss)) / likely.sum())
            solved = inverse @ (weighted @ targets[:, best])
            errors = targets[:, best] - self._design @ solved
            spare = max(0.0, len(errors) - float((inverse * gram).sum()))
            noise = np.sqrt((belief.noise**2 + len(errors) * spread_of(errors) ** 2) / (1 + spare))
        solved += self._expected
        solved[0] -= offsets[best]
        rest = iter(solved[self._dense :].round(6).tolist())
        return PooledModel(
            setup_weight=weights[best],
            axes=self._axes,
            coefficients=solved[: self._dense],
            effects={name: {word: next(rest) for word in levels} for name, levels in self._levels.items()},
        )
