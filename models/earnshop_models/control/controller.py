"""The control core. The same one runs behind MQTT, in `plan` and in the simulation, and time is always an argument.

Each event goes to its handler in `HANDLERS`, which changes the book and returns a `FollowUp`. After a run of events,
`_settle` does what they have asked for: it replans, quotes, decides, and sends the dispatch lists that have changed.
"""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

from earnshop_models.control import housekeeping
from earnshop_models.control.book.book import Book
from earnshop_models.control.context import ControlContext, Output
from earnshop_models.control.enquiries import decisions, intake, manager
from earnshop_models.control.enquiries.batching import next_decision
from earnshop_models.control.floor import reports, shifts, stoppages
from earnshop_models.control.floor.dispatching import Dispatcher
from earnshop_models.control.floor.setting_trials import SettingTrials
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp, Replan
from earnshop_models.control.material.news import change_item, review_material
from earnshop_models.control.orders import changes, confirmations, holds, plant_changes
from earnshop_models.control.orders.precedence import latest_stands
from earnshop_models.control.remedies.applying import apply_remedy
from earnshop_models.control.replanning import replanner
from earnshop_models.control.replanning.leeway import leeway
from earnshop_models.control.selling import outcomes, overruling
from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import NEVER, at_minute, local, minute_before
from earnshop_models.economics.scoring import Estimate
from earnshop_models.engine.budget import Budget
from earnshop_models.estimation.models import Models
from earnshop_models.protocol import messages as m
from earnshop_models.protocol.selling import QuoteLost, QuoteRevised, QuoteWon, RejectionOverruled

Handler = Callable[[ControlContext, Any, EventInfo], FollowUp]
"""It takes one kind of event. To refuse one, it raises `InputError` before it changes anything."""

HANDLERS: dict[type[Record], Handler] = {
    Enquiry: intake.receive,
    m.ManagerDecided: manager.rule,
    m.GroupChosen: manager.rule,
    RejectionOverruled: overruling.overrule,
    QuoteRevised: outcomes.revise,
    QuoteWon: outcomes.win,
    QuoteLost: outcomes.lose,
    m.OrderConfirmed: confirmations.confirm,
    m.OrderChanged: latest_stands(changes.change_terms),
    m.OrderCancelled: changes.cancel,
    m.OrderHeld: latest_stands(holds.hold),
    m.OrderReleased: latest_stands(holds.release),
    m.OrderClosed: holds.close,
    m.OperationAdded: changes.add_operation,
    m.MaterialExpected: latest_stands(changes.expect_material),
    m.ItemChanged: change_item,
    m.OperationPinned: changes.pin,
    m.OperationUnpinned: changes.unpin,
    m.OperationSplit: changes.split,
    m.OperationStarted: reports.book_report,
    m.OperationProgressed: reports.book_count,
    m.OperationFinished: reports.book_report,
    m.OperationPaused: reports.book_report,
    m.OperationExpected: reports.book_report,
    m.OperationUndone: reports.book_report,
    m.WorkstationDown: stoppages.break_down,
    m.WorkstationUp: stoppages.come_up,
    Downtime: stoppages.plan_downtime,
    m.DowntimeCancelled: stoppages.cancel_downtime,
    ExtraShift: shifts.add_shift,
    m.ShiftCancelled: shifts.cancel_shift,
    m.RemedyApplied: apply_remedy,
}
# A manager's ruling or a remedy is checked against the plan, so any replan that is owed comes first.
_NEED_A_CURRENT_PLAN = (m.ManagerDecided, m.GroupChosen, m.RemedyApplied, RejectionOverruled, QuoteRevised, QuoteWon)


