"""Keeps Python's cycle collector out of the planner's way."""

import gc


def calm_collector() -> None:
    """A full collection walks all that numba and OR-Tools have loaded, and takes as long as a repair does."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(100_000, 50, 100)
