"""Counts the minutes that an operation works: in shifts, with its operator, and not while it is down or paused."""

from collections.abc import Callable, Generator
from typing import Any

import simpy

from earnshop_models.domain.working_time import ALWAYS, WorkingTime
from earnshop_models.protocol.messages import DispatchedOperation
from earnshop_simulation.shop import clock
from earnshop_simulation.shop.clock import Process
from earnshop_simulation.shop.context import FloorContext, Machine
from earnshop_simulation.shop.needs import operation_of

ABANDON = "abandon"
"""The cause of the interrupt that ends a process for good."""


class Abandoned(Exception):
    """Ends a process whose order was cancelled, or whose work went on elsewhere."""


class WorkTimer:
    """The working time of one operation on one place. Its first `setup` minutes may need the operator alone."""

    def __init__(self, context: FloorContext, row: DispatchedOperation, machine: Machine | None, setup: int) -> None:
        self._context, self._row, self._machine, self.setup = context, row, machine, setup
        self._station = context.plant.stations.get(row.place)
        self._tools = operation_of(context, row).tools if machine else ()
        self._since = self._crew_since = 0
        self._waits: tuple[int, WorkingTime] | None = None
        self.crew: tuple[str, ...] = ()
        """The operator who has the work, and then those who may relieve them."""
        self.on_handover: Callable[[str], None] = lambda operator: None
        self.worked, self.is_active = 0, False
        self.load_share = 1.0
        self.premium = 0.0
        """What its minutes in extra shifts have cost more than usual ones."""
        self.resumed: simpy.Event | None = None
        """Set while the work is paused."""
        self.cut_to: int | None = None
        """Set for a moment when the work has become shorter: its minutes in all."""
        self.begin(row)

    @property
    def is_waiting(self) -> bool:
        """Whether it stands idle on its workstation."""
        return self._waits is not None

    def begin(self, row: DispatchedOperation) -> None:
        """Takes the operator and the tools with which a row starts. The floor has seen that they are free."""
        resources = self._context.resources
        self.crew, self._crew_since = (row.operator, *row.relief) if row.operator else (), int(self._context.env.now)
        resources.take_tools(self._tools, self)
        if self._attended() and resources.can_mind(self.crew[0], row.place):
            resources.take_operator(self.crew[0], row.place, self)

    def change_relief(self, relief: tuple[str, ...]) -> None:
        """Lets others carry the work on. The caller has counted the minutes up to now."""
        span, before = (self._crew_since, int(self._context.env.now)), self.hours()
        self.crew, self._crew_since = (self.crew[0], *relief), span[1]
        # A list names a relief only once the plan needs one, but the ledger has counted on them all along.
        self._doubt(clock.worked(self.hours(), *span) - clock.worked(before, *span))

    def hours(self, *, usual: bool = False) -> WorkingTime:
        """The time in which its next minute can be worked. The `usual` time has no extra shifts."""
        if self._machine is None:
            return ALWAYS
        hours = self._context.hours.usual if usual else self._context.hours
        return hours(self._row.place, *(self.crew if self._attended() else ()))

    def work_until(self, minutes: int) -> Process:
        """Works until so many minutes are done in all. It raises `Abandoned` if the work is given up."""
        env = self._context.env
        while self.worked < minutes:
            if self.resumed:
                yield from self.wait_out_pause()
            elif self._machine and self._machine.repaired:
                yield from self.wait_for(self._machine.repaired)
            elif self.cut_to is not None:
                minutes, self.cut_to = min(minutes, self.cut_to), None
            elif lacking := self._equip():
                yield from self.stand_idle(lacking, self.hours())
            else:
                self._since, self.is_active = int(env.now), True
                end, worked = self._stretch(minutes)
                try:
                    yield env.timeout(end - env.now)
                except simpy.Interrupt as interrupt:
                    if interrupt.cause == ABANDON:
                        raise Abandoned from None
                else:
                    self._pay_overtime()
                    self.worked, self.is_active = worked, False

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

    def stand_idle(self, event: simpy.Event, hours: WorkingTime | None = None) -> Process:
        """Keeps the workstation until an event or a pause comes. No report tells such time in `hours` from work."""
        context = self._context
        self._waits = int(context.env.now), hours or (context.hours(self._row.place) if self._machine else ALWAYS)
        try:
            yield event
        except simpy.Interrupt as interrupt:
            if interrupt.cause == ABANDON:
                raise Abandoned from None
        self._book_idle_time()

    def stop(self) -> None:
        """Counts the minutes worked up to now, and frees operator and tools. The caller interrupts the process."""
        self.count_up()
        self.let_go()

    def count_up(self) -> None:
        """Counts the minutes worked or waited up to now. The caller interrupts the process."""
        if self.is_active:
            self._pay_overtime()
            self.worked += clock.worked(self.hours(), self._since, int(self._context.env.now))
            self.is_active = False
        self._book_idle_time()

    def let_go(self) -> None:
        """Frees the operator and the tools."""
        self._context.resources.free_operator(self)
        self._context.resources.free_tools(self)

    def _equip(self) -> simpy.Event | None:
        """Takes the tools and an operator who is on shift. Where it cannot, it returns the event to try again at."""
        context, resources, place = self._context, self._context.resources, self._row.place
        if not self._attended():
            resources.free_operator(self)
        # Tools come first, so that whoever has an operator can go on, and no two wait for each other.
        if not resources.has_tools(self._tools, self):
            return resources.next_freed()
        resources.take_tools(self._tools, self)
        if not self._attended():
            return None
        now = int(context.env.now)
        opens = {name: clock.next_open(context.hours(place, name), now) for name in self.crew}
        there = [name for name in self.crew if opens[name] == now or len(self.crew) == 1]
        if (free := next((name for name in there if resources.can_mind(name, place)), None)) is None:
            shifts = [context.env.timeout(opens[name] - now) for name in self.crew if name not in there]
            return context.env.any_of([*shifts, resources.next_freed()] if there else shifts)
        resources.take_operator(free, place, self)
        if free != self.crew[0]:
            self.crew = free, *(name for name in self.crew if name != free)
            self.on_handover(free)
        return None

    def _stretch(self, minutes: int) -> tuple[int, int]:
        """Until when it goes on as it is, which ends with a setup or a shift, and the minutes worked by then."""
        hours = self.hours()
        minutes = min(minutes, self.setup) if self.worked < self.setup else minutes
        end = clock.finish(hours, self._since, minutes - self.worked)
        if self._attended() and len(self.crew) > 1:
            shuts = clock.next_closed(self._context.hours(self._row.place, self.crew[0]), self._since, end)
            if shuts < end:
                return shuts, self.worked + clock.worked(hours, self._since, shuts)
        return end, minutes

    def _pay_overtime(self) -> None:
        if self._station and self._context.hours.has_extra:
            span = self._since, int(self._context.env.now)
            minutes = clock.worked(self.hours(), *span) - clock.worked(self.hours(usual=True), *span)
            self.premium += (premium := minutes / 60 * self._station.overtime_premium * self.load_share)
            self._context.accounts.spend(self._row.order, premium)

    def _book_idle_time(self) -> None:
        waits, self._waits = self._waits, None
        if waits:
            self._doubt(clock.worked(waits[1], waits[0], int(self._context.env.now)))

    def _doubt(self, minutes: int) -> None:
        if self._station:
            rate = self._station.cost_per_hour + self._station.overtime_premium * self._context.hours.has_extra
            self._context.accounts.doubt(self._row.order, max(0, minutes) / 60 * rate)

    def _attended(self) -> bool:
        always = self._station is not None and self._station.attended == "always"
        return bool(self.crew and self._machine and (always or self.worked < self.setup))
