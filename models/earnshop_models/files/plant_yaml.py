"""Writes a plant's data as YAML for people to edit: in shorthand, with one workstation or step a line."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import yaml

from earnshop_models.domain.shorthand import ROUTING
from earnshop_models.files.layouts import LAYOUTS

_NUMBERS = {field for layout in LAYOUTS.values() for field, kind in layout.columns.items() if kind == "number"}
Assumed = Mapping[tuple[str, str], Sequence[str]]
"""The fields that are assumed, by the plant's part and the entry's id. The id is empty for a setting."""


def plant_text(data: Mapping[str, Any], heading: Sequence[str], assumed: Assumed) -> str:
    """Writes the data of a valid plant under a comment, and marks each assumed value."""

    def mark(part: str, name: str = "") -> str:
        return f"  # ASSUMED: {', '.join(assumed[part, name])}" if assumed.get((part, name)) else ""

    lines = [f"# {' '.join(line.split())}" for line in heading]
    for part, value in data.items():
        if not isinstance(value, list):
            lines.append(_flow({part: value})[1:-1] + mark(part))
            continue
        lines += ["", f"{part}:"]
        for entry in value:
            lines += (
                _product(entry, assumed) if part == "products" else [f"  - {_flow(entry)}{mark(part, entry['id'])}"]
            )
    return "\n".join([*lines, ""])


def _tidy(value: Any, field: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _tidy(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(_tidy, value))
    if field not in _NUMBERS:
        return value
    return int(number) if (number := float(value)).is_integer() else number


def _flow(value: object) -> str:
    return yaml.safe_dump(
        _tidy(value), default_flow_style=True, sort_keys=False, allow_unicode=True, width=math.inf
    ).strip()


def _fields(entry: Mapping[str, Any], indent: str) -> Iterator[str]:
    for i, (name, value) in enumerate(entry.items()):
        yield f"{indent}{'  ' if i else '- '}{_flow({name: value})[1:-1]}"


def _product(product: Mapping[str, Any], assumed: Assumed) -> Iterator[str]:
    jobs = product["jobs"]
    if len(jobs) == 1 and jobs[0]["id"] == product["id"] and len(jobs[0].get("routings", ())) == 1:
        yield from _job(jobs[0], "  ")
        return
    yield from _fields({"id": product["id"]}, "  ")
    yield "    jobs:"
    for job in jobs:
        mark = "  # ASSUMED: material_cost_per_piece" * (("parts", job["id"]) in assumed)
        yield from _job(job, " " * 6) if "routings" in job else [f"      - {_flow(job)}{mark}"]


def _job(job: Mapping[str, Any], indent: str) -> Iterator[str]:
    yield from _fields({name: value for name, value in job.items() if name != "routings"}, indent)
    if [routing["id"] for routing in job["routings"]] == [ROUTING] or len(indent) == 2:
        yield f"{indent}  steps:"
        yield from _steps(job["routings"][0], f"{indent}    ")
        return
    yield f"{indent}  routings:"
    for routing in job["routings"]:
        yield from _fields({"id": routing["id"]}, f"{indent}    ")
        yield f"{indent}      operations:"
        yield from _steps(routing, f"{indent}        ")


def _steps(routing: Mapping[str, Any], indent: str) -> Iterator[str]:
    for operation in routing["operations"]:
        own = {name: value for name, value in operation.items() if name != "options"}
        yield f"{indent}- {_flow(own | operation['options'][0] if len(operation['options']) == 1 else operation)}"
