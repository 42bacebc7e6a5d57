"""Runs market, floor and controller in step until every accepted order is finished."""

from collections.abc import Callable, Iterable
from datetime import datetime

import simpy

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision, Result
from earnshop_models.protocol.messages import (
    PATHS,
    ClockSettled,
    ConsoleEntered,
    DispatchList,
    MessageRefused,
    OperationNamed,
    OrderAtRisk,
    OrderCancelled,
    OrderReopened,
    RemedyApplied,
)
from earnshop_simulation.links.in_process import Link, with_time
from earnshop_simulation.shop import clock, parameters
from earnshop_simulation.shop.accounts import Accounts
from earnshop_simulation.shop.clock import MINUTE, Process
from earnshop_simulation.shop.floor import Floor
from earnshop_simulation.shop.order_events import OrderEvents
from earnshop_simulation.shop.truth import Truth

Watcher = Callable[[datetime, list[Record]], bool]
"""Hears what really happens at each moment, and the controller's answers. It returns whether to go on."""


class Run:
    """One run of the virtual shop: its market, floor and accounts, and the link to its controller."""

    def __init__(self, plant: Plant, truth: Truth, enquiries: Iterable[Enquiry], start: datetime, link: Link) -> None:
        """The enquiries come in order of `received`."""
        self._plant, self._link = plant, link
        self._env = simpy.Environment(clock.ticks(start))
        self.accounts = Accounts(plant)
        self._floor = Floor(self._env, plant, truth, self.accounts)
        self._orders = OrderEvents(self._env, truth, self.accounts, self._floor)
        self._market = self._env.process(self._enquire(enquiries))
        self._alarms: list[int] = [clock.ticks(start)]

    def finish(self, watch: Watcher | None = None) -> Result:
        """Runs until every accepted order is finished, or until `watch` says to stop, and returns the result."""
        env, accounts, last_work = self._env, self.accounts, (0, self._env.now)
        while self._market.is_alive or accounts.undecided or accounts.open or self._floor.is_busy:
            time = min([env.peek(), *self._alarms])
            if self._market.is_alive or len(accounts.operations) > last_work[0]:
                last_work = len(accounts.operations), time
            if time - last_work[1] > parameters.STALLED_MIN * MINUTE or time == float("inf"):
                raise RuntimeError(f"the virtual shop stands still with {sorted(accounts.open | accounts.undecided)}")
            if time > env.now:
                env.timeout(time - env.now)
            said = self._settle(time, woken=time in self._alarms)
            if watch and not watch(clock.moment(time, self._plant.zone), said):
                break
        return accounts.result(self._floor.list_changes)

    def _settle(self, time: float, *, woken: bool) -> list[Record]:
        """Lets everything happen that happens at this moment, before and after each word with the controller."""
        env, reporter, said = self._env, self._floor.reporter, list[Record]()
        now = clock.moment(time, self._plant.zone)
        while True:
            while env.peek() <= time:
                env.step()
            if not (reporter.outbox or woken):
                self._start_work()
                if not (reporter.outbox or env.peek() <= time):
                    return [*said, *_taken(reporter.happened)]
                continue
            reports, woken = _taken(reporter.outbox), False
            answers = self._link.exchange(reports, now)
            said += [*_taken(reporter.happened), *answers]
            self._alarms, sent = [], [with_time(report, now)[0] for report in reports]
            if remedies := [one for one in sent if isinstance(one, RemedyApplied)]:
                self._remedy_sent(remedies[0], answers)
            for answer in answers:
                self._hear(answer, sent)
            self._start_work()

    def _start_work(self) -> None:
        if (start := self._floor.start_work()) is not None and start not in self._alarms:
            self._alarms.append(start)

    def _hear(self, answer: Record, sent: list[Record]) -> None:
        opened = self.accounts.note(answer)
        match answer:
            case DispatchList():
                self._floor.post(answer)
            case ClockSettled() if answer.next_wake:
                self._alarms.append(max(clock.ticks(answer.next_wake), int(self._env.now) + MINUTE))
            case MessageRefused() if not self._is_earned(answer, sent):
                raise InputError(f"the controller refused a message on {answer.topic}: {answer.reason}")
            case OrderCancelled():
                self._floor.cancel(answer.order)
            case Decision() if opened:
                self._work(answer.shifts)
                self._orders.accepted(self.accounts.enquiries[answer.enquiry])
            case ConsoleEntered(path="shift/added"):
                self._work([ExtraShift.model_validate(answer.data)])
            case ConsoleEntered(path="remedy/applied"):
                self._work(RemedyApplied.model_validate(answer.data).shifts)
            case OrderAtRisk():
                self._orders.at_risk(answer)
            case ConsoleEntered(path="shift/cancelled"):
                self._floor.change_shift(str(answer.data["id"]), None)
            case OrderReopened():
                self._orders.reopened(answer.order)

    def _remedy_sent(self, remedy: RemedyApplied, answers: list[Record]) -> None:
        """Works its shifts, unless it is refused. Only one is sent at a time, so a refusal is its own."""
        self._orders.awaits_answer = False
        if not any(isinstance(one, MessageRefused) and one.topic.endswith("remedy/applied") for one in answers):
            self._work(remedy.shifts)

    def _work(self, shifts: Iterable[ExtraShift]) -> None:
        for shift in shifts:
            self._floor.change_shift(shift.id, shift.in_zone(self._plant.zone))

    def _is_earned(self, refusal: MessageRefused, sent: list[Record]) -> bool:
        """Whether the shop must expect a refusal: an order ended just before its change, or a slip was made on it."""
        if refusal.topic.endswith(
            ("order/changed", "order/cancelled", "order/held", "order/released", "remedy/applied")
        ):
            return True
        return any(
            isinstance(data, OperationNamed)
            and data.order in self._floor.reporter.slipped
            and refusal.topic.endswith(PATHS[type(data)])
            for data in sent
        )

    def _enquire(self, enquiries: Iterable[Enquiry]) -> Process:
        for enquiry in enquiries:
            if enquiry.received and (wait := clock.ticks(enquiry.received) - self._env.now) > 0:
                yield self._env.timeout(wait)
            self._orders.say(enquiry)


def _taken(messages: list[Record]) -> list[Record]:
    """Empties a list, and returns what it held."""
    held, messages[:] = messages[:], []
    return held
