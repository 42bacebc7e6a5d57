"""Right justification: each step goes to the last gap in which it keeps its order in time.

So work with time to spare passes behind work that has none, and the slack of a plan gathers at its beginning. Steps
are placed last to first, in lists that follow each workstation and operator.
"""

from typing import Annotated

import numpy as np

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import changeover, lag, retreat
from earnshop_models.engine.kernels.compiler import entry, inlined, wide
from earnshop_models.engine.kernels.tables import FAR, NONE, Keys, SearchArrays, Table

Lists = Annotated[Table, np.int32, 2]
"""For each node, the next and the previous in its workstation's list, and then the same in its operator's."""
_STATION, _CREW = 0, 2


@inlined
def _latest_end(s: SearchArrays, i: int) -> int:
    """The end that a step's own order allows."""
    step, order = s.steps[i], s.orders[s.steps[i].order]
    end = max(min(order.due, order.limit, FAR // 2), s.times[len(s.sequence) + step.order].end) - step.wait
    for link in range(step.after_from, step.after_to):
        after = s.links[link]
        if s.nodes[after].mode != NONE:
            end = min(end, s.kept_times[after].ready - lag(s, i, s.modes[s.nodes[after].mode]))
    return int(min(end, s.times[i].end) if step.start_by < FAR else end)


@inlined
def _first_from(s: SearchArrays, lists: Table, column: int, head: int, time: int) -> int:
    """The first node of a list that starts no sooner than that."""
    j = wide(lists[head, column])
    while j != head and s.slack[j].start < time:
        j = wide(lists[j, column])
        s.run[0].work += parameters.WORK_SCAN_HOLD
    return j


@inlined
def _put_before(lists: Table, column: int, i: int, ahead: int) -> None:
    behind = lists[ahead, column + 1]
    lists[i, column], lists[i, column + 1] = ahead, behind
    lists[behind, column] = lists[ahead, column + 1] = i


@inlined
def _before_changeover(s: SearchArrays, before: int, i: int, start: int) -> int:
    """When the changeover has to begin, for a step to be set up by `start`."""
    mode = s.modes[s.nodes[i].mode]
    return retreat(s, wide(mode.setup_hours), start, max(0, changeover(s, mode, before, i)))


@inlined
def _place(s: SearchArrays, lists: Table, i: int, end: int) -> None:
    """Puts a step in the last gap before `end` that both its workstation and its operator have."""
    mode, count, nobody = s.modes[s.nodes[i].mode], len(s.sequence), s.run[0].nobody
    ahead = _first_from(s, lists, _STATION, wide(mode.station), end)
    crew_ahead = _first_from(s, lists, _CREW, wide(mode.crew), end)
    while True:
        if ahead < count:
            end = min(end, _before_changeover(s, i, ahead, wide(s.slack[ahead].start)))
        if crew_ahead < count and not mode.setup_only:
            end = min(end, s.slack[crew_ahead].start)
        set_up = retreat(s, wide(mode.run_hours), end, mode.run)
        if crew_ahead < count:
            set_up = min(set_up, s.slack[crew_ahead].start)
        start = retreat(s, wide(mode.setup_hours), set_up, mode.setup)
        behind, crew_behind = wide(lists[ahead, _STATION + 1]), wide(lists[crew_ahead, _CREW + 1])
        s.run[0].work += parameters.WORK_TRY_GAP
        if behind < count and s.slack[behind].end > _before_changeover(s, behind, i, start):
            ahead = behind
        elif crew_behind < count and s.kept_times[crew_behind].freed > start:
            crew_ahead = crew_behind
        else:
            break
    s.slack[i].start, s.slack[i].end, s.kept_times[i].freed = start, end, set_up if mode.setup_only else end
    # Its pieces must be there before its changeover, which is not known until the step before it is placed.
    s.kept_times[i].ready = retreat(s, wide(mode.setup_hours), start, max(0, s.nodes[i].change))
    if ahead < count:
        s.kept_times[ahead].ready = min(
            s.kept_times[ahead].ready, _before_changeover(s, i, ahead, wide(s.slack[ahead].start))
        )
    if mode.station != nobody:
        _put_before(lists, _STATION, i, ahead)
    if mode.crew != nobody:
        _put_before(lists, _CREW, i, crew_ahead)


@entry
def justify_right(s: SearchArrays, lists: Lists, keys: Keys) -> None:
    """Gives each waiting step its latest start in `keys`. Shared loads stay where they are, and pools are ignored.

    It writes over slack and the kept times, so the plan must be rebuilt afterwards.
    """
    for j in range(len(lists)):
        for column in range(lists.shape[1]):
            lists[j, column] = j
    for pos in range(len(s.sequence) - 1, -1, -1):
        i = wide(s.sequence[pos])
        node, times = s.nodes[i], s.times[i]
        if node.mode == NONE:
            continue
        if s.steps[i].fixed or node.with_next or s.nodes[node.prev].with_next:
            s.slack[i].start, s.slack[i].end, s.kept_times[i].ready = times.start, times.end, times.start
            if not (s.steps[i].fixed or s.nodes[node.prev].with_next):
                _put_before(
                    lists,
                    _STATION,
                    i,
                    _first_from(s, lists, _STATION, wide(s.modes[node.mode].station), wide(times.start)),
                )
        else:
            _place(s, lists, i, _latest_end(s, i))
        keys[i] = s.slack[i].start
