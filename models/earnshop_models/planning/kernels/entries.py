"""The kernels that Python calls."""

import math

from earnshop_models.planning.kernels.chance import uniform
from earnshop_models.planning.kernels.compiler import entry
from earnshop_models.planning.kernels.construction import dispatch
from earnshop_models.planning.kernels.insertion import insert
from earnshop_models.planning.kernels.moves import move_order, move_step
from earnshop_models.planning.kernels.queues import link
from earnshop_models.planning.kernels.tables import FAR, NONE, Shop, Table
from earnshop_models.planning.kernels.timing import begin, find_slack, retime, soil, soil_order, undo


@entry
def raise_keys(steps: Table, links: Table, keys: Table) -> None:
    """Makes sort keys agree with the order of work: no step's is below that of a step that it waits for."""
    for i in range(len(keys)):
        for k in range(steps[i].before_from, steps[i].before_to):
            keys[i] = max(keys[i], keys[links[k]])


@entry
def rebuild(s: Shop) -> None:
    """Derives queues, times, costs and slack from the sequence and the ways."""
    run, count = s.run[0], len(s.sequence)
    for i in range(len(s.nodes)):
        node = s.nodes[i]
        node.prev = node.next = node.crew_prev = node.crew_next = run.nobody if i < count else i
        node.cost, node.excess, node.freed = 0.0, 0, 0
        node.end = -FAR if count <= i < count + len(s.orders) else 0
        s.slack[i].start = s.slack[i].end = FAR
    run.cost, run.excess, run.late, run.path_uses, run.stale = 0.0, 0, 0, 0, count - 1
    run.lowest, run.highest = FAR, NONE
    begin(s)
    for pos in range(count):
        s.nodes[s.sequence[pos]].pos = pos
    for pos in range(count):
        i = int(s.sequence[pos])
        if s.nodes[i].way != NONE:
            link(s, i, count)
            soil(s, i)
    for o in range(len(s.orders)):
        soil_order(s, o)
    retime(s)
    find_slack(s)


@entry
def construct(s: Shop, keys: Table, haste: float, urgency: float, thrift: float) -> None:
    dispatch(s, keys, haste, urgency, thrift)


@entry
def fit_in(s: Shop, order: int, haste: float, manners: float, noise: float, keep: bool) -> tuple[int, float, int]:
    """Inserts an order, for good or on trial. Returns the plan's excess and cost, and the order's finish."""
    begin(s)
    insert(s, order, haste, manners, noise)
    outcome = s.run[0].excess, s.run[0].cost, int(s.nodes[len(s.sequence) + order].end)
    if not keep:
        undo(s)
    return outcome


@entry
def anneal(s: Shop, best: Table, work: int, temperature: float, haste: float) -> None:
    """Simulated annealing at one temperature. `best` gets the nodes of each plan that beats all before it."""
    run = s.run[0]
    until = run.work + work
    while run.work < until:
        run.work += 2
        run.tried += 1
        run.feasible += run.excess == 0
        allowance = -temperature * math.log(uniform(run))
        begin(s)
        proposed = move_order(s, haste) if uniform(run) < run.order_share else move_step(s, allowance)
        if run.touched == 0:
            continue
        retime(s)
        if not proposed or run.cost - run.kept_cost + run.steep * (run.excess - run.kept_excess) > allowance:
            undo(s)
            continue
        run.kept += 1
        run.path_uses, run.stale = 0, len(s.sequence) - 1
        if run.excess < run.best_excess or (run.excess == run.best_excess and run.cost < run.best_cost - 1e-9):
            run.best_excess, run.best_cost = run.excess, run.cost
            for i in range(len(best)):
                best[i] = s.nodes[i]
            run.work += len(best) // 8
