"""The changes that the search tries."""

from earnshop_models.planning.kernels.chance import below, uniform
from earnshop_models.planning.kernels.clock import arrival, changeover, span
from earnshop_models.planning.kernels.compiler import inlined, inner
from earnshop_models.planning.kernels.insertion import insert
from earnshop_models.planning.kernels.queues import move, take_out
from earnshop_models.planning.kernels.tables import FAR, NONE, Shop
from earnshop_models.planning.kernels.timing import find_slack, is_late, soil_order, touch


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
            if is_late(s.orders[o], s.nodes[count + o]):
                if chosen == 0:
                    i = s.nodes[count + o].cause
                    break
                chosen -= 1
    length = 0
    while 0 <= i < count and not s.steps[i].fixed:
        s.path[length] = i
        length += 1
        i = s.nodes[i].cause
    run.path_length, run.path_uses = length, 8
    run.work += (length + len(s.orders)) // 8


@inlined
def _delay_in_queue(s: Shop, i: int, behind: int) -> int:
    """An estimate of how much later than their slack allows things get, with `i` moved within its queue."""
    node, count = s.nodes[i], len(s.sequence)
    later = behind < count and s.nodes[behind].pos > node.pos
    before = node.prev if later else behind
    j = node.next if later else i
    last, beyond = (i, s.nodes[behind].next) if later else (node.prev, node.next)
    time, delay = int(s.nodes[before].end), -FAR
    while True:
        way = s.ways[s.nodes[j].way]
        _, _, time = span(s, j, way, max(time, s.nodes[j].ready), changeover(s, way, before, j))
        delay = max(delay, time - s.slack[j].end)
        if j == last:
            break
        before = j
        j = s.nodes[behind].next if j == i else i if j == behind else s.nodes[j].next
    if beyond < count:
        time += changeover(s, way, last, beyond) - s.nodes[beyond].change
    return max(delay, time - int(s.slack[beyond].start))


@inlined
def _least_delay(s: Shop, i: int, w: int) -> tuple[int, int]:
    """The step to go behind on another workstation, and the delay to expect."""
    run, count, way = s.run[0], len(s.sequence), s.ways[w]
    ready, _ = arrival(s, i, way)
    behind, best, least = way.station, way.station, FAR
    while True:
        ahead = s.nodes[behind].next
        if ahead >= count or (not s.steps[ahead].fixed and s.nodes[ahead].end > ready):
            _, _, end = span(s, i, way, max(ready, s.nodes[behind].end), changeover(s, way, behind, i))
            own = end - s.slack[i].end
            if own >= least:
                break
            if ahead < count:
                end += changeover(s, way, i, ahead) - s.nodes[ahead].change
            delay = max(own, end - s.slack[ahead].start)
            if delay < least:
                best, least = behind, delay
        if ahead >= count:
            break
        behind = ahead
    run.work += 3
    return best, least


@inlined
def _about_now(s: Shop, i: int, w: int) -> int:
    """A step to go behind on another workstation, between when `i` is ready and when it starts now."""
    node, count = s.nodes[i], len(s.sequence)
    time = node.ready + uniform(s.run[0]) * (node.end - node.ready)
    behind: int = s.ways[w].station
    while True:
        ahead = s.nodes[behind].next
        if ahead >= count or (not s.steps[ahead].fixed and s.nodes[ahead].end > time):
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
    if k in (first, last) or uniform(run) < 0.1:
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
    return NONE if behind in (i, s.nodes[i].prev) else behind


@inner
def move_step(s: Shop, allowance: float) -> bool:
    """Tries another turn or another way for one step. False where the move is not worth timing."""
    run, count = s.run[0], len(s.sequence)
    critical = (run.late > 0 or run.excess > 0) and uniform(run) < 0.9
    k = 0
    if critical:
        if run.path_uses <= 0:
            _trace_path(s)
        run.path_uses -= 1
        critical = run.path_length > 0
        k = below(run, run.path_length)
    i = int(s.path[k]) if critical else int(s.sequence[run.first_free + below(run, count - run.first_free)])
    node, step = s.nodes[i], s.steps[i]
    if node.way == NONE:
        return False
    # Slack foretells a move's cost only while it cannot be outweighed by gains to other late orders.
    screened = run.late <= 1 and uniform(run) < 0.98
    if screened and run.stale != NONE:
        find_slack(s)
    w, delay = int(node.way), 0
    ways = step.ways_to - step.ways_from
    if ways > 1 and uniform(run) < 0.5:
        w = step.ways_from + below(run, ways - 1)
        w += w >= node.way
    if s.ways[w].station != s.ways[node.way].station:
        if screened:
            behind, delay = _least_delay(s, i, w)
        else:
            behind = _about_now(s, i, w)
    elif w != node.way:
        return move(s, i, w, int(node.prev), int(node.next))
    elif node.cause == node.crew_prev and node.cause != node.prev:
        return not s.steps[node.cause].fixed and move(s, i, w, count, int(node.cause))
    elif node.prev == run.nobody:
        return False
    else:
        behind = _turn_in_block(s, k) if critical else _turn_nearby(s, i)
        if behind == NONE:
            return False
        if screened:
            delay = _delay_in_queue(s, i, behind)
    if delay > 0:
        order = s.orders[step.order]
        slope = order.late_rate + (run.steep if s.nodes[count + step.order].end + delay > order.limit else 0.0)
        if delay * slope > allowance + node.cost - s.ways[w].cost:
            return False
    return move(s, i, w, behind, int(s.nodes[behind].next))


@inlined
def _drop(s: Shop, o: int) -> None:
    take_out(s, int(s.orders[o].steps_from), int(s.orders[o].steps_to))
    touch(s, len(s.sequence) + o).way = NONE
    soil_order(s, o)


@inner
def move_order(s: Shop, haste: float) -> bool:
    """Takes an order in, leaves one out, does both, or fits one in afresh."""
    run, count = s.run[0], len(s.sequence)
    o = below(run, len(s.orders))
    if uniform(run) < 0.7:
        for _ in range(20):
            if s.nodes[count + o].way == NONE:
                break
            o = below(run, len(s.orders))
    if s.nodes[count + o].way == NONE:
        if not s.orders[o].optional:
            return False
        rival = below(run, len(s.orders))
        if s.orders[rival].optional and uniform(run) < 0.7:
            _drop(s, rival)
    else:
        _drop(s, o)
        if s.orders[o].optional and uniform(run) < 0.3:
            return True
    insert(s, o, haste * 10.0 ** (4 * uniform(run) - 2), uniform(run) ** 2, 2.0 * uniform(run))
    return True
