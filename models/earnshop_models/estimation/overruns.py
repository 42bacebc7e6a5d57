"""An order's finished operations tell on its later ones.

Where history alone gives the times, much of what makes a job hard is unknown, and it shows on every workstation.
"""

import math
from collections.abc import Sequence

# The estimate counts as so many operations that went as estimated.
_TRUST = 3
_WILDEST = 1.5


def overrun(minutes: float, estimated: float) -> float:
    """As a logarithm, and capped, since it may be no more than a late report."""
    return min(max(math.log(minutes / estimated), -_WILDEST), _WILDEST)


def carried_over(overruns: Sequence[float]) -> float:
    """The factor on the estimates of the order's remaining work."""
    return math.exp(sum(overruns) / (len(overruns) + _TRUST))
