"""The minutes that operations really took, from a table or from plain data."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from earnshop_models.domain import limits
from earnshop_models.domain.enquiries import Enquiry, lines_of
from earnshop_models.domain.faults import Fault, InputError, unknown
from earnshop_models.domain.fields import Id, Minutes, Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.files.checking import refuse
from earnshop_models.files.documents import Document, read_document
from earnshop_models.files.layouts import ACTUALS
from earnshop_models.files.loading import is_document
from earnshop_models.files.mapped_tables import find_table, is_whole, missing_columns, read_table, sheets_in
from earnshop_models.files.mappings import mapping_in_force
from earnshop_models.files.notes import note, some
from earnshop_models.files.order_tables import places_of, step_meant

Actuals = Mapping[tuple[str, str, str], float]
"""By order, job and operation: the working minutes of the whole lot, with its setup."""

_MOST_GUESSES = 20
"""To look for the likely name takes long among thousands, so only the first faults get one."""


class _Actual(Record):
    """The fields of one row."""

    order: Id
    minutes: Minutes
    job: Id | None = None
    operation: Id | None = None
    sequence: Id | None = None
    workstation: Id | None = None


class _Entry(NamedTuple):
    """A row, with the means to name its place in a fault."""

    values: object
    name: str
    describe: Callable[[Fault], str]


def load_actuals(source: Path | Document, enquiries: Sequence[Enquiry], plant: Plant) -> Actuals:
    """Reads real times, matches each to an operation of the enquiries, and names all faults at once."""
    problems = list[str]()
    if isinstance(source, Path) and not is_document(source):
        name, entries = str(source), list(_table_entries(source, problems))
    else:
        document = read_document(source) if isinstance(source, Path) else source
        name, entries = document.name, list(_listed_entries(document))
    refuse(problems)
    if not entries:
        raise InputError(f"{name}: there are no real times in it; add a row of order, job, operation and minutes")
    orders = {order.id: order for order in lines_of(enquiries)}
    found = _matched(entries, orders, plant, name)
    if lacking := [order.id for order in orders.values() if order.price is not None and _lacks(order, found, plant)]:
        note(f"{name}: operations with no row take their stated time, in {some(lacking)}")
    return found


def _table_entries(path: Path, problems: list[str]) -> Iterator[_Entry]:
    match = find_table(path, sheets_in(path, ACTUALS), ACTUALS)
    if match is None:
        raise InputError(f"{path}: no table of real times; add one with the columns order, job, operation and minutes")
    rows, named = read_table(match, problems).rows, match.fields & {"operation", "sequence", "workstation"}
    if not (is_whole(match) and named):
        problems += missing_columns(match, [*ACTUALS.required, *["operation"] * (not named)])
    for row in rows:
        describe = Document("", row.values, {(): row.place}).describe
        yield _Entry(values=row.values, name=f"row {row.place.number}", describe=describe)


def _listed_entries(document: Document) -> Iterator[_Entry]:
    if not isinstance(document.data, list):
        raise InputError(f"{document.name}: expected a list; give each entry an order, job, operation and minutes")

    def describe(number: int, fault: Fault) -> str:
        return document.describe(fault.under(number))

    for number, values in enumerate(document.data):
        yield _Entry(values=values, name=f"entry {number}", describe=partial(describe, number))


def _matched(entries: Sequence[_Entry], orders: Mapping[str, Enquiry], plant: Plant, name: str) -> Actuals:
    mapping, problems, strays = mapping_in_force().actuals, list[str](), dict[str, None]()
    found, first, places = dict[tuple[str, str, str], float](), dict[tuple[str, str, str], str](), dict[str, Any]()
    for entry in entries:
        try:
            row = validate(_Actual, entry.values)
            if row.order not in orders:
                is_new, strays[row.order] = row.order not in strays, None
                if is_new and mapping.other_orders == "refuse":
                    raise Invalid([_no_such_order(row.order, orders, guess=len(strays) <= _MOST_GUESSES)])
                continue
            if row.order not in places:
                places[row.order] = places_of(orders[row.order].jobs_in(plant))
            key = row.order, *step_meant(row.model_dump(exclude_none=True), places[row.order])
            if first.setdefault(key, entry.name) != entry.name and mapping.repeats == "refuse":
                remedy = "keep one, or set `repeats: add` or `repeats: last` under `actuals` in a mapping"
                raise Invalid([Fault((), f"{first[key]} gives the minutes of {key[2]!r} too; {remedy}")])
            found[key] = row.minutes + (found.get(key, 0) if mapping.repeats == "add" else 0)
        except Invalid as error:
            problems += map(entry.describe, error.faults)
            if len(problems) >= limits.FAULTS:
                break
    refuse(problems)
    if not found:
        raise InputError(f"{name}: no row is about one of the enquiries; name each order as its enquiry's id")
    if strays:
        note(f"{name}: skipped the rows of orders that are not among the enquiries: {some(strays)}")
    return found


def _no_such_order(name: str, orders: Mapping[str, Enquiry], *, guess: bool) -> Fault:
    text = unknown("order", name, orders) if guess else f"unknown order {name!r}"
    remedy = (
        "To skip the orders that are not among the enquiries, set `other_orders: skip` under `actuals` in a mapping"
    )
    return Fault(("order",), f"{text}{'.' * (text[-1] != '?')} {remedy}")


def _lacks(order: Enquiry, found: Actuals, plant: Plant) -> bool:
    """Whether one of its jobs has no routing with a real time for every operation."""
    return not all(
        any(all((order.id, job.id, one.id) in found for one in routing.operations) for routing in job.routings)
        for job in order.jobs_in(plant)
        if job.routings
    )
