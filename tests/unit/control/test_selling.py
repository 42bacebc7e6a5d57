"""Selling prices, and quotes that are revised, won and lost. Each workstation costs 60 an hour, and is always open."""

import os
import random

import pytest
from python_calamine import CalamineWorkbook

from earnshop import plan
from earnshop._api.inputs import plant_of
from earnshop._api.quoting import with_quantities
from earnshop_models.control import parameters
from earnshop_models.control.selling.hit_rate import hit_rates
from earnshop_models.control.selling.prices import end_of_day, marked_up, validity
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.selling import SellingPrice
from earnshop_models.files.results import tables_of
from earnshop_models.files.writing import write_workbook
from random_shops import moment, random_enquiry, random_plant
from shops import FRI, MON, THU, TUE, WED, Shop, enquiry, job, op, plant, station

PIN = {"id": "pin", "jobs": [job("j", op("cut", ("a", 60, 6)), material_cost_per_piece=4)]}
"""Ten cost 60 + 10 x (6 + 4) = 160."""


def selling(*stations, mode="auto", **settings):
    return Shop(plant(*stations, products=[PIN], selling=settings, control={"confidence": 0, "mode": mode}))


def pins(name="Q", **more):
    return {"id": name, "product": "pin", "quantity": 10, **more}


def offers(shop, name="Q"):
    prices = (one for line in shop.book.quotes[name].lines for one in line.prices)
    return [(one.quantity, one.unit_price, one.price, one.date) for one in prices]


def end_of(shop, day):
    return end_of_day(shop.plant, shop.time(f"{day} 12:00"))


def refusal(shop):
    [refused] = shop.said("message/refused")
    return refused.reason


def terms(shop, name):
    order = shop.book.orders[name]
    return order.enquiry.quantity, order.enquiry.price, order.promised


def test_each_quantity_is_priced_at_the_markup_in_whole_cents_a_piece():
    shop = selling(markup="25 %", valid_days=3).ask(pins(quantities=[70, 3, 10]))
    # 3 cost 90, 10 cost 160, and 70 cost 760, of which 950 / 70 = 13.571 is rounded up.
    today = end_of(shop, MON)
    assert offers(shop) == [(3, 37.5, 112.5, today), (10, 20, 200, today), (70, 13.58, 950.6, today)]
    [quote] = shop.said("quote/issued")
    assert (quote.prices, quote.valid_until) == (shop.book.quotes["Q"].lines[0].prices, end_of(shop, THU))
    assert shop.ask(pins("P", price=500)).said("quote/issued")[0].prices == () and "P" not in shop.book.quotes


@pytest.mark.parametrize(
    ("quantity", "cost", "lowest", "unit", "price"),
    [(10, 100, 171.01, 17.11, 171.1), (100_000, 1000, 1000.01, 0.011, 1100), (3, 1, 1.01, 0.3667, 1.11)],
)
def test_a_price_is_never_under_the_lowest_and_a_cheap_piece_has_four_decimals(quantity, cost, lowest, unit, price):
    shop = selling()
    offer = SellingPrice(quantity=quantity, date=shop.time(MON), unit_price=0, price=0, cost=cost, lowest_price=lowest)
    [priced] = marked_up(shop.plant, [offer], 0.1)
    assert (priced.unit_price, priced.price) == (unit, price)


def test_a_plan_writes_its_selling_prices_to_the_workbook(tmp_path):
    result = plan(plant(products=[PIN]), [pins(quantities=[50])], now=f"{MON} 08:00")
    write_workbook(tmp_path / "plan.xlsx", tables_of(result, {}))
    titles, *rows = CalamineWorkbook.from_path(tmp_path / "plan.xlsx").get_sheet_by_name("selling prices").to_python()
    assert [row[titles.index("price")] for row in rows] == [208, 728]


def test_days_end_at_midnight_when_the_clocks_change():
    shop = selling(valid_days=1)
    assert validity(shop.plant, shop.time("2027-03-27 23:30")).isoformat() == "2027-03-29T00:00:00+02:00"
    assert end_of_day(shop.plant, shop.time("2027-10-31 00:00")).isoformat() == "2027-10-31T00:00:00+02:00"
    assert end_of_day(shop.plant, shop.time("2027-10-31 00:01")).isoformat() == "2027-11-01T00:00:00+01:00"


