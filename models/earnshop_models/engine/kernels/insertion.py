"""Fits the missing steps of an order into the plan."""

from earnshop_models.engine.kernels.chance import below, uniform
from earnshop_models.engine.kernels.clock import arrival, changeover, span
from earnshop_models.engine.kernels.compiler import inlined, inner, wide
from earnshop_models.engine.kernels.queues import move
from earnshop_models.engine.kernels.tables import NONE, Shop
from earnshop_models.engine.kernels.timing import find_slack, retime
from earnshop_models.engine.kernels.trial import touch

CARE = 20.0
Weights = tuple[float, float, float, float, float]
"""Haste is the money that a minute of the order's own is worth. Against such a minute, manners weigh one by which
other work is pushed, and care one by which it is made late. Noise blurs the choice, and a delay holds the order back.
"""


@inlined
def pick_routing(s: Shop, job: int, haste: float, noise: float) -> int:
    """The routing that the job is on, or else the one that looks best without regard to queues."""
    best, least = NONE, 1e300
    for routing in range(s.jobs[job].first, s.jobs[job].stop):
        score = 0.0
        for i in range(s.routings[routing].first, s.routings[routing].stop):
            if s.nodes[i].mode != NONE:
                return routing
            cheapest = 1e300
            for w in range(s.steps[i].modes_from, s.steps[i].modes_to):
                cheapest = min(
                    cheapest, s.modes[w].cost + haste * (s.modes[w].setup + s.modes[w].run + s.steps[i].wait)
                )
            score += cheapest
        score *= uniform(s.run[0]) ** noise
        if score < least:
            best, least = routing, score
    return best


@inlined
def _best_gap(s: Shop, i: int, weights: Weights) -> tuple[int, int]:
    haste, manners, care, noise, delay = weights
    run, count = s.run[0], len(s.sequence)
    best_mode, best_behind, least = NONE, NONE, 1e300
    for w in range(s.steps[i].modes_from, s.steps[i].modes_to):
        mode = s.modes[w]
        ready = max(arrival(s, i, mode)[0], int(delay))
        blur = noise * haste * (mode.setup + mode.run)
        behind = mode.station
        crew_ahead = s.nodes[mode.crew].crew_next
        while True:
            ahead = s.nodes[behind].next
            if ahead >= count or (not s.steps[ahead].fixed and s.times[ahead].end > ready):
                time = max(ready, s.times[behind].end)
                if mode.cost + haste * (time + mode.run) >= least:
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
                score = mode.cost + change * mode.rate + haste * (end + manners * pushed + care * harm)
                score += blur * uniform(run)
                run.work += 25
                if score < least:
                    best_mode, best_behind, least = w, behind, score
            if ahead >= count:
                break
            behind = ahead
    return best_mode, best_behind


@inner
def insert(s: Shop, o: int, weights: Weights) -> None:
    run, order = s.run[0], s.orders[o]
    touch(s, len(s.sequence) + o).mode = 0
    retime(s)
    find_slack(s)
    for job in range(order.jobs_from, order.jobs_to):
        routing = s.routings[pick_routing(s, job, weights[0], weights[3])]
        for i in range(routing.first, routing.stop):
            if s.nodes[i].mode == NONE:
                mode, behind = _best_gap(s, wide(i), weights)
                move(s, wide(i), wide(mode), wide(behind), wide(s.nodes[behind].next))
                retime(s)
    run.stale = 1


@inlined
def random_weights(s: Shop, o: int, haste: float) -> Weights:
    """Mostly behind a random step, since moves of single steps change an order's rank only very slowly."""
    run = s.run[0]
    delay = float(s.times[s.sequence[below(run, len(s.sequence))]].start) if uniform(run) < 0.8 else 0.0
    if delay > s.orders[o].limit:
        delay = uniform(run) * s.orders[o].limit
    haste *= 10.0 ** (4 * uniform(run) - 2)
    return haste, uniform(run) ** 2, CARE ** uniform(run), uniform(run), delay
