import json
import os
import re
import subprocess
import sys

import pytest
from python_calamine import CalamineWorkbook

from audit import audit
from earnshop import Result, init
from earnshop_models.files.loading import load_enquiries, load_plant
from servers import earnshop


@pytest.fixture
def files(tmp_path):
    return init(tmp_path)


def test_init_check_and_plan_as_a_newcomer_runs_them(tmp_path):
    suggested = earnshop("init", "shop", cwd=tmp_path).stdout.split("earnshop ")[-1].split()
    assert earnshop("check", *suggested[1:], cwd=tmp_path).stdout.count("ok: ") == 2
    shown = earnshop(*suggested, "--time-limit", 0.3, cwd=tmp_path).stdout
    assert all(re.search(rf"^E\d +{verdict} ", shown, re.MULTILINE) for verdict in ("accept", "reject", "defer"))
    assert "exists already" in earnshop("init", "shop", cwd=tmp_path, code=2).stderr


def test_plan_prints_one_valid_result_and_writes_it_to_a_workbook(files, tmp_path):
    printed = earnshop("plan", *files, "--json", "--time-limit", 0.3, "--out", tmp_path / "plan.xlsx").stdout
    result, plant = Result.model_validate_json(printed), load_plant(files[0])
    audit(plant, load_enquiries(files[1], plant), result)
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\+0[12]:00", json.loads(printed)["operations"][0]["start"])
    rows = CalamineWorkbook.from_path(tmp_path / "plan.xlsx").get_sheet_by_name("operations").to_python()
    assert [row[0] for row in rows[1:]] == [row.order for row in result.operations]


@pytest.mark.parametrize(("name", "text"), [("plan.html", "=&lt;b&gt;[red]"), ("plan.csv", "'=<b>[red]")])
def test_users_text_stays_text(files, tmp_path, name, text):
    files[1].write_text("id,product,quantity,price\n=<b>[red],shaft,5,9000\n")
    assert "=<b>[red]" in earnshop("plan", *files, "--out", tmp_path / name).stdout
    assert text in (tmp_path / name).read_text()


def test_explain_shows_earning_power_down_to_the_operation(files):
    assert re.search(
        r"design +engineering +240 +280.00 ", earnshop("plan", *files, "--explain", "E1", "--time-limit", 0.1).stdout
    )


def test_flags_come_before_variables_and_variables_before_the_plant(files):
    environment = os.environ | {"EARNSHOP_POLICY": "ranked", "EARNSHOP_TIME_LIMIT": "0.1"}
    assert "(ranked)" in earnshop("plan", *files, env=environment).stdout
    assert "(first-come)" in earnshop("plan", *files, "--policy", "first-come", env=environment).stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("plan plant.yml enquiries.csv", "did you mean plant.yaml?"),
        ("plan enquiries.csv plant.yaml", "a plant needs several tables"),
        ("plan plant.yaml enquiries.csv --now soon", "--now: 'soon' is not a time"),
        ("plan plant.yaml enquiries.csv --out enquiries.csv", "would overwrite an input"),
        ("plan plant.yaml enquiries.csv --out plan.pdf", "end the name in"),
        ("simulate plant.yaml --mqtt http://127.0.0.1", "write mqtt://host:1883"),
        ("schedule enquiries.csv --format jsp", "line 1: expected only numbers"),
    ],
)
def test_bad_input_exits_with_2_and_the_remedy(files, tmp_path, arguments, words):
    done = earnshop(*arguments.split(), cwd=tmp_path, code=2)
    assert (words in done.stderr, done.stdout, "Traceback" in done.stderr) == (True, "", False)


@pytest.mark.parametrize(
    ("kind", "text", "objective", "first"),
    [
        ("jsp", "2 2\n0 3 1 2\n1 4 0 1\n", 6, {"job": 0, "operation": 0, "machine": 0, "start": 0, "end": 3}),
        ("fjsp", "2 2 1.5\n1 2 1 5 2 3\n1 1 1 2\n", 3, {"job": 0, "operation": 0, "machine": 2, "start": 0, "end": 3}),
        (
            "oas",
            "0,2,0,0\n0,5,9,0\n0,7,9,99\n0,9,10,99\n0,10,4,0\n0,1.5,1,0\n0,1,1,0\n0,0,3,0\n0,3,0,0\n0,0,0,0\n",
            8.5,
            {"job": 0, "operation": 0, "machine": 0, "start": 3, "end": 8},
        ),
    ],
)
def test_schedule_solves_each_public_format(tmp_path, kind, text, objective, first):
    (tmp_path / "instance.txt").write_text(text)
    answer = json.loads(earnshop("schedule", tmp_path / "instance.txt", "--format", kind, "--json").stdout)
    assert (answer["objective"], answer["operations"][0]) == (objective, first)


def test_help_loads_no_heavy_library():
    heavy = {"numba", "ortools", "pydantic", "numpy", "sklearn"}
    code = f"import sys, earnshop._cli; print(*{heavy} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
