import pytest

from earnshop_models.protocol.messages import ClockTicked, Event, OrderAtRisk
from shops import FRI, MON, TUE, Shop, clock, enquiry, job, op, plant, station, weekdays

TWO = plant("a", station("b", cost_per_hour=90), "c")


def lot_of_34(**more):
    return Shop(TWO).ask(enquiry("E", op("x", ("a", 30, 10)), op("y", ("c", 0, 1)), quantity=34, due=FRI, **more))


def counts(shop, place):
    return [(row.job, row.operation, row.quantity) for row in shop.rows(place)]


def test_a_list_tells_what_is_ready_and_an_order_ends_with_its_last_operation():
    shop = lot_of_34().report("started", "E", "x")
    assert (shop.rows("a")[0].running, shop.rows("c")[0].ready) == (True, False)
    shop.report("finished", "E", "x", at=f"{MON} 14:10")
    assert (shop.rows("a"), shop.rows("c")[0].ready, shop.output.replans) == ([], True, [])
    [finished] = shop.report("finished", "E", "y", at=f"{MON} 14:44").said("order/finished")
    assert (clock(finished.finished), finished.late, dict(shop.book.orders)) == ("Mon 14:44", False, {})


def test_reported_pieces_stay_done_through_replans():
    shop = lot_of_34().report("started", "E", "x").report("progressed", "E", "x", at=f"{MON} 10:00", good=14)
    for event in ("workstation/down", "workstation/up"):
        assert shop.send(event, workstation="b").output.replans
        assert (counts(shop, "a"), clock(shop.rows("a")[0].end)) == ([("j", "x", 20)], "Mon 13:20")


def test_a_delayed_count_does_not_undo_a_later_one():
    shop = lot_of_34()
    for good in (5, 8, 5):
        shop.report("progressed", "E", "x", good=good)
    assert counts(shop, "a") == [("j", "x", 26)]


def test_scrap_is_made_up_in_a_further_lot():
    shop = lot_of_34().report("finished", "E", "x", good=30, scrap=4)
    assert counts(shop, "a") == [("j~2", "x", 4)]
    assert shop.rows("a")[0].remake_of == "j"
    assert sorted(counts(shop, "c")) == [("j", "y", 30), ("j~2", "y", 4)]
    assert not shop.report("finished", "E", "y", good=30).report("finished", "E", "x", job="j~2").said("order/finished")
    assert shop.report("finished", "E", "y", job="j~2").said("order/finished")


def test_scrap_that_the_floor_makes_up_itself_needs_no_lot():
    shop = lot_of_34().report("progressed", "E", "x", good=3, scrap=2)
    assert ("j~2", "x", 2) in counts(shop, "a")
    assert counts(shop.report("finished", "E", "x", good=34, scrap=2), "c") == [("j", "y", 34)]


def test_a_scrapped_assembly_needs_new_parts_but_no_new_drawing():
    jobs = (
        job("drawing", op("x", ("c", 60))),
        job("part", op("x", ("a", 0, 5)), after=["drawing"]),
        job("fit", op("x", ("b", 0, 5)), after=["part"]),
    )
    shop = Shop(TWO).ask(enquiry("E", *jobs, quantity=10))
    shop.report("finished", "E", "x", job="drawing").report("finished", "E", "x", job="part")
    shop.report("finished", "E", "x", job="fit", good=7, scrap=3)
    assert (counts(shop, "a"), counts(shop, "b"), counts(shop, "c")) == ([("part~2", "x", 3)], [("fit~2", "x", 3)], [])
    assert not shop.rows("b")[0].ready


def test_scrap_that_cannot_be_made_up_in_time_puts_the_order_at_risk():
    shop = (
        Shop(TWO).ask(enquiry("E", op("x", ("a", 60, 10)), quantity=6, due=f"{MON} 10:30")).report("started", "E", "x")
    )
    [risk] = shop.report("finished", "E", "x", at=f"{MON} 10:00", good=0, scrap=6).said("order/at-risk")
    assert (clock(risk.planned_finish), "makes up for scrap" in risk.cause) == ("Mon 12:00", True)


