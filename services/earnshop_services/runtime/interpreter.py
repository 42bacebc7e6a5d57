"""Keeps the cycle collector, thread switching and the planner's search out of the way of quotes and repairs."""

import gc
import os
import sys
from contextlib import suppress


def tune_for_latency(*, quotes: bool = False) -> None:
    """Shortens the interpreter's pauses, once the engine is loaded. `quotes` says that they pass through this process.

    A full garbage collection walks all that numba and OR-Tools have loaded, and takes as long as a repair does.
    """
    gc.collect()
    gc.freeze()
    # Every pause holds up a quote, so those get small collections. A replan frees about as many objects as it makes,
    # so with room for those it sets off none. Neither has a middle generation to speak of.
    gc.set_threshold(5000 if quotes else 100_000, 0, 1000 if quotes else 50)
    # A quote gives up the interpreter at most of its array operations, and would wait 5 ms for the planner each time.
    sys.setswitchinterval(0.0002)


def lower_thread_priority() -> None:
    """Lowers the priority of this thread and of those that it starts. Only on Linux does a thread have its own."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(5)
