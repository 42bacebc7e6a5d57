"""The part of a plan that CP-SAT may change."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from earnshop_models.engine.kernels.tables import FAR, NONE
from earnshop_models.engine.schedule import Schedule

MOST_STEPS = 400
MOST_FREE = 60


@dataclass(frozen=True)
class Window:
    steps: list[int]
    """In sequence. Steps of the plan that come after these are left out, and must not be made late."""
    free: frozenset[int]
    """These may take any way and turn. The others keep theirs, and only shift in time."""
    open_orders: frozenset[int]
    """All their steps are free, in every routing."""
    whole: bool
    """Nothing is held, so an optimum here is the problem's optimum."""


def around(schedule: Schedule, orders: Sequence[int], steps: Sequence[int] = ()) -> Window:
    """Frees these steps and orders, and then the orders that compete with them, while there is room."""
    schedule.sort_by_time()
    shop, modes = schedule.shop, schedule.modes
    planned = [i for i in shop.sequence.tolist() if modes[i] != NONE]
    beyond = set(planned[MOST_STEPS:])
    fixed = shop.steps["fixed"]
    free = set([i for i in steps if i not in beyond and not fixed[i]][: MOST_FREE // 2])
    opened = set()
    for order in dict.fromkeys([*orders, *_rivals(schedule, orders, steps)]):
        own = range(shop.orders["steps_from"][order], shop.orders["steps_to"][order])
        if free and len(free.union(own)) > MOST_FREE:
            continue
        if beyond.isdisjoint(own) and not fixed[own.start : own.stop].any() and len(own) <= MOST_STEPS:
            opened.add(order)
            free.update(own)
        elif len(own) <= MOST_FREE:
            free.update(i for i in own if modes[i] != NONE and i not in beyond and not fixed[i])
    inside = [i for i in shop.sequence.tolist() if i in free or (modes[i] != NONE and i not in beyond)]
    return Window(inside, frozenset(free), frozenset(opened), len(free) == schedule.count)


def _rivals(schedule: Schedule, orders: Collection[int], steps: Collection[int]) -> list[int]:
    """Orders in the plan, first those that hold the wanted workstations longest for the money that they bring."""
    shop, modes = schedule.shop, schedule.modes
    owner = shop.steps["order"][: schedule.count]
    asking = np.isin(owner, list(orders))
    asking[list(steps)] = True
    counts = (shop.steps["modes_to"] - shop.steps["modes_from"])[: schedule.count]
    minutes = (shop.modes["setup"] + shop.modes["run"]).astype(float)
    asked = np.repeat(asking / counts, counts) * minutes
    wanted = np.bincount(shop.modes["station"], asked, len(shop.nodes))
    wanted[schedule.layout.nobody] = 0
    held = np.where(modes != NONE, wanted[shop.modes["station"][modes]] * minutes[modes], 0)
    rivalry = np.bincount(owner, held, len(shop.orders)) * (1 + shop.orders["optional"])
    return [o for o in np.argsort(-rivalry, kind="stable").tolist() if schedule.taken[o]]


def time_bounds(schedule: Schedule, window: Window) -> dict[int, tuple[int, int]]:
    """Each step's earliest start and latest end, from now. Narrow ones keep the calendars' share of the model small."""
    shop, layout, now = schedule.shop, schedule.layout, schedule.problem.now
    nodes, inside = shop.nodes, set(window.steps)
    last = int(max(shop.times["end"].max(), *(shop.modes["release"][layout.first_mode[i]] for i in window.free)))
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
        for resource in (shop.modes["station"][nodes["mode"][i]], shop.modes["crew"][nodes["mode"][i]]):
            handover[resource] = min(handover.get(resource, FAR), int(shop.slack["start"][i]))
    handover.pop(layout.nobody, None)
    bounds = {}
    for i in window.steps:
        row, node = shop.steps[i], nodes[i]
        modes = shop.modes[row["modes_from"] : row["modes_to"]]
        earliest, latest = int(modes["release"].min()), min(last + reach, int(shop.orders["limit"][row["order"]]))
        if node["mode"] != NONE:
            if i not in window.free:
                modes = shop.modes[node["mode"] : node["mode"] + 1]
                earliest = max(earliest, int(shop.times["start"][i]) - 2 * reach)
                latest = min(latest, int(shop.times["end"][i]) + 2 * reach)
            if any(
                after not in inside
                for after in shop.links[row["after_from"] : row["after_to"]]
                if nodes["mode"][after] != NONE
            ):
                latest = min(latest, int(shop.slack["end"][i]))
        latest = min([latest, *(handover.get(r, FAR) for r in (*modes["station"], *modes["crew"]))])
        bounds[i] = earliest, max(latest, earliest, int(shop.times["end"][i]) if node["mode"] != NONE else 0)
    return bounds


def _longest_end(schedule: Schedule, i: int, start: int) -> int:
    problem, step = schedule.problem, schedule.layout.steps[i]
    ends = []
    for mode in step.modes:
        ready, minutes = max(start, mode.release, step.pinned_start or 0), mode.setup + mode.run
        if not mode.holds:
            ends.append(ready + minutes)
            continue
        minutes += max(problem.stations[mode.place].changeovers.values(), default=0)
        hours = problem.hours(mode.place, mode.operator)
        end = hours.finish(ready, minutes)
        while step.unbreakable and not mode.setup_only and end - ready > minutes:
            ready = hours.next_open(hours.spans(ready, end)[0][1])
            end = hours.finish(ready, minutes)
        ends.append(end)
    return max(ends) + step.wait
