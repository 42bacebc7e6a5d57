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

Rates = Mapping[str, Mapping[str, float]]
"""By workstation: its `cost_per_hour`, its `fixed_cost_per_hour`, or both."""
_Edit = tuple[int, int, str]
_Cells = dict[tuple[int, int], float | str]


def write_rates(path: Path, new_rates: Rates) -> None:
    """Enters new hourly rates in a plant's file or folder.

    The new file is read back as a plant before it replaces the old one, in one step.
    """
    path = path.resolve()
    plant = load_plant(path)
    if lacking := [name for name in new_rates if name not in plant.stations]:
        remedy = "take the store's plant with `earnshop plant write`, and name that file"
        raise InputError(f"{path}: left as it is, since it lacks workstation {lacking[0]!r}; {remedy}")
    rates = {
        name: changed
        for name, fields in new_rates.items()
        if (changed := {key: value for key, value in fields.items() if value != getattr(plant.stations[name], key)})
    }
    if not rates:
        return
    stations = tuple(one.but(**rates.get(one.id, {})) for one in plant.workstations)
    # Machines that are written once, with a count, can only take a rate that they all have.
    for group, names in plant.groups.items():
        if (shared := rates.get(names[0])) and all(rates.get(name) == shared for name in names):
            rates[group] = shared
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


def _cells(sheet: Sheet, rates: Rates) -> _Cells:
    """By row and column, from 0. A field that the table lacks gets a column after the last."""
    header = best_header(sheet, TABLES["workstations"])
    assert header
    cells: _Cells = {}
    columns, free = {field: n for n, field in enumerate(header.fields)}, max(map(len, sheet.rows))
    for number, row in enumerate(sheet.rows[header.number :], header.number):
        name = as_text(row[columns["id"]]) if len(row) > columns["id"] else ""
        for field, value in rates.get(name, {}).items():
            if field not in columns:
                columns[field], cells[header.number - 1, free] = free, field
                free += 1
            cells[number, columns[field]] = value
    return cells


def _in_table(text: str, sheet: Sheet, rates: Rates) -> Iterator[_Edit]:
    cells, mark = _cells(sheet, rates), re.escape(sheet.separator)
    commas = sheet.separator != "," and any(re.fullmatch(r"[\d.]+,\d+", str(c)) for row in sheet.rows for c in row)
    texts = {place: as_text(value).replace(".", "," if commas else ".") for place, value in cells.items()}
    row = column = 0
    for match in re.finditer(rf' *("(?:[^"]|"")*"|[^{mark}\r\n]*)({mark}|\r\n?|\n|$)', text):
        if (row, column) in texts:
            yield *match.span(1), texts[row, column]
        if match[2] == sheet.separator:
            column += 1
            continue
        beyond = range(column + 1, max((c + 1 for r, c in texts if r == row), default=0))
        yield match.end(1), match.end(1), "".join(sheet.separator + texts.get((row, c), "") for c in beyond)
        row, column = row + 1, 0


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
        for field, value in rates[name].items():
            if field in fields:
                start, end = fields[field][1].start_mark.index, fields[field][1].end_mark.index
                anchor = re.match(r"&\S+\s+", text[start:end])
                yield start + (anchor.end() if anchor else 0), end, as_text(value)
            else:
                # It has none, or inherits it through `<<`.
                yield _new_field(text, station, field, value)


def _new_field(text: str, station: Any, field: str, value: float) -> _Edit:
    """Adds a field after the workstation's own rate or else its id, which is a single value whose end is known."""
    fields = {key.value: (key, node) for key, node in station.value}
    key, node = fields.get("cost_per_hour") or fields["id"]
    quote, end = key.style or "", node.end_mark.index
    entry = f"{quote}{field}{quote}: {as_text(value)}"
    if station.flow_style:
        return end, end, f", {entry}"
    end += len(re.split(r"[\r\n]", text[end:], maxsplit=1)[0])
    return end, end, ("\r\n" if "\r\n" in text else "\n") + " " * key.start_mark.column + entry
