"""Bought material that the plant keeps in stock. Earnshop reads these figures, and keeps no stock accounts."""

from typing import Annotated

from pydantic import Field

from earnshop_models.domain import limits
from earnshop_models.domain.fields import Amount, Id, Minutes, Moment, Record

Stock = Annotated[float, Field(ge=0, le=limits.QUANTITY)]


class Receipt(Record):
    """A delivery of an item that has been ordered and is not in `on_hand` yet."""

    arrives: Moment
    quantity: Amount


class Item(Record):
    """Material that jobs take from a common stock, such as a bar or a bearing."""

    id: Id
    on_hand: Stock = 0
    """What is in stock, apart from what begun work has taken."""
    receipts: tuple[Receipt, ...] = ()
    lead_time_min: Minutes = 0
    """Calendar time from ordering more to having it."""
