"""What is to be planned, and a plan. Times are whole minutes. Nothing here knows a solver."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from types import MappingProxyType
from typing import NamedTuple, Protocol

from earnshop_models.domain.changeovers import ChangeoverTable, ChangeoverTables, changeover_minutes, is_like_work
from earnshop_models.domain.subcontractors import Supplier
from earnshop_models.domain.techniques import Settings
from earnshop_models.domain.times import NEVER
from earnshop_models.domain.working_time import ALWAYS, WorkingTime
from earnshop_models.engine.memory import Memory

ATTENTION = 1000
WHOLE_ATTENTION = 1005
"""An operator's attention is counted in thousandths. There are a few more, so that six shares of 16.7 % fit."""
StepKey = tuple[str, str, str]
"""Names a step among all orders: its order, lot and operation."""


class OperationKey(NamedTuple):
    """Names an operation within its order. A step and the slot that it is planned in have the same."""

    lot: str
    routing: str
    operation: str
    part: str = ""


plain_key: Callable[["Step | Slot"], tuple[str, ...]] = attrgetter("lot", "routing", "operation", "part")
"""A step's or slot's `key` as a plain tuple. It is equal to the key, and far quicker in loops over a whole plan."""


class Mode(NamedTuple):
    """One way to do a step: a place and, where it needs them, an operator and settings."""

    place: str
    setup: int
    run: int
    cost: float = 0.0
    release: int = 0
    """The earliest start."""
    holds: bool = True
    """Whether it occupies the place. Subcontracted and zero-minute work does not, and knows no calendar."""
    operator: str | None = None
    setup_only: bool = False
    """Whether the operator is needed only for the changeover and the setup."""
    per_piece: float = 0.0
    """Minutes of the run for one piece, which decide how far the next step may overlap."""
    settings: Settings = ()
    relief: tuple[str, ...] = ()
    """Operators of other shifts who carry on in its operator's place. Each is held only while on shift."""
    by_calendar: bool = False
    """Whether it is subcontracted work whose minutes follow its `Supplier`'s calendar."""

    @property
    def crew(self) -> tuple[str, ...]:
        """Its operator and the relief, if it has any."""
        return (self.operator, *self.relief) if self.operator else ()

    @property
    def running_crew(self) -> tuple[str, ...]:
        """Those who are needed once it is set up."""
        return () if self.setup_only else self.crew


class Step(NamedTuple):
    """What remains of one operation."""

    lot: str
    routing: str
    operation: str
    modes: tuple[Mode, ...]
    after: tuple[int, ...] = ()
    """Earlier steps of the order. One that belongs to a routing not taken is passed over."""
    quantity: int = 1
    wait: int = 0
    """Minutes between its end and the next step, or the order's finish."""
    early_pieces: int = 0
    """Pieces still to make when the first transfer batch leaves."""
    family: str = ""
    """The text of the `SetUp` that it needs, which decides the changeover and who may share its load."""
    unbreakable: bool = False
    """Whether it must run without a pause, and so within one stretch of working time."""
    began: int | None = None
    """Set for running work, which has one mode, waits for nothing and leads its workstation."""
    pinned_start: int | None = None
    warning: str = ""
    """A constraint that cannot be held, and that the step is planned without."""
    part: str = ""
    """Tells apart the steps of an operation that is being done in several places. Empty for its main one."""
    tools: tuple[str, ...] = ()
    """It holds one of each for as long as it has a workstation."""
    loading: bool = False
    """Whether it has only just begun, so that lots which are ready can still go into its load."""

    @property
    def key(self) -> OperationKey:
        """What names the operation within its order."""
        return OperationKey(lot=self.lot, routing=self.routing, operation=self.operation, part=self.part)


class Order(NamedTuple):
    """The steps that one customer's order still needs, and what its time and its lateness cost."""

    id: str
    steps: tuple[Step, ...]
    """Grouped by lot, and within a lot by routing."""
    due: int = NEVER
    late_rate: float = 0.0
    """Money for each minute after `due`."""
    limit: int = NEVER
    """A finish after it is worse than any loss of money."""
    breach: float = 0.0
    """Money for being late at all."""
    flow_rate: float = 0.0
    """Money for each minute until it is finished, due or not."""
    value: float = 0.0
    """Money forgone where an optional order is left out."""
    optional: bool = False
    hour_prices: Mapping[str, float] = {}
    """By workstation: what its hours would earn otherwise. The search counts it as a cost, though nobody pays it."""
    safety: int = 0
    """Minutes before its limit that a firm order is not pushed into to save money or make room."""
    needed_from: int = 0
    """Its start is held back so that it finishes no sooner than this, as far as that harms nothing."""
    ready_from: int = 0
    """When the wait after its finished work is over. No plan can change that, so only its slots know of it."""


