"""Orders that are already promised, and their progress, from any system's tables."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

from earnshop_models.domain import limits
from earnshop_models.domain.faults import Fault, InputError, unknown
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, each_option
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.files.checking import refuse
from earnshop_models.files.documents import Document, read_document
from earnshop_models.files.enquiry_tables import enquiry_document
from earnshop_models.files.layouts import ORDERS, PROGRESS
from earnshop_models.files.loading import is_document, records_from
from earnshop_models.files.mapped_tables import find_table, is_whole, missing_columns, read_table, sheets_in
from earnshop_models.files.mapping_files import MappingSource, reading
from earnshop_models.files.mappings import mapping_in_force
from earnshop_models.files.matching import key
from earnshop_models.files.notes import listening, note, some
from earnshop_models.files.rows import Row
from earnshop_models.protocol.messages import OperationProgress, OrderConfirmed

_RUNNING = {*map(key, ("running", "in progress", "progress", "started", "läuft", "in Arbeit", "begonnen", "gestartet"))}
_Step = tuple[str, str]


class LoadedOrders(NamedTuple):
    """What the tables of orders and progress hold."""

    orders: list[OrderConfirmed]
    notes: list[str]
    """For the user: the columns that were not used, and the rows that were skipped, with the reason."""
    skipped: dict[str, str]
    """The status of each order that was left out for it, such as `closed`, by the order's id."""


def load_orders(
    orders: Path, progress: Path | None, plant: Plant, mapping: MappingSource = None, encoding: str | None = None
) -> LoadedOrders:
    """Reads confirmed orders with their progress, checks them against the plant, and names all faults at once."""
    with reading(mapping, encoding), listening() as notes:
        document, left_out = (
            (read_document(orders), []) if is_document(orders) else enquiry_document(orders, ORDERS, plant)
        )
        skipped = {row.values["id"]: row.values.get("status", "") for row in left_out if "id" in row.values}
        found = records_from(OrderConfirmed, document, plant, document.problems)
        if progress:
            lines = [cast(OrderConfirmed, line) for order in found for line in order.each_line()]
            found = _with_progress(lines, progress, plant, skipped)
    kept = {order.id for order in found}
    return LoadedOrders(orders=found, notes=notes, skipped={k: v for k, v in skipped.items() if k not in kept})


def _progress_rows(path: Path, problems: list[str]) -> list[Row]:
    if is_document(path):
        raise InputError(f"{path}: progress is a table; save it as .csv or .xlsx, or give each order its `progress`")
    match = find_table(path, sheets_in(path, PROGRESS), PROGRESS)
    if match is None:
        raise InputError(f"{path}: no table of progress; add one with the columns order, operation and good")
    rows = read_table(match, problems).rows
    named = match.fields & {"operation", "sequence", "workstation"}
    if not (is_whole(match) and named):
        refuse([*problems, *missing_columns(match, [*PROGRESS.required, *["operation"] * (not named)])])
    if not rows:
        note(f"{match.sheet.place}: there are no rows below the header, so no work counts as begun")
    return rows


def _with_progress(
    orders: list[OrderConfirmed], path: Path, plant: Plant, skipped: Mapping[str, str]
) -> list[OrderConfirmed]:
    problems, mapping, ids = list[str](), mapping_in_force().progress, {order.id for order in orders}
    by_order: dict[str, list[Row]] = {}
    for row in _progress_rows(path, problems):
        if row.values.get("workstation") in plant.groups and row.values.keys() & {"operation", "sequence"}:
            # The work may be on any machine of the group.
            del row.values["workstation"]
        if "order" in row.values:
            by_order.setdefault(row.values["order"], []).append(row)
        else:
            problems.append(row.place.at("order").lacking())
    others = [name for name in by_order if name not in ids]
    if strays := [name for name in others if name not in skipped and mapping.other_orders == "refuse"]:
        remedy = "To skip the orders that are not listed, set `other_orders: skip` under `progress` in a mapping"
        # To look for the likely name takes long among thousands.
        for n, name in enumerate(strays[: limits.FAULTS]):
            text = unknown("order", name, sorted(ids)) if n < 20 else f"unknown order {name!r}"
            problems.append(f"{by_order[name][0].place.at('order')}: {text}{'.' * (text[-1] != '?')} {remedy}")
    elif others:
        note(f"{path}: skipped the progress of orders that are not open: {some(others)}")
    done = [
        order.but(progress=(*order.progress, *_entries(by_order[order.id], order.jobs_in(plant), problems)))
        if order.id in by_order and len(problems) < limits.FAULTS
        # An order with no row has not begun, which is more than to say nothing of it.
        else order.but(progress=order.progress)
        for order in orders
    ]
    refuse(problems)
    return done


