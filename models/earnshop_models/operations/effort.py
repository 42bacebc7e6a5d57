"""The time and cost of one option."""

from collections.abc import Mapping
from typing import NamedTuple

from earnshop_models.shop.plant import Plant
from earnshop_models.shop.routings import Option

Paces = Mapping[str, float]
"""By workstation: minutes that work really takes for each stated minute. One where absent."""


class Effort(NamedTuple):
    setup: float
    run: float
    """For a subcontractor, the lead time."""
    cost: float


def effort(plant: Plant, option: Option, quantity: int, paces: Paces) -> Effort:
    if option.workstation is None:
        return Effort(0.0, option.lead_time_min, option.cost_per_piece * quantity)
    pace = paces.get(option.workstation, 1.0)
    setup, run = option.setup_min * pace, option.min_per_piece * quantity * pace
    return Effort(setup, run, (setup + run) / 60 * plant.stations[option.workstation].cost_per_hour)
