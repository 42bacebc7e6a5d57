"""Finds the promises that are in danger, and why."""

from collections import Counter
from collections.abc import Iterator

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder, Risk
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.options import Assignment
from earnshop_models.control.replanning.begun_work import remainders, time_left
from earnshop_models.control.replanning.steps import awaited_material
from earnshop_models.domain.times import at_minute, minute_after, minute_before, say_duration, say_start, say_time
from earnshop_models.engine.problem import Step, finish_of
from earnshop_models.engine.schedule import Schedule
from earnshop_models.protocol.messages import OrderAtRisk, OrderRecovered


def changed_risks(book: Book, floor: FloorState, schedule: Schedule) -> Iterator[OrderAtRisk | OrderRecovered]:
    """Books each order's risk, and yields a message where it is new, clearly worse or over.

    An order is at risk if it is planned late, waits for a breakdown or a hold that has no end, or is planned
    without one of its constraints.
    """
    for o, planned in enumerate(schedule.problem.orders):
        order = book.orders.data.get(planned.id)
        if order is None or order.promised is None:
            continue
        slots, promised = book.plan.data[order.id], minute_before(order.promised)
        finish, told = finish_of(slots), order.risk
        stuck = sorted({slot.place for slot in slots} & floor.down_for_long) if floor.down_for_long else []
        late = finish > promised
        warnings = dict.fromkeys(step.warning for step in planned.steps if step.warning)
        held = order.hold is not None and order.hold.open_ended
        if not (late or stuck or warnings or held):
            if told:
                book.orders[order.id] = order.but(risk=None)
                moment = at_minute(finish, floor.plant.zone)
                yield OrderRecovered(order=order.id, promised=order.promised, planned_finish=moment)
            continue
        slip = max(floor.plant.control.tolerance_min, (told.finish - promised) // 4) if told else 0
        if told and told.late == late and not (late and finish - told.finish > slip):
            continue
        causes = [f"it needs {place}, which has had a breakdown with no expected end" for place in stuck]
        causes += [f"it is planned with pauses, though {warning.partition(';')[0]}" for warning in warnings]
        if order.hold and held:
            causes.append(f"it is on hold with no end{_for(order.hold.reason)}")
        if late and order.confirmation and order.promised < order.confirmation.time:
            causes.insert(0, f"it is overdue since {say_time(order.promised)}")
        if late:
            causes += _causes(book, floor, schedule, o, bool(causes))
        cause = "; ".join(causes)
        risk = Risk(finish=finish, late=late, cause=f"{cause[0].upper()}{cause[1:]}.")
        book.orders[order.id] = order.but(risk=risk)
        moment = at_minute(finish, floor.plant.zone)
        yield OrderAtRisk(order=order.id, promised=order.promised, planned_finish=moment, late=late, cause=risk.cause)


def _causes(book: Book, floor: FloorState, schedule: Schedule, o: int, explained: bool) -> list[str]:
    """Says why an order is late, from the critical path that ends with its last step."""
    events, queues = dict[str, None](), Counter[str]()
    since, path = floor.now, schedule.critical_path(o)
    for link in path:
        step, mode, order = link.step, link.mode, book.orders.data[schedule.problem.orders[link.order].id]
        if mode.holds:
            events |= dict.fromkeys(_stoppages(floor, mode.place, mode.operator, since, link.end))
        if link is path[0]:
            events |= dict.fromkeys(_first_wait(floor, order, step))
        if link.order != o:
            name = f"for operator {mode.operator}" if link.blocks_operator else f"at {mode.place}"
            queues[name] += (mode.setup + mode.run) * mode.holds
        elif all(job.id != step.lot for job in order.enquiry.jobs):
            events["a further lot makes up for scrap or a raised quantity"] = None
        since = link.end
    causes = list(events)
    causes += [f"it waits behind {say_duration(m)} of other work {name}" for name, m in (+queues).most_common(1)]
    if not queues and path:
        longest = max((link.mode for link in path), key=lambda mode: mode.setup + mode.run)
        causes.append(f"its longest remaining work is {say_duration(longest.setup + longest.run)} at {longest.place}")
    if not events and not explained and book.head.disturbances:
        causes.append(f"this follows {' and '.join(book.head.disturbances[-2:])}")
    return causes


def _stoppages(floor: FloorState, place: str, operator: str | None, start: int, end: int) -> Iterator[str]:
    """Names the breakdowns and downtime that stop a place or its operator between two times."""
    if place in floor.outages and floor.outages[place][1] > start:
        until = say_time(at_minute(floor.outages[place][1], floor.plant.zone))
        assumed = "is assumed to last" if place in floor.down_for_long else "lasts"
        yield f"the breakdown of {place} {assumed} until {until}"
    for stop in floor.planned_downtime:
        concerned = stop.workstation == place or (stop.workstation is None and stop.operator in (None, operator))
        if concerned and minute_after(stop.end) > start and minute_before(stop.start) < end:
            who = (
                f"workstation {place}" if stop.workstation else f"operator {operator}" if stop.operator else "the plant"
            )
            yield f"{who} is out until {say_time(stop.end)} ({stop.reason or stop.id})"


def _first_wait(floor: FloorState, order: OpenOrder, step: Step) -> Iterator[str]:
    """Names what holds up the first step of a critical path, which waits for no other step."""
    lot, zone = order.lot(step.lot), floor.plant.zone
    name, progress = f"{order.id}/{step.lot}/{step.operation}", lot.progress.get(step.operation)
    stage = next((stage for stage in lot.stages if stage.operation == step.operation), None)
    rest = next((one for one in remainders(stage, progress) if one.part), None) if stage else None
    part, expected = rest and rest.part, lot.expected.get(step.operation)
    if order.hold and not order.hold.open_ended and step.began is None:
        yield f"{order.id} is on hold until {say_time(at_minute(order.hold.until, zone))}{_for(order.hold.reason)}"
    elif (arrives := awaited_material(order, lot, step.operation)) > floor.now and step.began is None:
        wait = order.material.waits.get(lot.id)
        named = f" {wait.name}" if wait and wait.until == arrives and wait.name != lot.job else ""
        yield f"material{named} for {order.id}/{step.lot} arrives {say_start(at_minute(arrives, zone))}"
    elif expected is not None:
        yield f"operation {name} is expected to end {say_time(at_minute(expected, zone))}"
    elif part and (part.resumes or 0) > floor.now:
        yield f"operation {name} is paused until {say_start(at_minute(part.resumes or 0, zone))}{_for(part.reason)}"
    elif part and part.rework:
        yield f"operation {name} is being reworked"
    elif (
        rest
        and part
        and time_left(floor, Assignment(floor.plant, order, lot, step.operation, part.place, part.settings), rest).run
        < 0
    ):
        yield f"operation {name} is overrunning at {part.place}"
    elif step.pinned_start is not None:
        yield f"operation {name} is pinned to {say_start(at_minute(step.pinned_start, zone))}"


def _for(reason: str) -> str:
    return f" ({reason})" if reason else ""
