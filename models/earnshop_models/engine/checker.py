"""Checks a plan against its problem. It shares no code with the search, so that a fault in one shows in the other."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from earnshop_models.engine.problem import Mode, Order, Plan, Problem, Slot, Step, plain_key


class InvalidPlan(RuntimeError):
    """The engine made a plan that cannot be carried out. This is a bug, and the plan is never published."""


class _Booking(NamedTuple):
    """The time for which one step holds a workstation or an operator."""

    start: int
    end: int
    order: str
    step: Step
    slot: Slot

    def __str__(self) -> str:
        return f"{self.order}/{self.step.lot}/{self.step.operation}"


def require_valid(problem: Problem, plan: Plan) -> None:
    """Raises `InvalidPlan` if the plan has a fault."""
    if found := faults(problem, plan):
        raise InvalidPlan("; ".join(found[:10]))


def faults(problem: Problem, plan: Plan) -> list[str]:
    """Lists every way in which the plan breaks the problem's constraints. Lateness is not one."""
    found = [f"{name}: not an order" for name in plan.keys() - {order.id for order in problem.orders}]
    stations: dict[str, list[_Booking]] = defaultdict(list)
    operators: dict[str, list[_Booking]] = defaultdict(list)
    for order in problem.orders:
        if order.id in plan:
            found += _order_faults(problem, order, plan[order.id], stations, operators)
        elif not order.optional:
            found.append(f"{order.id}: left out")
    for name, bookings in (*stations.items(), *operators.items()):
        bookings.sort(key=lambda booking: (booking.start, booking.end, booking.step.began is None))
        latest = bookings[0]
        for booking in bookings[1:]:
            if booking.start < latest.end and None in (booking.step.began, latest.step.began):
                found.append(f"{name}: {latest} overlaps {booking}")
            if booking.end > latest.end:
                latest = booking
    for name, bookings in stations.items():
        found += _queue_faults(problem, name, bookings)
    return found


def _order_faults(
    problem: Problem,
    order: Order,
    slots: tuple[Slot, ...],
    stations: dict[str, list[_Booking]],
    operators: dict[str, list[_Booking]],
) -> Iterator[str]:
    """Checks one order's routings, modes, precedence and working time, and adds its bookings to those given."""
    taken = {slot.lot: slot.routing for slot in slots}
    wanted = {i: step for i, step in enumerate(order.steps) if taken.get(step.lot) == step.routing}
    by_name = {plain_key(slot): slot for slot in slots}
    if (
        len(slots) != len(wanted)
        or by_name.keys() != {plain_key(step) for step in wanted.values()}
        or taken.keys() != {step.lot for step in order.steps}
    ):
        yield f"{order.id}: its operations are not exactly one routing of each job"
        return
    placed: dict[int, tuple[Slot, Mode]] = {}
    for i, step in wanted.items():
        slot = by_name[plain_key(step)]
        booking = _Booking(start=max(slot.start, problem.now), end=slot.end, order=order.id, step=step, slot=slot)
        named = slot.place, slot.operator, slot.settings
        mode = {(mode.place, mode.operator, mode.settings): mode for mode in step.modes}.get(named)
        if mode is None:
            yield f"{booking}: {slot.place} with operator {slot.operator} cannot do it"
            continue
        placed[i] = slot, mode
        if slot.start < max(problem.now, mode.release) if step.began is None else slot.start != step.began:
            yield f"{booking}: starts before it may"
        if step.pinned_start not in (None, slot.start):
            yield f"{booking}: does not start when it is pinned to"
        for earlier in step.after:
            if earlier in placed:
                before, (its_slot, its_mode) = order.steps[earlier], placed[earlier]
                head_start = min(before.early_pieces * min(mode.per_piece, its_mode.per_piece), its_mode.run)
                if slot.start < its_slot.end + before.wait - head_start:
                    yield f"{booking}: starts before {before.lot}/{before.operation} lets it"
        if not mode.holds:
            if slot.end - booking.start != mode.setup + mode.run:
                yield f"{booking}: does not take its {mode.setup + mode.run} minutes"
            continue
        setup = mode.setup + slot.changeover
        hours = problem.hours(mode.place, mode.operator)
        if mode.setup_only:
            relieved = hours.finish(booking.start, setup)
            end = problem.hours(mode.place, None).finish(relieved, mode.run)
        else:
            relieved = end = hours.finish(booking.start, setup + mode.run)
        if end != slot.end:
            yield f"{booking}: does not have its {setup + mode.run} working minutes"
        if step.unbreakable and slot.end - booking.start != setup + mode.run:
            yield f"{booking}: pauses, though it is unbreakable"
        stations[mode.place].append(booking)
        if mode.operator and relieved > booking.start:
            operators[mode.operator].append(booking._replace(end=relieved))


def _queue_faults(problem: Problem, name: str, queue: list[_Booking]) -> Iterator[str]:
    """Checks one workstation's queue: running work is first, changeovers are right, and frozen work has not moved."""
    station = problem.stations[name]
    family, turn, thawed = station.family, 0, False
    for booking in queue:
        step = booking.step
        if step.began is not None:
            if booking is not queue[0]:
                yield f"{name}: {booking} is running, but is not first"
        elif booking.slot.changeover != station.changeover(family, step.family):
            yield f"{name}: {booking} has the wrong changeover"
        elif (booking.order, step.lot, step.operation) in problem.frozen and not step.part:
            was = next(slot for slot in problem.published[booking.order] if slot.key == step.key)
            if thawed or was.place != name or was.start < turn:
                yield f"{name}: {booking} is frozen, but has moved"
            turn = was.start
        else:
            thawed = True
        family = step.family
