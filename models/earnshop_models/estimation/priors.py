"""What the plant file says that work takes: stated times, formulas and measured tables."""

from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from earnshop_models.domain.formulas import parsed
from earnshop_models.domain.plant import Workstation
from earnshop_models.domain.techniques import Measurement
from earnshop_models.estimation.arrays import Array
from earnshop_models.estimation.cases import Cases

_ABSURDLY_LARGE = 1e15


class Prior(NamedTuple):
    """The times and hourly cost that one technique of the plant file gives for each case.

    NaN where it has no answer.
    """

    setup: Array
    run: Array
    cost_per_hour: Array

    @property
    def minutes(self) -> Array:
        """Setup and running together."""
        return np.asarray(self.setup + self.run)

    @property
    def known(self) -> Array:
        """Whether the technique has an answer, for each case."""
        return np.asarray(np.isfinite(self.setup))

    def otherwise(self, other: "Prior") -> "Prior":
        """Fills the cases that have no answer from another technique."""
        known = self.known
        return Prior(
            setup=np.where(known, self.setup, other.setup),
            run=np.where(known, self.run, other.run),
            cost_per_hour=np.where(known, self.cost_per_hour, other.cost_per_hour),
        )

    def only(self, rows: Array) -> "Prior":
        """Returns the answers for only these cases."""
        return Prior(setup=self.setup[rows], run=self.run[rows], cost_per_hour=self.cost_per_hour[rows])


def priors(station: Workstation, cases: Cases) -> dict[str, Prior]:
    """Works out what each technique of the plant file says.

    The most trusted comes first: the one that the workstation names, then tables, formulas, stated times.
    """
    found = {}
    if station.measurements:
        found["table"] = _measured(station, cases)
    if station.equations:
        found["analytical"] = _analytical(station, cases)
    run = cases.number("stated_min_per_piece") * cases.number("quantity")
    found["stated"] = _checked(station, cases.number("stated_setup_min"), run, None)
    return dict(sorted(found.items(), key=lambda item: item[0] != station.technique))


def most_trusted(found: dict[str, Prior]) -> Prior:
    """Takes each case from the first technique that has an answer for it."""
    first, *others = found.values()
    for other in others:
        first = first.otherwise(other)
    return first


def _checked(station: Workstation, setup: Any, run: Array, cost: Any) -> Prior:
    if (
        cost is None
        and np.shape(setup) == run.shape == (1,)
        and min(setup[0], run[0]) >= 0
        and 0 < setup[0] + run[0] < _ABSURDLY_LARGE
    ):
        return Prior(setup=setup, run=run, cost_per_hour=np.array([station.cost_per_hour]))  # The usual case, quickly.
    with np.errstate(all="ignore"):
        minutes = setup + run
        rate = station.cost_per_hour if cost is None else 60 * cost / minutes
        sound = (setup >= 0) & (run >= 0) & (minutes > 0) & (minutes < _ABSURDLY_LARGE)
        sound &= (rate >= 0) & (rate < _ABSURDLY_LARGE)
    setup, run, rate = (np.where(sound, column, np.nan) for column in (setup, run, rate))
    return Prior(setup=setup, run=run, cost_per_hour=rate)


def _analytical(station: Workstation, cases: Cases) -> Prior:
    equations = station.equations

    @cache
    def number(name: str) -> Any:
        if name in equations:
            return parsed(equations[name]).value(number, cases.text)
        return np.float64(station.cost_per_hour) if name == "cost_per_hour" else cases.number(name)

    setup, per_piece = (
        number(name if name in equations else f"stated_{name}") for name in ("setup_min", "min_per_piece")
    )
    with np.errstate(all="ignore"):
        run = per_piece * cases.number("quantity")
    return _checked(station, setup, run, number("cost") if "cost" in equations else None)


def _measured(station: Workstation, cases: Cases) -> Prior:
    tables: dict[tuple[tuple[str, float | str], ...], list[Measurement]] = defaultdict(list)
    for row in station.measurements:
        scope = {"product": row.product, "operation": row.operation, **row.features}
        tables[tuple(sorted((name, value) for name, value in scope.items() if value is not None))].append(row)
    found = np.full((3, cases.size), np.nan)
    # The table that says most about the work comes last, and overwrites the others.
    for conditions in sorted(tables, key=len):
        applies = np.ones(cases.size, bool)
        for name, value in conditions:
            applies &= [one == value for one in cases.columns.get(name) or [None] * cases.size]
        if applies.any():
            values = _look_up(station, tables[conditions], cases)
            found = np.where(applies & np.isfinite(values[0]), values, found)
    setup, run, rate = found
    return _checked(station, setup, run, rate * (setup + run) / 60)


def _look_up(station: Workstation, rows: list[Measurement], cases: Cases) -> Array:
    """The row with these settings and the nearest quantity. A lone numeric setting is interpolated between rows."""
    names, quantity = [setting.id for setting in station.settings], cases.number("quantity")
    by_settings: dict[tuple[object, ...], list[Measurement]] = defaultdict(list)
    for row in rows:
        by_settings[tuple(row.settings[name] for name in names)].append(row)

    def at(alike: list[Measurement], pieces: float) -> tuple[float, float, float]:
        row = min(alike, key=lambda row: max(row.quantity / pieces, pieces / row.quantity))
        rate = station.cost_per_hour if row.cost is None else 60 * row.cost / row.minutes
        return row.setup_min, (row.minutes - row.setup_min) * pieces / row.quantity, rate

    steps = sorted(key[0] for key in by_settings if len(key) == 1 and isinstance(key[0], float))
    values = np.full((cases.size, 3), np.nan)
    for i, pieces in enumerate(quantity.tolist()):
        key = tuple(cases.columns[name][i] for name in names)
        if key in by_settings:
            values[i] = at(by_settings[key], pieces)
        elif steps and isinstance(value := key[0], float) and steps[0] < value < steps[-1]:
            below, above = max(s for s in steps if s < value), min(s for s in steps if s > value)
            share = (value - below) / (above - below)
            values[i] = np.array([1 - share, share]) @ [at(by_settings[(s,)], pieces) for s in (below, above)]
    return values.T
