"""The order book: all that the controller knows. Its entries never change in place, so a store can save what is new."""

from collections import UserDict
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cache
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from pydantic import Field, TypeAdapter

from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.results import CounterOffer, Decision, Proposal
from earnshop_models.domain.routings import Job
from earnshop_models.domain.techniques import Settings
from earnshop_models.economics.prices import Demand
from earnshop_models.economics.scoring import Estimate
from earnshop_models.engine.problem import Slot
from earnshop_models.estimation.effort import Timing
from earnshop_models.protocol.messages import DispatchList

V = TypeVar("V")


class Progress(Record):
    """What the floor has reported of one operation. Times are plan minutes."""

    state: Literal["running", "paused", "finished"]
    place: str
    holds: bool
    """Whether it occupies the place."""
    operator: str | None = None
    began: int
    since: int | None = None
    """From when the minutes below count on. None while the work stands still."""
    setup_left: int = 0
    run_left: int = 0
    """Below zero in an overrun."""
    worked: int = 0
    changeover: int = 0
    good: int = 0
    scrap: int = 0
    counted: bool = True
    """False where it finished with no word of good pieces. Then all came through that reach it, less scrap."""
    ended: int | None = None
    typical: bool = True
    """Whether it was done in one go on one workstation, with its start reported. Only such work is learned from."""
    settings: Settings = ()


class Lot(Record):
    """Pieces of one job that go through the shop together. The first lot has the job's id."""

    id: str
    job: str
    quantity: int
    routing: str | None = None
    """Settled by the first report."""
    progress: dict[str, Progress] = Field(default_factory=dict)


class Risk(Record):
    """What the last at-risk message said."""

    finish: int
    late: bool
    cause: str


class OpenOrder(Record):
    enquiry: Enquiry
    """With its own copy of the jobs in the order of making, so that a change to the product leaves it alone."""
    timings: dict[str, tuple[Timing, ...]]
    revisions: dict[str, int] = Field(default_factory=dict, alias="shifts")
    """These two are its estimate's."""
    overruns: tuple[float, ...] = ()
    """Of its finished operations whose times came from history alone."""
    promised: datetime | None
    lots: tuple[Lot, ...]
    arrivals: dict[str, datetime] = Field(default_factory=dict)
    """Material dates by job that were sent later."""
    hour_prices: dict[str, float] = Field(default_factory=dict)
    """Those that it was decided at. They go on steering its routing and its settings."""
    margin: float = 0.0
    """As planned when it was accepted, and moved by later changes of price."""
    penalty: float = 0.0
    """For the lateness that was planned then. The margin allows for it."""
    safety: int = 0
    """Calendar minutes before its promise that no other order may push it into."""
    risk: Risk | None = None

    @property
    def id(self) -> str:
        return self.enquiry.id

    def job(self, name: str) -> Job:
        return next(job for job in self.enquiry.jobs if job.id == name)

    def estimated(self, estimate: Estimate) -> "OpenOrder":
        return self.but(timings=estimate.timings, revisions=estimate.revisions)

    def with_lot(self, lot: Lot) -> "OpenOrder":
        return self.but(lots=tuple(lot if old.id == lot.id else old for old in self.lots))


class WaitingEnquiry(Record):
    """An enquiry in the portfolio."""

    order: OpenOrder
    estimate: Estimate
    event: str
    number: int
    """Its place in the order of arrival."""
    deferred: bool = False
    takes_offer: bool = False
    """It meets the terms of a counter-offer that still holds."""


class StandingOffers(Record):
    """Counter-offers that have not been taken up."""

    time: datetime
    offers: tuple[tuple[CounterOffer, str], ...]
    """Each with a digest of the work that it is for."""


class PendingProposal(Record):
    """A proposal that waits for a manager."""

    proposal: Proposal
    plans: dict[str, dict[str, tuple[Slot, ...]]]
    """By group, what it would change in the plan. Kept for the latest proposal only."""


class PastEnquiry(NamedTuple):
    """A recent enquiry, as far as the price of hours depends on it."""

    minute: int
    number: int
    demand: Demand


class Stoppages(NamedTuple):
    """Working minutes lost to breakdowns, and the sum of their squares."""

    minutes: float = 0.0
    squared: float = 0.0


class Track(Record):
    """How the floor has kept to its plans. The sums are over recent finished operations."""

    operations: int = 0
    planned: float = 0.0
    planned_squared: float = 0.0
    overrun: float = 0.0
    overrun_squared: float = 0.0
    pieces: float = 0.0
    scrapped: float = 0.0
    """Operations with scrap."""
    caution: float = 0.0
    """The logarithm of a factor on every allowance, which missed promises raise and kept ones lower."""


