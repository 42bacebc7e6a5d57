"""From an enquiry to an order in Chromium: quoting, the PDF, won and lost, and a rejection that is overruled."""

import json
import re

import pytest
from playwright.sync_api import expect

from callers import Caller
from pdfs import pages_of
from servers import Mes, Serving, until
from shops import FRI, MON, TUE, WED, enquiry, job, op, plant, station

PRODUCTS = [
    # Ten cost 60 + 10 x (6 + 4) = 160.
    {"id": "pin", "jobs": [job("pin", op("cut", ("saw", 60, 6)), material_cost_per_piece=4)]},
    # 50 hours for 3,000, or 20 hours for 4,000.
    {"id": "frame", "jobs": [job("frame", op("mill", ("mill", 3000), ("centre", 1200)))]},
]
PLANT = plant(
    *("saw", "mill", station("centre", cost_per_hour=200), "press", "oven"),
    products=PRODUCTS,
    control={"confidence": 0, "time_limit_s": 0.05},
    selling={"markup": 0.25, "name": "Müller Präzision"},
)


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("selling")
    (folder / "plant.json").write_text(json.dumps(PLANT))
    with Serving(folder / "plant.json", folder, "--clock", "events") as serving:
        Caller(serving.web).enter("clock/ticked", {}, time=f"{MON} 08:00")
        yield serving


@pytest.fixture
def api(shop):
    return Caller(shop.web)


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def fill(scope, texts):
    for label, text in texts.items():
        scope.get_by_label(label, exact=True).fill(text)


def pins(name, **more):
    return {"id": name, "product": "pin", "quantity": 10, **more}


def printed(api, name):
    reply = api.request("GET", "documents/quote.pdf", id=name)
    assert (reply.status, reply.headers["content-type"]) == (200, "application/pdf")
    return " ".join(pages_of(reply.body))


def terms(api, name):
    order = api.get("order", id=name)
    return order["quantity"], order["price"], order["promised"][:16]


def test_a_copy_of_a_like_part_and_a_product_are_quoted_printed_and_won_under_one_number(shop, api, page):
    page.goto(f"{shop.web}/#/enquiries")
    press(page, "New enquiry")
    fill(page, {"Enquiry number": "Q7", "Customer": "Завод Łódź", "Quantity": "10"})
    page.get_by_label("Product").select_option(label="A one-off part…")
    press(page, "Copy a like part")
    page.get_by_role("button", name=re.compile("^pin")).click()
    fill(page, {"Name of the part": "long pin", "Minutes a piece": "0.1", "Further quantities to quote": "500 1,500"})
    page.locator("summary", has_text=re.compile(r"^More$")).click()
    page.get_by_label("Instructions for the floor").fill("Deburr both ends")
    press(page, "+ Add a line")
    second = page.get_by_role("region", name="Line 2")
    second.get_by_label("Product").select_option("frame")
    fill(second, {"Quantity": "1", "Due": MON})
    press(page, "Send enquiry")
    panel = page.get_by_role("complementary", name="Enquiry Q7")
    # 1,500 cost 60 + 1,500 x 4.1 = 6,210, and a quarter more is 5.175 a piece.
    expect(panel.get_by_role("row", name="1,500")).to_contain_text("7,770.005.18 a piece")
    expect(panel).to_contain_text("The customer asked for Mon 4 Jan, which cannot be promised.")
    expect(panel.get_by_role("link", name="PDF for the customer")).to_have_attribute(
        "href", re.compile(r"quote.pdf\?id=Q7$")
    )
    text = printed(api, "Q7")
    assert re.search(
        "Müller Präzision.*Завод Łódź.*Valid until 18 Jan 2027.*long pin.*faster 1 5 Jan 2027 5,000.00", text
    )
    press(panel, "Won")
    page.get_by_label("Q7-1: long pin").select_option(label="1,500 pieces by Mon 4 Jan for 7,770 EUR")
    page.get_by_label("Q7-2: frame").select_option(label="1 piece by Tue 5 Jan for 5,000 EUR (faster)")
    press(page, "Book the order")
    expect(panel.locator("header")).to_contain_text("Won")
    assert [terms(api, name) for name in ("Q7-1", "Q7-2")] == [(1500, 7770, f"{TUE}T00:00"), (1, 5000, f"{WED}T00:00")]
    traveller = api.request("GET", "documents/traveller.pdf", order="Q7-1").body
    assert "Deburr both ends" in pages_of(traveller)[0]
    assert [(one["name"], one["enquiry"]) for one in api.get("parts", q="long")["parts"]] == [("long pin", "Q7-1")]


def test_winning_says_what_has_changed_and_the_panel_follows_the_order(shop, api, page):
    api.enter("enquiry/received", enquiry("late", op("x", ("press", 120)), price=None, due=MON))
    api.enter("enquiry/received", enquiry("rival", op("x", ("press", 900)), due=MON), time=f"{MON} 08:01")
    page.goto(f"{shop.web}/#/enquiries?id=late")
    press(page, "Won")
    press(page, "Book the order")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("but it can for Tue 05 Jan.*since: rival"))
    # Fifteen hours and two do not both fit into what is left of Monday.
    expect(page.get_by_role("region", name="If the date is kept")).to_contain_text(
        re.compile("rivalMon 4 JanTue 5 Jan")
    )
    page.get_by_label("If there is no room").select_option("move-date")
    press(page, "Book the order")
    panel = page.get_by_role("complementary")
    expect(panel).to_contain_text(re.compile("Accepted.*150 EUR.*PromisedTue 5 Jan"))
    for path, data, words in [
        ("order/changed", {"price": 170, "due": f"{MON} 09:00"}, "Will be late.*170 EURwas 150 EUR.*was Tue 5 Jan"),
        ("order/cancelled", {}, "lateCancelled"),
    ]:
        api.enter(path, {"order": "late", **data})
        expect(panel).to_contain_text(re.compile(words))
    expect(page.get_by_role("row", name="Cancelled")).to_contain_text("late")


