import random
from datetime import timedelta

import pytest
from pytest import approx

import earnshop
from earnshop_models.economics.prices import WEEK, Demand, Need, hour_prices, rows_of
from random_shops import START
from shops import MON, Shop, enquiry, op, plant

OPEN = {"a": [100.0] * 4, "b": [100.0] * 4}


def ten_hours(margin_an_hour, place="a", latest=WEEK):
    return rows_of(Demand(10.0 * margin_an_hour, (Need(0, latest, ((place, 600, 0.0),)),)), {"a": 0, "b": 1})


MARKET = [ten_hours(margin) for margin in range(5, 200, 10)]


def test_an_hour_is_worth_what_the_best_enquiry_left_out_would_pay():
    # Twenty enquiries a week want 200 hours, so the better half is taken.
    prices = hour_prices([*MARKET, ten_hours(500, "b")], [1.0] * 21, [], OPEN)
    assert (list(prices), prices["a"][-1]) == (["a"], approx(100, rel=0.05))


def test_hours_to_spare_are_free():
    assert hour_prices(MARKET, [0.35] * 20, [], OPEN) == {}


def test_booked_work_raises_the_price_of_its_weeks():
    empty, busy = (hour_prices(MARKET, [1.0] * 20, [ten_hours(0, latest=0)] * n, OPEN)["a"] for n in (0, 10))
    assert empty[0] < empty[-1] == approx(busy[-1])
    assert busy[0] > 1.3 * empty[0]


def stream(days, margin, seed=0, first_day=0):
    """Twice the work that one workstation can do, at `margin` times a random share for each hour."""
    dice = random.Random(seed)
    for n in range(6 * days):
        received = START + timedelta(days=first_day, hours=4 * n)
        price, due = 480 + 8 * margin * dice.random(), received + timedelta(days=8)
        yield enquiry(f"E{first_day}-{n}", op("x", ("a", 480)), price=price, received=received, due=due)


def run(enquiries, policy="priced"):
    return earnshop.simulate(plant(), list(enquiries), exact=True, policy=policy, time_limit=0.001)


@pytest.mark.long_run
def test_prices_earn_more_than_ranking_in_an_overloaded_shop():
    priced, ranked = (run(stream(40, 100), policy).totals for policy in ("priced", "ranked"))
    assert (priced.margin > 1.15 * ranked.margin, priced.late) == (True, 0)


@pytest.mark.long_run
def test_cutting_off_a_streams_end_leaves_the_earlier_decisions_unchanged():
    whole, start = run(stream(15, 100)).decisions, run(stream(10, 100)).decisions
    assert any(decision.reason == "displaces" for decision in start)
    assert whole[: len(start)] == start


def after(*enquiries, **control):
    """Each is cancelled once it is decided, so that only the market is left."""
    shop = Shop(plant("a", "b", control=control), seconds=0.001)
    for one in enquiries:
        shop.ask(one, at=one["received"].isoformat()).send("order/cancelled", order=one["id"])
    return shop


def late_enquiry(name, *options, **more):
    return enquiry(name, op("x", *options), material_arrives="2027-03-01", **more)


def test_a_rejection_tells_the_hours_and_the_price_that_would_pay_for_them():
    shop = after(*stream(8, 100))
    shop.restart(shop.stored)
    shop.ask(late_enquiry("cheap", ("a", 480), price=500))
    [quote], [decision] = shop.said("quote/issued"), shop.said("enquiry/decided")
    assert (decision.verdict, decision.margin) == ("reject", 20)
    assert f"take 8.0 h on a at {shop.plant.money(decision.hours[0].hour_price)} an hour" in decision.reasons[1]
    assert decision.counter_offers[0].price == quote.lowest_price
    assert shop.ask(late_enquiry("less", ("a", 480), price=quote.lowest_price - 1)).verdicts() == {"less": "reject"}
    assert shop.ask(late_enquiry("more", ("a", 480), price=quote.lowest_price + 1)).verdicts() == {"more": "accept"}


@pytest.mark.parametrize("other", [("b", 600), {"subcontractor": "acme", "cost_per_piece": 600, "lead_time_min": 60}])
def test_prices_steer_work_off_the_bottleneck_and_keep_it_there(other):
    assert after().ask(late_enquiry("E", ("a", 480), other)).turns("a") == ["E"]
    shop = after(*stream(8, 100)).ask(late_enquiry("E", ("a", 480), other))
    assert (shop.turns("a"), shop.said("enquiry/decided")[0].margin) == ([], 9400)
    assert shop.send("order/changed", order="E", price=9000).turns("a") == []


@pytest.mark.long_run
def test_prices_follow_a_market_that_falls():
    good = after(*stream(8, 100)).book.head.hour_prices["a"][-1]
    assert after(*stream(8, 100), *stream(14, 20, first_day=8)).book.head.hour_prices["a"][-1] < good / 2


@pytest.mark.parametrize("policy", ["priced", "ranked", "first-come"])
def test_a_must_take_customer_comes_first_at_any_price(policy):
    batch = [enquiry(n, op("x", ("a", 900)), price=p, customer=n, due=MON) for n, p in (("rich", 9000), ("old", 10))]
    shop = after(policy=policy, must_take="old", least_earning_power=0.01).ask(*batch)
    assert shop.verdicts() == {"rich": "reject", "old": "accept"}


def test_an_enquiry_below_the_least_earning_power_is_rejected():
    batch = [enquiry(name, op("x", ("a", 60)), price=price) for name, price in (("weak", 159), ("strong", 161))]
    weak, strong = after(least_earning_power=0.1).ask(*batch).said("enquiry/decided")
    assert (weak.verdict, strong.verdict) == ("reject", "accept")
    assert weak.reasons[0] == "Its earning power is 0.099 % an hour at best, and the plant asks for 0.1 %."
    assert weak.counter_offers[0].price == 160.01
