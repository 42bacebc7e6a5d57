"""A generated sheet-metal and welding shop with assemblies, operators and changeovers, and its market.

usage: python -m benchmarks.fabricator [SEED] > plant.json

The seed draws the products, their times and their lots. No real shop is behind any figure.
"""

import json
import random
import sys
from collections import Counter
from typing import Any

from earnshop._api.inputs import plant_of
from earnshop_models.domain.enquiries import Enquiry
from earnshop_simulation.baselines.rough_loads import Resource, RoughLoads

Data = dict[str, Any]
OFFERED_LOAD = 1.8
"""What the market asks of the scarcest workstation or skill, as a share of its hours."""
_GAUGES, _COLOURS = ("1.5 mm", "3 mm", "6 mm"), ("grey", "white", "blue", "black")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
_SHIFTS = {"early": "06:00-14:00", "late": "14:00-22:00", "two-shifts": "06:00-22:00"}
_OPERATORS = {
    "setter-early": ("early", ["setting"]),
    "setter-late": ("late", ["setting", "bending"]),
    "bender": ("early", ["bending"]),
    "welder-1": ("early", ["welding"]),
    "welder-2": ("early", ["welding", "fitting"]),
    "welder-late": ("late", ["welding"]),
    "fitter": ("early", ["fitting"]),
}


def _workstations() -> list[Data]:
    """There are more booths and brakes than people for them, as is usual where machines are cheap."""

    def station(name: str, asset: int, rate: int, calendar: str = "two-shifts", **more: Any) -> Data:
        return {"id": name, "asset": asset, "cost_per_hour": rate, "calendar": calendar, **more}

    def changing(attribute: str, minutes: int) -> Data:
        return {"changeovers": [{"attribute": attribute, "minutes": minutes}]}

    set_up: Data = {"skill": "setting", "attended": "setup"}
    return [
        station("laser", 450_000, 85, **set_up, **changing("gauge", 15)),
        station("brake-1", 140_000, 52, skill="bending", **changing("gauge", 25)),
        station("brake-2", 70_000, 46, skill="bending", **changing("gauge", 40)),
        station("lathe", 160_000, 50, **set_up),
        station("mill", 260_000, 62, **set_up),
        *(station(f"booth-{n}", 25_000, 48, skill="welding") for n in (1, 2, 3)),
        station("coating", 120_000, 55, "early", **changing("colour", 35)),
        *(station(f"bench-{n}", 8_000, 40, "early", skill="fitting") for n in (1, 2)),
    ]


class _Designer:
    """Draws products: brackets, turned parts, welded frames, and cabinets of several parts."""

    def __init__(self, seed: int) -> None:
        self._dice = random.Random(seed)

    def bracket(self) -> list[Data]:
        return [self._sheet("bracket", 0.5, self._step("coat", {"coating": 1}, 15, 0.8))]

    def pin(self) -> list[Data]:
        return [self._turned("pin")]

    def frame(self) -> list[Data]:
        steps = self._weld(30), self._step("face", {"mill": 1}, 45, 12), self._step("coat", {"coating": 1}, 15, 5)
        parts = self._sheet("side", 1.5) | {"quantity_per": 2}, self._turned("boss") | {"quantity_per": 2}
        return [*parts, self._job("frame", 12, *steps) | {"after": ["side", "boss"]}]

    def cabinet(self) -> list[Data]:
        body = self._sheet("body", 3, self._weld(20), self._step("coat", {"coating": 1}, 15, 6))
        door = self._sheet("door", 1, self._step("coat", {"coating": 1}, 10, 2))
        door["attributes"]["colour"] = body["attributes"]["colour"]
        fit = self._step("fit", {"bench-1": 1, "bench-2": 1}, 20, 28)
        return [body, door | {"quantity_per": 2}, self._job("cabinet", 45, fit) | {"after": ["body", "door"]}]

    def _about(self, usual: float) -> float:
        return round(usual * self._dice.uniform(0.6, 1.5), 1)

    def _step(self, name: str, slowness: dict[str, float], setup: float, per_piece: float) -> Data:
        setup, per_piece = self._about(setup), self._about(per_piece)
        options = [
            {"workstation": place, "setup_min": round(setup), "min_per_piece": round(per_piece * factor, 2)}
            for place, factor in slowness.items()
        ]
        return {"id": name, "options": options}

    def _job(self, name: str, material: float, *steps: Data) -> Data:
        return {
            "id": name,
            "material_cost_per_piece": self._about(material),
            "attributes": {"gauge": self._dice.choice(_GAUGES), "colour": self._dice.choice(_COLOURS)},
            "routings": [{"id": "standard", "operations": list(steps)}],
        }

    def _sheet(self, name: str, size: float, *later: Data) -> Data:
        cut = self._step("cut", {"laser": 1}, 15, 2.5 * size)
        return self._job(name, 8 * size, cut, self._step("bend", {"brake-1": 1, "brake-2": 1.3}, 20, 2 * size), *later)

    def _turned(self, name: str) -> Data:
        return self._job(name, 3, self._step("turn", {"lathe": 1}, 45, 4), self._step("drill", {"mill": 1}, 30, 2))

    def _weld(self, per_piece: float) -> Data:
        return self._step("weld", {f"booth-{n}": 1 for n in (1, 2, 3)}, 30, 2 * per_piece)


def fabricator(seed: int = 0) -> Data:
    """Generates the plant, with its market and its errors under `simulation`."""
    designer, products, demand = _Designer(seed), list[Data](), list[Data]()
    kinds = ((designer.bracket, 40, 300), (designer.pin, 30, 160), (designer.frame, 4, 30), (designer.cabinet, 4, 30))
    for design, least, most in kinds:
        for number in (1, 2, 3):
            products.append({"id": f"{design.__name__}-{number}", "jobs": design()})
            demand.append({"product": products[-1]["id"], "least": least, "most": most})
    plant: Data = {
        "id": f"generated-fabricator-{seed}",
        "currency": "EUR",
        "timezone": "Europe/Berlin",
        "calendars": [{"id": name, "weekly": {day: [hours] for day in _WEEKDAYS}} for name, hours in _SHIFTS.items()],
        "workstations": _workstations(),
        "operators": [{"id": name, "calendar": shift, "skills": can} for name, (shift, can) in _OPERATORS.items()],
        "products": products,
    }
    per_day = round(OFFERED_LOAD / max(load_of_one_a_day(plant, demand).values()), 1)
    market = {"enquiries_per_day": per_day, "demand": demand, "markup": [1.05, 2.0], "lead_days": [8, 24]}
    return plant | {"simulation": market | {"noise": 0.5}}


def load_of_one_a_day(document: Data, demand: list[Data]) -> dict[Resource, float]:
    """The share of each resource's hours that one enquiry a day asks for."""
    loads, minutes = RoughLoads(plant_of(document)), Counter[Resource]()
    for one in demand:
        usual = Enquiry(id="usual", product=one["product"], quantity=(one["least"] + one["most"]) // 2)
        minutes.update(loads.order(usual).load)
    day = 24 * 60 * loads.working_time.open_share
    return {resource: total / len(demand) / (day * loads.capacity[resource]) for resource, total in minutes.items()}


if __name__ == "__main__":
    print(json.dumps(fabricator(*map(int, sys.argv[1:2])), indent=1))
