"""Quoted, expected and real cost, and the minutes that learning sees."""

import pytest

from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.costing import expected_costing
from earnshop_models.domain.times import minute_after
from floor_cases import CUT, MILL, Floor, part
from shops import MON, TUE, WED, job, op

SATURDAY = "2027-01-09"


def test_an_order_ends_with_its_real_cost_by_operation_and_kind():
    plate = op("plate", {"subcontractor": "plater", "cost_per_piece": 2, "lead_time_min": 60})
    floor = Floor(part("A", CUT, plate, due=f"{MON} 12:00", late_penalty_per_day=240)).cut(good=110)
    floor.at("15:00").finish("plate", good=100, scrap=10, cost=330)
    [finished] = floor.said("order/finished")
    costing = finished.costing
    # 440 of material, 120 of sawing and 330 of plating, of which one piece in eleven was scrap. Three hours late.
    assert (finished.cost, finished.margin) == pytest.approx((920, 1080))
    assert (finished.quoted_cost, finished.quoted_margin) == (715, 1285)
    assert (costing.material, costing.time, costing.subcontracting, costing.scrap, costing.penalty) == pytest.approx(
        (400, 1200 / 11, 300, 890 / 11, 30)
    )
    assert [(one.operation, one.scrap) for one in costing.operations] == [
        ("cut", 0),
        ("plate", pytest.approx(890 / 11)),
    ]
    figures = floor.figures()
    assert (figures.margin_earned, figures.margin_quoted, figures.margin_open) == pytest.approx((1080, 1285, 0))
    assert figures.earned_power_pct_per_hour is None
    assert floor.at("15:00", TUE).tick().figures().earned_power_pct_per_hour == pytest.approx(100 * 1080 / 300_000 / 31)


def test_the_expected_margin_follows_scrap_overruns_and_lateness():
    floor = Floor(part(due=f"{MON} 16:00", late_penalty_per_day=1440))
    assert floor.figures().margin_open == 1260
    assert floor.start("cut").at("09:00").tick().figures().margin_open == 1260
    # All is scrap and is cut again at once, so the mill ends at 15:40.
    assert floor.at("10:00").finish("cut", good=0, scrap=100).figures().margin_open == 1260 - 400 - 120
    # Then the second cut starts an hour late, and the mill ends on Tuesday at 08:40.
    floor.at("11:00").start("cut", job="j~2")
    book = floor.book
    costing = expected_costing(
        FloorState(floor.plant, book, minute_after(book.head.clock)), book.orders["A"], book.plan["A"]
    )
    assert (costing.scrap, costing.penalty) == pytest.approx((520, 16 * 60 + 40))


def test_work_that_waits_for_pieces_keeps_what_it_has_cost():
    floor = Floor(part("A", CUT | {"transfer_batch": 10}, op("mill", ("m1", 0, 2))))
    quoted = floor.figures().margin_open
    floor.start("cut").at("08:25").count("cut", good=10).start("mill")
    floor.send_all(("workstation/down", {"workstation": "saw", "expected_up": f"{WED} 08:00"}))
    assert floor.at("08:45").count("mill", good=10).tick().figures().margin_open == quoted


@pytest.mark.parametrize(("before", "after", "price", "margin"), [(10, 100, 2000, 1000), (100, 10, 300, -250)])
def test_a_changed_quantity_is_costed_anew_with_one_setup(before, after, price, margin):
    floor = Floor(part("A", op("cut", ("saw", 500, 1)), quantity=before))
    floor.send("order/changed", order="A", quantity=after, price=price)
    assert (floor.book.orders["A"].margin, floor.figures().margin_open) == (margin, margin)


def test_what_a_cancelled_order_has_cost_is_a_loss():
    floor = Floor().cut().start("mill").at("10:30").send("order/cancelled", order="A")
    assert (floor.figures().margin_earned, floor.figures().finished) == (-(400 + 120 + 30), 0)
    assert not floor.at("10:40").finish("mill", good=7, minutes=40).heard[:-1]
    assert floor.figures().margin_earned == -(400 + 120 + 40)


def test_a_breakdown_that_is_reported_late_is_taken_out_of_the_work():
    floor = Floor().start("cut").at("11:00").finish("cut")
    floor.send_all(
        ("workstation/up", {"workstation": "saw"}, f"{MON} 10:00"),
        ("workstation/down", {"workstation": "saw"}, f"{MON} 09:00"),
    )
    assert (floor.learned(), floor.book.station("saw").stoppages.minutes) == ([("saw", 100, 120)], 60)


