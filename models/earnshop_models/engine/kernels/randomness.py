"""Random numbers from the search's own seed, so that a run repeats on any thread."""

import numpy as np

from earnshop_models.engine.kernels.compiler import inlined
from earnshop_models.engine.kernels.tables import Table


@inlined
def uniform(run: Table) -> float:
    """A random number strictly between 0 and 1. It is a linear congruential generator with Knuth's MMIX constants."""
    run.seed = run.seed * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (float(run.seed >> np.uint64(33)) + 0.5) / 2147483648.0


@inlined
def below(run: Table, stop: int) -> int:
    """A random whole number from 0 up to, but not including, `stop`."""
    return int(uniform(run) * stop)
