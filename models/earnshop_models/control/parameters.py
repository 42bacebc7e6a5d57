"""The controller's tuned constants, each with its reason. Times are minutes unless a name says otherwise.

What a plant can set for itself is in `domain/settings.py`. The engine's constants are in `engine/parameters.py`.
"""

import math
from datetime import timedelta

from earnshop_models.domain.times import DAY
from earnshop_models.economics.prices import WEEK, WEEKS

# What the engine is told that an order's time is worth (replanning/problems.py)

UNAGREED_PENALTY_SHARE = 0.01
"""The share of an order's price that a day late costs where no penalty is agreed, so that lateness is never free."""
USUAL_MARKUP = 1.5
"""An order with no price weighs as if its price were so many times its cost, so that it is not the first to be late."""
RUSH_SHARE = 0.01
"""The share of an order's price that a day sooner is worth, for each point of priority."""
RUSH_LATENESS_WEIGHT = 10
"""Each point of priority makes lateness count this many times more, so that a rush order is the last to be late."""
UNDATED_PRIORITY = 0.1
"""The priority added to an enquiry with no date, since nothing else would draw it forward."""
MOST_MARGIN_SHARE_FOR_TIME = 0.25
"""The most of an enquiry's margin that an unagreed cost of time may take, or one that pays would be left out."""
UNDATED_SPAN = 100 * DAY
"""The time over which that share is spread where the enquiry has no date."""
MUST_TAKE_FACTOR = 10
"""A must-take enquiry's bonus, in multiples of its batch's prices and costs: more than any choice could make up for."""
OFFER_TOLERANCE_SHARE = 0.05
"""The share of its price that an order may lose, so that a counter-offer is honoured after the plan has moved."""

# Replanning (replanning/replanner.py, orders/estimates.py)

REPAIR_SECONDS = 0.004
REPAIR_SECONDS_PER_STEP = 0.000002
"""The search that a repair gets: so much, and so much more for each open operation. The floor is waiting for it."""
EXACT_PLAN_OPERATIONS = 1000
"""A plan up to this size is timed again after each report that is off by a minute. In a larger one that would rewrite
thousands of operations for little, so reports within the plant's `tolerance_min` leave the other work's times alone."""
ESTIMATES_A_TURN = 20
"""How many orders get new estimates at once, so that a changed model never holds up the floor's events for long."""

# The floor's ledger (floor/, housekeeping.py)

CORRECTION_MINUTES = 30 * DAY
"""For so long after an order's end its reports can be corrected. It covers a month's closing."""
RESULT_MONTHS, RESULT_NAMES, RESULT_ORDERS = 60, 200, 20
"""Months of results that are kept. In each: the customers, products, places and operations, and the single orders.
That is at most about 100 KB a month."""
COUNTS_KEPT = 5
"""At least so many of an operation's latest counts are kept for undo. Older ones say nothing that the last does not."""
NEGLIGIBLE_SHARE = 0.05
"""Minutes that may or may not have been worked are ignored up to this share, which is less than times scatter."""
PLAUSIBLE_OVERTIME = (0.5, 2.0)
"""Work that was seen going on after its shift is overtime if it then took between these shares of its estimate."""
NIGHT_MINUTES = 240
"""A longer break is a night, over which a report may be left undone. A shorter one is a meal."""
MORNING_BOOKING_MINUTES = 30
MORNING_BOOKING_SHARE = 0.25
"""A finish so soon after a night, and so far off its estimate, may have been booked for the day before."""
ID_MEMORY = 180 * DAY
"""For so long a decided enquiry's id is known, so that it is not decided twice."""

# Choosing among a batch (enquiries/selection.py)

SIMPLE_RULES_BUDGET_SHARE = 0.1
"""The share of a batch's budget for the groups that simple rules give. They use no search, so little is enough."""

# The recent market, and the prices of hours (quoting/market.py)

MARKET_MOST_ENQUIRIES = 600
"""How many recent enquiries are remembered. It bounds the book's size, and the time to work out prices."""
MARKET_MEMORY = 6 * WEEK
"""An enquiry's weight falls to 1/e in this time, which is how prices follow a market that changes."""
MARKET_LEAST_ENQUIRIES = 20
MARKET_LEAST_MINUTES = 3 * DAY
"""Fewer enquiries, or a shorter time, say too little about those to come. Until then hours have no price."""
HOUR_PRICES_VALID = DAY // 2
"""How long prices stand before they are worked out again, which is too slow to do for each enquiry."""
UNDATED_LEAD = WEEKS * WEEK
"""The lead time assumed for an enquiry with no date. It may use any week that has a price."""

# The allowance before a promised date (quoting/track_record.py)

