"""How far the floor has strayed from its plans, and what that means for the date of a new order."""

import math
from collections import Counter

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.book.plant_state import Stoppages, Track
from earnshop_models.control.floor.state import FloorState
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import NEVER, minute_after, minute_before, round_up
from earnshop_models.domain.working_time import ALWAYS
from earnshop_models.economics.allowances import Allowance, Delay
from earnshop_models.economics.prices import WEEK
from earnshop_models.estimation.history import FinishedWork

USUAL_CONFIDENCE = 0.95
# With fewer finished operations than this, a customer's own date is held against the stated times alone.
_LEAST_OPERATIONS = 20
# The sums over finished work forget, so that they stand for about so many operations.
_REMEMBERED = 1000
# One workstation's breakdowns count beside this much working time at the plant's average.
_PLANT_WEIGHT = 4 * WEEK
# Before the floor has reported, scrap is expected as if it had been found so often in so many pieces.
_SCRAP_BELIEF, _SCRAP_PIECES = 0.5, 500
# As a share of a running operation: half of it is left on average, and often another workstation is free.
_WAIT_FOR_RUNNING = 0.1
# Most customers' dates leave more time than the allowance, so one that leaves only this share of it is taken too.
_LEAST_SHARE = 0.4
# How fast kept and missed promises move the allowance, and how far.
_STEP, _LEAST_CAUTION, _MOST_CAUTION = 0.02, math.log(0.3), math.log(4)


def confidence_of(plant: Plant, order: OpenOrder) -> float:
    chosen = (order.enquiry.confidence, plant.control.confidence, USUAL_CONFIDENCE)
    return next(value for value in chosen if value is not None)


def note_work(book: Book, work: FinishedWork, *, remade: bool) -> None:
    if not work.planned_minutes:
        return
    track, keep = book.head.track, 1 - 1 / _REMEMBERED
    # An operation that was left running must not set every later date.
    minutes = min(work.minutes, 3 * work.planned_minutes) if work.typical else work.planned_minutes
    # No date was given with a further lot in view, so all of it holds up the work behind it.
    planned = 0.0 if remade else work.planned_minutes
    overrun = minutes - planned
    sums = {
        "planned": planned,
        "planned_squared": planned**2,
        "overrun": overrun,
        "overrun_squared": overrun**2,
        "pieces": work.quantity,
        "scrapped": bool(work.scrap),
    }
    kept = {name: keep * getattr(track, name) + more for name, more in sums.items()}
    book.note(track=track.but(operations=track.operations + 1, **kept))


def note_repairs(book: Book, before: FloorState) -> None:
    """Counts the breakdowns of that situation that have ended since."""
    for name, (since, _) in before.outages.items():
        if (state := book.station(name)).down_since is None:
            calendar = PlantHours(before.plant)(name)
            lost, (minutes, squared) = calendar.minutes_between(since, state.reported), state.stoppages
            book.stations[name] = state.but(stoppages=Stoppages(minutes + lost, squared + lost**2))


def note_promise(book: Book, plant: Plant, order: OpenOrder, *, late: bool) -> None:
    """Stochastic approximation: the allowance comes to rest where as many promises are missed as were meant to be."""
    if (confidence := confidence_of(plant, order)) >= 0.5 and order.safety:
        track, meant = book.head.track, 1 - confidence
        step = _STEP * (late - meant) / math.sqrt(max(meant, 0.02) * confidence)
        book.note(track=track.but(caution=min(max(track.caution + step, _LEAST_CAUTION), _MOST_CAUTION)))


def _stoppages(floor: FloorState, book: Book, minutes: Counter[str]) -> tuple[float, float]:
    """Mean and variance of the time lost in a working minute, on workstations mixed like this."""
    since, stopped = book.head.tally.since, {n: s.stoppages for n, s in book.stations.data.items() if s.stoppages[0]}
    if since is None or not stopped or not minutes:
        return 0.0, 0.0
    age = max(WEEK, floor.now - minute_after(since))
    watched = {name: age * floor.hours(name).open_share for name in floor.plant.stations}

    def rate(moment: int) -> float:
        usual = sum(one[moment] for one in stopped.values()) / sum(watched.values())
        own = {name: book.station(name).stoppages[moment] + usual * _PLANT_WEIGHT for name in minutes}
        return sum(minutes[n] * own[n] / (watched[n] + _PLANT_WEIGHT) for n in minutes) / minutes.total()

    return rate(0), rate(1)


def _remake(track: Track, waiting: WaitingEnquiry) -> tuple[float, float]:
    """Mean and variance of the delay from scrap. A further lot has to catch up to where the last scrap was found."""
    estimate = waiting.estimate
    made = sum(operation.workstation is not None for job in estimate.jobs for operation in job.operations)
    expected = made * waiting.order.enquiry.quantity * (track.scrapped + _SCRAP_BELIEF) / (track.pieces + _SCRAP_PIECES)
    if expected < 1e-4:
        return 0.0, 0.0
    # The moments of the last point of a Poisson process along the routing.
    some = -math.expm1(-expected) / expected
    reached, squared = 1 - some, 1 - 2 * (1 - some) / expected
    # It goes first everywhere, but cannot interrupt what is running.
    minutes = estimate.remake_minutes + made * _WAIT_FOR_RUNNING * track.planned_squared / max(1.0, track.planned)
    return reached * minutes, max(0.0, squared - reached**2) * minutes**2


def allowance(floor: FloorState, book: Book, waiting: WaitingEnquiry) -> Allowance:
    """What to keep free before a date that Earnshop names."""
    track, estimate, enquiry = book.head.track, waiting.estimate, waiting.order.enquiry
    minutes = Counter({name: math.ceil(60 * hours) for name, hours in estimate.hours.items() if hours})
    lost, lost_squared = _stoppages(floor, book, minutes)
    remade, remade_variance = _remake(track, waiting)
    planned = max(1.0, track.planned)
    delay = Delay(
        remade,
        estimate.sd_minutes**2 + remade_variance,
        lost + max(0.0, track.overrun / planned),
        lost_squared + track.overrun_squared / planned,
    )
    return Allowance(
        delay.times(math.exp(track.caution)),
        confidence_of(floor.plant, waiting.order),
        floor.hours(minutes.most_common(1)[0][0]) if minutes else ALWAYS,
        max(floor.now, minute_after(enquiry.received) if enquiry.received else 0),
        round_up(floor.plant.control.safety_min),
    )


def own_date_allowance(floor: FloorState, book: Book, waiting: WaitingEnquiry) -> Allowance:
    """What to keep free before the customer's date. No order is turned away on a doubt that nothing bears out."""
    full, enquiry = allowance(floor, book, waiting), waiting.order.enquiry
    chosen = enquiry.confidence is not None or floor.plant.control.confidence is not None
    known = max(book.head.track.operations, waiting.estimate.samples) >= _LEAST_OPERATIONS
    return full if chosen or known or not (enquiry.due or enquiry.deadline) else full._replace(confidence=0.0)


def latest_finish(floor: FloorState, book: Book, waiting: WaitingEnquiry) -> int:
    """By when the plan must finish it for it to be taken."""
    enquiry = waiting.order.enquiry
    if (deadline := enquiry.deadline or enquiry.due) is None:
        return NEVER
    full = own_date_allowance(floor, book, waiting)
    least = full if enquiry.confidence else full._replace(delay=full.delay.times(_LEAST_SHARE))
    return least.latest_finish(minute_before(deadline))
