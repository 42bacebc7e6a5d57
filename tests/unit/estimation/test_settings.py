"""Settings and learned times in the controller and in the virtual shop."""

import itertools
import random

import pytest
from pytest import approx

import earnshop
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.economics.scoring import estimate
from earnshop_models.estimation.models import Models
from histories import learned
from shops import FRI, MON, Shop, enquiry, op, plant, station, weekdays

# 600, 300, 200 and 150 minutes, for 100, 100, 400 and 1,000 EUR.
SPEEDY = station(
    "a",
    settings=[{"id": "speed", "values": [1, 2, 3, 4]}],
    formulas={"min_per_piece": "600 / speed", "cost": "100 + 150 * (speed - 1) * (speed - 2)"},
)
MODELLED = op("x", {"workstation": "a", "modelled": True})


@pytest.mark.parametrize(("due", "speed", "margin"), [(FRI, 2, 800), (f"{MON} 11:30", 3, 500)])
def test_a_faster_setting_is_taken_only_where_the_date_needs_it(due, speed, margin):
    shop = Shop(plant(SPEEDY)).ask(enquiry("E", MODELLED, price=900, due=due))
    assert (shop.rows("a")[0].settings, shop.said("enquiry/decided")[0].margin) == ({"speed": speed}, approx(margin))


def test_a_delay_speeds_the_machine_up_and_the_setting_survives_a_restart():
    shop = Shop(plant(SPEEDY, control={"broken_promise_cost": 1000}))
    shop.ask(enquiry("E", MODELLED, price=900, due=f"{MON} 14:00"))
    shop.send("workstation/down", workstation="a", expected_up=f"{MON} 10:00")
    assert shop.rows("a")[0].settings == {"speed": 3}
    shop.send("workstation/up", f"{MON} 10:00", workstation="a").report("started", "E", "x")
    shop.restart(shop.stored)
    [work] = shop.report("finished", "E", "x", f"{MON} 13:30").output.finished
    assert (work.settings, work.minutes, work.planned_minutes) == ({"speed": 3}, 210, 200)


@pytest.mark.parametrize("seed", range(5))
def test_the_best_routing_and_settings_are_those_of_full_enumeration(seed):
    dice, names = random.Random(seed), "abcd"
    tables = {name: [(dice.uniform(20, 200), dice.uniform(20, 200)) for _ in range(5)] for name in names}
    assets = {name: dice.uniform(1e4, 2e5) for name in names}
    stations = [
        station(
            name,
            asset=assets[name],
            settings=[{"id": "s", "values": list(range(5))}],
            measurements=[{"settings": {"s": s}, "minutes": m, "cost": c} for s, (m, c) in enumerate(tables[name])],
        )
        for name in names
    ]
    routings = [
        {"id": r, "operations": [op(n, {"workstation": n, "modelled": True}) for n in r]} for r in ("abc", "db")
    ]
    shop = plant_of(plant(*stations))
    [order] = enquiries_of([enquiry("E", {"id": "j", "routings": routings}, price=500)], shop)
    most = max(
        6000 * (500 - sum(c for _, c in rows)) / sum(assets[n] * m for n, (m, _) in zip(routing, rows, strict=True))
        for routing in ("abc", "db")
        for rows in itertools.product(*(tables[name] for name in routing))
    )
    assert estimate(shop, order, Models()).best_earning_power == approx(most)


@pytest.mark.parametrize(("due", "speed", "minutes"), [(FRI, 2, 300), (f"{MON} 11:30", 3, 200)])
def test_the_virtual_shop_works_at_the_dispatched_setting(due, speed, minutes):
    asked = enquiry("E", MODELLED, price=900, received=f"{MON} 08:00", due=due)
    result = earnshop.simulate(plant(SPEEDY), [asked], exact=True)
    [row] = result.operations
    assert (row.settings, (row.end - row.start).seconds / 60) == ({"speed": speed}, minutes)
    assert (result.totals.late, result.totals.margin) == (0, approx(result.decisions[0].margin))


@pytest.mark.parametrize(("real", "planned"), [(62, 60), (90, 90)])
def test_open_work_is_estimated_again_only_when_its_model_changes_much(real, planned):
    shop = Shop(plant()).ask(enquiry("E", op("x", ("a", 60)), due=f"{MON} 09:15"))
    shop.controller.use_models(learned(shop.plant, [{"minutes": real, "stated_setup_min": 60}] * 30))
    [row] = shop.tick().rows("a")
    assert (row.end - row.start).seconds / 60 == approx(planned, abs=1)
    assert ["new estimates" in risk.cause for risk in shop.said("order/at-risk")] == [True] * (real == 90)


@pytest.mark.parametrize(("second", "minutes"), [(MODELLED["options"][0], 119), (("a", 100), 100)])
def test_an_overrun_carries_over_to_the_orders_work_whose_time_only_history_gives(second, minutes):
    shop = Shop(plant())
    shop.controller.use_models(learned(shop.plant, [{"minutes": 100}] * 30))
    shop.ask(enquiry("E", MODELLED, op("y", second))).report("started", "E", "x")
    [row] = shop.report("finished", "E", "x", f"{MON} 11:20").rows("a")
    assert (row.end - row.start).seconds / 60 == approx(minutes, abs=1)


def test_with_learning_off_a_model_changes_nothing():
    shop = Shop(plant(control={"learning": False}))
    shop.controller.use_models(learned(shop.plant, [{"minutes": 90, "stated_setup_min": 60}] * 30))
    assert shop.ask(enquiry("E", op("x", ("a", 60)))).said("quote/issued")[0].cost == 60


def test_only_working_time_counts_for_an_operation_left_running_over_a_weekend():
    shop = Shop(plant(station("a", calendar="days"), calendars=[weekdays("days", "08:00-16:00")]), f"{FRI} 15:00")
    shop.ask(enquiry("E", op("x", ("a", 60)))).report("started", "E", "x")
    assert [work.minutes for work in shop.report("finished", "E", "x", "2027-01-11 08:30").output.finished] == [90]


def test_interrupted_work_teaches_its_own_minutes_and_moved_work_only_adds_hours():
    shop = Shop(plant("a", "b")).ask(*(enquiry(name, op("x", ("a", 120), ("b", 120))) for name in "EF"))
    rows = []
    for what, order, place, time in [
        ("started", "E", "a", "08:00"),
        ("started", "F", "a", "08:30"),
        ("started", "F", "b", "08:50"),
        ("started", "E", "a", "09:00"),
        ("finished", "E", "a", "10:30"),
        ("finished", "F", "b", "10:50"),
    ]:
        rows += shop.report(what, order, "x", f"{MON} {time}", workstation=place).output.finished
    assert [(w.order, w.workstation, w.minutes) for w in rows] == [("F", "a", 20), ("E", "a", 120), ("F", "b", 120)]
    assert [work.typical for work in rows] == [False, True, False]


def test_work_that_a_formula_makes_endless_is_rejected_with_the_reason():
    shop = Shop(plant(station("a", formulas={"min_per_piece": "1e9"}))).ask(enquiry("E", MODELLED, price=1e12))
    assert "over five years" in shop.said("enquiry/decided")[0].reasons[0]
