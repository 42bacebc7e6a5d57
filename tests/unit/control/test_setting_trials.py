"""Suggesting the next setting to try, and dispatching such trials."""

import pytest

import earnshop
from earnshop._api.inputs import enquiries_of
from earnshop_models.economics.choices import fronts, network_of
from earnshop_models.economics.setting_trials import next_trial
from histories import learned, shop_with
from shops import FRI, MON, Shop, enquiry, op, plant, station

SPEED = {"id": "speed", "values": [1, 2, 3, 4, 5], "default": 2}
WORK = op("x", ("a", 120))


def history(**minutes):
    """`s2=[120, 120]` is two rows at speed 2."""
    return [
        {"minutes": one, "stated_setup_min": 120, "settings": {"speed": int(speed[1:])}}
        for speed, times in minutes.items()
        for one in times
    ]


def suggested(rows, **knowledge):
    shop = shop_with(**{"settings": [SPEED], **knowledge})
    [order] = enquiries_of([enquiry("E", WORK, product="p")], shop)
    [front] = fronts(network_of(shop, order, learned(shop, rows)))
    trial = next_trial(shop, front[0], 0.0)
    return trial and (trial.instead_of, trial.value)


@pytest.mark.parametrize(
    ("rows", "step"),
    [
        ([], (2, 3)),
        (history(s2=[120] * 9, s3=[80]), (2, 3)),
        (history(s2=[120] * 9, s3=[80] * 2), (3, 4)),
        (history(s2=[120] * 9, s3=[170] * 2), (2, 1)),
        (history(s2=[120] * 9, s3=[123] * 2, s1=[200] * 2), (2, 3)),
        (history(s2=[120] * 9, s3=[123] * 6, s1=[200] * 2), None),
    ],
)
def test_the_next_trial_is_a_step_from_the_best_in_the_direction_that_gained(rows, step):
    assert suggested(rows) == step


def test_nothing_is_tried_that_a_formula_speaks_for_or_that_would_not_be_learned():
    assert suggested([], formulas={"setup_min": "240 / speed"}) is None
    assert suggested([], technique="stated") is None


def exploring(explore=0.5, **control):
    shop = Shop(plant(station("a", settings=[SPEED]), control={"explore": explore, **control}))
    shop.controller.use_models(learned(shop.plant, history(s2=[120] * 5)))
    return shop


def listed(shop):
    return [(row.order, row.settings["speed"], row.trial) for row in shop.rows("a")]


def test_the_next_job_is_a_marked_trial_that_survives_a_restart_and_teaches_its_setting():
    shop = exploring().ask(enquiry("E", WORK, due=FRI)).ask(enquiry("F", WORK, due=FRI))
    shop.restart(shop.stored)
    shop.report("started", "E", "x")
    assert listed(shop) == [("E", 3, True), ("F", 2, False)]
    [work] = shop.report("finished", "E", "x", f"{MON} 09:20").output.finished
    assert (work.settings, work.minutes) == ({"speed": 3}, 80)


def test_an_operator_who_declines_a_trial_teaches_the_setting_that_was_used():
    shop = exploring().ask(enquiry("E", WORK, due=FRI)).report("started", "E", "x")
    [work] = shop.report("finished", "E", "x", f"{MON} 10:00", settings={"speed": 2}).output.finished
    assert work.settings == {"speed": 2}


@pytest.mark.parametrize(
    ("explore", "terms"), [(0, {"due": FRI}), (1, {"due": f"{MON} 10:30"}), (1, {"due": FRI, "priority": 1})]
)
def test_there_is_no_trial_unless_the_plant_allows_it_and_the_order_has_slack(explore, terms):
    assert listed(exploring(explore).ask(enquiry("E", WORK, **terms))) == [("E", 2, False)]


def test_a_waiting_trial_is_taken_back_when_its_slack_has_gone():
    shop = exploring().ask(enquiry("E", WORK, due=f"{MON} 14:00"))
    assert listed(shop) == [("E", 3, True)]
    shop.send("workstation/down", workstation="a", expected_up=f"{MON} 11:30")
    assert listed(shop) == [("E", 2, False)]


def test_a_trial_stands_when_its_order_is_estimated_again():
    shop = exploring().ask(enquiry("E", WORK, due=FRI))
    shop.controller.use_models(learned(shop.plant, history(s2=[200] * 30)))
    [row] = shop.tick().rows("a")
    assert (row.trial, row.settings, (row.end - row.start).seconds // 3600) == (True, {"speed": 3}, 3)


def test_trials_without_learning_are_refused():
    with pytest.raises(earnshop.InputError, match="learning: true"):
        exploring(learning=False)


def test_a_shop_that_explores_finds_its_best_speed_within_its_share_of_trials():
    """A lot costs 240, 120, 80, 60 and 348 at the five speeds, since the last ruins the tool."""
    truth = {"setup_min": "240 / speed", "cost": "240 / speed + (300 if speed > 4 else 0)"}
    virtual = {
        "true_formulas": {"a": truth},
        "bias": 0,
        "noise": 0.05,
        "scrap_share": 0,
        "cancel_share": 0,
        "change_share": 0,
    }
    shop = plant(station("a", settings=[SPEED]), control={"explore": 0.25}, simulation=virtual)
    days = [f"2027-01-{4 + n // 2:02} {8 + 8 * (n % 2):02}:00" for n in range(40)]
    asked = [enquiry(f"E{n}", WORK, price=300, received=day, due="2027-02-28") for n, day in enumerate(days)]
    done = earnshop.simulate(shop, asked).operations
    assert [row.settings["speed"] for row in done if row.trial][:6] == [3, 3, 4, 4, 5, 5]
    assert sum(row.trial for row in done) <= 1 + 0.25 * len(done)
    assert {row.settings["speed"] for row in done[-8:]} == {4}
