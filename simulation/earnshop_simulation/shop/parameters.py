"""The virtual shop's fixed assumptions. Those that a plant file can set are in its `simulation` section.

A change to any of them changes what a seed gives, and so the figures in the docs.
"""

from earnshop_models.domain.times import DAY

# Times

SKEW_SIGMA = 0.55
"""Errors are as skewed as a log-normal's with this deviation, however small `noise` makes them.

It is that of real over standard time in a machine shop's log (Levy, 4TU.ResearchData, 2014), as is the default of
`noise_correlation`.
"""

# Breakdowns

UNFORESEEABLE_SHARE = 0.25
"""The share of breakdowns that are reported with no expected end, so that the controller meets both kinds."""
REPAIR_GUESS_SIGMA = 0.3
"""The error of a reported end, as the standard deviation of its logarithm. Repairs end both early and late."""
LONGEST_UPTIME_MIN = 1e6
"""A longer time between failures is drawn again after so many working minutes, so no calendar is laid out further."""

# Customers

CHANGE_AFTER_MIN = (60, 3 * DAY)
"""A change or a cancellation comes so long after the acceptance, when the order is most likely still open."""
DUE_CHANGE_SHARE = 0.5
"""The share of changes that move the due date. The others change the quantity."""
DUE_CHANGE_DAYS = (-1, 2, 4)
"""A due date moves by one of these, so it is more often put off than brought forward."""
QUANTITY_CHANGE = (0.7, 1.3)
"""The range of the factor on a changed quantity, which is as likely to fall as to rise."""

# Slips in the reports. A pair is a range, in which each value is as likely.

MISCOUNT_SHARE_OF_LOT = 0.2
"""A wrong count is off by one piece at least and by this share at most, as often too high as too low."""
MISCOUNT_MIN = (10, 8 * 60)
"""It is corrected within a shift, so the next operation has often begun on it."""
UNDO_SHARE = 0.5
"""The share of corrections that are an undo and a new report. The others are a later report."""
WRONG_START_MIN = (1, 30)
"""A start on the wrong order is seen soon, since the screen shows it."""
LATE_FINISH_MIN = (60, 16 * 60)
"""A finish that was forgotten is booked by the next morning."""
DELAY_MIN = (1, 120)
"""How long a delayed report, or the second copy of one, is on its way."""
CHASED_AFTER_MIN = 3 * DAY
"""A step that was never reported and is still listed after so long is booked after all, so no order hangs on it."""

# Deviations of the work itself

PAUSE_MIN = (15, 4 * 60)
"""Long enough for other work to take the workstation meanwhile."""
HOLD_MIN = (4 * 60, 3 * DAY)
"""From a question that is answered the same day to one that takes a new drawing."""
OPEN_ENDED_HOLD_SHARE = 0.5
"""The share of holds that name no end, so that the controller meets both kinds."""
REWORK_SHARE_OF_LOT = (0.05, 0.5)
"""So many of an operation's good pieces are done again, and one at least."""
SPARE_SHARE_OF_LOT = (0.02, 0.15)
"""So many more blanks are cut, and one at least."""
SUBCONTRACTOR_DELAY_MIN = (4 * 60, 3 * DAY)
"""How much later the rest of a partial return comes."""
SHORTFALL_CHECK_MIN = 60
"""How often an order that may be closed short is looked at. Few further lots are through in less."""

# Operators

MOST_ATTENTION = 1.01
"""The shares of the workstations that one operator minds stay below this, so that rounded thirds and sixths fit."""

# The run

STALLED_MIN = 20 * 366 * DAY
"""A run in which no work ends for so long is stuck. It is twice as long as the longest order that is taken."""
