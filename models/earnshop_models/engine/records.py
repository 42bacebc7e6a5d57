"""Helpers for making tables of records."""

from array import array
from collections.abc import Iterable
from struct import Struct
from typing import Any

import numpy as np

Table = Any
"""A numpy array, whose columns have names that numpy's types cannot express."""


def table_of(kind: np.dtype[np.void], size: int | tuple[int, int], **columns: Any) -> Table:
    """Makes a table with these columns filled, and zeros in the others."""
    table = np.zeros(size, kind)
    for name, values in columns.items():
        table[name] = values
    return table


def copy_of(table: Table) -> Table:
    """A copy of a table. It is made as bytes, since numpy copies records field by field."""
    return table.view(np.uint8).copy().view(table.dtype)


def rows_of(table: Table, numbers: Table) -> Table:
    """A copy of these rows of a table, made as bytes too."""
    return table.view(np.uint8).reshape(-1, table.dtype.itemsize).take(numbers, 0).reshape(-1).view(table.dtype)


def bounds(sizes: Table, start: int = 0) -> tuple[Table, Table]:
    """Where each of several ranges of these sizes begins and ends, if they follow each other."""
    stops = np.add.accumulate(sizes) + start
    return stops - sizes, stops


class RowFormat:
    """Packs rows as bytes. Those of a thousand orders are joined into a table far sooner than arrays would be."""

    def __init__(self, floats: str = "", whole: str = "") -> None:
        columns = [*((name, "f8") for name in floats.split()), *((name, "i4") for name in whole.split())]
        self.dtype = np.dtype(columns, align=True)
        padding = self.dtype.itemsize - 8 * len(floats.split()) - 4 * len(whole.split())
        self.pack = Struct(f"={len(floats.split())}d{len(whole.split())}i{padding}x").pack

    def table(self, packed: Iterable[bytes]) -> Table:
        """Joins packed rows into a table, which cannot be written to."""
        return np.frombuffer(b"".join(packed), self.dtype)


def packed_numbers(numbers: Iterable[int]) -> bytes:
    """Packs whole numbers, for `joined_numbers`."""
    return array("i", numbers).tobytes()


def joined_numbers(packed: Iterable[bytes]) -> Table:
    """Joins packed numbers into an array, which cannot be written to."""
    return np.frombuffer(b"".join(packed), np.int32)