def test_a_quote_is_revised_and_lost_and_counts_in_the_hit_rate(shop, api, page):
    for name in ("H1", "H2"):
        api.enter("enquiry/received", pins(name, customer="Haggler", due=FRI))
    api.enter("quote/won", {"quote": "H2"})
    page.goto(f"{shop.web}/#/enquiries?show=quotes")
    page.get_by_label("Search quotes").fill("haggler")
    page.get_by_role("link", name="H1").click()
    press(page, "Revise")
    page.get_by_label("Own price a piece").fill("15")
    press(page, "Revise the quote")
    expect(page.get_by_role("alert")).to_contain_text("ask at least 16.01 EUR a piece")
    page.get_by_label("Own price a piece").fill("")
    fill(page, {"Markup on the cost (%)": "60"})
    press(page, "Revise the quote")
    expect(page.get_by_role("complementary")).to_contain_text(re.compile("revision 2.*256.00"))
    press(page, "Lost")
    page.get_by_label("Why").select_option("price")
    press(page, "Mark as lost")
    expect(page.get_by_role("region", name="Hit rate").locator("tbody tr")).to_have_text(
        [re.compile("20 to 29 %100 %.*25 %40.00 EUR"), re.compile("50 to 74 %0 %.*1 on price")]
    )


def test_a_rejection_is_overruled_or_answered_with_our_own_price(shop, api, page):
    for name in ("R1", "R2"):
        api.enter("enquiry/received", pins(name, price=100, due=FRI))
    assert "8 Jan 2027 20.00 200.00" in printed(api, "R1")
    page.goto(f"{shop.web}/#/enquiries?id=R1")
    press(page, "Accept after all")
    expect(page.get_by_role("dialog")).to_contain_text("It would lose about 60 EUR")
    press(page, "Accept it")
    expect(page.get_by_role("complementary")).to_contain_text("A manager overruled its rejection.")
    assert "8 Jan 2027 10.00 100.00" in printed(api, "R1")
    page.get_by_role("link", name="R2").click()
    press(page, "Quote our own price")
    press(page, "Won")
    press(page, "Book the order")
    expect(page.get_by_role("complementary", name="Enquiry R2")).to_contain_text(re.compile("Accepted.*Price200 EUR"))


def test_a_comma_among_quantities_is_read_as_it_was_meant_or_refused(shop, page):
    meant = {
        "500 1,500": [500, 1500],
        "500, 1500;20,000,": [500, 1500, 20000],
        "10,20,50": [10, 20, 50],
        "50,100,200": [50, 100, 200],
        "1,500": [1500],
        "1.500 2 000 3'000": [1500, 2000, 3000],
        "100,200": None,
        "500,1,500": None,
        "2.5": None,
        "0": None,
    }
    page.goto(shop.web)
    script = """async (texts) => {
        const { quantitiesIn } = await import("/static/selling/quantities.js");
        return texts.map((text) => { try { return quantitiesIn(text); } catch { return null; } });
    }"""
    assert page.evaluate(script, list(meant)) == list(meant.values())


def test_the_mes_is_quoted_and_hears_of_the_win(shop, api):
    with Mes(shop.mqtt) as mes:
        mes.send("enquiry/received", pins("M", due=FRI))
        assert [one["price"] for one in mes.expect("quote/issued", enquiry="M")["data"]["prices"]] == [200]
        until(lambda: api.request("GET", "quote", id="M").status == 200)
        api.enter("quote/won", {"quote": "M"})
        mes.expect("console/entered", data={"quote": "M"})
        assert mes.expect("quote/closed", quote="M")["data"]["orders"][0]["price"] == 200
    assert api.request("GET", "documents/quote.pdf", id="none").status == 404


def test_a_new_markup_prices_a_one_off_with_its_own_steps(shop, api, page):
    page.goto(f"{shop.web}/#/enquiries?show=quotes")
    page.get_by_role("link", name="Change the usual markup").click()
    press(page, "Change settings")
    fill(page, {"Markup on the cost (%)": "50"})
    press(page, "Save")
    expect(page.get_by_text("Saved, and in force.")).to_be_visible()
    page.get_by_role("link", name="Enquiries").click()
    press(page, "New enquiry")
    page.get_by_label("Product").select_option(label="A one-off part…")
    fill(page, {"Quantity": "4", "Name of the part": "lid", "Material a piece (EUR)": "5", "Setup (min)": "20"})
    page.get_by_role("textbox", name="Step 1").fill("bake")
    page.get_by_label("Done on").select_option("oven")
    press(page, "Send enquiry")
    expect(page.get_by_role("complementary").get_by_role("row", name="on 40")).to_contain_text("60.0015.00 a piece50 %")


def test_an_order_is_found_without_its_accents_and_its_earning_power_is_by_the_year(shop, api, page):
    sent = enquiry("accents", op("x", ("oven", 60)), customer="Łęcki & Müller", due=FRI)
    api.enter("enquiry/received", sent)
    for words in ("lecki muller", "ŁĘCKI"):
        assert [one["id"] for one in api.get("orders", q=words)["orders"]] == ["accents"]
    hourly = api.get("enquiry", id="accents")["earning_power_pct_per_hour"]
    page.goto(f"{shop.web}/#/enquiries")
    expect(page.get_by_role("row", name="accents")).to_contain_text(f"{8766 * hourly:,.0f}")
