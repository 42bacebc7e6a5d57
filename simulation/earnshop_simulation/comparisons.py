"""The figures of many runs, their means with confidence intervals, and the paired differences between policies."""

import math
import statistics
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import combinations
from typing import NamedTuple

from earnshop_models.domain.fields import Record, unwritten
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Performance, Result, Totals
from earnshop_models.domain.times import minute_after
from earnshop_models.economics.power import plant_earning_power

LEVEL = 0.95
_SHARES = ("on_time_share", "promises_kept_share", "utilisation")


class RunFigures(Record):
    """The figures of one policy on one seed."""

    policy: str
    seed: int
    margin: float
    """After penalties."""
    penalties: float
    earning_power_pct_per_hour: float | None
    on_time_share: float | None
    promises_kept_share: float | None
    promised_lead_days: float | None = None
    """From an accepted enquiry's arrival to its promised date, in working days, on average."""
    replacements_per_start: float | None = None
    """How often the first waiting job on a list was replaced, for each start."""
    utilisation: float
    """The share of all workstations' working time in which they hold work."""
    workstations: dict[str, float]
    """The same for each."""
    period_hours: float
    """Behind earning power and utilisation: from the start until the last policy of this seed has finished."""
    accepted: int
    rejected: int
    cancelled: int
    finished: int
    late: int
    """Finished after the due date."""
    promises_made: int
    """Finished orders whose date and quantity the customer left as they were decided."""
    promises_kept: int
    """Those of them that finished by the decision's `promised`."""


class Interval(Record):
    """A mean over seeds, and its 95 % confidence interval by Student's t. One seed gives no interval."""

    mean: float
    low: float | None
    high: float | None


class Measures(Record):
    """The figures on which policies are compared, each with its interval. One is null where no run has it, as where no
    order was finished.
    """

    margin: Interval
    earning_power_pct_per_hour: Interval | None
    on_time_share: Interval | None
    promises_kept_share: Interval | None
    promised_lead_days: Interval | None = None
    replacements_per_start: Interval | None = None
    utilisation: Interval


class PolicyFigures(Measures):
    """One policy's figures over all seeds."""

    policy: str


class Difference(Measures):
    """A policy's figures less another's, seed by seed."""

    policy: str
    against: str
    margin_gain: float | None
    """The mean difference as a share of the other's mean margin. Null where that is not above zero."""
    seeds_ahead: int
    """Those on which it has more margin."""


class Comparison(Record):
    """What `compare` returns: each policy's figures, their differences, and the runs behind them."""

    plant: str
    currency: str
    exact: bool
    actuals: bool = unwritten(False)
    """Whether work took given real times."""
    seeds: tuple[int, ...]
    policies: tuple[PolicyFigures, ...]
    differences: tuple[Difference, ...]
    """Each policy against each later one."""
    runs: tuple[RunFigures, ...]


class RunSummary(NamedTuple):
    """What a worker sends back of a run: enough to work out its figures."""

    policy: str
    seed: int
    totals: Totals
    performance: Performance
    held: dict[str, float]
    """Working minutes by workstation."""
    start: int
    end: int


def run_summary(plant: Plant, policy: str, seed: int, result: Result, start: datetime, end: datetime) -> RunSummary:
    """Sums up a finished run, whose enquiries came between `start` and `end`."""
    assert result.performance
    hours, held = PlantHours(plant), dict.fromkeys(plant.stations, 0.0)
    for row in result.operations:
        if row.workstation:
            minutes = hours(row.place).minutes_between(minute_after(row.start), minute_after(row.end))
            held[row.place] += minutes * row.load_share
    last = max([end, *(row.end for row in result.operations)])
    return RunSummary(
        policy=policy,
        seed=seed,
        totals=result.totals,
        performance=result.performance,
        held=held,
        start=minute_after(start),
        end=minute_after(last),
    )


def _figures(plant: Plant, hours: PlantHours, run: RunSummary, end: int) -> RunFigures:
    opened = {name: hours(name).minutes_between(run.start, end) for name in plant.stations}
    totals, finished = run.totals, run.performance.finished
    return RunFigures(
        policy=run.policy,
        seed=run.seed,
        margin=totals.margin,
        earning_power_pct_per_hour=plant_earning_power(plant, totals.margin, end - run.start),
        on_time_share=1 - totals.late / finished if finished else None,
        utilisation=sum(run.held.values()) / max(1, sum(opened.values())),
        workstations={name: run.held[name] / max(1, minutes) for name, minutes in opened.items()},
        period_hours=(end - run.start) / 60,
        accepted=totals.accepted,
        rejected=totals.rejected,
        cancelled=totals.cancelled,
        late=totals.late,
        **run.performance.model_dump(include=set(RunFigures.model_fields)),
    )


def interval(values: Sequence[float], least: float = -math.inf, most: float = math.inf) -> Interval | None:
    """Works out a mean and its confidence interval, kept within `least` and `most`. None without values."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return Interval(mean=values[0], low=None, high=None) if values else None
    mean, count = statistics.fmean(values), len(values)
    half = float(stdtrit(count - 1, (1 + LEVEL) / 2)) * statistics.stdev(values) / math.sqrt(count)
    return Interval(mean=mean, low=max(least, mean - half), high=min(most, mean + half))


def _measures(runs: Sequence[RunFigures], less: Sequence[RunFigures] = ()) -> dict[str, Interval | None]:
    found = {}
    for name in Measures.model_fields:
        values = [getattr(run, name) for run in runs]
        if less:
            pairs = zip(values, (getattr(run, name) for run in less), strict=True)
            values = [own - other for own, other in pairs if own is not None and other is not None]
        bounds = (-1 if less else 0, 1) if name in _SHARES else ()
        found[name] = interval([value for value in values if value is not None], *bounds)
    return found


def _difference(own: Sequence[RunFigures], other: Sequence[RunFigures]) -> Difference:
    base = sum(run.margin for run in other)
    return Difference(
        policy=own[0].policy,
        against=other[0].policy,
        margin_gain=sum(run.margin for run in own) / base - 1 if base > 0 else None,
        seeds_ahead=sum(a.margin > b.margin + 0.005 for a, b in zip(own, other, strict=True)),
        **_measures(own, other),
    )


def comparison(plant: Plant, policies: Sequence[str], runs: Iterable[RunSummary], *, exact: bool) -> Comparison:
    """Compares the policies from their runs. Every policy has run on every seed."""
    by_key, hours = {(run.policy, run.seed): run for run in runs}, PlantHours(plant)
    seeds = sorted({seed for _, seed in by_key})
    ends = {seed: max(by_key[policy, seed].end for policy in policies) for seed in seeds}
    figures = [[_figures(plant, hours, by_key[policy, seed], ends[seed]) for seed in seeds] for policy in policies]
    return Comparison(
        plant=plant.id,
        currency=plant.currency,
        exact=exact,
        seeds=tuple(seeds),
        policies=tuple(PolicyFigures(policy=own[0].policy, **_measures(own)) for own in figures),
        differences=tuple(_difference(*pair) for pair in combinations(figures, 2)),
        runs=tuple(run for own in figures for run in own),
    )
