"""Takes enquiries into the portfolio, quotes them, and takes them out again when the customer withdraws."""

from collections.abc import Iterable

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries.decision_log import Origin, answer
from earnshop_models.control.enquiries.reasons import turned_down
from earnshop_models.control.follow_up import EventInfo, FollowUp
from earnshop_models.control.orders.amendments import refuse
from earnshop_models.control.quoting import market
from earnshop_models.control.quoting.counter_offers import take_up_offer
from earnshop_models.control.quoting.quotes import as_waiting, date_faults, quote
from earnshop_models.control.replanning.steps import Impossible
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.times import minute_before
from earnshop_models.economics.scoring import estimate


def receive(context: ControlContext, enquiry: Enquiry, event: EventInfo) -> FollowUp:
    """Estimates an enquiry and asks for its quote. One with a price goes into the portfolio, to be decided."""
    book, plant = context.book, context.plant
    _check(context, enquiry)
    enquiry = enquiry.but(received=enquiry.received or event.stated_time or context.time)
    scored = event.estimate or estimate(plant, enquiry, context.estimates.models)
    waiting = as_waiting(plant, enquiry, scored, event.id, book.head.arrivals)
    if take_up_offer(book, waiting.order.enquiry, context.time):
        waiting = waiting.but(takes_offer=True)
    context.estimates.check(waiting.order)
    book.note(arrivals=book.head.arrivals + 1)
    follow_up = FollowUp(new_enquiries=True, to_quote=() if scored.quoted else (waiting,))
    if enquiry.price is None:
        return follow_up
    if enquiry.replaces in book.portfolio:
        follow_up = follow_up.plus(withdraw(context, str(enquiry.replaces), f"Enquiry {enquiry.id} replaces it."))
    try:
        context.problems.steps(context.floor_state(), waiting.order)
    except Impossible as error:
        send_quotes(context, follow_up.to_quote)  # A quote never trails its decision.
        answer(context, turned_down(plant, waiting, context.time, "impossible", *error.problems))
        return follow_up._replace(to_quote=())
    if not book.portfolio:
        book.note(last_batch=minute_before(context.time))
    book.portfolio[enquiry.id] = waiting
    market.remember(context.floor_state(), book, context.problems, waiting)
    return follow_up


def _check(context: ControlContext, enquiry: Enquiry) -> None:
    book = context.book
    refuse(enquiry.faults(context.plant) or date_faults(enquiry, context.time))
    if any(enquiry.id in section for section in (book.portfolio, book.decisions, book.orders, book.closed)):
        state = "is waiting" if enquiry.id in book.portfolio else "has been decided"
        raise InputError(f"data.id: enquiry {enquiry.id!r} {state}; send order/changed, or use a new id")
    if enquiry.replaces in book.orders and enquiry.price is not None:
        text = "has been accepted; send order/changed, or cancel it first"
        raise InputError(f"data.replaces: {enquiry.replaces!r} {text}")


def send_quotes(context: ControlContext, enquiries: Iterable[WaitingEnquiry]) -> None:
    """Quotes each of them against the plan as it stands."""
    for one in enquiries:
        market.update_prices(context.floor_state(), context.book, context.problems)
        context.send(quote(context.trial(), one, context.time, context.estimates.models), one.event)


def amend(context: ControlContext, order: OpenOrder) -> None:
    """Gives a waiting enquiry new terms, and estimates it again."""
    book, scored = context.book, estimate(context.plant, order.enquiry, context.estimates.models)
    waiting = book.portfolio[order.id]
    book.portfolio[order.id] = waiting.but(order=order.estimated(scored), estimate=scored, deferred=False)
    # A manager must not choose on terms that no longer hold.
    for name, pending in list(book.proposals.data.items()):
        if order.id in pending.proposal.enquiries:
            del book.proposals[name]


def withdraw(context: ControlContext, name: str, why: str) -> FollowUp:
    """Takes a waiting enquiry out of the portfolio at the customer's wish."""
    waiting = context.book.portfolio[name]
    answer(context, turned_down(context.plant, waiting, context.time, "withdrawn", why), Origin(by="customer"))
    return FollowUp(review_waiting=context.plant.control.mode == "manual")
