"""Loads in the virtual shop: the lots that go into an oven, a bath or a booth together."""

from collections.abc import Sequence
from typing import NamedTuple

from earnshop_models.protocol.messages import DispatchedOperation


class LoadNeeds(NamedTuple):
    """What a lot or a whole load takes. The changeover comes on top of the setup, the minutes and the cost."""

    pieces: int
    changeover: int
    setup: int
    minutes: int
    """With the setup."""
    cost: float


def load_of(lots: Sequence[LoadNeeds]) -> LoadNeeds:
    """What these lots take together: the time of the longest, and the cost of the dearest."""
    longest = max(lots, key=lambda lot: (lot.minutes, -lot.setup))
    return longest._replace(
        pieces=sum(lot.pieces for lot in lots),
        changeover=sum(lot.changeover for lot in lots),
        cost=max(lot.cost for lot in lots),
    )


def listed_with(row: DispatchedOperation, rows: Sequence[DispatchedOperation]) -> list[DispatchedOperation]:
    """The other rows of a list that share a load with this one."""
    if row.load_share == 1:
        return []
    return [one for one in rows if one is not row and one.load_share < 1 and one.start == row.start]
