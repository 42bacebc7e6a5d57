"""The planner: runs the control core on the journal, and stores the book and the answers in one write."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import redis

from earnshop_models.control.book.book import Book
from earnshop_models.control.context import Output
from earnshop_models.control.controller import Controller
from earnshop_models.control.orders.plant_changes import adapt
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.engine.budget import Budget, usable_cores
from earnshop_models.protocol.messages import Message, MessageRefused
from earnshop_services.planner import poison_messages
from earnshop_services.planner.telemetry import Telemetry
from earnshop_services.runtime.service import Context, Service
from earnshop_services.runtime.tuning import give_way
from earnshop_services.store import set_aside
from earnshop_services.store.attempts import Attempts
from earnshop_services.store.journal import ENQUIRY, event_of, time_of
from earnshop_services.store.lease import Lease
from earnshop_services.store.scores import Scores
from earnshop_services.store.store import BLOCK_MS, Entry, position, worth_keeping

_MOST_AT_ONCE = 5000
# Under a steady stream of events, a repaired plan still gets its longer search this often.
_IMPROVE_WITHIN_S = 10
# While events keep coming on the wall clock, turns begin no closer than this, so that a burst shares its replans.
_PACE_S = 0.25
# The share of the time limit that a search gets however far the planner is behind.
_LEAST_SEARCH = 0.1


class _LeaseLost(ConnectionError):
    pass


class Planner(Service):
    name = "planner"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._lease, self._cursor = Lease(self.store), "0"
        self._improved, self._telemetry = time.monotonic(), Telemetry(context, self.log)
        self._attempts, self._began = Attempts(self.store), 0.0
        self._waiting_since = 0.0
        self._set_aside = self.metrics.gauge("events_set_aside", "Events on which the planner failed")

    def work(self) -> None:
        if self.state == "starting":
            give_way()
            # A standby that could not take over must say so now.
            self._read_book()
            for weakness in self.store.weaknesses():
                self.log.warning(weakness)
        while not self._lease.acquire():
            self.become("standby")
            self._set_aside.set(0)
            if self.context.stopping.wait(BLOCK_MS / 1000):
                return
        with self._lease.held():
            self._start_over()
            with suppress(redis.OutOfMemoryError):
                self.store.redis.set(self.store.key("plant"), self.plant.model_dump_json(exclude_defaults=True))
            self.become("ready")
            while not self.stopping:
                if self._lease.lost.is_set():
                    raise _LeaseLost("the lease has run out")
                self._next_turn()
                self._set_aside.set(self.store.redis.xlen(self.store.key(set_aside.STREAM)))

    def _start_over(self, **head: bool) -> None:
        self._load()
        if head:
            self._controller.book.note(**head)
        self._controller.request_replan()
        self._follow_the_clock()

    def _follow_the_clock(self) -> None:
        now = self._now()
        try:
            self._turn(lambda: self._controller.handle(now=now))
        except (redis.RedisError, OSError):
            raise
        except Exception as error:
            self._load()
            if not self._blame_waiting(now, error):
                raise
            self._controller.request_replan()
            self._follow_the_clock()

    def _load(self) -> None:
        book, self._cursor = self._read_book()
        self._controller = Controller(self.plant, book, self._budget)
        self._controller.use_models(self.store.models())

    def _read_book(self) -> tuple[Book, str]:
        self.store.open()
        stored, cursor = self.store.book()
        book, now = Book(stored), self._now()
        adapt(self.plant, book, self.store.models(), self._plant_before())
        if now and book.head.clock and book.head.clock > now + timedelta(days=1):
            remedy = "serve it with --clock events, or use another --data folder or store"
            raise InputError(f"the stored order book stands at {book.head.clock}, which is in the future; {remedy}")
        return book, cursor

    def _plant_before(self) -> Plant | None:
        """The one that the stored plan was made for."""
        with suppress(ValueError):
            return Plant.model_validate_json(self.store.redis.get(self.store.key("plant")) or "")
        return None

    def _budget(self) -> Budget:
        """On the wall clock, the time that its events have waited counts against a turn's searches."""
        seconds = self.plant.control.time_limit_s
        if self.context.clock == "wall" and self._waiting_since:
            seconds = max(seconds * _LEAST_SEARCH, seconds - max(0.0, time.time() - self._waiting_since))
        return Budget(seconds, time.monotonic, usable_cores(), self.context.stopping.is_set)

    def _now(self) -> datetime | None:
        return datetime.now(UTC) if self.context.clock == "wall" else None

    def _next_turn(self) -> None:
        controller = self._controller
        owed, stale = controller.book.head.improvable, controller.use_models(self.store.models())
        entries = self._waiting_entries(block=not (owed or stale))
        if entries:
            self._began, self._waiting_since = time.monotonic(), position(entries[0].id)[0] / 1000
            (self._handle if self._attempts.proven else self._handle_warily)(self._with_company(entries))
            self._waiting_since = 0.0
        elif ((now := self._now()) and self._wake and self._wake <= now) or stale:
            self._follow_the_clock()
        if not owed:
            self._improved = time.monotonic()
        elif not entries or time.monotonic() - self._improved > _IMPROVE_WITHIN_S:
            self._improve()
            self._improved = time.monotonic()

    def _waiting_entries(self, *, block: bool) -> list[Entry]:
        store, pause = self.store, self._began + _PACE_S - time.monotonic()
        if self.context.clock == "wall" and pause > 0 and store.read("journal", self._cursor, block_ms=None, count=1):
            self.context.stopping.wait(pause)
        return store.read("journal", self._cursor, block_ms=BLOCK_MS if block else None, count=_MOST_AT_ONCE)

    def _with_company(self, entries: list[Entry]) -> list[Entry]:
        """On the events clock, enquiries of one moment are one batch, though they come one after the other."""
        while self.context.clock == "events" and entries[-1].fields["path"] == ENQUIRY and len(entries) < _MOST_AT_ONCE:
            if not (more := self.store.read("journal", entries[-1].id, block_ms=BLOCK_MS)):
                break
            entries += more
        return entries

    def _improve(self) -> None:
        try:
            self._turn(self._controller.improve)
        except (redis.RedisError, OSError):
            raise
        except Exception:
            self.log.exception("the search failed, and the repaired plan stands")
            self._start_over(improvable=False)

    def _handle_warily(self, entries: list[Entry]) -> None:
        """A process's first events may be what ended the process before it."""
        if not self._attempts.begin("together"):
            self._handle(entries)
        else:
            for entry in entries:
                if self._attempts.begin(entry.id) < 2:
                    self._handle([entry])
                else:
                    self.log.warning("event set aside", entry=entry.id)
                    self._put_aside(entry, "the planner's process ended again and again on this event", entry.id)
        self._attempts.succeed()

    def _handle(self, entries: list[Entry]) -> None:
        """One event that the core cannot digest must not hold up the rest, so it is singled out and set aside."""
        try:
            self._turn(lambda: self._digest(entries), entries[-1].id)
        except (redis.RedisError, OSError):
            raise
        except Exception as error:
            self._load()
            if position(self._cursor) >= position(entries[-1].id):
                raise  # It came after the write, so the events have counted.
            if half := len(entries) // 2:
                self._handle(entries[:half])
                self._handle(entries[half:])
            elif self._blame_waiting(self._now() or time_of(entries[0]), error):
                self._handle(entries)
            else:
                self.log.exception("event set aside", entry=entries[0].id)
                self._put_aside(entries[0], _say(error), entries[0].id)

    def _blame_waiting(self, time: datetime | None, error: Exception) -> bool:
        """Sets aside the waiting enquiries that cannot be decided by that time. Returns whether there were any."""
        book = self._controller.book
        time = time or book.head.clock
        found = poison_messages.culprits(self.plant, book, self.store.models(), time) if time else []
        for waiting in found:
            entry = poison_messages.take_out(book, waiting)
            self.log.exception("event set aside", entry=entry.id)
            self._put_aside(entry, _say(error), self._cursor)
        return bool(found)

    def _put_aside(self, entry: Entry, error: str, cursor: str) -> None:
        reason = f"Earnshop failed on this event and has set it aside as {entry.id}; its operator can replay it"
        refusal = MessageRefused(reason=reason, topic=self.store.topic("in", entry.fields["path"]))
        message = Message(refusal, self._controller.book.head.clock, entry.fields["id"])
        record = set_aside.record_of(entry, error)
        self._turn(lambda: Output([message]), cursor, [record])

    def _digest(self, entries: list[Entry]) -> Output:
        events = [event_of(entry, self.plant) for entry in entries]
        return self._controller.handle(events, Scores(self.context, events, entries), self._now())

    def _turn(self, act: Callable[[], Output], cursor: str | None = None, aside: Sequence[dict[str, str]] = ()) -> None:
        with self.metrics.planning.time():
            output = act()
        book, cursor = self._controller.book, cursor or self._cursor
        outbox = [self.store.outgoing(*message) for message in output.messages]
        streams = {
            "outbox": outbox,
            "sent": list(filter(worth_keeping, outbox)),
            "finished": [{"work": work.model_dump_json()} for work in output.finished],
            "decisions": [{"record": record.model_dump_json(exclude_defaults=True)} for record in output.decisions],
            set_aside.STREAM: aside,
        }
        if not self.store.commit(self._lease.token, dict(book.take_changes()), streams, cursor):
            raise _LeaseLost("another planner has taken over")
        self._cursor, self._wake = cursor, self._controller.next_wake()
        self._telemetry.tell(output, book)


def _say(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"[:500].encode(errors="replace").decode()
