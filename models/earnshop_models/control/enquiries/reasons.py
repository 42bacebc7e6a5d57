"""Puts the outcome for each enquiry of a batch into a decision, and says why in money and hours."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.premiums import slot_premium
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.costing import quoted_operations
from earnshop_models.control.orders.estimates import timing_at
from earnshop_models.control.quoting.track_record import own_date_allowance
from earnshop_models.control.replanning.problems import is_must
from earnshop_models.control.splitting.candidates import candidates
from earnshop_models.control.splitting.portions import pieces_planned
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision, HoursNeeded, Reason, Verdict
from earnshop_models.domain.times import at_minute, minute_before, say_duration, say_time
from earnshop_models.economics.power import Task, asset_minutes, earning_power
from earnshop_models.engine.changeovers import CausedMinutes
from earnshop_models.engine.insertions import queues, trial_insertion
from earnshop_models.engine.lower_bounds import finish_alone
from earnshop_models.engine.parameters import FASTEST
from earnshop_models.engine.problem import Slot, finish_of
from earnshop_models.engine.schedule import Schedule
from earnshop_models.estimation.effort import effort

_WHY_RIVALS = {
    "priced": "as the best mix found for those hours",
    "ranked": "in order of earning power",
    "first-come": "in order of arrival",
}


class DecidedEnquiry(NamedTuple):
    """An enquiry with its decision, which is not yet booked or sent."""

    waiting: WaitingEnquiry
    decision: Decision
    order: OpenOrder | None = None
    """The order that it becomes, if it is accepted."""
    allowance: int = 0
    """Working minutes that are kept free before its promised date."""
    asset_minutes: float = 0.0


def turned_down(
    plant: Plant, waiting: WaitingEnquiry, time: datetime, reason: Reason, *reasons: str, verdict: Verdict = "reject"
) -> DecidedEnquiry:
    """Makes a rejection or a deferral. Its last reason says what the enquiry would earn, and the hours it needs."""
    scored, prices = waiting.estimate, waiting.order.hour_prices
    margin = (waiting.order.enquiry.price or 0) - scored.cost
    hours = [HoursNeeded(workstation=n, hours=h, hour_price=prices.get(n, 0)) for n, h in scored.hours.items() if h]
    hours.sort(key=lambda one: (-one.hours * one.hour_price, -one.hours))
    listed = ", ".join(
        f"{one.hours:.1f} h on {one.workstation}" + f" at {plant.money(one.hour_price)} an hour" * bool(one.hour_price)
        for one in hours[:3]
    )
    more = f", and {sum(one.hours for one in hours[3:]):.1f} h elsewhere" * (len(hours) > 3)
    worth = f"{'earn' if margin >= 0 else 'lose'} {plant.money(abs(margin))}"
    decision = Decision(
        enquiry=waiting.order.id,
        verdict=verdict,
        time=time,
        margin=margin,
        earning_power_pct_per_hour=scored.earning_power,
        reason=reason,
        reasons=(*reasons, f"It would {worth}, and take {listed or 'no hours in the shop'}{more}."),
        hours=tuple(hours),
        line_of=waiting.order.enquiry.line_of,
    )
    return DecidedEnquiry(waiting=waiting, decision=decision)


def too_weak(plant: Plant, waiting: WaitingEnquiry, power: float | None, time: datetime) -> DecidedEnquiry | None:
    """Rejects an enquiry that falls short of management's least earning power. Returns None for any other."""
    least = plant.control.least_earning_power
    if power is None or not 0 < power < least or is_must(plant, waiting) or waiting.takes_offer:
        return None
    whose = f"The earning power of {whole}" if (whole := waiting.order.enquiry.whole_of) else "Its earning power"
    text = f"{whose} is {power:.4g} % an hour at best, and the plant asks for {least:.4g} %."
    return turned_down(plant, waiting, time, "weak", text)


def overtime_losses(plant: Plant, taken: Iterable[DecidedEnquiry]) -> Iterator[DecidedEnquiry]:
    """Rejects those of some accepted enquiries that lose money only by their minutes in extra shifts."""
    for one in taken:
        waiting, margin = one.waiting, one.decision.margin
        premium = sum(line.premium for line in one.order.quoted) if one.order else 0
        is_bound = is_must(plant, waiting) or waiting.takes_offer or waiting.order.enquiry.whole_of
        if margin <= 0 < margin + premium and not is_bound:
            price = waiting.order.enquiry.price or 0
            text = f"It would be made in an extra shift, and then costs {plant.money(price - margin)}"
            yield turned_down(plant, waiting, one.decision.time, "loss", f"{text}, for {plant.money(price)}.")


