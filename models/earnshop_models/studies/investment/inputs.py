"""The inputs of an investment study. A list of numbers has one value for all years, or one for each."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from earnshop_models.domain.faults import Fault
from earnshop_models.domain.fields import Id, Minutes, Money, OneOrMore, Record
from earnshop_models.files.notes import some
from earnshop_models.studies.study import (
    HIGH_INTEREST,
    Amount,
    Positive,
    Rate,
    Ratio,
    Study,
    percent_doubts,
    series_faults,
    unknown_name_faults,
)

Year = Annotated[int, Field(ge=1, le=50)]
_YEARLY = (
    *("price", "salvage", "hours", "demand", "holding_cost", "cost", "material_cost"),
    *("cost_per_piece", "cost_per_lot", "lot_size", "quality_factor", "tax_rate"),
)


class Machine(Record):
    """A machine that is owned or on offer."""

    id: Id
    hours: OneOrMore[Amount]
    """Its capacity in a year."""
    price: OneOrMore[Money]
    """To buy it in each year; for a machine that you own, what it cost."""
    book_value: Money | None = None
    """Given for a machine that you own: its value at the start."""
    salvage: OneOrMore[Money] | None = None
    """What selling it at the start of each year brings. Without it, the machine is kept."""
    depreciation: Rate = 0
    """The share of its price that is written off each year."""
    cost_per_hour: Money = 0
    """Of running it, besides the routings' costs."""

    @property
    def owned(self) -> bool:
        """Whether it is owned at the start."""
        return self.book_value is not None

    @model_validator(mode="after")
    def _is_owned_or_on_sale(self) -> Self:
        if self.salvage is not None and not self.owned:
            raise ValueError("salvage is for a machine that you own; add its book_value, or remove salvage")
        if self.owned and len(self.price) > 1:
            raise ValueError("a machine that you own has one price, which is what it cost; give that alone")
        return self


class Operation(Record):
    """A step of a routing, on one machine or at a subcontractor."""

    step: Id | None = None
    """Operations of a routing with the same step are alternatives."""
    machine: Id | None = None
    """Without it, a subcontractor does the work."""
    setup_min: Minutes = 0
    """A lot."""
    min_per_piece: Minutes = 0
    cost_per_piece: OneOrMore[Money] = (0,)
    """Such as a subcontractor's charge."""

    @model_validator(mode="after")
    def _takes_time_somewhere(self) -> Self:
        if self.machine is None and (self.setup_min or self.min_per_piece):
            raise ValueError("setup_min and min_per_piece need a machine; add it, or give only cost_per_piece")
        return self


class Routing(Record):
    """One way to make a part. With no operations, the part is bought in at `material_cost`."""

    id: Id
    material_cost: OneOrMore[Money] = (0,)
    """A piece."""
    cost_per_piece: OneOrMore[Money] = (0,)
    cost_per_lot: OneOrMore[Money] = (0,)
    lot_size: OneOrMore[Annotated[Positive, Field(ge=1)]] = (1,)
    quality_factor: OneOrMore[Annotated[Ratio, Field(ge=1)]] = (1,)
    """Pieces started for each good one, such as 1.05."""
    transition_min: Minutes = 0
    """Between its operations, in all."""
    operations: tuple[Operation, ...] = ()

    def steps(self) -> list[list[Operation]]:
        """Groups the operations by step, so that each list holds alternatives."""
        steps: dict[str | int, list[Operation]] = {}
        for number, operation in enumerate(self.operations):
            steps.setdefault(operation.step or number, []).append(operation)
        return list(steps.values())


class Tooling(Record):
    """The tools that a part needs on one machine."""

    machine: Id
    cost: OneOrMore[Money]
    """Paid once, in the first year that the part is made on this machine."""


class Part(Record):
    """Something that is sold, with its yearly demand and the routings that can make it."""

    id: Id
    price: OneOrMore[Money]
    """A piece."""
    demand: OneOrMore[Amount]
    """Pieces a year."""
    optional: bool = False
    """Its demand may be declined, in whole or in part."""
    holding_cost: OneOrMore[Money] = (0,)
    """For a piece and an hour in the shop."""
    tooling: tuple[Tooling, ...] = ()
    routings: tuple[Routing, ...] = Field(min_length=1)


