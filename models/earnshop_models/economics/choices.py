"""Every way to make an order, and the one with the most earning power: routings and settings are chosen together."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Operation, Option
from earnshop_models.economics.power import Task, asset_minutes, earning_power
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.effort import effort
from earnshop_models.estimation.forecasts import Forecast, forecast
from earnshop_models.estimation.models import Models


class Choice(NamedTuple):
    """An option at one combination of settings."""

    task: Task
    forecast: Forecast | None = None
    """None for work that is bought."""
    row: int = 0

    def explained(self) -> Task:
        if self.forecast is None:
            return self.task
        return self.task._replace(settings=self.forecast.grid[self.row], basis=self.forecast.basis(self.row))


Front = list[Choice]
"""One option's settings that no other beats in both time and cost, from the cheapest to the fastest."""
Network = list[list[list[list[Front]]]]
"""By job, routing, operation and option."""
Measure = Callable[[Task], float]


def network_of(plant: Plant, enquiry: Enquiry, models: Models) -> Network:
    def front(job: Job, routing: str, operation: Operation, option: Option) -> Front:
        names = job.id, routing, operation.id, option.place
        if option.workstation is None:
            work = effort(plant, option, enquiry.quantity)
            return [Choice(Task(*names, work.run, work.cost))]
        question = Question(option, enquiry.quantity, enquiry.product, job.id, operation.id, enquiry.features)
        said = forecast(plant, models, question)
        minutes, costs, found = said.minutes.tolist(), said.cost.tolist(), list[Choice]()
        for i in np.lexsort((minutes, costs)).tolist() if len(costs) > 1 else [0]:
            if not found or minutes[i] < found[-1].task.minutes:
                found.append(Choice(Task(*names, minutes[i], costs[i]), said, i))
        return found

    return [
        [[[front(job, r.id, o, option) for option in o.options] for o in r.operations] for r in job.routings]
        for job in enquiry.jobs_in(plant)
    ]


def fronts(network: Network) -> Iterator[Front]:
    return (front for routings in network for operations in routings for options in operations for front in options)


def reshaped(network: Network, change: Callable[[list[Front]], list[Front]]) -> Network:
    return [[[change(options) for options in operations] for operations in routings] for routings in network]


def least(network: Network, measure: Measure) -> list[Choice]:
    chosen = []
    for routings in network:
        each = [
            [min((c for front in options for c in front), key=lambda c: measure(c.task)) for options in operations]
            for operations in routings
        ]
        chosen += min(each, key=lambda choices: sum(measure(choice.task) for choice in choices))
    return chosen


def cost_of(choices: Iterable[Choice]) -> float:
    return sum(choice.task.cost for choice in choices)


def power_of(plant: Plant, income: float, choices: Sequence[Choice]) -> float | None:
    return earning_power(income - cost_of(choices), asset_minutes(plant, (choice.task for choice in choices)))


def charged(plant: Plant, rate: float) -> Measure:
    """A task's cost, and so much for each minute that it ties up a unit of assets."""
    charges = {name: rate * station.asset for name, station in plant.stations.items()}
    return lambda task: task.cost + charges.get(task.place, 0.0) * task.minutes


def made_here(network: Network) -> Network:
    """Buying ties up no asset and would always win, so it counts only where the shop cannot do the work itself."""
    return reshaped(network, lambda options: [front for front in options if front[0].forecast] or options)


def most_power(plant: Plant, income: float | None, network: Network) -> tuple[list[Choice], float]:
    """Dinkelbach's method: at a given earning power, the best choice separates by operation.

    Also returns the margin for each asset-minute. With no price or no margin it is zero, and the cheapest is best.
    """
    best, rate = least(network, lambda task: task.cost), 0.0
    choices = best
    while income is not None and (tied_up := asset_minutes(plant, (choice.task for choice in choices))) > 0:
        if (found := (income - cost_of(choices)) / tied_up) <= rate:
            break
        best, rate = choices, found
        choices = least(network, charged(plant, rate))
    return best, rate
