"""What the book keeps of a quote, so that it can be printed, revised, won and lost."""

from datetime import datetime
from typing import Literal

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.selling import SellingPrice
from earnshop_models.protocol.selling import QuoteClosed, UnitPrice

QuoteState = Literal["open", "expired", "won", "lost"]


class QuotedLine(Record):
    """One line of a quote. An enquiry without lines is its only one."""

    enquiry: Enquiry
    """With jobs only if they are its own."""
    prices: tuple[SellingPrice, ...]
    """By quantity, each before its faster offer. A quantity that cannot be made has none."""

    def offer(self, quantity: int | None = None, *, faster: bool = False) -> SellingPrice | None:
        """The price for that quantity, by default the enquiry's own, if there is one."""
        wanted = quantity or self.enquiry.quantity, faster
        return next((one for one in self.prices if (one.quantity, one.faster) == wanted), None)


class SalesQuote(Record):
    """The offer that a customer was made for an enquiry without a price, in its latest revision."""

    id: str
    time: datetime
    valid_until: datetime
    revision: int = 1
    markup: float
    """That of the prices which are not among `unit_prices`."""
    unit_prices: tuple[UnitPrice, ...] = ()
    note: str = ""
    lines: tuple[QuotedLine, ...]
    outcome: QuoteClosed | None = None

    def state(self, now: datetime) -> QuoteState:
        """Where it stands at that time."""
        if self.outcome:
            return "won" if self.outcome.won else "lost"
        return "open" if now <= self.valid_until else "expired"

    def price_and_cost(self) -> tuple[float, float]:
        """The sums of what was ordered, or else of what was offered for the enquiry's own quantities."""
        if orders := [one for one in (self.outcome.orders if self.outcome else ()) if one.price is not None]:
            return sum(one.price or 0 for one in orders), sum(one.quoted_cost for one in orders)
        offers = [offer for line in self.lines if (offer := line.offer())]
        return sum(one.price for one in offers), sum(one.cost for one in offers)