def test_a_markup_that_was_meant_in_per_cent_is_refused():
    with pytest.raises(InputError, match=r"selling\.markup"):
        plant_of(plant(selling={"markup": 30}))


def two_ways(**more):
    """50 hours for 3,000 on `a`, or 20 hours for 4,000 on `fast`."""
    return enquiry("Q", op("x", ("a", 3000), ("fast", 1200)), price=None, **more)


def test_a_faster_date_is_dearer_and_is_booked_as_quoted():
    shop = selling("a", station("fast", cost_per_hour=200), markup=0.2).ask(two_ways())
    assert offers(shop) == [(1, 3600, 3600, end_of(shop, WED)), (1, 4800, 4800, end_of(shop, TUE))]
    shop.send("quote/won", f"{MON} 15:00", quote="Q", faster=True)
    assert (terms(shop, "Q"), shop.turns("fast")) == ((1, 4800, end_of(shop, TUE)), ["Q"])
    [closed] = shop.said("quote/closed")
    assert [(one.order, one.price, one.quoted_cost) for one in closed.orders] == [("Q", 4800, 4000)]


def test_a_faster_date_that_costs_hardly_more_has_the_surcharge():
    shop = selling("a", station("fast", cost_per_hour=151), markup=0, faster_surcharge=0.1).ask(two_ways())
    assert [price for _, _, price, _ in offers(shop)] == [3000.01, 3300.02]


def test_the_price_for_the_date_asked_does_not_count_on_a_later_deadline():
    shop = selling("a", station("fast", cost_per_hour=200)).ask(two_ways(due=TUE, deadline=FRI))
    assert offers(shop) == [(1, 4000.01, 4000.01, end_of(shop, TUE))]


def test_the_date_asked_is_offered_only_if_it_can_be_met():
    shop = selling("a", station("fast", cost_per_hour=200))
    assert [one[3] for one in offers(shop.ask(two_ways(due=FRI)))] == [end_of(shop, FRI)]
    assert [one[3] for one in offers(shop.ask(two_ways(due=MON)))] == [end_of(shop, WED), end_of(shop, TUE)]
    assert terms(shop.send("quote/won", quote="Q"), "Q") == (1, 3900, end_of(shop, WED))


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_a_won_quote_keeps_its_number_through_a_restart(mode):
    shop = selling(mode=mode).ask(pins(quantities=[50], due=THU))
    shop.restart(shop.stored)
    shop.send("quote/won", f"{TUE} 09:00", quote="Q", quantity=50)
    # 50 cost 560, and 30 % more is 728.
    assert (shop.verdicts(), terms(shop, "Q")) == ({"Q": "accept"}, (50, 728, end_of(shop, THU)))
    for path in ("quote/won", "quote/lost", "quote/revised"):
        assert "order" in refusal(shop.send(path, quote="Q"))
    assert shop.book.head.tally.accepted == 1


def test_winning_says_what_has_changed_and_changes_nothing():
    shop = selling().ask(pins(due=TUE))
    shop.ask(enquiry("big", op("x", ("a", 2340)), due=TUE), at=f"{MON} 09:00")
    before = dict(shop.stored)
    assert refusal(shop.send("quote/won", quote="Q")) == (
        "data.due: Q cannot be promised for Tue 05 Jan, but it can for Wed 06 Jan. It was quoted 1.0 h ago, on Mon 04"
        " Jan 08:00. New work has been booked on its workstations since: big. Agree on a later date, or have it"
        " booked all the same."
    )
    assert shop.stored == before
    assert terms(shop.send("quote/won", quote="Q", due=WED), "Q") == (10, 208, end_of(shop, WED))
    shop.restart(before)
    assert terms(shop.send("quote/won", quote="Q", if_no_room="move-date"), "Q") == (10, 208, end_of(shop, WED))
    shop.restart(before)
    shop.send("quote/won", quote="Q", if_no_room="keep-date")
    assert (shop.verdicts(), terms(shop, "Q")) == ({"Q": "accept"}, (10, 208, end_of(shop, TUE)))
    assert [risk.late for risk in shop.said("order/at-risk")] == [True] and shop.said("quote/closed")[0].won


