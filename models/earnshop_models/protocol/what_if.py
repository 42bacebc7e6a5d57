"""A what-if question, and its answer."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from earnshop_models.domain.calendars import Weekday
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.fields import DueMoment, Id, Moment, OneOrMore, Record
from earnshop_models.domain.results import Decision, ScheduledOperation
from earnshop_models.protocol.messages import OperationPinned


class Stop(Record):
    """A workstation is down for a period."""

    workstation: Id
    start: Moment | None = None
    """Default: now."""
    end: DueMoment
    """A date alone means the end of that day."""


class ExtraShifts(Record):
    """A workstation works these hours as well as its own. Its calendar's closed days stay closed."""

    workstation: Id
    hours: OneOrMore[str] = Field(min_length=1)
    """Such as 22:00-06:00."""
    days: OneOrMore[Weekday] = ()
    """On which they start. Default: Monday to Friday."""
    until: DueMoment | None = None
    """Default: for good."""
    operator: bool = True
    """Whether an operator works them too, where the workstation needs one."""


class ExtraMachine(Record):
    """One more workstation, with the rates, calendar and times of an existing one."""

    like: Id
    id: Id | None = None
    """Default: the other's id and `-new`."""
    operator: bool = False
    """Whether one more operator comes with it, where it needs one. Otherwise it shares the present ones."""


class OrderEvent(Record):
    """A message on an accepted order, as it would be sent."""

    path: Literal[
        "order/changed",
        "order/held",
        "order/released",
        "order/closed",
        "order/cancelled",
        "material/expected",
        "operation/split",
        "remedy/applied",
    ]
    data: dict[str, Any]

    @property
    def order(self) -> str:
        """The order that it names."""
        return str(self.data.get("order")).strip()


class Question(Record):
    """Changes to try together."""

    enquiries: tuple[Enquiry, ...] = ()
    """Rush orders. They are decided before the enquiries that are waiting."""
    force: bool = False
    """Make them by their due dates whatever the decision, even if other orders become late."""
    down: tuple[Stop, ...] = ()
    shifts: tuple[ExtraShifts, ...] = ()
    machines: tuple[ExtraMachine, ...] = ()
    pins: tuple[OperationPinned, ...] = ()
    """Operations to hold or move to a workstation, a start, or both."""
    events: tuple[OrderEvent, ...] = ()
    """Changes to accepted orders. They are tried in turn, after the stoppages and the pins."""


class Outcome(Record):
    """The open orders under one plan, with the enquiries that it takes."""

    orders: int
    margin: float
    """Prices less `cost` and `penalties`. An order that the question ends or reopens is in it on both sides."""
    cost: float
    """Material, and work done and planned. A new machine's price is not in it."""
    penalties: float
    late: tuple[str, ...]
    """Orders that are planned to finish after their promise."""
    finish: datetime | None
    """Of the last order."""


class OrderChange(Record):
    """An order whose finish or margin differs. A finish is null on the side where the order is not open."""

    order: str
    promised: datetime
    finish_before: datetime | None
    finish_after: datetime | None
    late_before: bool
    late_after: bool
    margin_change: float


class Move(Record):
    """An operation whose place, operator or time differs. One side is null where its job takes another routing."""

    before: ScheduledOperation | None
    after: ScheduledOperation | None


class Answer(Record):
    """The plan with the changes, beside the plan without them after as much search."""

    time: datetime
    summary: tuple[str, ...]
    before: Outcome
    after: Outcome
    decisions: tuple[Decision, ...]
    """On the question's enquiries, as they would be without force."""
    forced: tuple[str, ...]
    """Those that are in the plan although they would be rejected."""
    taken: tuple[str, ...]
    """Waiting or rejected enquiries that are accepted only with the changes."""
    dropped: tuple[str, ...]
    """Those that are accepted only without them."""
    orders: tuple[OrderChange, ...]
    moved: tuple[Move, ...]
    """Of orders that both plans have."""
    workstations: tuple[str, ...]
    """With any new machine."""
    operations: tuple[ScheduledOperation, ...]
    """The whole plan with the changes."""
    shifts: tuple[ExtraShift, ...] = ()
    """For each of the question's shifts, the data of the `shift/added` that applies it."""
    hours: dict[str, tuple[tuple[datetime, datetime], ...]] = Field(default_factory=dict)
    """By workstation that is new or has such a shift: all its shifts around the plan."""
