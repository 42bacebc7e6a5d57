"""A quote's earliest date uses all the spare time of other orders, and an order for that date is taken."""

import os
import random

import pytest

from earnshop_models.engine import parameters
from random_shops import moment, random_enquiry, random_plant
from shops import FRI, MON, Shop, clock, enquiry, op, plant, station

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "6")))


def earliest(shop, asked):
    return shop.ask(asked | {"id": "quoted", "price": None}).said("quote/issued")[0].earliest


def slack_before_tight(monkeypatch):
    """On `a`, ten hours that are due on Friday run from 08:00, and then one that is due at 19:00, when it ends.

    It has no search, as in a large plan.
    """
    monkeypatch.setattr(parameters, "LARGE_PLAN_STEPS", 0)
    shop = Shop(plant("a", control={"confidence": 0}), seconds=1e-9)
    shop.ask(enquiry("slack", op("x", ("a", 600)), due=f"{FRI} 12:00"))
    shop.ask(enquiry("tight", op("x", ("a", 60)), due=f"{MON} 19:00", material_arrives=f"{MON} 18:00"))
    assert shop.queue("a") == ["slack/x Mon 08:00 - Mon 18:00", "tight/x Mon 18:00 - Mon 19:00"]
    return shop


def test_work_with_time_to_spare_goes_behind_tight_work_for_an_earliest_date(monkeypatch):
    shop = slack_before_tight(monkeypatch)
    assert clock(earliest(shop, enquiry("new", op("x", ("a", 120))))) == "Mon 10:00"
    assert shop.turns("a") == ["slack", "tight"]


def test_an_order_for_that_date_is_taken_though_the_search_has_no_time(monkeypatch):
    shop = slack_before_tight(monkeypatch).ask(enquiry("new", op("x", ("a", 120)), due=f"{MON} 10:00"))
    assert shop.verdicts() == {"new": "accept"}
    assert shop.turns("a") == ["new", "tight", "slack"]


def test_the_earliest_date_takes_a_longer_routing_that_has_no_queue(monkeypatch):
    monkeypatch.setattr(parameters, "LARGE_PLAN_STEPS", 0)
    shop = Shop(plant("a", station("b"), control={"confidence": 0}))
    shop.ask(enquiry("tight", op("x", ("a", 600)), due=f"{MON} 18:00"))
    routings = [{"id": place, "operations": [op("x", (place, minutes))]} for place, minutes in (("a", 60), ("b", 180))]
    assert clock(earliest(shop, enquiry("new", {"id": "j", "routings": routings}))) == "Mon 11:00"


@pytest.mark.parametrize("seed", SEEDS)
def test_in_a_random_shop_an_order_for_the_quoted_earliest_date_is_taken_and_breaks_no_promise(seed, monkeypatch):
    # Without the search, which may be lucky once and not again.
    monkeypatch.setattr(parameters, "LARGE_PLAN_STEPS", 0)
    dice = random.Random(seed)
    document = random_plant(dice, sharing=seed % 2 == 1)
    document["control"] = {"confidence": 0}
    shop = Shop(document, moment(0), seconds=0.005)
    for number in range(10):
        shop.ask(random_enquiry(dice, f"E{number}", document))
    asked = random_enquiry(dice, "new", document) | {"due": None, "deadline": None, "reply_by": None, "pins": []}
    if date := earliest(shop, asked):
        shop.ask(asked | {"price": 10**7, "due": date})
        assert shop.verdicts() == {"new": "accept"}
        assert not shop.said("order/at-risk")
