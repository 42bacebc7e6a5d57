"""The messages on orders that a what-if tries."""

from collections.abc import Iterator
from datetime import datetime

from earnshop_models.control.book.book import Book
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.protocol import messages as m
from earnshop_models.protocol.what_if import Question


def events_of(plant: Plant, book: Book, question: Question, now: datetime) -> Iterator[m.Event]:
    """Checks the question's messages as if they had been sent, and yields them as events."""
    for i, tried in enumerate(question.events):
        try:
            data = validate(m.INBOUND[tried.path], tried.data, unknown_fields="refuse").in_zone(plant.zone)
        except Invalid as error:
            raise InputError(*(str(fault.under("events", i)) for fault in error.faults)) from None
        if tried.order in book.portfolio:
            raise InputError(f"events[{i}].order: {tried.order!r} has not been accepted yet; try it as a rush order")
        yield m.Event(data=data, time=now, id=f"events[{i}]", dated=False)
