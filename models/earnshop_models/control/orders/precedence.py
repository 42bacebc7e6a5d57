"""Lets the latest word on an order stand, whichever arrives last."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import TypeVar

from earnshop_models.control.context import ControlContext
from earnshop_models.control.follow_up import EventInfo, FollowUp
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.times import say_start
from earnshop_models.protocol import messages as m

Word = TypeVar("Word", m.OrderChanged, m.MaterialExpected, m.OrderHeld, m.OrderReleased)


def latest_stands(
    handler: Callable[[ControlContext, Word, EventInfo], FollowUp],
) -> Callable[[ControlContext, Word, EventInfo], FollowUp]:
    """The handler, made to refuse a dated event that a later one on the same subject has overtaken."""

    def handle(context: ControlContext, word: Word, event: EventInfo) -> FollowUp:
        book, subjects, seconds = context.book, _subjects(word), event.time.timestamp()
        if not event.dated or (word.order not in book.orders and word.order not in book.closed):
            return handler(context, word, event)
        known = book.order(word.order).last_told
        if overtaken := next((subject for subject in subjects if known.get(subject, seconds) > seconds), None):
            when = say_start(context.local(datetime.fromtimestamp(known[overtaken], UTC)))
            text = f"a later word on the {overtaken} of {word.order!r} stands, from {when}"
            raise InputError(f"time: {text}; if this one still holds, send it again with the present time")
        follow_up = handler(context, word, event)
        book.put(book.order(word.order).but(last_told=known | dict.fromkeys(subjects, seconds)))
        return follow_up

    return handle


def _subjects(word: m.OrderChanged | m.MaterialExpected | m.OrderHeld | m.OrderReleased) -> list[str]:
    match word:
        case m.OrderChanged():
            return [name for name in ("due", "quantity", "price", "priority") if getattr(word, name) is not None]
        case m.MaterialExpected():
            return [f"material for {word.job}" if word.job else "material"]
    return ["hold"]
