"""Runs the virtual shop under several policies, each on the same seeds."""

from collections.abc import Sequence
from typing import Any, NamedTuple, get_args

from earnshop._api.inputs import EnquirySource, actuals_of, enquiries_of
from earnshop._api.simulation import RULE, Scenario, checked_share
from earnshop._api.workers import spread
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.settings import Policy
from earnshop_models.files.notes import listening
from earnshop_simulation.comparisons import Comparison, RunSummary, comparison, run_summary

POLICIES: tuple[str, ...] = get_args(Policy)
_MOST_SEEDS = 10_000


class _Replication(NamedTuple):
    """One policy on one seed, as a worker gets it.

    It holds data and no paths, since a cluster's workers may not see this machine's files.
    """

    plant: Plant
    policy: str
    share: float
    enquiries: list[dict[str, Any]] | None
    actuals: list[dict[str, Any]] | None
    exact: bool
    seed: int
    days: float | None

    def scenario(self) -> Scenario:
        """Sets up the run."""
        control = self.plant.control.but(mode="auto", **({} if self.policy == RULE else {"policy": self.policy}))
        with listening():  # The notes on its inputs were given when they were first read.
            return Scenario(
                self.plant.but(control=control),
                self.enquiries,
                exact=self.exact,
                seed=self.seed,
                days=self.days,
                start=None,
                actuals=self.actuals,
            )


def _replicate(replication: _Replication) -> RunSummary:
    scenario, policy = replication.scenario(), replication.policy
    result = scenario.rule_of_thumb(replication.share) if policy == RULE else scenario.in_process()
    return run_summary(scenario.plant, policy, replication.seed, result, scenario.start, scenario.end)


def compare_policies(
    plant: Plant,
    enquiries: EnquirySource | None,
    *,
    policies: Sequence[str] | None,
    seeds: int,
    first_seed: int,
    days: float | None,
    exact: bool,
    jobs: int | None,
    dask: str | None,
    progress: bool,
    actuals: EnquirySource | None = None,
    share: float | None = None,
) -> Comparison:
    """Checks the arguments, runs every policy on every seed, and compares the runs."""
    names = [policies] if isinstance(policies, str) else list(dict.fromkeys(policies or POLICIES))
    if odd := [name for name in names if name not in (*POLICIES, RULE)]:
        raise InputError(*(f"policy: {unknown('policy', name, (*POLICIES, RULE))}" for name in odd))
    if not 1 <= seeds <= _MOST_SEEDS:
        raise InputError(f"seeds: {seeds} is out of range; give 1 to {_MOST_SEEDS}")
    share = checked_share(share, names)
    asked = None if enquiries is None else enquiries_of(enquiries, plant)
    listed = None if asked is None else [one.model_dump(mode="json") for one in asked]
    real = actuals_of(actuals, asked, plant) or {}
    rows = [{"order": o, "job": j, "operation": op, "minutes": minutes} for (o, j, op), minutes in real.items()] or None
    # With given enquiries and given times nothing is left to chance, and every seed would give the same run.
    numbers = range(first_seed, first_seed + (1 if rows or (exact and listed is not None) else seeds))
    replications = [
        _Replication(
            plant=plant, policy=name, share=share, enquiries=listed, actuals=rows, exact=exact, seed=seed, days=days
        )
        for seed in numbers
        for name in names
    ]
    replications[0].scenario()  # A fault is told before any worker starts.
    runs = spread(_replicate, replications, jobs=jobs, dask=dask, progress=progress)
    return comparison(plant, names, runs, exact=exact).but(actuals=bool(rows))
