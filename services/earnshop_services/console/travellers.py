"""An order's traveller: all its steps with their state and instructions, and the text of its barcode."""

import hashlib
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Literal

from fastapi import HTTPException

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Progress, Stage
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.orders.pieces import flow
from earnshop_models.domain.bills import materials_of
from earnshop_models.domain.fields import Record
from earnshop_services.console.tasks import FinishedTask, Note, OrderWork, Stoppage, Task, notes_of

StepState = Literal["waiting", "running", "paused", "finished"]
# Any scanner can type these, and so many fit the page in bars that a cheap one reads.
_PLAIN_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9./_-]{0,19}")
_CODE_DIGITS = 16


class TravellerStep(Record):
    """One operation of a lot."""

    operation: str
    state: StepState
    good: int
    scrap: int
    left: int
    """The pieces still to do."""
    options: tuple[str, ...]
    """The places that can do it."""
    notes: tuple[Note, ...]
    tasks: tuple[Task, ...]
    """What is planned of it."""
    finished: tuple[FinishedTask, ...]


class TravellerLot(Record):
    """Pieces of one job that go through the shop together."""

    job: str
    """The lot, as reports name it."""
    quantity: int | None
    """Null for a job that is done once, such as a drawing."""
    materials: dict[str, float]
    """The stock items and bought parts that it takes, with their amounts."""
    notes: tuple[Note, ...]
    steps: tuple[TravellerStep, ...]


class Traveller(Record):
    """An order as the floor needs it. It holds no money."""

    order: str
    barcode: str
    state: Literal["open", "held", "finished", "cancelled"]
    hold: Stoppage | None
    customer: str | None
    product: str | None
    quantity: int
    promised: datetime | None
    notes: tuple[Note, ...]
    lots: tuple[TravellerLot, ...]


def barcode_of(order: str) -> str:
    """The text of an order's barcode: its id where that is plain, and otherwise a number made from the id."""
    if _PLAIN_ID.fullmatch(order):
        return order
    return f"{int.from_bytes(hashlib.sha256(order.encode()).digest()) % 10**_CODE_DIGITS:0{_CODE_DIGITS}}"


def scanned_order(book: Book, text: str) -> OpenOrder:
    """The order with that id or barcode. Capitals may differ, since Caps Lock changes what a scanner types."""
    if text in book.orders or text in book.closed:
        return book.order(text)
    wanted = text.strip().casefold()
    found = [name for name in (*book.orders, *book.closed) if wanted in (name.casefold(), barcode_of(name))]
    if len(found) > 1:
        raise HTTPException(404, f"order: {text!r} could be {' or '.join(found[:5])}; type it with its capitals")
    if not found:
        raise HTTPException(404, f"order: no order {text!r} is open or was closed lately; check its number")
    return book.order(found[0])


def traveller_of(book: Book, work: OrderWork) -> Traveller:
    """Returns an order's traveller."""
    order, tasks, closed = work.order, work.tasks(), book.closed.get(work.order.id)
    ended: Literal["finished", "cancelled"] = "cancelled" if closed and closed.ending == "cancelled" else "finished"
    lots = (
        TravellerLot(
            job=lot.id,
            quantity=lot.intake if lot.counts_pieces else None,
            materials=_materials(order, lot),
            notes=notes_of(job=work.instructions.of_job(lot.job)),
            steps=tuple(_steps(work, lot, [task for task in tasks if task.job == lot.id])),
        )
        for lot in order.lots
    )
    return Traveller(
        order=order.id,
        barcode=barcode_of(order.id),
        state=ended if closed else "held" if order.hold else "open",
        hold=work.hold,
        customer=order.enquiry.customer,
        product=order.enquiry.product,
        quantity=order.enquiry.quantity,
        promised=order.promised,
        notes=notes_of(order=work.instructions.of_order()),
        lots=tuple(lots),
    )


def _materials(order: OpenOrder, lot: Lot) -> dict[str, float]:
    """A lot that is made of spare pieces takes none."""
    found = dict[str, float]()
    for source, each in () if lot.first else materials_of(order.enquiry.jobs, order.job(lot.job)):
        if source.item or source.is_bought:
            name = source.item or source.id
            found[name] = round(found.get(name, 0) + lot.intake * each * source.item_per_piece, 6)
    return found


def _steps(work: OrderWork, lot: Lot, tasks: list[Task]) -> Iterator[TravellerStep]:
    job = work.order.job(lot.job)
    routing = job.routing(lot.routing or (tasks[0].routing if tasks else job.routings[0].id))
    for operation, stage, progress in flow(lot, routing):
        yield TravellerStep(
            operation=operation.id,
            state=_state(stage, progress),
            good=stage.good,
            scrap=stage.scrap,
            left=stage.left,
            options=tuple(option.place for option in operation.options),
            notes=notes_of(operation=work.instructions.of_step(job.id, routing.id, operation.id)),
            tasks=tuple(task for task in tasks if task.operation == operation.id),
            finished=tuple(work.finished(lot, operation.id)),
        )


def _state(stage: Stage, progress: Progress | None) -> StepState:
    if stage.complete or progress is None or not progress.is_open:
        return "finished" if stage.complete else "waiting"
    return "running" if any(part.state == "running" for part in progress.parts) else "paused"
