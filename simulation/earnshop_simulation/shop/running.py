"""Runs market, floor and controller in step until every accepted order is finished."""

from collections.abc import Callable, Iterable
from datetime import datetime

import simpy

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision, Result
from earnshop_models.protocol.messages import ClockSettled, DispatchList, MessageRefused, OrderCancelled
from earnshop_simulation.links.in_process import Link
from earnshop_simulation.shop import clock, market, parameters
from earnshop_simulation.shop.accounts import Accounts
from earnshop_simulation.shop.clock import MINUTE
from earnshop_simulation.shop.floor import Floor
from earnshop_simulation.shop.truth import Truth
from earnshop_simulation.shop.work import Process

Watcher = Callable[[datetime, list[Record]], bool]
"""Hears all that is said at each moment, and returns whether to go on."""


class Run:
    """One run of the virtual shop: its market, floor and accounts, and the link to its controller."""

    def __init__(self, plant: Plant, truth: Truth, enquiries: Iterable[Enquiry], start: datetime, link: Link) -> None:
        """The enquiries come in order of `received`."""
        self._plant, self._truth, self._link = plant, truth, link
        self._env = simpy.Environment(clock.ticks(start))
        self.accounts = Accounts(plant)
        self._floor = Floor(self._env, plant, truth, self.accounts)
        self._market = self._env.process(self._enquire(enquiries))
        self._alarms: list[int] = [clock.ticks(start)]

    def finish(self, watch: Watcher | None = None) -> Result:
        """Runs until every accepted order is finished, or until `watch` says to stop, and returns the result."""
        env, accounts, last_work = self._env, self.accounts, (0, self._env.now)
        while self._market.is_alive or accounts.undecided or accounts.open:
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
        return accounts.result()

    def _settle(self, time: float, *, woken: bool) -> list[Record]:
        """Lets everything happen that happens at this moment, before and after each word with the controller."""
        env, floor, said = self._env, self._floor, list[Record]()
        while True:
            while env.peek() <= time:
                env.step()
            if not (floor.reports or woken):
                floor.start_work()
                if not floor.reports:
                    return said
                continue
            reports, woken = floor.reports[:], False
            floor.reports.clear()
            answers = self._link.exchange(reports, clock.moment(time, self._plant.zone))
            said += [*reports, *answers]
            self._alarms = []
            for answer in answers:
                self._hear(answer)
            if (start := floor.start_work()) is not None:
                self._alarms.append(start)

    def _hear(self, answer: Record) -> None:
        opened = self.accounts.note(answer)
        match answer:
            case DispatchList():
                self._floor.post(answer)
            case ClockSettled() if answer.next_wake:
                self._alarms.append(max(clock.ticks(answer.next_wake), int(self._env.now) + MINUTE))
            case MessageRefused() if not answer.topic.endswith(("order/changed", "order/cancelled")):
                raise InputError(f"the controller refused a message on {answer.topic}: {answer.reason}")
            case OrderCancelled():
                self._floor.cancel(answer.order)
            case Decision() if opened:
                self._env.process(self._change_later(self.accounts.enquiries[answer.enquiry]))

    def _say(self, data: Record) -> None:
        self.accounts.note(data)
        self._floor.reports.append(data)

    def _enquire(self, enquiries: Iterable[Enquiry]) -> Process:
        for enquiry in enquiries:
            if enquiry.received and (wait := clock.ticks(enquiry.received) - self._env.now) > 0:
                yield self._env.timeout(wait)
            self._say(enquiry)

    def _change_later(self, order: Enquiry) -> Process:
        if drawn := market.customer_change(self._truth, order):
            minutes, change = drawn
            yield self._env.timeout(minutes * MINUTE)
            if order.id in self.accounts.open:
                self._say(change)
                if isinstance(change, OrderCancelled):
                    self._floor.cancel(order.id)
