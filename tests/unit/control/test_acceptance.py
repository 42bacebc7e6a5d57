import pytest
from pytest import approx

from shops import FRI, MON, TUE, WED, Shop, clock, enquiry, job, op, plant

ACME = {"subcontractor": "acme", "cost_per_piece": 900, "lead_time_min": 300}


def order(name, minutes, price, due=f"{MON} 18:00", **more):
    return enquiry(name, op("x", ("a", minutes)), price=price, due=due, **more)


def accepted(shop):
    return sorted(name for name, verdict in shop.verdicts().items() if verdict == "accept")


@pytest.mark.parametrize(
    ("policy", "taken"), [("first-come", ["first"]), ("ranked", ["dense"]), ("priced", ["p", "q"])]
)
def test_the_policies_fill_ten_hours_differently(policy, taken):
    batch = order("first", 540, 1000), order("dense", 360, 2200), order("p", 300, 1700), order("q", 300, 1700)
    assert accepted(Shop(plant(control={"policy": policy})).ask(*batch)) == taken


def test_cp_sat_finds_the_best_mix_by_itself(monkeypatch):
    monkeypatch.setattr("earnshop_models.engine.acceptance.improve", lambda *_, **__: None)
    shop = Shop(plant(), seconds=2).ask(order("promised", 60, 500, due=f"{MON} 19:00"))
    assert accepted(shop.ask(order("dense", 360, 2200), order("p", 300, 1700), order("q", 300, 1700))) == ["p", "q"]
    assert shop.turns("a")[-1] == "promised"


def test_promised_work_is_moved_to_make_room_but_never_past_its_promise():
    shop = Shop(plant()).ask(order("old", 300, 400))
    assert shop.ask(order("rush", 240, 9000, due=f"{MON} 12:00")).turns("a") == ["rush", "old"]
    [decision] = shop.ask(order("rich", 120, 10**6, due=f"{MON} 12:00")).said("enquiry/decided")
    assert decision.verdict == "reject"
    assert decision.reasons == (
        "No room was found to finish it by Mon 04 Jan 12:00 without breaking a promise.",
        "It would queue longest at a: 9.0 working hours.",
        "It would earn 999,880 EUR, and take 2.0 h on a.",
    )


def test_a_loss_and_an_impossible_date_are_rejected_with_their_figures():
    loss, soon = Shop(plant()).ask(order("loss", 120, 100), order("soon", 700, 5000)).said("enquiry/decided")
    assert loss.reasons == (
        "The price of 100 EUR is not above the cost of 120 EUR.",
        "It would lose 20.00 EUR, and take 2.0 h on a.",
    )
    assert soon.reasons[0] == "It is needed by Mon 04 Jan 18:00, but even an empty shop takes until Mon 04 Jan 19:40."


@pytest.mark.parametrize(("penalty", "verdict"), [(240, "accept"), (24_000, "reject")])
def test_an_order_may_be_late_up_to_its_deadline_if_it_still_pays(penalty, verdict):
    shop = Shop(plant()).ask(order("E", 720, 1000, deadline=TUE, late_penalty_per_day=penalty))
    [decision] = shop.said("enquiry/decided")
    assert decision.verdict == verdict
    if verdict == "accept":
        assert (decision.margin, clock(decision.promised)) == (approx(1000 - 720 - 20), "Mon 20:00")


def test_work_is_bought_only_where_the_date_needs_it():
    shop = Shop(plant()).ask(enquiry("own", op("x", ("a", 500), ACME), due=f"{MON} 17:00"))
    shop.ask(enquiry("more", op("x", ("a", 400), ACME), due=f"{MON} 17:00"))
    assert len(shop.rows("a")) == len(shop.rows("acme")) == 1
    assert (shop.rows("acme")[0].workstation, shop.rows("acme")[0].subcontractor) == (None, "acme")


def test_the_cheap_routing_is_taken_unless_only_the_fast_one_holds_the_date():
    routings = [
        {"id": "slow", "operations": [op("x", ("a", 60), wait_after_min=2000), op("y", ("a", 60))]},
        {"id": "fast", "operations": [op("z", ("a", 300))]},
    ]
    for due, routing in ((FRI, "slow"), (MON, "fast")):
        shop = Shop(plant()).ask(enquiry("E", {"id": "j", "routings": routings}, due=due))
        assert {row.routing for row in shop.rows("a")} == {routing}


