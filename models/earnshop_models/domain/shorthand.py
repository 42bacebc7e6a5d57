"""The short ways to write a routing, and the way back from a record's path to what the user wrote.

Records expand them as they are built, so no other code meets them.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from earnshop_models.domain.faults import Path

ROUTING = "standard"
"""The id of a job's only routing, where the user gives none."""


def with_option(step: object, option_fields: Collection[str]) -> object:
    """Expands an operation that states its only option in its own fields. Its id defaults to the place."""
    if not isinstance(step, dict) or "options" in step or step.keys().isdisjoint(option_fields):
        return step
    option = {name: value for name, value in step.items() if name in option_fields}
    own = {name: value for name, value in step.items() if name not in option}
    return {"id": _place(step), **own, "options": [option]}


def _place(step: dict[str, Any]) -> str:
    place = step.get("workstation") or step.get("subcontractor")
    return str(place) if isinstance(place, str | int) else "step"


def _steps_of(data: object, longhand: str) -> Sequence[Any]:
    steps = data.get("steps") if isinstance(data, dict) else None
    if not (isinstance(data, dict) and isinstance(steps, list | tuple)):
        return ()
    if steps and data.get(longhand):
        raise ValueError(f"give either `steps` or `{longhand}`")
    return steps


def with_routing(job: Any) -> object:
    """Expands a job's `steps` into its only routing. Unnamed steps at one place are `saw`, `saw 2` and so on."""
    operations, seen = [], Counter[str]()
    for step in _steps_of(job, "routings"):
        if isinstance(step, dict) and "id" not in step:
            seen[place := _place(step)] += 1
            step = step | {"id": place if seen[place] == 1 else f"{place} {seen[place]}"}
        operations.append(step)
    return job | {"steps": (), "routings": [{"id": ROUTING, "operations": operations}]} if operations else job


def with_job(data: Any, name_field: str, job_fields: Collection[str]) -> object:
    """Expands the `steps` of a product or an enquiry into its only job, which takes the `job_fields` beside them."""
    if not _steps_of(data, "jobs"):
        return data
    job = {name: value for name, value in data.items() if name in job_fields or name == "steps"}
    own = {name: value for name, value in data.items() if name not in job}
    return own | {"jobs": [{"id": data.get(name_field) or "part", **job}]}


def as_written(data: Any, path: Path) -> Path:
    """Turns a path in a record into the path in the data that it was built from."""
    written: list[str | int] = []
    while path:
        part, fields = path[0], data if isinstance(data, dict) else {}
        if part == "jobs" and fields.get("steps") and not fields.get("jobs"):
            path = path[2:] or ("steps",)
        elif part == "routings" and fields.get("steps") and not fields.get("routings"):
            path = ("steps", *path[3:])
        elif part == "options" and len(path) > 1 and fields and "options" not in fields:
            path = path[2:]
        elif written[-1:] == ["options"] and isinstance(data, list) and isinstance(part, int) and part >= len(data):
            # A further machine of a group.
            return tuple(written[:-1])
        else:
            written.append(part)
            try:
                data = data[part]
            except (LookupError, TypeError):
                data = None
            path = path[1:]
    return tuple(written)


def before_counting(data: Any, path: Path) -> Path:
    """Turns the path of one of a plant's machines into that of the entry whose `count` it is one of."""
    if path[:1] == ("workstations",) and len(path) > 1 and isinstance(left := path[1], int):
        with suppress(AttributeError, LookupError, TypeError, ValueError):
            for i, entry in enumerate(data["workstations"]):
                if (left := left - int(float(entry.get("count") or 1))) < 0:
                    return ("workstations", i, *path[2:])
    return path