def test_a_price_under_the_lowest_needs_the_planners_word():
    shop = selling().ask(pins(due=FRI))
    assert "ordered at 150.00 EUR, and its lowest price is 160.01 EUR" in refusal(
        shop.send("quote/won", quote="Q", price=150)
    )
    assert terms(shop.send("quote/won", quote="Q", price=150, at_any_price=True), "Q")[1] == 150


def test_a_cost_that_has_risen_is_named_and_stops_only_a_loss():
    shop = selling().ask(pins(due=FRI))
    stored, shop.plant = shop.stored, selling(station("a", cost_per_hour=120)).plant
    shop.restart(stored)
    assert "cost of Q has risen from 160 EUR to 280 EUR" in refusal(shop.send("quote/won", quote="Q"))
    shop.plant = selling(station("a", cost_per_hour=70)).plant
    shop.restart(stored)
    assert "risen from 160 EUR to 180 EUR" in shop.send("quote/won", quote="Q").said("enquiry/decided")[0].reasons[0]


def test_dearer_hours_count_only_once_the_quote_has_run_out():
    shop = selling(valid_days=0).ask(pins(due=FRI))
    shop.book.note(hour_prices={"a": (50.0,) * 12})
    stored = dict(shop.tick().stored)
    text = refusal(shop.send("quote/won", f"{TUE} 08:00", quote="Q"))
    assert "lowest price is 260.01 EUR" in text and "valid until Mon 04 Jan" in text
    shop.restart(stored)
    assert shop.send("quote/won", f"{MON} 23:00", quote="Q").verdicts() == {"Q": "accept"}


def test_some_lines_are_won_each_at_its_own_quantity():
    one_off = {"quantity": 2, "product": "lid", "steps": [{"workstation": "a", "setup_min": 100}], "quantities": [4]}
    shop = selling().ask({"id": "Q", "due": FRI, "lines": [pins(None), one_off, pins(None)]})
    assert [one[:3] for one in offers(shop)] == [(10, 20.8, 208), (2, 65, 130), (4, 32.5, 130), (10, 20.8, 208)]
    for wrong, words in [
        ({"quote": "Q-2"}, "is a line of 'Q'"),
        ({"quote": "Q", "price": 900}, "has several lines"),
        ({"quote": "Q", "lines": [{"line": "Q-4"}]}, "unknown line 'Q-4'"),
        ({"quote": "Q", "lines": [{"line": "Q-1"}, {"line": "Q-1"}]}, "Q-1"),
        ({"quote": "Q", "lines": [{"line": "Q-1", "quantity": 4}]}, "no offer for 4 pieces"),
        ({"quote": "Q", "faster": True}, "no faster date"),
        ({"quote": "Q", "currency": "USD"}, "USD"),
        ({"quote": "R"}, "not among the last"),
    ]:
        assert words in refusal(shop.send("quote/won", **wrong))
    shop.send("quote/won", quote="Q", lines=[{"line": "Q-1"}, {"line": "Q-2", "quantity": 4}])
    assert {name: terms(shop, name)[:2] for name in shop.book.orders} == {"Q-1": (10, 208), "Q-2": (4, 130)}
    assert shop.book.quotes["Q"].price_and_cost() == (338, 260)


