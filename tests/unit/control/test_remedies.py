"""Remedies and overtime offers. The day is 08:00-16:00. A minute costs 1, or in overtime 1.5 on a and 1.1 on b."""

import os
import random

import pytest

from earnshop_models.control.orders.plant_changes import adapt
from earnshop_models.control.remedies.trials import TrialBudget
from earnshop_models.domain.times import minute_before
from earnshop_models.engine.problem import finish_of
from earnshop_models.estimation.models import Models
from random_shops import moment, random_enquiry, random_plant
from shops import FRI, MON, TUE, WED, Shop, clock, enquiry, op, plant, station, weekdays

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "5")))
EVENINGS = {"mon-fri": "16:00-20:00"}
ACME = {"subcontractor": "acme", "cost_per_piece": 900, "lead_time_min": 300}


def workshop(overtime=EVENINGS, a=None, crew=EVENINGS, **control):
    stations = [station("a", calendar="days", overtime_cost_per_hour=90, **a or {})]
    stations.append(station("b", calendar="days", overtime_cost_per_hour=66))
    calendars = [weekdays("days", "08:00-16:00", overtime=overtime), weekdays("crew", "08:00-16:00", overtime=crew)]
    operators = [{"id": "ann", "skills": "s", "calendar": "crew"}]
    return plant(*stations, calendars=calendars, operators=operators, control={"confidence": 0, **control})


def promised(document, *orders):
    return Shop(document).send_all(*(("order/confirmed", one) for one in orders))


def risk_of(shop, name):
    [risk] = [one for one in shop.said("order/at-risk") if one.order == name]
    return risk


def shifts_of(remedy):
    shifts = remedy.message.data["shifts"]
    return [
        (*one.get("workstations", ()), *one.get("operators", ()), one["start"][5:16], one["end"][11:16])
        for one in shifts
    ]


def apply(shop, remedy, at=None):
    return shop.send_all((remedy.message.path, remedy.message.data), at=at)


def lateness(shop):
    orders = shop.book.orders.items()
    return {name: max(0, finish_of(shop.book.plan[name]) - minute_before(one.promised)) for name, one in orders}


def test_the_risk_names_the_queue_the_date_and_the_overtime_that_saves_it():
    first = enquiry("B", op("x", ("a", 240)), due=f"{MON} 12:00")
    shop = promised(workshop(), first, enquiry("A", op("x", ("a", 350)), due=MON))
    risk = risk_of(shop, "A")
    assert [(one.order, one.workstation, one.minutes) for one in risk.waits_behind] == [("B", "a", 240)]
    # 590 minutes less 480 are 110, at 0.5 more each. The shift is rounded up to two hours.
    assert risk.text == (
        "A is expected Tue 05 Jan 09:50, 9.8 h after its promise of Mon 04 Jan 24:00. It waits behind 4.0 h of other "
        "work at a (B). Work 2 h of overtime (a, Mon 04 Jan 16:00-18:00). That costs "
        "55.00 EUR, and it is finished Mon 04 Jan 17:50."
    )
    assert [one.kind for one in risk.other_remedies] == ["new-date", "other-order"]
    assert not shop.book.shifts
    [recovered] = apply(shop, risk.remedy).said("order/recovered")
    assert (clock(recovered.planned_finish), shop.queue("a")[1]) == ("Mon 17:50", "A/x Mon 12:00 - Mon 17:50")


def test_overtime_goes_where_it_is_cheapest():
    shop = promised(workshop(), enquiry("A", op("x", ("a", 600)), op("y", ("b", 480)), due=f"{TUE} 20:00"))
    # It ends on Wednesday at 10:00. Two hours on a on Monday would do for 60, and two on b on Tuesday do for 12.
    remedy = risk_of(shop, "A").remedy
    assert (shifts_of(remedy), remedy.cost) == ([("b", "01-05T16:00", "18:00")], 12)


