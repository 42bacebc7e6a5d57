"""The arrays that the kernels work on. Times are minutes from now.

A plan is a `sequence` of all steps that puts each after everything it waits for, and a mode for each step that is
taken. Queues at workstations and operators follow that sequence, and each step starts as early as it can.

Nodes are numbered: the steps, one end node for each order, one head for each workstation's and each operator's
circular queue, and last a node that stands for nobody.
"""

from typing import Any, NamedTuple

import numpy as np

from earnshop_models.domain.times import NEVER

NONE = -1
FAR = NEVER
Table = Any
"""A numpy array. Kernels read the fields of its rows as attributes, which numpy's types cannot express."""


def _record(**kinds: str) -> np.dtype[np.void]:
    return np.dtype([(name, kind) for kind, names in kinds.items() for name in names.split()], align=True)


# How a step is timed. Most need only a sum or one calendar, and that is where the search spends its time.
PLAIN, IN_SHIFTS, GENERAL, ABSENT = range(4)

NODE = _record(
    i4="kind before lag prev release minutes hours pos mode next crew_prev crew_next change excess stamp", f8="cost"
)
"""What the search changes about a node.

`mode` is its mode, or NONE if it is not planned, and `pos` is its place in the sequence. `prev` and `next` link its
workstation's queue, and `crew_prev` and `crew_next` its operator's. `change` is its changeover, `excess` its minutes
past a pin or limit, and `stamp` the last move that saved it. `kind` says how it is timed. The quick kinds need only
`before` (the one step that it waits for), `lag`, `release`, `minutes` and `hours` (its calendar).
"""
TIMES = _record(i4="ready start freed end")
"""A node's times. `ready` is when everything else lets it start; `freed` is when its operator is let go."""
STEP = _record(
    i4="order modes_from modes_to before_from before_to after_from after_to wait early_pieces family row start_by "
    "published_station published_start",
    b1="fixed unbreakable running",
)
"""A `problem.Step`.

`before_*` and `after_*` are ranges of `links`. `row` is the family's row in changeover tables, and `start_by` is the
pinned start. A `fixed` step is running or frozen, and the search leaves it alone.
"""
MODE = _record(
    f8="cost per_piece rate", i4="station crew setup run release setup_hours run_hours table", b1="setup_only"
)
"""A `problem.Mode`.

`station` and `crew` are the head nodes of its queues, and `*_hours` its calendars. `table` is its workstation's
changeover table, and `rate` the money for a minute of changeover.
"""
ORDER = _record(
    f8="value late_rate breach flow_rate",
    i4="steps_from steps_to lots_from lots_to ends_from ends_to due limit",
    b1="optional",
)
"""A `problem.Order`. `ends_*` is the range of `links` that holds its last steps."""
RANGE = _record(i4="first stop")
"""A range of rows in another table."""
WINDOW = _record(i4="opens shuts")
"""One stretch of working time in a calendar."""
SLACK = _record(i4="start end")
"""A step's latest start, and the latest end that the rest of its order allows."""
CAUSE = _record(i4="arrival step")
"""When its order lets a step start, and the step that it waits for last."""
RUN = _record(
    f8="cost kept_cost best_cost excess_weight change_cost order_share duration_weight",
    u8="seed",
    i8="excess kept_excess best_excess late kept_late work stamp touched lowest stale path_length path_uses "
    "nobody first_free tried feasible",
)
"""The single values of one search.

`cost`, `excess` and `late` (a count of orders) are the plan's now. `kept_*` are those before the move under trial, and
`best_*` the best so far. `work` is an estimate of the nanoseconds used, which is the same on any machine. `lowest` is
the first position whose times are out of date, and `stale` says that slack is.
"""


class SearchArrays(NamedTuple):
    """All the arrays of one search: first those of the problem, and from `nodes` on those of the plan."""

    steps: Table
    modes: Table
    orders: Table
    lots: Table
    """Each lot's range of routings."""
    routings: Table
    """Each routing's range of steps."""
    links: Table
    """Steps before and after each step, and the last steps of each order."""
    windows: Table
    first_window: Table
    """By calendar and day."""
    changeovers: Table
    """By table, row before and row after."""
    nodes: Table
    sequence: Table
    times: Table
    time_words: Table
    """The same memory as `times`, to copy it quickly."""
    kept_times: Table
    """The times before the move under trial."""
    kept_words: Table
    saved: Table
    """Nodes as they were before the move under trial, which `touched` names."""
    touched: Table
    slack: Table
    run: Table
    marks: Table
    scratch: Table
    path: Table
