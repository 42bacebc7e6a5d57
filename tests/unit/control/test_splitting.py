"""Dividing a lot. A mill takes 30 minutes to set up and 6 for a piece, at 1 a minute, from 08:00 to 16:00.

So 120 pieces take 750 minutes and end on Tuesday at 12:30. In two halves they take 390 each and end on Monday at 14:30.
"""

import pytest
from pytest import approx

import earnshop
from earnshop_models.control.splitting.open_orders import best_division
from earnshop_models.domain.times import at_minute
from floor_cases import Floor
from shops import FRI, MON, TUE, WED, clock, enquiry, job, op, plant, station, weekdays

HALVES = [("m1", 60, "Mon 08:00", "Mon 14:30"), ("m2", 60, "Mon 08:00", "Mon 14:30")]
ACME = {"subcontractor": "acme", "cost_per_piece": 12, "lead_time_min": 420}


def mills(**control):
    stations = [station(name, calendar="days") for name in ("saw", "m1", "m2", "m3")]
    return plant(*stations, calendars=[weekdays("days", "08:00-16:00")], control={"confidence": 0, **control})


def face(*options, least=10, name="face", **more):
    options = [(one, 30, 6) if isinstance(one, str) else one for one in options or ("m1", "m2")]
    return op(name, *options, split_min_pieces=least, **more)


def blocks(*work, name="A", **more):
    return enquiry(name, *(work or [face()]), **{"quantity": 120, "price": 2000, "due": MON, **more})


def shop(*enquiries, **control):
    return Floor(*(enquiries or [blocks()]), document=mills(**control))


def listed(floor, operation="face", order="A"):
    rows = (row for one in floor.book.lists.values() for row in one.operations)
    own = (row for row in rows if (row.order, row.operation) == (order, operation))
    return sorted((row.place, row.quantity, clock(row.start), clock(row.end)) for row in own)


def sizes(floor, operation="face", order="A"):
    return [row[:2] for row in listed(floor, operation, order)]


def split(floor, **parts):
    return floor.tell("split", "face", parts=[{"workstation": name, "quantity": n} for name, n in parts.items()])


def test_a_lot_is_halved_for_its_date_and_pays_for_two_setups():
    floor = shop()
    [decision] = floor.said("enquiry/decided")
    assert listed(floor) == HALVES
    assert decision.margin == 2000 - 780
    assert decision.earning_power_pct_per_hour == approx(100 * 1220 / (100_000 * 13))
    assert "j/face is divided: 60 on m1 and 60 on m2" in " ".join(decision.reasons)
    floor.restart(floor.stored)
    assert listed(floor.start("face", workstation="m1")) == HALVES


def test_a_lot_stays_whole_where_no_date_needs_it_or_the_operation_forbids_it():
    assert len(listed(shop(blocks(due=TUE)))) == 1
    assert shop(blocks(face(least=None))).verdicts() == {"A": "reject"}
    assert shop(blocks(face(least=61))).verdicts() == {"A": "reject"}


def test_no_more_parts_and_operations_are_divided_than_the_date_needs():
    three = face("m1", "m2", "m3")
    assert [n for _, n in sizes(shop(blocks(three)))] == [60, 60]
    # In three, 30 + 240 minutes end at 12:30.
    assert [n for _, n in sizes(shop(blocks(three, due=f"{MON} 13:00")))] == [40, 40, 40]
    floor = shop(blocks(face(), face(("m2", 5, 0.5), ("m3", 5, 0.5), name="drill")))
    assert (len(sizes(floor)), len(sizes(floor, "drill"))) == (2, 1)


def test_two_jobs_that_both_hold_an_order_up_are_both_divided():
    floor = shop(blocks(job("j", face()), job("k", face("m3", "saw", name="bore"))))
    assert (sizes(floor), sizes(floor, "bore")) == ([("m1", 60), ("m2", 60)], [("m3", 60), ("saw", 60)])


def test_a_lot_takes_the_routing_on_which_it_can_be_divided():
    routings = [{"id": "r", "operations": [op("cast", ("saw", 30, 5))]}, {"id": "milled", "operations": [face()]}]
    assert listed(shop(blocks({"id": "j", "routings": routings}))) == HALVES


