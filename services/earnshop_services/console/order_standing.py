"""How an accepted enquiry stands now, as against when it was decided."""

from datetime import datetime
from typing import Literal

from earnshop_models.control.orders.costing import expected_costing
from earnshop_models.domain.fields import Record
from earnshop_models.domain.times import at_minute
from earnshop_models.engine.problem import finish_of
from earnshop_services.console.service import Snapshot


class OrderStanding(Record):
    """An order's present state, terms and outlook."""

    state: Literal["open", "held", "finished", "cancelled"]
    late: bool
    """Whether its planned or real finish misses the promise."""
    risk: str | None
    """Why its promise is in danger."""
    quantity: int
    price: float | None
    promised: datetime | None
    finish: datetime | None
    """As planned, or else when it was finished or cancelled."""
    margin: float | None
    """As expected, or else as it really was."""


def standing_of(snapshot: Snapshot, name: str) -> OrderStanding | None:
    """The standing of an order that the book still has."""
    book = snapshot.book
    if name not in book.orders and name not in book.closed:
        return None
    order, closed, slots = book.order(name), book.closed.get(name), book.plan.get(name, ())
    finish = closed.time if closed else at_minute(finish_of(slots), snapshot.floor.plant.zone) if slots else None
    costing = closed.costing if closed else expected_costing(snapshot.floor, order, slots)
    return OrderStanding(
        state=("cancelled" if closed.ending == "cancelled" else "finished")
        if closed
        else "held"
        if order.hold
        else "open",
        late=closed.late if closed else bool(finish and order.promised and finish > order.promised),
        risk=order.risk.cause if order.risk and not closed else None,
        quantity=order.enquiry.quantity,
        price=order.enquiry.price,
        promised=order.promised,
        finish=finish,
        margin=costing.margin if costing else None,
    )
