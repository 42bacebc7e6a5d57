"""The report of `earnshop quote`."""

from collections.abc import Iterator

from earnshop._reports.parts import Column, Listing, Report, Text, numbers
from earnshop._reports.wording import POWER_NOTE, amount, power, say_settings, when
from earnshop_models.domain.advice import Curve, FullQuote, Sourcing
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Basis
from earnshop_models.domain.techniques import spelled

_BAR = 30
_TECHNIQUES = {
    "stated": "the stated time",
    "analytical": "formulas",
    "table": "a measured table",
    "pooled": "the pooled model",
    "knn": "k-NN",
    "neural": "a neural network",
    "median": "its own median",
    "guess": "a guess",
}


def report(plant: Plant, enquiry: Enquiry, quote: FullQuote) -> Report:
    """Reports a quote: its terms, other quantities, the best way to make it, its settings, and what to buy."""
    aim = "the most earning power" if (quote.best.margin or 0) > 0 else "the least cost"
    work: list[str | Column] = [
        "Work",
        "Where",
        "Settings",
        *numbers("Minutes", "80 % interval", "Cost", "80 % of costs", "EP"),
    ]
    what = f"{enquiry.quantity} x {enquiry.product or 'its own jobs'}"
    body: list[Listing | Text] = [
        Text(f"{enquiry.id}: {what}, in {plant.currency}", "strong"),
        *(Text(f"  {name:34}{value}") for name, value in _terms(enquiry, quote)),
        Text(""),
        _quantities(quote),
        Listing(f"Made here for {aim}", work, list(_work(quote))),
        _bases(quote),
        *(part for curve in quote.curves for part in _curve(curve)),
        _trials(quote),
        *_make_or_buy(quote),
        POWER_NOTE,
    ]
    return Report(body=body, abridged=False)


def _terms(enquiry: Enquiry, quote: FullQuote) -> Iterator[tuple[str, str]]:
    yield "Price", "none given" if enquiry.price is None else amount(enquiry.price)
    yield "Cost, as it would be planned", amount(quote.cost)
    yield from ((f"  {name}", amount(cost)) for name, cost in quote.breakdown or () if cost)
    if quote.margin is not None:
        yield "Margin", amount(quote.margin)
        yield "EP", power(quote.earning_power_pct_per_hour)
    yield "Lowest price", amount(quote.lowest_price)
    yield "Earliest", when(quote.earliest) if quote.earliest else "no plan can hold it"
    if quote.earliest_splitting_cost is not None:
        yield "  by dividing lots, which adds", amount(quote.earliest_splitting_cost)
    if quote.promised:
        confidence = f", with {100 * quote.confidence:g} % confidence" if quote.confidence else ""
        yield f"Promised{confidence}", when(quote.promised)
    for offer in (offer for offer in quote.prices if offer.quantity == enquiry.quantity):
        name = "Selling price, faster" if offer.faster else "Selling price"
        yield name, f"{offer.price:,.2f}, for {when(offer.date)}"


def _quantities(quote: FullQuote) -> Listing:
    rows = [
        (
            *(f"{row.quantity:,}", amount(row.cost), amount(row.lowest_price), amount(row.lowest_price / row.quantity)),
            *(when(row.earliest), when(row.promised)),
        )
        for row in quote.quantities
    ]
    return Listing(
        "Other quantities", [*numbers("Pieces", "Cost", "Lowest price", "A piece"), "Earliest", "Promised"], rows
    )


def _bases(quote: FullQuote) -> Listing:
    rows = [
        (f"{job.job}/{op.operation}", _basis(op.basis), _nearest(op.basis))
        for job in quote.best.jobs
        for op in job.operations
        if op.basis
    ]
    return Listing("What the estimates rest on", ["Work", "Basis", "Nearest past operations"], rows)


def _trials(quote: FullQuote) -> Listing:
    rows = [
        (
            f"{one.job}/{one.operation}",
            one.workstation,
            f"{one.setting} {spelled(one.value)} {one.unit}".strip(),
            spelled(one.instead_of),
            one.reason,
        )
        for one in quote.trials
    ]
    return Listing("Settings worth a trial", ["Work", "Where", "Try", "In place of", "Why"], rows)


def _make_or_buy(quote: FullQuote) -> Iterator[Listing | Text]:
    rows = [
        (_made(row), _bought(row), amount(row.price), amount(row.margin), power(row.earning_power_pct_per_hour))
        for row in quote.make_or_buy
        if len(quote.make_or_buy) > 1
    ]
    yield Listing("Make or buy", ["Made here", "Bought", *numbers("Price left", "Margin", "EP")], rows)
    if any(not purchase.subcontractor for row in quote.make_or_buy for purchase in row.bought):
        yield Text("* No subcontractor offers it, so it is taken to cost its share of the price.", "note")


def _made(row: Sourcing) -> str:
    if len(row.made) <= max(3, len(row.bought)):
        return ", ".join(row.made) or "nothing"
    return "all else" if row.bought else "all"


def _bought(row: Sourcing) -> str:
    if len(row.bought) > max(3, len(row.made)):
        return "all else" if row.made else "all"
    return ", ".join(f"{p.job}/{p.operation}{'' if p.subcontractor else '*'}" for p in row.bought)


def _work(quote: FullQuote) -> Iterator[tuple[str, ...]]:
    yield "order", "", "", "", "", amount(quote.best.cost), "", power(quote.best.earning_power_pct_per_hour)
    for job in quote.best.jobs:
        yield (
            f"  {job.job} ({job.routing})",
            "",
            "",
            "",
            "",
            amount(job.cost),
            "",
            power(job.earning_power_pct_per_hour),
        )
        for op in job.operations:
            yield (
                f"    {op.operation}",
                op.workstation or op.subcontractor or "",
                say_settings(op.settings),
                f"{op.minutes:,.0f}",
                f"{op.basis.low_minutes:,.0f} to {op.basis.high_minutes:,.0f}" if op.basis else "",
                amount(op.cost),
                f"{op.basis.low_cost:,.0f} to {op.basis.high_cost:,.0f}" if op.basis else "",
                power(op.earning_power_pct_per_hour),
            )


def _basis(basis: Basis) -> str:
    text = _TECHNIQUES[basis.technique] + (f", {basis.samples:,} operations" if basis.samples else ", no history")
    return text + (f"; unfamiliar {', '.join(basis.unfamiliar)}" if basis.unfamiliar and basis.samples else "")


def _nearest(basis: Basis) -> str:
    return "; ".join(f"{past.order} {past.quantity} in {past.minutes:,.0f} min".strip() for past in basis.nearest)


def _curve(curve: Curve) -> Iterator[Listing | Text]:
    most = max(point.earning_power_pct_per_hour or 0 for point in curve.points)
    yield Listing(
        f"{curve.job}/{curve.operation}: the order's EP against {curve.setting}",
        [*numbers(curve.unit or curve.setting, "Minutes", "Cost", "EP"), " "],
        [
            (
                spelled(point.value),
                f"{point.minutes:,.0f}",
                amount(point.cost),
                power(point.earning_power_pct_per_hour),
                "#" * round(_BAR * (point.earning_power_pct_per_hour or 0) / most if most > 0 else 0)
                + " best" * (point.value == curve.best),
            )
            for point in curve.points
        ],
    )
    if curve.untried:
        yield Text(f"Not considered, since nothing speaks for them: {', '.join(map(spelled, curve.untried))}.\n")
