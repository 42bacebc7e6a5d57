"""The orders in the book, each with what it was quoted at, is expected to cost, and really cost."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Progress, Stage
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.orders.costing import expected_costing, quoted_costing
from earnshop_models.control.orders.pieces import flow
from earnshop_models.domain.costs import Costing
from earnshop_models.domain.fields import Record
from earnshop_models.domain.remedies import Remedy
from earnshop_models.domain.times import DAY, at_minute
from earnshop_models.engine.problem import finish_of
from earnshop_services.console.chart import by_promise
from earnshop_services.console.routes.history import Limit, Words, has_words
from earnshop_services.console.service import Console, Snapshot

OrderState = Literal["open", "held", "finished", "cancelled"]
OperationState = Literal["waiting", "running", "paused", "finished"]


class OrderSummary(Record):
    """An order's terms, dates and money. The expected figures are null once it is closed, the real ones until then."""

    id: str
    state: OrderState
    customer: str | None
    product: str | None
    quantity: int
    price: float | None
    promised: datetime | None
    planned_finish: datetime | None
    """Null once it is closed."""
    closed: datetime | None
    """When it was finished or cancelled."""
    late: bool
    """Whether its planned or real finish misses the promise."""
    quoted_cost: float
    quoted_margin: float | None
    """The margins are null for an order with no price."""
    expected_cost: float | None
    expected_margin: float | None
    cost: float | None
    margin: float | None


class OrderPage(Record):
    """A page of orders: the open and held ones by promised date, and then the closed ones, the latest first."""

    orders: tuple[OrderSummary, ...]
    total: int
    """How many fit the search."""
    next: int | None
    """The `offset` of the next page. Null on the last."""


class OperationProgress(Record):
    """How far one operation of a lot has got."""

    job: str
    """The lot, as reports name it."""
    operation: str
    state: OperationState
    good: int
    scrap: int
    left: int
    """The pieces still to do."""
    places: tuple[str, ...]
    """Where it has been worked on, or else where it is planned."""


class OrderDetail(OrderSummary):
    """An order with its costs by operation, and its progress."""

    risk: str | None
    remedies: tuple[Remedy, ...] = ()
    """For that risk, the best first."""
    """Why its promise is in danger."""
    hold_reason: str | None
    quoted: Costing
    expected: Costing | None
    real: Costing | None
    progress: tuple[OperationProgress, ...]


def _state(book: Book, name: str) -> OrderState:
    if closed := book.closed.get(name):
        return "cancelled" if closed.ending == "cancelled" else "finished"
    return "held" if book.orders[name].hold else "open"


def _in_list_order(book: Book) -> list[OpenOrder]:
    closed = sorted(book.closed.values(), key=lambda one: (-one.time.timestamp(), one.order.id))
    return by_promise(book) + [one.order for one in closed]


def _operation_state(stage: Stage, progress: Progress | None) -> OperationState:
    if stage.complete or progress is None or not progress.is_open:
        return "finished" if stage.complete else "waiting"
    return "running" if any(part.state == "running" for part in progress.parts) else "paused"


def _progress(book: Book, order: OpenOrder) -> Iterator[OperationProgress]:
    for lot in order.lots:
        job, slots = order.job(lot.job), [slot for slot in book.plan.get(order.id, ()) if slot.lot == lot.id]
        routing = job.routing(lot.routing or (slots[0].routing if slots else job.routings[0].id))
        for operation, stage, progress in flow(lot, routing):
            planned = (slot.place for slot in slots if slot.operation == operation.id)
            portions = (slot.place for slot in slots if slot.operation == operation.id and slot.part)
            yield OperationProgress(
                job=lot.id,
                operation=operation.id,
                state=_operation_state(stage, progress),
                good=stage.good,
                scrap=stage.scrap,
                left=stage.left,
                places=tuple(
                    dict.fromkeys([*(part.place for part in progress.parts), *portions] if progress else planned)
                ),
            )


def _detail(snapshot: Snapshot, order: OpenOrder) -> OrderDetail:
    book, plant, enquiry = snapshot.book, snapshot.floor.plant, order.enquiry
    closed, slots = book.closed.get(order.id), book.plan.get(order.id, ())
    finish = at_minute(finish_of(slots), plant.zone) if slots else None
    quoted, real = quoted_costing(plant, order), closed.costing if closed else None
    expected = None if closed else expected_costing(snapshot.floor, order, slots)
    return OrderDetail(
        id=order.id,
        state=_state(book, order.id),
        customer=enquiry.customer,
        product=enquiry.product,
        quantity=enquiry.quantity,
        price=enquiry.price,
        promised=order.promised,
        planned_finish=finish,
        closed=closed.time if closed else None,
        late=closed.late if closed else bool(finish and order.promised and finish > order.promised),
        quoted_cost=quoted.cost,
        quoted_margin=quoted.margin,
        expected_cost=expected.cost if expected else None,
        expected_margin=expected.margin if expected else None,
        cost=real.cost if real else None,
        margin=real.margin if real else None,
        risk=order.risk.cause if order.risk and not closed else None,
        remedies=order.risk.remedies if order.risk and not closed else (),
        hold_reason=order.hold.reason if order.hold and not closed else None,
        quoted=quoted,
        expected=expected,
        real=real,
        progress=tuple(_progress(book, order)),
    )


def routes(console: Console) -> APIRouter:
    """Returns the routes that read orders."""
    router = APIRouter(tags=["orders"])

    @router.get("/orders")
    def orders(
        q: Words = "",
        state: Literal[OrderState, ""] = "",
        offset: Annotated[int, Query(ge=0, description="The `next` of the page before.")] = 0,
        limit: Limit = 200,
    ) -> OrderPage:
        """Lists the open orders, and those closed in the last 30 days. `q` looks in ids, customers and products."""
        snapshot = console.snapshot()
        found = [
            order
            for order in _in_list_order(snapshot.book)
            if state in ("", _state(snapshot.book, order.id))
            and has_words(q, (order.id, order.enquiry.customer, order.enquiry.product))
        ]
        end = offset + limit
        rows = tuple(OrderSummary(**dict(_detail(snapshot, order))) for order in found[offset:end])
        return OrderPage(orders=rows, total=len(found), next=end if end < len(found) else None)

    @router.get("/order")
    def order(id: str) -> OrderDetail:
        """Returns one order with its quoted, expected and real cost by operation, and its progress."""
        snapshot = console.snapshot()
        if id not in snapshot.book.orders and id not in snapshot.book.closed:
            days = parameters.CORRECTION_MINUTES // DAY
            remedy = "search /orders, or /messages for an older order/finished"
            raise HTTPException(404, f"id: no order {id[:200]!r} is open or was closed within {days} days; {remedy}")
        return _detail(snapshot, snapshot.book.order(id))

    return router
