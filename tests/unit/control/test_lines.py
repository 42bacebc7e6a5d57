"""Enquiries of several lines, taken whole or line by line."""

import pytest
from pytest import approx

import earnshop
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.domain.faults import InputError
from shops import MON, TUE, Shop, clock, job, op, plant, weekdays

POLICIES = ("priced", "ranked", "first-come")
NOON, EVENING = f"{MON} 12:00", f"{MON} 20:00"


def workshop(**control):
    """A piece takes an hour, and costs 60. The clock starts at 08:00."""
    products = [{"id": "p", "jobs": [job("j", op("o", ("a", 0, 60)))]}]
    return plant(products=products, control={"confidence": 0, "safety_min": 0, **control})


def lines(*terms, name="E", **more):
    """Each line is a quantity, a price and a due date."""
    listed = [dict(zip(("quantity", "price", "due"), one, strict=False)) for one in terms]
    return {"id": name, "product": "p", "lines": listed, **more}


def single(name, quantity, price, due):
    return {"id": name, "product": "p", "quantity": quantity, "price": price, "due": due}


def both(verdict, name="E"):
    return {f"{name}-1": verdict, f"{name}-2": verdict}


@pytest.mark.parametrize("policy", POLICIES)
def test_a_whole_is_judged_on_its_joint_margin(policy):
    shop = Shop(workshop(policy=policy)).ask(lines((1, 500, NOON), (2, 20, EVENING)))
    assert shop.verdicts() == both("accept")
    assert [(d.line_of, d.margin) for d in shop.said("enquiry/decided")] == [("E", approx(440)), ("E", approx(-100))]
    assert shop.ask(lines((1, 100, NOON), (2, 20, EVENING), name="F")).verdicts() == both("reject", "F")
    assert "120 EUR for all lines is not above their cost of 180 EUR" in shop.said("enquiry/decided")[0].reasons[0]


@pytest.mark.parametrize("policy", POLICIES)
def test_lines_that_fit_only_alone_are_all_rejected_and_the_misfit_is_named(policy):
    terms = (3, 900, f"{MON} 11:00"), (3, 900, NOON)
    shop = Shop(workshop(policy=policy)).ask(lines(*terms))
    assert shop.verdicts() == both("reject")
    assert all("line E-2 does not fit" in d.reasons[0] and d.reason == "no-room" for d in shop.said("enquiry/decided"))
    assert sorted(shop.ask(lines(*terms, name="F", whole=False)).verdicts().values()) == ["accept", "reject"]


@pytest.mark.parametrize(("rival_price", "taken"), [(1500, {"R"}), (900, {"E-1", "E-2"})])
def test_a_whole_competes_with_its_joint_margin(rival_price, taken):
    # The rival needs the hours of E-1, and would beat that line alone. Together the lines earn 940.
    asked = [lines((3, 300, NOON), (3, 1000, EVENING)), single("R", 2, rival_price, NOON)]
    result = earnshop.plan(workshop(), asked, now=f"{MON} 08:00", time_limit=0.05)
    assert {d.enquiry for d in result.decisions if d.verdict == "accept"} == taken
    assert all(("E-1" in group.enquiries) == ("E-2" in group.enquiries) for group in result.groups)


def test_a_line_that_can_never_be_made_takes_the_whole_with_it():
    document = workshop() | {"calendars": [weekdays("days", "08:00-12:00")]}
    document["workstations"][0]["calendar"] = "days"
    asked = lines((1, 500), (1, 500))
    asked["lines"][1]["jobs"] = [job("long", op("o", ("a", 600), unbreakable=True))]
    shop = Shop(document).ask(asked)
    assert shop.verdicts() == both("reject")
    assert "line E-2 cannot be made" in shop.said("enquiry/decided")[0].reasons[0]


def test_lines_are_quoted_beside_each_other():
    quotes = Shop(workshop()).ask(lines((2, None, EVENING), (3, None, NOON))).said("quote/issued")
    assert [(q.enquiry, q.line_of, clock(q.promised)) for q in quotes] == [
        ("E-1", "E", "Mon 13:00"),
        ("E-2", "E", "Mon 11:00"),
    ]


def test_a_batch_counts_an_enquiry_once_and_never_splits_it():
    shop = Shop(workshop(batching={"first": 2}))
    assert not shop.ask(lines((1, 500), (1, 500), reply_by=TUE)).verdicts()
    assert shop.ask(lines((1, 500), (1, 500), name="F", reply_by=TUE)).verdicts() == both("accept") | both(
        "accept", "F"
    )


