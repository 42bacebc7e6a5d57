"""A program that turns a workbook on standard input into lines of JSON, with a cap on its own memory.

It is a process of its own because calamine lays out every cell between a sheet's corners, and aborts when it cannot.
"""

import io
import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError, SheetVisibleEnum

from earnshop_models.domain import limits
from earnshop_models.files.zipped import CellOverrides, OversizeError, cell_overrides, spread_fault, with_errors_as_text


def _cap_memory() -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # This fails where the limit is lower already.
        resource.setrlimit(resource.RLIMIT_AS, (limits.WORKBOOK_MEMORY, limits.WORKBOOK_MEMORY))


def _plain(cell: object) -> object:
    """A date or a time is a list of its ISO text."""
    if isinstance(cell, datetime):
        # A time is stored as a fraction of a day, and may fall just short of its second.
        return [(cell + timedelta(milliseconds=500)).isoformat(timespec="seconds")]
    return [cell.isoformat()] if isinstance(cell, date) else str(cell)


def _rows(sheet: CalamineSheet, overrides: CellOverrides) -> list[list[Any]]:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (row, column), text in overrides.errors.items():
        rows += ([] for _ in range(row + 1 - len(rows)))
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    for (row, column), digits in overrides.padded.items():
        with suppress(IndexError):
            if isinstance(cell := rows[row][column], float) and cell.is_integer():
                rows[row][column] = f"{cell:0{digits}.0f}"
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for cells in rows[top + 1 : bottom + 1]:
            with suppress(IndexError):
                cells[column] = rows[top][column]
    return rows


def _sheets(content: bytes) -> Iterator[dict[str, Any]]:
    overrides, cells = cell_overrides(content), 0
    book = CalamineWorkbook.from_filelike(io.BytesIO(with_errors_as_text(content)))
    for about in book.sheets_metadata:
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        if cells > limits.TABLE_CELLS or last_row >= limits.TABLE_ROWS:
            raise spread_fault(about.name, last_row, last_column)
        rows = _rows(sheet, overrides.get(about.name) or CellOverrides(errors={}, padded={}))
        yield {"name": about.name, "hidden": about.visible != SheetVisibleEnum.Visible, "rows": rows}


def main() -> None:
    """Prints a line of JSON for each sheet of the workbook on standard input, or one with its fault."""
    _cap_memory()
    letters = 0
    try:
        for sheet in _sheets(sys.stdin.buffer.read()):
            letters += sum(len(cell) for row in sheet["rows"] for cell in row if isinstance(cell, str))
            if letters > limits.FILE_BYTES:
                raise OversizeError(f"it holds over {limits.FILE_BYTES >> 20} MiB of text; split it")
            print(json.dumps(sheet, default=_plain))
    except OversizeError as error:
        print(json.dumps({"fault": str(error)}))
    except PasswordError:
        print(json.dumps({"fault": "it has a password; save a copy without one"}))
    except CalamineError as error:
        if "limit" in str(error):
            raise MemoryError from None
        print(json.dumps({"fault": f"not a workbook that can be read ({error}); save it again as .xlsx"}))


if __name__ == "__main__":
    main()
