"""The virtual shop acts out handovers, shares of operators, tools, loads and calendars, whoever leads it."""

import random

import pytest
from pytest import approx

from audit_places import audit_queues, lot_of
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop._api.simulation import Scenario
from earnshop_models.protocol import messages as m
from random_shops import random_enquiry, random_plant
from shops import FRI, MON, clock, enquiry, job, op, plant, station, weekdays

SHIFTS = [weekdays("early", "06:00-14:00"), weekdays("late", "14:00-22:00")]
WELDERS = [{"id": name, "skills": ["weld"], "calendar": name} for name in ("early", "late")]
either_way = pytest.mark.parametrize("how", ["in_process", "shortest_first"])


def run(how, document, *asked, at=f"{MON} 08:00"):
    """The result of an exact run, and all that was said in it, with the time."""
    shop, said = plant_of(document, time_limit_s=0.005, confidence=0), []
    scenario = Scenario(shop, [{"received": at} | one for one in asked], exact=True, seed=0, days=None, start=None)
    result = getattr(scenario, how)(lambda now, heard: not said.extend((clock(now), data) for data in heard))
    return result, said


def ends(result):
    return sorted(clock(row.end) for row in result.operations)


@either_way
def test_the_relief_carries_on_and_reports_a_start(how):
    document = plant(station("a", skill="weld"), calendars=SHIFTS, operators=WELDERS)
    result, said = run(how, document, enquiry("A", op("x", ("a", 720))), at=f"{MON} 12:00")
    starts = [(time, data.operator) for time, data in said if isinstance(data, m.OperationStarted)]
    assert starts == [("Mon 12:00", "early"), ("Mon 14:00", "late"), ("Tue 06:00", "early")]
    assert (ends(result), result.totals.margin) == (["Tue 08:00"], 10_000 - 720)


@either_way
def test_an_operator_minds_two_machines_and_no_third(how):
    stations = [station(name, skill="weld", operator_share=0.5) for name in "abc"]
    asked = (enquiry(name.upper(), op("x", (name, 60))) for name in "abc")
    result, _ = run(how, plant(*stations, calendars=SHIFTS, operators=WELDERS[:1]), *asked)
    assert ends(result) == ["Mon 09:00", "Mon 09:00", "Mon 10:00"]


@either_way
def test_work_waits_for_the_only_fixture(how):
    asked = (enquiry(name.upper(), op("x", (name, 60), tools="vice")) for name in "ab")
    assert ends(run(how, plant("a", "b", tools=[{"id": "vice"}]), *asked)[0]) == ["Mon 09:00", "Mon 10:00"]


def baking(name, minutes, pieces):
    return enquiry(name, job("j", op("bake", ("oven", minutes)), family="steel"), quantity=pieces, due=FRI)


@either_way
def test_a_load_takes_the_longest_time_and_is_paid_for_once(how):
    # Its list has room for one row, and still names the whole load.
    document = plant(station("oven", load_capacity=20), control={"dispatch_length": 1, "batching": {"first": 2}})
    result, _ = run(how, document, baking("A", 120, 15), baking("B", 60, 5))
    assert (ends(result), result.totals.margin) == (["Mon 10:00"] * 2, approx(20_000 - 120))
    assert {row.order: row.load_share for row in result.operations} == {"A": 0.75, "B": 0.25}


def test_a_load_that_is_handed_over_stays_one_load():
    oven = station("oven", load_capacity=20, skill="weld")
    document = plant(oven, calendars=SHIFTS, operators=WELDERS, control={"batching": {"first": 2}})
    result, said = run("in_process", document, baking("A", 180, 15), baking("B", 60, 5), at=f"{MON} 12:00")
    costs = {data.order: data.cost for _, data in said if isinstance(data, m.OrderResult)}
    assert (ends(result), costs) == (["Mon 15:00"] * 2, {"A": 135, "B": 45})


@either_way
def test_like_work_is_set_up_once(how):
    asked = (enquiry(name, job("j", op("x", ("a", 30, 60)), family="pin")) for name in "AB")
    result, _ = run(how, plant(station("a", shares_setups=True)), *asked)
    assert (ends(result), result.totals.margin) == (["Mon 09:30", "Mon 10:30"], 20_000 - 150)


@either_way
def test_a_subcontractor_rests_at_the_weekend_and_has_a_least_charge(how):
    terms = {"id": "plater", "calendar": "days", "least_charge": 50}
    document = plant(calendars=[weekdays("days", "08:00-16:00")], subcontractors=[terms])
    plating = op("x", {"subcontractor": "plater", "cost_per_piece": 2, "lead_time_min": 2880})
    result, _ = run(how, document, enquiry("A", plating), at=f"{FRI} 15:00")
    assert (ends(result), result.totals.margin) == (["Tue 15:00"], 10_000 - 50)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_shop_without_a_controller_finishes_all_and_overuses_nothing(seed):
    dice = random.Random(seed)
    document = random_plant(dice, sharing=True)
    for one in document["workstations"]:
        # It takes every order, so each workstation needs an operator who shares a shift with it.
        one["calendar"] = "long" if one.get("skill") else one["calendar"]
    asked = [random_enquiry(dice, f"E{n}", document) for n in range(8)]
    shop, (result, said) = plant_of(document), run("shortest_first", document, *asked)
    assert sum(isinstance(data, m.OrderFinished) for _, data in said) == 8
    orders, queues = {one.id: one for one in enquiries_of(asked, shop)}, {name: [] for name in shop.stations}
    for row in (row for row in result.operations if row.workstation and row.end > row.start):
        part = next(one for one in orders[row.order].jobs if one.id == row.job)
        operation = next(one for one in part.routings[0].operations if one.id == row.operation)
        option = next(one for one in operation.options if one.place == row.place)
        queues[row.place].append(lot_of(shop, orders[row.order], part, operation.but(unbreakable=False), option, row))
    # Its rows do not say when a relief was busy elsewhere, so the audit of operators is left out.
    unmanned = shop.but(workstations=tuple(one.but(skill=None, operator_share=1) for one in shop.workstations))
    assert audit_queues(unmanned, queues) > 0
