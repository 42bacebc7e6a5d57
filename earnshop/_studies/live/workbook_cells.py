"""Sets cells in an .xlsx workbook by editing its XML, so that formats, comments and other sheets stay as they are."""

import io
import re
import zipfile
from collections.abc import Mapping
from xml.sax.saxutils import escape

from earnshop_models.files.tables import plain
from earnshop_models.files.zipped import BOOK, sheet_parts


def with_cells(content: bytes, sheet: str, values: Mapping[tuple[int, int], float | str]) -> bytes:
    """Returns a workbook with these values in one of its sheets.

    Cells are by row and column, from 0. Raises ValueError with the reason where it cannot be done.
    """
    if not zipfile.is_zipfile(source := io.BytesIO(content)) or BOOK not in (old := zipfile.ZipFile(source)).namelist():
        raise ValueError("only .xlsx and .xlsm workbooks can be changed in place")
    part = next(part for name, part in sheet_parts(old).items() if plain(name) == sheet)
    text = old.read(part).decode()
    for (row, column), value in values.items():
        text = _with_cell(text, row, column, value)
    # Both only tell readers how far the cells reach, which a new column changes.
    text = re.sub(r'<dimension\b[^>]*/>|(?<=")\sspans="[^"]*"', "", text)
    # Formulas that use these cells hold their old results until they are worked out again.
    book = re.sub(r"<calcPr\b(?![^>]*fullCalcOnLoad)", '<calcPr fullCalcOnLoad="1"', old.read(BOOK).decode())
    changed = {part: text.encode(), BOOK: book.encode()}
    with zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        for member in old.infolist():
            new.writestr(member, changed.get(member.filename) or old.read(member))
    return result.getvalue()


def _with_cell(text: str, row: int, column: int, value: float | str) -> str:
    """Replaces a cell and keeps its format, or else adds it at its place in the row."""
    from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

    name = xl_rowcol_to_cell(row, column)
    cells = list(re.finditer(rf'<c\b([^>]*\br="([A-Z]+{row + 1})"[^>]*?)(?:/>|(?<!/)>(.*?)</c>)', text, re.DOTALL))
    own = next((cell for cell in cells if cell[2] == name), None)
    if not cells or (own and "<f" in (own[3] or "")):
        raise ValueError(f"cell {name} holds a formula or is not a plain number")
    before = (cell.end() for cell in cells if xl_cell_to_rowcol(cell[2])[1] < column)
    start, end = own.span() if own else [max(before, default=cells[0].start())] * 2
    untyped = re.sub(r'\st="\w+"', "", own[1]) if own else f' r="{name}"'
    content = f' t="inlineStr"><is><t>{escape(value)}</t></is>' if isinstance(value, str) else f"><v>{value}</v>"
    return f"{text[:start]}<c{untyped}{content}</c>{text[end:]}"
