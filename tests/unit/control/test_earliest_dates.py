"""A quote's earliest date uses all the spare time of other orders, and an order for that date is taken."""

import os
import random
from datetime import timedelta

import pytest

from earnshop_models.domain.times import at_minute
from earnshop_models.engine import earliest as earliest_module
from earnshop_models.engine import parameters
from earnshop_models.engine.problem import finish_of
from random_shops import moment, random_enquiry, random_plant
from shops import FRI, MON, Shop, clock, enquiry, op, plant, station, weekdays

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


def tight_and_slack_book(dice, count):
    """A shop in which three orders in four are due on the day that they are planned for, and the others much later."""
    kinds = [["lathe1", "lathe2"], ["mill1", "mill2"], ["grind"]]

    def work(times=1):
        route = [(places, times * dice.randint(40, 130) * len(places)) for places in [["saw"], *dice.sample(kinds, 3)]]
        return [op(f"o{n}", *((place, minutes) for place in places)) for n, (places, minutes) in enumerate(route)]

    stations = [station(name, calendar="day") for places in (["saw"], *kinds) for name in places]
    document = plant(*stations, calendars=[weekdays("day", "07:00-15:00")], control={"confidence": 0})
    shop = Shop(document, f"{MON} 07:00", seconds=0.03)
    shop.send_all(*(("order/confirmed", enquiry(f"O{n}", *work(), due="2027-09-01 15:00")) for n in range(count)))
    days = {name: at_minute(finish_of(slots), shop.plant.zone).date() for name, slots in shop.book.plan.items()}
    dues = {name: day + timedelta(days=12 * (dice.random() > 0.75)) for name, day in sorted(days.items())}
    shop.send_all(*(("order/changed", {"order": name, "due": f"{due} 15:00"}) for name, due in dues.items()))
    return shop, enquiry("new", *work(3), price=10**6)


@pytest.mark.parametrize("seed", sorted({*SEEDS, 6, 7, 28, 34}))
def test_an_earliest_date_that_the_quotes_search_found_by_luck_is_found_again_for_the_order(seed):
    shop, asked = tight_and_slack_book(random.Random(seed), 50)
    date, shop._seconds = earliest(shop, asked), 0.4
    assert shop.ask(asked | {"due": date}).verdicts() == {"new": "accept"}
    assert not shop.said("order/at-risk")


def test_the_earliest_date_gathers_spare_time_that_is_spread_over_two_workstations(monkeypatch):
    """Eight orders of 12 h are due after four days, and share two machines. Either could take them all."""
    monkeypatch.setattr(earliest_module, "_hasten", lambda *_: None)
    shop = Shop(plant("a", "b", control={"confidence": 0}))
    for number in range(8):
        shop.ask(enquiry(f"E{number}", op("x", ("a", 720), ("b", 720)), due=f"{FRI} 08:00"))
    assert len(shop.turns("a")) == len(shop.turns("b")) == 4
    # Three days on `a` would have to wait for two, behind the four that are there.
    assert earliest(shop, enquiry("new", op("x", ("a", 3 * 1440)))) < shop.time("2027-01-09 08:00")
