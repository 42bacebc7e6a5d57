"""For commands that add to a store's journal: waiting for the planner, and reading its answers."""

import logging
import time
from typing import Any

from earnshop._api.warmup import get_ready
from earnshop_models.domain.plant import Plant
from earnshop_models.protocol.envelopes import Envelope
from earnshop_services import tuning
from earnshop_services.runtime.plant_file import as_served, served_flags
from earnshop_services.store.store import Store
from earnshop_services.store.streams import position

_NO_LOG = logging.NullHandler()


def is_behind(store: Store, entry: str) -> bool:
    """Returns whether the planner has yet to come to that entry of the journal."""
    return position(store.book.cursor()) < position(entry)


def await_planner(store: Store, file: Plant) -> None:
    """Waits until the journal is worked off. Where no planner is at work, or one goes away, it runs one on `file`."""
    last, deadline = store.journal.last_id(), time.monotonic() + tuning.IMPORT_WAIT_S
    while is_behind(store, last):
        if not store.lease().is_taken() and _work_off(store, file):
            return
        if time.monotonic() > deadline:
            raise ConnectionError("the planner has not come to the events in its store; see its log, and try again")
        time.sleep(tuning.OUTCOME_POLL_S)


def _work_off(store: Store, file: Plant) -> bool:
    from earnshop_services.planner.service import Planner
    from earnshop_services.runtime.service import ServiceContext

    get_ready()
    # The planner's log has a line for each late order. A command has its report instead.
    logging.getLogger("earnshop").addHandler(_NO_LOG)
    # Flags of `serve` may have set the mode and the policy, and a command must not decide what waits for a manager.
    plant, flags = as_served(store, file), served_flags(store)
    return Planner(ServiceContext(plant=plant, store=store, broker=None, clock="events", flags=flags)).work_off()


def answers_to(store: Store, path: str, after: str) -> dict[str, dict[str, Any]]:
    """Returns the data of the messages on a path since the sent entry `after`, by the id of the event they answer."""
    sent = (entry.fields for entry in store.sent.following(after))
    envelopes = (Envelope.model_validate_json(one["payload"]) for one in sent if one["path"] == path)
    return {one.causationid or "": one.data or {} for one in envelopes}
