"""Loads or compiles the engine ahead of need, so that no event ever waits for it."""

from collections.abc import Callable

from earnshop_models.engine.kernels.loading import load


def warm_up(announce: Callable[[str], object] | None = None) -> None:
    """Loads the kernels, and imports the solvers. `announce` is told if the kernels must be compiled."""
    load(announce or (lambda _: None))
    import scipy.optimize  # noqa: F401

    import earnshop_models.engine.cpsat.solving  # noqa: F401
