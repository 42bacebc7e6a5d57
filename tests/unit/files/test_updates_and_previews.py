"""Exports that update a plant, and mappings that are remembered. The shop is invented."""

import pytest

from earnshop._api.inputs import plant_of
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant_data import data_of, differences
from earnshop_models.files.known_tables import recalled, to_remember
from earnshop_models.files.mappings import MappingFile, mapped_by
from earnshop_models.files.notes import listening
from earnshop_models.files.plant_updates import updated
from earnshop_models.files.previews import tables_of, tables_of_exports

STEPS = [
    {"id": "cut", "workstation": "saw", "setup_min": 10, "min_per_piece": 1, "wait_after_min": 30},
    {"id": "turn", "workstation": "lathe", "min_per_piece": 6},
]
PLANT = data_of(
    plant_of(
        {
            "id": "shop",
            "calendars": [{"id": "days", "weekly": {"mon-fri": "07:00-15:00"}, "closed": ["2027-05-06"]}],
            "workstations": [
                {"id": "saw", "asset": 20, "cost_per_hour": 30, "calendar": "days", "changeovers": [{"minutes": 5}]},
                {"id": "lathe", "count": 2, "asset": 90, "cost_per_hour": 50, "calendar": "days"},
            ],
            "items": [{"id": "ball", "on_hand": 10}],
            "products": [
                {"id": "pin", "steps": STEPS[:1]},
                {
                    "id": "axle",
                    "jobs": [
                        {"id": "ball", "item": "ball", "material_cost_per_piece": 2, "quantity_per": 2},
                        {"id": "body", "family": "steel", "after": ["ball"], "steps": STEPS},
                    ],
                },
            ],
        }
    )
)


def update(folder, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    with listening() as notes:
        found = updated(PLANT, folder, {})
    return data_of(found.plant), found.assumed, notes


def test_a_row_for_a_group_holds_for_its_machines_and_a_new_machine_has_its_gaps_named(tmp_path):
    table = "Machine,Hourly rate,count,shifts\nlathe,55,3,\nmill,,,\nsaw,,,mon-sat 06:00-14:00\n"
    plant, assumed, _ = update(tmp_path, machines=table)
    assert list(differences(PLANT, plant)) == [
        "calendar shifts-1 added",
        "workstation saw: calendar days -> shifts-1",
        "workstation lathe-1: cost_per_hour 50 -> 55",
        "workstation lathe-2: cost_per_hour 50 -> 55",
        "workstation lathe-3 added",
        "workstation mill added",
    ]
    assert assumed == {"cost_per_hour": ["mill"], "asset": ["mill"], "shifts": ["mill"]}
    assert (plant["calendars"][1]["closed"], plant["workstations"][-1]["calendar"]) == (["2027-05-06"], "days")


def test_routings_alone_keep_the_parts_and_all_else_that_they_do_not_mention(tmp_path):
    plant, _, _ = update(
        tmp_path, routings="Item,Operation,Machine,Cycle time (min)\naxle,cut,saw,2\naxle,turn,lathe,6\n"
    )
    cut = plant["products"][1]["jobs"][1]["routings"][0]["operations"][0]["options"][0]
    assert cut["min_per_piece"] == 2
    cut["min_per_piece"] = 1
    assert plant == PLANT


def test_a_bill_alone_replaces_the_parts_and_keeps_the_steps_and_known_costs(tmp_path):
    plant, _, notes = update(tmp_path, boms="Parent,Child,Qty Per\naxle,ball,4\naxle,pin,1\naxle,clip,2\n")
    ball, body, pin, clip = plant["products"][1]["jobs"]
    assert ball == PLANT["products"][1]["jobs"][0] | {"quantity_per": 4}
    assert body == PLANT["products"][1]["jobs"][1] | {"after": ["ball", "pin", "clip"]}
    assert (pin["product"], clip["material_cost_per_piece"]) == ("pin", 0)
    assert notes == ["nothing gives a cost for these bought parts, so they count as free: clip"]


def test_items_alone_change_stock_and_costs_and_those_that_nothing_takes_are_named(tmp_path):
    plant, _, notes = update(tmp_path, items="Item,Standard cost,Stock\nball,2.5,70\nnut,1,5\n")
    assert (plant["items"][0]["on_hand"], plant["products"][1]["jobs"][0]["material_cost_per_piece"]) == (70, 2.5)
    assert notes == ["items not used, since no product takes them: nut"]


@pytest.mark.parametrize(
    ("name", "text", "told"),
    [
        (
            "routings",
            "Item,Operation,Machine,Cycle time (min)\naxle,cut,saw,1\naxle,turn,lathe,-6\n",
            "row 3, column Cycle",
        ),
        ("machines", "Machine,Hourly rate\nsaw,30\nlathe,lots\n", "row 3, column Hourly rate"),
        ("machines", "Machine,Hourly rate,count\nlathe,50,9999999\n", "row 2, column count"),
        ("machines", "Machine,Hourly rate\nsaw,30\nsaw,40\n", "row 3, column Machine: workstation 'saw' appears twice"),
        ("machines", "Machine,shifts\nsaw,early\n", "row 2, column shifts"),
        ("items", "Item,Stock\nball,-1\n", "row 2, column Stock"),
        ("boms", "Parent,Child,Qty Per\naxle,ball,1\naxle,axle,1\n", "row 3"),
    ],
)
def test_a_fault_is_told_once_and_by_its_row_in_the_export(name, text, told, tmp_path):
    with pytest.raises(InputError) as refused:
        update(tmp_path, **{name: text})
    [problem] = refused.value.problems
    assert f"{name}.csv, {told}" in problem


@pytest.mark.parametrize(
    ("titles", "known"),
    [
        ("Kusy,Díl,Číslo,Pozn", True),
        ("Číslo,Díl,Kusy,Pozn,Tisk", True),
        ("Číslo,Díl,Pozn", False),
        ("Číslo,Díl,Kusy,A,B,C,D", False),
    ],
)
def test_a_table_is_known_again_by_most_of_its_titles_in_its_own_encoding(titles, known, tmp_path):
    columns = {"id": ["Číslo"], "product": ["Díl"], "quantity": ["Kusy"]}
    mapping = MappingFile.model_validate({"encoding": "cp1250", "orders": {"columns": columns}})
    (first := tmp_path / "first.csv").write_text("Číslo,Díl,Kusy,Pozn\n1,pin,2,x\n", "cp1250")
    (later := tmp_path / "later.csv").write_text(f"{titles}\n", "cp1250")
    with mapped_by(mapping):
        memory = list(to_remember(tables_of(first, "orders"), mapping, ["orders"]))
    assert recalled(memory, {"orders": [later]}) == (mapping if known else MappingFile())


def test_forgetting_what_a_table_holds_replaces_the_earlier_choice(tmp_path):
    (tmp_path / "list.csv").write_text("Stroj,Sazba\nsaw,30\n")
    chosen = MappingFile.model_validate({"workstations": {"file": "list.csv", "columns": {"id": "Stroj"}}})
    with mapped_by(chosen):
        [old] = to_remember(tables_of_exports(tmp_path), chosen, ["workstations"])
    [new] = to_remember(tables_of_exports(tmp_path), MappingFile(), ["workstations"])
    assert new.replaces(old) and recalled([new], {new.kind: [tmp_path / "list.csv"]}) == MappingFile()
