"""What calamine does not tell of a zipped workbook: its size before it is laid out, and what some cells show."""

import io
import re
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree

from earnshop_models.domain import limits
from earnshop_models.files.cells import UNCALCULATED

BOOK = "xl/workbook.xml"
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s([^<>]*+)(?<!/)>")
_ODS_ERROR = b'calcext:value-type="error"'
_ADDRESS = re.compile(rb"""\br=["']([A-Z]{1,3})(\d{1,9})""")
_STYLE = re.compile(rb"""\bs=["'](\d{1,9})""")
_CONTENT = re.compile(
    rb"\s*+(<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</(?:\w+:)?f>)?)?\s*+(?:<(?:\w+:)?v>([^<]*+)|(<(?:\w+:)?is>))?"
)


class OversizeError(Exception):
    """A workbook that is too large to read."""


class CellOverrides(NamedTuple):
    """The cells of a sheet that show something else than calamine gives, by row and column from 0."""

    errors: dict[tuple[int, int], str]
    """calamine gives such cells as empty ones."""
    padded: dict[tuple[int, int], int]
    """The digits of numbers that are shown with leading zeros."""


def column_name(column: int) -> str:
    """The letters of a column that is counted from 0."""
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def spread_fault(sheet: str, row: int, column: int) -> OversizeError:
    """Words the fault of a sheet whose cells reach too far."""
    return OversizeError(
        f"sheet {sheet} reaches to cell {column_name(column)}{row + 1}, and a workbook may have "
        f"{limits.TABLE_CELLS:,} cells and {limits.TABLE_ROWS:,} rows; delete what lies beyond its table, or split it"
    )


def sheet_parts(book: zipfile.ZipFile) -> dict[str, str]:
    """Finds the member of the archive that holds each sheet."""
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(book.read(BOOK)).iterfind(".//{*}sheet"):
        target = targets.get(next((value for key, value in sheet.items() if key.endswith("}id")), None), "")
        parts[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def cell_overrides(content: bytes) -> dict[str, CellOverrides]:
    """Scans a workbook for error cells and padded numbers, by sheet. Raises `OversizeError`."""
    if not zipfile.is_zipfile(source := io.BytesIO(content)):
        return {}
    book = zipfile.ZipFile(source)
    if (size := sum(member.file_size for member in book.infolist())) > limits.UNPACKED_BYTES:
        raise OversizeError(f"it unpacks to {size >> 20:,} MiB, and may to {limits.UNPACKED_BYTES >> 20}; split it")
    if BOOK not in (members := set(book.namelist())):
        return {}
    padding = _padding(book.read("xl/styles.xml")) if "xl/styles.xml" in members else {}
    stale = b'fullCalcOnLoad="1"' in book.read(BOOK)
    parts = {name: part for name, part in sheet_parts(book).items() if part in members}
    return {name: _scan(name, book.read(part), padding, stale) for name, part in parts.items()}


def with_errors_as_text(content: bytes) -> bytes:
    """Rewrites the error cells of an .ods as text.

    LibreOffice gives them an empty value, and the error only as what they show.
    """
    if not zipfile.is_zipfile(source := io.BytesIO(content)):
        return content
    book = zipfile.ZipFile(source)
    if "content.xml" not in book.namelist() or _ODS_ERROR not in (cells := book.read("content.xml")):
        return content

    def as_text(tag: re.Match[bytes]) -> bytes:
        valueless = re.sub(rb'\s\w+:(value-type|value|string-value)="[^"]*"', b"", tag[0][:-1])
        return valueless + b' office:value-type="string">' if _ODS_ERROR in tag[0] else tag[0]

    with zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        for name in ("mimetype", "META-INF/manifest.xml"):
            new.writestr(name, book.read(name))
        new.writestr("content.xml", re.sub(rb"<table:table-cell\s[^<>]*+(?<!/)>", as_text, cells))
    return changed.getvalue()


def _padding(styles: bytes) -> dict[int, int]:
    """Digits by style, for formats such as 00000."""
    root = ElementTree.fromstring(styles)
    codes = {one.get("numFmtId"): one.get("formatCode", "") for one in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = (codes.get(one.get("numFmtId"), "") for one in root.iterfind("{*}cellXfs/{*}xf"))
    return {style: len(code) for style, code in enumerate(formats) if re.fullmatch("0{2,30}", code)}


def _scan(name: str, sheet: bytes, padding: dict[int, int], stale: bool) -> CellOverrides:
    overrides, last_row, last_column = CellOverrides(errors={}, padded={}), 0, 0
    results: dict[tuple[int, int], bytes] = {}
    for cell in _FILLED_CELL.finditer(sheet):
        address, content = _ADDRESS.search(cell[1]), _CONTENT.match(sheet, cell.end())
        if not (address and content and content.lastindex):
            continue
        column = -1
        for letter in address[1]:
            column = (column + 1) * 26 + letter - ord("A")
        place = row, _ = max(0, int(address[2]) - 1), column
        last_row, last_column = max(last_row, row), max(last_column, column)
        if (last_row + 1) * (last_column + 1) > limits.TABLE_CELLS or last_row >= limits.TABLE_ROWS:
            raise spread_fault(name, last_row, last_column)
        if b't="e"' in cell[1]:
            overrides.errors[place] = (content[2] or b"#N/A").decode(errors="replace")
        elif content[1] and not content[2] and b't="str"' not in cell[1]:
            overrides.errors[place] = UNCALCULATED
        elif content[1]:
            results[place] = content[2]
        if padding and (style := _STYLE.search(cell[1])) and int(style[1]) in padding:
            overrides.padded[place] = padding[int(style[1])]
    # Libraries that write workbooks store 0 for every formula, and ask the spreadsheet to work them out.
    if stale and set(results.values()) == {b"0"}:
        overrides.errors.update(dict.fromkeys(results, UNCALCULATED))
    return overrides
