"""Every way to make an order, and the one with the most earning power: routings and settings are chosen together."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from earnshop_models.domain.bills import pieces_of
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
    """The number of its settings in the forecast's grid."""

    def explained(self) -> Task:
        """The task, with its settings and with what its times are based on."""
        if self.forecast is None:
            return self.task
        basis = self.forecast.basis(self.row, self.task.minutes, self.task.cost)
        return self.task._replace(settings=self.forecast.grid[self.row], basis=basis)


Front = list[Choice]
"""One option's settings that no other beats in both time and cost, from the cheapest to the fastest."""
Network = list[list[list[list[Front]]]]
"""By job, routing, operation and option."""
Measure = Callable[[Task], float]


def network_of(plant: Plant, enquiry: Enquiry, models: Models) -> Network:
    """Forecasts every option of an enquiry, and keeps each one's front of settings."""
    jobs = enquiry.jobs_in(plant)
    pieces = pieces_of(jobs, enquiry.quantity)

    def front(job: Job, routing: str, operation: Operation, option: Option) -> Front:
        task = partial(Task, job=job.id, routing=routing, operation=operation.id, place=option.place)
        if option.workstation is None:
            work = effort(plant, option, pieces[job.id])
            return [Choice(task=task(minutes=work.run, cost=work.cost))]
        question = Question(
            option=option,
            quantity=pieces[job.id],
            product=enquiry.product,
            job=job.id,
            operation=operation.id,
            features=enquiry.features,
        )
        expected = forecast(plant, models, question)
        minutes, costs, found = expected.minutes.tolist(), expected.cost.tolist(), list[Choice]()
        if plant.stations[option.place].loads(question.quantity) > 1:
            works = [effort(plant, option, question.quantity, expected.timing(i)) for i in range(len(costs))]
            minutes, costs = [work.setup + work.run for work in works], [work.cost for work in works]
        for i in np.lexsort((minutes, costs)).tolist() if len(costs) > 1 else [0]:
            if not found or minutes[i] < found[-1].task.minutes:
                found.append(Choice(task=task(minutes=minutes[i], cost=costs[i]), forecast=expected, row=i))
        return found

    return [
        [[[front(job, r.id, o, option) for option in o.options] for o in r.operations] for r in job.routings]
        for job in jobs
        if job.routings
    ]


def fronts(network: Network) -> Iterator[Front]:
    """Yields the front of every option in a network."""
    return (front for routings in network for operations in routings for options in operations for front in options)


def reshaped(network: Network, change: Callable[[list[Front]], list[Front]]) -> Network:
    """Returns a network in which `change` has been applied to each operation's options."""
    return [[[change(options) for options in operations] for operations in routings] for routings in network]


def least(network: Network, measure: Measure) -> list[Choice]:
    """The routings, options and settings whose tasks sum to the least by a measure."""
    chosen = []
    for routings in network:
        each = [
            [min((c for front in options for c in front), key=lambda c: measure(c.task)) for options in operations]
            for operations in routings
        ]
        chosen += min(each, key=lambda choices: sum(measure(choice.task) for choice in choices))
    return chosen


def cost_of(choices: Iterable[Choice]) -> float:
    """The cost of the chosen work, without material."""
    return sum(choice.task.cost for choice in choices)


def power_of(plant: Plant, income: float, choices: Sequence[Choice]) -> float | None:
    """The earning power of the chosen work. `income` is the price less material."""
    return earning_power(income - cost_of(choices), asset_minutes(plant, (choice.task for choice in choices)))


def charged(plant: Plant, rate: float) -> Measure:
    """A measure that adds to a task's cost so much for each minute that it ties up a unit of assets."""
    charges = {name: rate * station.asset for name, station in plant.stations.items()}
    return lambda task: task.cost + charges.get(task.place, 0.0) * task.minutes


def made_here(network: Network) -> Network:
    """The network without bought options and routings, except where the shop cannot do the work itself.

    Buying ties up no asset, and so would always have the most earning power.
    """
    network = reshaped(network, lambda options: [front for front in options if front[0].forecast] or options)
    return [_own_routings(routings) if len(routings) > 1 else routings for routings in network]


def _own_routings(routings: list[list[list[Front]]]) -> list[list[list[Front]]]:
    ways = [least([[operations]], lambda task: task.cost) for operations in routings]
    return [one for one, way in zip(routings, ways, strict=True) if not any(_farms_out(way, other) for other in ways)]


def _farms_out(way: Sequence[Choice], other: Sequence[Choice]) -> bool:
    """Whether one routing buys work that another does here. Two that buy the same operations only differ in method."""
    bought, also_bought = ([choice for choice in one if choice.forecast is None] for one in (way, other))
    own, others = (sum(choice.task.minutes for choice in one if choice.forecast) for one in (way, other))
    buys_further = {choice.task.operation for choice in bought} - {choice.task.operation for choice in also_bought}
    return own < others and (not own or (bool(buys_further) and cost_of(bought) > cost_of(also_bought)))


def most_power(plant: Plant, income: float | None, network: Network) -> tuple[list[Choice], float]:
    """Finds the choices with the most earning power, and their margin for each asset-minute.

    It uses Dinkelbach's method: at a given earning power, the best choice separates by operation. With no price or no
    margin the rate is zero, and the cheapest choices are best.
    """
    best, rate = least(network, lambda task: task.cost), 0.0
    choices = best
    while income is not None and (tied_up := asset_minutes(plant, (choice.task for choice in choices))) > 0:
        if (found := (income - cost_of(choices)) / tied_up) <= rate:
            break
        best, rate = choices, found
        choices = least(network, charged(plant, rate))
    return best, rate
