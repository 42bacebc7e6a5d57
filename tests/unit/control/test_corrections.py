"""Counts that are corrected, reports that are undone or come late, and reports that no transition takes."""

import pytest

from earnshop_models.control import parameters
from earnshop_models.protocol import messages as m
from floor_cases import CUT, MILL, Floor, part, workshop
from shops import MON, THU, TUE, clock, job, op


def undated(floor, kind, operation, **data):
    """As the gateway passes on a report that states no time: with the time of its arrival."""
    report = kind(order="A", job="j", operation=operation, **data)
    floor.heard = [
        one.data for one in floor.controller.handle([m.Event(report, floor.time(floor.now), dated=False)]).messages
    ]
    return floor


def test_a_corrected_finish_takes_back_the_further_lot_and_the_row_that_was_learned():
    floor = Floor().cut(good=10)
    assert ("j~2", "cut", 90) in floor.work()
    floor.at("10:03").finish("cut", good=100)
    assert (floor.work(), floor.learned()) == ([("j", "mill", 100)], [("saw", 100, 120)])


def test_a_later_count_corrects_downwards():
    floor = Floor().cut().start("mill")
    for time, good in (("11:00", 100), ("11:01", 10), ("12:00", 30)):
        floor.at(time).count("mill", good=good)
    assert (floor.work(), clock(floor.rows("m1")[0].end)) == ([("j", "mill", 70)], "Mon 14:20")


def test_a_count_with_an_earlier_time_is_kept_and_does_not_correct_the_later_one():
    floor = Floor().start("cut").at("09:00").count("cut", good=40)
    floor.send_all(("operation/progressed", {"order": "A", "job": "j", "operation": "cut", "good": 20}, f"{MON} 08:30"))
    assert (floor.said("message/refused"), ("j", "cut", 60) in floor.work()) == ([], True)
    assert ("j", "cut", 80) in floor.undo("cut").work()


def test_a_lower_count_with_no_later_time_is_a_repeat_or_is_refused_with_the_remedy():
    floor = Floor().start("cut").at("08:30").count("cut", good=5).at("08:40").count("cut", good=8).at("08:50")
    assert not undated(floor, m.OperationProgressed, "cut", good=5).said("message/refused")
    assert "8 good and 0 scrap, which stands" in undated(floor, m.OperationProgressed, "cut", good=6).refusal()
    assert ("j", "cut", 92) in floor.work()
    assert ("j", "cut", 91) in undated(floor, m.OperationProgressed, "cut", good=9).work()


def test_an_undated_finish_corrects_only_upwards():
    floor = Floor().cut(good=50).at("10:05")
    assert "later `time`" in undated(floor, m.OperationFinished, "cut", good=40).refusal()
    assert undated(floor, m.OperationFinished, "cut", good=100).work() == [("j", "mill", 100)]


@pytest.mark.parametrize(
    ("first", "second", "scrap"),
    [
        ({"good": 90, "scrap": 10}, {"good": 100}, 0),
        ({"good": 10, "scrap": 3}, {"good": 97}, 3),
        ({"good": 100}, {"scrap": 4}, 4),
    ],
)
def test_a_correction_keeps_what_it_leaves_out_as_far_as_the_pieces_allow(first, second, scrap):
    floor = Floor().cut(minutes=99, **first).at("10:05").finish("cut", **second)
    assert [(work.quantity, work.scrap, work.minutes) for work in floor.histories] == [(100, scrap, 99)]


def test_undoing_the_finish_that_closed_an_order_opens_it_again():
    floor = Floor().cut().start("mill")
    before = floor.figures()
    assert floor.at("11:00").finish("mill").said("order/finished")
    assert [one.order for one in floor.at("11:02").undo("mill").said("order/reopened")] == ["A"]
    assert (floor.queue("m1"), floor.rows("m1")[0].running) == (["A/mill Mon 10:00 - Mon 13:45"], True)
    assert floor.learned() == [("saw", 100, 120)]
    after = floor.figures()
    assert (after.finished, after.margin_earned, after.margin_open) == (0, 0, before.margin_open)
    assert floor.book.head.track.operations == 1
    assert not floor.at("13:45").finish("mill").said("order/finished")[0].corrected


