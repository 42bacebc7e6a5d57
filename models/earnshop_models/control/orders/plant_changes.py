"""Fits the stored orders to a plant that has changed, or names the work that it would strand."""

import math
from collections.abc import Iterator
from datetime import datetime

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Part, Stamp
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.book.plant_versions import FormerPlant, for_measuring
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.floor.worked_time import rederived
from earnshop_models.control.material.needs import open_needs
from earnshop_models.control.replanning.replanner import note_disturbance
from earnshop_models.control.replanning.steps import Impossible, StepBuilder
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Operation, Routing, each_option
from earnshop_models.domain.techniques import Knowledge
from earnshop_models.domain.times import minute_after
from earnshop_models.economics.scoring import estimate
from earnshop_models.estimation.effort import Timing
from earnshop_models.estimation.models import Models
from earnshop_models.protocol.messages import OperationUndone, OrderConfirmed

_NOT_PLANNED_BY = {"products", "currency", "topic_prefix", "selling", "simulation"}
_FIXED = {
    "id": "another id is another plant, so serve that from a file of its own",
    "topic_prefix": "change it in the plant file, and restart all the services",
    "currency": "change it in the plant file, and restart all the services. Stored amounts are not converted",
    "timezone": "change it in the plant file, and restart all the services",
}


def require_live(plant: Plant, before: Plant) -> None:
    """Refuses a change to what the services have agreed with the MES, which cannot change while they run."""
    changed = [name for name in _FIXED if getattr(plant, name) != getattr(before, name)]
    told = {name: "not set" if getattr(before, name) is None else repr(getattr(before, name)) for name in changed}
    if told:
        raise InputError(
            *(f"{name}: it is {now}, and cannot change live; {_FIXED[name]}" for name, now in told.items())
        )


def affects_the_plan(plant: Plant, before: Plant) -> bool:
    """Whether open orders may be planned otherwise in this plant. They have their own copies of the products."""
    return before.model_dump(exclude=_NOT_PLANNED_BY) != plant.model_dump(exclude=_NOT_PLANNED_BY)


def adapt(
    plant: Plant,
    book: Book,
    models: Models,
    before: Plant | None,
    *,
    time: datetime | None = None,
    what: str = "a change of the plant file",
    cause: str = "",
) -> None:
    """Changes the book for the plant as it is now, or raises `InputError` and changes nothing.

    Work leaves a workstation that is gone, if it has another way. The change holds from `time`, by default the book's
    clock. `what` is how risks name it, and `cause` the id of its event.
    """
    if book.head.clock is None:
        return
    time, draft, stranded = max(book.head.clock, time or book.head.clock), book.copy(), list[str]()
    if before:
        _keep_former_plant(plant, draft, before, time)
    floor, earlier = (
        FloorState(plant, draft, minute_after(time)),
        before and FloorState(before, book, minute_after(time)),
    )
    for old in [*book.orders.values(), *(waiting.order for waiting in book.portfolio.values())]:
        name = f"{'order' if old.id in book.orders else 'waiting enquiry'} {old.id}"
        try:
            order = _without_gone_tools(plant, _without_gone_workstations(plant, old))
            order = _with_other_operators(floor, _estimated(plant, order, models, before) if before else order)
            # Unbreakable work that fitted no shift before, such as a lot that has grown, is no fault of the change.
            if (unfit := _unfit(floor, order)) and earlier and not _unfit(earlier, old):
                raise Impossible(*unfit)
            if before and (lacking := list(_gone_items(plant, order, before, waiting=old.id not in book.orders))):
                raise InputError(*dict.fromkeys(lacking))
        except Impossible as error:
            stranded += [f"{name} cannot be made in this plant: {problem}" for problem in error.problems]
        except InputError as error:
            stranded += [f"{name} {problem}" for problem in error.problems]
        else:
            if order.id in book.orders and order is not old:
                draft.orders[order.id] = order
            elif order.id in book.portfolio and (order is not old or (before and _has_other_places(plant, before))):
                scored = estimate(plant, order.enquiry, models)
                draft.portfolio[order.id] = book.portfolio[order.id].but(order=order.estimated(scored), estimate=scored)
    if stranded:
        raise InputError(*stranded)
    book.orders.update({name: draft.orders[name] for name in draft.orders.changed})
    book.portfolio.update({name: draft.portfolio[name] for name in draft.portfolio.changed})
    if before:
        _keep_former_plant(plant, book, before, time)
    if before and affects_the_plan(plant, before):
        note_disturbance(book, what, cause)
        book.orders.update({name: o.but(risk=o.risk.but(weigh_at=0)) for name, o in book.orders.items() if o.risk})
        # A group that a manager takes is then planned anew.
        book.proposals.update({name: one.but(plans={}) for name, one in book.proposals.items() if one.plans})


def _has_other_places(plant: Plant, before: Plant) -> bool:
    return (plant.workstations, plant.subcontractors) != (before.workstations, before.subcontractors)


