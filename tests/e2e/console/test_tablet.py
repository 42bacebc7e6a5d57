"""An operator's day on the tablet, and the papers that go with it."""

import json

import pypdfium2
import pytest
import zxingcpp
from playwright.sync_api import expect

from callers import Caller
from servers import Serving
from shops import MON, TUE, enquiry, job, op, plant, station, weekdays

FLANGE = {
    "id": "flange",
    "drawing_url": "https://drawings.example/flange.pdf",
    "jobs": [
        job(
            "j",
            op("cut", ("saw", 0, 1), instructions="Deburr <both> ends"),
            op("drill", ("drill", 0, 1)),
            item="bar",
            item_per_piece=0.3,
        )
    ],
}
ODD_IDS = ["1204", "Q-7/b_2.x", "Žluťoučký №7 & <Σ> 50% #ß", "a b", "注文-1", "W" * 200]


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tablet")
    control = {"time_limit_s": 0.05, "dispatch_length": 2}
    more = {
        "tools": [{"id": "rack", "count": 2}],
        "calendars": [weekdays("early", "06:00-09:00"), weekdays("late", "09:00-17:00")],
        "operators": [{"id": name, "skills": "welding", "calendar": name} for name in ("early", "late")],
    }
    special = station("oven", load_capacity=20), station("booth", skill="welding")
    document = plant(
        "saw",
        "drill",
        *"abcd",
        *special,
        **more,
        products=[FLANGE],
        items=[{"id": "bar", "on_hand": 900}],
        control=control,
    )
    (folder / "plant.json").write_text(json.dumps(document))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EARNSHOP_PLANNER_PASSWORD", "planner")
        patch.setenv("EARNSHOP_OPERATOR_PASSWORD", "operator")
        serving = Serving(folder / "plant.json", folder, "--clock", "events")
    with serving:
        Caller(serving.web, "planner", "planner").enter("clock/ticked", {}, time=f"{MON} 08:00")
        yield serving


@pytest.fixture
def api(shop):
    return Caller(shop.web, "planner", "planner")


def book(api, order):
    assert api.enter("enquiry/received", order).answer("enquiry/decided")["verdict"] == "accept"


def sign_in(page, shop, role, place):
    page.set_viewport_size({"width": 768, "height": 1024})
    assert page.request.post(f"{shop.web}/api/v1/session", data={"role": role, "password": role}).ok
    page.goto(f"{shop.web}/#/workstation?id={place}")
    expect(page.get_by_role("heading", name=place, exact=True)).to_be_visible()


def tap(page, button, confirmation=None, **fields):
    page.get_by_role("button", name=button).tap()
    for label, value in fields.items():
        page.get_by_label(label.replace("_", " ")).fill(str(value))
    if confirmation:
        page.get_by_role("dialog").get_by_role("button", name=confirmation).tap()
        expect(page.get_by_role("dialog")).to_have_count(0)


def pages_of(api, path, **query):
    reply = api.request("GET", f"documents/{path}", **query)
    assert (reply.status, reply.headers["content-type"]) == (200, "application/pdf")
    return pypdfium2.PdfDocument(reply.body)


def text_of(page):
    return " ".join(page.get_textpage().get_text_range().split())


def test_every_slip_is_put_right_on_the_tablet(shop, api, page):
    book(api, {"id": "F", "product": "flange", "quantity": 40, "price": 900, "instructions": "Pack in tens"})
    sign_in(page, shop, "operator", "saw")
    task, done = page.get_by_role("listitem"), page.get_by_role("region", name="Just finished")
    expect(task.locator(".instructions")).to_have_text(["Pack in tens", "Deburr <both> ends"])
    expect(task.get_by_role("link", name="Drawing")).to_have_attribute("href", FLANGE["drawing_url"])
    tap(page, "Start F")
    tap(page, "Undo", "Take it back")
    expect(task).to_contain_text("Ready")

    tap(page, "Start F")
    tap(page, "Pause F")
    page.get_by_label("Inspection").tap()
    tap(page, "Pause the work")
    expect(task).to_contain_text("Paused: Inspection")
    tap(page, "Resume F")
    expect(task).to_contain_text("Running")
    tap(page, "Finish F", "Report finished", Good_pieces=4)
    expect(task).to_contain_text("36 pieces")
    tap(page, "Correct F", "Report correction", Good_pieces=40)
    expect(done).to_contain_text("40 good, 0 scrap")
    expect(task).to_have_count(0)

    tap(page, "Rework F", Pieces_to_do_again=6)
    tap(page, "One less", "Start rework")
    expect(task).to_contain_text("Rework")
    expect(task).to_contain_text("5 pieces")
    waits = api.get("dispatch", workstation="drill")["operations"][0]["waits_for"]
    assert waits == ["cut at saw, which is running and should end Mon 4 Jan 08:06"]
    tap(page, "Finish F", "Report finished")
    expect(done).to_contain_text("Reworked")
    page.get_by_role("link", name="drill").tap()
    tap(page, "Start F")
    tap(page, "Finish F", "Report finished")
    expect(page.get_by_text("Order F is finished.")).to_be_visible()
    tap(page, "Undo", "Take it back")
    expect(task).to_contain_text("Running")
    assert api.get("order", id="F")["state"] == "open"


