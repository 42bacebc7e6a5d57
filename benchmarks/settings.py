"""How well settings are chosen from a short history, and what trying them out earns. All data is generated.

python -m benchmarks.settings few-rows [--rows N] [--first SEED] [--seeds N]
python -m benchmarks.settings explore [--first SEED] [--seeds N]
"""

import argparse
import random
import statistics
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

import earnshop
from earnshop._api.inputs import plant_of
from earnshop_models.domain.routings import Option
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.forecasts import forecast
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.learning import Learning

START = datetime(2027, 1, 4, 8, tzinfo=UTC)
FEEDS, SPEEDS, MATERIALS = (60, 90, 130, 180, 250, 340), (50, 80, 120, 170, 230), ("brass", "steel", "inconel")
RATE, MARKUP, ORDERS_ASKED = 70, 1.8, 20


class Machine:
    """A generated machine. Faster cutting wears its tool, by Taylor's law, and a new tool takes time and money."""

    def __init__(self, dice: random.Random) -> None:
        self._setup, self._handling, self._tool = dice.uniform(10, 40), dice.uniform(0.5, 3), dice.uniform(10, 50)
        self._powers = dice.uniform(2, 4), dice.uniform(0.8, 2)
        self._limits = {
            name: dice.uniform(0.7, 1.3) * limit for name, limit in zip(MATERIALS, (220, 140, 85), strict=True)
        }

    def takes(self, quantity: int, features: dict[str, Any], settings: dict[str, Any]) -> tuple[float, float]:
        """The true minutes and cost of a lot."""
        feed, speed = settings["feed"], settings["speed"]
        cutting = 3 * features["length"] / feed * (100 / speed) ** 0.5
        tools = (
            cutting
            / 60
            * (speed / self._limits[features["material"]]) ** self._powers[0]
            * (feed / 150) ** self._powers[1]
        )
        minutes = self._setup + quantity * (self._handling + cutting + 6 * tools)
        return minutes, minutes / 60 * RATE + quantity * tools * self._tool


def _work(dice: random.Random) -> tuple[int, dict[str, Any]]:
    return dice.randint(5, 80), {"length": dice.uniform(100, 800), "material": dice.choice(MATERIALS)}


def share_of_best(technique: str, rows: int, seed: int) -> float:
    """The true earning power at the chosen settings over that at the best, as a mean over some orders."""
    dice = random.Random(seed)
    station = {
        "id": "mill",
        "asset": 2e5,
        "cost_per_hour": RATE,
        "technique": technique,
        "features": [{"id": "length"}, {"id": "material", "kind": "category"}],
        "settings": [{"id": "feed", "values": FEEDS}, {"id": "speed", "values": SPEEDS}],
    }
    machine, plant, history = Machine(dice), plant_of({"id": "generated", "workstations": [station]}), []
    for n in range(rows):
        (quantity, features), settings = _work(dice), {"feed": dice.choice(FEEDS), "speed": dice.choice(SPEEDS)}
        minutes, cost = machine.takes(quantity, features, settings)
        luck = dice.lognormvariate(0, 0.1)
        done = {"minutes": luck * minutes, "cost": luck * cost * dice.lognormvariate(0, 0.05), "quantity": quantity}
        end = START + timedelta(hours=n)
        history.append(
            FinishedWork(workstation="mill", product="p", features=features, settings=settings, end=end, **done)
        )
    models, shares = Learning(plant, history).models, []
    for _ in range(ORDERS_ASKED):
        quantity, features = _work(dice)
        true = {one: machine.takes(quantity, features, dict(one)) for one in plant.stations["mill"].grid}
        price = MARKUP * min(cost for _, cost in true.values())
        powers = {one: (price - cost) / minutes for one, (minutes, cost) in true.items()}
        option = Option(workstation="mill", modelled=True)
        said = forecast(plant, models, Question(option=option, quantity=quantity, product="p", features=features))
        chosen = np.argmax((price - said.cost) / said.minutes) if said.cost.min() < price else said.cost.argmin()
        shares.append(powers[said.grid[chosen]] / max(powers.values()))
    return statistics.mean(shares)


def few_rows(rows: int, seeds: Sequence[int]) -> None:
    for technique in ("auto", "pooled", "knn", "neural"):
        shares = [share_of_best(technique, rows, seed) for seed in seeds]
        tenth = statistics.quantiles(shares, n=10)[0]
        print(f"{technique}: mean {statistics.mean(shares):.0%}, worst tenth below {tenth:.0%}", flush=True)


def _run(seed: int, explore: float, *, at_best: bool = False) -> earnshop.Result:
    """One machine, whose best speed and usual speed differ from seed to seed, and two orders a day."""
    dice, speeds = random.Random(seed), (40, 55, 75, 100, 135, 180)
    usual, limit = dice.choice(speeds), dice.uniform(70, 220)
    costs = {speed: (2 + 900 / speed) * RATE / 60 + 3 * (speed / limit) ** 3 for speed in speeds}
    speed = min(costs, key=lambda one: costs[one]) if at_best else usual
    truth = {
        "setup_min": "20",
        "min_per_piece": "2 + 900 / speed",
        "cost": f"(setup_min + quantity * min_per_piece) / 60 * cost_per_hour + quantity * 3 * (speed / {limit}) ^ 3",
    }
    option = {"workstation": "lathe", "setup_min": 20, "min_per_piece": 2 + 900 / speed}
    setting = {"id": "speed", "values": speeds, "default": speed}
    plant = {
        "id": "generated",
        "workstations": [{"id": "lathe", "asset": 2e5, "cost_per_hour": RATE, "settings": [setting]}],
        "products": [
            {
                "id": "p",
                "jobs": [{"id": "p", "routings": [{"id": "r", "operations": [{"id": "turn", "options": [option]}]}]}],
            }
        ],
        "control": {"explore": explore, "time_limit_s": 0.005},
        "simulation": {"true_formulas": {"lathe": truth}, "bias": 0, "cancel_share": 0, "change_share": 0},
    }
    asked = []
    for n in range(150):
        quantity, received = dice.randint(8, 25), START + timedelta(hours=12 * n)
        price = 1.3 * (RATE / 3 + quantity * max(costs.values()))
        terms = {"quantity": quantity, "price": price, "received": received, "due": received + timedelta(days=5)}
        asked.append({"id": f"E{n}", "product": "p", **terms})
    return earnshop.simulate(plant, asked, seed=seed)


def explore(seeds: Sequence[int]) -> None:
    best = [_run(seed, 0, at_best=True).totals.margin for seed in seeds]
    for share in (0, 0.1):
        runs = [_run(seed, share) for seed in seeds]
        reached = [run.totals.margin / most for run, most in zip(runs, best, strict=True)]
        trials = statistics.mean(sum(row.trial for row in run.operations) for run in runs)
        print(
            f"explore {share}: {statistics.mean(reached):.0%} of the best speed's margin, at worst {min(reached):.0%}; "
            f"{trials:.1f} trials; {sum(run.totals.late for run in runs)} late",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("few-rows", "explore"))
    parser.add_argument("--rows", type=int, default=30)
    parser.add_argument("--first", type=int, default=100)
    parser.add_argument("--seeds", type=int)
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + (arguments.seeds or (50 if arguments.what == "few-rows" else 6)))
    if arguments.what == "few-rows":
        few_rows(arguments.rows, seeds)
    else:
        explore(seeds)


if __name__ == "__main__":
    main()
