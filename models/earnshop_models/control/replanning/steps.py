"""What remains of an order, as steps for the planning engine."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from earnshop_models.control.book.orders import Lot, OpenOrder, Progress
from earnshop_models.control.floor.state import LONGEST_STOP, FloorState, stretched
from earnshop_models.control.orders.estimates import Where, timing_at, timings_of
from earnshop_models.control.orders.lots import feeders, flow
from earnshop_models.domain.enquiries import Pin
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import LONGEST_MINUTES
from earnshop_models.domain.routings import Job, Operation, Option, Routing
from earnshop_models.domain.times import DAY, minute_after, round_up, say_duration
from earnshop_models.engine.problem import Mode, Step
from earnshop_models.estimation.effort import Timing, effort


class Impossible(InputError):
    """No plan can ever hold this work."""


class _Ended(NamedTuple):
    """Finished work that the next step may still have to wait after."""

    ready: int
    early_pieces: int
    per_piece: float


class _Before(NamedTuple):
    """What the next step has to wait for."""

    steps: tuple[int, ...] = ()
    ended: tuple[_Ended, ...] = ()


class _Open(NamedTuple):
    """An operation with the pieces and the modes that are left for it."""

    operation: Operation
    pieces: int
    progress: Progress | None
    modes: tuple[Mode, ...]


def family_of(order: OpenOrder, job: Job) -> str:
    """The job's name in changeover tables."""
    return job.family or order.enquiry.product or job.id


def material_date(order: OpenOrder, job: Job) -> datetime | None:
    """When the job's material comes, if it has to be waited for."""
    if job.id in order.arrivals:
        return order.arrivals[job.id]
    concerned = job.material_cost_per_piece or not any(other.material_cost_per_piece for other in order.enquiry.jobs)
    return max(
        filter(None, (job.material_arrives, order.enquiry.material_arrives if concerned else None)), default=None
    )


def option_at(operation: Operation, place: str, in_house: bool) -> Option:
    """The operation's option at a place. One that the routing does not list has the times of its first."""
    for option in operation.options:
        if option.place == place:
            return option
    like = next((option for option in operation.options if bool(option.workstation) == in_house), None)
    if like is None:
        minutes = operation.options[0].lead_time_min
        return Option(workstation=place, setup_min=minutes) if in_house else Option(subcontractor=place)
    return like.but(workstation=place) if in_house else like.but(subcontractor=place)


def mode_of(floor: FloorState, option: Option, timing: Timing | None, pieces: int, operator: str | None) -> Mode:
    """So many pieces of an option, as a mode for the engine."""
    work, step = effort(floor.plant, option, pieces, timing), floor.plant.control.step_min
    minutes = round_up(work.setup + work.run, step)
    if option.workstation is None or not minutes:
        return Mode(option.place, 0, minutes, work.cost, holds=False)
    setup, setup_only = round_up(work.setup), floor.plant.stations[option.workstation].attended == "setup"
    per_piece, settings = work.run / pieces if pieces else 0.0, timing.settings if timing else ()
    return Mode(option.place, setup, minutes - setup, work.cost, 0, True, operator, setup_only, per_piece, settings)