class Station(NamedTuple):
    """A workstation, which does one step or one load at a time, and may need a changeover between two."""

    changeovers: ChangeoverTable = MappingProxyType({})
    """By family."""
    rate: float = 0.0
    """Money for each minute of changeover."""
    family: str = ""
    """What it is set up for now."""
    attribute_changeovers: Mapping[str, ChangeoverTable] = {}
    """By attribute. They add to those by family."""
    shares_setups: bool = False
    """Whether a step needs no setup after like work."""
    attention: float = 1.0
    """The share of an operator that its work takes."""
    load_capacity: int = 0
    """The pieces in one load, where lots can share one."""

    @property
    def rules(self) -> tuple[object, ...]:
        """All of it but what it is set up for, which is the only thing that changes as work goes on."""
        return self[:2] + self[3:]

    @property
    def has_changeovers(self) -> bool:
        """Whether a step's minutes depend on the one before it."""
        return bool(self.changeovers or self.attribute_changeovers or self.shares_setups)

    @property
    def longest_changeover(self) -> int:
        """No changeover takes more minutes than this."""
        return ChangeoverTables(families=self.changeovers, attributes=self.attribute_changeovers).longest

    def changeover(self, before: str, after: str, mode: Mode | None = None) -> int:
        """The minutes to change from one set-up to another. They are below zero where `mode` saves its setup."""
        if self.shares_setups and mode and is_like_work(before, after):
            return -self.saving(mode)
        return changeover_minutes(self.changeovers, self.attribute_changeovers, before, after)

    def saving(self, mode: Mode) -> int:
        """The minutes that a mode saves after like work. Where its setup is all its time, that is the work itself."""
        return mode.setup if self.shares_setups and mode.run else 0


class Slot(NamedTuple):
    """A step's place and time. Its changeover and setup come first."""

    lot: str
    routing: str
    operation: str
    place: str
    operator: str | None
    start: int
    end: int
    changeover: int
    cost: float
    settings: Settings = ()
    part: str = ""
    relief: tuple[str, ...] = ()
    wait: int = 0
    """Minutes after its end until the order is ready, where it is among its last."""
    load_share: float = 1.0
    """Its share of the load that it is in, and so of that load's cost and asset-time."""
    held_back: bool = False
    """Whether it could start sooner, but is not needed yet."""

    @property
    def crew(self) -> tuple[str, ...]:
        """Its operator and the relief, if it has any."""
        return (self.operator, *self.relief) if self.operator else ()

    @property
    def key(self) -> OperationKey:
        """What names the operation within its order."""
        return OperationKey(lot=self.lot, routing=self.routing, operation=self.operation, part=self.part)


Plan = Mapping[str, tuple[Slot, ...]]
"""The slots of each order that is taken."""


class Hours(Protocol):
    """Gives the working time of a place, or that in which it also has one of these operators."""

    def __call__(self, place: str, /, *crew: str | None) -> WorkingTime: ...


def _always_open(name: str, /, *crew: str | None) -> WorkingTime:
    return ALWAYS


@dataclass(frozen=True)
class Problem:
    """All that the engine needs to make a plan: orders, workstations, working time, and the plan so far."""

    orders: tuple[Order, ...]
    stations: Mapping[str, Station]
    now: int = 0
    hours: Hours = _always_open
    published: Plan = field(default_factory=dict)
    """The plan that the floor knows."""
    change_cost: float = 0.0
    """Money for each published step that gets another workstation or operator, or is put out of turn."""
    frozen: frozenset[StepKey] = frozenset()
    """Published steps that keep their place and their turn. It includes every step that these wait for."""
    tools: Mapping[str, int] = field(default_factory=dict)
    """How many there are of each."""
    pooled_operators: bool = False
    """Whether operators hand over, mind several workstations or tend loads. Else each has a queue, which is quicker."""
    shifts: Callable[[str], WorkingTime] = _always_open
    """An operator's own working time."""
    suppliers: Mapping[str, Supplier] = field(default_factory=dict)
    memory: Memory = field(default_factory=Memory, compare=False, repr=False)
    """Give a plant's next problem the same, and only the orders that are other objects are laid out again."""

    def last_on_shift(self, mode: Mode, end: int) -> str | None:
        """The one of a mode's crew who has the work when it ends at that time."""
        return next((name for name in mode.relief if self.shifts(name).minutes_between(end - 1, end)), mode.operator)

    def end_of(self, mode: Mode, start: int, changeover: int = 0) -> int:
        """When work in a mode ends that may begin at that time, and waits for nothing but working time."""
        if not mode.holds:
            minutes = mode.setup + mode.run
            return self.suppliers[mode.place].back(start, minutes) if mode.by_calendar else start + minutes
        set_up = self.hours(mode.place, *mode.crew).finish(start, mode.setup + changeover)
        return self.hours(mode.place, *mode.running_crew).finish(set_up, mode.run)


def finish_of(slots: tuple[Slot, ...]) -> int:
    """When the work of these slots is ready, with any wait after it, or 0 if there are none."""
    return max([slot.end + slot.wait for slot in slots]) if slots else 0


def routings_of(order: Order) -> list[list[range]]:
    """An order's steps as ranges: for each lot, one range for each routing that it may take."""
    lots: list[list[range]] = []
    first, steps = 0, order.steps
    for i, step in enumerate(steps, 1):
        if i == len(steps) or steps[i].lot != step.lot or steps[i].routing != step.routing:
            if not first or steps[first - 1].lot != step.lot:
                lots.append([])
            lots[-1].append(range(first, i))
            first = i
    return lots


def overlap(step: Step, mode: Mode, next_mode: Mode) -> int:
    """How long before a step's end the next may start, and never run out of pieces."""
    return min(mode.run, int(step.early_pieces * min(mode.per_piece, next_mode.per_piece)))
