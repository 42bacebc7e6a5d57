"""Changes to an order's terms, material dates and pins. Each returns the changed order, or raises."""

from datetime import datetime, timedelta

from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.estimates import timing_at
from earnshop_models.control.orders.lots import flow, with_quantity
from earnshop_models.control.replanning.steps import mode_of, option_at
from earnshop_models.domain import limits
from earnshop_models.domain.enquiries import Pin, oversize_faults
from earnshop_models.domain.faults import Fault, InputError, unknown
from earnshop_models.domain.times import round_up
from earnshop_models.protocol.messages import MaterialExpected, OperationPinned, OrderChanged


def refuse(faults: list[Fault]) -> None:
    """Raises these faults of an event's data, if there are any."""
    if faults:
        raise InputError("; ".join(str(fault.under("data")) for fault in faults[:10]))


def too_far(now: datetime, time: datetime | None, *path: str | int) -> list[Fault]:
    """The fault of a time that work would have to wait for, if it lies beyond any plan."""
    if time is None or time <= now + timedelta(minutes=limits.HORIZON_MINUTES):
        return []
    return [Fault(path, f"{time:%Y-%m-%d} is more than ten years ahead; check the year")]


def with_terms(floor: FloorState, order: OpenOrder, change: OrderChanged) -> OpenOrder:
    """The order with a new due date, quantity, price or priority."""
    old = order.enquiry
    if change.quantity is not None:
        refuse(oversize_faults(order.enquiry.jobs, change.quantity))
        order = _with_run_times(floor, order, with_quantity(order, change.quantity))
    enquiry = order.enquiry.but(**change.model_dump(include={"price", "priority"}, exclude_none=True))
    # The cost follows the quantity only roughly, since setups do not.
    cost = ((old.price or 0) - order.margin) * enquiry.quantity / old.quantity
    order = order.but(margin=(enquiry.price or 0) - cost) if order.promised and enquiry != old else order
    if change.due is None:
        return order.but(enquiry=enquiry)
    return order.but(enquiry=enquiry.but(due=change.due, deadline=None), promised=order.promised and change.due)


def _with_run_times(floor: FloorState, old: OpenOrder, order: OpenOrder) -> OpenOrder:
    """Work under way gets longer or shorter by the pieces that were added or taken."""
    for was in old.lots:
        lot = next((lot for lot in order.lots if lot.id == was.id), None)
        if lot is None or was.routing is None:
            continue
        routing, progress = order.job(lot.job).routing(was.routing), dict(lot.progress)
        for (operation, before, going), (_, after, _) in zip(flow(was, routing), flow(lot, routing), strict=True):
            if going and going.state != "finished" and after != before:
                option = option_at(operation, going.place, going.place in floor.plant.stations)
                timing = timing_at(order, (lot.job, routing.id), operation, option, going.settings)
                minutes = round_up(mode_of(floor, option, timing, 1, None).per_piece * abs(after - before))
                going = floor.worked_until(going, floor.now)
                left = max(0, max(0, going.run_left) + (minutes if after > before else -minutes))
                progress[operation.id] = going.but(run_left=left, typical=False)
        order = order.with_lot(lot.but(progress=progress))
    return order


def with_material(order: OpenOrder, news: MaterialExpected) -> OpenOrder:
    """The order with a new material date."""
    jobs = order.enquiry.jobs
    if news.job is None:
        enquiry = order.enquiry.but(
            material_arrives=news.arrives, jobs=tuple(j.but(material_arrives=None) for j in jobs)
        )
        return order.but(enquiry=enquiry, arrivals={})
    if all(job.id != news.job for job in jobs):
        refuse([Fault(("job",), unknown("job", news.job, (job.id for job in jobs)))])
    return order.but(arrivals={**order.arrivals, news.job: news.arrives})


def with_pin(order: OpenOrder, pinned: OperationPinned) -> OpenOrder:
    """The order with one more pin, in place of any on the same operation."""
    pin = Pin(**pinned.model_dump(exclude={"order"}))
    jobs = [
        job.but(id=lot.id, routings=(job.routing(lot.routing),) if lot.routing else job.routings)
        for lot in order.lots
        for job in [order.job(lot.job)]
    ]
    refuse(pin.faults(jobs))
    if any(lot.id == pin.job and pin.operation in lot.progress for lot in order.lots):
        refuse([Fault(("operation",), f"{pin.job}/{pin.operation} has begun, so it cannot be pinned")])
    enquiry = without_pin(order, pin.job, pin.operation).enquiry
    return order.but(enquiry=enquiry.but(pins=(*enquiry.pins, pin)))


def without_pin(order: OpenOrder, job: str, operation: str, *, keep_workstation: bool = False) -> OpenOrder:
    """The order without the pin on that operation, or with only its workstation pinned."""
    pins = []
    for pin in order.enquiry.pins:
        if (pin.job, pin.operation) != (job, operation):
            pins.append(pin)
        elif keep_workstation and pin.workstation:
            pins.append(pin.but(start=None))
    return order.but(enquiry=order.enquiry.but(pins=tuple(pins)))
