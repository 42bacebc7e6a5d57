"""Handover, shares of an operator, tools and shared loads, in plans and on the floor."""

import pytest
from pytest import approx

from earnshop._api.inputs import plant_of
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.hours import PlantHours
from shops import FRI, MON, TUE, Shop, clock, enquiry, job, op, plant, station, weekdays

SHIFTS = [weekdays("early", "06:00-14:00"), weekdays("late", "14:00-22:00"), weekdays("both", "06:00-22:00")]


def welders(*shifts, machines="a", **more):
    operators = [{"id": f"{shift}{n}", "skills": ["weld"], "calendar": shift} for n, shift in enumerate(shifts, 1)]
    stations = [station(name, calendar="both", skill="weld", **more) for name in machines]
    return plant(*stations, calendars=SHIFTS, operators=operators, control={"confidence": 0, "learning": False})


def welding(name, place, minutes, **more):
    return enquiry(name, op("x", (place, 0, 10)), quantity=minutes // 10, **({"due": FRI} | more))


def test_the_late_shift_carries_on_what_the_early_one_began():
    shop = Shop(welders("early", "late"), f"{MON} 12:00").ask(welding("A", "a", 360))
    assert shop.queue("a") == ["A/x Mon 12:00 - Mon 18:00"]
    assert (shop.rows("a")[0].operator, shop.rows("a")[0].relief) == ("early1", ("late2",))
    shop.report("started", "A", "x", operator="early1")
    shop.report("started", "A", "x", f"{MON} 14:00", operator="late2")
    shop.report("progressed", "A", "x", f"{MON} 16:00", operator="late2", good=24)
    assert shop.queue("a") == ["A/x Mon 12:00 - Mon 18:00"]
    shop.report("finished", "A", "x", f"{MON} 18:00")
    assert shop.said("order/finished")[0].cost == 360
    assert [(row.minutes, row.typical) for row in shop.output.finished] == [(360, True)]


def test_a_handover_in_the_morning_casts_no_doubt_on_the_night():
    shop = Shop(welders("early", "late"), f"{MON} 20:00").ask(welding("A", "a", 360))
    shop.report("started", "A", "x", operator="late2").report("started", "A", "x", f"{TUE} 06:00", operator="early1")
    assert shop.report("finished", "A", "x", f"{TUE} 08:00").said("order/finished")[0].cost == 240
    assert [(row.minutes, row.typical) for row in shop.output.finished] == [(240, True)]


def test_a_handover_that_nobody_reports_is_taken_to_have_happened():
    shop = Shop(welders("early", "late"), f"{MON} 12:00").ask(welding("A", "a", 360)).report("started", "A", "x")
    assert shop.tick(f"{MON} 17:00").queue("a") == ["A/x Mon 12:00 - Mon 18:00"]


def test_the_list_names_who_has_running_work_now():
    shop = Shop(welders("early", "late"), f"{MON} 20:00").ask(welding("A", "a", 720)).report("started", "A", "x")
    crews = []
    for time in (f"{MON} 21:00", f"{TUE} 07:00", f"{TUE} 14:00"):
        [row] = shop.tick(time).rows("a")
        crews.append((row.operator, *row.relief))
    assert crews == [("late2", "early1"), ("early1", "late2"), ("late2",)]


def test_work_that_starts_in_the_late_shift_names_its_operator():
    shop = Shop(welders("early", "late"), f"{MON} 15:00").ask(welding("A", "a", 60))
    assert (shop.rows("a")[0].operator, shop.rows("a")[0].relief) == ("late2", ())


@pytest.mark.parametrize(("setup", "relief"), [(120, ()), (121, ("late2",))])
def test_a_machine_that_runs_alone_names_a_relief_only_for_its_setup(setup, relief):
    shop = Shop(welders("early", "late", attended="setup"), f"{MON} 12:00")
    assert shop.ask(enquiry("A", op("x", ("a", setup, 200)), due=f"{MON} 18:00")).rows("a")[0].relief == relief


def test_one_late_welder_carries_on_only_one_of_two_lots():
    shop = Shop(welders("early", "early", "late", machines="ab"), f"{MON} 12:00")
    shop.ask(welding("A", "a", 360, due=f"{MON} 18:00"), welding("B", "b", 660))
    assert shop.queue("a") == ["A/x Mon 12:00 - Mon 18:00"]
    shop.report("started", "A", "x").report("started", "B", "x", operator="early2")
    # B has two hours today and eight tomorrow from its early welder, and its last hour on Wednesday.
    assert (shop.queue("a"), shop.queue("b")) == (["A/x Mon 12:00 - Mon 18:00"], ["B/x Mon 12:00 - Wed 07:00"])


def test_a_relief_who_is_not_needed_is_free_for_other_work():
    shop = Shop(welders("early", "early", "late", machines="ab"), f"{MON} 12:00")
    shop.ask(welding("A", "a", 60, due=f"{MON} 13:00"), welding("B", "b", 360, due=f"{MON} 18:00"))
    assert shop.verdicts() == {"A": "accept", "B": "accept"}


def test_work_waits_through_the_absence_of_its_relief():
    shop = Shop(welders("early", "late"), f"{MON} 12:00").ask(welding("A", "a", 360))
    shop.send("downtime/planned", id="ill", operator="late2", start=MON, end=MON)
    assert shop.queue("a") == ["A/x Mon 12:00 - Tue 10:00"]


def test_paused_work_is_taken_up_by_whoever_is_free():
    shop = Shop(welders("both", "both", machines="ab"), f"{MON} 08:00").ask(
        welding("A", "a", 120), welding("B", "b", 600)
    )
    shop.report("started", "A", "x", operator="both1").report("paused", "A", "x", f"{MON} 09:00")
    shop.report("started", "B", "x", operator="both1")
    assert [(row.operator, clock(row.end)) for row in shop.rows("a")] == [("both2", "Mon 10:00")]


@pytest.mark.parametrize(
    ("shifts", "crews"),
    [
        (["early", "late", "early", "late"], [("early1", "late2"), ("early3", "late4")]),
        (["early", "early", "late"], [("early1", "late3"), ("early2", "late3"), ("early2",)]),
        (["both", "both"], [("both1",), ("both2",)]),
    ],
)
def test_reliefs_are_spread_over_the_operators(shifts, crews):
    assert list(PlantHours(plant_of(welders(*shifts))).crews("a")) == crews


@pytest.mark.parametrize(
    ("share", "ends"), [(1, [9, 10, 11]), ("50%", [9, 9, 10]), (0.333, [9, 9, 9]), (0.34, [9, 9, 10])]
)
def test_one_operator_minds_as_many_machines_as_their_shares_allow(share, ends):
    shop = Shop(welders("both", machines="abc", operator_share=share))
    shop.ask(*(welding(name.upper(), name, 60) for name in "abc"))
    assert sorted(shop.rows(name)[0].end.hour for name in "abc") == ends


@pytest.mark.parametrize(("count", "ends"), [(1, [9, 10, 11]), (2, [9, 9, 10])])
def test_no_more_work_runs_at_once_than_there_are_fixtures(count, ends):
    shop = Shop(plant("a", "b", "c", tools=[{"id": "vice", "count": count}]))
    shop.ask(*(enquiry(name.upper(), op("x", (name, 60), tools="vice"), due=FRI) for name in "abc"))
    assert sorted(shop.rows(name)[0].end.hour for name in "abc") == ends
    assert shop.rows("a")[0].tools == ("vice",)


def test_a_late_order_names_the_tool_that_it_waits_for():
    shop = Shop(plant("a", "b", tools=[{"id": "vice"}], control={"confidence": 0}))
    shop.ask(enquiry("A", op("x", ("a", 60), tools="vice"), due=f"{MON} 09:00"))
    shop.ask(enquiry("B", op("x", ("b", 60), tools="vice"), due=f"{MON} 10:00")).report("started", "A", "x")
    shop.report("expected", "A", "x", ends=f"{MON} 11:00")
    assert "for tool vice" in {risk.order: risk.cause for risk in shop.said("order/at-risk")}["B"]


def test_a_tool_that_the_plant_lacks_is_refused_by_name():
    shop = Shop(plant(tools=[{"id": "vice"}])).ask(enquiry("A", op("x", ("a", 60), tools="vise")))
    assert "did you mean 'vice'" in shop.said("message/refused")[0].reason


def oven(capacity=20, **more):
    return plant(station("oven", load_capacity=capacity, **more), "saw", control={"confidence": 0})


def baking(name, minutes=120, pieces=10, family="steel", before=(), **more):
    work = job("j", *before, op("bake", ("oven", minutes)), family=family)
    return enquiry(name, work, quantity=pieces, **({"due": FRI} | more))


def test_lots_of_one_family_share_a_load_that_takes_the_longest_time_and_is_paid_for_once():
    shop = Shop(oven()).ask(baking("A", 120, 15), baking("B", 60, 5))
    assert sorted(shop.queue("oven")) == ["A/bake Mon 08:00 - Mon 10:00", "B/bake Mon 08:00 - Mon 10:00"]
    # The load costs 120 and ties up 100,000 for two hours. A has three quarters of it.
    decided = {one.enquiry: one for one in shop.said("enquiry/decided")}
    assert (decided["A"].margin, decided["B"].margin) == (10_000 - 90, 10_000 - 30)
    assert decided["B"].earning_power_pct_per_hour == approx(100 * 9970 / (100_000 * 0.5))


@pytest.mark.parametrize("other", [{"family": "brass"}, {"pieces": 11}])
def test_another_family_or_too_many_pieces_need_a_load_of_their_own(other):
    shop = Shop(oven()).ask(baking("A"), baking("B", **other))
    assert [clock(row.end) for row in shop.rows("oven")] == ["Mon 10:00", "Mon 12:00"]


def test_a_lot_that_is_too_large_takes_several_loads():
    shop = Shop(oven()).ask(baking("A", pieces=41))
    assert shop.queue("oven") == ["A/bake Mon 08:00 - Mon 14:00"]
    assert shop.said("quote/issued")[0].cost == 360


def test_a_load_waits_for_a_lot_unless_that_breaks_a_promise():
    sawn = baking("B", before=[op("cut", ("saw", 60))])
    shop = Shop(oven()).ask(baking("A")).ask(sawn)
    assert [clock(row.start) for row in shop.rows("oven")] == ["Mon 09:00", "Mon 09:00"]
    shop = Shop(oven()).ask(baking("A", due=f"{MON} 10:00")).ask(sawn)
    assert [clock(row.start) for row in shop.rows("oven")] == ["Mon 08:00", "Mon 10:00"]


def test_a_whole_load_moves_to_an_oven_that_comes_free():
    shop = Shop(plant(station("a", load_capacity=2), station("b", load_capacity=2)))
    shop.send("workstation/down", workstation="b", expected_up=FRI)
    shop.ask(*(enquiry(name, op("x", ("a", 120), ("b", 120)), due=FRI) for name in "ABCD"))
    shop.send("workstation/up", workstation="b")
    assert [clock(row.end) for place in "ab" for row in shop.rows(place)] == ["Mon 10:00"] * 4


def test_a_quote_counts_only_its_share_of_a_load_that_it_can_join():
    [quote] = Shop(oven()).ask(baking("A")).ask(baking("B", price=None)).said("quote/issued")
    assert (quote.cost, quote.breakdown.shared_loads, quote.lowest_price) == (60, -60, 60.01)


def test_lots_that_are_started_together_run_together_and_divide_the_real_cost():
    shop = Shop(oven()).ask(baking("A", 120, 15), baking("B", 60, 5))
    shop.report("started", "A", "bake").report("started", "B", "bake").tick(f"{MON} 09:55")
    assert [(row.running, clock(row.end)) for row in shop.rows("oven")] == [(True, "Mon 10:00")] * 2
    assert shop.report("finished", "A", "bake", f"{MON} 10:00").said("order/finished")[0].cost == 90
    assert shop.report("finished", "B", "bake").said("order/finished")[0].cost == 30
    assert [(row.minutes, row.typical) for row in shop.output.finished] == [(30, False)]


def test_a_load_stays_whole_while_its_lots_are_started_one_by_one():
    shop = Shop(oven(30)).ask(*(baking(name, due=f"{MON} 10:30") for name in "ABC"))
    for name, time in (("A", "08:01"), ("B", "08:02")):
        shop.report("started", name, "bake", f"{MON} {time}")
        assert [clock(row.end) for row in shop.rows("oven")] == [f"Mon 10:{time[3:]}"] * 3
        assert not shop.said("order/at-risk")
    # C is never put in, so it needs a load of its own.
    assert shop.tick(f"{MON} 08:30").queue("oven")[-1] == "C/bake Mon 10:02 - Mon 12:02"


def test_a_start_that_is_taken_back_leaves_the_load_to_the_other_lot():
    shop = Shop(oven()).ask(baking("A"), baking("B"))
    shop.report("started", "A", "bake").report("started", "B", "bake").report("undone", "B", "bake")
    assert shop.report("finished", "A", "bake", f"{MON} 10:00").said("order/finished")[0].cost == 120


def test_a_start_after_the_loads_time_is_the_next_load():
    shop = Shop(oven()).ask(baking("A"), baking("B")).report("started", "A", "bake")
    shop.report("started", "B", "bake", f"{TUE} 08:00").report("finished", "B", "bake", f"{TUE} 10:00")
    assert shop.said("order/finished")[0].cost == 120


def test_a_share_of_an_operator_needs_a_skill():
    with pytest.raises(InputError, match="`operator_share` needs a `skill`"):
        plant_of(plant(station("a", operator_share=0.5)))


def test_a_late_finish_does_not_put_the_next_lot_into_its_load():
    shop = Shop(oven()).ask(baking("A"), baking("B", 60)).report("started", "A", "bake")
    shop.report("started", "B", "bake", f"{MON} 09:00")
    shop.send_all(("operation/finished", {"order": "A", "job": "j", "operation": "bake"}, shop.now), at=f"{MON} 09:30")
    assert shop.report("finished", "B", "bake", f"{MON} 10:00").said("order/finished")[0].cost == 60


def test_a_lot_pays_its_share_of_each_load_that_it_has_been_in():
    shop = Shop(oven()).ask(baking("A"), baking("B")).report("started", "A", "bake").report("started", "B", "bake")
    shop.report("paused", "A", "bake", f"{MON} 09:00").report("finished", "B", "bake", f"{MON} 10:00")
    shop.report("started", "A", "bake").report("finished", "A", "bake", f"{MON} 11:00")
    assert shop.said("order/finished")[0].cost == 30 + 60


def test_a_running_load_keeps_the_time_of_its_changeover():
    shop = Shop(oven(changeovers=[{"minutes": 30}])).ask(baking("first", family="brass"))
    shop.report("started", "first", "bake").report("finished", "first", "bake", f"{MON} 10:00")
    shop.ask(baking("A", 60), baking("B", 120)).report("started", "A", "bake").report("started", "B", "bake")
    shop.controller.request_replan()
    assert [clock(row.end) for row in shop.tick(f"{MON} 10:05").rows("oven")] == ["Mon 12:30"] * 2
