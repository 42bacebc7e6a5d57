"""What the book keeps of material that has to be ordered: each order's claims, and each item's figures."""

from typing import NamedTuple

from pydantic import Field

from earnshop_models.domain.fields import Record
from earnshop_models.domain.items import Item


class Claim(NamedTuple):
    """Material that an order has come to need at one time: when it was taken, or later for scrap or more pieces."""

    job: str
    item: str | None
    amount: float
    since: int
    """The minute from which its lead time counts."""
    turn: int
    """Claims on one item are served from the lowest."""


class MaterialWait(NamedTuple):
    """The last material to come for a lot."""

    until: int
    name: str
    """The item, or else the job."""


class OrderMaterial(Record):
    """An order's claims on material, and what follows from them."""

    claims: tuple[Claim, ...] = ()
    dated: dict[str, float] = Field(default_factory=dict)
    """By job: the amount for which `material/expected` has given a date."""
    taken: dict[str, float] | None = None
    """By item: what its begun work has taken. None until the order has been looked at."""
    bought: dict[str, dict[str, float]] = Field(default_factory=dict)
    """By lot and item: what is taken to be ordered for it, and so does not come off the stock when it begins."""
    waits: dict[str, MaterialWait] = Field(default_factory=dict)
    """By lot."""


class ItemState(Record):
    """An item's latest figures, and how much of them is spoken for."""

    item: Item
    in_plant: Item
    """As the plant stated it. When that changes, it takes the place of what messages have said."""
    taken: float = 0.0
    """By work that has begun since `on_hand` was given."""
    claimed: float = 0.0
    """Of stock and receipts, by open orders for work that has not begun."""
