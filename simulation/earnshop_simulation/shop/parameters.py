"""The virtual shop's fixed assumptions. Those that a plant file can set are in its `simulation` section.

A change to any of them changes what a seed gives, and so the figures in the docs.
"""

from earnshop_models.domain.times import DAY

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

# The run

STALLED_MIN = 20 * 366 * DAY
"""A run in which no work ends for so long is stuck. It is twice as long as the longest order that is taken."""
