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
    answers = iter([False, False, False])
    solver, status = search(model, Budget(120, time.monotonic, 2, lambda: next(answers, True)))
    assert status != cp_model.OPTIMAL and solver.wall_time < 100
