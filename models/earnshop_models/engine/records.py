"""Helpers for making the kernels' tables."""

from itertools import accumulate
from typing import Any

import numpy as np

from earnshop_models.engine.kernels.tables import Table


def table_of(kind: np.dtype[np.void], size: int | tuple[int, int], **columns: Any) -> Table:
    """Makes a table with these columns filled, and zeros in the others."""
    table = np.zeros(size, kind)
    for name, values in columns.items():
        table[name] = values
    return table


def bounds(sizes: list[int], start: int = 0) -> tuple[list[int], list[int]]:
    """Where each of several ranges of these sizes begins and ends, if they follow each other."""
    edges = list(accumulate(sizes, initial=start))
    return edges[:-1], edges[1:]
