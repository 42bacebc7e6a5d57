"""Files of enquiries and of open orders: a preview of each, and the upload itself."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from fastapi import APIRouter, Form, Response, UploadFile

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record, parse_moment
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import local
from earnshop_models.files.loading import load_enquiries
from earnshop_models.files.mapping_files import reading
from earnshop_models.files.notes import listening, note
from earnshop_models.files.order_tables import load_orders
from earnshop_models.files.previews import TablePreview, tables_of
from earnshop_models.protocol.envelopes import path_of
from earnshop_models.protocol.imports import Closing, ImportResult
from earnshop_models.protocol.messages import OrderClosed, OrderConfirmed
from earnshop_services import tuning
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.roles import User
from earnshop_services.console.routes.events import ANSWERS, STATUS, Key, Wait
from earnshop_services.console.service import Console, Snapshot
from earnshop_services.console.submitting import EventSubmitter, Outcome
from earnshop_services.console.uploading import Preview, Upload, mapping_in, uploaded
from earnshop_services.store.journal import ENQUIRY

if TYPE_CHECKING:
    from earnshop_models.control.orders.imports import Comparison

MappingField = Annotated[str | None, Form(description="The content of a mapping file, as JSON.")]
_Exported = Annotated[str | None, Form(max_length=60, description="When the export was made. Default: now.")]
_Close = Annotated[Closing | None, Form(description="Which open orders to close if the export no longer lists them.")]


class EnquiryPreview(Record):
    """An enquiry, or one of its lines, as it was read."""

    id: str
    customer: str | None
    product: str | None
    quantity: int | None
    price: float | None
    due: datetime | None
    refusal: str = ""
    """Why the planner would refuse it, such as an id that is taken. The others are entered all the same."""


class EnquiriesPreview(Preview):
    """How a file of enquiries is read, and what it would enter."""

    enquiries: tuple[EnquiryPreview, ...]


class OrdersPreview(Preview):
    """How an export of open orders is read, and what it would change."""

    result: ImportResult | None
    """Null while there are problems."""


class Imported(Record):
    """What has come of an upload of open orders."""

    result: ImportResult
    pending: bool
    """It is stored, and the planner has not come to all of it yet."""


def _enquiries_in(path: Path, plant: Plant) -> list[Enquiry]:
    if not 0 < len(enquiries := load_enquiries(path, plant)) <= tuning.UPLOAD_ROWS:
        remedy = f"send from 1 to {tuning.UPLOAD_ROWS:,} at a time"
        raise InputError(f"{path}: it has {len(enquiries):,} enquiries; {remedy}")
    return enquiries


def _tried(enquiries: Sequence[Enquiry], snapshot: Snapshot) -> Iterator[EnquiryPreview]:
    # A console that is asked no question never loads the engine.
    from earnshop_models.control.context import ControlContext
    from earnshop_models.control.enquiries.intake import check_enquiry
    from earnshop_models.engine.budget import Budget

    (book := snapshot.book.copy()).note(clock=snapshot.now)
    context = ControlContext(snapshot.floor.plant, book, lambda: Budget(0))
    for enquiry in enquiries:
        try:
            check_enquiry(context, enquiry)
            refusal = ""
        except InputError as error:
            refusal = " ".join(error.problems).replace("send order/changed, or use a new id", "give it a new number")
        for line in enquiry.each_line():
            terms = {name: getattr(line, name) for name in EnquiryPreview.model_fields if name != "refusal"}
            yield EnquiryPreview(**terms, refusal=refusal)


class _Export:
    """An export of open orders, with or without their progress."""

    def __init__(self, upload: Upload, orders: UploadFile, progress: UploadFile | None) -> None:
        self.files = {"orders": [upload.save(orders, "orders")]}
        self.files |= {"progress": [upload.save(progress, "progress")]} if progress else {}

    def tables(self) -> Iterator[TablePreview]:
        """Shows how its columns are read."""
        return (table for kind, (file,) in self.files.items() for table in tables_of(file, kind))

    def compared(self, console: Console, exported: str | None, closing: Closing | None) -> "Comparison":
        """Reads it, and compares it with the order book."""
        from earnshop_models.control.orders.imports import compare

        snapshot, progress = console.snapshot(), next(iter(self.files.get("progress", ())), None)
        plant = snapshot.floor.plant
        try:
            time = local(parse_moment(exported), plant.zone) if exported else snapshot.now
        except ValueError as error:
            raise InputError(f"the time of the export: {error}") from None
        if console.context.clock == "wall" and time > snapshot.now + tuning.FURTHEST_AHEAD:
            raise InputError("the time of the export lies in the future; correct it, or leave it empty")
        loaded = load_orders(self.files["orders"][0], progress, plant)
        for text in loaded.notes:
            note(text)
        return compare(plant, snapshot.book, console.store.models.latest(), loaded.orders, time, closing)


def routes(console: Console, authentication: Authentication) -> APIRouter:
    """Returns the routes that preview and enter files of enquiries and orders."""
    router, submitter = APIRouter(tags=["uploads"]), EventSubmitter(console)
    planner = authentication.needs("planner")

    @router.post("/previews/enquiries", dependencies=[planner])
    def preview_enquiries(file: UploadFile, mapping: MappingField = None) -> EnquiriesPreview:
        """Shows how a file of enquiries is read, and enters nothing. Needs the role planner."""
        with uploaded() as upload:
            path, snapshot = upload.save(file, "file"), console.snapshot()
            preview, found = upload.preview(
                console.store,
                mapping,
                {"enquiries": [path], "routings": [path]},
                lambda: tables_of(path, "enquiries"),
                lambda: _enquiries_in(path, snapshot.floor.plant),
            )
        return EnquiriesPreview(**dict(preview), enquiries=tuple(_tried(found or (), snapshot)))

    @router.post("/uploads/enquiries", responses=ANSWERS)
    def upload_enquiries(
        user: Annotated[User, planner],
        file: UploadFile,
        response: Response,
        wait: Wait = tuning.OUTCOME_WAIT_S,
        key: Key = None,
        encoding: Annotated[str | None, Form(max_length=40, description="Of text that is not Unicode: cp1250.")] = None,
        mapping: MappingField = None,
    ) -> Outcome:
        """Enters the enquiries of a file, in any form that `earnshop plan` reads.

        If any row is faulty, none is entered. Needs the role planner.
        """
        with uploaded() as upload, reading(mapping_in(mapping), encoding), listening() as notes:
            enquiries = _enquiries_in(upload.save(file, "file"), console.follow_plant())
        events = [enquiry.model_dump_json(exclude_unset=True) for enquiry in enquiries]
        outcome = submitter.outcome(submitter.enter(user, ENQUIRY, events, key, None), wait)
        assert outcome
        response.status_code = STATUS[outcome.state]
        return outcome.but(notes=upload.told(notes))

    @router.post("/previews/orders", dependencies=[planner])
    def preview_orders(
        orders: UploadFile,
        progress: UploadFile | None = None,
        mapping: MappingField = None,
        exported: _Exported = None,
        close: _Close = None,
    ) -> OrdersPreview:
        """Shows how open orders and their progress are read, and what they would change. Needs the role planner."""
        with uploaded() as upload:
            export = _Export(upload, orders, progress)
            files = export.files | {"routings": export.files["orders"]}
            preview, found = upload.preview(
                console.store, mapping, files, export.tables, lambda: export.compared(console, exported, close)
            )
        return OrdersPreview(**dict(preview), result=found.result if found else None)

    @router.post("/uploads/orders", responses={202: {"model": Imported, "description": "Stored, and not planned yet"}})
    def upload_orders(
        user: Annotated[User, planner],
        response: Response,
        orders: UploadFile,
        progress: UploadFile | None = None,
        mapping: MappingField = None,
        exported: _Exported = None,
        close: _Close = None,
        wait: Wait = tuning.PLANT_WAIT_S,
    ) -> Imported:
        """Brings the order book up to date with an export, as `earnshop import` does.

        If any row is faulty, nothing is entered. Needs the role planner.
        """
        from earnshop_models.control.orders.imports import without_refused

        with uploaded() as upload, reading(mapping_in(mapping)), listening() as notes:
            found = _Export(upload, orders, progress).compared(console, exported, close)
        result, refused, pending = found.result.but(notes=upload.told(notes)), dict[str, str](), False
        if found.events:
            outcome = submitter.outcome(submitter.enter_each(user, _as_sent(found.events), None, exported), wait)
            assert outcome
            for answer in (one for one in outcome.answers if one.path == "message/refused"):
                event = found.events[int((answer.causationid or "").partition("/")[2] or 1) - 1]
                refused[event.order if isinstance(event, OrderClosed) else event.id] = answer.data["reason"]
            pending = outcome.state == "pending"
        response.status_code = 202 if pending else 200
        return Imported(result=without_refused(result, refused).but(written=bool(found.events)), pending=pending)

    return router


def _as_sent(events: Sequence[OrderConfirmed | OrderClosed]) -> list[tuple[str, str]]:
    return [(path_of(event), event.model_dump_json(exclude_unset=True)) for event in events]
