"""Short ways to write a plant give the long way's records, and faults at the user's own line."""

import jsonschema
import pytest
import yaml

import earnshop
from earnshop import _examples
from earnshop._api.inputs import plant_of
from earnshop._studies.live.plant_file import write_rates
from earnshop_models.domain.calendars import Calendar
from earnshop_models.files.loading import load_enquiries, load_plant
from earnshop_models.protocol.specification import documents
from reading import problems, save

SIMPLE = _examples.SIMPLE.read_text()


def test_the_simple_starter_is_short_and_means_what_it_says():
    plant = load_plant(_examples.SIMPLE)
    assert SIMPLE.count("\n") <= 25
    assert list(plant.stations) == ["saw", "lathe-1", "lathe-2"]
    assert list(plant.calendars[0].weekly) == ["mon", "tue", "wed", "thu", "fri"]
    assert len(plant.calendars[0].closed) == 1 + 8
    turn = [{"workstation": name, "setup_min": 30, "min_per_piece": 6} for name in ("lathe-1", "lathe-2")]
    cut = {"id": "cut", "options": [{"workstation": "saw", "setup_min": 10, "min_per_piece": 1}]}
    routing = {"id": "standard", "operations": [cut, {"id": "turn", "options": turn}]}
    assert plant.products[0].model_dump(mode="json", exclude_defaults=True) == {
        "id": "bush",
        "jobs": [{"id": "bush", "material_cost_per_piece": 3, "routings": [routing]}],
    }
    assert plant_of(plant.model_dump(mode="json")).model_dump() == plant.model_dump()


def test_the_published_schema_takes_the_shorthand_and_not_its_slips():
    schema = jsonschema.Draft202012Validator(documents()["schemas/plant.json"])
    schema.validate(yaml.safe_load(SIMPLE))
    for old, new in (("mon-fri", "weekdays"), ("steps:", "stops:"), ("workstation: saw", "machine: saw")):
        assert not schema.is_valid(yaml.safe_load(SIMPLE.replace(old, new)))


def test_fewer_days_go_before_more_and_a_range_may_pass_sunday():
    weekly = {"fri": "06:00-12:00", "Monday - Friday": "06:00-14:00", "sun,wed": "22:00-06:00"}
    shifts = {day: "".join(own) for day, own in Calendar(id="c", weekly=weekly).weekly.items()}
    assert shifts == dict.fromkeys(("mon", "tue", "thu"), "06:00-14:00") | {"fri": "06:00-12:00"} | dict.fromkeys(
        ("sun", "wed"), "22:00-06:00"
    )
    assert list(Calendar(id="c", weekly={"sat-mon": "06:00-14:00"}).weekly) == ["sat", "sun", "mon"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mon-fri", "mon-fry", "calendars[days].weekly.mon-fry: 'mon-fry' is no day"),
        ('"07:00-15:00"', '"7-15"', "calendars[days].weekly.mon-fri[0]: '7-15' is not a shift"),
        ("{mon-fri", '{mon-tue: "06:00-07:00", tue-wed', "calendars[days].weekly: tue is in both"),
        ("..2027-12-31", "..2027-01-02", "calendars[days].closed[1]: '2027-12-24..2027-01-02' ends before"),
        ("lathe, setup_min: 45", "lath, setup_min: 45", "products[axle].steps[turn].workstation: unknown workstation"),
        ("setup_min: 45", "setup_mn: 45", "products[axle].steps[turn].setup_mn: unknown field 'setup_mn'; did you"),
        ("min_per_piece: 15", "min_per_piece: long", "products[axle].steps[turn].min_per_piece: expected a number"),
        ("piece: 12", "piece: -1", "products[axle].material_cost_per_piece: should be"),
        ("cost_per_piece: 12", "cost_per_pice: 12", "products[axle].material_cost_per_pice: unknown field"),
        ("50, calendar: days", "50, calendar: dais", "workstations[lathe].calendar: unknown calendar 'dais'"),
        ("count: 2", "count: 0", "workstations[lathe].count: should be"),
    ],
)
def test_a_slip_is_one_fault_at_its_own_line(tmp_path, old, new, words):
    (tmp_path / "plant.yaml").write_text(SIMPLE.replace(old, new))
    [fault] = problems(load_plant, tmp_path / "plant.yaml").splitlines()
    assert f"line {SIMPLE[: SIMPLE.index(old)].count(chr(10)) + 1}, {words}" in fault


def test_a_one_off_part_has_steps_on_a_group(tmp_path):
    steps = "[{workstation: lathe, setup_min: 5}, {workstation: saw, setup_min: 5}, {workstation: lathe, setup_min: 5}]"
    (tmp_path / "e.yaml").write_text(f"id: A\nquantity: 2\nmaterial_cost_per_piece: 7\nsteps: {steps}")
    plant = load_plant(_examples.SIMPLE)
    [job] = load_enquiries(tmp_path / "e.yaml", plant)[0].jobs_in(plant)
    assert job.material_cost_per_piece == 7
    assert [(one.id, [option.place for option in one.options]) for one in job.routings[0].operations] == [
        ("lathe", ["lathe-1", "lathe-2"]),
        ("saw", ["saw"]),
        ("lathe 2", ["lathe-1", "lathe-2"]),
    ]


