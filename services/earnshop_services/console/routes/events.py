"""One route for each message that MQTT takes, and the outcomes of what was entered."""

import re
from typing import Annotated, Any

from fastapi import APIRouter, Header, HTTPException, Query, Response

from earnshop_models.domain.fields import Record
from earnshop_models.protocol.messages import INBOUND, OrderHeld
from earnshop_services import tuning
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.bodies import JsonText, body_of, checked
from earnshop_services.console.hidden_prices import without_prices
from earnshop_services.console.roles import User, role_for
from earnshop_services.console.service import Console
from earnshop_services.console.submitting import EventSubmitter, Outcome

STATUS = {"handled": 200, "pending": 202, "refused": 409}
ANSWERS: dict[int | str, dict[str, Any]] = {
    202: {"model": Outcome, "description": "Stored, and not handled yet"},
    409: {"model": Outcome, "description": "The planner has refused it"},
}
Wait = Annotated[float, Query(ge=0, le=60, description="Seconds to wait for the planner.")]
Time = Annotated[str | None, Query(description="When it happened, or `now`. Only a report with one can lower a count.")]
Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[A-Za-z0-9_.:-]{1,100}$",
        description="A repeat counts once. Another event under a used key gets 422.",
    ),
]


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
        response.status_code = STATUS[outcome.state]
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
            responses=ANSWERS,
            openapi_extra=body_of(kind),
        )(enter)

    for path, kind in INBOUND.items():
        add(path, kind)

    @router.get("/outcomes/{id}", responses=ANSWERS)
    def outcome(
        user: Annotated[User, authentication.needs("viewer")], id: str, response: Response, wait: Wait = 0
    ) -> Outcome:
        """Returns what has come of an event that was entered in the last day."""
        return answer(user, id, wait, response)

    return router
