"""Quotes the lines of one enquiry, so that no two are promised the same hours or the same stock."""

from collections.abc import Sequence
from datetime import datetime

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.enquiries.wholes import date_of
from earnshop_models.control.material.allocation import Allocation
from earnshop_models.control.quoting.quotes import quote
from earnshop_models.control.quoting.trial_schedule import TrialSchedule
from earnshop_models.control.selling.prices import with_prices
from earnshop_models.control.splitting.enquiries import divided_for
from earnshop_models.domain.results import Quote
from earnshop_models.domain.times import minute_before
from earnshop_models.engine.insertions import insert_harmlessly
from earnshop_models.engine.parameters import CHEAPEST
from earnshop_models.estimation.models import Models


def quote_lines(trial: TrialSchedule, lines: Sequence[WaitingEnquiry], time: datetime, models: Models) -> list[Quote]:
    """Quotes each line as if those with earlier dates were taken."""
    quotes = dict[str, Quote]()
    for line in sorted(lines, key=date_of):
        issued = quotes[line.order.id] = with_prices(trial, line, quote(trial, line, time, models), models)
        if issued.promised and len(quotes) < len(lines):
            trial = _with_line(trial, line, issued.promised)
    return [quotes[line.order.id] for line in lines]


def _with_line(trial: TrialSchedule, line: WaitingEnquiry, promised: datetime) -> TrialSchedule:
    """The plan of a copy of the book in which the line is an order with that promise."""
    priced, date = trial.priced(line), min(date_of(line), minute_before(promised))
    if (divided := divided_for(trial, priced.order, date)) and divided.meets(date):
        line, priced = (one.but(order=one.order.but(divisions=divided.order.divisions)) for one in (line, priced))
    schedule, o = trial.beside(priced)
    insert_harmlessly(schedule, o, CHEAPEST)
    book, order, floor = trial.book.copy(), line.order, trial.floor
    safety = max(0, minute_before(promised) - schedule.finish(o))
    book.orders[order.id] = order.but(enquiry=order.enquiry.but(due=promised), promised=promised, safety=safety)
    book.plan.update(schedule.plan())
    Allocation(floor.plant, book).review(floor.now, [order.id])
    return TrialSchedule.of(floor, book, trial.problems.on(book))
