"""Keeps times and costs true after a change."""

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import arrival, changeover, lag, retreat, span, start_and_end
from earnshop_models.engine.kernels.compiler import inlined, inner, wide
from earnshop_models.engine.kernels.loads import reopen_load_before, time_shared
from earnshop_models.engine.kernels.pools import empty_pools, take_units
from earnshop_models.engine.kernels.tables import ABSENT, FAR, GENERAL, IN_SHIFTS, NONE, PLAIN, SHARED, SearchArrays
from earnshop_models.engine.kernels.trial import charge, touch


@inner
def refresh(s: SearchArrays, i: int) -> None:
    """Works out what follows from a step's mode and neighbours, and has it timed again."""
    run, node, step = s.run[0], touch(s, i), s.steps[i]
    run.lowest = min(run.lowest, node.pos)
    s.times[i].ready = NONE
    run.changes -= node.changes
    if node.mode == NONE:
        node.kind, node.changes = ABSENT, 0
        charge(s, node, 0.0, 0)
        return
    mode, earlier = s.modes[node.mode], s.steps[node.prev]
    out_of_turn = (
        earlier.published_start > step.published_start
        and earlier.published_station == step.published_station == mode.station
    )
    node.change, node.changes = changeover(s, mode, wide(node.prev), i), int(mode.changed) + int(out_of_turn)
    run.changes += node.changes
    charge(s, node, mode.cost + node.change * mode.rate + out_of_turn * run.change_cost, wide(node.excess))
    node.minutes, node.release, node.hours = mode.setup + mode.run + node.change, mode.release, mode.run_hours
    node.before, node.lag, waits = run.nobody, 0, 0
    for link in range(step.before_from, step.before_to):
        if s.nodes[s.links[link]].mode != NONE:
            node.before, node.lag = s.links[link], lag(s, s.links[link], mode)
            waits += 1
    if mode.shared:
        node.kind = SHARED
        reopen_load_before(s, i)
    elif waits > 1 or mode.crew != run.nobody or step.unbreakable or step.start_by < FAR or mode.return_hours != NONE:
        node.kind = GENERAL
    else:
        node.kind = PLAIN if mode.run_hours == NONE else IN_SHIFTS


@inlined
def _time_in_general(s: SearchArrays, i: int) -> None:
    """Times a step that has an operator, a pin, a supplier or several steps to wait for, or is unbreakable."""
    node, step, times = s.nodes[i], s.steps[i], s.times[i]
    mode, operator_free = s.modes[node.mode], s.times[node.crew_prev].freed
    ready = max(arrival(s, i, mode)[0], s.times[node.prev].end, 0 if step.running else operator_free)
    if ready != times.ready or step.running:
        start, set_up, end = span(s, i, mode, ready, wide(node.change))
        # The floor may have one operator on two operations, who is then free when both are over.
        times.ready, times.start, times.freed, times.end = (
            ready,
            start,
            max(set_up if mode.setup_only else end, operator_free),
            end,
        )
        if max(0, start - step.start_by) != node.excess:
            charge(s, touch(s, i), node.cost, max(0, start - step.start_by))
    s.run[0].work += parameters.WORK_TIME_GENERAL


@inlined
def is_late(s: SearchArrays, order: int) -> bool:
    """Whether an order finishes after its due date or its limit."""
    late: bool = s.times[len(s.sequence) + order].end > min(s.orders[order].due, s.orders[order].limit)
    return late


@inlined
def _total(s: SearchArrays, o: int) -> None:
    """Brings an order's finish up to date, and with it its cost of time or of being left out."""
    i, order = len(s.sequence) + o, s.orders[o]
    finish = -FAR
    if s.nodes[i].mode != NONE:
        finish = 0
        for link in range(order.ends_from, order.ends_to):
            if s.nodes[s.links[link]].kind != ABSENT:
                finish = max(finish, s.times[s.links[link]].end + s.steps[s.links[link]].wait)
    if finish == s.times[i].end:
        return
    s.run[0].late -= is_late(s, o)
    s.run[0].sooner += order.sooner_rate * (max(0, finish) - max(0, s.times[i].end))
    s.times[i].end = finish
    s.run[0].late += is_late(s, o)
    late = max(0, finish - order.due)
    cost = order.value if finish < 0 else late * order.late_rate + (late > 0) * order.breach + finish * order.flow_rate
    charge(s, touch(s, i), cost, max(0, finish - order.limit))


