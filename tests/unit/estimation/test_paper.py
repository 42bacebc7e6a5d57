"""The figures of Ghelase et al. (2013), from their Tables 7 and 8 as measured tables. Their times are seconds."""

from functools import cache

import pytest
from pytest import approx

from earnshop._api.functions import plan_checked
from earnshop._api.inputs import enquiries_of, plant_of, time_of
from earnshop_models.economics.advice import full_quote
from earnshop_models.estimation.models import Models
from shops import MON, enquiry, op, plant, station

PER_SECOND = 360_000
WELDING = zip(
    [n + 0.2 for n in range(1, 14)],
    [207.025, 143.075, 111.95, 100.35, 99.275, 103.975, 111.95, 121.875, 133.125, 145.25, 158.025, 171.35, 185.05],
    [257978, 255409, 252761, 250036, 247236, 244363, 241418, 238405, 235325, 232182, 228979, 225718, 222404],
    strict=True,
)
DRILLING = zip(
    [110, 200, 250, 300, 350, 400, 450, 500, 550, 600, 625],
    [6.575, 6.725, 7.125, 7.875, 9.1, 10.95, 13.55, 16.975, 21.175, 25.775, 28.125],
    [6703, 5223, 4602, 4094, 3678, 3338, 3060, 2833, 2648, 2497, 2432],
    strict=True,
)


def measured(name, asset, table):
    rows = [{"settings": {"speed": speed}, "cost": cost, "minutes": seconds / 60} for speed, cost, seconds in table]
    speeds = [row["settings"]["speed"] for row in rows]
    return station(name, asset=asset, settings=[{"id": "speed", "values": speeds}], measurements=rows)


SPEEDS = [{"id": "speed", "values": list(range(10, 150, 10))}]
LATHE = station("turn", process="turning", features=[{"id": "area", "default": 281.34}], settings=SPEEDS)
SHOP = plant_of(plant(measured("weld", 1875, WELDING), measured("drill", 2500, DRILLING), LATHE), time_limit_s=0.01)
OFFERS = {"turn": 8.75, "drill": 13.75, "weld": 127.5}


@cache
def quoted(price, *names, quantity=1, offers=False):
    operations = [
        op(
            name,
            {"workstation": name, "modelled": True},
            *[{"subcontractor": "other", "cost_per_piece": OFFERS[name]}] * offers,
        )
        for name in names
    ]
    [asked] = enquiries_of([enquiry("E", *operations, price=price, quantity=quantity)], SHOP)
    return full_quote(SHOP, asked, Models(), plan_checked(SHOP, [asked], time_of(MON, SHOP, "now")).quotes[0])


def powers(curve):
    return [point.earning_power_pct_per_hour for point in curve.points]


def test_table_7_gives_table_6():
    [curve] = quoted(150, "weld").curves
    printed = [5206, 28903, 38126, 39392, 36163, 30261, 22651, 13768, 3928, -6730, -18160]
    assert (curve.best, powers(curve)[1:-1]) == (5.2, approx([figure / 1e6 for figure in printed], abs=1e-5))


def test_table_8_gives_table_4():
    [curve] = quoted(13.75, "drill").curves
    printed = [0.15414, 0.193682, 0.207301, 0.206644, 0.182055, 0.120791, 0.009412]
    assert (curve.best, powers(curve)[:7]) == (250, approx(printed, abs=1e-5))


def test_job_2_wants_slower_drilling_than_drilling_alone_does():
    quote = quoted(163.75, "drill", "weld")
    assert [curve.best for curve in quote.curves] == [200, 5.2]
    assert quote.best.earning_power_pct_per_hour / PER_SECOND == approx(1.2116e-7, rel=1e-4)


@pytest.mark.parametrize(
    ("made", "price", "per_second"),
    [(("j/drill",), 13.75, 57.58e-8), (("j/weld",), 127.5, 6.089e-8), (("j/drill", "j/weld"), 141.25, 7.396e-8)],
)
def test_make_against_buy_gives_table_9(made, price, per_second):
    rows = {row.made: row for row in quoted(150, "turn", "drill", "weld", offers=True).make_or_buy}
    assert len(rows) == 8
    assert (rows[made].price, rows[made].earning_power_pct_per_hour / PER_SECOND) == approx(
        (price, per_second), rel=1e-4
    )


def test_the_turning_model_gives_equations_7_to_13():
    [curve] = quoted(None, "turn", quantity=5).curves
    assert (curve.points[4].value, curve.points[4].cost, curve.points[4].minutes) == approx(
        (50, 21.362, 101.448), abs=1e-3
    )
    assert curve.best == 90


def test_a_higher_price_moves_the_best_speed_from_least_cost_towards_least_time():
    assert 90 <= quoted(25, "turn", quantity=5).curves[0].best < quoted(250, "turn", quantity=5).curves[0].best <= 140
