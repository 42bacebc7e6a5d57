"""Matches another system's columns to fields: by the mapping, then by a preset, then by their usual names."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from earnshop_models.domain.currencies import currency_in
from earnshop_models.domain.faults import unknown
from earnshop_models.files.durations import is_duration, minutes_in, split_unit
from earnshop_models.files.headers import Header, gathered_field, squeezed, top_rows
from earnshop_models.files.layouts import LAYOUTS, STEP, Layout
from earnshop_models.files.mappings import TableMapping
from earnshop_models.files.presets import Preset, preset_for
from earnshop_models.files.tables import Sheet

JOINED = "+"
"""A column that is joined to a field's first one is read as the field with this sign after it, once for each."""
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_TIMES = {"setup_min", "min_per_piece", "cost_per_piece", "lead_time_min"}


class Match(NamedTuple):
    """A sheet's header as one kind of table."""

    sheet: Sheet
    layout: Layout
    header: Header
    preset: Preset | None
    ignored: frozenset[int]
    """The columns that the mapping or the preset sets aside."""
    problems: Sequence[str]
    rivals: Mapping[int, str]
    """The columns that could be a field as well as the one that was taken for it."""

    @property
    def fields(self) -> set[str]:
        """The fields that have a column."""
        return set(self.header.fields) - {""}

    @property
    def fit(self) -> tuple[int, int]:
        """How well the row serves as a header: the fields that it names, and then its titles."""
        return len(self.fields), sum(map(bool, self.header.titles))


def key(title: str) -> str:
    """Reduces a title as `squeezed` does, and spells umlauts out, so that `Rüstzeit` is `RUESTZEIT`."""
    return squeezed(title).translate(_UMLAUTS)


@cache
def _ranks(table: str, field: str) -> list[set[str]]:
    """A field's names, the best first. Its own comes before all others."""
    layout, own = LAYOUTS[table], {key(field)}
    own |= {key(f"{field} date")} if layout.columns[field] == "time" else set()
    own |= {"qty"} if field == "quantity" and table != "history" else set()
    return [own, *({*map(key, rank.split(","))} for rank in layout.usual.get(field, "").split(";") if rank)]


def known_titles(layout: Layout, mapping: TableMapping) -> list[str]:
    """Lists the titles that a table of this kind may have. They tell a CSV file's separator."""
    usual = (name for names in layout.usual.values() for name in names.replace(";", ",").split(","))
    return [*layout.columns, *usual, *(title for titles in mapping.columns.values() for title in titles)]


def best_match(sheet: Sheet, layout: Layout, mapping: TableMapping) -> Match | None:
    """Finds the row that serves best as the header of this kind of table. None for an empty sheet."""
    matches = (_Matcher(titles, layout, mapping).match(sheet, number) for number, titles in top_rows(sheet))
    return max(matches, key=lambda match: len(match.fields) or -1 / (1 + match.fit[1]), default=None)


