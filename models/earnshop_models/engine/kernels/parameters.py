"""The kernels' tuned constants, each with its reason.

They stand here and not in `engine/parameters.py` because numba compiles them into the kernels, and its cache is named
after the source of this folder alone. A change here compiles the kernels anew.
"""

# Inserting an order (insertion.py)

LATENESS_WEIGHT = 20.0
"""What a minute by which other work is made late weighs against a minute of the order's own. Promises come first."""
HARMLESS_WEIGHT = 1e13
"""The same where no gain may make up for it. Slack is then found again for each step, so that harms cannot add up."""
RANDOM_DELAY_SHARE = 0.8
"""The share of random insertions that start behind a random step. Single moves change an order's rank very slowly."""
FINISH_WEIGHT_DECADES = 2
"""A random insertion's finish weight is up to so many powers of ten off the usual one, to try cheap and fast alike."""

# Moving a step (moves.py, entries.py)

CRITICAL_SHARE = 0.9
"""While something is late, the share of moves that take a step of a critical path. Only those can make it less late."""
EXCESS_PATH_SHARE = 0.1
"""Where an order is late and a limit or pin is missed, the share of critical paths traced back from the miss."""
PATH_USES = 8
"""With several late orders, the moves tried on one critical path before another order gets its turn."""
MODE_CHANGE_SHARE = 0.5
"""The share of moves that try another mode, where the step has one. The others change its position in its queue."""
ADJACENT_SWAP_SHARE = 0.9
"""With several late orders, the share of moves in a critical block that swap neighbours, which help most often."""
INNER_MOVE_SHARE = 0.1
"""The share of an inner step's moves that go anywhere in its block. With one late order only its ends can help."""
NEARBY_REACH = 12
"""The most steps that a step off the critical path passes in one move. Short moves are far more often accepted."""
SCREENED_SHARE = 0.99
"""The share of moves that are first judged by slack. The rest are timed in full, since that estimate can be wrong."""

JOIN_SHARE = 0.5
"""On a workstation that works in loads, the share of moves that join one, and of the others that only leave one."""
LOAD_CHOICE_SPREAD = 3
"""The power of the random factor on a load's distance in time. Far loads get a chance, and near ones most."""
PASS_HOLDER_SHARE = 0.7
"""For a step that waits for a pool, the share of moves that pass the step which holds it."""

# Sweeping (sweeps.py)

SWEEP_BAND = 4
"""Moves are tried at steps whose delay is within so many temperatures of the worst. Such chains are critical next."""
SWEEP_REACH = 8
"""The most steps that a step passes in one move. Longer moves are slow to judge, and seldom accepted."""
SWEEP_HOPELESS = 12
"""A move that loses so many temperatures is dropped without drawing a number. It would stand once in 160,000 tries."""

# Filling idle time (idle_time.py)

LEAST_IDLE_MINUTES = 15
"""Shorter idle time is not worth making other work later. It is less than times scatter."""
UNSCREENED_STEPS = 300
"""In a plan of up to so many steps, every move into idle time is timed in full, whatever slack says of it."""

# Moving a whole order (moves.py)

SEEK_LEFT_OUT_SHARE = 0.7
SEEK_LEFT_OUT_TRIES = 20
"""How often and how long to look for an order that is left out. Among many firm orders one is seldom hit by chance."""
DROP_SHARE = 0.3
"""The share of moves of a taken optional order that leave it out. The others insert it again."""
EXCHANGE_SHARE = 0.7
"""The share of insertions that take another optional order out, since a full shop has no room otherwise."""

# Estimated nanoseconds for each piece of work. They are counted in place of a clock, so that a search repeats.

WORK_TRY_MOVE = 80
WORK_MOVE = 100
WORK_SHIFT_POSITION = 12
WORK_TRY_GAP = 25
WORK_SCAN_QUEUE = 100
WORK_DISPATCH_MODE = 40
WORK_TRACE_STEP = 10
WORK_TRACE_ORDER = 2
WORK_TIME_STEP = 5
WORK_TIME_IN_SHIFTS = 15
WORK_TIME_GENERAL = 25
WORK_TIME_SHARED = 60
WORK_TAKE_UNITS = 15
WORK_SCAN_HOLD = 3
WORK_TIME_ORDER = 10
WORK_SLACK_STEP = 8
WORK_SLACK_IN_SHIFTS = 20
WORK_SLACK_GENERAL = 40
WORK_SWEEP_PASS = 2
WORK_SWEEP_STEP = 5
WORK_SWEEP_TRY = 50
WORK_REBUILD_STEP = 60
WORK_UNDO_NODE = 12
WORK_COPY_NODE = 4
