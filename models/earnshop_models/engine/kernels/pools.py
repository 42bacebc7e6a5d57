"""Pools: operators who hand over or mind several workstations, and tools.

Steps are timed in the order of the sequence. Each waits until the steps before it have given back enough units, so a
pool needs to remember only its latest releases.
"""

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import span, window_at
from earnshop_models.engine.kernels.compiler import inlined, inner, wide
from earnshop_models.engine.kernels.tables import FAR, NONE, SHARED, ModeRow, SearchArrays, Table


@inlined
def first_need(s: SearchArrays, claim: Table, start: int) -> tuple[int, int]:
    """When work that starts then first needs a claim's units, and when that operator's shift ends."""
    if claim.hours == NONE:
        return start, FAR
    window = s.windows[window_at(s, claim.hours, start)]
    return max(start, window.opens), window.shuts


@inner
def span_in_pools(s: SearchArrays, i: int, mode: ModeRow, ready: int, change: int) -> tuple[int, int, int, int]:
    """`span` for a mode that waits for its pools. It also returns the step that it waits for there, if any."""
    blocker = NONE
    while True:
        start, set_up, end = span(s, i, mode, ready, change)
        ready = start
        for c in range(mode.claims_from, mode.claims_from if s.steps[i].running else mode.claims_to):
            claim = s.claims[c]
            needed, shuts = first_need(s, claim, start)
            spare = s.pools[claim.pool].capacity - claim.units
            for k in range(s.pools[claim.pool].releases if needed < (set_up if claim.setup_only else end) else 0):
                release = s.releases[claim.pool, k]
                spare -= release.units
                if spare < 0:
                    # After this shift the work may need that operator no more.
                    if release.time > needed and min(release.time, shuts) > ready:
                        ready, blocker = min(release.time, shuts), release.step
                    break
        if ready == start or start >= FAR:
            return start, set_up, end, blocker


@inlined
def _held_until(s: SearchArrays, i: int, claim: Table) -> int:
    """When a timed step gives a claim's units back, or NONE where it never needs them."""
    times = s.times[i]
    until: int = times.freed if claim.setup_only else times.end
    return until if first_need(s, claim, wide(times.start))[0] < until else NONE


@inlined
def _claims_end(s: SearchArrays, i: int) -> int:
    """The end of a step's range of claims. The range is empty where the step before it in its load has made them."""
    node = s.nodes[i]
    mode, earlier = s.modes[node.mode], s.nodes[node.prev]
    made = earlier.with_next and s.modes[earlier.mode].claims_from == mode.claims_from
    return int(mode.claims_from if made else mode.claims_to)


@inner
def take_units(s: SearchArrays, i: int) -> None:
    """Notes when a step that has just been timed gives its units back."""
    for c in range(s.modes[s.nodes[i].mode].claims_from, _claims_end(s, i)):
        claim = s.claims[c]
        pool, until = s.pools[claim.pool], _held_until(s, i, claim)
        k = pool.releases
        if until == NONE or (k == s.releases.shape[1] and s.releases[claim.pool, k - 1].time >= until):
            continue
        pool.releases = min(k + 1, s.releases.shape[1])
        k = pool.releases - 1
        while k > 0 and s.releases[claim.pool, k - 1].time < until:
            s.releases[claim.pool, k] = s.releases[claim.pool, k - 1]
            k -= 1
        release = s.releases[claim.pool, k]
        release.time, release.units, release.step = until, claim.units, i
        s.run[0].work += parameters.WORK_TAKE_UNITS


@inlined
def empty_pools(s: SearchArrays) -> None:
    """Forgets all releases, before the steps are gone through from the first."""
    for p in range(len(s.pools)):
        s.pools[p].releases = 0


@inner
def list_holds(s: SearchArrays) -> None:
    """Lists each pool's holds in the plan as it is timed, for those who look for a gap in them."""
    for p in range(len(s.pools)):
        s.pools[p].first_hold = NONE
    row = 0
    for pos in range(len(s.sequence)):
        i = wide(s.sequence[pos])
        if s.nodes[i].kind != SHARED:
            continue
        for c in range(s.modes[s.nodes[i].mode].claims_from, _claims_end(s, i)):
            claim, hold = s.claims[c], s.holds[row]
            hold.step, hold.units, hold.start, hold.next = i, claim.units, s.times[i].start, NONE
            hold.until, pool = _held_until(s, i, claim), s.pools[claim.pool]
            if hold.until != NONE:
                if pool.first_hold == NONE:
                    pool.first_hold = row
                else:
                    s.holds[pool.last_hold].next = row
                pool.last_hold = row
                row += 1
    s.run[0].work += parameters.WORK_TIME_STEP * len(s.sequence) + parameters.WORK_TAKE_UNITS * row
