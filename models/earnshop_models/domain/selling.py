"""What a plant says about its selling prices and its quotes, and the prices that follow from that."""

from datetime import datetime
from typing import Annotated

from pydantic import BeforeValidator, Field

from earnshop_models.domain.fields import Id, Record, percent

Markup = Annotated[float, Field(ge=0, le=9.99), BeforeValidator(percent)]
Paragraph = Annotated[str, Field(max_length=2000)]


class Selling(Record):
    """How the plant prices its quotes, and what it prints on them."""

    markup: Markup = 0.3
    """What is added to the cost: 0.3, or `30 %`."""
    faster_surcharge: Annotated[float, Field(ge=0.01, le=9.99), BeforeValidator(percent)] = 0.15
    """The least that a faster date adds to the price."""
    valid_days: Annotated[int, Field(ge=0, le=365)] = 14
    """A quote is valid until the end of the day that is so many days on."""
    name: Id | None = None
    """The shop's name, as customers know it. Default: the plant's id."""
    address: Paragraph = ""
    terms: Paragraph = ""
    """Printed under every quote, such as on tax, payment and carriage."""


class SellingPrice(Record):
    """A price to offer for one quantity and one date."""

    quantity: int
    date: datetime
    faster: bool = False
    """It is the dearer offer, for an earlier date."""
    unit_price: float
    price: float
    """For the whole quantity. It is never under `lowest_price`."""
    cost: float
    lowest_price: float
