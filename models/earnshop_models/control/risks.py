"""Finds the promises that are in danger, and why."""

from collections import Counter
from collections.abc import Iterator

from earnshop_models.control.book import Book, OpenOrder, Risk
from earnshop_models.control.situation import Situation
from earnshop_models.control.steps import material_date
from earnshop_models.planning.problem import Step, finish_of
from earnshop_models.planning.schedule import Schedule
from earnshop_models.shop.messages import OrderAtRisk, OrderRecovered
from earnshop_models.shop.times import at_minute, minute_after, minute_before, say_duration, say_time


def changed_risks(book: Book, at: Situation, schedule: Schedule) -> Iterator[OrderAtRisk | OrderRecovered]:
    for o, planned in enumerate(schedule.problem.orders):
        order = book.orders.data.get(planned.id)
        if order is None or order.promised is None:
            continue
        slots, promised = book.plan.data[order.id], minute_before(order.promised)
        finish, told = finish_of(slots), order.risk
        stuck = sorted({slot.place for slot in slots} & at.down_for_long) if at.down_for_long else []
        late = finish > promised
        warnings = dict.fromkeys(step.warning for step in planned.steps if step.warning)
        if not (late or stuck or warnings):
            if told:
                book.orders[order.id] = order.but(risk=None)
                moment = at_minute(finish, at.plant.zone)
                yield OrderRecovered(order=order.id, promised=order.promised, planned_finish=moment)
            continue
        slip = max(at.plant.control.tolerance_min, (told.finish - promised) // 4) if told else 0
        if told and told.late == late and not (late and finish - told.finish > slip):
            continue
        causes = [f"it needs {place}, which has had a breakdown with no expected end" for place in stuck]
        causes += [f"it is planned with pauses, though {warning.partition(';')[0]}" for warning in warnings]
        if late:
            causes += _causes(book, at, schedule, o, bool(causes))
        cause = "; ".join(causes)
        risk = Risk(finish=finish, late=late, cause=f"{cause[0].upper()}{cause[1:]}.")
        book.orders[order.id] = order.but(risk=risk)
        moment = at_minute(finish, at.plant.zone)
        yield OrderAtRisk(order=order.id, promised=order.promised, planned_finish=moment, late=late, cause=risk.cause)


def _causes(book: Book, at: Situation, schedule: Schedule, o: int, explained: bool) -> list[str]:
    """Read off the chain of steps that ends with the order's last."""
    layout, nodes, events, queues = schedule.layout, schedule.shop.nodes, dict[str, None](), Counter[str]()
    since, path = at.now, schedule.critical_path(o)[::-1]
    for i, follower in zip(path, [*path[1:], None], strict=True):
        step, way = layout.steps[i], layout.ways[nodes["way"][i]]
        order, end = (
            book.orders.data[schedule.problem.orders[layout.owner[i]].id],
            int(schedule.shop.times["end"][i]) + at.now,
        )
        if way.holds:
            events |= dict.fromkeys(_stoppages(at, way.place, way.operator, since, end))
        if i == path[0]:
            events |= dict.fromkeys(_first_wait(at, order, step))
        if layout.owner[i] != o:
            by_operator = follower is not None and nodes["prev"][follower] != i == nodes["crew_prev"][follower]
            name = f"for operator {way.operator}" if by_operator else f"at {way.place}"
            queues[name] += (way.setup + way.run) * way.holds
        elif all(job.id != step.job for job in order.enquiry.jobs):
            events["a further lot makes up for scrap or a raised quantity"] = None
        since = end
    causes = list(events)
    causes += [f"it waits behind {say_duration(m)} of other work {name}" for name, m in (+queues).most_common(1)]
    if not queues and path:
        longest = max((layout.ways[nodes["way"][i]] for i in path), key=lambda way: way.setup + way.run)
        causes.append(f"its longest remaining work is {say_duration(longest.setup + longest.run)} at {longest.place}")
    if not events and not explained and book.head.disturbances:
        causes.append(f"this follows {' and '.join(book.head.disturbances[-2:])}")
    return causes


def _stoppages(at: Situation, place: str, operator: str | None, start: int, end: int) -> Iterator[str]:
    if place in at.outages and at.outages[place][1] > start:
        until = say_time(at_minute(at.outages[place][1], at.plant.zone))
        assumed = "is assumed to last" if place in at.down_for_long else "lasts"
        yield f"the breakdown of {place} {assumed} until {until}"
    for stop in at.planned_downtime:
        concerned = stop.workstation == place or (stop.workstation is None and stop.operator in (None, operator))
        if concerned and minute_after(stop.end) > start and minute_before(stop.start) < end:
            who = (
                f"workstation {place}" if stop.workstation else f"operator {operator}" if stop.operator else "the plant"
            )
            yield f"{who} is out until {say_time(stop.end)} ({stop.reason or stop.id})"


def _first_wait(at: Situation, order: OpenOrder, step: Step) -> Iterator[str]:
    lot = next(lot for lot in order.lots if lot.id == step.job)
    name, progress = f"{order.id}/{step.job}/{step.operation}", lot.progress.get(step.operation)
    arrives = material_date(order, order.job(lot.job))
    if progress and at.worked_until(progress, at.now).run_left < 0:
        yield f"operation {name} is overrunning at {progress.place}"
    elif step.pinned_start is not None:
        yield f"operation {name} is pinned to {say_time(at_minute(step.pinned_start, at.plant.zone))}"
    elif arrives and minute_after(arrives) > at.now and not lot.progress:
        yield f"material for {order.id}/{step.job} arrives {say_time(arrives)}"
