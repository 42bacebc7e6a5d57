"""The data of every MQTT message, by its path."""

from datetime import datetime
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.costs import Costing
from earnshop_models.domain.enquiries import Enquiry, Pin, Priced, Priority
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.fields import (
    Count,
    DueMoment,
    Features,
    Id,
    Minutes,
    Moment,
    Money,
    Quantity,
    Record,
    unwritten,
)
from earnshop_models.domain.items import Receipt, Stock
from earnshop_models.domain.remedies import Measures, OrderAhead, Remedy
from earnshop_models.domain.results import Decision, Proposal, Quote, ScheduledOperation, Verdict
from earnshop_models.domain.routings import Operation
from earnshop_models.protocol import selling

Remark = Annotated[str, Field(max_length=500)]


class ManagerDecided(Record):
    """A manager's decision on a waiting enquiry. An acceptance is refused if the order does not fit the plan."""

    enquiry: Id
    verdict: Verdict


class GroupChosen(Record):
    """A manager takes one group of a proposal, and rejects the rest of its batch. Refused if it no longer fits."""

    batch: Id
    group: Id


class OperationProgress(Record):
    """How far one operation of an order has got, as another system has it on record."""

    job: Id | None = None
    """It may be left out where only one job has the operation."""
    operation: Id
    good: Count
    scrap: Count = 0
    workstation: Id | None = None
    """Where the work is done, or its subcontractor. Without it, the rest may go to any of the operation's options."""
    running: bool = False
    """It is being worked on now, so it holds its workstation and needs no second setup."""


class OrderConfirmed(Enquiry):
    """An order that is already promised, with its progress. It is always taken, and sent again it is an update."""

    price: Money | None = None
    """For the whole order. Without it the order has no margin."""
    due: DueMoment | None = None
    """The date that was promised, which may be past. Without it, Earnshop promises one."""
    progress: tuple[OperationProgress, ...] = ()


class OrderChanged(Priced):
    """New terms for an open order or a waiting enquiry."""

    order: Id
    due: DueMoment | None = None
    quantity: Quantity | None = None
    price: Money | None = None
    priority: Priority | None = None
    currency: Id | None = unwritten(None)
    """That of the price. Any but the plant's is refused."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if all(value is None for name, value in self if name not in ("order", "currency")):
            raise ValueError("give the changed due, quantity, price or priority")
        return self


class OrderCancelled(Record):
    """Stops an open order, or withdraws a waiting enquiry."""

    order: Id


class OrderHeld(Record):
    """Stops an open order's work, and takes it off the dispatch lists."""

    order: Id
    until: Moment | None = None
    """It is released then. Default: when `order/released` comes."""
    reason: Remark = ""


class OrderReleased(Record):
    """Ends a hold, or reopens an order that was closed short."""

    order: Id
    reason: Remark = ""


class OrderClosed(Record):
    """Finishes an open order as it stands, whatever is left to do. Its price stays."""

    order: Id
    unlisted: bool = False
    """It is closed only since an export no longer lists it, so `order/confirmed` opens it again."""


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
    """Work has begun, or goes on after an interruption. A start on a second workstation moves the work there."""

    quantity: Quantity | None = None
    """It takes only so many pieces there, and the others stay where they are."""
    rework: bool = False
    """Opens a finished operation again. Without it, a new start of finished work is refused."""


class OperationProgressed(OperationReport):
    """Cumulative counts. One that is left out stays as it was. A later `time` corrects them, downwards too."""

    good: Count | None = None
    scrap: Count | None = None


class OperationFinished(OperationReport):
    """An operation is over. Sent again with a later `time`, it is a correction. Missing pieces get a further lot."""

    good: Count | None = None
    """Default: the pieces that came in, less scrap."""
    scrap: Count = 0
    """Left out, it is the scrap that was counted before."""
    minutes: Minutes | None = None
    """Working minutes. Default: the working time since it started."""
    cost: Money | None = None
    settings: Features = Field(default_factory=dict)
    """Those really used. Default: those of the dispatch list."""


class OperationPaused(OperationNamed):
    """Work has stopped, and its workstation is free. The next start lets it go on."""

    workstation: Id | None = None
    """Where it is done in several places, the one that stops. Default: all of them."""
    until: Moment | None = None
    """It is not planned to go on before then."""
    reason: Remark = ""