def test_an_operator_holds_an_order_and_only_a_planner_lets_it_go(shop, api, page):
    book(api, enquiry("H", op("x", ("a", 60)), material_arrives=f"{TUE} 10:00"))
    sign_in(page, shop, "operator", "a")
    expect(page.get_by_role("listitem")).to_contain_text("Waits for its material, due Tue 5 Jan 10:00.")
    tap(page, "Hold order H")
    tap(page, "Put on hold")
    expect(page.get_by_role("alert")).to_contain_text("Say why")
    page.get_by_label("Wrong material").tap()
    tap(page, "Put on hold")
    expect(page.get_by_role("article", name="H, on hold")).to_contain_text("Wrong material")
    expect(page.get_by_role("button", name="Release")).to_have_count(0)
    operator = Caller(shop.web, "operator", "operator")
    assert operator.enter("order/held", {"order": "H", "until": f"{MON} 08:01"}).status == 409
    assert operator.enter("order/released", {"order": "H"}).status == 403
    sign_in(page, shop, "planner", "a")
    tap(page, "Release H")
    expect(page.get_by_role("button", name="Start H")).to_be_visible()


def test_a_printed_barcode_opens_its_order_whatever_the_id_and_presses_nothing(shop, api, page):
    scans = []
    for name in ODD_IDS:
        book(api, enquiry(name, op("x", ("b", 60)), op("y", ("c", 60), ("d", 600))))
        [found] = zxingcpp.read_barcodes(pages_of(api, "traveller.pdf", order=name)[0].render(200 / 72).to_pil())
        scans.append(found.text)
    assert scans[:2] == ODD_IDS[:2]
    assert all(scan.isdigit() for scan in scans[2:])
    sign_in(page, shop, "operator", "b")
    for name, scan in zip(ODD_IDS, scans, strict=True):
        page.get_by_role("button", name="Start").first.focus()
        page.keyboard.type(f"{scan.swapcase()}\n")
        expect(page.get_by_role("heading", level=1)).to_have_text(f"Order {name}")
        expect(page.get_by_role("listitem")).to_contain_text("Ready")
    assert not any(task["running"] for task in api.get("dispatch", workstation="b")["operations"])

    page.goto(f"{shop.web}/#/workstation?id=d&order=1204")
    tap(page, "Start here")
    expect(page.get_by_role("dialog")).to_contain_text("It waits for x at b")
    tap(page, "Start anyway")
    expect(page.get_by_role("listitem")).to_contain_text("Running")
    page.goto(f"{shop.web}/#/workstation?id=b&order={ODD_IDS[-1]}")

    # A scanner that is set to a US keyboard, on a tablet that is set to a German one, while a count is being typed.
    tap(page, "Start W")
    tap(page, "Count W")
    keys = [("Q", "KeyQ", 8), ("ß", "Minus", 0), ("7", "Digit7", 0), ("-", "Slash", 0), ("b", "KeyB", 0)]
    keys += [("?", "Minus", 8), ("2", "Digit2", 0), (".", "Period", 0), ("x", "KeyX", 0), ("Enter", "Enter", 0)]
    scanner, began = page.context.new_cdp_session(page), page.evaluate("Date.now()") / 1000
    for number, (key, code, shift) in enumerate(keys):
        event = {"key": key, "code": code, "modifiers": shift, "text": key if len(key) == 1 else "\r"}
        scanner.send("Input.dispatchKeyEvent", {"type": "keyDown", "timestamp": began + number / 100, **event})
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Order {ODD_IDS[1]}")
    assert api.get("dispatch", workstation="b")["operations"][0]["last_report"]["kind"] == "start"
    page.keyboard.type("nobody\n")
    expect(page.get_by_text("order 'nobody' is open")).to_be_visible()
    page.keyboard.press("1")
    expect(page.locator("main.overview")).to_be_visible()


