"""Books each decision, sends it, and keeps a record of what it rested on."""

from typing import Literal, NamedTuple

from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries.reasons import DecidedEnquiry
from earnshop_models.control.quoting.counter_offers import Offers, keep_offers
from earnshop_models.control.quoting.overtime_offers import OvertimeOffer
from earnshop_models.control.selling.register import forget_rejection, keep_rejection, note_order
from earnshop_models.domain.results import DecisionRecord


class Origin(NamedTuple):
    """Who made a decision, and in which batch and group."""

    by: Literal["earnshop", "manager", "customer"] = "earnshop"
    batch: str | None = None
    group: str | None = None
    ruling: str = ""
    """The id of the manager's event."""


_BY_EARNSHOP = Origin()


def with_offers(context: ControlContext, decided: DecidedEnquiry, *, unless_it_fits: bool = False) -> DecidedEnquiry:
    """The rejection with its counter-offers. Call it once the accepted orders of its batch are in the book."""
    if decided.waiting.order.enquiry.whole_of:
        return decided  # Other terms for one line would not make the whole a yes.
    offers = Offers(context.trial(), decided.waiting, context.estimates.models)
    if unless_it_fits and offers.has_own_terms():
        return decided
    found = offers.all()
    if any(calendar.overtime for calendar in context.plant.calendars) and offers.lacks_time:
        overtime = OvertimeOffer(context.trial(), context.trial().priced(decided.waiting), context.trial_budget).offer()
        found += (overtime,) if overtime else ()
    return decided._replace(decision=decided.decision.but(counter_offers=found))


def answer(context: ControlContext, decided: DecidedEnquiry, origin: Origin = _BY_EARNSHOP) -> None:
    """Books a decision, sends it and records it."""
    book, waiting, decision, control = context.book, decided.waiting, decided.decision, context.plant.control
    name, scored, cause = waiting.order.id, waiting.estimate, origin.ruling if origin.by == "manager" else waiting.event
    forget_rejection(book, name)
    book.decisions[name] = decision
    if decision.verdict == "defer":
        book.portfolio[name] = waiting.but(deferred=True, takes_offer=False)
    else:
        book.portfolio.pop(name, None)
    if decided.order:
        book.orders.setdefault(name, decided.order)
        note_order(book, decided.order, decision.time)
    elif decision.verdict == "reject" and decision.reason != "withdrawn":
        keep_rejection(context.plant, book, waiting.order.enquiry)
    if decision.counter_offers:
        keep_offers(book, waiting.order.enquiry, decision.counter_offers, decision.time)
    elif decided.order:
        book.offers.pop(name, None)
    book.count(accepted=decision.verdict == "accept", rejected=decision.verdict == "reject")
    context.send(decision, cause)
    context.output.decisions.append(
        DecisionRecord(
            decision=decision,
            decided_by=origin.by,
            cause=cause,
            enquiry=waiting.order.enquiry,
            cost=scored.cost,
            minutes=60 * sum(scored.hours.values()),
            sd_minutes=scored.sd_minutes,
            hour_prices=waiting.order.hour_prices,
            allowance_min=decided.allowance,
            policy=control.policy,
            mode=control.mode,
            batch=origin.batch,
            group=origin.group,
            open_orders=len(book.orders),
            plan_version=book.head.plan_version,
            model_version=scored.model_version,
            station_model_versions=scored.station_versions,
        )
    )
