"""Trials of settings, from the planner's page to the tablet and back into the models."""

import json

from playwright.sync_api import expect

from callers import Caller
from servers import Serving, until
from shops import FRI, MON, job, op, plant, station

FEED = {"id": "feed", "unit": "mm/min", "values": [100, 150, 200], "default": 100}
RAIL = {"id": "rail", "jobs": [job("j", op("mill", ("mill", 0, 6)))]}


def test_a_trial_is_suggested_marked_on_the_tablet_and_learned_from(tmp_path, page):
    control = {"time_limit_s": 0.05, "explore": 1}
    (tmp_path / "plant.json").write_text(
        json.dumps(plant(station("mill", settings=[FEED]), products=[RAIL], control=control))
    )
    with Serving(tmp_path / "plant.json", tmp_path, "--clock", "events") as shop:
        api = Caller(shop.web)
        api.enter("clock/ticked", {}, time=f"{MON} 08:00")

        def ask(name):
            api.enter("enquiry/received", {"id": name, "product": "rail", "quantity": 10, "price": 400, "due": FRI})

        def finish(name, minutes):
            names = {"order": name, "job": "j", "operation": "mill"}
            api.enter("operation/started", names | {"workstation": "mill"})
            api.enter("operation/finished", names | {"minutes": minutes})

        def suggested():
            return [(one["instead_of"], one["value"]) for one in api.get("models")["trials"]]

        assert suggested() == [(100, 150)]
        for name in "ABC":
            ask(name)
            finish(name, 60)
        until(lambda: api.get("models")["workstations"][0]["version"])
        ask("D")
        page.goto(f"{shop.web}/#/workstation?id=mill")
        card = page.get_by_role("listitem").filter(has_text="These settings are a trial")
        expect(card).to_contain_text("150 mm/min")
        finish("D", 42)
        ask("E")
        finish("E", 42)
        until(lambda: suggested() == [(150, 200)])
        page.goto(f"{shop.web}/#/models")
        expect(page.get_by_role("row").filter(has_text="feed 200")).to_contain_text("from 100, was a gain")
        expect(page.get_by_text("Worth a trial: 200 mm/min")).to_be_visible()
