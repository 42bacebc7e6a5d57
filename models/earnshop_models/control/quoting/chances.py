"""The chance that an open order keeps its promise."""

import math
from collections import Counter

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.quoting.track_record import WorkAhead, allowance_for
from earnshop_models.domain.times import minute_before
from earnshop_models.engine.problem import finish_of


def chance_on_time(floor: FloorState, book: Book, order: OpenOrder) -> float | None:
    """The probability that an open order is finished by its promise, if nothing is done about it.

    It is None where nobody can say: the order waits for a hold or a repair that has no end.
    """
    slots = book.plan.data.get(order.id, ())
    if order.promised is None or not slots:
        return None
    promised, finish = minute_before(order.promised), finish_of(slots)
    if promised < floor.now:
        return 0.0
    if (order.hold and order.hold.open_ended) or any(slot.place in floor.down_for_long for slot in slots):
        return None
    made, minutes = [slot for slot in slots if slot.place in floor.plant.stations], Counter[str]()
    for slot in made:
        minutes[slot.place] += floor.hours(slot.place).minutes_between(max(slot.start, floor.now), slot.end)
    own = order.uncertainty
    left = min(1.0, minutes.total() / own.minutes) if own.minutes else 0.0
    ahead = WorkAhead(
        minutes=+minutes,
        operations=len(made),
        pieces=sum(order.lot(slot.lot).quantity for slot in made),
        sd_minutes=own.sd_minutes * math.sqrt(left),
        remake_minutes=own.remake_minutes,
    )
    chance = allowance_for(floor, book, order, ahead).chance(finish, promised)
    # A finish that is late only by hours outside the shifts leaves no working minute over, and takes none either.
    return 0.0 if finish > promised and chance > 0.5 else chance
