"""What Earnshop answers: decisions, quotes, scheduled operations and totals."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from earnshop_models.domain.enquiries import Enquiry, Subcontract
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.fields import Features, Record, unwritten
from earnshop_models.domain.selling import SellingPrice

Verdict = Literal["accept", "reject", "defer"]
Reason = Literal[
    "fits",
    "loss",
    "weak",
    "too-soon",
    "no-room",
    "displaces",
    "impossible",
    "withdrawn",
    "manager",
    "proposed",
    "lapsed",
]


class CounterOffer(Record):
    """Terms on which the answer is yes. Send the enquiry again with them, and with its id as `replaces`."""

    kind: Literal["price", "date", "price-and-date", "subcontract", "overtime"]
    price: float
    due: datetime | None
    """Null where the enquiry had none."""
    subcontract: tuple[Subcontract, ...] = ()
    shifts: tuple[ExtraShift, ...] = unwritten(())
    """The overtime that is booked if the offer comes back. The price covers it."""
    text: str


class HoursNeeded(Record):
    """The hours that an enquiry would take on one workstation, and their price."""

    workstation: str
    hours: float
    hour_price: float
    """What other enquiries are expected to earn in one of them."""


class Decision(Record):
    """The answer to an enquiry. `defer` is followed by another, and `reject` only if it is overruled or replaced."""

    enquiry: str
    verdict: Verdict
    time: datetime
    margin: float
    """Price less material, work and any lateness penalty: as planned if accepted, else at the least cost."""
    promised: datetime | None = None
    planned_finish: datetime | None = None
    earning_power_pct_per_hour: float | None = None
    """Null where the order ties up no asset."""
    reason: Reason
    reasons: tuple[str, ...]
    confidence: float | None = None
    """The estimated chance that `promised` is kept, as the plan stands."""
    hours: tuple[HoursNeeded, ...] = ()
    """What an enquiry that is not accepted would have taken."""
    counter_offers: tuple[CounterOffer, ...] = ()
    shifts: tuple[ExtraShift, ...] = unwritten(())
    """The extra shifts that are booked with an order that takes up an overtime offer."""
    line_of: str | None = unwritten(None)
    """Where `enquiry` is the id of a line: the enquiry that it belongs to."""


class Group(Record):
    """Enquiries of one batch that can be made together, beside the work already promised."""

    id: str
    """What it is chosen for, such as `best` or `safest`."""
    description: str
    enquiries: tuple[str, ...]
    margin: float
    displaced: float
    """What its hours are expected to earn otherwise, at the hour prices."""
    plant_earning_power_pct_per_hour: float | None
    """Its margin over all the plant's assets, for a period that is the same for every group of the batch."""
    earning_power_pct_per_hour: float | None
    """Its margin over the asset-time that it ties up."""
    risk: float
    """The estimated chance that at least one of its promises is missed."""
    expected_late: float
    """How many of its orders are expected to be late."""


class Proposal(Record):
    """The groups that a batch yields, the best first. In manual mode it waits for `group/chosen`."""

    batch: str
    time: datetime
    enquiries: tuple[str, ...]
    """In order of rank."""
    groups: tuple[Group, ...]
    taken: str | None
    """The group taken in auto mode. Null while it waits for a manager."""


class DecisionRecord(Record):
    """A decision, with all that it rested on."""

    decision: Decision
    decided_by: Literal["earnshop", "manager", "customer"]
    user: str | None = unwritten(None)
    """The name of the manager's personal account."""
    cause: str
    """The id of the event that led to it."""
    enquiry: Enquiry
    """With the jobs as they were costed."""
    cost: float
    minutes: float
    sd_minutes: float
    hour_prices: dict[str, float]
    allowance_min: int
    """Working minutes kept free before its date."""
    policy: str
    mode: str
    batch: str | None
    group: str | None
    open_orders: int
    plan_version: int
    model_version: int
    station_model_versions: dict[str, int]
    """Of its workstations that have a learned model."""


class PastOperation(Record):
    """A finished operation that is like the one being estimated."""

    order: str
    product: str | None
    quantity: int
    minutes: float
    end: datetime


class Basis(Record):
    """What an estimate rests on, and its 80 % intervals."""

    technique: str
    """`stated`, `analytical`, `table`, `pooled`, `knn`, `neural`, `median`, or `guess` where nothing is known."""
    samples: int
    """Finished operations behind it."""
    low_minutes: float
    high_minutes: float
    low_cost: float
    high_cost: float
    """Around the operation's `cost`. It allows for the minutes and, where the floor reports costs, for the rate."""
    unfamiliar: tuple[str, ...] = ()
    """What history has not seen the like of, such as the product. It widens the interval."""
    nearest: tuple[PastOperation, ...] = ()


class OperationShare(Record):
    """One operation of a quote: where it is done, and its part of the cost, price and earning power."""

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
    changeover_minutes: float = 0.0
    """Those that it causes, beside `minutes`. They count in its cost and its earning power."""


class JobShare(Record):
    """One job of a quote: its routing, and its part of the cost, price and earning power."""

    job: str
    routing: str
    cost: float
    price: float | None
    earning_power_pct_per_hour: float | None
    operations: tuple[OperationShare, ...]


