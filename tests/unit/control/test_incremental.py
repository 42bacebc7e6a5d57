"""What the controller keeps between events gives the same as working everything out anew."""

import os
import random
from dataclasses import replace

import pytest

from disturbances import disturbance
from earnshop_models.control import parameters
from earnshop_models.control.floor.dispatching import Dispatcher
from earnshop_models.control.replanning.plan_index import PlanIndex
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.engine import checker, order_rows
from earnshop_models.engine.checker.plan_table import PlanTable
from earnshop_models.engine.checker.stations import station_faults
from earnshop_models.engine.memory import Memory
from earnshop_models.engine.schedule import Schedule
from random_shops import moment, random_enquiry, random_plant
from shops import FRI, MON, Shop, clock, enquiry, op, plant, station, weekdays

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "6")))


def busy_shop(dice, **kind):
    document = random_plant(dice, **kind)
    shop = Shop(document, moment(0), seconds=0.001)
    return document, shop.ask(*(random_enquiry(dice, f"E{n}", document) for n in range(8)))


def figures(index):
    return index.size, index.next_report, index.minutes_late, index.hold_ends


@pytest.mark.parametrize("seed", SEEDS)
def test_problems_plans_and_lists_are_those_of_a_controller_that_has_kept_nothing(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(parameters, "EXACT_PLAN_OPERATIONS", 0)
    dice, minute = random.Random(seed), 0
    document, shop = busy_shop(dice, bills=seed % 3 == 1, sharing=seed % 3 == 2)
    context = shop.controller._context
    for number in range(40):
        minute += dice.choice([0, 1, 5, 60, 300])
        shop.send_all(disturbance(dice, shop, document, minute, number), at=moment(minute))
        floor, copy = context.floor_state(), shop.book.copy()
        kept, fresh = context.problems.problem(floor), Problems(shop.plant, copy).problem(floor)
        assert kept == fresh
        kept, fresh = Schedule(kept), Schedule(fresh)
        assert (kept.score, kept.plan()) == (fresh.score, fresh.plan())
        assert not list(Dispatcher(copy, Problems(shop.plant, copy)).changed_lists(floor))
        assert figures(context.plan_index) == figures(PlanIndex(copy))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_queue_that_the_checker_takes_for_plainly_right_has_no_fault_step_by_step(seed):
    dice = random.Random(seed)
    _, shop = busy_shop(dice)
    problem = shop.controller._context.problems.problem(shop.controller._context.floor_state())
    problem, right, caught = replace(problem, frozen=frozenset()), Schedule(problem).plan(), 0
    for _ in range(150):
        slots = list(right[name := dice.choice(list(right))])
        slot, shift = slots[number := dice.randrange(len(slots))], dice.choice([-700, -30, -1, 1, 30, 700])
        changed = dice.choice([("start",), ("end",), ("start", "end"), ("changeover",), ("changeover", "end")])
        slots[number] = slot._replace(**{field: getattr(slot, field) + shift for field in changed})
        plan = right | {name: tuple(slots)}
        table = PlanTable.of(problem, list(problem.orders), plan)
        found = station_faults(problem, table.bookings([True] * len(problem.stations)))
        assert set(found) <= set(checker.faults(problem, plan))
        caught += bool(found)
    assert caught


def chain_shop():
    """Ten orders of an hour on `a` and then half an hour on `b`, planned one behind the other from 08:00."""
    shop = Shop(plant("a", "b", control={"confidence": 0}))
    for n in range(10):
        shop.ask(enquiry(f"E{n}", op("x", ("a", 60)), op("y", ("b", 30)), due=f"{MON} {9 + n:02}:{45 if n else 40}"))
    return shop


def test_a_replan_lays_out_only_the_order_that_has_changed(monkeypatch):
    shop, laid_out, lay_out = chain_shop().report("started", "E0", "x"), [], order_rows.OrderRows.__init__

    def noted(rows, order, resources):
        laid_out.append(order.id)
        lay_out(rows, order, resources)

    monkeypatch.setattr(order_rows.OrderRows, "__init__", noted)
    assert shop.report("finished", "E0", "x", at=f"{MON} 09:05").output.replans == ["retime"]
    assert laid_out == ["E0"]
    assert shop.queue("a")[-1] == "E9/x Mon 17:05 - Mon 18:05"


def test_a_memory_of_another_plant_changes_no_plan():
    problem = chain_shop().controller._context.trial().schedule.problem
    shared = replace(
        problem,
        stations={"b": problem.stations["b"], "a": problem.stations["a"]._replace(load_capacity=2)},
        published={},
    )
    assert Schedule(shared).plan() == Schedule(replace(shared, memory=Memory())).plan()


def test_in_a_large_plan_a_report_within_the_tolerance_moves_no_other_work(monkeypatch):
    monkeypatch.setattr(parameters, "EXACT_PLAN_OPERATIONS", 15)
    shop = chain_shop().report("started", "E0", "x", at=f"{MON} 08:04")
    assert not shop.output.replans
    assert shop.queue("a")[:2] == ["E0/x Mon 08:04 - Mon 09:04", "E1/x Mon 09:00 - Mon 10:00"]
    assert not shop.report("finished", "E0", "x", at=f"{MON} 09:01").output.replans
    assert [(row.order, row.ready) for row in shop.rows("b")[:2]] == [("E0", True), ("E1", False)]
    # Started at 09:12 it ends at 09:42, two minutes after its promise.
    assert shop.report("started", "E0", "y", at=f"{MON} 09:12").said("order/at-risk")[0].order == "E0"


def test_in_a_large_plan_a_report_beyond_the_tolerance_moves_the_work_behind_it(monkeypatch):
    monkeypatch.setattr(parameters, "EXACT_PLAN_OPERATIONS", 15)
    shop = chain_shop().report("started", "E0", "x").report("finished", "E0", "x", at=f"{MON} 08:44")
    assert shop.queue("a")[0] == "E1/x Mon 08:44 - Mon 09:44"


def large_shop(monkeypatch, *enquiries):
    """A shop whose plan counts as large, with these enquiries taken in turn."""
    monkeypatch.setattr(parameters, "EXACT_PLAN_OPERATIONS", 0)
    shop = Shop(plant("a", "b", control={"confidence": 0}))
    for one in enquiries:
        assert shop.ask(one).verdicts() == {one["id"]: "accept"}
    return shop


def test_in_a_large_plan_work_that_passes_a_short_job_leads_its_list_and_that_job_is_timed_again(monkeypatch):
    short, long = (
        enquiry(name, op("x", ("a", minutes)), due=f"{MON} {due}")
        for name, minutes, due in (("short", 5, "08:30"), ("long", 240, "18:00"))
    )
    shop = large_shop(monkeypatch, short, long).report("started", "long", "x")
    assert shop.queue("a") == ["long/x Mon 08:00 - Mon 12:00", "short/x Mon 12:00 - Mon 12:05"]
    assert [risk.order for risk in shop.said("order/at-risk")] == ["short"]


def test_in_a_large_plan_a_short_job_that_starts_after_its_planned_end_still_leads_its_list(monkeypatch):
    short, long = (
        enquiry(name, op("x", ("a", minutes)), due=f"{MON} {due}")
        for name, minutes, due in (("short", 5, "08:30"), ("long", 240, "18:00"))
    )
    shop = large_shop(monkeypatch, short, long).report("started", "short", "x", at=f"{MON} 08:10")
    assert shop.queue("a") == ["short/x Mon 08:10 - Mon 08:15", "long/x Mon 08:15 - Mon 12:15"]


@pytest.mark.parametrize(("start", "finish"), [("08:10", None), ("08:00", "12:10")])
def test_in_a_large_plan_a_small_delay_that_makes_its_own_order_late_is_told_at_once(monkeypatch, start, finish):
    shop = large_shop(monkeypatch, enquiry("E", op("x", ("a", 240)), op("y", ("b", 60)), due=f"{MON} 13:05"))
    shop.report("started", "E", "x", at=f"{MON} {start}")
    if finish:
        shop.report("finished", "E", "x", at=f"{MON} {finish}")
    assert [clock(risk.planned_finish) for risk in shop.said("order/at-risk")] == ["Mon 13:10"]


def test_a_promise_that_a_decision_finds_in_danger_gets_a_search_before_it_is_given_up(monkeypatch):
    first = enquiry("first", op("x", ("a", 240)), due=f"{MON} 13:00")
    dearer = {"subcontractor": "s", "lead_time_min": 60, "cost_per_piece": 500}
    later = enquiry("next", op("x", ("a", 60), dearer), due=f"{MON} 13:05", material_arrives=f"{MON} 12:00")
    shop = large_shop(monkeypatch, first, later)
    assert shop.turns("a") == ["first", "next"]
    assert not shop.report("started", "first", "x", at=f"{MON} 08:10").output.replans
    shop.ask(enquiry("other", op("x", ("b", 60)), due=f"{MON} 18:00"))
    assert not shop.said("order/at-risk")
    assert shop.turns("s") == ["next"]


def test_a_list_names_the_routing_that_an_order_goes_back_to_after_a_breakdown():
    routings = [
        {"id": name, "operations": [op(f"saw-{name}", ("a", 60)), op("mill", (place, minutes))]}
        for name, place, minutes in (("quick", "b", 60), ("slow", "c", 600))
    ]
    shop = Shop(plant("a", "b", "c", control={"confidence": 0}))
    shop.ask(enquiry("E", {"id": "j", "routings": routings}, due=f"{FRI} 12:00"))
    assert shop.send("workstation/down", workstation="b").queue("a") == ["E/saw-slow Mon 08:00 - Mon 09:00"]
    assert shop.send("workstation/up", workstation="b").queue("a") == ["E/saw-quick Mon 08:00 - Mon 09:00"]


@pytest.mark.parametrize(("good", "quantity"), [(1, 10**9), (10**9, None)])
def test_rework_of_more_pieces_than_any_plan_can_hold_is_refused(good, quantity):
    shop = Shop(plant("a", "b")).ask(enquiry("E", op("x", ("a", 1, 100)), op("y", ("b", 60))))
    shop.report("started", "E", "x").report("finished", "E", "x", good=good)
    shop.report("started", "E", "x", rework=True, quantity=quantity)
    assert "1,000,000,000 pieces would take over five years" in shop.said("message/refused")[0].reason
    assert shop.report("started", "E", "x", rework=True, quantity=1).turns("a") == ["E"]


def test_work_whose_time_runs_out_with_the_shift_is_planned_once_for_the_next_morning():
    shop = Shop(plant(station("a", calendar="day"), calendars=[weekdays("day", "08:00-16:00")]), now=f"{MON} 15:00")
    shop.ask(enquiry("E", op("x", ("a", 60)))).report("started", "E", "x").tick(f"{MON} 16:15")
    assert shop.queue("a") == ["E/x Mon 15:00 - Tue 08:15"]
    assert clock(shop.controller.next_wake()) == "Tue 08:30"


def test_a_list_drops_a_relief_whose_absence_changes_no_times():
    calendars = [weekdays("early", "06:00-14:00"), weekdays("late", "13:00-22:00")]
    operators = [{"id": name, "calendar": name, "skills": ["any"]} for name in ("early", "late")]
    shop = Shop(plant(station("a", skill="any"), calendars=calendars, operators=operators), f"{MON} 12:00")
    shop.ask(enquiry("E", op("x", ("a", 180)), due=f"{MON} 16:00", material_arrives=f"{MON} 12:30"))
    assert [(row.operator, row.relief) for row in shop.rows("a")] == [("early", ("late",))]
    shop.send("shift/added", id="longer", operators="early", start=f"{MON} 14:00", end=f"{MON} 22:00")
    shop.send("downtime/planned", id="ill", operator="late", start=f"{MON} 13:00", end=f"{MON} 22:00")
    assert [(row.operator, row.relief, clock(row.end)) for row in shop.rows("a")] == [("early", (), "Mon 15:30")]
