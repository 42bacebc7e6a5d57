"""The virtual floor: workstations that follow their dispatch lists."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import simpy

from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import round_up
from earnshop_models.protocol.messages import DispatchedOperation, DispatchList, OperationFinished, OperationStarted
from earnshop_simulation.shop import clock, parameters
from earnshop_simulation.shop.accounts import Accounts
from earnshop_simulation.shop.breakdowns import break_now_and_then
from earnshop_simulation.shop.clock import MINUTE, Process
from earnshop_simulation.shop.context import FloorContext, Machine
from earnshop_simulation.shop.early_starts import earliest_start
from earnshop_simulation.shop.list_changes import ListChanges
from earnshop_simulation.shop.loads import listed_with, load_of
from earnshop_simulation.shop.needs import equipped, step_of
from earnshop_simulation.shop.pieces import LotStep
from earnshop_simulation.shop.reporting import Key, Reporter, key_of
from earnshop_simulation.shop.resources import Resources
from earnshop_simulation.shop.truth import Truth
from earnshop_simulation.shop.work import Work

_Start = tuple[DispatchedOperation, Machine | None, int]


class Floor:
    """The virtual workstations and operators. They start what the dispatch lists say, and report to `reporter`.

    Where a slip has made a list wrong, they do no work twice, and none on pieces that do not exist.
    """

    def __init__(self, env: simpy.Environment, plant: Plant, truth: Truth, accounts: Accounts) -> None:
        self._env, self._plant, self._truth, self._accounts, self.zone = env, plant, truth, accounts, plant.zone
        self.reporter = Reporter(env, plant.zone, truth)
        self.list_changes = ListChanges()
        self._lists: dict[str, DispatchList] = {}
        self._instant: dict[str, list[DispatchedOperation]] = {}
        """By workstation: the rows that take no time, and so need not wait until it is free."""
        self._work: dict[tuple[str, ...], Work] = {}
        """By operation and, for a part of a divided lot, by its place too."""
        self._held: set[str] = set()
        self._machines = {name: Machine() for name in plant.stations}
        self._context = FloorContext(
            env=env,
            plant=plant,
            hours=PlantHours(plant),
            truth=truth,
            accounts=accounts,
            resources=Resources(env, plant),
            reporter=self.reporter,
        )
        if not truth.is_certain:
            for name, machine in self._machines.items():
                env.process(break_now_and_then(self._context, name, machine))

    @property
    def is_busy(self) -> bool:
        """Whether work is going on, or a report is still to come."""
        return self.reporter.owes() or any(not (work.done.triggered or work.is_paused) for work in self._work.values())

    def post(self, dispatch_list: DispatchList) -> None:
        """Takes a new dispatch list in place of the workstation's last one."""
        place, rows = dispatch_list.workstation, dispatch_list.operations
        self._lists[place] = dispatch_list
        if (machine := self._machines.get(place)) is None:
            return
        self._instant[place] = [row for row in rows if not (row.end > row.start or row.running)]
        self.list_changes.listed(place, next(map(key_of, filter(self._waits, rows)), None))
        for row in (row for row in rows if row.running):
            if (work := self._begun(row)) in machine.works and work:
                work.follow(row)

    def change_shift(self, name: str, shift: ExtraShift | None) -> None:
        """Works an extra shift from now on, in place of any with that id. None only cancels that one."""
        for work in self._work.values():
            work.before_new_hours()
        hours = self._context.hours
        others = [one for one in hours.shifts if one.id != name]
        self._context.hours = hours.with_shifts([*others, shift] if shift else others)

    def cancel(self, order: str) -> None:
        """Stops all work on an order."""
        for work in self._work_on(order):
            work.abandon()

    def hold(self, order: str) -> None:
        """Takes an order's work off the workstations. What is at a subcontractor goes on."""
        self._held.add(order)
        for work in self._work_on(order):
            work.pause(tell=False)

    def release(self, order: str) -> None:
        """Lets a held order's work go on, once it is listed."""
        self._held.discard(order)

    def start_work(self) -> int | None:
        """Starts the listed work that can begin now. Returns when time alone next lets some begin."""
        now, starts = int(self._env.now), []
        self._work = {key: work for key, work in self._work.items() if not work.done.triggered}
        for work in self._work.values():
            if work.has_run_dry and self._is_cut_off(work.row):
                work.pause()  # It could otherwise keep its workstation from the very work that it waits for.
        if self.reporter.outbox:
            return None  # The lists are about to change.
        for row, machine, start in self._next_work():
            if start > now:
                starts.append(start)
                continue
            load = [row, *self._rest_of_load(row)] if machine else [row]
            if all(self._can_start(one, machine) for one in load):
                self._start_together(load, machine)
            elif lost := next(filter(self._has_lost_its_pieces, load), None):
                names = lost.model_dump(include={"order", "job", "operation", "workstation", "subcontractor"})
                self.reporter.send(OperationFinished(**names, good=0, minutes=0))
        return min(starts, default=None)

    def _work_on(self, order: str) -> list[Work]:
        return [work for key, work in self._work.items() if key[0] == order and not work.done.triggered]

    def _begun(self, row: DispatchedOperation) -> Work | None:
        """The work that a row goes on with: that on its place, or else what it takes over."""
        key = key_of(row)
        if not (row.part or key in self.reporter.divided):
            return self._work.get(key)
        own = {work.row.place: work for name, work in self._work.items() if name[:3] == key and not work.done.triggered}
        return own.get(row.place) or (own.get(row.part) if row.part else self._work.get(key))

    def _set_aside(self, row: DispatchedOperation, earlier: Work | None) -> None:
        """Gets the pieces for a part of a divided lot from the work that has them, if any does."""
        key = key_of(row)
        self.reporter.divided.add(key)
        self.reporter.catch_up(key)
        if earlier:
            earlier.hand_on(row.quantity)
        elif (main := self._work.get(key)) and not main.done.triggered:
            rows = (one for listed in self._lists.values() for one in listed.operations if key_of(one) == key)
            main.give_away(row.quantity, next((one.quantity for one in rows if self._begun(one) is main), None))

    def _next_work(self) -> Iterator[_Start]:
        """Each row that may be next and is ready, with the workstation that it takes and the time of its start."""
        for work in [work for work in self._work.values() if work.is_paused and self._is_dropped(work.row)]:
            # Half-done work is finished, though the plan can do without the rest of it.
            yield work.row, self._machines[work.row.place], self._next_open(work.row, 0)
        lists = list[tuple[Machine | None, Sequence[DispatchedOperation]]]()
        for place, dispatch_list in self._lists.items():
            machine = self._machines.get(place)
            is_taken = machine is not None and (machine.works or machine.repaired)
            if rows := self._instant[place] if is_taken else dispatch_list.operations:
                lists.append((machine, rows))
        if self._truth.starts_early and (self._plant.operators or self._plant.tools):
            # An operator or a tool goes to the job that is meant to start first.
            lists.sort(key=lambda one: next((row for row in one[1] if row.ready), one[1][0]).start)
        for machine, listed in lists:
            yield from self._next_on(machine, listed)

    def _next_on(self, machine: Machine | None, rows: Sequence[DispatchedOperation]) -> Iterator[_Start]:
        """The same for one list. Workers who start early go down it until the workstation is taken."""
        is_open, has_gap, starts_early = True, False, self._truth.starts_early
        for row in rows:
            if starts_early and not (row.ready or row.order in self.reporter.slipped):
                continue
            taken = machine if row.running or row.end > row.start else None
            if taken and (taken.works or not is_open):
                continue
            begun = self._begun(row)
            paused = begun is not None and begun.is_paused
            if self.reporter.is_behind(key_of(row)) and not paused:
                has_gap |= taken is not None  # The list keeps time free for work that needs none.
                continue
            runs = row.running and not paused
            is_open = is_open and not (taken and (runs or not starts_early))
            if not runs and (start := self._start_of(row, taken, has_gap=has_gap)) is not None:
                yield row, taken, start

    def _start_of(self, row: DispatchedOperation, machine: Machine | None, *, has_gap: bool) -> int | None:
        if (arrived := self._arrived_unbooked(row)) is not None:
            return self._next_open(row, arrived)
        if not (row.ready and row.order in self._accounts.open):
            return None
        # Work on transfer batches is planned so that it does not run dry, which an early start would undo.
        if self._truth.starts_early and not any(work.feeds(row) for work in self._work_on(row.order)):
            return earliest_start(self._context, row, machine)
        return self._next_open(row, 0) if has_gap and machine else clock.ticks(row.start)

    def _waits(self, row: DispatchedOperation) -> bool:
        """Whether a row's work has yet to begin, or to go on after a pause."""
        begun = self._begun(row)
        if begun and begun.row.place == row.place and not begun.done.triggered:
            return begun.is_paused
        return not (row.running or self.reporter.is_behind(key_of(row)))

    def _rest_of_load(self, row: DispatchedOperation) -> list[DispatchedOperation]:
        """The lots that are listed to go in with a row, and have yet to."""
        return list(filter(self._waits, listed_with(row, self._lists[row.place].operations)))

    def _is_all_there(self, row: DispatchedOperation) -> bool:
        """Whether a whole lot has come, as it must for a load."""
        arrived = self._arrived_unbooked(row)
        is_ready = row.ready if arrived is None else arrived <= self._env.now
        return is_ready and not any(work.feeds(row) for work in self._work_on(row.order))

    def _arrived_unbooked(self, row: DispatchedOperation) -> int | None:
        """When a lot came from an operation whose finish the lists do not know of."""
        if row.order not in self.reporter.slipped:
            return None
        pieces = self._accounts.pieces(row.order)
        before = pieces.before(step_of(row))
        if before is None or (ended := self.reporter.unbooked_finish((row.order, row.job, before.operation))) is None:
            return None
        operations = pieces.jobs[before.job].routing(before.routing).operations
        return ended + MINUTE * round_up(next(one.wait_after_min for one in operations if one.id == before.operation))

    def _next_open(self, row: DispatchedOperation, earliest: int) -> int:
        time = max(earliest, int(self._env.now))
        if row.workstation is None:
            return time
        return clock.next_open(self._context.hours(row.place, row.operator, *row.relief), time)

    def _is_listed(self, key: Key) -> bool:
        return any(key_of(row) == key for listed in self._lists.values() for row in listed.operations)

    def _is_dropped(self, row: DispatchedOperation) -> bool:
        """Whether the plan no longer has begun work. On a full list it may be only out of sight."""
        full = len(self._lists[row.place].operations) >= self._plant.control.dispatch_length
        return not (full or self._is_listed(key_of(row)))

    def _is_cut_off(self, row: DispatchedOperation) -> bool:
        return any(work.is_paused and work.feeds(row) for work in self._work.values())

    def _can_start(self, row: DispatchedOperation, machine: Machine | None) -> bool:
        earlier = self._begun(row)
        if row.order not in self._accounts.open or row.order in self._held:
            return False
        if earlier and not (earlier.is_paused or (earlier.is_stranded and earlier.row.place != row.place)):
            return False
        if earlier and earlier.is_paused and earlier.row.place == row.place:
            machine, row = self._machines[row.place], earlier.row
            if earlier.has_run_dry and self._is_cut_off(row):
                return False
        elif not self._pieces_for(row, earlier):
            return False
        if machine is None:
            return True
        lacks_pieces = self._plant.stations[row.place].load_capacity and not (earlier or self._is_all_there(row))
        return not (machine.works or machine.repaired or lacks_pieces)

    def _has_lost_its_pieces(self, row: DispatchedOperation) -> bool:
        """Whether a row has no pieces though all is booked. A lot that a miscount called for may have taken them."""
        reporter = self.reporter
        is_booked = not (reporter.outbox or reporter.owes(row.order) or self._work_on(row.order))
        return row.ready and is_booked and row.order in self._accounts.open and not self._pieces_for(row, None)

    def _pieces_for(self, row: DispatchedOperation, earlier: Work | None) -> int:
        """The pieces that a row gets. After a slip, the list may name more than there are."""
        if row.order not in self.reporter.slipped or (earlier and earlier.is_rework):
            return row.quantity
        coming = Counter[LotStep]()
        for work in self._work_on(row.order):
            if work.is_rework:
                coming[work.step] -= work.pieces
            elif work.feeds(row):
                coming[work.step] += work.pieces
        waiting = self._accounts.pieces(row.order).waiting(step_of(row), coming)
        own = earlier.pieces - earlier.made() if earlier else 0
        return row.quantity if waiting is None else max(bool(own), min(row.quantity, waiting + own))

    def _start_together(self, load: list[DispatchedOperation], machine: Machine | None) -> None:
        """Starts one row, or those of a load, if the operator and the tools are free."""
        for row in equipped(self._context, load, machine) if machine else load:
            self._start(row, machine)
        if machine and self._plant.stations[load[0].place].load_capacity and machine.works:
            whole = load_of([work.needs_left() for work in machine.works])
            for work in machine.works:
                work.join(whole)

    def _start(self, row: DispatchedOperation, machine: Machine | None) -> None:
        earlier = self._begun(row)
        if row.workstation:
            self.list_changes.started(row.workstation, key_of(row))
        if earlier and earlier.row.place == row.place:
            earlier.resume(row)
            return
        if row.part:
            self._set_aside(row, earlier)
            earlier = None
        pieces, feeders = self._accounts.pieces(row.order), [work for work in self._work.values() if work.feeds(row)]
        # Reports name no routing, so only its first start tells the controller which one a lot has taken.
        tells_routing = len(pieces.jobs[step_of(row).job].routings) > 1 and all(s.lot != row.job for s in pieces.taken)
        work = self._begin(
            Work(self._context, row.but(quantity=self._pieces_for(row, earlier)), machine, feeders, earlier)
        )
        started = OperationStarted(**work.names(), operator=row.operator)
        if earlier or tells_routing:
            self.reporter.send(started)
            return
        listed = self._lists[row.place].operations if machine else ()
        others = [one for one in listed if one.order != row.order and key_of(one) not in self._work]
        self.reporter.start(started, others, may_skip=not (work.is_last or row.remake_of))

    def _begin(self, work: Work) -> Work:
        row = work.row
        self._work[(*key_of(row), row.place) if row.part else key_of(row)], work.on_finish = work, self._after_finish
        return work

    def _after_finish(self, work: Work, good: int) -> None:
        """Has some pieces reworked at once, if the shift goes on and none has been passed on."""
        row, now, machine = work.row, int(self._env.now), self._machines.get(work.row.place)
        if self.reporter.is_behind(key_of(row)):
            self._env.process(self._chase(key_of(row)))
        rng = self._truth.happens(self._truth.settings.rework_share, "rework", *key_of(row))
        if not (rng and good and machine and work.took_time) or work.is_rework or work.passes_batches_on:
            return
        is_free = not (machine.works or machine.repaired) and self._next_open(row, now) == now
        if not (is_free and work.job.makes_pieces and row.order in self._accounts.open):
            return
        pieces = math.ceil(good * rng.uniform(*parameters.REWORK_SHARE_OF_LOT))
        undivided = key_of(row) not in self.reporter.divided
        for again in equipped(self._context, [row.but(quantity=pieces)], machine) if undivided else ():
            self._begin(Work(self._context, again, machine, [], None, is_rework=True))
            self.reporter.send(
                OperationStarted(**work.names(), operator=again.operator, quantity=again.quantity, rework=True)
            )

    def _chase(self, key: Key) -> Process:
        """Has a finished step booked after all, if it stays on a list."""
        while self.reporter.is_behind(key) and (key[0] in self._accounts.open or self.reporter.owes(key[0])):
            yield self._env.timeout(parameters.CHASED_AFTER_MIN * MINUTE)
            if self._is_listed(key):
                self.reporter.catch_up(key)
