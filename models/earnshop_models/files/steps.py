"""Rows of steps as jobs with their routings: a one-off part's, or a product's in another system's export."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from earnshop_models.domain.faults import Path, folded
from earnshop_models.domain.shorthand import ROUTING
from earnshop_models.files.documents import Document
from earnshop_models.files.headers import respelled
from earnshop_models.files.plant_tables import FLOOR_COLUMNS
from earnshop_models.files.rows import Row, split_list
from earnshop_models.files.writing import unguarded

_JOB = ("after", "quantity_per", "material_cost_per_piece", "material_lead_time_min", "uses_product", "family")
_OPERATION = ("unbreakable", "wait_after_min", "transfer_batch", "split_min_pieces", "tools")
_MADE = ("workstation", "setup_min", "min_per_piece")
_BOUGHT = ("subcontractor", "cost_per_piece", "lead_time_min")


def is_step(row: Row) -> bool:
    """Tells whether a row names an operation or a place for one."""
    return bool(row.values.keys() & {"operation", "workstation", "subcontractor"})


def jobs_from(
    rows: Sequence[Row], name: str, document: Document, path: Path, attributes: Collection[str] = ()
) -> list[dict[str, Any]]:
    """Builds the jobs that the rows describe, and enters their places and faults in the document under `path`.

    Each row is a step, and only rows with the same `sequence` and `operation` are alternatives. A job that the rows
    do not name is called `name`. `attributes` are those of the plant's changeovers.
    """
    for field in ("job", "routing"):
        check_spellings(((row, field) for row in rows), document)
    grouped: dict[str, dict[str, list[Row]]] = {}
    for row in rows:
        routings = grouped.setdefault(row.values.get("job", name), {})
        routings.setdefault(row.values.get("routing", ROUTING), []).append(row)
    jobs = []
    for j, (job_id, routings) in enumerate(grouped.items()):
        own, at = [row for steps in routings.values() for row in steps], (*path, "jobs", j)
        document.places[(*at, "id")] = own[0].place.at("job" if "job" in own[0].values else "product")
        job = {"id": job_id, **_shared(own, _JOB, document, at)}
        job |= floor_fields(own, "job", document, at)
        for row in own:
            add_attributes(job, row, attributes, document, at)
        if "after" in job:
            job["after"] = split_list(job["after"])
        if "uses_product" in job:
            job["product"] = job.pop("uses_product")
            document.places[(*at, "product")] = document.places[(*at, "uses_product")]
        for row in (row for row in own if not is_step(row) and row.values.keys() & FLOOR_COLUMNS["operation"].values()):
            document.problems.append(f"{row.place}: it is no step; use the columns job_instructions and drawing_url")
        steps = {routing: found for routing, every in routings.items() if (found := list(filter(is_step, every)))}
        if steps:
            job["routings"] = [
                {"id": routing, "operations": _operations(found, document, (*at, "routings", r, "operations"))}
                for r, (routing, found) in enumerate(steps.items())
            ]
        jobs.append(job)
    return jobs


def add_attributes(job: dict[str, Any], row: Row, declared: Collection[str], document: Document, path: Path) -> None:
    """Gives the job at `path` the attributes in one of its rows, spelt as the changeovers declare them."""
    given = row.values.get("attributes", {})
    for column, (name, value) in zip(given, respelled(given, declared).items(), strict=True):
        place = row.place.at(f"attributes.{column}")
        document.places.setdefault((*path, "attributes", name), place)
        if (earlier := job.setdefault("attributes", {}).setdefault(name, value)) != value:
            document.problems.append(f"{place}: an earlier row gives {earlier} for {job['id']!r}; give it once")


def _shared(rows: Sequence[Row], fields: Sequence[str], document: Document, path: Path) -> dict[str, Any]:
    document.places[path] = rows[0].place
    values: dict[str, Any] = {}
    for row in rows:
        for field in (field for field in fields if field in row.values):
            document.places.setdefault((*path, field), row.place.at(field))
            if values.setdefault(field, row.values[field]) != row.values[field]:
                document.problems.append(f"{row.place.at(field)}: an earlier row gives {values[field]}; give it once")
    return values


def floor_fields(rows: Sequence[Row], level: str, document: Document, path: Path) -> dict[str, Any]:
    """The instructions and the drawing that these rows give to the product, job or operation at `path`."""
    values: dict[str, Any] = {}
    for field, column in FLOOR_COLUMNS[level].items():
        for row in (row for row in rows if column in row.values):
            document.places.setdefault((*path, field), row.place.at(column))
            # The mark that keeps a spreadsheet from running the text is no part of it.
            text = unguarded(row.values[column])
            if values.setdefault(field, text) != text:
                document.problems.append(f"{row.place.at(column)}: an earlier row gives this {level} another; keep one")
    return values


def _number(row: Row) -> float | None:
    text = row.values.get("sequence", row.values.get("operation", ""))
    return float(text) if re.fullmatch(r"\d{1,9}(\.\d+)?", text) else None


def _name(row: Row) -> str:
    return next(
        str(row.values[f]) for f in ("operation", "sequence", "workstation", "subcontractor") if f in row.values
    )


def _ids(steps: Sequence[Row]) -> Iterator[str]:
    """Steps of one name are told apart by their numbers, as progress will give those, or else by counting them."""
    times, seen = Counter(map(_name, steps)), Counter[str]()
    for step in steps:
        name = _name(step)
        if times[name] > 1 and step.values.get("sequence", name) != name:
            name = f"{name} {step.values['sequence']}"
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} {seen[name]}"


def check_spellings(named: Iterable[tuple[Row, str]], document: Document) -> None:
    """Finds names that are nearly alike in these fields of rows. A slip would make two halves of one routing."""
    first: dict[str, str] = {}
    for row, field in (one for one in named if one[1] in one[0].values):
        name = row.values[field]
        if (other := first.setdefault(folded(name).rstrip("."), name)) != name:
            document.problems.append(
                f"{row.place.at(field)}: {name!r} is nearly {other!r}; spell them alike, or further apart"
            )


def _operations(rows: list[Row], document: Document, path: Path) -> list[dict[str, Any]]:
    if None not in map(_number, rows):
        rows = sorted(rows, key=lambda row: _number(row) or 0)
    steps: list[list[Row]] = []
    for row in rows:
        last = steps[-1][-1] if steps else None
        if last and _name(last) == _name(row) and _number(last) == _number(row) and _number(row) is not None:
            steps[-1].append(row)
            continue
        if last and _name(last) == _name(row) and _number(row) is None and "operation" in row.values:
            document.problems.append(
                f"{row.place.at('operation')}: {_name(row)!r} is in the row above too; add a column `sequence`, with "
                "one number for alternatives and two for two steps"
            )
        steps.append([row])
    operations = []
    for o, (step, name) in enumerate(zip(steps, _ids([step[0] for step in steps]), strict=True)):
        operation: dict[str, Any] = {"id": name}
        document.places[(*path, o, "id")] = step[0].place.at("operation")
        operation |= _shared(step, _OPERATION, document, (*path, o))
        operation |= floor_fields(step, "operation", document, (*path, o))
        if "tools" in operation:
            operation["tools"] = split_list(operation["tools"])
        operations.append(operation | {"options": list(map(_option, step))})
        document.places.update({(*path, o, "options", i): row.place for i, row in enumerate(step)})
    return operations


def _option(row: Row) -> dict[str, Any]:
    """An export fills the columns that do not apply with zeros, and gives bought work a work centre too."""
    values = {field: row.values[field] for field in (*_MADE, *_BOUGHT) if field in row.values}
    idle = _MADE if "subcontractor" in values else _BOUGHT
    return {
        f: v for f, v in values.items() if f not in idle or not (f == "workstation" or re.fullmatch("[0.]+", str(v)))
    }
