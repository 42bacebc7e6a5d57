"""Gives an item's stock, then its receipts, to one need after another. What they do not cover has to be ordered."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.material import ItemState, MaterialWait
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.material.needs import CRUMB, Need, claims_of, open_needs
from earnshop_models.domain.items import Item
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import NEVER, minute_after, round_up


class Allotment(NamedTuple):
    """When a need is met, and how much has to be ordered for it."""

    need: Need
    arrives: int
    short: float
    lead_time: int


def item_state(book: Book, item: Item) -> ItemState:
    """The figures that hold for an item of the plant."""
    state = book.items.data.get(item.id)
    if state and state.in_plant == item:
        return state
    return ItemState(item=item, in_plant=item, claimed=state.claimed if state else 0.0)


class Stock:
    """The plant's items while they are given out. It changes nothing in the book."""

    def __init__(self, plant: Plant, book: Book, *, after_open_orders: bool = True) -> None:
        self._plant, self._book, self._after_open_orders = plant, book, after_open_orders
        self._given: dict[str, float] = {}

    def copy(self) -> "Stock":
        """A stock with as much given out, from which more can be given on trial."""
        twin = Stock(self._plant, self._book, after_open_orders=self._after_open_orders)
        twin._given = self._given.copy()
        return twin

    def allot(self, need: Need, counted_on: int | None = None) -> Allotment:
        """Gives a need the next that there is.

        `counted_on` is the minute for which its lot is planned. If a purchase comes by then, it takes no later receipt
        that another order has left.
        """
        claim, stated = need.claim, self._plant.items_by_id.get(need.claim.item or "")
        short, arrives, lead_time = need.amount, 0, round_up(need.source.material_lead_time_min)
        if stated:
            state, given = item_state(self._book, stated), self._given.get(stated.id, 0.0)
            lead_time = round_up(state.item.lead_time_min)
            latest = counted_on if counted_on and counted_on >= claim.since + lead_time else NEVER
            gone = state.taken + given + (state.claimed if self._after_open_orders else 0)
            receipts = sorted((minute_after(one.arrives), one.quantity) for one in state.item.receipts)
            for minute, quantity in ((0, state.item.on_hand), *receipts):
                if (share := min(short, quantity - gone)) > CRUMB and minute <= latest:
                    short, arrives = short - share, minute
                gone = max(0, gone - quantity)
            self._given[stated.id] = given + need.amount - short
        short, arrives = (short, max(arrives, claim.since + lead_time)) if short > CRUMB else (0, arrives)
        return Allotment(need=need, arrives=0 if need.is_dated else arrives, short=short, lead_time=lead_time)

    def waits_if_taken(self, order: OpenOrder, now: int) -> dict[str, MaterialWait]:
        """What the lots of an enquiry would wait for if it were taken now. The next enquiry gets what it leaves."""
        taken_at = max(now, minute_after(order.enquiry.received) if order.enquiry.received else 0)
        return waits_of(map(self.allot, open_needs(order, claims_of(order, now, taken_at, 0))))


def waits_of(allotments: Iterable[Allotment]) -> dict[str, MaterialWait]:
    """By lot: the last of its material to come."""
    latest_last = sorted((one for one in allotments if one.arrives), key=lambda one: one.arrives)
    return {
        one.need.lot: MaterialWait(until=one.arrives, name=one.need.claim.item or one.need.source.id)
        for one in latest_last
    }


def allotted(plant: Plant, book: Book, needs: Iterable[Need], restated: Collection[str] = ()) -> list[Allotment]:
    """Gives the whole stock to the needs of the open orders, in the turn of their claims.

    For the `restated` items no earlier date counts, since a new receipt may be the very purchase that was assumed.
    """
    stock, found = Stock(plant, book, after_open_orders=False), []
    for need in sorted(needs, key=lambda need: (need.claim.turn, need.order)):
        wait = book.orders.data[need.order].material.waits.get(need.lot)
        found.append(stock.allot(need, wait.until if wait and need.claim.item not in restated else None))
    return found
