"""Keeps enough pieces on the way. A true shortfall gets a further lot, from the latest spare pieces that there are."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import count, pairwise
from typing import NamedTuple

from earnshop_models.control.book.ledger import Stamp
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.orders.pieces import plain_stages, stages
from earnshop_models.domain.bills import enough_for, is_part, last_jobs, materials_of, needed_for, pieces_of
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, in_making_order
from earnshop_models.estimation.effort import Timings

_FURTHER_LOT = re.compile(r"(.+)~([2-9]|[1-9]\d{1,2})")
_Spare = Counter[tuple[str, str]]
"""Good pieces that wait in front of an operation and that no lot will use, by routing and operation."""


class _Need(NamedTuple):
    """What the jobs that use a job's pieces ask of it, and prove about it."""

    pieces: int
    counted: int = 0
    """So many were counted in them."""
    implied: int = 0
    """So many went into them, if their finishes with no count are right."""
    since: Stamp | None = None

    def joined(self, other: "_Need") -> "_Need":
        """The need of two jobs that both come after it, and so work on the same pieces."""
        return _Need(
            pieces=max(self.pieces, other.pieces),
            counted=max(self.counted, other.counted),
            implied=max(self.implied, other.implied),
            since=max(filter(None, (self.since, other.since)), default=None),
        )

    def of_part(self, part: Job) -> "_Need":
        """The same need in the pieces of a part that goes into them."""
        return self._replace(
            pieces=needed_for(part, self.pieces),
            counted=needed_for(part, self.counted),
            implied=needed_for(part, self.implied),
        )

    def plus(self, other: "_Need") -> "_Need":
        """The need of two jobs that each use up pieces of their own."""
        return self.joined(other)._replace(
            pieces=self.pieces + other.pieces,
            counted=self.counted + other.counted,
            implied=self.implied + other.implied,
        )


def open_order(plant: Plant, enquiry: Enquiry, timings: Timings) -> OpenOrder:
    """An order for the enquiry, with one lot for each job that is made, and no promise yet."""
    jobs = in_making_order(enquiry.jobs_in(plant))
    sizes = pieces_of(jobs, enquiry.quantity)
    lots = tuple(
        Lot(id=job.id, job=job.id, quantity=sizes[job.id], counts_pieces=job.makes_pieces)
        for job in jobs
        if job.routings
    )
    return OpenOrder(enquiry=enquiry.but(jobs=jobs), timings=dict(timings), promised=None, lots=lots)


def unlisted_lot(order: OpenOrder, name: str) -> Lot | None:
    """The further lot of that name, where the floor reports on one that the plan does not have, or not yet."""
    match = _FURTHER_LOT.fullmatch(name)
    if match is None or match[1] not in order.pieces:
        return None
    return Lot(id=name, job=match[1], quantity=0, unlisted=True)


def is_done(order: OpenOrder) -> bool:
    """Whether nothing is left to do in any lot."""
    return all(all(stage.complete for stage in lot.stages) if lot.stages else not lot.quantity for lot in order.lots)


def delivered(order: OpenOrder) -> int:
    """The good pieces that have come through the order's last jobs."""
    return min(
        enough_for(job, sum(lot.stages[-1].good for lot in order.lots if lot.job == job.id and lot.stages))
        for job in last_jobs(order.enquiry.jobs)
    )


def feeders(order: OpenOrder, lot: Lot) -> list[Lot]:
    """The lots of earlier jobs whose pieces this lot needs."""
    if lot.first:
        return []
    siblings = [other for other in order.lots if other.job == lot.job and not other.first]
    intake = sum(other.intake for other in siblings[: [other.id for other in siblings].index(lot.id) + 1])
    found = []
    for name in dict.fromkeys(order.job(lot.job).after):
        covered, needed = 0, _taken_up_to(order, order.job(name), lot) if is_part(order.job(name)) else intake
        for other in order.lots:
            if other.job == name and covered < needed:
                found.append(other)
                covered += other.output if other.counts_pieces else needed
    return found


def in_turn(lots: Iterable[Lot]) -> list[Lot]:
    """Those of the lots that take parts and material, as they get them: begun ones first, and further lots last."""
    fresh = (lot for lot in lots if not lot.first)
    return sorted(fresh, key=lambda lot: (not (lot.progress or lot.proven), lot.id != lot.job))


