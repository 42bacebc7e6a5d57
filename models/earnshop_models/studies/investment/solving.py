"""Answers an investment study: the best plan, the plans to compare, and sensitivity."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from earnshop_models.domain.fields import Record
from earnshop_models.studies.investment.inputs import InvestmentStudy
from earnshop_models.studies.investment.model import Changes, Model
from earnshop_models.studies.programme import Deadline
from earnshop_models.studies.study import EXACT, Floats, Status, gap_between, series, status_at

GAP = EXACT
MOST_TIES = 8
_TOLERANCE = 1e-4


class MachineDecision(Record):
    """What to do with one machine, and its load in each year."""

    machine: str
    decision: Literal["buy", "sell", "keep", "do not buy"]
    year: int | None
    """At whose start it is bought or sold."""
    hours: tuple[float, ...]
    """By year, as is `capacity`."""
    capacity: tuple[float, ...]


class Allocation(Record):
    """The pieces of a part that one routing makes in one year."""

    year: int
    part: str
    routing: str | None
    """Null for demand that is declined."""
    quantity: float


class CashFlow(Record):
    """One year's money, by kind."""

    year: int
    revenue: float
    material: float
    operating: float
    holding: float
    tooling: float
    depreciation: float
    """Not paid: it only lowers the tax."""
    tax: float
    purchases: float
    disposals: float
    final_value: float
    """The machines' book value at the end."""
    net: float
    discounted: float


class Outcome(Record):
    """One plan's net present value, with its decisions, production and cash flow."""

    status: Status
    npv: float | None = None
    gap: float | None = None
    machines: tuple[MachineDecision, ...] = ()
    allocation: tuple[Allocation, ...] = ()
    cash_flow: tuple[CashFlow, ...] = ()
    causes: tuple[str, ...] = ()
    """The limits that make it infeasible."""

    def changes(self) -> Changes:
        """The year in which each machine is bought or sold, for those that are."""
        return {row.machine: row.year for row in self.machines if row.year}

    def in_words(self) -> str:
        """Says what is bought and sold, or why there is no answer."""
        if self.npv is None:
            return "infeasible" if self.status == "infeasible" else "not solved in time"
        changes = sorted((row for row in self.machines if row.year), key=lambda row: row.year or 0)
        return ", ".join(f"{row.decision} {row.machine} in year {row.year}" for row in changes) or "change nothing"


class PlanOutcome(Outcome):
    """The outcome of a named plan that is compared with the best."""

    plan: str


class Sensitivity(Record):
    """The best plan and its value at another demand or discount rate."""

    varied: Literal["demand", "discount_rate"]
    value: float
    status: Status
    npv: float | None
    gap: float | None
    decision: str
    """The best plan at this value."""
    npv_if_held: float | None
    """Of the study's best plan at this value. Null where it cannot meet the demand, or time ran out."""


class InvestmentResult(Outcome):
    """The answer to an investment study: the best plan, the plans compared with it, and its sensitivity."""

    plans: tuple[PlanOutcome, ...] = ()
    """The first changes nothing."""
    sensitivity: tuple[Sensitivity, ...] = ()
    ties: tuple[str, ...] = ()
    """Other purchases and sales that are worth as much, without those that only add a needless one."""


def solve(study: InvestmentStudy, deadline: Deadline, gap: float = GAP) -> InvestmentResult:
    """Finds the best plan, values the study's own plans, and varies the demand and the discount rate."""
    plans: list[tuple[str, Changes]] = [("no change", {})]
    plans += [(plan.id, {change.machine: change.year for change in plan.changes}) for plan in study.plans]
    best = best_outcome(study, deadline.share(0.5), gap)
    compared = tuple(
        PlanOutcome(plan=name, **dict(outcome(study, changes, deadline.share(0.5 / (len(plans) - done)), gap)))
        for done, (name, changes) in enumerate(plans)
    )
    sensitivity = () if best.npv is None else tuple(_sensitivity(study, best, deadline, gap))
    ties = tuple(tie.in_words() for tie in _ties(study, best, deadline, gap))
    return InvestmentResult(**dict(best), plans=compared, sensitivity=sensitivity, ties=ties)


def best_outcome(study: InvestmentStudy, deadline: Deadline, gap: float, ruled_out: Sequence[Changes] = ()) -> Outcome:
    """Finds the best purchases and sales, and leaves out each that adds nothing to the value."""
    found = best = outcome(study, None, deadline.share(0.9), gap, ruled_out)
    for name in found.changes():
        fewer = {other: year for other, year in best.changes().items() if other != name}
        if _as_good(trial := outcome(study, fewer, deadline, gap), found):
            # The trial's own proof is only for its fixed machines.
            best = trial.but(status=found.status, gap=found.gap)
    return best