USUAL_CONFIDENCE = 0.95
"""The chance with which a date is meant to hold, where neither the enquiry nor the plant names one."""
TRACK_LEAST_OPERATIONS = 20
"""With fewer finished operations than this, a customer's own date is held against the stated times alone."""
TRACK_MEMORY_OPERATIONS = 1000
"""The sums over finished work forget, so that they stand for about so many operations."""
MOST_OVERRUN_FACTOR = 3
"""An operation counts as at most so many times its plan. One that was left running must not set every later date."""
BREAKDOWN_PRIOR_MINUTES = 4 * WEEK
"""One workstation's breakdowns are few, so they count beside this much working time at the plant's average."""
SCRAP_PRIOR_FINDS = 0.5
SCRAP_PRIOR_PIECES = 500
"""Before the floor has reported, scrap is expected as if it had been found so often in so many pieces."""
REMAKE_WAIT_SHARE = 0.1
"""The share of a running operation that a further lot waits for. Half is left on average, but often a place is free."""
LEAST_ALLOWANCE_SHARE = 0.4
"""Most customers' dates leave more time than the allowance, so one that leaves only this share of it is taken too."""
CAUTION_STEP = 0.02
LEAST_CAUTION = math.log(0.3)
MOST_CAUTION = math.log(4)
"""How fast and how far kept and missed promises move the logarithm of a factor on every allowance."""
LEAST_MISS_RATE = 0.02
"""A step is scaled as if at least this share of promises were meant to be missed, so that one miss is no leap."""

# Counter-offers (quoting/counter_offers.py)

QUOTES_KEPT = 2000
"""So many unanswered quotes are kept, and as many won or lost ones: some years of a small shop, in a few megabytes."""
REJECTIONS_KEPT = 500
"""So many of the latest rejections can be overruled."""
MARKED_COST_RISE = 0.02
"""A cost that has risen by less since its quote is within the noise of the estimates, and is not mentioned."""

OFFER_VALIDITY = timedelta(days=1)
"""For so long an enquiry that takes an offer up keeps the hour prices of the offer."""
OFFER_GRACE = 15
"""Working minutes that an offered date leaves for the offer to come back."""
MOST_EXTRA_LEAD = 4 * WEEK
"""The most spare time that an offer passes on to a subcontractor, so that a far date gives no absurd lead time."""

# Remedies and overtime (remedies/)

TRIAL_WORK = 2_500
OVERTIME_TRIAL_WORK = 25_000
TRIAL_MOST_SECONDS = 10
"""The operations that one turn's trials may lay out, for each second of the time limit up to so many. A plant that
allows overtime gets more, since a search for it takes dozens of trials. Other orders wait for the next replan."""
TRIAL_OVERHEAD = 150
"""A trial takes as long as so many operations, however small the plan."""
OVERTIME_TRIALS = (24, 120)
"""The least and the most trials of one search for overtime. A workstation takes about ten."""
DIVISION_TRIALS = 8
"""A search for a division of a lot counts as so many trials."""
OVERTIME_ROUNDS = 4
"""Overtime on one critical path brings out the next. An order that is late on so many will not be saved."""
OVERTIME_STEP = 15
"""Overtime is proposed in quarters of an hour."""
OVERTIME_AHEAD = 8 * WEEK
"""No overtime is proposed further ahead. The plan will have changed by then."""
REMEDY_CANDIDATES = 2
"""How many other places, and how many other orders to give way, are tried for one order. The first mostly decides."""
MOST_NAMED = 3
MOST_ORDERS_AHEAD = 10
"""How many orders or shifts a sentence names, and how many orders `waits_behind` lists."""

# What-ifs (scenarios/)

WHAT_IF_SECONDS = 0.2
"""A budget for each search that suits a person who waits for the answer."""
FORCED_PENALTY_FACTOR = 100
"""A forced order's penalty for a day, in multiples of all open orders' prices, so that all others give way to it."""
SHOWN_BEFORE, SHOWN_AFTER = WEEK, 4 * WEEK
"""How far around its plan an answer lists working hours, so that a chart can be scrolled past both ends."""

STOCK_ROUNDS = 3
"""How often a batch is chosen again while rejected enquiries keep stock from others. Each round is a full search."""

WHOLE_GREEDY_SHARE, WHOLE_SEARCH_SHARE, WHOLE_MENDING_SHARE = 0.2, 0.7, 0.5
"""With enquiries that are taken whole: the shares of what is left of a budget for taking them in turn, for the search,
and for the first of two ways to mend a choice that splits one. The search gets most, as it does without them."""
WHOLE_EVEN_SHARES = 3
"""Most lines fit at once and use none of their even share of a budget, so one that does not may use several."""

# Dividing lots (splitting/)

DIVISION_CANDIDATES = 3
"""How many operations, the longest first, are tried for each further division. Shorter ones have less to gain."""
DIVISION_TRIALS = 40
"""After so many trial insertions no further operation is divided, so that a long routing does not hold up a quote."""
DIVISIONS_FOR_NEWLY_LATE, DIVISIONS_REVIEWED = 8, 3
"""How many newly late orders one longer search tries to divide, and how many others it looks at again. Each trial lays
the whole plan out anew."""

# Trials of settings

TRIAL_OVERRUN = 0.5
"""A trial needs the slack to run longer by this share. One step of a setting seldom changes a time by more."""
MOST_TRIALS_SAVED = 2.0
"""An unused share is saved up only for the two trials that a setting needs, so that trials never come in a rush."""
