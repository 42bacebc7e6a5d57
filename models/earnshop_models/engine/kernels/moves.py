"""The changes that the search tries."""

from typing import NamedTuple

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import arrival, cause, changeover, span
from earnshop_models.engine.kernels.compiler import inlined, inner, wide
from earnshop_models.engine.kernels.loads import are_alike
from earnshop_models.engine.kernels.randomness import below, uniform
from earnshop_models.engine.kernels.tables import FAR, GENERAL, NONE, SHARED, SearchArrays
from earnshop_models.engine.kernels.timing import is_late


class Proposal(NamedTuple):
    """A move of one step: its new mode and its new neighbours. The step is NONE where no move is worth timing."""

    step: int
    mode: int
    behind: int
    ahead_of: int
    joins: bool
    """Whether it goes into the load before it."""
    threshold: float
    """How much more the plan may cost after the move."""


@inlined
def _trace_path(s: SearchArrays) -> None:
    """Lists the steps that hold up one late order or missed pin, last first."""
    run, count = s.run[0], len(s.sequence)
    i = NONE
    if run.excess > 0 and (run.late == 0 or uniform(run) < parameters.EXCESS_PATH_SHARE):
        offset = below(run, count)
        for k in range(count):
            if s.nodes[(offset + k) % count].excess > 0:
                i = (offset + k) % count
                break
    if i == NONE and run.late > 0:
        chosen = below(run, run.late)
        for o in range(len(s.orders)):
            chosen -= is_late(s, o)
            if chosen < 0:
                i = count + o
                break
    length = 0
    while i != NONE and not s.steps[i].fixed:
        s.path[length] = i
        length += i < count
        i = cause(s, i)
    run.path_length, run.path_uses = length, parameters.PATH_USES if run.late > 1 else FAR
    run.work += parameters.WORK_TRACE_STEP * length + parameters.WORK_TRACE_ORDER * len(s.orders)


@inlined
def _ready(s: SearchArrays, i: int) -> int:
    node = s.nodes[i]
    if node.kind >= GENERAL:
        return arrival(s, i, s.modes[node.mode])[0]
    return int(max(s.times[node.before].end + node.lag, node.release))


@inlined
def _delay_in_queue(s: SearchArrays, i: int, behind: int) -> int:
    """An estimate of how much later than their slack allows things get, with `i` moved within its queue."""
    node, count = s.nodes[i], len(s.sequence)
    later = behind < count and s.nodes[behind].pos > node.pos
    before = node.prev if later else behind
    j = node.next if later else i
    last, beyond = (i, s.nodes[behind].next) if later else (node.prev, node.next)
    time, delay = int(s.times[before].end), -FAR
    while True:
        mode = s.modes[s.nodes[j].mode]
        _, _, time = span(s, j, mode, max(time, _ready(s, j)), changeover(s, mode, before, j))
        delay = max(delay, time - s.slack[j].end)
        if j == last:
            break
        before = j
        j = s.nodes[behind].next if j == i else i if j == behind else s.nodes[j].next
    if beyond < count:
        time += changeover(s, s.modes[s.nodes[beyond].mode], last, beyond) - s.nodes[beyond].change
    return max(delay, time - int(s.slack[beyond].start))


@inlined
def _least_delay(s: SearchArrays, i: int, m: int) -> tuple[int, int]:
    """The step to go behind on another workstation, and the delay to expect."""
    run, count, mode = s.run[0], len(s.sequence), s.modes[m]
    ready, _ = arrival(s, i, mode)
    behind, best, least = mode.station, mode.station, FAR
    while True:
        ahead = s.nodes[behind].next
        if ahead >= count or (not s.steps[ahead].fixed and s.times[ahead].end > ready):
            _, _, end = span(s, i, mode, max(ready, s.times[behind].end), changeover(s, mode, behind, i))
            own = end - s.slack[i].end
            if own >= least:
                break
            if ahead < count:
                end += changeover(s, mode, i, ahead) - s.nodes[ahead].change
            delay = max(own, end - s.slack[ahead].start)
            if delay < least:
                best, least = behind, delay
        if ahead >= count:
            break
        behind = ahead
    run.work += parameters.WORK_SCAN_QUEUE
    return best, least


