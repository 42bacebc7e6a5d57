"""Books each decision, sends it, and keeps a record of what it rested on."""

from typing import Literal, NamedTuple

from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries.reasons import DecidedEnquiry
from earnshop_models.control.quoting.counter_offers import Offers, forget_old_offers, keep_offers
from earnshop_models.domain.results import DecisionRecord
from earnshop_models.domain.times import DAY, minute_before

_ID_REMEMBERED = 180 * DAY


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
    offers = Offers(context.trial(), decided.waiting, context.estimates.models)
    if unless_it_fits and offers.has_own_terms():
        return decided
    return decided._replace(decision=decided.decision.but(counter_offers=offers.all()))


def answer(context: ControlContext, decided: DecidedEnquiry, origin: Origin = _BY_EARNSHOP) -> None:
    """Books a decision, sends it and records it."""
    book, waiting, decision, control = context.book, decided.waiting, decided.decision, context.plant.control
    name, scored, cause = waiting.order.id, waiting.estimate, origin.ruling if origin.by == "manager" else waiting.event
    book.decisions[name] = decision
    if decision.verdict == "defer":
        book.portfolio[name] = waiting.but(deferred=True, takes_offer=False)
    else:
        book.portfolio.pop(name, None)
    if decided.order:
        book.orders[name] = decided.order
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


def forget_old_decisions(context: ControlContext) -> None:
    """Drops old decisions from the book, once a day. It needs them only to know an id that comes again."""
    book, now = context.book, minute_before(context.time)
    if now < book.head.swept_at + DAY:
        return
    book.note(swept_at=now)
    forget_old_offers(book, context.time)
    for name in book.decisions.data.keys() - book.orders.data.keys() - book.portfolio.data.keys():
        decision = book.decisions[name]
        if minute_before(decision.promised or decision.time) < now - _ID_REMEMBERED:
            del book.decisions[name]
