"""A planner's day in Chromium, in a shop with no MES, on the wall clock and in manual mode."""

import json
import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from callers import Caller
from earnshop import init, plan
from earnshop._api.inputs import plant_of
from earnshop._reports import output, plans
from servers import Serving, until
from shops import enquiry, job, op, plant, station

MARKUP = '<img src=x onerror="throw 1">'
LATHE = station(
    "lathe",
    settings=[{"id": "speed", "unit": "m/min", "values": [40, 80, 120, 160]}],
    formulas={"min_per_piece": "800 / speed", "cost": "quantity * (min_per_piece + (speed / 60) ^ 3)"},
)
PRODUCTS = [
    {"id": "pin", "jobs": [job("j", op("cut", ("saw", 30, 1)))]},
    {"id": "rod", "jobs": [job("j", op("turn", {"workstation": "lathe", "features": {}}))]},
]


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("journeys")
    stations = "saw", "mill-1", "mill-2", "press", LATHE
    (folder / "plant.json").write_text(json.dumps(plant(*stations, products=PRODUCTS, currency="CHF")))
    with Serving(folder / "plant.json", folder, "--mode", "manual", "--time-limit", "0.05") as serving:
        yield serving


@pytest.fixture
def api(shop):
    return Caller(shop.web)


def in_days(days):
    return datetime.now(ZoneInfo("Europe/Berlin")) + timedelta(days=days)


def book(api, asked):
    assert api.enter("enquiry/received", asked).status == 200
    assert api.enter("enquiry/decided", {"enquiry": asked["id"], "verdict": "accept"}).status == 200


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def type_on(page, first, *others):
    """Where the focus is, with Tab between the texts."""
    page.keyboard.type(first)
    for text in others:
        page.keyboard.press("Tab")
        page.keyboard.type(text)


def test_an_enquiry_is_typed_while_the_page_updates_and_is_accepted_by_keyboard(shop, api, page):
    page.goto(shop.web)
    expect(page.get_by_role("link", name="Margin booked")).to_contain_text("CHF")
    page.keyboard.press("2")
    page.get_by_role("button", name="New enquiry").press("Enter")
    expect(page.get_by_label("Enquiry number")).to_be_focused()
    type_on(page, "K/1", MARKUP, "", "1")
    api.enter("enquiry/received", {"id": "meanwhile", "product": "pin", "quantity": 1})
    expect(page.get_by_text("meanwhile")).to_be_attached()
    type_on(page, "2", "900\n")
    panel = page.get_by_role("complementary", name="Enquiry K/1")
    expect(panel).to_contain_text(
        re.compile(rf"12 . pin for {re.escape(MARKUP)}.*Earnshop would accept it.*Cost42 CHF")
    )
    panel.get_by_role("button", name="Accept").press("Enter")
    link = page.get_by_role("region", name="Answered").get_by_role("link", name="K/1")
    expect(link).to_be_visible()
    page.keyboard.press("Escape")
    expect(panel).to_have_count(0)
    link.press("Enter")
    expect(panel).to_be_focused()
    page.keyboard.press("Escape")
    expect(link).to_be_focused()
    page.keyboard.press("Enter")
    panel.get_by_role("link", name="Show in the schedule").press("Enter")
    start = datetime.fromisoformat(api.bars("K/1")[0]["start"])
    expect(page.get_by_role("group", name="Chosen operation")).to_contain_text(
        re.compile(rf"K/1 j / cut.*({start:%H:%M}|{start + timedelta(minutes=1):%H:%M})")
    )


def test_a_refusal_shows_in_the_form_and_keeps_what_was_typed(shop, api, page):
    book(api, {"id": "twice", "product": "pin", "quantity": 1, "price": 500})
    page.goto(f"{shop.web}/#/enquiries")
    press(page, "New enquiry")
    for label, text in (("Enquiry number", "twice"), ("Quantity", "7")):
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Send enquiry")
    expect(page.get_by_role("alert")).to_contain_text("'twice' has been decided")
    expect(page.get_by_label("Quantity", exact=True)).to_have_value("7")
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="New enquiry")).to_be_focused()
    page.get_by_role("link", name="History").click()
    press(page, "Refused messages")
    expect(page.get_by_role("row", name="twice")).to_contain_text("from the console")