class CostBreakdown(Record):
    """A quote's cost by kind."""

    material: float
    setup: float
    run: float
    subcontracting: float
    changeover: float = 0.0
    """What the order adds to the plan's changeovers, where it is fitted in."""
    shared_loads: float = unwritten(0)
    """What it saves by sharing loads with other orders, as an amount below zero."""


class QuantityQuote(Record):
    """The cost, lowest price and dates for another quantity of the same enquiry."""

    quantity: int
    cost: float
    lowest_price: float
    earliest: datetime | None
    promised: datetime | None


class Quote(Record):
    """Cost, earning power and dates for an enquiry. It holds no capacity."""

    enquiry: str
    time: datetime
    cost: float
    margin: float | None
    earning_power_pct_per_hour: float | None
    lowest_price: float
    """The lowest accepted for the date asked or, where there is none or it is too soon, for `promised`."""
    earliest: datetime | None
    """The earliest finish found among the work already promised, at any cost. Null where the order cannot be made."""
    promised: datetime | None
    """The date that holds with the chance `confidence`, when it is made in the cheapest way."""
    confidence: float = 0.0
    breakdown: CostBreakdown | None = None
    """Adds up to `cost`."""
    quantities: tuple[QuantityQuote, ...] = ()
    """For the enquiry's further `quantities`."""
    prices: tuple[SellingPrice, ...] = unwritten(())
    """Where the enquiry names no price: what to offer for each quantity, and for a faster date where there is one."""
    valid_until: datetime | None = unwritten(None)
    """Of those prices."""
    plan_version: int = 0
    """Of the plan that its dates were fitted into."""
    jobs: tuple[JobShare, ...]
    line_of: str | None = unwritten(None)
    """Where `enquiry` is the id of a line: the enquiry that it belongs to."""
    earliest_splitting_cost: float | None = unwritten(None)
    """Where `earliest` needs lots to be divided: what that costs more than making them whole."""


class ScheduledOperation(Record):
    """An operation of an order, with the place, operator and times that the plan gives it."""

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
    relief: tuple[str, ...] = unwritten(())
    """Operators who carry it on at a change of shift."""
    tools: tuple[str, ...] = unwritten(())
    load_share: float = unwritten(1)
    """Below 1 where it shares a load with other lots: its share of that load's pieces, cost and asset-time."""
    trial: bool = unwritten(False)
    """Its `settings` are being tried out. The operator may decline, and report those that were used."""

    @property
    def place(self) -> str:
        """The workstation or the subcontractor that does it."""
        return self.workstation or self.subcontractor or ""


class Shortfall(Record):
    """Material that must be ordered for the plan to hold."""

    item: str
    """An item of the plant, or a job whose material has a lead time."""
    quantity: float
    order_by: datetime
    needed: datetime
    """When the first work that takes it is planned to start."""
    orders: tuple[str, ...]


class PlannedOrder(Record):
    """An order with its promise, and the dates that the plan gives what remains of it."""

    id: str
    product: str | None
    customer: str | None
    quantity: int
    promised: datetime
    planned_start: datetime
    planned_finish: datetime
    late: bool
    margin: float | None
    """As expected from its progress and the plan. Null where it has no price."""
    cause: str | None = None
    """Why its promise is in danger."""
    remedy: str | None = None
    """The best thing to do about that, with its cost."""


class Totals(Record):
    """The margin, earning power and counts of a plan or a simulated run."""

    margin: float
    accepted: int
    late: int
    earning_power_pct_per_hour: float | None
    """Margin over all the plant's assets, from the first start to the last finish."""
    rejected: int
    deferred: int
    cancelled: int = 0


class Performance(Record):
    """How a simulated shop kept its promises, how long those were, and how steady its lists stayed."""

    finished: int
    penalties: float
    promises_made: int
    """Finished orders whose date and quantity the customer left as they were decided."""
    promises_kept: int
    """Those of them that finished by the decision's `promised`."""
    promises_kept_share: float | None
    promised_lead_days: float | None
    """From an accepted enquiry's arrival to its promised date, in working days, on average."""
    starts: int
    """Of operations on workstations."""
    replacements: int
    """How often the first waiting job on a workstation's list lost that place without having been started."""
    replacements_per_start: float | None


class Result(Record):
    """What `plan` and `simulate` return: the decisions, the schedule and the totals."""

    simulated: bool
    decisions: tuple[Decision, ...]
    """The last decision on each enquiry."""
    quotes: tuple[Quote, ...] = ()
    groups: tuple[Group, ...] = ()
    """What `plan` chose among. It took the first."""
    orders: tuple[PlannedOrder, ...] = ()
    """Where `plan` was given orders that are already promised: those that are open, and those that it accepted."""
    operations: tuple[ScheduledOperation, ...]
    totals: Totals
    to_order: tuple[Shortfall, ...] = unwritten(())
    """What must be ordered for a plan, the most urgent first."""
    performance: Performance | None = unwritten(None)
    """Of a simulated run."""