def accepted(
    floor: FloorState,
    book: Book,
    waiting: WaitingEnquiry,
    slots: tuple[Slot, ...],
    caused: CausedMinutes,
    time: datetime,
) -> DecidedEnquiry:
    """Makes the acceptance of an enquiry that is planned in these slots, with its promised date and margin.

    It is charged the changeovers that it has `caused`, in place of those in its slots, and its overtime.
    """
    premiums = [slot_premium(floor, waiting.order, slot) for slot in slots]
    slots = tuple(
        _charged(floor.plant, slot, caused.get(slot.key, 0), premium)
        for slot, premium in zip(slots, premiums, strict=True)
    )
    plant, enquiry, end = floor.plant, waiting.order.enquiry, finish_of(slots)
    allowance, finish = own_date_allowance(floor, book, waiting), at_minute(end, plant.zone)
    safe = at_minute(allowance.safe_date(end), plant.zone)
    promised = max(min(safe, enquiry.deadline or enquiry.due or safe), enquiry.due or finish, finish)
    due, date = enquiry.due or promised, minute_before(promised)
    penalty = enquiry.but(due=due).lateness_penalty(finish)
    margin = (enquiry.price or 0) - waiting.estimate.material - sum(slot.cost for slot in slots) - penalty
    tied_up = asset_minutes(plant, (_task(floor, waiting.order, slot) for slot in slots))
    exact = 0 in (enquiry.confidence, plant.control.confidence) and not allowance.confidence
    chance = None if exact else min(0.999, allowance.chance(end, date))
    reasons = [f"It earns {plant.money(margin)} on a price of {plant.money(enquiry.price or 0)}."]
    if finish > due:
        late = say_duration((finish - due).total_seconds() / 60)
        reasons.append(
            f"It is planned to finish {say_time(finish)}, {late} after the due date but within the deadline"
            + (f"; the margin includes a penalty of {plant.money(penalty)}." if penalty else ".")
        )
    else:
        spare = f", {say_duration((due - finish).total_seconds() / 60)} before it is due" if due > finish else ""
        reasons.append(f"It is planned to finish {say_time(finish)}{spare}, and no promise is broken.")
    if chance is not None and chance < 0.9 and not allowance.confidence:
        reasons.append(f"That is tight: the stated times are untried, so the date holds with about {chance:.0%}.")
    if any(premiums):
        reasons.append(f"Its work in extra shifts costs {plant.money(sum(premiums))} more, which the margin includes.")
    if is_must(plant, waiting):
        reasons.append(f"{enquiry.customer} is a must-take customer.")
    if waiting.takes_offer:
        reasons.append(f"It takes up the counter-offer for {enquiry.replaces}.")
    if bought := [f"{s.lot}/{s.operation} from {s.place}" for s in slots if s.place not in plant.stations]:
        reasons.append(f"The plan buys {', '.join(bought)}.")
    for division in waiting.order.divisions:
        portions = " and ".join(f"{one.pieces} on {one.place}" for one in division.portions)
        reasons.append(f"To meet the date, {division.lot}/{division.operation} is divided: {portions}.")
    if enquiry.reply_by and enquiry.reply_by < time:
        reasons.append(f"The customer wanted an answer by {say_time(enquiry.reply_by)}; check that it still stands.")
    decision = Decision(
        enquiry=enquiry.id,
        verdict="accept",
        time=time,
        margin=margin,
        promised=promised,
        planned_finish=finish,
        earning_power_pct_per_hour=earning_power(margin, tied_up),
        reason="fits",
        reasons=tuple(reasons),
        confidence=chance,
        line_of=enquiry.line_of,
    )
    safety = date - max(end, allowance.latest_finish(date))
    order = waiting.order.but(
        enquiry=enquiry.but(due=due),
        promised=promised,
        margin=margin,
        penalty=penalty,
        quoted=quoted_operations(plant, waiting.order, slots, premiums),
        safety=safety,
    )
    return DecidedEnquiry(
        waiting=waiting, decision=decision, order=order, allowance=allowance.kept_free(end, date), asset_minutes=tied_up
    )


def _charged(plant: Plant, slot: Slot, changeover: int, premium: float) -> Slot:
    if changeover == slot.changeover and not premium:
        return slot
    extra = (changeover - slot.changeover) / 60 * plant.stations[slot.place].cost_per_hour
    return slot._replace(changeover=changeover, cost=slot.cost + extra + premium)


def _task(floor: FloorState, order: OpenOrder, slot: Slot) -> Task:
    operation = next(o for o in order.job(slot.lot).routing(slot.routing).operations if o.id == slot.operation)
    option = next(option for option in operation.options if option.place == slot.place)
    timing = timing_at(order, (slot.lot, slot.routing), operation, option, slot.settings)
    work = effort(floor.plant, option, pieces_planned(order, slot), timing)
    minutes = work.setup + work.run
    if slot.load_share < 1:
        minutes = floor.hours(slot.place, *slot.crew).minutes_between(slot.start, slot.end) * slot.load_share
    return Task(
        job=slot.lot,
        routing=slot.routing,
        operation=slot.operation,
        place=slot.place,
        minutes=minutes,
        cost=slot.cost,
        changeover=slot.changeover,
    )


