"""Operators' shares, tools, loads, attributes and subcontractors' terms, as a planner types them into tables."""

import pytest

from earnshop._api.inputs import plant_of
from earnshop._api.moving_in import convert
from earnshop_models.files.loading import load_enquiries, load_plant
from earnshop_models.files.notes import listening
from reading import problems, save, workbook
from shops import plant, station

BARE = {"plant": "setting;value\nid;print", "workstations": "id;asset;cost_per_hour\npress;1000;60"}
TYPED = {
    "plant": "setting;value\nid;print\ncontrol.hold_back_days;1,5",
    "calendars": "calendar;day;shifts\ndays;mon-fri;08:00-16:00",
    "workstations": "id;asset;cost_per_hour;skill;Operator share;Load capacity;Shares setups\n"
    "press;1000;60;print;50 %;;yes\ndryer;1000;60;;;200;",
    "operators": "id;skills\nann;print",
    "changeovers": "workstation;attribute;From value;To value;minutes\npress;colour;;;20\npress;size;1,5;;7",
    "tools": "id;count\ndie;2\nclamp;",
    "subcontractors": "id;calendar;Least charge (EUR);transport_min;transport_cost\nbinder;days;80;60;12,5",
    "routings": "product;operation;workstation;setup_min;Tools;Colour;attribute.Size\n"
    "flyer;print;press;30;die, clamp;red;\nflyer;dry;dryer;60;;;1,5",
}
RULES = [{"attribute": name, "minutes": 5} for name in ("colour", "paper_size", "material")]
PRINT_SHOP = plant_of(
    plant(
        station("press", changeovers=RULES),
        tools=[{"id": "die"}, {"id": "clamp"}],
        products=[{"id": "flyer", "steps": [{"workstation": "press", "setup_min": 30}]}],
    )
)


def cells(text):
    return [line.split(";") for line in text.split("\n")]


def folder_of(folder, tables):
    return save(folder, {name: cells(text) for name, text in tables.items()}, delimiter=";")


def asked(folder, text):
    """The enquiries in a table, which leaves no column unused."""
    with listening() as notes:
        found = load_enquiries(folder_of(folder, {"enquiries": text}) / "enquiries.csv", PRINT_SHOP)
    assert notes == []
    return found


def test_every_rule_can_be_typed_into_the_plants_tables(tmp_path):
    shop = load_plant(folder_of(tmp_path, TYPED))
    press, dryer = shop.workstations
    assert (press.operator_share, press.shares_setups, dryer.load_capacity) == (0.5, True, 200)
    assert shop.changeover_tables["press"].attributes == {"colour": {("*", "*"): 20}, "size": {("1.5", "*"): 7}}
    assert [(tool.id, tool.count) for tool in shop.tools] == [("die", 2), ("clamp", 1)]
    assert list(shop.subcontractors[0].model_dump().values()) == ["binder", "days", 80, 60, 12.5]
    [job] = shop.products[0].jobs
    assert job.attributes == {"colour": "red", "size": 1.5}
    assert [operation.tools for operation in job.routings[0].operations] == [("die", "clamp"), ()]
    assert shop.control.hold_back_days == 1.5


@pytest.mark.parametrize(
    ("table", "old", "new", "fault"),
    [
        ("routings", "die,", "dye,", "row 2, column Tools: unknown tool 'dye'; did you mean 'die'? If it is a new"),
        ("routings", "60;;;", "60;;blue;", "row 3, column Colour: an earlier row gives red for 'flyer'"),
        ("routings", "Colour", "Color", "row 2, column Color: changeovers depend on 'colour'"),
        ("tools", ";2", ";0", "tools.csv, row 2, column count"),
        ("tools", "count", "Shelf", "unknown column 'Shelf'"),
        ("subcontractors", ";days;", ";dais;", "row 2, column calendar: unknown calendar 'dais'"),
        ("changeovers", ";size;", ";;", "row 3: `from_value` and `to_value` need an `attribute`"),
    ],
)
def test_a_fault_names_its_cell(table, old, new, fault, tmp_path):
    assert fault in problems(load_plant, folder_of(tmp_path, TYPED | {table: TYPED[table].replace(old, new)}))


