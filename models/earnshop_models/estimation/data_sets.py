"""A workstation's history as the data from which each target is learned."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from earnshop_models.domain.plant import Plant, Workstation
from earnshop_models.estimation import parameters, samples
from earnshop_models.estimation.arrays import Array
from earnshop_models.estimation.cases import past_cases
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.models import Models
from earnshop_models.estimation.parameters import Target
from earnshop_models.estimation.priors import most_trusted, priors
from earnshop_models.estimation.samples import Sample


class DataSet(NamedTuple):
    """The rows from which one target is learned, with the logarithm of what was observed in each."""

    target: Target
    rows: list[FinishedWork]
    sample: Sample
    observed: Array

    def part(self, first: int, stop: int) -> "DataSet":
        """Returns the rows from `first` up to `stop`."""
        if (first, stop) == (0, len(self.rows)):
            return self
        chosen = np.arange(first, stop)
        return DataSet(
            target=self.target,
            rows=self.rows[first:stop],
            sample=self.sample.only(chosen),
            observed=self.observed[chosen],
        )


def data_sets_of(plant: Plant, models: Models, station: Workstation, rows: list[FinishedWork]) -> Iterator[DataSet]:
    """Yields the data of each target that has enough rows, with cost last."""
    if not rows:
        return
    cases = past_cases(station, rows)
    found, minutes = priors(station, cases), np.array([row.minutes for row in rows])
    trusted, products = most_trusted(found), cases.text("product")

    def data(target: Target, sample: Sample, values: Array, usable: Array) -> Iterator[DataSet]:
        if len(chosen := np.flatnonzero(usable)) >= parameters.FEWEST_ROWS[target]:
            sample = sample if usable.all() else sample.only(chosen)
            yield DataSet(target=target, rows=[rows[i] for i in chosen], sample=sample, observed=np.log(values[chosen]))

    # A time in whole minutes that only differs by the plan's rounding confirms the plant file.
    over, whole = minutes - trusted.minutes, minutes % 1 == 0
    confirmed = np.where(whole & (over > -1) & (over < plant.control.step_min), trusted.minutes, minutes)
    sample = samples.corrected(cases, found, models.elsewhere(station.id, "corrected", products))
    yield from data("corrected", sample, confirmed, trusted.minutes >= np.where(whole, parameters.SHORTEST_MINUTES, 0))
    if not trusted.known.all():
        sample = samples.unaided(cases, models.elsewhere(station.id, "unaided", products))
        yield from data("unaided", sample, minutes, minutes > 0)
    costs = np.array([row.cost or 0.0 for row in rows])
    rates = np.where(trusted.known, trusted.cost_per_hour, station.cost_per_hour)
    yield from data("cost", samples.costed(cases, confirmed, rates), costs, costs > 0)