def _as_good(one: Outcome, other: Outcome) -> bool:
    return one.npv is not None and other.npv is not None and one.npv >= other.npv - 1e-9 * abs(other.npv) - _TOLERANCE


def _ties(study: InvestmentStudy, best: Outcome, deadline: Deadline, gap: float) -> Iterator[Outcome]:
    known = [best.changes()]
    while best.status == "optimal" and known[-1] and len(known) <= MOST_TIES:
        if not _as_good(other := best_outcome(study, deadline, gap, known), best):
            return
        known.append(other.changes())
        yield other


def _sensitivity(study: InvestmentStudy, best: Outcome, deadline: Deadline, gap: float) -> Iterator[Sensitivity]:
    cases: list[tuple[Literal["demand", "discount_rate"], float, InvestmentStudy]] = []
    for factor in sorted({1.0, *study.demand_factors}) if study.demand_factors else ():
        parts = tuple(part.but(demand=tuple(factor * pieces for pieces in part.demand)) for part in study.parts)
        cases.append(("demand", factor, study.but(parts=parts)))
    for rate in sorted({study.discount_rate, *study.discount_rates}) if study.discount_rates else ():
        cases.append(("discount_rate", rate, study.but(discount_rate=rate)))
    for done, (varied, value, case) in enumerate(cases):
        anew = held = best
        if case != study:
            share = deadline.share(1 / (len(cases) - done))
            held = outcome(case, best.changes(), share.share(0.3), gap)
            anew = best_outcome(case, share, gap)
        yield Sensitivity(
            varied=varied,
            value=value,
            status=anew.status,
            npv=anew.npv,
            gap=anew.gap,
            decision=anew.in_words(),
            npv_if_held=held.npv,
        )


def outcome(
    study: InvestmentStudy, changes: Changes | None, deadline: Deadline, gap: float, ruled_out: Sequence[Changes] = ()
) -> Outcome:
    """Solves the study with these purchases and sales or, with None, with the best ones."""
    if not deadline.left:
        return Outcome(status="unknown")
    model = Model(study, changes)
    for plan in ruled_out:
        model.rule_out(plan)
    solution = model.programme.solve(deadline, gap)
    if solution.impossible:
        return Outcome(status="infeasible", causes=tuple(_causes(study, changes, deadline)))
    if solution.values is None:
        return Outcome(status="unknown")
    flows = model.flows(solution.values)
    columns = flows | {"tax": model.tax(flows), "net": model.cash(flows), "discounted": model.discounted(flows)}
    reached = gap_between(solution.cost, solution.bound) if np.isfinite(solution.bound) else None
    return Outcome(
        status="feasible" if reached is None else status_at(reached),
        npv=-solution.cost,
        gap=reached,
        machines=tuple(_decisions(model, solution.values)),
        allocation=tuple(_allocation(model, solution.values)),
        cash_flow=tuple(
            CashFlow(year=t + 1, **{name: round(amounts[t], 4) + 0.0 for name, amounts in columns.items()})
            for t in range(study.years)
        ),
    )


def _decisions(model: Model, values: Floats) -> Iterator[MachineDecision]:
    for machine in model.study.machines:
        option = max(model.options[machine.id], key=lambda option: values[option.column])
        hours = sum((values[columns] * each for columns, each in model.hours[machine.id]), np.zeros(model.study.years))
        yield MachineDecision(
            machine=machine.id,
            decision=("sell" if option.year else "keep") if machine.owned else ("buy" if option.year else "do not buy"),
            year=option.year,
            hours=tuple(np.abs(hours).round(4)),
            capacity=tuple(model.capacity(machine) * option.present),
        )


def _allocation(model: Model, values: Floats) -> Iterator[Allocation]:
    study = model.study
    for t in range(study.years):
        for part in study.parts:
            made: dict[str | None, float] = {r.id: values[model.made[part.id, r.id][t]] for r in part.routings}
            made[None] = (series(part.demand, study.years)[t] - sum(made.values())) * part.optional
            for routing, quantity in made.items():
                if quantity > _TOLERANCE:
                    yield Allocation(year=t + 1, part=part.id, routing=routing, quantity=round(quantity, 4))


def _causes(study: InvestmentStudy, changes: Changes | None, deadline: Deadline) -> Iterator[str]:
    model = Model(study, changes, elastic=True)
    values, causes = model.programme.solve(deadline, 0.01).values, []
    for row in () if values is None else _decisions(model, values):
        for t, (hours, capacity) in enumerate(zip(row.hours, row.capacity, strict=True)):
            if hours > capacity + _TOLERANCE:
                has = f"has {capacity:,.0f}" if capacity else "has none then"
                causes.append(f"Year {t + 1}: the demand needs {hours:,.0f} hours of {row.machine}, which {has}.")
    yield from causes or ["The machines that are present cannot make all the demand."]
    yield "Add hours, a machine or a bought-in routing, or make a part optional."
