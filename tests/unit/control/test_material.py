"""Material with a lead time, and items with stock and receipts."""

import earnshop
from earnshop_models.control.material.purchases import to_order
from earnshop_models.domain.times import minute_after
from shops import FRI, MON, THU, TUE, WED, Shop, clock, enquiry, job, op, plant

DAY = 1440
NOW = f"{MON} 08:00"
EXACT = {"confidence": 0, "safety_min": 0}
WORK = (op("cut", ("a", 0, 1)), op("mill", ("b", 0, 1)))


def casting(name="E", days=2, **more):
    return enquiry(name, job("j", *WORK, material_lead_time_min=days * DAY), **{"quantity": 10, **more})


def bars(name, quantity=10, **more):
    return enquiry(name, job("j", *WORK, item="bar"), quantity=quantity, **more)


def stocked(on_hand=10, receipts=(), days=3, **control):
    due = [{"arrives": f"{day} 08:00", "quantity": quantity} for day, quantity in receipts]
    item = {"id": "bar", "on_hand": on_hand, "receipts": due, "lead_time_min": days * DAY}
    return plant("a", "b", items=[item], control=EXACT | control)


def starts(shop):
    return {f"{row.order}/{row.job}": clock(row.start) for row in shop.rows("a")}


def earliest(shop, quantity):
    [quote] = shop.ask(bars("Q", quantity, price=None)).said("quote/issued")
    return f"{quote.earliest:%a}"


def lacking(shop):
    rows = to_order(shop.plant, shop.book, minute_after(shop.book.head.clock))
    return [(row.item, row.quantity, clock(row.order_by), clock(row.needed), row.orders) for row in rows]


def test_a_part_that_takes_35_days_is_not_promised_for_18():
    shop = Shop(plant("a", "b", control=EXACT)).ask(casting(days=35, due="2027-01-22"))
    [quote], [decision] = shop.said("quote/issued"), shop.said("enquiry/decided")
    assert f"{quote.earliest:%d %b %H:%M}" == "08 Feb 08:20"
    assert decision.reason == "too-soon"
    assert "Material j for E comes Mon 08 Feb" in decision.reasons[1]
    # The offer holds for a day, and the material is ordered only then.
    offer = next(offer for offer in decision.counter_offers if offer.kind == "date")
    again = casting("F", 35, due=offer.due, replaces="E")
    assert shop.ask(again, at=f"{TUE} 07:00").verdicts() == {"F": "accept"}


def test_a_lead_time_moves_on_while_an_enquiry_waits_and_is_fixed_when_it_is_taken():
    shop = Shop(plant("a", "b", control=EXACT | {"mode": "manual"})).ask(casting())
    shop.send("enquiry/decided", at=f"{TUE} 09:00", enquiry="E", verdict="accept")
    assert starts(shop) == {"E/j": "Thu 09:00"}
    assert lacking(shop) == [("j", 10, "Tue 09:00", "Thu 09:00", ("E",))]
    shop.restart(shop.stored)
    assert starts(shop.send("order/changed", at=f"{WED} 09:00", order="E", priority=1)) == {"E/j": "Thu 09:00"}
    assert not shop.rows("a")[0].ready
    assert shop.tick(f"{THU} 09:00").rows("a")[0].ready


def test_a_date_overrides_the_lead_time_of_a_bought_job():
    motor = {"id": "motor", "material_lead_time_min": 3 * DAY}
    for named in ({}, {"job": "motor"}):
        shop = Shop(plant("a", "b")).ask(enquiry("E", job("j", *WORK, after="motor"), motor))
        assert starts(shop) == {"E/j": "Thu 08:00"}
        shop.send("material/expected", order="E", arrives=f"{TUE} 10:00", **named)
        assert (starts(shop), lacking(shop)) == ({"E/j": "Tue 10:00"}, [])
    [refusal] = shop.report("finished", "E", "buy", job="motor").said("message/refused")
    assert "only bought" in refusal.reason


def test_a_further_lot_waits_for_new_material_unless_there_are_spare_pieces():
    shop = Shop(plant("a", "b")).ask(casting())
    shop.send("material/expected", order="E", arrives=NOW).report("finished", "E", "cut", good=11)
    shop.report("finished", "E", "mill", at=f"{TUE} 08:00", good=8, scrap=2)
    assert starts(shop) == {"E/j~3": "Thu 08:00"}
    assert [(row.job, row.quantity, row.ready) for row in shop.rows("b")] == [("j~2", 1, True), ("j~3", 1, False)]


def test_more_pieces_wait_for_their_own_material():
    shop = Shop(plant("a", "b")).ask(casting()).report("started", "E", "cut", at=f"{WED} 08:00")
    assert starts(shop.send("order/changed", order="E", quantity=15)) == {"E/j": "Wed 08:00", "E/j~2": "Fri 08:00"}


