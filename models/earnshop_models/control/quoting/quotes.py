"""Quotes an enquiry against the plan as it stands."""

import math
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.floor.premiums import with_premium
from earnshop_models.control.orders.amendments import too_far
from earnshop_models.control.orders.lots import open_order
from earnshop_models.control.quoting.track_record import allowance, confidence_of, latest_finish
from earnshop_models.control.quoting.trial_schedule import TrialSchedule
from earnshop_models.control.replanning.problems import is_must
from earnshop_models.control.replanning.steps import Impossible
from earnshop_models.control.splitting.enquiries import SOONEST, divided_for
from earnshop_models.control.splitting.further_work import FurtherWork, further_work
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import Fault
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import QuantityQuote, Quote
from earnshop_models.domain.times import at_minute
from earnshop_models.economics.power import Task, asset_minutes, earning_power, shares, tasks_of
from earnshop_models.economics.scoring import Estimate, estimate, material_of
from earnshop_models.engine.earliest import earliest_insertion
from earnshop_models.engine.insertions import Insertion, PlacedStep, trial_insertion
from earnshop_models.engine.parameters import CHEAPEST, FASTEST
from earnshop_models.estimation.models import Models


def date_faults(enquiry: Enquiry, now: datetime) -> list[Fault]:
    """The faults of an enquiry whose dates lie too far from now to be planned."""
    if enquiry.lines:
        own = date_faults(enquiry.but(lines=()), now)
        return own or [
            f.under("lines", i) for i, line in enumerate(enquiry.each_line()) for f in date_faults(line, now)
        ]
    faults = too_far(now, enquiry.received, "received") + too_far(now, enquiry.material_arrives, "material_arrives")
    for i, job in enumerate(enquiry.jobs):
        faults += too_far(now, job.material_arrives, "jobs", i, "material_arrives")
    return faults + [
        fault for i, pin in enumerate(enquiry.pins) for fault in too_far(now, pin.start, "pins", i, "start")
    ]


def as_waiting(plant: Plant, enquiry: Enquiry, scored: Estimate, event: str = "", number: int = 0) -> WaitingEnquiry:
    """Makes a waiting enquiry of an enquiry and its estimate."""
    return WaitingEnquiry(
        order=open_order(plant, enquiry, {}).estimated(scored), estimate=scored, event=event, number=number
    )


def price_above(plant: Plant, waiting: WaitingEnquiry, cost: float) -> float:
    """The lowest price worth taking: the first cent above the cost that also gives the plant's least earning power."""
    scored, least = waiting.estimate, 0 if is_must(plant, waiting) else plant.control.least_earning_power
    tied_up = sum(plant.stations[name].asset * hours for name, hours in scored.hours.items())
    wanted = scored.cost + least / 100 * tied_up if least else 0
    return (math.floor(100 * max(cost, wanted) + 1e-6) + 1) / 100


def cost_as_asked(waiting: WaitingEnquiry, insertion: Insertion) -> float:
    """What an insertion costs in all, with material and the penalty on the customer's own date."""
    penalty = waiting.order.enquiry.lateness_penalty(at_minute(insertion.finish, UTC))
    return waiting.estimate.material + insertion.cost + penalty


def quote(trial: TrialSchedule, waiting: WaitingEnquiry, time: datetime, models: Models) -> Quote:
    """Makes an enquiry's quote: its cost, lowest price and dates, for each quantity that it asks about."""
    plant, enquiry, scored = trial.floor.plant, waiting.order.enquiry, waiting.estimate

    def unpriced(quantity: int) -> WaitingEnquiry:
        """The enquiry with no price. At the lowest price the cheapest settings are best, whatever price it names."""
        other = enquiry.but(price=None, quantity=quantity)
        return as_waiting(plant, other, estimate(plant, other, models))

    own, changing, splitting, for_earliest = _terms(
        trial, waiting if scored.cost <= scored.least_cost else unpriced(enquiry.quantity)
    )
    scored = _with_changeovers(plant, enquiry, scored, changing)
    scored = _with_splitting(plant, enquiry, scored, splitting)
    return Quote(
        enquiry=enquiry.id,
        time=time,
        cost=scored.cost,
        margin=None if enquiry.price is None else enquiry.price - scored.cost,
        earning_power_pct_per_hour=scored.earning_power,
        lowest_price=own.lowest_price,
        earliest=own.earliest,
        promised=own.promised,
        confidence=confidence_of(plant, waiting.order),
        breakdown=scored.breakdown,
        quantities=tuple(_terms(trial, unpriced(quantity)).quote for quantity in dict.fromkeys(enquiry.quantities)),
        plan_version=trial.book.head.plan_version,
        jobs=scored.jobs,
        line_of=enquiry.line_of,
        earliest_splitting_cost=for_earliest,
    )


def _changeover_cost(plant: Plant, changing: Sequence[PlacedStep]) -> float:
    return sum(one.changeover / 60 * plant.stations[one.mode.place].cost_per_hour for one in changing)


def _added_cost(plant: Plant, changing: Sequence[PlacedStep]) -> float:
    return _changeover_cost(plant, changing) - sum(one.load.saving for one in changing if one.load)


