"""What an hour on each workstation is worth: the margin that it would earn from the enquiries still to come.

The prices are the duals of a linear programme that shares the coming weeks' hours among the booked work and a market
like the recent one. The duals of a few hundred enquiries jump from day to day, so the dual is smoothed: an enquiry near
the break-even is taken in part, and work is shared among places and weeks whose prices are close.
"""

from collections.abc import Mapping, Sequence
from itertools import chain, compress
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
# As shares of a typical hour's margin: differences of price that decide nothing, and the highest price. Their ratio
# must stay under 700, or else an option's weight can fall below the smallest float.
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


class DemandRows(NamedTuple):
    """A demand as a table, which can be kept from one working-out of the prices to the next."""

    margin: float
    rows: Array
    """One for each option, with the fields of `_Row`."""


class _Row(NamedTuple):
    """An option of a need."""

    is_first: bool
    station: int
    hours: float
    cost: float
    earliest: int
    latest: int
    offered: float
    """The hours that it asks of its workstation, where the need is shared evenly among those that can do it."""


def rows_of(demand: Demand, stations: Mapping[str, int]) -> DemandRows:
    """Lays a demand out. `stations` numbers the workstations from 0, and all other places get the next number."""
    rows = []
    for need in demand.needs:
        last_at = {place: n for n, (place, _, _) in enumerate(need.options) if place}
        rows += [
            _Row(
                is_first=n == 0,
                station=stations.get(place, len(stations)),
                hours=minutes / 60,
                cost=cost,
                earliest=need.earliest,
                latest=need.latest,
                offered=minutes / 60 / len(last_at) if last_at.get(place) == n else 0.0,
            )
            for n, (place, minutes, cost) in enumerate(need.options)
        ]
    table = np.fromiter(chain.from_iterable(rows), float).reshape(-1, len(_Row._fields))
    return DemandRows(margin=demand.margin, rows=table)


class _Options:
    """The options of many demands, column by column."""

    def __init__(self, demands: Sequence[DemandRows]) -> None:
        rows = np.concatenate([np.zeros((0, len(_Row._fields))), *(demand.rows for demand in demands)])
        is_first, station, self.hours, self.cost, self.earliest, self.latest, self.offered = rows.T
        self.is_first, self.station = is_first > 0, station.astype(np.intp)
        self.owner = np.repeat(np.arange(len(demands)), [len(demand.rows) for demand in demands])
        self.margin = np.array([demand.margin for demand in demands], float)


class _Work:
    """Demands that come at several times, with the operations that use no scarce workstation counted as plain cost.

    `scarce` has each workstation's row in the table of prices. The last row is that of all the others. `counts` says
    how many of each demand come at each arrival. Without it, the work is booked.
    """

    def __init__(
        self, options: _Options, scarce: Indexes, arrivals: Array, counts: Array | None, smoothing: float
    ) -> None:
        station, first, need = scarce[options.station], np.flatnonzero(options.is_first), options.is_first.cumsum() - 1
        cheapest, demands = np.minimum.reduceat(options.cost, first), len(options.margin)
        self._margin, self._counts = options.margin, counts
        self._band = _BREAK_EVEN_BAND * np.abs(options.margin) + 1e-9
        competes = np.logical_or.reduceat(station < scarce[-1], first)
        softness = smoothing * (np.maximum.reduceat(options.hours, first) + 0.1)
        kept = competes[need]
        self._first, self._need = np.flatnonzero(options.is_first[kept]), options.is_first[kept].cumsum() - 1
        self._hours, self._softness = options.hours[kept], softness[competes]
        self._dearer = ((options.cost - cheapest[need]) / softness[need])[kept]
        self._steepness = (options.hours / softness[need])[kept]
        self._owner = options.owner[first][competes] + demands * np.arange(len(arrivals))[:, None]
        opens, shuts = (
            np.clip((arrivals[:, None] + minutes[kept]) / WEEK, 0, WEEKS).astype(np.intp)
            for minutes in (options.earliest, options.latest)
        )
        self._windows = (station[kept] * (WEEKS + 1) + opens) * (WEEKS + 1) + np.maximum(opens, shuts)
        """For each arrival, each option's place in the table of prices by workstation, first and last week."""

    def gain(self, table: Array) -> tuple[float, Array]:
        """What the work earns at these prices, and the hours that it takes by window."""
        weights = np.exp(-self._dearer - self._steepness * table.take(self._windows))
        totals = np.add.reduceat(weights, self._first, axis=1)
        # What each operation costs more than its cheapest option would with free hours.
        extra, taken = -self._softness * np.log(totals), 1 / totals
        if self._counts is None:
            gain = -extra.sum()
        else:
            paid = np.bincount(self._owner.ravel(), extra.ravel(), len(extra) * len(self._margin))
            surplus = (self._margin - paid.reshape(len(extra), -1)) / self._band
            tail = np.exp(-np.abs(surplus))
            gain = ((np.maximum(surplus, 0) + np.log1p(tail)) @ (self._counts * self._band)).sum()
            taken *= (self._counts * np.where(surplus > 0, 1, tail) / (1 + tail)).take(self._owner)
        hours = weights * taken.take(self._need, axis=1) * self._hours
        return float(gain), np.bincount(self._windows.ravel(), hours.ravel(), len(table)).astype(float)