def _waits(order: OpenOrder) -> Iterator[str]:
    """Names the waits of an hour or more that it cannot avoid, since its hours of work alone do not explain a date."""
    waits = list[tuple[float, str]]()
    for job in (job for job in order.enquiry.jobs if len(job.routings) == 1):
        for operation in job.routings[0].operations:
            name, fastest = f"{job.id}/{operation.id}", min(operation.options, key=lambda one: one.lead_time_min)
            waits.append((fastest.lead_time_min, f"for {name} at {fastest.place}"))
            waits.append((operation.wait_after_min, f"after {name}"))
    longest = [f"{say_duration(minutes)} {what}" for minutes, what in sorted(waits, reverse=True)[:3] if minutes >= 60]
    if longest:
        yield f"It has to wait {', and '.join(longest)}."


class Refusals:
    """Explains why enquiries of a batch were left out of a schedule, whose first orders they are."""

    def __init__(
        self, plant: Plant, schedule: Schedule, batch: Sequence[WaitingEnquiry], ranking: Sequence[int]
    ) -> None:
        self._plant, self._schedule, self._batch, self._ranking = plant, schedule, batch, ranking

    def why(self, o: int) -> tuple[Reason, list[str]]:
        """The reason why enquiry number `o` was left out, as a code and in sentences. Price is looked at first."""
        plant, waiting, order = self._plant, self._batch[o], self._schedule.problem.orders[o]
        price, cost = waiting.order.enquiry.price or 0, waiting.estimate.cost
        if price <= cost and not is_must(plant, waiting):
            return "loss", [f"The price of {plant.money(price)} is not above the cost of {plant.money(cost)}."]
        lowest = waiting.estimate.material + self._schedule.least_cost(o)
        if order.hour_prices and price <= lowest and not waiting.takes_offer:
            theirs = f"Other enquiries are expected to earn {plant.money(lowest - cost)} in the same hours"
            return "displaces", [f"{theirs}, so it pays for them only above a price of {plant.money(lowest)}."]
        return self.obstacles(o)

    def _when(self, minute: int) -> str:
        return say_time(at_minute(minute, self._plant.zone))

    def obstacles(self, o: int) -> tuple[Reason, list[str]]:
        """The reason that lies in the shop: too little time, a pin, no room, or room only at too high a cost."""
        plant, schedule, waiting = self._plant, self._schedule, self._batch[o]
        enquiry, order = waiting.order.enquiry, schedule.problem.orders[o]
        deadline = enquiry.deadline or enquiry.due
        by = self._when(order.limit) if deadline else "ten years from now"
        if deadline and order.limit < minute_before(deadline):
            by += f" ({say_duration(minute_before(deadline) - order.limit)} early, for safety)"
        if (alone := finish_alone(schedule.problem, order)) > order.limit:
            text = f"It is needed by {by}, but even an empty shop takes until {self._when(alone)}"
            undivided = " with its lots whole, and no division was found that is in time" * bool(
                candidates(waiting.order)
            )
            return "too-soon", [f"{text}{undivided}.", *_waits(waiting.order)]
        insertion = trial_insertion(schedule, o, FASTEST)
        if insertion.missed_pins:
            reason = f"The pinned start of {', '.join(insertion.missed_pins)} cannot be held."
        elif insertion.finish > order.limit or insertion.harm:
            reason = f"No room was found to finish it by {by} without breaking a promise."
        else:
            counted = "with penalties and the price of its hours" if order.hour_prices else "with penalties"
            cost, price = plant.money(insertion.cost + waiting.estimate.material), plant.money(enquiry.price or 0)
            reason = f"It would not pay: made where there is room, it costs {cost} {counted}, for {price}."
        return "no-room", [reason, *self._bottleneck(queues(schedule, insertion))]

    def _bottleneck(self, waits: list[tuple[str, int]]) -> list[str]:
        """Names the workstation with the longest queue, and the batch's enquiries that went there."""
        if not waits:
            return []
        place, minutes = waits[0]
        reasons = [f"It would queue longest at {place}: {minutes / 60:.1f} working hours."]
        users = self._schedule.users_of(place)
        if rivals := [self._batch[rival].order.id for rival in self._ranking if rival in users]:
            more = f" and {len(rivals) - 5} more" if len(rivals) > 5 else ""
            why = _WHY_RIVALS[self._plant.control.policy]
            reasons.append(f"Of this batch, {', '.join(rivals[:5])}{more} went there, {why}.")
        return reasons
