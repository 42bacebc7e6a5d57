"""Keeps the latest quotes and rejections in the book, and notes which of them have become orders."""

from collections.abc import Sequence
from datetime import datetime

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.book.quotes import QuotedLine, SalesQuote
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Quote
from earnshop_models.domain.routings import in_making_order
from earnshop_models.protocol.selling import QuoteClosed, WonOrder


def as_asked(plant: Plant, enquiry: Enquiry) -> Enquiry:
    """The enquiry without its copy of a product's jobs, so that it follows a later change of the product."""
    plain = enquiry.but(jobs=())
    is_product = enquiry.product in plant.products_by_id and in_making_order(plain.jobs_in(plant)) == enquiry.jobs
    return plain if is_product else enquiry


def is_order(book: Book, name: str) -> bool:
    """Whether that id is an order's, open or not."""
    decision = book.decisions.get(name)
    return name in book.orders or name in book.closed or (decision is not None and decision.verdict == "accept")


def keep_quote(plant: Plant, book: Book, enquiries: Sequence[Enquiry], quotes: Sequence[Quote]) -> None:
    """Books the quotes of one enquiry's lines as a new revision. An enquiry with a price gets a decision instead."""
    first, name = quotes[0], enquiries[0].line_of or enquiries[0].id
    if first.valid_until is None:
        return
    pairs, earlier = zip(enquiries, quotes, strict=True), book.quotes.get(name)
    put_quote(
        book,
        SalesQuote(
            id=name,
            time=first.time,
            valid_until=first.valid_until,
            revision=earlier.revision + 1 if earlier else 1,
            markup=plant.selling.markup,
            note=earlier.note if earlier else "",
            lines=tuple(QuotedLine(enquiry=as_asked(plant, one), prices=quote.prices) for one, quote in pairs),
        ),
    )
    # The same run of events may have brought the order too.
    for order in filter(None, (book.orders.get(one.id) for one in enquiries)):
        note_order(book, order, first.time)


def put_quote(book: Book, quote: SalesQuote) -> None:
    """Stores a quote. Those with an outcome are counted apart, so that no flood of new ones wipes out the hit rate."""
    book.quotes[quote.id] = quote
    if len(book.quotes) > parameters.QUOTES_KEPT:
        alike = [one for one in book.quotes.data.values() if (one.outcome is None) == (quote.outcome is None)]
        if len(alike) > parameters.QUOTES_KEPT:
            others = (one for one in alike if one is not quote)
            del book.quotes[min(others, key=lambda one: ((one.outcome or one).time, one.id)).id]


def note_order(book: Book, order: OpenOrder, time: datetime) -> None:
    """Marks as won the quote that a new order has come of, by whichever message it came."""
    enquiry = order.enquiry
    book.rejections.pop(enquiry.id, None)
    book.rejections.pop(enquiry.replaces or "", None)
    names = (enquiry.line_of, enquiry.id, enquiry.replaces)
    if (quote := next((book.quotes[name] for name in names if name and name in book.quotes), None)) is None:
        return
    outcome = quote.outcome if quote.outcome and quote.outcome.won else QuoteClosed(quote=quote.id, won=True, time=time)
    prices = (one for line in quote.lines if line.enquiry.id in (enquiry.id, enquiry.replaces) for one in line.prices)
    taken = [
        p for p in prices if p.quantity == enquiry.quantity and (not p.faster or (order.promised or time) <= p.date)
    ]
    cost = taken[-1].cost if taken else (enquiry.price or 0) - order.margin
    won = WonOrder(order=order.id, quantity=enquiry.quantity, price=enquiry.price, due=enquiry.due, quoted_cost=cost)
    orders = (*(one for one in outcome.orders if one.order != order.id), won)
    put_quote(book, quote.but(outcome=outcome.but(orders=orders)))


def keep_rejection(plant: Plant, book: Book, enquiry: Enquiry) -> None:
    """Keeps a rejected enquiry, so that the rejection can be overruled."""
    book.rejections[enquiry.id] = as_asked(plant, enquiry)
    if len(book.rejections) > parameters.REJECTIONS_KEPT:
        others = (one for name in book.rejections.data if name != enquiry.id and (one := book.decisions.data.get(name)))
        if oldest := min(others, key=lambda one: (one.time, one.enquiry), default=None):
            del book.rejections[oldest.enquiry]


def forget_rejection(book: Book, name: str) -> None:
    """Takes a rejection out of the book and its sums, if there is one of that id."""
    if (decision := book.decisions.get(name)) and decision.verdict == "reject":
        del book.decisions[name]
        book.rejections.pop(name, None)
        book.count(rejected=-1)
