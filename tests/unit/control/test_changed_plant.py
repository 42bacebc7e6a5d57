"""A plant changes under begun work. What was worked before is measured by the plant of that time."""

import pytest

from earnshop._api.inputs import plant_of
from earnshop_models.control.orders.plant_changes import adapt
from earnshop_models.domain.faults import InputError
from earnshop_models.estimation.models import Models
from shops import FRI, MON, TUE, Shop, clock, enquiry, job, op, plant, station, weekdays


def with_shift(shift, *others, rate=60):
    return plant(station("a", calendar="day", cost_per_hour=rate), *others, calendars=[weekdays("day", shift)])


def changed(shop, document, at):
    new = Shop(document, at)
    new.restart(shop.tick(at).stored)
    adapt(new.plant, new.book, Models(), shop.plant)
    new.controller.request_replan(changed_plant=True)
    return new.tick()


@pytest.mark.parametrize(
    ("shift", "ends"), [("06:00-22:00", "16:00"), ("10:00-20:00", "16:00"), ("13:00-20:00", "19:00")]
)
def test_a_new_shift_holds_only_from_the_change(shift, ends):
    # Four hours on Monday and two on Tuesday leave six of the twelve.
    shop = Shop(with_shift("08:00-12:00")).ask(enquiry("E", op("x", ("a", 720)))).report("started", "E", "x")
    shop = changed(shop, with_shift(shift), f"{TUE} 10:00")
    assert f"{shop.rows('a')[0].end:%F %R}" == f"{TUE} {ends}"
    [finished] = shop.report("finished", "E", "x", f"{TUE} {ends}").said("order/finished")
    assert finished.cost == pytest.approx(720)


def test_begun_work_keeps_its_rate_and_the_rest_gets_the_new_one():
    shop = Shop(with_shift("08:00-18:00")).ask(enquiry("E", op("x", ("a", 60)), op("y", ("a", 60))))
    shop = changed(shop.report("started", "E", "x"), with_shift("08:00-18:00", rate=100), f"{MON} 08:30")
    shop.report("finished", "E", "x", f"{MON} 09:00").report("started", "E", "y")
    [finished] = shop.report("finished", "E", "y", f"{MON} 10:00").said("order/finished")
    assert (finished.quoted_cost, finished.cost) == pytest.approx((120, 60 + 100))


def test_a_refused_change_leaves_even_the_orders_that_could_move():
    shop = Shop(plant("a", "b")).ask(enquiry("free", op("x", ("a", 60), ("b", 90))), enquiry("only", op("x", ("a", 5))))
    with pytest.raises(InputError, match="order only needs workstation 'a'"):
        adapt(plant_of(plant("b")), shop.book, Models(), shop.plant)
    assert list(shop.book.take_changes()) == []


def test_an_undo_cannot_bring_work_back_to_a_workstation_that_is_gone():
    shop = Shop(plant("a", "b")).ask(enquiry("E", op("x", ("a", 60))))
    shop.report("started", "E", "x").report("finished", "E", "x", f"{MON} 09:00")
    shop = changed(shop, plant("b"), f"{MON} 10:00").report("undone", "E", "x")
    assert "needs workstation 'a'; the plant no longer has it" in shop.said("message/refused")[0].reason
    assert "E" in shop.book.closed


CERTAIN = {"confidence": 0}


def with_vices(count):
    return plant("a", "b", tools=[{"id": "vice", "count": count}] if count else [], control=CERTAIN)


def clamped(name, place, *then):
    return enquiry(name, op("x", (place, 60), tools="vice"), *then, due=FRI)


def ends(shop, places="ab"):
    return sorted(clock(row.end) for place in places for row in shop.rows(place))


def test_a_tool_cannot_be_removed_until_its_work_is_finished():
    shop = Shop(with_vices(1)).ask(clamped("A", "a", op("y", ("b", 60)))).report("started", "A", "x")
    with pytest.raises(InputError, match=r"order A needs tool 'vice' for j/x; .* put it back until that work is"):
        adapt(plant_of(with_vices(0)), shop.book, Models(), shop.plant)
    shop = changed(shop.report("finished", "A", "x", f"{MON} 09:00"), with_vices(0), f"{MON} 09:00")
    assert ends(shop) == ["Mon 10:00"]
    assert [row.tools for row in shop.report("undone", "A", "x").rows("a")] == [()]


def test_a_waiting_enquiry_keeps_its_tool_in_the_plant():
    shop = Shop(with_vices(1) | {"control": {"mode": "manual"}}).ask(clamped("A", "a"))
    with pytest.raises(InputError, match="waiting enquiry A needs tool 'vice'"):
        adapt(plant_of(with_vices(0)), shop.book, Models(), shop.plant)


