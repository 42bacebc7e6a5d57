"""What the tablet and the papers show, in random shops and with the longest texts."""

import random

import pypdfium2
import pytest

from earnshop_models.control.floor.state import FloorState
from earnshop_models.domain import limits
from earnshop_models.domain.times import minute_after
from earnshop_services.console.dispatch_lists import FloorView
from earnshop_services.console.documents.floor_papers import dispatch_pdf, traveller_pdf
from earnshop_services.console.service import Snapshot
from earnshop_services.console.travellers import traveller_of
from random_shops import moment, random_enquiry, random_plant
from shops import MON, Shop, enquiry, op, plant


def view_of(shop):
    now = shop.time(shop.now)
    floor = FloorState(shop.plant, shop.book, minute_after(now))
    return FloorView(Snapshot(book=shop.book, revision=0, now=now, floor=floor))


@pytest.mark.parametrize("seed", range(6))
def test_work_says_what_it_waits_for_exactly_when_it_is_not_ready_and_a_scan_shows_the_same_rows(seed):
    dice, waiting = random.Random(seed), 0
    document = random_plant(dice, bills=seed % 2)
    document["control"] |= {"batching": {}}
    terms = {"due": None, "deadline": None, "price": 10**6}
    shop = Shop(document, moment(0), seconds=0.001)
    shop.ask(*(random_enquiry(dice, f"E{number}", document) | terms for number in range(4)))
    for minute in range(50, 800, 50):
        view = view_of(shop)
        tasks = [task for place in shop.book.lists for task in view.tasks(place)]
        assert [task for task in tasks if task.ready == bool(task.waits_for)] == []
        assert [task for task in tasks if task not in view.work(task.order).tasks()] == []
        waiting += sum(not task.ready for task in tasks)
        for task in dice.sample(tasks, min(1, len(tasks))):
            what = dice.choice(["started", "started", "finished", "paused", "undone"])
            shop.report(what, task.order, task.operation, moment(minute), task.job)
    assert waiting


def test_each_machine_of_a_divided_lot_can_correct_its_own_finish():
    shop = Shop(plant(*"ab")).ask(enquiry("A", op("x", ("a", 0, 1), ("b", 0, 2)), quantity=100))
    shop.report("started", "A", "x", workstation="a").report("started", "A", "x", workstation="b", quantity=40)
    shop.report("finished", "A", "x", f"{MON} 09:00", workstation="b").report("finished", "A", "x", workstation="a")
    assert [[one.good for one in view_of(shop).finished(place)] for place in "ab"] == [[60], [40]]


def test_the_longest_texts_run_on_over_the_pages_and_none_is_lost():
    def told(mark):
        lines = f"{mark}\n" * (limits.INSTRUCTIONS_LENGTH // 40) + f"{mark} " * (limits.INSTRUCTIONS_LENGTH // 3)
        return {"instructions": lines, "drawing_url": "https://a.example/" + "w" * (limits.LINK_LENGTH - 20)}

    name, marks = "W" * limits.ID_LENGTH, told("§")["instructions"].count("§")
    shop = Shop(plant()).ask(enquiry(name, op(name, ("a", 5), **told("§")), customer=name, product=name, **told("¶")))
    view, now = view_of(shop), shop.time(shop.now)
    lists = dispatch_pdf(shop.plant, {"a": view.tasks("a")}, now)
    shop.send("order/held", order=name, reason="W" * 500)
    sheet = traveller_pdf(shop.plant, traveller_of(shop.book, view_of(shop).work(name)), now)
    texts = [
        "".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(one)) for one in (sheet, lists)
    ]
    assert [(text.count("§"), text.count("¶")) for text in texts] == [(marks, marks), (marks, 0)]
