"""A planner looks after the order book in Chromium, and reads what it earned. Each test has its own workstation."""

import json
import re

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from callers import Caller
from servers import Serving
from shops import MON, TUE, WED, enquiry, job, op, plant, station, weekdays


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("orders")
    stations = [station(name, calendar="day") for name in "abcdef"]
    control = {"time_limit_s": 0.05, "confidence": 0}
    document = plant(*stations, calendars=[weekdays("day", "08:00-16:00")], control=control)
    (folder / "plant.json").write_text(json.dumps(document))
    with Serving(folder / "plant.json", folder, "--clock", "events") as serving:
        assert Caller(serving.web).enter("clock/ticked", {}, time=f"{MON} 08:00").status == 200
        yield serving


@pytest.fixture
def api(shop):
    return Caller(shop.web)


def book(api, name, *work, **terms):
    assert api.enter("enquiry/received", enquiry(name, *work, **terms)).answer("enquiry/decided")["verdict"] == "accept"


def finish(api, order, operation, job="j", **data):
    reply = api.enter("operation/finished", {"order": order, "job": job, "operation": operation, **data})
    assert reply.status == 200, reply.body


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def test_an_order_is_found_by_its_part_and_a_change_shows_its_effect_before_it_is_made(shop, api, page):
    # A fills Monday, and B half of Tuesday. Six more pieces of A push B into Wednesday.
    terms = {"quantity": 8, "due": MON, "late_penalty_per_day": 2400, "customer": "Acme"}
    book(api, "A", job("bush", op("turn", ("a", 0, 60))), **terms)
    book(api, "B", op("x", ("a", 240)), due=TUE)
    page.goto(f"{shop.web}/#/orders")
    page.get_by_label("Search").fill("BUSH acme")
    rows = page.get_by_role("region", name="Orders").locator("tbody tr")
    expect(rows).to_have_text([re.compile(r"8 . bush, Acme.*Next: turn on a.*16:00.*\d\d %.*9,520", re.S)])
    rows.click()
    panel, dialog = page.get_by_role("complementary", name="Order A"), page.get_by_role("dialog")
    press(panel, "Change")
    dialog.get_by_label("Quantity").fill("9")
    dialog.get_by_label("New due date").fill(TUE)
    press(dialog, "See the effect")
    expect(dialog).to_contain_text("No other order would become late.")
    # What was seen no longer holds for other terms.
    dialog.get_by_label("Quantity").fill("14")
    expect(dialog.get_by_role("button", name="Change the order")).to_have_count(0)
    page.keyboard.press("Enter")
    expect(dialog.get_by_role("row").last).to_have_text(re.compile("B.*Tue 5 Jan 12:00.*Wed 6 Jan 10:00 Late", re.S))
    assert api.get("order", id="A")["quantity"] == 8
    press(dialog, "Change the order")
    expect(panel).to_contain_text("14 × bush for Acme")  # noqa: RUF001
    page.get_by_label("Search").fill("")
    expect(page).not_to_have_url(re.compile("acme"))
    press(page, "At risk 1")
    expect(rows).to_have_text([re.compile("B.*Will be late.*10.0 h late", re.S)])
    rows.click()
    panel = page.get_by_role("complementary", name="Order B")
    expect(panel).to_contain_text(re.compile("Why it will be late.*other work at a.*What would help", re.S))
    panel.get_by_role("button", name="Try it").first.click()
    expect(dialog).to_contain_text("B would be on time again.")
    dialog.locator("button.primary").click()
    expect(page.get_by_text("No order fits.")).to_be_visible()
    assert not api.get("order", id="B")["late"]


