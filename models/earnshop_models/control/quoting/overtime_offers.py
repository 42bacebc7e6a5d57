"""Overtime that would win an enquiry: as a counter-offer, and again when the offer comes back."""

from datetime import datetime
from typing import NamedTuple

from earnshop_models.control import parameters
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.quoting.quotes import price_above
from earnshop_models.control.quoting.track_record import latest_finish
from earnshop_models.control.quoting.trial_schedule import TrialSchedule
from earnshop_models.control.remedies.allowed_hours import AllowedHours, say_shifts
from earnshop_models.control.remedies.overtime import OvertimeSearch, Shifts
from earnshop_models.control.remedies.trials import Trial, TrialBudget, premiums
from earnshop_models.domain.extra_shifts import still_to_come
from earnshop_models.domain.results import CounterOffer
from earnshop_models.domain.times import at_minute, say_time
from earnshop_models.engine.parameters import FASTEST


class _Terms(NamedTuple):
    """Extra shifts with which an enquiry is in time, and the lowest price that then pays."""

    shifts: Shifts
    price: float


class OvertimeOffer:
    """Tries one enquiry in the plan with extra shifts."""

    def __init__(self, trial: TrialSchedule, waiting: WaitingEnquiry, budget: TrialBudget) -> None:
        self._trial, self._waiting, self._budget = trial, waiting, budget
        self._plant, self._enquiry = trial.floor.plant, waiting.order.enquiry
        self._costs: dict[Trial, float] = {}
        """What each trial's insertion has added to its plan's cost, apart from overtime."""

    def offer(self) -> CounterOffer | None:
        """The offer to keep the date asked for, if that takes overtime, and overtime will do."""
        if self._budget.left <= 0 or (present := self._attempt(())).succeeds or not (terms := self._cheapest(present)):
            return None
        price = max(terms.price, self._enquiry.price or 0)
        text = (
            f"With {say_shifts(terms.shifts)} it can be made as asked for {price:,.2f} {self._plant.currency}, "
            f"if that is agreed by {say_time(self._agreed_by(terms.shifts))}."
        )
        return CounterOffer(
            kind="overtime",
            price=price,
            due=self._enquiry.due,
            subcontract=self._enquiry.subcontract,
            shifts=terms.shifts,
            text=text,
        )

    def shifts_to_book(self, offered: Shifts) -> Shifts:
        """The shifts for an offer that has come back: none if it fits by now, else those offered, else others that
        its price covers.
        """
        if (present := self._attempt(())).succeeds:
            return ()
        taken = self._trial.book.shifts
        shifts = tuple(
            one for one in still_to_come(offered, self._trial.floor.now, self._plant.zone) if one.id not in taken
        )
        if shifts and self._attempt(shifts).succeeds:
            return shifts
        terms, most = self._cheapest(present), (self._enquiry.price or 0) * (1 + parameters.OFFER_TOLERANCE_SHARE)
        return terms.shifts if terms and terms.price <= most else shifts

    def _agreed_by(self, shifts: Shifts) -> datetime:
        now = at_minute(self._trial.floor.now, self._plant.zone)
        return min(shifts[0].start, now + parameters.OFFER_VALIDITY)

    def _cheapest(self, present: Trial) -> _Terms | None:
        trial, trials = self._trial, self._budget.trials_for_one(self._trial.schedule)
        search = OvertimeSearch(AllowedHours(trial.floor), present, self._attempt, trial.book.shifts, trials)
        if (found := search.cheapest(self._cost)) is None:
            return None
        before = premiums(trial.floor, trial.book.orders.data.values(), trial.book.plan.data)
        cost = self._waiting.estimate.material + self._cost(found.trial) - before
        return _Terms(shifts=found.shifts, price=price_above(self._plant, self._waiting, cost))

    def _cost(self, trial: Trial) -> float:
        """The insertion's cost with its penalty, and the premium for all overtime, be it on other orders' work."""
        orders = (*self._trial.book.orders.data.values(), self._waiting.order)
        penalty = self._enquiry.lateness_penalty(at_minute(trial.finish, self._plant.zone))
        return self._costs[trial] + penalty + premiums(trial.floor, orders, trial.plan)

    def _attempt(self, shifts: Shifts) -> Trial:
        """Inserts the enquiry as fast as harms no order."""
        base = self._trial
        if shifts:
            base = TrialSchedule.of(base.floor.with_shifts(shifts), base.book, base.problems.on(base.book))
        schedule, o = base.beside(self._waiting)
        self._budget.charge(schedule)
        without, excess, money = schedule.snapshot(), schedule.score.excess, schedule.money
        for weights in FASTEST:
            schedule.restore(without)
            schedule.fit_in(o, weights)
            schedule.settle()
            if harmless := schedule.score.excess <= excess:
                break
        trial = Trial(base.floor, schedule, o, latest_finish(base.floor, base.book, self._waiting), harmless=harmless)
        self._costs[trial] = max(schedule.money - money, schedule.least_cost(o))
        return trial
