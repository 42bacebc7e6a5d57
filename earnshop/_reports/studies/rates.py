"""The report of hourly rates from booked hours."""

from earnshop._reports.parts import (
    CENTS,
    TENTHS,
    WHOLE,
    Bars,
    Column,
    Listing,
    Report,
)
from earnshop_models.domain.plant import Plant
from earnshop_models.studies.costing.booked import BookedRates


def report(plant: Plant, result: BookedRates) -> Report:
    """Reports each workstation's booked hours, and its old and new rate."""
    rates = result.rates
    listing = Listing(
        "Hourly rates",
        [
            "Workstation",
            Column("Booked hours", TENTHS),
            Column("In a whole period", TENTHS),
            Column("Fixed costs", WHOLE),
            Column("Base rate", CENTS),
            Column("Old rate", CENTS),
            Column("New rate", CENTS),
            Column("Of it fixed", CENTS),
        ],
        [
            (
                r.workstation,
                r.booked_hours,
                r.period_hours,
                r.fixed_costs,
                r.base_rate,
                r.old_rate,
                r.rate,
                r.fixed_per_hour,
            )
            for r in rates
        ],
    )
    series = {"Old": [row.old_rate for row in rates], "New": [row.rate for row in rates]}
    chart = Bars(f"Hourly rates, {plant.currency}", [row.workstation for row in rates], series, CENTS)
    answer = (
        f"{sum(row.rate != row.old_rate for row in rates)} of {len(rates)} rates change, by the work finished from "
        f"{result.start:%Y-%m-%d} to {result.end:%Y-%m-%d}."
    )
    return Report(
        title=f"Hourly rates at {plant.id}", answer=answer, warnings=result.warnings, body=[listing], charts=[chart]
    )
