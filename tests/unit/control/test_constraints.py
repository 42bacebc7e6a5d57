from shops import FRI, MON, TUE, Shop, clock, enquiry, job, op, plant, station, weekdays

PAINT = station("a", changeovers=[{"from_family": "black", "to_family": "white", "minutes": 90}, {"minutes": 10}])
TWO = plant("a", station("b", cost_per_hour=90))
EARLY = weekdays("early", "06:00-10:00")


def painted(name, colour):
    return enquiry(name, job("j", op("x", ("a", 60)), family=colour), due=FRI)


def pin(shop, order, **where):
    return shop.send("operation/pinned", order=order, job="j", operation="x", **where)


def test_families_are_sequenced_for_the_least_changeover():
    shop = Shop(plant(PAINT)).ask(
        painted("B1", "black"), painted("W1", "white"), painted("B2", "black"), painted("W2", "white")
    )
    assert [name[0] for name in shop.turns("a")] == list("WWBB")
    assert clock(shop.rows("a")[-1].end) == "Mon 12:10"


def test_a_changeover_follows_what_the_workstation_last_made():
    shop = Shop(plant(PAINT)).ask(painted("B", "black")).report("finished", "B", "x")
    assert shop.ask(painted("W", "white")).queue("a") == ["W/x Mon 08:00 - Mon 10:30"]


def test_a_workstation_with_a_changeover_table_may_get_no_work():
    work = [enquiry(f"E{n}", op("x", ("a", 900), ("b", 300)), price=2000 + n, due=f"{MON} 18:00") for n in range(3)]
    shop = Shop(plant(PAINT, "b"), seconds=1).ask(*work)
    assert (shop.rows("a"), sorted(shop.turns("b"))) == ([], ["E1", "E2"])


def crewed(attended):
    stations = (station(name, skill="turning", attended=attended) for name in "ab")
    shop = Shop(
        plant(*stations, calendars=[EARLY], operators=[{"id": "o", "skills": ["turning"], "calendar": "early"}])
    )
    return (
        shop.ask(enquiry("E", op("x", ("a", 30, 60)), due=FRI))
        .report("started", "E", "x")
        .ask(enquiry("F", op("x", ("b", 30, 200)), due=FRI))
    )


def test_an_operator_does_one_thing_at_a_time_and_only_in_shifts():
    assert crewed("always").queue("b") == ["F/x Mon 09:30 - Tue 09:20"]


def test_an_operator_who_only_sets_up_is_free_after_the_setup():
    shop = crewed("setup")
    assert (shop.queue("b"), shop.rows("b")[0].operator) == (["F/x Mon 08:30 - Mon 12:20"], "o")


def test_work_goes_to_another_operator_when_one_is_absent():
    operators = [{"id": name, "skills": ["turning"]} for name in "op"] + [{"id": "q", "skills": ["welding"]}]
    shop = Shop(plant(station("a", skill="turning"), operators=operators)).ask(
        enquiry("E", op("x", ("a", 60)), due=MON)
    )
    absent = shop.rows("a")[0].operator
    shop.send("downtime/planned", id="ill", operator=absent, start=MON, end=FRI)
    assert (shop.queue("a"), {absent, shop.rows("a")[0].operator}) == (["E/x Mon 08:00 - Mon 09:00"], {"o", "p"})


def test_maintenance_is_planned_around_and_named_as_a_cause():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 240)), due=f"{MON} 13:00"))
    shop.send(
        "downtime/planned", id="m", workstation="a", start=f"{MON} 10:00", end=f"{MON} 12:00", reason="oil change"
    )
    assert shop.queue("a") == ["E/x Mon 08:00 - Mon 14:00"]
    assert "out until Mon 04 Jan 12:00 (oil change)" in shop.said("order/at-risk")[0].cause
    assert shop.send("downtime/cancelled", id="m").queue("a") == ["E/x Mon 08:00 - Mon 12:00"]


def test_a_holiday_by_message_stops_the_whole_plant():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 60), ("b", 60)), due=FRI))
    assert shop.send("downtime/planned", id="h", start=MON, end=MON).queue("a") == ["E/x Tue 00:00 - Tue 01:00"]


def test_work_waits_for_its_material_and_a_late_delivery_is_named():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 60)), material_arrives=f"{MON} 10:00", due=MON))
    assert (shop.queue("a"), shop.rows("a")[0].ready) == (["E/x Mon 10:00 - Mon 11:00"], False)
    assert clock(shop.said("clock/settled")[0].next_wake) == "Mon 10:00"
    [risk] = shop.send("material/expected", order="E", job="j", arrives=f"{TUE} 07:00").said("order/at-risk")
    assert risk.cause.startswith("Material for E/j arrives Tue 05 Jan 07:00")
    assert shop.tick(f"{TUE} 07:00").rows("a")[0].ready


def test_cooling_passes_outside_shifts_and_holds_no_workstation():
    shop = Shop(plant(station("a", calendar="early"), calendars=[EARLY]))
    shop.ask(enquiry("E", op("x", ("a", 120), wait_after_min=1260), op("y", ("a", 60))))
    assert shop.queue("a") == ["E/x Mon 08:00 - Mon 10:00", "E/y Tue 07:00 - Tue 08:00"]
    assert shop.report("finished", "E", "x", at=f"{MON} 09:30").queue("a") == ["E/y Tue 06:30 - Tue 07:30"]


