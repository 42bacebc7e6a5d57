"""Changes to an order's terms, work, material dates and pins. Each returns the changed order, or raises."""

from datetime import datetime, timedelta

from earnshop_models.control.book.ledger import Stamp, Stop
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.material.needs import amounts
from earnshop_models.control.orders.lots import balanced, with_quantity
from earnshop_models.control.orders.options import own_material_date
from earnshop_models.domain import limits
from earnshop_models.domain.bills import materials_of
from earnshop_models.domain.enquiries import Pin, oversize_faults
from earnshop_models.domain.faults import Fault, InputError, unknown
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, on_machines
from earnshop_models.protocol.messages import MaterialExpected, OperationAdded, OperationPinned, OrderChanged


def refuse(faults: list[Fault]) -> None:
    """Raises these faults of an event's data, if there are any."""
    if faults:
        raise InputError("; ".join(str(fault.under("data")) for fault in faults[:10]))


def too_far(now: datetime, time: datetime | None, *path: str | int) -> list[Fault]:
    """The fault of a time that work would have to wait for, if it lies beyond any plan."""
    if time is None or time <= now + timedelta(minutes=limits.HORIZON_MINUTES):
        return []
    return [Fault(path, f"{time:%Y-%m-%d} is more than ten years ahead; check the year")]


def with_terms(order: OpenOrder, change: OrderChanged) -> OpenOrder:
    """The order with a new due date, quantity, price or priority."""
    if change.quantity is not None:
        refuse(oversize_faults(order.enquiry.jobs, change.quantity))
        order = with_quantity(order, change.quantity)
    enquiry = order.enquiry.but(**change.model_dump(include={"price", "priority"}, exclude_none=True))
    if change.due is None:
        return order.but(enquiry=enquiry)
    return order.but(enquiry=enquiry.but(due=change.due, deadline=None), promised=order.promised and change.due)


def _job_named(order: OpenOrder, name: str) -> Job:
    """The job of that name, or that of the further lot."""
    jobs = {job.id: job.id for job in order.enquiry.jobs} | {lot.id: lot.job for lot in order.lots}
    if name not in jobs:
        refuse([Fault(("job",), unknown("job", name, jobs))])
    return order.job(jobs[name])


def require_operation(order: OpenOrder, job: str, operation: str, field: str = "operation") -> Job:
    """The job, after a check that it has that operation."""
    if (found := _job_named(order, job)).is_bought:
        refuse([Fault(("job",), f"{job} is only bought, and has no operations; send material/expected for its date")])
    known = dict.fromkeys(one.id for routing in found.routings for one in routing.operations)
    if operation not in known:
        refuse([Fault((field,), unknown("operation", operation, known))])
    return found


def with_operation(plant: Plant, order: OpenOrder, added: OperationAdded) -> OpenOrder:
    """The order with one more operation in a job, for all the pieces that have not gone past that point."""
    job, new = require_operation(order, added.job, added.after, "after"), on_machines(added.operation, plant.groups)
    if known := [one for routing in job.routings for one in routing.operations if one.id == new.id]:
        if all(one == new for one in known):
            return order  # A repeat.
        refuse([Fault(("operation", "id"), f"{job.id} has an operation {new.id!r} already; use another id")])
    routings, later = [], dict[str, set[str]]()
    for routing in job.routings:
        if added.after in (names := [one.id for one in routing.operations]):
            place = names.index(added.after) + 1
            routings.append(routing.but(operations=(*routing.operations[:place], new, *routing.operations[place:])))
            later[routing.id] = set(names[place:])
    lots = [lot for lot in order.lots if lot.job == job.id]
    if other := next((lot for lot in lots if lot.is_begun and lot.routing not in later), None):
        refuse([Fault(("after",), f"{other.id} is made on routing {other.routing!r}; name one of its operations")])
    passed = [[n for n, p in lot.progress.items() if p.closed and n in later[str(lot.routing)]] for lot in lots]
    if all(passed):
        refuse([Fault(("after",), f"the pieces are through {passed[0][-1]!r} already; add it after that")])
    longer = job.but(routings=tuple(routings), once=not job.makes_pieces if job.once is None else job.once)
    enquiry = order.enquiry.but(jobs=tuple(longer if one is job else one for one in order.enquiry.jobs), subcontract=())
    faults = enquiry.but(pins=()).faults(plant)
    # The operation's own fields begin after jobs[j].routings[r].operations[o].
    refuse([Fault(("operation", *fault.path[6:]), fault.text) for fault in faults[:1]])
    restaged = tuple(lot.but(stages=()) if lot.job == job.id else lot for lot in order.lots)
    return balanced(order.but(enquiry=enquiry, lots=restaged))


