"""What the inputs and the results of all studies share."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from earnshop_models.domain.faults import Fault, Path, repeated, unknown
from earnshop_models.domain.fields import Id, Record, percent

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Amount = Annotated[float, Field(ge=0, le=1e12)]
Positive = Annotated[float, Field(gt=0, le=1e12)]
Rate = Annotated[float, Field(ge=0, le=1), BeforeValidator(percent)]
Ratio = Annotated[float, Field(ge=0, le=100), BeforeValidator(percent)]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]
"""`feasible` is within the stated gap of the best; `unknown` means that time ran out with no answer and no proof."""

HIGH_INTEREST = 0.49
"""From 0.5 on, a rate of interest is more likely meant in per cent."""
EXACT = 1e-6
"""A gap this small is the solver's rounding."""


class Study(Record):
    """What the inputs of every study have: a title and a currency."""

    title: Id | None = None
    """Heads the report."""
    currency: Id = "EUR"

    def faults(self) -> list[Fault]:
        """Lists the faults between its parts, such as repeated ids. Each part has checked itself."""
        return list(_repeats(self, ()))

    def doubts(self) -> list[str]:
        """Lists what is valid but probably not meant."""
        return []


def percent_doubts(name: str, values: Iterable[float], above: float) -> list[str]:
    """Lists the shares that are so large that they were probably meant as percentages."""
    return [
        f"{name}: {value:g} is read as {100 * value:,g} %. For {value:g} %, write {value / 100:g} or `{value:g} %`."
        for value in dict.fromkeys(values)
        if value > above
    ]


def _tables(record: Record) -> Iterator[tuple[str, Sequence[Record]]]:
    for name, value in record.__dict__.items():
        if isinstance(value, tuple) and value and isinstance(value[0], Record):
            yield name, value


def _repeats(record: Record, path: Path) -> Iterator[Fault]:
    for name, rows in _tables(record):
        if "id" in type(rows[0]).model_fields:
            ids = (row.__dict__["id"] for row in rows)
            yield from (fault.under(*path, name) for fault in repeated(type(rows[0]).__name__.lower(), ids))
            for i, row in enumerate(rows):
                yield from _repeats(row, (*path, name, i))


def series_faults(record: Record, names: Collection[str], count: int, unit: str, path: Path = ()) -> Iterator[Fault]:
    """Checks that fields with these names, at any depth, hold one value for all periods or one for each."""
    for name in names:
        values = record.__dict__.get(name)
        if isinstance(values, tuple) and len(values) not in (1, count):
            yield Fault((*path, name), f"{len(values)} values for {count} {unit}; give one for each, or one for all")
    for name, rows in _tables(record):
        for i, row in enumerate(rows):
            yield from series_faults(row, names, count, unit, (*path, name, i))


def series(values: Sequence[float], count: int) -> Floats:
    """Gives a value for each of `count` periods, from one for all or one for each."""
    return np.broadcast_to(np.array(values, dtype=float), count)


def unknown_name_faults(
    kind: str, names: Iterable[str | None], known: Collection[str], *path: str | int
) -> list[Fault]:
    """Lists a fault for each name that is not among the known ones. None is passed over."""
    return [Fault(path, unknown(kind, name, known)) for name in names if name is not None and name not in known]


def gap_between(value: float, bound: float) -> float:
    """How far a bound is from a value, as a share of the value."""
    return abs(bound - value) / max(abs(value), 1.0)


def status_at(gap: float) -> Status:
    """The status of an answer that is proven within this gap."""
    return "optimal" if gap <= EXACT else "feasible"
