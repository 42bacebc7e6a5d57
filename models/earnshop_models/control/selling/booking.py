"""Books what a planner has agreed with a customer, or says why the date does not hold."""

from collections.abc import Sequence

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries.decision_log import Origin, answer
from earnshop_models.control.enquiries.manager import accept_all
from earnshop_models.control.enquiries.reasons import DecidedEnquiry
from earnshop_models.control.follow_up import EventInfo, FollowUp
from earnshop_models.control.orders import confirmations
from earnshop_models.control.quoting.lines import quote_lines
from earnshop_models.control.quoting.quotes import as_waiting, date_faults
from earnshop_models.control.selling.register import forget_rejection
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.results import Decision, Quote
from earnshop_models.economics.scoring import estimate
from earnshop_models.protocol.messages import OrderConfirmed


class NoRoom(InputError):
    """No plan was found that keeps the agreed dates and all other promises."""


def estimated_today(context: ControlContext, enquiries: Sequence[Enquiry], event: EventInfo) -> list[WaitingEnquiry]:
    """Estimates enquiries that the book has kept, as if they came now. Refuses those that the plant has outgrown."""
    plant, now, found = context.plant, context.time, list[WaitingEnquiry]()
    for kept in enquiries:
        enquiry = kept.but(received=max(now, kept.received or now), reply_by=None)
        if faults := enquiry.faults(plant) or date_faults(enquiry, now):
            raise InputError(*(f"{enquiry.id} cannot be made in the plant as it is now: {fault}" for fault in faults))
        scored = estimate(plant, enquiry, context.estimates.models)
        found.append(as_waiting(plant, enquiry, scored, event.id, context.book.head.arrivals + len(found)))
    return found


def quoted_today(context: ControlContext, lines: Sequence[WaitingEnquiry]) -> list[Quote]:
    """Quotes the lines together, against the plan as it stands."""
    context.hour_prices.update(context.floor_state())
    return quote_lines(context.trial(), lines, context.time, context.estimates.models)


def book_orders(
    context: ControlContext, lines: Sequence[WaitingEnquiry], event: EventInfo, why: str, *, even_if_late: bool
) -> FollowUp:
    """Makes orders of all the lines, whether or not they pay. Raises `NoRoom`, unless they may be late."""
    for one in lines:
        context.problems.steps(context.floor_state(), one.order)  # Refuses work that no plan can ever hold.
    origin = Origin(by="manager", ruling=event.id)
    follow_up = FollowUp(review_waiting=context.plant.control.mode == "manual")
    try:
        accept_all(context, origin, [context.priced(one) for one in lines], {}, "due", why)
    except InputError as error:
        if not even_if_late:
            raise NoRoom(*error.problems) from None
        for one in lines:
            follow_up = follow_up.plus(_force(context, one, event, origin, why))
    for one in lines:
        context.estimates.check(context.book.orders[one.order.id])
    context.book.note(arrivals=context.book.head.arrivals + len(lines))
    return follow_up


def _force(context: ControlContext, waiting: WaitingEnquiry, event: EventInfo, origin: Origin, why: str) -> FollowUp:
    """Takes a line as an order that is already promised. The replan then tells which promises are in danger."""
    enquiry = waiting.order.enquiry
    forget_rejection(context.book, enquiry.id)
    follow_up = confirmations.take(context, OrderConfirmed.model_construct(**dict(enquiry)), event).follow_up
    order = context.book.orders[enquiry.id]
    decision = Decision(
        enquiry=enquiry.id,
        verdict="accept",
        time=context.time,
        margin=order.margin,
        promised=enquiry.due or enquiry.deadline,
        reason="manager",
        reasons=(why, "It was booked although no plan was found that keeps every promise."),
        line_of=enquiry.line_of,
    )
    answer(context, DecidedEnquiry(waiting=waiting, decision=decision, order=order), origin)
    return follow_up
