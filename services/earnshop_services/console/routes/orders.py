"""The orders in the book, each with what it was quoted at, is expected to cost, and really cost."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from typing import Annotated, Literal, get_args

from fastapi import APIRouter, HTTPException, Query

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Progress, Stage
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.orders.costing import expected_costing, quoted_costing
from earnshop_models.control.orders.lots import is_done
from earnshop_models.control.orders.pieces import flow
from earnshop_models.control.quoting.chances import chance_on_time
from earnshop_models.domain.costs import Costing
from earnshop_models.domain.fields import Record
from earnshop_models.domain.remedies import OrderAhead, Remedy
from earnshop_models.domain.times import DAY, at_minute
from earnshop_models.engine.problem import finish_of
from earnshop_services.console.chart import Bar, by_promise, splittable_bars
from earnshop_services.console.routes.history import Limit, Words, has_words
from earnshop_services.console.service import Console, Snapshot

OrderState = Literal["open", "held", "finished", "cancelled"]
OperationState = Literal["waiting", "running", "paused", "finished"]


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
    start: datetime | None
    end: datetime | None
    """Of what the plan still has of it."""


class OrderSummary(Record):
    """An order's terms, dates and money. The expected figures are null once it is closed, the real ones until then."""

    id: str
    state: OrderState
    customer: str | None
    product: str | None
    part: str
    """The job that is made last, which names a one-off order."""
    quantity: int
    priority: int
    price: float | None
    promised: datetime | None
    planned_finish: datetime | None
    """Null once it is closed."""
    closed: datetime | None
    """When it was finished or cancelled."""
    late: bool
    """Whether its planned or real finish misses the promise."""
    chance: float | None
    """That it is finished by its promise. Null once it is closed, and while it waits for something with no end."""
    risk: str | None
    """Why its promise is in danger, or why it was missed."""
    done: float
    """The share of its work that is done. Each operation counts the same, and by its pieces."""
    next_operation: OperationProgress | None
    """The one that runs, or else comes next."""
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
    counts: dict[Literal[OrderState, "at_risk"], int]
    """How many fit `q` in each state, and how many of them are at risk."""
    next: int | None
    """The `offset` of the next page. Null on the last."""


class OrderDetail(OrderSummary):
    """An order with its costs by operation, and its progress."""

    waits_behind: tuple[OrderAhead, ...]
    remedies: tuple[Remedy, ...]
    """What would end its risk, the best first."""
    hold_reason: str | None
    hold_until: datetime | None
    can_reopen: bool
    """Whether it was closed short, so that `order/released` opens it again."""
    quoted: Costing
    expected: Costing | None
    real: Costing | None
    progress: tuple[OperationProgress, ...]
    splittable: tuple[Bar, ...] = ()
    """The operations that `operation/split` can divide, as in `/schedule`."""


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


def _progress(book: Book, order: OpenOrder, zone: tzinfo) -> Iterator[OperationProgress]:
    for lot in order.lots:
        job, slots = order.job(lot.job), [slot for slot in book.plan.get(order.id, ()) if slot.lot == lot.id]
        routing = job.routing(lot.routing or (slots[0].routing if slots else job.routings[0].id))
        for operation, stage, progress in flow(lot, routing):
            planned = [slot for slot in slots if slot.operation == operation.id]
            places = [part.place for part in progress.parts] if progress else []
            places += [slot.place for slot in planned if slot.part or not progress]
            yield OperationProgress(
                job=lot.id,
                operation=operation.id,
                state=_operation_state(stage, progress),
                good=stage.good,
                scrap=stage.scrap,
                left=stage.left,
                places=tuple(dict.fromkeys(places)),
                start=at_minute(min(slot.start for slot in planned), zone) if planned else None,
                end=at_minute(max(slot.end for slot in planned), zone) if planned else None,
            )


def _done(progress: Sequence[OperationProgress]) -> float:
    shares = [1.0 if one.state == "finished" else one.good / max(1, one.good + one.left) for one in progress]
    return sum(shares) / max(1, len(shares))


