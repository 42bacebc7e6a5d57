"""Counter-offers: the price, the date or the subcontracting at which a no would be a yes."""

import hashlib
import json
import math
from collections.abc import Iterator
from datetime import datetime, timedelta

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import StandingOffers, WaitingEnquiry
from earnshop_models.control.floor.premiums import with_premium
from earnshop_models.control.material.stock import Stock
from earnshop_models.control.quoting.quotes import cost_as_asked, price_above
from earnshop_models.control.quoting.track_record import allowance, latest_finish
from earnshop_models.control.quoting.trial_schedule import TrialSchedule
from earnshop_models.control.splitting.enquiries import divided_for
from earnshop_models.domain import limits
from earnshop_models.domain.enquiries import Enquiry, Subcontract
from earnshop_models.domain.results import CounterOffer
from earnshop_models.domain.times import DAY, at_minute, minute_after, say_duration, say_time
from earnshop_models.economics.prices import WEEKS
from earnshop_models.economics.scoring import estimate
from earnshop_models.engine.insertions import Insertion, PlacedStep, trial_insertion
from earnshop_models.engine.parameters import CHEAPEST, FASTEST, LARGE_PLAN_STEPS
from earnshop_models.estimation.models import Models

_UNNAMED = "to-be-named"
_VALID_MINUTES = parameters.OFFER_VALIDITY // timedelta(minutes=1)


def keep_offers(book: Book, enquiry: Enquiry, offers: tuple[CounterOffer, ...], time: datetime) -> None:
    """Books an enquiry's counter-offers, so that they can be taken up while they are valid."""
    book.offers[enquiry.id] = StandingOffers(time=time, offers=tuple((one, _digest(enquiry, one)) for one in offers))


def forget_old_offers(book: Book, time: datetime) -> None:
    """Removes the counter-offers that are no longer valid."""
    for name in [
        name for name, standing in book.offers.data.items() if time > standing.time + parameters.OFFER_VALIDITY
    ]:
        del book.offers[name]


def take_up_offer(book: Book, enquiry: Enquiry, time: datetime) -> CounterOffer | None:
    """Uses up the offers that an enquiry replies to, if it asks for the same work on terms as good as one of them.

    Returns that one.
    """
    standing, date = book.offers.get(enquiry.replaces or ""), enquiry.due or enquiry.deadline
    if standing is None or time > standing.time + parameters.OFFER_VALIDITY:
        return None
    for offer, digest in standing.offers:
        if (
            (enquiry.price or 0) >= offer.price
            and (date is not None and date >= offer.due if offer.due else enquiry.due is None)
            and all(any(_as_good(asked, given) for given in enquiry.subcontract) for asked in offer.subcontract)
            and _digest(enquiry, offer) == digest
        ):
            del book.offers[str(enquiry.replaces)]
            return offer
    return None


def _digest(enquiry: Enquiry, offer: CounterOffer) -> str:
    """A hash of the work that an offer is for. The enquiry must have its own copy of the jobs."""
    jobs = enquiry.jobs
    for terms in offer.subcontract:
        jobs = tuple(map(terms.within, jobs))
    work = enquiry.but(jobs=jobs).model_dump(mode="json", include={"jobs", "quantity", "features", "customer"})
    return hashlib.sha256(json.dumps(work, sort_keys=True).encode()).hexdigest()[:16]


def _as_good(asked: Subcontract, given: Subcontract) -> bool:
    same = (asked.job, asked.operation) == (given.job, given.operation)
    return same and given.cost_per_piece <= asked.cost_per_piece and given.lead_time_min <= asked.lead_time_min


