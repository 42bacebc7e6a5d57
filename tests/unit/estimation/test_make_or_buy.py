"""The best way to make an order where routings buy work, and what buying would earn."""

from pytest import approx

from earnshop._api.functions import plan_checked
from earnshop._api.inputs import enquiries_of, plant_of, time_of
from earnshop_models.economics.advice import full_quote
from earnshop_models.estimation.models import Models
from shops import MON, enquiry, op, plant, station

SHOP = plant(station("saw", asset=10_000), station("mill", asset=400_000), station("router", asset=100_000))


def bought(name, cost):
    return op(name, {"subcontractor": "sub", "cost_per_piece": cost, "lead_time_min": 600})


def quoted(**routings):
    job = {"id": "j", "routings": [{"id": name, "operations": steps} for name, steps in routings.items()]}
    shop = plant_of(SHOP)
    [asked] = enquiries_of([enquiry("E", job, price=1000)], shop)
    return full_quote(shop, asked, Models(), plan_checked(shop, [asked], time_of(MON, shop, "now")).quotes[0])


def test_a_routing_that_buys_the_dear_machines_work_is_compared_and_is_not_the_best():
    cut = op("cut", ("saw", 30))
    quote = quoted(farmed=[cut, bought("farm", 800)], own=[cut, op("mill", ("mill", 200))])
    assert (quote.best.jobs[0].routing, quote.best.margin) == ("own", approx(770))
    assert {row.made: row.margin for row in quote.make_or_buy if all(p.subcontractor for p in row.bought)} == approx(
        {("j/cut", "j/mill"): 770, ("j/cut",): 170}
    )


def test_routings_that_buy_the_same_step_still_compete():
    quote = quoted(
        slow=[op("x", ("mill", 200)), bought("harden", 90)], quick=[op("x", ("router", 100)), bought("harden", 95)]
    )
    assert quote.best.jobs[0].routing == "quick"


def test_buying_it_all_is_listed_for_an_option_and_for_a_routing():
    own, offer = ("mill", 200), {"subcontractor": "sub", "cost_per_piece": 150, "lead_time_min": 600}
    for quote in quoted(only=[op("x", own, offer)]), quoted(farmed=[bought("farm", 150)], own=[op("x", own)]):
        assert [(row.made, row.margin) for row in quote.make_or_buy] == [(("j/x",), 800), ((), 850)]
        assert quote.best.margin == 800
