"""Has the planning engine compiled and loaded before any time limit starts to run."""

import sys


def get_ready() -> None:
    """Loads the engine, and says so on standard error if it must be compiled first."""
    from earnshop_models.engine.warmup import load_kernels

    load_kernels(lambda message: print(message, file=sys.stderr, flush=True))