def test_a_revision_takes_a_markup_or_unit_prices_and_reopens_a_lost_quote():
    shop = selling().ask(pins(quantities=[50])).send("quote/lost", quote="Q", reason="price")
    shop.send("quote/revised", quote="Q", markup=0.1, unit_prices=[{"quantity": 50, "unit_price": 12}], note="Ex works")
    assert [one.price for one in shop.said("quote/issued")[0].prices] == [176, 600]
    shop.send("quote/revised", f"{WED} 08:00", quote="Q")
    quote = shop.book.quotes["Q"]
    assert offers(shop) == [(10, 17.6, 176, end_of(shop, WED)), (50, 12, 600, end_of(shop, WED))]
    assert (quote.revision, quote.note, quote.state(shop.time("2027-01-20 23:59"))) == (3, "Ex works", "open")
    for wrong, words in [
        ({"unit_prices": [{"quantity": 50, "unit_price": 11.2}]}, "at least 11.21 EUR a piece"),
        ({"unit_prices": [{"quantity": 7, "unit_price": 99}]}, "no offer for 7 pieces"),
        ({"valid_until": MON}, "has passed"),
    ]:
        assert words in refusal(shop.send("quote/revised", quote="Q", **wrong))
    assert shop.book.quotes["Q"] == quote


@pytest.mark.parametrize(
    ("path", "order"),
    [
        ("enquiry/received", pins(price=240)),
        ("enquiry/received", pins("Q-r1", price=240, replaces="Q")),
        ("order/confirmed", pins(price=240, due=FRI)),
    ],
)
def test_a_quote_is_won_by_whichever_message_brings_its_order(path, order):
    quote = selling().ask(pins()).send(path, **order).book.quotes["Q"]
    assert (quote.outcome.won, quote.price_and_cost()) == (True, (240, 160))


def test_the_hit_rate_is_by_markup_and_leaves_out_the_unanswered():
    shop = selling().ask(*(pins(name, due=FRI) for name in "ABCDEF"))
    for name in "EF":
        shop.send("quote/revised", quote=name, markup=0.6, valid_until=MON)
    shop.send("quote/won", quote="A").send("quote/lost", quote="B", reason="price").send("quote/lost", quote="E")
    shop.send("quote/lost", quote="C").send("quote/won", quote="C")
    usual, dear = hit_rates(shop.book.quotes.values(), shop.time(f"{TUE} 08:00"))
    assert (usual.from_pct, usual.won, usual.lost, usual.lost_on_price, usual.open) == (30, 2, 1, 1, 1)
    assert (usual.hit_rate, usual.margin_won, usual.margin_per_cost) == pytest.approx((2 / 3, 96, 96 / 480))
    assert (dear.from_pct, dear.below_pct, dear.hit_rate, dear.expired) == (50, 75, 0, 1)


def test_what_is_kept_is_bounded_and_new_quotes_leave_the_outcomes_alone(monkeypatch):
    monkeypatch.setattr(parameters, "QUOTES_KEPT", 2)
    monkeypatch.setattr(parameters, "REJECTIONS_KEPT", 2)
    shop = selling()
    for hour, name in enumerate("ZYXWVUT", 10):
        shop.ask(pins(name), pins(name.lower(), price=1), at=f"{MON} {hour}:00")
        if name in "ZYX":
            shop.send("quote/lost", quote=name)
    shop.restart(shop.stored)
    assert (sorted(shop.book.quotes), sorted(shop.book.rejections)) == ([*"TUXY"], [*"tu"])
    assert "too long ago" in refusal(shop.send("enquiry/overruled", enquiry="z"))
    assert not shop.tick("2027-08-01 08:00").book.rejections


def test_a_rejection_is_overruled_at_a_loss_and_counts_as_one_acceptance():
    shop = selling().ask(pins(price=100, due=FRI))
    shop.restart(shop.stored)
    [decision] = shop.send("enquiry/overruled", f"{TUE} 08:00", enquiry="Q").said("enquiry/decided")
    assert (decision.verdict, decision.margin, terms(shop, "Q")) == ("accept", -60, (10, 100, end_of(shop, FRI)))
    assert (shop.book.head.tally.accepted, shop.book.head.tally.rejected) == (1, 0)
    assert "has been accepted" in refusal(shop.send("enquiry/overruled", enquiry="Q"))


