"""How much search a decision gets."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from earnshop_models.engine import parameters

WORK_PER_SECOND = 1_000_000_000
"""The kernels count their work in estimated nanoseconds."""


def usable_cores() -> int:
    """The number of threads that a search should use on this machine."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(parameters.MOST_THREADS, cores)


@dataclass
class Budget:
    """The time that a search may take.

    With no clock it counts the work that its seconds stand for, which makes a search repeatable.
    """

    seconds: float
    clock: Callable[[], float] | None = None
    threads: int = 1
    interrupted: Callable[[], bool] | None = None
    seed: int = 0
    _parent: "Budget | None" = None

    def __post_init__(self) -> None:
        self._began = self.clock() if self.clock else 0.0
        self._charged = 0.0

    @property
    def left(self) -> float:
        """The seconds that remain. None do after an interruption."""
        if self.interrupted and self.interrupted():
            return 0.0
        return max(0.0, self.seconds - (self.clock() - self._began if self.clock else self._charged))

    def charge(self, seconds: float) -> None:
        """Counts work as spent, here and in the budget that this is a part of. A budget with a clock ignores it."""
        self._charged += seconds
        if self._parent:
            self._parent.charge(seconds)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leaves out the time that passes meanwhile, here and in the budget that this is a part of."""
        began = self.clock() if self.clock else 0.0
        yield
        self._postpone(self.clock() - began if self.clock else 0.0)

    def _postpone(self, seconds: float) -> None:
        self._began += seconds
        if self._parent:
            self._parent._postpone(seconds)

    def part(self, share: float, most: float = float("inf")) -> "Budget":
        """Returns a budget for a share of what is left, up to `most` seconds. What it spends is spent here too."""
        return replace(self, seconds=min(most, share * self.left), _parent=self)
