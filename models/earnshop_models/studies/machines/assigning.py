"""Assigns the steps of one process to its machines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from earnshop_models.studies.machines.costs import Choices, Numbers
from earnshop_models.studies.programme import Columns, Deadline, Programme
from earnshop_models.studies.study import Floats

_TOLERANCE = 1e-6
_CORE = 60


@dataclass
class Assigner:
    """A search for the cheapest assignment in one process.

    It remembers its best answer and bound, so that it can be given more time.
    """

    choices: Choices
    imbalance: float | None
    fair_load: str
    chosen: Numbers | None = None
    cost: float = math.inf
    bound: float = 0.0
    impossible: bool = False

    def fair(self, loads: Floats) -> Floats:
        """Each machine's fair load: its even share of the work, or the mean of these loads."""
        return self.choices.shares if self.fair_load == "share" else np.full(len(loads), loads.mean())

    def deviations(self, chosen: Numbers) -> Floats:
        """How far each machine's load is from its fair load, as a share of that."""
        fair = self.fair(loads := self.choices.loads(chosen))
        return np.asarray(np.divide(loads - fair, fair, out=np.zeros(len(fair)), where=fair > 0))

    def offer(self, chosen: Numbers | None) -> None:
        """Keeps an assignment that is within the limits and the cheapest so far."""
        if chosen is None or (self.choices.loads(chosen) > self.choices.capacity * (1 + _TOLERANCE) + _TOLERANCE).any():
            return
        balanced = self.imbalance is None or np.abs(self.deviations(chosen)).max() <= self.imbalance + _TOLERANCE
        if balanced and (cost := float(self.choices.cost[chosen].sum())) < self.cost:
            self.chosen, self.cost = chosen, cost

    def settled(self, gap: float) -> bool:
        """Tells whether the answer is proven within `gap` of the best, or proven not to exist."""
        return self.impossible or (self.chosen is not None and self.cost - self.bound <= gap * self.cost + 1e-9)

    def search(self, deadline: Deadline, gap: float) -> None:
        """Looks for a cheaper assignment and a higher bound, until they are within `gap` or time is up."""
        choices, cost = self.choices, self.choices.cost
        self.offer(cheapest := choices.least(cost))
        self.bound = max(self.bound, float(cost[cheapest].sum()))
        if len(choices.steps) > 3 * _CORE and deadline.left and not self.settled(gap):
            self._round(deadline, gap)
        if self.settled(gap) or not deadline.left:
            return
        programme, used = self._within_limits()
        hint = None
        if self.chosen is not None:
            hint = np.concatenate([np.isin(used, self.chosen), choices.loads(self.chosen), [0.0]])
        solution = programme.solve(deadline, gap, hint)
        self.offer(None if solution.values is None else choices.least(-solution.values[used]))
        self.impossible = solution.impossible and self.chosen is None
        self.bound = min(max(self.bound, solution.bound), self.cost)

    def _round(self, deadline: Deadline, gap: float) -> None:
        """If steps could be split, few would be. Among many steps, deciding those and a few more again is enough."""
        programme, used = self._within_limits()
        split = programme.relaxed().solve(deadline, 0)
        self.impossible = split.impossible and self.chosen is None
        if split.values is None:
            return
        self.bound, choices = max(self.bound, split.bound), self.choices
        portions = split.values[used]
        again = portions[choices.least(-portions)] < 1 - _TOLERANCE
        again[np.random.default_rng(0).choice(len(again), _CORE)] = True
        programme.forbid(used[~again[choices.step] & (portions < 0.5)])
        values = programme.solve(deadline.share(0.5), gap / 2).values
        self.offer(None if values is None else choices.least(-values[used]))

    def _within_limits(self) -> tuple[Programme, Columns]:
        programme, used, loads = self._programme(self.choices.cost, self.choices.capacity)
        no_excess = programme.add([0.0], most=0)
        if self.imbalance is not None:
            self._balance(programme, loads, self.imbalance, no_excess)
        return programme, used

    def _programme(self, cost: Floats, capacity: Floats | float) -> tuple[Programme, Columns, Columns]:
        choices, programme = self.choices, Programme()
        used = programme.choices(cost)
        # People write a huge capacity for an unlimited one, and HiGHS can crash on that.
        loads = programme.add(np.zeros(len(choices.machines)), most=np.minimum(capacity, choices.hours.sum() + 1))
        for options in np.split(used, np.flatnonzero(np.diff(choices.step)) + 1):
            programme.require([(options, 1)], least=1, most=1)
        for number, load in enumerate(loads):
            own = choices.machine == number
            programme.require([(used[own], choices.hours[own]), (load, -1)], least=0, most=0)
        return programme, used, loads

    def _balance(self, programme: Programme, loads: Columns, limit: float, excess: Columns) -> None:
        """`excess` widens the limit, in shares of the fair load."""
        shares = self.choices.shares
        for load, share in zip(loads, shares, strict=True):
            for side in (1, -1):
                if self.fair_load == "share":
                    programme.require([(load, side), (excess, -share)], most=(side + limit) * share)
                else:
                    mean = (loads, -(side + limit) / len(loads))
                    programme.require([(load, side), mean, (excess, -shares.mean())], most=0)

    def overload(self, deadline: Deadline) -> str:
        """Says which capacity is short, where nothing fits even without the imbalance limit."""
        choices = self.choices
        programme, used, loads = self._programme(np.zeros(len(choices.step)), math.inf)
        for load, capacity, overtime in zip(loads, choices.capacity, programme.add(np.ones(len(loads))), strict=True):
            programme.require([(load, 1), (overtime, -1)], most=capacity)
        values = programme.solve(deadline, 0.01).values
        over = choices.loads(choices.least(choices.hours if values is None else -values[used])) - choices.capacity
        short = ", ".join(f"{h:,.2f} on {name}" for name, h in zip(choices.machines, over, strict=True) if h > 0)
        return (
            f"Process {choices.process}: the machines' capacity is too small for the demand. "
            f"These further hours a week would be enough: {short}."
        )

    def unevenness(self, deadline: Deadline) -> str:
        """Says which imbalance can be reached, where the limit cannot."""
        programme, used, loads = self._programme(np.zeros(len(self.choices.step)), self.choices.capacity)
        self._balance(programme, loads, 0, programme.add([1.0]))
        values = programme.solve(deadline, 0.01).values
        return f"Process {self.choices.process}: " + " ".join(self._unevenness(values, used))

    def _unevenness(self, values: Floats | None, used: Columns) -> Iterator[str]:
        yield f"no assignment within capacity meets the imbalance limit of {100 * (self.imbalance or 0):g} %."
        if values is None:
            yield "Raise the limit, or split products into smaller ones."
            return
        deviations = np.abs(self.deviations(self.choices.least(-values[used])))
        enough = math.ceil(1000 * deviations.max() - 1e-6) / 1000
        yield f"An imbalance of {enough:g} can be met, with {self.choices.machines[deviations.argmax()]} furthest out."
