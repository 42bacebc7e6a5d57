"""What `earnshop quote` prints."""

from collections.abc import Iterator

from earnshop._reports.terminal import POWER, amount, console, power, print_table, say_settings
from earnshop_models.domain.advice import Curve, FullQuote
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Basis
from earnshop_models.domain.techniques import spelled
from earnshop_models.domain.times import say_time

_BAR = 30
_TECHNIQUES = {
    "stated": "the stated time",
    "analytical": "formulas",
    "table": "a measured table",
    "pooled": "the pooled model",
    "knn": "k-NN",
    "neural": "a neural network",
    "guess": "a guess",
}


def show_quote(plant: Plant, enquiry: Enquiry, quote: FullQuote) -> None:
    best = quote.best
    facts = {
        "Price": "none given" if enquiry.price is None else amount(enquiry.price),
        "Cost, as it would be planned": amount(quote.cost),
        **{f"  {name}": amount(cost) for name, cost in quote.breakdown or () if cost},
        "Margin": None if quote.margin is None else amount(quote.margin),
        "EP": None if quote.margin is None else power(quote.earning_power_pct_per_hour),
        "Lowest price": amount(quote.lowest_price),
        "Earliest": say_time(quote.earliest) if quote.earliest else "no plan can hold it",
        f"Promised, with {100 * quote.confidence:g} % confidence" if quote.confidence else "Promised": say_time(
            quote.promised
        )
        if quote.promised
        else None,
    }
    console().print(
        f"{enquiry.id}: {enquiry.quantity} x {enquiry.product or 'its own jobs'}, in {plant.currency}", style="bold"
    )
    console().print(*(f"  {name:34}{value}" for name, value in facts.items() if value), "", sep="\n")
    print_table(
        "Other quantities",
        ">Pieces|>Cost|>Lowest price|>A piece|Earliest|Promised",
        (
            (
                *(f"{row.quantity:,}", amount(row.cost), amount(row.lowest_price)),
                amount(row.lowest_price / row.quantity),
                *(say_time(date) if date else "-" for date in (row.earliest, row.promised)),
            )
            for row in quote.quantities
        ),
    )
    aim = "the most earning power" if (best.margin or 0) > 0 else "the least cost"
    print_table(f"Made here for {aim}", "Work|Where|Settings|>Minutes|>80 % interval|>Cost|>EP", _work(quote))
    print_table(
        "What the estimates rest on",
        "Work|Basis|Nearest past operations",
        (
            (f"{job.job}/{op.operation}", _basis(op.basis), _nearest(op.basis))
            for job in best.jobs
            for op in job.operations
            if op.basis
        ),
    )
    for curve in quote.curves:
        _print_curve(curve)
    print_table(
        "Make or buy",
        "Made here|Bought|>Price left|>Margin|>EP",
        (
            (
                ", ".join(row.made)
                if len(row.made) <= max(3, len(row.bought))
                else "all else"
                if row.bought
                else "all",
                "all else"
                if len(row.bought) > max(3, len(row.made))
                else ", ".join(f"{p.job}/{p.operation}{'' if p.subcontractor else '*'}" for p in row.bought),
                amount(row.price),
                amount(row.margin),
                power(row.earning_power_pct_per_hour),
            )
            for row in (quote.make_or_buy if len(quote.make_or_buy) > 1 else ())
        ),
    )
    if any(not purchase.subcontractor for row in quote.make_or_buy for purchase in row.bought):
        console().print("* No subcontractor offers it, so it is taken to cost its share of the price.", style="dim")
    console().print(POWER, style="dim")


def _work(quote: FullQuote) -> Iterator[tuple[str, ...]]:
    yield "order", "", "", "", "", amount(quote.best.cost), power(quote.best.earning_power_pct_per_hour)
    for job in quote.best.jobs:
        yield f"  {job.job} ({job.routing})", "", "", "", "", amount(job.cost), power(job.earning_power_pct_per_hour)
        for op in job.operations:
            yield (
                f"    {op.operation}",
                op.workstation or op.subcontractor or "",
                say_settings(op.settings),
                f"{op.minutes:,.0f}",
                f"{op.basis.low_minutes:,.0f} to {op.basis.high_minutes:,.0f}" if op.basis else "",
                amount(op.cost),
                power(op.earning_power_pct_per_hour),
            )


def _basis(basis: Basis) -> str:
    text = _TECHNIQUES[basis.technique] + (f", {basis.samples:,} operations" if basis.samples else ", no history")
    return text + (f"; unfamiliar {', '.join(basis.unfamiliar)}" if basis.unfamiliar and basis.samples else "")


def _nearest(basis: Basis) -> str:
    return "; ".join(f"{past.order} {past.quantity} in {past.minutes:,.0f} min".strip() for past in basis.nearest)


def _print_curve(curve: Curve) -> None:
    most = max(point.earning_power_pct_per_hour or 0 for point in curve.points)
    print_table(
        f"{curve.job}/{curve.operation}: the order's EP against {curve.setting}",
        f">{(curve.unit or curve.setting).replace('|', ' ')}|>Minutes|>Cost|>EP| ",
        (
            (
                spelled(point.value),
                f"{point.minutes:,.0f}",
                amount(point.cost),
                power(point.earning_power_pct_per_hour),
                "#" * round(_BAR * (point.earning_power_pct_per_hour or 0) / most if most > 0 else 0)
                + " best" * (point.value == curve.best),
            )
            for point in curve.points
        ),
    )
    if curve.untried:
        console().print(f"Not considered, since nothing speaks for them: {', '.join(map(spelled, curve.untried))}.\n")