def _with_changeovers(plant: Plant, enquiry: Enquiry, scored: Estimate, changing: Sequence[PlacedStep]) -> Estimate:
    """The estimate with these steps' changeovers and shared loads in its cost, its shares and its earning power."""
    if not changing:
        return scored
    material, added = material_of(plant, enquiry), _added_cost(plant, changing)
    tasks = tasks_of(scored.jobs, material)
    for one in changing:
        i = _task_of(tasks, one.step.lot, one.step.operation)
        tasks[i] = tasks[i].changed(
            cost=tasks[i].cost + _added_cost(plant, [one]),
            minutes=one.load.minutes if one.load else tasks[i].minutes,
            changeover=one.changeover,
        )
    margin = None if enquiry.price is None else enquiry.price - scored.cost - added
    saved = -sum(one.load.saving for one in changing if one.load)
    return scored.but(
        cost=scored.cost + added,
        breakdown=scored.breakdown.but(changeover=_changeover_cost(plant, changing), shared_loads=saved),
        earning_power=earning_power(margin, asset_minutes(plant, tasks)),
        jobs=shares(plant, tasks, material, enquiry.price),
    )


def _with_splitting(plant: Plant, enquiry: Enquiry, scored: Estimate, further: Sequence[FurtherWork]) -> Estimate:
    """The estimate with what dividing lots adds in its cost, its shares and its earning power."""
    if not further:
        return scored
    material, added = material_of(plant, enquiry), sum(one.cost for one in further)
    tasks = tasks_of(scored.jobs, material)
    for one in further:
        i = _task_of(tasks, one.lot, one.operation)
        tasks[i] = tasks[i].changed(cost=tasks[i].cost + one.cost, minutes=tasks[i].minutes + one.minutes)
    margin = None if enquiry.price is None else enquiry.price - scored.cost - added
    return scored.but(
        cost=scored.cost + added,
        breakdown=scored.breakdown.but(
            setup=scored.breakdown.setup + sum(one.setup for one in further),
            run=scored.breakdown.run + sum(one.run for one in further),
            subcontracting=scored.breakdown.subcontracting + sum(one.subcontracting for one in further),
        ),
        earning_power=earning_power(margin, asset_minutes(plant, tasks)),
        jobs=shares(plant, tasks, material, enquiry.price),
    )


def _task_of(tasks: Sequence[Task], lot: str, operation: str) -> int:
    """The work may have been fitted in on another routing. Then the job's first operation bears what it adds."""
    own = [i for i, task in enumerate(tasks) if task.job == lot]
    return next((i for i in own if tasks[i].operation == operation), own[0])


class _Terms(NamedTuple):
    """The quote for one quantity, with what the plan adds to its estimate."""

    quote: QuantityQuote
    changing: list[PlacedStep]
    """Its steps that cause a changeover or share a load."""
    splitting: list[FurtherWork]
    earliest_splitting_cost: float | None


def _terms(trial: TrialSchedule, waiting: WaitingEnquiry) -> _Terms:
    """The cost, lowest price and dates for one quantity. Work that no plan can hold gets no dates."""
    floor, scored = trial.floor, waiting.estimate
    cost, earliest, promised, changing = scored.cost, None, None, list[PlacedStep]()
    splitting, for_earliest = list[FurtherWork](), None
    with suppress(Impossible):
        schedule, o = trial.beside(priced := trial.priced(waiting))
        cheap, latest = trial_insertion(schedule, o, CHEAPEST), latest_finish(floor, trial.book, waiting)
        insertion, soonest = cheap, earliest_insertion(schedule, o, trial.deferred) or cheap
        if (fast := soonest.finish) <= latest < cheap.finish:
            pushing = trial_insertion(schedule, o, FASTEST)
            insertion = pushing if pushing.finish <= latest else soonest
        divided = divided_for(trial, priced.order, latest) if cheap.finish > latest else None
        if divided and divided.meets(latest) and (insertion.finish > latest or divided.insertion.cost < insertion.cost):
            insertion, splitting = divided.insertion, further_work(divided.insertion, cheap)
        divided = divided_for(trial, priced.order, SOONEST)
        if divided and divided.insertion.finish < min(fast, cheap.finish):
            fast, for_earliest = divided.insertion.finish, sum(w.cost for w in further_work(divided.insertion, cheap))
        insertion = with_premium(floor, insertion)
        cost = cost_as_asked(waiting, insertion) if insertion.finish <= latest else scored.material + insertion.cost
        changing = [one for one in insertion.placed if one.changeover or one.load]
        if not cheap.missed_pins:
            earliest = at_minute(min(fast, cheap.finish), floor.plant.zone)
            promised = at_minute(allowance(floor, trial.book, waiting).safe_date(cheap.finish), floor.plant.zone)
    terms = QuantityQuote(
        quantity=waiting.order.enquiry.quantity,
        cost=scored.cost + _added_cost(floor.plant, changing) + sum(one.cost for one in splitting),
        lowest_price=price_above(floor.plant, waiting, cost),
        earliest=earliest,
        promised=promised,
    )
    return _Terms(quote=terms, changing=changing, splitting=splitting, earliest_splitting_cost=for_earliest)
