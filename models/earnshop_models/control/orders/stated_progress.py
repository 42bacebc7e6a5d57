"""Turns another system's word on an order's progress into entries of its ledgers.

An operation with all its pieces is finished. One that is `running` holds its workstation, with its setup done. Any
other part count leaves the rest: paused where its place is known, and else free to go to any of the operation's
options, where it is set up anew.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from earnshop_models.control import parameters
from earnshop_models.control.book.ledger import Entry, Listing, Part, Progress, Stamp, State
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor.entries import inserted, with_ledger
from earnshop_models.control.floor.posting import OperationName
from earnshop_models.control.floor.transitions import replay
from earnshop_models.control.floor.worked_time import rederived
from earnshop_models.control.orders.amendments import refuse
from earnshop_models.control.orders.lots import balanced
from earnshop_models.control.orders.options import Assignment, find_operation
from earnshop_models.domain.faults import Fault, unknown
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Operation, Routing
from earnshop_models.protocol.messages import OperationProgress

Rows = Mapping[OperationName, OperationProgress]
"""Stated progress by job and operation."""


class Restated(NamedTuple):
    """An order with stated progress in its ledgers, and what that has done to it."""

    order: OpenOrder
    changed: tuple[OperationName, ...] = ()
    raised: tuple[str, ...] = ()
    """The operations that have got further, in words."""
    lowered: tuple[str, ...] = ()
    outdated: tuple[str, ...] = ()
    """The operations on which the floor has reported since, and whose reports stand."""


class _Standing(NamedTuple):
    """How far an operation of a job has got by its own reports."""

    good: int = 0
    scrap: int = 0
    running: bool = False

    def __str__(self) -> str:
        return f"{self.good} good" + f", {self.scrap} scrap" * bool(self.scrap) + ", running" * self.running


def checked_rows(plant: Plant, jobs: Sequence[Job], progress: Sequence[OperationProgress]) -> Rows:
    """Finds each row's job. It refuses an unknown job, operation or place, and an operation that is listed twice."""
    known = {job.id: dict.fromkeys(one.id for r in job.routings for one in r.operations) for job in jobs}
    rows, faults = dict[OperationName, OperationProgress](), list[Fault]()
    for i, given in enumerate(progress):
        # The work may be on any machine of a group.
        row = given.but(workstation=None) if given.workstation in plant.groups else given
        among = [name for name in known if row.job in (None, name)]
        having = [job for job in jobs if job.id in among and row.operation in known[job.id]]
        if not among:
            field, text = "job", unknown("job", str(row.job), known)
        elif not having:
            field, text = "operation", unknown("operation", row.operation, (o for name in among for o in known[name]))
        elif len(having) > 1:
            field, text = "job", f"{' and '.join(job.id for job in having)} have {row.operation!r}; name the job"
        elif (having[0].id, row.operation) in rows:
            field, text = "operation", f"{row.operation!r} is listed twice; give its counts so far in one row"
        elif row.workstation and row.workstation not in (places := _places(plant, having[0], row.operation)):
            field, text = "workstation", unknown("workstation", row.workstation, places)
        else:
            rows[having[0].id, row.operation] = row.but(job=having[0].id)
            continue
        faults.append(Fault(("progress", i, field), text))
    refuse(faults)
    return rows


def _places(plant: Plant, job: Job, name: str) -> list[str]:
    """As in a floor report, work may be done on a workstation that the routing does not list."""
    own = (option.place for r in job.routings for one in r.operations if one.id == name for option in one.options)
    return [*own, *plant.stations]


def has_floor_reports(order: OpenOrder) -> bool:
    """Whether any of the order's entries came from the floor."""
    return any(entry.kind != "stated" for lot in order.lots for own in lot.ledger.values() for entry in own)