class _Matcher:
    """A search of one row's titles for the fields of one kind of table."""

    def __init__(self, titles: list[str], layout: Layout, mapping: TableMapping) -> None:
        self._titles, self._layout, self._mapping = titles, layout, mapping
        self._keys = list(map(key, titles))
        self._bare = [key(_without_unit(title)) for title in titles]
        self._fields, self._problems, self._ignored = [""] * len(titles), list[str](), set[int]()
        self._rivals: dict[int, str] = {}
        self._settled = {gathered_field(field) or field for field in mapping.columns}

    def match(self, sheet: Sheet, number: int) -> Match:
        """Takes the row for the sheet's header."""
        preset = preset_for(self._layout.name, self._titles)
        self._by_mapping()
        if preset:
            self._by_preset(preset)
        has_jobs = "family" in self._layout.columns
        for i in self._free():
            field = gathered_field(self._titles[i])
            if field not in self._settled and (has_jobs or not field.startswith("attributes.")):
                self._fields[i] = field
        # All the fields' own names go first, lest one be taken as another field's usual name.
        for usual in (False, True):
            for field in self._layout.columns:
                ranks = _ranks(self._layout.name, field)
                self._by_name(field, ranks[1:] if usual else ranks[:1], usual)
        self._drop_what_is_idle()
        header = Header(
            sheet=sheet.place, number=number, fields=self._fields, titles=self._titles, units=dict(self._units(preset))
        )
        problems = [f"{sheet.place}, row {number}: {text}" for text in self._problems]
        return Match(
            sheet=sheet,
            layout=self._layout,
            header=header,
            preset=preset,
            ignored=frozenset(self._ignored),
            problems=problems,
            rivals={i: field for i, field in self._rivals.items() if field in self._fields},
        )

    def _free(self) -> list[int]:
        return [i for i, title in enumerate(self._titles) if title and not self._fields[i] and i not in self._ignored]

    def _named(self, title: str) -> list[int]:
        exact = [i for i, own in enumerate(self._titles) if own == title]
        return exact or [i for i, own in enumerate(self._keys) if own and own == key(title)]

    def _by_mapping(self) -> None:
        for field, titles in self._mapping.columns.items():
            for n, title in enumerate(filter(None, titles)):
                if not (found := self._named(title)):
                    self._problems.append(f"--map {field}: {unknown('column', title, filter(None, self._titles))}")
                elif other := self._fields[found[0]]:
                    self._problems.append(f"--map {field}: column {title!r} gives `{other}` already; name another")
                else:
                    self._fields[found[0]] = (gathered_field(field) or field) + JOINED * n
        self._ignored = {i for title in self._mapping.ignore for i in self._named(title)}

    def _by_preset(self, preset: Preset) -> None:
        for field, titles in preset.columns.items():
            found = (i for title in titles.split(";") for i in self._named(title.strip()) if i in self._free())
            if field not in self._settled and (i := next(found, None)) is not None:
                self._fields[i] = field
                self._settled.add(field)
        self._ignored |= {i for title in preset.ignore.split(",") for i in self._named(title.strip())}

    def _by_name(self, field: str, ranks: list[set[str]], usual: bool) -> None:
        if field in self._settled:
            return
        free, kind = self._free(), self._layout.columns[field]
        for names in ranks:
            found = [i for i in free if self._keys[i] in names or (kind == "number" and self._is_bare(i, field, names))]
            if not found:
                continue
            self._fields[found[0]] = field
            self._settled.add(field)
            first, *others = (self._titles[i] for i in found)
            if others and (not usual or key(first) == key(others[0])):
                self._problems.append(f"column {others[0]!r} appears twice; remove one")
            elif others and kind != "text":
                self._rivals |= dict.fromkeys(found[1:], field)
                remedy = f"rename the right one to `{field}`, or name it in a mapping, which `earnshop map` drafts"
                self._problems.append(f"columns {first!r} and {others[0]!r} could each be `{field}`; {remedy}")
            return

    def _is_bare(self, i: int, field: str, names: set[str]) -> bool:
        """Only a duration may have a unit of time after its name, and only a rate a `per hour`."""
        timed = split_unit(self._titles[i])[1]
        return self._bare[i] in names and (not timed or is_duration(field) or (field, timed) == ("cost_per_hour", 60))

    def _drop_what_is_idle(self) -> None:
        """An order's `Machine` is no routing without times, and only closed orders or a mapping give a status a use."""
        idle, mapping = set[str](), self._mapping
        given = {*self._fields, *mapping.constants}
        if self._layout.name in ("enquiries", "orders") and not (
            given & _TIMES and given & {"workstation", "subcontractor"}
        ):
            idle |= STEP.keys()
        elif "line" in self._fields and self._keys[self._fields.index("line")] != "line":
            # Beside a routing, `Pos` may as well number the steps.
            idle.add("line")
        if "unit_price" not in given:
            idle.add("price_per")
        if self._layout.name not in ("orders", "progress") and not (mapping.only_status or mapping.skip_status):
            idle.add("status")
        self._fields = ["" if field in idle and field not in mapping.columns else field for field in self._fields]
        self._problems = [text for text in self._problems if not any(f"be `{field}`" in text for field in idle)]

    def _units(self, preset: Preset | None) -> Iterator[tuple[str, float]]:
        for title, field in zip(self._titles, self._fields, strict=True):
            if is_duration(field):
                named = minutes_in(self._mapping.units.get(field, "")) or split_unit(title)[1] or minutes_in(title)
                if unit := named or (preset and preset.units.get(field)) or (key(title) == key(field)):
                    yield field, float(unit)


def _without_unit(title: str) -> str:
    name = split_unit(title)[0]
    currency = currency_in(name)
    return name.replace(f" in {currency}", " ").replace(currency, " ") if currency else name
