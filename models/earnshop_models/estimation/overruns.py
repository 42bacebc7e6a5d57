"""An order's finished operations tell on its later ones.

Where history alone gives the times, much of what makes a job hard is unknown, and it shows on every workstation.
"""

import math
from collections.abc import Sequence

from earnshop_models.estimation import parameters


def overrun(minutes: float, estimated: float) -> float:
    """The logarithm of real over estimated minutes. It is capped, since it may be no more than a late report."""
    return min(max(math.log(minutes / estimated), -parameters.LARGEST_OVERRUN), parameters.LARGEST_OVERRUN)


def carried_over(overruns: Sequence[float]) -> float:
    """The factor on the estimates of the order's remaining work."""
    return math.exp(sum(overruns) / (len(overruns) + parameters.OVERRUN_PRIOR_OPERATIONS))