def _taken_up_to(order: OpenOrder, part: Job, lot: Lot) -> int:
    """The pieces of a part that a lot takes, together with the lots that get theirs before it."""
    intake = Counter[str]()
    for other in in_turn(other for other in order.lots if part.id in order.job(other.job).after):
        intake[other.job] += other.intake
        if other.id == lot.id:
            break
    return sum(needed_for(part, pieces) for pieces in intake.values())


def balanced(order: OpenOrder) -> OpenOrder:
    """The order with its lots worked out again, so that each job yields what the jobs after it use."""
    if plain := _plainly_balanced(order):
        return plain
    jobs = [job for job in order.enquiry.jobs if job.routings]
    by_job, needs = dict[str, list[Lot]](), dict[str, list[_Need]]()
    for job in reversed(jobs):
        lots = [lot for lot in order.lots if lot.job == job.id]
        users = needs.get(job.id) or [_Need(pieces=order.enquiry.quantity)]
        need = reduce(_Need.plus, (one.of_part(job) for one in users)) if is_part(job) else reduce(_Need.joined, users)
        scrapped = any(progress.scrap for lot in lots for progress in lot.progress.values())
        if scrapped or job.makes_pieces:
            lots = _yielding(order, job, lots, need)
            need = _need_of(lots) if job.after else need
        else:
            lots = [_done_once(job, lot, need, order) for lot in lots if lot.id == job.id or lot.is_begun]
            own = _need_of(lots)
            need = need._replace(implied=need.pieces if own.implied else 0, since=own.since)
        by_job[job.id] = lots
        for name in dict.fromkeys(job.after):
            needs.setdefault(name, []).append(need)
    lots_now = tuple(lot for job in jobs for lot in by_job[job.id])
    return order if lots_now == order.lots else order.but(lots=lots_now)


def _plainly_balanced(order: OpenOrder) -> OpenOrder | None:
    """The commonest case: one begun lot of one job, which makes just the order's quantity. None for any other."""
    enquiry, lots = order.enquiry, order.lots
    if len(lots) != 1 or len(enquiry.jobs) != 1:
        return None
    [lot], [job] = lots, enquiry.jobs
    is_settled = lot.wanted == lot.quantity == enquiry.quantity and not (lot.proven or lot.proven_at or lot.first)
    if not (is_settled and lot.counts_pieces and lot.progress and lot.routing) or is_part(job) or not job.makes_pieces:
        return None
    if (found := plain_stages(lot, job.routing(lot.routing))) is None:
        return None
    return order if found == lot.stages else order.but(lots=(lot.but(stages=found),))


def _staged(job: Job, lot: Lot) -> Lot:
    """With its stages. A lot that later work proves was made somehow, so it is given the first routing."""
    routing = lot.routing or (job.routings[0].id if lot.proven >= lot.quantity > 0 else None)
    return lot.but(routing=routing, stages=stages(lot, job.routing(routing)) if routing else ())


def _done_once(job: Job, lot: Lot, need: _Need, order: OpenOrder) -> Lot:
    """The lot of a job that makes no pieces, such as a drawing. Any later piece proves it."""
    quantity, routing = order.pieces[job.id], lot.routing if lot.is_begun else None
    proven = quantity if need.implied else 0
    changes = {"wanted": quantity, "proven": proven, "proven_at": need.since, "counts_pieces": False}
    return _staged(job, lot.but(quantity=quantity, routing=routing, **changes))


def _need_of(lots: list[Lot]) -> _Need:
    """What a job's lots take from the jobs before it."""
    fresh = [lot for lot in lots if not lot.first]
    stamps = [lot.proven_at for lot in fresh] + [
        progress.last_counted for lot in fresh for progress in lot.progress.values() if progress.good or progress.closed
    ]
    return _Need(
        pieces=sum(lot.intake for lot in fresh),
        counted=sum(max((p.good + p.scrap for p in lot.progress.values()), default=0) for lot in fresh),
        implied=sum(lot.stages[0].good + lot.stages[0].scrap if lot.stages else lot.proven for lot in fresh),
        since=max(filter(None, stamps), default=None),
    )