def test_a_breakdown_with_no_end_moves_what_it_can_and_flags_the_rest():
    shop = Shop(TWO).ask(
        enquiry("free", op("x", ("a", 60), ("b", 60)), due=FRI), enquiry("tied", op("x", ("a", 60)), due=FRI)
    )
    [risk] = shop.send("workstation/down", workstation="a").said("order/at-risk")
    assert (shop.turns("b"), shop.turns("a"), shop.rows("a")[0].ready) == (["free"], ["tied"], False)
    assert (risk.order, risk.late) == ("tied", False)
    assert risk.cause == "It needs a, which has had a breakdown with no expected end."
    assert [m.order for m in shop.send("workstation/up", workstation="a").said("order/recovered")] == ["tied"]


def test_work_stopped_by_a_breakdown_goes_on_after_it():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 240)), due=f"{MON} 13:00")).report("started", "E", "x")
    [risk] = shop.send("workstation/down", f"{MON} 09:00", workstation="a", expected_up=f"{MON} 12:00").said(
        "order/at-risk"
    )
    assert shop.queue("a") == ["E/x Mon 12:00 - Mon 15:00"]
    assert risk.cause.startswith("The breakdown of a lasts until Mon 04 Jan 12:00")
    assert clock(shop.send("workstation/up", f"{MON} 10:00", workstation="a").rows("a")[0].end) == "Mon 13:00"


def test_partly_finished_work_moves_with_a_new_setup_and_the_pieces_that_remain():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 30, 10), ("b", 45, 10)), quantity=34, due=MON))
    shop.report("started", "E", "x").report("progressed", "E", "x", at=f"{MON} 11:00", good=14)
    shop.send("workstation/down", workstation="a", expected_up=FRI)
    assert (shop.queue("b"), counts(shop, "b")) == (["E/x Mon 11:00 - Mon 15:05"], [("j", "x", 20)])


def test_a_repair_that_is_overdue_keeps_the_workstation_down():
    shop = lot_of_34().send("workstation/down", workstation="a", expected_up=f"{MON} 09:00").tick(f"{MON} 11:00")
    assert shop.rows("a")[0].start > shop.time(f"{MON} 11:00")


def test_a_delayed_report_of_a_breakdown_does_not_undo_the_repair():
    shop = lot_of_34().send("workstation/up", f"{MON} 09:00", workstation="a")
    assert shop.send_all(("workstation/down", {"workstation": "a"}, f"{MON} 08:30")).rows("a")[0].ready


def test_an_overrun_is_noticed_without_a_report():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 60)), op("y", ("c", 60)), due=f"{MON} 10:10"))
    assert clock(shop.report("started", "E", "x").said("clock/settled")[0].next_wake) == "Mon 09:15"
    [risk] = shop.tick(f"{MON} 09:15").said("order/at-risk")
    assert (shop.queue("c"), risk.cause.split(";")[0]) == (
        ["E/y Mon 09:30 - Mon 10:30"],
        "Operation E/j/x is overrunning at a",
    )
    assert not shop.tick(f"{MON} 09:20").said("order/at-risk")
    [finished] = (
        shop.report("finished", "E", "x").report("finished", "E", "y", at=f"{MON} 10:20").said("order/finished")
    )
    assert (finished.late, finished.cause) == (True, risk.cause)


def test_a_replan_with_nothing_changed_sends_nothing():
    shop = Shop(TWO).ask(
        *(enquiry(f"E{n}", op("x", ("a", 60), ("b", 60)), op("y", ("c", 30)), due=MON) for n in range(8))
    )
    plan, version = dict(shop.book.plan), shop.book.head.plan_version
    assert shop.send("downtime/planned", id="far", workstation="c", start="2028-01-01", end="2028-01-02").output.replans
    assert (dict(shop.book.plan), shop.book.head.plan_version, shop.said("dispatch")) == (plan, version, [])


