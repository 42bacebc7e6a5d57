"""Divided work, rework, holds and corrected counts, in the API and on the pages."""

import json

import pytest
from playwright.sync_api import expect

from callers import Caller
from servers import Serving
from shops import MON, enquiry, op, plant


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("floor")
    (folder / "plant.json").write_text(json.dumps(plant(*"abcdefgst", control={"time_limit_s": 0.05})))
    with Serving(folder / "plant.json", folder, "--clock", "events") as serving:
        assert Caller(serving.web).enter("clock/ticked", {}, time=f"{MON} 08:00").status == 200
        yield serving


@pytest.fixture
def api(shop):
    return Caller(shop.web)


def book(api, name, *operations, **more):
    reply = api.enter("enquiry/received", enquiry(name, *operations, quantity=100, **more))
    assert reply.answer("enquiry/decided")["verdict"] == "accept"


def report(api, what, order, operation="x", **data):
    reply = api.enter(f"operation/{what}", {"order": order, "job": "j", "operation": operation, **data}, time="now")
    assert reply.status == 200, reply.body


def bars(api, order):
    return sorted((bar["workstation"], bar["state"], bar["quantity"], bar["rework"]) for bar in api.bars(order))


def count(page, pieces):
    page.get_by_role("button", name="Count").tap()
    page.get_by_label("Good pieces").fill(str(pieces))
    page.get_by_role("button", name="Report count").tap()


def test_each_machine_of_a_divided_lot_has_its_own_bar_and_counts_which_the_tablet_can_lower(shop, api, page):
    book(api, "D", op("x", ("a", 10, 1), ("b", 10, 2)))
    report(api, "started", "D", workstation="a")
    report(api, "started", "D", workstation="b", quantity=40)
    report(api, "progressed", "D", workstation="a", good=7)
    page.goto(f"{shop.web}/#/workstation?id=b")
    expect(page.get_by_role("listitem")).to_contain_text("40 pieces")
    count(page, 30)
    expect(page.get_by_role("listitem")).to_contain_text("10 pieces to go (30 good")
    count(page, 3)
    expect(page.get_by_role("listitem")).to_contain_text("37 pieces to go (3 good")
    assert [(task["quantity"], task["good"]) for task in api.get("dispatch", workstation="a")["operations"]] == [
        (53, 7)
    ]
    assert bars(api, "D") == [("a", "running", 60, False), ("b", "running", 40, False)]
    page.goto(f"{shop.web}/#/schedule?order=D")
    chosen = page.get_by_role("group", name="Chosen operation").get_by_role("definition").first
    expect(chosen).to_have_text("a")
    page.get_by_role("application").press("ArrowDown")
    expect(chosen).to_have_text("b")


def test_a_planner_divides_a_lot_in_the_chart_and_the_tablet_reports_its_part(shop, api, page):
    book(api, "S", op("x", ("s", 10, 1), ("t", 10, 2), split_min_pieces=20))
    page.goto(f"{shop.web}/#/schedule?order=S")
    page.get_by_role("button", name="Split").click()
    page.get_by_label("Pieces on t").fill("30")
    page.get_by_role("button", name="See the effect").click()
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("add up to the 100 left")
    page.get_by_label("Pieces on s").fill("70")
    page.get_by_role("button", name="See the effect").click()
    page.get_by_role("button", name="Plan it so").click()
    expect(page.get_by_role("group", name="Chosen operation")).to_contain_text("Divided by hand")
    assert bars(api, "S") == [("s", "planned", 70, False), ("t", "planned", 30, False)]
    page.get_by_role("button", name="Split").click()
    page.get_by_label("Join it again").check()
    page.get_by_role("button", name="See the effect").click()
    page.get_by_role("button", name="Plan it so").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert bars(api, "S") == [("s", "planned", 100, False)]
    parts = [{"workstation": "s", "quantity": 70}, {"workstation": "t", "quantity": 30}]
    assert api.enter("operation/split", {"order": "S", "job": "j", "operation": "x", "parts": parts}).status == 200
    page.goto(f"{shop.web}/#/workstation?id=t")
    page.get_by_role("button", name="Start S").tap()
    count(page, 10)
    expect(page.get_by_role("listitem")).to_contain_text("20 pieces to go (10 good")
    page.get_by_role("button", name="Finish S").tap()
    expect(page.get_by_role("dialog")).to_contain_text("30 pieces")
    page.get_by_role("button", name="Report finished").tap()
    expect(page.get_by_text("No work is planned here.")).to_be_visible()
    assert bars(api, "S") == [("s", "planned", 70, False), ("t", "finished", 30, False)]


