"""Changeovers by attributes, and like work that shares its setup."""

import pytest

from earnshop._api.inputs import plant_of
from earnshop_models.domain.faults import InputError
from shops import FRI, MON, Shop, enquiry, job, op, plant, station

RULES = [
    {"attribute": "colour", "minutes": 20},
    {"attribute": "colour", "from_value": "black", "to_value": "white", "minutes": 50},
    {"attribute": "size", "minutes": 7},
]


def press(**more):
    return plant(station("a", changeovers=RULES, **more), control={"confidence": 0})


def printing(name, **features):
    return enquiry(name, op("x", ("a", 0, 60)), features=features, due=FRI)


@pytest.mark.parametrize(
    ("second", "minutes"),
    [
        ({"colour": "Black ", "size": "4.0"}, 0),
        ({"colour": "red", "size": 4}, 20),
        ({"colour": "white", "size": 3}, 57),
        ({"size": 4}, 20),
    ],
)
def test_each_attribute_that_differs_adds_its_minutes(second, minutes):
    shop = Shop(press()).ask(printing("A", colour="black", size=4)).report("started", "A", "x")
    shop.report("finished", "A", "x", f"{MON} 09:00").ask(printing("B", **second))
    assert shop.queue("a") == [f"B/x Mon 09:00 - Mon 10:{minutes:02}"]
    assert shop.said("quote/issued")[0].cost == 60 + minutes
    shop.report("started", "B", "x").report("finished", "B", "x", f"{MON} 10:{minutes:02}")
    assert [row.minutes for row in shop.output.finished] == [60]


def test_the_plan_runs_from_white_to_black_and_keeps_colours_together():
    colours = {"A": "black", "B": "white", "C": "black", "D": "white"}
    shop = Shop(press()).ask(*(printing(name, colour=colour) for name, colour in colours.items()))
    assert [colours[name] for name in shop.turns("a")] == ["white", "white", "black", "black"]


def test_a_job_has_attributes_of_its_own_unless_the_enquiry_gives_others():
    def red(name, **features):
        return enquiry(name, job("j", op("x", ("a", 0, 60)), attributes={"colour": "red"}), features=features, due=FRI)

    shop = Shop(press()).ask(red("A")).report("started", "A", "x")
    assert shop.ask(red("B") | {"price": None}).said("quote/issued")[0].cost == 60
    assert shop.ask(red("C", colour="blue") | {"price": None}).said("quote/issued")[0].cost == 80


def test_a_misspelt_attribute_is_refused():
    [refusal] = Shop(press()).ask(printing("A", color="red")).said("message/refused")
    assert "changeovers depend on 'colour'" in refusal.reason


def test_values_without_an_attribute_are_a_fault():
    with pytest.raises(InputError, match="need an `attribute`"):
        plant_of(plant(station("a", changeovers=[{"from_value": "red", "minutes": 5}])))


def test_a_family_that_is_spelt_another_way_is_a_fault():
    changing = station("a", changeovers=[{"from_family": "Pin", "minutes": 5}])
    with pytest.raises(InputError, match="unknown family 'Pin'; did you mean 'pin'"):
        plant_of(plant(changing, products=[{"id": "pin", "jobs": [job("j", op("x", ("a", 5)))]}]))


def turning(name, product="pin"):
    return {"id": name, "product": product, "quantity": 10, "price": 1000, "due": FRI}


def lathe(**more):
    products = [{"id": name, "jobs": [job("j", op("x", ("a", 30, 6)))]} for name in ("pin", "bush")]
    return plant(station("a", **more), products=products, control={"confidence": 0})


def test_like_work_goes_in_a_row_and_is_set_up_once():
    shop = Shop(lathe(shares_setups=True)).ask(turning("A")).ask(turning("B", "bush")).ask(turning("C"))
    # Three runs of an hour, and two setups of half an hour.
    assert f"{shop.rows('a')[-1].end:%H:%M}" == "12:00"
    assert shop.said("quote/issued")[0].cost == 60


def test_each_lot_has_its_own_setup_unless_the_workstation_shares_them():
    assert f"{Shop(lathe()).ask(turning('A'), turning('C')).rows('a')[-1].end:%H:%M}" == "11:00"


def test_a_shared_setup_costs_nothing_and_does_not_teach_a_short_time():
    shop = Shop(lathe(shares_setups=True)).ask(turning("A"), turning("C")).report("started", "A", "x")
    shop.report("finished", "A", "x", f"{MON} 09:30").report("started", "C", "x")
    assert shop.queue("a") == ["C/x Mon 09:30 - Mon 10:30"]
    assert shop.report("finished", "C", "x", f"{MON} 10:30").said("order/finished")[0].cost == 60
    assert [row.minutes for row in shop.output.finished] == [90]


def test_two_one_off_parts_are_not_alike():
    shop = Shop(lathe(shares_setups=True)).ask(*(enquiry(name, op("x", ("a", 30, 60)), due=FRI) for name in "AB"))
    assert f"{shop.rows('a')[-1].end:%H:%M}" == "11:00"