def test_a_spreadsheet_is_ranked_a_group_is_chosen_and_a_counter_offer_is_taken_up(shop, api, page, tmp_path):
    page.goto(f"{shop.web}/#/enquiries")
    page.get_by_role("link", name="Upload a spreadsheet").click()
    (tmp_path / "week.csv").write_text("id,product,quantity,price\npoor,pin,30,20\nfair,pin,30,400\nrich,pin,30,900\n")
    page.get_by_label("File of enquiries").set_input_files(tmp_path / "week.csv")
    press(page, "Enter 3 enquiries")
    expect(page.get_by_role("region", name="Waiting").get_by_role("link")).to_have_text(["rich", "fair", "poor"])
    press(page, "Choose best")
    expect(page.get_by_role("dialog")).to_contain_text("and rejects poor")
    press(page, "Take this group")
    page.get_by_role("region", name="Answered").get_by_role("link", name="poor").click()
    [offer] = api.get("enquiry", id="poor")["record"]["decision"]["counter_offers"]
    press(page, "Take up")
    press(page, "Book the order")
    expect(page.get_by_role("complementary", name="Enquiry poor")).to_contain_text("Accepted")
    prices = {order["id"]: order["price"] for order in api.get("schedule")["orders"]}
    assert (prices["rich"], prices["fair"], prices["poor"]) == (900, 400, offer["price"])


def test_an_enquiry_is_deferred_rejected_found_in_the_history_and_exported(shop, api, page):
    api.enter("enquiry/received", {"id": "no", "customer": "Tardy Ltd", "product": "pin", "quantity": 1, "price": 500})
    page.goto(f"{shop.web}/#/enquiries?id=no")
    press(page, "Defer")
    expect(page.get_by_role("complementary")).to_contain_text("A manager deferred it.")
    press(page, "Reject")
    press(page, "Reject it")
    expect(page.get_by_role("complementary")).to_contain_text("A manager rejected it.")
    page.get_by_role("link", name="History").click()
    page.get_by_label("Search").fill("tardy manager")
    page.get_by_label("Decision", exact=True).select_option("reject")
    expect(page.get_by_role("link", name="Excel")).to_have_attribute("href", re.compile("tardy"))
    expect(page.locator("tbody tr")).to_have_text([re.compile("Tardy Ltd.*Rejected")])
    with page.expect_download() as download:
        page.get_by_role("link", name="Excel").click()
    with open(download.value.path(), "rb") as file:
        rows = CalamineWorkbook.from_filelike(file).get_sheet_by_name("decisions").to_python()
    assert ([row[:2] for row in rows[1:]], download.value.suggested_filename) == (
        [["no", "Tardy Ltd"]],
        "shop-plan.xlsx",
    )


def test_work_is_dragged_tried_pinned_and_rescued_from_a_breakdown(shop, api, page):
    asked = enquiry(
        "G", op("x", ("mill-1", 1200), ("mill-2", 1300)), due=f"{in_days(3):%Y-%m-%d}", late_penalty_per_day=900
    )
    book(api, asked)
    page.goto(f"{shop.web}/#/schedule")
    expect(page.locator("canvas[width]")).to_be_visible()
    box = page.locator("canvas").bounding_box()
    # The second row, a little after now, and then one row down and later.
    x, y = box["x"] + 140 + (box["width"] - 140) / 12 + 40, box["y"] + 58 + 48
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y + 32, steps=3)
    page.mouse.up()
    dialog = page.get_by_role("dialog", name="Move G")
    expect(dialog.get_by_role("combobox")).to_have_value("mill-2")
    start = dialog.get_by_label("Start", exact=True).input_value()
    assert f"{in_days(0):%Y-%m-%dT%H:%M}" < start < f"{in_days(1):%Y-%m-%dT%H:%M}"
    press(dialog, "Try it first")
    expect(page.get_by_role("region", name="What-if")).to_contain_text("falls by 100 CHF")
    assert api.bars("G")[0]["workstation"] == "mill-1"
    press(page, "Apply")
    expect(page.get_by_role("button", name="Unpin")).to_be_visible()
    [bar] = api.bars("G")
    assert (bar["workstation"], bar["pin"]["start"][:16]) == ("mill-2", start)
    page.get_by_role("application").press("Escape")
    page.get_by_label("Find an order").fill("g")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Unpin")).to_be_visible()
    for key in ("Enter", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("button", name="Pin here")).to_be_focused()
    until(lambda: api.bars("G")[0]["workstation"] == "mill-1")
    press(page, "Report a breakdown")
    page.get_by_role("dialog").get_by_role("combobox").select_option("mill-1")
    press(page, "Report down")
    expect(page.get_by_role("group", name="Chosen operation")).to_contain_text(re.compile("mill-2.*Moved frommill-1"))
    press(page, "Report up again")
    expect(page.get_by_role("region", name="Breakdowns")).to_have_count(0)


