"""Handlers for what becomes of a quote: it is revised, won or lost."""

from collections.abc import Iterator, Sequence
from functools import partial

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.quotes import QuotedLine, SalesQuote
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries.intake import withdraw
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp
from earnshop_models.control.orders.amendments import refuse
from earnshop_models.control.quoting import market
from earnshop_models.control.selling import changes
from earnshop_models.control.selling.booking import NoRoom, book_orders, estimated_today, quoted_today
from earnshop_models.control.selling.later_dates import REMEDY, later_dates, on_a_date_that_holds
from earnshop_models.control.selling.prices import marked_up, total_at, validity
from earnshop_models.control.selling.register import is_order, put_quote
from earnshop_models.domain.currencies import currency_faults
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError, repeated, unknown
from earnshop_models.domain.results import Quote
from earnshop_models.domain.times import say_date
from earnshop_models.protocol.selling import OrderedTerms, QuoteClosed, QuoteLost, QuoteRevised, QuoteWon, UnitPrice


def revise(context: ControlContext, revised: QuoteRevised, event: EventInfo) -> FollowUp:
    """Quotes an enquiry again on today's plan, at the planner's markup or prices. A lost quote is open again."""
    plant, old = context.plant, _not_won(context.book, revised.quote)
    refuse(currency_faults(revised.currency, plant.currency))
    if revised.valid_until and revised.valid_until < context.time:
        raise InputError(f"data.valid_until: {say_date(revised.valid_until)} has passed; give a later date")
    stated = [one.but(line=_line(old, one.line, "unit_prices").enquiry.id) for one in revised.unit_prices]
    own = {(one.line, one.quantity): one for one in (*(old.unit_prices if revised.markup is None else ()), *stated)}
    today = estimated_today(context, [line.enquiry for line in old.lines], event)
    quotes, lines = quoted_today(context, today), list[QuotedLine]()
    if problems := [text for one in stated if (text := _unit_price_problem(context, one, quotes))]:
        raise InputError(*problems)
    markup = old.markup if revised.markup is None else revised.markup
    valid_until = revised.valid_until or validity(plant, context.time)
    for line, quote in zip(old.lines, quotes, strict=True):
        units = {one.quantity: one.unit_price for one in own.values() if one.line == quote.enquiry}
        lines.append(line.but(prices=tuple(marked_up(plant, quote.prices, markup, units))))
        context.send(quote.but(prices=lines[-1].prices, valid_until=valid_until), event.id)
    new = old.but(time=context.time, valid_until=valid_until, revision=old.revision + 1, outcome=None)
    note = old.note if revised.note is None else revised.note
    put_quote(context.book, new.but(markup=markup, unit_prices=tuple(own.values()), note=note, lines=tuple(lines)))
    return NOTHING


def _unit_price_problem(context: ControlContext, stated: UnitPrice, quotes: Sequence[Quote]) -> str | None:
    offers = {p.quantity: p for quote in quotes if quote.enquiry == stated.line for p in quote.prices if not p.faster}
    if (offer := offers.get(stated.quantity)) is None:
        return f"data.unit_prices: {stated.line} has no offer for {stated.quantity:,} pieces; use a quoted quantity."
    if total_at(stated.unit_price, stated.quantity) >= offer.lowest_price:
        return None
    [lowest] = marked_up(context.plant, [offer], 0)
    least = f"{lowest.unit_price:,.{2 if lowest.unit_price >= 1 else 4}f} {context.plant.currency}"
    return f"data.unit_prices: for {stated.quantity:,} pieces of {stated.line}, ask at least {least} a piece."


def lose(context: ControlContext, lost: QuoteLost, event: EventInfo) -> FollowUp:
    """Marks a quote as lost. It can still be revised or won."""
    quote, time = _not_won(context.book, lost.quote), context.local(event.time)
    outcome = QuoteClosed(quote=quote.id, won=False, time=time, reason=lost.reason, remark=lost.remark)
    put_quote(context.book, quote.but(outcome=outcome))
    context.send(outcome, event.id)
    return NOTHING


def win(context: ControlContext, won: QuoteWon, event: EventInfo) -> FollowUp:
    """Books the ordered lines under their own numbers, all or none, whatever the mode and the batching."""
    quote = _quote(context.book, won.quote)
    enquiries, attempt = list(_ordered(context, quote, won)), partial(_book, context, quote, won, event)
    return on_a_date_that_holds(context, enquiries, event, attempt, may_move=won.if_no_room == "move-date")


