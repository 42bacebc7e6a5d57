"""Fits the missing steps of an order into the plan."""

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import arrival, changeover, span
from earnshop_models.engine.kernels.compiler import inlined, inner, wide
from earnshop_models.engine.kernels.queues import move
from earnshop_models.engine.kernels.randomness import below, uniform
from earnshop_models.engine.kernels.tables import NONE, SearchArrays
from earnshop_models.engine.kernels.timing import find_slack, retime
from earnshop_models.engine.kernels.trial import touch

Weights = tuple[float, float, float, float, float]
"""The finish weight, push weight, lateness weight, noise and delay of one insertion.

The finish weight is the money that a minute of the order's own is worth. Against such a minute, the push weight weighs
one by which other work is pushed, and the lateness weight one by which it is made late. Noise blurs the choice, and the
delay holds the order back.
"""


@inlined
def pick_routing(s: SearchArrays, lot: int, finish_weight: float, noise: float) -> int:
    """The routing that the lot is on, or else the one that looks best without regard to queues."""
    best, least = NONE, 1e300
    for routing in range(s.lots[lot].first, s.lots[lot].stop):
        score = 0.0
        for i in range(s.routings[routing].first, s.routings[routing].stop):
            if s.nodes[i].mode != NONE:
                return routing
            cheapest = 1e300
            for m in range(s.steps[i].modes_from, s.steps[i].modes_to):
                cheapest = min(
                    cheapest, s.modes[m].cost + finish_weight * (s.modes[m].setup + s.modes[m].run + s.steps[i].wait)
                )
            score += cheapest
        score *= uniform(s.run[0]) ** noise
        if score < least:
            best, least = routing, score
    return best


@inlined
def _best_gap(s: SearchArrays, i: int, weights: Weights) -> tuple[int, int]:
    """The mode for step `i` and the node to go behind, of all gaps in all its workstations' queues."""
    finish_weight, push_weight, lateness_weight, noise, delay = weights
    run, count = s.run[0], len(s.sequence)
    best_mode, best_behind, least = NONE, NONE, 1e300
    for m in range(s.steps[i].modes_from, s.steps[i].modes_to):
        mode = s.modes[m]
        ready = max(arrival(s, i, mode)[0], int(delay))
        blur = noise * finish_weight * (mode.setup + mode.run)
        behind = mode.station
        crew_ahead = s.nodes[mode.crew].crew_next
        while True:
            ahead = s.nodes[behind].next
            if ahead >= count or (not s.steps[ahead].fixed and s.times[ahead].end > ready):
                time = max(ready, s.times[behind].end)
                if mode.cost + finish_weight * (time + mode.run) >= least:
                    break
                while crew_ahead < count and (s.times[crew_ahead].start < time or s.steps[crew_ahead].fixed):
                    crew_ahead = s.nodes[crew_ahead].crew_next
                time = max(time, s.times[s.nodes[crew_ahead].crew_prev].freed)
                change = changeover(s, mode, behind, i)
                start, set_up, end = span(s, i, mode, time, change)
                harm = max(0, (set_up if mode.setup_only else end) - s.slack[crew_ahead].start)
                pushed = 0
                if ahead < count:
                    more = changeover(s, mode, i, ahead) - s.nodes[ahead].change
                    change += more
                    harm = max(harm, end + more - s.slack[ahead].start)
                    pushed = max(0, end + more - s.times[ahead].start)
                harm += max(0, start - s.steps[i].start_by)
                score = (
                    mode.cost
                    + change * mode.rate
                    + finish_weight * (end + push_weight * pushed + lateness_weight * harm)
                )
                score += blur * uniform(run)
                run.work += parameters.WORK_TRY_GAP
                if score < least:
                    best_mode, best_behind, least = m, behind, score
            if ahead >= count:
                break
            behind = ahead
    return best_mode, best_behind


@inner
def insert(s: SearchArrays, o: int, weights: Weights) -> None:
    """Takes order `o` into the plan, and puts each of its missing steps in its best gap, first to last."""
    run, order = s.run[0], s.orders[o]
    finish_weight, _, _, noise, _ = weights
    touch(s, len(s.sequence) + o).mode = 0
    retime(s)
    find_slack(s)
    for lot in range(order.lots_from, order.lots_to):
        routing = s.routings[pick_routing(s, lot, finish_weight, noise)]
        for i in range(routing.first, routing.stop):
            if s.nodes[i].mode == NONE:
                mode, behind = _best_gap(s, wide(i), weights)
                move(s, wide(i), wide(mode), wide(behind), wide(s.nodes[behind].next))
                retime(s)
    run.stale = 1


@inlined
def random_weights(s: SearchArrays, o: int, finish_weight: float) -> Weights:
    """Draws the weights for an insertion that the search tries."""
    run = s.run[0]
    delay = (
        float(s.times[s.sequence[below(run, len(s.sequence))]].start)
        if uniform(run) < parameters.RANDOM_DELAY_SHARE
        else 0.0
    )
    if delay > s.orders[o].limit:
        delay = uniform(run) * s.orders[o].limit
    decades = parameters.FINISH_WEIGHT_DECADES
    finish_weight *= 10.0 ** (2 * decades * uniform(run) - decades)
    return finish_weight, uniform(run) ** 2, parameters.LATENESS_WEIGHT ** uniform(run), uniform(run), delay
