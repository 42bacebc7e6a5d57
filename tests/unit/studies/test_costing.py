import itertools
import json
import random
import time
from pathlib import Path

import numpy as np
import pytest

from earnshop import InputError, study_costing
from earnshop._studies.catalogue import COSTING
from earnshop_models.studies.costing.generator import generate
from earnshop_models.studies.costing.ledger import Ledger
from earnshop_models.studies.costing.mixes import every_mix
from earnshop_models.studies.costing.search import Search
from earnshop_models.studies.programme import Deadline


def small_study(seed):
    dice = random.Random(seed)
    centres = [
        {
            "id": name,
            "capacity_hours": [dice.randint(60, 140) for _ in range(3)],
            "base_rate": dice.randint(5, 20),
            "overhead": dice.randint(0, 900),
            "depreciation_per_year": dice.randint(0, 2000),
            "first_rate": dice.randint(20, 40),
            "least_hours": dice.choice([0, 30]),
        }
        for name in "abc"
    ]
    centres[2]["price"] = dice.randint(0, 3000)
    jobs = [
        {
            "id": f"J{number}",
            "price": [dice.randint(300, 2200) for _ in range(3)],
            "material": dice.randint(0, 200),
            "quantity": [dice.choice([1, 2] if number == 0 else [0, 1, 1, 2]) for _ in range(3)],
            "work": [
                {"workcentre": name, "hours": dice.randint(0, 9), "hours_per_piece": dice.randint(1, 25)}
                | ({"module": "m"} if name == "a" and dice.random() < 0.5 else {})
                for name in dice.sample("abc", dice.randint(1, 3))
            ],
        }
        for number in range(4)
    ]
    modules = [{"id": "m", "workcentre": "a", "price": dice.randint(0, 2000)}]
    return {"periods": 3, "keep_busy": seed % 2 == 0, "workcentres": centres, "modules": modules, "jobs": jobs}


def smallest(study, name):
    """The fewest hours that any job asks of a workcentre. In these studies every job fits."""
    return min(
        (
            work["hours"] + work["hours_per_piece"] * pieces
            for job in study["jobs"]
            for work in job["work"]
            for pieces in job["quantity"]
            if pieces and work["workcentre"] == name
        ),
        default=1,
    )


def profit_by_hand(study, plan):
    """None where the plan breaks a limit."""
    profit, before, used = 0, None, set()
    for t, taken in enumerate(plan):
        hours = dict.fromkeys("abc", 0)
        if (study["keep_busy"] and not taken) or any(job["quantity"][t] == 0 for job in taken):
            return None
        for job in taken:
            profit += (job["price"][t] - job["material"]) * job["quantity"][t]
            for work in job["work"]:
                hours[work["workcentre"]] += work["hours"] + work["hours_per_piece"] * job["quantity"][t]
                used |= {work["workcentre"], work.get("module")}
        for centre in study["workcentres"]:
            name, capacity, rate = centre["id"], centre["capacity_hours"][t], centre["first_rate"]
            if hours[name] > capacity:
                return None
            if before:
                fixed = centre["overhead"] + centre["depreciation_per_year"] / 4
                rate = centre["base_rate"] + fixed / max(before[name] or smallest(study, name), centre["least_hours"])
            profit -= hours[name] * rate
        before = hours
    return profit - sum(
        thing.get("price", 0) for thing in study["workcentres"] + study["modules"] if thing["id"] in used
    )


def best_by_enumeration(study):
    mixes = [mix for size in range(5) for mix in itertools.combinations(study["jobs"], size)]
    profits = (profit_by_hand(study, plan) for plan in itertools.product(mixes, repeat=3))
    return max(profit for profit in profits if profit is not None)


@pytest.mark.parametrize("seed", range(16))
def test_it_matches_enumeration(seed):
    study = small_study(seed)
    result = study_costing(study)
    plan = [[job for job in study["jobs"] if job["id"] in period.jobs] for period in result.periods]
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.profit == pytest.approx(best_by_enumeration(study))
    assert result.profit == pytest.approx(profit_by_hand(study, plan))
    assert result.profit == pytest.approx(sum(period.profit for period in result.periods))


@pytest.mark.parametrize("seed", range(16, 22))
def test_the_search_for_large_studies_brackets_the_optimum(seed):
    study = small_study(seed)
    ledger, best = Ledger(COSTING.read(study)), best_by_enumeration(study)
    search = Search(ledger, most_listed=0)
    search.run(Deadline(30, time.monotonic), gap=1)
    assert ledger.profit(search.plan) == pytest.approx(best, rel=0.02)
    # Some of these studies earn nothing. A job is priced at about 1,000.
    assert best - 1e-6 <= search.bound < best + max(best, 1000)


