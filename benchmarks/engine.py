"""The planning engine on public instances, beside PyJobShop where that is installed (the `bench` extra).

usage: python -m benchmarks.engine DATA [makespan] [engines] [tardiness] [acceptance]

DATA holds the folders fjsp, jsp, twt and oas, each with its best_known.csv. jsp/engines.csv has other engines'
makespans.
"""

import csv
import sys
import time
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from statistics import mean

from earnshop_models.engine import instances
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.instances import Format, Jobs
from earnshop_models.engine.problem import Problem
from earnshop_models.engine.warmup import warm_up

CORES, SECONDS = 2, 10
MAKESPAN: dict[Format, str] = {
    "fjsp": "mk06 mk10 mk15 dpp09a dpp18a behnke20 behnke56",
    "jsp": "ta21js ta41js ta51js ta71js bel00",
}
BESIDE_ENGINES = {
    "hard": "swv08 swv13 yn2 dmu18 dmu47 dmu58 dmu67 dmu76 ta33js ta48js",
    "large": "tai_100_100_1 dct-long-100-10000-1",
}
ENGINES = {"optalcp": "OptalCP", "cp_optimizer": "CP Optimizer", "cp_sat": "CP-SAT"}
TARDINESS = "la16 la21 la26 la31 la36"
overruns: list[float] = []


def rows_of(path: Path) -> list[dict[str, str]]:
    """Reads a CSV file's rows."""
    with path.open() as file:
        return list(csv.DictReader(file))


def load(data: Path, kind: Format, name: str) -> tuple[Jobs, float]:
    """Reads an instance's jobs, and its best known makespan."""
    row = next(row for row in rows_of(data / kind / "best_known.csv") if row["instance"] == name)
    return instances.read_jobs((data / kind / row["file"]).read_text(), kind, name), float(row["upper_bound"])


def ours(problem: Problem, seconds: float) -> float:
    """Earnshop's objective after so many seconds. It also notes by how much the time limit was overrun."""
    began = time.monotonic()
    objective, _ = instances.solve_instance(problem, Budget(seconds, time.monotonic, CORES))
    overruns.append((time.monotonic() - began) / seconds - 1)
    return objective


def pyjobshop(jobs: Jobs, dues: Sequence[int] = (), weights: Sequence[int] = ()) -> float | None:
    """PyJobShop's objective. It is infinite where no plan is found, and None where PyJobShop is not installed."""
    if not find_spec("pyjobshop"):
        return None
    from pyjobshop import Model

    model = Model()
    machines = {number: model.add_machine() for number in sorted({m for job in jobs for op in job for m, _ in op})}
    for number, operations in enumerate(jobs):
        job = model.add_job(weight=weights[number], due_date=dues[number]) if dues else model.add_job()
        tasks = [model.add_task(job) for _ in operations]
        for k, (task, options) in enumerate(zip(tasks, operations, strict=True)):
            for machine, minutes in options:
                model.add_mode(task, machines[machine], minutes)
            if k:
                model.add_end_before_start(tasks[k - 1], task)
    model.set_objective(**{"weight_total_tardiness" if dues else "weight_makespan": 1})
    return float(model.solve(time_limit=SECONDS, num_workers=CORES, display=False).objective)


def show(name: str, gaps: Sequence[float | None]) -> None:
    """Prints one row of gaps."""
    cells = ("-" if gap is None else "no plan" if gap == float("inf") else f"{gap:.1f}" for gap in gaps)
    print(f"{name:20}" + "".join(f"{cell:>16}" for cell in cells), flush=True)


def makespan(data: Path) -> None:
    """Prints the gaps to the best known makespans."""
    print(f"\n% above best known makespan\n{'':20}{'1 s':>16}{'10 s':>16}{'PyJobShop 10 s':>16}")
    table = []
    for kind, names in MAKESPAN.items():
        for name in names.split():
            jobs, best = load(data, kind, name)
            problem = instances.makespan_problem(jobs)
            table.append(above(best, ours(problem, 1), ours(problem, SECONDS), pyjobshop(jobs)))
            show(name, table[-1])
    show("mean", means(table))


def engines(data: Path) -> None:
    """Prints the gaps to the best known makespans, beside those that other engines are listed with."""
    rows = {row["instance"]: row for row in rows_of(data / "jsp" / "engines.csv")}
    for kind, names in BESIDE_ENGINES.items():
        print(f"\n% above best known makespan, {kind} instances")
        print(f"{'':20}{'10 s':>16}" + "".join(f"{engine:>16}" for engine in ENGINES.values()))
        table = []
        for name in names.split():
            jobs = instances.read_jobs((data / "jsp" / rows[name]["file"]).read_text(), "jsp", name)
            found = ours(instances.makespan_problem(jobs), SECONDS)
            table.append(above(float(rows[name]["best_known"]), found, *(float(rows[name][key]) for key in ENGINES)))
            show(name, table[-1])
        show("mean", means(table))


def tardiness(data: Path) -> None:
    """Prints the gaps to the best known weighted tardiness."""
    print(f"\n% above best known weighted tardiness, f = 1.3\n{'':20}{'10 s':>16}{'PyJobShop 10 s':>16}")
    table = []
    for name in TARDINESS.split():
        terms, [best] = (
            [row for row in rows_of(data / "twt" / file) if (row["instance"], row["f"]) == (name, "1.3")]
            for file in ("due_dates_weights.csv", "best_known.csv")
        )
        jobs, _ = load(data, "jsp", name)
        dues, weights = ([int(row[column]) for row in terms] for column in ("due_date", "weight"))
        found = ours(instances.tardiness_problem(jobs, dues, weights), SECONDS)
        table.append(above(float(best["reference_ub"]), found, pyjobshop(jobs, dues, weights)))
        show(name, table[-1])
    show("mean", means(table))


def acceptance(data: Path) -> None:
    """Prints how the order acceptance instances compare with their optima and listed values."""

    def solved(orders: str, seconds: float, column: str) -> list[tuple[float, float]]:
        rows = [row for row in rows_of(data / "oas" / "best_known.csv") if row["orders"] == orders]
        problems = (
            instances.read_instance((data / "oas" / row["file"]).read_text(), "oas", row["file"]) for row in rows
        )
        return [(ours(problem, seconds), float(row[column])) for problem, row in zip(problems, rows, strict=True)]

    small = solved("10", 2, "optimum")
    print(f"\n10 orders, 2 s: {sum(abs(a - b) < 1e-3 for a, b in small)} of {len(small)} optima", flush=True)
    gains = [100 * (found / listed - 1) for found, listed in solved("100", SECONDS, "listed_best_value")]
    reached = sum(gain > -1e-3 for gain in gains)
    print(f"100 orders, 10 s: {mean(gains):+.2f} % against the listed values; at or above on {reached} of {len(gains)}")


def above(best: float, *found: float | None) -> list[float | None]:
    """Each value's gap to the best, in per cent."""
    return [None if value is None else 100 * (value / best - 1) for value in found]


def means(table: list[list[float | None]]) -> list[float | None]:
    """Each column's mean, over the instances that have a plan."""
    columns = [[gap for gap in column if gap is not None and gap < float("inf")] for column in zip(*table, strict=True)]
    return [mean(column) if column else None for column in columns]


if __name__ == "__main__":
    warm_up(print)
    for part in (makespan, engines, tardiness, acceptance):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            part(Path(sys.argv[1]))
    print(f"\nlongest overrun of a time limit: {max(overruns):.1%}")