def test_a_finished_order_can_be_opened_again_after_its_tool_is_gone():
    shop = Shop(with_vices(1)).ask(clamped("A", "a")).report("started", "A", "x")
    shop = changed(shop.report("finished", "A", "x", f"{MON} 08:30"), with_vices(0), f"{MON} 08:30")
    assert ends(shop.report("undone", "A", "x")) == ["Mon 09:00"]


def test_the_plan_follows_the_count_of_a_tool_and_running_work_goes_on():
    shop = Shop(with_vices(2)).ask(clamped("A", "a"), clamped("B", "b"))
    shop = changed(shop, with_vices(1), f"{MON} 08:00")
    assert ends(shop) == ["Mon 09:00", "Mon 10:00"]
    shop = changed(shop, with_vices(2), f"{MON} 08:00")
    assert ends(shop) == ["Mon 09:00", "Mon 09:00"]
    shop.report("started", "A", "x").report("started", "B", "x").ask(clamped("C", "a"))
    assert ends(changed(shop, with_vices(1), f"{MON} 08:30")) == ["Mon 09:00", "Mon 09:00", "Mon 10:00"]


def minded(**fields):
    stations = station("a", skill="mind", **fields), station("b", skill="mind", **fields)
    return plant(*stations, operators=[{"id": "ann", "skills": "mind"}], control=CERTAIN)


def lot(name, place, colour):
    return enquiry(name, job("j", op("x", (place, 30, 6)), family="pin"), quantity=5, due=FRI, features={"ink": colour})


@pytest.mark.parametrize(
    ("fields", "second", "times"),
    [
        ({"operator_share": 0.5}, ("b", "red"), ["Mon 09:00", "Mon 09:00"]),
        ({"load_capacity": 10}, ("a", "red"), ["Mon 09:00", "Mon 09:00"]),
        ({"load_capacity": 3}, ("a", "red"), ["Mon 09:30", "Mon 11:00"]),
        ({"shares_setups": True}, ("a", "red"), ["Mon 09:00", "Mon 09:30"]),
        ({"changeovers": [{"attribute": "ink", "minutes": 20}]}, ("a", "blue"), ["Mon 09:00", "Mon 10:20"]),
    ],
)
def test_the_plan_follows_a_workstations_rule_when_it_comes_and_when_it_goes(fields, second, times):
    shop = Shop(minded()).ask(lot("A", "a", "red"), lot("B", *second))
    shop = changed(shop, minded(**fields), f"{MON} 08:00")
    assert ends(shop) == times
    assert ends(changed(shop, minded(), f"{MON} 08:00")) == ["Mon 09:00", "Mon 10:00"]


@pytest.mark.parametrize(
    ("fields", "end"),
    [({"changeovers": [{"attribute": "ink", "minutes": 20}]}, "Mon 10:00"), ({"shares_setups": True}, "Mon 09:30")],
)
def test_a_new_rule_knows_what_the_running_work_is_set_up_for(fields, end):
    shop = Shop(minded()).ask(lot("A", "a", "red")).report("started", "A", "x").ask(lot("B", "a", "red"))
    assert ends(changed(shop, minded(**fields), f"{MON} 08:10")) == ["Mon 09:00", end]


def test_work_is_held_back_and_let_go_by_a_change():
    shop = Shop(minded()).ask(lot("A", "a", "red"))
    shop = changed(shop, minded() | {"control": CERTAIN | {"hold_back_days": 1.5}}, f"{MON} 08:00")
    assert ends(shop) == ["Thu 12:00"]
    assert ends(changed(shop, minded(), f"{MON} 08:00")) == ["Mon 09:00"]


def test_a_subcontractors_new_terms_hold_only_for_work_that_is_not_yet_sent():
    def with_terms(**terms):
        return plant(subcontractors=[{"id": "plater", **terms}], control=CERTAIN)

    plating = {"subcontractor": "plater", "cost_per_piece": 2, "lead_time_min": 60}
    shop = Shop(with_terms(least_charge=50)).ask(enquiry("A", op("x", plating), op("y", plating), due=FRI))
    shop.report("started", "A", "x")
    shop = changed(shop, with_terms(least_charge=80, transport_cost=5), f"{MON} 08:30")
    shop.report("finished", "A", "x", f"{MON} 09:00")
    shop = changed(shop, with_terms(least_charge=80, transport_cost=5, transport_min=30), f"{MON} 09:00")
    assert shop.report("started", "A", "y").queue("plater") == ["A/y Mon 09:00 - Mon 11:00"]
    assert shop.report("finished", "A", "y", f"{MON} 11:00").said("order/finished")[0].cost == 50 + 85
