"""JSON, JSON Lines and YAML as plain data that remembers where each part stood."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from earnshop_models.domain import faults, limits
from earnshop_models.domain.faults import Fault, InputError, clipped, spell
from earnshop_models.domain.plain_data import JsonRefusal, check_size, parse_json
from earnshop_models.domain.validation import REQUIRED
from earnshop_models.files.headers import GATHERED
from earnshop_models.files.rows import Place
from earnshop_models.files.text import read_text
from earnshop_models.files.yaml_reader import Lines, read_yaml
from earnshop_models.protocol.envelopes import without_nulls

SUFFIXES = (".json", ".jsonl", ".ndjson", ".yaml", ".yml")


@dataclass
class Document:
    """The plain data of a file, with the place of each part in the file."""

    name: str
    data: Any = None
    places: dict[faults.Path, Place] = field(default_factory=dict)
    """In tables."""
    lines: Lines = field(default_factory=dict)
    """In text."""
    problems: list[str] = field(default_factory=list)
    """Found in reading it. What could not be read is left out of the data."""

    def describe(self, fault: Fault) -> str:
        """Words a fault with its place in the file: the line, or the row and column."""
        path = fault.path
        known = next((n for n in range(len(path), -1, -1) if path[:n] in self.places), None)
        if known is None:
            return f"{self._where(path)}: {fault.text}"
        place, names = self.places[path[:known]], [part for part in path[known:] if isinstance(part, str)]
        if not place.field and names:
            gathered = len(names) > 1 and f"{names[-2]}." in GATHERED and list(path[-2:]) == names[-2:]
            place = place.at(".".join(names[-2:]) if gathered else names[-1])
            if isinstance(path[-1], int) and (numbered := f"{place.field}_{path[-1] + 1}") in place.header.fields:
                place = place.at(numbered)
        return place.lacking() if fault.text == REQUIRED and place.field else f"{place}: {fault.text}"

    def _where(self, path: faults.Path) -> str:
        """Names list entries by their id where they have one, which is easier to find than a count."""
        text, data, line = "", self.data, None
        for part in path:
            line = self.lines.get(id(data), {}).get(part, line)
            try:
                data = data[part]
            except (LookupError, TypeError):
                data = None
            named = isinstance(part, int) and isinstance(data, dict) and isinstance(data.get("id"), str | int)
            text += f"[{clipped(str(data['id']), 60)}]" if named else spell(("", part))
        return ", ".join(filter(None, (self.name, f"line {line}" if line else "", text.removeprefix("."))))


def read_document(path: Path) -> Document:
    """Reads a JSON, JSON Lines or YAML file."""
    document, text = Document(str(path)), read_text(path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty; `earnshop init` writes files to start from")
    if path.suffix.lower() in (".yaml", ".yml"):
        document.data, document.lines = read_yaml(text, document.name)
        return document
    try:
        check_size(text, limits.FILE_VALUES)
    except JsonRefusal as error:
        raise InputError(f"{path}: {error}") from None
    if _has_an_object_a_line(text):
        _read_lines(text, document)
    else:
        document.data = _json(text, document.name, None)
    return document


def _has_an_object_a_line(text: str) -> bool:
    """The text tells it better than the file's name does."""
    first = re.match(r"\s*+(\{[^\n]*+)\n\s*+\{", text)
    return bool(first and first[1].rstrip().endswith("}"))


def _read_lines(text: str, document: Document) -> None:
    if text.count("\n") > limits.TABLE_ROWS:
        raise InputError(f"{document.name}: over {limits.TABLE_ROWS:,} lines; split it")
    document.data = []
    lines = document.lines[id(document.data)] = {}
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if line.strip() and len(document.problems) < limits.FAULTS:
                lines[len(document.data)] = number
                document.data.append(_json(line, document.name, number))
        except InputError as error:
            document.problems += error.problems


def _json(text: str, name: str, line: int | None) -> Any:
    try:
        return without_nulls(parse_json(text))
    except json.JSONDecodeError as error:
        place = f"{name}, line {line or error.lineno}, column {error.colno}"
        raise InputError(f"{place}: {error.msg}; {_remedy(text, error.pos)}") from None
    except (JsonRefusal, InputError) as error:
        raise InputError(f"{name}, line {line}: {error}" if line else f"{name}: {error}") from None


def _remedy(text: str, position: int) -> str:
    before, after = text[max(0, position - 200) : position].rstrip()[-1:], text[position : position + 200]
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments, so remove it, or use YAML"
    if re.match(r",\s*[\]}]", before + after) or re.match(r",\s*[\]}]", after):
        return "remove the comma after the last entry"
    if after.startswith(("'", "\u201c", "\u201d", "\u201e")):
        return 'put text in straight double quotes: "'
    return "mend the JSON there" if after.strip() else "the file is cut off, or a bracket is missing"