def test_a_rejection_for_its_date_is_overruled_with_a_later_one_or_even_if_late():
    shop = selling().ask(enquiry("Q", op("x", ("a", 3000)), due=MON))
    stored = dict(shop.stored)
    assert "but it can for Wed 06 Jan" in refusal(shop.send("enquiry/overruled", enquiry="Q"))
    assert terms(shop.send("enquiry/overruled", enquiry="Q", due=WED), "Q")[2] == end_of(shop, WED)
    shop.restart(stored)
    shop.send("enquiry/overruled", enquiry="Q", if_no_room="keep-date")
    assert (terms(shop, "Q")[2], shop.said("order/at-risk")[0].late) == (end_of(shop, MON), True)
    assert (shop.book.head.tally.accepted, shop.book.head.tally.rejected) == (1, 0)


def test_a_whole_enquiry_is_overruled_whole_and_a_replaced_one_not_at_all():
    shop = selling().ask({"id": "Q", "product": "pin", "lines": [{"quantity": 10, "price": 1}] * 2}, pins("R", price=1))
    assert shop.send("enquiry/overruled", enquiry="Q-2").verdicts() == {"Q-1": "accept", "Q-2": "accept"}
    shop.ask(pins("R2", price=900, replaces="R"))
    assert "replaced" in refusal(shop.send("enquiry/overruled", enquiry="R"))


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_a_counter_offer_is_taken_up_under_the_same_number(mode):
    shop = selling(mode=mode).ask(pins(price=100))
    [offer] = shop.said("enquiry/decided")[0].counter_offers
    assert "use a new id" in refusal(shop.ask(pins(price=offer.price)))
    assert [one.verdict for one in shop.ask(pins(price=offer.price, replaces="Q")).said("enquiry/decided")] == [
        "accept"
    ]
    assert (terms(shop, "Q")[1], shop.book.head.tally.rejected) == (160.01, 0)
    assert "has been decided" in refusal(shop.ask(pins(price=900, replaces="Q")))


def test_a_rejected_enquiry_is_quoted_instead_under_the_same_number():
    shop = selling().ask(pins(price=100, due=FRI)).ask(pins(due=FRI, replaces="Q"))
    assert terms(shop.send("quote/won", quote="Q"), "Q") == (10, 208, end_of(shop, FRI))


@pytest.mark.parametrize(
    ("typed", "read"), [("500 1,500", (500, 1500)), ("10,50,200", (10, 50, 200)), ("5, 2,000; 30", (5, 2000, 30))]
)
def test_the_command_reads_thousands_among_further_quantities(typed, read):
    assert with_quantities(selling().plant, Enquiry(**pins()), typed).quantities == read


def test_a_date_that_now_needs_the_dear_way_moves_to_the_cheap_one_rather_than_lose_money():
    shop = selling("a", station("fast", cost_per_hour=200), markup=0.2).ask(two_ways())
    text = refusal(shop.send("quote/won", f"{TUE} 08:00", quote="Q"))
    assert "lowest price is 4,000.01 EUR" in text and "at the least cost, it is ready by Thu 07 Jan" in text
    assert terms(shop.send("quote/won", quote="Q", if_no_room="move-date"), "Q") == (1, 3600, end_of(shop, THU))


@pytest.mark.parametrize("seed", range(int(os.environ.get("PROPERTY_SEEDS", "2"))))
def test_every_offer_can_be_won_at_once_at_its_price_and_date(seed):
    dice = random.Random(seed)
    document = random_plant(dice)
    document["control"] |= {"batching": {}, "confidence": dice.choice([None, 0, 0.8, 0.99])}
    shop, tried = Shop(document, moment(0), seconds=0.002), 0
    for number in range(10):
        asked = random_enquiry(dice, name := f"E{number}", document, 40 * number) | {"price": None, "quantities": [9]}
        for offer in shop.ask(asked, at=asked["received"]).said("quote/issued")[0].prices:
            twin = Shop(document, shop.now, seconds=0.02)
            twin.restart(shop.stored)
            twin.send("quote/won", quote=name, quantity=offer.quantity, faster=offer.faster)
            assert not twin.said("message/refused"), offer
            assert terms(twin, name) == (offer.quantity, offer.price, offer.date) and offer.price >= offer.lowest_price
            tried += 1
        shop.send("quote/won", quote=name)
    assert tried
