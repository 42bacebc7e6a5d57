"""Keeps times and costs true after a change, and can take the change back."""

from earnshop_models.planning.kernels.clock import arrival, changeover, lag, retreat, span
from earnshop_models.planning.kernels.compiler import inlined, inner
from earnshop_models.planning.kernels.tables import FAR, NONE, Shop, Table


@inlined
def begin(s: Shop) -> None:
    run = s.run[0]
    run.stamp = run.stamp % FAR + 1
    run.touched, run.kept_cost, run.kept_excess, run.kept_late = 0, run.cost, run.excess, run.late


@inlined
def touch(s: Shop, i: int) -> Table:
    """The node, saved first so that it may be changed."""
    run, node = s.run[0], s.nodes[i]
    if node.stamp != run.stamp:
        s.saved[run.touched] = node
        s.touched[run.touched] = i
        run.touched += 1
        node.stamp = run.stamp
    return node


@inlined
def undo(s: Shop) -> None:
    run = s.run[0]
    for k in range(run.touched):
        i = s.touched[k]
        s.nodes[i] = s.saved[k]
        if i < len(s.sequence):
            s.sequence[s.nodes[i].pos] = i
    run.touched, run.cost, run.excess, run.late = 0, run.kept_cost, run.kept_excess, run.kept_late


@inlined
def soil(s: Shop, i: int) -> None:
    """Has a step timed again. Its position must not change before that."""
    if i < len(s.sequence):
        run, pos = s.run[0], s.nodes[i].pos
        s.dirty[pos] = 1
        run.lowest, run.highest = min(run.lowest, pos), max(run.highest, pos)


@inlined
def soil_order(s: Shop, order: int) -> None:
    run = s.run[0]
    if not s.dirty[len(s.sequence) + order]:
        s.dirty[len(s.sequence) + order] = 1
        s.ends[run.ends] = order
        run.ends += 1


@inlined
def soil_following(s: Shop, i: int) -> None:
    step = s.steps[i]
    for link in range(step.after_from, step.after_to):
        soil(s, s.links[link])
    if step.after_from == step.after_to:
        soil_order(s, step.order)


@inlined
def charge(s: Shop, node: Table, cost: float, excess: int) -> None:
    run = s.run[0]
    run.cost += cost - node.cost
    run.excess += excess - node.excess
    node.cost, node.excess = cost, excess


@inlined
def _time_step(s: Shop, i: int) -> None:
    node, step = touch(s, i), s.steps[i]
    way = s.ways[node.way]
    ready, cause = arrival(s, i, way)
    node.ready = ready
    if s.nodes[node.prev].end > ready:
        ready, cause = s.nodes[node.prev].end, node.prev
    if s.nodes[node.crew_prev].freed > ready and not step.running:
        ready, cause = s.nodes[node.crew_prev].freed, node.crew_prev
    change = changeover(s, way, node.prev, i)
    start, set_up, end = span(s, i, way, ready, change)
    cost, before = way.cost + change * way.rate, s.steps[node.prev]
    if before.turn > step.turn and before.home == step.home == way.station:
        cost += s.run[0].change_cost
    charge(s, node, cost, max(0, start - step.start_by))
    # The floor may have one operator on two operations, who is then free when both are over.
    freed = max(set_up if way.setup_only else end, s.nodes[node.crew_prev].freed)
    if end != node.end or freed != node.freed:
        soil_following(s, i)
        soil(s, node.next)
        soil(s, node.crew_next)
    node.start, node.freed, node.end, node.change, node.cause = start, freed, end, change, cause


@inlined
def is_late(order: Table, node: Table) -> bool:
    late: bool = node.end > min(order.due, order.limit)
    return late


@inlined
def _total_order(s: Shop, o: int) -> None:
    node, order = touch(s, len(s.sequence) + o), s.orders[o]
    s.run[0].late -= is_late(order, node)
    finish, cause = 0, NONE
    for link in range(order.ends_from, order.ends_to):
        last = s.nodes[s.links[link]]
        if last.way != NONE and last.end >= finish:
            finish, cause = last.end, s.links[link]
    node.end, node.cause = finish, cause
    if node.way == NONE:
        node.end = -FAR
        charge(s, node, order.value, 0)
    else:
        late = max(0, finish - order.due)
        cost = late * order.late_rate + (late > 0) * order.breach + finish * order.haste
        charge(s, node, cost, max(0, finish - order.limit))
    s.run[0].late += is_late(order, node)


@inner
def retime(s: Shop) -> None:
    run = s.run[0]
    pos, timed = run.lowest, 0
    while pos <= run.highest:
        if s.dirty[pos]:
            s.dirty[pos] = 0
            if s.nodes[s.sequence[pos]].way != NONE:
                _time_step(s, s.sequence[pos])
                timed += 1
        pos += 1
    for k in range(run.ends):
        s.dirty[len(s.sequence) + s.ends[k]] = 0
        _total_order(s, s.ends[k])
    run.work += timed + run.ends + (pos - run.lowest) // 16
    run.lowest, run.highest, run.ends = FAR, NONE, 0


@inner
def find_slack(s: Shop) -> None:
    """How late each step can be before an order is late, or later than it is."""
    run, count = s.run[0], len(s.sequence)
    for pos in range(run.stale, -1, -1):
        i = s.sequence[pos]
        node, step = s.nodes[i], s.steps[i]
        if node.way == NONE:
            s.slack[i].start = s.slack[i].end = FAR
            continue
        end = FAR
        for link in range(step.after_from, step.after_to):
            after = s.links[link]
            if s.nodes[after].way != NONE:
                end = min(end, s.slack[after].start - lag(s, i, s.ways[s.nodes[after].way]))
        if end == FAR:
            order = s.orders[step.order]
            end = max(min(order.due, order.limit), s.nodes[count + step.order].end)
        s.slack[i].end = end
        way = s.ways[node.way]
        end = min(end, s.slack[node.next].start)
        relief = s.slack[node.crew_next].start
        if way.setup_hours == NONE and relief == FAR:
            start = end - way.run - way.setup - node.change
        else:
            end = end if way.setup_only else min(end, relief)
            set_up = min(relief, retreat(s.windows, s.first_window, way.run_hours, end, way.run))
            start = retreat(s.windows, s.first_window, way.setup_hours, set_up, way.setup + node.change)
        s.slack[i].start = min(start, max(step.start_by, node.start))
    run.work += (run.stale + 1) // 2
    run.stale = NONE