def places_of(jobs: Sequence[Job]) -> dict[_Step, list[str]]:
    """Where each operation can be done, by its job and its id."""
    places: dict[_Step, list[str]] = {}
    for _, job, operation, option in each_option(jobs):
        places.setdefault((job.id, operation.id), []).append(option.place)
    return places


def _entries(rows: Sequence[Row], jobs: Sequence[Job], problems: list[str]) -> list[OperationProgress]:
    places = places_of(jobs)
    entries, first, repeats = dict[_Step, OperationProgress](), dict[_Step, int](), mapping_in_force().progress.repeats
    for row in rows:
        try:
            step = step_meant(row.values, places)
            entry = validate(OperationProgress, _fields(row.values, step, places[step]))
        except Invalid as error:
            problems += map(Document("", row.values, {(): row.place}).describe, error.faults)
            continue
        if (earlier := entries.get(step)) and repeats == "refuse":
            problems.append(
                f"{row.place}: row {first[step]} gives the progress of {step[1]!r} too; keep one, or set "
                "`repeats: add` or `repeats: last` under `progress` in a mapping, which `earnshop map` drafts"
            )
        elif earlier and repeats == "add":
            entry = entry.but(good=entry.good + earlier.good, scrap=entry.scrap + earlier.scrap)
        entries[step] = entry
        first.setdefault(step, row.place.number)
    return list(entries.values())


def _fields(values: Mapping[str, Any], step: _Step, places: Sequence[str]) -> dict[str, Any]:
    fields = {"good": 0, "running": key(values.get("status", "")) in _RUNNING, **values}
    if (place := values.get("workstation")) and place not in places:
        raise Invalid([Fault(("workstation",), f"{place!r} cannot do {step[1]!r}; use one of {some(places)}")])
    return fields | {"job": step[0], "operation": step[1]}


def _candidates(values: Mapping[str, Any], places: Mapping[_Step, list[str]]) -> Iterator[list[_Step]]:
    """The operations that a row may mean, by ever looser readings: `0010` may be `10`, and `Turn` may be `turn`."""
    names = [values[field] for field in ("operation", "sequence") if field in values]
    # A step that its routing has twice is called by its name and its number.
    for name in [" ".join(names)] * (len(names) == 2) + names:
        yield [step for step in places if step[1] == name]
        yield [step for step in places if key(step[1]).lstrip("0") == key(name).lstrip("0")]
    if not names:
        yield [step for step, where in places.items() if values.get("workstation") in where]


def step_meant(values: Mapping[str, Any], places: Mapping[_Step, list[str]]) -> _Step:
    """The job and the operation that a row is about. Raises `Invalid` if there is none, or several."""
    if job := values.get("job"):
        if all(name != job for name, _ in places):
            raise Invalid([Fault(("job",), unknown("job", job, dict.fromkeys(name for name, _ in places)))])
        places = {step: where for step, where in places.items() if step[0] == job}
    found = next(filter(None, _candidates(values, places)), [])
    if len(found) == 1:
        return found[0]
    field = "sequence" if "sequence" in values and "operation" not in values else "operation"
    if field not in values:
        text = f"name the operation; use one of {some(name for _, name in found or places)}"
    elif found:
        text = f"the jobs {some(name for name, _ in found)} each have {values[field]!r}; name one in a column `job`"
    else:
        text = unknown("operation", values[field], dict.fromkeys(name for _, name in places))
    raise Invalid([Fault((field,), text)])