def test_a_correction_of_a_finished_order_reopens_it_or_restates_it():
    floor = Floor().cut().start("mill").at("13:45").finish("mill", good=100)
    [again] = floor.at("14:00").finish("mill", cost=300).said("order/finished")
    assert (again.corrected, again.cost, clock(again.finished), floor.figures().finished) == (True, 820, "Mon 13:45", 1)
    assert not floor.at("14:01").finish("mill", cost=300).heard[:-1]
    assert floor.at("14:05").finish("mill", good=95, scrap=5).said("order/reopened")
    assert floor.work() == [("j~2", "cut", 5), ("j~2", "mill", 5)]


def test_a_late_start_recosts_a_finished_order_without_finishing_it_twice():
    floor = Floor(part("A", CUT)).at("11:00").finish("cut")
    assert floor.said("order/finished")[0].cost == 400 + 115  # With no start, the estimate stands in.
    floor.send_all(("operation/started", {"order": "A", "job": "j", "operation": "cut"}, f"{MON} 08:00"))
    assert (floor.said("order/finished"), floor.said("order/recosted")[0].cost) == ([], 400 + 180)
    assert (floor.learned(), floor.figures().margin_earned) == ([("saw", 100, 180)], 2000 - 580)


def test_corrections_are_taken_for_thirty_days_and_then_refused():
    floor = Floor(part("A", CUT)).cut()
    assert floor.at("10:00", "2027-02-03").tick().finish("cut", minutes=100).said("order/finished")[0].cost == 500
    assert "for 30 days" in floor.at("10:00", "2027-02-05").tick().undo("cut").refusal()
    assert (dict(floor.book.closed), floor.figures().margin_earned) == ({}, 1500)


def test_what_displaced_paused_work_is_remembered_after_that_order_has_left_the_book():
    floor = Floor(part("A", CUT), part("B", CUT)).start("cut").at("08:30").start("cut", order="B")
    floor.at("10:30").finish("cut", order="B").at("08:00", "2027-02-15").tick().start("cut").at("09:30", "2027-02-15")
    assert "B" not in floor.book.closed
    assert floor.finish("cut").said("order/finished")[0].costing.time == 30 + 90


def test_an_undone_start_gives_the_workstation_back_to_the_work_that_it_displaced():
    floor = Floor(part("A"), part("B")).start("cut").at("08:30").start("cut", order="B")
    assert [(row.order, row.running) for row in floor.rows("saw")] == [("B", True), ("A", False)]
    floor.at("08:32").undo("cut", order="B")
    assert (floor.queue("saw")[0], floor.rows("saw")[0].running) == ("A/cut Mon 08:00 - Mon 09:55", True)


def test_an_undone_start_does_not_end_a_breakdown():
    floor = Floor().send("workstation/down", workstation="saw", expected_up=f"{TUE} 08:00").at("09:00").start("cut")
    assert floor.rows("saw")[0].running
    assert floor.undo("cut").queue("saw") == ["A/cut Tue 08:00 - Tue 09:55"]
    assert floor.book.station("saw").stoppages.minutes == 0


def test_an_undone_start_takes_back_its_changeover():
    document = workshop()
    document["workstations"][0]["changeovers"] = [{"minutes": 40}]
    floor = Floor(part("A"), part("B", product="plate"), part("C"), document=document).cut().start("cut", order="B")
    assert floor.book.station("saw").family == "plate"
    assert floor.undo("cut", order="B").book.station("saw").family == "block"


@pytest.mark.parametrize("remedy", ["undo", "material"])
def test_a_mistaken_start_does_not_make_material_come_sooner(remedy):
    floor = Floor(part("A", material_arrives=f"{THU} 08:00"), part("B", quantity=20))
    floor.start("cut").at("08:01").start("cut", order="B").at("08:36").finish("cut", order="B")
    floor.undo("cut") if remedy == "undo" else floor.send("material/expected", order="A", arrives=f"{THU} 08:00")
    [row] = floor.rows("saw")
    assert (clock(row.start), row.ready) == ("Thu 08:00", False)


def test_a_report_that_was_sent_twice_is_undone_once():
    floor = Floor().cut(good=100).at("10:01").finish("cut", good=100).undo("cut")
    assert floor.rows("saw")[0].running
    assert "no report to take back" in floor.undo("cut").undo("cut").refusal()


def test_an_undone_start_frees_the_choice_of_routing():
    routings = [{"id": "cheap", "operations": [CUT]}, {"id": "dear", "operations": [op("burn", ("m2", 60, 3)), MILL]}]
    floor = Floor(part() | {"jobs": [job("j") | {"routings": routings}]}).start("burn")
    assert floor.work() == [("j", "burn", 100), ("j", "mill", 100)]
    assert floor.undo("burn").work() == [("j", "cut", 100)]


