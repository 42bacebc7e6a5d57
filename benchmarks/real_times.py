"""Margin, promises and steady lists when times are as wrong as in a real shop, each beside its target.

usage: python -m benchmarks.real_times [PART...] [--plant FILE --streams FOLDER] [OPTIONS]

dated       streams with customers' dates and real times, against the rule of thumb at 0.7
undated     streams without dates at a confidence of 95 %, against the rule of thumb at 0.8
undated-80  the same at a confidence of 80 %
example     the example plant at 7 enquiries a day, against first come, first served
fabricator  a generated plant with assemblies, operators and changeovers, against the same

The folder holds dated-N.jsonl and undated-N.jsonl for the plant, each with its dated-N-actuals.csv or
undated-N-actuals.csv. Shares are taken over all the runs of a part. The exit status is 1 if a target is missed.
"""

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import earnshop
from benchmarks.fabricator import fabricator
from earnshop import _examples
from earnshop._api.workers import spread
from earnshop_models.domain.results import Performance, Totals
from earnshop_models.files.documents import read_document
from earnshop_simulation.comparisons import interval

Arguments = dict[str, Any]


class Run(NamedTuple):
    """The figures of one policy on one stream or seed."""

    case: str
    policy: str
    totals: Totals
    performance: Performance
    cpu_seconds: float


class Target(NamedTuple):
    """A measured figure, and the range in which it should lie."""

    name: str
    value: float
    least: float = -math.inf
    most: float = math.inf
    form: str = ".1%"

    @property
    def is_met(self) -> bool:
        return self.least <= self.value <= self.most

    def __str__(self) -> str:
        ends = (("at least", self.least), ("at most", self.most))
        wanted = " and ".join(f"{words} {end:{self.form}}" for words, end in ends if math.isfinite(end))
        return f"{'met   ' if self.is_met else 'MISSED'} {self.name}: {self.value:{self.form}} ({wanted})"


def _simulate(call: tuple[str, Arguments]) -> Run:
    (case, arguments), began = call, time.process_time()
    result = earnshop.simulate(**arguments)
    assert result.performance
    return Run(case, arguments["policy"], result.totals, result.performance, time.process_time() - began)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def margin(runs: Sequence[Run]) -> float:
    return sum(run.totals.margin for run in runs)


def kept(runs: Sequence[Run]) -> float:
    return _ratio(sum(r.performance.promises_kept for r in runs), sum(r.performance.promises_made for r in runs))


def lead_days(runs: Sequence[Run]) -> float:
    days = sum((run.performance.promised_lead_days or 0) * run.totals.accepted for run in runs)
    return _ratio(days, sum(run.totals.accepted for run in runs))


def replaced(runs: Sequence[Run]) -> float:
    return _ratio(sum(run.performance.replacements for run in runs), sum(run.performance.starts for run in runs))


def _row(case: str, runs: Sequence[Run]) -> str:
    accepted, seconds = sum(run.totals.accepted for run in runs), sum(run.cpu_seconds for run in runs)
    figures = f"{margin(runs):12,.0f}{accepted:10}{kept(runs):8.1%}{lead_days(runs):11.1f}{replaced(runs):10.2f}"
    return f"{case:12}{runs[0].policy:15}{figures}{seconds:8.0f}"


