"""What remains of an order, as steps for the planning engine. Begun work keeps its constraints."""

from collections.abc import Iterator
from typing import NamedTuple

from earnshop_models.control.book.ledger import Progress, Stage
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.floor.worked_time import takes_material
from earnshop_models.control.orders.estimates import Where
from earnshop_models.control.orders.lots import feeders
from earnshop_models.control.orders.options import Assignment, find_operation, material_date
from earnshop_models.control.orders.pieces import flow
from earnshop_models.control.replanning import begun_work, transfers
from earnshop_models.control.replanning.begun_work import Remainder, Supply, is_running
from earnshop_models.control.replanning.modes import FreshModes, released, staffed, why_no_mode
from earnshop_models.control.splitting.portions import divided, division_of
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.routings import Job, Operation, Routing
from earnshop_models.domain.times import minute_after, round_up
from earnshop_models.engine.problem import Mode, Step

AWAITED = "\tawaited"
"""The part of a running operation whose pieces have yet to come. No place can have this name."""


class Impossible(InputError):
    """No plan can ever hold this work."""


class _FinishedPredecessor(NamedTuple):
    """Finished work that the next step may still have to wait after."""

    ready: int
    early_pieces: int
    per_piece: float


class _Predecessors(NamedTuple):
    """What the next step has to wait for."""

    steps: tuple[int, ...] = ()
    ended: tuple[_FinishedPredecessor, ...] = ()
    supplies: tuple[Supply, ...] = ()
    """Those of the steps that have begun to send it pieces."""


class _RemainingOperation(NamedTuple):
    """An operation with what is left of it, and the modes for each remainder."""

    operation: Operation
    stage: Stage
    progress: Progress | None
    work: tuple[tuple[Remainder, tuple[Mode, ...]], ...]
    is_divided: bool = False


class _RunningStep(NamedTuple):
    """A step that is running, with what its minutes are worked out from."""

    number: int
    assignment: Assignment
    rest: Remainder


def awaited_material(order: OpenOrder, lot: Lot, name: str) -> int:
    """The minute until which an operation waits for material. Work that begins shows that there is some."""
    if lot.progress and not order.stops:
        return 0
    arrives, wait = material_date(order, order.job(lot.job)), order.material.waits.get(lot.id)
    ordered = wait.until if wait and not lot.progress else 0
    if arrives is None or lot.first:
        return ordered
    if not lot.progress:
        return max(ordered, minute_after(arrives))
    if not takes_material(order, lot, name):
        return 0
    told = max((stop.stamp for stop in order.stops if stop.job == lot.job), default=None)
    parts = lot.progress[name].parts if name in lot.progress else ()
    started = max((spell.start for part in parts for spell in part.spells if spell.started), default=None)
    return minute_after(arrives) if told and (started is None or started < told) else 0


