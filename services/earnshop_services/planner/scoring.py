"""Where the controller gets each enquiry's score: from an estimator, or else from the planner's own work."""

import time

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.economics.scoring import Estimate, estimate
from earnshop_models.engine.budget import Budget
from earnshop_models.protocol.messages import Event
from earnshop_services import tuning
from earnshop_services.runtime.service import ServiceContext
from earnshop_services.store.streams import Entry


class TurnScorer:
    """The source of scores for one turn. Taking them in the journal's order keeps a cancellation behind its enquiry."""

    def __init__(self, context: ServiceContext, plant: Plant, events: list[Event], entries: list[Entry]) -> None:
        self._context, self._wait = context, Budget(tuning.SCORE_WAIT_S, time.monotonic)
        self._plant = plant
        self._entry_ids = {id(event): entry.id for event, entry in zip(events, entries, strict=True)}

    def __call__(self, event: Event) -> Estimate | None:
        """Returns the score of the event's enquiry, or None for one that is faulty or has lines."""
        store, plant = self._context.store, self._plant
        score = store.scores.take(self._entry_ids[id(event)], self._wait.left)
        assert isinstance(event.data, Enquiry)
        if event.data.lines or event.data.faults(plant):
            return None
        if score is not None:
            return score
        self._context.metrics.estimates.labels("planner").inc()
        return estimate(plant, event.data, store.models.latest())
