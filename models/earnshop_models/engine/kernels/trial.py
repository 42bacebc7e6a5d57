"""Lets a move be tried and taken back."""

from earnshop_models.engine.kernels import parameters
from earnshop_models.engine.kernels.compiler import entry, inlined, inner
from earnshop_models.engine.kernels.tables import FAR, Nodes, SearchArrays, Table


@inner
def keep(s: SearchArrays) -> None:
    """Makes the plan as it is the one that `undo` returns to."""
    run = s.run[0]
    for k in range(len(s.time_words)):
        s.kept_words[k] = s.time_words[k]
    run.stamp = run.stamp % FAR + 1
    run.touched, run.kept_cost, run.kept_excess, run.kept_late = 0, run.cost, run.excess, run.late
    run.kept_sooner, run.kept_changes = run.sooner, run.changes


@inlined
def touch(s: SearchArrays, i: int) -> Table:
    """Returns a node that may be changed, after saving it for `undo`."""
    run, node = s.run[0], s.nodes[i]
    if node.stamp != run.stamp:
        s.saved[run.touched] = node
        s.touched[run.touched] = i
        run.touched += 1
        node.stamp = run.stamp
    return node


@inner
def undo(s: SearchArrays) -> None:
    """Takes back every change since the last `keep`."""
    run = s.run[0]
    for k in range(len(s.time_words)):
        s.time_words[k] = s.kept_words[k]
    for k in range(run.touched):
        i = s.touched[k]
        s.nodes[i] = s.saved[k]
        if i < len(s.sequence):
            s.sequence[s.nodes[i].pos] = i
    run.work += parameters.WORK_UNDO_NODE * run.touched + len(s.times) // 2
    run.touched, run.lowest = 0, FAR
    run.cost, run.excess, run.late = run.kept_cost, run.kept_excess, run.kept_late
    run.sooner, run.changes = run.kept_sooner, run.kept_changes


@inner
def note_best(s: SearchArrays, best: Nodes) -> None:
    """Copies the plan's nodes to `best`, if it beats all plans before it."""
    run = s.run[0]
    if run.excess < run.best_excess or (run.excess == run.best_excess and run.cost < run.best_cost - 1e-9):
        run.best_excess, run.best_cost = run.excess, run.cost
        for i in range(len(best)):
            best[i] = s.nodes[i]
        run.work += parameters.WORK_COPY_NODE * len(best)


@inlined
def charge(s: SearchArrays, node: Table, cost: float, excess: int) -> None:
    """Sets a node's cost and excess, and keeps the plan's totals true."""
    run = s.run[0]
    run.cost += cost - node.cost
    run.excess += excess - node.excess
    node.cost, node.excess = cost, excess


@entry
def take_back(s: SearchArrays) -> None:
    """`undo`, for Python. Slack is out of date after it."""
    undo(s)
    s.run[0].stale = 1
