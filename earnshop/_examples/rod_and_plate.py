"""The paper's case: its enquiries, and a history generated from the virtual shop's formulas."""

import random
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from earnshop_models.domain.fields import Features
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Option
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.forecasts import described_effort
from earnshop_models.files.writing import table_of, write_csv
from earnshop_simulation.shop.truth import Truth

PLANT = Path(__file__).with_name("rod-and-plate.yaml")
_ORDERS = 300


def enquiry_rows(today: date) -> list[dict[str, Any]]:
    """Lists the case's one enquiry, which arrives next Monday."""
    monday = today + timedelta(days=7 - today.weekday())
    terms = {"product": "rod-and-plate", "quantity": 50, "price": 1900, "feature.material": "OL37"}
    return [{"id": "E1", **terms, "received": f"{monday} 08:00", "due": str(monday + timedelta(days=9))}]


def _history(plant: Plant, today: date) -> Iterator[dict[str, Any]]:
    rng, truth = random.Random(0), Truth(plant.simulation, 0, exact=False)
    for number in range(1, _ORDERS + 1):
        order, quantity, material = f"G{number:03}", rng.randint(5, 130), rng.choice(("OL37", "OL52"))
        work: dict[str, Features] = {
            "lathe": {"area": rng.randint(150, 450)},
            "drill": {"material": material, "diameter": rng.randint(8, 36), "holes": rng.randint(4, 13)},
            "welder": {"material": material, "seam": rng.randint(300, 700), "passes": rng.randint(2, 10)},
        }
        for name, features in work.items():
            # The two fastest settings were never tried, so that the example shows what becomes of such settings.
            settings = {setting.id: rng.choice(setting.values[:-2]) for setting in plant.stations[name].settings}
            question = Question(option=Option(workstation=name, features=features), quantity=quantity)
            real, luck = described_effort(truth.plant(plant), question, settings), truth.pace(name, order, name)
            yield {
                "order": order,
                "workstation": name,
                "product": "rod-and-plate",
                "quantity": quantity,
                "end": datetime.combine(today, time(14)) - timedelta(days=3 * (_ORDERS + 1 - number)),
                "minutes": round((real.setup + real.run) * luck),
                "cost": round(real.cost * luck, 2),
                **{f"feature.{key}": value for key, value in features.items()},
                **{f"setting.{key}": value for key, value in settings.items()},
                "note": "generated",
            }


def write_history(path: Path, plant: Plant, today: date) -> None:
    """Writes a generated history that ends just before today, as CSV."""
    write_csv(path, table_of(list(_history(plant, today))))
