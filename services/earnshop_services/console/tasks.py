"""An order's work as the floor sees it: what is to do, what was finished, and what can be taken back.

Operators read these where the plant hides prices, so none of it holds money.
"""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Literal

from earnshop_models.control.book.ledger import Kind, Part, Progress
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.floor.dispatching import Dispatcher
from earnshop_models.control.floor.totals import progress_of
from earnshop_models.control.floor.transitions import replay
from earnshop_models.control.floor.waits import waits_for
from earnshop_models.control.orders.instructions import OrderInstructions
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.fields import Record
from earnshop_models.domain.instructions import WithInstructions
from earnshop_models.domain.times import at_minute, local
from earnshop_models.protocol.messages import DispatchedOperation
from earnshop_services.console.service import Snapshot

Subject = Literal["order", "job", "operation"]


class Note(Record):
    """Instructions, a link to a drawing, or both."""

    about: Subject
    instructions: str | None
    drawing_url: str | None


class LastReport(Record):
    """The report that `operation/undone` would take back."""

    kind: Kind
    time: datetime
    place: str | None
    good: int | None
    scrap: int | None


class Stoppage(Record):
    """A pause of an operation, or a hold on an order."""

    reason: str
    until: datetime | None


class Task(DispatchedOperation):
    """An operation on a dispatch list, with its order's details and its progress."""

    customer: str | None
    product: str | None
    promised: datetime | None
    at_risk: bool
    good: int
    scrap: int
    """These two are the counts reported so far. Of divided work or rework, they are only those of this part."""
    rework: bool
    started: bool
    """Whether the floor has it as going on. It is not `running` while it waits for pieces."""
    paused: Stoppage | None
    """Set where it has begun here and stands still."""
    waits_for: tuple[str, ...]
    """Why it is not `ready`."""
    shares_load_with: tuple[str, ...]
    """The orders of the other lots in its load."""
    notes: tuple[Note, ...]
    """The order's, the job's and the operation's own."""
    last_report: LastReport | None


class FinishedTask(Record):
    """An operation's finish on one place, which can be corrected, taken back or followed by rework."""

    order: str
    job: str
    operation: str
    workstation: str | None
    subcontractor: str | None
    product: str | None
    finished: datetime
    good: int
    scrap: int
    rework: bool
    last_report: LastReport | None

    @property
    def place(self) -> str:
        """The workstation or the subcontractor that did it."""
        return self.workstation or self.subcontractor or ""


def notes_of(**found: WithInstructions) -> tuple[Note, ...]:
    """The notes among these, by their subjects."""
    notes = ({"about": about, **dict(one)} for about, one in found.items() if one.instructs)
    return tuple(map(Note.model_validate, notes))


