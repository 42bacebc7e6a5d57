"""Editing the plant, and uploads with their previews, in Chromium. The shop and its exports are invented."""

import json
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from callers import Caller
from pages import choose_files, dialog, fill, press
from servers import Serving, until

LATHE = {"settings": [{"id": "speed", "values": [40, 80]}], "formulas": {"min_per_piece": "800 / speed"}}
PLANT = {
    "id": "shop",
    "timezone": "Europe/Berlin",
    "calendars": [{"id": "days", "weekly": {"mon-fri": "06:00-24:00"}, "closed": ["2090-12-24..2090-12-26"]}],
    "workstations": [
        {"id": "saw", "asset": 1000, "cost_per_hour": 30, "calendar": "days"},
        {"id": "lathe", "asset": 9000, "cost_per_hour": 60, "calendar": "days", **LATHE},
        {"id": "drill", "asset": 500, "cost_per_hour": 20},
    ],
    "products": [
        {
            "id": "pin",
            "steps": [
                {"id": "cut", "workstation": "saw", "min_per_piece": 1},
                {"id": "deburr", "workstation": "saw", "min_per_piece": 1},
            ],
        },
        {"id": "rod", "once": False, "steps": [{"id": "turn", "workstation": "lathe", "modelled": True}]},
    ],
    "simulation": {"noise": 0.3, "demand": [{"product": "rod"}]},
}


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    (folder / "plant.json").write_text(json.dumps(PLANT))
    with Serving(folder / "plant.json", folder, "--time-limit", "0.05") as serving:
        yield serving


@pytest.fixture
def api(shop):
    return Caller(shop.web)


def entry(plant, table, name):
    return next(one for one in plant[table] if one["id"] == name)


def save(page):
    press(page, "Save")
    expect(dialog(page)).to_be_hidden()


def test_an_edit_changes_only_what_was_typed_and_can_be_taken_back(page, shop, api):
    before = api.get("plant/file")
    page.goto(f"{shop.web}/#/plant")
    press(page, "Change lathe")
    dialog(page).get_by_text("More").click()
    fill(page, {"Name": "turning", "Cost an hour of overtime (EUR)": "20"})
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text(
        "Machine turning, cost an hour of overtime: it is below “Cost an hour (EUR)”"
    )
    fill(page, {"Cost an hour of overtime (EUR)": "80"})
    save(page)
    press(page, "Shifts")
    press(page, "Change days")
    press(page, "+ Add an extra shift")
    fill(page.get_by_role("group", name="Extra shifts"), {"Date": "2090-01-07", "From": "08:00", "To": "12:00"})
    press(page, "+ Add hours")
    fill(page.get_by_role("group", name="Possible overtime"), {"From": "04:00", "To": "06:00"})
    page.get_by_role("group", name="Possible overtime").get_by_label("Fri").uncheck()
    save(page)
    press(page, "Products")
    press(page, "Change rod")
    press(page, "+ A bought one")
    fill(
        page.get_by_role("region", name="Bought part"),
        {"Name of the part": "cap", "How many go into one": "2", "Material a piece (EUR)": "0.4"},
    )
    save(page)
    expected = json.loads(json.dumps(before).replace('"lathe"', '"turning"'))
    entry(expected, "workstations", "turning")["overtime_cost_per_hour"] = 80
    overtime = {day: ["04:00-06:00"] for day in ("mon", "tue", "wed", "thu")}
    expected["calendars"][0] |= {"extra": [{"date": "2090-01-07", "shifts": ["08:00-12:00"]}], "overtime": overtime}
    jobs = entry(expected, "products", "rod")["jobs"]
    jobs[:] = jobs[0] | {"after": ["cap"]}, {"id": "cap", "quantity_per": 2, "material_cost_per_piece": 0.4}
    assert api.get("plant/file") == expected

    press(page, "Machines")
    press(page, "Remove saw")
    press(page, "Remove")
    expect(page.get_by_role("alert")).to_contain_text("still used by product pin")
    press(page, "Close")
    press(page, "Versions")
    latest = api.get("status")["plant_version"]
    for version in (latest, latest - 1, latest - 2):
        press(page, f"Take back version {version}")
        press(page, "Take it back")
        expect(dialog(page)).to_be_hidden()
    assert {**api.get("plant/file"), "workstations": None} == {**before, "workstations": None}
    assert entry(api.get("plant/file"), "workstations", "lathe") == entry(before, "workstations", "lathe")


