"""Arrays in records. They are stored as JSON lists, which any version can read and which run no code."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator

Array = NDArray[Any]
Stored = Annotated[
    Array,
    PlainValidator(lambda value: np.asarray(value, np.float64)),
    PlainSerializer(lambda array: array.round(7).tolist()),
]


def spread_of(errors: Array) -> float:
    """Estimates a standard deviation from the median absolute error, so that a few wild values do not move it."""
    return 1.4826 * median_of(np.abs(errors)) if len(errors) else 0.0


def median_of(values: Array) -> float:
    """The median. For the short arrays of most histories this is several times as fast as numpy's own."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
