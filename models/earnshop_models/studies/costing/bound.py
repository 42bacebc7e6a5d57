"""An upper bound on profit, from a relaxation that falls apart by period.

A workcentre's fixed costs F are charged as F * a / b, where a is its hours and b the hours that the last period
spreads them over. For any slope s, a / b >= 2 * s * sqrt(a) - s * s * b, with equality at s = sqrt(a) / b. Likewise a
purchase costs at least any split of its price over the periods that use it. Each period can then be solved alone.
"""

import math
from typing import NamedTuple

import numpy as np

from earnshop_models.studies.costing.ledger import TOLERANCE, Ledger, Loads
from earnshop_models.studies.programme import Columns, Deadline, Programme
from earnshop_models.studies.study import Flags, Floats

_STEP = 1.3
"""Between the hours at neighbouring breakpoints. The chords then overstate by under 0.5 % of F."""
_MOST_PIECES = 10


class Relaxation(NamedTuple):
    """A simpler problem whose periods can be solved alone, and whose best profit is no less than the real one."""

    ledger: Ledger
    slopes: Floats
    """By period and workcentre. Zero in the first period, whose rates are known."""
    rents: Floats
    """By period and purchase."""

    def by_centre(self, period: int, hours: Floats) -> Floats:
        """What each workcentre's hours add to a mix's worth, through fixed costs in this period and the next.

        It is convex in the hours, from the smallest job upwards.
        """
        ledger, after = self.ledger, period + 1
        value = -2 * ledger.fixed[period] * self.slopes[period] * np.sqrt(np.where(hours > TOLERANCE, hours, 0))
        if after < ledger.periods:
            value += ledger.fixed[after] * self.slopes[after] ** 2 * ledger.divisor(hours)
        return np.asarray(value)

    def worth(self, period: int, loads: Loads) -> Floats:
        """What a mix earns in the relaxation: its margin, its effect on fixed costs, and less its rents."""
        rent = (loads.needs > 0.5) @ self.rents[period]
        return np.asarray(loads.margin + self.by_centre(period, loads.hours).sum(axis=-1) - rent)

    def _programme(self, period: int, gains: Floats) -> tuple[Programme, Columns]:
        ledger, programme = self.ledger, Programme()
        taken = programme.add(-gains, most=ledger.fits[period], whole=True)
        programme.require([(taken, 1)], least=float(ledger.must_work[period]))
        for item, rented in enumerate(programme.choices(self.rents[period])):
            for job in np.flatnonzero(ledger.needs[:, item]):
                programme.require([(taken[job], 1), (rented, -1)], most=0)
        return programme, taken

    def promising(self, period: int, near: Flags, deadline: Deadline) -> Flags | None:
        """Finds the mix that would be best if worth were linear in the hours.

        It packs capacity better than swapping jobs does.
        """
        hours, capacity = self.ledger.hours[period], self.ledger.capacity[period]
        usual = np.maximum(near @ hours, np.minimum(capacity, hours.sum(axis=0)) / 2) + 1e-3
        slope = (self.by_centre(period, 1.1 * usual) - self.by_centre(period, 0.9 * usual)) / (0.2 * usual)
        programme, taken = self._programme(period, self.ledger.margin[period] + hours @ slope)
        for asked, most in zip(hours.T, capacity, strict=True):
            programme.require([(taken, asked)], most=most)
        values = programme.solve(deadline, 0.02).values
        return None if values is None else values[taken] > 0.5

    def most_worth(self, period: int, known: float, slack: float, deadline: Deadline) -> tuple[float, Flags | None]:
        """A bound on any mix's worth, no lower than `known + slack`, and any mix found that is worth more."""
        ledger = self.ledger
        low, high, ceiling = self._ranges(period, known + slack, deadline.share(0.5))
        if ceiling <= known + slack:
            return known + slack, None
        programme, taken = self._programme(period, ledger.margin[period])
        for centre, points in enumerate(self._breakpoints(period, low, high)):
            values = self.by_centre(period, points[:, None])[:, centre]
            programme.offset -= values[0]
            filled = programme.add(-np.diff(values), most=1)
            hours = [(taken, ledger.hours[period, :, centre]), (filled, -np.diff(points))]
            programme.require(hours, least=points[0], most=points[0])
            for piece, full in enumerate(programme.choices(np.zeros(max(0, len(filled) - 1)))):
                programme.require([(filled[piece], 1), (full, -1)], least=0)
                programme.require([(filled[piece + 1], 1), (full, -1)], most=0)
        solution = programme.solve(deadline, 0, cutoff=-known - slack)
        mix = None if solution.values is None else solution.values[taken] > 0.5
        return max(known + slack, min(ceiling, -solution.bound)), mix

    def _smallest_jobs(self, period: int) -> Floats:
        hours = self.ledger.hours[period]
        return np.asarray(np.where(hours > TOLERANCE, hours, np.inf).min(axis=0))

    def _breakpoints(self, period: int, low: Floats, high: Floats) -> list[Floats]:
        points = []
        for least, most, smallest in zip(low, high, self._smallest_jobs(period), strict=True):
            if most < smallest:
                points.append(np.zeros(1))
                continue
            first = max(least, smallest)
            pieces = min(_MOST_PIECES, math.ceil(math.log(max(most / first, 1.0)) / math.log(_STEP)))
            points.append(np.append([0.0] if least == 0 else [], np.geomspace(first, most, pieces + 1)))
        return points

    def _ranges(self, period: int, known: float, deadline: Deadline) -> tuple[Floats, Floats, float]:
        """The hours between which a mix worth `known` or more must lie, and a bound on its worth.

        Narrower ranges give closer chords, which narrow the ranges again.
        """
        from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

        ledger, smallest = self.ledger, self._smallest_jobs(period)
        hours, fits = ledger.hours[period], ledger.fits[period]
        low, high = np.zeros(len(ledger.base)), np.minimum(ledger.capacity[period], fits @ hours) + TOLERANCE
        solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString("use_preprocessing: false")
        taken = [solver.NumVar(0, float(fit), "") for fit in fits]
        rented = [solver.NumVar(0, 1, "") for _ in ledger.prices]
        booked = [solver.NumVar(0, float(most), "") for most in high]
        for job, item in zip(*np.nonzero(ledger.needs), strict=True):
            solver.Add(taken[job] <= rented[item])
        for centre, total in enumerate(booked):
            solver.Add(solver.Sum(float(h) * x for h, x in zip(hours[:, centre], taken, strict=True) if h) == total)
        money = max(1.0, float(np.abs(ledger.margin[period]).max()))
        worth, good_enough = solver.NumVar(known / money - 1e-6, math.inf, ""), solver.Constraint()
        good_enough.SetCoefficient(worth, -1)
        ceiling = math.inf
        while True:
            # A line through the top of the range that passes above both zero hours and the smallest job.
            ends = np.array([low, np.minimum(np.maximum(low, smallest), high), high])
            values = self.by_centre(period, ends)
            slope = ((values[2] - values[:2]) / np.maximum(high - ends[:2], TOLERANCE)).min(axis=0)
            constant = float((values - slope * ends).max(axis=0).sum())
            factors = np.concatenate([ledger.margin[period], -self.rents[period], slope]) / money
            for variable, factor in zip([*taken, *rented, *booked], factors, strict=True):
                good_enough.SetCoefficient(variable, float(factor))
            good_enough.SetBounds(-constant / money, -constant / money)
            solver.Maximize(worth)
            if (status := solver.Solve()) == solver.INFEASIBLE:
                return low, high, known
            if status != solver.OPTIMAL:
                plain = float(np.maximum(ledger.margin[period], 0) @ fits + values.max(axis=0).sum())
                return low, high, min(ceiling, plain)
            before, ceiling = ceiling, min(ceiling, worth.solution_value() * money)
            if ceiling - known >= 0.95 * (before - known) or ceiling <= known or not deadline.left:
                return low, high, ceiling
            for centre, total in enumerate(booked):
                solver.Minimize(total)
                if solver.Solve() == solver.OPTIMAL and total.solution_value() > 1e-3:
                    low[centre] = max(low[centre], total.solution_value() * (1 - 1e-6))
                solver.Maximize(total)
                if solver.Solve() == solver.OPTIMAL:
                    high[centre] = min(high[centre], total.solution_value() * (1 + 1e-6) + 1e-6)
                total.SetBounds(float(low[centre]), float(high[centre]))
