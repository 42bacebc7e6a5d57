"""Finds the events on which the planner fails, and sets them aside so that they hold up nothing else.

There are three kinds:

- An event that raises an exception is found by halving its batch.
- An event that ends the whole process is found by counting attempts in the store.
- An enquiry that fails only when its batch falls due, long after its event, is found by trials on copies of the book.
"""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Protocol

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.context import Output
from earnshop_models.control.controller import Controller
from earnshop_models.domain.plant import Plant
from earnshop_models.engine.budget import Budget
from earnshop_models.estimation.models import Models
from earnshop_models.protocol.messages import Message, MessageRefused
from earnshop_services import tuning
from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.service import CONNECTION_ERRORS, ServiceContext
from earnshop_services.store.journal import ENQUIRY, time_of
from earnshop_services.store.set_aside import PoisonMessage
from earnshop_services.store.streams import Entry, position

Handler = Callable[[list[Entry]], None]
"""Handles journal entries in one turn."""
_WHOLE_BATCH = "together"


class TurnRunner(Protocol):
    """What the guard needs of the planner."""

    cursor: str
    plant: Plant

    @property
    def book(self) -> Book:
        """The book that the next turn works on."""

    def now(self) -> datetime | None:
        """Returns the time on the wall clock, if that is the plant's."""

    def reload(self) -> None:
        """Goes back to the stored book and cursor."""

    def run_turn(
        self, act: Callable[[], Output], *, cursor: str | None = None, set_aside: Sequence[PoisonMessage] = ()
    ) -> None:
        """Commits what `act` does."""


class PoisonGuard:
    """The planner's recovery from poison messages. Each is refused to its sender, and kept for an operator."""

    def __init__(self, planner: TurnRunner, context: ServiceContext, log: Log) -> None:
        self._planner, self._context, self._log = planner, context, log
        self._attempts, self._first_batch = context.store.attempt_counter(), True

    def protect(self, handle: Handler, entries: list[Entry]) -> None:
        """Calls `handle` on the entries. Where that fails, each is either handled once or set aside, in order."""
        if self._first_batch:
            self._handle_counting_attempts(handle, entries)
            self._first_batch = False
        else:
            self._handle_or_bisect(handle, entries)

    def set_aside_waiting_enquiries(self, time: datetime | None, error: Exception) -> bool:
        """Sets aside the waiting enquiries that cannot be decided by that time. Returns whether there were any."""
        context, book = self._context, self._planner.book
        time = time or book.head.clock
        found = _failing_enquiries(self._planner.plant, book, context.store.models.latest(), time) if time else []
        for waiting in found:
            entry = _withdraw(book, waiting)
            self._log.exception("event set aside", entry=entry.id)
            self._set_aside(entry, _describe(error), cursor=self._planner.cursor)
        return bool(found)

    def _handle_counting_attempts(self, handle: Handler, entries: list[Entry]) -> None:
        """Handles a process's first events, which may be what ended the process before it, and then go one by one."""
        if not self._attempts.begin(_WHOLE_BATCH):
            self._handle_or_bisect(handle, entries)
        else:
            for entry in entries:
                if self._attempts.begin(entry.id) < tuning.POISON_CRASHES:
                    self._handle_or_bisect(handle, [entry])
                else:
                    self._log.warning("event set aside", entry=entry.id)
                    self._set_aside(entry, "the planner's process ended again and again on this event", cursor=entry.id)
        self._attempts.clear()

    def _handle_or_bisect(self, handle: Handler, entries: list[Entry]) -> None:
        try:
            handle(entries)
        except CONNECTION_ERRORS:
            raise
        except Exception as error:
            self._planner.reload()
            if position(self._planner.cursor) >= position(entries[-1].id):
                raise  # It came after the write, so the events have counted.
            if half := len(entries) // 2:
                self._handle_or_bisect(handle, entries[:half])
                self._handle_or_bisect(handle, entries[half:])
            elif self.set_aside_waiting_enquiries(self._planner.now() or time_of(entries[0]), error):
                self._handle_or_bisect(handle, entries)
            else:
                self._log.exception("event set aside", entry=entries[0].id)
                self._set_aside(entries[0], _describe(error), cursor=entries[0].id)

    def _set_aside(self, entry: Entry, error: str, *, cursor: str) -> None:
        reason = f"Earnshop failed on this event and has set it aside as {entry.id}; its operator can replay it"
        refusal = MessageRefused(reason=reason, topic=self._context.topic("in", entry.fields["path"]))
        output = Output(messages=[Message(data=refusal, time=self._planner.book.head.clock, cause=entry.fields["id"])])
        self._planner.run_turn(lambda: output, cursor=cursor, set_aside=[PoisonMessage(entry=entry, error=error)])


def _failing_enquiries(plant: Plant, book: Book, models: Models, time: datetime) -> list[WaitingEnquiry]:
    """Returns the waiting enquiries that keep the book from that time: none where it fails without them too."""

    def fails(waiting: list[WaitingEnquiry]) -> bool:
        copy = book.copy()
        copy.portfolio.data = {one.order.id: one for one in waiting}
        try:
            controller = Controller(plant, copy, lambda: Budget(tuning.POISON_TRIAL_S))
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


def _withdraw(book: Book, waiting: WaitingEnquiry) -> Entry:
    """Takes an enquiry out of the book, and returns an event that brings it back as it stands now."""
    enquiry = waiting.order.enquiry
    for section in (book.portfolio, book.decisions, book.market):
        section.pop(enquiry.id, None)
    fields = {
        "path": ENQUIRY,
        "id": waiting.event,
        "source": "portfolio",
        "time": enquiry.received.isoformat() if enquiry.received else "",
        "data": enquiry.model_dump_json(exclude_defaults=True),
    }
    return Entry(id=f"waiting-{waiting.number}", fields=fields)


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"[:500].encode(errors="replace").decode()
