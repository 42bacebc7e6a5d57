"""Finds a table's header, and the field that each of its columns holds."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from types import MappingProxyType
from typing import Literal, NamedTuple, TypeVar

from earnshop_models.domain import limits
from earnshop_models.domain.changeovers import NEAR_ATTRIBUTE
from earnshop_models.domain.currencies import CURRENCY
from earnshop_models.domain.faults import InputError, clipped, closest, folded
from earnshop_models.files.cells import as_text
from earnshop_models.files.notes import note
from earnshop_models.files.tables import HEADER_ROWS, Sheet, plain

Kind = Literal["text", "number", "time", "flag", "cell"]
"""A `cell` is given as it is."""
Columns = Mapping[str, Kind]
GATHERED = ("features.", "settings.", "attributes.")
T = TypeVar("T")
_GATHERED = re.compile(r"(feature|setting|attribute)s?[.:]\s*(.+)", re.IGNORECASE)
OWN = ("note", "comment", "remark", "description")
"""A column whose name starts so is the user's own."""
SLIP = 0.78
"""A title that is so like a field's name is taken for a slip of the pen."""
_MARK_IT = "start its name with `note`"
# Only what cannot change the meaning: a column `price (per piece)` or `setup (h)` is another thing.
_DECORATION = re.compile(rf"[(\[] ?(?:{CURRENCY.pattern}|min|minutes|pcs|pieces)\.? ?[)\]]|[*:€]$", re.IGNORECASE)


class Header(NamedTuple):
    """A table's header row: its titles, and the field that each stands for."""

    sheet: str
    number: int
    fields: Sequence[str]
    """Of each column. It is empty for one that is not read."""
    titles: Sequence[str]
    units: Mapping[str, float] = MappingProxyType({})
    """The minutes in the unit of each duration whose unit is known."""

    def title(self, field: str) -> str:
        """The title of a field's column, as the file spells it."""
        return " ".join(self.titles[self.fields.index(field)].split()) if field in self.fields else field


def squeezed(title: object) -> str:
    """Reduces a title to what matters, so that `Cost per hour (€)`, `CostPerHour` and `cost_per_hour` are the same."""
    return re.sub(r"[\W_]+", "", folded(_DECORATION.sub("", as_text(title)[:200]).replace("%", "percent")))


def gathered_field(title: str) -> str:
    """The field for a title such as `feature.size` or `setting: speed`. It is empty for any other title."""
    return f"{match[1].lower()}s.{match[2]}" if (match := _GATHERED.fullmatch(title)) else ""


def respelled(values: Mapping[str, T], declared: Collection[str]) -> dict[str, T]:
    """Spells the names of features and settings as they are declared, since the case of a header does not matter."""
    spellings = {plain(name): name for name in declared if name not in values}
    return {name if name in declared else spellings.pop(plain(name), name): value for name, value in values.items()}


def with_attributes(header: Header, attributes: Collection[str], group: str, spare: Iterable[int]) -> Header:
    """Reads those of the `spare` columns that are named after a changeover's attribute into that group of fields.

    A near miss keeps its spelling, so that the plant's check names it.
    """
    fields, known = list(header.fields), {squeezed(name): name for name in attributes}
    for i in spare if attributes else ():
        title = " ".join(header.titles[i].split())
        name = known.get(squeezed(title)) or (closest(title, attributes, NEAR_ATTRIBUTE) and title)
        if name and f"{group}.{name}" not in fields:
            fields[i] = f"{group}.{name}"
    return header._replace(fields=fields)


def top_rows(sheet: Sheet) -> Iterator[tuple[int, list[str]]]:
    """Yields the first filled rows, one of which may be the header, with their numbers."""
    filled = ((number, row) for number, row in enumerate(sheet.rows, 1) if any(map(as_text, row)))
    for number, row in islice(filled, HEADER_ROWS):
        if any(map(as_text, row[limits.TABLE_COLUMNS :])):
            raise InputError(f"{sheet.place}, row {number}: over {limits.TABLE_COLUMNS:,} columns; delete some")
        yield number, list(map(as_text, row[: limits.TABLE_COLUMNS]))


def best_header(sheet: Sheet, columns: Columns) -> Header | None:
    """Finds the row that names most of the columns. None for an empty sheet."""
    known = {squeezed(name): name for name in columns}
    known |= {f"{key}date": name for key, name in known.items() if columns[name] == "time"}
    known |= {"qty": "quantity"} if "quantity" in columns else {}
    headers = (
        Header(
            sheet=sheet.place,
            number=number,
            fields=[known.get(squeezed(title)) or gathered_field(title) for title in titles],
            titles=titles,
        )
        for number, titles in top_rows(sheet)
    )
    return max(headers, key=lambda header: len(columns.keys() & header.fields), default=None)


def note_unused(header: Header, columns: Collection[int]) -> None:
    """Tells the user that these columns were not read."""
    if columns:
        titles = (clipped(" ".join(header.titles[i].split()), 60) or f"number {i + 1} (no title)" for i in columns)
        note(f"{header.sheet}: columns not used: {', '.join(titles)}")


def checked(header: Header, columns: Columns, problems: list[str]) -> Header:
    """Adds a header's repeated and unknown columns to `problems`, notes the user's own, and returns it mended.

    A misspelt column is a fault, but is read, so that its cells are checked too.
    """
    fields, place = list(header.fields), f"{header.sheet}, row {header.number}"
    for i, title in enumerate(header.titles):
        name = plain(title)
        if fields[i] and fields[i] in fields[:i]:
            problems.append(f"{place}: column {title!r} appears twice; remove one")
            fields[i] = ""
        elif not fields[i] and name and not name.startswith(OWN):
            absent = [field for field in columns if field not in fields]
            fields[i] = closest(name, absent, SLIP) or ""
            words = "_".join(["", *re.findall(r"[^\W_]+", name), ""])
            within = next((field for field in absent if columns[field] != "text" and f"_{field}_" in words), None)
            if match := fields[i] or within or closest(name, absent):
                problems.append(f"{place}: unknown column {title!r}; did you mean {match!r}? If not, {_MARK_IT}")
            else:
                problems.append(f"{place}: unknown column {title!r}; use one of {', '.join(columns)}, or {_MARK_IT}")
    own = [i for i, title in enumerate(header.titles) if not fields[i] and plain(title).startswith(OWN)]
    # Earnshop itself writes a note beside a setting.
    note_unused(header, [i for i in own if "setting" not in columns or plain(header.titles[i]) != "note"])
    return header._replace(fields=fields)