def test_an_order_is_held_released_closed_reopened_and_cancelled(shop, api, page):
    book(api, "H", op("x", ("b", 60)), op("y", ("b", 60)), due="2027-01-29")
    finish(api, "H", "x", minutes=90)
    page.goto(f"{shop.web}/#/orders")
    panel, dialog = page.get_by_role("complementary", name="Order H"), page.get_by_role("dialog")
    expect(page.get_by_role("row", name="Next: y on b")).to_contain_text("50 %")
    page.get_by_role("link", name="H", exact=True).click()
    press(panel, "Hold")
    dialog.get_by_label("Until").fill(f"{WED}T08:00")
    dialog.get_by_label("Reason").fill("new drawing")
    press(dialog, "See the effect")
    expect(dialog).to_contain_text("H would finish Wed 06 Jan 09:00, on time.")
    press(dialog, "Hold the order")
    expect(panel).to_contain_text("Until Wed 6 Jan 08:00new drawing")
    for button, effect, act, state in (
        ("Release", "on time", "Release the order", "In work"),
        ("Close as it is", "finished as it stands, at a cost of 90", "Close the order", "Finished"),
        ("Reopen", "falls by 60", "Reopen the order", "In work"),
        ("Cancel", "that it has cost so far is lost", "Cancel the order", "Cancelled"),
    ):
        press(panel, button)
        expect(dialog).to_contain_text(effect)
        press(dialog, act)
        expect(panel.locator("header .badge")).to_have_text(state)
    assert (api.get("order", id="H")["margin"], panel.locator(".actions button").count()) == (-90, 0)


def test_a_lot_is_split_from_its_order(shop, api, page):
    both = [(place, 0, 4) for place in "ef"]
    book(
        api,
        "S",
        op("x", *both, split_min_pieces=10),
        op("y", *both, split_min_pieces=20),
        quantity=100,
        due="2027-01-29",
    )
    page.goto(f"{shop.web}/#/orders?id=S")
    press(page, "Split")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Operation").select_option(label="j / y")
    expect(dialog).to_contain_text("Share out 100 pieces, at least 20")
    for place in "ef":
        dialog.get_by_label(f"Pieces on {place}").fill("50")
    press(dialog, "See the effect")
    # 400 minutes of x, and 200 of y in both places.
    expect(dialog).to_contain_text("S would finish Tue 05 Jan 10:00, on time.")
    press(dialog, "Plan it so")
    expect(page.get_by_role("complementary")).to_contain_text("ExpectedTue 5 Jan 10:00")


def test_results_set_the_real_margin_against_the_quote_and_follow_a_new_price(shop, api, page):
    book(api, "R", job("hub", op("bore", ("c", 100)), op("drill", ("d", 300))), price=1200, customer="Rotor")
    finish(api, "R", "bore", "hub", minutes=400)
    finish(api, "R", "drill", "hub", minutes=300)
    page.goto(f"{shop.web}/#/results")
    margins = page.get_by_role("region", name="Quoted and real margin")
    expect(margins).to_contain_text("January 2027")
    press(margins, "Customer")
    expect(margins.get_by_role("row", name="Rotor").get_by_role("cell")).to_contain_text(["500", "800", "300", "1,200"])
    press(margins, "Workstation")
    expect(margins.get_by_role("row", name=re.compile("^c ")).get_by_role("cell")).to_contain_text(
        ["100", "200", "300"]
    )
    wrong = page.get_by_role("region", name="Estimates that were most wrong").locator("tbody tr").first
    expect(wrong).to_have_text(re.compile("hub / bore.*100.*400.*300 % dearer", re.S))
    page.get_by_role("link", name="R", exact=True).click()
    press(page, "Change the price")
    page.get_by_label("Price (EUR)").fill("1500")
    page.keyboard.press("Enter")
    expect(page.get_by_role("complementary")).to_contain_text("1,500 EUR")
    page.get_by_role("link", name="Results").click()
    page.get_by_label("Period").select_option("2027-01")
    with page.expect_download() as download:
        page.get_by_role("link", name="Excel workbook").click()
    with open(download.value.path(), "rb") as file:
        head, *rows = CalamineWorkbook.from_filelike(file).get_sheet_by_name("customers").to_python()
    best = dict(zip(head, rows[0], strict=True))
    assert (best["customer"], best["quoted_margin"], best["margin"]) == ("Rotor", 1100, 800)
    assert api.request("GET", "results", first="2027-13").status == 422
    assert "before the first" in api.request("GET", "results", first="2027-02", last="2027-01").problem
