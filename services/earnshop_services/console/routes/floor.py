"""The schedule, and each workstation's dispatch list."""

import threading
from datetime import datetime

from fastapi import APIRouter, HTTPException, Response

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Part, Progress
from earnshop_models.control.floor.totals import progress_of
from earnshop_models.domain.faults import unknown
from earnshop_models.domain.fields import Record
from earnshop_models.domain.routings import each_option
from earnshop_models.domain.times import at_minute
from earnshop_models.protocol.messages import DispatchedOperation
from earnshop_services.console.chart import Chart, chart_of_book
from earnshop_services.console.service import Console, Snapshot


class Task(DispatchedOperation):
    """An operation on a dispatch list, with its order's details and its progress."""

    customer: str | None
    product: str | None
    promised: datetime | None
    at_risk: bool
    good: int
    scrap: int
    """These two are the counts reported so far. Of divided work or rework, they are only those of this part."""
    rework: bool
    started: bool
    """Whether the floor has it as going on. It is not `running` while it waits for pieces."""


class Place(Record):
    """A workstation or a subcontractor, with its state now."""

    id: str
    subcontractor: bool
    down_since: datetime | None
    expected_up: datetime | None
    running: str | None
    """The order that it is working on."""


class Dispatch(Record):
    """One place's dispatch list, and the state of all places."""

    places: tuple[Place, ...]
    """All workstations, and the subcontractors that have had work."""
    workstation: str
    plan_version: int
    operations: tuple[Task, ...]


def _task(book: Book, row: DispatchedOperation) -> Task:
    order = book.orders[row.order]
    progress = next((lot.progress.get(row.operation) for lot in order.lots if lot.id == row.job), None)
    parts = progress.parts if progress else ()
    part = next((part for part in reversed(parts) if part.is_open and part.place == row.place), None)
    # A part of a divided lot that has not begun here counts from nothing.
    good, scrap = _counts(progress, part) if progress and (part or not row.part) else (0, 0)
    return Task(
        **dict(row),
        customer=order.enquiry.customer,
        product=order.enquiry.product,
        promised=order.promised,
        at_risk=order.risk is not None,
        good=good,
        scrap=scrap,
        rework=bool(parts and parts[-1].rework),
        started=bool(part and part.state == "running" and book.station(row.place).down_since is None),
    )


def _counts(progress: Progress, part: Part | None) -> tuple[int, int]:
    """The good and the scrapped pieces that a further count of that part builds on."""
    if part and not part.is_main:
        return part.good, part.scrap
    if progress.parts[-1].rework:
        return progress.parts[-1].good, progress.parts[-1].scrap
    main = progress_of(tuple(one for one in progress.parts if one.is_main and not one.finish))
    return main.good, main.scrap


def _place(snapshot: Snapshot, name: str) -> Place:
    plant, state, listed = snapshot.floor.plant, snapshot.book.station(name), snapshot.book.lists.get(name)
    minutes = state.down_since, state.expected_up
    since, until = (None if minute is None else at_minute(minute, plant.zone) for minute in minutes)
    running = next((row.order for row in listed.operations if row.running), None) if listed else None
    return Place(
        id=name, subcontractor=name not in plant.stations, down_since=since, expected_up=until, running=running
    )


def routes(console: Console) -> APIRouter:
    """Returns the routes that read the plan."""
    router, lock = APIRouter(tags=["floor"]), threading.Lock()
    drawn: dict[tuple[int, int], str] = {}
    in_the_plant: dict[str, set[str]] = {}

    def places_of(snapshot: Snapshot) -> set[str]:
        """There may be thousands of products, so their subcontractors are listed once for each version."""
        plant, digest = snapshot.floor.plant, snapshot.book.head.plant_digest
        if (found := in_the_plant.get(digest)) is None:
            options = (option for product in plant.products for *_, option in each_option(product.jobs))
            in_the_plant.clear()
            found = in_the_plant[digest] = {*plant.stations, *(option.place for option in options)}
        return found

    @router.get("/schedule", response_model=Chart)
    def schedule() -> Response:
        """Returns every operation of the open orders, with shifts, downtime and what the last replan moved."""
        # A large plan takes a while to write, and every open page asks for it at the same moment.
        with lock:
            snapshot = console.snapshot()
            if (key := (snapshot.revision, snapshot.floor.now)) not in drawn:
                replan = console.moves.last
                drawn.clear()
                chart = chart_of_book(snapshot.floor, snapshot.book, snapshot.now, replan.moved)
                drawn[key] = chart.but(replanned=replan.time).model_dump_json()
            return Response(drawn[key], media_type="application/json")

    @router.get("/dispatch")
    def dispatch(workstation: str | None = None) -> Dispatch:
        """Returns what a workstation or subcontractor does next. Default: the first workstation."""
        snapshot = console.snapshot()
        book, names = snapshot.book, list(dict.fromkeys([*snapshot.floor.plant.stations, *snapshot.book.lists]))
        if (name := workstation or names[0]) not in names:
            raise HTTPException(404, f"workstation: {unknown('workstation', name[:200], names)}")
        rows = book.lists[name].operations if name in book.lists else ()
        # A workstation that has left the plant keeps an empty list, and would pass for a subcontractor.
        shown = (one for one in names if one == name or one in places_of(snapshot) or book.lists[one].operations)
        return Dispatch(
            places=tuple(_place(snapshot, one) for one in shown),
            workstation=name,
            plan_version=book.head.plan_version,
            operations=tuple(_task(book, row) for row in rows if row.order in book.orders),
        )

    return router
