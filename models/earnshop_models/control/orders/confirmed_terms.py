"""The terms of a confirmed order: a new order made from them, or a known one brought up to date."""

from datetime import datetime, timedelta
from typing import Any

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.orders.amendments import refuse
from earnshop_models.control.orders.costing import quoted_as_estimated, requoted
from earnshop_models.control.orders.lots import open_order, with_quantity
from earnshop_models.control.quoting.quotes import date_faults
from earnshop_models.control.quoting.track_record import own_date_allowance
from earnshop_models.domain import limits
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.routings import Job, in_making_order, without_instructions
from earnshop_models.domain.times import minute_before, say_time
from earnshop_models.economics.scoring import estimate
from earnshop_models.protocol.messages import OrderConfirmed

Terms = dict[str, Any]
"""Values of an enquiry's fields, by name."""
WORK = frozenset({"product", "jobs", "subcontract"})
"""The terms that say what is made."""
_FAR_OFF = timedelta(minutes=limits.HORIZON_MINUTES)


def stated_terms(confirmed: OrderConfirmed) -> Terms:
    """The terms that a confirmation gives. One that it leaves out stays as it is."""
    given = (name for name in Enquiry.model_fields if name in confirmed.model_fields_set and name != "whole")
    return {name: value for name in given if (value := getattr(confirmed, name)) not in (None, (), {})}


def news(context: ControlContext, order: OpenOrder, terms: Terms) -> Terms:
    """The terms that differ from the order's own, and from the last confirmation, so a change made here stays."""
    said = order.confirmation.said if order.confirmation else None
    found = {n: v for n, v in terms.items() if v != getattr(order.enquiry, n) and not (said and v == getattr(said, n))}
    if "jobs" in found and _same_work(context, order, found):
        del found["jobs"]
    return found


def _same_work(context: ControlContext, order: OpenOrder, terms: Terms) -> tuple[Job, ...] | None:
    """The jobs that these terms come to, if they differ from the order's in no more than their instructions."""
    if (enquiry := order.enquiry.but(**terms)).faults(context.plant):
        return None
    jobs = in_making_order(enquiry.jobs_in(context.plant))
    return jobs if without_instructions(jobs) == without_instructions(order.enquiry.jobs) else None


def with_new_instructions(context: ControlContext, order: OpenOrder, terms: Terms) -> OpenOrder:
    """The order with the instructions in these terms' jobs. They may change at any time, since the work stays."""
    if terms.get("jobs") in (None, order.enquiry.jobs, order.confirmation and order.confirmation.said.jobs):
        return order
    jobs = _same_work(context, order, {"jobs": terms["jobs"]})
    return order.but(enquiry=order.enquiry.but(jobs=jobs)) if jobs else order


def amended(context: ControlContext, enquiry: Enquiry, terms: Terms) -> Enquiry:
    """The enquiry with these terms. It refuses what the plant cannot make."""
    if "due" in terms:
        terms = {"deadline": None} | terms
    if terms.get("product", enquiry.product) != enquiry.product or "jobs" in terms:
        terms = {"jobs": (), "subcontract": (), "pins": ()} | terms
    enquiry = enquiry.but(**terms)
    # A pin that was set here may be on a further lot, which an enquiry cannot name.
    checked = enquiry if "pins" in terms else enquiry.but(pins=())
    refuse(checked.faults(context.plant) or date_faults(checked, context.time))
    return enquiry


def promised_order(context: ControlContext, enquiry: Enquiry) -> OpenOrder:
    """An order with no progress and no estimate. With no date, it has one so far off that it holds nothing up."""
    due = enquiry.due or enquiry.deadline or context.time + _FAR_OFF
    return open_order(context.plant, enquiry.but(due=due), {}).but(promised=due)


def awaits_a_date(context: ControlContext, order: OpenOrder) -> bool:
    """Whether it still has the date that stands in for none."""
    return order.promised is not None and order.promised > context.time + _FAR_OFF / 2


def estimated_order(context: ControlContext, enquiry: Enquiry) -> OpenOrder:
    """An order with no progress, quoted at its estimate."""
    scored = estimate(context.plant, enquiry, context.estimates.models)
    order = promised_order(context, enquiry).estimated(scored)
    if (due := enquiry.due or enquiry.deadline) and due > context.time:
        # New enquiries must leave it as much room for overruns as they would leave an order of Earnshop's own.
        waiting = WaitingEnquiry(order=order, estimate=scored, event="", number=0)
        latest = own_date_allowance(context.floor_state(), context.book, waiting).latest_finish(minute_before(due))
        order = order.but(safety=minute_before(due) - max(latest, minute_before(context.time)))
    return quoted_as_estimated(context.plant, order, scored)


def with_terms(context: ControlContext, order: OpenOrder, enquiry: Enquiry, *, anew: bool) -> OpenOrder:
    """The order with the terms of that enquiry. With `anew`, its lots begin again and have no progress."""
    plant, old = context.plant, order.enquiry
    if enquiry.due != old.due:
        # The risk to the new promise is to be told.
        order = order.but(promised=enquiry.due, risk=order.risk and order.risk.but(finish=0))
    if anew:
        made = open_order(plant, enquiry, {})
        order = order.but(enquiry=made.enquiry, lots=made.lots, quantity_changes=())
    else:
        order = order.but(enquiry=enquiry.but(quantity=old.quantity))
        order = order if enquiry.quantity == old.quantity else with_quantity(order, enquiry.quantity)
    if (order.enquiry.jobs, enquiry.quantity, enquiry.features) == (old.jobs, old.quantity, old.features):
        return order.but(margin=order.margin + (enquiry.price or 0) - (old.price or 0))
    scored = estimate(plant, order.enquiry, context.estimates.models)
    if order.quoted and order.enquiry.jobs == old.jobs:
        return requoted(plant, order.estimated(scored))
    jobs = {job.id for job in order.enquiry.jobs}
    arrivals = {name: time for name, time in order.arrivals.items() if name in jobs}
    return quoted_as_estimated(plant, order.estimated(scored).but(arrivals=arrivals), scored)


def in_words(enquiry: Enquiry, terms: Terms) -> tuple[str, ...]:
    """Says how these terms differ from the enquiry's."""

    def spelled(value: object) -> str:
        if isinstance(value, datetime):
            return say_time(value)
        return f"{value:,.2f}" if isinstance(value, float) else "none" if value is None else str(value)

    return tuple(
        f"other {name}" if isinstance(value, tuple | dict) else f"{name}: {spelled(value)} (was {spelled(old)})"
        for name, value in terms.items()
        for old in [getattr(enquiry, name)]
    )
