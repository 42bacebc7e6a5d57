"""The plant at a glance, read off its order book."""

from collections import defaultdict

from earnshop_models.control.book.book import Book
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.costing import expected_costing
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import DAY, minute_after
from earnshop_models.economics.power import plant_earning_power
from earnshop_models.economics.prices import WEEK
from earnshop_models.engine.problem import finish_of


class StationFigures(Record):
    """One workstation at a glance."""

    workstation: str
    down: bool
    load: float
    """The share of its working time in the next seven days that is booked."""
    booked_hours: float
    """All open work."""
    hour_prices: tuple[float, ...]
    """By week ahead. Empty while its hours have no price, however many of them are booked."""


class Figures(Record):
    """The plant at a glance."""

    earning_power_pct_per_hour: float | None
    """Margin booked over all the plant's assets, from the first decision to the end of the plan."""
    margin_booked: float
    """`margin_earned` and `margin_open` together."""
    margin_open: float
    """What the open orders are expected to earn, by their reports and the plan."""
    margin_earned: float
    """What the finished orders really earned, less what cancelled ones had cost."""
    margin_quoted: float
    """What those finished orders were quoted to earn."""
    earned_power_pct_per_hour: float | None
    """`margin_earned` over all the plant's assets, from the first decision until now. None during the first day."""
    on_time_share: float | None
    """Of finished orders."""
    accepted: int
    rejected: int
    finished: int
    open_orders: int
    orders_at_risk: int
    waiting_enquiries: int
    workstations: tuple[StationFigures, ...]


def figures(plant: Plant, book: Book) -> Figures:
    """Works out the plant's figures from its book."""
    head, tally, orders = book.head, book.head.tally, book.orders.data.values()
    floor = FloorState(plant, book, minute_after(head.clock) if head.clock else 0)
    booked, soon = defaultdict[str, float](float), defaultdict[str, float](float)
    for slot in (slot for slots in book.plan.data.values() for slot in slots if slot.place in plant.stations):
        hours, start = floor.hours(slot.place), max(slot.start, floor.now)
        booked[slot.place] += hours.minutes_between(start, slot.end) * slot.load_share
        soon[slot.place] += hours.minutes_between(start, min(slot.end, floor.now + WEEK)) * slot.load_share
    margin_open = sum(expected_costing(floor, order, book.plan.data.get(order.id, ())).margin or 0 for order in orders)
    period = (
        max([floor.now, *map(finish_of, book.plan.data.values())]) - minute_after(tally.since) if tally.since else 0
    )
    elapsed = floor.now - minute_after(tally.since) if tally.since else 0
    return Figures(
        earning_power_pct_per_hour=plant_earning_power(plant, tally.margin_earned + margin_open, period),
        margin_booked=tally.margin_earned + margin_open,
        margin_open=margin_open,
        margin_earned=tally.margin_earned,
        margin_quoted=tally.margin_quoted,
        earned_power_pct_per_hour=plant_earning_power(plant, tally.margin_earned, elapsed) if elapsed >= DAY else None,
        on_time_share=1 - tally.late / tally.finished if tally.finished else None,
        accepted=tally.accepted,
        rejected=tally.rejected,
        finished=tally.finished,
        open_orders=len(orders),
        orders_at_risk=sum(order.risk is not None for order in orders),
        waiting_enquiries=len(book.portfolio),
        workstations=tuple(
            StationFigures(
                workstation=name,
                down=name in floor.outages,
                load=soon[name] / max(1, floor.hours(name).minutes_between(floor.now, floor.now + WEEK)),
                booked_hours=booked[name] / 60,
                hour_prices=head.hour_prices.get(name, ()),
            )
            for name in plant.stations
        ),
    )
