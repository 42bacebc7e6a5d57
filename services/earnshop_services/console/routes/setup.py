"""The routes of a console that has no plant yet. The page keeps the draft, and sends it whole."""

import threading
from collections.abc import Callable
from typing import Annotated, Any
from zoneinfo import available_timezones

from fastapi import APIRouter, Depends, HTTPException, UploadFile

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plain_data import parse_json
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import PlantData, data_of
from earnshop_models.files.documents import Document
from earnshop_models.files.loading import plant_from
from earnshop_models.protocol.envelopes import without_nulls
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.routes.plant_file import plant_text
from earnshop_services.console.routes.plant_uploads import Figure, PlantPreview, mapping_routes, previewed
from earnshop_services.console.routes.uploads import MappingField
from earnshop_services.store.store import Store

NO_PLANT = "Earnshop has no plant yet; open this address in a browser, and set the shop up"
STAND_IN: PlantData = {"id": "set-up", "workstations": [{"id": "(none yet)", "asset": 0, "cost_per_hour": 0}]}
"""What a plant needs to be valid, and a draft may still lack."""
_Text = Annotated[str, Depends(plant_text)]


class SetupChoices(Record):
    """What the set-up's form can offer."""

    timezones: tuple[str, ...]
    starting: str | None
    """The id of the shop that has been set up, while the services get ready."""


def _data_in(text: str) -> PlantData:
    try:
        data = without_nulls(parse_json(text))
    except ValueError as error:
        raise InputError(f"the plant cannot be read ({error}); send it as a JSON object") from None
    if not isinstance(data, dict):
        raise InputError("this is no plant; send one JSON object with the fields of a plant file")
    return data


def _draft(text: str) -> PlantData:
    """Checks a plant that may lack its id and its workstations, and returns it as `GET /plant/file` would."""
    data = _data_in(text)
    lacking = {name: value for name, value in STAND_IN.items() if not data.get(name)}
    checked = data_of(plant_from(Document("plant", data | lacking)))
    return checked | ({"workstations": []} if "workstations" in lacking else {})


def routes(store: Store, authentication: Authentication, begin: Callable[[Plant], None]) -> APIRouter:
    """Returns the set-up's routes. `begin` is given the finished plant, and may still refuse it."""
    router, turn, begun = mapping_routes(store, authentication), threading.Lock(), list[str]()
    planner = [authentication.needs("planner")]

    @router.get("/setup", dependencies=planner)
    def setup_choices() -> SetupChoices:
        timezones = sorted(available_timezones() - {"localtime", "Factory"})
        return SetupChoices(timezones=tuple(timezones), starting=next(iter(begun), None))

    @router.post("/setup/check", dependencies=planner)
    def check_draft(text: _Text) -> dict[str, Any]:
        return _draft(text)

    @router.post("/previews/plant", dependencies=planner)
    def preview_plant(
        files: list[UploadFile],
        draft: UploadFile,
        mapping: MappingField = None,
        cost_per_hour: Figure = None,
        asset: Figure = None,
    ) -> PlantPreview:
        base = _draft(draft.file.read().decode(errors="replace"))
        return previewed(store, base, files, mapping, {"cost_per_hour": cost_per_hour, "asset": asset})

    @router.post("/setup", status_code=204, dependencies=planner)
    def finish_setup(text: _Text) -> None:
        plant = plant_from(Document("plant", _data_in(text)))
        with turn:
            if begun:
                raise HTTPException(409, "someone else has just set the shop up; change it on the Plant page")
            begin(plant)
            begun.append(plant.id)

    @router.api_route("/{path:path}", methods=["GET", "POST", "PUT", "DELETE"])
    def anything_else(_: Annotated[object, authentication.needs("viewer")]) -> None:
        raise HTTPException(409, NO_PLANT)

    return router
