"""Estimates what would follow from putting a step in a gap of a workstation's queue."""

from typing import NamedTuple

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import advance, changeover, span
from earnshop_models.engine.kernels.compiler import inlined, inner, wide
from earnshop_models.engine.kernels.loads import are_alike, own_cost
from earnshop_models.engine.kernels.pools import first_need
from earnshop_models.engine.kernels.tables import FAR, NONE, SearchArrays, Table


class Gap(NamedTuple):
    """A step's times in a gap, what it costs there, and what it does to other work."""

    start: int
    end: int
    cost: float
    pushed: int
    """Minutes by which other work starts later."""
    harm: int
    """Minutes by which other work is later than its slack allows."""
    retry: int
    """From this time on it would not push the work that it pushes in a pool. FAR if there is none."""


@inlined
def _first_in_the_way(s: SearchArrays, i: int, claim: Table, needed: int, until: int) -> tuple[int, int]:
    """The first listed hold that leaves too few units for a claim, and when the first units come back after that."""
    spare, soonest, its_units = s.pools[claim.pool].capacity - claim.units, wide(FAR), wide(0)
    h = wide(s.pools[claim.pool].first_hold if needed < until else NONE)
    while h != NONE and (s.holds[h].start < until or s.steps[s.holds[h].step].fixed):
        hold = s.holds[h]
        s.run[0].work += parameters.WORK_SCAN_HOLD
        if hold.until > needed and hold.step != i:
            if hold.start >= soonest and not s.steps[hold.step].fixed:
                spare, soonest = spare + its_units, wide(FAR)
            if hold.until < soonest:
                soonest, its_units = wide(hold.until), wide(hold.units)
            spare -= hold.units
            if spare < 0:
                return h, soonest
        h = wide(hold.next)
    return NONE, FAR


@inner
def _gap_in_pools(s: SearchArrays, i: int, m: int, ready: int, change: int) -> tuple[Gap, int]:
    """The first time from `ready` on at which a mode's pools have its units, and the end of its setup then."""
    mode = s.modes[m]
    while True:
        start, set_up, end = span(s, i, mode, ready, change)
        ready, pushed, harm, retry = start, 0, 0, FAR
        for c in range(mode.claims_from, mode.claims_to):
            needed, shuts = first_need(s, s.claims[c], start)
            until = set_up if s.claims[c].setup_only else end
            h, soonest = _first_in_the_way(s, i, s.claims[c], needed, until)
            if h == NONE:
                continue
            hold = s.holds[h]
            if hold.start <= start or s.steps[hold.step].fixed:
                ready = max(ready, min(soonest, shuts))
            else:
                pushed, harm = max(pushed, until - hold.start), max(harm, until - s.slack[hold.step].start)
                retry = min(retry, soonest, shuts)
        if ready == start or start >= FAR:
            return Gap(start=start, end=end, cost=0.0, pushed=pushed, harm=harm, retry=retry), set_up


@inlined
def next_of_operator(s: SearchArrays, j: int, time: int) -> int:
    """Goes along an operator's queue, from node `j` to the first step that may make way at that time."""
    while j < len(s.sequence) and (s.times[j].start < time or s.steps[j].fixed):
        j = wide(s.nodes[j].crew_next)
    return j


@inner
def gap_between(s: SearchArrays, i: int, m: int, behind: int, ahead: int, crew_ahead: int, time: int) -> Gap:
    """Step `i` in mode `m` between two nodes of a workstation's queue, before one of its operator's, from `time` on."""
    mode = s.modes[m]
    time = max(time, s.times[s.nodes[crew_ahead].crew_prev].freed)
    change, pushed, harm, retry = changeover(s, mode, behind, i), 0, 0, FAR
    if mode.claims_to > mode.claims_from:
        found, set_up = _gap_in_pools(s, i, m, time, change)
        start, end, pushed, harm, retry = found.start, found.end, found.pushed, found.harm, found.retry
    else:
        start, set_up, end = span(s, i, mode, time, change)
    crew_ahead = wide(s.nodes[i].crew_next) if crew_ahead == i else crew_ahead
    harm = max(harm, (set_up if mode.setup_only else end) - s.slack[crew_ahead].start)
    if ahead < len(s.sequence):
        its, starts = s.modes[s.nodes[ahead].mode], s.times[ahead].start
        more = changeover(s, its, i, ahead) - s.nodes[ahead].change if mode.table != NONE else 0
        change, pushed = change + more, max(pushed, end + more - starts)
        # A longer changeover takes working minutes, and begins only once the work is there.
        as_if_from = advance(s, wide(its.setup_hours), max(end, starts), more) if more > 0 else end + more
        harm = max(harm, as_if_from - s.slack[ahead].start)
    harm += max(0, start - s.steps[i].start_by)
    s.run[0].work += parameters.WORK_TRY_GAP
    return Gap(start=start, end=end, cost=mode.cost + change * mode.rate, pushed=pushed, harm=harm, retry=retry)


@inner
def gap_in_load(s: SearchArrays, i: int, m: int, last: int, ready: int) -> Gap:
    """Step `i` in mode `m` in the load that ends with step `last`. It starts at FAR where it cannot join that."""
    mode, j = s.modes[m], last
    longest, pieces, cost, latest = mode, wide(mode.pieces), 0.0, wide(s.slack[s.nodes[last].next].start)
    while True:
        its = s.modes[s.nodes[j].mode]
        pieces, cost, latest = pieces + its.pieces, max(cost, own_cost(s, its)), min(latest, s.slack[j].end)
        if its.setup + its.run > longest.setup + longest.run:
            longest = its
        if j == i or not s.nodes[s.nodes[j].prev].with_next:
            break
        j = wide(s.nodes[j].prev)
    s.run[0].work += parameters.WORK_TRY_GAP
    delays_fixed_work = s.steps[j].fixed and ready > s.times[j].start
    if j == i or pieces > mode.capacity or delays_fixed_work or not are_alike(s, i, mode, j):
        return Gap(start=FAR, end=FAR, cost=0.0, pushed=0, harm=0, retry=FAR)
    start, _, end = span(s, i, longest, max(ready, s.times[j].start), wide(s.nodes[j].change))
    harm = max(0, end - max(latest, s.times[j].end)) + max(0, start - s.steps[i].start_by)
    cost = mode.cost - min(cost, own_cost(s, mode))
    return Gap(start=start, end=end, cost=cost, pushed=end - s.times[j].end, harm=harm, retry=FAR)
