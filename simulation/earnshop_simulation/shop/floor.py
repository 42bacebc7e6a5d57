"""The virtual floor: workstations that follow their dispatch lists, work in shifts, and break down."""

from collections.abc import Generator
from typing import Any

import simpy

from earnshop_models.domain.fields import Record
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.protocol.messages import DispatchedOperation, DispatchList, WorkstationDown, WorkstationUp
from earnshop_simulation.shop import clock, parameters
from earnshop_simulation.shop.accounts import Accounts
from earnshop_simulation.shop.clock import MINUTE
from earnshop_simulation.shop.truth import Truth
from earnshop_simulation.shop.work import FloorContext, Key, Machine, Work


class Floor:
    """The virtual workstations and operators.

    They start what the dispatch lists say, and leave what they report in `reports`.
    """

    def __init__(self, env: simpy.Environment, plant: Plant, truth: Truth, accounts: Accounts) -> None:
        self._env, self._plant, self._truth = env, plant, truth
        self.reports: list[Record] = []
        self._lists: dict[str, DispatchList] = {}
        self._work: dict[Key, Work] = {}
        self._machines = {name: Machine() for name in plant.stations}
        operators = {operator.id: simpy.Resource(env) for operator in plant.operators}
        self._context = FloorContext(
            env=env,
            plant=plant,
            hours=PlantHours(plant),
            truth=truth,
            accounts=accounts,
            operators=operators,
            reports=self.reports,
        )
        if not truth.exact:
            for name in plant.stations:
                env.process(self._break_now_and_then(name))

    def post(self, dispatch_list: DispatchList) -> None:
        """Takes a new dispatch list in place of the workstation's last one."""
        self._lists[dispatch_list.workstation] = dispatch_list

    def cancel(self, order: str) -> None:
        """Stops all work on an order."""
        for key, work in self._work.items():
            if key[0] == order:
                work.abandon()

    def start_work(self) -> int | None:
        """Starts what the lists say should have started by now. Returns when they next name a start."""
        now, starts = int(self._env.now), []
        self._work = {key: work for key, work in self._work.items() if not work.done.triggered}
        for place, dispatch_list in self._lists.items():
            machine, first = self._machines.get(place), True
            for row in dispatch_list.operations:
                holds = machine is not None and (row.end > row.start or row.running)
                if holds and not first:
                    continue
                first = first and not holds
                if row.running or not row.ready:
                    continue
                if (start := clock.ticks(row.start)) > now:
                    starts.append(start)
                elif self._can_start(row, machine if holds else None):
                    self._start(row, machine if holds else None)
        return min(starts, default=None)

    def _can_start(self, row: DispatchedOperation, machine: Machine | None) -> bool:
        earlier = self._work.get((row.order, row.job, row.operation))
        if row.order not in self._context.accounts.open or (earlier and not earlier.is_stranded):
            return False
        if machine is None:
            return True
        busy = row.operator is not None and self._context.operators[row.operator].count > 0
        return not (machine.work or machine.repaired or busy)

    def _start(self, row: DispatchedOperation, machine: Machine | None) -> None:
        key = row.order, row.job, row.operation
        feeders = [work for work in self._work.values() if work.feeds(row)]
        self._work[key] = Work(self._context, row, machine, feeders, self._work.get(key))

    def _break_now_and_then(self, name: str) -> Generator[simpy.Event, Any, None]:
        env, machine, settings = self._env, self._machines[name], self._truth.settings
        rng, hours = self._truth.stream("breakdowns", name), self._context.hours(name)
        while True:
            uptime = 1 + round(
                min(60 * rng.expovariate(1 / settings.hours_between_failures), parameters.LONGEST_UPTIME_MIN)
            )
            repair = 1 + round(60 * rng.expovariate(1 / settings.repair_hours))
            guess = None
            if rng.random() >= parameters.UNFORESEEABLE_SHARE:
                guess = 1 + round(repair * rng.lognormvariate(0, parameters.REPAIR_GUESS_SIGMA))
            yield env.timeout(clock.finish(hours, int(env.now), uptime) - env.now)
            if uptime > parameters.LONGEST_UPTIME_MIN:
                continue
            machine.repaired = repaired = env.event()
            if machine.work:
                machine.work.break_off()
            expected = clock.moment(env.now + guess * MINUTE, self._plant.zone) if guess else None
            self.reports.append(WorkstationDown(workstation=name, expected_up=expected))
            yield env.timeout(repair * MINUTE)
            machine.repaired = None
            repaired.succeed()
            self.reports.append(WorkstationUp(workstation=name))
