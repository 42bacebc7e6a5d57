import itertools
import math
import random
import statistics

import pytest

from earnshop import InputError, study_flexibility

TABLE_4_EDCF = {
    "U(70000,200000)": (9_888_399, 11_290_760),
    "U(70000,190000)": (9_660_931, 11_092_476),
    "U(80000,160000)": (8_308_482, 10_227_861),
    "U(90000,150000)": (8_202_413, 10_122_060),
    "U(110000,140000)": (8_184_877, 10_098_834),
}


def test_the_uniform_rows_of_table_4_are_reproduced():
    rows = {(row.profile, row.system): row for row in study_flexibility().results}
    for profile, printed in TABLE_4_EDCF.items():
        a, b = rows[profile, "A"], rows[profile, "B"]
        assert (a.edcf, b.edcf) == pytest.approx(printed, rel=0.025)
        assert b.ndevdcf < a.ndevdcf


def shifts(dice, **limits):
    configurations = [
        {
            "id": name,
            "capacity": capacity,
            "normal_capacity": 0.8 * capacity,
            "fixed_cost": dice.randint(50, 400),
            "cost_per_piece": dice.uniform(1, 2),
            "overtime_per_piece": 3,
            "start_cost": dice.randint(0, 200),
            "switch_costs": [0 if other == name else dice.randint(-40, 150) for other in "abc"],
            "hours_per_week": hours,
        }
        for name, capacity, hours in (("a", 60, 32), ("b", 100, 48), ("c", 120, 40))
    ]
    return {"id": "S", "investment": 1000, "configurations": configurations, **limits}


def market(system, *demands, **settings):
    scenarios = [{"id": f"D{number}", "demand": demand} for number, demand in enumerate(demands)]
    profiles = [{"id": "forecast", "scenarios": scenarios}]
    return {"periods": len(demands[0]), "interest_rate": 0.1, "systems": [system], "profiles": profiles, **settings}


def costs_by_hand(system, demand):
    for path in itertools.product(system["configurations"], repeat=len(demand)):
        names, hours = [one["id"] for one in path], [one["hours_per_week"] for one in path]
        if any(one["capacity"] < pieces for one, pieces in zip(path, demand, strict=True)):
            continue
        if names[1] == "c" or "ca" in "".join(names) or any(sum(hours[t : t + 3]) > 3 * 43 for t in range(3)):
            continue
        total = run = 0
        for t, (one, pieces) in enumerate(zip(path, demand, strict=True)):
            run = run + 1 if t and names[t - 1] == names[t] else 1
            cost = one["fixed_cost"] + one["cost_per_piece"] * pieces + 3 * max(0, pieces - one["normal_capacity"])
            switch = path[t - 1]["switch_costs"]["abc".index(one["id"])] if t else one["start_cost"]
            total += (cost * run ** math.log2(0.8) + switch) / 1.1 ** (t + 1)
        yield 1000 + total, tuple(names)


@pytest.mark.parametrize("seed", range(10))
def test_the_best_paths_under_all_constraints_match_enumeration(seed):
    dice = random.Random(seed)
    fixed, limits = [{"period": 2, "configurations": ["a", "b"]}], [{"periods": 3, "hours_per_week": 43}]
    system = shifts(dice, learning_rate=0.8, fixed=fixed, hour_limits=limits)
    system["configurations"][2]["never_to"] = "a"
    demands = [[dice.randint(20, 100) for _ in range(5)] for _ in range(4)]
    [result] = study_flexibility(market(system, *demands, best_paths=6)).results
    expected = [sorted(costs_by_hand(system, demand))[:6] for demand in demands]
    for scenario, paths in zip(result.best_paths, expected, strict=True):
        assert [(path.dcf, path.configurations) for path in scenario.paths] == [(pytest.approx(c), p) for c, p in paths]
    least = [paths[0][0] for paths in expected]
    deviation = statistics.stdev(least)
    assert (result.edcf, result.devdcf, result.ndevdcf) == pytest.approx((sum(least) / 4, deviation, deviation / 1000))


def test_a_learning_curve_of_ones_own_holds_its_last_value():
    only = {"id": "only", "capacity": 1, "fixed_cost": 100}
    system = {"id": "S", "investment": 0, "learning_curve": [1, 0.5], "configurations": [only]}
    [result] = study_flexibility(market(system, [1, 1, 1], interest_rate=0)).results
    assert (result.edcf, result.devdcf, result.ndevdcf) == (200, None, None)


@pytest.mark.parametrize(
    ("limits", "demand", "cause"),
    [
        ({}, [50, 130], "period 2 asks for 130 pieces, and the largest capacity is 120"),
        ({"fixed": [{"period": 2, "configurations": "a"}]}, [50, 90], "ease the fixed periods"),
        ({"hour_limits": [{"periods": 2, "hours_per_week": 38}]}, [90, 90], "ease the hour_limits"),
    ],
)
def test_a_scenario_that_cannot_be_served_names_the_limit_and_is_not_left_out(limits, demand, cause):
    result = study_flexibility(market(shifts(random.Random(0), **limits), [10, 10], demand))
    assert (result.status, result.results[0].edcf, result.results[0].unserved) == ("infeasible", None, 1)
    assert cause in result.causes[0] and "In D1" in result.causes[0]


@pytest.mark.parametrize(
    ("profile", "fault"),
    [
        ({"distribution": "uniform", "low": 5}, "needs high"),
        ({"distribution": "uniform", "low": [5, 9], "high": 7}, "above high"),
        ({"distribution": "uniform", "low": 5, "high": 7, "mean": 6}, "mean would have no effect"),
        ({}, "either a distribution or scenarios"),
    ],
)
def test_a_faulty_profile_is_named(profile, fault):
    with pytest.raises(InputError, match=fault):
        study_flexibility(market(shifts(random.Random(0)), [1, 1], profiles=[{"id": "P", **profile}]))
