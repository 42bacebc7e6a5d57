"""The planner: runs the controller on the journal, and stores the book and the answers in one write.

An event's way through it is `_next_turn`, which reads the journal, `handle_entries`, which calls the controller, and
`_commit`, which stores the outcome under the lease's token. `poison_messages` steps in only where that fails.
"""

import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from earnshop_models.control.book.book import Book
from earnshop_models.control.context import Output
from earnshop_models.control.controller import Controller
from earnshop_models.control.orders.plant_changes import affects_the_plan
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import shortened
from earnshop_models.engine.budget import Budget
from earnshop_models.protocol.messages import Event, Message, MessageRefused
from earnshop_services import tuning
from earnshop_services.planner.console_entries import UNDO_ECHO, UndoEchoes, announced, with_users
from earnshop_services.planner.plant_keeper import PlantKeeper
from earnshop_services.planner.poison_messages import PoisonGuard
from earnshop_services.planner.scoring import TurnScorer
from earnshop_services.planner.search_time import search_budget
from earnshop_services.planner.sender_clocks import SenderClocks
from earnshop_services.planner.telemetry import Telemetry
from earnshop_services.runtime.interpreter import lower_thread_priority
from earnshop_services.runtime.service import CONNECTION_ERRORS, Service, ServiceContext
from earnshop_services.store.book import Checkpoint
from earnshop_services.store.formats import FORMAT, Upgrade
from earnshop_services.store.journal import PLANT_CHANGE, event_of, is_enquiry, is_plant_change
from earnshop_services.store.set_aside import PoisonMessage
from earnshop_services.store.streams import Entry, position


class _LeaseLost(ConnectionError):
    """This planner may no longer write, and must start over as a standby."""


def _one_turn(entries: list[Entry]) -> list[Entry]:
    """Returns the first entries that can be handled together. A change of the plant has a turn of its own."""
    change = next((place for place, entry in enumerate(entries) if is_plant_change(entry)), len(entries))
    return entries[: max(1, change)]


