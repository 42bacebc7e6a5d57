import random
from dataclasses import replace

import pytest
from pytest import approx

from earnshop_models.domain.working_time import WorkingTime
from earnshop_models.engine import checker, parameters
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.cpsat import calling, window
from earnshop_models.engine.instances import makespan_problem
from earnshop_models.engine.kernels import sweeps
from earnshop_models.engine.pacing import paced_middles
from earnshop_models.engine.problem import Mode, Order, Problem, Station, Step
from earnshop_models.engine.schedule import Schedule
from earnshop_models.engine.search import improve

SHIFTS = WorkingTime(gaps=[(day * 1440 + 960, (day + 1) * 1440) for day in range(200)])
FAMILIES = "red", "green", "blue"


def lots_of(dice, lots, stations):
    steps = []
    for lot in range(lots):
        family = dice.choice(FAMILIES)
        for k in range(stations):
            place, release = str(dice.randrange(stations)), dice.choice([0, 0, 300])
            mode = Mode(place=place, setup=dice.choice([0, 15]), run=dice.randint(5, 120), release=release)
            after, wait = (len(steps) - 1,) if k else (), dice.choice([0, 0, 30])
            steps.append(
                Step(lot=str(lot), routing="", operation=str(k), modes=(mode,), after=after, wait=wait, family=family)
            )
    return tuple(steps)


def shop_with_a_late_order(seed, lots=10, stations=5):
    """A large order is overdue, and two small ones are promised for later. Some stations have shifts or changeovers."""
    dice = random.Random(seed)
    changeovers = {(a, b): dice.randint(5, 40) for a in FAMILIES for b in FAMILIES if a != b}
    orders = [Order(id="late", steps=lots_of(dice, lots, stations), due=0, late_rate=2.0)]
    orders += [Order(id=name, steps=lots_of(dice, 1, stations), due=9000, limit=9000, late_rate=9.0) for name in "AB"]
    places = {str(n): Station(changeovers=changeovers, rate=0.5) if n % 2 else Station() for n in range(stations)}
    return Problem(tuple(orders), places, hours=lambda place, *crew: WorkingTime() if place == "0" else SHIFTS)


def swept(schedule, temperatures, work=1_000_000):
    """Runs nothing but sweeps for the first order. Returns the best plan, and whether each call suited the plan."""
    run, best = schedule.arrays.run[0], schedule.snapshot()
    run["best_excess"], run["best_cost"] = schedule.score
    return best, [sweeps.sweep(schedule.arrays, best.nodes, 0, work, temperature) for temperature in temperatures]


@pytest.mark.parametrize("seed", range(10))
def test_sweeps_keep_times_and_costs_true_with_shifts_changeovers_and_a_published_plan(seed):
    problem = shop_with_a_late_order(seed)
    if seed % 2:
        published = Schedule(problem).plan()
        first = [(name, slot.lot, slot.operation) for name in published for slot in published[name] if slot.start < 60]
        problem = replace(problem, published=published, change_cost=1.0, frozen=frozenset(first))
    schedule = Schedule(problem)
    before = schedule.score
    best, suited = swept(schedule, [60, 40, 25, 15, 10, 5, 0])
    assert all(suited)
    score, plan, best_cost = schedule.score, schedule.plan(), schedule.arrays.run["best_cost"][0]
    assert not checker.faults(problem, plan)
    schedule.rebuild()
    assert (schedule.score, schedule.plan()) == (approx(score), plan)
    schedule.restore(best)
    assert schedule.score.cost == approx(best_cost)
    assert schedule.score.beats(before)


@pytest.mark.parametrize("seed", range(5))
def test_sweeps_that_would_break_another_promise_are_taken_back(seed):
    problem = shop_with_a_late_order(seed)
    loose = Schedule(problem)
    others = (o._replace(due=loose.finish(n), limit=loose.finish(n)) for n, o in enumerate(problem.orders) if n)
    schedule = Schedule(replace(problem, orders=(problem.orders[0], *others)), loose.plan())
    _, suited = swept(schedule, [2000] * 5)
    assert not all(suited)
    schedule.rebuild()
    assert (schedule.score.excess, schedule.late.tolist()) == (0, [True, False, False])


def test_sweeps_leave_a_plan_alone_in_which_a_step_has_an_operator():
    late, *others = (problem := shop_with_a_late_order(0)).orders
    manned = late.steps[0]._replace(modes=(late.steps[0].modes[0]._replace(operator="o"),))
    schedule = Schedule(replace(problem, orders=(late._replace(steps=(manned, *late.steps[1:])), *others)))
    plan = schedule.plan()
    assert swept(schedule, [50])[1] == [False]
    assert schedule.plan() == plan


def job_shop(seed, jobs, machines):
    dice = random.Random(seed)
    routes = [dice.sample(range(machines), machines) for _ in range(jobs)]
    return makespan_problem([[[(machine, dice.randint(1, 99))] for machine in route] for route in routes])


@pytest.mark.parametrize("seed", range(4))
def test_sweeps_alone_find_cp_sats_proven_makespan(seed):
    schedule, proven = Schedule(job_shop(seed, 7, 6)), Schedule(job_shop(seed, 7, 6))
    assert calling.solve(proven, window.around(proven, [0]), Budget(60))
    schedule.restore(swept(schedule, [30, 20, 15, 10, 5] * 4, work=3_000_000)[0])
    assert schedule.money == approx(proven.money)


def test_a_large_shop_gets_further_with_sweeps_than_with_single_moves_for_the_same_work(monkeypatch):
    with_sweeps, without = Schedule(job_shop(0, 40, 40)), Schedule(job_shop(0, 40, 40))
    improve(with_sweeps, Budget(0.2))
    monkeypatch.setattr(parameters, "SWEEP_SHARE", 0.0)
    improve(without, Budget(0.2))
    assert with_sweeps.money < 0.98 * without.money


def test_a_long_lot_is_stretched_to_the_longest_and_a_short_one_goes_where_its_station_is_free():
    """The order is due at 0 and takes 400 minutes. Station 0 is busy for the first 300, and station 1 for the rest."""
    longest, long, short = [[(0, 300)], [(1, 100)]], [[(2, 190)]] * 2, [[(0, 50)]] * 2
    schedule = Schedule(makespan_problem([longest, long, short]))
    assert paced_middles(schedule.arrays).tolist() == approx([-250, -50, -300, -100, -75, -25])