class OrderWork:
    """Describes the work of one order, open or closed."""

    def __init__(self, snapshot: Snapshot, order: OpenOrder, problems: Problems) -> None:
        self._book, self._floor, self._problems = snapshot.book, snapshot.floor, problems
        self.order, self._slots = order, snapshot.book.plan.get(order.id, ())

    @cached_property
    def instructions(self) -> OrderInstructions:
        """Its instructions and drawings."""
        return OrderInstructions(self._floor.plant, self.order)

    @property
    def hold(self) -> Stoppage | None:
        """Why it is on hold, if it is."""
        if (hold := self.order.hold) is None or self.order.id not in self._book.orders:
            return None
        return Stoppage(reason=hold.reason, until=None if hold.open_ended else self._time(hold.until))

    def tasks(self) -> list[Task]:
        """All that is planned of it, also what lies beyond the end of a dispatch list."""
        rows = Dispatcher(self._book, self._problems).rows_of(self._floor, self.order)
        return sorted(map(self.task, rows), key=lambda task: (task.start, task.end))

    def task(self, row: DispatchedOperation) -> Task:
        """Adds to one of its rows all that the tablet shows."""
        order, lot, told = self.order, self.order.lot(row.job), self.instructions
        parts = progress.parts if (progress := lot.progress.get(row.operation)) else ()
        part = next((part for part in reversed(parts) if part.is_open and part.place == row.place), None)
        # A part of a divided lot that has not begun here counts from nothing.
        good, scrap = _counts(progress, part) if progress and (part or not row.part) else (0, 0)
        paused = part if part and part.state == "paused" else None
        step = told.of_step(lot.job, row.routing, row.operation)
        return Task(
            **dict(row),
            customer=order.enquiry.customer,
            product=order.enquiry.product,
            promised=order.promised,
            at_risk=order.risk is not None,
            good=good,
            scrap=scrap,
            rework=bool(parts and parts[-1].rework),
            started=bool(part and part.state == "running" and self._book.station(row.place).down_since is None),
            paused=Stoppage(reason=paused.reason, until=self._time(paused.resumes)) if paused else None,
            waits_for=() if row.ready or order.hold else self._waits_for(row),
            shares_load_with=self._in_the_same_load(row),
            notes=notes_of(order=told.of_order(), job=told.of_job(lot.job), operation=step),
            last_report=self._last_report(lot, row.operation),
        )

    def finished(self, lot: Lot, operation: str) -> Iterator[FinishedTask]:
        """The operation's finish on each place. Rework takes the place of the finish before it."""
        parts = lot.progress[operation].parts if operation in lot.progress else ()
        for place, part in {part.place: part for part in parts}.items():
            if part.finish:
                made = place in self._floor.plant.stations
                yield FinishedTask(
                    order=self.order.id,
                    job=lot.id,
                    operation=operation,
                    workstation=place if made else None,
                    subcontractor=None if made else place,
                    product=self.order.enquiry.product,
                    finished=local(part.finish.stamp.time, self._floor.plant.zone),
                    good=_good_at_finish(lot, operation, part),
                    scrap=part.scrap,
                    rework=part.rework,
                    last_report=self._last_report(lot, operation),
                )

    def _waits_for(self, row: DispatchedOperation) -> tuple[str, ...]:
        same = (s for s in self._slots if (s.lot, s.operation, s.place) == (row.job, row.operation, row.place))
        steps = self._problems.steps(self._floor, self.order)
        slot = next((slot for slot in same if self._time(slot.start) == row.start), None)
        # The clock may have moved on since the plan was made, and taken a step away.
        if slot is None or all(step.key != slot.key for step in steps):
            return ()
        return waits_for(self._floor, self.order, self._slots, steps, slot)

    def _in_the_same_load(self, row: DispatchedOperation) -> tuple[str, ...]:
        if row.load_share >= 1 or (listed := self._book.lists.get(row.place)) is None:
            return ()
        together = (one for one in listed.operations if one.start < row.end and row.start < one.end)
        return tuple(dict.fromkeys(one.order for one in together if (one.order, one.job) != (row.order, row.job)))

    def _last_report(self, lot: Lot, operation: str) -> LastReport | None:
        if not (standing := replay(lot.ledger.get(operation, ())).standing):
            return None
        last, zone = standing[-1], self._floor.plant.zone
        time = local(last.stamp.time, zone)
        return LastReport(kind=last.kind, time=time, place=last.place, good=last.good, scrap=last.scrap)

    def _time(self, minute: int | None) -> datetime | None:
        return None if minute is None else at_minute(minute, self._floor.plant.zone)


def _counts(progress: Progress, part: Part | None) -> tuple[int, int]:
    """The good and the scrapped pieces that a further count of that part builds on."""
    if part and not part.is_main:
        return part.good, part.scrap
    if progress.parts[-1].rework:
        return progress.parts[-1].good, progress.parts[-1].scrap
    main = progress_of(tuple(one for one in progress.parts if one.is_main and not one.finish))
    return main.good, main.scrap


def _good_at_finish(lot: Lot, operation: str, part: Part) -> int:
    """A finish with no count means all the pieces that the part had, less its scrap."""
    stage = next((stage for stage in lot.stages if stage.operation == operation), None)
    if stage is None or (part.finish and part.finish.good is not None):
        return part.good
    if part.share or part.rework:
        return max(0, part.share - part.scrap) if part.share else stage.good
    shares = (other for other in lot.progress[operation].parts if other.share and not other.rework)
    elsewhere = sum(_good_at_finish(lot, operation, other) if other.finish else other.good for other in shares)
    return max(0, stage.good - elsewhere)