def test_a_load_is_started_whole_and_cards_name_tools_and_relief(shop, api, page):
    for name, family in (("O1", "steel"), ("O2", "steel"), ("O3", "steel"), ("O4", "brass")):
        baking = job("j", op("bake", ("oven", 120), tools=["rack"] * (family == "brass")), family=family)
        book(api, enquiry(name, baking, quantity=5, due=f"{MON} {10 if family == 'steel' else 16}:30", confidence=0))
    book(api, enquiry("K", op("weld", ("booth", 120)), due=f"{MON} 10:30", confidence=0))
    sign_in(page, shop, "operator", "oven")
    expect(page.get_by_role("listitem").filter(has_text="In one load with")).to_have_count(3)
    tap(page, "Start O2", "Start all 3 lots")
    expect(page.get_by_role("listitem")).to_contain_text(["Running"] * 3)
    tap(page, "Find an order", "Open order", Order_number="o4")
    expect(page.get_by_role("listitem").filter(has_text="O4 j / bake")).to_contain_text("Tools: rack")
    tap(page, "Start O4")
    expect(page.get_by_role("dialog")).to_contain_text("that load is paused")
    tap(page, "Close")
    page.get_by_role("link", name="List of oven").tap()
    page.get_by_role("link", name="booth").tap()
    expect(page.get_by_role("listitem").filter(has_text="K j / weld")).to_contain_text("early, then late")
    assert "early, then late" in text_of(pages_of(api, "dispatch.pdf", workstation="booth")[0])
    assert "In one load with O2" in text_of(pages_of(api, "dispatch.pdf", workstation="oven")[0])


def test_the_papers_have_the_steps_and_the_products_instructions_of_today(shop, api, page):
    sign_in(page, shop, "planner", "saw")
    page.get_by_role("link", name="Enquiries").tap()
    tap(page, "New enquiry", Enquiry_number="P", Customer="Łódź Sp. z o.o.", Quantity=7)
    page.get_by_text("More terms").tap()
    page.get_by_label("Instructions for this order").fill("Paint it red")
    tap(page, "Send enquiry")
    expect(page.get_by_role("dialog")).to_have_count(0)
    won = api.enter("quote/won", {"quote": "P", "lines": [{"line": "P", "price": 54_321}]})
    assert won.status == 200, won.body
    page.goto(f"{shop.web}/#/orders?id=P")
    expect(page.get_by_role("link", name="Print traveller")).to_have_attribute(
        "href", "api/v1/documents/traveller.pdf?order=P"
    )
    page.goto(f"{shop.web}/#/plant")
    for button in ("Products", "Change flange"):
        tap(page, button)
    step = page.get_by_role("group", name="Step 1")
    tap(step, "More")
    step.get_by_label("Instructions for the floor").fill("Deburr <all>\nends")
    step.get_by_label("Link to the drawing").fill("file:///flange.pdf")
    tap(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("is not a web link")
    step.get_by_label("Link to the drawing").fill("")
    tap(page, "Save")
    expect(page.get_by_role("dialog")).to_have_count(0)
    [sheet] = map(text_of, pages_of(api, "traveller.pdf", order="P"))
    for words in (
        "Łódź Sp. z o.o.",
        "7 pieces",
        "Paint it red",
        "2.1 \u00d7 bar",
        "1 cut Deburr <all> ends saw",
        "2 drill",
        FLANGE["drawing_url"],
    ):
        assert words in sheet
    lists = [text_of(page) for page in pages_of(api, "dispatch.pdf")]
    assert "P: j / cut" in lists[0]
    assert "Waits for cut at saw" in lists[1]
    assert "321" not in sheet + "".join(lists)
    assert len(pages_of(api, "dispatch.pdf", workstation="drill")) == 1
    unknown = ("documents/traveller.pdf?order=nobody", "documents/dispatch.pdf?workstation=nowhere")
    assert [api.request("GET", path).status for path in unknown] == [404, 404]


def test_a_count_far_above_the_plan_is_questioned_once(shop, api, page):
    book(api, enquiry("many", op("x", ("a", 0, 1)), quantity=6))
    sign_in(page, shop, "operator", "a")
    api.enter("operation/started", {"order": "many", "job": "j", "operation": "x", "workstation": "a"})
    tap(page, "Finish many", Good_pieces=60)
    tap(page, "Report finished")
    expect(page.get_by_role("alert")).to_contain_text("That is 60 pieces, and the plan has 6.")
    assert api.get("order", id="many")["state"] == "open"
    tap(page, "Report finished")
    expect(page.get_by_text("Order many is finished.")).to_be_visible()
