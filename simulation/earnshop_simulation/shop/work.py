"""One operation being carried out, as a SimPy process."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import simpy
from simpy.resources.resource import Request

from earnshop_models.domain.bills import material_cost_of
from earnshop_models.domain.fields import Record
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import ScheduledOperation
from earnshop_models.domain.times import round_up
from earnshop_models.domain.working_time import ALWAYS, WorkingTime
from earnshop_models.engine.problem import Station
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.forecasts import described_effort
from earnshop_models.protocol.messages import (
    DispatchedOperation,
    OperationFinished,
    OperationProgressed,
    OperationStarted,
)
from earnshop_simulation.shop import clock
from earnshop_simulation.shop.accounts import Accounts
from earnshop_simulation.shop.truth import Truth

Key = tuple[str, str, str]
Process = Generator[simpy.Event, Any, None]


@dataclass
class Machine:
    """The state of a virtual workstation: its work, the family that it is set up for, and any breakdown."""

    work: "Work | None" = None
    family: str = ""
    repaired: simpy.Event | None = None
    """Set while it is down."""


class FloorContext(NamedTuple):
    """What all work on the virtual floor shares."""

    env: simpy.Environment
    plant: Plant
    hours: PlantHours
    truth: Truth
    accounts: Accounts
    operators: dict[str, simpy.Resource]
    reports: list[Record]


class Work:
    """One operation being carried out. It reports its start, progress and finish, and books its costs."""

    def __init__(
        self,
        context: FloorContext,
        row: DispatchedOperation,
        machine: Machine | None,
        feeders: list["Work"],
        earlier: "Work | None",
    ) -> None:
        """`earlier` is the same operation, stranded on a broken workstation; `feeders` still send it pieces."""
        self._context, self._row, self._machine, self._feeders = context, row, machine, feeders
        env, plant, order = context.env, context.plant, context.accounts.enquiries[row.order]
        self._job = next(job for job in order.jobs_in(plant) if job.id == (row.remake_of or row.job))
        self._operations = self._job.routing(row.routing).operations
        self._operation = next(operation for operation in self._operations if operation.id == row.operation)
        option = next(option for option in self._operation.options if option.place == row.place)
        question = Question(
            option=option,
            quantity=row.quantity,
            product=order.product,
            job=self._job.id,
            operation=row.operation,
            features=order.features,
        )
        stated = described_effort(context.truth.plant(plant), question, row.settings)
        pace = context.truth.pace(row.place, row.order, row.job, row.operation)
        self._station = plant.stations.get(row.place)
        change = self._change_over(self._job.family or order.product or self._job.id)
        self._setup = change + round_up(stated.setup * pace)
        self._minutes = change + round_up((stated.setup + stated.run) * pace, plant.control.step_min)
        self._cost = stated.cost * pace + change / 60 * self._station.cost_per_hour if self._station else stated.cost
        self._began = self._since = int(env.now)
        self._worked, self._active = 0, False
        self._made_before: int = earlier._made() if earlier else 0
        self._operator: Request | None = None
        self.done: simpy.Event = earlier.done if earlier else env.event()
        if earlier:
            earlier.abandon(moved=True)
        elif self._operation is self._operations[0]:
            context.accounts.spend(row.order, material_cost_of(order.jobs_in(plant), self._job) * row.quantity)
        if machine:
            machine.work = self
        self._take_operator()
        context.reports.append(OperationStarted(**self._names(), operator=row.operator))
        self._process = env.process(self._run())

    @property
    def is_stranded(self) -> bool:
        """Whether its workstation is down."""
        return self._machine is not None and self._machine.repaired is not None

    def feeds(self, row: DispatchedOperation) -> bool:
        """Whether that operation, starting now, lives on this one's transfer batches."""
        own = self._row
        if row.order != own.order or not self._operation.transfer_batch:
            return False
        names = [operation.id for operation in self._operations]
        if row.job == own.job:
            return row.operation in names[names.index(own.operation) + 1 :]
        jobs = self._context.accounts.enquiries[row.order].jobs_in(self._context.plant)
        return not own.remake_of and any(job.id == row.job and own.job in job.after for job in jobs)

    def _names(self) -> dict[str, Any]:
        return self._row.model_dump(include={"order", "job", "operation", "workstation", "subcontractor"})

    def _change_over(self, family: str) -> int:
        if not (self._machine and self._station):
            return 0
        step = self._context.plant.control.step_min
        table = {(c.from_family, c.to_family): round_up(c.minutes, step) for c in self._station.changeovers}
        before, self._machine.family = self._machine.family, family
        return Station(changeovers=table).changeover(before, family)

    def _attended(self) -> bool:
        setting_up = self._worked < self._setup
        return bool(self._row.operator and self._station and (setting_up or self._station.attended == "always"))

    def _hours(self) -> WorkingTime:
        if self._machine is None:
            return ALWAYS
        return self._context.hours(self._row.place, self._row.operator if self._attended() else None)

    def _take_operator(self) -> None:
        if self._attended() and self._operator is None:
            self._operator = self._context.operators[str(self._row.operator)].request()

    def _let_operator_go(self) -> None:
        if self._operator is not None:
            self._operator.cancel()
            self._operator.resource.release(self._operator)
            self._operator = None

    def _made(self) -> int:
        run = self._minutes - self._setup
        share = max(0, self._worked - self._setup) / run if run else 0
        return self._made_before + min(self._row.quantity - 1, int(self._row.quantity * share))

    def _run(self) -> Process:
        batch, row = self._operation.transfer_batch, self._row
        try:
            yield from self._work_until(self._setup)
            if batch and self._made_before < batch < self._made_before + row.quantity and self._machine:
                share = (batch - self._made_before) / row.quantity
                yield from self._work_until(self._setup + round_up(share * (self._minutes - self._setup)))
                self._context.reports.append(OperationProgressed(**self._names(), good=batch))
            yield from self._work_until(self._minutes)
            self._let_operator_go()
            pieces = self._made_before + row.quantity
            for feeder in self._feeders:
                pieces = min(pieces, (yield from self._wait_for(feeder.done)))
        except _Abandoned:
            return
        scrap = self._context.truth.scrap(pieces, row.order, row.job, row.operation) * self._job.makes_pieces
        scrap *= self._station is not None
        self._leave(1.0)
        # Where there are no settings, the cost is the hours at their rate, and is no news.
        cost = self._cost if row.settings else None
        self._context.reports.append(
            OperationFinished(**self._names(), good=pieces - scrap, scrap=scrap, cost=cost, settings=row.settings)
        )
        self.done.succeed(pieces - scrap)

    def _wait_for(self, event: simpy.Event) -> Generator[simpy.Event, Any, Any]:
        while True:
            try:
                return (yield event)
            except simpy.Interrupt as interrupt:
                if interrupt.cause == "abandon":
                    raise _Abandoned from None

    def _work_until(self, minutes: int) -> Process:
        env = self._context.env
        while self._worked < minutes:
            if self._machine and self._machine.repaired:
                yield from self._wait_for(self._machine.repaired)
            if not self._attended():
                self._let_operator_go()
            self._take_operator()
            if self._operator is not None and not self._operator.triggered:
                yield from self._wait_for(self._operator)
            if self.is_stranded:
                self._let_operator_go()
                continue
            self._since, self._active = int(env.now), True
            try:
                yield env.timeout(clock.finish(self._hours(), self._since, minutes - self._worked) - env.now)
            except simpy.Interrupt as interrupt:
                if interrupt.cause == "abandon":
                    raise _Abandoned from None
            else:
                self._worked, self._active = minutes, False

    def _stop(self) -> None:
        if self._active:
            self._worked += clock.worked(self._hours(), self._since, int(self._context.env.now))
            self._active = False
        self._let_operator_go()

    def break_off(self) -> None:
        """Interrupts the work because its workstation has broken down, and reports the pieces made so far."""
        if self._active:
            self._stop()
            self._context.reports.append(OperationProgressed(**self._names(), good=self._made()))
            self._process.interrupt("down")

    def abandon(self, *, moved: bool = False) -> None:
        """Ends the work unfinished, and books what it has cost. With `moved`, it goes on at another workstation."""
        if not self._process.is_alive:
            return
        self._stop()
        self._leave(self._worked / self._minutes if self._machine and self._minutes else 1.0)
        self._process.interrupt("abandon")
        if not moved:
            self.done.succeed(0)

    def _leave(self, share_done: float) -> None:
        context, row = self._context, self._row
        if self._machine:
            self._machine.work = None
        context.accounts.spend(row.order, self._cost * share_done)
        fields = row.model_dump(include=set(ScheduledOperation.model_fields))
        start, end = (clock.moment(time, context.plant.zone) for time in (self._began, context.env.now))
        context.accounts.operations.append(ScheduledOperation(**fields | {"start": start, "end": end}))


class _Abandoned(Exception):
    """Ends a process whose order was cancelled, or whose work went on elsewhere."""
