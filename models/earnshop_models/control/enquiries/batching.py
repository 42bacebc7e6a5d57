"""Which waiting enquiries are decided when."""

from datetime import datetime, timedelta

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import NEVER, at_minute, minute_after, minute_before


def last_minute(plant: Plant, waiting: WaitingEnquiry) -> int:
    """The minute by which an enquiry must be decided: one before `reply_by`, or with none 0, which means at once."""
    reply_by = waiting.order.enquiry.reply_by
    if reply_by:
        return minute_before(reply_by) - 1
    return NEVER if waiting.deferred and plant.control.mode == "manual" else 0


def next_batch(plant: Plant, after: int) -> int:
    """The first batch time after that minute. Intervals count from local midnight on Monday, 1 January 2024."""
    batching, times = plant.control.batching, [NEVER]
    if batching.every_min:
        origin = minute_after(datetime(2024, 1, 1, tzinfo=plant.zone))
        times.append(after + batching.every_min - (after - origin) % batching.every_min)
    today = at_minute(after, plant.zone).date()
    for day in (today, today + timedelta(days=1)):
        times += [minute_after(datetime.combine(day, time, plant.zone)) for time in batching.at]
    return min(time for time in times if time > after)


def next_decision(plant: Plant, book: Book) -> int:
    """The minute at which the next batch, or the most urgent enquiry, is due."""
    if not book.portfolio or book.head.last_batch is None:
        return NEVER
    return min(next_batch(plant, book.head.last_batch), *(last_minute(plant, w) for w in book.portfolio.data.values()))


def take_batch(plant: Plant, book: Book, minute: int, *, review_waiting: bool) -> list[WaitingEnquiry]:
    """The enquiries to decide at that minute, in order of arrival."""
    batching = plant.control.batching
    waiting = sorted(book.portfolio.data.values(), key=lambda one: one.number)
    fresh = [one for one in waiting if not one.deferred]
    arrived = list(dict.fromkeys(map(_enquiry_of, fresh)))
    first = {*arrived[: batching.first]}
    in_turn = [one for one in waiting if one.deferred or _enquiry_of(one) in first]
    batch: list[WaitingEnquiry] = []
    if review_waiting and (batching.at_once or (plant.control.mode == "manual" and book.proposals)):
        batch = waiting
    elif batching.at_once:
        batch = fresh
    elif batching.every_min or batching.at:
        if book.head.last_batch is not None and next_batch(plant, book.head.last_batch) <= minute:
            batch = in_turn
            book.note(last_batch=minute)
    elif batching.first and len(arrived) >= batching.first:
        batch = in_turn
    chosen = {_enquiry_of(one) for one in (*batch, *(one for one in waiting if last_minute(plant, one) <= minute))}
    return [one for one in waiting if _enquiry_of(one) in chosen]


def _enquiry_of(waiting: WaitingEnquiry) -> str | int:
    """What the lines of one enquiry have in common. They count as one, and are in the same batch."""
    return waiting.order.enquiry.line_of or waiting.number
