"""Keeps the plan true to the floor: a quick repair first, a longer search when there is time."""

from enum import IntEnum

from earnshop_models.control.context import ControlContext
from earnshop_models.control.orders.amendments import without_pin
from earnshop_models.domain.times import NEVER, minute_after, minute_before, say_time
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.problem import StepKey, finish_of
from earnshop_models.engine.rescheduling import reschedule
from earnshop_models.protocol.messages import PinAtRisk

# The work that a repair gets: so much, and so much more for each open operation.
_REPAIR_SECONDS = 0.004
_REPAIR_SECONDS_PER_STEP = 0.000002


class Need(IntEnum):
    NOTHING = 0
    RETIME = 1
    """Every operation keeps its place and turn."""
    REPAIR = 2


class Replanner:
    def __init__(self, context: ControlContext) -> None:
        self._context, self._book = context, context.book
        self.need = Need.NOTHING

    def ask(self, need: Need, disturbance: str = "") -> None:
        self.need = max(self.need, need)
        if self._context.cause and (disturbance or not self._book.head.disturbances):
            self._book.note(disturbed_by=self._context.cause)
        if disturbance:
            self._book.note(disturbances=(*self._book.head.disturbances[-4:], disturbance))

    def next_slip(self) -> int:
        """When a start, a finish or a repair that has not been reported will be overdue."""
        book, soonest = self._book, NEVER
        for name, slots in book.plan.data.items():
            lots = book.orders.data[name].lots
            running = {(lot.id, op) for lot in lots for op, p in lot.progress.items() if p.since is not None}
            for slot in slots:
                if slot.start < soonest:
                    soonest = min(soonest, slot.end if (slot.lot, slot.operation) in running else slot.start)
        return soonest + self._context.plant.control.tolerance_min if soonest < NEVER else NEVER

    def catch_up(self) -> None:
        if self.need == Need.NOTHING and self.next_slip() <= minute_before(self._context.time):
            self.need = Need.RETIME
        if self.need == Need.RETIME:
            self._replan(Budget(0), "retime")
        if self.need == Need.REPAIR:
            steps = sum(map(len, self._book.plan.data.values()))
            seconds = min(_REPAIR_SECONDS + _REPAIR_SECONDS_PER_STEP * steps, self._context.plant.control.time_limit_s)
            self._replan(Budget(seconds, seed=self._book.head.plan_version), "repair")
        self.need = Need.NOTHING

    def improve(self) -> None:
        if self._book.head.improvable:
            self._replan(self._context.budget(), "improve")

    def _minutes_late(self) -> int:
        book = self._book
        promises = ((order.promised, book.plan.data.get(name, ())) for name, order in book.orders.data.items())
        return sum(max(0, finish_of(slots) - minute_before(promised)) for promised, slots in promises if promised)

    def _replan(self, budget: Budget, kind: str) -> None:
        context, book = self._context, self._book
        floor, before = context.floor_state(), self._minutes_late() if kind == "retime" else 0
        for order in list(book.orders.data.values()):
            for pin in order.enquiry.pins:
                begun = any(lot.id == pin.job and pin.operation in lot.progress for lot in order.lots)
                if pin.start and minute_after(pin.start) < floor.now and not begun:
                    self._release((order.id, pin.job, pin.operation), "is in the past")
        schedule, released = reschedule(context.problems.problem(floor), budget, thorough=kind == "improve")
        context.adopt_plan(schedule.problem, schedule.plan())
        for key in released:
            self._release(key, "cannot be held")
        context.output.replans.append(kind)
        if kind != "retime":
            book.note(improvable=kind == "repair" and not schedule.at_least_cost())
        if kind == "retime" and self._minutes_late() > before + (before and context.plant.control.tolerance_min):
            self.need = Need.REPAIR
        else:
            context.tell_risks(schedule)

    def _release(self, key: StepKey, why: str) -> None:
        name, job, operation = key
        order = self._book.orders[name]
        start = next(pin.start for pin in order.enquiry.pins if (pin.job, pin.operation) == (job, operation))
        assert start
        self._book.orders[name] = without_pin(order, job, operation, keep_workstation=True)
        reason = f"The pin of {name}/{job}/{operation} to {say_time(start)} {why}, so its start is planned freely."
        self._context.send(PinAtRisk(order=name, job=job, operation=operation, released=True, reason=reason))

    def warn_pins_on(self, station: str) -> None:
        for order in self._book.orders.data.values():
            here = {(slot.lot, slot.operation) for slot in self._book.plan.data[order.id] if slot.place == station}
            for pin in order.enquiry.pins:
                if (pin.job, pin.operation) in here:
                    reason = f"{order.id}/{pin.job}/{pin.operation} has a pin on {station}, which is down."
                    reason += " It stays there until it is unpinned." * bool(pin.workstation)
                    self._context.send(
                        PinAtRisk(order=order.id, job=pin.job, operation=pin.operation, released=False, reason=reason)
                    )
