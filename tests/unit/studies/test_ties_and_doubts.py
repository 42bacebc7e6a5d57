"""Answers that tie, and inputs that are valid but probably not meant."""

import json
from pathlib import Path

import pytest
import xlsxwriter

import earnshop
from earnshop._studies.catalogue import KINDS
from earnshop_models.files.notes import InputWarning
from earnshop_models.files.tables import read_sheets


def said(study, name, data, *flags):
    Path("study.json").write_text(json.dumps(data))
    _, out, err = study(name, "study.json", *flags)
    return " ".join((out + err).split())


def cutting(*machines, on, demand=3000, **settings):
    """Panels that are bought in at 45, or cut for 30 on any of the machines `on`."""
    operations = [{"step": "cut", "machine": name, "min_per_piece": 20} for name in on]
    routings = [{"id": "bought", "material_cost": 45}, {"id": "cut", "material_cost": 30, "operations": operations}]
    part = {"id": "panel", "price": 50, "demand": demand, "routings": routings}
    return {"years": 2, "discount_rate": 0.1, "machines": machines, "parts": [part], **settings}


def laser(name, **fields):
    return {"id": name, "hours": 2000, "price": 60000, **fields}


@pytest.mark.parametrize("rate", [0, 0.1])
@pytest.mark.parametrize("on", [["own"], ["own", "spare"], ["spare", "own"]])
@pytest.mark.filterwarnings("ignore:No routing uses")
def test_a_machine_that_costs_nothing_and_adds_nothing_is_not_bought(on, rate):
    # With no depreciation, a machine that is bought in the last year is worth at the end just what is paid then.
    result = earnshop.study_investment(cutting(laser("spare"), laser("own", book_value=0), on=on, discount_rate=rate))
    assert {result.in_words(), *(row.decision for row in result.sensitivity)} == {"change nothing"}
    assert (result.status, result.ties) == ("optimal", ())


def test_a_machine_whose_sale_adds_nothing_is_kept():
    idle = laser("idle", book_value=5000, salvage=5000)
    data = cutting(idle, laser("own", book_value=0), on=["own"], discount_rate=0)
    assert earnshop.study_investment(data).in_words() == "change nothing"


def test_all_the_purchases_that_tie_are_named(study):
    like = [laser(name, depreciation=0.2) for name in "abc"]
    data = cutting(*like, laser("dear", depreciation=0.2, price=60001), on=["a", "b", "c", "dear"])
    result = earnshop.study_investment(data)
    assert sorted([result.in_words(), *result.ties]) == [f"buy {name} in year 1" for name in "abc"]
    assert f"These tie with it: {'; '.join(result.ties)}." in said(study, "investment", data)


def layouts(**costs_and_times):
    return {
        "alternatives": [{"id": name} for name in costs_and_times],
        "criteria": [{"id": name, "better": "lower", "weight": 1} for name in ("cost", "time")],
        "measurements": [
            {"criterion": criterion, "alternative": name, "value": value}
            for name, values in costs_and_times.items()
            for criterion, value in zip(("cost", "time"), values, strict=True)
        ],
    }


def test_all_the_layouts_that_tie_are_named(study):
    text = said(study, "layout", layouts(a=(1, 1), slow=(2, 2), b=(1, 1), c=(1, 1)))
    assert "Tied for first are a, b and c with 0.286, then slow with 0.143." in text
    assert "a, b and c tie for first place." in text and "would win" not in text
    text = said(study, "layout", layouts(a=(1, 2), b=(4, 1), c=(4, 1)))
    assert "First is a with 0.433, then b and c with 0.283." in text and "b and c would win" in text


@pytest.mark.parametrize(
    ("name", "setting", "words"),
    [
        ("machines", {"imbalance": 30}, "imbalance: 30 is read as 3,000 %. For 30 %, write 0.3"),
        ("investment", {"demand_factors": [0.9, 80]}, "demand_factors: 80 is read as 8,000 %"),
        ("investment", {"discount_rate": 1}, "discount_rate: 1 is read as 100 %"),
        ("flexibility", {"interest_rate": 1, "draws": 10}, "interest_rate: 1 is read as 100 %"),
    ],
)
def test_a_share_that_looks_like_a_percentage_gets_a_warning(study, name, setting, words):
    example = KINDS[name].read(None)
    small = cutting(laser("a"), on=["a"]) if name == "investment" else None
    data = (small or example.model_dump(mode="json", exclude_unset=True)) | setting
    assert example.doubts() == []
    assert said(study, name, data).count(words) == said(study, name, data, "--json").count(words) == 1
    with pytest.warns(InputWarning, match=words):
        getattr(earnshop, f"study_{name}")(data)


def test_a_flag_that_looks_like_a_percentage_gets_a_warning(study):
    assert "is read as 2,000 %" in study("machines", "--example", "--imbalance", "20")[1]


@pytest.mark.parametrize("suffix", ["xlsx", "yaml", "json"])
def test_an_empty_list_stays_empty_in_a_template(study, suffix):
    data = cutting(laser("a"), on=["a"], demand_factors=[], discount_rates=[0.2])
    said(study, "investment", data, "--template", f"mine.{suffix}")
    rows = json.loads(study("investment", f"mine.{suffix}", "--json")[1])["sensitivity"]
    assert [(row["varied"], row["value"]) for row in rows] == [("discount_rate", 0.1), ("discount_rate", 0.2)]


def test_a_blank_cell_empties_a_list_for_sensitivity_and_leaves_other_settings_at_their_default(study):
    study("investment", "--template", "mine.xlsx")
    typed = {"demand_factors": "", "discount_rates": "[]", "tax_rate": ""}
    with xlsxwriter.Workbook("edited.xlsx") as book:
        for name, sheet in read_sheets(Path("mine.xlsx")).items():
            page = book.add_worksheet(name)
            for number, row in enumerate(sheet.rows):
                page.write_row(number, 0, [row[0], typed[row[0]]] if row and row[0] in typed else row)
    edited = KINDS["investment"].read("edited.xlsx")
    assert (edited.demand_factors, edited.discount_rates, edited.tax_rate) == ((), (), (0,))


def test_no_workbook_is_left_that_would_read_back_as_another_study(study):
    data = layouts(a=(1, 2), b=(2, 1))
    data["criteria"].append({"id": "noise; dust", "weight": 1})
    text = said(study, "layout", data | {"leave_out": ["noise; dust"]}, "--template", "mine.xlsx")
    assert "a workbook cannot hold this study" in text and not Path("mine.xlsx").exists()
