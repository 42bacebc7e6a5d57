"""How far the floor has strayed from its plans, and what that means for the date of a new order."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.book.plant_state import Stoppages, Track
from earnshop_models.control.floor.state import FloorState
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import NEVER, minute_after, minute_before, round_up
from earnshop_models.domain.working_time import ALWAYS
from earnshop_models.economics.allowances import Allowance, Delay
from earnshop_models.economics.prices import WEEK
from earnshop_models.estimation.history import FinishedWork


class WorkAhead(NamedTuple):
    """What an order has yet to have done in the shop."""

    minutes: Counter[str]
    """By workstation."""
    operations: int
    pieces: int
    """Summed over those operations."""
    sd_minutes: float
    remake_minutes: float
    """To make one more piece of the order."""


def confidence_of(plant: Plant, order: OpenOrder) -> float:
    """The chance with which an order's date is to hold: the enquiry's, else the plant's, else the usual one."""
    chosen = (order.enquiry.confidence, plant.control.confidence, parameters.USUAL_CONFIDENCE)
    return next(value for value in chosen if value is not None)


def _sums(work: FinishedWork, remade: bool) -> dict[str, float]:
    """What one operation adds to each sum of the track record."""
    assert work.planned_minutes
    most = parameters.MOST_OVERRUN_FACTOR * work.planned_minutes
    minutes = min(work.minutes, most) if work.typical else work.planned_minutes
    # No date was given with a further lot in view, so all of it holds up the work behind it.
    planned = 0.0 if remade else work.planned_minutes
    overrun = minutes - planned
    return {
        "planned": planned,
        "planned_squared": planned**2,
        "overrun": overrun,
        "overrun_squared": overrun**2,
        "pieces": work.quantity,
        "scrapped": bool(work.scrap),
    }


def note_work(book: Book, work: FinishedWork, *, remade: bool) -> None:
    """Adds a finished operation to the track record. `remade` says that it belongs to a further lot."""
    if work.planned_minutes:
        track, keep = book.head.track, 1 - 1 / parameters.TRACK_MEMORY_OPERATIONS
        sums = {name: keep * getattr(track, name) + more for name, more in _sums(work, remade).items()}
        book.note(track=track.but(operations=track.operations + 1, **sums))


def forget_work(book: Book, work: FinishedWork, *, remade: bool) -> None:
    """Takes an operation out of the track record again. That is exact for the latest, and close for a recent one."""
    if work.planned_minutes and (track := book.head.track).operations:
        keep = 1 - 1 / parameters.TRACK_MEMORY_OPERATIONS
        sums = {name: (getattr(track, name) - less) / keep for name, less in _sums(work, remade).items()}
        sums = {name: value if name == "overrun" else max(0.0, value) for name, value in sums.items()}
        book.note(track=track.but(operations=track.operations - 1, **sums))


def note_promise(book: Book, plant: Plant, order: OpenOrder, *, late: bool) -> float:
    """Moves the factor on all allowances after a promise was kept or missed, and returns by how much.

    This is stochastic approximation: it comes to rest where as many promises are missed as were meant to be.
    """
    if (confidence := confidence_of(plant, order)) < 0.5 or not order.safety or order.was_imported:
        return 0.0
    meant = 1 - confidence
    step = parameters.CAUTION_STEP * (late - meant) / math.sqrt(max(meant, parameters.LEAST_MISS_RATE) * confidence)
    return move_caution(book, step)


def move_caution(book: Book, step: float) -> float:
    """Moves the logarithm of the factor on all allowances within its bounds, and returns by how much."""
    track = book.head.track
    caution = min(max(track.caution + step, parameters.LEAST_CAUTION), parameters.MOST_CAUTION)
    book.note(track=track.but(caution=caution))
    return caution - track.caution


def _stoppages(floor: FloorState, book: Book, minutes: Counter[str]) -> tuple[float, float]:
    """Mean and variance of the time lost in a working minute, on workstations mixed like this."""
    since, stopped = (
        book.head.tally.since,
        {n: s.stoppages for n, s in book.stations.data.items() if s.stoppages.minutes},
    )
    if since is None or not stopped or not minutes:
        return 0.0, 0.0
    age = max(WEEK, floor.now - minute_after(since))
    watched = {name: age * floor.hours(name).open_share for name in floor.plant.stations}

    def rate(moment: Callable[[Stoppages], float]) -> float:
        usual = sum(moment(one) for one in stopped.values()) / sum(watched.values())
        own = {
            name: moment(book.station(name).stoppages) + usual * parameters.BREAKDOWN_PRIOR_MINUTES for name in minutes
        }
        return (
            sum(minutes[n] * own[n] / (watched[n] + parameters.BREAKDOWN_PRIOR_MINUTES) for n in minutes)
            / minutes.total()
        )

    return rate(lambda one: one.minutes), rate(lambda one: one.squared)


