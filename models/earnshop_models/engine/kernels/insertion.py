"""Fits the missing steps of an order into the plan."""

from typing import NamedTuple

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import arrival
from earnshop_models.engine.kernels.compiler import inlined, inner, wide
from earnshop_models.engine.kernels.gaps import Gap, gap_between, gap_in_load, next_of_operator
from earnshop_models.engine.kernels.pools import list_holds
from earnshop_models.engine.kernels.queues import join_load, move, take_turn_in_pools
from earnshop_models.engine.kernels.randomness import below, uniform
from earnshop_models.engine.kernels.tables import FAR, NONE, SearchArrays
from earnshop_models.engine.kernels.timing import find_slack, retime
from earnshop_models.engine.kernels.trial import touch


class Weights(NamedTuple):
    """What counts in one insertion."""

    finish: float
    """The money that a minute of the order's own is worth."""
    push: float
    """What a minute by which other work is pushed weighs against such a minute."""
    lateness: float
    """The same for a minute by which other work is made late."""
    noise: float
    """It blurs the choice."""
    delay: float
    """No step starts before this time."""


class _Place(NamedTuple):
    """Where a step is to go: its mode, the node that it goes behind, and whether it joins that one's load."""

    mode: int
    behind: int
    joins: bool
    start: int


@inner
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
def _score(gap: Gap, weights: Weights) -> float:
    return gap.cost + weights.finish * (gap.end + weights.push * gap.pushed + weights.lateness * gap.harm)


@inlined
def _best_place(s: SearchArrays, i: int, weights: Weights) -> _Place:
    """The best place for step `i`, of all gaps and loads in all its workstations' queues."""
    run, count = s.run[0], len(s.sequence)
    best, least = _Place(mode=wide(NONE), behind=wide(NONE), joins=False, start=wide(0)), 1e300
    for m in range(wide(s.steps[i].modes_from), wide(s.steps[i].modes_to)):
        mode = s.modes[m]
        ready = max(arrival(s, i, mode)[0], int(weights.delay))
        blur = weights.noise * weights.finish * (mode.setup + mode.run)
        least_cost = 0.0 if mode.capacity else mode.cost - mode.saving * mode.rate
        behind, crew_ahead = wide(mode.station), wide(s.nodes[mode.crew].crew_next)
        while True:
            ahead = wide(s.nodes[behind].next)
            is_open = ahead >= count or (not s.steps[ahead].fixed and s.times[ahead].end > ready)
            if is_open and not s.nodes[behind].with_next:
                if mode.capacity and behind < count:
                    gap = gap_in_load(s, i, m, behind, ready)
                    score = _score(gap, weights) + blur * uniform(run)
                    if gap.start < FAR and score < least:
                        best, least = _Place(mode=m, behind=behind, joins=True, start=gap.start), score
                time = max(ready, s.times[behind].end)
                if least_cost + weights.finish * (time + mode.run) >= least:
                    break
                crew_ahead = next_of_operator(s, crew_ahead, time)
                while True:
                    gap = gap_between(s, i, m, behind, ahead, crew_ahead, time)
                    score = _score(gap, weights) + blur * uniform(run)
                    if score < least:
                        best, least = _Place(mode=m, behind=behind, joins=False, start=gap.start), score
                    time = gap.retry
                    is_over = time >= (s.times[ahead].start if ahead < count else FAR)
                    if is_over or least_cost + weights.finish * (time + mode.run) >= least:
                        break
            if ahead >= count:
                break
            behind = ahead
    return best


@inner
def insert(s: SearchArrays, o: int, weights: Weights) -> None:
    """Takes order `o` into the plan, and puts each of its missing steps in its best gap, first to last."""
    run, order = s.run[0], s.orders[o]
    touch(s, len(s.sequence) + o).mode = 0
    retime(s)
    find_slack(s)
    for lot in range(order.lots_from, order.lots_to):
        routing = s.routings[pick_routing(s, lot, weights.finish, weights.noise)]
        for i in range(routing.first, routing.stop):
            if s.nodes[i].mode == NONE:
                if len(s.pools):
                    list_holds(s)
                place = _best_place(s, wide(i), weights)
                move(s, wide(i), place.mode, place.behind, wide(s.nodes[place.behind].next))
                if place.joins:
                    join_load(s, wide(i))
                elif s.modes[place.mode].shared:
                    take_turn_in_pools(s, wide(i), place.start)
                retime(s)
                if weights.lateness >= parameters.HARMLESS_WEIGHT:
                    find_slack(s)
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
    push, lateness = uniform(run) ** 2, parameters.LATENESS_WEIGHT ** uniform(run)
    return Weights(finish=finish_weight, push=push, lateness=lateness, noise=uniform(run), delay=delay)
