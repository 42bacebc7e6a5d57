import json
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from earnshop._api.inputs import plant_of
from earnshop_models.estimation import training
from earnshop_models.estimation.learning import Learning
from earnshop_models.estimation.models import Models, StationModel
from earnshop_models.estimation.neighbours import predict_nearby, select_variables
from histories import estimated, finished, learned, scored, shop_with
from shops import plant

FEATURES = [{"id": "size"}, {"id": "colour"}, {"id": "material", "kind": "category"}]
SPEEDS = [{"id": "speed", "values": list(range(1, 11)), "default": 3}]
HOUR = {"setup_min": 60}


def noisy(count, minutes, seed=0, noise=0.05, **row):
    dice = random.Random(seed)
    return [{"minutes": minutes * dice.lognormvariate(0, noise), **row} for _ in range(count)]


def wavy(count, seed=0):
    """No straight line through logarithms fits it, and the colour has no bearing on it."""
    dice, rows = random.Random(seed), []
    for _ in range(count):
        features = {"size": dice.uniform(-3, 3), "colour": dice.random(), "material": dice.choice(["brass", "steel"])}
        rows.append({"features": features, "minutes": true_minutes(features) * dice.lognormvariate(0, 0.03)})
    return rows


def true_minutes(features):
    return (100 + 50 * np.sin(1.5 * features["size"])) * (1.5 if features["material"] == "steel" else 1)


def width(work):
    return work.basis.high_minutes / work.basis.low_minutes


@pytest.mark.parametrize("technique", ["auto", "knn", "neural"])
@pytest.mark.parametrize("quantity", [1, 30, 100, 1000])
def test_lots_of_1_and_100_do_not_charge_the_setup_for_each_piece(technique, quantity):
    rows = [row for pair in zip(noisy(20, 62), noisy(20, 260, 1, quantity=100), strict=True) for row in pair]
    shop = shop_with(technique=technique)
    assert estimated(shop, learned(shop, rows), quantity=quantity).minutes == approx(60 + 2 * quantity, rel=0.12)


def test_no_history_gives_a_usable_guess_with_a_wide_interval():
    work = estimated(shop_with(), quantity=10)
    assert (work.minutes > 0, width(work) > 10, work.basis.technique, work.basis.samples) == (True, True, "guess", 0)


def test_stated_times_with_no_history_are_planned_as_stated():
    score = scored(shop_with(), None, {"setup_min": 7, "min_per_piece": 0.1}, quantity=30)
    assert (score.timings, score.cost, score.jobs[0].operations[0].basis.technique) == ({}, 10, "stated")
    assert score.sd_minutes == approx(3)


def test_three_rows_give_an_estimate_that_is_less_sure_than_many():
    shop = shop_with()
    few, many = (estimated(shop, learned(shop, noisy(count, 200))) for count in (3, 80))
    assert (few.minutes, many.minutes) == approx((200, 200), rel=0.1)
    assert (few.basis.samples, few.basis.technique, len(few.basis.nearest)) == (3, "pooled", 3)
    assert width(few) > 4 > 1.4 > width(many)


@pytest.mark.parametrize(
    ("product", "material", "unfamiliar"), [("new", "steel", "product"), ("p", "titanium", "material")]
)
def test_an_unseen_product_or_material_widens_the_interval_and_is_named(product, material, unfamiliar):
    shop = shop_with(features=FEATURES)
    models = learned(shop, noisy(40, 100, features={"material": "steel"}))
    known = estimated(shop, models, features={"material": "steel"})
    new = estimated(shop, models, product=product, features={"material": material})
    assert (new.minutes, new.basis.unfamiliar, known.basis.unfamiliar) == (approx(100, rel=0.1), (unfamiliar,), ())
    assert width(new) > 2 * width(known)


def test_a_product_that_is_slow_elsewhere_is_expected_to_be_slow_here():
    shop = plant_of(plant("a", "b"))
    rows = [
        *noisy(9, 100),
        *(
            row
            for _ in range(4)
            for row in noisy(2, 100, workstation="b") + noisy(1, 300, workstation="b", product="slow")
        ),
    ]
    models = learned(shop, rows)
    assert (
        estimated(shop, models, product="slow").minutes > 1.05 * estimated(shop, models, product="unheard-of").minutes
    )


@pytest.mark.parametrize("technique", ["auto", "pooled", "knn", "neural"])
@pytest.mark.parametrize("count", [5, 40])
def test_one_operation_left_running_does_not_wreck_the_model(technique, count):
    rows, shop = noisy(count, 60, stated_setup_min=60), shop_with(technique=technique)
    rows[-2]["minutes"] = 4000
    assert estimated(shop, learned(shop, rows), HOUR).minutes == approx(60, rel=0.06)


def test_a_setting_outside_history_is_never_recommended_on_a_models_word():
    shop = shop_with(settings=SPEEDS)
    rows = [{"minutes": 600 / speed, "settings": {"speed": speed}} for _ in range(10) for speed in (2, 3, 4, 5)]
    models = learned(shop, [*rows, {"minutes": 60, "settings": {"speed": 10}}])
    assert [timing.settings for timings in scored(shop, models).timings.values() for timing in timings] == [
        (("speed", 5),)
    ]
    assert estimated(shop, None, HOUR).settings == {"speed": 3}


def test_a_combination_of_settings_needs_history_of_its_own():
    shop = shop_with(settings=[*SPEEDS, {"id": "feed", "values": list(range(1, 11))}])
    tried = [(2, 2), (9, 2), (2, 9)] * 8
    models = learned(shop, [{"minutes": 900 / s / f, "settings": {"speed": s, "feed": f}} for s, f in tried])
    assert tuple(estimated(shop, models).settings.values()) in {(9, 2), (2, 9)}