class Change(Record):
    """The purchase or the sale of one machine, at the start of a year."""

    machine: Id
    """It is sold if you own it, and else bought."""
    year: Year


class Plan(Record):
    """Purchases and sales to compare with the best. Other machines stay as they are."""

    id: Id
    changes: tuple[Change, ...] = ()

    def faults(self, machines: Mapping[str, Machine], years: int) -> Iterator[Fault]:
        """Checks that each change names a machine that can be bought or sold, once, in a year of the study."""
        for i, change in enumerate(self.changes):
            path, machine = ("changes", i, "machine"), machines.get(change.machine)
            yield from unknown_name_faults("machine", [change.machine], machines, *path)
            if machine and machine.owned and machine.salvage is None:
                yield Fault(path, f"{machine.id!r} has no salvage, so it cannot be sold; give it one")
            if any(other.machine == change.machine for other in self.changes[:i]):
                yield Fault(path, f"the plan changes {change.machine!r} twice; keep one")
            if change.year > years:
                yield Fault(("changes", i, "year"), f"the study has {years} years; name one of them")


class InvestmentStudy(Study):
    """The inputs of an investment study: machines, parts, and plans to compare."""

    years: Year
    discount_rate: Rate
    """A year: 0.05 is 5 %."""
    tax_rate: OneOrMore[Annotated[Rate, Field(lt=1)]] = (0,)
    usable_share: Annotated[Rate, Field(gt=0)] = 1
    """Of each machine's hours that can be planned: the paper's routing flexibility factor."""
    capital_flows: Literal["year_end", "year_start"] = "year_end"
    """When purchases and disposals are paid. At year_end, as in the paper, a machine's first year bears no interest."""
    demand_factors: OneOrMore[Ratio] = (0.8, 0.9, 1.1, 1.2)
    """For sensitivity: all demand is multiplied by each. Empty for none."""
    discount_rates: OneOrMore[Rate] = (0.02, 0.1, 0.15, 0.25)
    """For sensitivity. Empty for none."""
    machines: tuple[Machine, ...] = Field(min_length=1)
    parts: tuple[Part, ...] = Field(min_length=1)
    plans: tuple[Plan, ...] = ()

    def machines_in_use(self) -> set[str | None]:
        """The machines that any routing names."""
        return {one.machine for part in self.parts for routing in part.routings for one in routing.operations}

    def doubts(self) -> list[str]:
        """Doubts shares that look like percentages, and machines on offer that nothing would use."""
        used = self.machines_in_use()
        doubts = [
            *percent_doubts("discount_rate", [self.discount_rate], HIGH_INTEREST),
            *percent_doubts("discount_rates", self.discount_rates, HIGH_INTEREST),
            *percent_doubts("demand_factors", self.demand_factors, 4),
        ]
        factors = (factor for part in self.parts for routing in part.routings for factor in routing.quality_factor)
        doubts += (
            f"quality_factor: {factor:g} pieces are started for each good one. For 5 % more, write 1.05."
            for factor in dict.fromkeys(factors)
            if factor >= 2
        )
        if unused := [machine.id for machine in self.machines if not machine.owned and machine.id not in used]:
            doubts.append(f"No routing uses {some(unused)}, so buying it cannot pay. Name it in an operation.")
        return doubts

    def faults(self) -> list[Fault]:
        """Checks the lengths of the yearly lists, the names of machines, and the plans."""
        faults = [*super().faults(), *series_faults(self, _YEARLY, self.years, "years")]
        machines = {machine.id: machine for machine in self.machines}
        for p, part in enumerate(self.parts):
            for i, tooling in enumerate(part.tooling):
                faults += unknown_name_faults(
                    "machine", [tooling.machine], machines, "parts", p, "tooling", i, "machine"
                )
            for r, routing in enumerate(part.routings):
                for i, operation in enumerate(routing.operations):
                    path = ("parts", p, "routings", r, "operations", i, "machine")
                    faults += unknown_name_faults("machine", [operation.machine], machines, *path)
        for i, plan in enumerate(self.plans):
            faults += [fault.under("plans", i) for fault in plan.faults(machines, self.years)]
        return faults
