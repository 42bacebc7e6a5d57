"""Keeps the cycle collector from taking much of a long run's time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# New objects between two looks at the young ones, and such looks between two at older ones.
_THRESHOLDS = 100_000, 20, 20


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """For work that makes a great many records and few cycles. The caller's settings are back afterwards."""
    usual = gc.get_threshold()
    gc.set_threshold(*_THRESHOLDS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
