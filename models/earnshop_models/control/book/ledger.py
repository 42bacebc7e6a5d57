"""The floor's reports as the book keeps them, and the state of an operation that is derived from them.

Only entries, stops and changes of quantity are facts. All else here is worked out from them again after each report,
in time order, so a correction, an undo or a late report needs no repair of earlier state. These records are stored as
arrays, so a new field goes last and has a default.
"""

import math
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from earnshop_models.domain.techniques import Settings
from earnshop_models.domain.times import Span

Kind = Literal["start", "rework", "count", "finish", "pause", "expected", "undo", "stated"]
State = Literal["running", "paused", "moved", "finished"]


class Stamp(NamedTuple):
    """When something happened. Stamps sort by time, and equal times by arrival."""

    seconds: float
    number: int

    @property
    def minute(self) -> int:
        """The time in plan minutes."""
        return math.ceil(self.seconds / 60)

    @property
    def time(self) -> datetime:
        """The exact time."""
        return datetime.fromtimestamp(self.seconds, UTC)


class Listing(NamedTuple):
    """What the plan said of an operation when a report came. It stands in for what the report leaves out."""

    routing: str
    place: str
    operator: str | None = None
    settings: Settings = ()
    pieces: int | None = None
    """The good pieces that were wanted of it. None in a lot that the plan did not know yet."""
    share: int | None = None
    """Where the operation is divided: the pieces of the portion at the report's place, or 0 if none waits there."""
    relief: tuple[str, ...] | None = None
    """Who was to carry on at a change of shift. None where nothing was said, and the operator's usual relief does."""


class Entry(NamedTuple):
    """One report on an operation. A field that the report left out is None."""

    kind: Kind
    stamp: Stamp
    listing: Listing
    dated: bool = True
    """Whether its sender stated the time. Only then can it correct a count downwards."""
    place: str | None = None
    operator: str | None = None
    good: int | None = None
    scrap: int | None = None
    quantity: int | None = None
    """The pieces that a start takes, where it does not take them all."""
    minutes: float | None = None
    """The minutes worked so far."""
    cost: float | None = None
    settings: Settings = ()
    until: int | None = None
    """When a pause will end, or the operation is expected to."""
    reason: str = ""
    teaches: bool = True
    """False for work that was done before Earnshop followed it."""
    state: State | None = None
    """What a `stated` entry, which is another system's word on the whole operation, leaves it in. None: not begun."""
    takes_over: str | None = None
    """The place of the share that a start moves, where no other pieces were left to begin."""

    def says_the_same(self, other: "Entry") -> bool:
        """Whether the two differ in nothing but their time."""
        return self._replace(stamp=other.stamp, listing=other.listing, dated=other.dated) == other


class Stop(NamedTuple):
    """A moment at which an order's running work was stopped from outside, by a hold, missing material or its end."""

    stamp: Stamp
    cause: Literal["hold", "material", "end"]
    job: str | None = None
    """The job whose material is missing."""


class QuantityChange(NamedTuple):
    """A moment at which an order's quantity was changed."""

    stamp: Stamp
    before: int


class Spell(NamedTuple):
    """A stretch of time for which an operation has a place, from a start to the next report that ends it."""

    start: Stamp
    end: Stamp | None = None
    started: bool = True
    """False where no start was reported, and it begins with a count or a finish."""
    stopped: Stamp | None = None
    """When a `Stop` cut it short."""
    displaced: Stamp | None = None
    """When other work took the workstation."""
    family_before: str = ""
    """What the workstation was set up for."""
    outages: tuple[Span, ...] = ()
    """The workstation's breakdowns during it. One that goes on ends never."""
    load_share: float = 1.0
    """Its share of the pieces in the load that it was in."""
    load_minutes: int = 0
    """The working minutes from its start that a load with other lots is estimated to need."""
    load_setup: int = 0
    """Those of them that are that load's changeover and setup."""

    @property
    def until(self) -> Stamp | None:
        """When the work really stopped. None while it goes on."""
        if not (self.stopped or self.displaced):
            return self.end
        return min(filter(None, (self.end, self.stopped, self.displaced)))


class PieceCount(NamedTuple):
    """The cumulative pieces of a count."""

    good: int
    scrap: int
    stamp: Stamp
    minutes: float | None = None


class Finish(NamedTuple):
    """A finish, with its corrections applied."""

    stamp: Stamp
    good: int | None
    """None where no report has counted them. Then all came through that were wanted and reached it, less scrap."""
    scrap: int
    wanted: int | None
    corrected: Stamp
    """When it was last corrected, or else its own stamp."""
    minutes: float | None = None
    cost: float | None = None
    settings: Settings = ()


