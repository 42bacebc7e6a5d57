"""A mapping: how another system's tables are to be read. One is in force for a whole command or call."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from earnshop_models.domain.fields import OneOrMore, Record


def known_encoding(name: str) -> str:
    """Returns the name if it is that of a text encoding, and raises `ValueError` if not."""
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding {name!r}; use a name such as cp1250, cp1251, cp850 or shift_jis") from None
    return codecs.lookup(name).name


class TableMapping(Record):
    """How one kind of table is read. Whatever it leaves unsaid is found by the columns' usual names."""

    file: str | None = None
    """In a folder of exports, the file that holds the table."""
    sheet: str | None = None
    columns: dict[str, OneOrMore[str]] = Field(default_factory=dict)
    """The column of each field. Several are joined into one text, and an empty name leaves the field out."""
    ignore: OneOrMore[str] = ()
    """Columns that are not to be read, whatever they look like."""
    constants: dict[str, str] = Field(default_factory=dict)
    """A field's value in the rows that give none."""
    units: dict[str, str] = Field(default_factory=dict)
    """A duration's unit, such as `hours`, or `min/100` for minutes a hundred pieces."""
    values: dict[str, dict[str, str]] = Field(default_factory=dict)
    """For a field, what to read in place of a cell's text."""
    only_status: OneOrMore[str] = ()
    skip_status: OneOrMore[str] | None = None
    """Default: the usual words for closed, cancelled and not yet confirmed."""
    repeats: Literal["refuse", "add", "last"] = "refuse"
    """What several rows of progress or of real times on one operation mean."""
    other_orders: Literal["refuse", "skip"] = "refuse"
    """What becomes of such rows on orders that are not listed."""


class MappingFile(Record):
    """What a mapping file says: the encoding, the order of dates, and a section for each kind of table."""

    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None
    """Of the text files that are not Unicode."""
    dates: Literal["day-first", "month-first"] | None = None
    enquiries: TableMapping = TableMapping()
    orders: TableMapping = TableMapping()
    progress: TableMapping = TableMapping()
    routings: TableMapping = TableMapping()
    boms: TableMapping = TableMapping()
    workstations: TableMapping = TableMapping()
    items: TableMapping = TableMapping()
    history: TableMapping = TableMapping()
    actuals: TableMapping = TableMapping()

    def of(self, table: str) -> TableMapping:
        """Returns the section on that kind of table."""
        section: TableMapping = getattr(self, table)
        return section


_in_force: ContextVar[MappingFile | None] = ContextVar("mapping", default=None)


def mapping_in_force() -> MappingFile:
    """The mapping by which files are read now. It is empty unless `mapped_by` has set one."""
    return _in_force.get() or MappingFile()


@contextmanager
def mapped_by(mapping: MappingFile) -> Iterator[None]:
    """Has this thread read all files by the mapping meanwhile."""
    token = _in_force.set(mapping)
    try:
        yield
    finally:
        _in_force.reset(token)