class Offers:
    """Works out the counter-offers for one enquiry.

    Each rests on a place that was really found for the work, in the plan that the batch has left.
    """

    def __init__(self, trial: TrialSchedule, waiting: WaitingEnquiry, models: Models) -> None:
        self._models = models
        self._trial, self._plant, self._enquiry = trial, trial.floor.plant, waiting.order.enquiry
        self._waiting, self._price = trial.priced(waiting), self._enquiry.price or 0
        self._allowance = allowance(trial.floor, trial.book, waiting)
        self._latest = latest_finish(trial.floor, trial.book, waiting)
        self._found = self._insertions(self._waiting)
        if divided := divided_for(trial, self._waiting.order, self._latest):
            self._found.append(with_premium(trial.floor, divided.insertion))

    def has_own_terms(self) -> bool:
        """Whether the enquiry could be taken just as it was asked for."""
        return any(
            insertion.finish <= self._latest and self._lowest(insertion) <= self._price for insertion in self._found
        )

    @property
    def lacks_time(self) -> bool:
        """Whether the enquiry has a date, and no place was found that keeps it."""
        dated = self._enquiry.due or self._enquiry.deadline
        return bool(dated) and all(insertion.finish > self._latest for insertion in self._found)

    def all(self) -> tuple[CounterOffer, ...]:
        """The offers that can be made: another price, another date or else both, and buying one operation."""
        found = [*self._at_a_price(), *self._at_a_date()]
        own = self._enquiry.subcontract
        offers = (*(found or self._at_both()), *self._with_buying())
        return tuple(offer.but(subcontract=(*own, *offer.subcontract)) for offer in offers)

    def _exactly(self, money: float) -> str:
        """Writes money to the cent, since a cent less would be another answer."""
        return f"{money:,.2f} {self._plant.currency}"

    def _insertions(self, waiting: WaitingEnquiry) -> list[Insertion]:
        """The cheapest insertion and, where that will not do, the fastest.

        Only those that harm no order are returned.
        """
        schedule, o = self._trial.beside(waiting)
        found = [trial_insertion(schedule, o, CHEAPEST)]
        if found[0].finish > self._latest or found[0].harm or found[0].missed_pins:
            found.append(trial_insertion(schedule, o, FASTEST))
        horizon = self._trial.floor.now + limits.HORIZON_MINUTES
        return [
            with_premium(self._trial.floor, insertion)
            for insertion in found
            if not (insertion.harm or insertion.missed_pins) and insertion.finish <= horizon
        ]

    def _lowest(self, insertion: Insertion, due: datetime | None = None) -> float:
        """The lowest price at which an insertion pays. At another date, its hours have the prices of other weeks."""
        if due is None:
            return price_above(self._plant, self._waiting, cost_as_asked(self._waiting, insertion))
        order = self._waiting.order
        before = order.hour_prices
        later = self._waiting.but(order=order.but(enquiry=order.enquiry.but(due=due, deadline=None)))
        after = self._trial.priced(later).order.hour_prices if self._trial.book.head.hour_prices else {}
        saved = sum(
            _hours(one) * (before.get(one.mode.place, 0) - after.get(one.mode.place, 0)) for one in insertion.placed
        )
        return price_above(self._plant, self._waiting, self._waiting.estimate.material + insertion.cost - saved)

    def _date(self, insertion: Insertion) -> datetime:
        finish = self._allowance.hours.finish(insertion.finish, parameters.OFFER_GRACE)
        floor = self._trial.floor
        today, later = (
            Stock(self._plant, self._trial.book).waits_if_taken(self._waiting.order, floor.now + wait)
            for wait in (0, _VALID_MINUTES)
        )
        if any(wait.until > floor.now + _VALID_MINUTES and wait != today.get(lot) for lot, wait in later.items()):
            # Its material is ordered only when the offer is taken up.
            finish = self._allowance.hours.finish(finish + _VALID_MINUTES, parameters.OFFER_GRACE)
        moment = at_minute(self._allowance.safe_date(finish), self._plant.zone)
        on_the_hour = at_minute(minute_after(moment) + -moment.minute % 60, self._plant.zone)
        return max(on_the_hour, self._enquiry.due or on_the_hour)

    def _buying(self, insertion: Insertion) -> str:
        bought = [
            f"{p.step.lot}/{p.step.operation} from {p.mode.place}" for p in insertion.placed if self._is_bought(p)
        ]
        return f", buying {', '.join(bought)}" if bought else ""

    def _is_bought(self, placed: PlacedStep) -> bool:
        return placed.mode.place not in self._plant.stations

    def _at_a_price(self) -> Iterator[CounterOffer]:
        if in_time := [insertion for insertion in self._found if insertion.finish <= self._latest]:
            insertion = min(in_time, key=self._lowest)
            price = max(self._lowest(insertion), self._price)
            text = f"It can be made as asked for {self._exactly(price)}{self._buying(insertion)}."
            yield CounterOffer(kind="price", price=price, due=self._enquiry.due, text=text)

    def _at_a_date(self) -> Iterator[CounterOffer]:
        asked, hour_prices = self._enquiry.due or self._enquiry.deadline, self._trial.book.head.hour_prices
        if asked is None or self._price <= self._waiting.estimate.cost:
            return
        dates = [(self._date(insertion), insertion) for insertion in self._found]
        dates += [
            (due + timedelta(weeks=n), insertion)
            for due, insertion in dates
            for n in range(1, WEEKS + 1)
            if hour_prices
        ]
        for due, insertion in sorted(dates, key=lambda pair: pair[0]):
            if due > asked and self._lowest(insertion, due) <= self._price:
                text = f"At the same price it can be promised for {say_time(due)}{self._buying(insertion)}."
                yield CounterOffer(kind="date", price=self._price, due=due, text=text)
                return

    def _at_both(self) -> Iterator[CounterOffer]:
        if terms := [
            (self._lowest(insertion, self._date(insertion)), self._date(insertion), insertion)
            for insertion in self._found
        ]:
            price, due, insertion = min(terms, key=lambda one: one[:2])
            price = max(price, self._price)
            text = f"It can be promised for {say_time(due)} at {self._exactly(price)}{self._buying(insertion)}."
            yield CounterOffer(kind="price-and-date", price=price, due=due, text=text)

    def _with_buying(self) -> Iterator[CounterOffer]:
        """Offers to buy the operation that holds the order up most or, if it is in time, the one with the dearest
        hours.
        """
        undivided = [insertion for insertion in self._found if not any(one.step.part for one in insertion.placed)]
        if not undivided or self._price <= self._waiting.estimate.cost:
            return
        insertion, prices = min(undivided, key=lambda one: one.finish), self._waiting.order.hour_prices
        pinned = {(pin.job, pin.operation) for pin in self._enquiry.pins}
        made = [one for one in insertion.placed if one.mode.holds and (one.step.lot, one.step.operation) not in pinned]
        if not made:
            return
        if insertion.finish > self._latest:
            worst = max(made, key=lambda one: one.end - one.ready)
            # Trials in a large plan are slow, and this one seldom succeeds: the other operations alone make it late.
            is_far_off = insertion.finish - (worst.end - worst.ready) > self._latest + DAY
            if is_far_off and self._trial.schedule.count > LARGE_PLAN_STEPS:
                return
        else:
            worst = max(made, key=lambda one: _hours(one) * prices.get(one.mode.place, 0))
        # Nobody is expected to do it for less than it costs here, or in less than its working time.
        if (found := self._bought(worst, worst.mode.setup + worst.mode.run)) is None:
            return
        terms, finish = found
        # Half of the time that is left over goes to the subcontractor, in whole hours.
        spare = min(
            (self._latest - finish) // 120 * 60, parameters.MOST_EXTRA_LEAD, limits.MINUTES - int(terms.lead_time_min)
        )
        if spare > 0 and (self._enquiry.due or self._enquiry.deadline):
            terms, _ = self._bought(worst, int(terms.lead_time_min) + spare) or found
        text = (
            f"It can be made as asked if {terms.job}/{terms.operation} is bought for at most "
            f"{self._exactly(terms.cost_per_piece)} a piece, within {say_duration(terms.lead_time_min)}."
        )
        yield CounterOffer(
            kind="subcontract", price=self._price, due=self._enquiry.due, subcontract=(terms,), text=text
        )

    def _bought(self, placed: PlacedStep, lead: int) -> tuple[Subcontract, int] | None:
        """The subcontracting terms that leave the enquiry just worth taking, and its finish on them."""
        order, step = self._waiting.order, placed.step
        terms = Subcontract(
            job=step.lot, operation=step.operation, subcontractor=_UNNAMED, cost_per_piece=0, lead_time_min=lead
        )
        enquiry = order.enquiry.but(subcontract=(terms,))
        enquiry = enquiry.but(jobs=enquiry.jobs_in(self._plant))
        bought = self._waiting.but(order=order.but(enquiry=enquiry))
        if self._plant.control.least_earning_power:
            bought = bought.but(estimate=estimate(self._plant, enquiry, self._models))
        for insertion in (insertion for insertion in self._insertions(bought) if insertion.finish <= self._latest):
            spare = self._price - price_above(self._plant, bought, cost_as_asked(bought, insertion))
            cents = math.floor(100 * spare / step.quantity + 1e-6)
            if cents * step.quantity >= 100 * placed.mode.cost and any(
                p.mode.place == _UNNAMED for p in insertion.placed
            ):
                terms = terms.but(cost_per_piece=cents / 100)
                # With less work in the shop, the date needs another allowance.
                scored = estimate(self._plant, order.enquiry.but(subcontract=(terms,)), self._models)
                if insertion.finish <= latest_finish(
                    self._trial.floor, self._trial.book, self._waiting.but(estimate=scored)
                ):
                    return terms, insertion.finish
        return None


def _hours(placed: PlacedStep) -> float:
    return (placed.mode.setup + placed.mode.run) / 60