class StepBuilder:
    """Turns what remains of one order into steps."""

    def __init__(self, floor: FloorState, order: OpenOrder, fresh: FreshModes | None = None) -> None:
        self._floor, self._order, self._fresh = floor, order, fresh or FreshModes(order)
        self._steps: list[Step] = []
        self._warnings: dict[str, str] = {}
        self._pins = {(pin.job, pin.operation): pin for pin in order.enquiry.pins}
        self._spare: dict[tuple[str, str], list[_Predecessors]] = {}
        """By job and operation: what the pieces that other lots leave in front of it have yet to go through."""
        self._running: list[_RunningStep] | None = None if order.divisions else []
        """None where time changes more than the minutes that running work has left."""
        self._has_parts = any(job.quantity_per for job in order.enquiry.jobs)
        received = minute_after(order.enquiry.received) if order.enquiry.received else 0
        self._release = max(received, order.hold.until if order.hold else 0)

    def build(self) -> tuple[Step, ...]:
        """The steps, lot by lot and routing by routing."""
        order, after = self._order, dict[str, _Predecessors]()
        for lot in order.lots:
            job = order.job(lot.job)
            routings = self._routings(job, lot)
            if lot.first:
                before = _joined(self._spare.get((job.id, lot.first), []))
            else:
                before = _joined(
                    [self._fed(job, routings, one, after[one.id]) for one in (feeders(order, lot) if job.after else ())]
                )
            after[lot.id] = _joined([self._chain(job, lot, name, ops, before) for name, ops in routings])
        return tuple(self._steps)

    def later(self, floor: FloorState, steps: tuple[Step, ...]) -> tuple[Step, ...] | None:
        """The steps that it has built, at another minute. None where more has changed than running work's minutes."""
        was = self._floor
        if self._running is None or floor.hours is not was.hours or floor.down_for_long != was.down_for_long:
            return None
        found = list(steps)
        for number, assignment, rest in self._running:
            mode, loading = begun_work.going_on(floor, assignment, rest), _is_loading(floor, rest)
            found[number] = steps[number]._replace(modes=(mode,), loading=loading)
        return tuple(found)

    def _fed(
        self, job: Job, routings: list[tuple[str, list[_RemainingOperation]]], feeder: Lot, before: _Predecessors
    ) -> _Predecessors:
        """What a job waits for of an earlier job's lot, in its own pieces."""
        order, source = self._order, self._order.job(feeder.job)
        if not self._has_parts:
            return before
        ratio, shared = transfers.pieces_in_one(order, source, job), transfers.is_shared(order, source)
        firsts = (next((one.work for one in ops if one.work), ()) for _, ops in routings)
        modes = [mode for work in firsts for _, own in work for mode in own]
        for i in (i for i in before.steps if self._steps[i].early_pieces and self._steps[i].lot == feeder.id):
            step = self._steps[i]
            batch = find_operation(source, step.routing, step.operation)[1].transfer_batch or 1
            early = 0 if shared else transfers.safe_early_pieces(step, batch, ratio, modes)
            self._steps[i] = step._replace(early_pieces=early)
        return before._replace(
            ended=tuple(one if ratio == 1 else one._replace(early_pieces=0) for one in before.ended),
            supplies=tuple(transfers.in_users_pieces(one, ratio) for one in before.supplies),
        )

    def _routings(self, job: Job, lot: Lot) -> list[tuple[str, list[_RemainingOperation]]]:
        pinned = {operation for name, operation in self._pins if name == lot.id}
        routings = [job.routing(lot.routing)] if lot.routing else job.routings
        routings = [r for r in routings if not pinned or pinned <= {o.id for o in r.operations}] or routings
        found, reasons = [], []
        for routing in routings:
            try:
                found.append((routing.id, list(self._open_operations(job, lot, routing))))
            except Impossible as error:
                reasons.append(str(error))
        if not found and self._order.promised and any(o.unbreakable for r in job.routings for o in r.operations):
            # A promise has been given, so the work stays in the plan, and a planner is told.
            self._warnings[lot.id] = reasons[0]
            pausing = [r.but(operations=tuple(o.but(unbreakable=False) for o in r.operations)) for r in job.routings]
            return self._routings(job.but(routings=tuple(pausing)), lot)
        if not found:
            raise Impossible(*reasons)
        if down := self._floor.down_for_long:
            up = [(n, ops) for n, ops in found if not any(modes[0].place in down for o in ops for _, modes in o.work)]
            found = up or found
        if self._order.divisions:
            found = [(name, ops) for name, ops in found if any(one.is_divided for one in ops)] or found
        return found

    def _open_operations(self, job: Job, lot: Lot, routing: Routing) -> Iterator[_RemainingOperation]:
        for operation, stage, progress in flow(lot, routing):
            rests = begun_work.remainders(stage, progress)
            is_divided = False
            if self._order.divisions and (division := division_of(self._order, lot.id, routing.id, operation.id)):
                rests = divided(self._floor, self._order, division, operation, progress, rests)
                is_divided = len(rests) > 1 or any(part.share for part in (progress.parts if progress else ()))
            work = tuple((rest, self._modes((job.id, routing.id), lot, operation, rest)) for rest in rests)
            yield _RemainingOperation(
                operation=operation, stage=stage, progress=progress, work=work, is_divided=is_divided
            )

    def _modes(self, where: Where, lot: Lot, operation: Operation, rest: Remainder) -> tuple[Mode, ...]:
        """Begun work stays where it is, unless that workstation is down."""
        floor, order, part, pin = self._floor, self._order, rest.part, self._pins.get((lot.id, operation.id))
        modes = []
        if part:
            assignment = Assignment(floor.plant, order, lot, operation.id, part.place, part.settings)
            modes.append(begun_work.going_on(floor, assignment, rest))
            if part.operator and not is_running(floor, part):
                # Anyone with the skill may take up work that stands still.
                modes = list(staffed(floor, modes[0]._replace(operator=None, relief=()))) or modes
        if part is None or (part.worked.holds and part.place in floor.outages):
            fresh = self._fresh.of(floor, where, operation, rest.pieces, self._release)
            if part or rest.place:
                fresh = tuple(m for m in fresh if not (part and m.place == part.place) and rest.place in ("", m.place))
            modes += fresh
        # A pin lapses where the floor has taken a routing that does not use its workstation.
        if pin and pin.workstation and (not lot.routing or any(o.place == pin.workstation for o in operation.options)):
            modes = [mode for mode in modes if mode.place == pin.workstation] or modes[: bool(part)]
        if not modes:
            raise Impossible(why_no_mode(floor, order, where, lot.id, operation, rest.pieces, pin))
        if down := floor.down_for_long:
            modes = [mode for mode in modes if mode.place not in down] or modes
        if (expected := begun_work.expected_end(lot, operation.id, part)) is not None:
            modes = [begun_work.as_expected(floor, mode, expected, running=is_running(floor, part)) for mode in modes]
        return tuple(modes)

    def _chain(
        self, job: Job, lot: Lot, routing: str, ops: list[_RemainingOperation], before: _Predecessors
    ) -> _Predecessors:
        """Appends a routing's open steps. Work done out of turn passes on what it should have waited for."""
        material = None if lot.progress else awaited_material(self._order, lot, "")
        for one in ops:
            if one.work:
                arrives = awaited_material(self._order, lot, one.operation.id) if material is None else material
                before = self._add_operation(job, lot, routing, one, before, max(self._release, arrives))
                continue
            if lot.stages:
                self._spare.setdefault((job.id, one.operation.id), []).append(before._replace(supplies=()))
            before = before._replace(ended=(*before.ended, *self._ended(lot, one)), supplies=())
        return before

    def _ended(self, lot: Lot, one: _RemainingOperation) -> Iterator[_FinishedPredecessor]:
        wait, batch = round_up(one.operation.wait_after_min), one.operation.transfer_batch
        finished = [part for part in one.progress.parts if part.finish] if wait and one.progress else []
        if finished and finished[0].stated and _has_gone_on(lot, one.operation.id):
            return
        for part in (part for part in finished if part.worked.rate is None or part.place in self._floor.plant.stations):
            assert part.finish
            mode = Assignment(self._floor.plant, self._order, lot, one.operation.id, part.place, part.settings).mode(1)
            early = max(0, one.stage.pieces - batch) if batch and not one.is_divided else 0
            yield _FinishedPredecessor(
                ready=part.finish.stamp.minute + wait, early_pieces=early, per_piece=mode.per_piece
            )

    def _add_operation(
        self, job: Job, lot: Lot, routing: str, one: _RemainingOperation, before: _Predecessors, release: int
    ) -> _Predecessors:
        """Appends a step for each remainder of an operation. Returns what the next operation waits for."""
        operation, steps, first = one.operation, self._steps, len(self._steps)
        batch, wait = operation.transfer_batch, round_up(operation.wait_after_min)
        pin = None if one.progress else self._pins.get((lot.id, operation.id))
        alone = len(one.work) == 1 and not (one.is_divided or (one.progress and one.progress.parts[-1].rework))
        if one.is_divided:
            # Several places would use transfer batches up faster than they come, so they wait for the whole lot.
            for i in before.steps:
                steps[i] = steps[i]._replace(early_pieces=0)
            before = before._replace(ended=tuple(ended._replace(early_pieces=0) for ended in before.ended))
        for rest, modes in one.work:
            running = is_running(self._floor, rest.part)
            step = Step(
                lot=lot.id,
                routing=routing,
                operation=operation.id,
                part=rest.part.place if rest.part and rest.part.share and not rest.part.rework else rest.place,
                modes=modes if running else tuple([_released(mode, release, before.ended) for mode in modes]),
                after=() if running else before.steps,
                quantity=rest.pieces,
                wait=wait,
                early_pieces=max(0, one.stage.pieces - batch) if batch and alone else 0,
                family=self._order.enquiry.set_up(self._floor.plant, job, operation.id),
                tools=operation.tools,
                unbreakable=operation.unbreakable and rest.part is None,
                began=_running_since(rest) if running else None,
                loading=running and _is_loading(self._floor, rest),
                pinned_start=minute_after(pin.start) if pin and pin.start else None,
                warning=self._warnings.get(lot.id, ""),
            )
            if lot.expected or (rest.part and (before.supplies or not running)):
                self._running = None
            elif rest.part and self._running is not None:
                assignment = Assignment(
                    self._floor.plant, self._order, lot, operation.id, rest.part.place, rest.part.settings
                )
                self._running.append(_RunningStep(number=len(steps), assignment=assignment, rest=rest))
            if rest.part and before.supplies and not rest.part.rework:
                self._add_supplied(lot, step, rest, _for_a_share(before, rest.pieces, one.stage.left))
            else:
                steps.append(step)
        passed_on = before.steps if any(step.began is not None for step in steps[first:]) else ()
        last, sends = steps[-1], one.progress and alone and (batch or one.stage.good)
        supplies = (
            [Supply.of(len(steps) - 1, last.modes[0], last.began is not None, last.quantity, batch, wait)]
            if sends
            else []
        )
        return _Predecessors(steps=(*passed_on, *range(first, len(steps))), supplies=tuple(supplies))

    def _add_supplied(self, lot: Lot, step: Step, rest: Remainder, before: _Predecessors) -> None:
        """Appends a begun operation that still awaits pieces from its predecessor.

        While they keep coming, it only cannot end before them. If they do not, it runs on what it has, and the rest
        of it waits like any other step.
        """
        floor, steps, mode = self._floor, self._steps, step.modes[0]
        awaited = min(rest.pieces, max((one.pieces for one in before.supplies if not one.is_steady), default=0))
        if step.began is not None and awaited and mode.holds and rest.part:
            assignment = Assignment(floor.plant, self._order, lot, step.operation, mode.place, mode.settings)
            left = begun_work.time_left(floor, assignment, rest._replace(pieces=rest.pieces - awaited))
            on_hand, after = rest.pieces - awaited if left.run > 0 else 0, before.steps
            rate, run = (assignment.timing or floor.plant.stations[mode.place]).cost_per_hour / 60, 0
            if on_hand:
                going = mode._replace(setup=left.setup, run=left.run, cost=(left.setup + left.run) * rate)
                steps.append(step._replace(modes=(going,), quantity=on_hand, wait=0, early_pieces=0))
                after = (*after, len(steps) - 1)
            run = max(1, round_up(awaited * mode.per_piece) or mode.run)
            waiting = mode._replace(setup=0, run=run, cost=run * rate, release=self._release)
            step = step._replace(
                part=step.part + AWAITED, modes=(waiting,), after=after, quantity=rest.pieces - on_hand, began=None
            )
        for supply in before.supplies:
            if step.began is not None and supply.is_steady:
                step = step._replace(modes=(begun_work.fed_by(floor, step.modes[0], supply),))
            elif step.began is None:
                early = max(0, (awaited if step.part.endswith(AWAITED) else rest.pieces) - supply.batch)
                feeder = steps[supply.step]
                steps[supply.step] = feeder._replace(early_pieces=min(feeder.early_pieces, early))
        steps.append(step)


