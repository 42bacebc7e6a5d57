"""A costing study as arrays, and the arithmetic of its rates and profit.

A mix is the jobs taken in one period, as a flag for each job. A plan is a mix for each period.
"""

from typing import NamedTuple

import numpy as np

from earnshop_models.studies.costing.inputs import CostingStudy
from earnshop_models.studies.study import Flags, Floats, series

TOLERANCE = 1e-7


class Loads(NamedTuple):
    """The margin, hours and purchases of one mix, or with a row for each of several."""

    margin: Floats
    """Price less material, and less the part of the work's cost that no earlier period changes."""
    hours: Floats
    needs: Floats
    """For each thing on sale, how many of the jobs need it."""


class Ledger:
    """A costing study as arrays. Axes are in the order period, job, workcentre."""

    def __init__(self, study: CostingStudy) -> None:
        centres, jobs, count = study.workcentres, study.jobs, study.periods
        self.periods, self.jobs = count, len(jobs)
        self.on_sale = {centre.id: centre.price for centre in centres if centre.price is not None}
        self.on_sale |= {module.id: module.price for module in study.modules}
        self.prices = np.array(list(self.on_sale.values()), dtype=float)
        self.capacity = np.array([series(centre.capacity_hours, count) for centre in centres]).T
        self.base = np.array([centre.base_rate for centre in centres], dtype=float)
        self.least = np.array([centre.least_hours for centre in centres], dtype=float)
        self.fixed = np.array(
            [series(c.overhead, count) + c.depreciation_per_year / study.periods_per_year for c in centres]
        ).T
        quantity = np.array([series(job.quantity, count) for job in jobs]).T
        self.offered = quantity > 0
        self.must_work = np.asarray(self.offered.any(axis=1) & study.keep_busy)
        self.revenue = quantity * np.array([series(job.price, count) for job in jobs]).T
        self.material = quantity * np.array([series(job.material, count) for job in jobs]).T
        self.hours = np.zeros((count, len(jobs), len(centres)))
        self.needs = np.zeros((len(jobs), len(self.on_sale)))
        place = {centre.id: w for w, centre in enumerate(centres)}
        for j, job in enumerate(jobs):
            for work in job.work:
                self.hours[:, j, place[work.workcentre]] += work.hours + work.hours_per_piece * quantity[:, j]
            used = {name for w in job.work if w.hours or w.hours_per_piece for name in (w.workcentre, w.module)}
            self.needs[j] = [name in used for name in self.on_sale]
        self.fits = self.offered & (self.hours <= self.capacity[:, None, :] + TOLERANCE).all(axis=2)
        # An idle workcentre counts as having done its smallest job, so that no load gives it a higher rate.
        smallest = np.where(self.fits[:, :, None] & (self.hours > TOLERANCE), self.hours, np.inf).min(axis=(0, 1))
        full = np.where(self.capacity[0] > 0, self.capacity[0], 1.0)
        self._idle = np.where(np.isfinite(smallest), smallest, full)
        booked = [most if c.booked_hours is None else c.booked_hours for c, most in zip(centres, full, strict=True)]
        computed = self.rates(0, np.array(booked, dtype=float))
        self.first_rates = np.array(
            [rate if c.first_rate is None else c.first_rate for c, rate in zip(centres, computed, strict=True)]
        )
        self.margin = self.revenue - self.material - self.hours @ self.base
        self.margin[0] -= self.hours[0] @ (self.first_rates - self.base)

    def divisor(self, hours_before: Floats) -> Floats:
        """The hours over which a period's fixed costs are spread, given those booked in the period before."""
        return np.asarray(np.maximum(np.where(hours_before > TOLERANCE, hours_before, self._idle), self.least))

    def surcharge(self, period: int, hours_before: Floats) -> Floats:
        """The fixed costs that each hour of a period carries."""
        return np.asarray(self.fixed[period] / self.divisor(hours_before))

    def rates(self, period: int, hours_before: Floats) -> Floats:
        """A period's hourly rates: the base rates plus the surcharges."""
        return np.asarray(self.base + self.surcharge(period, hours_before))

    def loads(self, period: int, mixes: Flags) -> Loads:
        """Adds up the jobs of one mix, or of each of several."""
        taken = mixes.astype(float)
        return Loads(margin=taken @ self.margin[period], hours=taken @ self.hours[period], needs=taken @ self.needs)

    def profit(self, plan: Flags) -> float:
        """Works out a plan's profit over all periods, after fixed costs and purchases."""
        loads = [self.loads(t, mix) for t, mix in enumerate(plan)]
        carried = sum(loads[t].hours @ self.surcharge(t, loads[t - 1].hours) for t in range(1, self.periods))
        bought = (plan.any(axis=0) @ self.needs > 0) @ self.prices
        return float(sum(load.margin for load in loads) - carried - bought)
