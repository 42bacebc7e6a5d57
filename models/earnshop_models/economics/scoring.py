"""Scores an enquiry by itself, before any look at the plan."""

import math
from collections import defaultdict
from collections.abc import Sequence

from pydantic import Field

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import CostBreakdown, JobShare
from earnshop_models.economics.choices import (
    Choice,
    Front,
    Measure,
    Network,
    charged,
    cost_of,
    fronts,
    least,
    made_here,
    most_power,
    network_of,
    power_of,
    reshaped,
)
from earnshop_models.economics.power import shares
from earnshop_models.estimation.effort import Timing, timing_key
from earnshop_models.estimation.models import Models

# Each further setting is another way for the engine to try, so few are offered, and only those that save real time.
_FASTER_SETTINGS = 3
_WORTH_OFFERING = 0.98
# A subcontractor's lead time is calendar time, of which about this share is working time.
_WORKING_SHARE = 0.4


class Estimate(Record):
    model_version: int
    revisions: dict[str, int] = Field(default_factory=dict, alias="shifts")
    """By workstation: how often its model had changed much by then."""
    station_versions: dict[str, int] = Field(default_factory=dict)
    samples: int = 0
    """The most finished operations behind any of its times."""
    timings: dict[str, tuple[Timing, ...]]
    material: float
    cost: float
    """Material and work on the cheapest routings and workstations, at the settings that are best for the order."""
    least_cost: float
    """The same at the cheapest settings."""
    breakdown: CostBreakdown
    hours: dict[str, float]
    """By workstation, made as for `cost`."""
    remake_minutes: float
    """To make one more piece."""
    sd_minutes: float
    """The standard deviation of the working minutes behind `cost`. Errors on one workstation are taken to add up."""
    earning_power: float | None
    """Made as for `cost`."""
    best_earning_power: float | None
    """The most over routings, workstations and settings, which the ranking goes by."""
    jobs: tuple[JobShare, ...]
    quoted: bool = False
    """Whoever made it has sent the quote too."""


def material_of(plant: Plant, enquiry: Enquiry) -> dict[str, float]:
    return {job.id: job.material_cost_per_piece * enquiry.quantity for job in enquiry.jobs_in(plant)}


def estimate(plant: Plant, enquiry: Enquiry, models: Models) -> Estimate:
    models = models if plant.control.learning else Models()
    network, material = network_of(plant, enquiry, models), material_of(plant, enquiry)
    income = None if enquiry.price is None else enquiry.price - sum(material.values())
    best, rate = most_power(plant, income, made_here(network))
    measure = charged(plant, rate)
    offered = reshaped(network, lambda options: [_offered(front, measure) for front in options])
    cheapest = least(offered, lambda task: task.cost)
    places, hours = dict.fromkeys(front[0].task.place for front in fronts(network)), defaultdict[str, float](float)
    for task, said, _ in cheapest:
        if said:
            hours[task.place] += task.minutes / 60
    return Estimate(
        model_version=models.version,
        revisions=models.revisions(places),
        station_versions={name: model.version for name in places if (model := models.stations.get(name))},
        samples=max(
            (len(c.forecast.regression.values) for c in cheapest if c.forecast and c.forecast.regression), default=0
        ),
        timings=_timings(plant, offered),
        material=sum(material.values()),
        cost=sum(material.values()) + cost_of(cheapest),
        least_cost=sum(material.values()) + cost_of(least(network, lambda task: task.cost)),
        breakdown=_breakdown(sum(material.values()), cheapest),
        hours=dict(hours),
        remake_minutes=sum(_remake_minutes(choice, enquiry.quantity) for choice in cheapest),
        sd_minutes=_sd_minutes(cheapest),
        earning_power=None if income is None else power_of(plant, income, cheapest),
        best_earning_power=None if income is None else power_of(plant, income, best),
        jobs=shares(plant, [choice.explained() for choice in cheapest], material, enquiry.price),
    )


def _offered(front: Front, measure: Measure) -> Front:
    """The best setting and some faster ones. These cost more, so the engine takes them only for a date's sake."""
    if len(front) == 1:
        return front
    best = min(front, key=lambda choice: measure(choice.task))
    faster = [choice for choice in front if choice.task.minutes < _WORTH_OFFERING * best.task.minutes]
    picked = {math.ceil(len(faster) * n / _FASTER_SETTINGS) for n in range(1, _FASTER_SETTINGS + 1)}
    return [best, *(choice for n, choice in enumerate(faster, 1) if n in picked)]


def _timings(plant: Plant, network: Network) -> dict[str, tuple[Timing, ...]]:
    found = {}
    for front in fronts(network):
        if said := front[0].forecast:
            station, timings = plant.stations[front[0].task.place], tuple(said.timing(c.row) for c in front)
            if said.technique != "stated" or timings[0][2:4] != (station.cost_per_hour, ()):
                found[timing_key(*front[0].task[:4])] = timings
    return found


def _breakdown(material: float, choices: Sequence[Choice]) -> CostBreakdown:
    setup = sum(float(said.setup[row] / 60 * said.cost_per_hour[row]) for _, said, row in choices if said)
    bought = sum(task.cost for task, said, _ in choices if said is None)
    return CostBreakdown(
        material=material, setup=setup, run=max(0.0, cost_of(choices) - setup - bought), subcontracting=bought
    )


def _remake_minutes(choice: Choice, quantity: int) -> float:
    task, said, row = choice
    if said is None:
        return task.minutes * _WORKING_SHARE
    return float(said.setup[row]) + (task.minutes - float(said.setup[row])) / quantity


def _sd_minutes(choices: Sequence[Choice]) -> float:
    by_station: dict[str, float] = defaultdict(float)
    for task, said, _ in choices:
        by_station[task.place] += task.minutes * said.spread if said else 0.0
    return math.hypot(*by_station.values())
