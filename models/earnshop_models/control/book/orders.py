"""An accepted order as the book keeps it."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.routings import Job
from earnshop_models.domain.techniques import Settings
from earnshop_models.economics.scoring import Estimate
from earnshop_models.estimation.effort import Timing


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
    """An order with its terms, its estimated times and its lots. A waiting enquiry has one with no promise yet."""

    enquiry: Enquiry
    """With its own copy of the jobs in the order of making, so that a change to the product leaves it alone."""
    timings: dict[str, tuple[Timing, ...]]
    revisions: dict[str, int] = Field(default_factory=dict, alias="shifts")
    """By workstation: the revision of the model that gave the timings."""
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
        """The order's id, which is its enquiry's."""
        return self.enquiry.id

    def job(self, name: str) -> Job:
        """The job of that name."""
        return next(job for job in self.enquiry.jobs if job.id == name)

    def estimated(self, estimate: Estimate) -> "OpenOrder":
        """The order with the times of that estimate."""
        return self.but(timings=estimate.timings, revisions=estimate.revisions)

    def with_lot(self, lot: Lot) -> "OpenOrder":
        """The order with that lot in place of the one of the same id."""
        return self.but(lots=tuple(lot if old.id == lot.id else old for old in self.lots))