def _book(
    context: ControlContext,
    quote: SalesQuote,
    won: QuoteWon,
    event: EventInfo,
    lines: Sequence[WaitingEnquiry],
    today: Sequence[Quote],
) -> FollowUp:
    book, dates = context.book, list(later_dates(context, lines, today))
    if not won.at_any_price and (problems := list(changes.price_problems(context, quote, lines, today))):
        raise InputError(
            *problems, "Agree on a higher price, or book it at any price.", *dates, *[REMEDY] * bool(dates)
        )
    why = " ".join([f"The customer ordered quote {quote.id}.", *changes.cost_changes(context.plant, quote, lines)])
    try:
        follow_up = book_orders(context, lines, event, why, even_if_late=won.if_no_room == "keep-date")
    except NoRoom as error:
        said = (f"data.due: {dates[0]}", *dates[1:]) if dates else error.problems
        raise InputError(*said, *changes.in_the_shop(context, quote, lines), REMEDY) from None
    for one in lines:
        # Only now has it a price, so that it can tell on the price of an hour.
        market.remember(context.floor_state(), book, context.problems, one)
        if (replaced := one.order.enquiry.replaces) and replaced in book.portfolio:
            follow_up = follow_up.plus(withdraw(context, replaced, f"Order {one.order.id} replaces it."))
    outcome = book.quotes[quote.id].outcome
    assert outcome, "each new order is noted in its quote"
    context.send(outcome, event.id)
    return follow_up


def _ordered(context: ControlContext, quote: SalesQuote, won: QuoteWon) -> Iterator[Enquiry]:
    """Each ordered line as an enquiry with the agreed quantity, price and date."""
    refuse([fault.under("lines") for fault in repeated("line", (one.line for one in won.lines))])
    if len(quote.lines) > 1 and (won.quantity or won.due or won.price is not None):
        raise InputError(f"data.lines: {quote.id} has several lines; give quantity, price and due on each of `lines`")
    chosen: list[tuple[QuotedLine, OrderedTerms]] = [(_line(quote, one.line, "lines"), one) for one in won.lines]
    for line, terms in chosen or [(line, won) for line in quote.lines]:
        refuse(currency_faults(terms.currency or won.currency, context.plant.currency))
        name, quantity = line.enquiry.id, terms.quantity or line.enquiry.quantity
        if is_order(context.book, name):
            raise InputError(f"data.quote: {name!r} is an order already; change it with order/changed")
        if name in context.book.portfolio:
            raise InputError(f"data.quote: {name!r} came again with a price, and waits; accept it with enquiry/decided")
        offer = line.offer(quantity, faster=terms.faster)
        if offer is None and terms.faster:
            raise InputError(f"data.faster: no faster date was quoted for {quantity:,} pieces of {name}; leave it out")
        price = offer.price if offer and terms.price is None else terms.price
        due = terms.due or (offer.date if offer else None)
        if price is None or due is None:
            raise InputError(f"data.quantity: {name} has no offer for {quantity:,} pieces; give a price and a due date")
        yield line.enquiry.but(
            quantity=quantity, price=price, due=due, deadline=None, quantities=(), whole=not line.enquiry.line_of
        )


def _quote(book: Book, name: str) -> SalesQuote:
    if quote := book.quotes.get(name):
        return quote
    if whole := next((q.id for q in book.quotes.data.values() for one in q.lines if one.enquiry.id == name), None):
        raise InputError(f"data.quote: {name!r} is a line of {whole!r}; name that")
    if name in book.portfolio or name in book.decisions or name in book.orders:
        raise InputError(f"data.quote: {name!r} came with a price, so it is decided and not won or lost")
    remedy = "send the enquiry without a price"
    raise InputError(f"data.quote: {name!r} is not among the last {parameters.QUOTES_KEPT:,} quotes; {remedy}")


def _not_won(book: Book, name: str) -> SalesQuote:
    quote = _quote(book, name)
    if quote.outcome and quote.outcome.won:
        raise InputError(f"data.quote: {name!r} was won; change or cancel its order")
    return quote


def _line(quote: SalesQuote, name: str | None, field: str) -> QuotedLine:
    lines = {line.enquiry.id: line for line in quote.lines}
    if name is None and len(lines) > 1:
        raise InputError(f"data.{field}: {quote.id} has several lines; name one as `line`")
    if name is not None and name not in lines:
        raise InputError(f"data.{field}: {unknown('line', name, lines)}")
    return lines[name] if name else quote.lines[0]