def restated(
    context: ControlContext, order: OpenOrder, rows: Rows, before: Rows, stamp: Stamp, was: OpenOrder | None
) -> Restated:
    """The order with an entry for each row that differs from `before`, and for each of those that is gone.

    Each entry takes one number, from that of `stamp` on.
    The changes are put into words against `was`, the order as the book has it.
    """
    changed, raised, lowered, outdated = list[OperationName](), list[str](), list[str](), list[str]()
    for job in [job for job in order.enquiry.jobs if job.routings]:
        own = {name: row for (of, name), row in rows.items() if of == job.id}
        # Many exports drop an operation once it is finished, so silence takes back nothing that the floor has said.
        stated = (n for of, n in before if of == job.id and not _from_the_floor(order.lot(job.id), n))
        gone = {n: OperationProgress(operation=n, good=0) for n in stated if n not in own}
        routing = _routing(job, order.lot(job.id), own)
        for name, row in _in_turn(routing, own | gone):
            if _same(row, before.get((job.id, name))) or _agrees(order, job, row):
                continue
            label = f"{job.id}/{name}" if len(order.pieces) > 1 else name
            own_stamp = stamp._replace(number=stamp.number + len(changed))
            entry = _entry(context, order, routing, own, row.but(job=job.id), own_stamp)
            if _is_outdated(order.lot(job.id).ledger.get(name, ()), entry):
                outdated.append(label)
                continue
            order = _with_entry(context, order, job, name, entry)
            changed.append((job.id, name))
            old, new = _standing(was, job.id, name), _standing(order, job.id, name)
            if new != old or row.workstation:
                where = f" on {row.workstation}" * bool(row.workstation)
                (lowered if new.good < old.good else raised).append(f"{label}: {new}{where} (was {old})")
    return Restated(
        order=balanced(order) if changed else order,
        changed=tuple(changed),
        raised=tuple(raised),
        lowered=tuple(lowered),
        outdated=tuple(outdated),
    )


def _same(row: OperationProgress, other: OperationProgress | None) -> bool:
    return other is not None and dict(row) == dict(other)


def _routing(job: Job, lot: Lot, rows: Mapping[str, OperationProgress]) -> Routing:
    """The routing that explains most of the rows, and then the one that the lot is on."""

    def explained(routing: Routing) -> tuple[int, int, bool]:
        own = [(one, rows[one.id]) for one in routing.operations if one.id in rows]
        places = sum(option.place == row.workstation for one, row in own for option in one.options)
        return sum(bool(row.good or row.scrap or row.running) for _, row in own), places, routing.id == lot.routing

    return max(job.routings, key=explained)


def _in_turn(routing: Routing, rows: Mapping[str, OperationProgress]) -> Iterator[tuple[str, OperationProgress]]:
    names = dict.fromkeys([*(one.id for one in routing.operations), *rows])
    return ((name, rows[name]) for name in names if name in rows)


def _standing_in(lot: Lot, name: str) -> _Standing:
    if (progress := lot.progress.get(name)) is None:
        return _Standing()
    # A finish with no count stands for the pieces that reached it.
    implied = (stage.good for stage in lot.stages if stage.operation == name and not progress.counted)
    running = any(part.state == "running" for part in progress.parts)
    return _Standing(good=next(implied, progress.good), scrap=progress.scrap, running=running)


def _standing(order: OpenOrder | None, job: str, name: str, *, but: str | None = None) -> _Standing:
    """Over all the job's lots, since another system knows no further lots."""
    lots = [_standing_in(lot, name) for lot in (order.lots if order else ()) if lot.job == job and lot.id != but]
    good, scrap = sum(one.good for one in lots), sum(one.scrap for one in lots)
    return _Standing(good=good, scrap=scrap, running=any(one.running for one in lots))


def _from_the_floor(lot: Lot, name: str) -> bool:
    return any(entry.kind != "stated" for entry in lot.ledger.get(name, ()))


def _agrees(order: OpenOrder, job: Job, row: OperationProgress) -> bool:
    """Whether the row says nothing that the book lacks. The floor knows better whether its work is running."""
    known, lot = _standing(order, job.id, row.operation), order.lot(job.id)
    if _from_the_floor(lot, row.operation):
        progress = lot.progress.get(row.operation)
        begins = row.running and not known.running and not (progress and progress.closed)
        return known.good == row.good and known.scrap >= row.scrap and not begins
    return known == _Standing() and not (row.good or row.scrap or row.running)