class Planner(Service):
    """The service that owns the order book. Of a plant's planners, the one with the lease works and the rest wait."""

    name = "planner"

    def __init__(self, context: ServiceContext) -> None:
        super().__init__(context)
        self.cursor = "0"
        """The last journal entry that the stored book includes."""
        self._lease = self.store.lease()
        self._poison_guard = PoisonGuard(self, context, self.log)
        self._plant_keeper = PlantKeeper(context)
        self._telemetry = Telemetry(context, self.log)
        self._set_aside_gauge = self.metrics.gauge("events_set_aside", "Events on which the planner failed")
        self._last_improved, self._last_batch_began = time.monotonic(), 0.0
        self._batch_stored_at = 0.0
        """When the store took the first event of the turn, on this process's monotonic clock."""
        self._last_taken = "0"
        """The last journal entry that a turn has begun on."""
        self._upgrade: Upgrade | None = None

    @property
    def book(self) -> Book:
        """The controller's book, which is ahead of the stored one during a turn."""
        return self._controller.book

    def now(self) -> datetime | None:
        """Returns the time on the wall clock, or None where events move the clock."""
        return datetime.now(UTC) if self.context.clock == "wall" else None

    def work(self) -> None:
        """Waits for the lease, loads the book, and takes turns until it is stopped or loses the lease."""
        if self.state == "starting":
            lower_thread_priority()
            # A standby that could not take over must say so now.
            self._read_checkpoint()
            self._lease.require_no_earlier_planner()
            for weakness in self.store.health.weaknesses():
                self.log.warning(weakness)
        while not self._lease.acquire():
            self.set_state("standby")
            self._set_aside_gauge.set(0)
            if self.context.stopping.wait(tuning.BLOCK_S):
                return
        with self._lease.held():
            self.reload()
            self.book.note(on_wall_clock=self.context.clock == "wall")
            self._replan()
            self.set_state("ready")
            while not self.stopping:
                if self._lease.lost.is_set():
                    raise _LeaseLost("the lease has run out")
                self._next_turn()
                self._set_aside_gauge.set(self.store.set_aside.count())

    def work_off(self) -> bool:
        """Handles all that waits in the journal, for a command. Returns False where another planner has the lease."""
        if not self._lease.acquire():
            return False
        with self._lease.held():
            self.reload()
            self._replan()
            while entries := self.store.journal.read(self.cursor, count=tuning.PLANNER_BATCH):
                self._poison_guard.protect(self.handle_entries, _one_turn(entries))
            self._improve()
        return True

    # From the journal, through the controller, to the store

    def _next_turn(self) -> None:
        """Handles the waiting events or else what has fallen due, and then gives a repaired plan its longer search."""
        search_owed = self.book.head.improvable
        new_models = self._controller.use_models(self.store.models.latest())
        entries = self._read_journal(block=not (search_owed or new_models))
        if entries:
            # The read may have waited, and a model may have come meanwhile.
            self._controller.use_models(self.store.models.latest())
            self._last_batch_began = time.monotonic()
            self._batch_stored_at = self._last_batch_began - self.store.health.age_of(entries[0].id)
            self._poison_guard.protect(self.handle_entries, _one_turn(self._with_following_enquiries(entries)))
            self._batch_stored_at = 0.0
        elif ((now := self.now()) and self._wake and self._wake <= now) or new_models:
            self._follow_the_clock()
        if not search_owed:
            self._last_improved = time.monotonic()
        elif not entries or time.monotonic() - self._last_improved > tuning.IMPROVE_WITHIN_S:
            self._improve()
            self._last_improved = time.monotonic()

    def handle_entries(self, entries: list[Entry]) -> None:
        """Gives journal entries to the controller in one turn, which moves the cursor past them."""
        self._last_taken = entries[-1].id
        if is_plant_change(entries[0]):
            self._change_plant(entries[0])
            return
        taken, events, refusals, clock = list[Entry](), list[Event](), list[Message](), self.book.head.clock
        with self.metrics.planning.time():
            for entry in entries:
                event = self._sender_clocks.checked(entry, event_of(entry, self.plant))
                if self._undo_echoes.is_echo(entry, event):
                    refusal = MessageRefused(reason=UNDO_ECHO, topic=self.context.topic("in", entry.fields["path"]))
                    refusals.append(Message(data=refusal, time=clock, cause=event.id))
                else:
                    taken.append(entry)
                    events.append(event)
            output = self._controller.handle(events, TurnScorer(self.context, self.plant, events, taken), self.now())
            output.messages, echoes = announced(taken, events, refusals + output.messages, clock)
            output.decisions = with_users(taken, output.decisions)
        self._commit(output, cursor=entries[-1].id, echoes=echoes)

    def _change_plant(self, entry: Entry) -> None:
        """Starts a new controller on the plant that the entry asks for, or refuses it whole."""
        # What has fallen due by now belongs to the old plant.
        self._follow_the_clock()
        before, output = self.plant, Output()
        try:
            with self.metrics.planning.time():
                if (plant := self._plant_keeper.change(entry, self.book, before)) is not before:
                    self._start_controller(plant, self.book)
                    if affects_the_plan(plant, before):
                        self._controller.request_replan(changed_plant=True)
                    output = self._controller.handle(now=self.now())
        except InputError as error:
            self.reload()
            refusal = MessageRefused(
                reason="\n".join(shortened([*error.problems])), topic=self.context.topic("in", PLANT_CHANGE)
            )
            output = Output(messages=[Message(data=refusal, time=self.book.head.clock, cause=entry.fields["id"])])
        self._commit(output, cursor=entry.id)

    def run_turn(
        self, act: Callable[[], Output], *, cursor: str | None = None, set_aside: Sequence[PoisonMessage] = ()
    ) -> None:
        """Lets `act` change the book, and commits the outcome."""
        with self.metrics.planning.time():
            output = act()
        self._commit(output, cursor=cursor or self.cursor, set_aside=set_aside)

    def _commit(
        self, output: Output, *, cursor: str, set_aside: Sequence[PoisonMessage] = (), echoes: Sequence[str] = ()
    ) -> None:
        """Stores the book's changes, the output and the cursor in one fenced write, with any upgrade that is owed."""
        upgrade, changes = self._upgrade, dict(self.book.take_changes())
        output.messages = self._plant_keeper.messages + output.messages
        if upgrade:
            changes, output.messages = upgrade.changes | changes, upgrade.messages + output.messages
        committed = self.store.book.commit(
            self._lease.token,
            changes=changes,
            cursor=cursor,
            messages=[self.context.outgoing(one.data, time=one.time, cause=one.cause) for one in output.messages],
            withdrawn=output.withdrawn,
            finished=output.finished,
            decisions=output.decisions,
            set_aside=set_aside,
            echoes=echoes,
            plants=self._plant_keeper.texts,
            upgrades=upgrade is not None,
        )
        if not committed:
            raise _LeaseLost("another planner has taken over")
        self._plant_keeper.forget_writes()
        if upgrade:
            self.log.info("the store is upgraded", format=FORMAT)
        self.cursor, self._wake, self._upgrade = cursor, self._controller.next_wake(), None
        self._telemetry.record(output, self.plant, self.book)

    def _read_journal(self, *, block: bool) -> list[Entry]:
        """Returns the entries after the cursor. In a burst on the wall clock, it first lets more of them gather."""
        journal, pause = self.store.journal, self._last_batch_began + tuning.PLANNER_PACE_S - time.monotonic()
        if self.context.clock == "wall" and pause > 0 and journal.read(self.cursor, count=1):
            self.context.stopping.wait(pause)
        return journal.read(self.cursor, count=tuning.PLANNER_BATCH, block=block)

    def _with_following_enquiries(self, entries: list[Entry]) -> list[Entry]:
        """Reads on while the last entry is an enquiry, so that those of one moment are a batch on the events clock."""
        while self.context.clock == "events" and is_enquiry(entries[-1]) and len(entries) < tuning.PLANNER_BATCH:
            if not (more := self.store.journal.read(entries[-1].id, count=tuning.SAME_MOMENT_BATCH, block=True)):
                break
            entries += more
        return entries

    # Turns without an event

    def _replan(self) -> None:
        """Plans anew for a book that has just been loaded."""
        self._controller.request_replan()
        self._follow_the_clock()

    def _follow_the_clock(self) -> None:
        """Lets the controller do what has fallen due, such as deciding a batch."""
        now = self.now()
        try:
            self.run_turn(lambda: self._controller.handle(now=now))
        except CONNECTION_ERRORS:
            raise
        except Exception as error:
            self.reload()
            if not self._poison_guard.set_aside_waiting_enquiries(now, error):
                raise
            self._replan()

    def _improve(self) -> None:
        try:
            self.run_turn(self._controller.improve)
        except CONNECTION_ERRORS:
            raise
        except Exception:
            self.log.exception("the search failed, and the repaired plan stands")
            self.reload()
            self.book.note(improvable=False)
            self._replan()

    # The controller and its book

    def reload(self) -> None:
        """Starts a new controller on the stored book, and so drops whatever was not committed."""
        plant, checkpoint = self._read_checkpoint()
        self.cursor = checkpoint.cursor
        self._start_controller(plant, checkpoint.book)
        self._upgrade, self._sender_clocks, self._undo_echoes = checkpoint.upgrade, SenderClocks(), UndoEchoes()

    def _start_controller(self, plant: Plant, book: Book) -> None:
        self.plant, self._controller = plant, Controller(plant, book, self._budget)
        self._controller.use_models(self.store.models.latest())

    def _read_checkpoint(self) -> tuple[Plant, Checkpoint]:
        """Reads the stored plant and book, with the file's edits. Raises an `InputError` where those do not fit."""
        self.store.open()
        checkpoint = self.store.book.read()
        book, now = checkpoint.book, self.now()
        if now and book.head.clock and book.head.clock > now + tuning.FURTHEST_AHEAD:
            remedy = "serve it with --clock events, or use another --data folder or store"
            raise InputError(f"the stored order book stands at {book.head.clock}, which is in the future; {remedy}")
        return self._plant_keeper.load(book, now), checkpoint

    def _budget(self) -> Budget:
        waited = time.monotonic() - self._batch_stored_at if self._batch_stored_at else 0.0
        after = max(self.cursor, self._last_taken, key=position)
        return search_budget(self.context, self.plant, waited_s=waited, after=after)