def test_stock_then_receipts_then_the_lead_time_and_none_twice():
    shop = Shop(stocked(receipts=[(TUE, 10)]))
    assert [earliest(shop, quantity) for quantity in (10, 11, 21)] == ["Mon", "Tue", "Thu"]
    shop.ask(bars("A", due=FRI)).ask(bars("B", due=WED)).ask(bars("C", 4, due=FRI))
    assert starts(shop) == {"A/j": "Mon 08:00", "B/j": "Tue 08:00", "C/j": "Thu 08:00"}
    assert lacking(shop) == [("bar", 4, "Mon 08:00", "Thu 08:00", ("C",))]
    shop.send("order/cancelled", order="A")
    assert (starts(shop), lacking(shop)) == ({"B/j": "Mon 08:00", "C/j": "Tue 08:00"}, [])


def test_begun_and_finished_work_has_taken_its_material_until_the_next_count():
    shop = Shop(stocked(15)).ask(bars("A")).report("started", "A", "cut")
    assert (earliest(shop, 5), earliest(shop, 6)) == ("Mon", "Thu")
    shop.send("item/changed", item="bar", on_hand=6)
    assert (earliest(shop, 6), earliest(shop, 7)) == ("Mon", "Thu")
    shop.ask(bars("B", 4)).restart(shop.stored)
    assert shop.report("finished", "B", "mill").said("order/finished")
    assert (earliest(shop, 2), earliest(shop, 3)) == ("Mon", "Thu")


def test_work_that_begins_on_a_purchase_leaves_the_receipts_to_those_who_have_them():
    shop = Shop(stocked(10, receipts=[("2027-02-01", 10)], days=1))
    shop.ask(bars("A")).ask(bars("B")).ask(bars("C")).report("started", "C", "cut", at=f"{TUE} 08:00")
    assert {row.order: row.ready for row in shop.rows("a")} == {"C": True, "A": True, "B": False}
    assert lacking(shop) == []


def test_an_order_that_counts_on_a_purchase_is_not_given_a_later_receipt_that_comes_free():
    shop = Shop(stocked(0, receipts=[("2027-02-02", 10)], days=1)).ask(bars("A")).ask(bars("B", due=WED))
    shop.send("order/cancelled", order="A")
    assert (shop.said("order/at-risk"), lacking(shop)) == ([], [("bar", 10, "Mon 08:00", "Tue 08:00", ("B",))])
    # A new receipt is taken to be that purchase.
    shop.send("item/changed", item="bar", receipts=[{"arrives": FRI, "quantity": 10}])
    assert (len(shop.said("order/at-risk")), lacking(shop)) == (1, [])


def test_less_stock_goes_to_the_earlier_need_and_the_risk_names_the_item():
    shop = Shop(stocked(20)).ask(bars("later", due=WED)).ask(bars("sooner", due=TUE))
    [risk] = shop.send("item/changed", item="bar", on_hand=10).said("order/at-risk")
    assert (risk.order, starts(shop)) == ("later", {"sooner/j": "Mon 08:00", "later/j": "Thu 08:00"})
    assert "Material bar for later/j arrives Thu" in risk.cause
    shop.send("item/changed", item="bar", receipts=[{"arrives": f"{TUE} 08:00", "quantity": 10}])
    assert [told.order for told in shop.said("order/recovered")] == ["later"]


def test_scrap_takes_the_stock_of_an_order_that_can_wait():
    shop = Shop(stocked(20)).ask(bars("urgent", due=TUE)).ask(bars("easy", due="2027-02-01"))
    shop.report("finished", "urgent", "cut", good=8, scrap=2)
    assert starts(shop) == {"urgent/j~2": "Mon 08:00", "easy/j": "Thu 08:00"}


def test_a_changed_plant_file_replaces_the_figures():
    shop = Shop(stocked(10)).ask(bars("A")).send("item/changed", item="bar", on_hand=0)
    shop.restart(shop.stored)
    assert starts(shop.tick()) == {"A/j": "Thu 08:00"}
    other = Shop(stocked(12))
    other.restart(shop.stored)
    assert starts(other.tick()) == {"A/j": "Mon 08:00"}


def test_faulty_figures_are_refused():
    [refusal] = Shop(stocked()).send("item/changed", item="bars", on_hand=1).said("message/refused")
    assert "did you mean 'bar'" in refusal.reason


def test_a_batch_shares_stock_by_date_and_rejected_enquiries_keep_none():
    hopeless = [bars(f"H{n}", due=f"{MON} 08:05") for n in range(6)]
    asked = [bars("late", due=FRI), bars("second", due=WED), bars("first", due=TUE), *hopeless]
    result = earnshop.plan(stocked(), asked, now=NOW, time_limit=0.01)
    assert {d.enquiry for d in result.decisions if d.verdict == "accept"} == {"first", "late"}
    assert [(row.item, row.quantity, row.orders) for row in result.to_order] == [("bar", 10, ("late",))]