class WorkedTime(NamedTuple):
    """The time that a part has had on its place."""

    rate: float | None = None
    """The workstation's cost for an hour. None at a subcontractor."""
    holds: bool = False
    """Whether it occupies the place. Subcontracted and zero-minute work does not."""
    changeover: int = 0
    setup: int = 0
    minutes: int = 0
    """Working minutes up to `since`."""
    since: int | None = None
    """From when minutes count on. None while the work stands still."""
    at_count: int = 0
    """Working minutes up to its last count."""
    doubtful: int = 0
    """Further minutes that may have been worked, such as those between the end of a shift and the finish."""
    typical: bool = True
    """Whether the minutes say what such work takes."""
    former_operator: str | None = None
    """Who had the work until a change of the plant gave it to another."""
    overtime: int = 0
    """Those of `minutes` that lay in extra shifts."""
    premium: float = 0.0
    """What an hour of those costs more than `rate`."""
    load_share: float | None = None
    """The share of its minutes that it pays for, where it has been in several loads."""
    least_charge: float = 0.0
    transport_cost: float = 0.0
    """The subcontractor's terms when the work was sent."""


class Part(NamedTuple):
    """The work of an operation on one place. Most operations have one part."""

    place: str
    operator: str | None
    settings: Settings
    spells: tuple[Spell, ...]
    state: State = "running"
    share: int | None = None
    """The pieces that it took. None for the main part, which takes all the others."""
    rework: bool = False
    tally: PieceCount | None = None
    finish: Finish | None = None
    resumes: int | None = None
    """When its pause will end."""
    reason: str = ""
    """Why it is paused."""
    teaches: bool = True
    worked: WorkedTime = WorkedTime()
    timed: PieceCount | None = None
    """Its last count that stated the minutes worked by then."""
    stated: bool = False
    """It began with another system's word on work that was done at some earlier time."""
    relief: tuple[str, ...] | None = None
    """As in `Listing`. Once the part is timed, it is never None."""
    relieved: tuple[tuple[int, tuple[str, ...]], ...] = ()
    """The other crews that have had it, each after the minute until which it did."""

    @property
    def crew(self) -> tuple[str, ...]:
        """Its operator and the relief."""
        return (self.operator, *(self.relief or ())) if self.operator else ()

    @property
    def load_share(self) -> float:
        """The share of its workstation's time that it pays for."""
        return self.worked.load_share or self.spells[-1].load_share

    @property
    def is_open(self) -> bool:
        """Whether more work is to come here."""
        return self.state in ("running", "paused")

    @property
    def is_main(self) -> bool:
        """Whether it takes all the pieces that no other part has taken."""
        return self.share is None and not self.rework

    @property
    def good(self) -> int:
        """The good pieces that were reported for it."""
        if self.finish and self.finish.good is not None:
            return self.finish.good
        return self.tally.good if self.tally else 0

    @property
    def scrap(self) -> int:
        """The scrap that was reported for it."""
        return self.finish.scrap if self.finish else self.tally.scrap if self.tally else 0


class Progress(NamedTuple):
    """What an operation's reports add up to. Rework is among its parts, and not in its counts."""

    parts: tuple[Part, ...]
    good: int
    scrap: int
    closed: bool
    """Whether its main part is finished, so that it takes no more pieces."""
    counted: bool
    """False where a finish gave no count of good pieces."""
    outstanding: int
    """Pieces that open shares have yet to do."""

    @property
    def began(self) -> Stamp:
        """Its first report."""
        return self.parts[0].spells[0].start

    @property
    def is_open(self) -> bool:
        """Whether any part is running or paused."""
        return any(part.is_open for part in self.parts)

    @property
    def last_counted(self) -> Stamp:
        """Its last finish or count, or else its first report."""
        stamps = [one.stamp for part in self.parts if (one := part.finish or part.tally)]
        return max(stamps) if stamps else self.began


class Stage(NamedTuple):
    """The pieces of a lot at one operation, as its own reports and those of the work after it show."""

    operation: str
    good: int
    """So far."""
    scrap: int
    expected: int
    """Good pieces once it is complete."""
    wanted: int
    """Good pieces that the order needs of it, whether or not so many reach it."""
    complete: bool
    lost_in_rework: int = 0
    """It is included in `scrap`."""

    @property
    def pieces(self) -> int:
        """All that it works on."""
        return self.expected + self.scrap

    @property
    def left(self) -> int:
        """The pieces still to do."""
        return self.expected - self.good