def test_the_plan_follows_a_start_out_of_turn_or_on_another_workstation():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 60)), due=MON)).ask(enquiry("F", op("x", ("a", 60)), due=MON))
    last = shop.turns("a")[1]
    assert shop.report("started", last, "x", workstation="a").turns("a")[0] == last
    other = shop.turns("a")[1]
    shop.report("started", other, "x", workstation="c")
    assert (shop.turns("a"), shop.queue("c")) == ([last], [f"{other}/x Mon 08:00 - Mon 09:00"])


def test_work_done_out_of_its_routing_order_leaves_the_skipped_work_open():
    shop = (
        Shop(TWO)
        .ask(enquiry("E", op("x", ("a", 120)), op("y", ("b", 30)), op("z", ("c", 30))))
        .report("started", "E", "y")
    )
    assert (shop.queue("b"), shop.queue("c")) == (["E/y Mon 08:00 - Mon 08:30"], ["E/z Mon 10:00 - Mon 10:30"])


def test_a_start_on_a_busy_workstation_pauses_the_work_there():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 120)), due=MON), enquiry("F", op("x", ("a", 60)), due=MON))
    shop.report("started", "E", "x").report("started", "F", "x", at=f"{MON} 08:30")
    assert shop.queue("a") == ["F/x Mon 08:30 - Mon 09:30", "E/x Mon 09:30 - Mon 11:00"]


def test_the_plan_follows_the_floor_onto_another_routing():
    routings = [
        {"id": "cheap", "operations": [op("x", ("a", 60))]},
        {"id": "dear", "operations": [op("p", ("b", 60)), op("q", ("c", 60))]},
    ]
    shop = Shop(TWO).ask(enquiry("E", {"id": "j", "routings": routings}, due=MON)).report("started", "E", "p")
    assert (shop.rows("a"), shop.queue("c")) == ([], ["E/q Mon 09:00 - Mon 10:00"])


def test_an_operation_is_finished_once_whatever_order_the_reports_come_in():
    shop = lot_of_34().report("finished", "E", "x", minutes=370)
    assert len(shop.output.finished) == 1
    for late in ("started", "progressed", "finished"):
        shop.report(late, "E", "x")
        assert (shop.rows("a"), shop.output.finished, shop.said("message/refused")) == ([], [], [])


def test_a_cancellation_frees_its_time():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 600)), due=FRI)).report("started", "E", "x")
    shop.ask(enquiry("F", op("x", ("a", 60)), due=FRI)).send("order/cancelled", f"{MON} 09:00", order="E")
    assert shop.queue("a") == ["F/x Mon 09:00 - Mon 10:00"]
    assert not shop.report("finished", "E", "x").said("message/refused")


def test_a_changed_quantity_changes_the_work_that_remains():
    shop = lot_of_34().report("started", "E", "x")
    assert shop.send("order/changed", order="E", quantity=40).queue("a") == ["E/x Mon 08:00 - Mon 15:10"]
    assert counts(shop.send("order/changed", order="E", quantity=10), "c") == [("j", "y", 10)]
    shop.report("finished", "E", "x").send("order/changed", order="E", quantity=12)
    assert counts(shop, "a") == [("j~2", "x", 2)]


def test_an_earlier_due_date_changes_the_turns_or_puts_the_order_at_risk():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 240)), due=TUE), enquiry("F", op("x", ("a", 240)), due=TUE))
    last = shop.turns("a")[1]
    assert shop.send("order/changed", order=last, due=f"{MON} 12:00").turns("a")[0] == last
    assert not shop.said("order/at-risk")
    assert shop.send("order/changed", order=last, due=f"{MON} 11:00").said("order/at-risk")[0].late


