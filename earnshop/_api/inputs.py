"""Arguments of the API and the commands, turned into checked records."""

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import parse_moment
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.settings import Control
from earnshop_models.domain.times import local
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.files import loading
from earnshop_models.files.actuals import Actuals, load_actuals
from earnshop_models.files.documents import Document
from earnshop_models.files.notes import note
from earnshop_models.files.order_tables import load_orders
from earnshop_models.protocol.envelopes import without_nulls
from earnshop_models.protocol.messages import OrderConfirmed

File = str | os.PathLike[str]
PlantSource = File | Mapping[str, Any]
EnquirySource = File | Iterable[Mapping[str, Any]]


def plant_of(source: PlantSource, *, prefix: str | None = None, **control: object) -> Plant:
    """Reads and checks a plant from a file or from plain data. Settings that are not None replace the plant's own."""
    if isinstance(source, Mapping):
        plant = loading.plant_from(Document("plant", without_nulls(dict(source))))
    else:
        plant = loading.load_plant(Path(source))
    return with_settings(plant, prefix=prefix, **control)


def with_settings(plant: Plant, *, prefix: object = None, **control: object) -> Plant:
    """Returns the plant with those of the settings that are not None, and checks them."""
    try:
        given = {name: value for name, value in control.items() if value is not None}
        plant = plant.but(control=validate(Control, plant.control.model_dump() | given))
        return validate(Plant, dict(plant) | {"topic_prefix": prefix}) if prefix else plant
    except Invalid as error:
        raise InputError(*map(str, error.faults)) from None


def enquiries_of(source: EnquirySource, plant: Plant) -> list[Enquiry]:
    """Reads enquiries from a file or from plain data, and checks them against the plant."""
    if isinstance(source, str | os.PathLike):
        return loading.load_enquiries(Path(source), plant)
    entries = [dict(source)] if isinstance(source, Mapping) else list(source)
    return loading.enquiries_from(Document("enquiries", without_nulls(entries)), plant, [])


def actuals_of(source: EnquirySource | None, enquiries: Sequence[Enquiry] | None, plant: Plant) -> Actuals | None:
    """Reads real times from a file or from plain data, and matches them to the enquiries' operations."""
    if source is None:
        return None
    if enquiries is None:
        raise InputError("actuals: these are the real times of given enquiries; name the enquiries too")
    if isinstance(source, str | os.PathLike):
        return load_actuals(Path(source), enquiries, plant)
    entries = [dict(source)] if isinstance(source, Mapping) else list(source)
    return load_actuals(Document("actuals", without_nulls(entries)), enquiries, plant)


def orders_of(source: EnquirySource | None, progress: File | None, plant: Plant) -> list[OrderConfirmed]:
    """Reads orders that are already promised, from a file or from plain data, and checks them against the plant."""
    if source is None or not isinstance(source, str | os.PathLike):
        if progress is not None:
            raise InputError("progress: it needs a file of orders; name one, or give each order its own `progress`")
        entries = [dict(source)] if isinstance(source, Mapping) else list(source or ())
        return (
            loading.records_from(OrderConfirmed, Document("orders", without_nulls(entries)), plant, [])
            if entries
            else []
        )
    loaded = load_orders(Path(source), None if progress is None else Path(progress), plant)
    for text in loaded.notes:
        note(text)
    return loaded.orders


def time_of(value: datetime | str | None, plant: Plant, name: str) -> datetime:
    """Reads an argument as plant time. None means the present, and `name` is what a fault calls the argument."""
    try:
        return local(datetime.now(UTC).replace(microsecond=0) if value is None else parse_moment(value), plant.zone)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
