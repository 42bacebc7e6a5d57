"""Runs the virtual shop under several policies, each on the same seeds."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple, get_args

from earnshop._api.inputs import EnquirySource, enquiries_of
from earnshop._api.simulation import Scenario
from earnshop._api.workers import spread
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.settings import Policy
from earnshop_simulation.comparisons import Comparison, RunSummary, comparison, run_summary
from earnshop_simulation.shop.accounts import Accounts

POLICIES: tuple[str, ...] = get_args(Policy)
_MOST_SEEDS = 10_000


class _Replication(NamedTuple):
    """One policy on one seed, as a worker gets it.

    It holds data and no paths, since a cluster's workers may not see this machine's files.
    """

    plant: Plant
    enquiries: list[dict[str, Any]] | None
    exact: bool
    seed: int
    days: float | None

    def scenario(self) -> Scenario:
        """Sets up the run."""
        return Scenario(self.plant, self.enquiries, exact=self.exact, seed=self.seed, days=self.days, start=None)


def _replicate(replication: _Replication) -> RunSummary:
    scenario, accounts = replication.scenario(), Accounts(replication.plant)

    def hear(_: datetime, said: list[Record]) -> bool:
        for data in said:
            accounts.note(data)
        return True

    result = scenario.in_process(hear)
    return run_summary(replication.plant, replication.seed, result, accounts.deliveries, scenario.start, scenario.end)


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
) -> Comparison:
    """Checks the arguments, runs every policy on every seed, and compares the runs."""
    names = [policies] if isinstance(policies, str) else list(dict.fromkeys(policies or POLICIES))
    if odd := [name for name in names if name not in POLICIES]:
        raise InputError(*(f"policy: {unknown('policy', name, POLICIES)}" for name in odd))
    if not 1 <= seeds <= _MOST_SEEDS:
        raise InputError(f"seeds: {seeds} is out of range; give 1 to {_MOST_SEEDS}")
    listed = None if enquiries is None else [one.model_dump(mode="json") for one in enquiries_of(enquiries, plant)]
    # With given enquiries and stated times nothing is left to chance, and every seed would give the same run.
    numbers = range(first_seed, first_seed + (1 if exact and listed is not None else seeds))
    plants = [plant.but(control=plant.control.but(policy=name, mode="auto")) for name in names]
    replications = [
        _Replication(plant=one, enquiries=listed, exact=exact, seed=seed, days=days)
        for seed in numbers
        for one in plants
    ]
    replications[0].scenario()  # A fault is told before any worker starts.
    return comparison(
        plant, names, spread(_replicate, replications, jobs=jobs, dask=dask, progress=progress), exact=exact
    )
