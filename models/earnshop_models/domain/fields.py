"""Field types that every record shares."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cache, partial
from operator import eq
from types import NoneType
from typing import Annotated, Any, Literal, Self, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from earnshop_models.domain import limits
from earnshop_models.domain.faults import clipped
from earnshop_models.domain.times import local

LONGEST_MINUTES = limits.MINUTES
_TIME_HELP = "write a time as 2027-01-31 14:30, or with an offset as 2027-01-31T14:30:00+01:00"
# Python alone would take 14.30 for a fraction of a second past two, and the offset after a date for its time.
_ISO_TIME = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d(:?\d\d(:?\d\d([.,]\d+)?)?)? ?(Z|[-+]\d\d(:?\d\d){0,2})?")
T = TypeVar("T")
_new, _set = object.__new__, object.__setattr__


class Record(BaseModel):
    """The base of every input, message and result: an immutable pydantic model."""

    model_config = ConfigDict(
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
        # An alias is the name under which a field is stored.
        serialize_by_alias=True,
        validate_by_name=True,
    )

    @classmethod
    def fields_beside(cls, given: Collection[str]) -> list[str]:
        """Lists the fields that may be written beside the given ones. A record with a shorthand has further ones."""
        return list(cls.model_fields)

    def but(self, **changes: Any) -> Self:
        """Returns a copy with these fields changed. The changes are not validated."""
        # This is `model_copy` without cached properties, in a fraction of its time.
        kind, values, given = type(self), self.__dict__ | changes, self.__pydantic_fields_set__
        if len(values) > len(kind.__pydantic_fields__):
            values = {name: values[name] for name in kind.__pydantic_fields__}
        copy = _new(kind)
        _set(copy, "__dict__", values)
        _set(copy, "__pydantic_fields_set__", given if given.issuperset(changes) else given.union(changes))
        _set(copy, "__pydantic_extra__", None)
        _set(copy, "__pydantic_private__", None)
        return copy

    def in_zone(self, zone: tzinfo) -> Self:
        """A copy with every time in plant time. A time without an offset is taken as plant time."""
        values = ((name, getattr(self, name)) for name in _fields_with_times(type(self)))
        changes = {name: moved for name, value in values if (moved := _in_zone(value, zone)) is not value}
        return self.but(**changes) if changes else self


@cache
def _fields_with_times(kind: type[Record]) -> list[str]:
    """Most of an enquiry is routings, which hold no time and need no visit."""
    return [name for name, field in kind.model_fields.items() if _may_hold_a_time(field.annotation, {kind})]


def _may_hold_a_time(kind: Any, within: set[type]) -> bool:
    if origin := get_origin(kind):
        parts = get_args(kind)[:1] if origin is Annotated else get_args(kind)
        return origin is not Literal and any(_may_hold_a_time(part, within) for part in parts)
    if isinstance(kind, type) and issubclass(kind, Record) and kind not in (Record, *within):
        return any(_may_hold_a_time(field.annotation, within | {kind}) for field in kind.model_fields.values())
    return kind not in (str, int, float, bool, NoneType, ...)


def _in_zone(value: Any, zone: tzinfo) -> Any:
    if isinstance(value, datetime):
        return local(value, zone)
    if isinstance(value, Record):
        return value.in_zone(zone)
    if isinstance(value, tuple):
        moved = tuple(_in_zone(item, zone) for item in value)
        return moved if any(a is not b for a, b in zip(moved, value, strict=True)) else value
    return value


def parse_moment(value: object, *, end_of_day: bool = False) -> datetime:
    """Reads a date or a time in ISO 8601. A date alone is the start of the day or, with `end_of_day`, its end."""
    if isinstance(value, str):
        text = value.strip().upper()
        with suppress(ValueError):
            value = datetime.fromisoformat(text) if _ISO_TIME.fullmatch(text) else date.fromisoformat(text)
    if not isinstance(value, date):
        raise ValueError(f"{clipped(repr(value), 60)} is not a time; {_TIME_HELP}")
    if not limits.FIRST_YEAR <= value.year <= limits.LAST_YEAR:
        raise ValueError(f"the year {value.year} is out of range; use {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    if isinstance(value, datetime):
        return value
    return datetime.combine(value, time()) + timedelta(days=end_of_day)


def unwritten(default: Any) -> Any:
    """A field that is left out of JSON while it has this default, so that records which do not use it stay short."""
    return Field(default=default, exclude_if=partial(eq, default))


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | int | float | date) else value


def _printable(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f]", text):
        raise ValueError(f"{text!r} has a line break or control character; remove it")
    return text


def _within_reason(value: float | str) -> float | str:
    """Whatever is not finite arrives as text."""
    try:
        size = abs(float(value))
    except ValueError:
        return value
    if math.isnan(size) or size > limits.FEATURE:
        raise ValueError(f"expected text or a finite number up to {limits.FEATURE:g}, not {clipped(repr(value), 60)}")
    return value


def percent(value: object) -> object:
    """Reads text such as `5 %` as a share. A spreadsheet saves a share as it shows it."""
    if isinstance(value, str) and re.fullmatch(r"\d{1,6}(\.\d+)? ?%", value):
        return f"{value.rstrip(' %')}e-2"
    return value


Id = Annotated[str, Field(min_length=1, max_length=limits.ID_LENGTH), AfterValidator(_printable)]
Moment = Annotated[datetime, BeforeValidator(parse_moment)]
DueMoment = Annotated[datetime, BeforeValidator(lambda value: parse_moment(value, end_of_day=True))]
Money = Annotated[float, Field(ge=0, le=limits.MONEY)]
Minutes = Annotated[float, Field(ge=0, le=LONGEST_MINUTES)]
Quantity = Annotated[int, Field(ge=1, le=limits.QUANTITY)]
Count = Annotated[int, Field(ge=0, le=limits.QUANTITY)]
Amount = Annotated[float, Field(gt=0, le=limits.QUANTITY)]
"""Pieces, or metres or kilograms, so it may be a fraction."""
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(percent)]
OneOrMore = Annotated[tuple[T, ...], BeforeValidator(_listed)]
Value = Annotated[float | str, Field(union_mode="left_to_right"), AfterValidator(_within_reason)]
Features = dict[str, Value]
