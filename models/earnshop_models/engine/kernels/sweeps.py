"""Anneals the queues in sweeps through the sequence, while one order is late.

Such a plan costs what its longest chain of steps does. A step's delay, which is its start less its latest start, is
the length of the longest chain through it. So a move can be judged where it is made, by the delays of the steps that
it reorders, and needs only the times before them and the slack behind them. A sweep keeps just those up to date as it
goes, and so tries a move at every step on or near a critical path for the price of timing the plan once.
"""

import math

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import changeover, retreat, start_and_end
from earnshop_models.engine.kernels.compiler import entry, inlined, inner, wide
from earnshop_models.engine.kernels.queues import move
from earnshop_models.engine.kernels.randomness import uniform
from earnshop_models.engine.kernels.tables import ABSENT, FAR, IN_SHIFTS, NONE, PLAIN, Nodes, SearchArrays
from earnshop_models.engine.kernels.timing import retime, time_quickly
from earnshop_models.engine.kernels.trial import keep, note_best, undo


@inlined
def _prepare(s: SearchArrays) -> bool:
    """Gives each step its successor and its deadline. Returns whether all steps are of the quick kinds, in chains."""
    run, count = s.run[0], len(s.sequence)
    run.work += parameters.WORK_SLACK_STEP * count
    for i in range(count):
        order = s.steps[i].order
        due = max(min(s.orders[order].due, s.orders[order].limit), s.times[count + order].end)
        own = s.slack[i]
        own.start, own.after, own.lag, own.deadline = FAR, run.nobody, 0, due - s.steps[i].wait
    for i in range(count):
        node = s.nodes[i]
        if node.kind == ABSENT:
            continue
        if node.kind > IN_SHIFTS:
            return False
        if node.before < count:
            before = s.slack[node.before]
            if before.after < count:
                return False
            before.after, before.lag, before.deadline = i, node.lag, FAR
    return True


@inlined
def _time_up_to(s: SearchArrays, last: int) -> None:
    """Brings times up to date as far as a position."""
    run = s.run[0]
    if run.lowest <= last:
        work = parameters.WORK_SWEEP_STEP * (last + 1 - run.lowest)
        for pos in range(run.lowest, last + 1):
            i = wide(s.sequence[pos])
            if s.nodes[i].kind != ABSENT:
                work += time_quickly(s, i)
        run.lowest, run.work = last + 1, run.work + work


@inlined
def _slack_down_to(s: SearchArrays, first: int) -> None:
    """Brings slack up to date as far back as a position."""
    run = s.run[0]
    if run.slack_from <= first:
        return
    run.work += parameters.WORK_SWEEP_STEP * (run.slack_from - first)
    for pos in range(run.slack_from - 1, first - 1, -1):
        i = wide(s.sequence[pos])
        node, own = s.nodes[i], s.slack[i]
        own.end = min(own.deadline, s.slack[own.after].start - own.lag)
        end = min(own.end, s.slack[node.next].start)
        if node.kind == PLAIN:
            own.start = end - node.minutes
        elif node.kind == IN_SHIFTS:
            own.start = retreat(s, wide(node.hours), wide(end), wide(node.minutes))
            run.work += parameters.WORK_SLACK_IN_SHIFTS
    run.slack_from = first


@inlined
def _step_to_pass(s: SearchArrays, i: int) -> int:
    """A step for `i` to go past, in the block of its queue that is on its longest chain. NONE if there is no block."""
    run, count, first, last, earlier, later = s.run[0], len(s.sequence), i, i, 0, 0
    while earlier < parameters.SWEEP_REACH:
        j = wide(s.nodes[first].prev)
        if j >= count or s.times[j].end < s.times[first].ready or s.nodes[j].pos < run.first_free:
            break
        first, earlier = j, earlier + 1
    while later < parameters.SWEEP_REACH:
        j = wide(s.nodes[last].next)
        if j >= count or s.slack[j].start > s.slack[last].end:
            break
        last, later = j, later + 1
    if earlier + later == 0:
        return NONE
    chance = uniform(run)
    if earlier and later:
        if uniform(run) > parameters.INNER_MOVE_SHARE:
            return first if chance < 0.5 else last
    else:
        chance *= chance  # Short moves from an end are accepted most often.
    places = int(chance * (earlier + later))
    for _ in range(places + 1 if places < earlier else places + 1 - earlier):
        i = wide(s.nodes[i].prev if places < earlier else s.nodes[i].next)
    return i


