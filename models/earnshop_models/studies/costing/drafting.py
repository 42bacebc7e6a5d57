"""Drafts the workcentres of a costing study from a plant, for its owner to fill in."""

from datetime import datetime

from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import DAY, minute_before
from earnshop_models.studies.costing.inputs import CostingStudy, Workcentre

_QUARTER = 91 * DAY
REMARKS = (
    "Hourly rate = base_rate + (overhead + depreciation in a period) / hours booked in the last period.",
    "base_rate is the plant's rate less its fixed_cost_per_hour: take out any other fixed costs.",
    "overhead is for a quarter.",
    "Assumed: depreciation of a tenth of the asset a year, spread over at least a quarter of the capacity.",
)


def draft(plant: Plant, now: datetime) -> CostingStudy:
    """Drafts a study with a workcentre for each workstation, and no jobs."""
    hours, start = PlantHours(plant), minute_before(now)
    centres = tuple(
        Workcentre(
            id=station.id,
            capacity_hours=(capacity := round(hours(station.id).minutes_between(start, start + _QUARTER) / 60),),
            least_hours=round(capacity / 4),
            base_rate=station.variable_cost_per_hour,
            overhead=(0,),
            depreciation_per_year=round(station.asset / 10, 2),
        )
        for station in plant.workstations
    )
    return CostingStudy(currency=plant.currency, periods_per_year=4, workcentres=centres)
