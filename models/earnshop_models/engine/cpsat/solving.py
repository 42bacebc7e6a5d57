"""Solves a window, and keeps the answer where the engine's own timing finds it better."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from ortools.sat.python import cp_model

from earnshop_models.engine import parameters
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.cpsat.constraints import Constraints
from earnshop_models.engine.cpsat.objective import minimise_cost
from earnshop_models.engine.cpsat.variables import Variables
from earnshop_models.engine.cpsat.window import Window
from earnshop_models.engine.kernels.tables import FAR, NONE
from earnshop_models.engine.schedule import Schedule


def solve_window(schedule: Schedule, window: Window, budget: Budget) -> bool:
    """Improves a schedule that keeps all limits and pins. Returns whether it is now proven to cost least."""
    variables = Variables(schedule, window)
    Constraints(variables)
    minimise_cost(variables)
    solver, status = search(variables.model, budget)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return False
    before, kept = schedule.score, schedule.snapshot()
    _adopt(schedule, variables, solver)
    timed_alike = schedule.score.excess == 0
    if not schedule.score.beats(before):
        schedule.restore(kept)
    return status == cp_model.OPTIMAL and window.whole and timed_alike


def search(model: cp_model.CpModel, budget: Budget) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
    """Runs CP-SAT on a model within a budget, and returns the solver and its status."""
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.catch_sigint_signal, settings.random_seed = False, budget.seed % 2**31
    settings.cp_model_probing_level, settings.symmetry_level, settings.max_presolve_iterations = 0, 0, 1
    if budget.clock:
        settings.max_time_in_seconds, settings.num_workers = budget.left, budget.threads
    else:
        settings.max_deterministic_time, settings.num_workers = budget.left / parameters.SOLVER_SECONDS_PER_UNIT, 1
    with _stoppable(solver, budget.interrupted):
        status = solver.solve(model)
    budget.charge(solver.deterministic_time * parameters.SOLVER_SECONDS_PER_UNIT)
    if status == cp_model.MODEL_INVALID:
        # It says the same of an invalid parameter, which `validate` does not look at.
        raise RuntimeError(f"the CP-SAT model is invalid: {model.validate() or solver.solution_info()}")
    return solver, status


@contextmanager
def _stoppable(solver: cp_model.CpSolver, interrupted: Callable[[], bool] | None) -> Iterator[None]:
    """Stops the solver once `interrupted`. CP-SAT reads its limits once, so only another thread can end it early."""
    over = threading.Event()

    def watch() -> None:
        # It asks again and again, since a stop that comes before the search has begun is lost.
        while interrupted and not over.wait(parameters.SOLVER_WATCH_SECONDS):
            if interrupted():
                solver.stop_search()

    if interrupted:
        threading.Thread(target=watch, name="solver watch", daemon=True).start()
    try:
        yield
    finally:
        over.set()


def _adopt(schedule: Schedule, variables: Variables, solver: cp_model.CpSolver) -> None:
    """Takes over the solver's modes, sequence and orders. The kernels then work out the times anew."""
    modes, taken = schedule.modes, schedule.taken
    starts = np.where(modes != NONE, schedule.arrays.times["start"][: schedule.count] + 1.0 * FAR, -FAR)
    for i, step in variables.steps.items():
        modes[i] = next((m for m, used in step.modes.items() if solver.value(used)), NONE)
        starts[i] = -FAR if modes[i] == NONE else solver.value(step.start)
    for order, flag in variables.taken.items():
        taken[order] = solver.value(flag)
    schedule.arrange(modes, starts, taken)
    schedule.settle()
