"""What people do in the console beside the virtual shop, which learns of it from the dispatch lists alone."""

from collections.abc import Sequence
from datetime import datetime

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision
from earnshop_models.protocol import messages as m

_NAMES = {"order", "job", "operation", "workstation", "subcontractor"}


class ConsoleEntries:
    """The orders and starts that people enter in the console, and that the virtual shop was never told of.

    Their work is reported as planned, so that it blocks no workstation.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._lists: dict[str, m.DispatchList] = {}
        self._asked, self._open = set[str](), set[str]()
        self._finished, self._held = set[str](), set[str]()
        self._started, self._tried = set[tuple[str, str, str]](), set[tuple[str, str, str, bool]]()
        self.in_use = False
        """Whether anyone else has sent an event. Only then can the shop's own be refused through no fault of it."""

    def note(self, data: Record) -> None:
        """Keeps track of a message. It takes the shop's own, and all the answers."""
        match data:
            case Enquiry():
                self._asked |= {line.id for line in data.each_line()}
            case Decision() if data.enquiry in self._asked and data.verdict != "defer":
                self._asked.remove(data.enquiry)
                self._open |= {data.enquiry} if data.verdict == "accept" else set()
            case m.OperationReport():
                self._started.add((data.order, data.job, data.operation))
            case m.OrderHeld():
                self._held.add(data.order)
            case m.OrderReleased():
                self._held.discard(data.order)
            case m.OrderReopened() if data.order in self._finished:
                self._open.add(data.order)
            case m.OrderFinished() if data.order in self._open:
                self._open.remove(data.order)
                self._finished.add(data.order)  # A correction may open it again, with the work that it had.
            case m.OrderCancelled():
                self._open.discard(data.order)
                self._started = {key for key in self._started if key[0] != data.order}
            case m.DispatchList():
                self._lists[data.workstation] = data

    def reports(self, now: datetime) -> tuple[list[Record], datetime | None]:
        """What there is to report of such work now, and when there is more. Ask until there is nothing."""
        reports, later = list[Record](), list[datetime]()
        for row in (row for listed in self._lists.values() for row in self._next_in(listed)):
            key = row.order, row.job, row.operation
            ours = key in self._started if row.running else row.order in self._open
            if ours or not row.ready or (*key, row.running) in self._tried:
                continue
            if (due := row.end if row.running else row.start) > now:
                later.append(due)
                continue
            self._tried.add((*key, row.running))
            kind = m.OperationFinished if row.running else m.OperationStarted
            reports.append(kind(**row.model_dump(include=_NAMES)))
        if not reports:
            self._tried.clear()
        return reports, min(later, default=None)

    def _next_in(self, listed: m.DispatchList) -> Sequence[m.DispatchedOperation]:
        if listed.workstation not in self._plant.stations:
            return listed.operations
        holding = [row for row in listed.operations if row.end > row.start or row.running]
        return [*holding[:1], *(row for row in listed.operations if row not in holding)]

    def cancelled(self) -> list[m.OrderCancelled]:
        """The shop's orders that are gone from the lists. While a list is full, they may be only out of sight."""
        lists = self._lists.values()
        full = (len(one.operations) >= self._plant.control.dispatch_length for one in lists)
        if not self._open or any(full):
            return []
        gone = sorted(self._open - self._held - {row.order for one in lists for row in one.operations})
        self._open.difference_update(gone)
        return [m.OrderCancelled(order=name) for name in gone]

    def taken(self, enquiry: Enquiry, now: datetime) -> Decision:
        """Closes an enquiry of the shop whose id someone else has used."""
        self._asked.discard(enquiry.id)
        why = ("Someone else had used its id.",)
        return Decision(enquiry=enquiry.id, verdict="reject", time=now, margin=0, reason="withdrawn", reasons=why)