class OperationUndone(OperationNamed):
    """Takes back an operation's last report, also the one that finished its order."""


class OperationExpected(OperationNamed):
    """A subcontractor's or a foreman's word on when an operation will be done."""

    ends: DueMoment
    """A date alone means the end of that day."""


class OperationAdded(Record):
    """An extra step in a job of an open order."""

    order: Id
    job: Id
    after: Id
    """The operation that it follows."""
    operation: Operation


class OperationPinned(Pin):
    """Holds an operation to a workstation, a start, or both."""

    order: Id


class OperationUnpinned(OperationNamed):
    """Gives a pinned operation back to the planner."""


class SplitPart(Record):
    """The pieces of a divided lot that one workstation or subcontractor is to do."""

    workstation: Id | None = None
    subcontractor: Id | None = None
    quantity: Quantity

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if (self.workstation is None) == (self.subcontractor is None):
            raise ValueError("give either a `workstation` or a `subcontractor`")
        return self

    @property
    def place(self) -> str:
        """The workstation or the subcontractor."""
        return str(self.workstation or self.subcontractor)


class OperationSplit(OperationNamed):
    """Divides what is left of a lot at one operation among several places."""

    parts: tuple[SplitPart, ...]
    """They add up to the pieces that are left. With none, the lot is joined and given back to the planner."""


class MaterialExpected(Record):
    """When material arrives for one job or, naming none, for the order."""

    order: Id
    job: Id | None = None
    arrives: Moment


class ItemChanged(Record):
    """New figures for an item of the plant. What it leaves out stays as it is."""

    item: Id
    on_hand: Stock | None = None
    """What is in stock now. Without `receipts`, those that were due by now are taken to be in it."""
    receipts: tuple[Receipt, ...] | None = None
    """All the deliveries that are not in `on_hand`. They take the place of the earlier list."""
    lead_time_min: Minutes | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.on_hand is None and self.receipts is None and self.lead_time_min is None:
            raise ValueError("give `on_hand`, `receipts` or `lead_time_min`")
        return self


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


class ShiftCancelled(Record):
    """Withdraws what is still to come of an extra shift that was added by message."""

    id: Id


class RemedyApplied(Measures):
    """Applies a remedy of `order/at-risk`. It is refused, and nothing is booked, if it no longer saves the promise."""

    order: Id

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not any(getattr(self, name) for name in Measures.model_fields):
            raise ValueError("send the `data` of a remedy's `message` as it is")
        return self


class ClockTicked(Record):
    """Asks for `clock/settled`. On the events clock, time moves to this event's time."""


class DispatchedOperation(ScheduledOperation):
    """One entry of a dispatch list: a scheduled operation, and whether it can start or has started."""

    ready: bool
    """Its material is there and the work before it is done."""
    running: bool = False
    part: str | None = unwritten(None)
    """Set for one part of a divided lot: the place that it was given to."""


class DispatchList(Record):
    """What a workstation or subcontractor does next, in order."""

    workstation: str
    plan_version: int
    operations: tuple[DispatchedOperation, ...]


class OrderAtRisk(Record):
    """A promise is in danger. Sent again when the delay grows by a quarter, or another remedy would save it."""

    order: str
    promised: datetime
    planned_finish: datetime
    """When it is expected to be finished if nothing is done."""
    late: bool
    """Whether the plan misses the promise. False where it holds only if a repair goes as assumed."""
    cause: str
    waits_behind: tuple[OrderAhead, ...] = ()
    """The orders that hold it up longest, at most ten."""
    remedy: Remedy | None = None
    """The best one. It is null only in a message of an earlier release."""
    other_remedies: tuple[Remedy, ...] = ()
    text: str = ""
    """The expected date, the cause and the best remedy, in sentences."""


class OrderRecovered(Record):
    """An order that was at risk is planned on time again."""

    order: str
    promised: datetime
    planned_finish: datetime


class OrderResult(Record):
    """When an order was finished, and what it cost and earned."""

    order: str
    promised: datetime
    finished: datetime
    late: bool
    cause: str | None = None
    good: int | None = None
    """The pieces that were made."""
    cost: float | None = None
    """What it really cost, with any penalty."""
    margin: float | None = None
    """Its price less that cost. Null for an order with no price."""
    quoted_cost: float | None = None
    quoted_margin: float | None = None
    """As it was accepted, or as it was costed anew for a changed price or quantity."""
    costing: Costing | None = None
    """The real cost by kind and by operation."""