def test_overtime_is_spread_over_days_and_workstations_where_one_is_not_enough():
    shop = promised(workshop(), enquiry("A", op("x", ("a", 600)), op("y", ("b", 660)), due=f"{TUE} 20:00"))
    # Of the 5 h that are lacking, b can work only 4, on Tuesday. The fifth is on a, on Monday.
    remedy = risk_of(shop, "A").remedy
    assert (shifts_of(remedy), remedy.cost) == ([("a", "01-04T16:00", "17:00"), ("b", "01-05T16:00", "20:00")], 54)
    assert lateness(apply(shop, remedy)) == {"A": 0}


def test_a_shift_begins_when_the_work_can_and_a_morning_one_ends_with_the_usual_start():
    order = enquiry("A", op("x", ("a", 60)), due=MON, material_arrives=f"{MON} 18:00")
    assert shifts_of(risk_of(promised(workshop(), order), "A").remedy) == [("a", "01-04T18:00", "19:00")]
    order = enquiry("A", op("x", ("a", 570)), due=f"{TUE} 09:00")
    shop = promised(workshop({"tue": "05:00-08:00"}), order)
    assert shifts_of(risk_of(shop, "A").remedy) == [("a", "01-05T07:30", "08:00")]


def test_the_operator_stays_too_if_their_calendar_allows_it():
    order = enquiry("A", op("x", ("a", 540)), due=MON)
    remedy = risk_of(promised(workshop(a={"skill": "s"}), order), "A").remedy
    assert shifts_of(remedy) == [("a", "ann", "01-04T16:00", "17:00")]
    assert risk_of(promised(workshop(a={"skill": "s"}, crew={}), order), "A").remedy.kind == "new-date"


def test_no_overtime_is_proposed_without_notice_or_for_more_than_the_order_is_worth():
    order = enquiry("A", op("x", ("a", 540)), due=MON)
    remedy = risk_of(promised(workshop(overtime_notice_min=600), order), "A").remedy
    assert shifts_of(remedy) == [("a", "01-04T18:00", "19:00")]
    dear = workshop()
    dear["workstations"][0]["overtime_cost_per_hour"] = 20_000
    risk = risk_of(promised(dear, order), "A")
    assert [one.kind for one in (risk.remedy, *risk.other_remedies)] == ["new-date", "overtime"]


def test_the_last_remedy_is_a_new_date_with_its_penalty():
    shop = promised(workshop({}), enquiry("A", op("x", ("a", 570)), due=f"{MON} 21:30", late_penalty_per_day=100))
    remedy = risk_of(shop, "A").remedy
    assert (remedy.text, remedy.cost) == ("Agree Tue 05 Jan 10:00 with the customer. Being late costs 50.00 EUR.", 50)
    assert apply(shop, remedy).said("order/recovered")


def test_a_subcontractor_that_the_plan_finds_too_dear_is_weighed_against_overtime():
    overdue = enquiry("old", op("x", ("b", 60)), due="2027-01-01")
    shop = promised(workshop(), overdue, enquiry("A", op("x", ("a", 600), ACME), due=FRI))
    risk = risk_of(shop.send("order/changed", order="A", due=MON), "A")
    assert [(one.kind, one.cost) for one in (risk.remedy, *risk.other_remedies)][:2] == [
        ("overtime", 60),
        ("other-place", 300),
    ]
    assert (lateness(apply(shop, risk.other_remedies[0]))["A"], shop.turns("acme")) == (0, ["A"])


def test_another_order_can_give_way_and_be_promised_anew():
    first = enquiry("B", op("x", ("a", 240)), due=f"{MON} 12:00", late_penalty_per_day=2400)
    shop = promised(workshop({}), first, enquiry("A", op("x", ("a", 300)), due=MON))
    [remedy] = risk_of(shop, "A").other_remedies
    # Behind A it ends on Tuesday at 09:00, 21 h late at 100 an hour.
    assert remedy.text.startswith("Put it before B, and agree Tue 05 Jan 09:00 for B. That costs 2,100 EUR")
    assert (lateness(apply(shop, remedy)), shop.turns("a")) == ({"A": 0, "B": 0}, ["A", "B"])