def test_an_assembly_waits_for_all_its_parts():
    jobs = job("fit", op("x", ("a", 30)), after=["p", "q"]), job("p", op("x", ("a", 60))), job("q", op("x", ("b", 200)))
    rows = Shop(plant("a", "b")).ask(enquiry("E", *jobs)).rows("a")
    assert [(row.job, clock(row.start), row.ready) for row in rows] == [
        ("p", "Mon 08:00", True),
        ("fit", "Mon 11:20", False),
    ]


def test_without_a_price_there_is_a_quote_and_no_decision():
    shop = Shop(plant()).ask(order("old", 600, 1000)).ask(order("E", 120, None, due=None))
    [quote] = shop.said("quote/issued")
    assert (quote.lowest_price, clock(quote.earliest), shop.verdicts(), shop.turns("a")) == (
        120.01,
        "Mon 20:00",
        {},
        ["old"],
    )
    assert shop.ask(order("E", 120, 500, due=None)).verdicts() == {"E": "accept"}


def test_without_a_due_date_the_promise_becomes_it():
    shop = Shop(plant(control={"confidence": 0})).ask(order("E", 120, 500, due=None))
    assert clock(shop.said("enquiry/decided")[0].promised) == "Mon 10:00"
    assert shop.ask(order("rush", 60, 9000, due=f"{MON} 09:00")).verdicts() == {"rush": "reject"}


def test_safety_time_is_kept_free_before_each_promise():
    shop = Shop(plant(control={"safety_min": 120}))
    assert shop.ask(order("tight", 500, 5000)).verdicts() == {"tight": "reject"}
    assert shop.ask(order("E", 480, 5000)).verdicts() == {"E": "accept"}
    assert shop.ask(order("rush", 60, 5000, due=f"{MON} 11:00")).verdicts() == {"rush": "reject"}


@pytest.mark.parametrize("scale", [1e9, 1e-5])
def test_huge_and_tiny_prices_give_the_right_decisions(scale):
    free = plant({"id": "a", "asset": 1, "cost_per_hour": 0})
    batch = order("dense", 360, 2200 * scale), order("p", 300, 1700 * scale), order("q", 300, 1700 * scale)
    shop = Shop(free, seconds=1).ask(*batch, order("penny", 10, 0.01, due=TUE))
    assert accepted(shop) == ["p", "penny", "q"]


def waiting(name, **more):
    return order(name, 60, 500, due=FRI, reply_by=f"{WED} 12:00", **more)


def test_a_batch_every_so_often():
    shop = Shop(plant(control={"batching": {"every_min": 240}})).ask(waiting("E"), at=f"{MON} 09:00")
    assert (shop.verdicts(), clock(shop.said("clock/settled")[0].next_wake)) == ({}, "Mon 12:00")
    assert shop.ask(waiting("F"), at=f"{MON} 11:59").verdicts() == {}
    assert shop.tick(f"{MON} 12:00").verdicts() == {"E": "accept", "F": "accept"}


def test_a_batch_at_set_times_is_decided_even_if_the_clock_leaps_over_it():
    shop = Shop(plant(control={"batching": {"at": ["07:30"]}})).ask(waiting("E")).tick(f"{TUE} 10:00")
    assert clock(shop.said("enquiry/decided")[0].time) == "Tue 07:30"
    assert shop.queue("a") == ["E/x Tue 10:00 - Tue 11:00"]


def test_a_batch_of_the_first_n():
    shop = Shop(plant(control={"batching": {"first": 2}}))
    assert shop.ask(waiting("E")).verdicts() == {}
    assert accepted(shop.ask(waiting("F"), waiting("G"))) == ["E", "F"]
    assert clock(shop.tick(f"{WED} 13:00").said("enquiry/decided")[0].time) == "Wed 11:59"


def test_an_enquiry_without_reply_by_does_not_wait_for_the_batch():
    shop = Shop(plant(control={"batching": {"at": ["17:00"]}})).ask(waiting("E"), order("F", 60, 500))
    assert shop.verdicts() == {"F": "accept"}


def test_a_deferred_enquiry_is_taken_when_room_comes_free():
    shop = Shop(plant()).ask(order("old", 600, 1000))
    assert shop.ask(order("E", 300, 900, reply_by=f"{MON} 11:00")).verdicts() == {"E": "defer"}
    assert shop.send("order/cancelled", f"{MON} 09:00", order="old").verdicts() == {"E": "accept"}


def test_a_deferred_enquiry_is_rejected_in_time():
    shop = Shop(plant()).ask(order("old", 600, 1000)).report("started", "old", "x")
    shop.ask(order("E", 300, 900, reply_by=f"{MON} 11:00"))
    [decision] = shop.tick(f"{MON} 12:00").said("enquiry/decided")
    assert (decision.verdict, clock(decision.time)) == ("reject", "Mon 10:59")