@inlined
def _delay_after(s: SearchArrays, i: int, other: int, is_later: bool) -> int:
    """The worst delay among the steps from `i` to another one in its queue, once `i` has gone past that one."""
    nodes, count = s.nodes, len(s.sequence)
    before, j = (wide(nodes[i].prev), wide(nodes[i].next)) if is_later else (wide(nodes[other].prev), i)
    last, beyond = (i, wide(nodes[other].next)) if is_later else (wide(nodes[i].prev), wide(nodes[i].next))
    time, delay, has_changeovers = wide(s.times[before].end), -FAR, s.modes[nodes[i].mode].table != NONE
    while True:
        node = nodes[j]
        time, minutes = max(time, s.times[node.before].end + node.lag, node.release), wide(node.minutes)
        if has_changeovers:
            minutes += _more_changeover(s, before, j)
        time = time + minutes if node.kind == PLAIN else start_and_end(s, wide(node.hours), time, minutes)[1]
        delay = max(delay, time - s.slack[j].end)
        s.run[0].work += parameters.WORK_SWEEP_STEP
        if j == last:
            break
        before, j = j, other if j == i else i if is_later and j == other else wide(node.next)
    if has_changeovers and beyond < count:
        time += _more_changeover(s, last, beyond)
    return max(delay, time - wide(s.slack[beyond].start))


@inner
def _more_changeover(s: SearchArrays, before: int, i: int) -> int:
    """How much longer a step's changeover would be after another node."""
    s.run[0].work += parameters.WORK_TIME_IN_SHIFTS
    return changeover(s, s.modes[s.nodes[i].mode], before, i) - wide(s.nodes[i].change)


@inlined
def _try_move(s: SearchArrays, i: int, delay: int, temperature: float, late_rate: float) -> None:
    """Tries one move of a step, and counts it as a loss if it leaves more than that delay."""
    run, node, other = s.run[0], s.nodes[i], _step_to_pass(s, i)
    run.work += parameters.WORK_SWEEP_TRY
    if other == NONE:
        return
    first, last = min(node.pos, s.nodes[other].pos), max(node.pos, s.nodes[other].pos)
    is_later = node.pos == first
    _time_up_to(s, wide(last))
    _slack_down_to(s, wide(first))
    loss = late_rate * (_delay_after(s, i, other, is_later) - delay)
    if loss > parameters.SWEEP_HOPELESS * temperature:
        return
    spare = -temperature * math.log(uniform(run)) - loss
    if spare < 0:
        return
    cost, prev, follower, nobody = run.cost, node.prev, node.next, run.nobody
    move(s, i, node.mode, other if is_later else nobody, nobody if is_later else other)
    # The move has priced its changeovers, and its changes to the published plan.
    if run.cost - cost > spare:
        move(s, i, node.mode, prev, follower)
    # A changeover has changed in the next step too, wherever the sequence has it.
    for j in (follower, node.next):
        if j < len(s.sequence) and s.modes[node.mode].table != NONE:
            last = max(last, s.nodes[j].pos)
    run.lowest, run.slack_from = min(run.lowest, first), max(run.slack_from, last + 1)


@inlined
def _sweep(s: SearchArrays, is_forward: bool, worst: int, temperature: float, late_rate: float) -> None:
    """Goes through the sequence once, and tries a move at each step whose delay is near the worst."""
    run, count = s.run[0], len(s.sequence)
    least = worst - int(parameters.SWEEP_BAND * temperature / late_rate)
    run.work += parameters.WORK_SWEEP_PASS * count
    for k in range(run.first_free, count):
        pos = k if is_forward else count - 1 - k + run.first_free
        _time_up_to(s, pos)
        _slack_down_to(s, pos)
        i = wide(s.sequence[pos])
        delay = s.times[i].start - s.slack[i].start
        if delay >= least and s.nodes[i].kind != ABSENT:
            _try_move(s, i, wide(delay), temperature, late_rate)


@entry
def sweep(s: SearchArrays, best: Nodes, order: int, work: int, temperature: float) -> bool:
    """Sweeps to and fro for a late order. `best` gets the nodes of each plan that beats all before it.

    Returns whether sweeps suit the plan. They stop, and the last ones are taken back, where another order suffers.
    """
    run, count = s.run[0], len(s.sequence)
    until, finish = run.work + work, s.times[count + order].end
    run.slack_from, run.stale, run.path_uses = count, 1, 0
    if not _prepare(s):
        return False
    while run.work < until and run.late:
        keep(s)
        run.lowest = count
        for way in range(2):
            _sweep(s, way == 1, s.kept_times[count + order].end - finish, temperature, s.orders[order].late_rate)
        retime(s)
        if run.late > run.kept_late or run.excess > run.kept_excess:
            undo(s)
            return False
        note_best(s, best)
    return True
