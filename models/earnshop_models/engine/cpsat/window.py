"""The part of a plan that CP-SAT may change."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from earnshop_models.engine import parameters
from earnshop_models.engine.kernels.tables import FAR, NONE, Table
from earnshop_models.engine.schedule import Schedule


@dataclass(frozen=True)
class Window:
    """The steps that CP-SAT sees, and those among them that it may move."""

    steps: list[int]
    """In sequence. Steps of the plan that come after these are left out, and must not be made late."""
    free: frozenset[int]
    """These may take any mode and position. The others keep theirs, and only shift in time."""
    open_orders: frozenset[int]
    """All their steps are free, in every routing."""
    whole: bool
    """Nothing is held, so an optimum here is the problem's optimum."""
    modelled: Table
    """By mode: whether CP-SAT knows all its rules. A step in another mode keeps its mode and its times."""

    def keeps_times(self, mode: int) -> bool:
        """Whether a step in that mode is left exactly as it is."""
        return mode != NONE and not self.modelled[mode]


def _modelled(schedule: Schedule) -> Table:
    """All modes but those that follow a supplier's calendar, or are on a workstation with pools, loads or like work."""
    modes = schedule.arrays.modes
    left_alone = modes["station"][modes["shared"] | (modes["saving"] > 0)]
    return ~np.isin(modes["station"], left_alone) & (modes["return_hours"] == NONE)


def around(schedule: Schedule, orders: Sequence[int], steps: Sequence[int] = ()) -> Window:
    """Makes a window that frees these steps and orders, and then their competitors while there is room."""
    schedule.sort_by_time()
    arrays, modes = schedule.arrays, schedule.modes
    planned = [i for i in arrays.sequence.tolist() if modes[i] != NONE]
    beyond = set(planned[parameters.WINDOW_MOST_STEPS :])
    modelled, fixed = _modelled(schedule), arrays.steps["fixed"].copy()
    fixed[planned] |= ~modelled[modes[planned]]
    free = set([i for i in steps if i not in beyond and not fixed[i]][: parameters.WINDOW_MOST_FREE // 2])
    opened = set()
    for order in dict.fromkeys([*orders, *_rivals(schedule, orders, steps)]):
        own = range(arrays.orders["steps_from"][order], arrays.orders["steps_to"][order])
        if free and len(free.union(own)) > parameters.WINDOW_MOST_FREE:
            continue
        if (
            beyond.isdisjoint(own)
            and not fixed[own.start : own.stop].any()
            and len(own) <= parameters.WINDOW_MOST_STEPS
        ):
            opened.add(order)
            free.update(own)
        elif len(own) <= parameters.WINDOW_MOST_FREE:
            free.update(i for i in own if modes[i] != NONE and i not in beyond and not fixed[i])
    inside = [i for i in arrays.sequence.tolist() if i in free or (modes[i] != NONE and i not in beyond)]
    whole = len(free) == schedule.count and bool(modelled.all())
    return Window(steps=inside, free=frozenset(free), open_orders=frozenset(opened), whole=whole, modelled=modelled)


def _rivals(schedule: Schedule, orders: Collection[int], steps: Collection[int]) -> list[int]:
    """Orders in the plan, first those that hold the wanted workstations longest for the money that they bring."""
    arrays, modes = schedule.arrays, schedule.modes
    owner = arrays.steps["order"][: schedule.count]
    asking = np.isin(owner, list(orders))
    asking[list(steps)] = True
    counts = (arrays.steps["modes_to"] - arrays.steps["modes_from"])[: schedule.count]
    minutes = (arrays.modes["setup"] + arrays.modes["run"]).astype(float)
    asked = np.repeat(asking / counts, counts) * minutes
    wanted = np.bincount(arrays.modes["station"], asked, len(arrays.nodes))
    wanted[schedule.layout.nobody] = 0
    held = np.where(modes != NONE, wanted[arrays.modes["station"][modes]] * minutes[modes], 0)
    rivalry = np.bincount(owner, held, len(arrays.orders)) * (1 + arrays.orders["optional"])
    return [o for o in np.argsort(-rivalry, kind="stable").tolist() if schedule.taken[o]]


def time_bounds(schedule: Schedule, window: Window) -> dict[int, tuple[int, int]]:
    """Each step's earliest start and latest end, from now. Narrow ones keep the calendars' share of the model small."""
    arrays, layout, now = schedule.arrays, schedule.layout, schedule.problem.now
    nodes, inside = arrays.nodes, set(window.steps)
    last = int(max(arrays.times["end"].max(), *(arrays.modes["release"][layout.first_mode[i]] for i in window.free)))
    reach = 0
    for i in window.steps:
        if i in window.free:
            after = _longest_end(schedule, i, last + now) - now
            reach = max(reach, after - last)
            if window.whole or nodes["mode"][i] == NONE:
                last = after
    outside = [i for i in range(schedule.count) if nodes["mode"][i] != NONE and i not in inside]
    handover: dict[int, int] = {}
    for i in outside:
        for resource in (arrays.modes["station"][nodes["mode"][i]], arrays.modes["crew"][nodes["mode"][i]]):
            handover[resource] = min(handover.get(resource, FAR), int(arrays.slack["start"][i]))
    handover.pop(layout.nobody, None)
    bounds = {}
    for i in window.steps:
        row, node = arrays.steps[i], nodes[i]
        if window.keeps_times(node["mode"]):
            bounds[i] = int(arrays.times["start"][i]), int(arrays.times["end"][i])
            continue
        modes = arrays.modes[row["modes_from"] : row["modes_to"]]
        earliest, latest = int(modes["release"].min()), min(last + reach, int(arrays.orders["limit"][row["order"]]))
        if node["mode"] != NONE:
            if i not in window.free:
                modes = arrays.modes[node["mode"] : node["mode"] + 1]
                earliest = max(earliest, int(arrays.times["start"][i]) - 2 * reach)
                latest = min(latest, int(arrays.times["end"][i]) + 2 * reach)
            if any(
                after not in inside
                for after in arrays.links[row["after_from"] : row["after_to"]]
                if nodes["mode"][after] != NONE
            ):
                latest = min(latest, int(arrays.slack["end"][i]))
        latest = min([latest, *(handover.get(r, FAR) for r in (*modes["station"], *modes["crew"]))])
        bounds[i] = earliest, max(latest, earliest, int(arrays.times["end"][i]) if node["mode"] != NONE else 0)
    return bounds


def _longest_end(schedule: Schedule, i: int, start: int) -> int:
    """When a step that is ready at `start` lets the next one start, in its slowest mode and with its wait."""
    problem, step = schedule.problem, schedule.layout.steps[i]
    ends = []
    for mode in step.modes:
        ready, minutes = max(start, mode.release, step.pinned_start or 0), mode.setup + mode.run
        if not mode.holds:
            ends.append(problem.end_of(mode, ready))
            continue
        minutes += problem.stations[mode.place].longest_changeover
        hours = problem.hours(mode.place, *mode.crew)
        end = hours.finish(ready, minutes)
        while step.unbreakable and not mode.setup_only and end - ready > minutes:
            ready = hours.next_open(hours.spans(ready, end)[0][1])
            end = hours.finish(ready, minutes)
        ends.append(end)
    return max(ends) + step.wait