def test_a_planners_own_lists_of_tools_and_subcontractors_are_left_unread(tmp_path):
    own = {"tools": "id;count;Shelf\ndrill 8;4;B2", "subcontractors": "Name;Phone\nBinder Ltd;123"}
    with listening() as notes:
        shop = load_plant(folder_of(tmp_path, BARE | own))
    assert (shop.tools, shop.subcontractors) == ((), ())
    assert sum("not used, since its columns are not id" in text for text in notes) == 2


def test_terms_under_a_misspelt_name_are_not_dropped_in_silence(tmp_path):
    tables = BARE | {"subcontracters": "id;least_charge\nbinder;80"}
    with listening() as notes:
        load_plant(folder_of(tmp_path, tables))
    assert "did you mean 'subcontractors'? It is not used" in notes[0]


@pytest.mark.parametrize("title", ["Colour", "COLOUR", "feature.Colour", "attribute.Colour"])
def test_an_enquirys_column_may_be_named_after_an_attribute(title, tmp_path):
    [one] = asked(tmp_path, f"id;product;quantity;{title};Paper size;Material\nE1;flyer;5;Red;10,50;matt")
    assert one.features == {"colour": "Red", "paper_size": 10.5, "material": "matt"}


def test_a_column_that_nearly_names_an_attribute_is_a_fault(tmp_path):
    fault = problems(asked, tmp_path, "id;product;quantity;Color\nE1;flyer;5;red")
    assert "column Color: changeovers depend on 'colour'" in fault


def test_each_line_has_its_own_colour(tmp_path):
    [one] = asked(tmp_path, "id;line;product;quantity;Colour\nE1;1;flyer;5;red\nE1;2;flyer;5;blue")
    assert [line.features["colour"] for line in one.each_line()] == ["red", "blue"]


def test_a_one_off_part_has_tools_a_family_and_attributes(tmp_path):
    [one] = asked(
        tmp_path,
        "id;quantity;operation;workstation;setup_min;Fixture;Family;Colour;Material\n"
        "E1;5;front;press;30;die, clamp;card;red;\n;;back;press;30;;;red;matt",
    )
    assert (one.product, one.jobs[0].family, one.features) == (None, "card", {"colour": "red", "material": "matt"})
    assert [operation.tools for operation in one.jobs[0].routings[0].operations] == [("die", "clamp"), ()]


def test_the_jobs_of_a_one_off_part_may_differ_in_colour(tmp_path):
    table = "id;quantity;job;workstation;setup_min;{}\nE1;5;cover;press;30;red\n;;pages;press;30;black"
    [one] = asked(tmp_path, table.format("attribute.Colour"))
    assert ([job.attributes for job in one.jobs], one.features) == ([{"colour": "red"}, {"colour": "black"}], {})
    assert "call the column attribute.colour" in problems(asked, tmp_path, table.format("Colour"))


def test_a_sheet_of_routings_beside_the_enquiries_has_them_too(tmp_path):
    def fill(book):
        sheets = {
            "enquiries": "id;quantity\nE1;5",
            "routings": "product;workstation;setup_min;tools;Colour\nE1;press;9;die;red",
        }
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(cells(text)):
                sheet.write_row(number, 0, row)

    [job] = load_enquiries(workbook(tmp_path / "asked.xlsx", fill), PRINT_SHOP)[0].jobs
    assert (job.attributes, job.routings[0].operations[0].tools) == ({"colour": "red"}, ("die",))


def test_a_plant_from_exports_has_one_of_each_tool_and_says_so(tmp_path):
    exports = folder_of(
        tmp_path / "erp", {"routings": "Item;Work Center;Setup (min);Tool\npin;saw;5;vice\nrod;saw;5;vice"}
    )
    made = convert(tmp_path / "shop", exports, "yaml", {}, None)
    assert [(tool.id, tool.count) for tool in load_plant(made.file).tools] == [("vice", 1)]
    assert "one of each tool: vice" in made.assumptions
