"""What the ledger keeps between reports gives the same book as working everything out anew."""

import os
import random
from itertools import product

import pytest

from disturbances import disturbance
from earnshop_models.control.book.ledger import Spell
from earnshop_models.control.floor import occupancy
from earnshop_models.control.floor.handover import Reliefs
from earnshop_models.control.orders import lots
from earnshop_models.control.orders.history_rows import History
from earnshop_models.control.quoting.market import HourPrices
from random_shops import moment, random_enquiry, random_plant
from shops import Shop, enquiry, op, plant

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "6")))


def forget_all(shop):
    context, book = shop.controller._context, shop.book
    context.occupancy, context.history = occupancy.Occupancy(shop.plant, book), History(shop.plant)
    context.reliefs, material = Reliefs(book.plan), context.material
    material._take_owed = lambda restated: (list(material._needs), set(book.items))
    context.occupancy.spell_from = lambda station, start: Spell(start=start)


def ledger(shop):
    book = shop.book
    orders = {name: book.order(name) for name in (*book.orders, *book.closed)}
    return (
        {name: (order.lots, order.history, order.material) for name, order in orders.items()},
        {name: book.station(name) for name in shop.plant.stations},
        dict(book.items),
        shop.output.finished,
        shop.output.withdrawn,
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_book_is_that_of_a_ledger_that_has_kept_nothing(seed):
    dice, minute = random.Random(seed), 0
    document = random_plant(dice, bills=seed % 3 == 1, sharing=seed % 3 == 2)
    enquiries = [random_enquiry(dice, f"E{n}", document) for n in range(6)]
    kept, fresh = (Shop(document, moment(0), seconds=0.001).ask(*enquiries) for _ in range(2))
    for number in range(40):
        minute += dice.choice([1, 5, 60, 300])
        event = disturbance(dice, kept, document, minute, number)
        dated = (*event, moment(max(0, minute - dice.choice([0, 0, 0, 200]))))
        forget_all(fresh)
        for shop in (kept, fresh):
            shop.send_all(dated, at=moment(minute))
        assert ledger(kept) == ledger(fresh)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_short_way_to_a_plain_orders_stages_gives_what_the_long_way_does(seed, monkeypatch):
    dice, short, taken = random.Random(seed), lots._plainly_balanced, []

    def both_ways(order):
        if (found := short(order)) is not None:
            with monkeypatch.context() as patch:
                patch.setattr(lots, "_plainly_balanced", lambda _: None)
                assert found == lots.balanced(order)
            taken.append(found)
        return found

    monkeypatch.setattr(lots, "_plainly_balanced", both_ways)
    steps = [op(name, ("a", 5, 1)) for name in "xyz"]
    shop = Shop(plant("a", "b"), moment(0), seconds=0.001)
    shop.ask(*(enquiry(f"E{n}", *steps, quantity=4) for n in range(6)))
    slips = [("undone", {}), ("paused", {}), ("started", {"rework": True}), ("started", {"quantity": 2})]
    slips += [(kind, {"good": good}) for kind in ("progressed", "finished") for good in (2, 4, 5)]
    slips += [("finished", {"scrap": 1}), ("started", {"workstation": "b"})]
    for minute, (name, step, kind) in enumerate(product(list(shop.book.orders), "xyz", ("started", "finished"))):
        if dice.random() < 0.15:
            slip, data = dice.choice(slips)
            shop.report(slip, name, dice.choice("xyz"), at=moment(10 * minute), **data)
        counted = {"good": 4} if kind == "finished" and dice.random() < 0.5 else {}
        shop.report(kind, name, step, at=moment(10 * minute + 5), **counted)
    assert taken


def test_a_report_looks_only_at_the_last_work_on_its_workstation(monkeypatch):
    shop, looked_at, in_turn = Shop(plant("a"), moment(0), seconds=0.001), [], occupancy.in_turn
    shop.ask(*(enquiry(f"E{n}", op("x", ("a", 10))) for n in range(12)))
    monkeypatch.setattr(occupancy, "in_turn", lambda claims, *rest: looked_at.append(claims) or in_turn(claims, *rest))
    for n in range(12):
        shop.report("started", f"E{n}", "x", at=moment(10 * n)).report("finished", f"E{n}", "x", at=moment(10 * n + 10))
    assert len(shop.book.closed) == 12
    assert [claim.order for claim in looked_at[-1]] == ["E10", "E11"]


def test_a_finish_that_is_undone_long_after_is_displaced_by_the_next_start():
    shop = Shop(plant("a"), moment(0), seconds=0.001).ask(*(enquiry(f"E{n}", op("x", ("a", 10))) for n in range(6)))
    for n in range(6):
        shop.report("started", f"E{n}", "x", at=moment(20 * n)).report("finished", f"E{n}", "x", at=moment(20 * n + 10))
    [part] = shop.report("undone", "E1", "x").book.orders["E1"].lots[0].progress["x"].parts
    assert (part.state, part.worked.minutes) == ("paused", 20)


def test_hour_prices_do_not_depend_on_a_restart():
    dice, shop = random.Random(0), Shop(plant("a", "b"), moment(0), seconds=0.001)
    for n in range(30):
        terms = {"price": dice.randint(600, 1500), "due": moment(240 * n + 8 * 1440)}
        shop.ask(enquiry(f"E{n}", op("x", ("a", 480)), **terms), at=moment(240 * n))
    context, copy = shop.controller._context, shop.book.copy()
    for book, prices in (shop.book, context.hour_prices), (copy, HourPrices(shop.plant, copy, context.problems)):
        book.note(priced_at=0, hour_prices={})
        prices.update(context.floor_state())
    assert shop.book.head.hour_prices["a"] == copy.head.hour_prices["a"]
