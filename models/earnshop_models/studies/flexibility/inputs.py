"""The inputs of a lifecycle flexibility study."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from earnshop_models.domain.faults import Fault
from earnshop_models.domain.fields import Id, Money, OneOrMore, Record
from earnshop_models.studies.study import (
    HIGH_INTEREST,
    Amount,
    Positive,
    Rate,
    Study,
    percent_doubts,
    series_faults,
    unknown_name_faults,
)

Change = Annotated[float, Field(ge=-1e13, le=1e13)]
Periods = Annotated[int, Field(ge=1, le=240)]
_MOST_DRAWS = 50_000_000


class Configuration(Record):
    """One way to run a system, such as a number of shifts, with its capacity and costs."""

    id: Id
    capacity: Amount
    """Pieces a period, with overtime."""
    normal_capacity: Amount | None = None
    """Pieces a period without overtime. Default: capacity."""
    fixed_cost: Money = 0
    """A period."""
    cost_per_piece: Money = 0
    overtime_per_piece: Money = 0
    """The further cost of each piece above normal_capacity."""
    start_cost: Change = 0
    """Of setting it up for period 1."""
    switch_costs: OneOrMore[Change] = (0,)
    """To each of the system's configurations, in their order. Below zero where equipment is sold."""
    never_to: OneOrMore[Id] = ()
    """Configurations that cannot follow it."""
    hours_per_week: Annotated[float, Field(ge=0, le=168)] | None = None
    """What a worker works in it. Needed for hour_limits."""


class FixedPeriod(Record):
    """A period in which only some configurations are allowed."""

    period: Periods
    configurations: OneOrMore[Id] = Field(min_length=1)
    """One of these must be used."""


class HourLimit(Record):
    """A limit on a worker's average hours over several periods in a row."""

    periods: Periods
    """Over any so many periods in a row."""
    hours_per_week: Amount
    """The most on average."""


class System(Record):
    """A manufacturing system to be judged: its investment, and the configurations that it can switch between."""

    id: Id
    investment: Money
    learning_rate: Annotated[Rate, Field(gt=0)] = 1
    """What is left of a period's cost each time that the periods in one configuration double, such as 0.9."""
    learning_curve: OneOrMore[Positive] = ()
    """Instead of learning_rate: the factor on cost in the 1st, 2nd, ... period in a row. The last one holds on."""
    configurations: tuple[Configuration, ...] = Field(min_length=1)
    fixed: tuple[FixedPeriod, ...] = ()
    hour_limits: tuple[HourLimit, ...] = ()

    def learning(self, periods: int) -> list[float]:
        """Lists the factors on cost by periods in a row, as far as they change."""
        if self.learning_curve:
            return list(self.learning_curve[:periods])
        return [run ** math.log2(self.learning_rate) for run in range(1, 2 if self.learning_rate == 1 else periods + 1)]

    def faults(self, periods: int) -> Iterator[Fault]:
        """Checks the configurations, fixed periods and hour limits against each other and the study's length."""
        names = [one.id for one in self.configurations]
        if self.learning_curve and self.learning_rate != 1:
            yield Fault(("learning_curve",), "learning_rate is given too; keep one of them")
        for i, one in enumerate(self.configurations):
            path = ("configurations", i)
            yield from series_faults(one, ["switch_costs"], len(names), "configurations", path)
            yield from unknown_name_faults("configuration", one.never_to, names, *path, "never_to")
            if len(one.switch_costs) == len(names) and one.switch_costs[i]:
                yield Fault((*path, "switch_costs"), f"value {i + 1} is for staying in {one.id!r}; make it 0")
            if (one.normal_capacity or 0) > one.capacity:
                yield Fault((*path, "normal_capacity"), "this is above capacity; swap them")
            if self.hour_limits and one.hours_per_week is None:
                yield Fault((*path, "hours_per_week"), "the system has hour_limits, so this is required; add it")
        for i, fixed in enumerate(self.fixed):
            yield from unknown_name_faults("configuration", fixed.configurations, names, "fixed", i, "configurations")
            if fixed.period > periods:
                yield Fault(("fixed", i, "period"), f"the study has {periods} periods; name one of them")
            if any(other.period == fixed.period for other in self.fixed[:i]):
                yield Fault(("fixed", i, "period"), "this period is fixed twice; list its configurations together")
        for i, limit in enumerate(self.hour_limits):
            if limit.periods > periods:
                yield Fault(("hour_limits", i, "periods"), f"the study has {periods} periods; give no more")


class Scenario(Record):
    """One course that demand may take."""

    id: Id
    demand: OneOrMore[Amount]
    """Pieces; for all periods, or for each."""


class Profile(Record):
    """A market: a distribution of demand, or scenarios of your own. Each number is for all periods, or for each."""

    id: Id
    distribution: Literal["uniform", "normal"] | None = None
    """uniform needs low and high. normal needs mean and deviation, and is clipped to any low and high."""
    low: OneOrMore[Amount] | None = None
    high: OneOrMore[Amount] | None = None
    mean: OneOrMore[Amount] | None = None
    deviation: OneOrMore[Amount] | None = None
    scenarios: tuple[Scenario, ...] = ()

    @model_validator(mode="after")
    def _is_drawn_or_given(self) -> Self:
        if bool(self.scenarios) == bool(self.distribution):
            raise ValueError("give either a distribution or scenarios")
        needed = {"uniform": {"low", "high"}, "normal": {"mean", "deviation"}, None: set()}[self.distribution]
        given = {name for name in ("low", "high", "mean", "deviation") if getattr(self, name) is not None}
        if missing := needed - given:
            raise ValueError(f"a {self.distribution} distribution needs {' and '.join(sorted(missing))}; add it")
        if self.distribution != "normal" and (unused := given - needed):
            raise ValueError(f"{' and '.join(sorted(unused))} would have no effect here; remove it")
        return self


class FlexibilityStudy(Study):
    """The inputs of a flexibility study: the systems, and the markets to try them in."""

    periods: Periods
    interest_rate: Rate
    """A period: 0.05 is 5 %."""
    draws: Annotated[int, Field(ge=2, le=10**7)] = 1000
    """Scenarios to generate from each distribution."""
    seed: Annotated[int, Field(ge=0)] = 0
    best_paths: Annotated[int, Field(ge=1, le=1000)] = 3
    """How many of the cheapest paths to list."""
    systems: tuple[System, ...] = Field(min_length=1)
    profiles: tuple[Profile, ...] = Field(min_length=1)

    def doubts(self) -> list[str]:
        """Doubts a rate of interest that looks like a percentage."""
        return percent_doubts("interest_rate", [self.interest_rate], HIGH_INTEREST)

    def faults(self) -> list[Fault]:
        """Checks the profiles, the systems and the number of draws."""
        faults = list(series_faults(self, ("low", "high", "mean", "deviation", "demand"), self.periods, "periods"))
        for i, profile in enumerate(() if faults else self.profiles):
            low, high = profile.low or (0,), profile.high or (math.inf,)
            if any(low[t % len(low)] > high[t % len(high)] for t in range(self.periods)):
                faults.append(Fault(("profiles", i, "low"), "this is above high; swap them"))
        for i, system in enumerate(self.systems):
            faults += [fault.under("systems", i) for fault in system.faults(self.periods)]
        if self.draws * self.periods > _MOST_DRAWS:
            faults.append(Fault(("draws",), f"too many; give at most {_MOST_DRAWS // self.periods:,}"))
        return super().faults() + faults
