"""What is to be planned, and a plan. Times are whole minutes. Nothing here knows a solver."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from earnshop_models.domain.techniques import Settings
from earnshop_models.domain.times import NEVER
from earnshop_models.domain.working_time import ALWAYS, WorkingTime

ANY = "*"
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
    """Minutes between its end and the next step."""
    early_pieces: int = 0
    """Pieces still to make when the first transfer batch leaves."""
    family: str = ""
    """What a workstation must be set up for, which decides the changeover."""
    unbreakable: bool = False
    """Whether it must run without a pause, and so within one stretch of working time."""
    began: int | None = None
    """Set for running work, which has one mode, waits for nothing and leads its workstation."""
    pinned_start: int | None = None
    warning: str = ""
    """A constraint that cannot be held, and that the step is planned without."""
    part: str = ""
    """Tells apart the steps of an operation that is being done in several places. Empty for its main one."""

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


class Station(NamedTuple):
    """A workstation, which does one step at a time and may need a changeover between two."""

    changeovers: Mapping[tuple[str, str], int] = {}
    """Minutes, by the family before and the family after. Either may be `ANY`."""
    rate: float = 0.0
    """Money for each minute of changeover."""
    family: str = ""
    """What it is set up for now."""

    def changeover(self, before: str, after: str) -> int:
        """The minutes to change from one family to another. The most exact entry counts."""
        if not self.changeovers or not before or before == after:
            return 0
        for pair in ((before, after), (before, ANY), (ANY, after), (ANY, ANY)):
            if pair in self.changeovers:
                return self.changeovers[pair]
        return 0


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

    @property
    def key(self) -> OperationKey:
        """What names the operation within its order."""
        return OperationKey(lot=self.lot, routing=self.routing, operation=self.operation, part=self.part)


Plan = Mapping[str, tuple[Slot, ...]]
"""The slots of each order that is taken."""


def _always_open(place: str, operator: str | None) -> WorkingTime:
    return ALWAYS


@dataclass(frozen=True)
class Problem:
    """All that the engine needs to make a plan: orders, workstations, working time, and the plan so far."""

    orders: tuple[Order, ...]
    stations: Mapping[str, Station]
    now: int = 0
    hours: Callable[[str, str | None], WorkingTime] = _always_open
    """The working time of a place, or that which it shares with an operator."""
    published: Plan = field(default_factory=dict)
    """The plan that the floor knows."""
    change_cost: float = 0.0
    """Money for each published step that gets another workstation or operator, or is put out of turn."""
    frozen: frozenset[StepKey] = frozenset()
    """Published steps that keep their place and their turn. It includes every step that these wait for."""


def finish_of(slots: tuple[Slot, ...]) -> int:
    """The end of the last of these slots, or 0 if there are none."""
    return max((slot.end for slot in slots), default=0)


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
