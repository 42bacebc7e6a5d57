"""Pauses, holds, rework, added and divided work, subcontractors, and the constraints that begun work keeps."""

from floor_cases import CUT, MILL, Floor, part, workshop
from shops import FRI, MON, THU, TUE, WED, clock, job, op

NEXT_MONDAY = "2027-01-11"
PLATE = op("plate", {"subcontractor": "plater", "cost_per_piece": 2, "lead_time_min": 2880})


def test_a_pause_frees_the_workstation_and_its_minutes_are_not_worked():
    floor = Floor(part("A"), part("B")).start("cut").at("08:45").tell("paused", "cut", until=f"{TUE} 08:00")
    assert floor.queue("saw") == ["B/cut Mon 08:45 - Mon 10:40", "A/cut Tue 08:00 - Tue 09:10"]
    assert [(row.running, row.ready) for row in floor.rows("saw")] == [(False, True), (False, False)]
    assert floor.at("08:00", TUE).start("cut").at("09:15", TUE).finish("cut").learned() == [("saw", 100, 45 + 75)]


def test_a_long_pause_names_its_reason_as_the_cause_of_a_risk():
    floor = Floor(part(due=TUE)).start("cut").at("09:00").tell("paused", "cut", until=f"{THU} 08:00", reason="blade")
    assert "paused until Thu 07 Jan 08:00 (blade)" in floor.said("order/at-risk")[0].cause


def test_a_held_order_is_on_no_list_and_blocks_nobody():
    floor = Floor(part("A"), part("B")).start("cut").at("08:45").send("order/held", order="A", reason="drawing")
    assert (floor.work(), floor.queue("saw")) == ([], ["B/cut Mon 08:45 - Mon 10:40"])
    assert floor.said("order/at-risk")[0].cause == "It is on hold with no end (drawing)."
    assert floor.at("10:00", WED).tick().queue("saw") == ["B/cut Wed 10:00 - Wed 11:55"]
    floor.send("order/released", order="A")
    assert floor.work() == [("j", "cut", 100), ("j", "mill", 100)]
    assert [(row.end - row.start).seconds for row in floor.rows("saw") if row.order == "A"] == [70 * 60]
    assert not floor.send("order/released", order="A").said("message/refused")
    assert "not on hold" in floor.send("order/released", order="B").refusal()


def test_a_hold_with_an_end_releases_itself():
    floor = Floor(part(due=TUE)).send("order/held", order="A", until=f"{WED} 09:00")
    assert "on hold until Wed 06 Jan 09:00" in floor.said("order/at-risk")[0].cause
    assert (floor.work(), clock(floor.said("clock/settled")[0].next_wake)) == ([], "Wed 09:00")
    assert floor.at("09:00", WED).tick().queue("saw") == ["A/cut Wed 09:00 - Wed 10:55"]


def test_rework_takes_the_workstation_and_the_next_step_waits():
    floor = Floor(part("A"), part("B")).cut().start("cut", rework=True)
    assert (floor.queue("saw")[0], floor.rows("saw")[0].running) == ("A/cut Mon 10:00 - Mon 11:55", True)
    assert [row.ready for place in ("m1", "m2") for row in floor.rows(place) if row.order == "A"] == [False]
    assert floor.at("10:30").finish("cut").work() == [("j", "mill", 100)]
    assert floor.learned() == [("saw", 100, 120)]
    assert floor.finish("mill").said("order/finished")[0].costing.rework == 30


def test_pieces_that_rework_loses_are_made_up_also_after_the_order_was_finished():
    floor = Floor().cut().finish("mill").at("11:00").start("cut", rework=True, quantity=10)
    assert (len(floor.said("order/reopened")), floor.queue("saw")) == (1, ["A/cut Mon 11:00 - Mon 11:25"])
    assert floor.at("11:25").finish("cut", good=7, scrap=3).work() == [("j~2", "cut", 3), ("j~2", "mill", 3)]


