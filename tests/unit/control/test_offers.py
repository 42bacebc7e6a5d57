import os
import random
from datetime import timedelta

import pytest

from random_shops import moment, random_enquiry, random_plant
from shops import MON, TUE, Shop, clock, enquiry, op, plant

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "8")))

EXACT = plant(control={"confidence": 0})


def order(name, minutes, price, due=f"{MON} 18:00", **more):
    return enquiry(name, op("x", ("a", minutes)), price=price, due=due, **more)


def offers(shop, asked):
    [decision] = shop.ask(asked).said("enquiry/decided")
    assert decision.verdict == "reject"
    return {offer.kind: offer for offer in decision.counter_offers}


def taking_up(asked, offer, name="again"):
    terms = offer.model_dump(include={"price", "due", "subcontract"})
    deadline = asked.get("deadline") if offer.kind in ("price", "subcontract", "overtime") else None
    return asked | terms | {"id": name, "replaces": asked["id"], "deadline": deadline}


def test_a_loss_is_offered_the_first_price_that_pays():
    shop, asked = Shop(plant()), order("E", 120, 100)
    [offer] = offers(shop, asked).values()
    assert (offer.kind, offer.price, clock(offer.due)) == ("price", 120.01, "Mon 18:00")
    assert shop.ask(taking_up(asked, offer) | {"id": "less", "price": 120}).verdicts() == {"less": "reject"}
    assert shop.ask(taking_up(asked, offer)).verdicts() == {"again": "accept"}


def test_no_room_is_offered_a_later_date_or_buying():
    shop, asked = Shop(EXACT).ask(order("old", 540, 900)), order("E", 120, 500, quantity=10)
    found = offers(shop, asked)
    assert list(found) == ["date", "subcontract"]
    assert (found["date"].price, clock(found["date"].due)) == (500, "Mon 20:00")
    [terms] = found["subcontract"].subcontract
    assert (terms.operation, terms.cost_per_piece, terms.lead_time_min) == ("x", 49.99, 360)
    stored = dict(shop.stored)
    for offer in found.values():
        shop.restart(stored)
        assert shop.ask(taking_up(asked, offer)).verdicts() == {"again": "accept"}
    assert shop.turns("to-be-named") == ["again"]


def test_an_offered_date_is_as_sure_as_a_quoted_one():
    shop = Shop(plant())
    offered = offers(shop, order("E", 6000, 9000))["date"].due
    assert timedelta(0) < offered - shop.said("quote/issued")[0].promised < timedelta(hours=2)


def test_a_listed_subcontractor_is_offered_at_the_price_that_covers_it():
    work = op("x", ("a", 120), {"subcontractor": "acme", "cost_per_piece": 700, "lead_time_min": 60})
    shop = Shop(plant()).ask(order("old", 540, 900))
    offer = offers(shop, enquiry("E", work, price=500, due=f"{MON} 18:00"))["price"]
    assert offer.text == "It can be made as asked for 700.01 EUR, buying j/x from acme."


def test_a_loss_with_no_room_needs_both_a_price_and_a_date():
    found = offers(Shop(EXACT).ask(order("old", 540, 900)), order("E", 120, 100))
    assert [(o.kind, o.price, clock(o.due)) for o in found.values()] == [("price-and-date", 120.01, "Mon 20:00")]


def test_an_offer_fits_beside_what_its_own_batch_has_taken():
    shop, asked = Shop(EXACT), order("E", 480, 600)
    [_, lost] = shop.ask(order("rich", 480, 9000), asked).said("enquiry/decided")
    assert clock(lost.counter_offers[0].due) == "Tue 01:00"


@pytest.mark.parametrize("control", [{"batching": {"at": ["23:00"]}}, {"mode": "manual"}])
def test_an_offer_that_comes_back_waits_for_no_batch_and_no_manager(control):
    shop, asked = Shop(plant(control=control)), order("E", 120, 100)
    [decision] = shop.ask(asked).said("enquiry/decided")
    assert shop.ask(taking_up(asked, decision.counter_offers[0])).verdicts()["again"] == "accept"


def test_an_offer_is_good_for_its_own_work_once_and_for_a_day():
    shop, asked = Shop(plant(control={"least_earning_power": 0.1})), order("E", 60, 100, due="2027-02-01")
    offer, stored = offers(shop, asked)["price"], dict(shop.stored)
    more_work = taking_up(asked, offer) | {"jobs": order("E", 120, 0)["jobs"]}
    assert shop.ask(more_work).verdicts() == {"again": "reject"}
    for time, says_so in ((f"{MON} 09:00", [True, False]), (f"{TUE} 09:00", [False, False])):
        shop.restart(stored)
        answers = [shop.ask(taking_up(asked, offer, n), at=time).said("enquiry/decided")[0] for n in ("one", "two")]
        assert ["takes up the counter-offer" in " ".join(answer.reasons) for answer in answers] == says_so


