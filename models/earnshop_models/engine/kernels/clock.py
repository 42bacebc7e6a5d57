"""When one step starts and ends."""

from earnshop_models.domain.times import DAY
from earnshop_models.engine.kernels.compiler import inlined, inner
from earnshop_models.engine.kernels.tables import FAR, GENERAL, NONE, SHARED, ModeRow, SearchArrays


@inlined
def window_at(s: SearchArrays, hours: int, time: int) -> int:
    """The first stretch of working time in calendar `hours` that shuts after `time`."""
    index: int = s.first_window[hours, min(time // DAY, s.first_window.shape[1] - 1)]
    while s.windows[index].shuts <= time:
        index += 1
    return index


@inlined
def advance(s: SearchArrays, hours: int, time: int, minutes: int) -> int:
    """The time that lies so many working minutes after `time`, in calendar `hours`."""
    if hours == NONE or minutes == 0:
        return time + minutes
    index = window_at(s, hours, time)
    while True:
        time = max(time, s.windows[index].opens)
        room = s.windows[index].shuts - time
        if room >= minutes:
            return time + minutes
        minutes -= room
        index += 1


@inlined
def retreat(s: SearchArrays, hours: int, time: int, minutes: int) -> int:
    """The time that lies so many working minutes before `time`, in calendar `hours`."""
    if hours == NONE or minutes == 0 or time <= 0:
        return time - minutes
    index = window_at(s, hours, time)
    while True:
        time = min(time, s.windows[index].shuts)
        room = max(0, time - s.windows[index].opens)
        if room >= minutes:
            return time - minutes
        minutes -= room
        index -= 1


@inlined
def start_and_end(s: SearchArrays, hours: int, ready: int, minutes: int) -> tuple[int, int]:
    """The start and end of work that may pause, and has one calendar. It is the quick case of `span`."""
    index = window_at(s, hours, ready)
    start = end = max(ready, s.windows[index].opens)
    while end + minutes > s.windows[index].shuts:
        minutes -= s.windows[index].shuts - end
        index += 1
        end = s.windows[index].opens
    return start, min(end + minutes, FAR)


@inner
def _span_in_shifts(s: SearchArrays, mode: ModeRow, unbreakable: bool, ready: int, setup: int) -> tuple[int, int, int]:
    """`span` for a mode with calendars. Unbreakable work moves on, shift by shift, until it needs no pause."""
    hours = mode.setup_hours if setup > 0 else mode.run_hours
    while True:
        start = advance(s, hours, ready, 1) - 1
        set_up = advance(s, mode.setup_hours, start, setup)
        end = advance(s, mode.run_hours, set_up, mode.run)
        if mode.return_hours != NONE:
            end = max(end, s.windows[window_at(s, mode.return_hours, end - 1)].opens)
        if not unbreakable or mode.return_hours != NONE or end - start == setup + mode.run:
            return start, set_up, min(end, FAR)
        ready = s.windows[window_at(s, hours, start)].shuts


@inlined
def span(s: SearchArrays, i: int, mode: ModeRow, ready: int, change: int) -> tuple[int, int, int]:
    """The start, the end of setup and the end of a step in a mode, if it is ready at that time."""
    setup = mode.setup + change
    if mode.setup_hours == NONE:
        return ready, ready + setup, min(ready + setup + mode.run, FAR)
    return _span_in_shifts(s, mode, s.steps[i].unbreakable, ready, setup)


@inner
def _attribute_changeovers(s: SearchArrays, table: int, before: int, after: int) -> int:
    minutes = 0
    for k in range(s.traits.shape[1]):
        was, then = s.traits[before, k], s.traits[after, k]
        if was.value != then.value:
            minutes += s.changeovers[table + 1 + k, was.row, then.row]
    return minutes


@inlined
def changeover(s: SearchArrays, mode: ModeRow, before: int, i: int) -> int:
    """The minutes of changeover that step `i` needs in a mode after node `before`. Like work makes them negative."""
    if mode.table == NONE:
        return 0
    was, step = s.steps[before], s.steps[i]
    if was.family == NONE or step.running:
        return 0
    if was.traits == step.traits:
        return -mode.saving if was.work == step.work != NONE else 0
    minutes: int = 0 if was.family == step.family else s.changeovers[mode.table, was.row, step.row]
    if s.traits.shape[1]:
        minutes += _attribute_changeovers(s, mode.table, was.traits, step.traits)
    return minutes


@inlined
def lag(s: SearchArrays, before: int, mode: ModeRow) -> int:
    """The minutes from the end of step `before` to the start of the next. A transfer batch can make them negative."""
    step = s.steps[before]
    minutes: int = step.wait
    if step.early_pieces > 0:
        its = s.modes[s.nodes[before].mode]
        minutes -= min(its.run, int(step.early_pieces * min(its.per_piece, mode.per_piece)))
    return minutes


@inlined
def arrival(s: SearchArrays, i: int, mode: ModeRow) -> tuple[int, int]:
    """When the order lets the step start, and the step that it waits for last."""
    ready, cause = int(mode.release), NONE
    for link in range(s.steps[i].before_from, s.steps[i].before_to):
        before = s.links[link]
        if s.nodes[before].mode != NONE:
            time = s.times[before].end + lag(s, before, mode)
            if time >= ready:
                ready, cause = time, before
    return ready, cause


@inner
def cause(s: SearchArrays, i: int) -> int:
    """The step that a step waits for last, or that an order ends with."""
    node, found = s.nodes[i], NONE
    if i >= len(s.sequence):
        order = s.orders[i - len(s.sequence)]
        for link in range(order.ends_from, order.ends_to):
            last = s.links[link]
            if s.nodes[last].mode != NONE and s.times[last].end + s.steps[last].wait == s.times[i].end:
                found = last
        return found
    if node.kind == SHARED:
        return int(node.blocker)
    if node.kind == GENERAL:
        ready, found = arrival(s, i, s.modes[node.mode])
    else:
        ready, found = s.times[node.before].end + node.lag, node.before
    if ready < s.times[i].ready:
        found = node.prev if s.times[node.prev].end == s.times[i].ready else NONE
        if found == NONE and s.times[node.crew_prev].freed == s.times[i].ready:
            found = node.crew_prev
    return found if found < len(s.sequence) else NONE