def test_an_added_operation_is_planned_between_its_neighbours_and_costs_margin():
    step = {"order": "A", "job": "j", "after": "cut", "operation": op("anneal", ("m2", 60))}
    floor = Floor().cut().send("operation/added", **step)
    assert (floor.queue("m2"), floor.queue("m1")) == (
        ["A/anneal Mon 10:00 - Mon 11:00"],
        ["A/mill Mon 11:00 - Mon 14:45"],
    )
    assert floor.figures().margin_open == 2000 - 400 - 120 - 90 - 225
    assert not floor.send("operation/added", **step).heard[:-1]
    for wrong, words in (
        ({"operation": op("anneal", ("m1", 5))}, "has an operation 'anneal' already"),
        ({"operation": op("wash", ("m3", 5))}, "data.operation.options[0].workstation: unknown workstation 'm3'"),
        ({"after": "cutt"}, "data.after: unknown operation 'cutt'; did you mean 'cut'?"),
    ):
        assert words in floor.send("operation/added", **step | wrong).refusal()
    floor.finish("anneal")
    assert (
        "through 'anneal' already"
        in floor.send("operation/added", **step | {"operation": op("w", ("m1", 5))}).refusal()
    )


def test_finishes_on_two_workstations_add_up():
    floor = Floor().cut().start("mill", workstation="m1").at("10:01").start("mill", workstation="m2")
    assert (floor.rows("m1"), floor.work()) == ([], [("j", "mill", 100)])
    assert floor.at("12:00").finish("mill", workstation="m1", good=50).work() == [("j", "mill", 50)]
    [finished] = floor.at("12:01").finish("mill", workstation="m2", good=50).said("order/finished")
    assert (finished.cost, floor.learned()[1:]) == (400 + 120 + 120 + 180, [("m1", 50, 120), ("m2", 50, 120)])


def test_a_start_with_a_quantity_takes_only_those_pieces():
    floor = Floor().cut().start("mill", workstation="m1").start("mill", workstation="m2", quantity=30)
    assert (floor.queue("m1"), floor.queue("m2")) == (
        ["A/mill Mon 10:00 - Mon 12:45"],
        ["A/mill Mon 10:00 - Mon 11:25"],
    )
    assert "say which" in floor.at("11:25").finish("mill").refusal()
    assert floor.finish("mill", workstation="m2").work() == [("j", "mill", 70)]
    assert floor.at("12:45").finish("mill").said("order/finished")[0].good == 100


def test_the_rest_of_a_first_start_with_a_quantity_stays_to_be_planned():
    floor = Floor().cut().start("mill", workstation="m2", quantity=30)
    assert [(row.quantity, row.running) for row in (*floor.rows("m2"), *floor.rows("m1"))] == [(30, True), (70, False)]
    floor.start("mill", workstation="m1", quantity=70).at("12:00").finish("mill", workstation="m1", good=70)
    assert floor.finish("mill", workstation="m2", good=28, scrap=2).work() == [("j~2", "cut", 2), ("j~2", "mill", 2)]


def test_a_subcontractors_new_date_moves_the_next_step():
    floor = Floor(part("A", PLATE, CUT, due=WED), part("B", CUT, received=f"{WED} 09:00")).start("plate")
    assert floor.at("08:00", TUE).count("plate", good=60).work() == [("j", "cut", 100), ("j", "plate", 40)]
    assert "operation/expected" in floor.send("material/expected", order="A", arrives=NEXT_MONDAY).refusal()
    [risk] = floor.tell("expected", "plate", ends=f"{NEXT_MONDAY} 08:00").said("order/at-risk")
    assert "A/j/plate is expected to end Mon 11 Jan 08:00" in risk.cause
    assert floor.queue("saw") == ["B/cut Wed 09:00 - Wed 10:55", "A/cut Mon 08:00 - Mon 09:55"]
    assert floor.undo("plate").said("order/recovered")


def test_work_on_a_partial_return_runs_only_on_the_pieces_that_are_back():
    floor = Floor(part("A", PLATE, CUT)).start("plate").at("08:00", TUE).count("plate", good=60).start("cut")
    assert floor.queue("saw") == ["A/cut Tue 08:00 - Tue 09:15", "A/cut Wed 08:00 - Wed 08:40"]
    assert [(row.quantity, row.running, row.ready) for row in floor.rows("saw")] == [
        (60, True, True),
        (40, False, False),
    ]
    assert floor.at("08:00", WED).finish("plate", good=100).queue("saw") == ["A/cut Tue 08:00 - Wed 08:40"]
    assert floor.at("08:40", WED).finish("cut").said("order/finished")[0].cost == 400 + 200 + 115


