"""Remembered mappings. A table is known again by its columns' titles, whatever its file is called."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.files.headers import top_rows
from earnshop_models.files.loading import is_document
from earnshop_models.files.mappings import MappingFile, mapped_by
from earnshop_models.files.previews import TablePreview, sheet_name
from earnshop_models.files.tables import Sheet, read_sheets

Kind = Literal["enquiries", "orders", "progress", "routings", "boms", "workstations", "items"]
OF_A_PLANT: tuple[Kind, ...] = ("workstations", "routings", "boms", "items")
LEAST_LIKENESS = 0.6
"""The share of all their titles that two tables must have in common. An export may gain or lose a few columns."""


class KnownTable(Record):
    """A kind of table with certain columns, and how it was read."""

    kind: Kind
    titles: Annotated[tuple[str, ...], Field(min_length=1, max_length=limits.TABLE_COLUMNS)]
    mapping: dict[str, Any]
    """As in a mapping file, with that kind's section alone. Empty where Earnshop's own reading was right."""

    def replaces(self, other: "KnownTable") -> bool:
        """Whether both are about the same table. Among a plant's tables, the kind may have been corrected."""
        is_alike = self.kind == other.kind or {self.kind, other.kind} <= {*OF_A_PLANT}
        return is_alike and {*self.titles} == {*other.titles}

    def likeness(self, titles: Iterable[str]) -> float:
        """The share of titles that a header has in common with it, or 0 if it lacks a column that is mapped."""
        own, theirs = {*filter(None, self.titles)}, {*filter(None, titles)}
        named = MappingFile.model_validate(self.mapping).of(self.kind).columns.values()
        if not theirs or not {title for each in named for title in each if title} <= theirs:
            return 0
        return len(own & theirs) / len(own | theirs)


def to_remember(tables: Iterable[TablePreview], mapping: MappingFile, kinds: Collection[str]) -> Iterator[KnownTable]:
    """Yields what is to be remembered of the tables of these kinds, which were read by that mapping."""
    for table in (table for table in tables if table.columns):
        titles = tuple(column.title for column in table.columns)
        if table.fields and table.kind in kinds:
            own = mapping.model_dump(mode="json", include={"encoding", "dates", table.kind}, exclude_defaults=True)
            yield KnownTable.model_validate({"kind": table.kind, "titles": titles, "mapping": own})
        elif not table.kind:
            # It says nothing, and takes the place of an earlier choice of what the table holds.
            yield KnownTable(kind="items", titles=titles, mapping={})


def recalled(known: Sequence[KnownTable], files: Mapping[str, Sequence[Path]]) -> MappingFile:
    """Puts a mapping together from the known tables that are most like these files, which are given by kind.

    Among equally like ones the first counts.
    """
    mapping, read = dict[str, Any](), dict[tuple[Path, str | None], dict[str, Sheet]]()
    titles = [title for one in known for title in one.titles]

    def likest(one: KnownTable) -> Iterator[tuple[float, KnownTable, Path, str]]:
        encoding = one.mapping.get("encoding")
        for file in files[one.kind]:
            # A file that cannot be read gets its fault when it is read in earnest.
            with suppress(InputError), mapped_by(MappingFile(encoding=encoding)):
                if (file, encoding) not in read:
                    read[file, encoding] = {} if is_document(file) else read_sheets(file, titles)
                for sheet in read[file, encoding].values():
                    likeness = max((one.likeness(row) for _, row in top_rows(sheet)), default=0)
                    yield likeness, one, file, sheet_name(file, sheet)

    for kind in files:
        found = [each for one in known if one.kind == kind for each in likest(one) if each[0] >= LEAST_LIKENESS]
        if not found:
            continue
        _, best, file, sheet = max(found, key=lambda each: (each[0], each[3] == _section(each[1]).get("sheet")))
        section = {name: value for name, value in _section(best).items() if name not in ("file", "sheet")}
        if "file" in _section(best):
            section["file"] = file.name
        if _section(best).keys() & {"file", "sheet"} and sheet:
            section["sheet"] = sheet
        mapping = best.mapping | mapping | {kind: section}
    return MappingFile.model_validate(mapping)


def _section(known: KnownTable) -> dict[str, Any]:
    section: dict[str, Any] = known.mapping.get(known.kind, {})
    return section
