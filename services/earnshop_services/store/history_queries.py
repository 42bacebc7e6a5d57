"""What a plant was asked for and what it did, read back from its store."""

import json

from earnshop_models.control.book.book import Book
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision
from earnshop_models.estimation.history import HISTORY_LENGTH
from earnshop_models.studies.costing.booked import Booking, Bookings
from earnshop_services.store.archive import everything
from earnshop_services.store.journal import ENQUIRY, event_of
from earnshop_services.store.store import Store


def past_enquiries(store: Store, plant: Plant) -> tuple[list[Enquiry], set[str]]:
    """Every enquiry in the order of arrival, and the ids of those that were rejected."""
    # The book forgets old decisions.
    recorded = (json.loads(fields["record"])["decision"] for _, fields in everything(store, "decisions"))
    decisions = {decision.enquiry: decision for decision in map(Decision.model_validate, recorded)}
    decisions.update(Book(store.book()[0]).decisions)
    enquiries = dict[str, Enquiry]()
    for entry in everything(store, "journal"):
        if entry.fields["path"] == ENQUIRY:
            event = event_of(entry, plant)
            assert isinstance(event.data, Enquiry)
            decided = decisions[event.data.id].time if event.data.id in decisions else None
            enquiries[event.data.id] = event.data.but(received=event.data.received or event.time or decided)
    return list(enquiries.values()), {name for name, decision in decisions.items() if decision.verdict == "reject"}


def past_work(store: Store, plant: Plant) -> Bookings:
    # In one transaction, since the learner moves work from the stream to the lists.
    reads = store.redis.pipeline().xrange(store.key("finished"))
    for name in plant.stations:
        reads.lrange(store.key("history", name), 0, -1)
    waiting, *histories = store.together(reads)
    texts = [*(fields["work"] for _, fields in waiting), *(text for history in histories for text in history)]
    cut = {name for name, history in zip(plant.stations, histories, strict=True) if len(history) >= HISTORY_LENGTH}
    return Bookings([Booking.model_validate_json(text) for text in texts], cut)
