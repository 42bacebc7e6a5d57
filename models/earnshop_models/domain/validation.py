"""Turns pydantic's findings into faults that name the remedy."""

from itertools import islice
from typing import Any, Literal, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from earnshop_models.domain import limits
from earnshop_models.domain.currencies import currency_in
from earnshop_models.domain.faults import Fault, Path, closest, unknown
from earnshop_models.domain.fields import Record
from earnshop_models.domain.instructions import is_for_the_floor
from earnshop_models.domain.lookalikes import term_meant, words_of
from earnshop_models.domain.shorthand import as_written

M = TypeVar("M", bound=BaseModel)
UnknownFields = Literal["ignore", "refuse", "typos", "terms"]

REQUIRED = "this is required; add it"
# Listing them would take far more memory than the input does.
_COUNTLESS = 100 * limits.FAULTS
_TERMS = ("price", "due", "deadline")
_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "tuple": "a list",
    "dict": "named fields",
    "model": "named fields",
    "date": "a date such as 2027-01-31",
    "time": "a time of day such as 14:30",
}


class Invalid(Exception):
    """Data that does not make a valid record. `faults` says what is wrong, and where."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__("; ".join(map(str, faults[:10])))
        self.faults = faults


def validate(model: type[M], data: object, *, unknown_fields: UnknownFields = "ignore") -> M:
    """Builds a record from plain data, or raises `Invalid`.

    `unknown_fields` is what becomes of fields that the record does not have: `ignore`, `refuse`, refuse only those
    that seem to hold missing `terms`, or refuse those and likely `typos`.
    """
    try:
        return model.model_validate(data, extra="ignore" if unknown_fields == "ignore" else "forbid")
    except ValidationError as error:
        if (count := error.error_count()) > _COUNTLESS:
            raise Invalid([Fault((), f"it has {count:,} faults; check a small part of it first")]) from None
        details = error.errors(include_url=False)
    # pydantic also calls a list too short when its only item is faulty.
    details = [d for d in details if not (d["type"] == "too_short" and d["input"])]
    if faults := list(islice(filter(None, (_fault(model, data, d, unknown_fields) for d in details)), limits.FAULTS)):
        raise Invalid(faults)
    # Only harmless unknown fields were found, but they kept the records that hold them from checking themselves.
    return model.model_validate(data) if unknown_fields == "ignore" else validate(model, data)


def _fault(model: type[BaseModel], data: object, detail: ErrorDetails, unknown_fields: UnknownFields) -> Fault | None:
    path, kind = as_written(data, detail["loc"]), detail["type"]
    if kind == "extra_forbidden":
        text = _unknown_field(_model_at(model, detail["loc"][:-1]), _part_at(data, path[:-1]), path[-1], unknown_fields)
        return Fault(path, text) if text else None
    if kind == "missing":
        return Fault(path, REQUIRED)
    if kind == "too_short":
        return Fault(path, "this is empty; add an entry")
    if path[-1:] in (("float",), ("str",)) and kind == f"{'string' if path[-1] == 'str' else 'float'}_type":
        # A value that may be either is reported once for each.
        return Fault(path[:-1], "expected one number or text") if path[-1] == "str" else None
    if kind == "value_error":
        return Fault(tuple(p for p in path if p != "[key]"), detail["msg"].removeprefix("Value error, "))
    shown = repr(detail["input"])
    shown = shown if len(shown) <= 60 else shown[:57] + "..."
    if kind == "float_parsing" and (currency := currency_in(shown)):
        return Fault(path, f"{shown} names the currency {currency}; give a plain number, in the plant's currency")
    expected = _EXPECTED.get(kind.split("_")[0])
    if expected and not kind.startswith(("string_too", "string_pattern")):
        return Fault(path, f"expected {expected}, not {shown}")
    return Fault(tuple(p for p in path if p != "[key]"), f"{detail['msg'].replace('Input ', '')}, not {shown}")


def _unknown_field(record: type[BaseModel], given: Any, key: object, unknown_fields: UnknownFields) -> str | None:
    """Words the fault of a field that the record does not have. None if it may be ignored."""
    name = str(key)
    fields = record.fields_beside(given) if issubclass(record, Record) else list(record.model_fields)
    if term := name in given and term_meant(name, given, fields):
        whole = ", which is for the whole quantity" * (term == "price")
        return f"unknown field {name!r}; did you mean {term!r}{whole}? If so, rename it. If not, leave it out"
    if unknown_fields == "terms":
        return None
    absent = [field for field in fields if field not in given and not is_for_the_floor(field)]
    if within := next((field for field in absent if field in _TERMS and field in words_of(name).split()), None):
        return f"unknown field {name!r}; did you mean {within!r}?"
    return None if unknown_fields == "typos" and not closest(name, absent, 0.78) else unknown("field", name, fields)


def _part_at(data: Any, path: Path) -> Any:
    for part in path:
        data = data[part]
    return data


def _model_at(model: type[BaseModel], path: Path) -> type[BaseModel]:
    for part in path:
        if isinstance(part, str):
            model = _model_in(model.model_fields[part].annotation) or model
    return model


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
