"""The times and rates that a study takes from a plant."""

import json
from datetime import date, timedelta
from pathlib import Path

import pytest
import yaml

from earnshop import InputError
from earnshop._api.inputs import plant_of
from grinding_shop import GRINDING_SHOP

ASKED = ("--plant", "plant.yaml", "--enquiries", "asked.csv")
DAYS = [date(2026, 1, 1) + timedelta(days=n) for n in range(100)]


def write(grinder="cost_per_hour: 50", price=120):
    """Ten pins are asked for each day. That is 3,650 hours of grinding a year, and the grinder has about half."""
    Path("plant.yaml").write_text(GRINDING_SHOP.replace("cost_per_hour: 50", grinder))
    rows = [f"E{day},pin,10,{10 * price},{day}" for day in DAYS]
    Path("asked.csv").write_text("\n".join(["id,product,quantity,price,received", *rows]))


def draft(study, name, *flags):
    Path("draft.yaml").unlink(missing_ok=True)
    code, out, err = study(name, *ASKED, *flags, "--template", "draft.yaml")
    assert code == 0, err
    return yaml.safe_load(Path("draft.yaml").read_text()), out


@pytest.mark.parametrize("name", ["investment", "machines"])
def test_the_fixed_part_of_a_rate_changes_no_draft(study, name):
    write()
    plain, _ = draft(study, name)
    # At the whole rate, a pin would cost 138 and be left out as a loss.
    write("cost_per_hour: 130.1, fixed_cost_per_hour: 80.1")
    assert draft(study, name)[0] == plain


def test_a_costing_draft_does_not_count_the_fixed_part_twice(study):
    write("cost_per_hour: 62, fixed_cost_per_hour: 12")
    study("costing", "--plant", "plant.yaml", "--template", "costs.yaml")
    assert yaml.safe_load(Path("costs.yaml").read_text())["workcentres"][0]["base_rate"] == 50


def test_a_fixed_part_above_the_rate_is_refused(study):
    write("cost_per_hour: 50, fixed_cost_per_hour: 51")
    with pytest.raises(InputError, match=r"fixed_cost_per_hour: it is above `cost_per_hour`"):
        plant_of("plant.yaml")


@pytest.mark.parametrize(
    ("grinder", "warned"), [("cost_per_hour: 50", True), ("cost_per_hour: 50, fixed_cost_per_hour: 1", False)]
)
def test_an_answer_that_depends_on_what_the_rates_hold_says_so(study, grinder, warned):
    # A twin would grind 1,775 hours a year, and needs about 20,000 a year to pay. A pin earns 4, or 23 if the rate
    # holds depreciation of 10,000 over 522 hours.
    write(grinder, price=62)
    out = " ".join(study("investment", *ASKED, "--another", "grinder")[1].split())
    assert "Change nothing" in out
    assert ("the answer may be instead: buy another grinder in year 1" in out) == warned


def test_drafts_use_learned_times(study):
    write()
    rows = [f"O{day},grinder,pin,10,{day} 16:00,900" for day in DAYS]
    Path("done.csv").write_text("\n".join(["order,workstation,product,quantity,end,minutes", *rows]))
    for flags, minutes, words in (((), 60, "none have been learned"), (("--history", "done.csv"), 90, "for grinder")):
        data, out = draft(study, "investment", *flags)
        ground = [one for one in data["parts"][0]["routings"][0]["operations"] if "grinder" in one["machine"]]
        [option] = draft(study, "machines", *flags)[0]["products"][0]["steps"][1]["options"]
        found = [one["setup_min"] / 10 + one["min_per_piece"] for one in (*ground, option)]
        assert found == pytest.approx([minutes] * 3, rel=0.02) and words in out


def test_a_drafts_time_is_the_mean_over_all_the_enquiries_and_counts_each_load(study):
    oven = {"id": "oven", "asset": 1, "cost_per_hour": 1, "load_capacity": 10}
    operations = [{"id": "bake", "options": [{"workstation": "oven", "setup_min": 60}]}]
    product = {"id": "pin", "jobs": [{"id": "pin", "routings": [{"id": "r", "operations": operations}]}]}
    Path("plant.yaml").write_text(json.dumps({"id": "p", "workstations": [oven], "products": [product]}))
    Path("asked.csv").write_text("id,product,quantity,price\nA,pin,1,99\nB,pin,39,99")
    [option] = draft(study, "machines", "--days", "30")[0]["products"][0]["steps"][0]["options"]
    assert 2 * option["setup_min"] + 40 * option["min_per_piece"] == (1 + 4) * 60
