"""Plants and enquiries from any of their file formats, with every fault named at once."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from earnshop_models.domain import limits
from earnshop_models.domain.enquiries import Enquiry, Line
from earnshop_models.domain.faults import Fault, InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.lookalikes import with_currency
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import network_faults
from earnshop_models.files import documents, tables
from earnshop_models.files.assembling import plant_document
from earnshop_models.files.checking import examined, refuse
from earnshop_models.files.documents import Document, read_document
from earnshop_models.files.enquiry_tables import enquiry_document
from earnshop_models.files.layouts import ENQUIRIES
from earnshop_models.files.notes import note, some
from earnshop_models.files.tables import read_sheets
from earnshop_models.files.text import read_bytes
from earnshop_models.protocol.messages import OperationProgress

E = TypeVar("E", bound=Enquiry)


def is_document(path: Path) -> bool:
    """Tells a YAML or JSON file from tables, and raises `InputError` for any other kind of file."""
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in (*tables.WORKBOOKS, *tables.TEXT_TABLES):
        return False
    if suffix not in documents.SUFFIXES:
        read_bytes(path)
        raise InputError(f"{path}: unknown kind of file; use .yaml, .json, .jsonl, .csv or .xlsx")
    return True


def holds_plant(path: Path) -> bool:
    """Tells whether a file or folder holds a plant rather than enquiries."""
    if is_document(path):
        data = read_document(path).data
        return isinstance(data, dict) and not {"quantity", "enquiries", "price", "product", "lines"} & data.keys()
    if path.is_dir():
        return True
    # Enquiries may have their own routings beside them.
    names = read_sheets(path).keys()
    return bool({"plant", "workstations"} & names) or [*names] == ["routings"]


def load_plant(path: Path) -> Plant:
    """Reads and checks a plant from YAML, JSON, a workbook or a folder of tables."""
    if is_document(path):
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
    document = read_document(path) if is_document(path) else enquiry_document(path, ENQUIRIES, plant)[0]
    return enquiries_from(document, plant, document.problems)


def enquiries_from(document: Document, plant: Plant | None, problems: list[str]) -> list[Enquiry]:
    """Builds the enquiries of a document, or raises `InputError` with `problems` and all their faults."""
    return records_from(Enquiry, document, plant, problems)


def _unread(kind: type[Record], entry: object) -> Iterator[str]:
    if isinstance(entry := with_currency(entry, kind.model_fields), dict):
        yield from entry.keys() - kind.fields_beside(entry)
        for field, part in (("lines", Line), ("progress", OperationProgress)):
            if field in kind.model_fields and isinstance(entry.get(field), list):
                yield from (f"{field}.{name}" for one in entry[field] for name in _unread(part, one))


def records_from(kind: type[E], document: Document, plant: Plant | None, problems: list[str]) -> list[E]:
    """Does what `enquiries_from` does for any kind of enquiry, such as a confirmed order."""
    data, (word, words) = document.data, ("enquiry", "enquiries") if kind is Enquiry else ("order", "orders")
    if isinstance(data, dict) and "workstations" in data:
        raise InputError(f"{document.name}: this is a plant; name the plant first and the enquiries second")
    if isinstance(data, dict) and isinstance(data.get(words), list):
        entries: Iterable[tuple[Any, Any]] = (((words, i), entry) for i, entry in enumerate(data[words]))
    else:
        entries = (((i,), entry) for i, entry in enumerate(data)) if isinstance(data, list) else [((), data)]
    enquiries, ids, unread = list[E](), set[str](), dict[str, None]()

    def between(enquiry: E) -> list[Fault]:
        faults = enquiry.in_zone(plant.zone).faults(plant) if plant else network_faults(enquiry.jobs, None)
        if enquiry.id in ids:
            faults.append(Fault(("id",), f"{word} {enquiry.id!r} appears twice; give each its own id"))
        ids.add(enquiry.id)
        return faults

    for path, entry in entries:
        enquiry, faults = examined(kind, entry, between, unknown_fields="typos")
        unread |= dict.fromkeys(_unread(kind, entry) if enquiry else ())
        enquiries += [enquiry.in_zone(plant.zone) if plant else enquiry] if enquiry else []
        problems += (document.describe(fault.under(*path)) for fault in faults)
        if len(problems) >= limits.FAULTS:
            break
    refuse(problems)
    if unread:
        note(f"{document.name}: fields not used: {some(sorted(map(str, unread)))}")
    return enquiries
