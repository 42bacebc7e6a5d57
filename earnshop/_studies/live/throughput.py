"""Measures each layout's throughput time by simulating its plant."""

import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from earnshop._api.inputs import enquiries_of, plant_of, time_of
from earnshop_models.domain.enquiries import lines_of
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.studies.layout.inputs import LayoutStudy, Measurement
from earnshop_models.studies.layout.solving import LayoutResult, Throughput, solve

# So that no plant turns an order down as a loss, and looks fast for having less to do.
_PRICE = 1e9
_KEPT = {"id", "quantity", "product", "jobs", "received", "features", "priority", "material_arrives"}


def solve_with_plants(study: LayoutStudy, folder: Path) -> LayoutResult:
    """Answers a layout study. Where the alternatives name plants, it first simulates their throughput times."""
    if not study.alternatives[0].plant:
        return solve(study)
    if study.hierarchy[study.simulated].better != "lower":
        raise InputError(f"criteria: {study.simulated!r} is simulated as a time; set its `better` to lower")
    simulated = throughput_times(study, folder)
    rows = tuple(Measurement(criterion=study.simulated, alternative=s.alternative, value=s.hours) for s in simulated)
    return solve(study.but(measurements=study.measurements + rows)).but(simulated=simulated)


def throughput_times(study: LayoutStudy, folder: Path) -> tuple[Throughput, ...]:
    """Simulates each alternative's plant, and measures the time from acceptance to finish.

    In a run, every plant gets the same orders and the same seed.
    """
    from earnshop._api.simulation import Scenario

    plants = {
        one.id: plant_of(folder / (one.plant or ""), policy="first-come", time_limit_s=Scenario.TIME_LIMIT)
        for one in study.alternatives
    }
    by_run: dict[str, list[list[float]]] = {name: [] for name in plants}
    for seed in range(study.runs):
        orders = _orders(study, folder, next(iter(plants.values())), seed)
        for name, plant in plants.items():
            try:
                enquiries_of(orders, plant)
            except InputError as error:
                raise InputError(
                    f"alternative {name} cannot take the orders of the first: {error.problems[0]}"
                ) from None
        print(f"Simulating {len(orders)} orders in each plant: run {seed + 1} of {study.runs}.", file=sys.stderr)
        hours = {name: _hours(plant, orders, seed, study.days) for name, plant in plants.items()}
        if not (shared := sorted(set.intersection(*map(set, hours.values())))):
            raise InputError("days: no order was finished by every plant; give more days, or other enquiries")
        for name, times in hours.items():
            by_run[name].append([times[order] for order in shared])
    return tuple(
        Throughput(
            alternative=name,
            hours=max(fmean(time for run in runs for time in run), 1 / 60),
            hours_by_run=tuple(map(fmean, runs)),
            orders=sum(map(len, runs)),
        )
        for name, runs in by_run.items()
    )


def _orders(study: LayoutStudy, folder: Path, plant: Plant, seed: int) -> list[dict[str, Any]]:
    """Without due dates, so that each plant takes them all and finishes them as early as it can."""
    from earnshop._api.simulation import Scenario
    from earnshop_simulation.shop import market
    from earnshop_simulation.shop.truth import Truth

    if study.enquiries:
        enquiries = lines_of(enquiries_of(folder / study.enquiries, plant))
    else:
        truth, start = Truth(plant.simulation, seed, exact=False), time_of(Scenario.START, plant, "start")
        enquiries = list(market.enquiries(plant, truth, start, study.days or Scenario.DAYS))
    return [one.model_dump(mode="json", include=_KEPT, exclude_unset=True) | {"price": _PRICE} for one in enquiries]


def _hours(plant: Plant, orders: Sequence[dict[str, Any]], seed: int, days: float | None) -> dict[str, float]:
    from earnshop._api.simulation import Scenario

    steady = plant.but(simulation=plant.simulation.but(cancel_share=0, change_share=0))
    result = Scenario(steady, orders, exact=False, seed=seed, days=days, start=None).in_process()
    accepted = {decision.enquiry: decision.time for decision in result.decisions}
    by_end = sorted(result.operations, key=lambda row: row.end)
    return {row.order: (row.end - accepted[row.order]).total_seconds() / 3600 for row in by_end}
