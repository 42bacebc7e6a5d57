"""Fits the stored orders to a plant file that has changed, or names the work that it would strand."""

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Part
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.floor.worked_time import rederived
from earnshop_models.control.replanning.steps import Impossible, StepBuilder
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Operation, each_option
from earnshop_models.domain.times import minute_after
from earnshop_models.economics.scoring import estimate
from earnshop_models.estimation.models import Models

_CAPACITY = {"timezone", "calendars", "workstations", "operators", "downtime"}


def adapt(plant: Plant, book: Book, models: Models, before: Plant | None) -> None:
    """Changes the book for the plant as it is now. Work leaves a workstation that is gone, if it has another way."""
    if book.head.clock is None:
        return
    now, stranded = minute_after(book.head.clock), list[str]()
    floor, earlier = FloorState(plant, book, now), before and FloorState(before, book, now)
    for old in [*book.orders.values(), *(waiting.order for waiting in book.portfolio.values())]:
        name = f"{'order' if old.id in book.orders else 'waiting enquiry'} {old.id}"
        try:
            order = _with_other_operators(floor, _without_gone_workstations(plant, old))
            # Unbreakable work that fitted no shift before, such as a lot that has grown, is no fault of the change.
            if (unfit := _unfit(floor, order)) and earlier and not _unfit(earlier, old):
                raise Impossible(*unfit)
        except Impossible as error:
            stranded += [f"{name} cannot be made in this plant: {problem}" for problem in error.problems]
        except InputError as error:
            stranded += [f"{name} {problem}" for problem in error.problems]
        else:
            if order is not old and order.id in book.orders:
                book.orders[order.id] = order
            elif order is not old:
                scored = estimate(plant, order.enquiry, models)
                book.portfolio[order.id] = book.portfolio[order.id].but(order=order.estimated(scored), estimate=scored)
    if stranded:
        raise InputError(*stranded)
    if before and before.model_dump_json(include=_CAPACITY) != plant.model_dump_json(include=_CAPACITY):
        book.note(disturbances=(*book.head.disturbances[-4:], "a change of the plant file"))


def _unfit(floor: FloorState, order: OpenOrder) -> list[str]:
    """Why unbreakable work would have to pause. It raises for work that cannot be done at all."""
    return sorted({step.warning for step in StepBuilder(floor, order).build() if step.warning})


def _with_other_operators(floor: FloorState, order: OpenOrder) -> OpenOrder:
    """The order with its open work given to someone who can still do it."""
    for lot_id, name, part in _open_parts(order):
        crew = [one for one in floor.hours.crew(part.place) if floor.hours.ever_open(part.place, one)]
        employed = crew != [None] and any(one.id == part.operator for one in floor.plant.operators)
        if part.operator and not (employed and floor.hours.ever_open(part.place, part.operator)):
            if not crew:
                raise Impossible(f"{lot_id}/{name} needs an operator on {part.place}; change the calendars.")
            order = order.with_lot(rederived(floor, order, order.lot(lot_id), name))
    return order


def _open_parts(order: OpenOrder) -> list[tuple[str, str, Part]]:
    """Each running or paused part, with its lot and operation."""
    return [
        (lot.id, name, part)
        for lot in order.lots
        for name, progress in lot.progress.items()
        for part in progress.parts
        if part.is_open
    ]


def _without_gone_workstations(plant: Plant, order: OpenOrder) -> OpenOrder:
    named = {option.workstation for *_, option in each_option(order.enquiry.jobs) if option.workstation}
    held = [
        (part.place, f"{lot}/{name}, which is under way there")
        for lot, name, part in _open_parts(order)
        if part.worked.holds
    ]
    finished = {(lot.id, stage.operation) for lot in order.lots for stage in lot.stages if stage.complete}
    held += [
        (pin.workstation, f"{pin.job}/{pin.operation}, which is pinned to it")
        for pin in order.enquiry.pins
        if pin.workstation and (pin.job, pin.operation) not in finished
    ]
    if not (gone := (named | {place for place, _ in held}) - plant.stations.keys()):
        return order
    needs = [need for need in held if need[0] in gone]
    jobs = tuple(_job_without(order, job, gone, needs) if job.routings else job for job in order.enquiry.jobs)
    if needs:
        remedy = "the plant no longer has it, so put it back until the order is finished or cancelled"
        raise InputError(*(f"needs workstation {place!r} for {work}; {remedy}" for place, work in needs))
    # Its quote stands as a sum. The operations behind it can no longer be costed again.
    kept = {(job.id, routing.id) for job in jobs for routing in job.routings}
    lost = any(line.place in gone or (line.job, line.routing) not in kept for line in order.quoted)
    quoted = () if lost else order.quoted
    return order.but(enquiry=order.enquiry.but(jobs=jobs), quoted=quoted)


def _job_without(order: OpenOrder, job: Job, gone: set[str], needs: list[tuple[str, str]]) -> Job:
    """Adds to `needs` what has no other way. That includes finished operations, since scrap would repeat them."""

    def left(operation: Operation) -> Operation:
        return operation.but(options=tuple(o for o in operation.options if o.workstation not in gone))

    routings = [routing.but(operations=tuple(map(left, routing.operations))) for routing in job.routings]
    whole = {routing.id: routing for routing in routings if all(o.options for o in routing.operations)}
    begun = {lot.routing for lot in order.lots if lot.job == job.id and lot.routing}
    for name in sorted(begun - whole.keys()) or ([] if whole else [job.routings[0].id]):
        blocked = (operation for operation in job.routing(name).operations if not left(operation).options)
        needs += [(operation.options[0].place, f"{job.id}/{operation.id}") for operation in blocked]
    return job.but(routings=tuple(whole.values()))
