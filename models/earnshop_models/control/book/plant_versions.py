"""What the book keeps of a plant that changes: the file that was last loaded, and the hours that work has had."""

from earnshop_models.control.book.ledger import Stamp
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant, Workstation
from earnshop_models.domain.settings import Control


class LoadedFile(Record):
    """The plant file as a planner last read it. Only what differs from it is an edit the next time."""

    digest: str
    version: int
    """The plant's version once the file was loaded."""
    flags: tuple[str, ...] = ()
    """The settings in it that came from flags."""


class FormerPlant(Record):
    """The shifts, rates and changeovers that held until a change. Work that was done by then is measured by them."""

    until: Stamp
    plant: Plant
    """As `for_measuring` leaves it."""


def for_measuring(plant: Plant) -> Plant:
    """The plant with only what worked time and its cost depend on."""
    kept = (
        "id",
        "cost_per_hour",
        "overtime_cost_per_hour",
        "calendar",
        "skill",
        "attended",
        "changeovers",
        "shares_setups",
    )
    return Plant(
        id=plant.id,
        timezone=plant.timezone,
        calendars=plant.calendars,
        workstations=tuple(Workstation(asset=0, **{n: getattr(one, n) for n in kept}) for one in plant.workstations),
        operators=plant.operators,
        subcontractors=plant.subcontractors,
        downtime=plant.downtime,
        control=Control(step_min=plant.control.step_min),
    )
