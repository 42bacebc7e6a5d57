"""Takes enquiries into the portfolio, quotes them, and takes them out again when the customer withdraws."""

from collections.abc import Iterable
from itertools import groupby

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries.decision_log import Origin, answer
from earnshop_models.control.enquiries.reasons import turned_down
from earnshop_models.control.follow_up import EventInfo, FollowUp
from earnshop_models.control.orders.amendments import refuse
from earnshop_models.control.quoting import market
from earnshop_models.control.quoting.counter_offers import take_up_offer
from earnshop_models.control.quoting.lines import quote_lines
from earnshop_models.control.quoting.quotes import as_waiting, date_faults
from earnshop_models.control.replanning.steps import Impossible
from earnshop_models.control.selling.register import forget_rejection, keep_quote
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.times import minute_before
from earnshop_models.economics.scoring import Estimate, estimate


def receive(context: ControlContext, enquiry: Enquiry, event: EventInfo) -> FollowUp:
    """Estimates an enquiry, or each of its lines, and asks for quotes. What has a price waits to be decided."""
    book = context.book
    check_enquiry(context, enquiry)
    enquiry = enquiry.but(received=enquiry.received or event.stated_time or context.time)
    lines = [
        _estimated(context, line, event, None if enquiry.lines else event.estimate) for line in enquiry.each_line()
    ]
    for one in lines:
        if enquiry.replaces == enquiry.id:
            _make_way(context, one.order.id)
        if one.estimate.issued:
            keep_quote(context.plant, book, [one.order.enquiry], [one.estimate.issued])
    follow_up = FollowUp(new_enquiries=True, to_quote=tuple(one for one in lines if not one.estimate.quoted))
    if not (priced := [one for one in lines if one.order.enquiry.price is not None]):
        return follow_up
    for name in (enquiry.replaces, *book.open_lines(enquiry.replaces)) if enquiry.replaces else ():
        if name in book.portfolio:
            follow_up = follow_up.plus(withdraw(context, name, f"Enquiry {enquiry.id} replaces it."))
    if impossible := _impossible(context, priced):
        send_quotes(context, follow_up.to_quote)  # A quote never trails its decision.
        follow_up = follow_up._replace(to_quote=())
    for waiting in priced:
        if problems := impossible.get(waiting.order.id):
            answer(context, turned_down(context.plant, waiting, context.time, "impossible", *problems))
            continue
        if not book.portfolio:
            book.note(last_batch=minute_before(context.time))
        book.portfolio[waiting.order.id] = waiting
        market.remember(context.floor_state(), book, context.problems, waiting)
    return follow_up


def _make_way(context: ControlContext, name: str) -> None:
    """Forgets the rejected or waiting enquiry whose number goes on to its new terms."""
    book = context.book
    forget_rejection(book, name)
    if book.portfolio.pop(name, None):
        book.decisions.pop(name, None)
        _drop_proposals(context, name)


def _estimated(context: ControlContext, enquiry: Enquiry, event: EventInfo, scored: Estimate | None) -> WaitingEnquiry:
    book, plant = context.book, context.plant
    if enquiry.line_of and enquiry.replaces:
        # It takes the place of the line of the same name, if there was one.
        same = enquiry.replaces + enquiry.id.removeprefix(enquiry.line_of)
        enquiry = enquiry.but(replaces=same) if same in book.decisions or same in book.portfolio else enquiry
    scored = scored or estimate(plant, enquiry, context.estimates.models)
    waiting = as_waiting(plant, enquiry, scored, event.id, book.head.arrivals)
    if not enquiry.whole_of and (offer := take_up_offer(book, waiting.order.enquiry, context.time)):
        waiting = waiting.but(takes_offer=True, offered_shifts=offer.shifts)
    context.estimates.check(waiting.order)
    book.note(arrivals=book.head.arrivals + 1)
    return waiting


def _impossible(context: ControlContext, lines: list[WaitingEnquiry]) -> dict[str, tuple[str, ...]]:
    """By id, why no plan can ever hold a line, or the enquiry that it is taken with."""
    found = {}
    for waiting in lines:
        try:
            context.problems.steps(context.floor_state(), waiting.order)
        except Impossible as error:
            found[waiting.order.id] = error.problems
    if found and (whole := lines[0].order.enquiry.whole_of):
        text = f"{whole} is taken whole or not at all, and line {next(iter(found))} cannot be made."
        return {one.order.id: (text, *found.get(one.order.id, ())) for one in lines}
    return found


def check_enquiry(context: ControlContext, enquiry: Enquiry) -> None:
    """Raises `InputError` for an enquiry that the book cannot take, such as one whose id is in use."""
    book = context.book
    refuse(enquiry.faults(context.plant) or date_faults(enquiry, context.time))
    priced = {line.id for line in enquiry.each_line() if line.price is not None}
    for name in dict.fromkeys((enquiry.id, *(line.id for line in enquiry.each_line()))):
        rejected = name in book.decisions and book.decisions[name].verdict == "reject"
        if enquiry.replaces == enquiry.id and (rejected or (name in book.portfolio and name in priced)):
            continue
        if any(name in section for section in (book.portfolio, book.decisions, book.orders, book.closed)):
            state = "is waiting" if name in book.portfolio else "has been decided"
            raise InputError(f"data.id: enquiry {name!r} {state}; send order/changed, or use a new id")
    if (lines := book.open_lines(enquiry.id)) and not (priced and enquiry.replaces == enquiry.id):
        raise InputError(f"data.id: enquiry {enquiry.id!r} has the line {lines[0]!r} already; use a new id")
    if enquiry.replaces and priced:
        for name in (name for name in (enquiry.replaces, *book.open_lines(enquiry.replaces)) if name in book.orders):
            raise InputError(f"data.replaces: {name!r} has been accepted; send order/changed, or cancel it first")


def send_quotes(context: ControlContext, enquiries: Iterable[WaitingEnquiry]) -> None:
    """Quotes each of them against the plan as it stands, and the lines of one enquiry together."""
    for _, group in groupby(enquiries, lambda one: (one.event, one.order.enquiry.line_of or one.number)):
        context.hour_prices.update(context.floor_state())
        lines = list(group)
        quotes = quote_lines(context.trial(), lines, context.time, context.estimates.models)
        for issued in quotes:
            context.send(issued, lines[0].event)
        keep_quote(context.plant, context.book, [one.order.enquiry for one in lines], quotes)


def amend(context: ControlContext, order: OpenOrder) -> None:
    """Gives a waiting enquiry new terms, and estimates it again."""
    book, scored = context.book, estimate(context.plant, order.enquiry, context.estimates.models)
    waiting = book.portfolio[order.id]
    book.portfolio[order.id] = waiting.but(order=order.estimated(scored), estimate=scored, deferred=False)
    _drop_proposals(context, order.id)


def _drop_proposals(context: ControlContext, enquiry: str) -> None:
    """A manager must not choose on terms that no longer hold."""
    for name, pending in list(context.book.proposals.data.items()):
        if enquiry in pending.proposal.enquiries:
            del context.book.proposals[name]


def withdraw(context: ControlContext, name: str, why: str) -> FollowUp:
    """Takes a waiting enquiry out of the portfolio at the customer's wish."""
    waiting = context.book.portfolio[name]
    answer(context, turned_down(context.plant, waiting, context.time, "withdrawn", why), Origin(by="customer"))
    return FollowUp(review_waiting=context.plant.control.mode == "manual")
