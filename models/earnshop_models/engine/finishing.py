"""The last touches to a plan before it is published: idle time is filled, or work is held back until it is needed."""

from dataclasses import replace

import numpy as np

from earnshop_models.engine import parameters
from earnshop_models.engine.kernels import idle_time
from earnshop_models.engine.kernels.tables import FAR, NONE, Table
from earnshop_models.engine.load_moves import bring_loads_forward
from earnshop_models.engine.problem import Slot
from earnshop_models.engine.schedule import Schedule
from earnshop_models.engine.slots import loads_of


def finished_plan(schedule: Schedule, *, quick: bool = False) -> dict[str, tuple[Slot, ...]]:
    """The plan to publish. The schedule gets the moves into idle time, but holds nothing back.

    If `quick`, only the nearest idle time is filled.
    """
    return finished_schedule(schedule, quick=quick).plan()


def finished_schedule(schedule: Schedule, *, quick: bool = False) -> Schedule:
    """The schedule of the plan to publish. Where work is held back, it is a copy, which may have another sequence."""
    if (schedule.layout.needed_from > schedule.problem.now).any():
        schedule = _held_back(schedule)
    fill_idle_time(schedule, quick=quick)
    return schedule


def fill_idle_time(schedule: Schedule, *, quick: bool = False) -> None:
    """Moves waiting work to where a workstation would stand idle, unless that costs money or harms a promise."""
    arrays, count = schedule.arrays, schedule.count
    if quick:
        stop = int(arrays.run["work"][0]) + parameters.QUICK_FILL_WORK + parameters.QUICK_FILL_WORK_PER_STEP * count
    else:
        stop = int(arrays.run["work"][0]) + parameters.FILL_WORK + parameters.FILL_WORK_PER_STEP * count
    idle_rate, in_pools = float(parameters.IDLE_SHARE * schedule.minute_cost), len(arrays.pools) > 0
    for _ in range(parameters.FILL_PASSES):
        if in_pools or not quick:
            _sort_until_still(schedule)
        arrays, modes = schedule.arrays, schedule.modes
        starts, free = arrays.times["start"][:count], (modes != NONE) & ~arrays.steps["fixed"][:count]
        if not free.any():
            return
        until = int(starts[free].min()) + parameters.NEAR_IDLE if quick else FAR
        unpinned = free & (arrays.steps["start_by"][:count] == FAR) & (schedule.causes["arrival"][:count] <= until)
        turns = np.flatnonzero(unpinned & (arrays.modes["station"][modes] != schedule.layout.nobody))
        turns = turns[np.argsort(starts[turns], kind="stable")].astype(np.int32)
        if moved := idle_time.fill_idle_time(arrays, turns, until, stop - int(arrays.run["work"][0]), idle_rate):
            schedule.settle()
        if not (schedule.has_loads and bring_loads_forward(schedule, until)) and not moved:
            return
    if in_pools:
        _sort_until_still(schedule)


def _sort_until_still(schedule: Schedule) -> None:
    """Sorts the sequence by time. A step that waits for a pool may then start sooner, which calls for another sort."""
    for _ in range(parameters.FILL_PASSES if len(schedule.arrays.pools) else 1):
        before = schedule.arrays.times["start"].copy()
        schedule.sort_by_time()
        if (before == schedule.arrays.times["start"]).all():
            return


def _held_back(schedule: Schedule) -> Schedule:
    """A copy in which orders that are not needed yet start as late as their turns allow."""
    layout, count, twin = schedule.layout, schedule.count, schedule.fork(0)
    needed = layout.relative(layout.needed_from)
    needed = np.minimum(needed, np.minimum(twin.arrays.orders["due"], twin.arrays.orders["limit"]))
    waiting = (needed > 0) & twin.taken
    _sequence_by_need(twin, np.where(waiting, needed, twin.finishes))
    before, dues, modes = twin.score.excess, twin.arrays.orders["due"].copy(), twin.modes
    latest = np.maximum(twin.finishes, np.minimum(dues, twin.arrays.orders["limit"]))
    twin.horizon = max(twin.horizon, int(needed.max()) + parameters.CALENDAR_LOOK_AHEAD)
    twin.arrays = replace(twin.arrays, modes=twin.arrays.modes.copy(), **layout.calendar_tables(twin.horizon))
    twin.arrays.orders["due"] = np.where(waiting, needed, 0)
    twin.rebuild()
    rows = twin.arrays.steps[:count]
    first = waiting[layout.owner] & (modes != NONE) & (rows["before_from"] == rows["before_to"])
    starts = np.where(first, twin.arrays.slack["start"][:count], 0)
    twin.arrays.orders["due"] = dues
    # Slack does not know every rule, so what it allows may be too late.
    for _ in range(parameters.HOLD_BACK_ROUNDS):
        held = layout.per_mode(starts)
        twin.arrays.modes["release"] = np.maximum(layout.mode_table["release"], held)
        twin.settle()
        harm = twin.finishes - latest
        if twin.score.excess <= before and (harm <= 0).all():
            return twin
        was = starts.copy()
        for order in np.flatnonzero(harm > 0).tolist():
            for i in twin.critical_numbers(order)[:1]:
                starts[i] = min(starts[i], was[i] - harm[order])
        starts = starts // 2 if (starts == was).all() else starts
    return schedule


def _sequence_by_need(schedule: Schedule, needed: Table) -> None:
    """Sequences the steps by when their orders are needed, unless that costs money or harms a promise."""
    arrays, count, modes = schedule.arrays, schedule.count, schedule.modes
    kept, excess, money = schedule.snapshot(), schedule.score.excess, schedule.money_without_changes
    latest = needed[schedule.layout.owner].astype(np.float64)
    for i in np.flatnonzero(modes != NONE)[::-1].tolist():
        row = arrays.steps[i]
        followers = [j for j in arrays.links[row["after_from"] : row["after_to"]] if modes[j] != NONE]
        latest[i] = min(latest[[i, *followers]]) - row["wait"] - arrays.nodes["minutes"][i]
    for load in loads_of(arrays):
        latest[load] = latest[load].min()
    starts = np.where(arrays.steps["fixed"][:count], arrays.times["start"][:count], latest)
    schedule.arrange(modes, np.where(modes != NONE, starts, -FAR), schedule.taken)
    schedule.settle()
    if schedule.score.excess > excess or schedule.money_without_changes > money + 1e-6:
        schedule.restore(kept)