@inlined
def time_quickly(s: SearchArrays, i: int) -> int:
    """Times a step that is PLAIN or IN_SHIFTS. Returns the work that its shifts took."""
    node, own = s.nodes[i], s.times[i]
    ready = max(s.times[node.before].end + node.lag, s.times[node.prev].end, node.release)
    if node.kind == PLAIN:
        own.ready, own.start, own.end = ready, ready, min(ready + node.minutes, FAR)
    elif ready != own.ready:
        own.ready = ready
        own.start, own.end = start_and_end(s, wide(node.hours), wide(ready), wide(node.minutes))
        return parameters.WORK_TIME_IN_SHIFTS
    return 0


@inlined
def _time_unshared(s: SearchArrays, pos: int) -> int:
    """Times steps from a position on, up to the next SHARED one. Returns that one's position."""
    work = 0
    while pos < len(s.sequence):
        node = s.nodes[s.sequence[pos]]
        if node.kind <= IN_SHIFTS:
            work += time_quickly(s, wide(s.sequence[pos]))
        elif node.kind == GENERAL:
            _time_in_general(s, wide(s.sequence[pos]))
        elif node.kind == SHARED:
            break
        pos += 1
    s.run[0].work += work
    return pos


@inlined
def _take_units_before(s: SearchArrays, stop: int) -> None:
    """Brings the pools to what the steps before a position leave, and the loads that those steps begin."""
    empty_pools(s)
    for pos in range(stop):
        i = wide(s.sequence[pos])
        if s.nodes[i].kind == SHARED and not s.nodes[s.nodes[i].prev].with_next:
            while True:
                take_units(s, i)
                if not s.nodes[i].with_next:
                    break
                i = wide(s.nodes[i].next)


@inner
def retime(s: SearchArrays) -> None:
    """Starts each step as early as it can, from the first position that has changed, and totals the orders."""
    run, count, pos = s.run[0], len(s.sequence), s.run[0].lowest
    work = parameters.WORK_TIME_STEP * max(0, count - pos)
    if len(s.pools) and pos < count:
        _take_units_before(s, pos)
    while True:
        pos = _time_unshared(s, pos)
        if pos >= count:
            break
        if not s.nodes[s.nodes[s.sequence[pos]].prev].with_next:
            time_shared(s, wide(s.sequence[pos]))
        pos += 1
    for o in range(len(s.orders)):
        _total(s, o)
    run.work += work + parameters.WORK_TIME_ORDER * len(s.orders)
    run.lowest = FAR


@inlined
def _slack_in_general(s: SearchArrays, i: int, end: int) -> None:
    node, step = s.nodes[i], s.steps[i]
    mode, minutes = s.modes[node.mode], node.minutes
    if mode.setup_only:
        end = retreat(s, mode.run_hours, end, mode.run)
        minutes -= mode.run
    start = retreat(s, mode.setup_hours, min(end, s.slack[node.crew_next].start), minutes)
    if node.with_next:
        start = min(start, s.slack[node.next].start)
    s.slack[i].start = start = min(start, max(step.start_by, s.times[i].start))
    for link in range(step.before_from, step.before_to):
        if s.nodes[s.links[link]].mode != NONE:
            before = s.slack[s.links[link]]
            before.end = min(before.end, start - lag(s, s.links[link], mode))


@inner
def find_slack(s: SearchArrays) -> None:
    """Works out how late each step can be before an order is late, or later than it is."""
    run, count, nodes, slack = s.run[0], len(s.sequence), s.nodes, s.slack
    work = parameters.WORK_SLACK_STEP * count
    for i in range(count):
        slack[i].start = slack[i].end = FAR
    for o in range(len(s.orders)):
        order = s.orders[o]
        # What taking an order out has gained the others is there to be spent on fitting it in again.
        finish = max(s.times[count + o].end, s.kept_times[count + o].end)
        for link in range(order.ends_from, order.ends_to):
            slack[s.links[link]].end = max(min(order.due, order.limit), finish) - s.steps[s.links[link]].wait
    for pos in range(count - 1, -1, -1):
        i = s.sequence[pos]
        node, own = nodes[i], slack[i]
        end = min(own.end, slack[node.next].start)
        if node.kind == PLAIN:
            own.start = end - node.minutes
        elif node.kind == IN_SHIFTS:
            own.start = retreat(s, node.hours, end, node.minutes)
            work += parameters.WORK_SLACK_IN_SHIFTS
        else:
            if node.kind != ABSENT:
                _slack_in_general(s, wide(s.sequence[pos]), own.end if node.with_next else end)
                work += parameters.WORK_SLACK_GENERAL
            continue
        before = slack[node.before]
        before.end = min(before.end, own.start - node.lag)
    run.work += work
    run.stale = 0
