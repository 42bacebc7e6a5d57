"""An accepted order as the book keeps it, while it is open and for some time after."""

from datetime import datetime
from typing import Literal, NamedTuple

from pydantic import Field

from earnshop_models.control.book.divisions import Division
from earnshop_models.control.book.ledger import Entry, Progress, QuantityChange, Stage, Stamp, Stop
from earnshop_models.control.book.material import OrderMaterial
from earnshop_models.control.book.results import OrderResult
from earnshop_models.domain.bills import pieces_of
from earnshop_models.domain.costs import Costing
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record, unwritten
from earnshop_models.domain.remedies import OrderAhead, Remedy
from earnshop_models.domain.routings import Job
from earnshop_models.domain.techniques import Settings
from earnshop_models.economics.scoring import Estimate
from earnshop_models.estimation.effort import Timing
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.protocol.messages import OrderConfirmed


class Lot(Record):
    """Pieces of one job that go through the shop together. The first lot has the job's id."""

    id: str
    job: str
    quantity: int
    """The pieces that go into its first operation."""
    routing: str | None = None
    """Settled by its reports, or by the spare pieces that it is made of."""
    first: str | None = None
    """The operation at which it begins, where it is made of spare pieces."""
    unlisted: bool = False
    """The floor reported on it while the plan had no such lot. It takes whatever is short."""
    ledger: dict[str, tuple[Entry, ...]] = Field(default_factory=dict)
    """By operation, its reports in time order. The fields below are derived from the order's ledgers."""
    progress: dict[str, Progress] = Field(default_factory=dict)
    expected: dict[str, int] = Field(default_factory=dict)
    """By operation: when a foreman or a subcontractor says that it will be done."""
    counts_pieces: bool = True
    """False for a job that is done once an order, such as a drawing."""
    wanted: int | None = None
    """The good pieces that the order needs of it. Default: its quantity."""
    proven: int = 0
    """The good pieces that later jobs show it to have made."""
    proven_at: Stamp | None = None
    stages: tuple[Stage, ...] = ()
    """The pieces at each of its operations. Empty until its routing is settled."""

    @property
    def is_begun(self) -> bool:
        """Whether the floor has reported anything of it that still stands."""
        return bool(self.progress or self.expected)

    @property
    def intake(self) -> int:
        """The pieces that its first operation works on."""
        return self.stages[0].pieces if self.stages else self.quantity

    @property
    def output(self) -> int:
        """The good pieces that it is expected to yield."""
        return self.stages[-1].expected if self.stages else self.quantity


class Risk(Record):
    """What the last at-risk message said."""

    finish: int
    late: bool
    cause: str
    waits_behind: tuple[OrderAhead, ...] = unwritten(())
    remedies: tuple[Remedy, ...] = unwritten(())
    """The best first."""
    weighed_for: int = unwritten(0)
    """The planned finish for which the remedies were found."""
    weigh_at: int = unwritten(0)
    """When they are to be weighed again at the latest."""


class Hold(Record):
    """Why an order's work is not listed, and until when."""

    since: Stamp
    until: int
    open_ended: bool
    """No end was given, so `until` is only what the plan assumes."""
    reason: str = ""


class QuotedOperation(NamedTuple):
    """An operation as it was costed when its order was accepted."""

    job: str
    routing: str
    operation: str
    place: str
    settings: Settings
    cost: float
    changeover_cost: float = 0.0
    """It is included in `cost`, and does not follow the quantity."""
    premium: float = 0.0
    """For its minutes in extra shifts. It too is included, and does not follow the quantity."""
    fraction: float = 1.0
    """Of the lot, where that is divided."""


class Uncertainty(NamedTuple):
    """How far an order's own work may stray, as its estimate had it."""

    minutes: float = 0.0
    """All its work in the shop."""
    sd_minutes: float = 0.0
    remake_minutes: float = 0.0


class HistoryRow(Record):
    """A row that an order has added to a workstation's history, kept so that a correction can take it back."""

    work: FinishedWork
    remade: bool
    """Whether it belongs to a further lot."""
    overrun: float | None = None
    """Set where its time came from history alone, so that it tells on the order's later work."""


class Confirmation(Record):
    """What another system last said of an order. Only what differs from it is news the next time."""

    said: OrderConfirmed
    time: datetime
    brought_it: bool
    """Whether the order came that way, and was not accepted by Earnshop."""
    came_finished: bool = False
    """Nothing was left to do when it came, so it is in none of the plant's sums."""
    ended_it: bool = False
    """Whether that system's word finished or closed it, so that its word can also open it again."""


