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
    monday = today + timedelta(days=7 - today.weekday())
    terms = {"product": "rod-and-plate", "quantity": 50, "price": 1900, "feature.material": "OL37"}
    return [{"id": "E1", **terms, "received": f"{monday} 08:00", "due": str(monday + timedelta(days=9))}]


def _history(plant: Plant, today: date) -> Iterator[dict[str, Any]]:
    dice, truth = random.Random(0), Truth(plant.simulation, 0, exact=False)
    for number in range(1, _ORDERS + 1):
        order, quantity, material = f"G{number:03}", dice.randint(5, 130), dice.choice(("OL37", "OL52"))
        work: dict[str, Features] = {
            "lathe": {"area": dice.randint(150, 450)},
            "drill": {"material": material, "diameter": dice.randint(8, 36), "holes": dice.randint(4, 13)},
            "welder": {"material": material, "seam": dice.randint(300, 700), "passes": dice.randint(2, 10)},
        }
        for name, features in work.items():
            # The two fastest settings were never tried, so that the example shows what becomes of such settings.
            settings = {setting.id: dice.choice(setting.values[:-2]) for setting in plant.stations[name].settings}
            question = Question(Option(workstation=name, features=features), quantity)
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
    write_csv(path, table_of(list(_history(plant, today))))
