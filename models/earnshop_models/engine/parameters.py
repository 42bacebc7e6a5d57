"""The engine's tuned constants, each with its reason. Those that numba compiles are in `kernels/parameters.py`.

A budget share is a share of the time that is left at that point. Work is in estimated nanoseconds.
"""

from typing import NamedTuple

from earnshop_models.domain.times import DAY


class DispatchRule(NamedTuple):
    """A priority rule that builds a plan step by step. The step that can start first goes next, in its best mode."""

    due_weight: float
    """What a step's latest start weighs against its earliest, in choosing the next step."""
    duration_weight: float
    """What a mode's own minutes weigh against its end, in choosing the mode."""
    move_weight: float = 0.0
    """What leaving the published workstation must gain, in durations of an average step."""
    in_turn: bool = False
    """Whether a step is ranked no sooner than its published start, so that only delayed steps are overtaken."""
    in_pace: bool = False
    """Whether the times of `pacing.py` stand in for the latest starts, so that an order's lots keep pace."""


class InsertionWeights(NamedTuple):
    """What counts, beside cost, in choosing the gaps that an order's steps are inserted in."""

    finish_weight: float
    """What a minute sooner is worth, in minutes of an average step's cost."""
    push_weight: float
    """What a minute by which other work is pushed weighs against a minute of the order's own."""
    harmless: bool = False
    """Whether work is pushed only within its slack."""


LARGE_PLAN_STEPS = 1000
"""In a larger plan each move and each insertion is slow, and a search of a few milliseconds could not try each step
even once. So a quick repair and an earliest date do without one, and an admission tries fewer insertions."""

# The objective (layout.py)

SOONER_SHARE = 1e-4
"""What a day sooner is worth, as a share of an order's cost. It is small, so that real money nearly always wins."""

# Filling idle time, and holding work back (finishing.py)

IDLE_SHARE = 0.05
"""What a minute gained is worth against changing the published plan, as a share of an average minute's cost."""
NEAR_IDLE = DAY
"""A quick replan fills only the idle time so soon after its first start. The rest will change again before it comes."""
FILL_PASSES = 20
"""One move can open idle time for a step that has had its turn, so there are up to so many passes."""
FILL_WORK = 3_000_000
FILL_WORK_PER_STEP = 20_000
"""The most work for filling: so much, and so much more for each step."""
QUICK_FILL_WORK = 500_000
QUICK_FILL_WORK_PER_STEP = 250
"""The same for a quick replan."""
LOAD_TRIALS = 20
"""The most moves of whole loads that a pass tries. Each times the whole plan."""
HOLD_BACK_ROUNDS = 8
"""How often starts are brought forward again where holding back has made an order late, before it is given up."""

# Building and repairing a plan (schedule.py, rescheduling.py)

CALENDAR_LOOK_AHEAD = 60 * DAY
"""How far past the plan's last start shifts are laid out at first. Most plans then never need a second layout."""
HORIZON_STEP = 7 * DAY
"""That horizon is a multiple of this, so that the schedules of one moment can mostly share their shifts."""
FIRST_PLAN_RULES = (
    DispatchRule(due_weight=0.001, duration_weight=0.0),
    DispatchRule(due_weight=0.001, duration_weight=1.0),
    DispatchRule(due_weight=0.05, duration_weight=3.0),
    DispatchRule(due_weight=0.3, duration_weight=1.0),
)
"""No rule suits every shop, and each is quick, so the first plan is the best of these."""
PACE_RULE = DispatchRule(due_weight=1.0, duration_weight=1.0, in_pace=True)
"""Also tried where an order has several lots. It does best where their length, more than the load, sets the finish."""
SHORT_LOT_SHARE = 0.9
SHORT_LOT_PLACES = 33
"""A lot is short below that share of its order's longest, and is then tried at so many times within the order's."""
OVERTAKE_RULE = DispatchRule(due_weight=0.012, duration_weight=0.0, move_weight=1.4, in_turn=True)
"""Keeps to the published plan, but lets work pass a step that is delayed."""
AFRESH_RULE = DispatchRule(due_weight=0.05, duration_weight=3.0, move_weight=1.0)
"""Sequences all work anew. It moves much, so only a thorough replan tries it."""

# Inserting an order (insertions.py, acceptance.py, schedule.py)

CHEAP = InsertionWeights(finish_weight=0.001, push_weight=0.3)
CHEAP_WITH_LITTLE_PUSH = InsertionWeights(finish_weight=0.001, push_weight=3)
CHEAP_IN_GAPS = InsertionWeights(finish_weight=0.001, push_weight=1e9, harmless=True)
FAIRLY_CHEAP = InsertionWeights(finish_weight=0.05, push_weight=0.3)
BALANCED = InsertionWeights(finish_weight=1, push_weight=0.3)
FAST = InsertionWeights(finish_weight=100, push_weight=0)
FAST_WITHIN_SLACK = InsertionWeights(finish_weight=100, push_weight=0, harmless=True)
FAST_IN_GAPS = InsertionWeights(finish_weight=100, push_weight=1e6, harmless=True)

