"""Turns a report into an entry of its operation's ledger: finds the lot, the routing and the place that it means."""

from bisect import bisect
from itertools import pairwise

from earnshop_models.control import parameters
from earnshop_models.control.book.ledger import Entry, Kind, Listing, Stage, Stamp
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.floor.handover import Reliefs, with_crew
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.floor.transitions import replay
from earnshop_models.control.floor.worked_time import feeding_operations
from earnshop_models.control.orders.lots import unlisted_lot
from earnshop_models.control.orders.options import find_operation
from earnshop_models.control.orders.pieces import flow
from earnshop_models.control.replanning.begun_work import is_running, remainders
from earnshop_models.control.splitting.reports import on_its_portion
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.routings import Job, Operation, each_option
from earnshop_models.domain.times import minute_after
from earnshop_models.engine.problem import Slot
from earnshop_models.protocol import messages as m

_KINDS: dict[type, Kind] = {
    m.OperationStarted: "start",
    m.OperationProgressed: "count",
    m.OperationFinished: "finish",
    m.OperationPaused: "pause",
    m.OperationExpected: "expected",
    m.OperationUndone: "undo",
}


def find_lot(order: OpenOrder, report: m.OperationNamed) -> Lot:
    """The lot that a report is about. It refuses an unknown lot or operation."""
    lot = next((lot for lot in order.lots if lot.id == report.job), None) or unlisted_lot(order, report.job)
    if lot is None and any(job.id == report.job for job in order.enquiry.jobs):
        raise InputError(
            f"data.job: {report.job} is only bought, and needs no report; send material/expected for its date"
        )
    if lot is None:
        raise InputError(f"data.job: {unknown('job', report.job, (lot.id for lot in order.lots))}")
    known = dict.fromkeys(operation.id for routing in order.job(lot.job).routings for operation in routing.operations)
    if report.operation not in known:
        raise InputError(f"data.operation: {unknown('operation', report.operation, known)}")
    return lot


def entry_of(
    floor: FloorState,
    order: OpenOrder,
    lot: Lot,
    reliefs: Reliefs,
    slots: list[Slot],
    report: m.OperationNamed,
    stamp: Stamp,
    dated: bool,
) -> Entry:
    """The entry for a report. `slots` are those of its lot. It refuses an unknown place or operator."""
    job, stated = order.job(lot.job), report.model_fields_set
    routing = lot.routing or (slots[0].routing if slots else job.routings[0].id)
    (_, routing), operation = find_operation(job, routing, report.operation)
    place = _stated_place(floor, order, operation, report)
    slot = next((one for one in slots if one.operation == operation.id and place in (None, one.place)), None)
    stage = next((s for _, s, _ in flow(lot, job.routing(routing)) if s.operation == operation.id), None)
    listing = Listing(
        routing=routing,
        place=slot.place if slot else operation.options[0].place,
        operator=slot.operator if slot else None,
        settings=slot.settings if slot else (),
        pieces=None if lot.unlisted else (stage and _pieces_listed(floor, order, lot, stage)) or lot.quantity or None,
    )
    entry = Entry(kind=_KINDS[type(report)], stamp=stamp, listing=listing, dated=dated, place=place)
    match report:
        case m.OperationStarted():
            # To take all the pieces is not to take a share of them.
            share = report.quantity if report.rework or not stage or (report.quantity or 0) < stage.pieces else None
            entry = entry._replace(kind="rework" if report.rework else "start", quantity=share)
            if stage and not report.rework:
                entry = entry._replace(takes_over=_share_taken_over(floor, lot, stage, place))
        case m.OperationProgressed():
            entry = entry._replace(good=report.good, scrap=report.scrap)
        case m.OperationFinished():
            entry = entry._replace(
                good=report.good,
                scrap=report.scrap if "scrap" in stated else None,
                minutes=report.minutes,
                cost=report.cost,
                settings=tuple(report.settings.items()),
            )
        case m.OperationPaused():
            entry = entry._replace(until=minute_after(report.until) if report.until else None, reason=report.reason)
        case m.OperationExpected():
            entry = entry._replace(until=minute_after(report.ends))
    if isinstance(report, m.OperationReport) and report.operator:
        operators = [operator.id for operator in floor.plant.operators]
        if report.operator not in operators and floor.hours.crew(place or listing.place) != (None,):
            raise InputError(f"data.operator: {unknown('operator', report.operator, operators)}")
        entry = entry._replace(operator=report.operator)
    # A start with a quantity says itself which pieces it takes.
    if order.divisions and not (isinstance(report, m.OperationStarted) and report.quantity):
        entry = on_its_portion(floor, order, lot, operation.id, slots, entry)
    if entry.kind in ("start", "rework") or operation.id not in lot.progress:
        there = entry.place or entry.listing.place
        slot = next((one for one in slots if (one.operation, one.place) == (operation.id, there)), None)
        parts = lot.progress[operation.id].parts if operation.id in lot.progress else ()
        going = any(part.place == there and is_running(floor, part) for part in parts)
        listing = with_crew(
            floor.hours, reliefs, entry.listing, slot, there, entry.operator, stamp.minute, is_running=going
        )
        entry = entry._replace(listing=listing)
    return entry


