"""What a planner reads: plain words, notices that go, and a chart whose width goes to the work."""

import ast
import json
import re

import pytest
from playwright.sync_api import expect

from callers import Caller
from earnshop_models.protocol.messages import INBOUND
from servers import ROOT, Serving
from shops import MON, enquiry, op, plant, station, weekdays


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("legibility")
    stations = [station(name, calendar="day") for name in "ab"]
    document = plant(*stations, calendars=[weekdays("day", "08:00-16:00")], control={"time_limit_s": 0.05})
    (folder / "plant.json").write_text(json.dumps(document))
    with Serving(folder / "plant.json", folder, "--clock", "events") as serving:
        api = Caller(serving.web)
        api.enter("clock/ticked", {}, time=f"{MON} 08:00")
        # Names with the same last digit, and more of them than there are colours. They take 93 % of the week.
        for number in range(12):
            assert api.enter("enquiry/received", enquiry(f"E{number}0", op("x", ("a", 186)))).status == 200
        yield serving


def test_no_refusal_names_a_message_or_a_field_as_a_program_does(shop, page):
    sources = (ROOT / "models/earnshop_models/control").rglob("*.py")
    texts = [
        node.value
        for tree in (ast.parse(path.read_text()) for path in sources)
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and not node.value.endswith((".", "\n    "))
    ]
    wire = re.compile("|".join([*INBOUND, r"^data\.\w+: "]))
    texts = [text for text in texts if wire.search(text)] + [f"send {path}" for path in INBOUND]
    known = ["data.verdict: K7 cannot be accepted.", "data.id: K7/bush~2/turn is open; send order/changed"]
    page.goto(shop.web)
    said = page.evaluate("async (texts) => texts.map((await import('/static/words.js')).plainly)", known + texts)
    assert said[:2] == ["K7 cannot be accepted.", "Number: K7/bush (lot 2)/turn is open; change the order"]
    assert len(texts) > 50
    assert [text for text in said if wire.search(text)] == []


def test_a_refusal_stays_on_its_page_and_a_busy_machine_is_not_called_free(shop, page):
    page.goto(f"{shop.web}/#/history?show=refused")
    expect(page.get_by_text("No message has been refused.")).to_be_visible()
    page.evaluate(
        """async () => {
          const { complain, enter } = await import("/static/api.js");
          await enter("order/released", { order: "E10" }, "").catch(complain);
        }"""
    )
    expect(page.locator(".notice.bad p")).to_have_text("'E10' is not on hold, so there is nothing to release")
    expect(page.get_by_role("row", name="E10")).to_contain_text("Release of an order")
    page.get_by_role("link", name="Overview").click()
    expect(page.get_by_role("region", name="Workstations").get_by_role("row").nth(1)).to_have_text(
        re.compile(r"^\s*a\s+93 %\s*37 h\s*$")
    )
    assert page.locator(".notice.bad").count() == 0


def test_the_chart_gives_its_width_to_the_shifts_and_neighbours_other_colours(shop, page):
    page.goto(f"{shop.web}/#/schedule")
    expect(page.locator("canvas[width]")).to_be_visible()
    found = page.evaluate(
        """async (chart) => {
          const { layOut } = await import("/static/gantt/layout.js"), first = layOut(chart, "workstation");
          const { timeline, now } = first, hours = (n) => timeline.between(now, now + n * 36e5) / 36e5;
          const next = layOut({ ...chart, operations: chart.operations.slice(1) }, "workstation", first);
          return {
            hours: [hours(8), hours(168), (timeline.after(now, 10.64 * 36e5) - now) / 36e5],
            colours: [first, next].map((layout) => layout.bars.map((bar) => bar.colour)),
          };
        }""",
        Caller(shop.web).get("schedule"),
    )
    # A week has 40 open hours and 128 shut ones, at a 25th of the width. Tuesday 10:00 lies 8 + 0.64 + 2 along.
    assert found["hours"] == pytest.approx([8, 45.12, 26])
    colours, later = found["colours"]
    assert (len(colours), later) == (12, colours[1:])
    assert all(map(str.__ne__, colours, colours[1:]))
