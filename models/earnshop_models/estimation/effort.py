"""The time and cost of one option, as an order keeps them, so that planning never has to ask a model."""

from collections.abc import Mapping
from typing import NamedTuple

from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Option
from earnshop_models.domain.subcontractors import Subcontractor
from earnshop_models.domain.techniques import Settings


class Timing(NamedTuple):
    """An option's times and hourly cost at one combination of settings."""

    setup: float
    per_piece: float
    cost_per_hour: float
    settings: Settings = ()
    unaided: bool = False
    """History alone gave it, so it follows the overruns of the order's finished work."""
    instead_of: Settings = ()
    """Set where `settings` are on trial: the best known ones, whose times it has."""


Timings = Mapping[str, tuple[Timing, ...]]
"""By `timing_key`: the best for the order, then faster and dearer ones. An absent option takes its stated time."""


def timing_key(job: str, routing: str, operation: str, place: str) -> str:
    """The key of an option in an order's `Timings`."""
    # No id holds a control character.
    return f"{job}\t{routing}\t{operation}\t{place}"


class Effort(NamedTuple):
    """The minutes of setup and running, and the cost, of one option for a whole lot."""

    setup: float
    run: float
    """For a subcontractor, the lead time."""
    cost: float


def effort(plant: Plant, option: Option, quantity: int, timing: Timing | None = None) -> Effort:
    """Works out what an option takes for a quantity. Without a timing, it goes by the stated times."""
    if option.workstation is None:
        return _bought(plant.subcontractors_by_id.get(option.place), option, quantity)
    if timing is None:
        timing = Timing(
            setup=option.setup_min,
            per_piece=option.min_per_piece,
            cost_per_hour=plant.stations[option.workstation].cost_per_hour,
        )
    # Each load takes the fixed time anew. Only the first is a setup that an operator may leave after.
    run = timing.per_piece * quantity + timing.setup * (plant.stations[option.workstation].loads(quantity) - 1)
    return Effort(setup=timing.setup, run=run, cost=(timing.setup + run) / 60 * timing.cost_per_hour)


def _bought(terms: Subcontractor | None, option: Option, quantity: int) -> Effort:
    cost = option.cost_per_piece * quantity
    if terms is None:
        return Effort(setup=0.0, run=option.lead_time_min, cost=cost)
    cost = max(cost, terms.least_charge) + terms.transport_cost
    return Effort(setup=0.0, run=option.lead_time_min + 2 * terms.transport_min, cost=cost)
