"""Loads or compiles the engine ahead of need, so that no event ever waits for it."""

from collections.abc import Callable

from earnshop_models.engine.kernels.loading import load


def load_kernels(announce: Callable[[str], object] | None = None) -> None:
    """Loads the kernels. `announce` is told if they must be compiled."""
    load(announce or (lambda _: None))


def warm_up(announce: Callable[[str], object] | None = None) -> None:
    """Loads the kernels and also the solvers, which a command loads only when it needs them."""
    load_kernels(announce)
    import scipy.optimize  # noqa: F401

    import earnshop_models.engine.cpsat.solving  # noqa: F401
