"""What Earnshop answers: decisions, quotes, scheduled operations and totals."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from earnshop_models.shop.fields import Features, Record

Verdict = Literal["accept", "reject", "defer"]


class Decision(Record):
    """The answer to an enquiry. `accept` and `reject` are final; `defer` is followed by one of them."""

    enquiry: str
    verdict: Verdict
    time: datetime
    margin: float
    """Price less material, work and any lateness penalty: as planned if accepted, else at the least cost."""
    promised: datetime | None = None
    planned_finish: datetime | None = None
    earning_power_pct_per_hour: float | None = None
    """Null where the order ties up no asset."""
    reasons: tuple[str, ...]


class PastOperation(Record):
    order: str
    product: str | None
    quantity: int
    minutes: float
    end: datetime


class Basis(Record):
    """What an estimate rests on, and its 80 % interval."""

    technique: str
    """`stated`, `analytical`, `table`, `pooled`, `knn`, `neural`, or `guess` where nothing is known."""
    samples: int
    """Finished operations behind it."""
    low_minutes: float
    high_minutes: float
    low_cost: float
    high_cost: float
    """Of the work alone, over that range of minutes."""
    unfamiliar: tuple[str, ...] = ()
    """What history has not seen the like of, such as the product. It widens the interval."""
    nearest: tuple[PastOperation, ...] = ()


class OperationShare(Record):
    operation: str
    workstation: str | None
    subcontractor: str | None
    minutes: float
    cost: float
    """Its own cost and its share of the job's material."""
    price: float | None
    """Its share of the order's price, by cost."""
    earning_power_pct_per_hour: float | None
    settings: Features = Field(default_factory=dict)
    basis: Basis | None = None
    """Null for subcontracted work."""


class JobShare(Record):
    job: str
    routing: str
    cost: float
    price: float | None
    earning_power_pct_per_hour: float | None
    operations: tuple[OperationShare, ...]


class Quote(Record):
    """Cost, earning power and dates for an enquiry. It holds no capacity."""

    enquiry: str
    time: datetime
    cost: float
    margin: float | None
    earning_power_pct_per_hour: float | None
    lowest_price: float
    """The lowest that would be accepted for `promised`: just above its cost and the price of its hours."""
    earliest: datetime | None
    """The earliest finish found among the work already promised, at any cost. Null where the order cannot be made."""
    promised: datetime | None
    """The finish when it is made in the cheapest way, plus the plant's safety time."""
    jobs: tuple[JobShare, ...]


class ScheduledOperation(Record):
    order: str
    job: str
    routing: str
    operation: str
    workstation: str | None
    """Null for subcontracted work."""
    subcontractor: str | None = None
    operator: str | None = None
    start: datetime
    end: datetime
    quantity: int
    """Pieces to make; in a dispatch list, those that remain."""
    remake_of: str | None = None
    """Set where `job` is a further lot of this job, which makes up for scrap or a raised quantity."""
    settings: Features = Field(default_factory=dict)

    @property
    def place(self) -> str:
        return self.workstation or self.subcontractor or ""


class Totals(Record):
    margin: float
    accepted: int
    late: int
    earning_power_pct_per_hour: float | None
    """Margin over all the plant's assets, from the first start to the last finish."""
    rejected: int
    deferred: int
    cancelled: int = 0


class Result(Record):
    simulated: bool
    decisions: tuple[Decision, ...]
    """The last decision on each enquiry."""
    quotes: tuple[Quote, ...] = ()
    operations: tuple[ScheduledOperation, ...]
    totals: Totals
