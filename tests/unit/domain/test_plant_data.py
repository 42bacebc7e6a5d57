"""A plant as plain data, what differs between two, and their merge."""

import json

import pytest

from earnshop._api.inputs import plant_of
from earnshop._api.stored_plant import write_out
from earnshop._examples import PLANT, SIMPLE, rod_and_plate
from earnshop_models.domain.plant_data import data_of, plant_in, summary
from earnshop_models.domain.plant_merging import merged
from shops import MON, job, op, plant, station, weekdays

TURNED = {"id": "pin", "jobs": [job("j", op("x", ("lathe", 10, 1), ("a", 5)))]}
CHANGEOVERS = [
    {"to_family": "pin", "minutes": 5},
    {"attribute": "Colour", "minutes": 20},
    {"attribute": "size", "from_value": "1.5", "to_value": "007", "minutes": 7},
]
RARE = plant(
    station("a", shares_setups=True, changeovers=CHANGEOVERS),
    station("lathe", count=2, skill="turn", operator_share=0.5),
    station("oven", load_capacity=40),
    operators=[{"id": "turner", "skills": ["turn"]}],
    calendars=[weekdays("days", "08:00-16:00")],
    tools=[{"id": "vice", "count": 2}, {"id": "jig 1,5"}],
    subcontractors=[
        {"id": "plater", "calendar": "days", "least_charge": 50, "transport_min": 30, "transport_cost": 12.5},
        {"id": "other"},
    ],
    control={"hold_back_days": 0},
    items=[{"id": "bar", "on_hand": 5, "receipts": [{"arrives": f"{MON} 08:00", "quantity": 3}]}],
    downtime=[{"id": "service", "workstation": "a", "start": MON, "end": MON}],
    products=[
        TURNED,
        {
            "id": "sign",
            "attributes": {"Colour": "red", "size": 1.5},
            "steps": [op("x", ("a", 5), tools=["vice", "jig 1,5"]), op("y", ("oven", 5), tools="jig 1,5")],
        },
        {
            "id": "007",
            "jobs": [{"id": "free", "material_cost_per_piece": 0}, job("no", op("x", ("a", 5)), after="free")],
        },
    ],
)


def data(*stations, **more):
    return data_of(plant_of(plant(*stations, **more)))


@pytest.mark.parametrize("source", [PLANT, SIMPLE, rod_and_plate.PLANT, RARE], ids=["pumps", "simple", "rod", "rare"])
def test_a_plant_reads_back_as_the_same(source, tmp_path):
    original = plant_of(source)
    sent = json.loads(json.dumps(data_of(original)))
    assert plant_in(sent).model_dump() == plant_of(sent).model_dump() == original.model_dump()
    for name in ("plant.yaml", "plant.json", "plant.xlsx"):
        write_out(sent, tmp_path / name)
        assert data_of(plant_of(tmp_path / name)) == sent


def test_a_machine_that_joins_a_group_gets_its_work():
    edited = data("a", station("lathe", count=2), products=[TURNED])
    edited["workstations"].append(station("new", group="lathe"))
    [operation] = plant_of(edited).products[0].jobs[0].routings[0].operations
    assert {option.place for option in operation.options} == {"lathe-1", "lathe-2", "new", "a"}


def test_machines_with_times_of_their_own_stay_apart():
    product = {"id": "pin", "jobs": [job("j", op("x", ("lathe-1", 10), ("lathe-2", 20)))]}
    [written] = data(station("lathe", count=2), products=[product])["products"]
    assert written == product


def test_a_summary_names_each_change():
    new = data(station("a", cost_per_hour=70.5), "c", control={"mode": "manual"})
    assert summary(data("a", "b"), new) == (
        "workstation b removed",
        "workstation a: cost_per_hour 60 -> 70.5",
        "workstation c added",
        "control: mode auto -> manual",
    )
    assert summary(data("a", "b"), data("b", "a")) == ("workstations in another order",)
    assert summary(data("a"), data("a", *map(str, range(25))))[-1] == "and 5 more"


def test_changes_in_different_places_are_both_kept():
    edited, current = data(station("a", cost_per_hour=70), "c"), data(station("a", asset=5), "b", "d")
    assert merged(data("a", "b"), edited, current) == (data(station("a", cost_per_hour=70, asset=5), "d", "c"), ())


def test_changes_in_one_place_are_named_and_the_edit_stands():
    edited, current = data(station("a", cost_per_hour=70)), data(station("a", cost_per_hour=80), station("b", asset=1))
    assert merged(data("a", "b"), edited, current) == (edited, ("workstations.a.cost_per_hour", "workstations.b"))