def test_sizes_follow_speed_and_free_time_and_keep_the_minimum():
    # 80 x 4 = 40 x 8 minutes.
    assert sizes(shop(blocks(face(("m1", 30, 4), ("m2", 30, 8))))) == [("m1", 80), ("m2", 40)]
    assert sizes(shop(blocks(face(("m1", 30, 4), ("m2", 30, 8), least=50)))) == [("m1", 70), ("m2", 50)]
    # The second mill is promised away for two hours, in which the first makes 20 pieces.
    floor = shop(enquiry("B", op("x", ("m2", 120)), due=f"{MON} 10:00")).ask(blocks())
    assert listed(floor) == [("m1", 70, "Mon 08:00", "Mon 15:30"), ("m2", 50, "Mon 10:00", "Mon 15:30")]


@pytest.mark.parametrize("policy", ["priced", "ranked", "first-come"])
def test_a_lot_is_divided_beside_what_its_batch_has_taken(policy):
    floor = shop(enquiry("B", op("x", ("m2", 120)), due=f"{MON} 10:00"), blocks(), policy=policy)
    assert floor.verdicts() == {"A": "accept", "B": "accept"}
    assert sizes(floor) == [("m1", 70), ("m2", 50)]


def test_a_divided_enquiry_displaces_one_that_earns_less():
    floor = shop(enquiry("B", op("x", ("m2", 400)), due=MON, price=500), blocks())
    assert floor.verdicts() == {"A": "accept", "B": "reject"}


def test_a_subcontractor_takes_only_what_the_shop_cannot_make_in_time():
    # By 16:00 the mill makes 75 for 480. The other 45 cost 540, where all 120 would cost 1440.
    floor = shop(blocks(face("m1", ACME)))
    assert sizes(floor) == [("acme", 45), ("m1", 75)]
    assert floor.said("enquiry/decided")[0].margin == 2000 - 480 - 540
    cost = floor.said("quote/issued")[0].breakdown
    assert (cost.setup, cost.run, cost.subcontracting) == (30, 450, 540)
    assert listed(shop(blocks(face("m1", "m2", ACME)))) == HALVES


def test_the_parts_wait_for_the_whole_lot_despite_a_transfer_batch():
    floor = shop(blocks(op("cut", ("saw", 0, 0.5), transfer_batch=5), face()))
    assert [row[2:] for row in listed(floor)] == [("Mon 09:00", "Mon 15:30")] * 2


def test_a_quote_has_the_earliest_date_and_the_further_setup():
    [needed], [not_needed] = (shop(blocks(due=due, price=None)).said("quote/issued") for due in (MON, FRI))
    assert (needed.cost, needed.breakdown.setup, needed.lowest_price) == (780, 60, 780.01)
    assert sum(one.cost for one in needed.jobs) == approx(780)
    assert (not_needed.cost, not_needed.breakdown.setup, not_needed.earliest_splitting_cost) == (750, 30, 30)
    assert (clock(not_needed.earliest), clock(not_needed.promised)) == ("Mon 14:30", "Tue 12:30")


@pytest.mark.parametrize(("terms", "kind"), [({"price": 770}, "price"), ({"due": f"{MON} 12:00"}, "date")])
def test_a_counter_offer_rests_on_a_division_and_can_be_taken_up(terms, kind):
    floor = shop(blocks(**terms))
    offer = next(one for one in floor.said("enquiry/decided")[0].counter_offers if one.kind == kind)
    assert offer.price == (780.01 if kind == "price" else 2000)
    floor.ask(blocks(name="B", replaces="A", price=offer.price, due=offer.due))
    assert (floor.verdicts(), len(sizes(floor, order="B"))) == ({"B": "accept"}, 2)


def test_a_manager_can_accept_what_needs_a_division():
    floor = shop(mode="manual")
    assert not floor.book.portfolio["A"].order.divisions
    assert listed(floor.send("enquiry/decided", enquiry="A", verdict="accept")) == HALVES


def test_an_order_that_becomes_late_is_divided_before_it_is_at_risk_and_joined_when_its_date_moves():
    floor = shop(blocks(due=TUE)).send("order/changed", order="A", due=MON)
    assert (listed(floor), floor.said("order/at-risk")) == (HALVES, [])
    assert [n for _, n in sizes(floor.send("order/changed", order="A", due=WED))] == [120]


