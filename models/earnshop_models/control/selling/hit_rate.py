"""How often quotes are won, by their markup."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from datetime import datetime

from earnshop_models.control.book.quotes import SalesQuote
from earnshop_models.domain.fields import Record

_BANDS = (10, 20, 30, 40, 50, 75, 100)
"""The per cents at which a new band begins."""


class HitRate(Record):
    """The quotes of one band of markups, by what has become of them."""

    from_pct: int | None
    """Null in the first band, which has the losses too."""
    below_pct: int | None
    """Null in the last."""
    won: int
    lost: int
    lost_on_price: int
    expired: int
    """They ran out with no answer, and do not count in `hit_rate`."""
    open: int
    hit_rate: float | None
    """The share of the won among the won and the lost."""
    margin_won: float
    margin_per_cost: float | None
    """`margin_won` over the cost of all that was won or lost. The band in which this is highest pays best."""


def markup_of(quote: SalesQuote) -> float | None:
    """What a quote's price adds to its cost, as a share: as ordered, or else as offered. None if it has no cost."""
    price, cost = quote.price_and_cost()
    return price / cost - 1 if cost > 0 else None


def hit_rates(quotes: Iterable[SalesQuote], now: datetime) -> list[HitRate]:
    """The bands that have a quote, the lowest markup first."""
    bands: dict[int, list[SalesQuote]] = {}
    for quote in quotes:
        if (markup := markup_of(quote)) is not None:
            bands.setdefault(bisect_right(_BANDS, round(100 * markup)), []).append(quote)
    return [_band(number, bands[number], now) for number in sorted(bands)]


def _band(number: int, quotes: Sequence[SalesQuote], now: datetime) -> HitRate:
    states = [quote.state(now) for quote in quotes]
    closed = [(quote.outcome, *quote.price_and_cost()) for quote in quotes if quote.outcome]
    margin = sum(price - cost for outcome, price, cost in closed if outcome.won)
    return HitRate(
        from_pct=_BANDS[number - 1] if number else None,
        below_pct=_BANDS[number] if number < len(_BANDS) else None,
        won=states.count("won"),
        lost=states.count("lost"),
        lost_on_price=sum(outcome.reason == "price" for outcome, *_ in closed),
        expired=states.count("expired"),
        open=states.count("open"),
        hit_rate=states.count("won") / len(closed) if closed else None,
        margin_won=margin,
        margin_per_cost=margin / sum(cost for *_, cost in closed) if closed else None,
    )