def test_a_manager_may_take_a_loss_but_not_break_a_promise():
    shop = Shop(plant(control={"batching": {"first": 9}}))
    shop.ask(order("loss", 600, 10, reply_by=TUE), order("more", 60, 900, reply_by=TUE))
    assert shop.send("enquiry/decided", enquiry="loss", verdict="accept").verdicts() == {"loss": "accept"}
    [refusal] = shop.send("enquiry/decided", enquiry="more", verdict="accept").said("message/refused")
    assert "more cannot be accepted. No room" in refusal.reason
    assert shop.send("enquiry/decided", enquiry="more", verdict="reject").verdicts() == {"more": "reject"}
    assert (
        "was rejected"
        in shop.send("enquiry/decided", enquiry="more", verdict="accept").said("message/refused")[0].reason
    )


def test_a_waiting_enquiry_can_be_changed_withdrawn_or_replaced():
    shop = Shop(plant(control={"batching": {"first": 9}})).ask(waiting("E"), waiting("F"), waiting("G"))
    assert shop.send("order/cancelled", order="E").verdicts() == {"E": "reject"}
    assert shop.ask(waiting("H", replaces="F")).verdicts() == {"F": "reject"}
    shop.send("order/changed", order="G", price=10)
    assert shop.tick(f"{WED} 12:00").verdicts() == {"G": "reject", "H": "accept"}


def test_an_id_is_decided_once():
    shop = Shop(plant()).ask(order("E", 60, 500)).ask(order("E", 60, 500))
    assert "has been decided" in shop.said("message/refused")[0].reason
    assert shop.turns("a") == ["E"]


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        ([job("p", op("x", ("a", 1)), after=["q"]), job("q", op("x", ("a", 1)), after=["p"])], "p -> q -> p"),
        ([job("p", op("x", ("lathe", 1)))], "unknown workstation 'lathe'"),
    ],
)
def test_a_ring_of_jobs_or_an_unknown_workstation_is_named(jobs, words):
    assert words in Shop(plant()).ask(enquiry("E", *jobs)).said("message/refused")[0].reason


def test_an_order_on_a_quotes_price_and_date_is_accepted():
    work = op("x", ("a", 600), ACME)
    shop = Shop(plant()).ask(order("old", 120, 500), enquiry("Q", work, price=None))
    [quote] = [quote for quote in shop.said("quote/issued") if quote.enquiry == "Q"]
    assert (clock(quote.earliest), quote.lowest_price) == ("Mon 13:00", 600.01)
    assert quote.promised > shop.time(f"{MON} 20:00")
    assert shop.ask(enquiry("Q", work, price=quote.lowest_price, due=quote.promised)).verdicts() == {"Q": "accept"}


def test_due_dates_are_held_where_a_deadline_with_no_penalty_would_allow_more():
    work = ("A", 60, "18:00"), ("B", 300, "13:00"), ("C", 120, "16:00")
    shop = Shop(plant()).ask(*(order(name, minutes, 1000, f"{MON} {due}", deadline=FRI) for name, minutes, due in work))
    assert [f"{decision.promised:%H:%M}" for decision in shop.said("enquiry/decided")] == [due for *_, due in work]


@pytest.mark.parametrize(
    ("path", "data", "field"),
    [
        ("enquiry/received", order("N", 60, 500, received="2199-01-01"), "received"),
        ("enquiry/received", order("N", 60, 500, material_arrives="2086-01-01"), "material_arrives"),
        ("material/expected", {"order": "E", "arrives": "2199-01-01"}, "arrives"),
        ("operation/pinned", {"order": "E", "job": "j", "operation": "x", "start": "2199-01-01"}, "start"),
    ],
)
def test_a_wait_of_over_ten_years_is_refused_by_name(path, data, field):
    [refusal] = Shop(plant()).ask(order("E", 60, 500)).send_all((path, data)).said("message/refused")
    assert refusal.reason.startswith(f"data.{field}: ")
    assert refusal.reason.endswith("more than ten years ahead; check the year")


def test_an_order_of_over_ten_years_work_is_refused():
    work = [op(f"x{n}", ("a", 0, 2000)) for n in range(3)]
    [refusal] = Shop(plant()).ask(enquiry("E", *work, quantity=1000)).said("message/refused")
    assert "over ten years of work" in refusal.reason
