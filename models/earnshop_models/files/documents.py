"""JSON, JSON Lines and YAML as plain data that remembers where each part stood."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from earnshop_models.files.text import read_text
from earnshop_models.shop import faults
from earnshop_models.shop.envelopes import without_nulls
from earnshop_models.shop.faults import Fault, InputError, spell

SUFFIXES = (".json", ".jsonl", ".ndjson", ".yaml", ".yml")
# Aliases can make a short file stand for billions of values.
_MOST_VALUES = 2_000_000


@dataclass
class Document:
    name: str
    data: Any = None
    places: dict[faults.Path, str] = field(default_factory=dict)
    tabular: bool = False

    def describe(self, fault: Fault) -> str:
        path = fault.path
        known = next((n for n in range(len(path), -1, -1) if path[:n] in self.places), None)
        place = self.name if known is None else self.places[path[:known]]
        if self.tabular and known is not None:
            column = next((part for part in reversed(path[known:]) if isinstance(part, str)), None)
            return f"{place}, column {column}: {fault.text}" if column else f"{place}: {fault.text}"
        return f"{place}, {self._name(path)}: {fault.text}" if path else f"{place}: {fault.text}"

    def _name(self, path: faults.Path) -> str:
        """Names list entries by their id where they have one, which is easier to find than a count."""
        text, data = "", self.data
        for part in path:
            try:
                data = data[part]
            except (LookupError, TypeError):
                data = None
            named = isinstance(part, int) and isinstance(data, dict) and "id" in data
            text += f"[{data['id']}]" if named else spell(("", part))
        return text.removeprefix(".")


def read_document(path: Path) -> Document:
    document, text = Document(str(path)), read_text(path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty; `earnshop init` writes files to start from")
    try:
        if path.suffix.lower() in (".yaml", ".yml"):
            document.data = _YamlReader(document).read(text)
        elif path.suffix.lower() == ".json":
            document.data = _json(text, path, 0)
        else:
            lines = [(number, line) for number, line in enumerate(text.split("\n")) if line.strip()]
            document.data = [_json(line, path, number) for number, line in lines]
            document.places = {(i,): f"{path}, line {number + 1}" for i, (number, _) in enumerate(lines)}
    except RecursionError:
        raise InputError(f"{path}: nested too deeply; check its brackets and aliases") from None
    return document


def _json(text: str, path: Path, lines_before: int) -> Any:
    try:
        return without_nulls(json.loads(text))
    except json.JSONDecodeError as error:
        place = f"{path}, line {lines_before + error.lineno}, column {error.colno}"
        remedy = "name a file with one object a line .jsonl" if error.msg == "Extra data" else "mend the JSON there"
        raise InputError(f"{place}: {error.msg}; {remedy}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


class _YamlReader:
    """Keeps every value as typed. YAML's own rules would make numbers of 007, 1E5 and 22:00, and false of NO."""

    def __init__(self, document: Document) -> None:
        self._document, self._values = document, 0

    def read(self, text: str) -> Any:
        try:
            roots = [root for root in yaml.compose_all(text, yaml.SafeLoader) if not _is_null(root)]
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            remedy = "check the indentation, and put text with : # * or [ in quotes"
            raise InputError(f"{self._document.name}, line {line}: {error.problem}; {remedy}") from None
        except yaml.YAMLError as error:
            raise InputError(f"{self._document.name}: {' '.join(str(error).split())}") from None
        if len(roots) == 1:
            return self._value(roots[0], ())
        return [self._value(root, (i,)) for i, root in enumerate(roots)]

    def _value(self, node: yaml.Node, path: faults.Path) -> Any:
        name, places = self._document.name, self._document.places
        self._values += 1
        if self._values > _MOST_VALUES:
            raise InputError(f"{name}: over {_MOST_VALUES:,} values; check its aliases, or split it")
        if path:
            places.setdefault(path, f"{name}, line {node.start_mark.line + 1}")
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, (*path, i)) for i, item in enumerate(node.value)]
        if not isinstance(node, yaml.MappingNode):
            return node.value
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            place = f"{name}, line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode) or key.value in own:
                raise InputError(f"{place}: each field needs a name of its own; remove or rename this one")
            if key.value == "<<":
                for part in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(part, yaml.MappingNode):
                        raise InputError(f"{place}: << merges named fields only; remove it")
                    inherited = self._value(part, path) | inherited
            elif not _is_null(value):
                places[(*path, key.value)] = place
                own[key.value] = self._value(value, (*path, key.value))
        return inherited | own


def _is_null(node: yaml.Node) -> bool:
    return node.tag == "tag:yaml.org,2002:null"