def _next(progress: Sequence[OperationProgress]) -> OperationProgress | None:
    planned = (one for one in progress if one.start)
    return min(planned, key=lambda one: (one.state != "running", one.start), default=None)


def _fits(words: str, order: OpenOrder) -> bool:
    terms = order.enquiry
    return not words or has_words(words, (order.id, terms.customer, terms.product, *(job.id for job in terms.jobs)))


def _detail(snapshot: Snapshot, order: OpenOrder) -> OrderDetail:
    book, plant, enquiry = snapshot.book, snapshot.floor.plant, order.enquiry
    closed, slots = book.closed.get(order.id), book.plan.get(order.id, ())
    finish = at_minute(finish_of(slots), plant.zone) if slots else None
    quoted, real = quoted_costing(plant, order), closed.costing if closed else None
    expected = None if closed else expected_costing(snapshot.floor, order, slots)
    progress, risk, hold = tuple(_progress(book, order, plant.zone)), order.risk, None if closed else order.hold
    return OrderDetail(
        id=order.id,
        state=_state(book, order.id),
        customer=enquiry.customer,
        product=enquiry.product,
        part=enquiry.jobs[-1].id,
        quantity=enquiry.quantity,
        priority=enquiry.priority,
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
        chance=None if closed else chance_on_time(snapshot.floor, book, order),
        risk=risk.cause if risk and (not closed or closed.late) else None,
        done=_done(progress),
        next_operation=_next(progress),
        waits_behind=risk.waits_behind if risk and not closed else (),
        remedies=risk.remedies if risk and not closed else (),
        hold_reason=hold.reason if hold else None,
        hold_until=at_minute(hold.until, plant.zone) if hold and not hold.open_ended else None,
        can_reopen=closed is not None and closed.ending == "closed" and not is_done(order),
        quoted=quoted,
        expected=expected,
        real=real,
        progress=progress,
    )


def routes(console: Console) -> APIRouter:
    """Returns the routes that read orders."""
    router = APIRouter(tags=["orders"])

    @router.get("/orders")
    def orders(
        q: Words = "",
        state: Literal[OrderState, ""] = "",
        at_risk: Annotated[bool, Query(description="Only open and held orders whose promise is in danger.")] = False,
        offset: Annotated[int, Query(ge=0, description="The `next` of the page before.")] = 0,
        limit: Limit = 200,
    ) -> OrderPage:
        """Lists the open orders, and those closed in the last 30 days. `q` looks in ids, customers and parts."""
        snapshot = console.snapshot()
        book = snapshot.book
        fitting = [order for order in _in_list_order(book) if _fits(q, order)]
        states = {order.id: _state(book, order.id) for order in fitting}
        endangered = {order.id for order in fitting if order.risk and order.id in book.orders}
        found = [one for one in fitting if state in ("", states[one.id]) and (one.id in endangered or not at_risk)]
        counts = dict.fromkeys(get_args(OrderState), 0) | Counter(states.values()) | {"at_risk": len(endangered)}
        end = offset + limit
        rows = tuple(OrderSummary(**dict(_detail(snapshot, order))) for order in found[offset:end])
        return OrderPage(orders=rows, total=len(found), counts=counts, next=end if end < len(found) else None)

    @router.get("/order")
    def order(id: str) -> OrderDetail:
        """Returns one order with its quoted, expected and real cost by operation, and its progress."""
        snapshot = console.snapshot()
        if id not in snapshot.book.orders and id not in snapshot.book.closed:
            days = parameters.CORRECTION_MINUTES // DAY
            remedy = "search /orders, or /messages for an older order/finished"
            raise HTTPException(404, f"id: no order {id[:200]!r} is open or was closed within {days} days; {remedy}")
        found, slots = snapshot.book.order(id), snapshot.book.plan.get(id)
        return _detail(snapshot, found).but(splittable=splittable_bars(snapshot.floor, found, slots) if slots else ())

    return router
