"""A shop with no plan: it accepts by crude hour prices and the length of its queues, and dispatches by least slack."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision, Reason
from earnshop_models.domain.times import at_minute, minute_after, minute_before, round_up
from earnshop_models.protocol import messages as m
from earnshop_simulation.baselines.crude_prices import CrudePrices
from earnshop_simulation.baselines.lots import Lot, Order
from earnshop_simulation.baselines.queues import Queues
from earnshop_simulation.baselines.rough_loads import Resource, RoughLoads, add_load

_WHY: dict[Reason, str] = {
    "fits": "Its work and its longest queue fit into the rule's share of the time.",
    "loss": "Its price does not cover its cost.",
    "displaces": "Its margin is less than its hours are worth.",
    "no-room": "Its work and its longest queue take more than the rule's share of the time.",
}


class RuleOfThumb:
    """A stand-in for the controller that goes by stated times, learns nothing, and decides each enquiry at once.

    It takes an order whose margin pays for its hours, if its work and its longest queue fill at most `share` of the
    time until it is due. Without a due date, any margin will do, and it promises that work and queue
    divided by the share.
    """

    def __init__(self, plant: Plant, share: float) -> None:
        self._plant, self._share, self._loads = plant, share, RoughLoads(plant)
        self._prices, self._queues = CrudePrices(self._loads), Queues(plant, self._loads)
        self._orders: dict[str, Order] = {}
        self._running: dict[Lot, str] = {}
        self._reworked: set[Lot] = set()

    def exchange(self, reports: Sequence[Record], time: datetime) -> list[Record]:
        """Decides the priced enquiries, moves finished work on, and returns the lists that have changed."""
        answers, touched = list[Record](), dict[str, None]()
        for report in reports:
            if isinstance(report, Enquiry):
                answers += self._decide([line for line in report.each_line() if line.price is not None], time)
                touched |= dict.fromkeys(line.id for line in report.each_line())
            elif order := self._orders.get(getattr(report, "order", "")):
                answers += self._take(report, order, time)
                touched[order.enquiry.id] = None
        for order in filter(None, map(self._orders.get, touched)):
            answers += self._move_on(order, time)
        answers += self._queues.changed_lists(time)
        return [*answers, m.ClockSettled(time=time, next_wake=self._queues.next_wake)]

    def _decide(self, lines: Sequence[Enquiry], time: datetime) -> list[Decision]:
        """Decides an enquiry's lines in turn. Where they go together, one rejection holds for all."""
        decisions = [self._decide_line(line, time) for line in lines]
        refusal = next((one for one in decisions if one.verdict == "reject"), None)
        if refusal is None or not lines[0].whole_of:
            return decisions
        for order in filter(None, (self._orders.get(line.id) for line in lines)):
            self._end(order)
        return [refusal.but(enquiry=one.enquiry, margin=one.margin) for one in decisions]

    def _decide_line(self, enquiry: Enquiry, time: datetime) -> Decision:
        rough = self._loads.order(enquiry)
        margin = (enquiry.price or 0) - rough.cost
        charge = self._prices.charge(minute_before(time), margin, rough.load)
        order = Order(enquiry=enquiry, rough=rough, due=enquiry.due or time, accepted=time)
        start = minute_after(max(order.material_date(self._plant, job) for job in rough.jobs.values()))
        earliest = self._loads.working_time.finish(start, round_up(self._work_and_queue(order) / self._share))
        order.due = enquiry.due or at_minute(earliest, self._plant.zone)
        reason: Reason = "loss" if margin <= 0 else "displaces" if enquiry.due and margin < charge else "fits"
        if reason == "fits" and earliest > minute_after(order.due):
            reason = "no-room"
        if reason == "fits":
            self._orders[enquiry.id] = order
            self._launch(order)
        return Decision(
            enquiry=enquiry.id,
            verdict="accept" if reason == "fits" else "reject",
            time=time,
            margin=margin,
            promised=order.due if reason == "fits" else None,
            reason=reason,
            reasons=(_WHY[reason],),
            line_of=enquiry.line_of,
        )

    def _work_and_queue(self, order: Order) -> float:
        """Its queues hold the unfinished work that is due no later, wherever that now is, or with no date all work."""
        due, ahead = order.enquiry.due, defaultdict[Resource, float](float)
        for other in (other for other in self._orders.values() if due is None or other.due <= due):
            for step in (step for lot in other.lots.values() if lot.pieces for step in lot.steps[lot.step :]):
                add_load(ahead, step.load)
        queues = (ahead[resource] / self._loads.capacity[resource] for resource in order.rough.load)
        return order.rough.minutes + max(queues, default=0)

    def _take(self, report: Record, order: Order, time: datetime) -> Iterator[m.OrderFinished]:
        """Books a report on an open order."""
        lot = order.lots.get(report.job) if isinstance(report, m.OperationNamed) else None
        match report:
            case m.OperationStarted() if lot:
                if report.rework:
                    lot.step -= 1
                    self._reworked.add(lot)
                self._queues.remove(lot)
                lot.has_begun, self._running[lot] = True, report.workstation or ""
            case m.OperationFinished() if lot:
                self._finish(lot, report, time)
            case m.OperationPaused() if lot:
                lot.free_from = report.until or time
                self._queues.add(lot, time, self._running.pop(lot))
            case m.OrderHeld():
                for one in [one for one in order.lots.values() if self._running.get(one)]:
                    self._queues.add(one, time, self._running.pop(one))
            case m.OrderChanged():
                self._change(order, report, time)
            case m.OrderCancelled():
                self._end(order)
            case m.OrderClosed():
                yield self._delivered(order, time)

    def _finish(self, lot: Lot, report: m.OperationFinished, time: datetime) -> None:
        self._running.pop(lot, None)
        self._queues.remove(lot)
        lot.free_from = time + timedelta(minutes=lot.steps[lot.step].operation.wait_after_min)
        pieces = lot.pieces - (report.scrap or 0) if lot in self._reworked else report.good or 0
        self._reworked.discard(lot)
        lot.step, lot.pieces = lot.step + 1, pieces
        if not lot.is_through:
            self._queues.add(lot, time)

    def _change(self, order: Order, change: m.OrderChanged, time: datetime) -> None:
        """Takes a new date or quantity. Lots that have begun keep their pieces."""
        order.due = change.due or order.due
        if change.quantity:
            order.enquiry = order.enquiry.but(quantity=change.quantity)
            for lot in [lot for lot in order.lots.values() if not lot.has_begun]:
                self._drop(order.lots.pop(lot.id))
        for lot in order.lots.values():
            self._queues.renew(lot, time)

    def _launch(self, order: Order) -> None:
        """Adds the lots that an order lacks: its first ones, and those that make up for scrap or a raised quantity."""
        for job, pieces in order.shortfalls():
            lot = Lot(
                order=order,
                id=order.next_lot_id(job),
                job=job,
                launched=pieces,
                pieces=pieces,
                steps=self._loads.steps(order.enquiry, job.id, order.rough.routings[job.id], pieces),
                free_from=order.material_date(self._plant, job),
            )
            order.lots[lot.id] = lot

    def _move_on(self, order: Order, time: datetime) -> Iterator[m.OrderFinished]:
        self._launch(order)
        for lot in order.release():
            self._queues.add(lot, time)
        if all(lot.is_through for lot in order.lots.values()):
            yield self._delivered(order, max(time, *(lot.free_from for lot in order.lots.values())))

    def _delivered(self, order: Order, time: datetime) -> m.OrderFinished:
        self._end(order)
        return m.OrderFinished(order=order.enquiry.id, promised=order.due, finished=time, late=time > order.due)

    def _end(self, order: Order) -> None:
        for lot in self._orders.pop(order.enquiry.id).lots.values():
            self._drop(lot)

    def _drop(self, lot: Lot) -> None:
        self._queues.remove(lot)
        self._running.pop(lot, None)
