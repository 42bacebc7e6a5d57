"""Loads: steps that follow each other in a workstation's queue, and are done together.

A load starts when all its steps are ready, takes the longest of their times, and is paid for once. It is timed at its
first step, so a step joins it only if all that it waits for comes before that one in the sequence.
"""

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import arrival
from earnshop_models.engine.kernels.compiler import inlined, inner, wide
from earnshop_models.engine.kernels.pools import span_in_pools, take_units
from earnshop_models.engine.kernels.tables import NONE, ModeRow, SearchArrays
from earnshop_models.engine.kernels.trial import charge, touch


@inlined
def first_of_load(s: SearchArrays, i: int) -> int:
    """The first step of the load that a step was in when it was last timed."""
    while s.nodes[s.nodes[i].prev].with_next:
        i = wide(s.nodes[i].prev)
    return i


@inlined
def reopen_load_before(s: SearchArrays, i: int) -> None:
    """Has the load before a step timed again, since the step may join or leave it."""
    before = wide(s.nodes[i].prev)
    if before < len(s.sequence) and s.modes[s.nodes[before].mode].capacity:
        s.run[0].lowest = min(s.run[0].lowest, s.nodes[first_of_load(s, before)].pos)


@inner
def are_alike(s: SearchArrays, i: int, mode: ModeRow, other: int) -> bool:
    """Whether step `i` in a mode could share a load with another step on that workstation, if there is room."""
    step, its = s.steps[i], s.steps[other]
    if step.running or (its.running and not (its.loading and arrival(s, i, mode)[0] == 0)):
        return bool(step.running and its.running)
    its_mode = s.modes[s.nodes[other].mode]
    return bool(
        step.traits == its.traits
        and (step.unbreakable == its.unbreakable or its.running)
        and mode.claims_from == its_mode.claims_from
        and mode.pieces + its_mode.pieces <= mode.capacity
    )


@inlined
def _may_join(s: SearchArrays, j: int, first: int, pieces: int) -> bool:
    if j >= len(s.sequence) or not s.nodes[j].joins:
        return False
    step, mode = s.steps[j], s.modes[s.nodes[j].mode]
    for link in range(step.before_from, step.before_to):
        before = s.nodes[s.links[link]]
        if before.mode != NONE and before.pos >= s.nodes[first].pos:
            return False
    return are_alike(s, j, mode, first) and bool(step.running or pieces + mode.pieces <= mode.capacity)


@inlined
def own_cost(s: SearchArrays, mode: ModeRow) -> float:
    """A mode's cost without that of changing the published plan."""
    return float(mode.cost - mode.changed * s.run[0].change_cost)


@inner
def time_shared(s: SearchArrays, first: int) -> None:
    """Times a step that takes units of pools, together with the steps that join its load."""
    run, node, count = s.run[0], s.nodes[first], len(s.sequence)
    ready, blocker = wide(s.times[node.prev].end), node.prev if node.prev < count else NONE
    operator_free = s.times[node.crew_prev].freed
    if operator_free > ready and not s.steps[first].running:
        ready, blocker = wide(operator_free), node.crew_prev
    i, longest, pieces, cost = first, s.modes[node.mode], wide(0), 0.0
    while True:
        mode = s.modes[s.nodes[i].mode]
        time, cause = arrival(s, i, mode)
        if time >= ready:
            ready, blocker = time, cause
        if mode.setup + mode.run > longest.setup + longest.run:
            longest = mode
        pieces, cost = pieces + mode.pieces, max(cost, own_cost(s, mode))
        goes_on = mode.capacity > 0 and _may_join(s, wide(s.nodes[i].next), first, pieces)
        if s.nodes[i].with_next != goes_on:
            touch(s, i).with_next = goes_on
        if not goes_on:
            break
        i = wide(s.nodes[i].next)
    start, set_up, end, holder = span_in_pools(s, first, longest, ready, wide(node.change))
    blocker, i = blocker if holder == NONE else holder, first
    while True:
        own, times, mode = s.nodes[i], s.times[i], s.modes[s.nodes[i].mode]
        times.ready, times.start, times.end = ready, start, end
        times.freed = max(set_up if mode.setup_only else end, operator_free)
        paid, excess = own.cost, max(0, start - s.steps[i].start_by)
        if mode.capacity:
            paid = cost * mode.pieces / pieces + own.change * mode.rate + own.changes * run.change_cost
        minutes = longest.setup + longest.run + node.change
        if own.blocker != blocker or own.minutes != minutes or own.cost != paid or own.excess != excess:
            charge(s, touch(s, i), paid, excess)
            own.blocker, own.minutes = blocker, minutes
        take_units(s, i)
        run.work += parameters.WORK_TIME_SHARED
        if not own.with_next:
            break
        i = wide(own.next)