def test_a_lot_that_the_planner_has_not_got_round_to_dividing_is_a_remedy():
    stations = [f"{kind}{n}" for n in range(9) for kind in "ab"]
    work = [op("x", (f"a{n}", 30, 6), (f"b{n}", 30, 6), split_min_pieces=10) for n in range(9)]
    orders = [enquiry(f"A{n}", work[n], quantity=100, due=f"{MON} 14:00") for n in range(9)]
    shop = promised(plant(*stations, control={"time_limit_s": 10}), *orders)
    # One search divides eight. In halves the ninth takes 30 + 300 minutes, for a second setup.
    [risk] = shop.said("order/at-risk")
    assert (risk.remedy.kind, risk.remedy.cost, risk.remedy.text[:11]) == ("split", 30, "Divide j/x.")
    assert not any(lateness(apply(shop, risk.remedy)).values())


def test_an_operation_that_is_divided_by_hand_is_not_proposed_for_another_place():
    work = op("x", ("a", 0, 6), ("b", 0, 6), ("c", 0, 1), split_min_pieces=10)
    shop = promised(plant(*"abc"), enquiry("A", work, quantity=100, due=f"{MON} 12:00"))
    parts = [{"workstation": name, "quantity": 50} for name in "ab"]
    shop.send("operation/split", order="A", job="j", operation="x", parts=parts)
    assert (risk_of(shop, "A").remedy.kind, shop.said("message/refused")) == ("new-date", [])


def test_overtime_for_one_order_does_not_go_to_a_dearer_one():
    orders = [enquiry(name, op("x", ("a", 540)), due=MON, price=price) for name, price in (("A", 900), ("B", 1000))]
    shop = promised(workshop(), orders[0])
    apply(shop, risk_of(shop, "A").remedy).send("order/confirmed", **orders[1] | {"late_penalty_per_day": 500})
    assert (shop.turns("a"), lateness(shop)["A"]) == (["A", "B"], 0)


def test_a_remedy_that_no_longer_saves_the_promise_is_refused_and_renewed():
    shop = promised(workshop(), enquiry("A", op("x", ("a", 540)), due=MON))
    apply(shop, risk_of(shop, "A").remedy, at=f"{MON} 08:30")
    assert "does not save 'A'" in shop.said("message/refused")[0].reason
    assert (dict(shop.book.shifts), shifts_of(risk_of(shop, "A").remedy)) == ({}, [("a", "01-04T16:00", "17:30")])


def test_an_order_on_time_is_told_what_has_to_come_true():
    shop = promised(workshop(), enquiry("A", op("x", ("a", 60)), due=FRI), enquiry("H", op("x", ("b", 60)), due=FRI))
    assert (
        risk_of(shop.send("workstation/down", workstation="a"), "A").remedy.text
        == "Have a repaired by Tue 05 Jan 08:00."
    )
    assert apply(shop, risk_of(shop.send("order/held", order="H"), "H").remedy).said("order/recovered")


def test_many_late_orders_share_one_budget_and_the_others_get_their_turn(monkeypatch):
    trials, charge = [], TrialBudget.charge
    monkeypatch.setattr(TrialBudget, "charge", lambda *given: (trials.append(1), charge(*given)))
    orders = [enquiry(f"A{n}", op("x", ("a", 30)), due=WED) for n in range(148)]
    shop = promised(workshop(time_limit_s=0.2), *orders)
    # 48 fit in three days. A turn has 5,000 operations, and a trial takes 298, so 17 and the rest of one search.
    assert (len(shop.said("order/at-risk")), 17 <= len(trials) < 17 + 24 + 4) == (100, True)
    assert all(one.remedy for one in shop.said("order/at-risk"))
    untried = sum("yet to be tried" in one.text for one in shop.said("order/at-risk"))
    shop.controller.request_replan()
    assert 0 < sum(not one.risk.weigh_at for one in shop.tick().book.orders.values() if one.risk) < untried


def test_every_remedy_saves_its_order_and_harms_no_other():
    assert "overtime" in [kind for seed in range(max(5, len(SEEDS))) for kind in applied_remedies(seed)]


