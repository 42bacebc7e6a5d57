import time
from itertools import combinations

from ortools.sat.python import cp_model

from earnshop_models.engine.budget import Budget
from earnshop_models.engine.cpsat.solving import search


def test_a_stop_ends_a_search_that_is_under_way():
    # The shortest Golomb ruler with 16 marks, which no solver proves in an hour.
    model = cp_model.CpModel()
    marks = [model.new_int_var(0, 400, "") for _ in range(16)]
    gaps = [model.new_int_var(1, 400, "") for _ in combinations(marks, 2)]
    for gap, (first, second) in zip(gaps, combinations(marks, 2), strict=True):
        model.add(gap == second - first)
    model.add_all_different(gaps)
    model.minimize(marks[-1])
    # `search` asks once for the time that is left, and then ten times a second. So the stop comes after half a second,
    # however slow the machine is in getting there.
    questions = []

    def interrupted():
        questions.append(time.monotonic())
        return len(questions) > 5

    budget = Budget(30, clock=time.monotonic, threads=2, interrupted=interrupted)
    solver, status = search(model, budget)
    # A stop takes some milliseconds. Five seconds allow for a loaded machine, and one that is missed takes 29.
    assert len(questions) > 5 and time.monotonic() - questions[5] < 5
    # A stop that came before the search would have left it no time, and would prove nothing.
    assert solver.parameters.max_time_in_seconds > 20 and status != cp_model.OPTIMAL


def test_the_time_for_loading_the_solver_is_not_taken_from_the_search():
    now = [0.0]
    whole = Budget(10, lambda: now[0])
    now[0] += 2
    part = whole.part(0.5)
    with part.paused():
        now[0] += 3
    assert (whole.left, part.left) == (8, 4)