def _yielding(order: OpenOrder, job: Job, lots: list[Lot], need: _Need) -> list[Lot]:
    """A job's lots for that need. Begun lots keep their size and come first; the rest is planned anew."""
    begun = [lot for lot in lots if lot.is_begun]
    made = [_made(job, lot) if len(begun) > 1 else 0 for lot in begun]
    short, unproven, found = need.pieces - sum(made), need.counted - sum(made), list[Lot]()

    def add(lot: Lot, done: int) -> None:
        nonlocal short, unproven
        wanted = done + max(0, short)
        proven = max(done + unproven if unproven > 0 else 0, need.implied if lot.id == job.id else 0)
        quantity = wanted if lot.unlisted else lot.quantity
        changes = {"wanted": wanted, "proven": proven, "proven_at": need.since, "counts_pieces": True}
        found.append(lot := _staged(job, lot.but(quantity=quantity, **changes)))
        short -= lot.output - done
        unproven -= (lot.stages[-1].good if lot.stages else min(lot.proven, lot.quantity)) - done

    for lot, done in zip(begun, made, strict=True):
        add(lot, done)
    names = _free_names(order, job, begun)
    # An undone lot keeps its ledger, so that the undo still counts if its report comes again.
    ledgers = {lot.id: lot.ledger for lot in lots}
    if all(lot.id != job.id for lot in begun):
        add(Lot(id=job.id, job=job.id, quantity=max(0, short), ledger=ledgers[job.id]), 0)
    for (routing, first), spare in _latest_first(job, _spare(found)) if short > 0 else ():
        if short > 0:
            name, quantity = next(names), min(short, spare)
            add(
                Lot(id=name, job=job.id, quantity=quantity, routing=routing, first=first, ledger=ledgers.get(name, {})),
                0,
            )
    if short > 0:
        name = next(names)
        add(Lot(id=name, job=job.id, quantity=short, ledger=ledgers.get(name, {})), 0)
    return sorted(found, key=lambda lot: lot.id != job.id)


def _made(job: Job, lot: Lot) -> int:
    """The good pieces that have come through all of a lot."""
    alone = lot.but(wanted=0, proven=0, counts_pieces=True, quantity=0 if lot.unlisted else lot.quantity)
    return stages(alone, job.routing(str(lot.routing)))[-1].good


def _spare(lots: list[Lot]) -> _Spare:
    spare = _Spare()
    for lot in lots:
        if lot.first and lot.stages:
            spare[str(lot.routing), lot.first] -= lot.stages[0].pieces
        for before, stage in pairwise(lot.stages):
            spare[str(lot.routing), stage.operation] += before.expected - stage.pieces
    return +spare


def _latest_first(job: Job, spare: _Spare) -> list[tuple[tuple[str, str], int]]:
    to_go = {(r.id, o.id): n for r in job.routings for n, o in enumerate(reversed(r.operations))}
    return sorted(spare.items(), key=lambda item: to_go[item[0]])


def _free_names(order: OpenOrder, job: Job, begun: list[Lot]) -> Iterator[str]:
    taken = {other.id for other in order.enquiry.jobs} | {lot.id for lot in begun}
    return (name for n in count(2) if (name := f"{job.id}~{n}") not in taken)


def with_quantity(order: OpenOrder, quantity: int) -> OpenOrder:
    """The order with another quantity. A job's first lot follows it until one of its operations is finished.

    A begun lot does not grow if its material has to be ordered. A further lot makes the rest, and waits for it.
    """
    jobs, lots = order.enquiry.jobs, []
    before, after = order.pieces, pieces_of(jobs, quantity)
    for lot in order.lots:
        change, job = after[lot.job] - before[lot.job], order.job(lot.job)
        follows = lot.id == lot.job and not any(progress.closed for progress in lot.progress.values())
        if change > 0 and lot.progress and any(source.is_ordered for source, _ in materials_of(jobs, job)):
            follows = False
        lots.append(lot.but(quantity=max(0, lot.quantity + change)) if follows else lot)
    return balanced(order.but(enquiry=order.enquiry.but(quantity=quantity), lots=tuple(lots)))