def _pieces_listed(floor: FloorState, order: OpenOrder, lot: Lot, stage: Stage) -> int:
    """The good pieces wanted of an operation, but only those on hand where the work before it has stopped sending."""
    pieces = stage.wanted
    for source, name in feeding_operations(order, lot, stage.operation) if lot.routing else ():
        sent = next((one for one in source.stages if one.operation == name), None)
        steady = any(is_running(floor, part) and part.worked.holds for part in source.progress[name].parts)
        if sent and 0 < sent.good < sent.expected and not steady:
            pieces = min(pieces, stage.pieces * sent.good // sent.expected - stage.scrap)
    return max(pieces, stage.good)


def _share_taken_over(floor: FloorState, lot: Lot, stage: Stage, place: str | None) -> str | None:
    """Where all that is left of an operation is in shares on other places, the place of the one that a start moves."""
    parts = [rest.part for rest in remainders(stage, lot.progress.get(stage.operation))]
    shares = [part for part in parts if part and part.share and not part.rework and part.place != place]
    if place is None or not shares or len(shares) < len(parts):
        return None
    return min(shares, key=lambda part: is_running(floor, part)).place


def _stated_place(floor: FloorState, order: OpenOrder, operation: Operation, report: m.OperationNamed) -> str | None:
    if not isinstance(report, m.OperationReport | m.OperationPaused):
        return None
    if report.workstation:
        if report.workstation not in floor.plant.stations and all(
            o.place != report.workstation for o in operation.options
        ):
            places = [*floor.plant.stations, *(option.place for option in operation.options)]
            raise InputError(f"data.workstation: {unknown('workstation', report.workstation, places)}")
        return report.workstation
    if isinstance(report, m.OperationReport) and report.subcontractor:
        sellers = dict.fromkeys(option.place for *_, option in each_option(order.enquiry.jobs) if option.subcontractor)
        if report.subcontractor not in sellers:
            raise InputError(f"data.subcontractor: {unknown('subcontractor', report.subcontractor, sellers)}")
        return report.subcontractor
    return None


def inserted(entries: tuple[Entry, ...], entry: Entry) -> tuple[Entry, ...]:
    """The ledger with the entry at its place in time."""
    place = bisect(entries, entry.stamp, key=lambda one: one.stamp)
    return (*entries[:place], entry, *entries[place:])


def thinned(entries: tuple[Entry, ...]) -> tuple[Entry, ...]:
    """The ledger without counts that are long superseded, since a machine may count every second.

    The first count on each place stays, as it may mark where the work began, and so does the last of each kind.
    The last before a night stays as a witness of overtime.
    """
    if sum(entry.kind == "count" for entry in entries) <= 2 * parameters.COUNTS_KEPT:
        return entries
    found = replay(entries)
    counts = [entry for entry in found.standing if entry.kind == "count"]
    kept = {entry.stamp for entry in counts[-parameters.COUNTS_KEPT :]}
    kept.update(
        one.stamp for one, later in pairwise(counts) if later.stamp.minute - one.stamp.minute > parameters.NIGHT_MINUTES
    )
    kept.update({entry.place: entry.stamp for entry in reversed(counts)}.values())
    kept.update({(entry.place, entry.good is None, entry.scrap is None): entry.stamp for entry in counts}.values())
    return tuple(entry for entry in found.standing if entry.kind != "count" or entry.minutes or entry.stamp in kept)


def with_ledger(job: Job, lot: Lot, name: str, entries: tuple[Entry, ...], standing: dict[str, list[Entry]]) -> Lot:
    """The lot with that ledger for one operation, on the routing and from the operation that its reports show.

    `standing` has the entries of each operation that have not been undone.
    """
    lot = lot.but(ledger={**lot.ledger, name: entries})
    if not (reported := {operation: own for operation, own in standing.items() if own}):
        return lot
    routing = job.routing(_best_routing(job, lot, reported)) if len(job.routings) > 1 else job.routings[0]
    names = [operation.id for operation in routing.operations]
    earliest = min(names.index(operation) for operation in reported if operation in names)
    if not lot.unlisted:
        earliest = min(earliest, names.index(lot.first) if lot.first in names else 0)
    first = names[earliest] if earliest else None
    return (
        lot if (lot.routing, lot.first) == (routing.id, first) else lot.but(routing=routing.id, first=first, stages=())
    )


def _best_routing(job: Job, lot: Lot, reported: dict[str, list[Entry]]) -> str:
    """Reports name no routing. It is the one that explains most of them, then the latest, then the planned one."""
    first = min((own[0] for own in reported.values()), key=lambda entry: entry.stamp)
    latest = max(reported, key=lambda name: reported[name][0].stamp)

    def explained(operations: tuple[Operation, ...]) -> tuple[int, bool, int]:
        own = [operation for operation in operations if operation.id in reported]
        places = sum(any(e.place == option.place for e in reported[o.id] for option in o.options) for o in own)
        return len(own), any(operation.id == latest for operation in own), places

    return max(job.routings, key=lambda one: (*explained(one.operations), one.id == first.listing.routing)).id