def test_a_foremans_word_sets_the_end_of_running_and_of_waiting_work():
    floor = Floor().start("cut").tell("expected", "cut", ends=f"{MON} 14:00")
    assert (floor.queue("saw"), floor.queue("m1")) == (
        ["A/cut Mon 08:00 - Mon 14:00"],
        ["A/mill Mon 14:00 - Tue 09:45"],
    )
    assert floor.tell("expected", "mill", ends=f"{WED} 12:00").queue("m1") == ["A/mill Wed 08:15 - Wed 12:00"]


def test_closing_short_finishes_the_order_as_it_stands():
    floor = Floor().cut().start("mill").at("11:00").count("mill", good=20).send("order/closed", order="A")
    [finished] = floor.said("order/finished")
    assert (finished.good, finished.cost, floor.work()) == (20, 400 + 120 + 60, [])
    assert floor.send("order/changed", order="A", price=500).said("order/recosted")[0].margin == -80
    assert floor.send("order/released", order="A").work() == [("j", "mill", 80)]


def test_late_material_stops_work_that_has_begun():
    floor = Floor(part("A", due=TUE), part("B")).start("cut").at("08:45").count("cut", good=30)
    [risk] = floor.send("material/expected", order="A", job="j", arrives=f"{THU} 08:00").said("order/at-risk")
    assert floor.queue("saw") == ["B/cut Mon 08:45 - Mon 10:40", "A/cut Thu 08:00 - Thu 09:10"]
    assert risk.cause.startswith("Material for A/j arrives Thu 07 Jan 08:00")
    # Some bars were found after all.
    assert floor.at("09:00").start("cut").said("order/recovered")


def test_material_does_not_hold_up_pieces_that_are_cut():
    floor = Floor().cut().send("material/expected", order="A", arrives=f"{THU} 08:00")
    assert floor.queue("m1") == ["A/mill Mon 10:00 - Mon 13:45"]


def overlapping(**more):
    """The mill takes 3 minutes a piece, and starts on the first ten, which the saw cuts in 20 minutes."""
    cut, mill = op("cut", ("saw", 0, 2), transfer_batch=10), op("mill", ("m1", 0, 3))
    return part(due=f"{THU} 11:30") | {"jobs": more.get("jobs") or [job("j", cut, mill)]}


def test_an_overlap_that_runs_dry_puts_the_order_at_risk_at_once():
    floor = Floor(overlapping()).start("cut").at("08:20").count("cut", good=10).start("mill")
    [risk] = floor.send("workstation/down", workstation="saw", expected_up=f"{THU} 08:00").said("order/at-risk")
    assert (clock(risk.planned_finish), floor.queue("m1")) == (
        "Thu 12:50",
        ["A/mill Mon 08:20 - Mon 08:50", "A/mill Thu 08:20 - Thu 12:50"],
    )
    assert floor.at("08:50").count("mill", good=10).at("12:00", WED).tick().queue("m1") == [
        "A/mill Thu 08:20 - Thu 12:50"
    ]
    assert floor.at("08:00", THU).send("workstation/up", workstation="saw").queue("m1") == [
        "A/mill Mon 08:20 - Thu 12:50"
    ]
    assert floor.at("11:00", THU).finish("cut").queue("m1") == ["A/mill Mon 08:20 - Thu 12:50"]
    [finished] = floor.at("12:50", THU).finish("mill").said("order/finished")
    assert (finished.cost, floor.learned()) == (200 + 300, [("saw", 100, 200)])


def test_an_overlap_between_jobs_follows_a_predecessor_that_is_slow():
    jobs = [job("bar", op("cut", ("saw", 0, 2), transfer_batch=10)), job("j", op("mill", ("m1", 0, 3)), after="bar")]
    floor = (
        Floor(overlapping(jobs=jobs)).start("cut", job="bar").at("08:20").count("cut", job="bar", good=10).start("mill")
    )
    floor.tell("expected", "cut", job="bar", ends=f"{FRI} 09:00")
    assert floor.rows("m1")[0].end >= floor.time(f"{FRI} 09:30")


