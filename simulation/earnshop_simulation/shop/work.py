"""One operation being carried out, as a SimPy process."""

import math
from collections.abc import Callable, Generator, Iterator
from typing import Any, cast

import simpy

from earnshop_models.domain.bills import enough_for, material_cost_of
from earnshop_models.domain.results import ScheduledOperation
from earnshop_models.domain.times import round_up
from earnshop_models.protocol import messages as m
from earnshop_simulation.shop import clock, needs, parameters
from earnshop_simulation.shop.clock import MINUTE, Process
from earnshop_simulation.shop.context import FloorContext, Machine
from earnshop_simulation.shop.loads import LoadNeeds
from earnshop_simulation.shop.reporting import key_of
from earnshop_simulation.shop.timer import ABANDON, Abandoned, WorkTimer


class Work:
    """One operation being carried out on one place. It reports its progress and finish, and books its costs.

    Its `done` event gives the good pieces.
    """

    def __init__(
        self,
        context: FloorContext,
        row: m.DispatchedOperation,
        machine: Machine | None,
        feeders: list["Work"],
        earlier: "Work | None",
        *,
        is_rework: bool = False,
    ) -> None:
        """`earlier` is the same operation, stopped on another workstation; `feeders` still send it pieces."""
        self._context, self.row, self._machine, self._feeders = context, row, machine, feeders
        env, plant = context.env, context.plant
        self.step, self._pieces = needs.step_of(row), context.accounts.pieces(row.order)
        self.job = self._pieces.jobs[self.step.job]
        self._operations = self.job.routing(row.routing).operations
        self._operation = needs.operation_of(context, row)
        self._station = plant.stations.get(row.place)
        self.is_rework: bool = earlier.is_rework if earlier else is_rework
        self._topic = (*key_of(row), "rework") if self.is_rework else (*key_of(row), *filter(None, [row.part]))
        self._made_before: int = earlier.made() if earlier else 0
        self._counted = self._made_before
        self.spare: int = earlier.spare if earlier else self._spare_blanks()
        self._quantity: int = earlier.pieces - self._made_before if earlier and self.is_rework else row.quantity
        self._quantity += self.spare
        self.pieces: int = self._made_before + self._quantity
        """All that it is to make, here and on the workstations that it has left."""
        real = needs.real_effort(context, row, self._quantity, self._topic)
        setup, minutes = int(real.setup), int(real.setup + real.run)
        self._change = change = self._change_over(setup, minutes)
        self._minutes = change + needs.time_away(context, row.place, minutes)
        self._cost = real.cost + (change / 60 * self._station.cost_per_hour if self._station else 0)
        self._began, self._paid, self._paid_minutes = int(env.now), 0.0, 0
        self._in_loads = bool(self._station and self._station.load_capacity)
        self.has_run_dry = False
        """Whether it has worked its last minute, and only waits for pieces."""
        self.done: simpy.Event = earlier.done if earlier else env.event()
        self.on_finish: Callable[[Work, int], None] = lambda work, good: None
        if earlier:
            earlier.abandon(moved=True)
        self._take(self.pieces - (earlier.pieces if earlier else 0))
        if machine:
            machine.works.append(self)
        self._timer = WorkTimer(context, row, machine, change + setup)
        self._timer.on_handover = self._tell_of_start
        self._process = env.process(self._run())

    @property
    def is_stranded(self) -> bool:
        """Whether its workstation is down."""
        return self._machine is not None and self._machine.repaired is not None

    @property
    def is_paused(self) -> bool:
        """Whether it has given up its workstation for a while."""
        return self._timer.resumed is not None

    @property
    def passes_batches_on(self) -> bool:
        """Whether later work may begin on its first pieces."""
        return bool(self._operation.transfer_batch)

    @property
    def took_time(self) -> bool:
        """Whether it has had a workstation to itself."""
        return self._machine is not None and self._minutes > 0

    @property
    def is_last(self) -> bool:
        """Whether it ends its routing."""
        return self._operation is self._operations[-1]

    def feeds(self, row: m.DispatchedOperation) -> bool:
        """Whether that operation, starting now, lives on this one's transfer batches."""
        own = self.row
        if row.order != own.order or not self._operation.transfer_batch:
            return False
        names = [operation.id for operation in self._operations]
        if row.job == own.job:
            return row.operation in names[names.index(own.operation) + 1 :]
        return not own.remake_of and any(
            job.id == row.job and own.job in job.after for job in self._pieces.jobs.values()
        )

    def names(self) -> dict[str, Any]:
        """The fields that name it and its place in a report."""
        return self.row.model_dump(include={"order", "job", "operation", "workstation", "subcontractor"})

    def made(self) -> int:
        """The pieces that are through so far. The last one counts only with the finish, and so does a load."""
        run = self._minutes - self._timer.setup
        share = max(0, self._timer.worked - self._timer.setup) / run if run and not self._in_loads else 0
        return max(self._counted, self._made_before + min(self._quantity - 1, int(self._quantity * share)))

    def needs_left(self) -> LoadNeeds:
        """What it would still take in a load of its own."""
        worked, rate = self._timer.worked, self._station.cost_per_hour if self._station else 0
        return LoadNeeds(
            pieces=self._quantity,
            changeover=self._change,
            setup=max(0, self._timer.setup - worked - self._change),
            minutes=self._minutes - worked - self._change,
            cost=(self._cost - self._paid) / self._timer.load_share - self._change / 60 * rate,
        )

    def join(self, load: LoadNeeds) -> None:
        """Takes the time of the load that it has just gone into, and its share of the cost."""
        assert self._station
        timer, share = self._timer, self._quantity / load.pieces
        self._minutes = timer.worked + load.changeover + load.minutes
        self._cost = self._paid + share * (load.cost + load.changeover / 60 * self._station.cost_per_hour)
        timer.setup, timer.load_share = timer.worked + load.changeover + load.setup, share
        timer.begin(self.row)

    def follow(self, row: m.DispatchedOperation) -> None:
        """Takes the relief that its row now names."""
        crew = self._timer.crew
        relief = tuple(name for name in (row.operator, *row.relief) if name and name not in crew[:1])
        if crew and set(relief) != set(crew[1:]):
            self.before_new_hours()
            self._timer.change_relief(relief)
            others = (name for name in (*self.row.relief, *relief) if name != self.row.operator)
            self.row = self.row.but(relief=tuple(dict.fromkeys(others)))

    def break_off(self) -> None:
        """Interrupts the work because its workstation has broken down, and reports the pieces made so far."""
        if not self.has_run_dry:
            self._timer.stop()
            self._count(self.made())
            self._process.interrupt("down")

    def before_new_hours(self) -> None:
        """Counts its minutes under the hours that end now, and has it work out anew when it will be done."""
        if (self._timer.is_active or self._timer.is_waiting) and self._machine:
            self._timer.count_up()
            self._process.interrupt("hours")

    def give_away(self, pieces: int, listed: int | None) -> None:
        """Leaves up to so many pieces to another place. `listed` is what its own row still asks of it."""
        if self._timer.load_share < 1:
            return
        self.before_new_hours()
        left = self.pieces - self.made()
        spare = left if listed is None else self.pieces - self.spare - self._counted - listed
        if (given := min(pieces, spare, left - 1)) <= 0:
            return
        run = round_up((self._minutes - self._timer.setup) * (1 - given / self._quantity))
        minutes = max(self._timer.setup + run, min(self._minutes, self._timer.worked + 1))
        self._cost *= minutes / self._minutes if self._machine else 1
        self._minutes = self._timer.cut_to = minutes
        self._put_back(given)

    def hand_on(self, pieces: int) -> None:
        """Ends a part of a divided lot on a broken workstation. Its last `pieces` begin anew at another."""
        made = self.pieces - min(pieces, self.pieces)
        self._put_back(self.pieces - made)
        self.abandon(moved=True)
        self._pieces.counted.pop(self.done, None)
        self._pieces.good[self.step] += made
        self.done.succeed(made)

    def _put_back(self, pieces: int) -> None:
        """Returns pieces with their material, for another place to take."""
        accounts, material = self._context.accounts, self._material(pieces)
        self._pieces.taken[self.step] -= pieces
        self._quantity, self.pieces = self._quantity - pieces, self.pieces - pieces
        accounts.spend(self.row.order, -material)
        accounts.doubt(self.row.order, -material * self.is_paused)

    def pause(self, until: int | None = None, *, tell: bool = True) -> None:
        """Gives up the workstation until `resume`. Under a hold, the controller needs no one to `tell` it."""
        if self.is_paused or self._machine is None:
            return
        context = self._context
        self._timer.stop()
        self._leave(done=False)
        self._timer.resumed = context.env.event()
        context.accounts.doubt(self.row.order, self._material(self.pieces))
        if tell:
            if (made := self.made()) > self._counted:
                self._count(made)
            ends = None if until is None else clock.moment(until, context.plant.zone)
            named = self.row.model_dump(include={"order", "job", "operation", "workstation"})
            context.reporter.send(m.OperationPaused(**named, until=ends))
        if self._process is not context.env.active_process:
            self._process.interrupt("pause")

    def resume(self, listed: m.DispatchedOperation) -> None:
        """Goes on where it was paused, with the listed crew. Other work may have made a changeover necessary."""
        context, resumed = self._context, self._timer.resumed
        assert self._machine and self._station and resumed
        self.row, self._change = self.row.but(operator=listed.operator, relief=listed.relief), self._change_over()
        self._minutes += self._change
        self._cost += self._change / 60 * self._station.cost_per_hour * self._timer.load_share
        self._machine.works.append(self)
        self._began, self._timer.resumed = int(context.env.now), None
        self._timer.begin(self.row)
        context.accounts.doubt(self.row.order, -self._material(self.pieces))
        self._tell_of_start(self.row.operator)
        resumed.succeed()

    def abandon(self, *, moved: bool = False) -> None:
        """Ends the work unfinished, and books what it has cost. With `moved`, it goes on at another workstation."""
        if not self._process.is_alive:
            return
        accounts = self._context.accounts
        if self.is_paused:
            accounts.doubt(self.row.order, -self._material(self.pieces))
        else:
            self._timer.stop()
            self._leave(done=not (self._machine and self._minutes))
        self._process.interrupt(ABANDON)
        if not moved:
            # No report says how much of the material is spoiled, or what the subcontractor will charge.
            accounts.doubt(self.row.order, self._material(self.pieces) + (0 if self._station else self._cost))
            self.done.succeed(0)

    def _spare_blanks(self) -> int:
        """Only a job's first lot gets any, where it is cut from raw material and has further operations."""
        truth, job = self._context.truth, self.job
        first = self._operation is self._operations[0] and not (self.is_last or self.row.remake_of or self.row.part)
        is_raw = not any(self._pieces.jobs[name].routings for name in job.after)
        if not (first and is_raw and self._machine and job.makes_pieces) or self.is_rework:
            return 0
        rng = truth.happens(truth.settings.spare_share, "spare", *self._topic)
        return math.ceil(self.row.quantity * rng.uniform(*parameters.SPARE_SHARE_OF_LOT)) if rng else 0

    def _material(self, pieces: int) -> float:
        takes_some = self._operation is self._operations[0] and not self.is_rework
        return material_cost_of(list(self._pieces.jobs.values()), self.job) * pieces if takes_some else 0.0

    def _take(self, pieces: int) -> None:
        """Takes more pieces or gives some back. Material that has been drawn stays spent, and no report shows it."""
        accounts = self._context.accounts
        self._pieces.taken[self.step] += 0 if self.is_rework else pieces
        (accounts.spend if pieces > 0 else accounts.doubt)(self.row.order, self._material(abs(pieces)))

    def _change_over(self, setup: int = 0, minutes: int = 0) -> int:
        """Sets the workstation up for it. Returns what that adds to its minutes, of which `setup` may be saved."""
        if self._machine is None:
            return 0
        change = needs.change_for(self._context, self.row, self._machine, setup, minutes)
        self._machine.family = needs.set_up_for(self._context, self.row)
        return change

    def _tell_of_start(self, operator: str | None) -> None:
        self._context.reporter.send(m.OperationStarted(**self.names(), operator=operator))

    def _count(self, good: int) -> None:
        self._counted = max(self._counted, good)
        if not self.is_rework:
            self._pieces.counted[self.done] = self.step, self._counted
        self._context.reporter.count(m.OperationProgressed(**self.names(), good=good))

    def _run(self) -> Process:
        try:
            yield from self._timer.work_until(self._timer.setup)
            for minutes, act in sorted(self._milestones(), key=lambda one: one[0]):
                yield from self._timer.work_until(min(minutes, self._minutes))
                act()
            pieces = yield from self._work_to_the_end()
        except Abandoned:
            return
        self._finish(pieces)

    def _milestones(self) -> Iterator[tuple[int, Callable[[], None]]]:
        """What happens on the way, each with the minutes that are worked by then."""
        if self._in_loads:
            return  # Nothing comes out of a load before its end.
        truth, batch, run = self._context.truth, self._operation.transfer_batch, self._minutes - self._timer.setup
        if batch and self._made_before < batch < self.pieces and self._machine:
            yield (
                self._timer.setup + round_up((batch - self._made_before) / self._quantity * run),
                lambda: self._count(batch),
            )
        may_pause = self._machine and run > 1 and not self._operation.unbreakable
        if may_pause and (rng := truth.happens(truth.settings.pause_share, "pause", *self._topic, self.row.place)):
            length = rng.randint(*parameters.PAUSE_MIN) * MINUTE
            yield self._timer.setup + rng.randrange(1, run), lambda: self.pause(int(self._context.env.now) + length)
        if not self._station and (rng := truth.happens(truth.settings.new_date_share, "new date", *self._topic)):
            delay, back = rng.randint(*parameters.SUBCONTRACTOR_DELAY_MIN), rng.randrange(self.pieces)
            yield self._minutes, lambda: self._return_a_part(back, delay)

    def _return_a_part(self, pieces: int, delay: int) -> None:
        """On the day that all was due, the subcontractor sends some pieces and a date for the rest."""
        context = self._context
        self._minutes += (delay := needs.time_away(context, self.row.place, delay))
        if pieces:
            self._count(pieces)
        ends = clock.moment(context.env.now + delay * MINUTE, context.plant.zone)
        context.reporter.send(
            m.OperationExpected(**self.row.model_dump(include={"order", "job", "operation"}), ends=ends)
        )

    def _work_to_the_end(self) -> Generator[simpy.Event, Any, int]:
        """Works its last minute, and waits for the last of its pieces. Returns how many came."""
        timer = self._timer
        while True:
            yield from timer.wait_out_pause()
            if timer.worked < self._minutes:
                yield from timer.work_until(self._minutes)
                continue
            timer.let_go()
            if (feeder := next((one for one in self._feeders if not one.done.processed), None)) is None:
                return min([self.pieces, *map(self._pieces_from, self._feeders)])
            self.has_run_dry = True
            yield from timer.stand_idle(feeder.done)

    def _pieces_from(self, feeder: "Work") -> int:
        good = cast(int, feeder.done.value)
        return good if feeder.step.job == self.step.job else enough_for(feeder.job, good)

    def _finish(self, pieces: int) -> None:
        context, row = self._context, self.row
        if row.order in context.reporter.slipped and not self.is_rework:
            # It may have begun on pieces that were counted and do not exist.
            pieces = max(0, min(pieces, self.pieces + min(0, self._pieces.waiting(self.step) or 0)))
        self._take(pieces - self.pieces)
        if not self._station and self.pieces:
            context.accounts.doubt(row.order, self._cost * (1 - pieces / self.pieces))
        scrap = context.truth.scrap(pieces, *self._topic) * self.job.makes_pieces * (self._station is not None)
        self._pieces.good[self.step] += -scrap if self.is_rework else pieces - scrap
        self._pieces.counted.pop(self.done, None)
        self._leave(done=True)
        # Where there are no settings, the cost is the hours at their rate, and is no news.
        cost = self._cost + self._timer.premium if row.settings else None
        context.reporter.finish(
            m.OperationFinished(**self.names(), good=pieces - scrap, scrap=scrap, cost=cost, settings=row.settings),
            as_listed=pieces - scrap == row.quantity,
        )
        self.done.succeed(pieces - scrap)
        self.on_finish(self, pieces - scrap)

    def _leave(self, *, done: bool) -> None:
        """Frees the place, and pays for the minutes since it last did, or for all that is left once it is `done`."""
        context, row, timer = self._context, self.row, self._timer
        if self._machine:
            self._machine.works.remove(self)
        share = 1.0 if done else (timer.worked - self._paid_minutes) / max(1, self._minutes - self._paid_minutes)
        context.accounts.spend(row.order, money := (self._cost - self._paid) * share)
        self._paid, self._paid_minutes = self._paid + money, timer.worked
        fields = row.model_dump(include=set(ScheduledOperation.model_fields))
        fields |= {"quantity": self._quantity, "load_share": timer.load_share}
        start, end = (clock.moment(time, context.plant.zone) for time in (self._began, context.env.now))
        context.accounts.operations.append(ScheduledOperation(**fields | {"start": start, "end": end}))
