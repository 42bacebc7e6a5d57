"""Plants and enquiries from any of their file formats, with every fault named at once."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from earnshop_models.domain import limits
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import Fault, InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import network_faults
from earnshop_models.files import documents, tables
from earnshop_models.files.assembling import plant_document
from earnshop_models.files.checking import examined, refuse
from earnshop_models.files.documents import Document, read_document
from earnshop_models.files.headers import Columns, best_header, respelled
from earnshop_models.files.numbers import Numbers
from earnshop_models.files.rows import read_rows
from earnshop_models.files.tables import Sheet, only_sheet, read_sheets
from earnshop_models.files.text import read_bytes

ENQUIRY_COLUMNS: Columns = {
    "id": "text",
    "customer": "text",
    "product": "text",
    "quantity": "number",
    "price": "number",
    "received": "time",
    "reply_by": "time",
    "due": "time",
    "deadline": "time",
    "late_penalty_per_day": "number",
    "priority": "number",
    "material_arrives": "time",
    "replaces": "text",
    "confidence": "number",
    "quantities": "text",
}


def _is_document(path: Path) -> bool:
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in (*tables.WORKBOOKS, *tables.TEXT_TABLES):
        return False
    if suffix not in documents.SUFFIXES:
        read_bytes(path)
        raise InputError(f"{path}: unknown kind of file; use .yaml, .json, .jsonl, .csv or .xlsx")
    return True


def holds_plant(path: Path) -> bool:
    """Tells whether a file or folder holds a plant rather than enquiries."""
    if _is_document(path):
        data = read_document(path).data
        return isinstance(data, dict) and not {"quantity", "enquiries", "price", "product"} & data.keys()
    return path.is_dir() or bool({"plant", "workstations", "routings"} & read_sheets(path).keys())


def load_plant(path: Path) -> Plant:
    """Reads and checks a plant from YAML, JSON, a workbook or a folder of tables."""
    if _is_document(path):
        document = read_document(path)
    elif path.is_dir() or path.suffix.lower() in tables.WORKBOOKS:
        document = plant_document(path)
    else:
        raise InputError(f"{path}: a plant needs several tables; name their folder, a workbook, or a YAML or JSON file")
    if not isinstance(document.data, dict):
        raise InputError(f"{path}: this is not a plant; name the plant first and the enquiries second")
    return plant_from(document)


def plant_from(document: Document) -> Plant:
    """Builds a plant from a document, or raises `InputError` with all its faults."""
    plant, faults = examined(Plant, document.data, lambda plant: plant.in_zone(plant.zone).faults())
    refuse([*document.problems, *map(document.describe, faults)])
    assert plant
    return plant.in_zone(plant.zone)


def load_enquiries(path: Path, plant: Plant | None) -> list[Enquiry]:
    """Reads and checks the enquiries of a file. Without a plant, each enquiry is checked only by itself."""
    document = read_document(path) if _is_document(path) else _enquiry_table(path, plant)
    return enquiries_from(document, plant, document.problems)


def _fields(sheet: Sheet) -> set[str]:
    header = best_header(sheet, ENQUIRY_COLUMNS)
    return set(header.fields) - {""} if header else set()


def _holds_enquiries(sheet: Sheet) -> bool:
    return {"id", "quantity"} <= _fields(sheet)


def _enquiry_table(path: Path, plant: Plant | None) -> Document:
    sheets, document = read_sheets(path, ENQUIRY_COLUMNS), Document(str(path))
    sheet = sheets.get("enquiries") or only_sheet(sheets.values(), _holds_enquiries, "name the one to read `enquiries`")
    sheet = sheet or max(sheets.values(), key=lambda one: len(_fields(one)), default=None)
    if sheet is None or best_header(sheet, ENQUIRY_COLUMNS) is None:
        raise InputError(f"{path}: no table of enquiries; add one with the columns id, product and quantity")
    rows = read_rows(sheet, ENQUIRY_COLUMNS, document.problems, allow_other_columns=True)
    declared = {feature.id for station in plant.workstations for feature in station.features} if plant else set()
    for i, row in enumerate(rows):
        document.places[(i,)] = row.place
        if "features" in row.values:
            row.values["features"] = respelled(row.values["features"], declared)
        if "quantities" in row.values:
            try:
                row.values["quantities"] = _quantities(row.values.pop("quantities"))
            except ValueError as error:
                document.problems.append(f"{row.place.at('quantities')}: {error}")
    document.data = [row.values for row in rows]
    return document


def _quantities(text: str) -> list[object]:
    if ";" not in text and re.search(r"\d,\d", text):
        raise ValueError(f"{text!r} could be one quantity or several; divide them with semicolons, as in 50; 100")
    parts = [part for part in re.split(";|, ", text) if part.strip()]
    return list(map(Numbers(parts, "").read, parts))


def enquiries_from(document: Document, plant: Plant | None, problems: list[str]) -> list[Enquiry]:
    """Builds the enquiries of a document, or raises `InputError` with `problems` and all their faults."""
    data = document.data
    if isinstance(data, dict) and "workstations" in data:
        raise InputError(f"{document.name}: this is a plant; name the plant first and the enquiries second")
    if isinstance(data, dict) and isinstance(data.get("enquiries"), list):
        entries: Iterable[tuple[Any, Any]] = ((("enquiries", i), entry) for i, entry in enumerate(data["enquiries"]))
    else:
        entries = (((i,), entry) for i, entry in enumerate(data)) if isinstance(data, list) else [((), data)]
    enquiries, ids = list[Enquiry](), set[str]()

    def between(enquiry: Enquiry) -> list[Fault]:
        faults = enquiry.in_zone(plant.zone).faults(plant) if plant else network_faults(enquiry.jobs, None)
        if enquiry.id in ids:
            faults.append(Fault(("id",), f"enquiry {enquiry.id!r} appears twice; give each its own id"))
        ids.add(enquiry.id)
        return faults

    for path, entry in entries:
        enquiry, faults = examined(Enquiry, entry, between, unknown_fields="typos")
        enquiries += [enquiry.in_zone(plant.zone) if plant else enquiry] if enquiry else []
        problems += (document.describe(fault.under(*path)) for fault in faults)
        if len(problems) >= limits.FAULTS:
            break
    refuse(problems)
    return enquiries
