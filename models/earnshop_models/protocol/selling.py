"""The messages about a quote after it was issued, and about a rejection that does not stand."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from earnshop_models.domain import limits
from earnshop_models.domain.enquiries import Priced
from earnshop_models.domain.fields import DueMoment, Id, Money, Quantity, Record, unwritten
from earnshop_models.domain.selling import Markup, Paragraph

LossReason = Literal["price", "date", "other"]
IfNoRoom = Literal["refuse", "move-date", "keep-date"]


class UnitPrice(Record):
    """The planner's own price for a piece, at one of the quoted quantities."""

    line: Id | None = None
    """Its full id, such as `E7-2`. It may be left out where the quote has only one."""
    quantity: Quantity
    unit_price: Money


class QuoteRevised(Priced):
    """Quotes an enquiry again on today's plan, with another markup, prices, validity or note."""

    quote: Id
    markup: Markup | None = None
    """Default: as before. A new one ends the earlier `unit_prices`."""
    unit_prices: Annotated[tuple[UnitPrice, ...], Field(max_length=11 * limits.ENQUIRY_LINES)] = ()
    valid_until: DueMoment | None = None
    """Default: the plant's `valid_days` from now."""
    note: Paragraph | None = None
    """For the customer. Default: as before."""
    currency: Id | None = unwritten(None)
    """That of the prices. Any but the plant's is refused."""


class OrderedTerms(Priced):
    """Which of a line's offers the customer takes, and what was agreed otherwise."""

    quantity: Quantity | None = None
    """Default: the enquiry's own. One that was not quoted needs a `price` and a `due`."""
    faster: bool = False
    """The dearer, faster date is taken."""
    price: Money | None = None
    """For the whole quantity. Default: as quoted."""
    due: DueMoment | None = None
    """Default: as quoted."""
    currency: Id | None = unwritten(None)
    """That of the price. Any but the plant's is refused."""


class OrderedLine(OrderedTerms):
    """One line of a quote that the customer orders."""

    line: Id
    """Its full id, such as `E7-2`."""


class QuoteWon(OrderedTerms):
    """The customer orders. It is booked under the quote's number and date, or refused with what has changed."""

    quote: Id
    lines: Annotated[tuple[OrderedLine, ...], Field(max_length=limits.ENQUIRY_LINES)] = ()
    """The lines that are ordered. Default: all."""
    at_any_price: bool = False
    """Book it even under the lowest price."""
    if_no_room: IfNoRoom = "refuse"
    """`move-date` books it for the first day that holds, and `keep-date` even if it or another order will be late."""

    @model_validator(mode="after")
    def _has_terms_in_one_place(self) -> Self:
        if self.lines and (self.quantity or self.faster or self.due or self.price is not None):
            raise ValueError("with `lines`, give quantity, faster, price and due on each line")
        return self


class QuoteLost(Record):
    """The customer does not order."""

    quote: Id
    reason: LossReason = "other"
    remark: Annotated[str, Field(max_length=500)] = ""


class RejectionOverruled(Record):
    """Accepts a rejected enquiry after all, under its own number and whether or not it pays."""

    enquiry: Id
    due: DueMoment | None = None
    """A new date. Of several lines, it moves those that were due before it."""
    if_no_room: IfNoRoom = "refuse"
    """`move-date` books it for the first day that holds, and `keep-date` even if it or another order will be late."""


class WonOrder(Record):
    """An order that came of a quote."""

    order: str
    quantity: int
    price: float | None
    due: datetime | None
    quoted_cost: float


class QuoteClosed(Record):
    """A quote was won or lost."""

    quote: str
    won: bool
    time: datetime
    orders: tuple[WonOrder, ...] = ()
    reason: LossReason | None = None
    remark: str = ""
