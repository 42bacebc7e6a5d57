"""A plant that hides prices from operators. Every route is walked, so a new one is tested as soon as it exists."""

import json
import re

import pypdfium2
import pytest
from playwright.sync_api import expect

from callers import Caller
from servers import Serving
from shops import MON, enquiry, op, plant, station

PASSWORDS = {"viewer": "look", "operator": "work", "planner": "plan"}
MONEY_WORDS = re.compile(r"(?<!sees_)price(?!s\b)|cost|margin|(?<!l)earn(ing|ed)|penalty|markup|asset", re.IGNORECASE)
# An hour at 7,319 for a price of 86,421 leaves 79,102.
AMOUNTS = re.compile(r"\b(7,?319|86,?421|79,?102)\b")
STEP = {"job": "j", "operation": "x"}


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prices")
    control = {"time_limit_s": 0.05, "operator_sees_prices": False}
    (folder / "plant.json").write_text(json.dumps(plant(station("a", cost_per_hour=7319), control=control)))
    with pytest.MonkeyPatch.context() as patch:
        for role, password in PASSWORDS.items():
            patch.setenv(f"EARNSHOP_{role.upper()}_PASSWORD", password)
        serving = Serving(folder / "plant.json", folder, "--clock", "events")
    with serving:
        planner = caller(serving, "planner")
        planner.enter("clock/ticked", {}, time=f"{MON} 08:00")
        for name in "ABC":
            reply = planner.enter("enquiry/received", order(name), {"Idempotency-Key": name})
            assert AMOUNTS.search(text_of(reply))
        planner.enter("operation/finished", STEP | {"order": "B", "minutes": 60})
        yield serving


def order(name):
    return enquiry(name, op("x", ("a", 60)), price=86421)


def caller(shop, role):
    return Caller(shop.web, role, PASSWORDS[role])


def text_of(reply):
    if reply.headers.get("content-type") == "application/pdf":
        return " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(reply.body))
    return reply.body.decode(errors="replace")


def fields_in(schema, components, seen):
    """Every field that an answer can have, also those that this shop leaves empty."""
    if isinstance(schema, dict):
        if (name := schema.get("$ref", "").rpartition("/")[2]) and name not in seen:
            seen.add(name)
            yield from fields_in(components[name], components, seen)
        yield from schema.get("properties", ())
    for part in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        yield from fields_in(part, components, seen)


def walk(shop, role):
    """Asks every route, and returns those that answer and those of them that show money."""
    document, answered, with_money = Caller(shop.web).get("/openapi.json"), set(), set()
    for path, method, route in ((p, m, r) for p, methods in document["paths"].items() for m, r in methods.items()):
        fields = set(fields_in(route["responses"], document["components"]["schemas"], set()))
        for name in "AB":
            address = path.replace("{id}", f"console-{name}").replace("{table}", "orders")
            reply = caller(shop, role).request(method.upper(), address, id=name, order=name, workstation="a")
            if reply.status != 403:
                answered.add(path)
                text = text_of(reply)
                names = [*fields, *re.findall(r'"(\w+)":|^earnshop_(\w+)', text, re.MULTILINE)]
                if AMOUNTS.search(text) or MONEY_WORDS.search(str(names)):
                    with_money.add(path)
    return answered, with_money


def test_no_route_shows_an_operator_money_though_many_show_it_to_a_viewer(shop):
    answered, with_money = walk(shop, "operator")
    assert with_money == set()
    assert {"/metrics", "/api/v1/dispatch", "/api/v1/outcomes/{id}", "/api/v1/events/operation/finished"} <= answered
    assert {f"/api/v1/{name}" for name in ("orders", "schedule", "outcomes/{id}")} <= walk(shop, "viewer")[1]


def test_the_answer_to_a_finish_has_no_cost_and_a_planners_key_opens_nothing(shop):
    operator = caller(shop, "operator")
    reply = operator.enter("operation/finished", STEP | {"order": "C", "minutes": 60})
    assert reply.answer("order/finished").keys() == {"order", "promised", "finished", "late", "good", "corrected"}
    reply = operator.enter("operation/paused", STEP | {"order": "A"}, {"Idempotency-Key": "A"})
    assert [one["path"] for one in reply.json["answers"]] == ["message/refused"]
    assert "has not been started" in reply.problem


def test_an_operator_gets_one_page_until_a_planner_shows_the_prices(shop, page):
    def sign_in(role):
        page.get_by_label("Role").select_option(role)
        page.get_by_label("Password").fill(PASSWORDS[role])
        page.keyboard.press("Enter")

    page.goto(f"{shop.web}/#/overview")
    sign_in("operator")
    expect(page.get_by_role("button", name="Start A")).to_be_visible()
    expect(page.get_by_role("navigation", name="Pages").get_by_role("link")).to_have_text(["Workstation"])
    page.get_by_role("button", name="Sign out").click()
    sign_in("planner")
    page.get_by_role("link", name="Accounts").click()
    for button, status in (("Show prices to operators", 200), ("Hide prices from operators", 403)):
        page.get_by_role("button", name=button).click()
        expect(page.get_by_role("button", name=button)).to_have_count(0)
        assert caller(shop, "operator").request("GET", "orders").status == status
        assert ("earnshop_margin_booked" in shop.get("/metrics")[1]) == (status == 200)