class Controller:
    """Turns events into changes of the order book and into messages."""

    def __init__(self, plant: Plant, book: Book, budget: Callable[[], Budget], *, advises: bool = True) -> None:
        """Unless it `advises`, it leaves out what only a person reads: quotes before decisions, and tried remedies."""
        self.plant, self.book = plant, book
        self._context = ControlContext(plant, book, budget, advises=advises)
        self._dispatcher = Dispatcher(book, self._context.problems)
        self._setting_trials = SettingTrials(self._context)
        self._owed = NOTHING

    def handle(
        self,
        events: Iterable[m.Event] = (),
        estimates: Callable[[m.Event], Estimate | None] | None = None,
        now: datetime | None = None,
    ) -> Output:
        """Takes a run of events with one replan for all. `now` is the wall clock; without it, events move the clock."""
        if now:
            self._set_clock(now)
        if self._context.estimates.renew():
            self._owe(FollowUp(replan=Replan.REPAIR, disturbance="new estimates from finished work"), "")
        last = ""
        for event in events:
            is_enquiry = type(event.data) is Enquiry
            # An enquiry of the same moment joins the batch. Anything else waits for it to be decided.
            if self._owed.new_enquiries and not (is_enquiry and (now is not None or self._is_now(event))):
                self._settle(last)
            if now is None and event.time:
                self._move_clock(event.time, last)
            last = event.id
            try:
                self._apply(event, estimates(event) if estimates and is_enquiry else None)
            except InputError as error:
                self._context.refuse(event.data, error, event.id)
        if self.book.head.clock:
            self._settle(last)
        self._setting_trials.count_finished()
        return self._context.take_output()

    def use_models(self, models: Models) -> bool:
        """Estimates with these models from now on. Returns whether open work is still owed new estimates."""
        self._context.estimates.use(models)
        return bool(self._context.estimates.stale)

    def improve(self) -> Output:
        """Makes the longer search that a repaired plan is owed."""
        replanner.improve(self._context, "")
        self._send_lists("")
        return self._context.take_output()

    def request_replan(self, *, changed_plant: bool = False) -> None:
        """Has the next call replan. In a changed plant, work may move and deferred enquiries may have room."""
        self._owe(FollowUp(replan=Replan.REPAIR if changed_plant else Replan.RETIME, review_waiting=changed_plant), "")

    def next_wake(self) -> datetime | None:
        """When there will be something to do though no event has come."""
        decision, slip = next_decision(self.plant, self.book), replanner.next_slip(self._context)
        minute = min(decision, slip, holds.next_review(self._context), self._dispatcher.next_release)
        return None if minute >= NEVER else at_minute(minute, self.plant.zone)

    def _apply(self, event: m.Event, estimate: Estimate | None) -> None:
        if self.book.head.clock is None:
            raise InputError("time: the clock follows events, and has not been set; give this event a time")
        context, data = self._context, event.data
        if isinstance(data, m.ClockTicked):
            self._tick(event.id)
            return
        if isinstance(data, _NEED_A_CURRENT_PLAN):
            self._replan(event.id)
        plant_changes.admit_correction(self.plant, self.book, data)
        time = min(event.time or context.time, context.time)
        info = EventInfo(
            id=event.id,
            time=time,
            stated_time=event.time,
            dated=event.dated and event.time is not None,
            estimate=estimate,
        )
        self._owe(HANDLERS[type(data)](context, data, info), event.id)

    def _owe(self, follow_up: FollowUp, cause: str) -> None:
        self._owed = self._owed.plus(follow_up)
        if follow_up.replan or (follow_up.drift and follow_up.drift > leeway(self._context)):
            self._owed = self._owed.plus(FollowUp(replan=Replan.RETIME))
            replanner.note_disturbance(self.book, follow_up.disturbance, cause)

    def _settle(self, cause: str) -> None:
        """Does all that is owed. `cause` is the id of the last event, which the new lists name."""
        context, to_quote = self._context, self._owed.to_quote
        self._replan(cause)
        self._owed = self._owed._replace(to_quote=())
        if context.advises:
            intake.send_quotes(context, [one for one in to_quote if one.order.enquiry.price is not None])
        self._decide(context.time, cause)
        # After the batch, so that no date is offered that it has just given away.
        intake.send_quotes(context, [one for one in to_quote if one.order.enquiry.price is None])
        self._send_lists(cause)
        housekeeping.sweep(context)

    def _replan(self, cause: str) -> None:
        self._owe(holds.review_holds(self._context), cause)
        self._owe(review_material(self._context), cause)
        owed = self._owed
        self._owed = FollowUp(
            to_quote=owed.to_quote, new_enquiries=owed.new_enquiries, review_waiting=owed.review_waiting
        )
        checks = (replanner.replan_needed(self._context, name) for name in sorted(owed.reported))
        replanner.catch_up(self._context, owed.replan or max(checks, default=Replan.NOTHING), cause)
        confirmations.promise(self._context, owed.to_promise)

    def _decide(self, time: datetime, cause: str) -> None:
        review = self._owed.review_waiting
        self._owed = self._owed._replace(new_enquiries=False, review_waiting=False)
        decisions.decide_due(self._context, time, cause, review_waiting=review)

    def _send_lists(self, cause: str) -> None:
        lists = {one.workstation: one for one in self._dispatcher.changed_lists(self._context.floor_state())}
        if self._setting_trials.review(lists.values()):
            lists |= {one.workstation: one for one in self._dispatcher.changed_lists(self._context.floor_state())}
        for dispatch_list in lists.values():
            self._context.send(dispatch_list, cause)

    def _tick(self, cause: str) -> None:
        context = self._context
        self._replan(cause)
        replanner.improve(context, cause)
        self._settle(cause)
        context.send(m.ClockSettled(time=context.time, next_wake=self.next_wake()), cause)

    def _is_now(self, event: m.Event) -> bool:
        return event.time is None or event.time <= self._context.time

    def _set_clock(self, time: datetime) -> None:
        if self.book.head.clock is None or time > self.book.head.clock:
            self.book.note(clock=local(time, self.plant.zone))

    def _move_clock(self, time: datetime, cause: str) -> None:
        """Moves the events clock. Batches that fall due on the way are decided as of their own time."""
        before = self.book.head.clock
        self._set_clock(time)
        while before and before < time and (due := next_decision(self.plant, self.book)) < minute_before(time):
            self._replan(cause)
            self._decide(max(before, at_minute(due, self.plant.zone)), cause)
