"""Keeps enough pieces on the way: scrap or a raised quantity starts a further lot."""

from collections.abc import Iterator

from earnshop_models.control.book.orders import Lot, OpenOrder, Progress
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Operation, Routing, in_making_order
from earnshop_models.estimation.effort import Timings


def open_order(plant: Plant, enquiry: Enquiry, timings: Timings) -> OpenOrder:
    """An order for the enquiry, with one lot for each job and no promise yet."""
    jobs = in_making_order(enquiry.jobs_in(plant))
    lots = tuple(Lot(id=job.id, job=job.id, quantity=enquiry.quantity) for job in jobs)
    return OpenOrder(enquiry=enquiry.but(jobs=jobs), timings=dict(timings), promised=None, lots=lots)


def flow(lot: Lot, routing: Routing) -> Iterator[tuple[Operation, int, Progress | None]]:
    """Each operation with the pieces that reach it."""
    pieces = lot.quantity
    for operation in routing.operations:
        progress = lot.progress.get(operation.id)
        yield operation, pieces, progress
        pieces = _left_after(lot, pieces, progress)


def _left_after(lot: Lot, pieces: int, progress: Progress | None) -> int:
    if progress is None:
        return pieces
    if progress.state == "finished" and progress.counted:
        return min(lot.quantity, progress.good)
    return min(lot.quantity, max(progress.good, pieces - progress.scrap))


def surviving(job: Job, lot: Lot) -> int:
    """The pieces that a lot is expected to yield."""
    if lot.routing is None or not job.makes_pieces:
        return lot.quantity
    *_, (_, pieces, progress) = flow(lot, job.routing(lot.routing))
    return _left_after(lot, pieces, progress)


def is_done(job: Job, lot: Lot) -> bool:
    """Whether nothing is left to do in a lot."""
    return lot.routing is not None and all(
        progress.state == "finished" if progress else not pieces and job.makes_pieces
        for _, pieces, progress in flow(lot, job.routing(lot.routing))
    )


def feeders(order: OpenOrder, lot: Lot) -> list[Lot]:
    """The lots of earlier jobs whose pieces this lot needs."""
    siblings = [other for other in order.lots if other.job == lot.job]
    needed = sum(other.quantity for other in siblings[: [other.id for other in siblings].index(lot.id) + 1])
    found = []
    for name in dict.fromkeys(order.job(lot.job).after):
        covered = 0
        for other in order.lots:
            if other.job == name and covered < needed:
                found.append(other)
                covered += surviving(order.job(name), other)
    return found


def balanced(order: OpenOrder) -> OpenOrder:
    """The order with lots added, grown or shrunk until each job yields what the jobs after it use."""
    jobs, by_job = order.enquiry.jobs, dict[str, list[Lot]]()
    names = {job.id for job in jobs} | {lot.id for lot in order.lots}
    needs: dict[str, int] = {}
    for job in reversed(jobs):
        lots = [lot for lot in order.lots if lot.job == job.id]
        needed = needs.get(job.id, order.enquiry.quantity)
        if job.makes_pieces:
            lots = _yielding(job, lots, needed, names)
            needed = sum(lot.quantity for lot in lots)
        by_job[job.id] = lots
        for name in job.after:
            needs[name] = max(needs.get(name, 0), needed)
    balanced_lots = tuple(lot for job in jobs for lot in by_job[job.id])
    return order if balanced_lots == order.lots else order.but(lots=balanced_lots)


def _yielding(job: Job, lots: list[Lot], needed: int, names: set[str]) -> list[Lot]:
    short = needed - sum(surviving(job, lot) for lot in lots)
    if short > 0 and not lots[-1].progress:
        return [*lots[:-1], lots[-1].but(quantity=lots[-1].quantity + short)]
    if short > 0:
        name = next(name for n in range(2, len(names) + 3) if (name := f"{job.id}~{n}") not in names)
        return [*lots, Lot(id=name, job=job.id, quantity=short)]
    while short < 0 and not lots[-1].progress:
        spare = min(-short, lots[-1].quantity)
        short += spare
        lots = lots[:-1] + [lots[-1].but(quantity=lots[-1].quantity - spare)] * (spare < lots[-1].quantity)
    return lots


def with_quantity(order: OpenOrder, quantity: int) -> OpenOrder:
    """The order with another quantity. A lot can always shrink, and can grow until its first operation is finished."""
    change, lots = quantity - order.enquiry.quantity, []
    for lot in order.lots:
        if lot.id == lot.job and change < 0:
            lot = lot.but(quantity=min(lot.quantity, quantity + lot.quantity - surviving(order.job(lot.job), lot)))
        elif lot.id == lot.job and all(progress.state != "finished" for progress in lot.progress.values()):
            lot = lot.but(quantity=lot.quantity + change)
        lots.append(lot)
    return balanced(order.but(enquiry=order.enquiry.but(quantity=quantity), lots=tuple(lots)))
