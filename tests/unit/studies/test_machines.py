import itertools

import pytest

from earnshop import InputError, study_machines
from earnshop_models.studies.machines.generator import PAPER_SCENARIOS, Scenario, generate


def line(hours, capacity=40, **settings):
    """A product for each row of `hours`, which has its weekly hours on the cheap machine and on the dear one."""
    return {
        "processes": [{"id": "turning"}],
        "machines": [
            {"id": name, "process": "turning", "hours_per_week": capacity, "cost_per_hour": rate}
            for name, rate in (("cheap", 10), ("dear", 20))
        ],
        "products": [
            {
                "id": f"P{number}",
                "demand_per_year": 50 * 60,
                "steps": [
                    {
                        "id": "turn",
                        "options": [{"machine": "cheap", "min_per_piece": a}, {"machine": "dear", "min_per_piece": b}],
                    }
                ],
            }
            for number, (a, b) in enumerate(hours)
        ],
        **settings,
    }


def test_each_part_of_the_cost_follows_its_equation():
    option = {"machine": "M", "min_per_piece": 6, "setup_min": 120, "wait_min": 12}
    step = {"id": "S", "handling_min": 3, "material_cost": 1, "uses": [{"material": "chip", "quantity": 4}]}
    machine = {"id": "M", "process": "S", "hours_between_failures": 90, "repair_hours": 10, "cost_per_hour": 5}
    result = study_machines(
        {
            "labour_per_hour": 30,
            "support_per_year": 60_000,
            "maintenance_per_week": 200,
            "materials": [{"id": "chip", "cost": 0.5}],
            "utilities": [{"id": "power", "cost": 0.2}],
            "processes": [{"id": "S", "operators": 2, "operator_share": 0.5, "support_staff": 3, "support_share": 0.1}],
            "machines": [machine | {"consumption": [{"utility": "power", "per_hour": 40}]}],
            "products": [{"id": "P", "demand_per_year": 5000, "batch": 100, "steps": [step | {"options": [option]}]}],
        }
    )
    # 100 pieces a week: 10 hours of processing, 2 of setup, 5 of handling and 20 of waiting.
    expected = {"labour": 300, "setup": 60, "support": 37 / 0.9 * 9, "utilities": 80, "maintenance": 60}
    assert result.breakdown == pytest.approx(expected | {"machine": 60, "material": 300})
    assert (result.cost, result.assignments[0].hours) == pytest.approx((1230, 12))


@pytest.mark.parametrize("fair_load", ["share", "mean"])
@pytest.mark.parametrize("imbalance", [0.02, 0.1, 0.3])
def test_it_matches_enumeration_with_and_without_the_limit(fair_load, imbalance):
    hours = [(7, 9), (12, 8), (5, 6), (9, 13), (4, 3), (11, 10), (6, 8)]
    free, limited = [], []
    for choice in itertools.product((0, 1), repeat=len(hours)):
        loads = [sum(row[k] for row, on in zip(hours, choice, strict=True) if on == k) for k in (0, 1)]
        fair = [sum(row[k] for row in hours) / 2 if fair_load == "share" else sum(loads) / 2 for k in (0, 1)]
        if max(loads) <= 40:
            free.append(10 * loads[0] + 20 * loads[1])
            if all(abs(load - due) <= imbalance * due for load, due in zip(loads, fair, strict=True)):
                limited.append(free[-1])
    result = study_machines(line(hours, imbalance=imbalance, fair_load=fair_load))
    assert result.status == "optimal"
    assert (result.cost, result.without_limit.cost) == pytest.approx((min(limited), min(free)))
    assert min(limited) > min(free)


def test_too_little_capacity_is_named_with_the_hours_that_are_short():
    result = study_machines(line([(45, 60)], imbalance=0.25))
    assert (result.status, result.without_limit.status) == ("infeasible", "infeasible")
    assert "capacity" in result.causes[0] and "5.00 on cheap" in result.causes[0]


def test_an_impossible_imbalance_limit_is_named_with_one_that_works():
    result = study_machines(line([(30, 30), (10, 10)], imbalance=0.25))
    assert (result.status, result.assignments, result.without_limit.cost) == ("infeasible", (), 400)
    assert "imbalance limit of 25 %" in result.causes[0] and "An imbalance of 0.5 can be met" in result.causes[0]
    assert study_machines(line([(30, 30), (10, 10)], imbalance=0.5)).cost == 500


def test_a_large_process_keeps_its_limits_and_its_gap():
    result = study_machines(generate(Scenario(products=400, machines=5, processes=1), seed=3).model_dump())
    assert (len(result.assignments), result.gap <= 0.005) == (400, True)
    assert all(load.hours <= load.capacity and abs(load.imbalance) <= 0.25 + 1e-6 for load in result.loads)
    assert result.cost > result.without_limit.cost


def test_material_does_not_shrink_the_gap():
    study = generate(Scenario(products=400, machines=5, processes=1), seed=3)
    dear = study.but(materials=tuple(material.but(cost=1000) for material in study.materials))
    assert study_machines(dear.model_dump()).gap == study_machines(study.model_dump()).gap > 0


def test_a_huge_capacity_stands_for_no_limit():
    study = line([(15, 20), (20, 20)], imbalance=0.25)
    study["machines"][1]["hours_per_week"] = 1e12
    assert study_machines(study).cost == 550


def test_with_no_time_it_says_so_rather_than_infeasible():
    assert study_machines(line([(30, 30), (30, 30)]), time_limit=1e-9).status == "unknown"


def test_the_generator_keeps_the_papers_mean_and_variation_with_no_negative_time():
    study = generate(Scenario(products=500, machines=10, cv=1.4, processes=2), seed=0)
    times = [o.min_per_piece for product in study.products for step in product.steps for o in step.options]
    mean = sum(times) / len(times)
    deviation = (sum((time - mean) ** 2 for time in times) / len(times)) ** 0.5
    assert (mean, deviation / mean) == pytest.approx((6, 1.4), rel=0.05)
    assert min(times) >= 0 and not study.faults() and len(set(PAPER_SCENARIOS)) == 54


def test_a_step_stays_in_one_process():
    study = line([(1, 1)])
    study["processes"].append({"id": "milling"})
    study["machines"][1]["process"] = "milling"
    with pytest.raises(InputError, match="'dear' and 'cheap' are in different processes"):
        study_machines(study)