class OpenOrder(Record):
    """An order with its terms, its estimated times and its lots. A waiting enquiry has one with no promise yet."""

    enquiry: Enquiry
    """With its own copy of the jobs in the order of making, so that a change to the product leaves it alone."""
    timings: dict[str, tuple[Timing, ...]]
    revisions: dict[str, int] = Field(default_factory=dict, alias="shifts")
    """By workstation: the revision of the model that gave the timings."""
    uncertainty: Uncertainty = Uncertainty()
    overruns: tuple[float, ...] = ()
    """Those of its history rows."""
    promised: datetime | None
    lots: tuple[Lot, ...]
    arrivals: dict[str, datetime] = Field(default_factory=dict)
    """Material dates by job that were sent later."""
    hour_prices: dict[str, float] = Field(default_factory=dict)
    """Those that it was decided at. They go on steering its routing and its settings."""
    margin: float = 0.0
    """As quoted when it was accepted, and costed anew for a changed price or quantity."""
    penalty: float = 0.0
    """For the lateness that was planned then. The margin allows for it."""
    quoted: tuple[QuotedOperation, ...] = ()
    safety: int = 0
    """Calendar minutes before its promise that no other order may push it into."""
    risk: Risk | None = None
    remedied: bool = unwritten(False)
    """A remedy or overtime was booked for it, so no search makes it late for the sake of another order."""
    hold: Hold | None = None
    stops: tuple[Stop, ...] = ()
    quantity_changes: tuple[QuantityChange, ...] = ()
    last_told: dict[str, float] = Field(default_factory=dict)
    """By subject, such as its quantity: the stated time of the last event on it, in seconds since 1970."""
    history: tuple[HistoryRow, ...] = ()
    material: OrderMaterial = unwritten(OrderMaterial())
    confirmation: Confirmation | None = None
    divisions: tuple[Division, ...] = unwritten(())

    @property
    def id(self) -> str:
        """The order's id, which is its enquiry's."""
        return self.enquiry.id

    @property
    def was_imported(self) -> bool:
        """Whether it was promised elsewhere, and came by `order/confirmed`."""
        return self.confirmation is not None and self.confirmation.brought_it

    @property
    def known_margin(self) -> float | None:
        """Its quoted margin, or None where it has no price. `margin` is then only its cost, below zero."""
        return None if self.enquiry.price is None else self.margin

    def job(self, name: str) -> Job:
        """The job of that name."""
        for job in self.enquiry.jobs:
            if job.id == name:
                return job
        raise KeyError(name)

    @property
    def pieces(self) -> dict[str, int]:
        """By job that is made: its own pieces in the order's quantity, before any scrap."""
        return pieces_of(self.enquiry.jobs, self.enquiry.quantity)

    def lot(self, name: str) -> Lot:
        """The lot of that name."""
        for lot in self.lots:
            if lot.id == name:
                return lot
        raise KeyError(name)

    def estimated(self, estimate: Estimate) -> "OpenOrder":
        """The order with the times of that estimate."""
        uncertainty = Uncertainty(
            minutes=60 * sum(estimate.hours.values()),
            sd_minutes=estimate.sd_minutes,
            remake_minutes=estimate.remake_minutes,
        )
        return self.but(timings=estimate.timings, revisions=estimate.revisions, uncertainty=uncertainty)

    def with_lot(self, lot: Lot) -> "OpenOrder":
        """The order with that lot in place of the one of the same id, or as a new one."""
        return self.but(lots=tuple(({old.id: old for old in self.lots} | {lot.id: lot}).values()))


Ending = Literal["reported", "lowered", "closed", "cancelled"]
"""What ended an order: its last report, a lowered quantity, `order/closed` or `order/cancelled`."""


class ClosedOrder(Record):
    """An order that is finished or cancelled, kept while its reports can still be corrected."""

    order: OpenOrder
    ending: Ending
    time: datetime
    """When its work ended."""
    booked: datetime
    """When the book closed it, from which the time for corrections counts."""
    costing: Costing
    caution: float = 0.0
    """How far its kept or missed promise moved the track record."""
    result: OrderResult | None = None
    """None for an order that came finished, and so is in none of the plant's sums."""

    @property
    def late(self) -> bool:
        """Whether it was finished after its promise."""
        return self.ending != "cancelled" and self.time > (self.order.promised or self.time)
