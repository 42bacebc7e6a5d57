"""Finds the promises that are in danger, and why."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder, Risk
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.options import Assignment
from earnshop_models.control.remedies.choices import Remedies
from earnshop_models.control.replanning.begun_work import remainders, time_left
from earnshop_models.control.replanning.steps import awaited_material
from earnshop_models.domain.crews import Crew
from earnshop_models.domain.remedies import OrderAhead, ReadyMessage
from earnshop_models.domain.times import (
    NEVER,
    at_minute,
    minute_after,
    minute_before,
    say_duration,
    say_start,
    say_time,
)
from earnshop_models.engine.problem import Step, finish_of
from earnshop_models.engine.schedule import Schedule
from earnshop_models.protocol.messages import OrderAtRisk, OrderRecovered


def changed_risks(
    book: Book, floor: FloorState, schedule: Schedule, remedies: Remedies
) -> Iterator[OrderAtRisk | OrderRecovered]:
    """Books each order's risk, and yields a message where it is new, clearly worse or over, or has a new remedy.

    An order is at risk if it is planned late, waits for a breakdown or a hold that has no end, or is planned
    without one of its constraints.
    """
    # The work for remedies may run out, so the nearest promises come first.
    for o, planned in sorted(enumerate(schedule.problem.orders), key=lambda one: one[1].limit):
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
        is_news = not (told and told.late == late and not (late and finish - told.finish > slip))
        if told and not is_news and not (remedies.has_work_left and _needs_weighing(floor, told, finish)):
            if (redated := remedies.redated(order, told.remedies, finish)) != told.remedies:
                book.orders[order.id] = order.but(risk=told.but(remedies=redated))
            continue
        causes = [f"it needs {place}, which has had a breakdown with no expected end" for place in stuck]
        causes += [f"it is planned with pauses, though {warning.partition(';')[0]}" for warning in warnings]
        if order.hold and held:
            causes.append(f"it is on hold with no end{_for(order.hold.reason)}")
        if late and order.confirmation and order.promised < order.confirmation.time:
            causes.insert(0, f"it is overdue since {say_time(order.promised)}")
        ahead = _orders_ahead(schedule, o) if late else []
        if late:
            # What happened last is no cause of a delay that was known before it.
            causes += _causes(book, floor, schedule, o, ahead, explained=bool(causes) or not is_news)
        cause = "; ".join(causes)
        risk = _weighed(Risk(finish=finish, late=late, cause=f"{cause[0].upper()}{cause[1:]}."), remedies, o, ahead)
        if told and not is_news and _saving_messages(risk) in ([], _saving_messages(told)):
            book.orders[order.id] = order.but(risk=risk.but(finish=told.finish, cause=told.cause))
            continue
        book.orders[order.id] = order.but(risk=risk)
        yield _message(floor, order, risk)


def _needs_weighing(floor: FloorState, told: Risk, finish: int) -> bool:
    """Whether the remedies of a known risk may no longer be the right ones, since the time or the finish has moved."""
    tolerance = floor.plant.control.tolerance_min
    if floor.now >= told.weigh_at:
        return True
    has_moved = abs(finish - told.weighed_for) > tolerance
    # Where nothing would save it, nothing will now that it is later. It is told again as its delay grows.
    return told.late and has_moved and (finish < told.weighed_for or bool(_saving_messages(told)))


def _weighed(risk: Risk, remedies: Remedies, o: int, ahead: list[OrderAhead]) -> Risk:
    found = remedies.weigh(o, ahead)
    lapses = min((minute_after(one.apply_by) + 1 for one in found.remedies if one.apply_by), default=NEVER)
    return risk.but(
        waits_behind=tuple(ahead[: parameters.MOST_ORDERS_AHEAD]),
        remedies=found.remedies,
        weighed_for=risk.finish,
        weigh_at=lapses if found.complete else 0,
    )


def _saving_messages(risk: Risk) -> list[ReadyMessage]:
    """Those of its remedies that keep every promise."""
    return [one.message for one in risk.remedies if one.keeps_promises and one.message]


def _message(floor: FloorState, order: OpenOrder, risk: Risk) -> OrderAtRisk:
    assert order.promised
    finish, best = at_minute(risk.finish, floor.plant.zone), risk.remedies[0]
    delay = say_duration(risk.finish - minute_before(order.promised)) + " after" if risk.late else "in time for"
    expected = f"{order.id} is expected {say_time(finish)}, {delay} its promise of {say_time(order.promised)}."
    return OrderAtRisk(
        order=order.id,
        promised=order.promised,
        planned_finish=finish,
        late=risk.late,
        cause=risk.cause,
        waits_behind=risk.waits_behind,
        remedy=best,
        other_remedies=risk.remedies[1:],
        text=f"{expected} {risk.cause} {best.text}{' Other remedies have yet to be tried.' * (not risk.weigh_at)}",
    )


def _orders_ahead(schedule: Schedule, o: int) -> list[OrderAhead]:
    """The other orders' work on an order's critical path, the longest first."""
    minutes = Counter[tuple[int, str, str | None, str | None]]()
    for link in schedule.critical_path(o):
        if link.order != o and (mode := link.mode).holds:
            operator = schedule.problem.last_on_shift(mode, link.end) if link.blocks_operator else None
            minutes[link.order, mode.place, operator, link.blocks_tool or None] += mode.setup + mode.run
    return [
        OrderAhead(
            order=schedule.problem.orders[other].id, workstation=place, operator=operator, tool=tool, minutes=length
        )
        for (other, place, operator, tool), length in (+minutes).most_common()
    ]


def _longest_queue(ahead: list[OrderAhead]) -> str:
    queues = defaultdict[str, list[OrderAhead]](list)
    for one in ahead:
        held = f"for tool {one.tool}" if one.tool else f"for operator {one.operator}" if one.operator else ""
        queues[held or f"at {one.workstation}"].append(one)
    where, queue = max(queues.items(), key=lambda item: sum(one.minutes for one in item[1]))
    names = list(dict.fromkeys(one.order for one in queue))
    more = len(names) - parameters.MOST_NAMED
    named = ", ".join(names[: parameters.MOST_NAMED]) + f" and {more} more" * (more > 0)
    return f"it waits behind {say_duration(sum(one.minutes for one in queue))} of other work {where} ({named})"


def _causes(
    book: Book, floor: FloorState, schedule: Schedule, o: int, ahead: list[OrderAhead], explained: bool
) -> list[str]:
    """Says why an order is late, from the critical path that ends with its last step."""
    events = dict[str, None]()
    since, path = floor.now, schedule.critical_path(o)
    for link in path:
        step, mode, order = link.step, link.mode, book.orders.data[schedule.problem.orders[link.order].id]
        if mode.holds:
            events |= dict.fromkeys(_stoppages(floor, mode.place, mode.crew, since, link.end))
        if link is path[0]:
            events |= dict.fromkeys(_first_wait(floor, order, step))
        if link.order == o and all(job.id != step.lot for job in order.enquiry.jobs):
            events["a further lot makes up for scrap or a raised quantity"] = None
        since = link.end
    causes = list(events)
    if ahead:
        causes.append(_longest_queue(ahead))
    elif path:
        longest = max((link.mode for link in path), key=lambda mode: mode.setup + mode.run)
        causes.append(f"its longest remaining work is {say_duration(longest.setup + longest.run)} at {longest.place}")
    if not events and not explained and book.head.disturbances:
        causes.append(f"this follows {' and '.join(book.head.disturbances[-2:])}")
    return causes


def _stoppages(floor: FloorState, place: str, crew: Crew, start: int, end: int) -> Iterator[str]:
    """Names the breakdowns and downtime that stop a place or its operator between two times."""
    if place in floor.outages and floor.outages[place][1] > start:
        until = say_time(at_minute(floor.outages[place][1], floor.plant.zone))
        assumed = "is assumed to last" if place in floor.down_for_long else "lasts"
        yield f"the breakdown of {place} {assumed} until {until}"
    for stop in floor.planned_downtime:
        concerned = stop.workstation == place or (stop.workstation is None and stop.operator in (None, *crew))
        if concerned and minute_after(stop.end) > start and minute_before(stop.start) < end:
            who = (
                f"workstation {place}"
                if stop.workstation
                else f"operator {stop.operator}"
                if stop.operator
                else "the plant"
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
