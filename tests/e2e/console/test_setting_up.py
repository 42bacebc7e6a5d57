"""From an empty folder to the first quote, in Chromium. The shops are invented."""

import pytest
from playwright.sync_api import expect

from callers import Caller
from pages import choose_files, dialog, fill, press
from servers import Serving, earnshop, until

ROUTINGS = """Artikel;AG;Arbeitsgang;Arbeitsplatz;Rüstzeit (h);Stückzeit (min);Sachbearbeiter
Welle;10;Sägen;Säge;0,5;2;AB
Welle;20;Drehen;Drehbank;1;6;AB
"""
MACHINES = "Stroj,Sazba\nSäge,30\nDrehbank,60\n"
ORDERS = "Auftrag;Artikel;Menge;Liefertermin\nFA-1;Welle;20;31.01.2090\n"
PROGRESS = "Auftrag;Arbeitsgang;Gutmenge\nFA-1;Sägen;20\n"


def test_a_shop_is_typed_in_quotes_at_once_and_is_found_again(page, tmp_path):
    with Serving(None, tmp_path, "--time-limit", "0.05") as shop:
        api = Caller(shop.web)
        assert shop.web.startswith("http://127.0.0.1:")
        assert (api.request("GET", "status").status, shop.get("/readyz")[0]) == (409, 503)
        page.goto(shop.web)
        expect(page.get_by_label("Time zone")).to_have_value("Pacific/Auckland")
        fill(page, {"Name of the shop": "Kea Works", "Currency": "NZD"})
        press(page, "Start Earnshop")
        expect(page.get_by_role("alert")).to_have_text("Add at least one machine first.")
        press(page, "Change days")
        fill(dialog(page), {"From": "06:00", "To": "14:00"})
        press(page, "Save")
        press(page, "Add machine")
        fill(page, {"Name": "saw", "Cost an hour (NZD)": "30", "Value (NZD)": "20000"})
        press(page, "Save and add another")
        expect(page.get_by_label("Name", exact=True)).to_have_value("")
        fill(page, {"Name": "saw", "Cost an hour (NZD)": "60", "Value (NZD)": "90000"})
        press(page, "Save")
        expect(dialog(page).get_by_role("alert")).to_contain_text("Machine saw, name: machine 'saw' appears twice")
        fill(page, {"Name": "lathe", "How many alike": "2"})
        press(page, "Save")
        expect(page.get_by_role("row", name="lathe-2")).to_contain_text("90,000")
        page.reload()
        press(page, "Add product")
        fill(page, {"Name": "bush", "Material a piece (NZD)": "3"})
        press(page, "+ Add a step")
        for number, (name, place, setup, each) in enumerate(
            [("cut", "saw", "10", "1"), ("turn", "lathe", "30", "6")], 1
        ):
            step = page.get_by_role("group", name=f"Step {number}")
            fill(step, {f"Step {number}": name, "Done on": place, "Setup (min)": setup, "Minutes a piece": each})
        press(page, "Save")
        expect(page.get_by_role("row", name="bush")).to_contain_text("cut → turn")
        press(page, "Start Earnshop")
        page.get_by_role("link", name="go to the first quote").click()
        press(page, "New enquiry")
        fill(page, {"Enquiry number": "Q1", "Quantity": "20"})
        press(page, "Send enquiry")
        expect(page.get_by_role("complementary", name="Enquiry Q1")).to_contain_text("NZD")
        # Half an hour at 30, two and a half at 60, and 20 blanks at 3.
        assert api.get("enquiry", id="Q1")["quote"]["cost"] == pytest.approx(225)
        plant = api.get("plant/file")
        assert (plant["timezone"], plant["control"]["time_limit_s"]) == ("Pacific/Auckland", 0.05)
        assert plant["calendars"][0]["weekly"] == {day: ["06:00-14:00"] for day in ("mon", "tue", "wed", "thu", "fri")}
        plant["workstations"][0]["cost_per_hour"] = 35
        assert api.request("PUT", "plant/file", plant).status == 200
    with Serving(None, tmp_path) as again:
        found = Caller(again.web).get("plant/file")
        assert (found["id"], found["workstations"][0]["cost_per_hour"]) == ("Kea Works", 35)
    (tmp_path / "the data/plant.yaml").unlink()
    with Serving(None, tmp_path) as third:
        refused = Caller(third.web).request("POST", "setup", plant)
        assert (refused.status, "already holds a shop called 'Kea Works'" in refused.problem) == (422, True)


def test_a_shop_moves_in_from_its_exports_behind_a_password(page, tmp_path, monkeypatch):
    monkeypatch.setenv("EARNSHOP_PLANNER_PASSWORD", "plan")
    monkeypatch.setenv("EARNSHOP_VIEWER_PASSWORD", "view")

    def sign_in():
        page.get_by_label("Password").fill("plan")
        press(page, "Sign in")

    with Serving(None, tmp_path, "--time-limit", "0.05") as shop:
        api, nobody, viewer = Caller(shop.web, "planner", "plan"), Caller(shop.web), Caller(shop.web, "viewer", "view")
        for path in ("setup", "setup/check", "previews/plant", "mappings"):
            assert [one.request("POST", path, {}).status for one in (nobody, viewer)] == [401, 403], path
        assert api.request("POST", "setup", {}, {"Origin": "http://other.example"}).status == 403
        assert api.request("GET", "setup", headers={"Host": "other.example"}).status == 400
        page.goto(shop.web)
        sign_in()
        fill(page, {"Name of the shop": "Dreherei", "Time zone": "Europe/Berlin"})
        press(page, "Use my ERP's exports")
        files = {"plaene.csv": ROUTINGS, "stroje.csv": MACHINES, "offen.csv": ORDERS, "stand.csv": PROGRESS}
        choose_files(page, "Workbooks or CSV files", files)
        machines = page.get_by_role("group", name="stroje.csv")
        expect(machines).to_contain_text("Not used")
        machines.get_by_label("It holds").select_option("workstations")
        machines.get_by_label("Meaning of Stroj").select_option("id")
        machines.get_by_label("Meaning of Sazba").select_option("cost_per_hour")
        expect(page.get_by_role("row", name="Machine Drehbank")).to_contain_text("Cost an hour (EUR): 60")
        press(page, "Use these tables")
        expect(page.get_by_role("row", name="Drehbank").first).to_contain_text("assumed 100,000")
        press(page, "Start Earnshop")
        sign_in()
        expect(page.get_by_role("region", name="What would change")).to_contain_text("1 added")
        press(page, "Import and plan")
        [left] = until(lambda: [bar for bar in api.bars("FA-1") if bar["state"] == "planned"])
        assert (left["operation"], left["workstation"]) == ("Drehen", "Drehbank")
        later = api.form("previews/plant", files=("stroje-2.csv", MACHINES.replace("60", "65").encode())).json
        assert (later["remembered"], later["summary"]) == (True, ["workstation Drehbank: cost_per_hour 60 -> 65"])


@pytest.mark.parametrize(
    ("flags", "variables", "told"),
    [
        (["--host", "0.0.0.0"], {}, "needs a login"),
        ([], {"EARNSHOP_VIEWER_PASSWORD": "view"}, "set EARNSHOP_PLANNER_PASSWORD too"),
        (["--only", "planner"], {}, "name a plant, or set one up first"),
        (["--confidence", "2"], {}, "confidence"),
    ],
)
def test_a_set_up_that_could_not_end_well_does_not_begin(flags, variables, told, tmp_path, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert told in earnshop("serve", "--port", "0", *flags, code=2, cwd=tmp_path).stderr
    assert list(tmp_path.iterdir()) == []
