"""Scores an enquiry by itself, before any look at the plan."""

from collections.abc import Callable, Sequence

from earnshop_models.earning.power import Task, asset_minutes, earning_power, shares
from earnshop_models.operations.effort import Paces, effort
from earnshop_models.operations.pace import Models
from earnshop_models.shop.enquiries import Enquiry
from earnshop_models.shop.fields import Record
from earnshop_models.shop.plant import Plant
from earnshop_models.shop.results import JobShare
from earnshop_models.shop.routings import Job, each_option

_Network = list[list[list[list[Task]]]]
"""By job, routing and operation: the options."""


class Estimate(Record):
    model_version: int
    paces: dict[str, float]
    material: float
    cost: float
    """Material and work, made in the cheapest way."""
    earning_power: float | None
    """Made in that way."""
    best_earning_power: float | None
    """The most over routings and workstations, which the ranking goes by."""
    jobs: tuple[JobShare, ...]


def estimate(plant: Plant, enquiry: Enquiry, models: Models) -> Estimate:
    jobs = enquiry.jobs_in(plant)
    used = {option.workstation for *_, option in each_option(jobs)} if plant.control.learning else set()
    paces = {name: pace for name, pace in models.paces.items() if name in used}
    network = _network(plant, jobs, enquiry.quantity, paces)
    material = {job.id: job.material_cost_per_piece * enquiry.quantity for job in jobs}
    income = None if enquiry.price is None else enquiry.price - sum(material.values())
    cheapest = _least(network, lambda task: task.cost)
    return Estimate(
        model_version=models.version,
        paces=paces,
        material=sum(material.values()),
        cost=sum(material.values()) + _cost(cheapest),
        earning_power=None if income is None else _power(plant, income, cheapest),
        best_earning_power=None if income is None else _most_power(plant, income, network),
        jobs=shares(plant, cheapest, material, enquiry.price),
    )


def _network(plant: Plant, jobs: Sequence[Job], quantity: int, paces: Paces) -> _Network:
    return [
        [
            [
                [
                    Task(job.id, routing.id, operation.id, option.place, work.setup + work.run, work.cost)
                    for option in operation.options
                    for work in [effort(plant, option, quantity, paces)]
                ]
                for operation in routing.operations
            ]
            for routing in job.routings
        ]
        for job in jobs
    ]


def _least(network: _Network, measure: Callable[[Task], float]) -> list[Task]:
    chosen = []
    for routings in network:
        choices = [[min(options, key=measure) for options in operations] for operations in routings]
        chosen += min(choices, key=lambda tasks: sum(map(measure, tasks)))
    return chosen


def _cost(tasks: Sequence[Task]) -> float:
    return sum(task.cost for task in tasks)


def _power(plant: Plant, income: float, tasks: Sequence[Task]) -> float | None:
    return earning_power(income - _cost(tasks), asset_minutes(plant, tasks))


def _most_power(plant: Plant, income: float, network: _Network) -> float | None:
    """Dinkelbach's method: at a given earning power, the best choice separates by operation.

    Buying ties up no asset and would always win, so it counts only where the shop cannot do the work itself.
    """
    own: _Network = [
        [[[task for task in options if task.place in plant.stations] or options for options in ops] for ops in routings]
        for routings in network
    ]
    tasks = _least(own, lambda task: task.cost)
    best = _power(plant, income, tasks)
    while best is not None and best > 0:
        rate = (income - _cost(tasks)) / asset_minutes(plant, tasks)
        tasks = _least(own, _charged(plant, rate))
        power = _power(plant, income, tasks)
        if power is None or power <= best:
            break
        best = power
    return best


def _charged(plant: Plant, rate: float) -> Callable[[Task], float]:
    return lambda task: task.cost + rate * asset_minutes(plant, [task])
