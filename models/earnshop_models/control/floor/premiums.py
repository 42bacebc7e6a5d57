"""What planned and begun work costs more for its minutes in extra shifts."""

from earnshop_models.control.book.ledger import Part
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.options import Assignment
from earnshop_models.domain.overtime import WorkHours, overtime_minutes, premium
from earnshop_models.engine.insertions import Insertion
from earnshop_models.engine.problem import Slot


def slot_premium(floor: FloorState, order: OpenOrder, slot: Slot) -> float:
    """The premium for what is still to come of a slot."""
    station = floor.plant.stations.get(slot.place)
    if not (floor.hours.has_extra and station and station.overtime_premium):
        return 0.0
    setup = 0
    if station.attended == "setup" and slot.operator and slot.start >= floor.now:
        lot = order.lot(slot.lot).but(routing=slot.routing)
        assignment = Assignment(floor.plant, order, lot, slot.operation, slot.place, slot.settings)
        setup = slot.changeover + assignment.mode(1).setup
    return premium(floor.hours, slot.place, slot.crew, (max(slot.start, floor.now), slot.end), setup) * slot.load_share


def with_premium(floor: FloorState, insertion: Insertion) -> Insertion:
    """The insertion with the premium for its own steps in its cost."""
    if not floor.hours.has_extra:
        return insertion
    more = sum(
        premium(floor.hours, one.mode.place, one.mode.crew, (one.start, one.end), one.mode.setup + one.changeover)
        * (one.load.share if one.load else 1)
        for one in insertion.placed
        if one.mode.holds
    )
    return insertion._replace(cost=insertion.cost + more)


def overtime_worked(floor: FloorState, part: Part, done: int, start: int, end: int) -> int:
    """The minutes of overtime between two times, on a part that has been worked for `done` minutes before."""
    own, usual = (
        WorkHours(setup=past.of(part, setup=True), run=past.of(part, setup=False))
        for past in (floor.past, floor.past.usual)
    )
    return overtime_minutes(own, usual, (start, end), part.worked.changeover + part.worked.setup - done)


def premium_until(floor: FloorState, part: Part, end: int) -> float:
    """The premium for a running part, if it goes on until then."""
    worked = part.worked
    if not (floor.past.has_extra and worked.holds and worked.since is not None):
        return 0.0
    minutes = worked.overtime + overtime_worked(floor, part, worked.minutes, worked.since, end)
    station = floor.past.plant_at(part.spells[0].start, part.place).stations[part.place]
    return minutes / 60 * station.overtime_premium * part.load_share
