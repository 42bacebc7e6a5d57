"""How well times are learned, what that earns, and how quickly an order is scored.

python -m benchmarks.learning shop [--seeds N] [--days N]
python -m benchmarks.learning scoring
"""

import argparse
import random
import statistics
import time
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from earnshop import _examples
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop._api.warmup import get_ready
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Totals
from earnshop_models.economics.scoring import estimate
from earnshop_models.estimation.history import HISTORY_LENGTH, FinishedWork
from earnshop_models.estimation.learning import Learning
from earnshop_models.estimation.training import retrained
from earnshop_simulation.links.in_process import InProcessLink
from earnshop_simulation.shop import market
from earnshop_simulation.shop.running import Run
from earnshop_simulation.shop.truth import Truth

START = datetime(2027, 1, 4, tzinfo=UTC)
WRONG_BY = 0.3
QUARTERS = 4


class RecordingLink(InProcessLink):
    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self.finished: list[FinishedWork] = []

    def learn(self, work: FinishedWork) -> None:
        self.finished += [work] * work.typical
        super().learn(work)


def run(case: str, seed: int, days: float, *, learning: bool) -> tuple[Totals, list[float]]:
    """The example plant. Customers price by the true cost, which the plant file misstates on every workstation."""
    plant, rng = plant_of(_examples.PLANT, learning=learning, time_limit_s=0.01), random.Random(seed)
    signs = {name: 1 if case == "longer" else rng.choice((-1, 1)) for name in plant.stations}
    formulas = {
        name: {part: f"{1 + sign * WRONG_BY} * stated_{part}" for part in ("setup_min", "min_per_piece")}
        for name, sign in signs.items()
    }
    plant = plant.but(simulation=plant.simulation.but(bias=0, true_formulas=formulas))
    truth, link = Truth(plant.simulation, seed, exact=False), RecordingLink(plant)
    result = Run(plant, truth, market.enquiries(plant, truth, START, days), START, link).finish()
    done = link.finished
    parts = [done[len(done) * n // QUARTERS : len(done) * (n + 1) // QUARTERS] for n in range(QUARTERS)]
    return result.totals, [_error(part) for part in parts]


def _error(rows: Sequence[FinishedWork]) -> float:
    return sum(abs((row.planned_minutes or 0) - row.minutes) for row in rows) / sum(row.minutes for row in rows)


def shop(cases: Sequence[str], seeds: int, days: float) -> None:
    get_ready()
    for case in cases:
        print(f"True times {case}, by {WRONG_BY:.0%}; {seeds} seeds of {days:g} days")
        runs = {on: [run(case, seed, days, learning=on) for seed in range(seeds)] for on in (False, True)}
        for on, results in runs.items():
            errors = " ".join(f"{statistics.mean(e[n] for _, e in results):.3f}" for n in range(QUARTERS))
            margin = statistics.mean(totals.margin for totals, _ in results)
            late, accepted = sum(t.late for t, _ in results), sum(t.accepted for t, _ in results)
            print(
                f"  learning {'on ' if on else 'off'}: margin {margin:,.0f}, late {late} of {accepted}, error {errors}"
            )
        gains = [on.margin - off.margin for (off, _), (on, _) in zip(runs[False], runs[True], strict=True)]
        error = statistics.stdev(gains) / len(gains) ** 0.5 if seeds > 1 else float("nan")
        ahead = sum(gain > 0 for gain in gains)
        print(f"  gain {statistics.mean(gains):,.0f}, standard error {error:,.0f}, ahead on {ahead} seeds", flush=True)


def _generated(name: str, rng: random.Random) -> list[FinishedWork]:
    rows = []
    for n in range(HISTORY_LENGTH):
        speed, size, depth, quantity = rng.randint(1, 20), rng.uniform(5, 50), rng.uniform(1, 9), rng.randint(1, 99)
        material = rng.choice("abc")
        piece = 1 + size * depth * (1 + (material == "a")) / (4 * speed)
        minutes = (30 + quantity * piece) * rng.lognormvariate(0, 0.1)
        rows.append(
            FinishedWork(
                workstation=name,
                order=f"G{n}",
                product=f"p{rng.randint(1, 40)}",
                quantity=quantity,
                minutes=minutes,
                cost=minutes * (1 + speed**2 / 100),
                features={"size": size, "depth": depth, "material": material},
                settings={"speed": speed},
                end=START + timedelta(hours=n),
            )
        )
    return rows


def scoring() -> None:
    """Ten operations on ten workstations, with time and cost both learned from generated rows."""
    names, rng = [f"w{n}" for n in range(10)], random.Random(0)
    histories = {name: _generated(name, rng) for name in names}
    features = [{"id": "size"}, {"id": "depth"}, {"id": "material", "kind": "category"}]
    station = {
        "asset": 1e5,
        "cost_per_hour": 60,
        "features": features,
        "settings": [{"id": "speed", "values": [*range(1, 21)]}],
    }
    for technique in ("auto", "pooled", "knn", "neural"):
        plant = plant_of(
            {"id": "generated", "workstations": [station | {"id": n, "technique": technique} for n in names]}
        )
        models = Learning(plant, (row for name in names for row in histories[name][:-25])).models
        began = time.process_time()
        retrained(plant, models, "w0", histories["w0"])
        training, seconds = time.process_time() - began, []
        for n in range(201):
            work = {"size": rng.uniform(5, 50), "depth": rng.uniform(1, 9), "material": rng.choice("abc")}
            operations = [{"id": name, "options": [{"workstation": name, "features": work}]} for name in names]
            jobs = [{"id": "j", "routings": [{"id": "r", "operations": operations}]}]
            [order] = enquiries_of([{"id": n, "product": "p1", "quantity": 40, "price": 3e4, "jobs": jobs}], plant)
            began = time.process_time()
            estimate(plant, order, models)
            seconds.append(1000 * (time.process_time() - began))
        first, rest, size = seconds[0], sorted(seconds[1:]), len(models.stations["w0"].model_dump_json()) / 1e6
        print(
            f"{technique}: median {rest[100]:.1f} ms, p99 {rest[197]:.1f} ms, first {first:.0f} ms; "
            f"one training {training:.2f} s; one model {size:.1f} MB",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("shop", "scoring"))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--days", type=float, default=42)
    parser.add_argument("--case", choices=("longer", "longer or shorter"), action="append")
    arguments = parser.parse_args()
    if arguments.what == "shop":
        shop(arguments.case or ("longer", "longer or shorter"), arguments.seeds, arguments.days)
    else:
        scoring()


if __name__ == "__main__":
    main()
