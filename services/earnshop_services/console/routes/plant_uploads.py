"""The plant as tables: a workbook of it, a preview of uploaded ones, and the memory of how uploads were read."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Form, Response, UploadFile
from pydantic import ConfigDict, Field

from earnshop_models.control.orders.plant_changes import adapt, require_live
from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import PlantData, data_of, plant_in, summary, with_flags_of
from earnshop_models.files.documents import Document
from earnshop_models.files.known_tables import OF_A_PLANT, KnownTable
from earnshop_models.files.loading import is_document, load_plant
from earnshop_models.files.mapping_files import mapping_from
from earnshop_models.files.plant_tables import TABLES, plant_rows
from earnshop_models.files.plant_updates import Update, updated
from earnshop_models.files.previews import TablePreview, tables_of_exports, tables_of_plant
from earnshop_models.files.tables import WORKBOOKS, plain, read_sheets
from earnshop_models.files.writing import table_of, workbook_into
from earnshop_services import tuning
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.routes.exports import XLSX
from earnshop_services.console.routes.uploads import MappingField
from earnshop_services.console.service import Console
from earnshop_services.console.uploading import Preview, uploaded
from earnshop_services.store.store import Store

Figure = Annotated[
    float | None, Form(ge=0, le=limits.MONEY, description="Of each new workstation for which the tables give none.")
]


class PlantPreview(Preview):
    """How a plant's tables are read, and the plant that they would make."""

    plant: dict[str, Any] | None = None
    """To be sent to `PUT /plant/file`. Null while there are problems."""
    version: int = 0
    """That from which it was made, for `If-Match`."""
    whole: bool = False
    """The upload is a plant in Earnshop's own layout, and replaces all. Other tables only add and change."""
    summary: tuple[str, ...] = ()
    assumed: dict[str, list[str]] = Field(default_factory=dict)
    """For `cost_per_hour`, `asset` and `shifts`, the new workstations for which nothing gives it."""


class KnownTables(Record):
    """Tables with their mappings, as a preview gives them in `to_remember`."""

    # FastAPI warns of a body whose model is built late.
    model_config = ConfigDict(defer_build=False)

    tables: tuple[KnownTable, ...] = Field(max_length=100)


def _own_layout(files: Sequence[Path]) -> Path | None:
    """The file or folder that holds a whole plant as Earnshop writes it, if the upload is one."""
    if documents := [file for file in files if is_document(file)]:
        if len(files) > 1:
            raise InputError(f"{documents[0]}: this is a whole plant; upload it alone")
        return documents[0]
    if len(files) == 1 and files[0].suffix.lower() in WORKBOOKS:
        return files[0] if {"plant", "workstations"} <= read_sheets(files[0]).keys() else None
    return files[0].parent if {"plant", "workstations"} <= {plain(file.stem) for file in files} else None


def previewed(
    store: Store,
    base: PlantData,
    files: Sequence[UploadFile],
    mapping: str | None,
    given: Mapping[str, float | None],
    checked: Callable[[Plant], Plant] = lambda plant: plant,
) -> PlantPreview:
    """Shows what these files would make of the plant `base`. `checked` may refuse that, or put it right."""
    if not 0 < len(files) <= tuning.UPLOAD_FILES:
        raise InputError(f"files: there are {len(files):,}; send from 1 to {tuning.UPLOAD_FILES} at a time")
    with uploaded() as upload:
        paths, own = [upload.save(file, "files") for file in files], list[Path]()

        def tables() -> Iterator[TablePreview]:
            own.extend(filter(None, [_own_layout(paths)]))
            return tables_of_plant(own[0]) if own else tables_of_exports(paths[0].parent)

        def read() -> Update:
            figures = {field: figure for field, figure in given.items() if figure is not None}
            found = Update(plant=load_plant(own[0]), assumed={}) if own else updated(base, paths[0].parent, figures)
            return found._replace(plant=checked(found.plant))

        preview, found = upload.preview(store, mapping, dict.fromkeys(OF_A_PLANT, paths), tables, read)
    if found is None:
        return PlantPreview(**dict(preview), whole=bool(own))
    data = data_of(found.plant)
    return PlantPreview(
        **dict(preview), plant=data, whole=bool(own), summary=summary(base, data), assumed=found.assumed
    )


def mapping_routes(store: Store, authentication: Authentication) -> APIRouter:
    """Returns the route that remembers mappings."""
    router = APIRouter(tags=["uploads"])

    @router.post("/mappings", status_code=204, dependencies=[authentication.needs("planner")])
    def remember_mappings(known: KnownTables) -> None:
        """Has later previews read tables with these columns in the same way. Needs the role planner."""
        for number, table in enumerate(known.tables):
            mapping_from(Document(f"tables[{number}].mapping", table.mapping))
        store.mappings.remember(known.tables)

    return router


def routes(console: Console, authentication: Authentication) -> APIRouter:
    """Returns the routes that give and preview a plant's tables, and remember mappings."""
    router = mapping_routes(console.store, authentication)

    @router.get("/plant/file.xlsx", dependencies=[authentication.needs("planner")], response_class=Response)
    def plant_workbook() -> Response:
        """Downloads the plant in force as a workbook, to edit and upload again. Needs the role planner."""
        tables = {name: table_of(rows, TABLES[name]) for name, rows in plant_rows(console.follow_plant()).items()}
        workbook_into(file := io.BytesIO(), tables)
        return Response(file.getvalue(), 200, {"Content-Disposition": 'attachment; filename="plant.xlsx"'}, XLSX)

    @router.post("/previews/plant", dependencies=[authentication.needs("planner")])
    def preview_plant(
        files: list[UploadFile], mapping: MappingField = None, cost_per_hour: Figure = None, asset: Figure = None
    ) -> PlantPreview:
        """Shows how a plant's tables are read, and the plant that they would make. Needs the role planner."""
        snapshot = console.snapshot()
        running, head = snapshot.floor.plant, snapshot.book.head
        base = data_of(running)

        def fitted(plant: Plant) -> Plant:
            if head.plant_file and head.plant_file.flags:
                plant = plant_in(with_flags_of(data_of(plant), base, head.plant_file.flags))
            require_live(plant, running)
            adapt(plant, snapshot.book.copy(), console.store.models.latest(), running)
            return plant

        given = {"cost_per_hour": cost_per_hour, "asset": asset}
        return previewed(console.store, base, files, mapping, given, fitted).but(version=head.plant_version)

    return router
