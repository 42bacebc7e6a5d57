"""Earning power of operation, job, order and plant, after Ghelase et al. (2013), equations 1 to 6."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Basis, JobShare, OperationShare
from earnshop_models.domain.techniques import Settings


class Task(NamedTuple):
    """An operation with its option chosen."""

    job: str
    routing: str
    operation: str
    place: str
    minutes: float
    cost: float
    settings: Settings = ()
    basis: Basis | None = None
    changeover: float = 0.0
    """The minutes of changeover that it causes, beside `minutes`. Their cost is in `cost`."""

    @property
    def key(self) -> tuple[str, str, str]:
        """The job, routing and operation, which are the same for all options of one operation."""
        return self.job, self.routing, self.operation

    def changed(self, *, minutes: float, cost: float, changeover: float = 0.0) -> "Task":
        """The task as a plan makes it, with a further changeover. Its intervals keep their proportion to it."""
        basis, time, money = self.basis, minutes / (self.minutes or 1), cost / (self.cost or 1)
        if basis and self.minutes:
            basis = basis.but(low_minutes=time * basis.low_minutes, high_minutes=time * basis.high_minutes)
        if basis:
            ends = (money * basis.low_cost, money * basis.high_cost) if self.cost else (cost, cost)
            basis = basis.but(low_cost=ends[0], high_cost=ends[1])
        return self._replace(minutes=minutes, cost=cost, basis=basis, changeover=self.changeover + changeover)


def earning_power(margin: float | None, asset_minutes: float) -> float | None:
    """Margin over asset-time, in per cent of the assets for each hour. Work that ties up no asset has none."""
    return None if margin is None or asset_minutes <= 0 else 100 * margin / (asset_minutes / 60)


def asset_minutes(plant: Plant, tasks: Iterable[Task]) -> float:
    """The asset-time of tasks: each one's minutes times its workstation's asset. Bought work has none."""
    made = (task for task in tasks if task.place in plant.stations)
    return sum(plant.stations[task.place].asset * (task.minutes + task.changeover) for task in made)


def plant_earning_power(plant: Plant, margin: float, minutes: float) -> float | None:
    """The earning power of a margin that took the whole plant so many minutes, idle assets included."""
    return earning_power(margin, plant.assets * minutes)


def shares(
    plant: Plant, tasks: Sequence[Task], material: Mapping[str, float], price: float | None
) -> tuple[JobShare, ...]:
    """Spreads the price over operations by cost, after spreading each job's material over its operations likewise."""
    total = sum(task.cost for task in tasks) + sum(material.values())
    jobs = []
    for job, group in groupby(tasks, key=lambda task: task.job):
        own = list(group)
        work, operations = sum(task.cost for task in own), []
        for task in own:
            cost = task.cost + material[job] * (task.cost / work if work else 1 / len(own))
            part = None if price is None else price * (cost / total if total else 1 / len(tasks))
            made = task.place in plant.stations
            operations.append(
                OperationShare(
                    operation=task.operation,
                    workstation=task.place if made else None,
                    subcontractor=None if made else task.place,
                    minutes=task.minutes,
                    cost=cost,
                    price=part,
                    earning_power_pct_per_hour=_power(plant, part, cost, [task]),
                    settings=dict(task.settings),
                    basis=_moved(task.basis, cost - task.cost),
                    changeover_minutes=task.changeover,
                )
            )
        cost = work + material[job]
        part = None if price is None else sum(operation.price or 0 for operation in operations)
        jobs.append(
            JobShare(
                job=job,
                routing=own[0].routing,
                cost=cost,
                price=part,
                earning_power_pct_per_hour=_power(plant, part, cost, own),
                operations=tuple(operations),
            )
        )
    return tuple(jobs)


def tasks_of(jobs: Iterable[JobShare], material: Mapping[str, float]) -> list[Task]:
    """The tasks that `shares` made these jobs from, each with its own cost and no material."""
    return [
        Task(
            job=job.job,
            routing=job.routing,
            operation=one.operation,
            place=one.workstation or one.subcontractor or "",
            minutes=one.minutes,
            cost=work,
            settings=tuple(one.settings.items()),
            basis=_moved(one.basis, work - one.cost),
            changeover=one.changeover_minutes,
        )
        for job in jobs
        for one in job.operations
        for work in [one.cost * (1 - material[job.job] / job.cost) if job.cost else 0.0]
    ]


def _moved(basis: Basis | None, cost: float) -> Basis | None:
    """The basis with a certain cost, such as that of material, added to both ends of its interval."""
    if basis is None or not cost:
        return basis
    return basis.but(low_cost=max(0.0, basis.low_cost + cost), high_cost=basis.high_cost + cost)


def _power(plant: Plant, price: float | None, cost: float, tasks: Iterable[Task]) -> float | None:
    return earning_power(None if price is None else price - cost, asset_minutes(plant, tasks))
