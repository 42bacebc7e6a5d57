"""A comparison of policies on the terminal, in a workbook, or as a page with charts."""

import statistics
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from earnshop._reports.studies import charts, output
from earnshop._reports.studies.parts import PERCENT, WHOLE, Bars, Cell, Lines, Listing, Report
from earnshop_models.domain.faults import InputError
from earnshop_models.files.writing import writing
from earnshop_simulation.comparisons import Comparison, Difference, Interval, Measures

_POWER = ".5f"
_GREY = "#aab3bf"
_FEW_SEEDS = 10


def _measures(result: Comparison) -> dict[str, tuple[str, str]]:
    """Each one's title and format."""
    return {
        "margin": (f"Margin after penalties, {result.currency}", WHOLE),
        "earning_power_pct_per_hour": ("Plant earning power, % an hour", _POWER),
        "on_time_share": ("On time by the due date", PERCENT),
        "promises_kept_share": ("Promises kept", PERCENT),
        "utilisation": ("Utilisation", PERCENT),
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
        [label, *(_said(getattr(one, name), form, sign) for one in columns.values())]
        for name, (label, form) in _measures(result).items()
    ]
    return Listing(title, ["Measure", *((name, "s") for name in columns)], rows if columns else [], note)


def _runs(result: Comparison) -> Listing:
    counts = ("accepted", "rejected", "late", "promises_made", "promises_kept")
    columns = {"seed": ("Seed", "d"), **_measures(result), "penalties": ("Penalties", WHOLE)}
    columns |= {name: (name.replace("_", " ").capitalize(), "d") for name in counts}
    del columns["promises_kept_share"]
    rows: list[list[Cell]] = [[run.policy, *(getattr(run, name) for name in columns)] for run in result.runs]
    note = "earnshop simulate with the same policy, seed and options repeats a run."
    return Listing("Runs", ["Policy", *columns.values()], rows, note, detail=True)


def report(result: Comparison) -> Report:
    count = len(result.seeds)
    means = (
        f"Means of {count} seeds, with 95 % confidence intervals." if count > 1 else "One run each, so no intervals."
    )
    paired = "Seed by seed, so luck that both meet cancels out. Differences of shares are in points." * (count > 1)
    few = f"{count} seeds give wide intervals, and say little about shares near 100 %. Raise --seeds."
    return Report(
        f"Policies at {result.plant}, simulated{' on stated times' * result.exact}",
        _headline(result),
        [_verdict(result, one) for one in result.differences],
        [few] * (1 < count < _FEW_SEEDS),
        [
            _table(result, "Policies", {one.policy: one for one in result.policies}, means),
            _table(result, "Differences", {_pair(one): one for one in result.differences}, paired, "+"),
            _runs(result),
        ],
    )


def _whiskers(title: str, values: Mapping[str, Interval | None], form: str, colours: Sequence[str]) -> dict[str, Any]:
    """Bars from zero, each with its interval."""
    ends = [end for value in values.values() if value for _, end in value if end is not None]
    low, high, pitch = min([0, *ends]), max([0, *ends]), 34
    left, right = 12 + 6.6 * max(map(len, values)), charts.WIDTH - 70
    scale = (right - left) / (high - low or 1)
    zero, height = left - low * scale, pitch * len(values)
    bars: list[tuple[float, float, float, float, str]] = []
    texts, rules = [], [(zero, 0, zero, height, "axis")]
    for row, (label, value) in enumerate(values.items()):
        y = pitch * (row + 0.5)
        texts += [
            (left - 6, y + 4, "end", label),
            (right + 8, y + 4, "start", f"{value.mean:z{form}}" if value else "-"),
        ]
        if value:
            bars.append((zero + min(value.mean, 0) * scale, y - 11, abs(value.mean) * scale, 22, colours[row]))
        if value and value.low is not None and value.high is not None:
            first, last = zero + value.low * scale, zero + value.high * scale
            bars += [(x - 0.75, y - 6, 1.5, 12, "#1c2430") for x in (first, last)]
            bars.append((first, y - 0.75, last - first, 1.5, "#1c2430"))
    return {"title": title, "legend": [], "height": height, "bars": bars, "texts": texts, "rules": rules}


def _drawings(result: Comparison) -> Iterator[dict[str, Any]]:
    runs = {one.policy: [run for run in result.runs if run.policy == one.policy] for one in result.policies}
    stations = list(result.runs[0].workstations)
    loads = {p: [statistics.fmean(run.workstations[s] for run in own) for s in stations] for p, own in runs.items()}
    # The chart is cut after so many rows, so the busiest come first.
    turns = sorted(range(len(stations)), key=lambda i: -max(load[i] for load in loads.values()))
    ranked = {policy: [load[i] for i in turns] for policy, load in loads.items()}
    by_station = charts.drawing(Bars("Utilisation by workstation", [stations[i] for i in turns], ranked, ".0%"))
    colours = [colour for _, colour in by_station["legend"]] or [_GREY]
    for name, (title, form) in _measures(result).items():
        yield _whiskers(title, {one.policy: getattr(one, name) for one in result.policies}, form, colours)
        if name == "margin" and result.differences:
            gains = {_pair(one): one.margin for one in result.differences}
            yield _whiskers(f"Paired difference in margin, {result.currency}", gains, form, [_GREY] * len(gains))
    if len(result.seeds) > 1:
        margins = {policy: [(float(run.seed), run.margin) for run in own] for policy, own in runs.items()}
        by_seed = charts.drawing(Lines(f"Margin by seed, {result.currency}", "Seed", margins))
        # No seed lies between two whole numbers.
        yield by_seed | {"texts": [text for text in by_seed["texts"] if text[2] != "middle" or "." not in text[3]]}
    yield by_station


def check_target(path: Path | None, *inputs: Path | None) -> None:
    if path and path.suffix.lower() not in (".html", ".xlsx", ".json"):
        raise InputError(f"--out: cannot write {path.name}; end the name in .html, .xlsx or .json")
    output.check_target(path, *inputs)


def show(result: Comparison) -> None:
    output.show(report(result))


def write(path: Path, result: Comparison) -> None:
    if path.suffix.lower() == ".html":
        import jinja2

        loader = jinja2.PackageLoader("earnshop._reports.studies", ".")
        page = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True).get_template("study.html")
        content = report(result)
        whiskers = ["Whiskers are 95 % confidence intervals of the mean."] * (len(result.seeds) > 1)
        content = content._replace(notes=[*content.notes, *whiskers])
        text = page.render(report=content, charts=_drawings(result), width=charts.WIDTH, most_rows=1000)
        with writing(path):
            path.write_text(text, encoding="utf-8")
    else:
        output.write(path, result, report(result))
    print(f"Wrote {path}.", file=sys.stderr)