@pytest.mark.parametrize("seed", range(4))
def test_the_solver_finds_each_periods_best_relaxed_mix(seed):
    ledger = Ledger(generate(13, 3, seed, workcentres=6, overhead_per_hour=50))
    relaxation = Search(ledger)._tune(Deadline(30, time.monotonic))
    for period in range(3):
        best = relaxation.worth(period, ledger.loads(period, every_mix(ledger, period, 10**5))).max()
        bound, _ = relaxation.most_worth(period, best - 0.1 * abs(best), 0, Deadline(30, time.monotonic))
        assert best - 1e-6 * abs(best) <= bound <= best + 0.02 * abs(best)


def test_out_of_time_it_still_gives_a_plan_within_capacity_and_a_gap():
    study = generate(50, 6, seed=1)
    result = study_costing(study.model_dump(), time_limit=0.001)
    assert (result.status, result.gap > 0.01, result.profit > 0) == ("feasible", True, True)
    capacity = {centre.id: centre.capacity_hours[0] for centre in study.workcentres}
    assert all(hours <= capacity[name] for period in result.periods for name, hours in period.hours.items())


def one_lathe(**job):
    lathe = {"id": "lathe", "capacity_hours": 100, "base_rate": 10, "overhead": 600, "depreciation_per_year": 1600}
    work = [{"workcentre": "lathe", "hours": 10, "hours_per_piece": 15}]
    return {"periods": 3, "workcentres": [lathe], "jobs": [{"id": "J", "price": 2000, "work": work, **job}]}


def test_a_rate_follows_the_last_periods_hours_and_after_an_idle_one_the_smallest_job():
    periods = study_costing(one_lathe(quantity=[2, 0, 1])).periods
    assert [period.rates["lathe"] for period in periods] == [10 + 1000 / 100, 10 + 1000 / 40, 10 + 1000 / 25]


@pytest.mark.parametrize(("booked", "hours"), [(None, 100), (0, 25), (50, 50)])
def test_the_first_rate_follows_the_hours_before_it(booked, hours):
    study = one_lathe()
    study["workcentres"][0]["booked_hours"] = booked
    assert study_costing(study).periods[0].rates == {"lathe": 10 + 1000 / hours}


@pytest.mark.parametrize(("least", "taken", "profit"), [(0, (), 700), (40, ("large",), 700 + 9000 - 80 * (20 + 75))])
def test_a_small_job_is_not_refused_for_the_sake_of_an_idle_workcentres_rate(study, least, taken, profit):
    press = {"id": "press", "capacity_hours": 80, "base_rate": 20, "overhead": 3000, "first_rate": 40}
    jobs = [
        {"id": "small", "price": 900, "quantity": [1, 0], "work": [{"workcentre": "press", "hours": 5}]},
        {"id": "large", "price": 9000, "quantity": [0, 1], "work": [{"workcentre": "press", "hours": 80}]},
    ]
    data = {"periods": 2, "keep_busy": False, "workcentres": [press | {"least_hours": least}], "jobs": jobs}
    result = study_costing(data)
    assert ([period.jobs for period in result.periods], result.profit) == ([("small",), taken], profit)
    Path("press.json").write_text(json.dumps(data))
    assert ("least_hours" in study("costing", "press.json")[1]) == (not least)


def test_an_infeasible_study_names_the_capacity():
    result = study_costing(one_lathe(quantity=[1, 7, 1]))
    assert (result.status, result.profit) == ("infeasible", None)
    assert "Period 2" in result.causes[0] and "115.0 hours of lathe, which has 100.0" in result.causes[0]


def test_a_list_of_the_wrong_length_is_named():
    with pytest.raises(InputError, match=r"jobs\[J\].quantity: 2 values for 3 periods"):
        study_costing(one_lathe(quantity=[1, 2]))


def test_the_example_has_the_papers_figures():
    ledger = Ledger(COSTING.read(None))
    mixes = every_mix(ledger, 0, 2000)
    income = mixes @ (ledger.revenue[0] - ledger.material[0])
    best, other = mixes[income.argmax()], np.isin(range(1, 11), [1, 4, 10])
    assert (list(np.flatnonzero(best) + 1), income.max()) == ([1, 2, 5, 10], 5_199_415)
    for mix, expected in ((best, [1970, 1940, 6697.5]), (other, [1640, 1500, 5250])):
        hours = mix @ ledger.hours[0]
        assert [*hours[:2], hours[-3:].sum()] == expected
