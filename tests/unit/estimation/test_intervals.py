"""Intervals of cost, work that lies far from all history, and work that is repeated exactly."""

import json
import math
import random

import pytest
from pytest import approx

from earnshop_models.estimation.learning import Learning
from earnshop_models.estimation.models import Models, StationModel
from histories import estimated, finished, learned, scored, shop_with
from shops import Shop, enquiry, op, plant, station

LENGTH = [{"id": "length"}]


def width(work):
    return work.basis.high_minutes / work.basis.low_minutes


def lots(count, time_noise, cost):
    dice = random.Random(1)
    times = [100 * dice.lognormvariate(0, time_noise) for _ in range(count)]
    return [{"minutes": minutes, "cost": cost(minutes, dice)} for minutes in times]


@pytest.mark.parametrize(
    ("time_noise", "cost", "spread"),
    [
        (0.03, lambda minutes, dice: 500 * dice.lognormvariate(0, 0.3), 0.3),
        (0.2, lambda minutes, dice: 5 * minutes, 0.2),
        (0.2, lambda minutes, dice: 5 * minutes * dice.lognormvariate(0, 0.2), math.hypot(0.2, 0.2)),
    ],
)
def test_the_interval_of_the_cost_is_that_of_the_reported_costs(time_noise, cost, spread):
    shop = shop_with()
    basis = estimated(shop, learned(shop, lots(300, time_noise, cost))).basis
    ends = 500 * math.exp(-1.28 * spread), 500 * math.exp(1.28 * spread)
    assert (basis.low_cost, basis.high_cost) == approx(ends, rel=0.1)


def test_a_cost_that_is_the_same_however_long_the_work_takes_is_surer_than_the_time():
    shop = shop_with()
    work = estimated(shop, learned(shop, lots(300, 0.3, lambda minutes, dice: 500)))
    assert work.basis.high_cost / work.basis.low_cost < 1.4 < 2 < width(work)


def test_the_interval_holds_the_cost_that_is_shown_with_its_material_and_changeover():
    changing = station("a", changeovers=[{"minutes": 240}])
    jobs = [
        {
            "id": "j",
            "family": "red",
            "material_cost_per_piece": 1000,
            "routings": [{"id": "r", "operations": [op("x", ("a", 60))]}],
        }
    ]
    shop = (
        Shop(plant(changing)).ask(enquiry("A", {**jobs[0], "family": "blue"}, price=9000)).report("started", "A", "x")
    )
    [work] = shop.ask(enquiry("E", jobs[0], price=None)).said("quote/issued")[-1].jobs[0].operations
    # An untried time lies from 0.68 to 1.47 times the estimate. The material is certain.
    assert work.cost == 1000 + 60 + 240
    assert (work.basis.low_cost, work.basis.high_cost) == approx((1000 + 0.68 * 300, 1000 + 1.47 * 300), abs=1)


def test_the_intervals_of_work_in_several_loads_hold_all_the_loads():
    work = estimated(shop_with(load_capacity=10), None, {"setup_min": 60}, quantity=50)
    assert (work.minutes, work.basis.low_minutes, work.basis.high_cost) == approx((300, 204, 441), abs=1)


def by_length(lengths, technique="auto"):
    dice, shop = random.Random(2), shop_with(features=LENGTH, technique=technique)
    rows = [{"features": {"length": one}, "minutes": (10 + one) * dice.lognormvariate(0, 0.05)} for one in lengths]
    dice.shuffle(rows)
    models = learned(shop, rows)
    return lambda length: estimated(shop, models, features={"length": length})


@pytest.mark.parametrize("technique", ["pooled", "knn", "neural"])
def test_far_beyond_history_the_trend_goes_on_and_the_interval_widens(technique):
    at = by_length(range(50, 250), technique)
    found = [at(length) for length in (200, 400, 1000, 5000)]
    assert [work.minutes for work in found] == approx([210, 410, 1010, 5010], rel=0.25)
    assert width(found[0]) < 1.3 < width(found[1]) < width(found[2]) < width(found[3])
    assert found[-1].basis.high_minutes > 5010


def test_a_gap_in_history_widens_the_interval():
    at = by_length([*range(50, 100), *range(5000, 5500, 10)])
    assert width(at(700)) > 1.5 * width(at(70))


def test_a_feature_that_has_never_varied_is_unfamiliar_at_another_value():
    at = by_length([100] * 60)
    assert (at(100).basis.unfamiliar, at(400).basis.unfamiliar) == ((), ("length",))
    assert at(400).basis.high_minutes > 2 * at(100).basis.high_minutes


def test_a_trend_is_not_drawn_from_a_range_too_narrow_to_show_one():
    assert by_length([100 + n / 100 for n in range(40)])(400).minutes == approx(110, rel=0.25)


def cycles(*times, operation="long", **row):
    return [{"minutes": minutes, "operation": "x", "job": "j", "product": operation, **row} for minutes in times]


def other_work(count):
    dice = random.Random(3)
    return [{"minutes": dice.uniform(5, 90), "product": f"p{n % 9}", "quantity": 1 + n % 4} for n in range(count)]


@pytest.mark.parametrize("stated", [0, 3, 12])
def test_a_cycle_is_known_from_its_third_steady_time_though_no_training_is_due(stated):
    shop = shop_with()
    learning = Learning(shop, finished(other_work(600)))
    for work in finished(cycles(31.5, 12.41, 19.2, 12.43, 12.42, stated_setup_min=stated), 600):
        learning.add(work)
    option = {"setup_min": stated} if stated else None
    work = estimated(shop, learning.models, option, product="long")
    assert (work.minutes, work.basis.technique) == (approx(12.42), "median")
    [[timing]] = scored(shop, learning.models, option, product="long").timings.values()
    assert (timing.setup + timing.per_piece, timing.unaided) == (approx(12.42), False)
    assert estimated(shop, learning.models, option, product="long", quantity=9).basis.technique != "median"


def test_a_cycle_follows_a_new_program_and_survives_being_stored():
    shop = shop_with()
    model = learned(shop, other_work(50) + cycles(*[12.4] * 20, *[9.7] * 5)).stations["a"]
    stored = Models({"a": StationModel.model_validate(json.loads(model.model_dump_json()))})
    assert estimated(shop, stored, product="long").minutes == approx(9.7)
