"""Says what has changed between a quote and the customer's order."""

from collections.abc import Iterator, Sequence

from earnshop_models.control import parameters
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.quotes import SalesQuote
from earnshop_models.control.context import ControlContext
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Quote
from earnshop_models.domain.selling import SellingPrice
from earnshop_models.domain.times import say_date, say_duration, say_start

_NAMED = 3


def _offers(quote: SalesQuote, line: WaitingEnquiry) -> list[SellingPrice]:
    """What was offered for the quantity that is ordered."""
    enquiry = line.order.enquiry
    prices = next(one.prices for one in quote.lines if one.enquiry.id == enquiry.id)
    return [one for one in prices if one.quantity == enquiry.quantity]


def price_problems(
    context: ControlContext, quote: SalesQuote, lines: Sequence[WaitingEnquiry], today: Sequence[Quote]
) -> Iterator[str]:
    """Why a line's price is too low now. A valid quote is the shop's word, so it stands though hours are dearer."""
    expired, currency = context.time > quote.valid_until, context.plant.currency
    for line, now in zip(lines, today, strict=True):
        price, offers, lowest = line.order.enquiry.price or 0, _offers(quote, line), now.lowest_price
        was_enough = any(price >= one.lowest_price for one in offers)
        if was_enough and not expired:
            hour_prices = context.priced(line).order.hour_prices
            lowest -= sum(hours * hour_prices.get(name, 0) for name, hours in line.estimate.hours.items())
        if price >= round(lowest, 2) or now.promised is None:
            continue
        least = f"{now.lowest_price:,.2f} {currency}"
        yield f"data.price: {line.order.id} is ordered at {price:,.2f} {currency}, and its lowest price is {least}."
        if was_enough:
            yield f"That was {offers[0].lowest_price:,.2f} {currency} when it was quoted."
            yield from cost_changes(context.plant, quote, [line])
        if expired:
            yield f"The quote was valid until {say_date(quote.valid_until)}."


def cost_changes(plant: Plant, quote: SalesQuote, lines: Sequence[WaitingEnquiry]) -> Iterator[str]:
    """Names each line that is estimated to cost markedly more than it was quoted at."""
    for line in lines:
        for offer in _offers(quote, line)[:1]:
            if line.estimate.cost > offer.cost * (1 + parameters.MARKED_COST_RISE):
                before, now = plant.money(offer.cost), plant.money(line.estimate.cost)
                yield f"The cost of {line.order.id} has risen from {before} to {now}."


def in_the_shop(context: ControlContext, quote: SalesQuote, lines: Sequence[WaitingEnquiry]) -> Iterator[str]:
    """What has taken the room since: the time that has passed, new orders on the same workstations, and breakdowns."""
    book, places = context.book, {name for line in lines for name in line.estimate.hours}
    if (passed := (context.time - quote.time).total_seconds() / 60) >= 60:
        yield f"It was quoted {say_duration(passed)} ago, on {say_start(context.local(quote.time))}."
    rivals = []
    for name, order in sorted(book.orders.data.items()):
        taken = book.decisions[name].time if name in book.decisions else order.enquiry.received
        if taken and taken > quote.time and any(slot.place in places for slot in book.plan.get(name, ())):
            rivals.append(name)
    if rivals:
        more = f" and {len(rivals) - _NAMED} more" * (len(rivals) > _NAMED)
        yield f"New work has been booked on its workstations since: {', '.join(rivals[:_NAMED])}{more}."
    for name in sorted(places & context.floor_state().outages.keys()):
        yield f"Workstation {name} is down."