def test_a_division_that_only_makes_an_order_less_late_must_pay_and_is_otherwise_a_remedy():
    dear = face(("m1", 30, 6), ("m2", 300, 6))
    floor = shop(blocks(dear, due=TUE, late_penalty_per_day=1)).send("order/changed", order="A", due=f"{MON} 09:00")
    assert sizes(floor) == [("m1", 120)]
    trial = floor.controller._context.trial()
    remedy = best_division(trial.floor, floor.book, trial.schedule, 0)
    # 30 + 83 x 6 = 528 minutes beside 300 + 37 x 6 = 522.
    assert (remedy.cost, clock(at_minute(remedy.finish, floor.plant.zone))) == (300, "Tue 08:48")
    floor = shop(blocks(dear, due=TUE, late_penalty_per_day=9000)).send("order/changed", order="A", due=f"{MON} 09:00")
    assert len(sizes(floor)) == 2


def test_pieces_are_taken_off_running_work_and_its_finish_leaves_them_listed():
    floor = shop(blocks(due=TUE)).start("face", workstation="m1")
    # By 09:00 it has made 5, uncounted. Then 60 more take as long as a setup and 55.
    floor.at("09:00").send("order/changed", order="A", due=MON)
    assert listed(floor) == [("m1", 65, "Mon 08:00", "Mon 15:00"), ("m2", 55, "Mon 09:00", "Mon 15:00")]
    floor.at("15:00").finish("face", workstation="m1")
    assert floor.work() == [("j", "face", 55)]


def test_the_rest_of_a_lot_on_a_broken_workstation_is_divided_among_the_others():
    floor = shop(blocks(face("m1", "m2", "m3"), due=f"{TUE} 12:30")).start("face", workstation="m1")
    floor.at("10:30").count("face", good=20).send("workstation/down", workstation="m1")
    assert (sizes(floor), floor.said("order/at-risk")) == ([("m2", 50), ("m3", 50)], [])
    [moved] = [row.place for one in floor.book.lists.values() for row in one.operations if not row.part]
    other = ({"m2", "m3"} - {moved}).pop()
    floor.start("face", workstation=moved).at("11:00").finish("face", workstation=moved, good=70)
    assert floor.work() == [("j", "face", 50)]
    assert floor.finish("face", workstation=other).said("order/finished")


def test_a_division_follows_scrap_a_lowered_quantity_a_breakdown_and_a_pin():
    def fresh():
        return shop(blocks(op("cut", ("saw", 0, 0.25)), face("m1", "m2", least=40)))

    rows = fresh().at("08:30").finish("cut", good=110, scrap=10).work()
    assert sum(n for _, name, n in rows if name == "face") == 120
    assert sum(n for lot, name, n in rows if (lot, name) == ("j", "face")) == 110
    assert [n for _, n in sizes(fresh().send("order/changed", order="A", quantity=100))] == [50, 50]
    assert [n for _, n in sizes(fresh().send("order/changed", order="A", quantity=70))] == [70]
    assert sizes(fresh().send("workstation/down", workstation="m1")) == [("m2", 120)]
    assert sizes(fresh().tell("pinned", "face", workstation="m2")) == [("m2", 120)]


def test_reports_mean_the_listed_part_and_add_up_to_the_quoted_cost():
    floor = shop().start("face", workstation="m1").start("face", workstation="m2")
    assert listed(floor) == HALVES
    assert sizes(floor.at("10:30").count("face", workstation="m2", good=20)) == [("m1", 60), ("m2", 40)]
    assert sizes(floor.at("14:30").finish("face", workstation="m1")) == [("m2", 40)]
    [finished] = floor.finish("face", workstation="m2", good=60).said("order/finished")
    assert (finished.cost, finished.quoted_cost) == (780, 780)
    assert floor.learned() == [("m1", 60, 390), ("m2", 60, 390)]
    assert "is finished" in floor.at("15:00").start("face", workstation="m1").refusal()


def test_a_finish_with_no_start_ends_only_its_part_also_when_it_comes_twice():
    floor = shop(blocks(due=FRI))
    split(floor, m1=80, m2=40).at("15:00").finish("face", workstation="m2")
    assert sizes(floor.at("15:10").finish("face", workstation="m2")) == [("m1", 80)]
    assert sizes(floor.undo("face")) == [("m1", 80), ("m2", 40)]
    assert "say which" in floor.finish("face").refusal()


def test_a_start_on_a_place_with_no_part_takes_all_that_waits():
    floor = shop().start("face", workstation="m1").start("face", workstation="m3")
    assert sizes(floor) == [("m1", 60), ("m3", 60)]


