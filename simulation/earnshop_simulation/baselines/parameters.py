"""The rule of thumb's constants. A change to any of them changes the baseline in the docs."""

from earnshop_models.domain.times import DAY

SHARE = 0.7
"""Of the time until an order is due, the most that its work and its queue fill. The rest is for overruns."""
MARKET_MIN = 28 * DAY
"""Hour prices come from the enquiries of so long, which is a few for each kind of work."""
LEAST_MARKET_MIN = 7 * DAY
"""The first enquiries are taken to have come over at least so long, or a single one would fill the shop."""
PRICING_ROUNDS = 4
"""Each price depends on the others, so all are set so many times in turn."""