def _remake(track: Track, work: WorkAhead) -> tuple[float, float]:
    """Mean and variance of the delay from scrap. A further lot has to catch up to where the last scrap was found."""
    expected = (
        work.pieces * (track.scrapped + parameters.SCRAP_PRIOR_FINDS) / (track.pieces + parameters.SCRAP_PRIOR_PIECES)
    )
    if expected < 1e-4:
        return 0.0, 0.0
    # The moments of the last point of a Poisson process along the routing.
    some = -math.expm1(-expected) / expected
    reached, squared = 1 - some, 1 - 2 * (1 - some) / expected
    # It goes first everywhere, but cannot interrupt what is running.
    minutes = work.remake_minutes + work.operations * parameters.REMAKE_WAIT_SHARE * track.planned_squared / max(
        1.0, track.planned
    )
    return reached * minutes, max(0.0, squared - reached**2) * minutes**2


def allowance(floor: FloorState, book: Book, waiting: WaitingEnquiry) -> Allowance:
    """The time to keep free before a date that Earnshop names, for overruns, breakdowns and scrap."""
    estimate, pieces = waiting.estimate, waiting.order.pieces
    made = [pieces[job.job] for job in estimate.jobs for operation in job.operations if operation.workstation]
    work = WorkAhead(
        minutes=Counter({name: math.ceil(60 * hours) for name, hours in estimate.hours.items() if hours}),
        operations=len(made),
        pieces=sum(made),
        sd_minutes=estimate.sd_minutes,
        remake_minutes=estimate.remake_minutes,
    )
    return allowance_for(floor, book, waiting.order, work)


def allowance_for(floor: FloorState, book: Book, order: OpenOrder, work: WorkAhead) -> Allowance:
    """The allowance of an order that has this work ahead of it."""
    track, enquiry, minutes = book.head.track, order.enquiry, work.minutes
    lost, lost_squared = _stoppages(floor, book, minutes)
    remade, remade_variance = _remake(track, work)
    planned = max(1.0, track.planned)
    delay = Delay(
        mean=remade,
        variance=work.sd_minutes**2 + remade_variance,
        mean_a_minute=lost + max(0.0, track.overrun / planned),
        variance_a_minute=lost_squared + track.overrun_squared / planned,
    )
    return Allowance(
        delay=delay.times(math.exp(track.caution)),
        confidence=confidence_of(floor.plant, order),
        hours=floor.hours(minutes.most_common(1)[0][0]) if minutes else ALWAYS,
        start=max(floor.now, minute_after(enquiry.received) if enquiry.received else 0),
        least=round_up(floor.plant.control.safety_min),
    )


def own_date_allowance(floor: FloorState, book: Book, waiting: WaitingEnquiry) -> Allowance:
    """The time to keep free before the customer's own date.

    With no track record and no chosen confidence it is the plant's safety time only, so that no order is turned away on
    a doubt that nothing bears out.
    """
    full, enquiry = allowance(floor, book, waiting), waiting.order.enquiry
    chosen = enquiry.confidence is not None or floor.plant.control.confidence is not None
    known = max(book.head.track.operations, waiting.estimate.samples) >= parameters.TRACK_LEAST_OPERATIONS
    return full if chosen or known or not (enquiry.due or enquiry.deadline) else full._replace(confidence=0.0)


def latest_finish(floor: FloorState, book: Book, waiting: WaitingEnquiry) -> int:
    """The minute by which the plan must finish an enquiry for it to be taken."""
    enquiry = waiting.order.enquiry
    if (deadline := enquiry.deadline or enquiry.due) is None:
        return NEVER
    full = own_date_allowance(floor, book, waiting)
    least = full if enquiry.confidence else full._replace(delay=full.delay.times(parameters.LEAST_ALLOWANCE_SHARE))
    return least.latest_finish(minute_before(deadline))
