"""Sets numbers in an .xlsx workbook by editing its XML, so that formats, comments and other sheets stay as they are."""

import io
import re
import zipfile
from collections.abc import Mapping
from xml.etree import ElementTree

from earnshop_models.files.tables import plain

_BOOK = "xl/workbook.xml"


def with_cells(content: bytes, sheet: str, numbers: Mapping[tuple[int, int], float]) -> bytes:
    """Cells are by row and column, from 0. Raises ValueError with the reason where it cannot be done."""
    from xlsxwriter.utility import xl_rowcol_to_cell

    if (
        not zipfile.is_zipfile(source := io.BytesIO(content))
        or _BOOK not in (old := zipfile.ZipFile(source)).namelist()
    ):
        raise ValueError("only .xlsx and .xlsm workbooks can be changed in place")
    part = _sheet_part(old, sheet)
    text = old.read(part).decode()
    for place, number in numbers.items():
        name = xl_rowcol_to_cell(*place)
        cell = re.search(rf'<c\b([^>]*\br="{name}"[^>]*)(?<!/)>(.*?)</c>', text, re.DOTALL)
        if cell is None or "<f" in cell[2]:
            raise ValueError(f"cell {name} holds a formula or is not a plain number")
        untyped = re.sub(r'\st="\w+"', "", cell[1])
        text = f"{text[: cell.start()]}<c{untyped}><v>{number}</v></c>{text[cell.end() :]}"
    # Formulas that use these cells hold their old results until they are worked out again.
    book = re.sub(r"<calcPr\b(?![^>]*fullCalcOnLoad)", '<calcPr fullCalcOnLoad="1"', old.read(_BOOK).decode())
    changed = {part: text.encode(), _BOOK: book.encode()}
    with zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        for member in old.infolist():
            new.writestr(member, changed.get(member.filename) or old.read(member))
    return result.getvalue()


def _sheet_part(book: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(book.read(_BOOK)).iterfind(".//{*}sheet")
    entry = next(one for one in sheets if plain(one.get("name")) == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
    return target[1:] if target.startswith("/") else f"xl/{target}"