def test_a_machine_that_counts_every_minute_does_not_grow_the_ledger():
    floor = Floor().start("cut").at("08:20").count("cut", good=4, scrap=1)
    for minute in range(21, 60):
        floor.at(f"08:{minute}").count("cut", good=minute - 16)
    assert len(floor.book.orders["A"].lots[0].ledger["cut"]) <= 2 * parameters.COUNTS_KEPT + 1
    assert ("j", "cut", 100 - 42 - 1) in floor.undo("cut").work()


@pytest.mark.parametrize(
    ("prepare", "what", "data", "words"),
    [
        (lambda floor: floor.cut(), "started", {}, "rework: true"),
        (lambda floor: floor, "started", {"rework": True}, "nothing to rework"),
        (lambda floor: floor.count("cut", good=40), "started", {"rework": True}, "not finished yet"),
        (lambda floor: floor, "paused", {}, "operation/started first"),
        (lambda floor: floor.cut(), "paused", {}, "nothing to pause"),
        (lambda floor: floor, "undone", {}, "no report to take back"),
        (lambda floor: floor.cut(), "expected", {"ends": TUE}, "is finished"),
        (lambda floor: floor.start("cut"), "expected", {"ends": "2027-01-01"}, "before the report"),
        (lambda floor: floor.send("order/cancelled", order="A"), "started", {}, "stop work on it"),
        (lambda floor: floor.start("cut").send("order/cancelled", order="A"), "progressed", {"good": 3}, "cancelled"),
        (lambda floor: floor.send("order/closed", order="A"), "started", {}, "was closed"),
        (lambda floor: floor.send("order/held", order="A", reason="drawing"), "started", {}, "on hold (drawing)"),
    ],
)
def test_a_report_that_cannot_have_an_effect_is_refused_and_changes_nothing(prepare, what, data, words):
    floor = prepare(Floor())
    stored = dict(floor.tick().stored)
    assert words in floor.tell(what, "cut", **data).refusal()
    assert floor.stored == stored


def test_a_finished_order_is_told_again_when_only_its_count_is_corrected():
    floor = Floor(part(jobs=[job("j", CUT, MILL)])).cut().start("mill")
    assert floor.at("14:00").finish("mill", good=110).said("order/finished")[0].good == 110
    [told] = floor.at("14:30").finish("mill", good=100).said("order/finished")
    assert (told.good, told.corrected) == (100, True)


def test_a_new_price_for_a_finished_order_moves_the_quoted_margin_of_the_plant():
    floor = Floor().cut().start("mill").at("14:00").finish("mill")
    assert floor.send("order/changed", order="A", price=2500).figures().margin_quoted == 2500 - 740


@pytest.mark.parametrize(("time", "good", "minutes"), [("11:00", 100, 180), ("10:00", 100, 120), ("10:00", 10, 120)])
def test_a_finish_that_is_undone_can_be_sent_again_with_its_true_time(time, good, minutes):
    floor = Floor().start("cut").at("11:00").finish("cut", good=10).at("11:05").undo("cut")
    assert floor.late(time, "finished", "cut", good=good).learned() == [("saw", good, minutes)]


def test_a_start_or_a_count_that_is_undone_can_be_sent_again_with_its_true_time():
    floor = Floor().start("cut").at("09:10").undo("cut").late("09:00", "started", "cut")
    assert floor.queue("saw") == ["A/cut Mon 09:00 - Mon 10:55"]
    floor.at("09:30").count("cut", good=70).at("09:31").undo("cut").late("09:30", "progressed", "cut", good=7)
    assert ("j", "cut", 93) in floor.work()


@pytest.mark.parametrize(
    ("path", "stale", "later"),
    [
        ("order/changed", {"quantity": 50}, ("order/changed", {"quantity": 120})),
        ("material/expected", {"arrives": TUE}, ("material/expected", {"arrives": THU})),
        ("order/released", {}, ("order/held", {})),
    ],
)
def test_a_word_on_an_order_that_a_later_one_has_overtaken_is_refused(path, stale, later):
    floor = Floor().at("10:00").send(later[0], order="A", **later[1])
    before = floor.book.orders["A"]
    assert "a later word" in floor.send_all((path, {"order": "A", **stale}, f"{MON} 09:00")).refusal()
    assert floor.book.orders["A"] == before