def test_tools_and_changeovers_by_attribute_are_entered_and_a_new_name_is_carried_through(page, shop, api):
    before = api.get("plant/file")
    page.goto(f"{shop.web}/#/plant?part=tools")
    press(page, "Add tool")
    fill(page, {"Name": "vice"})
    save(page)
    press(page, "Products")
    press(page, "Change rod")
    press(page, "More")
    fill(page, {"Tools that it needs": "vice"})
    dialog(page).locator("summary").click()
    press(page, "+ Add an attribute")
    fill(page, {"Attribute": "colour", "Value": "red"})
    save(page)
    press(page, "Machines")
    press(page, "Change lathe")
    dialog(page).locator("summary").click()
    press(page, "+ Add a changeover")
    fill(page, {"From": "pin", "Attribute": "colour", "To": "red", "Minutes": "25"})
    save(page)
    press(page, "Tools")
    press(page, "Change vice")
    fill(page, {"Name": "chuck"})
    save(page)
    plant = api.get("plant/file")
    [job] = entry(plant, "products", "rod")["jobs"]
    assert (job["attributes"], job["routings"][0]["operations"][0]["tools"]) == ({"colour": "red"}, ["chuck"])
    assert entry(plant, "workstations", "lathe")["changeovers"] == [
        {"from_family": "*", "to_family": "*", "attribute": "colour", "to_value": "red", "minutes": 25}
    ]
    assert api.request("PUT", "plant/file", before).status == 200


def test_a_stale_page_overwrites_nothing(page, shop, api):
    def elsewhere(**fields):
        entry(plant := api.get("plant/file"), "workstations", "drill").update(fields)
        assert api.request("PUT", "plant/file", plant).status == 200

    def get_in_between(route):
        elsewhere(asset=700)
        route.continue_()

    page.goto(f"{shop.web}/#/plant")
    press(page, "Change drill")
    fill(page, {"Cost an hour (EUR)": "25"})
    elsewhere(cost_per_hour=22)
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("someone has changed this meanwhile, and it is now 22")
    page.route("**/plant/file?wait=*", get_in_between, times=1)
    save(page)
    drill = entry(api.get("plant/file"), "workstations", "drill")
    assert (drill["cost_per_hour"], drill["asset"]) == (25, 700)


def test_a_column_is_given_its_meaning_once(page, shop, api):
    year = date.today().year + 2
    table = "Ref,Item,Qty,Ship Date,Need By,Clerk\n{0},pin,5,02/03/{1},04/03/{1},AB\n"
    changes = page.get_by_role("region", name="What would change")
    page.goto(f"{shop.web}/#/upload")
    choose_files(page, "File of enquiries", {"monday.csv": table.format("A1", year)})
    expect(page.get_by_role("alert")).to_contain_text("no column gives “Enquiry number”; choose the column")
    expect(page.get_by_role("alert")).to_contain_text("'Ship Date' and 'Need By' could each be “Due date”")
    fill(page, {"Meaning of Ref": "id", "Meaning of Need By": "due", "Order of dates": "day-first"})
    expect(changes.get_by_role("row", name="A1")).to_contain_text(f"4 Mar {year}")
    expect(changes).to_contain_text("not used: Ship Date, Clerk")
    assert api.request("GET", "enquiry", id="A1").status == 404
    press(page, "Enter 1 enquiry")
    expect(page.get_by_role("link", name="A1")).to_be_visible()
    assert api.get("enquiry", id="A1")["enquiry"]["due"].startswith(f"{year}-03-05T00:00")
    page.get_by_role("link", name="Upload a spreadsheet").click()
    page.reload()
    choose_files(page, "File of enquiries", {"tuesday.csv": table.format("A2", year)})
    expect(page.get_by_text("read as you chose last time")).to_be_visible()
    expect(changes.get_by_role("row", name="A2")).to_contain_text(f"4 Mar {year}")
    other = api.form("previews/enquiries", file=("other.csv", b"id,product,quantity\nB1,pin,1\n")).json
    assert (other["remembered"], other["problems"], other["enquiries"][0]["id"]) == (False, [], "B1")


