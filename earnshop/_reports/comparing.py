"""The report of `earnshop compare`."""

import statistics
from collections.abc import Iterator, Mapping

from earnshop._reports.parts import (
    PERCENT,
    WHOLE,
    Bars,
    Cell,
    Chart,
    Column,
    Lines,
    Listing,
    Mean,
    Report,
    Whiskers,
    numbers,
)
from earnshop._reports.wording import heading
from earnshop_simulation.comparisons import Comparison, Difference, Interval, Measures

_POWER = ".5f"
_FEW_SEEDS = 10


def _measures(result: Comparison) -> dict[str, Column]:
    """The title and format of each measure, by its field."""
    return {
        "margin": Column(f"Margin after penalties, {result.currency}", WHOLE),
        "earning_power_pct_per_hour": Column("Plant earning power, % an hour", _POWER),
        "on_time_share": Column("On time by the due date", PERCENT),
        "promises_kept_share": Column("Promises kept", PERCENT),
        "promised_lead_days": Column("Lead time promised, working days", ".1f"),
        "replacements_per_start": Column("Next job replaced, for each start", ".2f"),
        "utilisation": Column("Utilisation", PERCENT),
    }


def _said(value: Interval | None, form: str, sign: str = "") -> str:
    if value is None:
        return "-"
    # A share's interval may be cut off at one end.
    half = max((abs(end - value.mean) for end in (value.low, value.high) if end is not None), default=None)
    return f"{value.mean:{sign}z{form}}" + ("" if half is None else f" ±{half:{form}}")


def _pair(one: Difference) -> str:
    return f"{one.policy} less {one.against}"


def _by_chance(difference: Interval) -> bool:
    return difference.low is not None and difference.high is not None and difference.low <= 0 <= difference.high


def _verdict(result: Comparison, one: Difference) -> str:
    margin, count = one.margin, len(result.seeds)
    if abs(margin.mean) < 0.005:
        return f"{one.policy} earns the same as {one.against}."
    share = "" if one.margin_gain is None else f" ({100 * abs(one.margin_gain):.1f} %)"
    way = "more" if margin.mean > 0 else "less"
    text = f"{one.policy} earns {abs(margin.mean):,.0f} {result.currency}{share} {way} than {one.against}"
    if count == 1:
        return f"{text}."
    chance = " That could be chance." * _by_chance(margin)
    return f"{text}, and is ahead on {one.seeds_ahead} of {count} seeds.{chance}"


def _headline(result: Comparison) -> str:
    best = max(result.policies, key=lambda one: one.margin.mean)
    money = f"{best.margin.mean:z,.0f} {result.currency} a run"
    leads = [one.margin for one in result.differences if best.policy in (one.policy, one.against)]
    if any(abs(lead.mean) < 0.005 or _by_chance(lead) for lead in leads):
        return f"No policy is clearly ahead. The highest mean margin is {money}."
    return f"{best.policy} earns{' most:' * bool(leads)} {money}."


def _table(result: Comparison, title: str, columns: Mapping[str, Measures], note: str, sign: str = "") -> Listing:
    rows = [
        [measure.title, *(_said(getattr(one, name), measure.form, sign) for one in columns.values())]
        for name, measure in _measures(result).items()
    ]
    return Listing(title, ["Measure", *numbers(*columns)], rows if columns else [], note)


def _runs(result: Comparison) -> Listing:
    counts = ("accepted", "rejected", "late", "promises_made", "promises_kept")
    columns = {"seed": Column("Seed", "d"), **_measures(result), "penalties": Column("Penalties", WHOLE)}
    columns |= {name: Column(heading(name), "d") for name in counts}
    del columns["promises_kept_share"]
    rows: list[list[Cell]] = [[run.policy, *(getattr(run, name) for name in columns)] for run in result.runs]
    note = "earnshop simulate with the same policy, seed and options repeats a run."
    return Listing("Runs", ["Policy", *columns.values()], rows, note, detail=True)


def report(result: Comparison) -> Report:
    """Reports which policy earns most, with each one's figures, their differences, and the runs."""
    count = len(result.seeds)
    means = (
        f"Means of {count} seeds, with 95 % confidence intervals." if count > 1 else "One run each, so no intervals."
    )
    paired = "Seed by seed, so luck that both meet cancels out. Differences of shares are in points." * (count > 1)
    few = f"{count} seeds give wide intervals, and say little about shares near 100 %. Raise --seeds."
    times = " on real times" if result.actuals else " on stated times" * result.exact
    return Report(
        title=f"Policies at {result.plant}, simulated{times}",
        answer=_headline(result),
        notes=[_verdict(result, one) for one in result.differences],
        warnings=[few] * (1 < count < _FEW_SEEDS),
        charts=list(_charts(result)),
        chart_note="Whiskers are 95 % confidence intervals of the mean." * (count > 1),
        body=[
            _table(result, "Policies", {one.policy: one for one in result.policies}, means),
            _table(result, "Differences", {_pair(one): one for one in result.differences}, paired, "+"),
            _runs(result),
        ],
    )


def _means(values: Mapping[str, Interval | None]) -> dict[str, Mean | None]:
    return {name: Mean(one.mean, one.low, one.high) if one else None for name, one in values.items()}


def _charts(result: Comparison) -> Iterator[Chart]:
    runs = {one.policy: [run for run in result.runs if run.policy == one.policy] for one in result.policies}
    for name, column in _measures(result).items():
        means = _means({one.policy: getattr(one, name) for one in result.policies})
        yield Whiskers(column.title, means, column.form, coloured=len(means) > 1)
        if name == "margin" and result.differences:
            gains = _means({_pair(one): one.margin for one in result.differences})
            yield Whiskers(f"Paired difference in margin, {result.currency}", gains, column.form, coloured=False)
    if len(result.seeds) > 1:
        margins = {policy: [(float(run.seed), run.margin) for run in own] for policy, own in runs.items()}
        yield Lines(f"Margin by seed, {result.currency}", "Seed", margins, whole_steps=True)
    stations = list(result.runs[0].workstations)
    loads = {p: [statistics.fmean(run.workstations[s] for run in own) for s in stations] for p, own in runs.items()}
    # The chart is cut after so many rows, so the busiest come first.
    turns = sorted(range(len(stations)), key=lambda i: -max(load[i] for load in loads.values()))
    ranked = {policy: [load[i] for i in turns] for policy, load in loads.items()}
    yield Bars("Utilisation by workstation", [stations[i] for i in turns], ranked, ".0%")
