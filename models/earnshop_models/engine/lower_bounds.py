"""What no plan can beat."""

from earnshop_models.engine.kernels.tables import FAR
from earnshop_models.engine.problem import Order, Problem, overlap, routings_of


def finish_alone(problem: Problem, order: Order) -> int:
    """A lower bound on an order's finish: no plan finishes it sooner, even in an empty shop."""
    ends: list[int] = []
    for step in order.steps:
        soonest = FAR
        for mode in step.modes:
            by_lot: dict[str, int] = {}
            for k in step.after:
                before = order.steps[k]
                ready = ends[k] + before.wait - max(overlap(before, its, mode) for its in before.modes)
                by_lot[before.lot] = min(ready, by_lot.get(before.lot, FAR))
            end = max(problem.now, mode.release, step.pinned_start or 0, *by_lot.values())
            saving = problem.stations[mode.place].saving(mode) if mode.holds else 0
            soonest = min(soonest, problem.end_of(mode, end, -saving))
        ends.append(soonest)
    followed = {k for step in order.steps for k in step.after}
    finishes = [
        end + step.wait * (k not in followed) for k, (step, end) in enumerate(zip(order.steps, ends, strict=True))
    ]
    return max(min(finishes[routing[-1]] for routing in lot) for lot in routings_of(order))