@pytest.mark.parametrize(
    ("start", "count", "finish", "learned", "cost"),
    [
        # An hour in the shift, and then overtime or a finish that was booked late.
        (f"{MON} 15:00", None, f"{MON} 17:30", [], 115),
        # Done well within the shift's hours, so the evening was no overtime worth paying for.
        (f"{MON} 13:00", None, f"{MON} 19:00", [], 180),
        # A count after the shift shows that the work went on.
        (f"{MON} 15:00", f"{MON} 16:40", f"{MON} 17:30", [150], 150),
        (f"{SATURDAY} 08:00", None, f"{SATURDAY} 10:10", [130], 130),
        # Start and finish were booked together, after the shift.
        (f"{MON} 17:00", None, f"{MON} 17:02", [], 2),
        # Begun before the shift.
        (f"{TUE} 07:00", None, f"{TUE} 09:00", [], 115),
        # Finished in the evening, and booked first thing in the morning.
        (f"{MON} 15:00", None, f"{TUE} 08:05", [], 115),
        (f"{MON} 15:00", None, f"{TUE} 09:10", [130], 130),
        (f"{MON} 14:00", None, f"{MON} 16:03", [120], 120),
    ],
)
def test_overtime_teaches_only_where_it_can_be_told_from_a_late_booking(start, count, finish, learned, cost):
    floor = Floor(part("A", CUT, due=WED)).report("started", "A", "cut", start)
    if count:
        floor.report("progressed", "A", "cut", count, good=60)
    [finished] = floor.report("finished", "A", "cut", finish, good=100).said("order/finished")
    assert ([minutes for *_, minutes in floor.learned()], finished.costing.time) == (learned, cost)


def test_stated_minutes_settle_overtime():
    floor = Floor(part("A", CUT)).at("15:00").start("cut").at("19:00").finish("cut", minutes=140)
    assert floor.learned() == [("saw", 100, 140)]


def test_work_on_a_lot_that_a_correction_has_made_needless_costs_the_time_that_it_took():
    floor = Floor().cut(good=10).start("cut", job="j~2").at("11:00").tell("paused", "cut", job="j~2")
    floor.at("11:05").finish("cut", good=100).start("mill").at("15:00").finish("mill")
    # 400 for blanks, 120 minutes on the saw, 60 more on the further lot, and 235 on the mill.
    assert floor.said("order/finished")[0].cost == pytest.approx(400 + 120 + 60 + 235)


@pytest.mark.parametrize(
    "between",
    [
        lambda floor: floor.at("16:40").count("cut", good=85),
        lambda floor: floor.at("16:40").tell("paused", "cut").at("08:30", TUE).start("cut"),
        lambda floor: floor.at("15:30").send("workstation/down", workstation="saw"),
    ],
)
def test_work_that_went_on_while_the_workstation_seemed_shut_teaches_no_short_time(between):
    floor = between(Floor(part("A", CUT)).at("15:00").start("cut")).at("08:40", TUE).finish("cut", good=100)
    assert (floor.learned(), floor.said("order/finished")[0].costing.time) == ([], pytest.approx(115, abs=5))


def test_a_finish_that_names_another_workstation_is_not_paid_for_twice():
    floor = Floor().cut().start("mill", workstation="m1").at("13:45").finish("mill", workstation="m2")
    assert floor.said("order/finished")[0].cost == 400 + 120 + 225


def test_a_finish_with_no_pieces_teaches_nothing():
    assert Floor().cut(good=0).learned() == []


def test_pieces_at_a_subcontractor_are_paid_for_when_the_order_is_cancelled():
    plate = op("plate", {"subcontractor": "plater", "cost_per_piece": 2, "lead_time_min": 600})
    floor = Floor(part("A", CUT, plate)).cut().start("plate").send("order/cancelled", order="A")
    assert floor.figures().margin_earned == -(400 + 120 + 200)


def test_the_pause_of_a_later_lot_takes_no_time_from_work_that_had_all_its_pieces():
    blanks = job("blank", CUT | {"transfer_batch": 2})
    floor = Floor(part(jobs=[blanks, job("j", MILL, after=["blank"])]))
    floor.start("cut", job="blank").at("10:00").finish("cut", job="blank").start("mill")
    floor.at("13:45").finish("mill", good=90, scrap=10).start("cut", job="blank~2")
    floor.at("14:00").tell("paused", "cut", job="blank~2").at("15:00").start("cut", job="blank~2")
    assert ("m1", 100, 225) in floor.learned()
    assert floor.book.orders["A"].lot("j").progress["mill"].parts[0].worked.minutes == 225
