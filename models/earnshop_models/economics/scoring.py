"""Scores an enquiry by itself, before any look at the plan."""

import math
from collections import defaultdict
from collections.abc import Sequence

from pydantic import Field

from earnshop_models.domain.bills import material_cost_of, pieces_of
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record, unwritten
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import CostBreakdown, JobShare, Quote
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

# Each further setting is another mode for the engine to try, so few are offered, and only those that save real time.
_FASTER_SETTINGS = 3
_WORTH_OFFERING = 0.98
# A subcontractor's lead time is calendar time, of which about this share is working time.
_WORKING_SHARE = 0.4


class Estimate(Record):
    """An enquiry's times, cost and earning power, as they would be in an empty shop."""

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
    """To make one more piece of the order, with all its parts."""
    sd_minutes: float
    """The standard deviation of the working minutes behind `cost`. Errors on one workstation are taken to add up."""
    earning_power: float | None
    """Made as for `cost`."""
    best_earning_power: float | None
    """The most over routings, workstations and settings, which the ranking goes by."""
    jobs: tuple[JobShare, ...]
    quoted: bool = False
    """Whoever made it has sent the quote too."""
    issued: Quote | None = unwritten(None)
    """That quote, where it has selling prices for the book to keep."""


def material_of(plant: Plant, enquiry: Enquiry) -> dict[str, float]:
    """The cost of the material of each job that is made, with its bought jobs, for the enquiry's whole quantity."""
    jobs = enquiry.jobs_in(plant)
    pieces = pieces_of(jobs, enquiry.quantity)
    return {job.id: material_cost_of(jobs, job) * pieces[job.id] for job in jobs if job.routings}


def estimate(plant: Plant, enquiry: Enquiry, models: Models) -> Estimate:
    """Works out an enquiry's times, cost and earning power from the models, without looking at the plan."""
    models = models if plant.control.learning else Models()
    network, material = network_of(plant, enquiry, models), material_of(plant, enquiry)
    income = None if enquiry.price is None else enquiry.price - sum(material.values())
    best, rate = most_power(plant, income, made_here(network))
    measure = charged(plant, rate)
    offered = reshaped(network, lambda options: [_offered(front, measure) for front in options])
    cheapest = least(offered, lambda task: task.cost)
    places, hours = dict.fromkeys(front[0].task.place for front in fronts(network)), defaultdict[str, float](float)
    for choice in cheapest:
        if choice.forecast:
            # Where loads are scarce they are filled, so a small lot takes only its share of one.
            pieces = choice.forecast.question.quantity
            share = min(1, pieces / (plant.stations[choice.task.place].load_capacity or pieces))
            hours[choice.task.place] += share * choice.task.minutes / 60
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
    """The times to plan with, for each option where they are not simply those that the routing states."""
    found = {}
    for front in fronts(network):
        if forecast := front[0].forecast:
            task, timings = front[0].task, tuple(forecast.timing(c.row) for c in front)
            best, station = timings[0], plant.stations[task.place]
            is_stated = forecast.technique_at(front[0].row) == "stated"
            if not is_stated or best.cost_per_hour != station.cost_per_hour or best.settings:
                found[timing_key(task.job, task.routing, task.operation, task.place)] = timings
    return found


def _breakdown(material: float, choices: Sequence[Choice]) -> CostBreakdown:
    setup = sum(float(c.forecast.setup[c.row] / 60 * c.forecast.cost_per_hour[c.row]) for c in choices if c.forecast)
    bought = sum(choice.task.cost for choice in choices if choice.forecast is None)
    return CostBreakdown(
        material=material, setup=setup, run=max(0.0, cost_of(choices) - setup - bought), subcontracting=bought
    )


def _remake_minutes(choice: Choice, quantity: int) -> float:
    task, forecast, row = choice.task, choice.forecast, choice.row
    if forecast is None:
        return task.minutes * _WORKING_SHARE
    return float(forecast.setup[row]) + (task.minutes - float(forecast.setup[row])) / quantity


def _sd_minutes(choices: Sequence[Choice]) -> float:
    by_station: dict[str, float] = defaultdict(float)
    for choice in choices:
        task, forecast = choice.task, choice.forecast
        by_station[task.place] += task.minutes * forecast.interval_at(choice.row).spread if forecast else 0.0
    return math.hypot(*by_station.values())