def test_a_report_on_something_unknown_is_refused_and_changes_nothing():
    shop = lot_of_34()
    stored = dict(shop.stored)
    for wrong, words in (
        ({"order": "F"}, "unknown order 'F'"),
        ({"job": "k"}, "unknown job 'k'"),
        ({"operation": "xx"}, "did you mean 'x'"),
        ({"subcontractor": "acem"}, "unknown subcontractor 'acem'"),
        ({"workstation": "z"}, "unknown workstation 'z'"),
    ):
        shop.send("operation/started", **{"order": "E", "job": "j", "operation": "x"} | wrong)
        assert words in shop.said("message/refused")[0].reason
    assert shop.stored == stored


def test_the_book_comes_back_whole_from_its_stored_form():
    shop = lot_of_34().report("progressed", "E", "x", good=14, scrap=1).send("workstation/down", workstation="c")
    lists = dict(shop.book.lists)
    shop.restart(shop.stored)
    shop.controller.request_replan()
    assert (shop.tick().said("dispatch"), shop.said("order/at-risk"), dict(shop.book.lists)) == ([], [], lists)


@pytest.mark.parametrize(
    "reports",
    [
        [("progressed", "x", {"good": 2, "scrap": 3}), ("progressed", "x", {"good": 6}), ("finished", "x", {})],
        [("progressed", "x", {"good": 34}), ("progressed", "x", {"good": 31, "scrap": 3}), ("finished", "x", {})],
        [("finished", "y", {}), ("finished", "x", {"good": 31, "scrap": 3})],
    ],
)
def test_scrap_is_never_lost_among_reports_that_leave_counts_out(reports):
    shop = lot_of_34()
    for what, operation, data in reports:
        shop.report(what, "E", operation, **data)
    assert counts(shop, "a") == [("j~2", "x", 3)]


def test_a_scrapped_furnace_load_is_made_again():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 300)), quantity=10)).report("finished", "E", "x", good=0, scrap=10)
    assert counts(shop, "a") == [("j~2", "x", 10)]


def test_only_a_start_shows_that_a_workstation_is_up_or_free():
    shop = lot_of_34().send("workstation/down", workstation="a", expected_up=FRI)
    assert not shop.report("progressed", "E", "x", at=f"{MON} 08:05", good=1).rows("a")[0].running
    assert shop.report("started", "E", "x", at=f"{MON} 09:00").rows("a")[0].running
    shop.ask(enquiry("F", op("x", ("a", 60)))).report("started", "F", "x").report("progressed", "E", "x", good=2)
    assert [(row.order, row.quantity, row.running) for row in shop.rows("a")] == [("F", 1, True), ("E", 32, False)]


def test_unbreakable_work_that_no_longer_fits_stays_planned_and_is_at_risk():
    document = plant(station("a", calendar="c"), calendars=[weekdays("c", "08:00-16:00")])
    shop = Shop(document).ask(enquiry("E", op("x", ("a", 0, 40), unbreakable=True), quantity=10, due=FRI))
    assert "fits no shift" in shop.send("order/changed", order="E", quantity=20).said("message/refused")[0].reason
    shorter = Shop(document | {"calendars": [weekdays("c", "08:00-14:00")]})
    shorter.restart(shop.stored)
    shorter.controller.request_replan()
    assert "planned with pauses, though j/x is unbreakable" in shorter.tick().said("order/at-risk")[0].cause
    [risk] = shop.send("workstation/down", workstation="a", expected_up="2099-12-31").said("order/at-risk")
    assert "no expected end" in risk.cause


def test_a_risk_names_the_event_that_caused_it():
    output = lot_of_34().send("workstation/down", workstation="a").output
    assert [message.cause for message in output.messages if isinstance(message.data, OrderAtRisk)] == ["event-0"]


def test_work_of_zero_minutes_goes_on_through_a_breakdown():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 0), ("b", 20))), enquiry("F", op("x", ("b", 60))))
    shop.report("started", "F", "x").report("started", "E", "x").send("workstation/down", workstation="a")
    assert (shop.turns("a"), shop.turns("b")) == (["E"], ["F"])


def test_a_first_event_without_a_time_is_refused_on_the_events_clock():
    [refusal] = Shop(TWO).controller.handle([Event(ClockTicked())]).messages
    assert "give this event a time" in refusal.data.reason
