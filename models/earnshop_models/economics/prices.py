"""What an hour on each workstation is worth: the margin that it would earn from the enquiries still to come.

The prices are the duals of a linear programme that shares the coming weeks' hours among the booked work and a market
like the recent one. The duals of a few hundred enquiries jump from day to day, so the dual is smoothed: an enquiry near
the break-even is taken in part, and work is shared among places and weeks whose prices are close.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from earnshop_models.domain.times import DAY

WEEK = 7 * DAY
WEEKS = 4
Array = NDArray[np.float64]
Indexes = NDArray[np.intp]

# Arrivals in the coming weeks are taken to come in this many waves.
_WAVES = 8
# As shares of a typical hour's margin: differences of price that decide nothing, and the highest price.
_SMOOTHING, _CEILING = 0.03, 20.0
# As a share of an enquiry's margin: how near the break-even it is taken in part.
_BREAK_EVEN_BAND = 0.1
# A workstation that is offered less than this share of its hours is never short.
_IDLE = 0.6


class Need(NamedTuple):
    """One operation's claim on hours. Its middle lies between `earliest` and `latest` minutes after the order comes."""

    earliest: int
    latest: int
    options: tuple[tuple[str, float, float], ...]
    """Workstation, minutes and cost. Work that holds none has an empty name."""


class Demand(NamedTuple):
    """An enquiry or an order, reduced to what it brings in and the hours that it needs."""

    income: float
    """Price less material."""
    needs: tuple[Need, ...]

    @property
    def margin(self) -> float:
        """The income less the cost of each operation's cheapest option."""
        return self.income - sum(min(cost for *_, cost in need.options) for need in self.needs)


