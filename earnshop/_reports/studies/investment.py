"""The report of an investment study."""

from collections.abc import Iterator

from earnshop._reports.parts import (
    PERCENT,
    WHOLE,
    Bars,
    Chart,
    Column,
    Lines,
    Listing,
    Report,
    numbered,
)
from earnshop._reports.studies.solver_status import no_answer, proof
from earnshop._reports.wording import heading
from earnshop_models.studies.investment.inputs import InvestmentStudy
from earnshop_models.studies.investment.solving import MOST_TIES, CashFlow, InvestmentResult, Outcome


def report(study: InvestmentStudy, result: InvestmentResult) -> Report:
    """Reports what to buy and sell, with the cash flow, the other plans, and the sensitivity."""
    title, currency = study.title or "Investment", study.currency
    if result.npv is None:
        return Report(title=title, answer=no_answer(result.status), warnings=result.causes)
    decision, unchanged = result.in_words(), result.plans[0].npv
    answer = f"{decision[0].upper()}{decision[1:]}, for a net present value of {result.npv:,.0f} {currency}."
    notes = [proof(result.status, result.gap)]
    if unchanged is not None and result.changes():
        notes.insert(0, f"That is {result.npv - unchanged:,.0f} more than with no change.")
    if result.ties:
        others = ", perhaps among others" if len(result.ties) == MOST_TIES else ""
        notes.append(f"These tie with it{others}: {'; '.join(result.ties)}.")
    warnings = [f"Plan {plan.plan!r} is infeasible. {' '.join(plan.causes)}" for plan in result.plans if plan.causes]
    warnings += (
        f"{machine.id} has no depreciation, so it is taken to be worth its whole price at the end. That favours buying."
        for machine in study.machines
        if machine.id in result.changes() and not (machine.owned or machine.depreciation)
    )
    plans = [("best", result), *((plan.plan, plan) for plan in result.plans)]
    years = [f"Year {row.year}" for row in result.cash_flow]
    charts: list[Chart] = [
        Bars(f"Net present value, {currency}", [name for name, _ in plans], {"NPV": [one.npv for _, one in plans]}),
        Bars(f"Net cash flow, {currency}", years, {"Net": [row.net for row in result.cash_flow]}),
    ]
    for varied, axis, now in (("demand", "Demand, %", 1), ("discount_rate", "Discount rate, %", study.discount_rate)):
        rows = [row for row in result.sensitivity if row.varied == varied]
        lines = {
            "Best plan at that value": [(100 * row.value, row.npv) for row in rows if row.npv is not None],
            "This plan": [(100 * row.value, row.npv_if_held) for row in rows if row.npv_if_held is not None],
        }
        charts.append(Lines(f"Net present value by {heading(varied).lower()}, {currency}", axis, lines, 100 * now))
    return Report(
        title=title,
        answer=answer,
        notes=notes,
        warnings=warnings,
        body=list(_listings(study, result, plans)),
        charts=charts,
    )


def _listings(study: InvestmentStudy, result: InvestmentResult, plans: list[tuple[str, Outcome]]) -> Iterator[Listing]:
    years = numbered("Year", study.years, WHOLE)
    yield Listing(
        "Machines",
        ["Machine", "Decision", *numbered("Load in year", study.years, ".0%")],
        [
            (
                row.machine,
                f"{row.decision} in year {row.year}" if row.year else row.decision,
                *(hours / most if most else None for hours, most in zip(row.hours, row.capacity, strict=True)),
            )
            for row in result.machines
        ],
    )
    yield Listing("Pieces by routing", ["Part", "Routing", *years], _quantities(study, result))
    yield Listing(
        "Cash flow",
        [study.currency, *years],
        [
            (heading(name), *(getattr(row, name) for row in result.cash_flow))
            for name in CashFlow.model_fields
            if name != "year"
        ],
        "Depreciation is not paid: it only lowers the tax. The final value is the machines' book value at the end.",
    )
    yield Listing(
        "Plans",
        ["Plan", Column("NPV", WHOLE), Column("Below the best", WHOLE), Column("Gap", PERCENT), "Decision"],
        [
            (name, one.npv, None if one.npv is None else (result.npv or 0) - one.npv, one.gap, one.in_words())
            for name, one in plans
        ],
    )
    yield Listing(
        "Sensitivity",
        [
            "Varied",
            Column("To", PERCENT),
            Column("NPV of this plan", WHOLE),
            Column("Best NPV", WHOLE),
            Column("Gap", PERCENT),
            "Best decision",
        ],
        [(heading(s.varied), s.value, s.npv_if_held, s.npv, s.gap, s.decision) for s in result.sensitivity],
    )
    yield Listing(
        "Pieces in the other plans",
        ["Plan", "Part", "Routing", *years],
        [(plan.plan, *row) for plan in result.plans for row in _quantities(study, plan)],
        detail=True,
    )


def _quantities(study: InvestmentStudy, outcome: Outcome) -> list[tuple[str | float | None, ...]]:
    made = {(row.part, row.routing, row.year): row.quantity for row in outcome.allocation}
    rows: list[tuple[str | float | None, ...]] = []
    for part in study.parts:
        for routing in (*(routing.id for routing in part.routings), None):
            if any(pieces := [made.get((part.id, routing, t + 1)) for t in range(study.years)]):
                rows.append((part.id, routing or "(declined)", *pieces))
    return rows
