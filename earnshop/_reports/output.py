"""Sends a report where the user asked for it: to the terminal, and to the file that `--out` names."""

import sys
from collections.abc import Iterable
from pathlib import Path

from earnshop._reports.parts import Report
from earnshop._reports.writers import page, spreadsheet
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.files.writing import writing


def check_plan_target(path: Path | None, *inputs: Path | None, sheets: Iterable[str] = ()) -> None:
    """Checks `--out` of `plan` and `simulate` before the search, so that a slip in the name costs no waiting."""
    if path is None:
        return
    _check_name(path, (".xlsx", ".csv", ".html"))
    written = spreadsheet.csv_files(path, sheets).values() if path.suffix.lower() == ".csv" else [path]
    check_inputs_stay(path, written, *inputs)


def check_inputs_stay(path: Path, written: Iterable[Path], *inputs: Path | None) -> None:
    """Refuses an output whose files would overwrite an input, or a table in an input's folder."""
    targets = {file.resolve() for file in written}
    for source in filter(None, inputs):
        if source.resolve() in targets or (path.exists() and source.resolve() == path.resolve().parent):
            raise _overwrites(path)


def check_target(path: Path | None, *inputs: Path | None, hint: str = ", or see --template") -> None:
    """Checks `--out` of a study or a comparison before it runs. `hint` ends the remedy for a wrong suffix."""
    if path is None:
        return
    _check_name(path, (".html", ".xlsx", ".json"), hint)
    if path.exists() and any(source.exists() and source.samefile(path) for source in filter(None, inputs)):
        raise _overwrites(path)


def _check_name(path: Path, suffixes: tuple[str, ...], hint: str = "") -> None:
    if path.suffix.lower() not in suffixes:
        listed = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise InputError(f"--out: cannot write {path.name}; end the name in {listed}{hint}")
    if not path.parent.is_dir():
        raise InputError(f"--out: there is no folder {path.parent}; make it first")


def _overwrites(path: Path) -> InputError:
    return InputError(f"--out: {path} would overwrite an input; choose another name")


def tell(note: str) -> None:
    """Prints a remark on an input to standard error."""
    print(f"note: {note}", file=sys.stderr)


def show(result: Record, report: Report, *, json: bool = False) -> None:
    """Prints the report or, with `json`, the result that it was made from."""
    if json:
        print(result.model_dump_json())
    else:
        from earnshop._reports.writers import terminal

        terminal.show(report)


def write(path: Path, result: Record, report: Report) -> list[Path]:
    """Writes the report, or the result as JSON, by the path's suffix. Returns the files written."""
    match path.suffix.lower():
        case ".csv":
            return spreadsheet.write_csv(path, report)
        case ".xlsx":
            spreadsheet.write_workbook(path, report)
        case ".json":
            with writing(path):
                path.write_text(result.model_dump_json(indent=1) + "\n", encoding="utf-8")
        case _:
            page.write_page(path, report)
    return [path]


def save(path: Path, result: Record, report: Report) -> None:
    """Writes the report for a command, and names the files on standard error."""
    print(f"Wrote {' and '.join(map(str, write(path, result, report)))}.", file=sys.stderr)


def present(result: Record, report: Report, *, json: bool, out: Path | None) -> None:
    """Shows a report, and saves it too where `out` names a file."""
    show(result, report, json=json)
    if out:
        save(out, result, report)