def _for_a_share(before: _Predecessors, pieces: int, of: int) -> _Predecessors:
    """The predecessors of one of several parts, which gets its share of the pieces that have yet to come."""
    if pieces >= of:
        return before
    return before._replace(
        supplies=tuple(one._replace(pieces=-(-one.pieces * pieces // of)) for one in before.supplies)
    )


def _has_gone_on(lot: Lot, name: str) -> bool:
    """Whether a later operation of the lot has begun, which shows that the wait after this one is over."""
    names = [stage.operation for stage in lot.stages]
    return any(later in lot.progress for later in names[names.index(name) + 1 :])


def _is_loading(floor: FloorState, rest: Remainder) -> bool:
    return floor.now - _running_since(rest) <= floor.plant.control.tolerance_min


def _running_since(rest: Remainder) -> int:
    """The start of the stretch in which a part has had its place without a break."""
    assert rest.part
    spells = rest.part.spells
    first = len(spells) - 1
    while first and spells[first - 1].until == spells[first].start:
        first -= 1
    return spells[first].start.minute


def _released(mode: Mode, release: int, ended: tuple[_FinishedPredecessor, ...]) -> Mode:
    for one in ended:
        release = max(release, one.ready - int(one.early_pieces * min(one.per_piece, mode.per_piece)))
    return released(mode, release)


def _joined(parts: list[_Predecessors]) -> _Predecessors:
    return _Predecessors(
        steps=tuple(dict.fromkeys(step for part in parts for step in part.steps)),
        ended=tuple(ended for part in parts for ended in part.ended),
        supplies=tuple(dict.fromkeys(supply for part in parts for supply in part.supplies)),
    )
