"""What a plant was asked for and what it did, read back from its store for the studies."""

import json

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision
from earnshop_models.studies.costing.booked import Bookings
from earnshop_services.store.journal import event_of, is_enquiry
from earnshop_services.store.store import Store


def past_enquiries(store: Store, plant: Plant) -> tuple[list[Enquiry], set[str]]:
    """Returns every enquiry in the order of arrival, and the ids of those that were rejected."""
    # The book forgets old decisions.
    recorded = (json.loads(entry.fields["record"])["decision"] for entry in store.decisions.oldest_first())
    decisions = {decision.enquiry: decision for decision in map(Decision.model_validate, recorded)}
    decisions.update(store.book.read().book.decisions)
    enquiries = dict[str, Enquiry]()
    for entry in filter(is_enquiry, store.journal.oldest_first()):
        event = event_of(entry, plant)
        assert isinstance(event.data, Enquiry)
        for line in event.data.each_line():
            decided = decisions[line.id].time if line.id in decisions else None
            enquiries[line.id] = line.but(received=line.received or event.time or decided)
    return list(enquiries.values()), {name for name, decision in decisions.items() if decision.verdict == "reject"}


def past_work(store: Store, plant: Plant) -> Bookings:
    """Returns the time that the plant's workstations have booked, as far back as their histories go."""
    return store.histories.bookings(plant.stations)
