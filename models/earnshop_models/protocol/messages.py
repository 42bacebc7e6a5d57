"""The data of every MQTT message, by its path."""

from datetime import datetime
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.enquiries import Enquiry, Pin, Priority
from earnshop_models.domain.fields import Count, DueMoment, Features, Id, Minutes, Moment, Money, Quantity, Record
from earnshop_models.domain.results import Decision, Proposal, Quote, ScheduledOperation, Verdict


class ManagerDecided(Record):
    """A manager's decision on a waiting enquiry. An acceptance is refused if the order does not fit the plan."""

    enquiry: Id
    verdict: Verdict


class GroupChosen(Record):
    """A manager takes one group of a proposal, and rejects the rest of its batch. Refused if it no longer fits."""

    batch: Id
    group: Id


class OrderChanged(Record):
    """New terms for an open order or a waiting enquiry."""

    order: Id
    due: DueMoment | None = None
    quantity: Quantity | None = None
    price: Money | None = None
    priority: Priority | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if all(value is None for name, value in self if name != "order"):
            raise ValueError("give the changed due, quantity, price or priority")
        return self


class OrderCancelled(Record):
    """Stops an open order, or withdraws a waiting enquiry."""

    order: Id


class OperationNamed(Record):
    """An operation of an open order."""

    order: Id
    job: Id
    operation: Id


class OperationReport(OperationNamed):
    """A report from the floor on one operation, with where and by whom it is done."""

    workstation: Id | None = None
    """Where the work is done. Default: where it started, or where it is planned."""
    subcontractor: Id | None = None
    operator: Id | None = None


class OperationStarted(OperationReport):
    """Work has begun, or goes on after an interruption."""


class OperationProgressed(OperationReport):
    """Cumulative counts of an operation under way. One that is left out stays as it was."""

    good: Count | None = None
    scrap: Count | None = None


class OperationFinished(OperationReport):
    """An operation is over. Pieces that are missing are made again in a further lot."""

    good: Count | None = None
    """Default: the pieces that came in, less scrap."""
    scrap: Count = 0
    minutes: Minutes | None = None
    """Working minutes. Default: the working time since it started."""
    cost: Money | None = None
    settings: Features = Field(default_factory=dict)
    """Those really used. Default: those of the dispatch list."""


class OperationPinned(Pin):
    """Holds an operation to a workstation, a start, or both."""

    order: Id


class OperationUnpinned(OperationNamed):
    """Gives a pinned operation back to the planner."""


class MaterialExpected(Record):
    """When material arrives for one job or, naming none, for the order."""

    order: Id
    job: Id | None = None
    arrives: Moment


class WorkstationDown(Record):
    """A breakdown. Send it again to change the expected end."""

    workstation: Id
    expected_up: Moment | None = None


class WorkstationUp(Record):
    """A breakdown is over."""

    workstation: Id


class DowntimeCancelled(Record):
    """Withdraws downtime that was planned by message."""

    id: Id


class ClockTicked(Record):
    """Asks for `clock/settled`. On the events clock, time moves to this event's time."""


class DispatchedOperation(ScheduledOperation):
    """One entry of a dispatch list: a scheduled operation, and whether it can start or has started."""

    ready: bool
    """Its material is there and the work before it is done."""
    running: bool = False


class DispatchList(Record):
    """What a workstation or subcontractor does next, in order."""

    workstation: str
    plan_version: int
    operations: tuple[DispatchedOperation, ...]


class OrderAtRisk(Record):
    """A promise is in danger. Sent again when the delay grows by a quarter."""

    order: str
    promised: datetime
    planned_finish: datetime
    late: bool
    """Whether the plan misses the promise. False where it holds only if a repair goes as assumed."""
    cause: str


class OrderRecovered(Record):
    """An order that was at risk is planned on time again."""

    order: str
    promised: datetime
    planned_finish: datetime


class OrderFinished(Record):
    """An order's last operation is over."""

    order: str
    promised: datetime
    finished: datetime
    late: bool
    cause: str | None = None


class PinAtRisk(Record):
    """A pinned workstation is down, or a pinned start cannot be held."""

    order: str
    job: str
    operation: str
    released: bool
    """Whether the pinned start was given up. A pinned workstation always holds."""
    reason: str


class MessageRefused(Record):
    """A message could not be used, and changed nothing."""

    reason: str
    topic: str


class ClockSettled(Record):
    """Everything up to the tick is handled and published."""

    time: datetime
    next_wake: datetime | None = None
    """When the controller next wants to act unprompted. A simulator sends a tick then."""


class Status(Record):
    """Whether the gateway is connected. It is also the last will."""

    online: bool


INBOUND: dict[str, type[Record]] = {
    "enquiry/received": Enquiry,
    "enquiry/decided": ManagerDecided,
    "group/chosen": GroupChosen,
    "order/changed": OrderChanged,
    "order/cancelled": OrderCancelled,
    "operation/started": OperationStarted,
    "operation/progressed": OperationProgressed,
    "operation/finished": OperationFinished,
    "operation/pinned": OperationPinned,
    "operation/unpinned": OperationUnpinned,
    "material/expected": MaterialExpected,
    "workstation/down": WorkstationDown,
    "workstation/up": WorkstationUp,
    "downtime/planned": Downtime,
    "downtime/cancelled": DowntimeCancelled,
    "clock/ticked": ClockTicked,
}
OUTBOUND: dict[str, type[Record]] = {
    "quote/issued": Quote,
    "enquiry/decided": Decision,
    "groups/proposed": Proposal,
    "dispatch": DispatchList,
    "order/at-risk": OrderAtRisk,
    "order/recovered": OrderRecovered,
    "order/finished": OrderFinished,
    "pin/at-risk": PinAtRisk,
    "message/refused": MessageRefused,
    "clock/settled": ClockSettled,
    "status": Status,
}
RETAINED = ("dispatch", "status")
PATHS = {kind: path for table in (INBOUND, OUTBOUND) for path, kind in table.items()}
Clock = Literal["wall", "events"]


class Event(NamedTuple):
    """A message on its way in."""

    data: Record
    time: datetime | None = None
    id: str = ""


class Message(NamedTuple):
    """A message on its way out, with the id of the event that caused it."""

    data: Record
    time: datetime | None
    cause: str = ""
