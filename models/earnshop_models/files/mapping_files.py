"""Reads a mapping file, and puts it in force together with a named encoding."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from earnshop_models.domain.faults import Fault, InputError, unknown
from earnshop_models.files.checking import examined, refuse
from earnshop_models.files.documents import SUFFIXES, Document, read_document
from earnshop_models.files.durations import is_duration, minutes_in
from earnshop_models.files.headers import gathered_field
from earnshop_models.files.layouts import LAYOUTS
from earnshop_models.files.mappings import MappingFile, known_encoding, mapped_by, mapping_in_force
from earnshop_models.files.text import read_bytes

MappingSource = str | os.PathLike[str] | MappingFile | None


def load_mapping(path: Path) -> MappingFile:
    """Reads and checks a mapping file, which is YAML or JSON."""
    if path.suffix.lower() not in SUFFIXES:
        read_bytes(path)
        raise InputError(f"{path}: a mapping is YAML or JSON; `earnshop map TABLE...` drafts one")
    return mapping_from(read_document(path))


def mapping_from(document: Document) -> MappingFile:
    """Builds a mapping from a document, or raises `InputError` with all its faults."""
    mapping, faults = examined(MappingFile, document.data, lambda mapping: list(_faults(mapping)))
    refuse([*document.problems, *map(document.describe, faults)])
    assert mapping
    return mapping


def _faults(mapping: MappingFile) -> Iterator[Fault]:
    for table, layout in LAYOUTS.items():
        section = mapping.of(table)
        for part in ("columns", "constants", "units", "values"):
            for field in getattr(section, part):
                if field not in layout.columns and not (part == "columns" and gathered_field(field)):
                    yield Fault((table, part, field), unknown("field", field, layout.columns))
        for field, titles in section.columns.items():
            if len(titles) > 1 and layout.columns.get(field) != "text":
                yield Fault((table, "columns", field), "only texts can be joined; name one column")
        for field, unit in section.units.items():
            if field in layout.columns and not is_duration(field):
                yield Fault((table, "units", field), "only a duration has a unit; remove it")
            elif minutes_in(unit) is None:
                yield Fault((table, "units", field), f"unknown unit {unit!r}; use seconds, minutes, hours or days")
        for part in ("repeats", "other_orders"):
            if part in section.model_fields_set and table not in ("progress", "actuals"):
                yield Fault((table, part), "this is for the table of progress or of actuals; move it there")


@contextmanager
def reading(mapping: MappingSource = None, encoding: str | None = None) -> Iterator[None]:
    """Has files read by this mapping and in this encoding meanwhile. What is None stays as it is."""
    try:
        named = {"encoding": known_encoding(encoding)} if encoding else {}
    except ValueError as error:
        raise InputError(str(error)) from None
    outer = mapping_in_force().but(**named)
    if mapping is not None and not isinstance(mapping, MappingFile):
        with mapped_by(outer):
            mapping = load_mapping(Path(mapping))
    with mapped_by(
        mapping.but(encoding=named.get("encoding", mapping.encoding or outer.encoding)) if mapping else outer
    ):
        yield
