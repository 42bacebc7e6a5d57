"""Target times for a first plan in which the lots of an order keep pace with each other."""

import numpy as np

from earnshop_models.engine import parameters
from earnshop_models.engine.kernels.tables import FAR, NONE, SearchArrays, Table

_APART = 8.0 * FAR
"""The workstations' times are laid out on one axis, so far apart."""


def paced_middles(arrays: SearchArrays) -> Table:
    """When each planned step should be half done, if its order is to take no longer than its longest lot.

    A long lot is stretched over that time. A short one stays in one piece, and goes where the long ones leave its
    workstations most room. The search seldom moves a whole lot far, so it matters where one begins.
    """
    steps, first = arrays.steps[: len(arrays.sequence)], arrays.routings["first"]
    numbers, sizes = arrays.nodes["mode"][: len(steps)], arrays.routings["stop"] - first
    minutes = (arrays.modes["setup"] + arrays.modes["run"])[numbers] * (numbers != NONE).astype(float)
    taken = minutes + steps["wait"] * (numbers != NONE)
    before = np.cumsum(taken) - taken
    middles = before - before[first].repeat(sizes) + minutes / 2
    length = np.maximum(1, np.add.reduceat(taken, first)).repeat(sizes)
    longest = np.maximum.reduceat(length, arrays.orders["steps_from"].clip(max=len(steps) - 1))[steps["order"]]
    begins = np.minimum(arrays.orders["due"], arrays.orders["limit"])[steps["order"]] - longest
    stretched, is_short = begins + middles * longest / length, length < parameters.SHORT_LOT_SHARE * longest
    if not 0 < minutes[is_short].sum() <= minutes[~is_short].sum():
        return stretched
    axis = _APART * arrays.modes["station"][numbers]
    times, load = _load_so_far((axis + stretched)[~is_short], minutes[~is_short])
    tried = begins + middles + np.linspace(0, 1, parameters.SHORT_LOT_PLACES)[:, None] * (longest - length)
    overlap = np.interp(axis + tried + minutes / 2, times, load) - np.interp(axis + tried - minutes / 2, times, load)
    best = np.add.reduceat(overlap, first, axis=1).argmin(axis=0).repeat(sizes)
    return np.where(is_short, tried[best, np.arange(len(steps))], stretched)


def _load_so_far(middles: Table, minutes: Table) -> tuple[Table, Table]:
    """The times at which these steps start or end, and the minutes of their work that are done by each."""
    times = np.concatenate([middles - minutes / 2, middles + minutes / 2])
    turn = np.argsort(times, kind="stable")
    running = np.cumsum(np.where(turn < len(middles), 1, -1))
    return times[turn], np.concatenate([[0], np.cumsum(running[:-1] * np.diff(times[turn]))])
