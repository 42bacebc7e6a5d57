"""The time and cost of one option, as an order keeps them, so that planning never has to ask a model."""

from collections.abc import Mapping
from typing import NamedTuple

from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Option
from earnshop_models.domain.techniques import Settings


class Timing(NamedTuple):
    """An option at one combination of settings."""

    setup: float
    per_piece: float
    cost_per_hour: float
    settings: Settings = ()
    unaided: bool = False
    """History alone gave it, so it follows the overruns of the order's finished work."""


Timings = Mapping[str, tuple[Timing, ...]]
"""By `timing_key`: the best for the order, then faster and dearer ones. An absent option takes its stated time."""


def timing_key(job: str, routing: str, operation: str, place: str) -> str:
    # No id holds a control character.
    return f"{job}\t{routing}\t{operation}\t{place}"


class Effort(NamedTuple):
    setup: float
    run: float
    """For a subcontractor, the lead time."""
    cost: float


def effort(plant: Plant, option: Option, quantity: int, timing: Timing | None = None) -> Effort:
    """Without a timing, as stated."""
    if option.workstation is None:
        return Effort(0.0, option.lead_time_min, option.cost_per_piece * quantity)
    if timing is None:
        timing = Timing(option.setup_min, option.min_per_piece, plant.stations[option.workstation].cost_per_hour)
    run = timing.per_piece * quantity
    return Effort(timing.setup, run, (timing.setup + run) / 60 * timing.cost_per_hour)
