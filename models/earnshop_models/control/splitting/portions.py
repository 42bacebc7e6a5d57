"""What a division means now: which of its portions still wait, and with how many pieces.

The book keeps a division as it was made. Scrap, a changed quantity, a breakdown or the floor's own choice may have
changed what is left since, so the portions are fitted to that each time, and no piece is lost or listed twice.
"""

from collections.abc import Sequence
from datetime import datetime

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.divisions import Division, Portion
from earnshop_models.control.book.ledger import Part, Progress, Stamp
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.replanning.begun_work import Remainder
from earnshop_models.control.replanning.modes import fresh_modes
from earnshop_models.domain.routings import Operation
from earnshop_models.domain.times import minute_before
from earnshop_models.engine.problem import Slot


def division_of(order: OpenOrder, lot: str, routing: str, operation: str) -> Division | None:
    """The division of that operation, if it has one."""
    return next((d for d in order.divisions if (d.lot, d.routing, d.operation) == (lot, routing, operation)), None)


def made_at(book: Book, time: datetime) -> Stamp:
    """The stamp for a division that is made at that time."""
    return Stamp(seconds=60.0 * minute_before(time), number=book.head.reports)


def with_division(order: OpenOrder, division: Division) -> OpenOrder:
    """The order with that division in place of any other of the operation. One with no portions joins the lot."""
    name, lot = division.operation, order.lot(division.lot)
    others = tuple(one for one in order.divisions if (one.lot, one.operation) != (lot.id, name))
    # Portions that have begun are still known as such.
    has_shares = name in lot.progress and any(part.share for part in lot.progress[name].parts)
    return order.but(divisions=(*others, division) if division.portions or has_shares else others)


def pieces_planned(order: OpenOrder, slot: Slot) -> int:
    """The pieces in a slot of an order that has not begun."""
    division = division_of(order, slot.lot, slot.routing, slot.operation) if slot.part else None
    portions = (one.pieces for one in division.portions if one.place == slot.part) if division else iter(())
    return next(portions, order.lot(slot.lot).quantity)


def counted_in_main(parts: Sequence[Part]) -> int:
    """The pieces that the main part has counted. Its counts run on over the places that it has moved through."""
    return max((part.good + part.scrap for part in parts if part.is_main), default=0)


def divided(
    floor: FloorState,
    order: OpenOrder,
    division: Division,
    operation: Operation,
    progress: Progress | None,
    rests: list[Remainder],
) -> list[Remainder]:
    """An operation's remainders, with the portions that still wait taken out of the first."""
    if not rests or ((main := rests[0].part) and not main.is_main):
        return rests
    parts, pool, least = progress.parts if progress else (), rests[0], operation.split_min_pieces or 1
    if main and division.covers(next(part for part in parts if part.is_main).spells[0].start):
        return rests  # The floor has taken all that was left to another place.
    waiting = [one for one in division.portions if _waits(floor, division, one, parts)]
    while True:
        sizes = (
            _beside(waiting, pool.pieces - max(1, least - counted_in_main(parts)), least)
            if main
            else _scaled(waiting, pool.pieces, least)
        )
        if not (unfit := [one.place for one in sizes if not _can_be_done(floor, order, division, operation, one)]):
            break
        waiting = [one for one in waiting if one.place not in unfit]
    if not sizes or (len(sizes) == 1 and not parts):
        return rests
    own = [pool._replace(pieces=pool.pieces - sum(one.pieces for one in sizes))] if main else []
    return [*own, *rests[1:], *(Remainder(part=None, pieces=one.pieces, place=one.place) for one in sizes)]


def _waits(floor: FloorState, division: Division, portion: Portion, parts: Sequence[Part]) -> bool:
    there = (part for part in parts if part.place == portion.place)
    is_taken = any(part.is_open or division.covers(part.spells[0].start) for part in there)
    return not is_taken and portion.place not in floor.down_for_long


def _can_be_done(floor: FloorState, order: OpenOrder, division: Division, operation: Operation, one: Portion) -> bool:
    where = order.lot(division.lot).job, division.routing
    options = (option for option in operation.options if option.place == one.place)
    return any(any(fresh_modes(floor, order, where, operation, option, one.pieces)) for option in options)


def _beside(portions: list[Portion], room: int, least: int) -> list[Portion]:
    """The portions, cut down to the pieces that begun work can spare."""
    return _scaled(portions, min(room, sum(one.pieces for one in portions)), least) if room >= least else []


def _scaled(portions: list[Portion], pieces: int, least: int) -> list[Portion]:
    """The portions in proportion, for so many pieces. The smallest go where too few are left for all of them."""
    if not portions or sum(one.pieces for one in portions) == pieces:
        return portions
    kept = sorted(portions, key=lambda one: -one.pieces)[: max(1, pieces // least)]
    weight, sizes = sum(one.pieces for one in kept), dict[str, int]()
    for one in reversed(kept):
        size = pieces if one is kept[0] else max(least, pieces * one.pieces // weight)
        sizes[one.place], pieces, weight = size, pieces - size, weight - one.pieces
    return [one._replace(pieces=sizes[one.place]) for one in portions if one.place in sizes]
