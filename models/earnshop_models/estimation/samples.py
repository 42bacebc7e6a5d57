"""What a regression is asked to explain: the logarithm of minutes or cost, over a base that grows with the lot."""

from typing import Literal, NamedTuple

import numpy as np

from earnshop_models.estimation.arrays import Array
from earnshop_models.estimation.cases import Cases
from earnshop_models.estimation.priors import Prior, most_trusted

Target = Literal["corrected", "unaided", "cost"]
"""Minutes against those of the plant file, minutes from history alone, and cost for the minutes worked."""


class Belief(NamedTuple):
    """What is assumed before any data. All but the first are standard deviations of logarithms."""

    setup_weight: float
    """What the base's fixed part counts for. With no stated time, a setup is so many pieces."""
    noise: float
    level: float
    product: float
    error: float
    """Of an estimate that has not been tried."""


BELIEFS: dict[Target, Belief] = {
    "corrected": Belief(1, 0.15, 0.25, 0.08, 0.3),
    "unaided": Belief(20, 0.5, 1.0, 0.5, 1.0),
    "cost": Belief(1, 0.1, 0.5, 0.08, 0.3),
}


class Sample(NamedTuple):
    cases: Cases
    fixed: Array
    varying: Array
    """The base is `fixed` times a learned weight, plus this."""
    elsewhere: Array
    """How much longer than other work the product takes on the other workstations."""
    rivals: dict[str, Array]
    """What each technique of the plant file says, as a logarithm."""

    def only(self, rows: Array) -> "Sample":
        rivals = {name: values[rows] for name, values in self.rivals.items()}
        return Sample(self.cases.only(rows), self.fixed[rows], self.varying[rows], self.elsewhere[rows], rivals)

    def base(self, setup_weight: float) -> Array:
        return np.asarray(np.log(setup_weight * self.fixed + self.varying))


def corrected(cases: Cases, found: dict[str, Prior], elsewhere: Array) -> Sample:
    trusted = most_trusted(found)
    rivals = {name: np.log(prior.otherwise(trusted).minutes) for name, prior in found.items() if prior.known.any()}
    return Sample(cases, trusted.setup, trusted.run, elsewhere, rivals)


def unaided(cases: Cases, elsewhere: Array) -> Sample:
    return Sample(cases, np.ones(cases.size), cases.number("quantity"), elsewhere, {})


def costed(cases: Cases, minutes: Array, cost_per_hour: Array) -> Sample:
    # A workstation with no rate still needs a base to take the logarithm of.
    cost, none = minutes / 60 * np.where(cost_per_hour > 0, cost_per_hour, 1.0), np.zeros(cases.size)
    return Sample(cases, none, cost, none, {"stated": np.log(cost)} if (cost_per_hour > 0).all() else {})
