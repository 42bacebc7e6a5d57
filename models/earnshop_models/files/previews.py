"""How the tables of an upload are read: what each column means, and which are not used."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from earnshop_models.domain.faults import InputError, clipped
from earnshop_models.domain.fields import Record
from earnshop_models.files.cells import as_text
from earnshop_models.files.durations import is_duration, unit_name
from earnshop_models.files.headers import Header, best_header, top_rows
from earnshop_models.files.layouts import LAYOUTS, ROUTINGS
from earnshop_models.files.loading import is_document
from earnshop_models.files.mapped_tables import find_table, is_called, sheets_in
from earnshop_models.files.mappings import mapping_in_force
from earnshop_models.files.matching import Match, best_match
from earnshop_models.files.plant_tables import TABLES
from earnshop_models.files.recognising import exports_in
from earnshop_models.files.tables import Sheet, read_sheets
from earnshop_models.files.unused import doubts

_SAMPLES, _SAMPLED_ROWS = 3, 2000


class ColumnPreview(Record):
    """A column, and the field that it is read as."""

    title: str
    samples: tuple[str, ...]
    field: str
    """Empty if it is not used. With a `+` after it, the column is joined to the field's first."""
    unit: str = ""
    """Of a duration, where the title, the mapping or the exporting system gives one."""
    likely: str = ""
    """A field that this unused column may well hold. That is a fault until it is mapped or ignored."""
    used_in: str = ""
    """Another kind of table in the same sheet, which reads the column."""


class TablePreview(Record):
    """A file or a sheet, and how it is read."""

    file: str
    sheet: str
    """Empty for a text file."""
    kind: str
    """Such as `orders` or `routings`. Empty if it is not recognised."""
    system: str = ""
    """The ERP whose export it is known to be."""
    rows: int
    columns: tuple[ColumnPreview, ...]
    fields: tuple[str, ...] = ()
    """Those that a mapping can give to a column. None where the columns' meanings are fixed."""
    sheets: tuple[str, ...] = ()
    """All those of the workbook, where one of them is to be chosen."""


def _columns(sheet: Sheet, header: Header) -> Iterator[tuple[int, ColumnPreview]]:
    for i, title in enumerate(header.titles):
        cells = dict.fromkeys(
            as_text(row[i]) for row in islice(sheet.rows, header.number, _SAMPLED_ROWS) if len(row) > i
        )
        samples = tuple(clipped(" ".join(text.split()), 40) for text in islice(filter(None, cells), _SAMPLES))
        field = header.fields[i]
        unit = unit_name(header.units[field]) if is_duration(field) and field in header.units else ""
        if title or samples:
            yield i, ColumnPreview(title=title, samples=samples, field=field, unit=unit)


def sheet_name(file: Path, sheet: Sheet) -> str:
    """A sheet's name as its workbook spells it. A text file has none."""
    return "" if sheet.separator else sheet.place.removeprefix(f"{file}, sheet ")


def _table(file: Path, sheet: Sheet, header: Header, kind: str) -> TablePreview:
    return TablePreview(
        file=file.name,
        sheet=sheet_name(file, sheet),
        kind=kind,
        rows=sum(any(map(as_text, row)) for row in sheet.rows[header.number :]),
        columns=tuple(column for _, column in _columns(sheet, header)),
    )


def _mapped(file: Path, match: Match, beside: Sequence[Match] = ()) -> TablePreview:
    kind = match.layout.name
    doubted = {**dict(doubts(match, mapping_in_force().of(kind))), **match.rivals}
    shared = {i: other.layout.name for other in beside for i, field in enumerate(other.header.fields) if field}
    columns = (
        one if one.field else one.but(used_in=shared[i]) if i in shared else one.but(likely=doubted.get(i, ""))
        for i, one in _columns(match.sheet, match.header)
    )
    return _table(file, match.sheet, match.header, kind).but(
        system=match.preset.system if match.preset else "", columns=tuple(columns), fields=tuple(match.layout.columns)
    )


def _unknown(file: Path, sheet: Sheet) -> Iterator[TablePreview]:
    if rows := list(top_rows(sheet)):
        number, titles = max(rows, key=lambda row: sum(map(bool, row[1])))
        header = Header(sheet=sheet.place, number=number, fields=[""] * len(titles), titles=titles)
        yield _table(file, sheet, header, "")


def _nearest(file: Path, sheets: Mapping[str, Sheet], kind: str) -> Match | None:
    """Where it is unclear which sheet is meant, one is shown all the same, so that the user can choose."""
    try:
        return find_table(file, sheets, LAYOUTS[kind])
    except InputError:
        matches = (best_match(sheet, LAYOUTS[kind], mapping_in_force().of(kind)) for sheet in sheets.values())
        return max(filter(None, matches), key=lambda match: match.fit, default=None)


def tables_of(file: Path, kind: str) -> Iterator[TablePreview]:
    """Shows a file of enquiries, orders or progress, with any sheet of routings beside it. YAML and JSON have none."""
    sheets = {} if is_document(file) else sheets_in(file, LAYOUTS[kind])
    if not (match := _nearest(file, sheets, kind)):
        return
    names = tuple(sheet_name(file, sheet) for sheet in sheets.values())
    yield _mapped(file, match).but(sheets=names if len(names) > 1 else ())
    for other, sheet in sheets.items() if kind != "progress" and "workstations" not in sheets else ():
        steps = (
            sheet is not match.sheet
            and is_called(other, ROUTINGS)
            and best_match(sheet, ROUTINGS, mapping_in_force().routings)
        )
        yield from [_mapped(file, steps)] if steps else ()


def tables_of_exports(folder: Path) -> Iterator[TablePreview]:
    """Shows each table among another system's exports."""
    for export in exports_in(folder):
        if known := export.of_frepple:
            yield _table(export.file, export.sheet, known.header, known.table).but(system="frePPLe")
        elif not export.tables:
            yield from _unknown(export.file, export.sheet)
        yield from (_mapped(export.file, match, export.tables) for match in export.tables)


def tables_of_plant(path: Path) -> Iterator[TablePreview]:
    """Shows a plant in Earnshop's own layout: a workbook, or a folder of tables. Empty tables are left out."""
    titles = (name for columns in TABLES.values() for name in columns)
    for name, sheet in ({} if is_document(path) else read_sheets(path, titles)).items():
        file = Path(sheet.place) if path.is_dir() else path
        if name not in TABLES:
            yield from _unknown(file, sheet)
        elif (header := best_header(sheet, TABLES[name])) and sheet.rows[header.number :]:
            yield _table(file, sheet, header, name).but(system="Earnshop")