@pytest.mark.parametrize("other", [{"quantity": 2}, {"customer": "someone else"}, {"due": None}])
def test_other_terms_than_those_offered_wait_for_the_manager(other):
    shop, asked = Shop(plant(control={"mode": "manual"})), order("E", 120, 100)
    [offer] = shop.ask(asked).said("enquiry/decided")[0].counter_offers
    shop.send("enquiry/decided", enquiry="E", verdict="defer")
    shop.ask(taking_up(asked, offer) | other, taking_up(asked, offer, "right"), taking_up(asked, offer, "twice"))
    assert shop.verdicts() == {"E": "reject", "again": "defer", "right": "accept", "twice": "defer"}


def test_buying_is_offered_only_on_terms_that_leave_the_least_earning_power():
    shop = Shop(plant("a", "b", control={"least_earning_power": 1}))
    asked = enquiry("E", op("x", ("a", 120)), op("y", ("b", 30)), price=1000)
    [answer] = shop.ask(taking_up(asked, offers(shop, asked)["subcontract"])).said("enquiry/decided")
    assert (answer.verdict, answer.earning_power_pct_per_hour) == ("accept", pytest.approx(1, abs=1e-3))


def test_an_accepted_order_cannot_be_replaced():
    shop = Shop(plant()).ask(order("E", 60, 900))
    assert "has been accepted" in shop.ask(order("N", 60, 900, replaces="E")).said("message/refused")[0].reason


def test_the_lowest_price_is_for_the_date_asked():
    work = op("x", ("a", 120), {"subcontractor": "acme", "cost_per_piece": 700, "lead_time_min": 60})
    shop = Shop(plant()).ask(order("old", 540, 900))
    quotes = [
        shop.ask(enquiry("Q", work, price=None, due=due)).said("quote/issued")[0] for due in (f"{MON} 18:00", TUE)
    ]
    assert [quote.lowest_price for quote in quotes] == [700.01, 120.01]


def test_an_enquiry_without_a_date_pays_for_the_week_that_it_is_promised():
    shop = Shop(plant()).tick()
    shop.book.note(hour_prices={"a": (500.0, 500.0, 0.0, 0.0, 0.0)}, priced_at=10**9)
    [quote] = shop.ask(order("E", 600, 700, due=None)).said("quote/issued")
    assert (shop.verdicts(), quote.lowest_price) == ({"E": "reject"}, 5600.01)


def test_an_offer_holds_no_capacity():
    shop, asked = Shop(plant()), order("E", 480, 100)
    offer = offers(shop, asked)["price"]
    assert shop.ask(order("other", 480, 900)).ask(taking_up(asked, offer)).verdicts() == {"again": "reject"}


def test_terms_for_an_unknown_operation_are_refused_by_name():
    terms = {"job": "j", "operation": "y", "subcontractor": "acme", "cost_per_piece": 1, "lead_time_min": 1}
    [refusal] = Shop(plant()).ask(order("E", 60, 900, subcontract=[terms])).said("message/refused")
    assert "data.subcontract[0].operation: unknown operation 'y'" in refusal.reason


@pytest.mark.parametrize("seed", SEEDS)
def test_every_offer_is_accepted_when_it_comes_back(seed):
    dice = random.Random(seed)
    document = random_plant(dice)
    document["control"] |= {"batching": {}, "confidence": dice.choice([None, 0, 0.8, 0.99])}
    shop, tried = Shop(document, moment(0), seconds=0.002), 0
    for number in range(12):
        asked = random_enquiry(dice, f"E{number}", document, 40 * number) | {"reply_by": None}
        asked["price"] /= dice.choice([1, 1, 3, 10, 100])
        if asked["due"] and dice.random() < 0.4:
            asked["due"] = moment(40 * number + dice.randint(200, 2000))
        [decision] = shop.ask(asked, at=asked["received"]).said("enquiry/decided")
        assert decision.verdict == "accept" or decision.hours or "no hours" in decision.reasons[-1]
        for offer in decision.counter_offers:
            twin = Shop(document, shop.now, seconds=0.05)
            twin.restart(shop.stored)
            [answer] = twin.ask(taking_up(asked, offer)).said("enquiry/decided")
            assert answer.verdict == "accept", (offer.text, answer.reasons)
            tried += 1
    assert tried or all(decision.reason in ("fits", "impossible") for decision in shop.book.decisions.values())


def test_a_far_date_gives_a_lead_time_of_weeks():
    shop = Shop(plant("a", "b", control={"least_earning_power": 1}))
    asked = enquiry("E", op("x", ("a", 120)), op("y", ("b", 30)), price=1000, due="2099-01-01")
    assert offers(shop, asked)["subcontract"].subcontract[0].lead_time_min == 120 + 4 * 7 * 1440
