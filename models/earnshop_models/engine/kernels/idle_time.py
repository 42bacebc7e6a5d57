"""Moves waiting work into the time in which a workstation that can do it would stand idle."""

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import arrival
from earnshop_models.engine.kernels.compiler import entry, inlined, wide
from earnshop_models.engine.kernels.gaps import Gap, gap_between, gap_in_load, next_of_operator
from earnshop_models.engine.kernels.loads import own_cost
from earnshop_models.engine.kernels.pools import list_holds
from earnshop_models.engine.kernels.queues import join_load, move, take_turn_in_pools
from earnshop_models.engine.kernels.tables import FAR, SHARED, Numbers, SearchArrays
from earnshop_models.engine.kernels.timing import find_slack, retime
from earnshop_models.engine.kernels.trial import keep, undo


@inlined
def _is_sooner(s: SearchArrays, i: int, m: int, gap: Gap, until: int) -> bool:
    """Whether a gap is idle time in which the step gets on, and long enough to be worth pushing other work.

    `until` is when the first work starts that the step would push.
    """
    times = s.times[i]
    # Slack still counts the step where it is now, so it overstates the harm to work that the step would pass.
    passes = s.modes[m].station == s.modes[s.nodes[i].mode].station
    is_hopeless = gap.harm > passes * (times.end - times.start) and len(s.sequence) > parameters.UNSCREENED_STEPS
    if is_hopeless or gap.start > times.start or gap.end > times.end:
        return False
    gains = gap.start < times.start or gap.end < times.end
    return bool(gains and (gap.end <= until or until - gap.start >= parameters.LEAST_IDLE_MINUTES))


@inlined
def _pays(s: SearchArrays, minutes: int, idle_rate: float) -> bool:
    """Whether the move under trial, which gains so many minutes, costs no money and is worth its changes."""
    run = s.run[0]
    changes, sooner = (run.changes - run.kept_changes) * run.change_cost, run.sooner - run.kept_sooner
    money = run.cost - run.kept_cost - changes - sooner - 1e-9 - 1e-13 * abs(run.cost)
    is_free = run.excess <= run.kept_excess and money <= max(0.0, -sooner)
    return bool(is_free and changes + min(0.0, money) <= idle_rate * minutes)


@inlined
def _try(s: SearchArrays, i: int, m: int, behind: int, ahead: int, joins: bool, start: int, idle_rate: float) -> bool:
    """Moves a step, and takes the move back unless the step gets on and nothing suffers."""
    started, ended = s.times[i].start, s.times[i].end
    moved = move(s, i, m, behind, ahead)
    if moved:
        if joins:
            join_load(s, i)
        elif s.modes[m].shared:
            take_turn_in_pools(s, i, start)
        retime(s)
    sooner_start, sooner_end = started - s.times[i].start, ended - s.times[i].end
    gain = max(sooner_start, sooner_end) if moved and min(sooner_start, sooner_end) >= 0 else 0
    if gain > 0 and _pays(s, gain, idle_rate):
        keep(s)
        return True
    undo(s)
    return False


@inlined
def _idle_gap(
    s: SearchArrays, i: int, m: int, behind: int, ahead: int, crew_ahead: int, time: int, last: int
) -> tuple[int, int]:
    """The first start from `time` to `last` at which a step gets on between two nodes, or FAR.

    It also returns the node to go ahead of, which may be in the queue of its operator.
    """
    count = len(s.sequence)
    while time <= last and (ahead >= count or time < s.times[ahead].start):
        crew_ahead = next_of_operator(s, crew_ahead, time)
        gap = gap_between(s, i, m, behind, ahead, crew_ahead, time)
        pushes_from, time = wide(gap.end - gap.pushed), wide(gap.retry)
        if crew_ahead < count and crew_ahead != i:
            pushes_from = min(pushes_from, wide(s.times[crew_ahead].start))
            time = min(time, wide(max(s.times[crew_ahead].freed, s.times[crew_ahead].start + 1)))
        if gap.start <= last and _is_sooner(s, i, m, gap, pushes_from):
            is_first = crew_ahead < count and (ahead >= count or s.nodes[crew_ahead].pos < s.nodes[ahead].pos)
            return gap.start, crew_ahead if is_first else ahead
    return FAR, ahead


@inlined
def _bring_forward(s: SearchArrays, i: int, m: int, until: int, idle_rate: float) -> bool:
    """Tries a step in the idle time and the loads of one mode's workstation, first to last, until a move stands."""
    mode, count = s.modes[m], len(s.sequence)
    ready, last = arrival(s, i, mode)[0], min(until, s.times[i].start)
    behind, crew_ahead = wide(mode.station), wide(s.nodes[mode.crew].crew_next)
    while ready <= last and (behind >= count or s.times[behind].start <= last):
        ahead = wide(s.nodes[i].next if s.nodes[behind].next == i else s.nodes[behind].next)
        s.run[0].work += parameters.WORK_TIME_STEP
        if not s.nodes[behind].with_next and (ahead >= count or not s.steps[ahead].fixed):
            time = max(ready, s.times[behind].end)
            is_busy = ahead < count and s.nodes[ahead].kind != SHARED and s.times[ahead].ready <= time
            for joins in (True, False):
                start, before = wide(FAR), ahead
                if joins and mode.capacity and behind < count and ready <= s.times[behind].start:
                    gap = gap_in_load(s, i, m, behind, ready)
                    start = gap.start if _is_sooner(s, i, m, gap, wide(FAR)) else FAR
                elif not joins and (mode.shared or not is_busy):
                    crew_ahead = next_of_operator(s, crew_ahead, time)
                    start, before = _idle_gap(s, i, m, behind, ahead, crew_ahead, time, last)
                if start <= last and _try(s, i, m, behind, before, joins, start, idle_rate):
                    return True
        if ahead >= count:
            break
        behind = ahead
    return False


@entry
def fill_idle_time(s: SearchArrays, turns: Numbers, until: int, work: int, idle_rate: float) -> int:
    """Brings each of these steps forward into idle time that begins by `until`. Returns how many have moved.

    `idle_rate` is what a minute gained is worth against the cost of changing the published plan.
    """
    run, moved, stop = s.run[0], 0, s.run[0].work + work
    keep(s)
    run.stale = 1
    for k in range(len(turns)):
        i = wide(turns[k])
        if run.work > stop:
            break
        for m in range(wide(s.steps[i].modes_from), wide(s.steps[i].modes_to)):
            if run.stale:
                find_slack(s)
                if len(s.pools):
                    list_holds(s)
            mode, old = s.modes[m], s.modes[s.nodes[i].mode]
            # A dearer mode is tried only where a changeover or the order's own time could make up for it.
            o = s.steps[i].order
            spare = s.nodes[len(s.sequence) + o].cost + max(0, s.nodes[i].change) * old.rate + 1e-9
            is_cheap = mode.capacity or own_cost(s, mode) <= own_cost(s, old) + spare
            if is_cheap and _bring_forward(s, i, m, until, idle_rate):
                moved, run.stale = moved + 1, 1
    return moved
