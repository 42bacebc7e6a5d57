"""The paper's scenario generator.

The paper gives no units for its times, and draws them from normal distributions that reach below zero. Here they are
hours, from gamma distributions with the same mean and coefficient of variation.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from earnshop_models.domain.faults import InputError
from earnshop_models.studies.machines.inputs import MachinesStudy

_MOST_OPTIONS = 1_000_000


class Scenario(NamedTuple):
    """The size of a generated study, the variation of its times, and its imbalance limit."""

    products: int
    machines: int
    """In each process."""
    cv: float = 0.9
    imbalance: float = 0.25
    processes: int = 10


PAPER_SCENARIOS = tuple(
    Scenario(products=products, machines=machines, cv=cv, imbalance=imbalance)
    for products, machines, cv, imbalance in product((10, 100, 1000), (4, 7, 10), (0.4, 0.9, 1.4), (0.4, 0.25))
)


def generate(scenario: Scenario, seed: int) -> MachinesStudy:
    """Generates a machine selection study from a seed."""
    products, machines, processes = scenario.products, scenario.machines, scenario.processes
    cv, imbalance = scenario.cv, scenario.imbalance
    if min(products, machines, processes) < 1 or products * machines * processes > _MOST_OPTIONS:
        raise InputError(f"give at least 1 product, process and machine, and at most {_MOST_OPTIONS:,} multiplied")
    if not (0.01 <= cv <= 10 and 0 <= imbalance <= 100):
        raise InputError("give a cv from 0.01 to 10, and an imbalance from 0 to 100")
    rng = np.random.default_rng(seed)

    def minutes(mean_hours: float, variation: float, *shape: int) -> Any:
        return np.round(60 * rng.gamma(variation**-2, mean_hours * variation**2, shape), 3).tolist()

    def between(low: float, high: float) -> float:
        return round(rng.uniform(low, high), 3)

    shape = (products, processes, machines)
    run, setup, wait = minutes(0.1, cv, *shape), minutes(0.5, cv, *shape), minutes(1, 1, *shape)
    handling = minutes(0.5, 1, products, processes)
    materials = {f"component-{n}": (between(0.1, 0.5), 50) for n in (1, 2)} | {"consumable": (between(0.5, 1), 15)}
    utilities = ("electricity", "air", "water")
    # The paper's ranges for 4, 7 and 10 machines, read as the demand for all products together.
    demand = 100_000 * max(machines - 1, 1) / 3
    data = {
        "title": f"Generated: {products} products, {processes} processes of {machines} machines, CV {cv:g}",
        "currency": "USD",
        "imbalance": imbalance,
        "weeks_per_year": 50,
        "hours_per_week": 40,
        "labour_per_hour": 15,
        "support_per_year": 50_000,
        "maintenance_per_week": 400,
        "materials": [{"id": name, "cost": cost} for name, (cost, _) in materials.items()],
        "utilities": [{"id": name, "cost": between(0.05, 0.1)} for name in utilities],
        "processes": [
            {
                "id": f"S{j + 1}",
                "operators": int(rng.integers(1, 4)),
                "operator_share": between(0.3, 0.5),
                "support_staff": int(rng.integers(1, 4, 3).sum()),
                "support_share": between(0.05, 0.15),
            }
            for j in range(processes)
        ],
        "machines": [
            {
                "id": f"S{j + 1}-M{k + 1}",
                "process": f"S{j + 1}",
                "hours_per_week": 80,
                "hours_between_failures": between(75, 150),
                "repair_hours": between(0.5, 1.5),
                "consumption": [{"utility": name, "per_hour": between(10, 300)} for name in utilities],
            }
            for j, k in product(range(processes), range(machines))
        ],
        "products": [
            {
                "id": f"P{i + 1}",
                "demand_per_year": between(demand / products, (demand + 20_000) / products),
                "batch": int(rng.integers(500, 1501)),
                "steps": [
                    {
                        "id": f"S{j + 1}",
                        "handling_min": handling[i][j],
                        "uses": [
                            {"material": name, "quantity": int(rng.integers(most + 1))}
                            for name, (_, most) in materials.items()
                        ],
                        "options": [
                            {"machine": f"S{j + 1}-M{k + 1}", "min_per_piece": a, "setup_min": b, "wait_min": c}
                            for k, (a, b, c) in enumerate(zip(run[i][j], setup[i][j], wait[i][j], strict=True))
                        ],
                    }
                    for j in range(processes)
                ],
            }
            for i in range(products)
        ],
    }
    return MachinesStudy.model_validate(data)
