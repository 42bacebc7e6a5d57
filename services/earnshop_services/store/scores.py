"""How each enquiry's score gets from an estimator to the planner. Whichever of the two claims it first quotes it."""

import time
from collections.abc import Mapping

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.economics.scoring import Estimate, estimate
from earnshop_models.engine.budget import Budget
from earnshop_models.protocol.messages import Event
from earnshop_services.runtime.service import Context
from earnshop_services.store.store import Entry, Store, flat

_WAIT_S = 0.5
_KEEP_S = 600

_HAND_OVER = """#!lua flags=allow-oom
if not redis.call('SET', KEYS[1], 1, 'NX', 'EX', ARGV[1]) then return 0 end
if #ARGV > 2 then
    redis.call('XADD', KEYS[3], '*', unpack(ARGV, 3))
    redis.call('XADD', KEYS[4], '*', unpack(ARGV, 3))
end
redis.call('RPUSH', KEYS[2], ARGV[2])
return redis.call('EXPIRE', KEYS[2], ARGV[1])
"""
_TAKE = """#!lua flags=allow-oom
redis.call('SET', KEYS[1], 1, 'NX', 'EX', ARGV[1])
return redis.call('LPOP', KEYS[2])
"""


def _keys(store: Store, entry_id: str) -> list[str]:
    return [store.key("scored", entry_id), store.key("score", entry_id)]


def hand_over(store: Store, entry_id: str, scored: Estimate | None, quote: Mapping[str, str] | None) -> bool:
    """Sends the quote too, if there is one. False, with nothing done, where the planner has not waited."""
    text = scored.but(quoted=quote is not None).model_dump_json() if scored else ""
    keys = [*_keys(store, entry_id), store.key("quotes"), store.key("sent")]
    return bool(store.run(_HAND_OVER, keys, _KEEP_S, text, *flat(quote or {})))


class Scores:
    """For one turn of the planner. Taking them in the journal's order keeps a cancellation behind its enquiry."""

    def __init__(self, context: Context, events: list[Event], entries: list[Entry]) -> None:
        self._context, self._waiting = context, Budget(_WAIT_S, time.monotonic)
        self._entry_ids = {id(event): entry.id for event, entry in zip(events, entries, strict=True)}

    def __call__(self, event: Event) -> Estimate | None:
        store, plant = self._context.store, self._context.plant
        keys, text = _keys(store, self._entry_ids[id(event)]), None
        if (seconds := self._waiting.left) > 0.01 and store.redis.pubsub_numsub(store.key("estimators"))[0][1]:
            text = (store.redis.blpop(keys[1:], timeout=seconds) or (None, None))[1]
        if text is None:
            text = store.run(_TAKE, keys, _KEEP_S)
        assert isinstance(event.data, Enquiry)
        if event.data.faults(plant):
            return None
        if text:
            return Estimate.model_validate_json(text)
        self._context.metrics.estimates.labels("planner").inc()
        return estimate(plant, event.data, store.models())