def test_rework_has_a_bar_beside_the_finished_work_and_counts_from_nothing(shop, api, page):
    book(api, "R", op("x", ("c", 10, 1)), op("y", ("d", 10, 1)))
    report(api, "finished", "R", good=100)
    report(api, "started", "R", rework=True, quantity=20)
    assert bars(api, "R") == [("c", "finished", 100, False), ("c", "running", 20, True), ("d", "planned", 100, False)]
    assert [(task["quantity"], task["good"]) for task in api.get("dispatch", workstation="c")["operations"]] == [
        (20, 0)
    ]
    page.goto(f"{shop.web}/#/workstation?id=c")
    expect(page.get_by_role("listitem")).to_contain_text("Rework")
    page.get_by_role("button", name="Finish R").tap()
    page.get_by_role("button", name="Report finished").tap()
    expect(page.get_by_text("No work is planned here.")).to_be_visible()


def test_work_that_will_run_out_of_pieces_is_listed_twice_and_its_pieces_once(shop, api, page):
    book(api, "W", op("x", ("e", 0, 1), transfer_batch=10), op("y", ("f", 0, 1)))
    report(api, "started", "W")
    report(api, "progressed", "W", good=30)
    report(api, "started", "W", "y")
    report(api, "paused", "W")
    assert [bar for bar in bars(api, "W") if bar[0] == "f"] == [
        ("f", "planned", 70, False),
        ("f", "running", 30, False),
    ]
    page.goto(f"{shop.web}/#/workstation?id=f")
    expect(page.get_by_role("listitem")).to_contain_text(["Running", "Waits for pieces"])


def test_orders_are_found_by_state_and_words_and_come_in_pages(shop, api, page):
    for name in ("open", "held", "finished", "cancelled"):
        book(api, f"list/{name}", op("x", ("g", 60)), customer="Listed")
    api.enter("order/held", {"order": "list/held", "reason": "drawing"})
    api.enter("order/cancelled", {"order": "list/cancelled"})
    report(api, "finished", "list/finished", minutes=90)
    for state in ("open", "held", "finished", "cancelled"):
        assert [one["id"] for one in api.get("orders", q="listed", state=state)["orders"]] == [f"list/{state}"]
    first = api.get("orders", q="listed", state="", limit=3)
    rest = api.get("orders", q="listed", limit=3, offset=first["next"])
    margins = {one["state"]: (one["expected_margin"], one["margin"]) for one in first["orders"] + rest["orders"]}
    assert margins == {"open": (9940, None), "held": (9940, None), "finished": (None, 9910), "cancelled": (None, 0)}
    assert (first["total"], rest["next"], api.get("order", id="list/held")["hold_reason"]) == (4, None, "drawing")
    assert [api.request("GET", path).status for path in ("orders?state=late", "order?id=nobody")] == [422, 404]
    page.goto(f"{shop.web}/#/schedule?order=list/held")
    expect(page.get_by_role("group", name="Chosen operation")).to_contain_text("On hold")
    page.goto(shop.web)
    expect(page.get_by_role("link", name="Margin booked")).to_contain_text("Really earned: 9,910 EUR, quoted 9,940 EUR")
    page.screenshot(path="/tmp/svc/overview.png")
