"""The control core. The same one runs behind MQTT, in `plan` and in the simulation, and time is always an argument."""

from collections.abc import Callable, Iterable
from datetime import datetime

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.context import ControlContext, Output
from earnshop_models.control.enquiries import manager
from earnshop_models.control.enquiries.batching import next_decision
from earnshop_models.control.enquiries.decisions import forget_old_decisions
from earnshop_models.control.enquiries.intake import Sales
from earnshop_models.control.floor import reports as floor
from earnshop_models.control.floor.dispatching import Dispatcher
from earnshop_models.control.orders import amendments
from earnshop_models.control.orders.lots import is_done
from earnshop_models.control.quoting import track_record
from earnshop_models.control.replanning.replanner import Need, Replanner
from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError, closest, unknown
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import DAY, NEVER, at_minute, local, minute_after, minute_before
from earnshop_models.economics.scoring import Estimate
from earnshop_models.engine.budget import Budget
from earnshop_models.estimation.models import Models
from earnshop_models.protocol import messages as m
from earnshop_models.protocol.envelopes import prefix_of


class Controller:
    def __init__(self, plant: Plant, book: Book, budget: Callable[[], Budget]) -> None:
        self.plant, self.book = plant, book
        self._context = ControlContext(plant, book, budget)
        self._sales, self._replanner = Sales(self._context), Replanner(self._context)
        self._dispatcher = Dispatcher(book, self._context.problems)

    def handle(
        self,
        events: Iterable[m.Event] = (),
        estimates: Callable[[m.Event], Estimate | None] | None = None,
        now: datetime | None = None,
    ) -> Output:
        """Takes a run of events with one replan for all. `now` is the wall clock; without it, events move the clock."""
        context = self._context
        if now:
            self._set_clock(now)
        if context.estimates.renew():
            self._replanner.ask(Need.REPAIR, "new estimates from finished work")
        for event in events:
            if self._sales.has_news and not (isinstance(event.data, Enquiry) and (now or self._is_now(event))):
                self._settle()
            if now is None and event.time:
                self._move_clock(event.time)
            context.cause = event.id
            try:
                self._apply(event, estimates(event) if estimates and isinstance(event.data, Enquiry) else None)
            except InputError as error:
                topic = f"{prefix_of(self.plant)}/in/{m.PATHS[type(event.data)]}"
                context.send(m.MessageRefused(reason=" ".join(error.problems), topic=topic))
        if self.book.head.clock:
            self._settle()
        return self._take_output()

    def use_models(self, models: Models) -> bool:
        """Returns whether open work is owed new estimates, which the next calls of `handle` make."""
        self._context.estimates.use(models)
        return bool(self._context.estimates.stale)

    def improve(self) -> Output:
        """The longer search that a repaired plan is owed."""
        self._replanner.improve()
        self._send_lists()
        return self._take_output()

    def reconsider(self) -> None:
        """Has the next call replan, since the plant file may have changed while the book lay in its store."""
        self._replanner.ask(Need.RETIME)

    def next_wake(self) -> datetime | None:
        minute = min(next_decision(self.plant, self.book), self._replanner.next_slip(), self._dispatcher.next_release)
        return None if minute >= NEVER else at_minute(minute, self.plant.zone)

    def _take_output(self) -> Output:
        output, self._context.output, self._context.cause = self._context.output, Output(), ""
        return output

    def _is_now(self, event: m.Event) -> bool:
        return event.time is None or event.time <= self._context.time

    def _set_clock(self, time: datetime) -> None:
        if self.book.head.clock is None or time > self.book.head.clock:
            self.book.note(clock=local(time, self.plant.zone))

    def _move_clock(self, time: datetime) -> None:
        """Batches that fall due on the way are decided as of their own time."""
        before = self.book.head.clock
        self._set_clock(time)
        while before and before < time and (due := next_decision(self.plant, self.book)) < minute_before(time):
            self._replanner.catch_up()
            self._sales.decide(max(before, at_minute(due, self.plant.zone)))

    def _settle(self) -> None:
        self._replanner.catch_up()
        self._sales.send_quotes(priced=True)
        self._sales.decide(self._context.time)
        # After the batch, so that no date is offered that it has just given away.
        self._sales.send_quotes(priced=False)
        self._send_lists()
        forget_old_decisions(self._context)

    def _send_lists(self) -> None:
        for dispatch_list in self._dispatcher.changed_lists(self._context.floor_state()):
            self._context.send(dispatch_list)

    def _apply(self, event: m.Event, estimate: Estimate | None) -> None:
        if self.book.head.clock is None:
            raise InputError("time: the clock follows events, and has not been set; give this event a time")
        data, context = event.data, self._context
        minute = minute_after(min(event.time or context.time, context.time))
        match data:
            case Enquiry():
                self._sales.receive(event, data, estimate)
            case m.ManagerDecided() | m.GroupChosen():
                self._rule(data)
            case m.OrderCancelled():
                self._cancel(data.order)
            case m.OrderChanged():
                self._amend(data.order, lambda o: amendments.with_terms(context.floor_state(), o, data), "a change to")
            case m.MaterialExpected():
                amendments.refuse(amendments.too_far(context.time, data.arrives, "arrives"))
                self._amend(data.order, lambda o: amendments.with_material(o, data), "a new material date for")
            case m.OperationPinned():
                amendments.refuse(amendments.too_far(context.time, data.start, "start"))
                self._amend(data.order, lambda o: amendments.with_pin(o, data), "a pin on")
            case m.OperationUnpinned():
                self._amend(data.order, lambda o: amendments.without_pin(o, data.job, data.operation), "unpinning")
            case m.OperationReport():
                self._report(data, minute, min(event.time or context.time, context.time))
            case m.WorkstationDown() | m.WorkstationUp():
                self._switch(data, minute)
            case Downtime() | m.DowntimeCancelled():
                self._plan_downtime(data)
            case m.ClockTicked():
                self._replanner.catch_up()
                self._replanner.improve()
                self._settle()
                context.send(m.ClockSettled(time=context.time, next_wake=self.next_wake()))

    def _no_such(self, field: str, name: str) -> InputError:
        if decision := self.book.decisions.get(name):
            state = {"reject": "was rejected", "defer": "has not been accepted yet"}.get(decision.verdict)
            state = state or ("has been accepted" if name in self.book.orders else "is finished or cancelled")
            return InputError(f"data.{field}: {name!r} {state}")
        if name in self.book.portfolio:
            return InputError(f"data.{field}: {name!r} has not been accepted yet")
        match = closest(name, [*self.book.orders, *self.book.portfolio], 0.8)
        hint = f"did you mean {match!r}?" if match else "send enquiry/received with a price first"
        return InputError(f"data.{field}: unknown {field} {name!r}; {hint}")

    def _rule(self, ruling: m.ManagerDecided | m.GroupChosen) -> None:
        if isinstance(ruling, m.ManagerDecided) and ruling.enquiry not in self.book.portfolio:
            raise self._no_such("enquiry", ruling.enquiry)
        self._replanner.catch_up()
        # What still waits is proposed anew, also where the ruling turns out not to fit any more.
        self._sales.reconsider |= self.plant.control.mode == "manual"
        if isinstance(ruling, m.ManagerDecided):
            manager.overrule(self._context, ruling)
        else:
            manager.take_group(self._context, ruling)

    def _close(self, name: str) -> None:
        del self.book.orders[name], self.book.plan[name]

    def _cancel(self, name: str) -> None:
        if name in self.book.portfolio:
            self._sales.withdraw(name, "The customer withdrew it.")
        elif name in self.book.orders:
            self._close(name)
            self.book.note(plan_version=self.book.head.plan_version + 1)
            self._replanner.ask(Need.REPAIR)
            self._sales.reconsider = True
        else:
            raise self._no_such("order", name)

    def _amend(self, name: str, change: Callable[[OpenOrder], OpenOrder], what: str) -> None:
        book, context = self.book, self._context
        if name not in book.orders and name not in book.portfolio:
            raise self._no_such("order", name)
        old = book.orders.get(name) or book.portfolio[name].order
        order = change(old)
        if order == old:
            return
        before, after = (
            {step.warning for step in context.problems.steps(context.floor_state(), one)} for one in (old, order)
        )
        if any(after) and not any(before):
            raise InputError(*filter(None, after))
        if name in book.portfolio:
            self._sales.amend(order)
            return
        if order.risk and order.promised != old.promised:
            order = order.but(risk=order.risk.but(finish=0))  # So that the risk to the new promise is told.
        book.orders[name] = order
        self._replanner.ask(Need.REPAIR, f"{what} {name}")
        self._sales.reconsider = True
        self._finish_if_done(name, context.time)

    def _report(self, report: m.OperationReport, minute: int, time: datetime) -> None:
        book, context = self.book, self._context
        if report.order not in book.orders:
            decision = book.decisions.get(report.order)
            if decision and decision.verdict == "accept":
                return  # A late word on an order that is finished or cancelled.
            raise self._no_such("order", report.order)
        before = context.floor_state()
        outcome = floor.Report(book, context.problems, before, report, minute).book()
        context.output.finished += outcome.finished
        for work in outcome.finished:
            track_record.note_work(book, work, remade=work.job != report.job)
        track_record.note_repairs(book, before)
        if isinstance(report, m.OperationFinished):
            slots = book.plan[report.order]
            book.plan[report.order] = tuple(s for s in slots if (s.lot, s.operation) != (report.job, report.operation))
        if not outcome.as_planned:
            self._replanner.ask(Need.REPAIR if outcome.disturbance else Need.RETIME, outcome.disturbance)
        self._finish_if_done(report.order, time)

    def _finish_if_done(self, name: str, time: datetime) -> None:
        order = self.book.orders[name]
        if order.promised and all(is_done(order.job(lot.job), lot) for lot in order.lots):
            last = max(progress.ended or 0 for lot in order.lots for progress in lot.progress.values())
            finished = local(time, self.plant.zone) if minute_after(time) == last else at_minute(last, self.plant.zone)
            late = finished > order.promised
            cause = order.risk.cause if late and order.risk else None
            self._context.send(
                m.OrderFinished(order=name, promised=order.promised, finished=finished, late=late, cause=cause)
            )
            days_late = max(0.0, (finished - (order.enquiry.due or finished)).total_seconds()) / 60 / DAY
            margin = order.margin + order.penalty - days_late * order.enquiry.late_penalty_per_day
            self.book.count(finished=1, late=late, margin_earned=margin)
            track_record.note_promise(self.book, self.plant, order, late=late)
            self._close(name)

    def _switch(self, news: m.WorkstationDown | m.WorkstationUp, minute: int) -> None:
        book, name = self.book, news.workstation
        if name not in self.plant.stations:
            raise InputError(f"data.workstation: {unknown('workstation', name, self.plant.stations)}")
        if isinstance(news, m.WorkstationUp):
            before = self._context.floor_state()
            if floor.come_up(book, name, minute):
                track_record.note_repairs(book, before)
                self._replanner.ask(Need.REPAIR)
                self._sales.reconsider = True
            return
        was_up = book.station(name).down_since is None
        expected = minute_after(news.expected_up) if news.expected_up else None
        if floor.break_down(book, self._context.floor_state(), name, minute, expected):
            self._replanner.ask(Need.REPAIR, f"the breakdown of {name}")
            if was_up:
                self._replanner.warn_pins_on(name)

    def _plan_downtime(self, news: Downtime | m.DowntimeCancelled) -> None:
        book = self.book
        if isinstance(news, Downtime):
            amendments.refuse(self.plant.downtime_faults(news))
            book.downtime[news.id] = news
            self._replanner.ask(Need.REPAIR, f"downtime {news.id}")
        elif news.id in book.downtime:
            del book.downtime[news.id]
            self._replanner.ask(Need.REPAIR)
            self._sales.reconsider = True
        else:
            raise InputError(f"data.id: {unknown('downtime', news.id, book.downtime)}")
