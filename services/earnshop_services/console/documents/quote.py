"""The customer's quote. It prints prices and dates, and nothing of what the work costs or how it is done."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer, Table

from earnshop_models.control.book.quotes import QuotedLine, SalesQuote
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.selling import SellingPrice
from earnshop_services.console.documents.pages import INK, WIDTH, Cell, Column, facts, render, table, text

_GAP = 7 * mm


def _day(moment: datetime) -> str:
    return f"{moment.day} {moment:%b %Y}"


def _until(moment: datetime) -> str:
    """Midnight is the end of the day before."""
    return f"{_day(moment)}, {moment:%H:%M}" if moment.hour or moment.minute else _day(moment - timedelta(days=1))


def _unit_price(amount: float) -> str:
    """With two decimals, and up to two more where it has them."""
    written = f"{amount:,.4f}"
    return written[:-2] + written[-2:].rstrip("0")


def _offers(line: QuotedLine) -> list[SellingPrice]:
    """What was asked for comes first."""
    return sorted(line.prices, key=lambda one: (one.quantity != line.enquiry.quantity, one.quantity, one.faster))


def _part(line: QuotedLine) -> list[Flowable]:
    enquiry = line.enquiry
    features = (
        f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}"
        for name, value in enquiry.features.items()
    )
    details = ", ".join([f"Line {enquiry.id}"] * bool(enquiry.line_of) + list(features))
    name = text(enquiry.product or "Parts as enquired", bold=True)
    return [name, text(details, size=8.5, muted=True)] if details else [name]


def _rows(line: QuotedLine) -> Iterator[list[Cell]]:
    if line.offer() is None:
        yield [_part(line), f"{line.enquiry.quantity:,}", "We cannot offer this", "", ""]
    for offer in _offers(line):
        other = text("or, faster" if offer.faster else "or", muted=True, right=True)
        amounts = _unit_price(offer.unit_price), f"{offer.price:,.2f}"
        yield [_part(line) if offer is line.offer() else other, f"{offer.quantity:,}", _until(offer.date), *amounts]


def _prices(plant: Plant, quote: SalesQuote) -> Table:
    columns = [
        Column(title="Part", share=3.2),
        Column(title="Quantity", share=1.2, right=True),
        Column(title="Ready by", share=2.2, right=True),
        Column(title=f"Unit price, {plant.currency}", share=1.6, right=True),
        Column(title=f"Price, {plant.currency}", share=1.8, right=True),
    ]
    rows, style = [row for line in quote.lines for row in _rows(line)], list[Any]()
    if len(asked := [offer for line in quote.lines if (offer := line.offer())]) > 1:
        label = "Total, at each part's first offer" if len(rows) > len(quote.lines) else "Total"
        total = text(f"{sum(one.price for one in asked):,.2f}", bold=True, right=True)
        rows.append([text(label, bold=True), "", "", "", total])
        style += [("SPAN", (0, -1), (3, -1)), ("LINEABOVE", (0, -1), (-1, -1), 0.8, INK)]
    return table(columns, rows, style)


def _in_lines(address: str) -> str:
    return address if "\n" in address else address.replace(", ", "\n")


def _head(plant: Plant, quote: SalesQuote) -> Table:
    """The customer and the quote's own facts, beside the shop's address."""
    pairs = [
        ("For", quote.lines[0].enquiry.customer),
        ("Quote", quote.id + f", revision {quote.revision}" * (quote.revision > 1)),
        ("Date", _day(quote.time)),
        ("Valid until", _until(quote.valid_until)),
    ]
    cells = [facts(pairs, 0.58 * WIDTH), text(_in_lines(plant.selling.address), muted=True, right=True)]
    style: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT")),
    ]
    return Table([cells], colWidths=[0.6 * WIDTH, 0.4 * WIDTH], style=style, splitInRow=1)


def _conditions(quote: SalesQuote) -> str:
    expected = quote.lines[0].enquiry.received
    basis = (
        f"for an order by {_day(expected)}" if expected and expected > quote.time else "as our workload stands today"
    )
    return (
        f"The prices are valid until {_until(quote.valid_until)}. The dates are {basis}, and we confirm them with your "
        f"order. Please name quote {quote.id} when you order."
    )


def quote_pdf(plant: Plant, quote: SalesQuote) -> bytes:
    """Prints a quote, in plant time."""
    quote, shop = quote.in_zone(plant.zone), plant.selling.name or plant.id
    content: list[Flowable] = [_head(plant, quote), Spacer(0, _GAP), _prices(plant, quote), Spacer(0, _GAP / 2)]
    for words in filter(None, (quote.note, _conditions(quote), plant.selling.terms)):
        content += [Spacer(0, _GAP / 2), text(words)]
    return render(shop, f"Quote {quote.id}", content, footer=f"{shop}, quote {quote.id}")
