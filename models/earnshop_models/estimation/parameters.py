"""The tuned constants of estimation, with what each is for.

Errors, overruns and effects are natural logarithms, so 0.1 is about 10 %. After a change, run `benchmarks.learning`.
"""

from typing import Literal, NamedTuple

# Before any data

Target = Literal["corrected", "unaided", "cost"]
"""Minutes against those of the plant file, minutes from history alone, and cost for the minutes worked."""


class Belief(NamedTuple):
    """What is assumed of a target before any data. All but `setup_weight` are standard deviations of logarithms."""

    setup_weight: float
    """What the base's fixed part counts for. With no stated time, a setup is so many pieces."""
    noise: float
    level: float
    product: float
    error: float
    """Of an estimate that has not been tried."""
    slope: float
    """Of what a number adds for each unit of distance from the values that have been seen."""


BELIEFS: dict[Target, Belief] = {
    "corrected": Belief(setup_weight=1, noise=0.15, level=0.25, product=0.08, error=0.3, slope=0.15),
    "unaided": Belief(setup_weight=20, noise=0.5, level=1.0, product=0.5, error=1.0, slope=0.25),
    "cost": Belief(setup_weight=1, noise=0.1, level=0.5, product=0.08, error=0.3, slope=0.15),
}
"""Far less is known of work that has no stated time, so its beliefs are far wider."""
GUESSED_SETUP_MIN = 30.0
GUESSED_MIN_PER_PIECE = 5.0
"""These two stand in where nothing at all is known, so that the order can still be planned."""
ROWS_OVER_STATED = 3
"""So many rows of a product outweigh a stated time that has never been checked."""

# Training

FEWEST_ROWS: dict[Target, int] = {"corrected": 3, "unaided": 1, "cost": 3}
"""The plant file is not corrected on a row or two. Where it gives no time, one row is better than a guess."""
SHORTEST_MINUTES = 5
"""In shorter work, reporting by the minute drowns the signal."""
ROWS_PER_DUE_ROW = 20
MOST_ROWS_BETWEEN_TRAININGS = 25
"""A model is retrained once its history has grown by a twentieth, or by this many rows. New rows matter most early."""
ERRORS_KEPT = 100
"""The latest errors of each technique, from which its intervals are read."""
RECENT_ROWS = 50
"""Techniques are compared, and a model's movement is measured, on so many rows, so that today's work decides."""
WORST_ERROR = 1.5
"""Errors are capped here, so that an operation left running over a weekend decides nothing."""
LEAD_IN_STANDARD_ERRORS = 1.5
"""Another technique must beat the favourite by so much, so that it is not chosen by chance."""
REVISION_MOVEMENT = 0.1
"""Once estimates have moved so far, open work is estimated again. Less is not worth a new plan."""
ROWS_THAT_VOUCH = 2
"""A combination of settings is trusted with so many rows at it or on each side of it, so that one row is no proof."""

# Intervals

ERRORS_THAT_EQUAL_BELIEF = 8
"""With so many errors on record, they and the belief have equal weight in an interval."""
NARROWEST_INTERVAL = 0.01
"""The least width on each side, so that a run of exact reports does not make an estimate seem certain."""
NEAREST_SHOWN = 3
"""Past operations that a quote shows beside an estimate."""

# Away from past work. A distance is the logarithm of a ratio

FARTHEST = 4.0
"""Distances are capped here, at 55 times, since more is likelier a slip of the unit than real work."""
USUAL_TREND = 0.5
"""The standard deviation of a feature's slope before any data: time seldom grows faster than a length does."""
BEND = 0.4
"""By this share of itself a trend may differ beyond the range in which it was seen."""
SHARE_BETWEEN = 0.5
"""Between known values, distance counts for this share, since a line is held at both ends there."""
UNFAMILIAR_RATIO = 1.5
"""A number that has never varied is named as unfamiliar from so many times its value."""

# Repeated work

FEWEST_CYCLES = 3
CYCLE_LOOK_BACK = 7
CYCLE_TOLERANCE = 0.005
"""Three of the latest seven times that agree so closely are a machine's cycle. The others held idle time."""
CYCLE_SHARE = 0.3
"""Unless the three agree three times as closely, this share of all must agree too, since some always do by chance."""
CYCLE_SEARCH_ROWS = 60
"""So many of a workstation's latest rows are searched for a new cycle, which makes a training due."""
FEWEST_REPEATS = 5
REPEAT_STANDARD_ERRORS = 3.0
"""The median of less steady work is used from so many rows on, and only if it differs from the model by so much."""
REPEATS_KEPT = 30
"""A median is of the latest so many rows, so that it follows a slow drift."""

# Trials of settings

OFFSET_STANDARD_ERRORS = 3.5
OFFSET_ROWS = 8
OFFSET_COMBINATIONS = 50
"""The model is corrected at a setting if it misses its latest rows by so much. The last two bound the training time."""
MOST_TRIAL_ROWS = 6
"""A setting that noise may have made to look worse than the best is tried again, up to so many rows."""

# An order's own overruns

OVERRUN_PRIOR_OPERATIONS = 3
"""The estimate counts as so many operations that went as estimated, so that one overrun carries over only in part."""
LARGEST_OVERRUN = 1.5
"""Overruns are capped here, since a larger one may be no more than a late report."""

# The pooled model

POOLED_ROWS = 1500
"""It is fitted to the latest so many, which bounds the training time."""
HALF_LIFE_ROWS = 400
"""A row this far back has half the weight, so that the model follows a slow drift."""
MOST_LEVELS = 150
"""Only the commonest values of a category get an effect of their own, which bounds the matrix."""
NUMBER_EFFECT = 0.3
CATEGORY_EFFECT = 0.3
ELSEWHERE_EFFECT = 0.3
"""Standard deviations of what a scaled number, a category and the product's pace elsewhere are believed to add."""
SHARE_OF_ELSEWHERE = 0.5
"""Before any data, this share of a product's pace on the other workstations is expected here too."""
PACE_FADING = 0.7
"""In a product's pace, each lot counts so much of the one after it, so that the latest count most."""
CHANGE_ROWS = 5
CHANGE_STANDARD_ERRORS = 4.0
"""A lasting change of pace must show in so many rows, at so many standard errors: many, as every split is tried."""

# k-NN

KNN_FEWEST_ROWS = 8
"""With fewer rows there are too few neighbours for a line."""
MOST_NEIGHBOURS = 40
"""It keeps the line local in a long history."""
SHORTLIST_ROWS = 400
"""One operation at many settings is compared with about so many rows that are like it otherwise, for speed."""
PROBES = 60
PROBED_ROWS = 1500
"""Variables are selected by predicting the latest `PROBES` rows from the latest so many, which bounds the time."""
SELECTION_GROWTH = 1.3
"""Variables are selected anew each time that a history has grown by this factor, since that is slow."""
KNN_RIDGE = 0.03
"""It keeps the line level along a direction in which the neighbours hardly differ."""

# The network

NETWORK_FEWEST_ROWS = 20
"""With fewer rows a network would only learn them by heart."""
NETWORK_ROWS = 2000
HIDDEN_UNITS = 12
FIRST_STEPS = 200
FURTHER_STEPS = 30
"""These four bound the training time. A network that goes on from earlier weights needs far fewer steps."""

# The backtest

RUN_UP_SHARE = 0.25
"""The replay starts here, before the later half, so that techniques and intervals have a record by then."""
BACKTEST_GROWTH = 0.025
QUICK_BACKTEST_GROWTH = 0.1
"""A history must grow by this share between trainings, or the replay of a long one would last for hours."""
