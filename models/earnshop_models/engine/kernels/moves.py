"""The changes that the search tries."""

from earnshop_models.engine.kernels.chance import below, uniform
from earnshop_models.engine.kernels.clock import arrival, cause, changeover, span
from earnshop_models.engine.kernels.compiler import inlined, inner, wide
from earnshop_models.engine.kernels.tables import FAR, GENERAL, NONE, Shop
from earnshop_models.engine.kernels.timing import is_late


@inlined
def _trace_path(s: Shop) -> None:
    """Lists the steps that hold up one late order or missed pin, last first."""
    run, count = s.run[0], len(s.sequence)
    i = NONE
    if run.excess > 0 and (run.late == 0 or uniform(run) < 0.1):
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
    run.path_length, run.path_uses = length, 8 if run.late > 1 else FAR
    run.work += 10 * length + 2 * len(s.orders)


@inlined
def _ready(s: Shop, i: int) -> int:
    node = s.nodes[i]
    if node.kind == GENERAL:
        return arrival(s, i, s.modes[node.mode])[0]
    return int(max(s.times[node.before].end + node.lag, node.release))


@inlined
def _delay_in_queue(s: Shop, i: int, behind: int) -> int:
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
        time += changeover(s, mode, last, beyond) - s.nodes[beyond].change
    return max(delay, time - int(s.slack[beyond].start))


@inlined
def _least_delay(s: Shop, i: int, w: int) -> tuple[int, int]:
    """The step to go behind on another workstation, and the delay to expect."""
    run, count, mode = s.run[0], len(s.sequence), s.modes[w]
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
    run.work += 100
    return best, least


@inlined
def _about_now(s: Shop, i: int, w: int) -> int:
    """A step to go behind on another workstation, between when `i` is ready and when it starts now."""
    count, ready = len(s.sequence), _ready(s, i)
    time = ready + uniform(s.run[0]) * (s.times[i].end - ready)
    behind: int = s.modes[w].station
    while True:
        ahead = s.nodes[behind].next
        if ahead >= count or (not s.steps[ahead].fixed and s.times[ahead].end > time):
            return behind
        behind = ahead


@inlined
def _turn_in_block(s: Shop, k: int) -> int:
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
    if run.late > 1 and uniform(run) < 0.9:
        target = k + 1 if k == last or (k < first and uniform(run) < 0.5) else k - 1
    elif k in (first, last) or uniform(run) < 0.1:
        target = last + below(run, first - last)
        target += target >= k
    else:
        target = first if uniform(run) < 0.5 else last
    behind: int = s.nodes[s.path[target]].prev if target > k else s.path[target]
    return NONE if behind == i else behind


@inlined
def _turn_nearby(s: Shop, i: int) -> int:
    run, count = s.run[0], len(s.sequence)
    earlier = uniform(run) < 0.5
    behind: int = s.nodes[i].prev if earlier else i
    for _ in range(1 + int(uniform(run) ** 3 * 12)):
        passed = behind if earlier else s.nodes[behind].next
        if passed >= count or s.steps[passed].fixed:
            break
        behind = s.nodes[passed].prev if earlier else passed
    return NONE if behind in (i, wide(s.nodes[i].prev)) else behind


@inner
def propose_step(s: Shop, allowance: float, screened: bool) -> tuple[int, int, int, int, float]:
    """A step, or none, with its new way and neighbours, and how much more the plan may cost after the move."""
    run, count = s.run[0], len(s.sequence)
    nothing = NONE, NONE, NONE, NONE, 0.0
    critical = (run.late > 0 or run.excess > 0) and uniform(run) < 0.9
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
    w, delay, modes = wide(node.mode), 0, step.modes_to - step.modes_from
    if modes > 1 and uniform(run) < 0.5:
        w = step.modes_from + below(run, modes - 1)
        w += w >= node.mode
    mode, old = s.modes[w], s.modes[node.mode]
    if run.late > 0 and mode.station != run.nobody and old.station != run.nobody:
        # Needless minutes on a workstation do no harm at once, but take the room that later moves need.
        allowance -= run.thrift * (mode.setup + mode.run - old.setup - old.run)
    if mode.station != old.station:
        if screened:
            behind, delay = _least_delay(s, i, w)
        else:
            behind = _about_now(s, i, w)
    elif w != node.mode:
        behind = node.prev
    elif node.crew_prev < count and s.times[node.crew_prev].freed == s.times[i].ready > s.times[node.prev].end:
        return nothing if s.steps[node.crew_prev].fixed else (i, w, count, wide(node.crew_prev), allowance)
    elif node.prev == run.nobody:
        return nothing
    else:
        behind = _turn_in_block(s, k) if critical else _turn_nearby(s, i)
        if behind == NONE:
            return nothing
        if screened:
            delay = _delay_in_queue(s, i, behind)
    order = s.orders[step.order]
    slope = order.late_rate + (run.steep if s.times[count + step.order].end + delay > order.limit else 0.0)
    if screened and (delay > 0 or not critical) and max(0, delay) * slope > allowance + node.cost - mode.cost:
        return nothing
    ahead = s.nodes[behind].next
    return i, w, wide(behind), wide(node.next if ahead == i else ahead), allowance


@inner
def propose_orders(s: Shop) -> tuple[int, int]:
    """An order to take out and one to fit in. Either may be none, and they may be the same."""
    run, count = s.run[0], len(s.sequence)
    o = below(run, len(s.orders))
    if uniform(run) < 0.7:
        for _ in range(20):
            if s.nodes[count + o].mode == NONE:
                break
            o = below(run, len(s.orders))
    if s.nodes[count + o].mode != NONE:
        return o, NONE if s.orders[o].optional and uniform(run) < 0.3 else o
    if not s.orders[o].optional:
        return NONE, NONE
    rival = below(run, len(s.orders))
    return rival if s.orders[rival].optional and uniform(run) < 0.7 else NONE, o
