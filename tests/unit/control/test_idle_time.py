"""No workstation idles while work that it can do waits, unless that saves money or keeps a promise."""

from shops import FRI, MON, TUE, Shop, clock, enquiry, op, plant, station, weekdays

DAYS = [weekdays("days", "08:00-16:00")]
FAR_OFF = "2027-02-26"


def twins(rate_of_b=60, **control):
    stations = station("a", calendar="days"), station("b", calendar="days", cost_per_hour=rate_of_b)
    return plant(*stations, calendars=DAYS, control={"confidence": 0, **control})


def a_day_on_either(name, **more):
    return enquiry(name, op("x", ("a", 480), ("b", 480)), **({"due": FAR_OFF} | more))


def ends(shop):
    return [clock(shop.rows(place)[-1].end) if shop.rows(place) else None for place in "ab"]


def test_a_batch_is_spread_over_like_machines():
    assert ends(Shop(twins()).ask(*(a_day_on_either(f"E{n}") for n in range(10)))) == ["Fri 16:00", "Fri 16:00"]


def test_orders_that_come_one_by_one_are_spread_too():
    shop = Shop(twins())
    for n in range(10):
        shop.ask(a_day_on_either(f"E{n}"))
    assert ends(shop) == ["Fri 16:00", "Fri 16:00"]


def test_a_dearer_machine_stays_idle_while_no_date_needs_it():
    assert ends(Shop(twins(61)).ask(*(a_day_on_either(f"E{n}") for n in range(4)))) == ["Thu 16:00", None]


def test_a_machine_that_is_repaired_early_gets_work_back():
    shop = Shop(twins()).send("workstation/down", workstation="b", expected_up=FAR_OFF)
    shop.ask(*(a_day_on_either(f"E{n}") for n in range(4))).send("workstation/up", workstation="b")
    assert ends(shop) == ["Tue 16:00", "Tue 16:00"]


def test_ready_work_passes_work_whose_material_is_late():
    shop = Shop(twins()).ask(enquiry("A", op("x", ("a", 60)), due=FRI)).ask(enquiry("B", op("x", ("a", 300)), due=FRI))
    first = shop.turns("a")[0]
    shop.send("material/expected", order=first, arrives=f"{MON} 09:00")
    assert shop.turns("a")[1] == first
    assert clock(shop.rows("a")[0].start) == "Mon 08:00"


def test_a_machine_waits_for_an_order_that_would_otherwise_be_late():
    shop = Shop(twins()).ask(enquiry("A", op("x", ("a", 60)), due=f"{MON} 10:00", material_arrives=f"{MON} 09:00"))
    shop.ask(enquiry("B", op("x", ("a", 300)), due=FRI))
    assert shop.queue("a") == ["A/x Mon 09:00 - Mon 10:00", "B/x Mon 10:00 - Mon 15:00"]


def on_a(name, due, **more):
    return enquiry(name, op("x", ("a", 480)), due=due, **more)


def test_a_plant_may_hold_work_back_until_some_days_before_it_is_due():
    shop = Shop(twins(hold_back_days=2)).ask(on_a("far", "2027-01-15")).ask(on_a("near", FRI))
    # They are due at the end of a Friday, so each is ready by the end of the Wednesday before.
    assert [f"{row.order} {row.start:%d. %H:%M}" for row in shop.rows("a")] == ["near 06. 08:00", "far 13. 08:00"]
    assert not shop.rows("a")[0].ready
    assert shop.tick("2027-01-06 08:00").rows("a")[0].ready


def test_held_work_starts_sooner_where_others_are_due_with_it():
    shop = Shop(twins(hold_back_days=1)).ask(*(on_a(name, FRI) for name in "ABC"))
    assert [clock(row.start) for row in shop.rows("a")] == ["Tue 08:00", "Wed 08:00", "Thu 08:00"]


def test_holding_back_costs_no_order_and_delays_no_rush_order():
    shop = Shop(twins(hold_back_days=1)).ask(on_a("A", FRI), on_a("B", TUE), on_a("rush", FRI, priority=1))
    assert shop.queue("a") == ["rush/x Mon 08:00 - Mon 16:00", "B/x Tue 08:00 - Tue 16:00", "A/x Thu 08:00 - Thu 16:00"]


def test_held_work_stays_where_it_is_through_a_replan():
    shop = Shop(twins(hold_back_days=1)).ask(*(on_a(name, FRI) for name in "ABC"))
    shop.controller.request_replan()
    assert not shop.tick(f"{MON} 09:00").said("dispatch")