def test_the_floor_runs_on_a_tablet_and_the_models_page_follows(shop, api, page):
    book(api, {"id": "T", "product": "rod", "quantity": 10, "price": 400})
    page.set_viewport_size({"width": 768, "height": 1024})
    page.goto(f"{shop.web}/#/workstation")
    page.get_by_role("link", name="lathe").tap()
    task = page.get_by_role("listitem")
    expect(task).to_have_count(1)  # Until then the page shows the list of the first workstation.
    expect(task).to_contain_text(re.compile(r"10 pieces.*Speed\d+ m/min"))
    page.get_by_role("button", name="Start T").tap()
    page.get_by_role("button", name="Finish T").tap()
    page.get_by_label("Scrap").fill("2")
    page.get_by_label("Minutes worked").fill("75")
    press(page, "Report finished")
    expect(task).to_contain_text(re.compile("Remake.*2 pieces"))
    press(page, "Report down")
    press(page.get_by_role("dialog"), "Report down")
    expect(page.get_by_text("No end is expected yet")).to_be_visible()
    press(page, "Report up again")
    expect(task).to_contain_text("Ready")
    until(lambda: [point for point in api.get("models", workstation="lathe")["points"] if point["actual"] == 75])
    page.get_by_role("link", name="Models").tap()
    expect(page.get_by_role("img", name="Predicted against actual")).to_contain_text("T turn on lathe")
    expect(page.get_by_role("img", name="Earning power against speed").locator(".own circle")).to_have_count(4)
    for name in ("Overview", "Enquiries", "Orders", "Schedule", "Workstation", "Results", "Models", "History"):
        page.get_by_role("navigation", name="Pages").get_by_role("link", name=name).tap()
        expect(page.locator(f"main.{name.lower()} .card").first).to_be_visible()
        expect(page.locator(".loading")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= 768, name


def test_a_lost_connection_is_told_and_mends_by_itself(shop, page):
    page.goto(shop.web)
    expect(page.get_by_role("heading", name="Overview")).to_be_visible()
    page.context.set_offline(True)
    expect(page.get_by_role("status")).to_contain_text("may be out of date")
    page.context.set_offline(False)
    expect(page.get_by_role("status")).to_be_empty()


def test_the_report_of_plan_is_one_file_with_a_working_chart(page, tmp_path):
    files, name = init(tmp_path), f"</script>{MARKUP}".replace('"', "'")
    files[1].write_text(f"id,product,quantity,price\n{name},flange,5,9000\n")
    result = plan(*files, now="2027-01-04 08:00", time_limit=0.05)
    output.write(tmp_path / "plan.html", result, plans.full_report(plant_of(files[0]), result))
    page.goto((tmp_path / "plan.html").as_uri())
    press(page, "By order")
    page.get_by_role("application").press("ArrowRight")
    expect(page.locator("[aria-live]")).to_contain_text(f"{name}: flange / cut. saw, 5 pieces. minder. Mon 4 Jan 08:00")
    assert page.locator("img, link, script[src]").count() == 0
