"""Order books that the release of format 1 wrote, opened as ledgers. Each case lists the events that led to it."""

import json
from pathlib import Path

import pytest

from earnshop._api.inputs import plant_of
from earnshop_models.control.book.book import Book
from earnshop_models.control.migration import from_format_1
from earnshop_models.estimation.history import FinishedWork
from shops import MON, Shop

BOOKS = json.loads(Path(__file__).with_name("format_1_books.json").read_text())
PLANT, CASES = BOOKS["plant"], BOOKS["cases"]


def upgraded(case):
    """Returns a shop on the case's book, after the replan that a planner makes when it starts."""
    stored = CASES[case]["stored"]
    migration = from_format_1(plant_of(PLANT), stored)
    fields = stored | dict(migration.book.take_changes())
    shop = Shop(PLANT, migration.book.head.clock.isoformat())
    shop.restart({name: text for name, text in fields.items() if text is not None})
    shop.controller.request_replan()
    shop.tick().heard[:0] = [message.data for message in migration.messages]
    return shop


@pytest.mark.parametrize("case", sorted(CASES.keys() - {"unreported first step", "changeover"}))
def test_the_floor_is_told_the_same_work_at_the_same_times(case):
    lists = Book({name: text for name, text in CASES[case]["stored"].items() if name.startswith("lists:")}).lists
    shop = upgraded(case)
    assert any(listed.operations for listed in lists.values())
    assert {place: shop.rows(place) for place in lists} == {place: list(one.operations) for place, one in lists.items()}
    assert (shop.output.finished, shop.output.withdrawn) == ([], [])


def test_a_changeover_under_way_keeps_its_end_and_the_idle_mill_gets_the_work_that_is_ready():
    shop = upgraded("changeover")
    assert shop.queue("saw") == ["B/cut Mon 10:00 - Mon 11:10"]
    assert shop.queue("mill") == ["A/face Mon 10:10 - Mon 14:00", "B/face Mon 14:00 - Mon 15:10"]


def test_a_last_step_that_was_finished_before_the_upgrade_finishes_its_order():
    shop = upgraded("unreported first step")
    assert [(one.order, one.good) for one in shop.said("order/finished")] == [("A", 100)]
    assert (shop.rows("saw"), list(shop.book.closed)) == ([], ["A"])


def test_a_finish_from_before_the_upgrade_is_corrected_and_its_history_row_is_taken_back():
    shop = upgraded("short finish")
    assert [row.quantity for row in shop.rows("saw")] == [90]
    shop.report("finished", "A", "cut", f"{MON} 10:05", good=100)
    [stored] = (FinishedWork(**row) for row in CASES["short finish"]["history"])
    assert (shop.rows("saw"), [row.quantity for row in shop.rows("mill")]) == ([], [100])
    assert [row.key for row in shop.output.withdrawn] == [stored.key]
    assert [(row.quantity, row.scrap, row.minutes) for row in shop.output.finished] == [(100, 0, 120)]


def test_a_count_from_before_the_upgrade_is_lowered_and_the_minutes_before_it_are_learned():
    shop = upgraded("running").report("progressed", "A", "cut", f"{MON} 09:15", good=3)
    assert shop.rows("saw")[0].quantity == 97
    shop.report("finished", "A", "cut", f"{MON} 11:00")
    assert [(row.minutes, row.typical) for row in shop.output.finished] == [(180, True)]


def test_a_breakdown_from_before_the_upgrade_ends_and_its_work_goes_on():
    shop = upgraded("broken down").send("workstation/up", f"{MON} 10:00", workstation="saw")
    # 70 pieces were left at 09:00, and 20 minutes were worked before the breakdown.
    assert shop.queue("saw") == ["A/cut Mon 08:00 - Mon 10:50"]
