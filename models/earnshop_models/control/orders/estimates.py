"""The estimates that orders carry, and making them again when a model has changed much."""

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Operation, Option
from earnshop_models.domain.techniques import Settings
from earnshop_models.economics.scoring import Estimate, estimate
from earnshop_models.engine.problem import Slot
from earnshop_models.estimation.effort import Timing, timing_key
from earnshop_models.estimation.models import Models
from earnshop_models.estimation.overruns import carried_over

Where = tuple[str, str]
"""Job and routing."""


def timings_of(order: OpenOrder, where: Where, operation: Operation, option: Option) -> tuple[Timing | None, ...]:
    """The order's estimated times for an option, the best first. None stands for the stated time."""
    if not order.timings or option.workstation is None:
        return (None,)
    if found := order.timings.get(timing_key(*where, operation.id, option.place)):
        if not (order.overruns and found[0].unaided):
            return found
        factor = carried_over(order.overruns)
        return tuple(one._replace(setup=factor * one.setup, per_piece=factor * one.per_piece) for one in found)
    listed = next((other for other in operation.options if other.workstation), None)
    if listed is None or any(other.place == option.place for other in operation.options):
        return (None,)
    # The floor has used a workstation that the routing does not list, whose settings are its own affair.
    like = timings_of(order, where, operation, listed)[0]
    return (like and like._replace(settings=()),)


def timing_at(order: OpenOrder, where: Where, operation: Operation, option: Option, floor: Settings) -> Timing | None:
    """The order's estimated time for an option at these settings, or else at the best."""
    timings = timings_of(order, where, operation, option)
    return next((timing for timing in timings if timing and timing.settings == floor), timings[0])


def as_trial(timings: tuple[Timing, ...], settings: Settings) -> tuple[Timing, ...]:
    """An option's timings with these settings on trial in place of the best. The faster ones stay on offer."""
    best, *faster = timings
    return best._replace(settings=settings, instead_of=best.settings), *(t for t in faster if t.settings != settings)


def is_trial(order: OpenOrder, job: str, slot: Slot) -> bool:
    """Whether a slot's settings are on trial."""
    timings = order.timings.get(timing_key(job, slot.routing, slot.operation, slot.place))
    return bool(timings and timings[0].instead_of and timings[0].settings == slot.settings)


def _with_trials_of(order: OpenOrder, scored: Estimate) -> Estimate:
    """A new estimate in which the order's trials stand, since the floor may have set up for them."""
    trials = {key: old[0].settings for key, old in order.timings.items() if old[0].instead_of and key in scored.timings}
    kept = {key: as_trial(scored.timings[key], settings) for key, settings in trials.items()}
    return scored.but(timings=scored.timings | kept) if kept else scored


def _places_ahead(order: OpenOrder) -> set[str]:
    """The places that can do an operation which some lot has yet to finish."""
    places = set[str]()
    for lot in order.lots:
        done = {stage.operation for stage in lot.stages if stage.complete}
        for routing in order.job(lot.job).routings:
            ahead = (operation for operation in routing.operations if operation.id not in done)
            places.update(option.place for operation in ahead for option in operation.options)
    return places


class Estimates:
    """Keeps the estimates of open work in step with the learned models."""

    def __init__(self, plant: Plant, book: Book) -> None:
        self._plant, self._book = plant, book
        self.models = Models()
        self.stale: dict[str, None] = {}
        """Orders and waiting enquiries that are owed a new estimate."""
        self._revisions: dict[str, int] = {}

    def use(self, models: Models) -> None:
        """Takes new models, and marks the orders whose times they change much."""
        if models is self.models or not self._plant.control.learning:
            return
        self.models, before, self._revisions = models, self._revisions, models.revisions(self._plant.stations)
        if self._revisions != before:
            for order in (*self._book.orders.values(), *(waiting.order for waiting in self._book.portfolio.values())):
                self.check(order)

    def check(self, order: OpenOrder) -> None:
        """Marks the order as stale if a model for its remaining work has been revised since its estimate."""
        places = _places_ahead(order) if self._revisions else ()
        if any(self._revisions.get(place, 0) > order.revisions.get(place, 0) for place in places):
            self.stale[order.id] = None

    def renew(self) -> bool:
        """Estimates some of the stale orders again. Returns whether any accepted order has other times now."""
        book, changed = self._book, False
        for name in list(self.stale)[: parameters.ESTIMATES_A_TURN]:
            del self.stale[name]
            if order := book.orders.get(name):
                scored = _with_trials_of(order, estimate(self._plant, order.enquiry, self.models))
                book.orders[name] = order.estimated(scored)
                changed |= scored.timings != order.timings
            elif waiting := book.portfolio.get(name):
                scored = estimate(self._plant, waiting.order.enquiry, self.models)
                book.portfolio[name] = waiting.but(order=waiting.order.estimated(scored), estimate=scored)
        return changed
