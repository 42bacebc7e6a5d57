"""Finds mixes of jobs for one period, and the best plan that given mixes allow."""

from collections.abc import Callable, Sequence

import numpy as np

from earnshop_models.studies.costing.ledger import TOLERANCE, Ledger, Loads
from earnshop_models.studies.programme import Deadline
from earnshop_models.studies.study import Flags, Floats

Worth = Callable[[Loads], Floats]
_MOST_LEAVING = 60


def every_mix(ledger: Ledger, period: int, most: int) -> Flags | None:
    """All mixes within capacity, or None where there are more than `most`."""
    mixes, hours = np.zeros((1, ledger.jobs), dtype=bool), np.zeros((1, len(ledger.base)))
    for job in np.flatnonzero(ledger.fits[period]):
        more = hours + ledger.hours[period, job]
        room = (more <= ledger.capacity[period] + TOLERANCE).all(axis=1)
        mixes = np.vstack([mixes, mixes[room] | (np.arange(ledger.jobs) == job)])
        hours = np.vstack([hours, more[room]])
        if len(mixes) > most:
            return None
    return mixes[1:] if ledger.must_work[period] else mixes


def climb(ledger: Ledger, period: int, start: Flags, worth: Worth, rng: np.random.Generator) -> Flags:
    """Adds, drops or swaps one job at a time for as long as that pays."""
    mix = start.copy()
    # The last row is no job at all, which makes adding and dropping kinds of swap.
    each = ledger.loads(period, np.eye(ledger.jobs + 1, ledger.jobs, dtype=bool))
    while True:
        now = ledger.loads(period, mix)
        leaving = np.append(rng.permutation(np.flatnonzero(mix))[:_MOST_LEAVING], ledger.jobs)
        coming = np.append(np.flatnonzero(ledger.fits[period] & ~mix), ledger.jobs)
        room = ledger.capacity[period] + TOLERANCE - now.hours + each.hours[leaving]
        allowed = (each.hours[coming] <= room[:, None, :]).all(axis=2)
        stays = True
        if ledger.must_work[period] and mix.sum() <= 1:
            allowed[:-1, -1] = False
            allowed[-1, -1] = stays = bool(mix.any())
        rows, columns = np.nonzero(allowed)
        out, into = leaving[rows], coming[columns]
        swapped = Loads(
            margin=now.margin - each.margin[out] + each.margin[into],
            hours=now.hours - each.hours[out] + each.hours[into],
            needs=now.needs - each.needs[out] + each.needs[into],
        )
        values = worth(swapped)
        best = int(values.argmax())
        if stays and values[best] <= values[-1] + 1e-9 * (1 + abs(values[-1])):
            return mix
        mix[out[best : best + 1][out[best] < ledger.jobs]] = False
        mix[into[best : best + 1][into[best] < ledger.jobs]] = True


def perturbed(mix: Flags, rng: np.random.Generator) -> Flags:
    """Drops a random part of a mix's jobs, so that the next climb starts elsewhere."""
    return mix & (rng.random(len(mix)) > rng.uniform(0.1, 0.5))


def best_plan(ledger: Ledger, pools: Sequence[Flags], start: Flags, deadline: Deadline) -> tuple[Flags, bool]:
    """The most profitable plan from these mixes, or `start`, and whether the search was complete.

    It branches on purchases. A branch pays only for what it has settled on, so its profit is a bound.
    """
    loads = [ledger.loads(t, pool) for t, pool in enumerate(pools)]
    best, most = start, ledger.profit(start)
    nothing = np.zeros(len(ledger.prices), dtype=bool)
    branches = [(nothing, nothing)]
    while branches and deadline.left:
        paid, barred = branches.pop()
        rows = [np.flatnonzero(~(load.needs[:, barred] > 0).any(axis=1)) for load in loads]
        if not all(map(len, rows)):
            continue
        kept = [
            Loads(margin=load.margin[row], hours=load.hours[row], needs=load.needs[row])
            for load, row in zip(loads, rows, strict=True)
        ]
        gross, path = _best_path(ledger, kept)
        plan = np.array([pool[row[step]] for pool, row, step in zip(pools, rows, path, strict=True)])
        if (profit := ledger.profit(plan)) > most:
            best, most = plan, profit
        unpaid = (plan.any(axis=0) @ ledger.needs > 0) & ~paid
        # Paying for more leaves the same path the best, so that side of each branch needs no search.
        for item in sorted(np.flatnonzero(unpaid), key=lambda item: -ledger.prices[item]):
            if gross - ledger.prices[paid].sum() <= most + TOLERANCE:
                break
            one = np.arange(len(paid)) == item
            branches.append((paid, barred | one))
            paid = paid | one
    return best, not branches


def _best_path(ledger: Ledger, loads: Sequence[Loads]) -> tuple[float, list[int]]:
    """Rates depend on the period before and on no other, so dynamic programming is exact."""
    totals, steps = loads[0].margin, []
    for t in range(1, ledger.periods):
        surcharges, hours = ledger.surcharge(t, loads[t - 1].hours), loads[t].hours
        blocks = np.array_split(hours, 1 + len(hours) * len(totals) // 500_000)
        before = np.concatenate([(totals - block @ surcharges.T).argmax(axis=1) for block in blocks])
        totals = totals[before] - (hours * surcharges[before]).sum(axis=1) + loads[t].margin
        steps.append(before)
    path = [int(totals.argmax())]
    for before in reversed(steps):
        path.insert(0, int(before[path[0]]))
    return float(totals.max()), path
