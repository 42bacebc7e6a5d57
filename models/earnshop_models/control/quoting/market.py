"""Remembers recent enquiries, and keeps the price of an hour on each workstation up to date."""

import math

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import PastEnquiry, WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.replanning.problems import Problems, is_must
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import minute_before
from earnshop_models.economics.prices import WEEK, WEEKS, Demand, DemandRows, Need, hour_prices, rows_of, week_of
from earnshop_models.engine.problem import Mode, Order, Step, routings_of


def remember(floor: FloorState, book: Book, problems: Problems, waiting: WaitingEnquiry) -> None:
    """Adds an enquiry to the recent market.

    Only one that would pay, and that an empty shop could make in time, competes for hours.
    """
    if floor.plant.control.policy != "priced":
        return
    market, enquiry = book.market, waiting.order.enquiry
    demand = Demand(
        income=(enquiry.price or 0) - waiting.estimate.material, needs=_needs(floor, problems, waiting.order)
    )
    # A customer who asks again is the same demand.
    market.pop(enquiry.replaces or "", None)
    if demand.margin > 0 and all(need.earliest <= need.latest for need in demand.needs):
        market[enquiry.id] = PastEnquiry(minute=floor.now, number=waiting.number, demand=demand)
    if len(market) > parameters.MARKET_MOST_ENQUIRIES:
        del market[min(market.data, key=lambda name: market.data[name].number)]


def priced(floor: FloorState, book: Book, problems: Problems, waiting: WaitingEnquiry) -> WaitingEnquiry:
    """Gives an enquiry its hour prices: each workstation's in the cheapest week that the enquiry's dates allow."""
    free = floor.plant.control.policy != "priced" or is_must(floor.plant, waiting)
    prices, charged = {} if free else book.head.hour_prices, dict[str, float]()
    for need in _needs(floor, problems, waiting.order) if prices else ():
        weeks = slice(week_of(need.earliest), week_of(max(need.earliest, need.latest)) + 1)
        for place in (place for place, *_ in need.options if place in prices):
            charged[place] = max(charged.get(place, 0.0), min(prices[place][weeks]))
    charged = {place: price for place, price in sorted(charged.items()) if price}
    return (
        waiting if charged == waiting.order.hour_prices else waiting.but(order=waiting.order.but(hour_prices=charged))
    )


class HourPrices:
    """Keeps a book's hour prices up to date. Each past enquiry is laid out for that only once."""

    def __init__(self, plant: Plant, book: Book, problems: Problems) -> None:
        self._book, self._problems = book, problems
        self._stations = {name: number for number, name in enumerate(plant.stations)}
        self._past: dict[str, tuple[PastEnquiry, DemandRows]] = {}

    def update(self, floor: FloorState) -> None:
        """Works them out anew from the recent market and the open orders, once the old ones have expired."""
        book, now = self._book, floor.now
        if floor.plant.control.policy != "priced" or now < book.head.priced_at + parameters.HOUR_PRICES_VALID:
            return
        past = sorted(book.market.data.items(), key=lambda item: item[1].number)
        if (
            len(past) < parameters.MARKET_LEAST_ENQUIRIES
            or (watched := now - past[0][1].minute) < parameters.MARKET_LEAST_MINUTES
        ):
            return
        self._past = {name: self._laid_out(name, one) for name, one in past}
        weeks_watched = parameters.MARKET_MEMORY * -math.expm1(-watched / parameters.MARKET_MEMORY) / WEEK
        weekly = [math.exp((one.minute - now) / parameters.MARKET_MEMORY) / weeks_watched for _, one in past]
        # Turning work away on a guess costs more than it gains, so demand counts as one standard error less.
        relative_error = math.hypot(*weekly) / sum(weekly)
        weekly = [count * (1 - relative_error) for count in weekly]
        needs = (need for _, order in sorted(book.orders.data.items()) for need in _needs(floor, self._problems, order))
        booked = rows_of(Demand(income=0.0, needs=tuple(needs)), self._stations)
        starts = range(now, now + WEEKS * WEEK, WEEK)
        hours = {name: [floor.hours(name).minutes_between(t, t + WEEK) / 60 for t in starts] for name in self._stations}
        prices = hour_prices([rows for _, rows in self._past.values()], weekly, [booked], hours)
        book.note(priced_at=now, hour_prices=prices)

    def _laid_out(self, name: str, enquiry: PastEnquiry) -> tuple[PastEnquiry, DemandRows]:
        known = self._past.get(name)
        return known if known and known[0] is enquiry else (enquiry, rows_of(enquiry.demand, self._stations))


def _needs(floor: FloorState, problems: Problems, order: OpenOrder) -> tuple[Need, ...]:
    """The open operations of the cheapest routings, each with the room that the work before and after leaves it."""
    steps, enquiry = problems.steps(floor, order), order.enquiry
    last = order.promised or enquiry.deadline or enquiry.due
    lead = (
        minute_before(last) - floor.now - max(order.safety, round(floor.plant.control.safety_min))
        if last
        else parameters.UNDATED_LEAD
    )
    costs = [min(mode.cost for mode in step.modes) for step in steps]
    jobs = routings_of(Order(id=order.id, steps=steps))
    taken = [i for job in jobs for i in min(job, key=lambda routing: sum(costs[i] for i in routing))]
    lengths = {i: min(_elapsed(floor, mode) for mode in steps[i].modes) for i in taken}
    starts: dict[int, int] = {}
    for i in taken:
        after = (starts[k] + lengths[k] + steps[k].wait for k in steps[i].after if k in starts)
        starts[i] = max(0, min(mode.release for mode in steps[i].modes) - floor.now, *after)
    ends = dict.fromkeys(taken, lead)
    for i in reversed(taken):
        for k in (k for k in steps[i].after if k in ends):
            ends[k] = min(ends[k], ends[i] - lengths[i] - steps[k].wait)
    return tuple(
        Need(earliest=starts[i] + lengths[i] // 2, latest=ends[i] - lengths[i] // 2, options=_options(steps[i]))
        for i in taken
    )


def _elapsed(floor: FloorState, mode: Mode) -> int:
    """Calendar minutes, on average over a week."""
    share = floor.hours(mode.place).open_share if mode.holds else 1.0
    return round((mode.setup + mode.run) / share)


def _options(step: Step) -> tuple[tuple[str, float, float], ...]:
    return tuple(
        dict.fromkeys(
            (mode.place, mode.setup + mode.run, mode.cost) if mode.holds else ("", 0, mode.cost) for mode in step.modes
        )
    )
