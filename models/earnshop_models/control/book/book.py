"""The order book: all that the controller knows. Its entries never change in place, so a store can save what is new."""

from collections import UserDict
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import Any, Generic, TypeVar
from weakref import ref

from pydantic import TypeAdapter

from earnshop_models.control.book.enquiries import PastEnquiry, PendingProposal, StandingOffers, WaitingEnquiry
from earnshop_models.control.book.material import ItemState
from earnshop_models.control.book.orders import ClosedOrder, OpenOrder
from earnshop_models.control.book.plant_state import Head, StationState
from earnshop_models.control.book.plant_versions import FormerPlant
from earnshop_models.control.book.quotes import SalesQuote
from earnshop_models.control.book.results import PeriodResults
from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.results import Decision
from earnshop_models.engine.problem import Slot
from earnshop_models.protocol.messages import DispatchList, PlantChanged

V = TypeVar("V")


class Section(UserDict[str, V], Generic[V]):
    """One part of the book, such as its orders: a dict that remembers which keys have changed."""

    def __init__(self, kind: Any) -> None:
        self.kind, self.changed, self.writes = kind, set[str](), 0
        self._watchers = [ref(self.changed)]
        super().__init__()

    def watch(self, keys: set[str] | None = None) -> set[str]:
        """Returns a set that has every key, and gets each key that is written or deleted from now on.

        Whoever keeps an index of the section empties the set as it catches up. Several sections can share one.
        The watch ends when nobody holds the set any more.
        """
        keys = set() if keys is None else keys
        keys.update(self.data)
        self._watchers = [*(watcher for watcher in self._watchers if watcher() is not None), ref(keys)]
        return keys

    def __getitem__(self, key: str) -> V:
        return self.data[key]

    def __setitem__(self, key: str, value: V) -> None:
        self._note((key,))
        self.data[key] = value

    def __delitem__(self, key: str) -> None:
        self._note((key,))
        del self.data[key]

    def put_all(self, values: Mapping[str, V]) -> None:
        """Writes many entries at once."""
        self._note(values)
        self.data.update(values)

    def _note(self, written: Collection[str]) -> None:
        self.writes += len(written)
        for watcher in self._watchers:
            if (keys := watcher()) is not None:
                keys.update(written)


class _Lines:
    """An index of the waiting and open orders that are lines of an enquiry."""

    def __init__(self, portfolio: Section[WaitingEnquiry], orders: Section[OpenOrder]) -> None:
        self._portfolio, self._orders = portfolio, orders
        self._written = portfolio.watch(orders.watch())
        self._enquiry_of, self._lines = dict[str, str](), dict[str, set[str]]()

    def of(self, enquiry: str) -> list[str]:
        """The ids of an enquiry's lines."""
        while self._written:
            name = self._written.pop()
            if was := self._enquiry_of.pop(name, None):
                self._lines[was].remove(name)
                if not self._lines[was]:
                    del self._lines[was]
            waiting = self._portfolio.data.get(name)
            order = waiting.order if waiting else self._orders.data.get(name)
            if order and (line_of := order.enquiry.line_of):
                self._enquiry_of[name] = line_of
                self._lines.setdefault(line_of, set()).add(name)
        return sorted(self._lines.get(enquiry, ()))


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


class Book:
    """The order book. A store saves each entry of a section as one field, named `section:key`."""

    def __init__(self, stored: Mapping[str, str] | None = None) -> None:
        self._head = Section[Head](Head)
        self._head.data[""] = Head()
        self.portfolio = Section[WaitingEnquiry](WaitingEnquiry)
        self.market = Section[PastEnquiry](PastEnquiry)
        self.orders = Section[OpenOrder](OpenOrder)
        self.closed = Section[ClosedOrder](ClosedOrder)
        self.results = Section[PeriodResults](PeriodResults)
        self.plan = Section[tuple[Slot, ...]](tuple[Slot, ...])
        self.decisions = Section[Decision](Decision)
        self.offers = Section[StandingOffers](StandingOffers)
        self.quotes = Section[SalesQuote](SalesQuote)
        self.rejections = Section[Enquiry](Enquiry)
        self.proposals = Section[PendingProposal](PendingProposal)
        self.stations = Section[StationState](StationState)
        self.downtime = Section[Downtime](Downtime)
        self.shifts = Section[ExtraShift](ExtraShift)
        self.items = Section[ItemState](ItemState)
        self.lists = Section[DispatchList](DispatchList)
        self.plant_versions = Section[PlantChanged](PlantChanged)
        self.former_plants = Section[FormerPlant](FormerPlant)
        self.load(stored or {})

    def load(self, stored: Mapping[str, str | None]) -> None:
        """Takes in fields as `take_changes` gives them. They count as no change, so nobody may be watching."""
        sections = self._sections()
        self._lines: _Lines | None = None
        for field, text in sorted(stored.items()):
            name, _, key = field.partition(":")
            if text is None:
                sections[name].data.pop(key, None)
            else:
                sections[name].data[key] = _adapter(sections[name].kind).validate_json(text)

    def copy(self) -> "Book":
        """A book that can be changed without touching this one."""
        twin = Book()
        for name, section in twin._sections().items():
            section.data = self._sections()[name].data.copy()
        return twin

    def _sections(self) -> dict[str, Section[Any]]:
        return {name.lstrip("_"): section for name, section in vars(self).items() if isinstance(section, Section)}

    @property
    def head(self) -> Head:
        """The book's single values."""
        return self._head.data[""]

    @property
    def floor(self) -> tuple[Section[Any], ...]:
        """The sections that a layout of the plan depends on."""
        return self.orders, self.plan, self.stations, self.downtime, self.shifts, self.items

    @property
    def floor_writes(self) -> int:
        """A number that rises with every change to those sections."""
        return sum(section.writes for section in self.floor)

    def note(self, **changes: Any) -> None:
        """Changes some of the head's values."""
        self._head[""] = self.head.but(**changes)

    def count(self, **more: float) -> None:
        """Adds to the sums of the tally."""
        tally = self.head.tally
        sums = {name: getattr(tally, name) + amount for name, amount in more.items()}
        self.note(tally=tally.but(since=tally.since or self.head.clock, **sums))

    def order(self, name: str) -> OpenOrder:
        """An order that is open, or closed and still kept."""
        return self.orders.data.get(name) or self.closed.data[name].order

    def open_lines(self, name: str) -> list[str]:
        """The ids of an enquiry's lines that wait or are open orders."""
        self._lines = self._lines or _Lines(self.portfolio, self.orders)
        return self._lines.of(name)

    def put(self, order: OpenOrder) -> None:
        """Replaces an order where it is, among the open or the closed ones."""
        if closed := self.closed.data.get(order.id):
            self.closed[order.id] = closed.but(order=order)
        else:
            self.orders[order.id] = order

    def station(self, name: str) -> StationState:
        """A workstation's state."""
        return self.stations.data.get(name) or _UNTOUCHED

    def take_changes(self) -> Iterator[tuple[str, str | None]]:
        """Each field that changed since the last call, as JSON, or None where it is gone."""
        for name, section in self._sections().items():
            while section.changed:
                key = section.changed.pop()
                text = _adapter(section.kind).dump_json(section[key]).decode() if key in section else None
                yield f"{name}:{key}", text


_UNTOUCHED = StationState()
