"""The schedule, each workstation's dispatch list, and each order's traveller."""

import threading
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from earnshop_models.domain.faults import unknown
from earnshop_models.domain.routings import each_option
from earnshop_services.console.chart import Chart, chart_of_book
from earnshop_services.console.dispatch_lists import Dispatch, FloorView, place_of
from earnshop_services.console.documents.responses import PdfResponse
from earnshop_services.console.service import Console, Snapshot
from earnshop_services.console.travellers import Traveller, scanned_order, traveller_of

Scanned = Annotated[str, Query(max_length=200, description="The order's id, or the text of its barcode.")]


def _places(snapshot: Snapshot, wanted: str | None) -> list[str]:
    """Returns all places that have a list, and refuses a wanted one that is not among them."""
    names = list(dict.fromkeys([*snapshot.floor.plant.stations, *snapshot.book.lists]))
    if wanted and wanted not in names:
        raise HTTPException(404, f"workstation: {unknown('workstation', wanted[:200], names)}")
    return names


def _traveller(snapshot: Snapshot, scanned: str) -> Traveller:
    return traveller_of(snapshot.book, FloorView(snapshot).work(scanned_order(snapshot.book, scanned).id))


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
        book, names, view = snapshot.book, _places(snapshot, workstation), FloorView(snapshot)
        name = workstation or names[0]
        # A workstation that has left the plant keeps an empty list, and would pass for a subcontractor.
        shown = (one for one in names if one == name or one in places_of(snapshot) or book.lists[one].operations)
        return Dispatch(
            places=tuple(place_of(snapshot, one) for one in shown),
            workstation=name,
            plan_version=book.head.plan_version,
            operations=view.tasks(name),
            held=tuple(view.held(name)),
            finished=tuple(view.finished(name)),
        )

    @router.get("/traveller")
    def traveller(order: Scanned) -> Traveller:
        """Returns an order's steps, with their state, their instructions and what they wait for."""
        return _traveller(console.snapshot(), order)

    @router.get("/documents/traveller.pdf", response_class=PdfResponse)
    def printed_traveller(order: Scanned) -> Response:
        """Returns the sheet that goes through the shop with an order. Its barcode opens the order on a tablet."""
        from earnshop_services.console.documents.floor_papers import traveller_pdf

        snapshot = console.snapshot()
        found = _traveller(snapshot, order)
        return PdfResponse.named(f"Traveller {found.order}", traveller_pdf(snapshot.floor.plant, found, snapshot.now))

    @router.get("/documents/dispatch.pdf", response_class=PdfResponse)
    def printed_dispatch_lists(workstation: str | None = None) -> Response:
        """Returns a place's dispatch list to print. Default: those of all places that have work."""
        from earnshop_services.console.documents.floor_papers import dispatch_pdf

        snapshot = console.snapshot()
        names, view = _places(snapshot, workstation), FloorView(snapshot)
        lists = {name: view.tasks(name) for name in ([workstation] if workstation else names)}
        lists = {name: tasks for name, tasks in lists.items() if tasks} or lists
        name = f"Dispatch list {workstation}" if workstation else "Dispatch lists"
        return PdfResponse.named(name, dispatch_pdf(snapshot.floor.plant, lists, snapshot.now))

    return router
