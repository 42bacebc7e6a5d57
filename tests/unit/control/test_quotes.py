import os
import random
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.control.quoting.quotes import as_waiting
from earnshop_models.domain.hours import PlantHours
from earnshop_models.economics.allowances import Allowance, Delay
from earnshop_models.economics.scoring import estimate
from earnshop_models.engine.checker import require_valid
from earnshop_models.engine.memory import Memory
from earnshop_models.engine.parameters import BALANCED
from earnshop_models.engine.schedule import Schedule
from earnshop_models.estimation.models import Models
from random_shops import moment, random_enquiry, random_plant
from shops import MON, Shop, clock, enquiry, job, op, plant, station, weekdays

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "20")))
WORK = op("x", ("a", 60, 6))


def quoted(shop, work=WORK, **more):
    return shop.ask(enquiry("Q", work, price=None, quantity=90, **more)).said("quote/issued")[0]


def allowed(shop, work=WORK, **more):
    quote = quoted(shop, work, **more)
    return (quote.promised - quote.earliest).total_seconds() / 60


def run_orders(shop, count, minutes, scrap=0):
    """Each is planned for 100 minutes, and has the day to itself."""
    for n in range(count):
        start = shop.time(shop.now) + timedelta(days=1)
        shop.ask(enquiry(f"R{start:%j}", op("x", ("a", 0, 10)), quantity=10), at=start.isoformat())
        shop.report("started", f"R{start:%j}", "x")
        end = start + timedelta(minutes=minutes[n % len(minutes)])
        shop.report("finished", f"R{start:%j}", "x", end.isoformat(), scrap=scrap)
        if scrap:
            shop.send("order/cancelled", order=f"R{start:%j}")
    return shop


def test_the_breakdown_adds_up_to_the_cost():
    bought = op("y", {"subcontractor": "acme", "cost_per_piece": 2, "lead_time_min": 60})
    job = enquiry("Q", WORK, bought)["jobs"][0] | {"material_cost_per_piece": 3}
    quote = quoted(Shop(plant()), job)
    assert quote.breakdown.model_dump() == {
        "material": 270,
        "setup": 60,
        "run": 540,
        "subcontracting": 180,
        "changeover": 0,
    }
    assert quote.cost == 1050


def test_each_quantity_gets_its_own_price_and_dates_behind_the_promised_work():
    shop = Shop(plant()).ask(enquiry("old", op("x", ("a", 120)), due=f"{MON} 10:00"))
    rows = quoted(shop, quantities=[10, 40], confidence=0).quantities
    assert [(r.quantity, r.lowest_price, clock(r.earliest), clock(r.promised)) for r in rows] == [
        (10, 120.01, "Mon 12:00", "Mon 12:00"),
        (40, 300.01, "Mon 15:00", "Mon 15:00"),
    ]


def test_more_confidence_gives_a_later_date_and_95_per_cent_is_the_default():
    minutes = [allowed(Shop(plant()), confidence=confidence) for confidence in (0, 0.8, 0.95, 0.99)]
    assert 0 == minutes[0] < minutes[1] < minutes[2] < minutes[3]
    assert (allowed(Shop(plant())), allowed(Shop(plant(control={"confidence": 0.8})))) == (minutes[2], minutes[1])


def test_the_allowance_is_working_time():
    shop = Shop(plant(station("a", calendar="days"), calendars=[weekdays("days", "08:00-18:00")]), "2027-01-08 08:00")
    quote = quoted(shop)
    assert (clock(quote.earliest), f"{quote.promised:%a}") == ("Fri 18:00", "Mon")


def test_a_history_of_breakdowns_puts_dates_later_most_on_the_workstation_that_had_them():
    shop, on_b = Shop(plant("a", "b")).ask(enquiry("first", WORK, price=1)), op("x", ("b", 60, 6))
    before = allowed(shop)
    for day in (5, 9, 14, 20):
        shop.send("workstation/down", f"2027-01-{day:02} 08:00", workstation="a")
        shop.send("workstation/up", f"2027-01-{day:02} 18:00", workstation="a")
    assert allowed(shop) > allowed(shop, on_b) > before


def test_overruns_and_scrap_put_dates_later():
    steady, erratic, scrapping = (run_orders(Shop(plant()), 4, *how) for how in [([100],), ([40, 160],), ([100], 1)])
    assert min(allowed(erratic), allowed(scrapping)) > allowed(steady)


def test_missed_promises_put_dates_later_and_kept_ones_sooner():
    fresh, kept = allowed(Shop(plant())), allowed(run_orders(Shop(plant()), 10, [100]))
    missed = Shop(plant()).ask(enquiry("E", op("x", ("a", 100))))
    missed.report("started", "E", "x", f"{MON} 14:00").report("finished", "E", "x", f"{MON} 15:40")
    assert allowed(missed) > fresh > kept


def test_a_customers_tight_date_is_taken_on_stated_times_only_until_the_floor_has_a_record():
    def tight(shop, **more):
        due = shop.time(shop.now) + timedelta(minutes=100)
        return shop.ask(enquiry("T", op("x", ("a", 100)), due=due, **more)).said("enquiry/decided")[0]

    untried = tight(Shop(plant()))
    assert (untried.verdict, untried.confidence, untried.reasons[2][:13]) == (
        "accept",
        approx(0.5, abs=0.01),
        "That is tight",
    )
    assert tight(Shop(plant()), confidence=0.95).reason == "too-soon"
    assert tight(run_orders(Shop(plant()), 20, [90, 110])).reason == "too-soon"


