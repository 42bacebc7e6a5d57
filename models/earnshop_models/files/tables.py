"""CSV files, folders of them and workbooks, as sheets of cells."""

import csv
import io
import json
import os
import re
import subprocess
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError, closest, folded
from earnshop_models.files.cells import as_text
from earnshop_models.files.text import read_bytes, text_of, tidy

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
TEXT_TABLES = (".csv", ".tsv", ".txt")
HEADER_ROWS = 50
"""A header is looked for in so many rows."""
_SEPARATORS = ",;\t|"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Sheet(NamedTuple):
    """The cells of a CSV file or of a workbook's sheet. `place` names it in messages."""

    place: str
    rows: Sequence[Sequence[object]]
    separator: str = ""
    hidden: bool = False


def plain(name: object) -> str:
    """Spells a name in lower case, with underscores for spaces and hyphens."""
    return re.sub(r"[\s_-]+", "_", folded(as_text(name)[:200]))


def read_sheets(path: Path, columns: Iterable[str] = (), tables: Collection[str] | None = None) -> dict[str, Sheet]:
    """Reads the sheets of a workbook, the tables in a folder, or one CSV file, by name.

    The names of expected `columns` settle the separator. A folder's files other than `tables` are given as empty.
    """
    known = frozenset(map(plain, columns))
    if path.is_dir():
        return _by_name(_read_folder(path, known, tables))
    content = read_bytes(path)
    # Exports are often named for the program that opens them, whatever they hold.
    if content.startswith(_WORKBOOK_MARKS):
        return _by_name(_read_workbook(content, path))
    return {plain(path.stem): _read_csv(text_of(content, path), path, known)}


def misnamed(sheets: Mapping[str, Sheet], tables: Collection[str]) -> list[str]:
    """Lists a fault for each sheet whose name is nearly that of a missing table."""
    absent = [table for table in tables if table not in sheets]
    return [
        f"{sheet.place}: unknown table {name!r}; did you mean {match!r}?"
        for name, sheet in sheets.items()
        if name not in tables and (match := closest(name, absent, 0.8))
    ]


def only_sheet(sheets: Iterable[Sheet], fits: Callable[[Sheet], bool], remedy: str) -> Sheet | None:
    """Finds the one sheet that fits, and raises `InputError` if several do.

    To take the first would lose the others without a word.
    """
    fitting = list(filter(fits, sheets))
    fitting = [sheet for sheet in fitting if not sheet.hidden] or fitting
    if twins := [f"{other.place}: it has the columns of {fitting[0].place} too; {remedy}" for other in fitting[1:]]:
        raise InputError(*twins)
    return fitting[0] if fitting else None


def _by_name(sheets: Iterable[tuple[str, Sheet]]) -> dict[str, Sheet]:
    found: dict[str, Sheet] = {}
    for name, sheet in sheets:
        if (other := found.setdefault(plain(name), sheet)) is not sheet and (other.rows or sheet.rows):
            raise InputError(f"{sheet.place}: {other.place} has the same name; remove or rename one")
    return found


def _read_folder(path: Path, known: frozenset[str], tables: Collection[str] | None) -> list[tuple[str, Sheet]]:
    try:
        files = sorted(file for file in path.iterdir() if not file.name.startswith((".", "~")))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); name a folder that you may read") from None
    texts = [file for file in files if file.suffix.lower() in TEXT_TABLES]
    absent = set(tables or ()) - {plain(file.stem) for file in texts}
    problems = [
        f"{file}: a folder's tables are CSV files; save this one as {file.stem}.csv"
        for file in files
        if file.suffix.lower() in WORKBOOKS and plain(file.stem) in absent
    ]
    sheets = []
    for file in texts:
        try:
            wanted = tables is None or plain(file.stem) in tables
            sheets.append((file.stem, _read_csv(text_of(read_bytes(file), file) if wanted else "", file, known)))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return sheets


def _read_workbook(content: bytes, path: Path) -> list[tuple[str, Sheet]]:
    command = [sys.executable, "-P", "-m", "earnshop_models.files.unpacking"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "RUST_BACKTRACE": "0"}
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, env=environment, timeout=limits.WORKBOOK_SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{path}: it takes over {limits.WORKBOOK_SECONDS} s to read; save it as CSV") from None
    if done.returncode:
        if done.returncode < 0 or b"MemoryError" in done.stderr:
            needs = f"it needs over {limits.WORKBOOK_MEMORY >> 20} MiB of memory"
            raise InputError(f"{path}: {needs}; delete what lies beyond its tables, or save them as CSV")
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise InputError(f"{path}: not a workbook that can be read ({cause}); save it again as .xlsx")
    sheets = []
    for found in map(json.loads, done.stdout.splitlines()):
        if "fault" in found:
            raise InputError(f"{path}: {found['fault']}")
        for row in found["rows"]:
            row[:] = map(_cell, row)
        sheets.append(
            (
                found["name"],
                Sheet(place=f"{path}, sheet {found['name']}", rows=found["rows"], separator="", hidden=found["hidden"]),
            )
        )
    return sheets


def _cell(sent: object) -> object:
    if isinstance(sent, list):
        return (datetime if "T" in sent[0] else date).fromisoformat(sent[0])
    return tidy(sent) if isinstance(sent, str) else sent


def _read_csv(text: str, path: Path, known: frozenset[str]) -> Sheet:
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{path}: this is HTML or XML; open it in a spreadsheet, and save it as .xlsx")
    declared = re.match(r'"?sep=([^\w\s"]|\t)"?[,;]*\n', text, re.IGNORECASE)
    top = text[:20_000].split("\n")[:HEADER_ROWS]
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _header_fit(top, mark, known))
    # Excel may save a million rows of bare separators.
    last = len(text.rstrip(f"{separator} \n"))
    text = text[: text.find("\n", last) + 1 or None] if last else ""
    if (lines := text.count("\n")) > limits.TABLE_ROWS or lines + text.count(separator) > limits.TABLE_CELLS:
        raise InputError(
            f"{path}: a table may have {limits.TABLE_ROWS:,} rows and {limits.TABLE_CELLS:,} cells; split it"
        )
    rows: list[list[str]] = []
    # The empty line at the end is swallowed if a quotation is still open there.
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=separator, skipinitialspace=True)
    try:
        rows.extend(reader)
    except csv.Error:
        raise _open_quotation(path, len(rows) + 1) from None
    if rows[-1]:
        raise _open_quotation(path, len(rows))
    while rows and not rows[-1]:
        rows.pop()
    # A second stray mark closes the quotation, with whole rows inside it.
    a_row = max(2, max(map(len, rows[:HEADER_ROWS]), default=0) - 1)
    # An address has commas too, but with a space after each.
    between = re.compile(re.escape(separator) + ("" if f"{separator} " in top[0] else "(?![ \n])"))
    for number, row in enumerate(rows if '"' in text else (), 1):
        if any("\n" in cell and len(between.findall(cell)) >= a_row for cell in row):
            raise _open_quotation(path, number)
    return Sheet(place=str(path), rows=rows, separator=separator)


def _open_quotation(path: Path, row: int) -> InputError:
    remedy = 'look for a " that is never closed, or remove the line breaks in the cell'
    return InputError(f"{path}, row {row}: a cell runs on over the rows below; {remedy}")


def _header_fit(lines: list[str], separator: str, known: frozenset[str]) -> tuple[int, int]:
    """Counts names rather than fields, since decimal commas and lists split rows too."""
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
    return max(
        (len(known & set(map(plain, row))), sum(bool(re.fullmatch(r"[^\W\d][\w .:-]*", cell)) for cell in row))
        for row in rows
    )
