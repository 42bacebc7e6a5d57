"""One route for each message that MQTT takes, and the upload of a file of enquiries."""

import re
import tempfile
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Form, Header, HTTPException, Query, Response, UploadFile

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.files.loading import load_enquiries
from earnshop_models.files.mapping_files import reading
from earnshop_models.files.notes import listening
from earnshop_models.protocol.messages import INBOUND, OrderHeld
from earnshop_services import tuning
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.bodies import JsonText, body_of, checked
from earnshop_services.console.hidden_prices import without_prices
from earnshop_services.console.roles import User, role_for
from earnshop_services.console.service import Console
from earnshop_services.console.submitting import EventSubmitter, Outcome
from earnshop_services.store.journal import ENQUIRY

_STATUS = {"handled": 200, "pending": 202, "refused": 409}
_ANSWERS: dict[int | str, dict[str, Any]] = {
    202: {"model": Outcome, "description": "Stored, and not handled yet"},
    409: {"model": Outcome, "description": "The planner has refused it"},
}
Wait = Annotated[float, Query(ge=0, le=60, description="Seconds to wait for the planner.")]
Time = Annotated[str | None, Query(description="When it happened, or `now`. Only a report with one can lower a count.")]
Key = Annotated[
    str | None,
    Header(alias="Idempotency-Key", pattern=r"^[A-Za-z0-9_.:-]{1,100}$", description="A repeat counts once."),
]


def _enquiries_in(file: UploadFile, plant: Plant, encoding: str | None) -> tuple[list[str], tuple[str, ...]]:
    """The data of each enquiry in JSON, and the notes on the file."""
    shown = (file.filename or "upload").replace("\\", "/").rpartition("/")[2][-100:]
    suffix = re.search(r"\.[A-Za-z0-9]{1,8}$", shown)
    with tempfile.TemporaryDirectory(prefix="earnshop-upload-") as folder:
        path = Path(folder, "upload" + (suffix[0] if suffix else ""))
        path.write_bytes(file.file.read())
        try:
            with reading(encoding=encoding), listening() as notes:
                enquiries = load_enquiries(path, plant)
        except InputError as error:
            raise InputError(*(text.replace(str(path), shown) for text in error.problems)) from None
    if not 0 < len(enquiries) <= tuning.UPLOAD_ROWS:
        remedy = f"send from 1 to {tuning.UPLOAD_ROWS:,} at a time"
        raise InputError(f"{shown}: it has {len(enquiries):,} enquiries; {remedy}")
    events = [enquiry.model_dump_json(exclude_unset=True) for enquiry in enquiries]
    return events, tuple(text.replace(str(path), shown) for text in notes)


def _require_not_held(console: Console, name: str) -> None:
    """A second hold replaces the first one's end, and so could lift it. That is for a planner."""
    if (order := console.snapshot().book.orders.get(name)) and order.hold:
        raise HTTPException(409, f"order {name!r} is on hold already; ask a planner to change or release the hold")


def routes(console: Console, authentication: Authentication) -> APIRouter:
    """Returns the routes that enter events and report their outcomes."""
    router, submitter = APIRouter(tags=["events"]), EventSubmitter(console)

    def answer(user: User, name: str, wait: float, response: Response) -> Outcome:
        if (outcome := submitter.outcome(name, wait)) is None:
            raise HTTPException(404, f"no event {name[:120]!r} was entered in the last day; search /messages")
        response.status_code = _STATUS[outcome.state]
        return outcome if authentication.shows_prices(user) else without_prices(outcome)

    def add(path: str, kind: type[Record]) -> None:
        def enter(
            user: Annotated[User, authentication.needs(role_for(path))],
            data: JsonText,
            response: Response,
            wait: Wait = tuning.OUTCOME_WAIT_S,
            time: Time = None,
            key: Key = None,
        ) -> Outcome:
            if path == "order/held" and user.role != "planner":
                _require_not_held(console, checked(OrderHeld, data).order)
            return answer(user, submitter.enter(user, path, [data], key, time), wait, response)

        router.post(
            f"/events/{path}",
            name=re.sub(r"\W", "_", path),
            description=f"{kind.__doc__ or ''} Needs the role {role_for(path)}.".strip(),
            responses=_ANSWERS,
            openapi_extra=body_of(kind),
        )(enter)

    for path, kind in INBOUND.items():
        add(path, kind)

    @router.post("/uploads/enquiries", responses=_ANSWERS)
    def upload_enquiries(
        user: Annotated[User, authentication.needs("planner")],
        file: UploadFile,
        response: Response,
        wait: Wait = tuning.OUTCOME_WAIT_S,
        key: Key = None,
        encoding: Annotated[str | None, Form(max_length=40, description="Of text that is not Unicode: cp1250.")] = None,
    ) -> Outcome:
        """Enters the enquiries of a file, in any form that `earnshop plan` reads.

        If any row is faulty, none is entered. Needs the role planner.
        """
        events, notes = _enquiries_in(file, console.follow_plant(), encoding)
        return answer(user, submitter.enter(user, ENQUIRY, events, key, None), wait, response).but(notes=notes)

    @router.get("/outcomes/{id}", responses=_ANSWERS)
    def outcome(
        user: Annotated[User, authentication.needs("viewer")], id: str, response: Response, wait: Wait = 0
    ) -> Outcome:
        """Returns what has come of an event that was entered in the last day."""
        return answer(user, id, wait, response)

    return router