def with_material(order: OpenOrder, news: MaterialExpected, stamp: Stamp) -> OpenOrder:
    """The order with a new material date. One that lies ahead says that the material is missing now."""
    jobs = order.enquiry.jobs
    if news.job is None:
        enquiry = order.enquiry.but(
            material_arrives=news.arrives, jobs=tuple(j.but(material_arrives=None) for j in jobs)
        )
        order = order.but(enquiry=enquiry, arrivals={})
        concerned = [job.id for job in enquiry.jobs if own_material_date(order, job)]
    else:
        concerned = [_job_named(order, news.job).id]
        order = order.but(arrivals={**order.arrivals, concerned[0]: news.arrives})
    if dated := {name: amount for name, amount in amounts(order).items() if name in concerned}:
        order = order.but(material=order.material.but(dated=order.material.dated | dated))
    made = (job for job in jobs if job.routings)
    concerned = [job.id for job in made if any(one.id in concerned for one, _ in materials_of(jobs, job))]
    if not order.promised or news.arrives <= stamp.time:
        return order
    _require_material_in_the_shop(order, concerned)
    effective = {
        spell.stopped for lot in order.lots for p in lot.progress.values() for q in p.parts for spell in q.spells
    }
    kept = (stop for stop in order.stops if stop.job not in concerned or stop.stamp in effective)
    return order.but(stops=(*kept, *(Stop(stamp=stamp, cause="material", job=name) for name in concerned)))


def _require_material_in_the_shop(order: OpenOrder, jobs: list[str]) -> None:
    """A material date cannot hold up pieces that are away. Its sender means the date of their return."""
    lots = [lot for lot in order.lots if lot.job in jobs]
    firsts = [lot.progress.get(lot.stages[0].operation) if lot.stages else None for lot in lots]
    if firsts and all(first and first.is_open and first.parts[-1].worked.rate is None for first in firsts):
        name = f"{lots[0].id}/{lots[0].stages[0].operation}"
        refuse(
            [Fault(("arrives",), f"{name} is at its subcontractor; send operation/expected with the date it is back")]
        )


def with_pin(order: OpenOrder, pinned: OperationPinned) -> OpenOrder:
    """The order with one more pin, in place of any on the same operation."""
    pin = Pin(**pinned.model_dump(exclude={"order"}))
    jobs = [
        job.but(id=lot.id, routings=(job.routing(lot.routing),) if lot.routing else job.routings)
        for lot in order.lots
        for job in [order.job(lot.job)]
    ]
    refuse(pin.faults(jobs))
    if pin.operation in order.lot(pin.job).progress:
        remedy = "to say when it will end, send operation/expected"
        refuse([Fault(("operation",), f"{pin.job}/{pin.operation} has begun, so it cannot be pinned; {remedy}")])
    if any(one.by_hand for one in order.divisions if (one.lot, one.operation) == (pin.job, pin.operation)):
        remedy = "join it first, by operation/split with no `parts`"
        refuse([Fault(("operation",), f"{pin.job}/{pin.operation} is divided by hand; {remedy}")])
    divisions = tuple(one for one in order.divisions if (one.lot, one.operation) != (pin.job, pin.operation))
    enquiry = without_pin(order, pin.job, pin.operation).enquiry
    return order.but(enquiry=enquiry.but(pins=(*enquiry.pins, pin)), divisions=divisions)


def without_pin(order: OpenOrder, job: str, operation: str, *, keep_workstation: bool = False) -> OpenOrder:
    """The order without the pin on that operation, or with only its workstation pinned."""
    pins = []
    for pin in order.enquiry.pins:
        if (pin.job, pin.operation) != (job, operation):
            pins.append(pin)
        elif keep_workstation and pin.workstation:
            pins.append(pin.but(start=None))
    return order.but(enquiry=order.enquiry.but(pins=tuple(pins)))
