"""Searches for the most profitable plan, and for proof of how good it is."""

import math
from functools import partial

import numpy as np

from earnshop_models.studies.costing.bound import Relaxation
from earnshop_models.studies.costing.ledger import TOLERANCE, Ledger, Loads
from earnshop_models.studies.costing.mixes import best_plan, climb, every_mix, perturbed
from earnshop_models.studies.programme import Deadline
from earnshop_models.studies.study import Flags, Floats, gap_between

MOST_LISTED = 100_000
_MOST_CHAINED = 6_000
_MOST_KEPT = 1_500
_TUNING_STEPS = 60


class Search:
    """A search for the most profitable plan.

    It keeps a pool of good mixes for each period, and plans are chains through the pools.
    """

    def __init__(self, ledger: Ledger, most_listed: int = MOST_LISTED) -> None:
        self._ledger, self._periods, self._dice = ledger, range(ledger.periods), np.random.default_rng(0)
        self.plan: Flags = np.zeros((ledger.periods, ledger.jobs), dtype=bool)
        self.bound = math.inf
        for t in self._periods:
            self.plan[t] = climb(ledger, t, self.plan[t], lambda loads: loads.margin, self._dice)
        listed = [every_mix(ledger, t, most_listed) for t in self._periods]
        self._complete = [mixes is not None for mixes in listed]
        self._pools = [self.plan[[t]] if mixes is None else mixes for t, mixes in enumerate(listed)]

    def run(self, deadline: Deadline, gap: float) -> None:
        """Improves `plan` and lowers `bound`, until they are within `gap`, time is up, or neither moves."""
        ledger, stalled = self._ledger, 0
        relaxation = self._tune(deadline.share(0))
        self._seed(relaxation, deadline.share(0.2))
        self._chain(relaxation, deadline.share(0.1))
        while stalled < 3:
            before = self.bound - ledger.profit(self.plan)
            relaxation = self._explore(deadline.share(0.25))
            if self._prove(relaxation, deadline.share(0.95), gap * 0.9 ** (1 + stalled)):
                self.bound = ledger.profit(self.plan)
                return
            self._chain(relaxation, deadline)
            profit = ledger.profit(self.plan)
            self.bound = max(self.bound, profit)
            if gap_between(profit, self.bound) <= gap or not deadline.left:
                return
            stalled = stalled + 1 if self.bound - profit > 0.98 * before else 0

    def _explore(self, deadline: Deadline) -> Relaxation:
        """Proof is slow, so it waits until the plan has stopped getting better."""
        while True:
            profit = self._ledger.profit(self.plan)
            self._improve(deadline.share(0.4))
            relaxation = self._tune(deadline.share(0.7))
            self._chain(relaxation, deadline)
            if self._ledger.profit(self.plan) <= profit or not deadline.left:
                return relaxation

    def _seed(self, relaxation: Relaxation, deadline: Deadline) -> None:
        """Purchases are free at first, since no one job would pay for what several need."""
        ledger, unlisted = self._ledger, [t for t in self._periods if not self._complete[t]]
        shared = np.tile(ledger.prices / ledger.periods, (ledger.periods, 1))
        for done, t in enumerate(unlisted):
            free = partial(relaxation._replace(rents=0 * shared).worth, t)
            self._keep(t, [climb(ledger, t, self.plan[t], free, self._dice)])
            if deadline.left:
                share = deadline.share(1 / (len(unlisted) - done))
                self._adopt(t, relaxation._replace(rents=shared).promising(t, self.plan[t], share))

    def _adopt(self, period: int, mix: Flags | None) -> None:
        """A solver's mix, unless its tolerance has let it past the capacity."""
        ledger = self._ledger
        if mix is not None and (mix @ ledger.hours[period] <= ledger.capacity[period] + TOLERANCE).all():
            self._keep(period, [mix, climb(ledger, period, mix, partial(self._true_worth, period), self._dice)])

    def _keep(self, period: int, mixes: list[Flags]) -> None:
        if mixes and not self._complete[period]:
            self._pools[period] = np.unique(np.vstack([self._pools[period], *mixes]), axis=0)

    def _true_worth(self, period: int, loads: Loads) -> Floats:
        """What a mix adds to the profit, with the rest of the plan as it is."""
        ledger, plan = self._ledger, self.plan
        owned = np.delete(plan, period, axis=0).any(axis=0) @ ledger.needs > 0
        value = loads.margin - (loads.needs > 0.5) @ (ledger.prices * ~owned)
        if period > 0:
            value -= loads.hours @ ledger.surcharge(period, plan[period - 1] @ ledger.hours[period - 1])
        if period + 1 < ledger.periods:
            value -= ledger.surcharge(period + 1, loads.hours) @ (plan[period + 1] @ ledger.hours[period + 1])
        return np.asarray(value)

    def _improve(self, deadline: Deadline) -> None:
        ledger, rng = self._ledger, self._dice
        for t in [*self._periods] * 4:
            if not deadline.left:
                return
            worth = partial(self._true_worth, t)
            for _ in range(1 if self._complete[t] else 25):
                mix = climb(ledger, t, perturbed(self.plan[t], rng), worth, rng)
                self._keep(t, [mix])
                if worth(ledger.loads(t, mix)) > worth(ledger.loads(t, self.plan[t])):
                    self.plan[t] = mix
                if not deadline.left:
                    return

    def _tune(self, deadline: Deadline) -> Relaxation:
        """Starts with the relaxation that is exact at the plan, and moves it against the mixes that exploit it."""
        ledger, tried = self._ledger, list[Relaxation]()
        mixes, rents = self.plan.copy(), np.ones((ledger.periods, len(ledger.prices)))
        roots, divisors = np.zeros((2, *ledger.capacity.shape))
        for step in range(_TUNING_STEPS):
            hours = np.einsum("tj,tjw->tw", mixes, ledger.hours)
            pace = 1 if step == 0 else 1 / (step + 4)
            for t in self._periods[1:]:
                roots[t] += pace * (np.sqrt(hours[t]) - roots[t])
                divisors[t] += pace * (ledger.divisor(hours[t - 1]) - divisors[t])
            rents *= np.exp((mixes @ ledger.needs > 0) / math.sqrt(step + 1))
            relaxation = Relaxation(
                ledger=ledger,
                slopes=roots / np.maximum(divisors, TOLERANCE),
                rents=rents / rents.sum(axis=0) * ledger.prices,
            )
            tried.append(relaxation)
            if not deadline.left:
                break
            for t in self._periods:
                worth = partial(relaxation.worth, t)
                if not self._complete[t]:
                    self._keep(t, [climb(ledger, t, perturbed(mixes[t], self._dice), worth, self._dice)])
                mixes[t] = self._pools[t][worth(ledger.loads(t, self._pools[t])).argmax()]
        loads = [ledger.loads(t, pool) for t, pool in enumerate(self._pools)]
        return min(tried, key=lambda one: sum(one.worth(t, loads[t]).max() for t in self._periods))

    def _worths(self, relaxation: Relaxation) -> list[Floats]:
        return [relaxation.worth(t, self._ledger.loads(t, pool)) for t, pool in enumerate(self._pools)]

    def _chain(self, relaxation: Relaxation, deadline: Deadline) -> None:
        pools = [
            np.vstack([pool[np.argsort(-worths)[:_MOST_KEPT]], mix])
            for pool, worths, mix in zip(self._pools, self._worths(relaxation), self.plan, strict=True)
        ]
        self.plan, _ = best_plan(self._ledger, pools, self.plan, deadline)

    def _prove(self, relaxation: Relaxation, deadline: Deadline, gap: float) -> bool:
        """Lowers the bound. True where no plan can be better."""
        ledger, worths = self._ledger, self._worths(relaxation)
        profit, tops = ledger.profit(self.plan), [float(values.max()) for values in worths]
        unlisted = [t for t in self._periods if not self._complete[t]]
        for done, t in enumerate(unlisted):
            # What the gap still allows is shared among the periods to come.
            spare, waiting = profit + gap * abs(profit) - sum(tops), len(unlisted) - done
            slack, share = max(spare / waiting, 0.2 * gap * abs(profit) / len(unlisted)), min(1, 1.5 / waiting)
            tops[t], mix = relaxation.most_worth(t, tops[t], slack, deadline.share(share))
            self._adopt(t, mix)
        self.bound = min(self.bound, sum(tops))
        if unlisted:
            return False
        # A mix that falls short of its period's best by more than the whole gap is in no better plan.
        room = sum(tops) - profit + 1e-9 * (1 + abs(profit))
        pools = [pool[values >= top - room] for pool, values, top in zip(self._pools, worths, tops, strict=True)]
        if max(map(len, pools)) > _MOST_CHAINED:
            return False
        self.plan, complete = best_plan(ledger, pools, self.plan, deadline)
        return complete