def test_an_imported_total_leaves_both_parts_running():
    floor = shop().start("face", workstation="m1").start("face", workstation="m2")
    floor.at("10:30").count("face", workstation="m1", good=20)
    floor.send("order/confirmed", **blocks(), progress=[{"operation": "face", "good": 40, "workstation": "m2"}])
    assert listed(floor) == [(place, 40, "Mon 08:00", "Mon 14:30") for place in ("m1", "m2")]


def test_a_subcontractors_new_date_moves_only_its_own_part():
    floor = shop(blocks(face("m1", ACME))).start("face", workstation="m1").start("face", subcontractor="acme")
    floor.tell("expected", "face", ends=f"{TUE} 10:00")
    assert [row[3] for row in listed(floor)] == ["Tue 10:00", "Mon 16:00"]


def test_a_division_by_hand_outlives_the_routing_that_it_was_made_on():
    routings = [{"id": "r", "operations": [face("m1", "m2")]}, {"id": "s", "operations": [face("m3", "saw")]}]
    floor = split(shop(blocks({"id": "j", "routings": routings}, due=FRI)), m3=70, saw=50)
    assert sizes(floor) == [("m3", 70), ("saw", 50)]
    floor.send("order/confirmed", **blocks())
    assert listed(floor) == HALVES


def test_a_what_if_shows_the_parts_of_a_rush_order():
    rush = earnshop.what_if(mills(), {"enquiries": [blocks()]}, [blocks(name="B", price=1)], now=f"{MON} 08:00")
    assert sorted((row.place, row.quantity) for row in rush.operations) == [("m1", 60), ("m2", 60)]


def test_frozen_work_does_not_overtake_a_part():
    floor = shop(frozen_min=3000).ask(enquiry("B", op("x", ("m1", 300)), due=FRI))
    assert not floor.ask(enquiry("C", op("x", ("saw", 60)), due=MON)).said("order/at-risk")
    assert (listed(floor), floor.turns("m1")) == (HALVES, ["A", "B"])


def test_a_person_divides_and_joins_and_the_planner_leaves_it():
    floor = split(shop(blocks(due=FRI)), m1=90, m2=30)
    assert sizes(floor.at("09:00").send("order/changed", order="A", priority=1)) == [("m1", 90), ("m2", 30)]
    assert "join it first" in floor.tell("pinned", "face", workstation="m1").refusal()
    assert sizes(floor.send("order/changed", order="A", quantity=60)) == [("m1", 45), ("m2", 15)]
    assert [n for _, n in sizes(split(floor.send("order/changed", order="A", priority=0)))] == [60]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"m1": 60, "m2": 50}, "add up to the 120 left"),
        ({"m1": 115, "m2": 5}, "parts[1].quantity: `split_min_pieces` is 10"),
        ({"m1": 60, "saw": 60}, "parts[1].workstation: unknown"),
        ({"m1": 120}, "send operation/pinned"),
    ],
)
def test_a_division_that_cannot_be_is_refused_with_the_remedy(parts, words):
    floor = split(shop(blocks(due=FRI)), **parts)
    assert words in floor.refusal()
    assert len(sizes(floor)) == 1


def test_a_division_is_refused_where_the_operation_or_its_state_rules_it_out():
    assert "no `split_min_pieces`" in split(shop(blocks(face(least=None), due=FRI)), m1=60, m2=60).refusal()
    pinned = shop(blocks(due=FRI)).tell("pinned", "face", workstation="m1")
    assert "operation/unpinned first" in split(pinned, m1=60, m2=60).refusal()
    begun = shop(blocks(face("m1", "m2", "m3"), due=FRI)).start("face", workstation="m1")
    assert "has begun on m1" in split(begun, m2=60, m3=60).refusal()
    assert sizes(split(begun, m1=70, m3=50)) == [("m1", 70), ("m3", 50)]


def test_plan_and_an_exact_run_give_the_same_parts():
    asked = [blocks(received=f"{MON} 08:00")]
    for result in (earnshop.plan(mills(), asked, now=f"{MON} 08:00"), earnshop.simulate(mills(), asked, exact=True)):
        assert sorted((r.place, r.quantity, clock(r.start), clock(r.end)) for r in result.operations) == HALVES
        assert result.totals.margin == approx(1220)
