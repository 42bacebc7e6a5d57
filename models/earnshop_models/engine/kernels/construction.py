"""Plans by dispatching: a first plan from nothing, or the published one again with the delayed steps overtaken."""

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import arrival, changeover
from earnshop_models.engine.kernels.compiler import entry, inlined, wide
from earnshop_models.engine.kernels.insertion import pick_routing
from earnshop_models.engine.kernels.pools import empty_pools, span_in_pools, take_units
from earnshop_models.engine.kernels.tables import FAR, NONE, Keys, SearchArrays, Table


@inlined
def _sift(heap: Table, keys: Keys, size: int, i: int, hole: int) -> None:
    """Fills a hole in a binary heap with `i`."""
    while hole > 0 and keys[heap[(hole - 1) // 2]] > keys[i]:
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and keys[heap[child + 1]] < keys[heap[child]]
        if keys[heap[child]] >= keys[i]:
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = i


@inlined
def _set_latest_starts(s: SearchArrays, finish_weight: float) -> None:
    """Picks routings, and gives each of their steps a latest start and a count of the steps that it waits for."""
    count = len(s.sequence)
    for i in range(count):
        s.path[i] = NONE
    for o in range(len(s.orders)):
        if not s.orders[o].optional:
            s.nodes[count + o].mode = 0
            for lot in range(s.orders[o].lots_from, s.orders[o].lots_to):
                routing = s.routings[pick_routing(s, lot, finish_weight, 0.0)]
                for i in range(routing.first, routing.stop):
                    s.path[i] = 0
    for i in range(count - 1, -1, -1):
        if s.path[i] != NONE:
            step = s.steps[i]
            end, minutes = int(min(s.orders[step.order].due, s.orders[step.order].limit)), FAR
            for link in range(step.after_from, step.after_to):
                if s.path[s.links[link]] != NONE:
                    end = min(end, s.slack[s.links[link]].start - step.wait)
                    s.path[s.links[link]] += 1
            for m in range(step.modes_from, step.modes_to):
                minutes = min(minutes, s.modes[m].setup + s.modes[m].run)
            s.slack[i].start = min(end - minutes, step.start_by)


@inlined
def _key(s: SearchArrays, i: int, start: int, change: int, due_weight: float, in_turn: bool) -> float:
    """A step's priority. The lowest goes first."""
    step = s.steps[i]
    if step.fixed:
        return float(s.nodes[i].pos) - 4.0 * FAR
    return float(
        (step.published_start if in_turn and start <= step.published_start else start + change)
        + due_weight * s.slack[i].start
    )


@inlined
def _choose_mode(
    s: SearchArrays, i: int, finish_weight: float, duration_weight: float, move_weight: float, in_turn: bool
) -> None:
    """Gives a step the mode that scores best at the end of the queues as they are."""
    node, times, step, least = s.nodes[i], s.times[i], s.steps[i], 1e300
    for m in range(node.mode if step.fixed else step.modes_from, node.mode + 1 if step.fixed else step.modes_to):
        mode = s.modes[m]
        last, operator_free = wide(s.nodes[mode.station].prev), s.nodes[mode.crew].crew_prev
        ready = max(arrival(s, i, mode)[0], s.times[last].end, s.times[operator_free].freed)
        change = changeover(s, mode, last, i)
        start, set_up, end, _ = span_in_pools(s, i, mode, ready, change)
        minutes = (
            end + in_turn * max(0, step.published_start - start) + duration_weight * (change + mode.setup + mode.run)
        )
        score = (
            mode.cost
            + change * mode.rate
            + finish_weight * (minutes + move_weight * (mode.station != step.published_station))
        )
        if score < least:
            least = score
            node.mode, times.start, times.end, node.change = m, start, end, change
            times.freed = set_up if mode.setup_only else end
    s.run[0].work += parameters.WORK_DISPATCH_MODE * (1 + step.modes_to - step.modes_from)


@entry
def dispatch(
    s: SearchArrays,
    keys: Keys,
    finish_weight: float,
    due_weight: float,
    duration_weight: float,
    move_weight: float,
    in_turn: bool,
    in_pace: bool,
) -> None:
    """Plans the firm orders by a priority rule: gives each step a mode, and in `keys` its start.

    The step that can start first goes next, in the mode that ends first. `engine.parameters.DispatchRule` explains the
    weights. Here `move_weight` is in minutes, and `finish_weight` is the money that a minute is worth. With
    `in_pace`, `keys` brings the times that stand in for the latest starts.
    """
    nobody, heap, waiting, size = s.run[0].nobody, s.scratch, s.path, wide(0)
    _set_latest_starts(s, finish_weight)
    if in_pace:
        for i in range(len(s.sequence)):
            s.slack[i].start = min(keys[i], s.steps[i].start_by)
    empty_pools(s)
    for i in range(len(s.sequence)):
        s.nodes[i].with_next = False
    for head in range(len(s.sequence) + len(s.orders), nobody):
        s.nodes[head].prev = s.nodes[head].crew_prev = head
    for i in range(len(s.sequence)):
        if waiting[i] == 0:
            keys[i] = _key(s, i, wide(0), wide(0), due_weight, in_turn)
            size += 1
            _sift(heap, keys, size, i, size - 1)
    while size > 0:
        i = wide(heap[0])
        node, key = s.nodes[i], keys[i]
        _choose_mode(s, i, finish_weight, duration_weight, move_weight, in_turn)
        keys[i] = _key(s, i, wide(s.times[i].start), wide(node.change), due_weight, in_turn)
        if keys[i] > key:
            _sift(heap, keys, size, i, wide(0))
            continue
        size -= 1
        _sift(heap, keys, size, wide(heap[size]), wide(0))
        keys[i] = s.times[i].start
        mode = s.modes[node.mode]
        take_units(s, i)
        if mode.station != nobody:
            s.nodes[mode.station].prev = i
        if mode.crew != nobody:
            s.nodes[mode.crew].crew_prev = i
        for link in range(s.steps[i].after_from, s.steps[i].after_to):
            after = wide(s.links[link])
            if waiting[after] > 0:
                waiting[after] -= 1
                if waiting[after] == 0:
                    keys[after] = _key(s, after, wide(s.times[i].start), wide(0), due_weight, in_turn)
                    size += 1
                    _sift(heap, keys, size, after, size - 1)