def test_a_later_order_may_not_use_up_an_allowance():
    shop = Shop(plant()).ask(enquiry("E", op("x", ("a", 600))))
    assert shop.book.orders["E"].promised > shop.time(f"{MON} 19:00")
    assert shop.ask(enquiry("rush", op("x", ("a", 30)), due=f"{MON} 08:30")).verdicts() == {"rush": "reject"}


SHIFTS = PlantHours(
    plant_of(plant(station("a", calendar="d"), calendars=[weekdays("d", "08:00-12:00", "13:00-17:00")]))
)
START = 30_000_000


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.builds(Delay, st.floats(0, 500), st.floats(0, 1e6), st.floats(0, 0.5), st.floats(0, 100)),
    st.sampled_from([0, 0.3, 0.8, 0.999]),
    st.integers(1, 100_000),
    st.sampled_from([0, 90]),
)
def test_a_safe_date_leaves_room_for_its_finish_and_holds_with_its_confidence(delay, confidence, minutes, least):
    allowance = Allowance(delay, confidence, SHIFTS("a"), START, least)
    date = allowance.safe_date(START + minutes)
    assert allowance.latest_finish(date) >= START + minutes
    assert allowance.chance(START + minutes, date) >= confidence - 1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_an_order_added_to_a_plan_fits_in_as_it_does_in_a_new_layout(seed):
    dice = random.Random(seed)
    document = random_plant(dice, stations=6)
    document["control"]["batching"] = {}
    shop = Shop(document, moment(0), seconds=0.002)
    shop.ask(*(random_enquiry(dice, f"E{n}", document) for n in range(seed % 4)))
    [asked] = enquiries_of([random_enquiry(dice, "new", document)], shop.plant)
    asked = asked.but(quantity=1)
    trial = shop.controller._context.trial()
    added, o = trial.beside(as_waiting(shop.plant, asked, estimate(shop.plant, asked, Models())))
    fresh = Schedule(replace(added.problem, memory=Memory()))
    fresh.arrays.orders["limit"] = added.arrays.orders["limit"]
    fresh.rebuild()
    assert added.fit_in(o, BALANCED) == fresh.fit_in(o, BALANCED)
    assert added.plan() == fresh.plan()
    require_valid(added.problem, added.plan())


def paint(name, family, **more):
    return enquiry(name, job("j", op("x", ("a", 0, 60)), family=family, material_cost_per_piece=10), **more)


def paint_shop(*booked):
    """A change of colour takes 30 minutes, and each booked order an hour."""
    changeovers = [{"from_family": "*", "to_family": "*", "minutes": 30}]
    shop = Shop(plant(station("a", changeovers=changeovers), control={"confidence": 0}))
    for n, (family, due) in enumerate(booked):
        shop.ask(paint(f"old{n}", family, due=f"{MON} {due}"))
    return shop


@pytest.mark.parametrize(
    ("booked", "due", "minutes"),
    [
        ([], "20:00", 0),
        ([("red", "09:00")], "20:00", 30),
        ([("red", "09:00"), ("red", "20:00")], "10:30", 60),  # Its own, and the way back to red.
        ([("red", "09:00"), ("blue", "20:00")], "10:30", 0),  # Its own is saved on the job after it.
    ],
)
def test_a_quote_and_its_acceptance_pay_for_the_changeover_that_the_order_causes(booked, due, minutes):
    shop = paint_shop(*booked).ask(paint("Q", "blue", price=500, due=f"{MON} {due}", quantities=[1]))
    [quote], [decision] = shop.said("quote/issued"), shop.said("enquiry/decided")
    cost = 10 + 60 + minutes
    assert (quote.breakdown.changeover, quote.jobs[0].operations[0].changeover_minutes) == (minutes, minutes)
    costs = quote.cost, sum(dict(quote.breakdown).values()), quote.jobs[0].cost, quote.quantities[0].cost
    assert costs == approx([cost] * 4)
    assert (quote.margin, decision.margin) == approx([500 - cost] * 2)
    assert quote.lowest_price > cost
    power = 100 * (500 - cost) / (100_000 * (60 + minutes) / 60)
    assert [one.earning_power_pct_per_hour for one in (quote, quote.jobs[0], decision)] == approx([power] * 3)
    assert shop.send("order/closed", order="Q").said("order/finished")[0].quoted_cost == approx(cost)


@pytest.mark.parametrize(("after", "minutes"), [("red", 60), ("blue", 0)])
def test_orders_of_one_batch_pay_for_no_changeover_twice(after, minutes):
    shop = paint_shop(("red", "09:00"), (after, "20:00"))
    shop.ask(*(paint(name, "blue", price=500, due=f"{MON} 11:30") for name in "PQ"))
    assert shop.turns("a")[::3] == ["old0", "old1"]
    assert sum(decision.margin for decision in shop.said("enquiry/decided")) == approx(2 * (500 - 70) - minutes)
