"""What the book keeps of the plant as a whole, and of each workstation."""

from datetime import datetime
from typing import NamedTuple

from pydantic import Field

from earnshop_models.domain.fields import Record
from earnshop_models.domain.results import Proposal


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
    """Whether a workstation is down, and what it is set up for."""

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
    """The book's single values: its clock, counters, sums and hour prices."""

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
