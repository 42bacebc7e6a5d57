"""What a regression is asked to explain: the logarithm of minutes or cost, over a base that grows with the lot."""

from typing import NamedTuple

import numpy as np

from earnshop_models.estimation.arrays import Array
from earnshop_models.estimation.cases import Cases
from earnshop_models.estimation.priors import Prior, most_trusted


class Sample(NamedTuple):
    """Cases as a regression takes them, each with the base that its target is measured against."""

    cases: Cases
    fixed: Array
    varying: Array
    """The base is `fixed` times a learned weight, plus this."""
    elsewhere: Array
    """How much longer than other work the product takes on the other workstations."""
    described: dict[str, Array]
    """What each technique of the plant file says, as a logarithm."""

    def only(self, rows: Array) -> "Sample":
        """Returns the sample with only these rows."""
        described = {name: values[rows] for name, values in self.described.items()}
        return Sample(
            cases=self.cases.only(rows),
            fixed=self.fixed[rows],
            varying=self.varying[rows],
            elsewhere=self.elsewhere[rows],
            described=described,
        )

    def base(self, setup_weight: float) -> Array:
        """The logarithm of each case's base, with that weight on its fixed part."""
        return np.asarray(np.log(setup_weight * self.fixed + self.varying))


def corrected(cases: Cases, found: dict[str, Prior], elsewhere: Array) -> Sample:
    """Builds a sample whose base is the minutes that the plant file gives."""
    trusted = most_trusted(found)
    filled = {name: p if p is trusted else p.otherwise(trusted) for name, p in found.items() if p.known.any()}
    described = {name: np.log(prior.minutes) for name, prior in filled.items()}
    return Sample(cases=cases, fixed=trusted.setup, varying=trusted.run, elsewhere=elsewhere, described=described)


def unaided(cases: Cases, elsewhere: Array) -> Sample:
    """Builds a sample for work with no stated time. Its base is a setup and the quantity."""
    return Sample(
        cases=cases, fixed=np.ones(cases.size), varying=cases.number("quantity"), elsewhere=elsewhere, described={}
    )


def costed(cases: Cases, minutes: Array, cost_per_hour: Array) -> Sample:
    """Builds a sample whose base is the cost of these minutes at these rates."""
    # A workstation with no rate still needs a base to take the logarithm of.
    cost, none = minutes / 60 * np.where(cost_per_hour > 0, cost_per_hour, 1.0), np.zeros(cases.size)
    return Sample(
        cases=cases,
        fixed=none,
        varying=cost,
        elsewhere=none,
        described={"stated": np.log(cost)} if (cost_per_hour > 0).all() else {},
    )
