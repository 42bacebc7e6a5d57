"""Fits the missing steps of an order into the plan."""

from earnshop_models.planning.kernels.chance import uniform
from earnshop_models.planning.kernels.clock import arrival, changeover, span
from earnshop_models.planning.kernels.compiler import inlined, inner
from earnshop_models.planning.kernels.queues import move
from earnshop_models.planning.kernels.tables import NONE, Shop
from earnshop_models.planning.kernels.timing import find_slack, retime, soil_order, touch

# Each minute by which an insertion makes other work late weighs as much as this many of its own.
_HARM = 20.0


@inlined
def pick_routing(s: Shop, job: int, haste: float, noise: float) -> int:
    """The routing that the job is on, or else the one that looks best without regard to queues."""
    best, least = NONE, 1e300
    for routing in range(s.jobs[job].first, s.jobs[job].stop):
        score = 0.0
        for i in range(s.routings[routing].first, s.routings[routing].stop):
            if s.nodes[i].way != NONE:
                return routing
            cheapest = 1e300
            for w in range(s.steps[i].ways_from, s.steps[i].ways_to):
                cheapest = min(cheapest, s.ways[w].cost + haste * (s.ways[w].setup + s.ways[w].run + s.steps[i].wait))
            score += cheapest
        score *= uniform(s.run[0]) ** noise
        if score < least:
            best, least = routing, score
    return best


@inlined
def _best_gap(s: Shop, i: int, haste: float, manners: float, noise: float) -> tuple[int, int]:
    run, count = s.run[0], len(s.sequence)
    best_way, best_behind, least = NONE, NONE, 1e300
    for w in range(s.steps[i].ways_from, s.steps[i].ways_to):
        way = s.ways[w]
        ready, _ = arrival(s, i, way)
        blur = noise * haste * (way.setup + way.run)
        behind = way.station
        crew_ahead = s.nodes[way.crew].crew_next
        while True:
            ahead = s.nodes[behind].next
            if ahead >= count or (not s.steps[ahead].fixed and s.nodes[ahead].end > ready):
                time = max(ready, s.nodes[behind].end)
                if way.cost + haste * (time + way.run) >= least:
                    break
                while crew_ahead < count and (s.nodes[crew_ahead].start < time or s.steps[crew_ahead].fixed):
                    crew_ahead = s.nodes[crew_ahead].crew_next
                time = max(time, s.nodes[s.nodes[crew_ahead].crew_prev].freed)
                change = changeover(s, way, behind, i)
                start, set_up, end = span(s, i, way, time, change)
                harm = max(0, (set_up if way.setup_only else end) - s.slack[crew_ahead].start)
                pushed = 0
                if ahead < count:
                    more = changeover(s, way, i, ahead) - s.nodes[ahead].change
                    change += more
                    harm = max(harm, end + more - s.slack[ahead].start)
                    pushed = max(0, end + more - s.nodes[ahead].start)
                harm += max(0, start - s.steps[i].start_by)
                score = way.cost + change * way.rate + haste * (end + manners * pushed + _HARM * harm)
                score += blur * uniform(run)
                run.work += 1
                if score < least:
                    best_way, best_behind, least = w, behind, score
            if ahead >= count:
                break
            behind = ahead
    return best_way, best_behind


@inner
def insert(s: Shop, o: int, haste: float, manners: float, noise: float) -> None:
    """`haste` is the money that a minute is worth, and `manners` the weight of a minute by which others are pushed."""
    run, order = s.run[0], s.orders[o]
    retime(s)
    run.stale = len(s.sequence) - 1
    find_slack(s)
    touch(s, len(s.sequence) + o).way = 0
    soil_order(s, o)
    for job in range(order.jobs_from, order.jobs_to):
        routing = s.routings[pick_routing(s, job, haste, noise)]
        for i in range(routing.first, routing.stop):
            if s.nodes[i].way == NONE:
                way, behind = _best_gap(s, i, haste, manners, noise)
                move(s, i, way, behind, int(s.nodes[behind].next))
                retime(s)
    retime(s)
    run.stale = len(s.sequence) - 1