def test_a_machines_own_option_stands_beside_its_groups():
    data = yaml.safe_load(SIMPLE)
    options = [{"workstation": "lathe", "setup_min": 1}, {"workstation": "lathe-1", "setup_min": 9}]
    plant = plant_of(data | {"products": [{"id": "p", "steps": [{"id": "turn", "options": options}]}]})
    [operation] = plant.products[0].jobs[0].routings[0].operations
    assert {option.place: option.setup_min for option in operation.options} == {"lathe-1": 9, "lathe-2": 1}


def test_tables_have_the_shorthand_too(tmp_path):
    tables = {
        "plant": [["setting", "value"], ["id", "workshop"], ["timezone", "Europe/Berlin"]],
        "calendars": [["calendar", "day", "shifts"], ["days", "Mon-Fri", "07:00-15:00"]],
        "holidays": [["calendar", "date", "until"], ["days", "6.5.2027"], ["days", "24.12.2027", "31.12.2027"]],
        "workstations": [
            ["id", "asset", "cost_per_hour", "calendar", "count"],
            ["saw", 20000, 30, "days"],
            ["lathe", 120000, 50, "days", 2],
        ],
        "routings": [
            ["product", "operation", "workstation", "setup_min", "min_per_piece", "material_cost_per_piece"],
            ["bush", "cut", "saw", 10, 1, 3],
            ["bush", "turn", "lathe", 30, 6],
            ["axle", "cut", "saw", 10, 3, 12],
            ["axle", "turn", "lathe", 45, 15],
        ],
    }
    expected = load_plant(_examples.SIMPLE).model_dump()
    assert load_plant(save(tmp_path / "typed", tables)).model_dump() == expected
    assert load_plant(earnshop.init(tmp_path, format="csv", example="simple")[0]).model_dump() == expected


def test_a_least_split_is_a_column_of_step_lists_and_survives_a_workbook(tmp_path):
    tables = {
        "plant": [["setting", "value"], ["id", "workshop"], ["timezone", "Europe/Berlin"]],
        "workstations": [["id", "asset", "cost_per_hour", "count"], ["lathe", 120000, 50, 2]],
        "routings": [
            ["product", "operation", "workstation", "min_per_piece", "split_min_pieces"],
            ["bush", "turn", "lathe", 6, 25],
        ],
    }
    plant = load_plant(save(tmp_path / "typed", tables))
    assert plant.products[0].jobs[0].routings[0].operations[0].split_min_pieces == 25
    _examples.write_plant(file := _examples.plant_path(tmp_path, "xlsx"), "xlsx", plant, b"")
    assert load_plant(file).model_dump() == plant.model_dump()


def test_a_rate_is_written_once_for_counted_machines(tmp_path):
    (file := tmp_path / "plant.yaml").write_text(SIMPLE)
    at_61, at_62 = {"cost_per_hour": 61}, {"cost_per_hour": 62}
    assert "enter the rates by hand" in problems(write_rates, file, {"lathe-1": at_61, "lathe-2": at_62})
    write_rates(file, {"lathe-1": at_61, "lathe-2": at_61})
    assert file.read_text() == SIMPLE.replace("cost_per_hour: 50", "cost_per_hour: 61")


@pytest.mark.parametrize("layout", ["csv", "xlsx"])
def test_bills_of_material_and_stock_survive_the_tables(tmp_path, layout):
    parts = [
        {"id": "bushes", "product": "bush", "quantity_per": 4},
        {"id": "bar", "item": "steel", "item_per_piece": 0.5},
        {"id": "label", "material_cost_per_piece": 0},
        {"id": "seal", "material_lead_time_min": 2880, "quantity_per": 2},
    ]
    fit = {"id": "fit", "after": [part["id"] for part in parts], "steps": [{"workstation": "saw", "setup_min": 5}]}
    steel = {"id": "steel", "on_hand": 7.5, "receipts": [{"arrives": "2027-07-01 10:00", "quantity": 40}]}
    data = yaml.safe_load(SIMPLE)
    plant = plant_of(data | {"products": [*data["products"], {"id": "kit", "jobs": [*parts, fit]}], "items": [steel]})
    _examples.write_plant(file := _examples.plant_path(tmp_path, layout), layout, plant, b"")
    assert load_plant(file).model_dump() == plant.model_dump()


def test_a_users_own_list_of_items_is_left_alone(tmp_path):
    folder, _ = earnshop.init(tmp_path, format="csv", example="simple")
    (folder / "items.csv").write_text("id,shelf\nbolt,3")
    with pytest.warns(earnshop.InputWarning, match="items.csv: not used"):
        assert load_plant(folder).items == ()