def hour_prices(
    market: Sequence[DemandRows],
    weekly: Sequence[float],
    booked: Sequence[DemandRows],
    open_hours: Mapping[str, Sequence[float]],
) -> dict[str, tuple[float, ...]]:
    """Works out each workstation's price of an hour, for each of the coming weeks and then for all later ones.

    Free workstations are left out. `weekly` is how often a week an enquiry like each of `market` is to be expected.
    `open_hours` has the workstations as the rows number them.
    """
    coming, counts, hours = _Options(market), np.array(weekly), np.array(list(open_hours.values()), float)
    offered = np.bincount(coming.station, coming.offered * counts[coming.owner], len(hours) + 1)[:-1]
    is_scarce = (offered > _IDLE * hours.mean(axis=1)) & hours.any(axis=1)
    if not (names := list(compress(open_hours, is_scarce))):
        return {}
    scarce = np.append(np.where(is_scarce, is_scarce.cumsum() - 1, len(names)), len(names))
    capacity, typical = hours[is_scarce], float(counts @ coming.margin / offered[is_scarce].sum())
    smoothing = _SMOOTHING * typical
    # First the prices of a long run with no booked work. They hold beyond the last week, where nothing else competes.
    far = _Work(coming, scarce, np.array([float(WEEKS * WEEK)]), counts, smoothing)
    start = np.zeros((len(names), WEEKS + 1))
    lasting = _settle(start, slice(WEEKS, None), capacity.mean(axis=1, keepdims=True), [far], typical)[:, -1:]
    waves = _Work(coming, scarce, (np.arange(_WAVES) + 0.5) * WEEKS * WEEK / _WAVES, counts * WEEKS / _WAVES, smoothing)
    firm = _Work(_Options(booked), scarce, np.zeros(1), None, smoothing)
    prices = _settle(np.repeat(lasting, WEEKS + 1, axis=1), slice(WEEKS), capacity, [waves, firm], typical)
    prices[prices < smoothing / 10] = 0
    return {name: tuple(row.tolist()) for name, row in zip(names, prices, strict=True) if row.any()}


def _settle(start: Array, free: slice, capacity: Array, works: list[_Work], typical: float) -> Array:
    """Moves the free weeks' prices until no workstation is asked for more hours than it has."""
    from scipy.optimize import Bounds, minimize

    smoothing, most = _SMOOTHING * typical, capacity.max()
    prices = np.vstack([start, np.zeros(WEEKS + 1)])

    def dual(guess: Array) -> tuple[float, Array]:
        prices[:-1, free] = typical * guess.reshape(capacity.shape)
        weights = np.exp(-prices / smoothing)
        means = weights @ _WINDOWS.T
        table = -smoothing * np.log(means).ravel()
        gains, hours = zip(*(work.gain(table) for work in works), strict=True)
        used = weights * ((np.sum(hours, axis=0).reshape(means.shape) / means) @ _WINDOWS)
        value = (capacity * prices[:-1, free]).sum() + sum(gains)
        return value / typical / most, (capacity - used[:-1, free]).ravel() / most

    guess, options = prices[:-1, free].ravel() / typical, {"maxiter": 40, "gtol": 0.01}
    found = minimize(dual, guess, jac=True, method="L-BFGS-B", bounds=Bounds(0, _CEILING), options=options)
    prices[:-1, free] = typical * found.x.reshape(capacity.shape)
    return prices[:-1]


def _windows() -> Array:
    """By first and last week, each week's share of the window, so that a wide one is no cheaper for its width."""
    first, last, week = np.meshgrid(*[np.arange(WEEKS + 1)] * 3, indexing="ij")
    inside = ((first <= week) & (week <= np.maximum(first, last))).reshape(-1, WEEKS + 1)
    return np.asarray(inside / inside.sum(axis=1, keepdims=True))


_WINDOWS = _windows()
