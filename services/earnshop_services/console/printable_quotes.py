"""Finds what to print for an enquiry: its quote in the book, or else one made up from what it was answered."""

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.quotes import QuotedLine, SalesQuote
from earnshop_models.control.selling.prices import each_quantity, end_of_day, marked_up, unpriced_offer, validity
from earnshop_models.domain.plant import Plant
from earnshop_services.console.recent import EnquiryTrace, RecentEnquiries


def kept_quote(book: Book, name: str) -> SalesQuote | None:
    """The book's quote with that id, or with a line of that id."""
    with_line = (one for one in book.quotes.data.values() for line in one.lines if line.enquiry.id == name)
    return book.quotes.get(name) or next(with_line, None)


def printable_quote(plant: Plant, book: Book, recent: RecentEnquiries, name: str) -> SalesQuote | None:
    """The quote for an enquiry or one of its lines, or None if too little is known of it."""
    if kept := kept_quote(book, name):
        return kept
    if not (traces := recent.lines_of(name)):
        traces = [trace := recent.find(name)]
        if trace.quote and trace.quote.line_of:
            name, traces = trace.quote.line_of, recent.lines_of(trace.quote.line_of) or traces
    lines = tuple(line for trace in traces if (line := _line(plant, book, trace)))
    if not lines:
        return None
    time = max(trace.quote.time for trace in traces if trace.quote)
    return SalesQuote(id=name, time=time, valid_until=validity(plant, time), markup=plant.selling.markup, lines=lines)


def _line(plant: Plant, book: Book, trace: EnquiryTrace) -> QuotedLine | None:
    """An order has its price and its promise. Any other has the price that it names, unless that is too low."""
    quote, record = trace.quote, trace.record
    if quote is None or (enquiry := record.enquiry if record else trace.as_sent) is None:
        return None
    asked = enquiry.due or enquiry.deadline or quote.time
    quantities = each_quantity(quote, (trace.as_sent or enquiry).quantity)
    dated = (unpriced_offer(one, max(asked, end_of_day(plant, one.promised))) for one in quantities if one.promised)
    offers = {one.quantity: one for one in marked_up(plant, dated, plant.selling.markup)}
    promised = record.decision.promised if record else None
    if trace.name in book.orders or trace.name in book.closed:
        enquiry, promised = book.order(trace.name).enquiry, book.order(trace.name).promised
    own, price = offers.get(enquiry.quantity), enquiry.price
    if price is not None and promised:
        own = unpriced_offer(quantities[0], promised).but(quantity=enquiry.quantity)
    if price is not None and own and (promised or price >= own.lowest_price):
        offers[enquiry.quantity] = own.but(price=price, unit_price=price / enquiry.quantity)
    return QuotedLine(enquiry=enquiry.but(received=None), prices=tuple(offers.values()))
