import os
import random
from dataclasses import replace
from itertools import count

import pytest
from pytest import approx

from earnshop_models.domain.working_time import WorkingTime
from earnshop_models.engine import acceptance, checker, parameters
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.cpsat import calling, window
from earnshop_models.engine.instances import makespan_problem, solve_instance, tardiness_problem
from earnshop_models.engine.problem import Mode, Order, Problem, Slot, Station, Step
from earnshop_models.engine.rescheduling import reschedule
from earnshop_models.engine.schedule import Schedule
from earnshop_models.engine.search import improve
from random_shops import moment, random_enquiry, random_plant
from shops import Shop

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "20")))


def batch_problem(seed, enquiries, **size):
    """The enquiries are all optional, and tight enough to compete."""
    dice = random.Random(seed)
    document = random_plant(dice, stations=2)
    document["control"] = {"batching": {"first": 99}}
    asked = [
        random_enquiry(dice, f"E{n}", document, **size)
        | {"reply_by": moment(9999), "due": moment(dice.randint(200, 1500)), "deadline": moment(1800), "priority": 0}
        for n in range(enquiries)
    ]
    shop = Shop(document, moment(0)).ask(*asked)
    context = shop.controller._context
    return context.problems.problem(context.floor_state(), list(shop.book.portfolio.values()))


def random_jobs(dice, jobs, machines, choices):
    return [
        [[(m, dice.randint(1, 30)) for m in dice.sample(range(machines), choices)] for _ in range(machines)]
        for _ in range(jobs)
    ]


def proven_by_cp_sat(problem):
    schedule = Schedule(problem)
    whole = window.around(schedule, range(len(problem.orders)))
    assert calling.solve(schedule, whole, Budget(60))
    assert not checker.faults(problem, schedule.plan())
    return schedule.money


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_alone_finds_cp_sats_proven_optimum_under_every_constraint(seed):
    problem = batch_problem(seed, 4, jobs=1, operations=2)
    schedule = Schedule(problem)
    improve(schedule, Budget(0.3))
    assert not checker.faults(problem, schedule.plan())
    assert schedule.money == approx(proven_by_cp_sat(problem), abs=0.5)


@pytest.mark.parametrize("seed", range(6))
def test_makespan_and_tardiness_agree_with_cp_sats_proven_optimum(seed):
    dice = random.Random(seed)
    jobs = random_jobs(dice, 5, 3, 1 + seed % 2)
    for problem in (makespan_problem(jobs), tardiness_problem(jobs, [60] * 5, [4, 2, 2, 1, 1])):
        schedule = Schedule(problem)
        improve(schedule, Budget(0.3))
        assert schedule.money == approx(proven_by_cp_sat(problem))


def test_a_window_of_a_large_plan_leaves_it_valid_and_no_worse(monkeypatch):
    monkeypatch.setattr(parameters, "WINDOW_MOST_STEPS", 25)
    monkeypatch.setattr(parameters, "WINDOW_MOST_FREE", 12)
    gains = []
    for seed in range(6):
        problem = batch_problem(seed, 14)
        problem = replace(
            problem, orders=tuple(o._replace(optional=False, limit=2**30, late_rate=1) for o in problem.orders)
        )
        schedule = Schedule(problem)
        before = schedule.score.cost
        first = [i for i in schedule.arrays.sequence.tolist() if schedule.modes[i] >= 0][:6]
        calling.solve(schedule, window.around(schedule, [], first), Budget(0.5))
        assert not checker.faults(problem, schedule.plan())
        gains.append(before - schedule.score.cost)
    assert min(gains) >= 0 < max(gains)


def test_with_no_time_at_all_a_valid_plan_stands():
    problem = batch_problem(1, 12)
    schedule = acceptance.open_schedule(problem)
    acceptance.take_best(schedule, list(range(len(problem.orders))), Budget(0))
    assert schedule.plan()
    assert not checker.faults(problem, schedule.plan())


def test_a_solver_that_runs_out_of_time_with_nothing_leaves_the_last_plan(monkeypatch):
    monkeypatch.setattr(parameters, "SOLVER_SECONDS_PER_UNIT", 1e12)
    schedule = Schedule(makespan_problem(random_jobs(random.Random(1), 10, 5, 2)))
    before = schedule.plan()
    assert not calling.solve(schedule, window.around(schedule, [0]), Budget(1))
    assert schedule.plan() == before


def test_a_search_counted_in_work_repeats_on_any_number_of_runs():
    problem = makespan_problem(random_jobs(random.Random(2), 12, 6, 2))
    first, again, other = (solve_instance(problem, Budget(0.05, threads=2, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_the_search_stops_when_its_clock_says_so():
    readings = count()
    budget = Budget(200, lambda: next(readings))
    reschedule(makespan_problem(random_jobs(random.Random(3), 60, 10, 2)), budget)
    assert 200 <= next(readings) <= 220


LUNCH = WorkingTime(gaps=[(100, 160)])
PROBLEM = Problem(
    (
        Order(
            id="E",
            steps=(
                Step(
                    lot="j",
                    routing="r",
                    operation="x",
                    modes=(Mode(place="a", setup=10, run=50, operator="o"),),
                    wait=5,
                    family="red",
                ),
                Step(
                    lot="j",
                    routing="r",
                    operation="y",
                    modes=(Mode(place="b", setup=0, run=30),),
                    after=(0,),
                    unbreakable=True,
                ),
            ),
        ),
        Order(
            id="F",
            steps=(
                Step(
                    lot="j",
                    routing="r",
                    operation="x",
                    modes=(
                        Mode(place="a", setup=0, run=20, release=70),
                        Mode(place="c", setup=0, run=20, cost=9, operator="o"),
                    ),
                    family="blue",
                ),
            ),
        ),
    ),
    {"a": Station(changeovers={("red", "blue"): 7}), "b": Station(), "c": Station()},
    hours=lambda place, *crew: LUNCH,
)


def slot(operation, place, start, end, operator=None, changeover=0):
    return Slot(
        lot="j",
        routing="r",
        operation=operation,
        place=place,
        operator=operator,
        start=start,
        end=end,
        changeover=changeover,
        cost=0,
    )


@pytest.mark.parametrize(
    ("order", "index", "change", "words"),
    [
        ("E", 1, {"start": 60, "end": 90}, "starts before j/x lets it"),
        ("E", 1, {"start": 80, "end": 170}, "pauses"),
        ("E", 1, {"end": 94}, "working minutes"),
        ("E", 1, {"place": "a"}, "cannot do it"),
        ("E", 1, {"operation": "z"}, "not exactly one routing"),
        ("F", 0, {"start": 65, "end": 92}, "starts before it may"),
        ("F", 0, {"changeover": 0, "end": 90}, "wrong changeover"),
        ("F", 0, {"start": 50, "end": 77}, "a: E/j/x overlaps F/j/x"),
        ("F", 0, {"place": "c", "operator": "o", "start": 0, "end": 20, "changeover": 0}, "o: E/j/x overlaps F/j/x"),
    ],
)
def test_the_checker_finds_each_kind_of_fault(order, index, change, words):
    plan = {
        "E": [slot("x", "a", 0, 60, operator="o"), slot("y", "b", 65, 95)],
        "F": [slot("x", "a", 70, 97, changeover=7)],
    }
    assert not checker.faults(PROBLEM, plan)
    assert checker.faults(PROBLEM, {"E": plan["E"]}) == ["F: left out"]
    plan[order][index] = plan[order][index]._replace(**change)
    assert words in "; ".join(checker.faults(PROBLEM, plan))
