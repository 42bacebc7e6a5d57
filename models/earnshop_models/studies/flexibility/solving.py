"""Answers a flexibility study: how much a system's least lifecycle cost moves with the market."""

import numpy as np

from earnshop_models.domain.fields import Record
from earnshop_models.studies.flexibility.inputs import FlexibilityStudy, Profile
from earnshop_models.studies.flexibility.paths import Network
from earnshop_models.studies.study import Floats, Status, series

_MOST_SHOWN = 20
_PERCENTILES = (0, 5, 25, 50, 75, 95, 100)


class ConfigurationPath(Record):
    """A configuration for each period, and the discounted cash flow of using them."""

    dcf: float
    configurations: tuple[str, ...]


class ScenarioPaths(Record):
    """One scenario's demand, and the cheapest paths that serve it."""

    scenario: str
    demand: tuple[float, ...]
    paths: tuple[ConfigurationPath, ...]
    """The cheapest first."""


class Spread(Record):
    """The mean and the spread of one system's lifecycle cost under one profile.

    The figures are null where a scenario cannot be served: leaving it out would flatter the system.
    """

    system: str
    profile: str
    edcf: float | None = None
    """The mean over scenarios of the least discounted cash flow."""
    devdcf: float | None = None
    """Its standard deviation. The less, the more flexible."""
    ndevdcf: float | None = None
    """`devdcf` over the investment."""
    scenarios: int
    unserved: int
    percentiles: dict[str, float] | None = None
    best_paths: tuple[ScenarioPaths, ...]


class FlexibilityResult(Record):
    """The answer to a flexibility study, for each system under each profile."""

    status: Status
    results: tuple[Spread, ...]
    causes: tuple[str, ...] = ()
    """The limits that keep a system from serving a scenario."""


def demands_of(study: FlexibilityStudy, profile: Profile) -> Floats:
    """Lists or draws a profile's demand, with a row for each scenario."""
    count = study.periods
    if profile.scenarios:
        return np.array([series(scenario.demand, count) for scenario in profile.scenarios])
    rng, shape = np.random.default_rng(study.seed), (study.draws, count)
    low, high = series(profile.low or [0], count), series(profile.high or [np.inf], count)
    if profile.mean and profile.deviation:
        return np.clip(rng.normal(series(profile.mean, count), series(profile.deviation, count), shape), low, high)
    return rng.uniform(low, high, shape)


def solve(study: FlexibilityStudy) -> FlexibilityResult:
    """Finds each system's least lifecycle cost in every scenario, and sums them up by profile."""
    networks = [Network(system, study.periods, study.interest_rate) for system in study.systems]
    results, causes = [], []
    for profile in study.profiles:
        # All systems meet the same scenarios, so chance does not favour one.
        demands = demands_of(study, profile)
        for network in networks:
            costs = network.least_costs(demands)
            results.append(spread := _spread(study, network, profile, demands, costs))
            if spread.unserved:
                first = int(np.isinf(costs).argmax())
                causes.append(
                    f"System {spread.system} cannot serve {spread.unserved:,} of the {spread.scenarios:,} scenarios of "
                    f"{profile.id}. In {_name(profile, first)}, {_cause(network, demands[first])}."
                )
    return FlexibilityResult(status="infeasible" if causes else "optimal", results=tuple(results), causes=tuple(causes))


def _name(profile: Profile, number: int) -> str:
    return profile.scenarios[number].id if profile.scenarios else f"draw {number + 1}"


def _spread(study: FlexibilityStudy, network: Network, profile: Profile, demands: Floats, costs: Floats) -> Spread:
    served = int(np.isfinite(costs).sum())
    if 0 < len(profile.scenarios) <= _MOST_SHOWN:
        shown = {number: _name(profile, number) for number in range(len(costs))}
    else:
        order = np.argsort(costs)
        ranks = {"cheapest": 0, "median": served // 2, "dearest": served - 1} if served else {}
        shown = {int(order[rank]): f"{label} ({_name(profile, order[rank])})" for label, rank in ranks.items()}
    best_paths = tuple(
        ScenarioPaths(
            scenario=name,
            demand=tuple(demands[number]),
            paths=tuple(
                ConfigurationPath(dcf=dcf, configurations=path)
                for dcf, path in network.best_paths(demands[number], study.best_paths)
            ),
        )
        for number, name in shown.items()
    )
    system, unserved = network.system, len(costs) - served
    spread = Spread(
        system=system.id, profile=profile.id, scenarios=len(costs), unserved=unserved, best_paths=best_paths
    )
    if unserved:
        return spread
    deviation = float(costs.std(ddof=1)) if len(costs) > 1 else None
    return spread.but(
        edcf=float(costs.mean()),
        devdcf=deviation,
        ndevdcf=deviation / system.investment if deviation is not None and system.investment else None,
        percentiles=dict(zip(map(str, _PERCENTILES), np.percentile(costs, _PERCENTILES).tolist(), strict=True)),
    )


def _cause(network: Network, demand: Floats) -> str:
    system, period = network.system, network.dead_end(demand) or len(demand)
    wanted, most = demand[period - 1], max(one.capacity for one in system.configurations)
    asks = f"period {period} asks for {wanted:,.0f} pieces"
    if wanted > most:
        return f"{asks}, and the largest capacity is {most:,.0f}; add a configuration, or lower the demand"
    unbarred = tuple(one.but(never_to=()) for one in system.configurations)
    eased = {
        "the fixed periods": system.but(fixed=()),
        "the hour_limits": system.but(hour_limits=()),
        "the switches barred by never_to": system.but(configurations=unbarred),
    }
    alone = [name for name, other in eased.items() if Network(other, period, 0).dead_end(demand[:period]) is None]
    limits = " or ".join(alone) or " and ".join(name for name, other in eased.items() if other != system)
    return f"{asks}, and no configuration that can make them is allowed then; ease {limits}"