class StationState(Record):
    down_since: int | None = None
    expected_up: int | None = None
    reported: int = 0
    """The time of the last report of up or down, so that a delayed one is known as such."""
    family: str = ""
    stoppages: Stoppages = Stoppages()


class Tally(Record):
    """Sums since the book was opened."""

    since: datetime | None = None
    accepted: int = 0
    rejected: int = 0
    finished: int = 0
    late: int = 0
    margin_earned: float = 0.0
    """Of finished orders: as planned, less lateness penalties."""


class Head(Record):
    clock: datetime | None = None
    plan_version: int = 0
    arrivals: int = 0
    tally: Tally = Tally()
    track: Track = Track()
    swept_at: int = 0
    batches: int = 0
    proposal: Proposal | None = None
    """The latest."""
    last_batch: int | None = None
    priced_at: int = 0
    hour_prices: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """By workstation and week ahead."""
    improvable: bool = False
    """The plan was repaired in haste, and is owed a longer search."""
    disturbances: tuple[str, ...] = ()
    """What has happened since risks were last told."""
    disturbed_by: str = ""
    """The id of the last of those events."""


class Section(UserDict[str, V], Generic[V]):
    """A dict that remembers which keys have changed."""

    def __init__(self, kind: Any) -> None:
        self.kind, self.changed, self.writes = kind, set[str](), 0
        super().__init__()

    def __setitem__(self, key: str, value: V) -> None:
        self.changed.add(key)
        self.writes += 1
        self.data[key] = value

    def __delitem__(self, key: str) -> None:
        self.changed.add(key)
        self.writes += 1
        del self.data[key]


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


class Book:
    def __init__(self, stored: Mapping[str, str] | None = None) -> None:
        self._head = Section[Head](Head)
        self._head.data[""] = Head()
        self.portfolio = Section[WaitingEnquiry](WaitingEnquiry)
        self.market = Section[PastEnquiry](PastEnquiry)
        self.orders = Section[OpenOrder](OpenOrder)
        self.plan = Section[tuple[Slot, ...]](tuple[Slot, ...])
        self.decisions = Section[Decision](Decision)
        self.offers = Section[StandingOffers](StandingOffers)
        self.proposals = Section[PendingProposal](PendingProposal)
        self.stations = Section[StationState](StationState)
        self.downtime = Section[Downtime](Downtime)
        self.lists = Section[DispatchList](DispatchList)
        self.load(stored or {})

    def load(self, stored: Mapping[str, str | None]) -> None:
        """Takes in fields as `take_changes` gives them."""
        sections = self._sections()
        for field, text in sorted(stored.items()):
            name, _, key = field.partition(":")
            if text is None:
                sections[name].data.pop(key, None)
            else:
                sections[name].data[key] = _adapter(sections[name].kind).validate_json(text)

    def copy(self) -> "Book":
        """One that can be changed without touching this one."""
        twin = Book()
        for name, section in twin._sections().items():
            section.data = self._sections()[name].data.copy()
        return twin

    def _sections(self) -> dict[str, Section[Any]]:
        return {name.lstrip("_"): section for name, section in vars(self).items()}

    @property
    def head(self) -> Head:
        return self._head.data[""]

    @property
    def floor(self) -> tuple[Section[Any], ...]:
        """All that a layout of the plan depends on."""
        return self.orders, self.plan, self.stations, self.downtime

    @property
    def floor_writes(self) -> int:
        return sum(section.writes for section in self.floor)

    def note(self, **changes: Any) -> None:
        self._head[""] = self.head.but(**changes)

    def count(self, **more: float) -> None:
        tally = self.head.tally
        sums = {name: getattr(tally, name) + amount for name, amount in more.items()}
        self.note(tally=tally.but(since=tally.since or self.head.clock, **sums))

    def station(self, name: str) -> StationState:
        return self.stations.data.get(name) or _UNTOUCHED

    def take_changes(self) -> Iterator[tuple[str, str | None]]:
        """Each field that changed since the last call, as JSON, or None where it is gone."""
        for name, section in self._sections().items():
            while section.changed:
                key = section.changed.pop()
                text = _adapter(section.kind).dump_json(section[key]).decode() if key in section else None
                yield f"{name}:{key}", text


_UNTOUCHED = StationState()
