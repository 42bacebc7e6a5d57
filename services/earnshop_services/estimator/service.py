"""The estimator: scores and quotes each enquiry with the latest models. Any number of them share the journal."""

import json
import threading
from contextlib import suppress

from earnshop_models.control.quoting.quotes import as_waiting, date_faults, quote
from earnshop_models.control.selling.prices import with_prices
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant_data import FLAGS, with_flags_of
from earnshop_models.domain.results import Quote
from earnshop_models.domain.times import at_minute, local
from earnshop_models.economics.scoring import Estimate, estimate
from earnshop_models.estimation.models import Models
from earnshop_models.protocol.messages import Event
from earnshop_services import tuning
from earnshop_services.estimator.trial_schedules import TrialSchedules, is_small
from earnshop_services.runtime.plant_file import reconciled
from earnshop_services.runtime.service import Service
from earnshop_services.store.errors import StoreError
from earnshop_services.store.journal import event_of, is_enquiry, role_of
from earnshop_services.store.streams import Entry


class Estimator(Service):
    """The service that quotes enquiries ahead of the planner. The planner does whatever it leaves undone."""

    name = "estimator"

    def work(self) -> None:
        """Answers its share of the journal's enquiries, while a thread keeps a trial schedule ready."""
        self._outdated = self._version_before_the_file()
        trials, ended = TrialSchedules(self.context), threading.Event()
        refreshing = threading.Thread(target=self._refresh_trials, args=(trials, ended), name="trials", daemon=True)
        refreshing.start()
        try:
            # The first build of a large plan takes seconds, for which no enquiry should wait here.
            while not (trials.tried.wait(tuning.BLOCK_S) or self.stopping):
                pass
            self._rehearse(trials)
            with self.store.scores.estimator_feed() as next_entries:
                self.set_state("ready")
                while not self.stopping:
                    for entry in filter(is_enquiry, next_entries()):
                        with trials.quoting():
                            self._answer(entry, trials)
        finally:
            ended.set()
            refreshing.join()

    def _rehearse(self, trials: TrialSchedules) -> None:
        """Quotes an open order again and sends nothing, since the first quote of a process takes ten times as long."""
        if (trial := trials.latest) and (order := next(iter(trial.book.orders.values()), None)):
            plant, models = trial.floor.plant, self.store.models.latest()
            with suppress(InputError, ValueError):
                enquiry = Enquiry.model_validate_json(order.enquiry.but(id="rehearsal", pins=()).model_dump_json())
                scored, time = estimate(plant, enquiry, models), at_minute(trial.floor.now, plant.zone)
                made = quote(trial, as_waiting(plant, enquiry, scored), time, models)
                self.context.outgoing(made, time=time, cause="")
                scored.model_dump_json()

    def _version_before_the_file(self) -> int | None:
        """Returns the version in force if this process's file has edits, which a planner is then about to load."""
        head = self.store.plants.head()
        if self.state != "starting" or not head.plant_version:
            return None
        with suppress(InputError):
            found = reconciled(self.store, self.context.plant, head=head)
            current = self.store.plants.data(head.plant_digest)
            if with_flags_of(found.data, current, FLAGS) == current:
                return None
        return head.plant_version

    def _refresh_trials(self, trials: TrialSchedules, ended: threading.Event) -> None:
        while not ended.is_set():
            try:
                trials.keep_fresh(ended)
            except StoreError:
                ended.wait(tuning.TRIAL_RETRY_S)
            except Exception as error:
                self.log.warning("no layout for quotes", reason=f"{type(error).__name__}: {error}"[:500])
                ended.wait(tuning.TRIAL_LONGEST_PAUSE_S)

    def _answer(self, entry: Entry, trials: TrialSchedules) -> None:
        """Scores and quotes the enquiry in a journal entry, unless the planner has got there first."""
        store = self.store
        status = store.scores.status(entry.id, json.loads(entry.fields["data"])["id"])
        if status.claimed:
            return
        head, scored, issued = store.plants.head(), None, None
        if status.plant_may_change or head.plant_version == self._outdated:
            store.scores.hand_over(entry.id, None, None)
            return
        self.follow_plant(head)
        try:
            event, models = event_of(entry, self.plant), store.models.latest()
            assert isinstance(event.data, Enquiry)
            # Lines are quoted beside each other, which the planner does.
            if not (status.in_book or event.data.lines or event.data.faults(self.plant)):
                scored = estimate(self.plant, event.data, models)
            # The planner quotes what was entered in the console, so that an MES hears of the enquiry first.
            if scored and not role_of(entry):
                made = self._quote(event, scored, models, trials, cursor=status.cursor, entry_id=entry.id)
                issued = self.context.outgoing(made, time=made.time, cause=event.id) if made else None
                scored = scored.but(issued=made) if made and made.valid_until else scored
        except StoreError:
            raise
        except Exception as error:
            # The planner then tries for itself, and tells the sender what is wrong.
            self.log.warning("left to the planner", entry=entry.id, reason=f"{type(error).__name__}: {error}"[:500])
        if store.scores.hand_over(entry.id, scored, issued):
            self.metrics.estimates.labels(self.name).inc()

    def _quote(
        self, event: Event, scored: Estimate, models: Models, trials: TrialSchedules, *, cursor: str, entry_id: str
    ) -> Quote | None:
        """Returns the quote, or None where it is better left to the planner."""
        enquiry, trial = event.data, trials.for_moment(self.plant, event.time)
        assert isinstance(enquiry, Enquiry)
        if trial is None or (time := max(filter(None, (event.time, trial.book.head.clock)), default=None)) is None:
            return None
        time = local(time, self.plant.zone)
        if date_faults(enquiry, time):
            return None
        # In step with a simulator, the events before it count for more than the milliseconds do.
        in_step = self.context.clock == "events" and is_small(trial.book)
        if in_step and self.store.journal.has_entries_between(cursor, entry_id):
            return None
        waiting = as_waiting(self.plant, enquiry.but(received=enquiry.received or event.time or time), scored)
        return with_prices(trial, waiting, quote(trial, waiting, time, models), models)