@pytest.mark.parametrize("technique", ["auto", "knn", "neural"])
def test_a_curved_dependence_is_learned(technique):
    shop = shop_with(features=FEATURES, technique=technique)
    models = learned(shop, wavy(400))
    said = [(estimated(shop, models, features=row["features"]), row) for row in wavy(60, seed=1)]
    assert np.mean([abs(work.minutes / true_minutes(row["features"]) - 1) for work, row in said]) < 0.04
    assert {work.basis.technique for work, _ in said} <= {"knn", "neural"}
    assert 0.6 < np.mean([w.basis.low_minutes <= row["minutes"] <= w.basis.high_minutes for w, row in said]) < 0.97


def test_variable_selection_drops_what_has_no_bearing():
    states = np.random.default_rng(0).normal(size=(300, 4))
    assert select_variables(states, np.sin(2 * states[:, 1]), [False, False, False, True])[0].tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("states", [[[0, 0]], [[1, 1]] * 5, [[n, 2 * n] for n in range(6)], [[0, 0], [1e-9, 0]]])
def test_the_local_line_stays_sane_with_few_or_collinear_neighbours(states):
    values = np.linspace(1, 2, len(states))
    said = predict_nearby(np.array([[50.0, -80.0], [0.5, 1.0]]), np.array(states, float), values)
    assert ((said >= 0.75) & (said <= 2.25)).all()


@pytest.mark.parametrize("after", [60, 140])
def test_the_model_follows_an_overhauled_or_worn_machine(after):
    shop = shop_with()
    learning = Learning(shop, finished(noisy(300, 100, stated_setup_min=60)))
    for work in finished(noisy(45, after, seed=1, stated_setup_min=60), 300):
        learning.add(work)
    assert estimated(shop, learning.models, HOUR).minutes == approx(after, rel=0.05)


def test_auto_keeps_stated_times_that_are_right_and_leaves_those_that_are_wrong():
    shop = shop_with()
    right, wrong = (estimated(shop, learned(shop, noisy(30, m, noise=0, stated_setup_min=60)), HOUR) for m in (60, 80))
    assert (right.basis.technique, right.minutes, right.basis.samples) == ("stated", 60, 30)
    assert wrong.minutes == approx(80, rel=0.01)


def test_a_model_that_is_worse_on_recent_work_is_not_published():
    shop, usual = shop_with(), noisy(30, 100, noise=0.01)
    models = learned(shop, usual)
    passing, lasting = ([*usual, *noisy(8, 200), *noisy(8, last, noise=0.01)] for last in (100, 200))
    assert training.retrained(shop, models, "a", finished(passing)) is None
    assert training.retrained(shop, models, "a", finished(lasting)).version == 2


def test_reported_costs_are_learned_beside_the_times():
    shop = shop_with()
    work = estimated(shop, learned(shop, noisy(30, 120, noise=0, cost=300)))
    assert (work.minutes, work.cost) == approx((120, 300), rel=0.02)


def test_a_model_holds_only_so_many_rows_and_none_that_were_interrupted(monkeypatch):
    monkeypatch.setattr(training, "HISTORY_LENGTH", 50)
    shop = shop_with()
    assert estimated(shop, learned(shop, noisy(90, 100) + noisy(10, 900, typical=False))).basis.samples == 40


@pytest.mark.parametrize("technique", ["knn", "neural"])
def test_a_model_read_back_from_json_says_the_same(technique):
    shop, features = shop_with(features=FEATURES, technique=technique), {"size": 1, "material": "steel"}
    models = learned(shop, wavy(60))
    data = json.loads(models.stations["a"].model_dump_json())
    before, after = (
        estimated(shop, m, features=features) for m in (models, Models({"a": StationModel.model_validate(data)}))
    )
    assert (data["format"], after.minutes, after.basis.nearest) == (
        1,
        approx(before.minutes, rel=1e-4),
        before.basis.nearest,
    )


def test_a_model_is_not_used_under_another_description_of_its_workstation():
    models = learned(shop_with(), noisy(30, 90, stated_setup_min=60))
    assert estimated(shop_with(formulas={"setup_min": "45"}), models, HOUR).minutes == 45


ODD_NUMBERS = st.sampled_from([0, 1e-9, 1, 2.5, 1e6])
ODD_VALUES = st.sampled_from([0.0, -3.0, 1.0, 2.0, 1e-300, 1e30, "text"])
ODD_ROWS = st.fixed_dictionaries(
    {
        "minutes": ODD_NUMBERS,
        "cost": st.none() | ODD_NUMBERS,
        "quantity": st.sampled_from([0, 1, 7, 10**9]),
        "product": st.sampled_from([None, "p", "q"]),
        "stated_setup_min": st.sampled_from([0, 60]),
        "features": st.dictionaries(st.sampled_from(["size", "material"]), ODD_VALUES),
        "settings": st.dictionaries(st.just("speed"), ODD_VALUES),
    }
)


@settings(max_examples=40)
@given(st.lists(ODD_ROWS, min_size=1, max_size=8), st.integers(1, 4), st.sampled_from(["auto", "knn"]))
def test_whatever_the_floor_reports_the_estimate_is_a_time_within_its_interval(rows, times, technique):
    shop = shop_with(features=FEATURES, settings=SPEEDS, technique=technique)
    learning = Learning(shop, finished(rows * times))
    learning.add(finished(rows, 100)[0])
    for option in (HOUR, None):
        work = estimated(shop, learning.models, option, features={"size": 3})
        assert 0 < work.basis.low_minutes < work.minutes < work.basis.high_minutes < np.inf
