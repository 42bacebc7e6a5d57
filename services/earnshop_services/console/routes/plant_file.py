"""The whole plant: to read, to replace while it runs, and its versions."""

import re
import uuid
from collections.abc import Collection
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse

from earnshop_models.control.orders.plant_changes import require_live
from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plain_data import parse_json
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import data_of, flag_values
from earnshop_models.files.documents import Document
from earnshop_models.files.loading import plant_from
from earnshop_models.protocol.envelopes import without_nulls
from earnshop_models.protocol.messages import PlantChanged
from earnshop_services import tuning
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.bodies import body_of, json_within
from earnshop_services.console.roles import User
from earnshop_services.console.service import Console
from earnshop_services.console.submitting import EventSubmitter, Outcome
from earnshop_services.store.echoes import CONSOLE_ID
from earnshop_services.store.journal import PLANT_CHANGE
from earnshop_services.store.plants import STALE, PlantChange, Versions


class PlantOutcome(Outcome):
    """What has come of a change of the plant."""

    version: int
    """The new version or, where there is none, the one in force."""
    changed: bool
    summary: tuple[str, ...] = ()


class PlantVersions(Record):
    """The versions of the plant that are kept."""

    versions: tuple[PlantChanged, ...]
    """The oldest first. The last is in force."""


_Wait = Annotated[float, Query(ge=0, le=60, description="Seconds to wait for the planner.")]
_ANSWERS: dict[int | str, dict[str, Any]] = {
    202: {"model": PlantOutcome, "description": "Stored, and not in force yet"},
    409: {"model": PlantOutcome, "description": "It would strand work. Nothing has changed"},
    412: {"model": PlantOutcome, "description": "Another version is in force than If-Match names"},
}


async def plant_text(request: Request) -> str:
    """Returns the request's body as text, once it is known to be JSON within the limits of a plant file."""
    return await json_within(request, limits.FILE_BYTES, limits.FILE_VALUES)


def _checked(text: str, running: Plant, flags: Collection[str]) -> Plant:
    """Reads the body as a plant file is read, and refuses what cannot change while the services run."""
    if not isinstance(data := without_nulls(parse_json(text)), dict):
        raise InputError("the body is no plant; send one JSON object, such as the one that GET gives")
    plant = plant_from(Document("plant", data))
    if flags:
        settings = (one.model_dump(include={"control", "topic_prefix"}) for one in (plant, running))
        sent, held = (flag_values(one, flags) for one in settings)
        remedy = "leave it out, or restart without the flag"
        if places := [place for place in flag_values(data, flags) if sent[place] != held[place]]:
            raise InputError(*(f"{one}: a flag of `earnshop serve` sets it to {held[one]}; {remedy}" for one in places))
    require_live(plant.but(topic_prefix=running.topic_prefix) if "topic_prefix" in flags else plant, running)
    return plant


def _versions_in(if_match: str | None) -> tuple[int, ...] | None:
    if if_match is None or if_match.strip() == "*":
        return None
    # A tag that was never given out matches nothing.
    tags = (re.fullmatch(r'(?:W/)?"?([0-9]{1,9})"?', tag.strip()) for tag in if_match.split(","))
    return tuple(int(tag[1]) for tag in tags if tag)


def _kept(versions: Versions, number: int) -> PlantChanged:
    try:
        return versions.named(number, "version")
    except InputError as error:
        raise HTTPException(404, error.problems[0]) from None


def routes(console: Console, authentication: Authentication) -> APIRouter:
    """Returns the routes that read and change the plant."""
    router, store, submitter = APIRouter(tags=["plant"]), console.store, EventSubmitter(console)

    @router.get("/plant/versions")
    def plant_versions() -> PlantVersions:
        """Lists the plant's versions, each with what it changed."""
        return PlantVersions(versions=tuple(store.plants.versions().kept.values()))

    @router.get("/plant/file", dependencies=[authentication.needs("planner")], response_model=dict[str, Any])
    def plant_file(version: Annotated[int | None, Query(description="Default: the one in force.")] = None) -> Response:
        """Returns the whole plant, as a plant file has it. The ETag is its version. Needs the role planner."""
        versions = store.plants.versions()
        if version is None and not versions.kept:
            return JSONResponse(data_of(console.plant), headers={"ETag": '"0"'})
        found = _kept(versions, versions.head.plant_version if version is None else version)
        return JSONResponse(store.plants.data(found.digest), headers={"ETag": f'"{found.version}"'})

    def enter(change: PlantChange, user: User, wait: float, response: Response) -> PlantOutcome:
        name = f"{CONSOLE_ID}{uuid.uuid4().hex}"
        arrival = change.arrival(name, f"earnshop-console/{user.role}", user.role, user.name or "")
        store.submissions.add(name, [arrival], console.snapshot().now)
        console.log.info("entered", path=PLANT_CHANGE, role=user.role, user=user.name, id=name, events=1)
        outcome = submitter.outcome(name, wait)
        assert outcome
        made = next((PlantChanged(**one.data) for one in outcome.answers if one.path == "plant/changed"), None)
        problems = tuple(line for reason in outcome.problems for line in reason.splitlines())
        version = made.version if made else store.plants.head().plant_version
        if problems:
            response.status_code = 412 if problems[0].startswith(STALE) else 409
        elif outcome.state == "pending" and not made:
            response.status_code = 202
        else:
            outcome, response.headers["ETag"] = outcome.but(state="handled"), f'"{version}"'
        fields = dict(outcome) | {"problems": problems}
        return PlantOutcome(**fields, version=version, changed=made is not None, summary=made.summary if made else ())

    @router.put("/plant/file", responses=_ANSWERS, openapi_extra=body_of(Plant))
    def change_plant(
        user: Annotated[User, authentication.needs("planner")],
        text: Annotated[str, Depends(plant_text)],
        response: Response,
        wait: _Wait = tuning.PLANT_WAIT_S,
        if_match: Annotated[str | None, Header(description="The ETag of the version that was edited.")] = None,
    ) -> PlantOutcome:
        """Puts this plant in force, with no restart. It takes all that a plant file does. Needs the role planner."""
        head = store.plants.head()
        plant = _checked(text, console.follow_plant(head), head.plant_file.flags if head.plant_file else ())
        return enter(PlantChange(plant=data_of(plant), if_version=_versions_in(if_match)), user, wait, response)

    @router.post("/plant/versions/{version}/undo", responses=_ANSWERS)
    def undo_plant_version(
        user: Annotated[User, authentication.needs("planner")],
        version: int,
        response: Response,
        wait: _Wait = tuning.PLANT_WAIT_S,
    ) -> PlantOutcome:
        """Takes back what one version changed, as a new version. Later changes stay. Needs the role planner."""
        _kept(store.plants.versions(), version)
        return enter(store.plants.undoing(version, "version"), user, wait, response)

    return router
