"""A first plan from nothing, by dispatching."""

from earnshop_models.planning.kernels.clock import arrival, changeover, span
from earnshop_models.planning.kernels.compiler import inlined, inner
from earnshop_models.planning.kernels.insertion import pick_routing
from earnshop_models.planning.kernels.tables import FAR, NONE, Shop, Table


@inlined
def _sift(heap: Table, keys: Table, size: int, i: int, hole: int) -> None:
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
def _rank(s: Shop, haste: float) -> None:
    """Picks routings, and gives each of their steps a latest start and a count of the steps that it waits for."""
    count = len(s.sequence)
    s.path[:] = NONE
    for o in range(len(s.orders)):
        if not s.orders[o].optional:
            s.nodes[count + o].way = 0
            for job in range(s.orders[o].jobs_from, s.orders[o].jobs_to):
                routing = s.routings[pick_routing(s, job, haste, 0.0)]
                s.path[routing.first : routing.stop] = 0
    for i in range(count - 1, -1, -1):
        if s.path[i] != NONE:
            step = s.steps[i]
            end, minutes = int(min(s.orders[step.order].due, s.orders[step.order].limit)), FAR
            for link in range(step.after_from, step.after_to):
                if s.path[s.links[link]] != NONE:
                    end = min(end, s.slack[s.links[link]].start - step.wait)
                    s.path[s.links[link]] += 1
            for w in range(step.ways_from, step.ways_to):
                minutes = min(minutes, s.ways[w].setup + s.ways[w].run)
            s.slack[i].start = min(end - minutes, step.start_by)


@inner
def dispatch(s: Shop, keys: Table, haste: float, urgency: float, thrift: float) -> None:
    """Gives every step of the firm orders a way, and in `keys` its start.

    The step that can start first goes next; `urgency` weighs its latest start against that. It takes the way that
    ends first; `thrift` weighs the way's minutes against that.
    """
    nobody, heap, waiting, size = s.run[0].nobody, s.scratch, s.path, 0
    _rank(s, haste)
    for i in range(len(s.sequence)):
        if waiting[i] == 0:
            keys[i] = -2.0 * FAR if s.steps[i].running else urgency * s.slack[i].start
            size += 1
            _sift(heap, keys, size, i, size - 1)
    while size > 0:
        i = heap[0]
        node, least = s.nodes[i], 1e300
        for w in range(s.steps[i].ways_from, s.steps[i].ways_to):
            way = s.ways[w]
            last, helped = s.nodes[way.station].prev, s.nodes[way.crew].crew_prev
            ready = max(arrival(s, i, way)[0], s.nodes[last].end, s.nodes[helped].freed)
            change = changeover(s, way, last, i)
            start, set_up, end = span(s, i, way, ready, change)
            score = way.cost + change * way.rate + haste * (end + thrift * (change + way.setup + way.run))
            if score < least:
                least = score
                node.way, node.start, node.end, node.change = w, start, end, change
                node.freed = set_up if way.setup_only else end
        key = node.start + node.change + urgency * s.slack[i].start
        if key > keys[i] and not s.steps[i].running:
            keys[i] = key
            _sift(heap, keys, size, i, 0)
            continue
        size -= 1
        _sift(heap, keys, size, heap[size], 0)
        keys[i] = node.start
        way = s.ways[node.way]
        if way.station != nobody:
            s.nodes[way.station].prev = i
        if way.crew != nobody:
            s.nodes[way.crew].crew_prev = i
        for link in range(s.steps[i].after_from, s.steps[i].after_to):
            after = s.links[link]
            if waiting[after] > 0:
                waiting[after] -= 1
                if waiting[after] == 0:
                    keys[after] = node.start + urgency * s.slack[after].start
                    size += 1
                    _sift(heap, keys, size, after, size - 1)
