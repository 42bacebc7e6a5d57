"""How much search a decision gets."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace

WORK_PER_SECOND = 1_000_000_000
"""The kernels count their work in estimated nanoseconds."""


def usable_cores() -> int:
    """At most four: each thread repeats the same search with other luck, and more of them add little."""
    return min(4, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


@dataclass
class Budget:
    """Seconds on a clock or, without one, the work that those seconds stand for, which makes a search repeatable."""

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
        if self.interrupted and self.interrupted():
            return 0.0
        return max(0.0, self.seconds - (self.clock() - self._began if self.clock else self._charged))

    def charge(self, seconds: float) -> None:
        self._charged += seconds
        if self._parent:
            self._parent.charge(seconds)

    def part(self, share: float, most: float = float("inf")) -> "Budget":
        """A share of what is left. What it spends is spent here too."""
        return replace(self, seconds=min(most, share * self.left), _parent=self)
