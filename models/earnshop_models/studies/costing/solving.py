"""Answers a costing study."""

from collections.abc import Iterator

import numpy as np

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.studies.costing.inputs import CostingStudy
from earnshop_models.studies.costing.ledger import Ledger
from earnshop_models.studies.costing.search import Search
from earnshop_models.studies.programme import Deadline
from earnshop_models.studies.study import Flags, Status, gap_between, status_at

GAP = 0.01


class JobCost(Record):
    """What one job brings and costs in one period."""

    job: str
    revenue: float
    material: float
    work: float
    """Its hours at the period's rates."""
    profit: float


class Period(Record):
    """One period of the plan: the jobs taken, the rates and hours, the purchases and the profit."""

    period: int
    jobs: tuple[str, ...]
    rates: dict[str, float]
    """By workcentre, without those not yet bought."""
    hours: dict[str, float]
    bought: dict[str, float]
    """Workcentres and modules, with their prices."""
    costs: tuple[JobCost, ...]
    profit: float


class CostingResult(Record):
    """The answer to a costing study: the most profitable plan found, by period."""

    status: Status
    profit: float | None = None
    gap: float | None = None
    """How much more profit there might be, as a share of `profit`."""
    periods: tuple[Period, ...] = ()
    causes: tuple[str, ...] = ()
    """The limits that make it infeasible."""


def solve(study: CostingStudy, deadline: Deadline, gap: float = GAP) -> CostingResult:
    """Finds the most profitable plan, to within `gap` or until the deadline."""
    if not study.jobs:
        raise InputError("jobs: there is none to choose from; add some, or use this file with `earnshop study rates`")
    ledger = Ledger(study)
    if causes := tuple(_causes(study, ledger)):
        return CostingResult(status="infeasible", causes=causes)
    search = Search(ledger)
    search.run(deadline, gap)
    profit = ledger.profit(search.plan)
    reached = gap_between(profit, search.bound)
    periods = tuple(_periods(study, ledger, search.plan))
    return CostingResult(status=status_at(reached), profit=profit, gap=reached, periods=periods)


def _causes(study: CostingStudy, ledger: Ledger) -> Iterator[str]:
    for t in np.flatnonzero(ledger.must_work & ~ledger.fits.any(axis=1)):
        over = np.where(ledger.offered[t], (ledger.hours[t] - ledger.capacity[t]).max(axis=1), np.inf)
        job = int(over.argmin())
        centre = int((ledger.hours[t, job] - ledger.capacity[t]).argmax())
        yield (
            f"Period {t + 1}: no job fits the capacity. The nearest, {study.jobs[job].id}, needs "
            f"{ledger.hours[t, job, centre]:,.1f} hours of {study.workcentres[centre].id}, which has "
            f"{ledger.capacity[t, centre]:,.1f}. Raise its capacity_hours, or set keep_busy to false."
        )


def _periods(study: CostingStudy, ledger: Ledger, plan: Flags) -> Iterator[Period]:
    for_sale, rates = dict(ledger.on_sale), ledger.first_rates
    for t, mix in enumerate(plan):
        loads = ledger.loads(t, mix)
        needed = [name for name, count in zip(ledger.on_sale, loads.needs, strict=True) if count]
        bought = {name: for_sale.pop(name) for name in needed if name in for_sale}
        work = ledger.hours[t] @ rates
        costs = tuple(
            JobCost(
                job=study.jobs[j].id,
                revenue=ledger.revenue[t, j],
                material=ledger.material[t, j],
                work=work[j],
                profit=ledger.revenue[t, j] - ledger.material[t, j] - work[j],
            )
            for j in np.flatnonzero(mix)
        )
        present = {centre.id: w for w, centre in enumerate(study.workcentres) if centre.id not in for_sale}
        yield Period(
            period=t + 1,
            jobs=tuple(cost.job for cost in costs),
            rates={name: rates[w] for name, w in present.items()},
            hours={name: loads.hours[w] for name, w in present.items()},
            bought=bought,
            costs=costs,
            profit=sum(cost.profit for cost in costs) - sum(bought.values()),
        )
        if t + 1 < ledger.periods:
            rates = ledger.rates(t + 1, loads.hours)
