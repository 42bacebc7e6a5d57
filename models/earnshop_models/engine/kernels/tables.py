"""The arrays that the kernels work on. Times are minutes from now.

A plan is a `sequence` of all steps that puts each after everything it waits for, and a mode for each step that is
taken. Queues at workstations and operators follow that sequence, and each step starts as early as it can. A pool, such
as the fixtures of one kind, has no queue: steps get its units in the order of the sequence.

Nodes are numbered: the steps, one end node for each order, one head for each workstation's and each operator's
circular queue, and last a node that stands for nobody.
"""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from earnshop_models.domain.times import NEVER
from earnshop_models.engine.kernels.bundles import Bundle

NONE = -1
FAR = NEVER
Table = Any
"""A numpy array. Kernels read the fields of its rows as attributes, which numpy's types cannot express."""


def _record(**kinds: str) -> np.dtype[np.void]:
    return np.dtype([(name, kind) for kind, names in kinds.items() for name in names.split()], align=True)


# How a step is timed. Most need only a sum or one calendar, and that is where the search spends its time.
# A SHARED step takes units of a pool, or is on a workstation that works in loads.
PLAIN, IN_SHIFTS, GENERAL, SHARED, ABSENT = range(5)

NODE = _record(
    i1="kind changes joins with_next",
    i4="before lag prev release minutes hours pos mode next crew_prev crew_next change excess stamp blocker",
    f8="cost",
)
"""What the search changes about a node.

`mode` is its mode, or NONE if it is not planned, and `pos` is its place in the sequence. `prev` and `next` link its
workstation's queue, and `crew_prev` and `crew_next` its operator's. `change` is its changeover, `excess` its minutes
past a pin or limit, and `stamp` the last move that saved it. `kind` says how it is timed. The quick kinds need only
`before` (the one step that it waits for), `lag`, `release`, `minutes` and `hours` (its calendar). `changes` counts its
departures from the published plan. A step that `joins` goes into the load before it if it can, and `with_next` says
that the next step in the queue has done so. `blocker` is the step that a SHARED one waits for last.
"""
TIMES = _record(i4="ready start freed end")
"""A node's times. `ready` is when everything else lets it start; `freed` is when its operator is let go."""
STEP = _record(
    i4="order modes_from modes_to before_from before_to after_from after_to wait early_pieces family row start_by "
    "published_station published_start traits work",
    b1="fixed unbreakable running loading",
)
"""A `problem.Step`.

`before_*` and `after_*` are ranges of `links`. `row` is the family's row in changeover tables, and `start_by` is the
pinned start. `traits` is its row in the table of that name, and `work` is the same for like work. A `fixed` step is
running or frozen, and the search leaves it alone.
"""
MODE = _record(
    f8="cost per_piece rate",
    i4="station crew setup run release setup_hours run_hours return_hours table saving claims_from claims_to "
    "pieces capacity",
    b1="setup_only changed shared",
)
"""A `problem.Mode`.

`station` and `crew` are the head nodes of its queues, and `*_hours` its calendars. `table` is its workstation's
first changeover table, `rate` the money for a minute of changeover, and `saving` the minutes of setup that like work
saves. It takes `pieces` of a load's `capacity`. It is `changed` if it is not the published one, and its cost then
includes that of a change. It is `shared` if it has claims or a capacity.
"""
ORDER = _record(
    f8="value late_rate breach flow_rate sooner_rate",
    i4="steps_from steps_to lots_from lots_to ends_from ends_to due limit",
    b1="optional",
)
"""A `problem.Order`. `ends_*` is the range of `links` that holds its last steps.

`sooner_rate` is the part of `flow_rate` that every order has, and that nobody has asked for.
"""
TRAIT = _record(i4="value row")
"""The value of one attribute in a set-up, and its row in that attribute's changeover tables."""
CLAIM = _record(i4="pool units hours", b1="setup_only")
"""The units of a pool that a mode takes. With `hours`, it takes them only in that calendar's working time."""
POOL = _record(i4="capacity releases first_hold last_hold")
"""An operator's attention, or the tools of one kind. It has so many `releases`, and a list of holds."""
RELEASE = _record(i4="time units step")
"""When a step gives units back to a pool."""
HOLD = _record(i4="step units start until next")
"""A step's use of a pool. `next` links the pool's holds in the order of the sequence."""
RANGE = _record(i4="first stop")
"""A range of rows in another table."""
WINDOW = _record(i4="opens shuts")
"""One stretch of working time in a calendar."""
SLACK = _record(i4="start end after lag deadline")
"""A step's latest start, and the latest end that the rest of its order allows.

In a sweep that end follows from the step `after` it and the `lag` between them, or from a last step's `deadline`.
"""
CAUSE = _record(i4="arrival step")
"""When its order lets a step start, and the step that it waits for last."""
RUN = _record(
    f8="cost kept_cost best_cost sooner kept_sooner excess_weight change_cost order_share duration_weight",
    u8="seed",
    i8="excess kept_excess best_excess late kept_late work stamp touched lowest slack_from stale path_length path_uses "
    "nobody first_free tried feasible changes kept_changes any_shared",
)
"""The single values of one search.

`cost`, `excess` and `late` (a count of orders) are the plan's now. `kept_*` are those before the move under trial, and
`best_*` the best so far. `work` is an estimate of the nanoseconds used, which is the same on any machine. `lowest` is
the first position whose times are out of date, and `stale` says that slack is. In a sweep, slack holds from position
`slack_from` on. `sooner` is the part of the cost that comes from `sooner_rate`, and `changes` the sum of the nodes'.
"""

