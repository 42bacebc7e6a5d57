"""Orders that are already promised: how they come into the book, and how they are brought up to date."""

import random

import pytest
from pytest import approx

from earnshop_models.control.book.figures import figures
from shops import FRI, MON, TUE, Shop, clock, enquiry, job, op, plant, station

# Each takes 30 minutes of setup and 10 a piece, at 1 a minute.
TURN, MILL = op("turn", ("a", 30, 10), ("b", 30, 10)), op("mill", ("c", 30, 10))
PLANT = plant("a", "b", "c", products=[{"id": "pin", "jobs": [job("j", TURN, MILL)]}])


def row(operation, good, **more):
    return {"operation": operation, "good": good, **more}


def confirm(shop, *progress, name="O", at=None, dated=None, **terms):
    data = {"id": name, "product": "pin", "quantity": 10, "due": FRI, "progress": list(progress)} | terms
    data = {key: value for key, value in data.items() if value is not None}
    return shop.send_all(("order/confirmed", data, *filter(None, [dated])), at=at)


def left(shop, name="O"):
    """The pieces and minutes that the plan still has, by lot and operation."""
    rows = (row for place in "abc" for row in shop.rows(place) if row.order == name)
    now = shop.time(shop.now)
    return {
        f"{r.job}/{r.operation}": (r.quantity, (r.end - (now if r.running else r.start)).seconds // 60) for r in rows
    }


def refusal(shop):
    [refused] = shop.said("message/refused")
    return refused.reason


@pytest.mark.parametrize(
    ("progress", "expected"),
    [
        ([], {"j/turn": (10, 130), "j/mill": (10, 130)}),
        ([row("turn", 10)], {"j/mill": (10, 130)}),
        ([row("turn", 4)], {"j/turn": (6, 90), "j/mill": (10, 130)}),
        ([row("turn", 4, workstation="b")], {"j/turn": (6, 60), "j/mill": (10, 130)}),
        ([row("turn", 4, running=True)], {"j/turn": (6, 60), "j/mill": (10, 130)}),
        ([row("turn", 0, running=True)], {"j/turn": (10, 100), "j/mill": (10, 130)}),
        ([row("turn", 10), row("mill", 7)], {"j/mill": (3, 30)}),
        ([row("mill", 7)], {"j/turn": (3, 60), "j/mill": (3, 30)}),
        ([row("turn", 8, scrap=2), row("mill", 8)], {"j~2/turn": (2, 50), "j~2/mill": (2, 50)}),
    ],
)
def test_only_what_remains_is_planned(progress, expected):
    assert left(confirm(Shop(PLANT), *progress)) == expected


def test_progress_may_name_a_group_of_machines():
    product = {"id": "pin", "jobs": [job("j", op("turn", ("lathes", 30, 10)))]}
    shop = Shop(plant(station("a", group="lathes"), station("b", group="lathes"), "c", products=[product]))
    assert left(confirm(shop, row("turn", 4, workstation="lathes", running=True))) == {"j/turn": (6, 60)}


def test_a_row_that_has_gone_takes_back_no_report_of_the_floor():
    shop = confirm(Shop(PLANT), row("turn", 4, workstation="a", running=True))
    shop.send_all(("operation/finished", {"order": "O", "job": "j", "operation": "turn"}), at=f"{MON} 09:00")
    assert left(confirm(shop, row("mill", 2), at=f"{MON} 10:00")) == {"j/mill": (8, 80)}


def test_it_is_taken_overdue_and_at_a_loss_and_is_no_decision():
    shop = confirm(Shop(PLANT), row("turn", 10), due="2026-12-01", price=1)
    [risk] = shop.said("order/at-risk")
    assert (risk.late, risk.cause.partition(";")[0]) == (True, "It is overdue since Tue 01 Dec 24:00")
    sums = figures(shop.plant, shop.book)
    assert (sums.accepted, sums.rejected, sums.margin_open) == (0, 0, approx(1 - 260))
    assert not (shop.book.market or shop.output.decisions or shop.said("quote/issued"))


def test_an_overdue_order_is_not_pushed_back_for_a_new_one_and_does_not_keep_it_out():
    shop = confirm(Shop(PLANT), row("turn", 10), due="2026-12-01")
    work = op("x", ("c", 60))
    shop.ask(enquiry("soon", work, due=f"{MON} 09:30"), enquiry("later", work, due=f"{MON} 12:00"))
    assert shop.verdicts() == {"soon": "reject", "later": "accept"}
    assert shop.queue("c") == ["O/mill Mon 08:00 - Mon 10:10", "later/x Mon 10:10 - Mon 11:10"]


def test_an_order_with_no_price_has_no_margin_and_its_past_teaches_nothing():
    shop = confirm(Shop(PLANT), row("turn", 10), row("mill", 4, running=True), due="2026-12-01")
    assert figures(shop.plant, shop.book).margin_booked == 0
    [finished] = shop.report("finished", "O", "mill", at=f"{MON} 09:00").said("order/finished")
    assert (finished.margin, finished.quoted_margin, finished.cost) == (None, None, approx(260))
    assert (shop.output.finished, shop.book.head.track) == ([], Shop(PLANT).book.head.track)
    assert figures(shop.plant, shop.book).margin_booked == 0


def test_the_lateness_of_an_order_with_no_price_weighs_by_its_cost():
    shop = Shop(PLANT)
    late = {"product": None, "quantity": 1, "due": "2026-12-01"}
    confirm(shop, name="cheap", jobs=[job("j", op("x", ("c", 60)))], price=100, **late)
    confirm(shop, name="dear", jobs=[job("j", op("x", ("c", 60)), material_cost_per_piece=50_000)], **late)
    assert shop.turns("c") == ["dear", "cheap"]


def test_an_order_with_no_date_is_promised_one_that_the_plan_keeps():
    shop = confirm(Shop(PLANT), due=None)
    assert shop.rows("c")[0].end <= shop.book.orders["O"].promised < shop.time(TUE)
    assert not shop.said("order/at-risk")


def test_part_done_work_may_go_to_any_machine_and_running_work_holds_its_own():
    shop = Shop(PLANT)
    confirm(shop, row("turn", 1, running=True, workstation="a"), name="named", quantity=50)
    confirm(shop, row("turn", 4), due=f"{MON} 13:00")
    assert (shop.turns("a"), shop.turns("b")) == (["named"], ["O"])
    confirm(shop, row("turn", 1, running=True), name="unnamed")
    assert [(one.order, one.running) for one in (shop.rows("a")[0], shop.rows("b")[0])] == [
        ("named", True),
        ("unnamed", True),
    ]


def test_past_work_leaves_a_workstation_s_family_and_a_wait_that_is_over_alone():
    oven = station("a", changeovers=[{"from_family": "*", "to_family": "*", "minutes": 45}])
    work = job("j", op("bake", ("a", 0, 1), wait_after_min=600), op("cut", ("b", 0, 1)), op("pack", ("c", 0, 1)))
    shop = confirm(Shop(plant(oven, "b", "c")), row("bake", 10), row("cut", 10), product=None, jobs=[work])
    assert (shop.book.station("a").family, shop.queue("c")) == ("", ["O/pack Mon 08:00 - Mon 08:10"])


def test_floor_reports_go_on_from_stated_progress_and_can_undo_it():
    shop = confirm(Shop(PLANT), row("turn", 4))
    shop.report("started", "O", "turn", workstation="b")
    shop.report("progressed", "O", "turn", at=f"{MON} 09:00", good=7)
    assert left(shop)["j/turn"] == (3, 30)
    shop.report("finished", "O", "turn", at=f"{MON} 09:30")
    assert left(shop) == {"j/mill": (10, 130)}
    confirm(shop, row("turn", 10), name="P").report("undone", "P", "turn")
    assert left(shop, "P")["j/turn"] == (10, 130)


def test_sent_again_it_changes_terms_and_progress_in_both_directions():
    shop = confirm(Shop(PLANT), row("turn", 10), price=900)
    confirm(shop, row("turn", 10), row("mill", 5), at=f"{MON} 09:00", due=TUE, quantity=12)
    order = shop.book.orders["O"]
    assert (clock(order.promised), order.enquiry.price, order.margin) == ("Wed 00:00", 900, approx(600))
    assert {name: pieces for name, (pieces, _) in left(shop).items()} == {"j/turn": 2, "j/mill": 7}
    confirm(shop, row("turn", 3), at=f"{MON} 10:00")
    assert left(shop) == {"j/turn": (7, 100), "j/mill": (10, 130)}


def test_a_repeat_takes_back_nothing_that_has_happened_here():
    shop = confirm(Shop(PLANT), row("turn", 4))
    shop.report("finished", "O", "turn", at=f"{MON} 09:00").send("order/changed", order="O", due=TUE)
    before = shop.book.orders["O"]
    assert confirm(shop, row("turn", 4), at=f"{MON} 09:05").book.orders["O"] == before


def test_a_newer_export_corrects_the_floor_and_an_older_one_does_not():
    shop = confirm(Shop(PLANT), row("turn", 2))
    shop.report("started", "O", "turn", workstation="b").report("progressed", "O", "turn", at=f"{MON} 09:30", good=8)
    confirm(shop, row("turn", 5), dated=f"{MON} 09:00")
    assert left(shop)["j/turn"][0] == 2
    confirm(shop, row("turn", 6), at=f"{MON} 09:40")
    assert (left(shop)["j/turn"][0], shop.rows("b")[0].running) == (4, True)
    assert "has said more" in refusal(confirm(shop, row("turn", 1), dated=f"{MON} 08:30"))


def test_an_export_that_agrees_with_the_floor_keeps_what_the_floor_has_taught():
    shop = Shop(PLANT).ask({"id": "O", "product": "pin", "quantity": 10, "price": 900, "due": FRI})
    shop.report("started", "O", "turn").report("finished", "O", "turn", at=f"{MON} 10:30")
    confirm(shop, row("turn", 10), row("mill", 4), at=f"{MON} 11:00")
    assert (left(shop), shop.output.withdrawn, len(shop.book.orders["O"].history)) == ({"j/mill": (6, 60)}, [], 1)
    assert not shop.book.orders["O"].was_imported


def test_it_takes_the_place_of_a_waiting_or_a_rejected_enquiry():
    asked = {"id": "O", "product": "pin", "quantity": 10, "price": 5, "due": FRI}
    for shop in (Shop(PLANT), Shop(PLANT | {"control": {"mode": "manual"}})):
        assert shop.ask(asked).verdicts()["O"] != "accept"
        confirm(shop, row("turn", 10)).tick(at=f"{MON} 08:05")
        assert (left(shop), shop.book.portfolio, shop.book.head.tally.accepted) == ({"j/mill": (10, 130)}, {}, 0)


def test_an_export_that_lags_brings_back_no_order_that_was_ended_here():
    shop = confirm(Shop(PLANT), row("turn", 10))
    shop.report("finished", "O", "mill", at=f"{MON} 10:00")
    assert not confirm(shop, row("turn", 10), at=f"{MON} 11:00").said("message/refused")
    assert "was finished on Mon 04 Jan 10:00" in refusal(confirm(shop, row("turn", 10), row("mill", 6)))
    confirm(shop, name="P").send("order/cancelled", order="P")
    assert "was cancelled" in refusal(confirm(shop, row("turn", 1), name="P"))
    assert not shop.book.orders
    assert left(confirm(shop, row("turn", 10), row("mill", 10), quantity=12)).keys() == {"j~2/turn", "j~2/mill"}


def test_an_order_that_comes_finished_is_in_no_figure():
    shop = confirm(Shop(PLANT), row("mill", 10), price=900, due="2026-01-01")
    sums = figures(shop.plant, shop.book)
    assert ("O" in shop.book.closed, sums.finished, sums.margin_booked) == (True, 0, 0)


def test_each_line_is_an_order_of_its_own():
    shop = confirm(Shop(PLANT), quantity=None, lines=[{"quantity": 2}, {"quantity": 3, "due": TUE}])
    assert {name: order.enquiry.quantity for name, order in shop.book.orders.items()} == {"O-1": 2, "O-2": 3}


@pytest.mark.parametrize(
    ("progress", "terms", "words"),
    [
        ([row("trun", 1)], {}, "data.progress[0].operation: unknown operation 'trun'"),
        ([row("turn", 1, job="k")], {}, "data.progress[0].job: unknown job 'k'"),
        ([row("turn", 1, workstation="z")], {}, "unknown workstation 'z'"),
        ([row("turn", 1), row("turn", 2)], {}, "listed twice"),
        ([row("turn", 1)], {"jobs": [job("x", TURN), job("y", TURN)]}, "name the job"),
        ([], {"product": "bolt"}, "unknown product 'bolt'"),
    ],
)
def test_a_faulty_confirmation_is_refused_and_changes_nothing(progress, terms, words):
    for shop in (Shop(PLANT), confirm(Shop(PLANT), row("turn", 4))):
        before = dict(shop.book.orders)
        assert words in refusal(confirm(shop, *progress, **terms))
        assert dict(shop.book.orders) == before


@pytest.mark.parametrize("seed", range(15))
def test_what_remains_follows_from_the_last_export_alone(seed):
    dice, shop = random.Random(seed), Shop(PLANT, seconds=0.001)
    for minute in range(6):
        quantity = dice.choice([8, 10])
        scrap = dice.choice([0, 0, 1])
        turned = dice.choice([0, 3, quantity - scrap])
        milled = dice.choice([0, turned // 2, turned])
        progress = [row("turn", turned, scrap=scrap), row("mill", milled)][: dice.randint(0, 2)]
        now = f"{MON} 08:0{minute}"
        shop.restart(shop.stored)
        confirm(shop, *progress, quantity=quantity, at=now)
        assert left(shop) == left(confirm(Shop(PLANT, now, seconds=0.001), *progress, quantity=quantity))


def test_parts_are_counted_in_their_own_pieces():
    legs = job("leg", op("saw", ("a", 0, 1)), quantity_per=4)
    chair = job("chair", op("join", ("c", 0, 5)), after=["leg", "glue"])
    jobs = [legs, {"id": "glue", "material_cost_per_piece": 1}, chair]
    shop = confirm(Shop(PLANT), row("saw", 10), product=None, jobs=jobs)
    assert left(shop) == {"leg/saw": (30, 30), "chair/join": (10, 50)}
    assert left(confirm(shop, row("saw", 40), product=None, jobs=jobs)) == {"chair/join": (10, 50)}


def random_event(dice):
    name, operation = dice.choice("OP"), dice.choice(["turn", "mill"])
    named, places = {"order": name, "job": "j", "operation": operation}, {"turn": "ab", "mill": "c"}

    def stated(one):
        more = {"workstation": dice.choice(places[one]), "running": True, "scrap": 1}
        return row(
            one, dice.choice([0, 3, 7, 10]), **{key: value for key, value in more.items() if dice.random() < 0.3}
        )

    progress = [stated(one) for one in places if dice.random() < 0.6]
    confirmed = "order/confirmed", {"id": name, "product": "pin", "quantity": dice.choice([10, 10, 12])}
    return dice.choice(
        [
            *[(confirmed[0], confirmed[1] | {"progress": progress})] * 6,
            *[("operation/started", named | {"workstation": dice.choice(places[operation])})] * 2,
            ("operation/progressed", named | {"good": dice.randint(0, 10)}),
            ("operation/finished", named),
            ("operation/finished", named | {"good": 8, "scrap": 2}),
            ("operation/paused", named),
            ("operation/undone", named),
            (dice.choice(["order/held", "order/released"]), {"order": name}),
            ("order/closed", {"order": name, "unlisted": True}),
            (dice.choice(["workstation/down", "workstation/up"]), {"workstation": dice.choice("abc")}),
        ]
    )


@pytest.mark.parametrize("seed", range(15))
def test_among_any_floor_reports_a_repeat_changes_nothing_and_no_piece_is_lost(seed):
    dice, shop = random.Random(seed), Shop(PLANT, seconds=0.001)
    for hour in range(8, 24):
        for minute in ("00", "30"):
            path, data = random_event(dice)
            event = path, data, f"{MON} {hour - dice.choice([0, 0, 0, 1]):02}:{minute}"
            shop.send_all(event, at=f"{MON} {hour:02}:{minute}")
            for order in shop.book.orders.values():
                assert sum(lot.output for lot in order.lots) >= order.enquiry.quantity
                assert shop.book.plan[order.id]
            if path == "order/confirmed":
                before = {name: order.lots for name, order in shop.book.orders.items()}
                shop.restart(shop.stored)
                assert {name: order.lots for name, order in shop.send_all(event).book.orders.items()} == before