def test_open_orders_show_what_would_change_before_they_do(page, shop, api):
    first = api.form("uploads/orders", orders=("o.csv", b"id,product,quantity\nW1,pin,10\nW2,pin,10\nW3,pin,10\n"))
    assert [one["order"] for one in first.json["result"]["added"]] == ["W1", "W2", "W3"]
    taken = api.form("previews/enquiries", file=("e.csv", b"id,product,quantity\nW1,pin,1\nNEW,pin,1\n")).json
    assert [bool(one["refusal"]) for one in taken["enquiries"]] == [True, False]
    page.goto(f"{shop.web}/#/orders")
    page.get_by_role("link", name="Upload open orders").click()
    choose_files(page, "File of open orders", {"orders.csv": "Order,Item,Qty\nW1,pin,12\nW2,pim,10\nW4,pin,3\n"})
    expect(page.get_by_role("alert")).to_contain_text("orders.csv, row 3, column Item: unknown product 'pim'")
    choose_files(page, "File of open orders", {"orders.csv": "Order,Item,Qty\nW1,pin,12\nW2,pin,10\nW4,pin,3\n"})
    choose_files(page, "File of their progress", {"done.csv": "Order,Step,Good\nW2,cut,4\nW2,cut,6\n"})
    expect(page.get_by_role("alert")).to_contain_text("choose what several rows on one operation mean")
    fill(page, {"Several rows on one step": "add", "Open orders that it does not list": "imported"})
    changes = page.get_by_role("region", name="What would change")
    expect(changes).to_contain_text("1 added, 1 advanced, 1 changed, 1 closed")
    assert api.bars("W3") and not api.bars("W4")
    press(page, "Import and plan")
    until(lambda: api.bars("W4") and not api.bars("W3"))
    assert [bar["operation"] for bar in api.bars("W2") if bar["state"] == "planned"] == ["deburr"]
    assert api.get("order", id="W1")["quantity"] == 12
    table = "o.csv", b"id,product,quantity\nW1,pin,99\n"
    old = api.form("uploads/orders", orders=table, exported=f"{date.today() - timedelta(days=3)} 08:00").json
    assert ([one["order"] for one in old["result"]["refused"]], api.get("order", id="W1")["quantity"]) == (["W1"], 12)
    assert "lies in the future" in api.form("uploads/orders", orders=table, exported="2090-01-01 08:00").problem
    no_saw = PLANT | {"workstations": PLANT["workstations"][1:], "products": PLANT["products"][1:]}
    stranding = api.form("previews/plant", files=("plant.json", json.dumps(no_saw).encode()))
    assert (stranding.json["plant"], "order W1 needs workstation 'saw'" in stranding.problem) == (None, True)


def test_tables_change_the_plant_in_part_and_its_own_workbook_changes_nothing(page, shop, api):
    before = api.get("plant/file")
    page.goto(f"{shop.web}/#/upload?kind=plant")
    choose_files(page, "Workbooks or CSV files", {"plant.xlsx": api.request("GET", "plant/file.xlsx").body})
    expect(page.get_by_text("The plant has all that these tables say")).to_be_visible()
    press(page, "Remove plant.xlsx")
    routings = "Item,Operation,Machine,Run time\npin,cut,saw,90\npin,deburr,bench,30\n"
    choose_files(page, "Workbooks or CSV files", {"routings.csv": routings})
    fill(page, {"Unit of Run time": "seconds"})
    expect(page.get_by_role("row", name="step cut, on saw")).to_contain_text("Minutes a piece: 1 → 1.5")
    fill(page, {"Cost an hour (EUR)": "15"})
    page.keyboard.press("Tab")
    expect(page.get_by_role("row", name="Machine bench")).to_contain_text("Cost an hour (EUR): 15")
    press(page, "Change the plant")
    expect(page.get_by_role("button", name="Change bench")).to_be_visible()
    after = api.get("plant/file")
    assert (after["workstations"][:-1], after["products"][1:]) == (before["workstations"], before["products"][1:])
    steps = entry(after, "products", "pin")["jobs"][0]["routings"][0]["operations"]
    assert [step["options"] for step in steps] == [
        [{"workstation": "saw", "min_per_piece": 1.5}],
        [{"workstation": "bench", "min_per_piece": 0.5}],
    ]
