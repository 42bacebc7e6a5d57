"""The report of a costing study."""

from earnshop._reports.parts import (
    CENTS,
    TENTHS,
    WHOLE,
    Bars,
    Chart,
    Column,
    Lines,
    Listing,
    Report,
    numbered,
)
from earnshop._reports.studies.solver_status import no_answer, proof
from earnshop._reports.wording import joined
from earnshop._reports.writers.charts import MOST_SERIES
from earnshop_models.files.notes import some
from earnshop_models.studies.costing.inputs import CostingStudy
from earnshop_models.studies.costing.solving import CostingResult
from earnshop_models.studies.study import series


def report(study: CostingStudy, result: CostingResult) -> Report:
    """Reports the jobs and purchases of each period, with the rates, hours and costs that follow."""
    title, periods, currency = study.title or "Job costing", result.periods, study.currency
    if result.profit is None:
        return Report(title=title, answer=no_answer(result.status), warnings=result.causes)
    centres = list(periods[-1].rates)
    rates = {name: [(p.period, p.rates[name]) for p in periods if name in p.rates] for name in centres}
    moving = sorted(centres, key=lambda name: min(r for _, r in rates[name]) - max(r for _, r in rates[name]))
    listings = [
        Listing(
            "Plan",
            [Column("Period", "d"), "Jobs", "Buy", Column("Purchases", WHOLE), Column("Profit", WHOLE)],
            [(p.period, joined(p.jobs), joined(p.bought), sum(p.bought.values()), p.profit) for p in periods],
        ),
        Listing(
            "Hourly rates",
            ["Workcentre", *numbered("Period", len(periods), CENTS)],
            [(name, *(p.rates.get(name) for p in periods)) for name in centres],
            "The fewer hours a workcentre books in one period, the higher its rate in the next.",
        ),
        Listing(
            "Booked hours",
            ["Workcentre", *numbered("Period", len(periods), TENTHS)],
            [(name, *(p.hours.get(name) for p in periods)) for name in centres],
            detail=True,
        ),
        Listing(
            "Job costs",
            [
                Column("Period", "d"),
                "Job",
                *(Column(name, WHOLE) for name in ("Revenue", "Material", "Work", "Profit")),
            ],
            [(p.period, c.job, c.revenue, c.material, c.work, c.profit) for p in periods for c in p.costs],
            detail=True,
        ),
    ]
    charts: list[Chart] = [
        Bars(f"Profit, {currency}", [f"Period {p.period}" for p in periods], {"Profit": [p.profit for p in periods]}),
        Lines(f"The hourly rates that move most, {currency}", "Period", {n: rates[n] for n in moving[:MOST_SERIES]}),
    ]
    answer = f"This plan makes a profit of {result.profit:,.0f} {currency}. {proof(result.status, result.gap)}"
    return Report(title=title, answer=answer, warnings=_leaps(study, result), body=listings, charts=charts)


def _leaps(study: CostingStudy, result: CostingResult) -> list[str]:
    """Warns of rates that spread the fixed costs over less than a fifth of the capacity, with no `least_hours`."""
    names = [
        centre.id
        for centre in study.workcentres
        for before, capacity in zip(result.periods[:-1], series(centre.capacity_hours, study.periods), strict=False)
        if not centre.least_hours
        and (any(centre.overhead) or centre.depreciation_per_year)
        and before.hours.get(centre.id, capacity) < capacity / 5
    ]
    text = "After an idle or nearly idle period, a few hours bear all the fixed costs of {}. The high rate that follows"
    return [f"{text.format(some(names))} can drive good jobs away; least_hours caps it."] if names else []
