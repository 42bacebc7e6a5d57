"""What the book keeps of the plant as a whole, and of each workstation."""

from datetime import datetime
from typing import NamedTuple

from pydantic import Field

from earnshop_models.control.book.ledger import Stamp
from earnshop_models.control.book.plant_versions import LoadedFile
from earnshop_models.domain.fields import Record, unwritten
from earnshop_models.domain.results import Proposal
from earnshop_models.domain.times import Span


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


class StationReport(NamedTuple):
    """A report that a workstation is down or up."""

    stamp: Stamp
    down: bool
    expected_up: int | None = None


class StationState(Record):
    """Whether a workstation is down, and what it is set up for. It is derived from its reports and the work on it."""

    reports: tuple[StationReport, ...] = ()
    """Those that can still be corrected, in time order."""
    down_since: int | None = None
    expected_up: int | None = None
    outages: tuple[Span, ...] = ()
    """The breakdowns among those reports that are over."""
    family: str = ""
    stoppages: Stoppages = Stoppages()
    settled_stoppages: Stoppages = Stoppages()
    """The part of those sums whose reports are no longer kept."""
    settled_family: str = ""
    settled_at: Stamp = Stamp(seconds=0, number=0)
    """The family of the last work that has left the book, and when that work began."""


class Tally(Record):
    """Sums since the book was opened."""

    since: datetime | None = None
    accepted: int = 0
    rejected: int = 0
    finished: int = 0
    late: int = 0
    margin_earned: float = 0.0
    """The real margin of finished orders, less what cancelled ones had cost."""
    margin_quoted: float = 0.0
    """What the finished orders were quoted to earn."""


class Head(Record):
    """The book's single values: its clock, counters, sums and hour prices."""

    clock: datetime | None = None
    plan_version: int = 0
    arrivals: int = 0
    reports: int = 0
    """How many reports have been stamped, which settles the order of those with equal times."""
    tally: Tally = Tally()
    results_since: datetime | None = None
    """Set where orders closed before the book kept results: from when on it has them."""
    track: Track = Track()
    swept_at: int = 0
    batches: int = 0
    proposal: Proposal | None = None
    """The latest."""
    last_batch: int | None = None
    priced_at: int = 0
    hour_prices: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """By workstation and week ahead."""
    trials_allowed: dict[str, float] = unwritten({})
    """By workstation: the trials of settings that its share still allows. It begins with one."""
    improvable: bool = False
    """The plan was repaired in haste, and is owed a longer search."""
    disturbances: tuple[str, ...] = ()
    """What has happened since risks were last told."""
    disturbed_by: str = ""
    """The id of the last of those events."""
    plant_version: int = 0
    plant_digest: str = ""
    """The plant in force, which the store keeps under this name. Empty until a planner has stored one."""
    plant_file: LoadedFile | None = None
    on_wall_clock: bool = False
    """Whether it was last served on the wall clock, so that time goes on while its services are stopped."""
