"""What `earnshop quote` answers beyond the quote itself."""

from earnshop_models.domain.fields import Features, Record
from earnshop_models.domain.results import JobShare, Quote


class BestWay(Record):
    """The routings, workstations and settings with the most earning power. With no margin to be had, the cheapest."""

    cost: float
    margin: float | None
    earning_power_pct_per_hour: float | None
    jobs: tuple[JobShare, ...]


class CurvePoint(Record):
    """An operation's time and cost, and its order's earning power, at one value of a setting."""

    value: float | str
    minutes: float
    cost: float
    """Of the operation."""
    earning_power_pct_per_hour: float | None
    """Of the order."""


class Curve(Record):
    """How one setting of one operation bears on time, cost and earning power."""

    job: str
    operation: str
    workstation: str
    setting: str
    unit: str
    best: float | str
    points: tuple[CurvePoint, ...]
    untried: tuple[float | str, ...]
    """Allowed values that no formula, table or history speaks for. They are recommended only after a trial."""


class SuggestedTrial(Record):
    """A setting that is worth trying on an operation: one step from the best that is known."""

    job: str
    operation: str
    workstation: str
    setting: str
    unit: str
    value: float | str
    instead_of: float | str
    settings: Features
    """All the workstation's settings for the trial."""
    samples: int
    """Finished operations at those settings so far."""
    reason: str


class Purchase(Record):
    """An operation that is bought from a subcontractor, and its price."""

    job: str
    operation: str
    subcontractor: str | None
    """Null where there is no offer. The price is then the operation's share of the order's."""
    price: float


class Sourcing(Record):
    """One mix of making and buying, at its own best settings."""

    made: tuple[str, ...]
    bought: tuple[Purchase, ...]
    price: float
    """What material and purchases leave of the order's price."""
    margin: float
    earning_power_pct_per_hour: float | None


class FullQuote(Quote):
    """A quote with advice: the best way to make the order, its settings, and what to make or buy."""

    best: BestWay
    curves: tuple[Curve, ...]
    make_or_buy: tuple[Sourcing, ...]
    trials: tuple[SuggestedTrial, ...] = ()
