"""Which combinations of a workstation's settings the plant file speaks for, and which its history covers."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from statistics import median_high, median_low

import numpy as np

from earnshop_models.domain.plant import Workstation
from earnshop_models.domain.techniques import Settings
from earnshop_models.estimation import parameters
from earnshop_models.estimation.arrays import Array, spread_of
from earnshop_models.estimation.cases import Cases


def spoken_for(station: Workstation, technique: str | None) -> Collection[str]:
    """The settings that a technique of the plant file takes account of."""
    if technique == "table":
        return [setting.id for setting in station.settings]
    return station.inputs if technique == "analytical" else ()


def varied(combinations: Collection[Settings]) -> set[str]:
    """The settings in which these combinations differ."""
    return {column[0][0] for column in zip(*combinations, strict=True) if len(set(column)) > 1}


def rows_by_settings(station: Workstation, cases: Cases) -> dict[Settings, list[int]]:
    """The rows of each allowed combination that was used."""
    if not station.settings:
        return {}
    used = defaultdict(list)
    for i, values in enumerate(zip(*(cases.columns[setting.id] for setting in station.settings), strict=True)):
        used[values].append(i)
    return {one: rows for one in station.grid if (rows := used.get(tuple(value for _, value in one)))}


def offsets(errors: Mapping[Settings, Array]) -> Iterator[tuple[Settings, float]]:
    """Yields the combinations whose errors are too far to one side for chance, each with its median error.

    A smooth model passes over a sudden change at one setting, and would go on recommending it.
    """
    steps = np.concatenate([np.diff(own) for own in errors.values()])
    noise = max(spread_of(steps) / math.sqrt(2), parameters.NARROWEST_INTERVAL)
    for settings, own in errors.items():
        # Of two middle errors the smaller counts, so that one wild report proves nothing.
        low, high = median_low(own.tolist()), median_high(own.tolist())
        if max(low, -high) > parameters.OFFSET_STANDARD_ERRORS * noise / math.sqrt(len(own)):
            yield settings, low if low > 0 else high


def covered(station: Workstation, cases: Cases) -> tuple[Settings, ...]:
    """Combinations that were used, or that lie between used ones: no further than a step from one on either side."""
    if not station.settings:
        return ()
    used = Counter(zip(*(cases.columns[setting.id] for setting in station.settings), strict=True))
    counts = np.array(list(used.values()))
    # By combination of the grid, used combination and setting: how many allowed values the used one lies above.
    gaps = np.zeros((len(station.grid), len(used), len(station.settings)), np.float32)
    for i, setting in enumerate(station.settings):
        seen, allowed = [key[i] for key in used], [settings[i][1] for settings in station.grid]
        if setting.is_number:
            steps = np.sort(np.array(setting.values, np.float64))
            numbers = np.array([None if isinstance(value, str) else value for value in seen], np.float64)
            ranks = [np.interp(x, steps, np.arange(len(steps))) for x in (numbers, np.array(allowed, np.float64))]
            gaps[:, :, i] = np.nan_to_num(ranks[0], nan=np.inf)[None, :] - ranks[1][:, None]
        else:
            gaps[:, :, i] = np.where(np.array(allowed, object)[:, None] == np.array(seen, object), 0, np.inf)
    near = (np.abs(gaps).max(2, keepdims=True) <= 1.001) * counts[None, :, None]
    below, above = (near * (gaps <= 1e-3)).sum(1), (near * (gaps >= -1e-3)).sum(1)
    vouched = (np.minimum(below, above) >= parameters.ROWS_THAT_VOUCH).all(1)
    return tuple(settings for settings, ok in zip(station.grid, vouched, strict=True) if ok)
