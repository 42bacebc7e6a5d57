"""The kernels that Python calls."""

import math

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.clock import arrival, cause
from earnshop_models.engine.kernels.compiler import entry, wide
from earnshop_models.engine.kernels.insertion import Weights, insert, random_weights
from earnshop_models.engine.kernels.moves import propose_orders, propose_step
from earnshop_models.engine.kernels.queues import join_load, link, move
from earnshop_models.engine.kernels.randomness import uniform
from earnshop_models.engine.kernels.tables import FAR, NONE, Causes, Keys, Nodes, Numbers, SearchArrays, Steps
from earnshop_models.engine.kernels.timing import find_slack, refresh, retime
from earnshop_models.engine.kernels.trial import keep, note_best, touch, undo


@entry
def raise_keys(steps: Steps, links: Numbers, keys: Keys) -> None:
    """Makes sort keys agree with the order of work: no step's is below that of a step that it waits for."""
    for i in range(len(keys)):
        for k in range(steps[i].before_from, steps[i].before_to):
            keys[i] = max(keys[i], keys[links[k]])


@entry
def rebuild(s: SearchArrays, causes: Causes) -> None:
    """Derives queues, times, costs, slack and causes from the sequence and the modes."""
    run, count = s.run[0], len(s.sequence)
    for k in range(len(s.time_words)):
        s.time_words[k] = 0
    for i in range(len(s.nodes)):
        node = s.nodes[i]
        node.prev = node.next = node.crew_prev = node.crew_next = run.nobody if i < count else i
        node.cost, node.excess, node.stamp, node.changes, node.with_next = 0.0, 0, 0, 0, False
        s.slack[i].start = s.slack[i].end = FAR
        if count <= i < count + len(s.orders):
            s.times[i].end = -FAR - 1
    run.cost, run.excess, run.late, run.path_uses, run.lowest = 0.0, 0, 0, 0, 0
    run.sooner, run.changes = 0.0, 0
    keep(s)
    for pos in range(count):
        s.nodes[s.sequence[pos]].pos = pos
    for pos in range(count):
        i = wide(s.sequence[pos])
        if s.nodes[i].mode != NONE:
            link(s, i, count)
        refresh(s, i)
    retime(s)
    keep(s)
    find_slack(s)
    for i in range(len(causes)):
        if s.nodes[i].mode != NONE:
            causes[i].step = cause(s, i)
            causes[i].arrival = arrival(s, i, s.modes[s.nodes[i].mode])[0] if i < count else 0
    run.work += parameters.WORK_REBUILD_STEP * count


@entry
def fit_in(
    s: SearchArrays,
    causes: Causes,
    order: int,
    finish_weight: float,
    push_weight: float,
    harmless: bool,
    for_good: bool,
) -> tuple[int, float, int]:
    """Inserts an order, and takes it out again unless `for_good`.

    Returns the plan's excess and cost with it, and the order's finish. If it stays, `causes` gets its arrivals.
    """
    keep(s)
    lateness = parameters.HARMLESS_WEIGHT if harmless else parameters.LATENESS_WEIGHT
    insert(s, order, Weights(finish=finish_weight, push=push_weight, lateness=lateness, noise=0.0, delay=0.0))
    outcome = s.run[0].excess, s.run[0].cost, int(s.times[len(s.sequence) + order].end)
    for i in range(s.orders[order].steps_from, s.orders[order].steps_to if for_good else 0):
        if s.nodes[i].mode != NONE:
            causes[i].arrival = arrival(s, wide(i), s.modes[s.nodes[i].mode])[0]
    if not for_good:
        undo(s)
    return outcome


@entry
def anneal(s: SearchArrays, best: Nodes, work: int, temperature: float, finish_weight: float) -> None:
    """Runs simulated annealing at one temperature. `best` gets the nodes of each plan that beats all before it."""
    run, count = s.run[0], len(s.sequence)
    until = run.work + work
    keep(s)
    while run.work < until:
        run.work += parameters.WORK_TRY_MOVE
        run.tried += 1
        run.feasible += run.excess == 0
        threshold = -temperature * math.log(uniform(run))
        if uniform(run) < run.order_share:
            leaving, entering = propose_orders(s)
            if leaving != NONE:
                touch(s, count + leaving).mode = NONE
                for j in range(s.orders[leaving].steps_from, s.orders[leaving].steps_to):
                    if s.nodes[j].mode != NONE and not s.steps[j].fixed:
                        move(s, wide(j), wide(NONE), count, count)
            if entering != NONE:
                insert(s, entering, random_weights(s, entering, finish_weight))
            else:
                retime(s)
        else:
            # Slack foretells a move's cost only while it cannot be outweighed by gains to other late orders.
            screened = run.late <= 1 and uniform(run) < parameters.SCREENED_SHARE
            if screened and run.stale:
                find_slack(s)
            proposal = propose_step(s, threshold, screened)
            if proposal.step == NONE:
                continue
            threshold = proposal.threshold
            if move(s, proposal.step, proposal.mode, proposal.behind, proposal.ahead_of):
                if proposal.joins:
                    join_load(s, proposal.step)
                retime(s)
            else:
                threshold = -math.inf
        if run.cost - run.kept_cost + run.excess_weight * (run.excess - run.kept_excess) > threshold:
            undo(s)
            continue
        keep(s)
        run.path_uses, run.stale = 0, 1
        note_best(s, best)
