"""What work really cost where a breakdown interrupted it, or it moved to another place in mid-lot."""

from pytest import approx

from shops import FRI, MON, TUE, Shop, enquiry, op, plant, station, weekdays


def test_a_subcontractor_is_paid_only_for_the_pieces_that_were_left_when_the_work_moved():
    turn = op("turn", ("a", 0, 1), {"subcontractor": "acme", "cost_per_piece": 5, "lead_time_min": 600})
    shop = Shop(plant()).ask(enquiry("A", turn, quantity=100, due=FRI))
    shop.report("started", "A", "turn", workstation="a")
    shop.report("progressed", "A", "turn", f"{MON} 08:30", workstation="a", good=30)
    shop.report("started", "A", "turn", subcontractor="acme")
    [told] = shop.report("finished", "A", "turn", f"{MON} 18:30", subcontractor="acme", good=100).said("order/finished")
    assert (told.costing.time, told.costing.subcontracting) == approx((30, 70 * 5))


def test_a_repair_at_night_casts_no_doubt_on_work_that_was_quick():
    document = plant(station("a", calendar="days"), calendars=[weekdays("days", "08:00-16:00")])
    shop = Shop(document, now=f"{MON} 15:00").ask(enquiry("A", op("turn", ("a", 400)), due=FRI))
    shop.report("started", "A", "turn", workstation="a")
    shop.send("workstation/down", f"{MON} 15:30", workstation="a", expected_up=f"{TUE} 02:00")
    shop.send("workstation/up", f"{TUE} 02:00", workstation="a")
    [told] = shop.report("finished", "A", "turn", f"{TUE} 11:00", workstation="a", good=1).said("order/finished")
    assert told.cost == approx(30 + 180)