@inlined
def _about_now(s: SearchArrays, i: int, m: int) -> int:
    """A step to go behind on another workstation, between when `i` is ready and when it starts now."""
    count, ready = len(s.sequence), _ready(s, i)
    time = ready + uniform(s.run[0]) * (s.times[i].end - ready)
    behind: int = s.modes[m].station
    while True:
        ahead = s.nodes[behind].next
        if ahead >= count or (not s.steps[ahead].fixed and s.times[ahead].end > time):
            return behind
        behind = ahead


@inlined
def _position_in_block(s: SearchArrays, k: int) -> int:
    """Where to put the k-th step of the path: at an end of its run on one workstation, or from an end into it."""
    run, i = s.run[0], s.path[k]
    first = last = k
    while first + 1 < run.path_length and s.nodes[s.path[first]].prev == s.path[first + 1]:
        first += 1
    while last > 0 and s.nodes[s.path[last - 1]].prev == s.path[last]:
        last -= 1
    if first == last:
        return NONE
    # With one late order only a move to or from an end can help. With several, any swap can, and near ones most often.
    if run.late > 1 and uniform(run) < parameters.ADJACENT_SWAP_SHARE:
        target = k + 1 if k == last or (k < first and uniform(run) < 0.5) else k - 1
    elif k in (first, last) or uniform(run) < parameters.INNER_MOVE_SHARE:
        target = last + below(run, first - last)
        target += target >= k
    else:
        target = first if uniform(run) < 0.5 else last
    behind: int = s.nodes[s.path[target]].prev if target > k else s.path[target]
    return NONE if behind == i else behind


@inlined
def _position_nearby(s: SearchArrays, i: int) -> int:
    """A node to go behind, a few places earlier or later in the step's own queue."""
    run, count = s.run[0], len(s.sequence)
    earlier = uniform(run) < 0.5
    behind: int = s.nodes[i].prev if earlier else i
    for _ in range(1 + int(uniform(run) ** 3 * parameters.NEARBY_REACH)):
        passed = behind if earlier else s.nodes[behind].next
        if passed >= count or s.steps[passed].fixed:
            break
        behind = s.nodes[passed].prev if earlier else passed
    return NONE if behind in (i, wide(s.nodes[i].prev)) else behind


@inner
def _propose_load(s: SearchArrays, i: int, station: int, threshold: float) -> Proposal:
    """Proposes that a step joins a load on a workstation: one at random, and mostly one near to it in time."""
    run, step, count = s.run[0], s.steps[i], len(s.sequence)
    mode, behind, nearest, j = wide(NONE), wide(NONE), 1e300, wide(s.nodes[station].next)
    while j < count:
        distance = (1 + abs(s.times[j].start - s.times[i].start)) * uniform(run) ** parameters.LOAD_CHOICE_SPREAD
        if j != i and not s.nodes[j].with_next and distance < nearest and not s.steps[s.nodes[j].next].fixed:
            for m in range(wide(step.modes_from), wide(step.modes_to)):
                if s.modes[m].station == station and are_alike(s, i, s.modes[m], j):
                    mode, behind, nearest = m, j, distance
        j = wide(s.nodes[j].next)
    run.work += parameters.WORK_SCAN_QUEUE
    if behind == NONE:
        return _no_proposal()
    ahead = wide(s.nodes[i].next if s.nodes[behind].next == i else s.nodes[behind].next)
    return Proposal(step=i, mode=mode, behind=behind, ahead_of=ahead, joins=True, threshold=threshold)


@inlined
def _no_proposal() -> Proposal:
    none = wide(NONE)
    return Proposal(step=none, mode=none, behind=none, ahead_of=none, joins=False, threshold=0.0)


@inlined
def _holder_before(s: SearchArrays, i: int) -> int:
    """The step whose operator or tool this one waits for, or NONE."""
    node = s.nodes[i]
    if node.kind == SHARED:
        is_other = node.blocker != node.prev and s.times[i].start > _ready(s, i)
        return wide(node.blocker if is_other else NONE)
    waits = s.times[node.crew_prev].freed == s.times[i].ready > s.times[node.prev].end
    return wide(node.crew_prev if node.crew_prev < len(s.sequence) and waits else NONE)


