"""The arrays that the kernels work on. Times are minutes from now.

A plan is a `sequence` of all steps that puts each after everything it waits for, and a way for each step that is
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
"""The state of the search. `before` is the one step that it waits for; it and its neighbours serve the quick kinds."""
TIMES = _record(i4="ready start freed end")
"""`ready` is when everything else lets it start; `freed` is when its operator is let go."""
STEP = _record(
    i4="order modes_from modes_to before_from before_to after_from after_to wait early_pieces family row start_by "
    "home turn",
    b1="fixed unbreakable running",
)
"""`row` is the family's row in changeover tables; `home` and `turn` are its published workstation and start."""
MODE = _record(
    f8="cost per_piece rate", i4="station crew setup run release setup_hours run_hours table", b1="setup_only"
)
ORDER = _record(
    f8="value late_rate breach haste",
    i4="steps_from steps_to jobs_from jobs_to ends_from ends_to due limit",
    b1="optional",
)
RANGE = _record(i4="first stop")
WINDOW = _record(i4="opens shuts")
SLACK = _record(i4="start end")
"""A step's latest start, and the latest end that the rest of its order allows."""
CAUSE = _record(i4="arrival step")
"""When its order lets a step start, and the step that it waits for last."""
RUN = _record(
    f8="cost kept_cost best_cost steep change_cost order_share thrift",
    u8="seed",
    i8="excess kept_excess best_excess late kept_late work stamp touched lowest stale path_length path_uses "
    "nobody first_free tried feasible",
)
"""`work` is an estimate of the nanoseconds used, which is the same on any machine."""


class Shop(NamedTuple):
    steps: Table
    modes: Table
    orders: Table
    jobs: Table
    """Each job's range of routings."""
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
