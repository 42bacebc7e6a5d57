"""Hourly rates from the hours that a plant really booked."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import local
from earnshop_models.studies.costing.inputs import CostingStudy

YEAR = timedelta(days=365.25)


class Booking(Record):
    """A finished operation, as the minutes that it booked on a workstation."""

    workstation: str
    minutes: float
    end: datetime


class Window(NamedTuple):
    """A stretch of the past, with the hours that were booked in it."""

    start: datetime
    end: datetime
    hours: dict[str, float]
    """By workstation."""
    paced: dict[str, float]
    """The hours of a whole period at that pace."""


class Bookings(NamedTuple):
    """All the finished work that a plant has on record."""

    rows: Sequence[Booking]
    cut: Collection[str] = ()
    """Workstations whose oldest work has been dropped."""

    def last_period(self, length: timedelta, until: datetime | None) -> Window | None:
        """Sums the hours of one period, up to `until` or else to the latest work.

        None where less than a day is on record.
        """
        rows = [row for row in self.rows if until is None or row.end <= until]
        if not rows:
            return None
        end = until or max(row.end for row in rows)
        start = max(end - length, min(row.end - timedelta(minutes=row.minutes) for row in rows))
        if end - start < timedelta(days=1):
            return None
        hours, paced = dict[str, float](), dict[str, float]()
        for name in {row.workstation for row in rows}:
            own = [row for row in rows if row.workstation == name]
            since = max(start, min(row.end for row in own)) if name in self.cut else start
            hours[name] = sum(row.minutes for row in own if row.end > since) / 60
            paced[name] = hours[name] * (length / (end - since)) if hours[name] else 0
        return Window(start=start, end=end, hours=hours, paced=paced)


class BookedRate(Record):
    """One workstation's new hourly rate, with the hours and costs that give it."""

    workstation: str
    booked_hours: float
    period_hours: float
    """The hours of a whole period at that pace."""
    fixed_costs: float
    """Overhead and depreciation in a period."""
    base_rate: float
    old_rate: float
    rate: float
    fixed_per_hour: float
    """The part of `rate` that is overhead and depreciation."""


class BookedRates(Record):
    """The hourly rates that follow from the work finished between `start` and `end`."""

    start: datetime
    end: datetime
    rates: tuple[BookedRate, ...]
    warnings: tuple[str, ...]


def booked_rates(plant: Plant, study: CostingStudy, bookings: Bookings, until: datetime | None) -> BookedRates:
    """Works out each workstation's rate: its base rate, plus its fixed costs over the hours of the last period."""
    centres = [centre for centre in study.workcentres if centre.price is None]
    problems = [
        f"workcentres: {unknown('workstation', c.id, plant.stations)}" for c in centres if c.id not in plant.stations
    ]
    if study.currency != plant.currency:
        problems.append(f"currency: the costs are in {study.currency}, but the plant is in {plant.currency}; use that")
    if problems:
        raise InputError(*problems)
    length = YEAR / study.periods_per_year
    if (window := bookings.last_period(length, until)) is None:
        raise InputError(
            f"plant {plant.id} has under a day of finished work on record; check --data, --redis and --until"
        )
    rates, warnings = [], []
    if (days := (window.end - window.start).days) < length.days:
        warnings.append(f"Only {days} of a period's {length.days} days are on record, so the hours are scaled up.")
    for centre in centres:
        hours, station = window.paced.get(centre.id, 0.0), plant.stations[centre.id]
        fixed = centre.overhead[0] + centre.depreciation_per_year / study.periods_per_year
        if not hours:
            warnings.append(f"{centre.id} booked no hours, so it keeps its rate.")
        elif hours < centre.least_hours:
            warnings.append(f"{centre.id} booked little, so its fixed costs are spread over its least_hours.")
        rate, fixed_per_hour = station.cost_per_hour, station.fixed_cost_per_hour
        if hours:
            rate = round(centre.base_rate + fixed / max(hours, centre.least_hours), 2)
            fixed_per_hour = max(0.0, round(rate - centre.base_rate, 2))
        rates.append(
            BookedRate(
                workstation=centre.id,
                booked_hours=window.hours.get(centre.id, 0.0),
                period_hours=hours,
                fixed_costs=fixed,
                base_rate=centre.base_rate,
                old_rate=station.cost_per_hour,
                rate=rate,
                fixed_per_hour=fixed_per_hour,
            )
        )
    start, end = local(window.start, plant.zone), local(window.end, plant.zone)
    return BookedRates(start=start, end=end, rates=tuple(rates), warnings=tuple(warnings))