def test_a_transfer_batch_lets_the_next_operation_start_early_and_never_run_dry():
    for per_piece, expected in ((20, "E/y Mon 08:20 - Mon 11:40"), (5, "E/y Mon 09:00 - Mon 09:50")):
        shop = Shop(TWO).ask(
            enquiry("E", op("x", ("a", 0, 10), transfer_batch=2), op("y", ("b", 0, per_piece)), quantity=10)
        )
        assert shop.queue("b") == [expected]
    assert not shop.report("started", "E", "x").rows("b")[0].ready
    assert shop.report("progressed", "E", "x", at=f"{MON} 08:20", good=2).rows("b")[0].ready


def test_a_rush_order_goes_first_and_is_the_last_to_be_late():
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 240)), due=f"{MON} 16:00", late_penalty_per_day=500))
    shop.ask(enquiry("F", op("x", ("a", 240)), due=f"{MON} 16:00", late_penalty_per_day=100, priority=1))
    assert shop.turns("a") == ["F", "E"]
    shop.send("workstation/down", workstation="a", expected_up=f"{MON} 10:00")
    assert [risk.order for risk in shop.said("order/at-risk")] == ["E"]
    assert shop.send("order/changed", order="F", priority=0).turns("a") == ["E", "F"]


def test_where_not_all_dates_hold_the_cheapest_order_is_late_and_is_told_why():
    orders = [
        enquiry(n, op("x", ("a", 180)), due=f"{MON} 17:00", late_penalty_per_day=p)
        for n, p in (("E", 900), ("F", 50), ("G", 400))
    ]
    [risk] = (
        Shop(TWO)
        .ask(*orders)
        .send("workstation/down", workstation="a", expected_up=f"{MON} 10:00")
        .said("order/at-risk")
    )
    assert (risk.order, clock(risk.planned_finish)) == ("F", "Mon 19:00")
    assert risk.cause.startswith("The breakdown of a lasts until Mon 04 Jan 10:00; it waits behind 6.0 h of other work")


def test_work_is_bought_to_hold_a_promise():
    acme = {"subcontractor": "acme", "cost_per_piece": 500, "lead_time_min": 300}
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 60), acme), due=f"{MON} 14:00", late_penalty_per_day=10))
    shop.send("workstation/down", workstation="a", expected_up=TUE)
    assert (shop.turns("acme"), shop.said("order/at-risk")) == (["E"], [])


def test_the_plan_changes_only_for_more_than_the_price_of_change():
    for change_cost, place in ((1, "a"), (100, "b")):
        shop = Shop(TWO | {"control": {"change_cost": change_cost}}).send("workstation/down", workstation="a")
        shop.ask(enquiry("E", op("x", ("a", 60), ("b", 60)), due=FRI)).send("workstation/up", workstation="a")
        assert shop.turns(place) == ["E"]


def test_a_frozen_window_keeps_the_next_work_in_place():
    for frozen, verdict in ((0, "accept"), (60, "reject")):
        shop = Shop(TWO | {"control": {"frozen_min": frozen}}).ask(
            enquiry("E", op("x", ("a", 240), ("b", 240)), due=FRI)
        )
        assert shop.ask(enquiry("rush", op("x", ("a", 60)), due=f"{MON} 09:00")).verdicts() == {"rush": verdict}
    assert shop.send("workstation/down", workstation="a").turns("b") == ["E"]


def test_a_pin_holds_its_workstation_and_start_while_other_work_goes_around():
    shop = pin(
        Shop(TWO).ask(enquiry("E", op("x", ("a", 60), ("b", 60)), due=FRI)), "E", workstation="b", start=f"{MON} 10:00"
    )
    shop.ask(enquiry("long", op("x", ("b", 180)), due=FRI), enquiry("short", op("x", ("b", 90)), due=f"{MON} 10:00"))
    assert shop.queue("b") == [
        "short/x Mon 08:00 - Mon 09:30",
        "E/x Mon 10:00 - Mon 11:00",
        "long/x Mon 11:00 - Mon 14:00",
    ]
    assert shop.send("operation/unpinned", order="E", job="j", operation="x").turns("a") == ["E"]


def test_a_pin_on_a_workstation_that_goes_down_is_named():
    shop = pin(
        Shop(TWO).ask(enquiry("E", op("x", ("a", 60), ("b", 60)), due=FRI)), "E", workstation="a", start=f"{MON} 10:00"
    )
    warning, release = shop.send("workstation/down", workstation="a", expected_up=f"{MON} 12:00").said("pin/at-risk")
    assert (warning.order, warning.operation, warning.released, release.released) == ("E", "x", False, True)
    assert shop.queue("a") == ["E/x Mon 12:00 - Mon 13:00"]


def test_a_pin_in_the_past_is_released_and_named():
    shop = pin(Shop(TWO).ask(enquiry("E", op("x", ("a", 60)), due=FRI)), "E", start=f"{MON} 06:00")
    assert shop.said("pin/at-risk")[0].reason.startswith("The pin of E/j/x to Mon 04 Jan 06:00 is in the past")
    assert shop.queue("a") == ["E/x Mon 08:00 - Mon 09:00"]


def test_pins_come_with_an_enquiry_too():
    pins = [{"job": "j", "operation": "x", "start": f"{MON} 10:00"}]
    shop = Shop(TWO).ask(enquiry("E", op("x", ("a", 60)), pins=pins))
    assert shop.queue("a") == ["E/x Mon 10:00 - Mon 11:00"]
    [decision] = shop.ask(enquiry("F", op("x", ("a", 60)), pins=pins)).said("enquiry/decided")
    assert (decision.verdict, decision.reasons[0]) == ("reject", "The pinned start of j/x cannot be held.")
