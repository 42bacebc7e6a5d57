"""Moves whole loads into idle time. The kernels move one step at a time, which would cost a further load."""

from collections.abc import Iterator

import numpy as np

from earnshop_models.engine import parameters
from earnshop_models.engine.kernels.tables import FAR, NONE, Table
from earnshop_models.engine.schedule import Schedule
from earnshop_models.engine.slots import loads_of


def bring_loads_forward(schedule: Schedule, until: int) -> bool:
    """Moves loads into idle time that begins by `until`, where that costs nothing. Returns whether any has moved."""
    starts, moved, trials = schedule.arrays.times["start"], False, parameters.LOAD_TRIALS
    for load in sorted(loads_of(schedule.arrays), key=lambda steps: starts[steps[0]]):
        if schedule.arrays.steps["fixed"][load].any():
            continue
        for start, modes in sorted(_idle_times(schedule, load, until), key=lambda found: found[0]):
            if (trials := trials - 1) < 0:
                return moved
            if _try(schedule, load, modes, start):
                moved = True
                break
    return moved


def _idle_times(schedule: Schedule, load: list[int], until: int) -> Iterator[tuple[int, list[int]]]:
    """For each workstation and crew that could do the whole load sooner: when it is first idle, and the modes."""
    arrays, layout, now = schedule.arrays, schedule.layout, schedule.problem.now
    ready, last = int(schedule.causes["arrival"][load].max()), min(until, int(arrays.times["start"][load[0]]) - 1)
    alike = [
        {
            (mode.place, mode.crew): m
            for m, mode in reversed(list(enumerate(layout.steps[i].modes, layout.first_mode[i])))
        }
        for i in (load if ready <= last else ())
    ]
    for place, crew in (key for key in (alike[0] if alike else ()) if all(key in own for own in alike)):
        modes, hours = [own[place, crew] for own in alike], schedule.problem.hours(place, *crew)
        head, free = int(arrays.modes["station"][modes[0]]), ready
        j = int(arrays.nodes["next"][head])
        while head != layout.nobody and (start := hours.next_open(now + free) - now) <= last:
            if j == head or (start < arrays.times["start"][j] and not arrays.steps["fixed"][j]):
                yield start, modes
                break
            free, j = max(free, int(arrays.times["end"][j])), int(arrays.nodes["next"][j])


def _try(schedule: Schedule, load: list[int], modes: list[int], start: int) -> bool:
    kept, excess, money = schedule.snapshot(), schedule.score.excess, schedule.money_without_changes
    chosen, ended = schedule.modes, int(schedule.arrays.times["end"][load[0]])
    starts: Table = np.where(chosen != NONE, schedule.arrays.times["start"][: schedule.count], -FAR)
    chosen[load], starts[load] = modes, start
    schedule.arrange(chosen, starts, schedule.taken)
    schedule.settle()
    is_sooner = schedule.arrays.times["end"][load].max() < ended
    if is_sooner and schedule.score.excess <= excess and schedule.money_without_changes <= money + 1e-6:
        return True
    schedule.restore(kept)
    return False
