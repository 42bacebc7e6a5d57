"""The dates that can be promised where an agreed one cannot."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.context import ControlContext
from earnshop_models.control.follow_up import EventInfo, FollowUp
from earnshop_models.control.quoting.track_record import allowance, latest_finish
from earnshop_models.control.selling.booking import estimated_today, quoted_today
from earnshop_models.control.selling.prices import end_of_day
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.results import Quote
from earnshop_models.domain.times import at_minute, minute_after, say_date

REMEDY = "Agree on a later date, or have it booked all the same."
Attempt = Callable[[Sequence[WaitingEnquiry], Sequence[Quote]], FollowUp]
"""It books lines, given their quotes of today, or raises `InputError` and changes nothing."""


class _Dates(NamedTuple):
    """For a line whose cheapest way is too slow for its date."""

    agreed: datetime
    soonest: datetime
    """The agreed date itself, if a faster way meets it."""
    cheapest: datetime


def _dates(context: ControlContext, lines: Sequence[WaitingEnquiry], today: Sequence[Quote]) -> dict[str, _Dates]:
    plant, floor, book, found = context.plant, context.floor_state(), context.book, {}
    for line, quote in zip(lines, today, strict=True):
        agreed = line.order.enquiry.deadline or line.order.enquiry.due
        if agreed and quote.earliest and quote.promised and quote.promised > agreed:
            finish = minute_after(quote.earliest)
            safe = end_of_day(plant, at_minute(allowance(floor, book, line).safe_date(finish), plant.zone))
            soonest = agreed if finish <= latest_finish(floor, book, line) else safe
            found[line.order.id] = _Dates(agreed=agreed, soonest=soonest, cheapest=end_of_day(plant, quote.promised))
    return found


def later_dates(context: ControlContext, lines: Sequence[WaitingEnquiry], today: Sequence[Quote]) -> Iterator[str]:
    """For each line whose date is in the way, a sentence with the dates that hold."""
    for name, dates in _dates(context, lines, today).items():
        agreed, soonest, cheapest = map(say_date, dates)
        if dates.soonest == dates.agreed:
            yield f"To be ready by {agreed}, {name} must be hurried; made at the least cost, it is ready by {cheapest}."
        else:
            or_else = f", or at the least cost for {cheapest}" * (dates.cheapest > dates.soonest)
            yield f"{name} cannot be promised for {agreed}, but it can for {soonest}{or_else}."


def on_a_date_that_holds(
    context: ControlContext, enquiries: Sequence[Enquiry], event: EventInfo, attempt: Attempt, *, may_move: bool
) -> FollowUp:
    """Tries the agreed dates and, if they may move, then the soonest that hold, and then those of the cheapest way."""
    lines = estimated_today(context, enquiries, event)
    today = quoted_today(context, lines)
    try:
        return attempt(lines, today)
    except InputError:
        found = _dates(context, lines, today) if may_move else {}
        for way in ("soonest", "cheapest") if found else ():
            moved = [e.but(due=getattr(found[e.id], way), deadline=None) if e.id in found else e for e in enquiries]
            with suppress(InputError):
                return on_a_date_that_holds(context, moved, event, attempt, may_move=False)
        raise
