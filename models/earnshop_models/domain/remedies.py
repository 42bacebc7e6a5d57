"""What holds up an order that is at risk, and what could be done about it."""

from datetime import datetime
from typing import Any, Literal

from earnshop_models.domain.enquiries import Pin
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.fields import DueMoment, Id, Record, unwritten

RemedyKind = Literal["overtime", "other-place", "split", "other-order", "release", "new-date", "by-hand"]


class OrderAhead(Record):
    """An order with work in the chain that decides when a late one finishes."""

    order: str
    workstation: str
    operator: str | None = unwritten(None)
    """Set where it is this person, and not the workstation, that the chain waits for."""
    tool: str | None = None
    """Set where it is the tool that the order waits for."""
    minutes: int
    """Of that work."""


class GivingWay(Record):
    """An order that lets another go first."""

    order: Id
    due: DueMoment | None = None
    """Its new promise. Without it, it has to stay on time."""


class Measures(Record):
    """Changes that together save an order's promise."""

    shifts: tuple[ExtraShift, ...] = unwritten(())
    pin: Pin | None = unwritten(None)
    """One of its operations goes to another workstation, or to a subcontractor."""
    gives_way: GivingWay | None = unwritten(None)
    split: bool = unwritten(False)
    """Its lots are divided where their operations allow it, as little as will do."""


class ReadyMessage(Record):
    """A message that can be sent as it is."""

    path: str
    """Under `in/`, or under `/api/v1/events/`."""
    data: dict[str, Any]


class Remedy(Record):
    """Something that ends an order's risk, with its cost. Nothing is done until its message is sent."""

    kind: RemedyKind
    text: str
    cost: float
    """What it adds to the cost of all work, or the penalty for the date that it moves."""
    finish: datetime
    """When the order would then be finished."""
    keeps_promises: bool
    """False where it needs a customer to agree to a new date."""
    message: ReadyMessage | None = None
    """Null where there is nothing that Earnshop could do."""
    apply_by: datetime | None = None
    """When its first extra shift would begin."""