def _has_all_pieces(job: Job, lot: Lot, routing: Routing, rows: Mapping[str, OperationProgress], name: str) -> bool:
    """Whether an operation has had all the pieces that reach it, or all that the order needs."""
    if not job.makes_pieces and (rows[name].good == 1 or (job.once and rows[name].good)):
        return True
    counts: list[tuple[str, OperationProgress | Progress | None]] = [
        (one.id, rows.get(one.id) or lot.progress.get(one.id)) for one in routing.operations
    ]
    arriving, needed = lot.quantity, lot.quantity + sum(count.scrap for _, count in counts if count)
    for other, count in counts:
        if other == name:
            break
        if count:
            arriving, needed = max(count.good, arriving - count.scrap), needed - count.scrap
    return rows[name].good + rows[name].scrap >= max(1, min(arriving, needed))


def _entry(
    context: ControlContext,
    order: OpenOrder,
    routing: Routing,
    rows: Mapping[str, OperationProgress],
    row: OperationProgress,
    stamp: Stamp,
) -> Entry:
    """The entry for the job's first lot, which has all the pieces that its further lots have not."""
    job, name = order.job(str(row.job)), row.operation
    lot, others = order.lot(job.id), _standing(order, job.id, name, but=job.id)
    good, scrap = max(0, row.good - others.good), max(0, row.scrap - others.scrap)
    if _from_the_floor(lot, name) and not row.scrap:
        scrap = _standing_in(lot, name).scrap  # Many exports have no column for it.
    (_, on_routing), operation = find_operation(job, routing.id, name)
    place = row.workstation or _quoted_place(order, job, operation)
    state: State | None = None
    if _has_all_pieces(job, lot, routing, {**rows, name: row.but(good=good, scrap=scrap)}, name):
        state = "finished"
    elif row.running and (free := _free_place(context, order, lot, operation, row.workstation)):
        place, state = free, "running"
    elif good or scrap or row.running:
        state = "paused" if row.workstation or len(operation.options) == 1 else "moved"
    mode = Assignment(context.plant, order, lot.but(routing=on_routing), name, place, ()).mode(good + scrap)
    return Entry(
        kind="stated",
        stamp=stamp,
        listing=Listing(routing=on_routing, place=place, pieces=lot.quantity),
        place=row.workstation,
        good=good,
        scrap=scrap,
        minutes=mode.setup + mode.run if mode.holds else None,
        teaches=False,
        state=state,
    )


def _quoted_place(order: OpenOrder, job: Job, operation: Operation) -> str:
    places = [option.place for option in operation.options]
    quoted = (one.place for one in order.quoted if (one.job, one.operation) == (job.id, operation.id))
    return next((place for place in quoted if place in places), places[0])


def _free_place(
    context: ControlContext, order: OpenOrder, lot: Lot, operation: Operation, named: str | None
) -> str | None:
    """Where running work runs: as named, where it is, or on a workstation that is free. None where it cannot run."""
    own = (
        [part.place for part in lot.progress[operation.id].parts if part.is_open]
        if operation.id in lot.progress
        else []
    )
    busy = {p.place for one in order.lots for progress in one.progress.values() for p in progress.parts if _runs(p)}
    for place in [named] if named else [*own, *(option.place for option in operation.options)]:
        if order.hold or context.book.station(place).down_since is not None:
            continue
        taken = place in busy or context.occupancy.is_held(place, but=order.id)
        if named or place not in context.plant.stations or not taken or (place in own and place in busy):
            return place
    return None


def _runs(part: Part) -> bool:
    return part.state == "running" and part.worked.holds


def _is_outdated(ledger: Sequence[Entry], entry: Entry) -> bool:
    """Whether the floor has said more since. A later start does not outdate a part count, but takes it along."""
    later = [one for one in ledger if one.kind != "stated" and one.stamp > entry.stamp]
    compatible = entry.state not in (None, "finished") and all(one.kind in ("start", "expected") for one in later)
    return bool(later) and not compatible


def _with_entry(context: ControlContext, order: OpenOrder, job: Job, name: str, entry: Entry) -> OpenOrder:
    lot = order.lot(job.id)
    ledger = inserted(lot.ledger.get(name, ()), entry)
    if not _from_the_floor(lot, name):
        ledger = ledger[-parameters.COUNTS_KEPT :]
    standing = {other: replay(own).standing for other, own in {**lot.ledger, name: ledger}.items()}
    order = order.with_lot(with_ledger(job, lot, name, ledger, standing))
    return order.with_lot(rederived(context.floor_state(), order, order.lot(job.id), name))
