"""Counts the minutes that an operation works: in shifts, with its operator, and not while it is down or paused."""

from collections.abc import Generator
from typing import Any

import simpy
from simpy.resources.resource import Request

from earnshop_models.domain.working_time import ALWAYS, WorkingTime
from earnshop_models.protocol.messages import DispatchedOperation
from earnshop_simulation.shop import clock
from earnshop_simulation.shop.clock import Process
from earnshop_simulation.shop.context import FloorContext, Machine

ABANDON = "abandon"
"""The cause of the interrupt that ends a process for good."""


class Abandoned(Exception):
    """Ends a process whose order was cancelled, or whose work went on elsewhere."""


class WorkTimer:
    """The working time of one operation on one place. Its first `setup` minutes may need the operator alone."""

    def __init__(self, context: FloorContext, row: DispatchedOperation, machine: Machine | None, setup: int) -> None:
        self._context, self._row, self._machine, self._setup = context, row, machine, setup
        self._station = context.plant.stations.get(row.place)
        self._since = 0
        self._waits_since: int | None = None
        self._operator: Request | None = None
        self.worked, self.is_active = 0, False
        self.premium = 0.0
        """What its minutes in extra shifts have cost more than usual ones."""
        self.resumed: simpy.Event | None = None
        """Set while the work is paused."""
        self.cut_to: int | None = None
        """Set for a moment when the work has become shorter: its minutes in all."""
        self._take_operator()

    def hours(self, *, usual: bool = False) -> WorkingTime:
        """The time in which its next minute can be worked. The `usual` time has no extra shifts."""
        if self._machine is None:
            return ALWAYS
        hours = self._context.hours.usual if usual else self._context.hours
        return hours(self._row.place, self._row.operator if self._attended() else None)

    def work_until(self, minutes: int) -> Process:
        """Works until so many minutes are done in all. It raises `Abandoned` if the work is given up."""
        env = self._context.env
        while self.worked < minutes:
            yield from self.wait_out_pause()
            if self._machine and self._machine.repaired:
                yield from self.wait_for(self._machine.repaired)
            if self.resumed:
                continue
            if self.cut_to is not None:
                minutes, self.cut_to = min(minutes, self.cut_to), None
                continue
            if not self._attended():
                self.let_operator_go()
            self._take_operator()
            if self._operator is not None and not self._operator.triggered:
                yield from self.stand_idle(self._operator)
            if self.resumed or self.cut_to is not None or (self._machine and self._machine.repaired):
                self.let_operator_go()
                continue
            self._since, self.is_active = int(env.now), True
            try:
                yield env.timeout(clock.finish(self.hours(), self._since, minutes - self.worked) - env.now)
            except simpy.Interrupt as interrupt:
                if interrupt.cause == ABANDON:
                    raise Abandoned from None
            else:
                self._pay_overtime()
                self.worked, self.is_active = minutes, False

    def wait_out_pause(self) -> Process:
        """Waits while the work is paused."""
        while self.resumed:
            yield from self.wait_for(self.resumed)

    def wait_for(self, event: simpy.Event) -> Generator[simpy.Event, Any, Any]:
        """Waits for an event through any interruption, and returns its value."""
        while True:
            try:
                return (yield event)
            except simpy.Interrupt as interrupt:
                if interrupt.cause == ABANDON:
                    raise Abandoned from None

    def stand_idle(self, event: simpy.Event) -> Process:
        """Keeps the workstation until an event or a pause comes. No report tells such time from work."""
        env = self._context.env
        self._waits_since = int(env.now)
        try:
            yield event
        except simpy.Interrupt as interrupt:
            if interrupt.cause == ABANDON:
                raise Abandoned from None
        self._book_idle_time()

    def stop(self) -> None:
        """Counts the minutes worked up to now, and frees the operator. The caller interrupts the process."""
        self.count_up()
        self._book_idle_time()
        self.let_operator_go()

    def count_up(self) -> None:
        """Counts the minutes worked up to now. The caller interrupts the process."""
        if self.is_active:
            self._pay_overtime()
            self.worked += clock.worked(self.hours(), self._since, int(self._context.env.now))
            self.is_active = False

    def let_operator_go(self) -> None:
        """Frees the operator, or stops waiting for one."""
        if self._operator is not None:
            self._operator.cancel()
            self._operator.resource.release(self._operator)
            self._operator = None

    def _pay_overtime(self) -> None:
        if self._station and self._context.hours.has_extra:
            span = self._since, int(self._context.env.now)
            minutes = clock.worked(self.hours(), *span) - clock.worked(self.hours(usual=True), *span)
            self.premium += (premium := minutes / 60 * self._station.overtime_premium)
            self._context.accounts.spend(self._row.order, premium)

    def _book_idle_time(self) -> None:
        context, since, self._waits_since = self._context, self._waits_since, None
        if since is not None and self._station:
            hours = context.hours(self._row.place) if self._machine else ALWAYS
            minutes = clock.worked(hours, since, int(context.env.now))
            rate = self._station.cost_per_hour + self._station.overtime_premium * context.hours.has_extra
            context.accounts.doubt(self._row.order, max(0, minutes) / 60 * rate)

    def _attended(self) -> bool:
        setting_up = self.worked < self._setup
        return bool(self._row.operator and self._station and (setting_up or self._station.attended == "always"))

    def _take_operator(self) -> None:
        if self._attended() and self._operator is None:
            self._operator = self._context.operators[str(self._row.operator)].request()