@inner
def propose_step(s: SearchArrays, threshold: float, screened: bool) -> Proposal:
    """Proposes a move of one step. If `screened`, a move is dropped when slack shows that it would cost too much."""
    run, count, nothing = s.run[0], len(s.sequence), _no_proposal()
    critical = (run.late > 0 or run.excess > 0) and uniform(run) < parameters.CRITICAL_SHARE
    k = 0
    if critical:
        if run.path_uses <= 0 or run.excess > 0:
            _trace_path(s)
        run.path_uses -= 1
        critical = run.path_length > 0
        k = below(run, run.path_length)
    i = wide(s.path[k] if critical else s.sequence[run.first_free + below(run, count - run.first_free)])
    node, step = s.nodes[i], s.steps[i]
    if node.mode == NONE:
        return nothing
    m, delay, modes = wide(node.mode), 0, step.modes_to - step.modes_from
    if modes > 1 and uniform(run) < parameters.MODE_CHANGE_SHARE:
        m = step.modes_from + below(run, modes - 1)
        m += m >= node.mode
    mode, old = s.modes[m], s.modes[node.mode]
    if run.late > 0 and mode.station != run.nobody and old.station != run.nobody:
        # Needless minutes on a workstation do no harm at once, but take the room that later moves need.
        threshold -= run.duration_weight * (mode.setup + mode.run - old.setup - old.run)
    if mode.capacity:
        if uniform(run) < parameters.JOIN_SHARE:
            return _propose_load(s, i, wide(mode.station), threshold)
        screened = False  # Slack does not foretell what becomes of a load.
    holder = _holder_before(s, i)
    if mode.station != old.station:
        if screened:
            behind, delay = _least_delay(s, i, m)
        else:
            behind = _about_now(s, i, m)
    elif m != node.mode or (node.joins and uniform(run) < parameters.JOIN_SHARE):
        behind = node.prev
    elif holder != NONE and (node.kind != SHARED or uniform(run) < parameters.PASS_HOLDER_SHARE):
        if s.steps[holder].fixed:
            return nothing
        return Proposal(step=i, mode=m, behind=count, ahead_of=holder, joins=False, threshold=threshold)
    elif node.prev == run.nobody:
        return nothing
    else:
        behind = _position_in_block(s, k) if critical else _position_nearby(s, i)
        if behind == NONE:
            return nothing
        if screened:
            delay = _delay_in_queue(s, i, behind)
    order = s.orders[step.order]
    slope = order.late_rate + (run.excess_weight if s.times[count + step.order].end + delay > order.limit else 0.0)
    least = mode.cost - mode.saving * mode.rate
    if screened and (delay > 0 or not critical) and max(0, delay) * slope > threshold + node.cost - least:
        return nothing
    ahead = wide(node.next if s.nodes[behind].next == i else s.nodes[behind].next)
    return Proposal(step=i, mode=m, behind=wide(behind), ahead_of=ahead, joins=False, threshold=threshold)


@inner
def propose_orders(s: SearchArrays) -> tuple[int, int]:
    """Proposes an order to take out and one to insert. Either may be NONE, and they may be the same."""
    run, count = s.run[0], len(s.sequence)
    o = below(run, len(s.orders))
    if uniform(run) < parameters.SEEK_LEFT_OUT_SHARE:
        for _ in range(parameters.SEEK_LEFT_OUT_TRIES):
            if s.nodes[count + o].mode == NONE:
                break
            o = below(run, len(s.orders))
    if s.nodes[count + o].mode != NONE:
        return o, NONE if s.orders[o].optional and uniform(run) < parameters.DROP_SHARE else o
    if not s.orders[o].optional:
        return NONE, NONE
    rival = below(run, len(s.orders))
    return rival if s.orders[rival].optional and uniform(run) < parameters.EXCHANGE_SHARE else NONE, o