def test_a_paused_operation_keeps_waiting_for_the_work_before_it():
    floor = Floor(part("A", CUT, MILL)).start("mill").tell("paused", "mill")
    assert (clock(floor.rows("m1")[0].start), floor.rows("m1")[0].ready) == ("Mon 09:55", False)


def test_the_rest_can_be_finished_where_a_share_was_with_no_start_of_its_own():
    floor = Floor().start("cut", quantity=30).at("09:00").finish("cut").finish("cut")
    assert floor.work() == [("j", "cut", 70), ("j", "mill", 100)]
    assert floor.at("10:30").finish("cut").work() == [("j", "mill", 100)]


def test_a_finish_with_no_count_on_a_partial_return_is_of_the_pieces_that_were_back():
    floor = Floor(part("A", PLATE, CUT)).start("plate").at("08:00", TUE).count("plate", good=60).start("cut")
    assert floor.at("09:15", TUE).finish("cut").work() == [("j", "plate", 40), ("j~2", "cut", 40)]
    assert (floor.queue("saw"), floor.learned()) == (["A/cut Wed 08:00 - Wed 08:55"], [("saw", 60, 75)])


def stranded_share():
    """Half is milled on m1. The other half has 15 done on m2, which has broken down."""
    floor = Floor().cut().start("mill", workstation="m1").start("mill", workstation="m2", quantity=50)
    return floor.at("11:00").count("mill", workstation="m2", good=15).send("workstation/down", workstation="m2")


def test_a_share_on_a_broken_workstation_moves_to_the_one_whose_own_part_is_finished():
    floor = stranded_share().at("12:05").finish("mill", workstation="m1", good=50).start("mill", workstation="m1")
    assert (floor.queue("m1"), floor.work()) == (["A/mill Mon 12:05 - Mon 13:40"], [("j", "mill", 35)])
    [finished] = floor.at("13:40").finish("mill", workstation="m1").said("order/finished")
    assert (finished.good, finished.cost) == (100, 400 + 120 + 125 + 90 + 95)


def test_a_finish_that_covers_the_rest_of_a_stranded_share_ends_the_order():
    [finished] = stranded_share().at("13:15").finish("mill", workstation="m1", good=85).said("order/finished")
    assert (finished.good, finished.cost) == (100, 400 + 120 + 195 + 90)


def test_a_count_that_names_the_wrong_workstation_does_not_keep_the_order_open():
    floor = Floor().cut().start("mill", workstation="m1").at("11:00").count("mill", workstation="m2", good=20)
    assert floor.at("13:45").finish("mill", workstation="m1", good=100).said("order/finished")[0].good == 100


def test_both_parts_of_divided_work_run_dry():
    jobs = [job("j", op("cut", ("saw", 0, 2), transfer_batch=10), op("mill", ("m1", 0, 3), ("m2", 0, 3)))]
    floor = Floor(overlapping(jobs=jobs)).start("cut").at("08:40").count("cut", good=20)
    floor.start("mill", workstation="m1").start("mill", workstation="m2", quantity=50)
    floor.send("workstation/down", workstation="saw", expected_up=f"{THU} 08:00")
    for place in ("m1", "m2"):
        now, rest = floor.rows(place)
        assert (now.quantity, clock(now.end), rest.quantity) == (10, "Mon 09:10", 40)
        assert rest.end > floor.rows("saw")[0].end


def test_work_that_goes_on_after_another_family_changes_over_again():
    document = workshop()
    document["workstations"][0]["changeovers"] = [{"minutes": 60}]
    floor = Floor(part("A", CUT), part("B", CUT, product="plate"), document=document).start("cut")
    floor.at("09:00").start("cut", order="B").at("11:55").finish("cut", order="B").start("cut")
    assert floor.queue("saw") == ["A/cut Mon 11:55 - Mon 13:50"]
    assert floor.at("13:50").finish("cut").learned() == [("saw", 100, 115), ("saw", 100, 115)]


def test_a_start_as_planned_on_the_second_routing_calls_for_no_replan():
    routings = [{"id": "dear", "operations": [op("burn", ("m2", 60, 3))]}, {"id": "cheap", "operations": [CUT]}]
    assert Floor(part() | {"jobs": [job("j") | {"routings": routings}]}).start("cut").output.replans == []