# For the annotations of kernels that are compiled by themselves.
ModeRow = Annotated[Table, MODE, 0]
Steps = Annotated[Table, STEP, 1]
Nodes = Annotated[Table, NODE, 1]
Causes = Annotated[Table, CAUSE, 1]
Numbers = Annotated[Table, np.int32, 1]
Keys = Annotated[Table, np.float64, 1]


@dataclass(frozen=True, eq=False)
class SearchArrays(Bundle):
    """All the arrays of one search: first those of the problem, and from `nodes` on those of the plan."""

    steps: Annotated[Table, STEP, 1]
    modes: Annotated[Table, MODE, 1]
    orders: Annotated[Table, ORDER, 1]
    lots: Annotated[Table, RANGE, 1]
    """Each lot's range of routings."""
    routings: Annotated[Table, RANGE, 1]
    """Each routing's range of steps."""
    links: Annotated[Table, np.int32, 1]
    """Steps before and after each step, and the last steps of each order."""
    windows: Annotated[Table, WINDOW, 1]
    first_window: Annotated[Table, np.int32, 2]
    """By calendar and day."""
    changeovers: Annotated[Table, np.int32, 3]
    """By table, row before and row after. A workstation's table for families is followed by one for each attribute."""
    traits: Annotated[Table, TRAIT, 2]
    """By set-up and attribute."""
    claims: Annotated[Table, CLAIM, 1]
    nodes: Annotated[Table, NODE, 1]
    sequence: Annotated[Table, np.int32, 1]
    times: Annotated[Table, TIMES, 1]
    time_words: Annotated[Table, np.int64, 1]
    """The same memory as `times`, to copy it quickly."""
    kept_times: Annotated[Table, TIMES, 1]
    """The times before the move under trial."""
    kept_words: Annotated[Table, np.int64, 1]
    saved: Annotated[Table, NODE, 1]
    """Nodes as they were before the move under trial, which `touched` names."""
    touched: Annotated[Table, np.int32, 1]
    slack: Annotated[Table, SLACK, 1]
    run: Annotated[Table, RUN, 1]
    marks: Annotated[Table, np.uint8, 1]
    scratch: Annotated[Table, np.int32, 1]
    path: Annotated[Table, np.int32, 1]
    pools: Annotated[Table, POOL, 1]
    releases: Annotated[Table, RELEASE, 2]
    """By pool, the latest releases of the steps that are timed so far, last first."""
    holds: Annotated[Table, HOLD, 1]
