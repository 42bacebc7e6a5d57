"""Pieces are conserved: spare ones are used, none is made twice, and later counts prove earlier work."""

import pytest

from floor_cases import CUT, MILL, Floor, part
from shops import MON, job, op

DEBURR = op("deburr", ("m2", 0, 1))


def test_spare_blanks_cover_later_scrap():
    floor = Floor().cut(good=105)
    assert floor.work() == [("j", "mill", 100)]
    assert floor.start("mill").at("11:00").count("mill", good=7, scrap=3).work() == [("j", "mill", 93)]
    assert floor.at("14:00").finish("mill", scrap=3).said("order/finished")[0].good == 100


def test_a_further_lot_begins_at_the_latest_spare_pieces():
    floor = (
        Floor(part("A", CUT, MILL, DEBURR)).cut(good=106).finish("mill", good=102).finish("deburr", good=92, scrap=8)
    )
    # Two milled pieces and four blanks are spare, and two more have to be cut.
    assert floor.work() == [
        ("j~2", "deburr", 2),
        ("j~3", "deburr", 4),
        ("j~3", "mill", 4),
        ("j~4", "cut", 2),
        ("j~4", "deburr", 2),
        ("j~4", "mill", 2),
    ]


def test_pieces_that_a_short_finish_left_unworked_are_not_cut_again():
    floor = Floor().cut().start("mill").at("12:00").finish("mill", good=40)
    assert (floor.work(), floor.learned()[-1]) == ([("j~2", "mill", 60)], ("m1", 40, 120))
    assert floor.finish("mill", job="j~2").said("order/finished")[0].costing.material == 400


def test_a_quantity_that_is_lowered_and_restored_makes_nothing_twice():
    floor = Floor(part("A", CUT, MILL, DEBURR)).cut().send("order/changed", order="A", quantity=60)
    assert floor.work() == [("j", "deburr", 60), ("j", "mill", 60)]
    assert floor.send("order/changed", order="A", quantity=100).work() == [("j", "deburr", 100), ("j", "mill", 100)]
    floor.send("order/changed", order="A", quantity=60).finish("mill").send("order/changed", order="A", quantity=100)
    assert floor.work() == [("j", "deburr", 60), ("j~2", "deburr", 40), ("j~2", "mill", 40)]


def test_settling_for_what_is_made_finishes_the_order_until_the_quantity_is_restored():
    floor = Floor().cut(good=92, scrap=8).finish("cut", job="j~2").at("15:00").finish("mill", good=92)
    assert floor.send("order/changed", order="A", quantity=92).said("order/finished")[0].good == 92
    assert floor.work() == []
    assert floor.send("order/changed", order="A", quantity=100).said("order/reopened")
    assert floor.work() == [("j~2", "mill", 8)]


def test_the_last_step_proves_the_first():
    floor = Floor().at("10:00").start("mill").at("11:00").count("mill", good=30)
    assert floor.work() == [("j", "cut", 70), ("j", "mill", 70)]
    [finished] = floor.at("13:45").finish("mill", good=100).said("order/finished")
    assert (finished.cost, finished.late, floor.work()) == (740, False, [])


def test_a_forgotten_finish_does_not_keep_the_saw():
    floor = Floor(part("A", CUT, MILL, DEBURR)).start("cut").at("14:00").finish("mill", good=100)
    assert floor.work() == [("j", "deburr", 100)]


def test_a_later_count_outweighs_a_slip_at_an_earlier_step():
    assert Floor().cut(good=10).at("14:00").finish("mill", good=100).said("order/finished")[0].costing.material == 400


def test_work_that_begins_after_the_later_step_is_out_of_turn_and_stays_open():
    floor = Floor(part("A", CUT, MILL, DEBURR)).finish("mill", good=100).at("09:00").start("cut")
    assert floor.work() == [("j", "cut", 100), ("j", "deburr", 100)]


def test_a_counted_assembly_proves_its_parts_and_its_drawing():
    jobs = [job("drawing", op("draw", ("m2", 60))), job("plate", CUT, after="drawing"), job("j", MILL, after="plate")]
    floor = Floor(part() | {"jobs": jobs}).count("mill", good=25)
    assert floor.work() == [("j", "mill", 75), ("plate", "cut", 75)]
    assert floor.at("12:00").finish("mill", good=100).said("order/finished")


def test_a_finish_with_no_count_does_not_cover_up_a_shortfall():
    floor = Floor(part() | {"jobs": [job("plate", CUT), job("j", MILL, after="plate")]})
    assert floor.finish("cut", job="plate", good=97, scrap=3).finish("mill").work() == [("plate~2", "cut", 3)]


def test_a_further_lot_that_was_begun_before_the_correction_leaves_spare_pieces():
    floor = Floor().cut(good=10).at("10:01").finish("cut", good=100).finish("cut", job="j~2", good=90)
    assert floor.work() == [("j", "mill", 100)]
    assert floor.finish("mill", good=95, scrap=5).work() == [("j~2", "mill", 5)]


def test_lots_that_the_floor_has_merged_are_not_worked_twice():
    floor = Floor().cut(good=92, scrap=8).finish("cut", job="j~2", good=8)
    [finished] = floor.finish("mill", good=100).said("order/finished")
    assert finished.costing.material + 8 * 4 == 108 * 4


@pytest.mark.parametrize(
    ("quantity", "work"),
    [(120, [("j", "mill", 100), ("j~2", "cut", 20), ("j~2", "mill", 20)]), (60, [("j", "mill", 60)])],
)
@pytest.mark.parametrize("started", [True, False])
def test_a_late_finish_with_no_count_means_the_pieces_that_were_listed_at_its_time(quantity, work, started):
    floor = (
        (Floor().start("cut") if started else Floor()).at("11:00").send("order/changed", order="A", quantity=quantity)
    )
    floor.send_all(("operation/finished", {"order": "A", "job": "j", "operation": "cut"}, f"{MON} 10:00"))
    assert (floor.work(), floor.book.orders["A"].lots[0].stages[0].good) == (work, 100)


def test_a_late_finish_of_the_parts_does_not_cover_scrap_that_was_found_after_it():
    floor = Floor(part() | {"jobs": [job("plate", CUT), job("j", MILL, after="plate")]})
    floor.at("14:00").finish("mill", good=97, scrap=3)
    floor.send_all(("operation/finished", {"order": "A", "job": "plate", "operation": "cut"}, f"{MON} 10:00"))
    assert floor.work() == [("j~2", "mill", 3), ("plate~2", "cut", 3)]
