"""Finds the waiting enquiry on which the planner fails when its batch falls due, long after its event was handled."""

from datetime import datetime

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.controller import Controller
from earnshop_models.domain.plant import Plant
from earnshop_models.engine.budget import Budget
from earnshop_models.estimation.models import Models
from earnshop_services.store.journal import ENQUIRY
from earnshop_services.store.store import Entry

_TRIAL_S = 0.02


def culprits(plant: Plant, book: Book, models: Models, time: datetime) -> list[WaitingEnquiry]:
    """None where the book gets to that time with all of them, or fails even without any."""

    def fails(waiting: list[WaitingEnquiry]) -> bool:
        twin = book.copy()
        twin.portfolio.data = {one.order.id: one for one in waiting}
        try:
            controller = Controller(plant, twin, lambda: Budget(_TRIAL_S))
            controller.use_models(models)
            controller.handle(now=time)
        except Exception:
            return True
        return False

    waiting, sound, found = list(book.portfolio.values()), list[WaitingEnquiry](), list[WaitingEnquiry]()
    if waiting and fails(waiting) and not fails([]):
        for one in sorted(waiting, key=lambda one: one.number):
            (found if fails([*sound, one]) else sound).append(one)
    return found


def take_out(book: Book, waiting: WaitingEnquiry) -> Entry:
    """Returns an event that brings the enquiry back as it stands now."""
    enquiry = waiting.order.enquiry
    for section in (book.portfolio, book.decisions, book.market):
        section.pop(enquiry.id, None)
    time, data = (
        enquiry.received.isoformat() if enquiry.received else "",
        enquiry.model_dump_json(exclude_defaults=True),
    )
    fields = {"path": ENQUIRY, "id": waiting.event, "source": "portfolio", "time": time, "data": data}
    return Entry(f"waiting-{waiting.number}", fields)
