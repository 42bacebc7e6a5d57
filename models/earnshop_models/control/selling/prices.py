"""Selling prices: the cost with a markup, never under the lowest price, and a dearer one for a faster date."""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime, time, timedelta

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.floor.premiums import with_premium
from earnshop_models.control.quoting.quotes import as_waiting, price_above
from earnshop_models.control.quoting.quotes import quote as make_quote
from earnshop_models.control.quoting.track_record import allowance, latest_finish
from earnshop_models.control.quoting.trial_schedule import TrialSchedule
from earnshop_models.control.splitting.enquiries import SOONEST, divided_for
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import QuantityQuote, Quote
from earnshop_models.domain.selling import SellingPrice
from earnshop_models.domain.times import at_minute, local, minute_after
from earnshop_models.economics.scoring import estimate
from earnshop_models.engine.insertions import trial_insertion
from earnshop_models.engine.parameters import FASTEST
from earnshop_models.estimation.models import Models

# Products such as 1.1 * 100 land a hair above the amount that they mean.
_FLOAT_ERROR = 1e-6


def end_of_day(plant: Plant, moment: datetime) -> datetime:
    """The first midnight at or after that moment. Customers are promised days, not minutes."""
    day = (moment.astimezone(UTC) - timedelta(microseconds=1)).astimezone(plant.zone).date()
    return local(datetime.combine(day + timedelta(days=1), time()), plant.zone)


def validity(plant: Plant, issued: datetime) -> datetime:
    """Until when a quote of that moment is valid."""
    last = issued.astimezone(plant.zone).date() + timedelta(days=plant.selling.valid_days)
    return local(datetime.combine(last + timedelta(days=1), time()), plant.zone)


def _rounded_up(amount: float, decimals: int) -> float:
    scale: int = 10**decimals
    return math.ceil(amount * scale - _FLOAT_ERROR) / scale


def total_at(unit_price: float, quantity: int) -> float:
    """What so many pieces come to, in whole cents."""
    return _rounded_up(unit_price * quantity, 2)


def _at_least(offer: SellingPrice, amount: float) -> SellingPrice:
    """The offer at the first unit price that comes to the amount. A cent would be too coarse for a cheap piece."""
    exact = max(amount, offer.lowest_price) / offer.quantity
    unit = _rounded_up(exact, 2 if exact >= 1 else 4)
    return offer.but(unit_price=unit, price=total_at(unit, offer.quantity))


def marked_up(
    plant: Plant, offers: Iterable[SellingPrice], markup: float, own: Mapping[int, float] | None = None
) -> Iterator[SellingPrice]:
    """Prices offers by their cost, or by the planner's `own` unit price for a quantity, if that is not too low."""
    for offer in offers:
        if not offer.faster:
            usual = _at_least(offer, offer.cost * (1 + markup))
            if (unit := (own or {}).get(offer.quantity)) is not None:
                stated = offer.but(unit_price=unit, price=total_at(unit, offer.quantity))
                usual = stated if stated.price >= offer.lowest_price else _at_least(offer, 0)
            yield usual
        else:
            extra = (offer.lowest_price - usual.lowest_price) * (1 + markup)
            yield _at_least(offer, usual.price + max(extra, usual.price * plant.selling.faster_surcharge))


def each_quantity(quote: Quote, quantity: int) -> list[QuantityQuote]:
    """A quote's terms for its own quantity and the further ones, the smallest first."""
    cost, lowest = quote.cost, quote.lowest_price
    own = QuantityQuote(
        quantity=quantity, cost=cost, lowest_price=lowest, earliest=quote.earliest, promised=quote.promised
    )
    return sorted({one.quantity: one for one in (*quote.quantities, own)}.values(), key=lambda one: one.quantity)


def unpriced_offer(terms: QuantityQuote, date: datetime) -> SellingPrice:
    """An offer for that date, whose price `marked_up` has yet to set."""
    cost, lowest = terms.cost, terms.lowest_price
    return SellingPrice(quantity=terms.quantity, date=date, unit_price=0, price=0, cost=cost, lowest_price=lowest)


def with_prices(trial: TrialSchedule, waiting: WaitingEnquiry, quote: Quote, models: Models) -> Quote:
    """Adds selling prices at the plant's markup to the quote of an enquiry that names no price."""
    plant, enquiry = trial.floor.plant, waiting.order.enquiry
    if enquiry.price is not None:
        return quote
    offers, quantities = list[SellingPrice](), each_quantity(quote, enquiry.quantity)
    if enquiry.due and enquiry.deadline and enquiry.deadline > enquiry.due:
        # Its lowest price may count on finishing late, but the date that is offered is a promise.
        waiting = _due_on(waiting, enquiry.due)
        enquiry, firm = waiting.order.enquiry, make_quote(trial, waiting, quote.time, models)
        pairs = zip(each_quantity(firm, enquiry.quantity), quantities, strict=True)
        quantities = [one.but(lowest_price=max(one.lowest_price, lax.lowest_price)) for one, lax in pairs]
    for terms in quantities:
        other = enquiry.but(quantity=terms.quantity)
        is_own = terms.quantity == enquiry.quantity
        offers += _offers(trial, waiting if is_own else as_waiting(plant, other, estimate(plant, other, models)), terms)
    prices = tuple(marked_up(plant, offers, plant.selling.markup))
    return quote.but(prices=prices, valid_until=validity(plant, quote.time))


def _due_on(waiting: WaitingEnquiry, date: datetime) -> WaitingEnquiry:
    return waiting.but(order=waiting.order.but(enquiry=waiting.order.enquiry.but(due=date, deadline=None)))


def _offers(trial: TrialSchedule, waiting: WaitingEnquiry, terms: QuantityQuote) -> Iterator[SellingPrice]:
    """The date asked, if it can be met. Otherwise the date of the cheapest way, and an earlier day if there is one."""
    floor, plant, enquiry = trial.floor, trial.floor.plant, waiting.order.enquiry
    if not (terms.earliest and terms.promised):
        return
    asked, soonest = enquiry.due or enquiry.deadline, minute_after(terms.earliest)
    if asked and soonest <= latest_finish(floor, trial.book, _due_on(waiting, asked)):
        yield unpriced_offer(terms, asked)
        return
    usual, reserve = unpriced_offer(terms, end_of_day(plant, terms.promised)), allowance(floor, trial.book, waiting)
    yield usual

    def safe_day(finish: int) -> datetime:
        return end_of_day(plant, at_minute(reserve.safe_date(finish), plant.zone))

    if (hoped := safe_day(soonest)) >= usual.date:
        return
    dated = trial.priced(_due_on(waiting, hoped))
    fast = trial_insertion(*trial.beside(dated), FASTEST)
    if safe_day(fast.finish) > hoped and (divided := divided_for(trial, dated.order, SOONEST)):
        fast = divided.insertion
    fast = with_premium(floor, fast)
    if not (fast.harm or fast.missed_pins) and (date := safe_day(fast.finish)) < usual.date:
        material = waiting.estimate.material
        cost = max(usual.cost, material + sum(one.mode.cost for one in fast.placed))
        yield usual.but(
            faster=True, date=date, cost=cost, lowest_price=price_above(plant, waiting, material + fast.cost)
        )
