"""What all work on the virtual floor shares."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import simpy

from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_simulation.shop.accounts import Accounts
from earnshop_simulation.shop.reporting import Reporter
from earnshop_simulation.shop.resources import Resources
from earnshop_simulation.shop.truth import Truth

if TYPE_CHECKING:
    from earnshop_simulation.shop.work import Work


@dataclass
class Machine:
    """The state of a virtual workstation: its work, the family that it is set up for, and any breakdown."""

    works: "list[Work]" = field(default_factory=list)
    """One operation, or the lots of one load."""
    family: str = ""
    repaired: simpy.Event | None = None
    """Set while it is down."""


@dataclass
class FloorContext:
    """The clock, the plant, the books and the people that all work on the virtual floor shares."""

    env: simpy.Environment
    plant: Plant
    hours: PlantHours
    truth: Truth
    accounts: Accounts
    resources: Resources
    reporter: Reporter
