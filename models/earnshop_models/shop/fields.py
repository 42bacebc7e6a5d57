"""Field types that every record shares."""

import re
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from earnshop_models.shop.times import DAY, local

LONGEST_MINUTES = 5 * 366 * DAY
_TIME_HELP = "write a time as 2027-01-31 14:30, or with an offset as 2027-01-31T14:30:00+01:00"
T = TypeVar("T")


class Record(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    def but(self, **changes: Any) -> Self:
        copy = self.model_copy(update=changes)
        for cached in copy.__dict__.keys() - type(self).model_fields.keys():
            del copy.__dict__[cached]
        return copy

    def in_zone(self, zone: tzinfo) -> Self:
        """A copy with every time in plant time. A time without an offset is taken as plant time."""
        changes = {name: moved for name, value in self if (moved := _in_zone(value, zone)) is not value}
        return self.but(**changes) if changes else self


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
    if isinstance(value, str):
        text = value.strip().upper()
        try:
            value = date.fromisoformat(text) if re.fullmatch(r"[\d-]{8,10}", text) else datetime.fromisoformat(text)
        except ValueError:
            raise ValueError(f"{value!r} is not a time; {_TIME_HELP}") from None
    if not isinstance(value, date):
        raise ValueError(f"{value!r} is not a time; {_TIME_HELP}")
    if not 1971 <= value.year <= 2200:
        raise ValueError(f"the year {value.year} is out of range; use 1971 to 2200")
    if isinstance(value, datetime):
        return value
    return datetime.combine(value, time()) + timedelta(days=end_of_day)


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | int | float | date) else value


def _printable(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f]", text):
        raise ValueError(f"{text!r} has a line break or control character; remove it")
    return text


Id = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable)]
Moment = Annotated[datetime, BeforeValidator(parse_moment)]
DueMoment = Annotated[datetime, BeforeValidator(lambda value: parse_moment(value, end_of_day=True))]
Money = Annotated[float, Field(ge=0, le=1e13)]
Minutes = Annotated[float, Field(ge=0, le=LONGEST_MINUTES)]
Quantity = Annotated[int, Field(ge=1, le=10**9)]
Count = Annotated[int, Field(ge=0, le=10**9)]
Share = Annotated[float, Field(ge=0, le=1)]
OneOrMore = Annotated[tuple[T, ...], BeforeValidator(_listed)]
Value = Annotated[float | str, Field(union_mode="left_to_right")]
Features = dict[str, Value]