@pytest.mark.parametrize("named", ["E", "E-2"])
@pytest.mark.parametrize("verdict", ["accept", "reject"])
def test_a_manager_rules_on_the_whole(named, verdict):
    shop = Shop(workshop(mode="manual")).ask(lines((1, 500, NOON), (2, 20, EVENING)))
    assert shop.verdicts() == both("defer")
    shop.restart(shop.stored)
    assert shop.send("enquiry/decided", enquiry=named, verdict=verdict).verdicts() == both(verdict)


def test_a_manager_cannot_accept_a_whole_that_does_not_fit():
    shop = Shop(workshop(mode="manual")).ask(lines((3, 900, NOON), (3, 900, NOON)))
    [refusal] = shop.send("enquiry/decided", enquiry="E", verdict="accept").said("message/refused")
    assert "E-2 cannot be accepted" in refusal.reason
    assert not shop.book.orders


def test_a_whole_waits_for_room_as_one():
    shop = Shop(workshop()).ask(single("R", 4, 900, NOON))
    assert shop.ask(lines((1, 500, NOON), (1, 500, EVENING), reply_by=TUE)).verdicts() == both("defer")
    assert shop.send("order/cancelled", order="R").verdicts() == both("accept")


def test_each_line_is_an_order_and_the_enquirys_id_cancels_the_open_ones():
    asked = lines((1,), (1,), (2,), price=1000)
    asked["lines"][0]["id"] = "march"
    shop = Shop(workshop()).ask(asked)
    assert {name: o.enquiry.price for name, o in shop.book.orders.items()} == {"E-march": 250, "E-2": 250, "E-3": 500}
    assert shop.report("finished", "E-march", "o").said("order/finished")
    assert "name one, such as 'E-2'" in shop.send("order/changed", order="E", price=1).said("message/refused")[0].reason
    assert shop.ask(single("E", 1, 500, NOON)).said("message/refused")
    shop.send("order/cancelled", order="E")
    endings = {name: closed.ending for name, closed in shop.book.closed.items()}
    assert endings == {"E-march": "reported", "E-2": "cancelled", "E-3": "cancelled"}


def test_an_enquiry_replaces_all_the_lines_that_wait():
    shop = Shop(workshop(batching={"every_min": 600})).ask(lines((1, 500), (1, 500), reply_by=TUE))
    assert shop.ask(lines((2, 900), name="F", replaces="E", reply_by=TUE)).verdicts() == both("reject")
    assert list(shop.book.portfolio) == ["F-1"]


def test_a_what_if_takes_a_rush_order_with_lines():
    question = {"enquiries": [lines((3, 900, NOON), (3, 900, NOON))]}
    answer = earnshop.what_if(workshop(), question, enquiries=[], now=f"{MON} 08:00", time_limit=0.01)
    assert {d.enquiry: d.verdict for d in answer.decisions} == both("reject")


@pytest.mark.parametrize(
    ("asked", "text"),
    [
        (lines((1, 500), (1,)), r"lines\[1\].price: other lines have a price"),
        (lines((1, 500), (1, 500), quantity=3), "the lines add up to 2"),
        (lines((1, 500), (1, 500), price=900), "the lines add up to 1,000"),
        (lines((1,), (0,)), r"lines\[1\].quantity"),
        ({"id": "E", "lines": [{"quantity": 1, "product": "q"}]}, r"lines\[0\].product: unknown product"),
        ({"id": "E", "product": "p", "lines": [{"quantity": 1, "id": "2"}, {"quantity": 1}]}, "'E-2' appears twice"),
        ({"id": "E", "product": "p"}, "quantity: this is required"),
    ],
)
def test_faulty_lines_are_named(asked, text):
    with pytest.raises(InputError, match=text):
        enquiries_of([asked], plant_of(workshop()))


def test_an_enquiry_without_lines_is_written_without_the_new_fields():
    shop = Shop(workshop()).ask(single("E", 1, 500, NOON))
    written = "".join([*shop.stored.values(), *(data.model_dump_json() for data in shop.heard)])
    assert not any(f'"{name}":' in written for name in ("lines", "whole", "line_of", "quantity_per", "claims"))
