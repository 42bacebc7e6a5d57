"""The plan as flat rows, for another system: one for each open order, and one for each operation that remains."""

from earnshop_models.control.book.book import Book
from earnshop_models.control.floor.list_rows import scheduled
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.costing import expected_costing
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.results import PlannedOrder, ScheduledOperation
from earnshop_models.domain.times import at_minute
from earnshop_models.engine.problem import finish_of


def planned_orders(floor: FloorState, book: Book) -> tuple[PlannedOrder, ...]:
    """The open orders, by promised date."""
    rows, zone = [], floor.plant.zone
    for name, order in book.orders.data.items():
        assert order.promised
        slots, enquiry = book.plan.data.get(name, ()), order.enquiry
        finish = at_minute(finish_of(slots) or floor.now, zone)
        rows.append(
            PlannedOrder(
                id=name,
                product=enquiry.product,
                customer=enquiry.customer,
                quantity=enquiry.quantity,
                promised=order.promised,
                planned_start=at_minute(min((slot.start for slot in slots), default=floor.now), zone),
                planned_finish=finish,
                late=finish > order.promised,
                margin=expected_costing(floor, order, slots).margin,
                cause=order.risk.cause if order.risk else None,
                remedy=order.risk.remedies[0].text if order.risk and order.risk.remedies else None,
            )
        )
    return tuple(sorted(rows, key=lambda row: (row.promised, row.id)))


def planned_operations(floor: FloorState, book: Book) -> tuple[ScheduledOperation, ...]:
    """The operations of the plan by their start, each with the pieces that remain."""
    rows, problems = list[ScheduledOperation](), Problems(floor.plant, book)
    for name, order in book.orders.data.items():
        pieces = {step.key: step.quantity for step in problems.steps(floor, order)}
        for slot in book.plan.data.get(name, ()):
            quantity = pieces.get(slot.key, order.lot(slot.lot).quantity)
            rows.append(ScheduledOperation(**scheduled(floor, order, slot, quantity)))
    return tuple(sorted(rows, key=lambda row: row.start))
