"""Calls CP-SAT where a budget has room for it. OR-Tools is slow to load, and many runs never get that far."""

from earnshop_models.engine import parameters
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.cpsat.window import Window
from earnshop_models.engine.schedule import Schedule


def solve(schedule: Schedule, window: Window, budget: Budget) -> bool:
    """Improves the schedule within a window, and returns whether the plan is now proven to cost least.

    It does nothing where the schedule misses a limit or a pin.
    """
    building = parameters.SOLVER_BUILD_SECONDS_PER_STEP * len(window.steps)
    if not window.free or schedule.score.excess or budget.left < 2 * building:
        return False
    with budget.paused():
        from earnshop_models.engine.cpsat.solving import solve_window
    budget.charge(building)
    return solve_window(schedule, window, budget)