def admit_correction(plant: Plant, book: Book, event: Record) -> None:
    """Refuses an event that could bring work back to a workstation that is gone, and fits a closed order for it."""
    name = event.id if isinstance(event, OrderConfirmed) else getattr(event, "order", "")
    if name not in book.closed.data and not (isinstance(event, OperationUndone) and name in book.orders):
        return
    order = book.order(name)
    parts = (
        part
        for lot in order.lots
        for operation, progress in lot.progress.items()
        if name in book.closed
        or (isinstance(event, OperationUndone) and (lot.id, operation) == (event.job, event.operation))
        for part in progress.parts
    )
    gone = [part.place for part in parts if part.worked.rate is not None and part.place not in plant.stations]
    try:
        fitted = _without_gone_tools(plant, _without_gone_workstations(plant, order), needed=False)
    except InputError:
        named = (option.workstation for *_, option in each_option(order.enquiry.jobs))
        gone += [place for place in named if place and place not in plant.stations]
        fitted = order
    if gone:
        remedy = "the plant no longer has it, so put it back to correct this work"
        raise InputError(f"data.order: {name!r} needs workstation {gone[0]!r}; {remedy}")
    if fitted is not order:
        book.put(fitted)


def _keep_former_plant(plant: Plant, book: Book, before: Plant, time: datetime) -> None:
    """Keeps the hours and rates that end now, and drops those that no report can reach any more."""
    orders = [*book.orders.values(), *(closed.order for closed in book.closed.values())]
    if not orders or (former := for_measuring(before)) == for_measuring(plant):
        return
    began = (progress.began.minute for order in orders for lot in order.lots for progress in lot.progress.values())
    earliest = min((minute_after(time) - parameters.CORRECTION_MINUTES, *began))
    for name in [name for name, one in book.former_plants.items() if one.until.minute < earliest]:
        del book.former_plants[name]
    until = Stamp(seconds=time.timestamp(), number=book.head.reports)
    # Of several changes at one moment, only the first ends a time in which work was done.
    book.former_plants.setdefault(f"{until.seconds}/{until.number}", FormerPlant(until=until, plant=former))


def _estimated(plant: Plant, order: OpenOrder, models: Models, before: Plant) -> OpenOrder:
    """The order with times and rates for its workstations as they are now. A new rate leaves learned times alone."""
    places = {option.place for *_, option in each_option(order.enquiry.jobs)} & before.stations.keys()
    pairs = [(before.stations[name], plant.stations[name]) for name in places if name in plant.stations]
    if any(getattr(old, field) != getattr(new, field) for old, new in pairs for field in Knowledge.model_fields):
        if faults := [fault.text for fault in order.enquiry.faults(plant) if "features" in fault.path]:
            remedy = "give the feature a default, or wait until the order is finished"
            raise Impossible(*(f"{text.partition(';')[0]}; {remedy}" for text in faults))
        return order.estimated(estimate(plant, order.enquiry, models))
    rates = {
        old.id: (old.cost_per_hour, new.cost_per_hour) for old, new in pairs if old.cost_per_hour != new.cost_per_hour
    }

    def rated(key: str, timing: Timing) -> Timing:
        old, new = rates.get(key.rpartition("\t")[2], (math.nan, 0.0))
        return timing._replace(cost_per_hour=new) if math.isclose(timing.cost_per_hour, old) else timing

    timings = {key: tuple(rated(key, one) for one in listed) for key, listed in order.timings.items()}
    return order if timings == order.timings else order.but(timings=timings)


def _gone_items(plant: Plant, order: OpenOrder, before: Plant, *, waiting: bool) -> Iterator[str]:
    """Without its item, work would no longer wait for its material."""
    needed = (
        (job.item for job in order.enquiry.jobs)
        if waiting
        else (need.claim.item for need in open_needs(order, order.material.claims))
    )
    for item in needed:
        if item in before.items_by_id and item not in plant.items_by_id:
            yield f"needs item {item!r}; the plant no longer has it, so put it back until the order's work has begun"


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


def _without_gone_tools(plant: Plant, order: OpenOrder, *, needed: bool = True) -> OpenOrder:
    """Only work that is finished, or on a routing that was not taken, may name a tool that the plant no longer has."""
    known = {tool.id for tool in plant.tools}
    if all(known.issuperset(operation.tools) for _, _, operation, _ in each_option(order.enquiry.jobs)):
        return order
    remedy = "the plant no longer has it, so put it back until that work is finished or the order is cancelled"
    needs = [
        f"needs tool {tool!r} for {lot.id}/{operation.id}; {remedy}"
        for lot in (order.lots if needed else ())
        for routing in order.job(lot.job).routings
        if lot.routing in (None, routing.id)
        for operation in routing.operations
        if not lot.stages or any(stage.operation == operation.id and not stage.complete for stage in lot.stages)
        for tool in operation.tools
        if tool not in known
    ]
    if needs:
        raise InputError(*dict.fromkeys(needs))

    def without(routing: Routing) -> Routing:
        left = (one.but(tools=tuple(tool for tool in one.tools if tool in known)) for one in routing.operations)
        return routing.but(operations=tuple(left))

    jobs = tuple(job.but(routings=tuple(map(without, job.routings))) for job in order.enquiry.jobs)
    return order.but(enquiry=order.enquiry.but(jobs=jobs))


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
