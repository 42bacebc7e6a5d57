"""Books what the floor reports. The floor is always right, whatever the plan said and in whatever order it tells."""

from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.orders import Lot, OpenOrder, Progress
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.estimates import timing_at, with_overrun
from earnshop_models.control.orders.lots import balanced, flow
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.control.replanning.steps import family_of, mode_of, option_at
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.routings import Operation, each_option
from earnshop_models.domain.times import at_minute, round_up
from earnshop_models.engine.problem import Slot
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.protocol.messages import OperationFinished, OperationProgressed, OperationReport, OperationStarted


class Outcome(NamedTuple):
    """What a report means for the plan and for learning."""

    as_planned: bool
    disturbance: str = ""
    finished: tuple[FinishedWork, ...] = ()


def running_on(book: Book, place: str) -> list[tuple[OpenOrder, Lot, str]]:
    """The work that is running on a workstation."""
    return [
        (order, lot, name)
        for order in book.orders.data.values()
        for lot in order.lots
        for name, progress in lot.progress.items()
        if progress.state == "running" and progress.place == place and progress.holds
    ]


def _save(book: Book, order: str, lot: Lot, operation: str, progress: Progress) -> None:
    current = next(other for other in book.orders[order].lots if other.id == lot.id)
    changed = current.but(routing=lot.routing, progress={**current.progress, operation: progress})
    book.orders[order] = book.orders[order].with_lot(changed)


def break_down(book: Book, floor: FloorState, station: str, time: int, expected_up: int | None) -> bool:
    """Stops a workstation and its work. Returns False for a report that a later one has overtaken."""
    state = book.station(station)
    if time < state.reported:
        return False
    for order, lot, name in running_on(book, station):
        _save(book, order.id, lot, name, floor.worked_until(lot.progress[name], time).but(since=None))
    since = time if state.down_since is None else state.down_since
    book.stations[station] = state.but(down_since=since, expected_up=expected_up, reported=time)
    return True


def come_up(book: Book, station: str, time: int) -> bool:
    """Work that the breakdown stopped goes on, unless it has been started elsewhere. False where nothing changes."""
    state = book.station(station)
    if time < state.reported:
        return False
    book.stations[station] = state.but(down_since=None, expected_up=None, reported=time)
    if state.down_since is None:
        return False
    for order, lot, name in running_on(book, station):
        _save(book, order.id, lot, name, lot.progress[name].but(since=time))
    return True


