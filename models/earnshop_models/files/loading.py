"""Plants and enquiries from any of their file formats, with every fault named at once."""

from pathlib import Path
from typing import Any

from earnshop_models.files import documents, tables
from earnshop_models.files.documents import Document, read_document
from earnshop_models.files.plant_tables import plant_document
from earnshop_models.files.tables import Columns, has_columns, read_rows, read_sheets
from earnshop_models.files.text import read_bytes
from earnshop_models.shop.enquiries import Enquiry
from earnshop_models.shop.faults import Fault, InputError
from earnshop_models.shop.plant import Plant
from earnshop_models.shop.routings import network_faults
from earnshop_models.shop.validation import Invalid, validate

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
    if _is_document(path):
        data = read_document(path).data
        return isinstance(data, dict) and not {"quantity", "enquiries", "price", "product"} & data.keys()
    return path.is_dir() or bool({"plant", "workstations", "routings"} & read_sheets(path).keys())


def load_plant(path: Path) -> Plant:
    if _is_document(path):
        document = read_document(path)
    elif path.is_dir() or path.suffix.lower() in tables.WORKBOOKS:
        document = plant_document(str(path), read_sheets(path))
    else:
        raise InputError(f"{path}: a plant needs several tables; name their folder, a workbook, or a YAML or JSON file")
    if not isinstance(document.data, dict):
        raise InputError(f"{path}: this is not a plant; name the plant first and the enquiries second")
    return plant_from(document)


def plant_from(document: Document) -> Plant:
    try:
        plant = validate(Plant, document.data, strangers="refuse")
    except Invalid as error:
        raise InputError(*map(document.describe, error.faults)) from None
    plant = plant.in_zone(plant.zone)
    if faults := plant.faults():
        raise InputError(*map(document.describe, faults))
    return plant


def load_enquiries(path: Path, plant: Plant | None) -> list[Enquiry]:
    """Without a plant, each enquiry is checked only by itself."""
    problems: list[str] = []
    document = read_document(path) if _is_document(path) else _enquiry_table(path, problems)
    return enquiries_from(document, plant, problems)


def _enquiry_table(path: Path, problems: list[str]) -> Document:
    sheets = read_sheets(path)
    fitting = [sheet for sheet in sheets.values() if has_columns(sheet, ("id", "quantity"))]
    sheet = sheets.get("enquiries") or next(iter(fitting or sheets.values()), None)
    if sheet is None or not sheet.rows:
        raise InputError(f"{path}: no table of enquiries; add one with the columns id, product and quantity")
    rows = read_rows(sheet, ENQUIRY_COLUMNS, problems, notes_allowed=True)
    places: dict[Any, str] = {(i,): row.place for i, row in enumerate(rows)}
    return Document(str(path), [row.values for row in rows], places, tabular=True)


def enquiries_from(document: Document, plant: Plant | None, problems: list[str]) -> list[Enquiry]:
    data = document.data
    if isinstance(data, dict) and "workstations" in data:
        raise InputError(f"{document.name}: this is a plant; name the plant first and the enquiries second")
    if isinstance(data, dict) and isinstance(data.get("enquiries"), list):
        entries: dict[Any, Any] = {("enquiries", i): entry for i, entry in enumerate(data["enquiries"])}
    else:
        entries = {(i,): entry for i, entry in enumerate(data)} if isinstance(data, list) else {(): data}
    enquiries: dict[str, Enquiry] = {}
    for path, entry in entries.items():
        try:
            enquiry = validate(Enquiry, entry, strangers="typos")
            enquiry = enquiry.in_zone(plant.zone) if plant else enquiry
            faults = enquiry.faults(plant) if plant else network_faults(enquiry.jobs, None)
            if enquiries.setdefault(enquiry.id, enquiry) is not enquiry:
                faults.append(Fault(("id",), f"enquiry {enquiry.id!r} appears twice; give each its own id"))
        except Invalid as error:
            faults = error.faults
        problems += (document.describe(fault.under(*path)) for fault in faults)
    if problems:
        raise InputError(*problems)
    return list(enquiries.values())
