"""Sets numbers in an .xlsx workbook by editing its XML, so that formats, comments and other sheets stay as they are."""

import io
import re
import zipfile
from collections.abc import Mapping

from earnshop_models.files.tables import plain
from earnshop_models.files.zipped import BOOK, sheet_parts


def with_cells(content: bytes, sheet: str, numbers: Mapping[tuple[int, int], float]) -> bytes:
    """Returns a workbook with these numbers in one of its sheets.

    Cells are by row and column, from 0. Raises ValueError with the reason where it cannot be done.
    """
    from xlsxwriter.utility import xl_rowcol_to_cell

    if not zipfile.is_zipfile(source := io.BytesIO(content)) or BOOK not in (old := zipfile.ZipFile(source)).namelist():
        raise ValueError("only .xlsx and .xlsm workbooks can be changed in place")
    part = next(part for name, part in sheet_parts(old).items() if plain(name) == sheet)
    text = old.read(part).decode()
    for place, number in numbers.items():
        name = xl_rowcol_to_cell(*place)
        cell = re.search(rf'<c\b([^>]*\br="{name}"[^>]*)(?<!/)>(.*?)</c>', text, re.DOTALL)
        if cell is None or "<f" in cell[2]:
            raise ValueError(f"cell {name} holds a formula or is not a plain number")
        untyped = re.sub(r'\st="\w+"', "", cell[1])
        text = f"{text[: cell.start()]}<c{untyped}><v>{number}</v></c>{text[cell.end() :]}"
    # Formulas that use these cells hold their old results until they are worked out again.
    book = re.sub(r"<calcPr\b(?![^>]*fullCalcOnLoad)", '<calcPr fullCalcOnLoad="1"', old.read(BOOK).decode())
    changed = {part: text.encode(), BOOK: book.encode()}
    with zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        for member in old.infolist():
            new.writestr(member, changed.get(member.filename) or old.read(member))
    return result.getvalue()
