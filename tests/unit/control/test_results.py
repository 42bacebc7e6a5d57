"""Quoted against real margin. Every workstation costs 60 an hour, so a minute costs 1."""

from datetime import date, timedelta

import pytest

from earnshop_models.control import parameters
from earnshop_models.control.results.reports import results
from shops import MON, TUE, WED, Shop, enquiry, job, op, plant

LATER = "2027-02-20 08:00"


def read(shop, first=None, last=None):
    return results(shop.plant, shop.book, shop.time(shop.now), first, last)


def margins(rows):
    return {row.name: (round(row.quoted_margin, 6), round(row.margin, 6)) for row in rows}


def make(shop, name, minutes, at=None, **terms):
    """An order of one hour on `a` for 1,000, which takes so many minutes."""
    shop.ask(enquiry(name, op("x", ("a", 60)), **{"price": 1000} | terms), at=at)
    return shop.report("finished", name, "x", minutes=minutes)


@pytest.fixture
def shop():
    """A is quoted 100 on `a`, 300 on `b` and 100 of material, for 1,300. It takes 160 on `a`."""
    shop = Shop(plant("a", "b"))
    work = job("j", op("x", ("a", 100)), op("y", ("b", 300)), material_cost_per_piece=100)
    shop.ask(enquiry("A", work, price=1300, customer="Acme", due=WED))
    shop.report("finished", "A", "x", minutes=160)
    return shop.report("finished", "A", "y", at=f"{WED} 08:00", minutes=300)


def test_an_overrun_falls_on_the_workstation_that_had_it(shop):
    found = read(shop)
    assert (found.total.price, found.total.hours, found.causes) == (1300, pytest.approx(460 / 60), {"time": -60})
    assert (margins(found.months), margins(found.customers)) == ({"2027-01": (800, 740)}, {"Acme": (800, 740)})
    # A quarter of the quoted work is on `a`, and so a quarter of the quoted margin.
    assert margins(found.workstations) == {"a": (200, 140), "b": (600, 600)}
    assert [(one.operation, one.place, one.quoted_cost, one.cost) for one in found.operations] == [("x", "a", 100, 160)]
    # 740 on 200,000 in two days, and 600 on 100,000.
    assert found.total.earning_power_pct_per_year == pytest.approx(0.37 * 365.25 / 2)
    assert found.workstations[0].earning_power_pct_per_year == pytest.approx(0.6 * 365.25 / 2)


def test_results_follow_a_correction_a_new_price_and_a_reopening(shop):
    shop.report("finished", "A", "y", at=f"{WED} 09:00", minutes=250)
    assert margins(read(shop).workstations) == {"a": (200, 140), "b": (600, 650)}
    shop.send("order/changed", order="A", price=1400)
    assert margins(read(shop).months) == {"2027-01": (900, 890)}
    shop.report("undone", "A", "y").report("undone", "A", "y")
    assert ("A" in shop.book.orders, read(shop).months, read(shop).total.margin) == (True, (), 0)
    shop.report("finished", "A", "y", at="2027-02-01 00:30", minutes=300)
    assert margins(read(shop).months) == {"2027-02": (900, 840)}


def test_results_outlast_their_orders_and_a_restart(shop):
    before = read(shop)
    make(shop, "B", 30, at=LATER, customer="Acme").restart(shop.stored)
    assert list(shop.book.closed) == ["B"]
    assert margins(read(shop).customers) == {"Acme": (800 + 940, 740 + 970)}
    january = read(shop, "2027-01", "2027-01")
    assert (january.operations, margins(january.workstations)) == (before.operations, margins(before.workstations))
    assert [(one.id, one.in_book) for one in read(shop).orders] == [("A", False), ("B", True)]
    assert (january.days, read(shop, "2027-02").days) == (pytest.approx(27 + 16 / 24), pytest.approx(19 + 8 / 24))
    assert (read(shop, "2028-01").days, read(shop, last="2026-12").months) == (0, ())


def test_every_list_adds_up_to_the_plants_sums_whatever_became_of_the_orders(shop):
    two_ways = {
        "id": "j",
        "routings": [
            {"id": "r", "operations": [op("x", ("a", 60))]},
            {"id": "s", "operations": [op("z", ("b", 90))]},
        ],
    }
    shop.ask(enquiry("rerouted", two_ways, price=500)).report("finished", "rerouted", "z", minutes=90)
    shop.ask(enquiry("moved", op("x", ("a", 60), ("b", 80)), price=500))
    shop.report("finished", "moved", "x", workstation="b", minutes=80)
    for name, path in (("dropped", "order/cancelled"), ("short", "order/closed")):
        shop.ask(enquiry(name, op("x", ("a", 60)), op("y", ("b", 60)), price=500))
        shop.report("finished", name, "x", minutes=70).send(path, order=name)
    shop.send("order/confirmed", **enquiry("unpriced", op("x", ("a", 60)), price=None, due="2027-01-20"))
    shop.report("finished", "unpriced", "x", minutes=100)
    shop.ask(enquiry("late", op("x", ("a", 60)), price=500, due="2027-01-08", late_penalty_per_day=24))
    shop.report("finished", "late", "x", at="2027-01-10 00:00", minutes=60)
    found, tally = read(shop), shop.book.head.tally
    for rows in (found.months, found.customers, found.products, found.workstations):
        assert sum(row.margin for row in rows) == pytest.approx(tally.margin_earned)
        assert sum(row.quoted_margin for row in rows) == pytest.approx(tally.margin_quoted)
    assert (found.total.finished, found.total.late, found.total.cancelled, found.total.unpriced) == (6, 1, 1, 1)
    # Time: A 60, the other routing 30 and the other machine 20 more; the short order 10 more and 60 less.
    assert found.causes == pytest.approx({"time": -60, "cancelled": -70, "penalty": -24})
    assert margins(found.workstations)["b"] == (600 + 440 + 440 + 190, 600 + 410 + 420 + 250)
    # Only A, the unpriced and the late order were made as they were quoted.
    assert [(one.place, one.orders, one.cost - one.quoted_cost) for one in found.operations] == [("a", 3, 100)]


def test_the_record_is_bounded_and_its_totals_stay_whole(monkeypatch):
    for name in ("RESULT_MONTHS", "RESULT_NAMES", "RESULT_ORDERS"):
        monkeypatch.setattr(parameters, name, 2)
    shop = Shop(plant())
    for month in range(3):
        day = date.fromisoformat(TUE) + timedelta(days=31 * month)
        for number in (1, 2, 3):
            make(shop, f"{month}-{number}", 60 + number, f"{day} 08:00", customer=f"c{number}", price=1000 * number)
    found = read(shop.tick("2027-05-01 00:00"))
    assert [(month, len(one.customers), len(one.orders)) for month, one in sorted(shop.book.results.items())] == [
        ("2027-02", 2, 2),
        ("2027-03", 2, 2),
    ]
    assert margins(found.customers) == {"c3": (5880, 5874), "c2": (3880, 3876), None: (1880, 1878)}
    # February to April, less the hour that summer time takes.
    assert (found.total.finished, found.days) == (6, pytest.approx(89 - 1 / 24))


def test_less_than_a_day_gives_no_earning_power_a_year():
    assert read(make(Shop(plant()), "A", 60, f"{MON} 12:00")).total.earning_power_pct_per_year is None
