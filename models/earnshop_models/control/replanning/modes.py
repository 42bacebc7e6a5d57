"""The modes in which work that has not begun can be done: each place, setting and operator that it fits."""

from collections.abc import Iterator

from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import LONGEST_STOP, FloorState
from earnshop_models.control.orders.estimates import Where, timings_of
from earnshop_models.control.orders.options import mode_of
from earnshop_models.domain.enquiries import Pin
from earnshop_models.domain.fields import LONGEST_MINUTES
from earnshop_models.domain.routings import Operation, Option
from earnshop_models.domain.times import DAY, say_duration
from earnshop_models.engine.problem import Mode


class FreshModes:
    """The modes of one order's operations. Each is worked out once, for as long as the order has the same estimate."""

    def __init__(self, order: OpenOrder) -> None:
        self._order = order
        self._known: dict[tuple[object, ...], tuple[Mode, ...]] = {}

    def hold_for(self, order: OpenOrder) -> bool:
        """Whether they are also those of this later state of the order."""
        own = self._order
        return (
            own.enquiry.jobs is order.enquiry.jobs and own.timings is order.timings and own.overruns == order.overruns
        )

    def of(self, floor: FloorState, where: Where, operation: Operation, pieces: int, release: int) -> tuple[Mode, ...]:
        """The modes of all an operation's options, for so many pieces that may start from `release` on."""
        key = where, operation.id, pieces, release, operation.unbreakable
        # Whether unbreakable work fits a shift depends on the floor.
        if operation.unbreakable or (modes := self._known.get(key)) is None:
            each = (fresh_modes(floor, self._order, where, operation, option, pieces) for option in operation.options)
            modes = self._known[key] = tuple(released(mode, release) for own in each for mode in own)
        return modes


def fresh_modes(
    floor: FloorState, order: OpenOrder, where: Where, operation: Operation, option: Option, pieces: int
) -> Iterator[Mode]:
    """The modes of one option, for so many pieces."""
    for timing in timings_of(order, where, operation, option):
        mode = mode_of(floor.plant, option, timing, pieces)
        if timing is None or mode.setup + mode.run <= LONGEST_MINUTES:
            yield from staffed(floor, mode, unbreakable=operation.unbreakable)


def released(mode: Mode, release: int) -> Mode:
    """The mode, starting no sooner than that."""
    return mode if release <= mode.release else mode._replace(release=release)


def staffed(floor: FloorState, mode: Mode, *, unbreakable: bool = False) -> Iterator[Mode]:
    """A mode once for each crew that can do it."""
    if not mode.holds:
        yield mode
        return
    for crew in floor.hours.crews(mode.place) if floor.needs_operator(mode) else ((),):
        own = mode._replace(operator=crew[0], relief=crew[1:]) if crew else mode
        if not unbreakable or _fits(floor, own):
            yield own


def _fits(floor: FloorState, mode: Mode) -> bool:
    """Whether unbreakable work fits a usual shift, after any changeover.

    Extra shifts do not count, since work that missed the last of them would have no place in any plan.
    """
    setup, usual = mode.setup + floor.plant.changeover_tables[mode.place].longest, floor.hours.usual
    running = usual(mode.place, *mode.running_crew)
    return any(
        shuts - opens >= setup and running.minutes_between(opens, opens + setup + mode.run) == setup + mode.run
        for days in (35, 2 * LONGEST_STOP // DAY)
        for opens, shuts in usual(mode.place, *mode.crew).spans(floor.now, floor.now + days * DAY + mode.run)
    )


def why_no_mode(
    floor: FloorState, order: OpenOrder, where: Where, lot: str, operation: Operation, pieces: int, pin: Pin | None
) -> str:
    """Says why an operation cannot be done at all, and what would help."""
    name, places = f"{lot}/{operation.id}", " or ".join(option.place for option in operation.options)
    if pin and pin.workstation and all(option.place != pin.workstation for option in operation.options):
        return f"{name} is pinned to {pin.workstation}, which its routing does not use; change the pin."
    fastest = (mode_of(floor.plant, o, timings_of(order, where, operation, o)[-1], pieces) for o in operation.options)
    minutes = min(mode.setup + mode.run for mode in fastest)
    if minutes > LONGEST_MINUTES:
        return f"{name} is estimated at over five years of work on {places}; check its quantity and features."
    if operation.unbreakable:
        needed, shift = say_duration(minutes), "usual shift" if floor.hours.has_extra else "shift"
        return f"{name} is unbreakable and takes {needed}, which fits no {shift} on {places}; split the order."
    return f"{name} needs an operator on {places}, and none shares a shift with it; change the calendars."