def applied_remedies(seed):
    dice = random.Random(seed)
    document = random_plant(dice)
    for calendar in document["calendars"]:
        calendar["overtime"] = {"mon-sun": ["04:00-08:00", "17:00-24:00"]}
    shop = Shop(document, moment(0), seconds=0.002)
    for n in range(12):
        terms = {"due": moment(dice.randint(600, 4000)), "deadline": None, "reply_by": None}
        shop.send("order/confirmed", **random_enquiry(dice, f"E{n}", document) | terms)
        for risk in shop.said("order/at-risk"):
            for remedy in (
                one for one in (risk.remedy, *risk.other_remedies) if one.message and one.kind != "new-date"
            ):
                twin = Shop(document, shop.now, seconds=0.002)
                twin.restart(shop.stored)
                before, after = lateness(twin), lateness(apply(twin, remedy))
                assert not twin.said("message/refused"), (seed, remedy.text)
                assert [name for name in after if after[name] and (name == risk.order or not before[name])] == [], seed
                yield remedy.kind


def offer_for(shop, asked):
    [decision] = shop.ask(asked).said("enquiry/decided")
    [offer] = [one for one in decision.counter_offers if one.kind == "overtime"]
    return offer, asked | {"id": "again", "replaces": asked["id"], "price": offer.price}


def test_an_overtime_offer_covers_its_cost_and_is_booked_when_it_comes_back():
    shop = Shop(workshop())
    offer, again = offer_for(shop, enquiry("E", op("x", ("a", 600)), due=MON, price=620))
    assert offer.text == (
        "With 2 h of overtime (a, Mon 04 Jan 16:00-18:00) it can be made as asked for 660.01 EUR, "
        "if that is agreed by Mon 04 Jan 16:00."
    )
    assert (shop.ask(again | {"id": "less", "price": 660}).verdicts(), dict(shop.book.shifts)) == (
        {"less": "reject"},
        {},
    )
    [decision] = shop.ask(again).said("enquiry/decided")
    assert (decision.verdict, decision.margin, decision.shifts) == ("accept", pytest.approx(0.01), offer.shifts)
    assert (shop.queue("a"), tuple(shop.book.shifts.values())) == (["again/x Mon 08:00 - Mon 18:00"], offer.shifts)


def test_an_offer_that_comes_back_late_gets_the_hours_that_it_then_needs_or_none():
    asked = enquiry("E", op("x", ("a", 600)), due=MON, price=1000)
    shop = Shop(workshop())
    [decision] = shop.ask(offer_for(shop, asked)[1], at=f"{MON} 09:00").said("enquiry/decided")
    assert [(clock(one.start), clock(one.end)) for one in decision.shifts] == [("Mon 16:00", "Mon 19:00")]
    shop = Shop(workshop())
    shop.ask(offer_for(shop, asked)[1], at=f"{MON} 11:00")
    assert (shop.verdicts(), dict(shop.book.shifts)) == ({"again": "reject"}, {})


def test_an_enquiry_has_to_pay_for_its_hours_in_an_extra_shift():
    shop = Shop(workshop()).send("shift/added", id="s", start=f"{MON} 16:00", end=f"{MON} 18:00", workstations="a")
    [decision] = shop.ask(enquiry("E", op("x", ("a", 600)), due=MON, price=650)).said("enquiry/decided")
    assert (decision.reason, decision.counter_offers[0].price) == ("loss", 660.01)
    assert shop.said("quote/issued")[0].lowest_price == 660.01


def test_a_known_delay_is_not_put_down_to_a_later_change_that_only_brings_a_remedy():
    first, second = enquiry("B", op("x", ("a", 240)), due=f"{MON} 12:00"), enquiry("A", op("x", ("a", 350)), due=MON)
    before = promised(workshop(overtime={}), first, second)
    shop = Shop(workshop())
    shop.restart(before.stored)
    adapt(shop.plant, shop.book, Models(), before.plant, what="a change of the plant")
    shop.controller.request_replan(changed_plant=True)
    risk = risk_of(shop.tick(), "A")
    assert (risk.remedy.kind, risk.cause) == ("overtime", "It waits behind 4.0 h of other work at a (B).")