class OrderFinished(OrderResult):
    """An order's last operation is over, or it has been closed as it stands."""

    corrected: bool = False
    """True where it is sent again, since one of its finishes has been corrected."""


class OrderRecosted(OrderResult):
    """A late report or a new price has changed the figures of an order that stays finished."""


class OrderReopened(Record):
    """A finished order is open again, since a report was corrected or undone, or rework has begun."""

    order: str


class PinAtRisk(Record):
    """A pinned workstation is down, or a pinned start cannot be held."""

    order: str
    job: str
    operation: str
    released: bool
    """Whether the pinned start was given up. A pinned workstation always holds."""
    reason: str


class ConsoleEntered(Record):
    """An event was entered in the console or over HTTP, and was not refused. Its id is the `causationid`."""

    path: str
    """Under `in/`, such as `order/cancelled`."""
    data: dict[str, Any]
    """As it would be sent there."""
    role: str
    """Who entered it: `operator` or `planner`."""
    user: str | None = unwritten(None)
    """The name of their personal account, if they used one."""
    time: datetime
    """When it happened."""


class PlantChanged(Record):
    """A new version of the plant is in force."""

    version: int
    time: datetime
    """When it took effect, by the wall clock."""
    source: Literal["file", "api", "command"]
    """The plant file at a start, `PUT /api/v1/plant/file`, or `earnshop plant`."""
    summary: tuple[str, ...]
    """What differs from the version before, in a few lines."""
    digest: str
    """Versions with the same digest are the same plant."""
    user: str | None = unwritten(None)
    """The name of the personal account that made the change."""
    takes_back: int | None = None
    """The version whose change it undoes."""
    overruled: tuple[str, ...] = ()
    """Where an edit of the file has replaced a change that was made in the store."""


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
    session_lost: bool = unwritten(False)
    """The broker had forgotten the gateway's session, and with it any events sent meanwhile. Send those again."""


INBOUND: dict[str, type[Record]] = {
    "enquiry/received": Enquiry,
    "enquiry/decided": ManagerDecided,
    "enquiry/overruled": selling.RejectionOverruled,
    "group/chosen": GroupChosen,
    "quote/revised": selling.QuoteRevised,
    "quote/won": selling.QuoteWon,
    "quote/lost": selling.QuoteLost,
    "order/confirmed": OrderConfirmed,
    "order/changed": OrderChanged,
    "order/cancelled": OrderCancelled,
    "order/held": OrderHeld,
    "order/released": OrderReleased,
    "order/closed": OrderClosed,
    "operation/started": OperationStarted,
    "operation/progressed": OperationProgressed,
    "operation/finished": OperationFinished,
    "operation/paused": OperationPaused,
    "operation/undone": OperationUndone,
    "operation/expected": OperationExpected,
    "operation/added": OperationAdded,
    "operation/pinned": OperationPinned,
    "operation/unpinned": OperationUnpinned,
    "operation/split": OperationSplit,
    "material/expected": MaterialExpected,
    "item/changed": ItemChanged,
    "workstation/down": WorkstationDown,
    "workstation/up": WorkstationUp,
    "downtime/planned": Downtime,
    "downtime/cancelled": DowntimeCancelled,
    "shift/added": ExtraShift,
    "shift/cancelled": ShiftCancelled,
    "remedy/applied": RemedyApplied,
    "clock/ticked": ClockTicked,
}
OUTBOUND: dict[str, type[Record]] = {
    "quote/issued": Quote,
    "quote/closed": selling.QuoteClosed,
    "enquiry/decided": Decision,
    "groups/proposed": Proposal,
    "dispatch": DispatchList,
    "order/at-risk": OrderAtRisk,
    "order/recovered": OrderRecovered,
    "order/finished": OrderFinished,
    "order/recosted": OrderRecosted,
    "order/reopened": OrderReopened,
    "pin/at-risk": PinAtRisk,
    "console/entered": ConsoleEntered,
    "plant/changed": PlantChanged,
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
    dated: bool = True
    """False where `time` is only that of its arrival."""


class Message(NamedTuple):
    """A message on its way out, with the id of the event that caused it."""

    data: Record
    time: datetime | None
    cause: str = ""
