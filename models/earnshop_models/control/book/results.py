"""What the book keeps of an order's result, and of a month's once its orders have left."""

from datetime import datetime
from typing import Literal, NamedTuple

from pydantic import Field

from earnshop_models.domain.fields import Record

Cause = Literal["material", "time", "subcontracting", "scrap", "rework", "penalty", "cancelled", "unknown"]
"""Why a margin differs from its quote: a kind of cost, a cancellation, or a quote that was not kept by kind."""


class Sums(NamedTuple):
    """Closed orders, counted and added up. An order with no price adds no money and no minutes."""

    finished: int = 0
    late: int = 0
    cancelled: int = 0
    unpriced: int = 0
    price: float = 0.0
    quoted_margin: float = 0.0
    margin: float = 0.0
    minutes: float = 0.0
    """Worked on the shop's own workstations."""

    def plus(self, other: "Sums", times: int = 1) -> "Sums":
        """These sums and the other's, or with -1 less the other's."""
        return Sums(
            finished=self.finished + times * other.finished,
            late=self.late + times * other.late,
            cancelled=self.cancelled + times * other.cancelled,
            unpriced=self.unpriced + times * other.unpriced,
            price=self.price + times * other.price,
            quoted_margin=self.quoted_margin + times * other.quoted_margin,
            margin=self.margin + times * other.margin,
            minutes=self.minutes + times * other.minutes,
        )


class OperationSums(NamedTuple):
    """One operation of a product at one place, over finished orders. Its costs are without material."""

    product: str
    """Empty for one-off parts."""
    job: str
    operation: str
    place: str
    orders: int
    quoted_cost: float
    cost: float
    waste: float
    """The scrap and rework in `cost`."""


class OrderOutcome(Record):
    """A closed order, with its quoted and its real margin."""

    id: str
    customer: str | None
    product: str | None
    quantity: int
    closed: datetime
    sums: Sums
    causes: dict[Cause, float]
    """What each has added to the quoted margin, or below zero taken from it."""


class OrderResult(Record):
    """A closed order's outcome, and the part that each place and operation had in it."""

    outcome: OrderOutcome
    places: dict[str, Sums]
    operations: tuple[OperationSums, ...]


class PeriodResults(Record):
    """The results of all orders that closed in a month, or in several. Only `total` and `causes` are always whole."""

    total: Sums = Sums()
    causes: dict[Cause, float] = Field(default_factory=dict)
    customers: dict[str, Sums] = Field(default_factory=dict)
    """The empty name stands for orders with none, here and among the products."""
    products: dict[str, Sums] = Field(default_factory=dict)
    places: dict[str, Sums] = Field(default_factory=dict)
    operations: tuple[OperationSums, ...] = ()
    orders: tuple[OrderOutcome, ...] = ()