class Report:
    """One report on an operation. It raises before it changes anything."""

    def __init__(self, book: Book, problems: Problems, floor: FloorState, report: OperationReport, time: int) -> None:
        self._book, self._problems, self._floor, self._report, self._time = book, problems, floor, report, time
        self._order = order = book.orders[report.order]
        self._lot = self._find_lot()
        self._job = order.job(self._lot.job)
        slots = [slot for slot in book.plan.data.get(order.id, ()) if slot.lot == self._lot.id]
        self._lot = self._lot.but(routing=self._find_routing(slots))
        routing = self._job.routing(str(self._lot.routing))
        self._operation, self._pieces, self._before = next(
            row for row in flow(self._lot, routing) if row[0].id == report.operation
        )
        self._slot = next((slot for slot in slots if slot[1:3] == (routing.id, report.operation)), None)
        self._place = self._find_place(self._operation)
        self._option = option_at(self._operation, self._place, self._place in floor.plant.stations)
        known = next((one for one in (self._before, self._slot) if one and one.place == self._place), None)
        where, settings = (self._job.id, routing.id), known.settings if known else ()
        self._timing = timing_at(order, where, self._operation, self._option, settings)
        self._settings = settings or (self._timing.settings if self._timing else ())
        operators = [operator.id for operator in floor.plant.operators]
        if report.operator and report.operator not in operators and floor.hours.crew(self._place) != (None,):
            raise InputError(f"data.operator: {unknown('operator', report.operator, operators)}")

    def _find_lot(self) -> Lot:
        lots = {lot.id: lot for lot in self._order.lots}
        if self._report.job not in lots:
            raise InputError(f"data.job: {unknown('job', self._report.job, lots)}")
        return lots[self._report.job]

    def _find_routing(self, slots: list[Slot]) -> str:
        """Reports name no routing. It is the one that explains most, and of those the planned one."""
        report, lot, place = self._report, self._lot, self._report.workstation or self._report.subcontractor
        scores = {
            routing.id: (
                sum(other.id in lot.progress for other in routing.operations),
                any(option.place == place for option in operation.options),
                routing.id == (lot.routing or (slots[0].routing if slots else None)),
            )
            for routing in self._job.routings
            for operation in routing.operations
            if operation.id == report.operation
        }
        if not scores:
            known = dict.fromkeys(operation.id for _, _, operation, _ in each_option([self._job]))
            raise InputError(f"data.operation: {unknown('operation', report.operation, known)}")
        return max(scores, key=lambda name: scores[name])

    def _find_place(self, operation: Operation) -> str:
        report, known = self._report, self._before or self._slot
        places = [*self._floor.plant.stations, *(option.place for option in operation.options)]
        if report.workstation and report.workstation not in places:
            raise InputError(f"data.workstation: {unknown('workstation', report.workstation, places)}")
        sellers = [option.place for *_, option in each_option(self._order.enquiry.jobs) if option.subcontractor]
        if report.subcontractor and not report.workstation and report.subcontractor not in sellers:
            raise InputError(
                f"data.subcontractor: {unknown('subcontractor', report.subcontractor, dict.fromkeys(sellers))}"
            )
        return report.workstation or report.subcontractor or (known or operation.options[0]).place

    def book(self) -> Outcome:
        """Puts the report into the book."""
        report, before, slot = self._report, self._before, self._slot
        if before and (before.state == "finished" or (self._time < before.began and before.place != self._place)):
            return Outcome(True)
        going = before is not None and before.state == "running" and before.place == self._place
        if isinstance(report, OperationProgressed) and before and not _is_news(report, before):
            return Outcome(True)
        if going and isinstance(report, OperationStarted):
            # Work that goes on after a breakdown shows that it is over.
            resumed = self._time > self._book.station(self._place).reported and self._place in self._floor.outages
            return Outcome(not (resumed and come_up(self._book, self._place, self._time)))
        # A count for paused work does not mean that it has gone on.
        stays = going or bool(before and before.place == self._place and isinstance(report, OperationProgressed))
        progress = self._floor.worked_until(before, self._time) if before and stays else self._begun()
        as_planned = going or (slot is not None and slot[3:6] == (self._place, progress.operator, self._time))
        expected, finished = progress.run_left, self._left_behind()
        if isinstance(report, OperationProgressed):
            progress = self._counted(progress, report)
            as_planned &= progress.run_left == expected
        elif isinstance(report, OperationFinished):
            progress = self._finished(progress.but(typical=progress.typical and going), report)
            finished += self._record(progress, report)
            as_planned = slot is not None and (slot.place, slot.end) == (self._place, self._time)
        if not stays and progress.state == "running" and progress.holds:
            progress, alone = self._take_station(progress)
            as_planned &= alone
        if progress.holds and not stays and progress.state != "paused":
            self._mount()
        _save(self._book, self._order.id, self._lot, report.operation, progress)
        order = self._book.orders[self._order.id]
        if finished and (told := with_overrun(order, finished[-1], self._timing)) is not order:
            order = self._book.orders[order.id] = told
            as_planned = False
        if progress.scrap and not self._job.makes_pieces:
            jobs = tuple(job.but(once=False) if job is self._job else job for job in order.enquiry.jobs)
            order = self._book.orders[order.id] = order.but(enquiry=order.enquiry.but(jobs=jobs))
        if (made_up := balanced(order)) is not order:
            self._book.orders[order.id] = made_up
            return Outcome(False, f"scrap at {order.id}/{report.job}/{report.operation}", finished)
        if slot is None or slot.place != self._place:
            return Outcome(False, f"{order.id}/{report.job}/{report.operation} being done on {self._place}", finished)
        return Outcome(as_planned, "", finished)

    def _begun(self) -> Progress:
        floor, before, slot, place = self._floor, self._before, self._slot, self._place
        crew = floor.hours.crew(place)
        operator = slot.operator if slot and slot.place == place else crew[0]
        operator = self._report.operator or operator if crew != (None,) else None
        if operator and not floor.hours.ever_open(place, operator):
            operator = None
        good, scrap = (before.good, before.scrap) if before else (0, 0)
        mode = mode_of(floor, self._option, self._timing, max(0, self._pieces - good - scrap), operator)
        setup, run = (
            (before.setup_left, before.run_left) if before and before.place == place else (mode.setup, mode.run)
        )
        changeover = 0
        if mode.holds:
            station = self._problems.station(place)
            changeover = station.changeover(station.family, family_of(self._order, self._job))
        return Progress(
            state="running",
            place=place,
            holds=mode_of(floor, self._option, self._timing, 1, None).holds,
            operator=operator,
            began=self._time,
            since=self._time,
            setup_left=setup + changeover,
            run_left=run,
            worked=before.worked if before and before.place == place else 0,
            changeover=changeover,
            good=good,
            scrap=scrap,
            typical=before is None and not isinstance(self._report, OperationProgressed),
            settings=self._settings,
        )

    def _counted(self, progress: Progress, report: OperationProgressed) -> Progress:
        good = progress.good if report.good is None else report.good
        progress = progress.but(good=good, scrap=max(progress.scrap, report.scrap or 0))
        per_piece = mode_of(self._floor, self._option, self._timing, max(1, self._pieces), None).per_piece
        if not per_piece or not (progress.good + progress.scrap):
            return progress
        run = round_up(per_piece * max(0, self._pieces - (progress.good + progress.scrap)))
        # Within rounding, the count only confirms the estimate.
        confirmed = abs(run - progress.run_left) <= self._floor.plant.control.step_min and not progress.setup_left
        return progress if confirmed else progress.but(setup_left=0, run_left=run)

    def _finished(self, progress: Progress, report: OperationFinished) -> Progress:
        scrap = report.scrap if report.good is not None else max(report.scrap, progress.scrap)
        good, counted = progress.good if report.good is None else report.good, report.good is not None
        return progress.but(state="finished", since=None, good=good, counted=counted, scrap=scrap, ended=self._time)

    def _left_behind(self) -> tuple[FinishedWork, ...]:
        """The hours spent on a workstation that the work has now left."""
        before, floor = self._before, self._floor
        if before is None or before.place == self._place or before.place not in floor.plant.stations:
            return ()
        before = floor.worked_until(before, self._time)
        return (self._row(before, before.worked, typical=False),) if before.worked else ()

    def _record(self, progress: Progress, report: OperationFinished) -> tuple[FinishedWork, ...]:
        option, minutes = self._option, progress.worked if report.minutes is None else report.minutes
        timed = progress.typical or (report.minutes is not None and self._before is None)
        if option.workstation is None or not (timed or minutes):
            return ()
        changing = progress.changeover / 60 * self._floor.plant.stations[self._place].cost_per_hour
        mode = mode_of(self._floor, option, self._timing, self._pieces, None)
        row = self._row(progress, minutes, typical=timed and option in self._operation.options).but(
            stated_setup_min=option.setup_min,
            stated_min_per_piece=option.min_per_piece,
            cost=None if report.cost is None else max(0.0, report.cost - changing),
            features={**self._order.enquiry.features, **option.features},
            settings={**dict(progress.settings), **report.settings},
            planned_minutes=mode.setup + mode.run,
        )
        return (row,)

    def _row(self, progress: Progress, minutes: float, *, typical: bool) -> FinishedWork:
        return FinishedWork(
            workstation=progress.place,
            order=self._order.id,
            product=self._order.enquiry.product,
            job=self._job.id,
            operation=self._operation.id,
            quantity=self._pieces,
            scrap=progress.scrap,
            minutes=max(0, minutes - progress.changeover),
            end=at_minute(self._time, self._floor.plant.zone),
            typical=typical,
        )

    def _take_station(self, progress: Progress) -> tuple[Progress, bool]:
        """A workstation runs one operation: the one that began last. Also returns whether that changed nothing."""
        book = self._book
        others = running_on(book, self._place)
        # Only a start shows that a workstation is free and up. A count may be of earlier work.
        started = isinstance(self._report, OperationStarted)
        if any(lot.progress[name].began > self._time or not started for _, lot, name in others):
            return progress.but(state="paused", since=None), False
        for order, lot, name in others:
            stopped = self._floor.worked_until(lot.progress[name], self._time)
            _save(book, order.id, lot, name, stopped.but(state="paused", since=None, typical=False))
        down = book.station(self._place).down_since is not None
        repaired = down and started and come_up(book, self._place, self._time)
        still_down = book.station(self._place).down_since is not None
        return progress.but(since=None) if still_down else progress, not others and not repaired

    def _mount(self) -> None:
        if self._floor.plant.stations[self._place].changeovers:
            family = family_of(self._order, self._job)
            self._book.stations[self._place] = self._book.station(self._place).but(family=family)


def _is_news(report: OperationProgressed, known: Progress) -> bool:
    """Counts only rise, though pieces that were good may turn out to be scrap."""
    good = known.good if report.good is None else report.good
    scrap = known.scrap if report.scrap is None else report.scrap
    return (scrap, good) > (known.scrap, known.good) or good + scrap > known.good + known.scrap
