"""The studies through the command: what they read, print and write."""

import json
import re
from pathlib import Path

import pytest

import earnshop
from earnshop import InputError
from earnshop._studies.catalogue import KINDS
from earnshop_models.files.tables import read_sheets
from earnshop_models.files.writing import write_csv
from earnshop_models.studies.workbooks import study_tables

KEYS = {
    "costing": {"profit", "periods"},
    "machines": {"status", "cost", "gap", "assignments"},
    "flexibility": {"results"},
    "investment": {"npv", "machines", "allocation"},
    "layout": {"ranking", "weights", "consistency_ratio"},
}


@pytest.mark.parametrize("name", KINDS)
def test_an_example_prints_its_result_keys_and_writes_a_page(study, name):
    code, out, _ = study(name, "--example", "--json", "--out", "report.html")
    page = Path("report.html").read_text()
    assert (code, KEYS[name] <= json.loads(out).keys()) == (0, True)
    assert "<svg" in page and "<table" in page and not re.search(r"https?:|<script|\bnan\b", page)


@pytest.mark.parametrize("name", KINDS)
def test_an_example_prints_the_answer_that_its_workbook_has(study, name):
    code, out, _ = study(name, "--example", "--out", "report.xlsx")
    sheets = read_sheets(Path("report.xlsx"))
    assert (code, sheets["summary"].rows[2][0] in out, len(sheets) > 3) == (0, True, True)


@pytest.mark.parametrize("suffix", ["yaml", "json", "xlsx"])
@pytest.mark.parametrize("name", KINDS)
def test_a_template_reads_back_as_the_example_and_is_never_overwritten(study, name, suffix):
    assert study(name, "--template", f"mine.{suffix}")[0] == 0
    assert KINDS[name].read(f"mine.{suffix}").model_dump() == KINDS[name].read(None).model_dump()
    with pytest.raises(InputError, match="exists already"):
        earnshop.study_template(name, f"mine.{suffix}")


def test_a_generated_study_is_the_same_from_its_file(study):
    size = ("--generate", "8x2x3", "--cv", "0.4", "--imbalance", "0.5", "--seed", "4")
    study("machines", *size, "--template", "generated.yaml")
    direct = study("machines", *size, "--json")[1]
    assert direct == study("machines", "generated.yaml", "--json")[1] and len(json.loads(direct)["assignments"]) == 16


@pytest.mark.parametrize("name", ["costing", "machines", "flexibility", "investment"])
def test_an_infeasible_study_is_an_answer_with_its_cause(study, name):
    text = KINDS[name].example.read_text()
    Path("tight.yaml").write_text(
        re.sub(r"(capacity|capacity_hours|hours_per_week|id: \w+, hours): \d+", r"\1: 5", text)
    )
    code, out, _ = study(name, "tight.yaml", "--out", "report.html")
    assert (code, "Infeasible" in out, 'class="warning"' in Path("report.html").read_text()) == (0, True, True)


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ("layout", "give FILE or --example"),
        ("layout mine.yaml --example", "keep one"),
        ("layout missing.yaml", "no such file"),
        ("layout --example --out report.pdf", "end the name in .html"),
        ("layout mine.json --out mine.json", "would overwrite an input"),
        ("costing mine.json", "unknown field 'judgements'"),
        ("costing --example --time-limit 0", "give seconds above 0"),
        ("costing --example --gap nan", "give a share from 0 to 1"),
        ("machines --generate many", "as 100x10x4"),
        ("machines --example --cv 2", "no effect without --generate"),
        ("flexibility --example --draws 1", "draws: should be greater than or equal to 2"),
    ],
)
def test_bad_arguments_name_the_remedy(study, arguments, fault):
    earnshop.study_template("layout", "mine.json")
    code, out, err = study(*arguments.split())
    assert (code, out) == (2, "") and fault in err


def test_a_fault_in_yaml_names_its_line(study):
    lines = KINDS["investment"].example.read_text().split("\n")
    number = next(n for n, line in enumerate(lines) if "{machine: M2, setup_min" in line)
    lines[number] = lines[number].replace("M2", "M22")
    Path("mine.yaml").write_text("\n".join(lines))
    err = study("investment", "mine.yaml")[2]
    assert f"mine.yaml, line {number + 1}" in err and "unknown machine 'M22'; did you mean 'M2'?" in err


@pytest.mark.parametrize(
    ("table", "change", "fault"),
    [
        (
            "operations",
            {"routing": "R22"},
            "operations.csv, row 2, column routing: unknown routing 'R22'; did you mean 'R2'?",
        ),
        ("operations", {"setup_min": "long"}, "operations.csv, row 2, column setup_min: expected a number"),
        ("parts", {"demand_1": None}, "parts.csv, row 2, column demand_1: empty, though a later one is filled"),
        (
            "study",
            {"setting": "yeers"},
            "study.csv, row 2, column setting: unknown setting 'yeers'; did you mean 'years'?",
        ),
    ],
)
def test_a_fault_in_a_table_names_its_row_and_column(study, table, change, fault):
    tables = study_tables(KINDS["investment"].read(None))
    tables[table].rows[0].update(change)
    Path("mine").mkdir()
    for name, rows in tables.items():
        write_csv(Path(f"mine/{name}.csv"), rows)
    assert fault in study("investment", "mine")[2]


def test_a_users_text_stays_text(study):
    name = '=1+1<script>"[bold]'
    Path("mine.yaml").write_text(re.sub(r"\bprocess\b", json.dumps(name), KINDS["layout"].example.read_text()))
    assert name in study("layout", "mine.yaml", "--out", "report.html")[1]
    assert "<script>" not in Path("report.html").read_text()
    earnshop.study_layout("mine.yaml", out="report.xlsx")
    assert read_sheets(Path("report.xlsx"))["ranking"].rows[1][0] == name
