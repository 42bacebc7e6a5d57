"""An import of orders into a plant's store: the news of an export go into the journal, for the planner to take.

Where no planner is at work, the import runs one itself, so the orders are in the book when it returns.
"""

import uuid
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from pathlib import Path

from earnshop._api.collecting import seldom_collecting
from earnshop._api.journal import answers_to, await_planner, is_behind
from earnshop._api.learning import DATA
from earnshop_models.control.book.book import Book
from earnshop_models.control.orders.imports import Comparison, compare, without_refused
from earnshop_models.control.orders.plant_changes import adapt
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import local, say_start
from earnshop_models.estimation.models import Models
from earnshop_models.protocol.envelopes import Envelope, ReceivedMessage, event_type, path_of
from earnshop_models.protocol.imports import Closing, ImportResult
from earnshop_models.protocol.messages import OrderClosed, OrderConfirmed
from earnshop_services import tuning
from earnshop_services.runtime.access import opened_store
from earnshop_services.runtime.plant_file import as_served, reconciled
from earnshop_services.store.journal import Arrival, identity_of, journal_fields
from earnshop_services.store.store import Store

_SOURCE = "earnshop-import"
Stage = Callable[[str, int | None], Callable[[], object]]
"""Is told what the import does next, and in how many steps if that is known. It returns what to call after each."""


def _unwatched(what: str, steps: int | None) -> Callable[[], object]:
    return lambda: None


class Import:
    """One export on its way into a store. `now` is when it was made, by default the plant's present.

    `plant` is as its file has it. A planner that the import runs loads that file, as `earnshop serve` would.
    """

    def __init__(
        self,
        plant: Plant,
        orders: Sequence[OrderConfirmed],
        now: datetime | None,
        closing: Closing | None,
        stage: Stage = _unwatched,
    ) -> None:
        self._plant, self._orders, self._now, self._closing, self._stage = plant, orders, now, closing, stage
        self._present = local(datetime.now(UTC).replace(microsecond=0), plant.zone)
        self._notes: list[str] = []

    @seldom_collecting()
    def run(self, redis: str | None, data: Path | None, *, dry_run: bool) -> ImportResult:
        """Imports all orders or, if one has a fault, none. A dry run only says what would come of them."""
        data, first = data or DATA, None
        if redis is None and not (data / "store.lock").is_file():
            # No store is made for a dry run, or for an export with a fault.
            first = self._compare(self._plant, Book(), Models())
            if dry_run:
                return first.result
        with opened_store(self._plant, redis, data) as store:
            if not dry_run:
                store.lease().require_no_earlier_planner()
            self._catch_up(store, dry_run=dry_run)
            served = store.lease().is_taken()
            found = first if first and not served else self._compare_with(store, served=served)
            if dry_run or not found.events:
                return found.result.but(notes=tuple(self._notes))
            return self._enter(store, found, served=served).but(written=True, notes=tuple(self._notes))

    def _compare_with(self, store: Store, *, served: bool) -> Comparison:
        book, models = store.book.read().book, store.models.latest()
        stored, file = store.plants.planned_for(book.head), reconciled(store, as_served(store, self._plant))
        if not (served and stored):
            adapt(file.plant, book, models, stored)
            return self._compare(file.plant, book, models)
        try:
            return self._compare(stored, book, models, served=True)
        except InputError as error:
            hint = "the running services have another plant than this file; give them this one first"
            remedy = f"{hint}, with `earnshop plant apply`"
            raise InputError(*error.problems, *[remedy] * file.file_is_ahead) from None

    def _compare(self, plant: Plant, book: Book, models: Models, *, served: bool = False) -> Comparison:
        clock, furthest = book.head.clock, self._present + tuning.FURTHEST_AHEAD
        present = max(self._present, clock or self._present)
        moment = self._now or present
        if moment > furthest and not served and clock and clock <= furthest:
            # A book that stands in the future can no longer be served on the wall clock.
            self._notes.append(f"{moment:%Y-%m-%d} lies in the future, so the export is taken to be of the present.")
            moment = present
        elif moment > furthest and not served and not clock:
            self._notes.append(f"The order book starts on {moment:%Y-%m-%d}, so serve it with --clock events.")
        step = self._stage("Checking orders", len(self._orders))
        return compare(plant, book, models, self._orders, moment, self._closing, step)

    def _catch_up(self, store: Store, *, dry_run: bool) -> None:
        """The export is compared with a book that has all earlier events in it."""
        if not is_behind(store, store.journal.last_id()):
            return
        if dry_run and not store.lease().is_taken():
            self._notes.append("Events wait in the store for the planner. This dry run does not allow for them.")
        else:
            self._await_planner(store)

    def _enter(self, store: Store, found: Comparison, *, served: bool) -> ImportResult:
        """Stores the events in one write, and has them handled. Returns what has come of them."""
        # Running services know their own clock, so an export with no time of its own is given none.
        has_clock = served and store.book.replica(["head"]).latest().book.head.clock
        moment = None if self._now is None and has_clock else found.result.time
        run, answers_after = uuid.uuid4().hex, store.sent.last_id()
        events = {f"import-{run}/{number}": data for number, data in enumerate(found.events, 1)}
        store.journal.append([_arrival(name, data, moment) for name, data in events.items()], self._present)
        self._await_planner(store)
        clock = store.book.replica(["head"]).latest().book.head.clock
        if moment and clock and moment > clock + tuning.FURTHEST_AHEAD:
            self._notes.append(f"The plant's clock stands at {say_start(clock)}, so the export is booked as of then.")
        result = found.result.but(time=local(min(found.result.time, clock or found.result.time), self._plant.zone))
        return without_refused(result, _refusals(store, answers_after, events))

    def _await_planner(self, store: Store) -> None:
        self._stage("Planning", None)
        await_planner(store, self._plant)


def _arrival(name: str, data: OrderConfirmed | OrderClosed, moment: datetime | None) -> Arrival:
    path = path_of(data)
    envelope = Envelope(specversion="1.0", id=name, source=_SOURCE, type=event_type(path), time=moment)
    fields = journal_fields(path, ReceivedMessage(envelope=envelope, data=data), moment)
    return Arrival(fields=fields, identity=identity_of(_SOURCE, name))


def _refusals(store: Store, after: str, events: dict[str, OrderConfirmed | OrderClosed]) -> dict[str, str]:
    """The book may have moved on since it was compared, so the planner has the last word."""
    return {
        data.order if isinstance(data, OrderClosed) else data.id: str(refusal["reason"])
        for cause, refusal in answers_to(store, "message/refused", after).items()
        if (data := events.get(cause))
    }