CHEAPEST = (CHEAP, CHEAP_WITH_LITTLE_PUSH, CHEAP_IN_GAPS)
FASTEST = (FAST, FAST_WITHIN_SLACK, FAST_IN_GAPS)
"""What a quote tries in turn, for its price and for its earliest date. The last only fills gaps, so it harms nobody."""
ADMISSION_WEIGHTS = (CHEAP_WITH_LITTLE_PUSH, CHEAP, FAIRLY_CHEAP, BALANCED, FAST)
"""What is tried for an order that may be taken. Its dates decide which does best, so they span cheap to fast."""
GAP_WEIGHTS = (CHEAP_IN_GAPS, FAST_WITHIN_SLACK, FAST_IN_GAPS)
"""What is tried next, if each of those breaks a limit."""
LARGE_PLAN_WEIGHTS = (CHEAP_WITH_LITTLE_PUSH, BALANCED, FAST_WITHIN_SLACK)
"""In a large plan these stand for both, and the first that keeps every date is taken."""
REPAIR_WEIGHTS = InsertionWeights(finish_weight=1.0, push_weight=0.2)
"""For steps of a firm order that have no place in the plan. They are promised, so they may push other work."""

NEGLIGIBLE_DELAY = 60
"""An order that finishes within so many minutes of what an empty shop would take is as early as it can be."""
EARLIEST_SEARCH_SECONDS = 0.005
"""The search for an earliest date, for which a customer is waiting."""
DATES_TRIED, DATE_SHARE = 4, 0.4
URGENT_RULE = DispatchRule(due_weight=0.1, duration_weight=0.0)
"""So many earlier dates are tried by dispatching, each that share of the way from one too soon to the best so far."""
HASTE_WEIGHT, HASTE_TEMPERATURE = 100, 1.0
"""In that search: what a minute of the order is worth, in minutes of average cost, and the temperature factor."""
ADMISSION_LEAST_SECONDS, HASTE_MOST_SECONDS = 0.025, 0.1
"""What an admission has beyond the first, up to the second, is kept back for further rounds of that search."""
HASTE_REACH, HASTE_PATIENCE = 5 * DAY, 4
"""They are made for a miss of up to a long weekend, until so many in a row have gained nothing."""
MOST_ROUTINGS_TRIED = 8
"""So many other routings are tried for an earliest date, since the shortest may have the longest queue."""

# Choosing orders (acceptance.py)

GREEDY_BUDGET_SHARE = 0.3
ANNEALING_BUDGET_SHARE = 0.75
SOLVER_BUDGET_SHARE = 0.85
"""The three stages of choosing a batch's best orders. Each leaves some time for what follows it."""
EVEN_SHARES_PER_ORDER = 3
"""One order may use so many even shares of a budget. Most need no search, and leave theirs to the others."""
FORCED_PLAN_BUDGET_SHARE = 0.4
"""For mending a plan that a manager chose. The rest is for taking its orders one by one, if that fails."""
ADMISSION_TEMPERATURE = 0.5
"""The temperature factor while making room for an order. The plan was good, so the search stays fairly near it."""
SMALL_BATCH = 4
"""In a batch of so few, as where an offer comes back, there is time to look for the very place that was quoted."""
HOUR_PRICE_TOLERANCE = 0.03
"""Prices of hours are estimates, so a cost that includes them is known only to this share."""

# Replanning (rescheduling.py)

REPAIR_TEMPERATURE = 0.05
"""The temperature factor of a quick repair, which is to stay close to the published plan."""
LIMITS_BUDGET_SHARE = 0.4
"""For the search for a plan that holds every limit. The rest is for lowering the cost, whether or not one is found."""
HOPE_CHECKED_ORDERS = 5
"""Before that search, so many late orders are timed in an empty shop. If one is late even there, it is skipped."""
PIN_SECONDS = 0.05
PIN_TEMPERATURE = 0.3
"""Before a pin is given up, a search gets this much work to hold it, whatever the budget. It moves little else."""
SMALL_PLAN_STEPS = 400
SMALL_PLAN_ANNEALING_SHARE = 0.9
"""In a late plan that fits one window, annealing leaves some time to CP-SAT, which can then see all of it."""
PROBE_SHARE, PROBE_MOST_SHARE = 0.08, 0.5
PROBE_SECONDS_PER_SQUARED_STEP = 1.5e-6
PROBE_LEAST_GAIN = 1.0
"""A first short search gets that share of the budget, or the time that the plan's size needs. If it gains less than the
cost of a minute's work, a long one hardly ever gains more. A plan too large for that is searched at length at once."""
WINDOW_LEAST_SECONDS = 0.004
"""With less time left than this, a window is not worth building."""
WINDOW_LATE_ORDERS = 3
"""The window is built around so many of the dearest late orders, since it can free only a few."""