class StepBuilder:
    """Turns what remains of one order into steps."""

    def __init__(self, floor: FloorState, order: OpenOrder) -> None:
        self._floor, self._order = floor, order
        self._steps: list[Step] = []
        self._warnings: dict[str, str] = {}
        self._pins = {(pin.job, pin.operation): pin for pin in order.enquiry.pins}

    def build(self) -> tuple[Step, ...]:
        """The steps, lot by lot and routing by routing."""
        order, after = self._order, dict[str, _Before]()
        for lot in order.lots:
            job = order.job(lot.job)
            before = _joined([after[feeder.id] for feeder in feeders(order, lot)]) if job.after else _Before()
            dates = filter(None, (order.enquiry.received, None if lot.progress else material_date(order, job)))
            release = max(map(minute_after, dates), default=0)
            chains = [self._chain(job, lot, name, ops, before, release) for name, ops in self._routings(job, lot)]
            after[lot.id] = _joined(chains)
        return tuple(self._steps)

    def later(self, steps: tuple[Step, ...]) -> tuple[Step, ...]:
        """The same steps where only time has passed, which changes nothing but what is left of running work."""

        def left(step: Step) -> Step:
            lot = next(lot for lot in self._order.lots if lot.id == step.lot)
            operation = next(o for o in self._order.job(lot.job).routing(step.routing).operations if o.id == step[2])
            mode = self._going_on((lot.job, step.routing), operation, step.quantity, lot.progress[step.operation])
            return step._replace(modes=(mode,))

        return tuple(step if step.began is None else left(step) for step in steps)

    def _routings(self, job: Job, lot: Lot) -> list[tuple[str, list[_Open]]]:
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
        down = self._floor.down_for_long
        return [r for r in found if not down or not any(o.modes and o.modes[0].place in down for o in r[1])] or found

    def _open_operations(self, job: Job, lot: Lot, routing: Routing) -> Iterator[_Open]:
        where = job.id, routing.id
        for operation, pieces, progress in flow(lot, routing):
            pieces = pieces if job.makes_pieces else lot.quantity
            if progress.state == "finished" if progress else not pieces:
                yield _Open(operation, pieces, progress, ())
                continue
            pieces = max(0, pieces - progress.good - progress.scrap) if progress else pieces
            pin = self._pins.get((lot.id, operation.id))
            modes = [self._going_on(where, operation, pieces, progress)] if progress else []
            if progress is None or (progress.holds and progress.place in self._floor.outages):
                others = [option for option in operation.options if not progress or option.place != progress.place]
                modes += [mode for option in others for mode in self._fresh_modes(where, operation, option, pieces)]
            # A pin lapses where the floor has taken a routing that does not use its workstation.
            if (
                pin
                and pin.workstation
                and (not lot.routing or any(o.place == pin.workstation for o in operation.options))
            ):
                modes = [mode for mode in modes if mode.place == pin.workstation] or modes[: bool(progress)]
            if not modes:
                raise Impossible(self._why_no_mode(where, lot, operation, pieces, pin))
            if down := self._floor.down_for_long:
                modes = [mode for mode in modes if mode.place not in down] or modes
            yield _Open(operation, pieces, progress, tuple(modes))

    def _fresh_modes(self, where: Where, operation: Operation, option: Option, pieces: int) -> Iterator[Mode]:
        for timing in timings_of(self._order, where, operation, option):
            mode = mode_of(self._floor, option, timing, pieces, None)
            if timing is None or mode.setup + mode.run <= LONGEST_MINUTES:
                yield from self._staffed(operation, mode)

    def _staffed(self, operation: Operation, mode: Mode) -> Iterator[Mode]:
        if not mode.holds:
            yield mode
            return
        station = self._floor.plant.stations[mode.place]
        unattended = mode.setup_only and not mode.setup and not station.changeovers
        for operator in (None,) if unattended else self._floor.hours.crew(mode.place):
            staffed = mode._replace(operator=operator) if operator else mode
            if self._fits(staffed) if operation.unbreakable else self._floor.hours.ever_open(mode.place, operator):
                yield staffed

    def _fits(self, mode: Mode) -> bool:
        """Whether unbreakable work fits some shift, after any changeover."""
        floor, changeovers = self._floor, self._floor.plant.stations[mode.place].changeovers
        setup = mode.setup + max((round_up(c.minutes, floor.plant.control.step_min) for c in changeovers), default=0)
        running = floor.hours(mode.place, None if mode.setup_only else mode.operator)
        return any(
            shuts - opens >= setup and running.minutes_between(opens, opens + setup + mode.run) == setup + mode.run
            for days in (35, 2 * LONGEST_STOP // DAY)
            for opens, shuts in floor.hours(mode.place, mode.operator).spans(
                floor.now, floor.now + days * DAY + mode.run
            )
        )

    def _why_no_mode(self, where: Where, lot: Lot, operation: Operation, pieces: int, pin: Pin | None) -> str:
        name, places = f"{lot.id}/{operation.id}", " or ".join(option.place for option in operation.options)
        if pin and pin.workstation and all(option.place != pin.workstation for option in operation.options):
            return f"{name} is pinned to {pin.workstation}, which its routing does not use; change the pin."
        fastest = [(option, timings_of(self._order, where, operation, option)[-1]) for option in operation.options]
        minutes = min(mode.setup + mode.run for mode in (mode_of(self._floor, *one, pieces, None) for one in fastest))
        if minutes > LONGEST_MINUTES:
            return f"{name} is estimated at over five years of work on {places}; check its quantity and features."
        if operation.unbreakable:
            needed = say_duration(minutes)
            return f"{name} is unbreakable and takes {needed}, which fits no shift on {places}; split the order."
        return f"{name} needs an operator on {places}, and none shares a shift with it; change the calendars."

    def _going_on(self, where: Where, operation: Operation, pieces: int, progress: Progress) -> Mode:
        floor = self._floor
        option = option_at(operation, progress.place, progress.place in floor.plant.stations)
        timing = timing_at(self._order, where, operation, option, progress.settings)
        mode = mode_of(floor, option, timing, max(1, pieces), progress.operator)
        progress = floor.worked_until(progress, floor.now)
        run = progress.run_left
        if run < 0:
            run += stretched(-run, max(floor.plant.control.tolerance_min, (progress.worked + run) // 10))
        elif not (run or progress.setup_left or self._is_running(progress)):
            run = int(progress.holds)
        if not progress.holds:
            return Mode(progress.place, 0, run, mode.cost, holds=False)
        station, setup = floor.plant.stations[progress.place], progress.setup_left
        cost, setup_only = (setup + run) / 60 * (timing or station).cost_per_hour, station.attended == "setup"
        operator, settings = progress.operator, progress.settings
        return Mode(station.id, setup, run, cost, 0, True, operator, setup_only, mode.per_piece, settings)

    def _is_running(self, progress: Progress) -> bool:
        return progress.state == "running" and not (progress.holds and progress.place in self._floor.outages)

    def _chain(self, job: Job, lot: Lot, routing: str, ops: list[_Open], before: _Before, release: int) -> _Before:
        """Appends a routing's open steps. Work done out of turn passes on what it should have waited for."""
        for operation, pieces, progress, modes in ops:
            batch, wait = operation.transfer_batch, round_up(operation.wait_after_min)
            whole = pieces + (progress.good + progress.scrap if progress and modes else 0)
            early = max(0, whole - batch) if batch else 0
            if not modes:
                if progress and progress.ended is not None and wait:
                    option = option_at(operation, progress.place, progress.place in self._floor.plant.stations)
                    timing = timing_at(self._order, (job.id, routing), operation, option, progress.settings)
                    per_piece = mode_of(self._floor, option, timing, max(1, pieces), None).per_piece
                    before = before._replace(ended=(*before.ended, _Ended(progress.ended + wait, early, per_piece)))
                continue
            running = progress is not None and self._is_running(progress)
            pin = None if progress else self._pins.get((lot.id, operation.id))
            self._steps.append(
                Step(
                    lot.id,
                    routing,
                    operation.id,
                    modes if running else tuple(_released(mode, release, before.ended) for mode in modes),
                    () if running else before.steps,
                    pieces,
                    wait,
                    early,
                    family_of(self._order, job),
                    operation.unbreakable and progress is None,
                    progress.began if progress and running else None,
                    minute_after(pin.start) if pin and pin.start else None,
                    self._warnings.get(lot.id, ""),
                )
            )
            before = _Before((*(before.steps if running else ()), len(self._steps) - 1))
        return before


def _released(mode: Mode, release: int, ended: tuple[_Ended, ...]) -> Mode:
    for ready, early_pieces, per_piece in ended:
        release = max(release, ready - int(early_pieces * min(per_piece, mode.per_piece)))
    return mode._replace(release=release)


def _joined(parts: list[_Before]) -> _Before:
    steps = tuple(dict.fromkeys(step for part in parts for step in part.steps))
    return _Before(steps, tuple(ended for part in parts for ended in part.ended))
