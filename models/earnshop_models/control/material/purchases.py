"""What must be ordered, and by when, for the plan to hold."""

from collections import defaultdict

from earnshop_models.control.book.book import Book
from earnshop_models.control.material.needs import open_needs
from earnshop_models.control.material.stock import Allotment, allotted
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Shortfall
from earnshop_models.domain.times import at_minute


def to_order(plant: Plant, book: Book, now: int) -> tuple[Shortfall, ...]:
    """The material that stock and receipts do not cover, by item and day of need, the most urgent first.

    Material with a lead time of its own is listed under its job's id, for each order, until it is due to have come.
    """
    orders = (order for order in book.orders.data.values() if order.material.claims)
    needs = (need for order in orders for need in open_needs(order, order.material.claims))
    rows = defaultdict[object, list[tuple[int, Allotment]]](list)
    for one in allotted(plant, book, needs):
        need = one.need
        if one.short and not need.is_dated and (need.claim.item or one.arrives > now):
            starts = (slot.start for slot in book.plan.data.get(need.order, ()) if slot.lot == need.lot)
            needed = min(starts, default=one.arrives)
            rows[need.claim.item or (need.order, need.source.id), at_minute(needed, plant.zone).date()].append(
                (needed, one)
            )
    return tuple(sorted((_row(plant, row) for row in rows.values()), key=lambda row: (row.order_by, row.item)))


def _row(plant: Plant, row: list[tuple[int, Allotment]]) -> Shortfall:
    needed, first = min(row, key=lambda pair: pair[0])
    return Shortfall(
        item=first.need.claim.item or first.need.source.id,
        quantity=round(sum(one.short for _, one in row), 6),
        order_by=at_minute(needed - first.lead_time if first.need.claim.item else first.need.claim.since, plant.zone),
        needed=at_minute(needed, plant.zone),
        orders=tuple(dict.fromkeys(one.need.order for _, one in row)),
    )
