"""The demo's shop, and its twin that takes enquiries as they come."""

import zlib
from datetime import datetime, timedelta

from earnshop import _examples
from earnshop._api.inputs import plant_of
from earnshop._api.simulation import Scenario
from earnshop_models.control.book.figures import Figures, figures
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Result
from earnshop_models.files.documents import read_document
from earnshop_simulation.links.in_process import InProcessLink

_TIME_LIMIT = 0.1
# Over twice what the shop can make, at prices that differ. Choosing pays only where there is more work than room.
_MARKET = {"enquiries_per_day": 10, "markup": [1.05, 2.2]}
_CUSTOMERS = ("waterworks", "shipyard", "brewery", "paper-mill", "dairy", "quarry")
# The example plant keeps to stated times. Here its grinder has a setting too, for the pages that show one.
_GRINDER = {
    "settings": [{"id": "feed", "unit": "mm/min", "default": 12, "values": [6, 8, 10, 12, 14, 16, 18, 20, 22]}],
    "formulas": {
        "setup_min": "stated_setup_min",
        "min_per_piece": "stated_min_per_piece * (0.4 + 7.2 / feed)",
        "wheel_wear": "0.8 * (feed / 12) ^ 3",
        "cost": "(setup_min + quantity * min_per_piece) / 60 * cost_per_hour + quantity * wheel_wear",
    },
}


def demo_plant() -> Plant:
    """Returns the example plant, in a busy market."""
    example = read_document(_examples.PLANT).data
    next(station for station in example["workstations"] if station["id"] == "grinder").update(_GRINDER)
    example["simulation"] |= _MARKET
    return plant_of(example, time_limit_s=_TIME_LIMIT)


def demo_scenario(plant: Plant, seed: int, days: float) -> Scenario:
    """Returns a run in which the starter enquiries put the shop to work at once."""
    scenario = Scenario(plant, None, exact=False, seed=seed, days=days, start=f"{Scenario.START} 08:00")
    scenario.amend(_with_a_customer)
    starters = _examples.enquiry_rows(scenario.start.date() - timedelta(days=1))
    scenario.open_with([row | {"received": None, "reply_by": None} for row in starters if row["price"]])
    return scenario


def _with_a_customer(enquiry: Enquiry) -> Enquiry:
    return enquiry.but(customer=_CUSTOMERS[zlib.crc32(enquiry.id.encode()) % len(_CUSTOMERS)])


class FirstComeTwin:
    """The same shop with the same enquiries, times and breakdowns, which accepts each enquiry that still fits."""

    def __init__(self, plant: Plant, seed: int, days: float) -> None:
        self._plant = plant.but(control=plant.control.but(policy="first-come"))
        self._link = InProcessLink(self._plant)
        self._run = demo_scenario(self._plant, seed, days).run_with(self._link)

    def figures_at(self, time: datetime) -> Figures:
        """Runs on until that time, and returns its figures."""
        self._run.finish(lambda now, _: now < time)
        return figures(self._plant, self._link.book)

    def finish(self) -> Result:
        """Runs on until its last order is made."""
        return self._run.finish()
