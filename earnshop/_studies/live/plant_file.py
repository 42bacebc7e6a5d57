"""Writes hourly rates into a plant file, and changes nothing else in it."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from earnshop._studies.live.workbook_cells import with_cells
from earnshop_models.domain.faults import InputError
from earnshop_models.files.cells import as_text
from earnshop_models.files.headers import best_header
from earnshop_models.files.loading import load_plant
from earnshop_models.files.plant_tables import TABLES
from earnshop_models.files.tables import TEXT_TABLES, WORKBOOKS, Sheet, plain, read_sheets
from earnshop_models.files.text import encoding_of, read_bytes, tidy
from earnshop_models.files.writing import writing

Rates = Mapping[str, float]
_Edit = tuple[int, int, str]
_RATE = "cost_per_hour"


def write_rates(path: Path, new_rates: Rates) -> None:
    """Enters new hourly rates in a plant's file or folder.

    The new file is read back as a plant before it replaces the old one, in one step.
    """
    path = path.resolve()
    plant = load_plant(path)
    if lacking := [name for name in new_rates if name not in plant.stations]:
        remedy = "take the store's plant with `earnshop plant write`, and name that file"
        raise InputError(f"{path}: left as it is, since it lacks workstation {lacking[0]!r}; {remedy}")
    rates = {name: rate for name, rate in new_rates.items() if rate != plant.stations[name].cost_per_hour}
    if not rates:
        return
    stations = tuple(one.but(cost_per_hour=rates.get(one.id, one.cost_per_hour)) for one in plant.workstations)
    # Machines that are written once, with a count, can only take a rate that they all have.
    for group, names in plant.groups.items():
        if len(shared := {rates.get(name) for name in names}) == 1 and (rate := shared.pop()) is not None:
            rates[group] = rate
    tables = sorted(file for file in path.iterdir() if file.suffix.lower() in TEXT_TABLES) if path.is_dir() else []
    file = next((file for file in reversed(tables) if plain(file.stem) == "workstations"), path)
    with writing(file), tempfile.TemporaryDirectory(dir=file.parent, prefix=".earnshop-") as folder:
        for source in tables or [file]:
            shutil.copy(source, folder)
        new = Path(folder, file.name)
        try:
            new.write_bytes(_edited(path, file, rates))
            if (
                load_plant(Path(folder) if tables else new).model_dump()
                != plant.but(workstations=stations).model_dump()
            ):
                raise ValueError("other values share these through anchors or a count")
        except (ValueError, yaml.YAMLError) as error:
            reason = "it would no longer be a valid plant" if isinstance(error, InputError) else error
            raise InputError(f"{file}: left as it is, since {reason}; enter the rates by hand") from None
        new.replace(file)


def _edited(path: Path, file: Path, rates: Rates) -> bytes:
    if file.suffix.lower() in WORKBOOKS:
        return with_cells(read_bytes(file), "workstations", _cells(_workstations(path), rates))
    # Unlike read_text, this keeps the line ends and any byte-order mark.
    encoding = encoding_of(content := read_bytes(file))
    text = content.decode(encoding)
    edits = _in_table(text, _workstations(path), rates) if path.is_dir() else _in_document(text, rates)
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text.encode(encoding)


def _workstations(path: Path) -> Sheet:
    return read_sheets(path, TABLES["workstations"], ["workstations"])["workstations"]


def _cells(sheet: Sheet, rates: Rates) -> dict[tuple[int, int], float]:
    """By row and column, from 0."""
    header = best_header(sheet, TABLES["workstations"])
    assert header
    names, column = map(header.fields.index, ("id", _RATE))
    below = enumerate(sheet.rows[header.number :], header.number)
    rows = ((number, as_text(row[names])) for number, row in below if len(row) > names)
    return {(number, column): rates[name] for number, name in rows if name in rates}


def _in_table(text: str, sheet: Sheet, rates: Rates) -> Iterator[_Edit]:
    cells, mark = _cells(sheet, rates), re.escape(sheet.separator)
    commas = sheet.separator != "," and any(re.fullmatch(r"[\d.]+,\d+", str(c)) for row in sheet.rows for c in row)
    row = column = 0
    for match in re.finditer(rf' *("(?:[^"]|"")*"|[^{mark}\r\n]*)({mark}|\r\n?|\n|$)', text):
        if (row, column) in cells:
            yield *match.span(1), as_text(cells[row, column]).replace(".", "," if commas else ".")
        row, column = (row, column + 1) if match[2] == sheet.separator else (row + 1, 0)


class _Composer(yaml.SafeLoader):
    """A YAML loader in which an alias of a single value keeps its own place in the text, rather than its anchor's."""

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        """Builds the next node, and gives an alias of a single value the place of the alias."""
        event = self.peek_event()  # type: ignore[no-untyped-call]
        start, end = event.start_mark, event.end_mark
        node = super().compose_node(parent, index)
        if isinstance(event, yaml.AliasEvent) and isinstance(node, yaml.ScalarNode):
            return yaml.ScalarNode(node.tag, node.value, start, end)
        return node


def _in_document(text: str, rates: Rates) -> Iterator[_Edit]:
    """JSON is read as YAML too, which has no tabs between values."""
    root: Any = yaml.compose(text.replace("\t", " "), _Composer)
    for station in (node for key, value in root.value if key.value == "workstations" for node in value.value):
        fields = {key.value: (key, value) for key, value in station.value}
        if "id" not in fields or (name := tidy(fields["id"][1].value)) not in rates:
            continue
        if _RATE in fields:
            start, end = fields[_RATE][1].start_mark.index, fields[_RATE][1].end_mark.index
            anchor = re.match(r"&\S+\s+", text[start:end])
            yield start + (anchor.end() if anchor else 0), end, as_text(rates[name])
        else:
            # It inherits its rate through `<<`, so it gets one of its own.
            mark = fields["id"][0].start_mark
            after = ", " if station.flow_style else ("\r\n" if "\r\n" in text else "\n") + " " * mark.column
            yield mark.index, mark.index, f"{_RATE}: {as_text(rates[name])}{after}"
