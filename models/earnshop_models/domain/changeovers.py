"""What a workstation is set up for, and the minutes that it takes to change that."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple, Self

from pydantic import model_validator

from earnshop_models.domain.fields import Id, Minutes, Record, unwritten
from earnshop_models.domain.times import round_up

ANY = "*"
NEAR_ATTRIBUTE = 0.85
"""A name that is so like an attribute's is taken for a slip, as `color` is for `colour`."""
ChangeoverTable = Mapping[tuple[str, str], int]
"""Minutes, by the value before and the value after. Either may be `ANY`."""


class Changeover(Record):
    """Extra setup between two families, or between two values of an attribute. `*` stands for any other."""

    from_family: Id = ANY
    to_family: Id = ANY
    minutes: Minutes
    attribute: Id | None = unwritten(None)
    """Such as `colour`. The minutes of each attribute that differs add to those of the family."""
    from_value: Id = unwritten(ANY)
    to_value: Id = unwritten(ANY)

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if self.attribute and (self.from_family, self.to_family) != (ANY, ANY):
            raise ValueError("with an `attribute`, name its values in `from_value` and `to_value`, and no family")
        if not self.attribute and (self.from_value, self.to_value) != (ANY, ANY):
            raise ValueError("`from_value` and `to_value` need an `attribute`, such as colour; name one")
        return self


def plain_value(value: float | str) -> str:
    """An attribute's value as it is compared, so that `Red` is `red`, and `80.0` is `80`."""
    try:
        return f"{float(value):.12g}"
    except ValueError:
        return " ".join(str(value).casefold().split())


class SetUp(NamedTuple):
    """What a piece of work needs its workstation to be set up for.

    The book and the engine hold it as one `text`, which is the family alone in a plant that uses nothing else.
    """

    family: str
    attributes: tuple[tuple[str, str], ...] = ()
    """Names and values, such as a colour and a size."""
    work: str = ""
    """Names the operation, where like work in a row can share its setup."""

    @property
    def text(self) -> str:
        """All of it in one string. No id holds a tab."""
        if not (self.attributes or self.work):
            return self.family
        return "\t".join([self.family, self.work, *(word for pair in self.attributes for word in pair)])

    def value(self, attribute: str) -> str:
        """An attribute's value. To have none is a value too."""
        return next((value for name, value in self.attributes if name == attribute), "")

    def can_share_a_load(self, other: "SetUp") -> bool:
        """Whether the two have the same family and attributes."""
        return (self.family, self.attributes) == (other.family, other.attributes)


@lru_cache(maxsize=4096)
def set_up_of(text: str) -> SetUp:
    """Reads `SetUp.text`."""
    family, *rest = text.split("\t")
    attributes = tuple(zip(rest[1::2], rest[2::2], strict=True))
    return SetUp(family=family, attributes=attributes, work=rest[0] if rest else "")


def _looked_up(table: ChangeoverTable, before: str, after: str) -> int:
    """The most exact entry counts."""
    if before != after:
        for pair in ((before, after), (before, ANY), (ANY, after), (ANY, ANY)):
            if pair in table:
                return table[pair]
    return 0


def changeover_minutes(
    families: ChangeoverTable, attributes: Mapping[str, ChangeoverTable], before: str, after: str
) -> int:
    """The minutes from one set-up to another: those for the family, and those for each attribute that differs."""
    if not before or before == after or not (families or attributes):
        return 0
    was, then = set_up_of(before), set_up_of(after)
    minutes = _looked_up(families, was.family, then.family)
    for name, table in attributes.items():
        minutes += _looked_up(table, was.value(name), then.value(name))
    return minutes


class ChangeoverTables(NamedTuple):
    """A workstation's changeovers, ready for looking up."""

    families: ChangeoverTable
    attributes: Mapping[str, ChangeoverTable]

    @classmethod
    def of(cls, changeovers: Iterable[Changeover], step: int) -> "ChangeoverTables":
        """Sorts changeovers into tables, with their minutes rounded up to the plan's step."""
        families, attributes = dict[tuple[str, str], int](), dict[str, dict[tuple[str, str], int]]()
        for one in changeovers:
            if one.attribute:
                pair = plain_value(one.from_value), plain_value(one.to_value)
                attributes.setdefault(one.attribute, {})[pair] = round_up(one.minutes, step)
            else:
                families[one.from_family, one.to_family] = round_up(one.minutes, step)
        return cls(families=families, attributes=attributes)

    @property
    def longest(self) -> int:
        """No changeover takes more minutes than this."""
        return sum(max(table.values(), default=0) for table in (self.families, *self.attributes.values()))

    def minutes(self, before: str, after: str) -> int:
        """The minutes from one set-up to another."""
        return changeover_minutes(self.families, self.attributes, before, after)


def is_like_work(before: str, after: str) -> bool:
    """Whether the second is the same operation on the same kind of part, so that it needs no setup of its own."""
    return before == after and bool(set_up_of(after).work)