# Simulated annealing (search.py)

FIRST_TEMPERATURE = 0.6
LAST_TEMPERATURE = 0.05
"""As shares of the stake: the money that one move typically wins or loses."""
LAST_TEMPERATURE_WITH_OPTIONAL = 0.025
"""A whole order's value makes the stake large, so the search must end colder to settle the sequence too."""
LAST_TEMPERATURE_HEADROOM = 3
"""A temperature factor lowers the last temperature only once it is below one in so many. It mostly sets the first."""
COST_STAKE_SHARE = 0.02
"""The stake of a move between modes, as a share of an average step's cost. Modes differ little in cost."""
LATE_STAKE_MOST_ORDERS = 20
LATE_STAKE_EXPONENT = 0.75
"""One move shifts several late orders, but not all, so the stake grows more slowly than their number, and stops."""
VALUE_STAKE_SHARE = 0.25
"""The stake of taking an order in or out, as a share of an average one's value. One mostly replaces another."""
EXCESS_WEIGHT_STAKES = 4
"""Missing a limit by an average step's duration costs so many stakes at first, so the search seldom stays there."""
EXCESS_WEIGHT_FACTOR = 3
"""While a limit is missed, a minute past it costs at least so many times any other minute."""
FEASIBLE_SHARE = 0.3
EXCESS_WEIGHT_DOWN = 0.8
EXCESS_WEIGHT_UP = 1.25
"""Passing through plans that miss a limit helps if the search comes back. The weight adapts to keep this share."""
EXCESS_WEIGHT_MOST_FALL = 100
EXCESS_WEIGHT_MOST_RISE = 1000
"""How far it may adapt, as factors on its first value. The final descent uses the highest."""
DURATION_WEIGHTS = (0.15, 0.4)
"""Some shops gain by shunning slow workstations and others lose by it, so parallel searches differ in this weight."""
ORDER_MOVES_WITH_OPTIONAL = 0.15
ORDER_MOVES_WITH_SEVERAL_LATE = 0.25
ORDER_MOVES_OTHERWISE = 0.02
"""The share of moves that take a whole order out or in. They are slow, and pay where orders compete for a rank."""
ORDER_MOVES_PER_STEP_MOVE = 2
"""That share is at most so many over an average order's number of steps, since a long order is slow to insert."""
ORDER_MOVES_FULL_STEPS = 1000
"""In larger plans that share falls in proportion. Inserting an order times the whole plan for each of its steps."""
SWEEP_SHARE = 0.95
"""While one order is late, the share of work for sweeps, if all steps are its own and have no choice of modes.

It falls with the square of the share of such steps. Sweeps are fast, but change no mode and help no other order.
"""
SWEEP_PAUSE = 4
"""After sweeps that did not suit the plan, single moves get so many slices more. Each time in a row doubles that."""
ROUND_WORK = 100_000
"""The most work in one round of cooling, for each squared step. A small problem gains more from several rounds."""
FRUITLESS_WORK = 30_000
"""The work without a gain, for each cubed step, after which the search ends early. Only small problems reach it."""
SIZE_OFFSET = 3
"""Added to the number of steps in those two, so that the very smallest problems get some search."""
DESCENT_FROM = 0.95
"""From this share of a round on, the search only descends from its best plan, to settle what the temperature hid."""
SLICE_MOST_WORK = 3_000_000
SLICE_LEAST_WORK = 30_000
"""The work between two looks at the clock: little enough to stop in time, and enough to outweigh the call."""
SLICES_PER_ROUND = 50
SLICES_PER_BUDGET = 30
"""The temperature falls only between slices, so a round and a budget are each cut into at least so many."""
SORT_WORK_PER_STEP = 4000
"""After so much work for each step the sequence is sorted by time again, which keeps moves quick to try."""
MOST_THREADS = 4
"""Each thread repeats the same search with other random numbers, and more of them add little."""

# CP-SAT (cpsat/)

WINDOW_MOST_STEPS = 400
WINDOW_MOST_FREE = 60
"""The most steps in a window, and the most that may change mode and position. It has to be solved in a moment."""
SOLVER_BUILD_SECONDS_PER_STEP = 0.0005
"""Building a step's part of the model takes about this long, and cannot be cut short."""
SOLVER_SECONDS_PER_UNIT = 4.0
"""The seconds that a unit of CP-SAT's deterministic time stands for, where a budget has no clock."""
SOLVER_WATCH_SECONDS = 0.1
"""How often a running solver is checked for an interruption."""
SOLVER_COEFFICIENT_SUM = 10**9
"""Money is scaled to stay below this. CP-SAT has called a worse answer optimal where one sum passed 2^31."""

# Public instances (instances.py)

CHECK_SECONDS_PER_STEP = 25e-6
"""Writing out and checking the plan count toward the time limit, so this much is kept back for them."""
