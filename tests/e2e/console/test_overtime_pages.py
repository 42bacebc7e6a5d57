"""Remedies and extra shifts, in the API and on the pages."""

import json

import pytest
from playwright.sync_api import expect

from callers import Caller
from servers import Serving
from shops import FRI, MON, TUE, enquiry, op, plant, station, weekdays


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("overtime")
    stations = [station(name, calendar="days", overtime_cost_per_hour=90) for name in ("saw", "mill")]
    stations.append(station("welding", calendar="days", skill="weld"))
    document = plant(
        *stations,
        calendars=[weekdays("days", "08:00-16:00", overtime={"mon-fri": "16:00-20:00"})],
        operators=[{"id": "ann", "skills": "weld", "calendar": "days"}],
        control={"time_limit_s": 0.2},
    )
    (folder / "plant.json").write_text(json.dumps(document))
    with Serving(folder / "plant.json", folder, "--clock", "events") as serving:
        assert Caller(serving.web).enter("clock/ticked", {}, time=f"{MON} 08:00").status == 200
        yield serving


def confirm(api, name, place, minutes, due):
    assert api.enter("order/confirmed", enquiry(name, op("x", (place, minutes)), due=due)).status == 200
    api.enter("clock/ticked", {})


def monday(api, workstation):
    chart = api.get("schedule")
    [lane] = [lane for lane in chart["lanes"] if lane["id"] == workstation]
    return [(start[11:16], end[11:16]) for start, end in chart["shifts"][lane["calendar"]] if start.startswith(MON)]


def test_a_planner_books_the_overtime_that_is_proposed_and_withdraws_it(shop, page):
    api = Caller(shop.web)
    confirm(api, "B", "saw", 240, f"{MON} 12:00")
    confirm(api, "A", "saw", 360, MON)
    page.goto(shop.web)
    remedies = page.get_by_role("group", name="Remedies for A")
    expect(remedies).to_contain_text("Work 2 h of overtime (saw, Mon 04 Jan 16:00-18:00). That costs 60.00 EUR")
    remedies.get_by_role("button", name="Book overtime").click()
    expect(remedies).to_have_count(0)
    assert (monday(api, "saw"), monday(api, "mill")) == ([("08:00", "18:00")], [("08:00", "16:00")])
    page.get_by_role("link", name="Schedule").click()
    page.get_by_role("row", name="Overtime for A").get_by_role("button", name="Withdraw").click()
    page.get_by_label("Find an order").fill("A")
    page.keyboard.press("Enter")
    expect(remedies).to_contain_text("Work 2 h of overtime")


def test_a_shift_is_applied_from_a_what_if_or_added_by_hand(shop, page):
    api = Caller(shop.web)
    confirm(api, "M", "mill", 600, FRI)
    page.goto(shop.web)
    page.get_by_role("link", name="Schedule").click()
    page.get_by_role("button", name="What if…").click()
    page.get_by_role("dialog").get_by_role("combobox").first.select_option("a workstation works extra shifts")
    page.get_by_role("dialog").get_by_role("combobox").nth(1).select_option("mill")
    for label, value in (("From", "16:00"), ("To", "19:00"), ("Last day", TUE)):
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_role("button", name="Try it").click()
    trial = page.get_by_role("region", name="What-if")
    expect(trial).to_contain_text("The margin falls by 60.00 EUR")
    trial.get_by_role("button", name="Apply").click()
    expect(page.get_by_role("row", name="16:00-19:00")).to_be_visible()
    assert api.bars("M")[0]["end"].startswith(f"{MON}T18:00")
    page.get_by_role("button", name="Add a shift").click()
    page.get_by_role("dialog").get_by_role("combobox").first.select_option("welding")
    page.get_by_label("From", exact=True).fill(f"{MON}T16:00")
    page.get_by_label("Until", exact=True).fill(f"{MON}T17:00")
    page.get_by_role("button", name="Add it").click()
    expect(page.get_by_role("row", name="welding, ann")).to_be_visible()
    assert monday(api, "welding") == [("08:00", "17:00")]
