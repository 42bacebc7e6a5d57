"""Moves one step in the sequence and between queues, and never makes steps wait for each other in a cycle."""

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.compiler import inlined, inner, wide
from earnshop_models.engine.kernels.loads import first_of_load, reopen_load_before
from earnshop_models.engine.kernels.tables import NONE, SHARED, SearchArrays
from earnshop_models.engine.kernels.timing import refresh
from earnshop_models.engine.kernels.trial import touch


@inlined
def _unlink(s: SearchArrays, i: int) -> None:
    node, nobody = touch(s, i), s.run[0].nobody
    if node.kind == SHARED:
        reopen_load_before(s, i)
        if s.nodes[node.prev].with_next:
            touch(s, node.prev).with_next = node.with_next
        elif node.with_next:
            touch(s, node.next).joins = False
    node.joins = node.with_next = False
    if node.prev != nobody:
        touch(s, node.prev).next = node.next
        touch(s, node.next).prev = node.prev
    if node.crew_prev != nobody:
        touch(s, node.crew_prev).crew_next = node.crew_next
        touch(s, node.crew_next).crew_prev = node.crew_prev
    node.prev = node.next = node.crew_prev = node.crew_next = nobody


@inner
def link(s: SearchArrays, i: int, near: int) -> None:
    """Puts a step in its queues where the sequence has it. The search starts from `near`, on its workstation."""
    node, nobody, count = touch(s, i), s.run[0].nobody, len(s.sequence)
    mode = s.modes[node.mode]
    if mode.station != nobody:
        prev = near if near < count else s.nodes[mode.station].prev
        while prev < count and s.nodes[prev].pos > node.pos:
            prev = s.nodes[prev].prev
        while s.nodes[prev].next < count and s.nodes[s.nodes[prev].next].pos < node.pos:
            prev = s.nodes[prev].next
        node.prev, node.next = prev, s.nodes[prev].next
        touch(s, node.next).prev = i
        touch(s, prev).next = i
    if mode.crew != nobody:
        prev = s.nodes[mode.crew].crew_prev
        while prev < count and s.nodes[prev].pos > node.pos:
            prev = s.nodes[prev].crew_prev
        node.crew_prev, node.crew_next = prev, s.nodes[prev].crew_next
        touch(s, node.crew_next).crew_prev = i
        touch(s, prev).crew_next = i


@inner
def _shift(s: SearchArrays, i: int, past: int, direction: int) -> bool:
    """Takes `i` past another step, along with all between them that must stay on its far side."""
    origin, target = s.nodes[i].pos, s.nodes[past].pos
    if s.run[0].any_shared:
        s.run[0].lowest = min(s.run[0].lowest, origin, target)
    s.run[0].work += parameters.WORK_SHIFT_POSITION * abs(target - origin)
    s.marks[i] = 1
    s.scratch[0], carried = i, 1
    for pos in range(origin + direction, target + direction, direction):
        j = s.sequence[pos]
        node, step = s.nodes[j], s.steps[j]
        if direction > 0:
            tied = s.marks[node.prev] | s.marks[node.crew_prev]
            first, stop = step.before_from, step.before_to
        else:
            tied = s.marks[node.next] | s.marks[node.crew_next]
            first, stop = step.after_from, step.after_to
        for k in range(first, stop):
            tied |= s.marks[s.links[k]]
        if tied:
            s.marks[j] = 1
            s.scratch[carried] = j
            carried += 1
    possible = not s.marks[past]
    to = origin
    if possible:
        for pos in range(origin + direction, target + direction, direction):
            j = s.sequence[pos]
            if not s.marks[j]:
                s.sequence[to], touch(s, j).pos = j, to
                to += direction
    for k in range(carried):
        j = s.scratch[k]
        s.marks[j] = 0
        if possible:
            s.sequence[to], touch(s, j).pos = j, to
            to += direction
    return possible


@inner
def move(s: SearchArrays, i: int, mode: int, behind: int, ahead_of: int) -> bool:
    """Gives a step a mode and a position between two others, and returns whether it got that position.

    Where that would close a cycle, it keeps the position that it has. With no mode, it is taken out of the plan.
    """
    run, node, step, count = s.run[0], s.nodes[i], s.steps[i], len(s.sequence)
    follower, other_mode = node.next, mode != node.mode
    run.lowest = min(run.lowest, node.pos)
    _unlink(s, i)
    past, direction = NONE, 1
    if behind < count and s.nodes[behind].pos > node.pos:
        past = behind
    elif ahead_of < count and s.nodes[ahead_of].pos < node.pos:
        past, direction = ahead_of, -1
    moved = past == NONE or _shift(s, i, past, direction)
    node.mode = mode
    if mode != NONE:
        near = behind if behind < count else ahead_of
        link(s, i, near if near < count and s.modes[s.nodes[near].mode].station == s.modes[mode].station else count)
    s.scratch[0], s.scratch[1], s.scratch[2], affected = i, follower, node.next, 3
    for k in range(step.after_from, step.after_to if other_mode else 0):
        s.scratch[affected] = s.links[k]
        affected += 1
    for k in range(affected):
        if s.scratch[k] < count:
            refresh(s, wide(s.scratch[k]))
    run.work += parameters.WORK_MOVE
    return moved


@inner
def put_before(s: SearchArrays, first: int, second: int, moving: int) -> None:
    """Puts one step before another in the sequence, if it can be, by moving one of them. No queue changes."""
    if s.nodes[first].pos > s.nodes[second].pos:
        _shift(s, moving, second if moving == first else first, -1 if moving == first else 1)


@inner
def join_load(s: SearchArrays, i: int) -> None:
    """Has a step that has just been moved join the load before it."""
    if s.nodes[i].prev < len(s.sequence):
        touch(s, i).joins = True
        first = first_of_load(s, wide(s.nodes[i].prev))
        for k in range(s.steps[i].before_from, s.steps[i].before_to):
            if s.nodes[s.links[k]].mode != NONE and not s.steps[first].fixed:
                put_before(s, wide(s.links[k]), first, wide(s.links[k]))


@inner
def take_turn_in_pools(s: SearchArrays, i: int, start: int) -> None:
    """Sequences a step that has just been moved among the listed holds of its pools, so that it can start then."""
    mode, earlier, later = s.modes[s.nodes[i].mode], NONE, NONE
    for c in range(mode.claims_from, mode.claims_to):
        h = s.pools[s.claims[c].pool].first_hold
        while h != NONE:
            j, h = wide(s.holds[h].step), s.holds[h].next
            if j == i:
                continue
            if s.times[j].start <= start or s.steps[j].fixed:
                earlier = j if earlier == NONE or s.nodes[j].pos > s.nodes[earlier].pos else earlier
            elif later == NONE or s.nodes[j].pos < s.nodes[later].pos:
                later = j
    if later != NONE:
        put_before(s, i, wide(later), i)
    if earlier != NONE:
        put_before(s, wide(earlier), i, i)