class Benchmark:
    """The parts. Each prints its runs, and yields its targets."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options

    def dated(self) -> Iterator[Target]:
        own, rule = self._run(self._streams("dated"), 0.95, {"policy": "rule-of-thumb", "share": 0.7})
        yield Target("margin over the rule's", margin(own) / margin(rule) - 1, least=0.15)
        yield Target("promises kept", kept(own), least=0.94, most=0.97)
        yield Target("first waiting job replaced, for each start", replaced(own), most=0.5, form=".2f")

    def undated(self) -> Iterator[Target]:
        own, rule = self._run(self._streams("undated"), 0.95, {"policy": "rule-of-thumb", "share": 0.8})
        yield Target("lead time shorter than the rule's", 1 - lead_days(own) / lead_days(rule), least=0.1)
        yield Target("promises kept", kept(own), least=0.93, most=0.97)
        yield Target("first waiting job replaced, for each start", replaced(own), most=0.5, form=".2f")

    def undated_80(self) -> Iterator[Target]:
        [own] = self._run(self._streams("undated"), 0.8)
        yield Target("promises kept", kept(own), least=0.76, most=0.86)

    def example(self) -> Iterator[Target]:
        plant = read_document(_examples.PLANT).data
        plant["simulation"]["enquiries_per_day"] = 7
        return self._against_first_come(plant)

    def fabricator(self) -> Iterator[Target]:
        return self._against_first_come(fabricator(self._options.plant_seed))

    def _against_first_come(self, plant: Arguments) -> Iterator[Target]:
        options = self._options
        plant["simulation"] |= {} if options.noise is None else {"noise": options.noise}
        seeds = range(options.first_seed, options.first_seed + options.seeds)
        cases = {f"seed {seed}": {"plant": plant, "seed": seed} for seed in seeds}
        own, first = self._run(cases, 0.95, {"policy": "first-come"})
        gain = interval([a.totals.margin - b.totals.margin for a, b in zip(own, first, strict=True)])
        if gain and gain.low is not None:
            print(f"Gain in a run: {gain.mean:,.0f}, with a 95 % interval of {gain.low:,.0f} to {gain.high:,.0f}")
        yield Target("margin over first come's", margin(own) / margin(first) - 1, least=0.1)
        yield Target("promises kept", kept(own), least=0.93)

    def _streams(self, kind: str) -> dict[str, Arguments]:
        options = self._options
        if not (options.plant and options.streams):
            sys.exit(f"The {kind} streams need --plant and --streams; name both, or run only example or fabricator.")
        files = sorted(options.streams.glob(f"{kind}-*.jsonl"))
        files = [file for file in files if not options.only or file.stem.removeprefix(f"{kind}-") in options.only]
        if not files:
            sys.exit(f"{options.streams} has no such {kind}-N.jsonl; check --streams and --only.")
        return {
            file.stem: {
                "plant": options.plant,
                "enquiries": file,
                "actuals": file.with_name(f"{file.stem}-actuals.csv"),
            }
            for file in files
        }

    def _run(self, cases: dict[str, Arguments], confidence: float, *baselines: Arguments) -> list[list[Run]]:
        """Runs `priced` and each baseline on every case. Returns each one's runs, in the order of the cases."""
        options, policies = self._options, [{"policy": "priced"}, *baselines]
        shared = {"confidence": confidence, "time_limit": options.time_limit, "days": options.days}
        calls = [(case, given | shared | policy) for policy in policies for case, given in cases.items()]
        done = {(r.policy, r.case): r for r in spread(_simulate, calls, jobs=options.jobs, dask=None, progress=False)}
        runs = [[done[policy["policy"], case] for case in cases] for policy in policies]
        print(f"{'':27}{'margin':>12}{'accepted':>10}{'kept':>8}{'lead days':>11}{'replaced':>10}{'CPU s':>8}")
        for own in runs:
            print(*(_row(run.case, [run]) for run in own), *[_row("all", own)] * (len(own) > 1), sep="\n")
        return runs


def main() -> None:
    """Runs the parts that are named, or all."""
    names = ("dated", "undated", "undated-80", "example", "fabricator")
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    parser.add_argument("--plant", type=Path, help="the plant of the streams")
    parser.add_argument("--streams", type=Path, help="their folder")
    parser.add_argument("--only", type=lambda text: text.split(","), help="the streams' numbers, such as 1,2")
    parser.add_argument("--seeds", type=int, default=20, help="of the generated markets; default: 20")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--plant-seed", type=int, default=0, help="draws the fabricator's products")
    parser.add_argument("--noise", type=float, help="in the generated markets; default: each plant's own")
    parser.add_argument("--days", type=float, help="of enquiries; default: a whole stream, or 28")
    parser.add_argument("--time-limit", type=float, default=0.03)
    parser.add_argument("--jobs", type=int, help="runs at a time; default: one for each core")
    options = parser.parse_args()
    if odd := set(options.parts) - set(names):
        parser.error(f"unknown part {min(odd)}; use {', '.join(names)}")
    benchmark, missed = Benchmark(options), False
    for name in options.parts or names:
        print(f"\n{name}", flush=True)
        part: Callable[[], Iterator[Target]] = getattr(benchmark, name.replace("-", "_"))
        for target in part():
            print(target, flush=True)
            missed |= not target.is_met
    sys.exit(missed)


if __name__ == "__main__":
    main()