def week_of(minutes: int) -> int:
    """The number of the week that lies so many minutes ahead. The last stands for all later ones."""
    return min(WEEKS, max(0, minutes) // WEEK)


class _Work:
    """Demands as flat arrays, with the operations that use no scarce workstation counted as plain cost."""

    def __init__(self, demands: Sequence[Demand], scarce: dict[str, int]) -> None:
        rows, owners, self.income = [], list[int](), np.array([demand.income for demand in demands], float)
        for d, demand in enumerate(demands):
            for need in demand.needs:
                if all(place not in scarce for place, *_ in need.options):
                    self.income[d] -= min(cost for *_, cost in need.options)
                    continue
                rows += [
                    (len(owners), scarce.get(place, len(scarce)), minutes / 60, cost, need.earliest, need.latest)
                    for place, minutes, cost in need.options
                ]
                owners.append(d)
        need_of, station, self.hours, self.cost, self.earliest, self.latest = np.array(rows, float).reshape(-1, 6).T
        self.need, self.station, self.owner = (
            need_of.astype(np.intp),
            station.astype(np.intp),
            np.array(owners, np.intp),
        )
        self.first = np.flatnonzero(np.diff(self.need, prepend=-1))
        self.smoothing = np.maximum.reduceat(self.hours, self.first) + 0.1 if rows else np.zeros(0)
        self.band = _BREAK_EVEN_BAND * np.abs([demand.margin for demand in demands]) + 1e-9

    def windows(self, arrivals: Array) -> Indexes:
        """For each arrival, finds each option's place in the table of prices by workstation, first and last week."""
        first, last = (
            np.clip((arrivals[:, None] + t) // WEEK, 0, WEEKS).astype(np.intp) for t in (self.earliest, self.latest)
        )
        return np.asarray((self.station * (WEEKS + 1) + first) * (WEEKS + 1) + np.maximum(first, last))

    def gain(self, table: Array, windows: Indexes, counts: Array | None, smoothing: float) -> tuple[float, Array]:
        """What the work earns at these prices, and the hours that it takes by window. Without counts it is booked."""
        if not len(self.need):
            return 0.0, np.zeros_like(table)
        paid, softness = self.cost + self.hours * table[windows], smoothing * self.smoothing
        least = np.minimum.reduceat(paid, self.first, axis=1)
        share = np.exp((least[:, self.need] - paid) / softness[self.need])
        total = np.add.reduceat(share, self.first, axis=1)
        costs, share = least - softness * np.log(total), share / total[:, self.need]
        if counts is None:
            gain = -costs.sum()
        else:
            surplus = (self.income - [np.bincount(self.owner, row, len(self.income)) for row in costs]) / self.band
            gain = (counts * self.band * np.logaddexp(0, surplus)).sum()
            share *= (counts * (1 + np.tanh(surplus / 2)) / 2)[:, self.owner[self.need]]
        return float(gain), np.bincount(windows.ravel(), (share * self.hours).ravel(), len(table)).astype(float)


def _offered(demands: Sequence[Demand], counts: Sequence[float]) -> dict[str, float]:
    """The hours asked of each workstation, where each operation is shared evenly among those that can do it."""
    hours: dict[str, float] = {}
    for demand, count in zip(demands, counts, strict=True):
        for need in demand.needs:
            places = {place: minutes for place, minutes, _ in need.options if place}
            for place, minutes in places.items():
                hours[place] = hours.get(place, 0.0) + count * minutes / 60 / len(places)
    return hours


def hour_prices(
    market: Sequence[Demand], weekly: Sequence[float], booked: Sequence[Demand], open_hours: dict[str, list[float]]
) -> dict[str, tuple[float, ...]]:
    """Works out each workstation's price of an hour, for each of the coming weeks and then for all later ones.

    Free workstations are left out. `weekly` is how often a week an enquiry like each of `market` is to be expected.
    """
    offered = _offered(market, weekly)
    names = [name for name, weeks in open_hours.items() if offered.get(name, 0) > _IDLE * np.mean(weeks) > 0]
    if not names:
        return {}
    scarce, counts = {name: s for s, name in enumerate(names)}, np.array(weekly)
    typical = float(counts @ [demand.margin for demand in market]) / sum(offered[name] for name in names)
    coming, firm = _Work(market, scarce), _Work(booked, scarce)
    capacity = np.array([open_hours[name] for name in names])
    # First the prices of a long run with no booked work. They hold beyond the last week, where nothing else competes.
    lasting = np.zeros((len(names), WEEKS + 1))
    far = coming.windows(np.array([float(WEEKS * WEEK)]))
    lasting = _settle(
        lasting, slice(WEEKS, None), capacity.mean(axis=1, keepdims=True), [(coming, far, counts)], typical
    )
    waves = coming.windows((np.arange(_WAVES) + 0.5) * WEEKS * WEEK / _WAVES)
    claims = [(coming, waves, counts * WEEKS / _WAVES), (firm, firm.windows(np.zeros(1)), None)]
    prices = _settle(np.repeat(lasting[:, -1:], WEEKS + 1, axis=1), slice(WEEKS), capacity, claims, typical)
    prices[prices < _SMOOTHING * typical / 10] = 0
    return {name: tuple(row.tolist()) for name, row in zip(names, prices, strict=True) if row.any()}


def _settle(
    start: Array, free: slice, capacity: Array, claims: list[tuple[_Work, Indexes, Array | None]], typical: float
) -> Array:
    """Moves the free weeks' prices until no workstation is asked for more hours than it has."""
    from scipy.optimize import minimize

    weeks, smoothing, prices = np.arange(WEEKS + 1), _SMOOTHING * typical, np.vstack([start, np.zeros(WEEKS + 1)])
    first, last, week = np.meshgrid(weeks, weeks, weeks, indexing="ij")
    outside = np.where((first <= week) & (week <= np.maximum(first, last)), 0.0, np.inf)

    def dual(guess: Array) -> tuple[float, Array]:
        prices[:-1, free] = typical * guess.reshape(capacity.shape)
        within = prices[:, None, None, :] + outside
        least = within.min(axis=3)
        share = np.exp((least[..., None] - within) / smoothing)
        total = share.sum(axis=3)
        # Measured from the mean, so that a wide window is not cheaper where all its weeks cost the same.
        table = (least - smoothing * np.log(total / (outside == 0).sum(axis=2))).ravel()
        gains = [work.gain(table, windows, counts, smoothing) for work, windows, counts in claims]
        used = (np.sum([hours for _, hours in gains], axis=0).reshape(total.shape) / total)[..., None] * share
        value = (capacity * prices[:-1, free]).sum() + sum(gain for gain, _ in gains)
        return value / typical / capacity.max(), (capacity - used.sum(axis=(1, 2))[:-1, free]).ravel() / capacity.max()

    bounds, options = [(0, _CEILING)] * capacity.size, {"maxiter": 40, "gtol": 0.01}
    dual(
        minimize(dual, start[:, free].ravel() / typical, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    )
    return prices[:-1]
