"""Keeps the cycle collector from taking much of a long run's time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# New objects between two looks at the young ones, and such looks between two at older ones.
_THRESHOLDS = 100_000, 20, 20


def collect_seldom() -> None:
    """For a command, which ends with its process. To go back to the usual settings would set off a long collection."""
    gc.set_threshold(*_THRESHOLDS)


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """For work that makes a great many records and few cycles. The caller's settings are back afterwards."""
    usual = gc.get_threshold()
    collect_seldom()
    try:
        yield
    finally:
        gc.set_threshold(*usual)
