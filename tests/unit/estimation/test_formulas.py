import math
import operator

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import earnshop
from earnshop import InputError
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.domain.formulas import Formula
from earnshop_models.files.loading import load_plant
from earnshop_models.files.plant_tables import TABLES, plant_rows
from earnshop_models.files.writing import table_of, write_csv, write_workbook
from earnshop_models.studies.history import History
from histories import estimated, shop_with
from servers import ROOT
from shops import enquiry, job, op, plant, station

NAMES = {"x": 3.0, "y": -0.5}
SIGNS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
LEAVES = st.sampled_from(list(NAMES.items())) | st.integers(0, 20).map(lambda n: (str(n), float(n)))


def grown(parts):
    """Pairs of a formula's text and its value."""
    return st.one_of(
        st.builds(lambda a, s, b: (f"({a[0]} {s} {b[0]})", SIGNS[s](a[1], b[1])), parts, st.sampled_from("+-*"), parts),
        st.builds(lambda a, b: (f"({a[0]} / (1 + {b[0]} ^ 2))", a[1] / (1 + b[1] ** 2)), parts, parts),
        st.builds(lambda a, b: (f"max({a[0]}, -{b[0]})", max(a[1], -b[1])), parts, parts),
        st.builds(lambda a, b: (f"({a[0]} if {b[0]} > 1 else 2)", a[1] if b[1] > 1 else 2), parts, parts),
        st.builds(lambda a: (f"sqrt(abs({a[0]}))", math.sqrt(abs(a[1]))), parts),
    )


def value(text):
    return Formula(text).value(lambda name: np.float64(NAMES.get(name, 1)), lambda name: "steel")


@given(st.recursive(LEAVES, grown, max_leaves=10))
def test_a_formula_has_the_value_of_its_arithmetic(pair):
    assert value(pair[0]) == pytest.approx(pair[1])


@given(st.lists(st.sampled_from([*"x1()+-*/^,.[]<'_ ", "min", " if ", " else ", "==", "9e99", "\0"]), max_size=9))
def test_any_text_is_refused_with_a_remedy_or_has_a_value(words):
    try:
        assert isinstance(float(value("".join(words))), float)
    except ValueError as error:
        assert "use numbers" in str(error)


@pytest.mark.parametrize(
    "text", ["open('f')", "x.real", "[1]", "lambda: 1", "'a' * 3", "min(1)", "sqrt(x=1)", "1 < x < 2", "-" * 400 + "1"]
)
def test_only_arithmetic_is_a_formula(text):
    with pytest.raises(ValueError, match=r"use numbers|names of their own"):
        Formula(text)


def test_powers_bind_first_and_cannot_run_away():
    assert (value("2 * -x ^ 2"), value("x ^ 9 ^ 9"), value("3 if m == 'steel' else 4")) == (-18, math.inf, 3)


KNOWLEDGE = {
    "features": [{"id": "length", "default": 2.5}, {"id": "material", "kind": "category"}],
    "settings": [{"id": "feed", "values": [0.5, 1, 2], "unit": "mm"}],
    "formulas": {
        "setup_min": "10",
        "min_per_piece": "hard * length / feed",
        "hard": "-(-2) if material == 'steel' else 1",
    },
}


def test_formulas_take_the_options_features_before_the_enquirys():
    option = {"features": {"length": 30}}
    work = estimated(shop_with(**KNOWLEDGE), None, option, quantity=4, features={"material": "steel", "length": 1})
    assert (work.minutes, work.settings, work.basis.technique) == (130, {"feed": 2}, "analytical")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"formulas": {"min_per_piece": "lenght"}}, "formulas.min_per_piece: unknown name 'lenght'; did you mean"),
        ({"formulas": {"min_per_piece": "2 * material"}}, "'material' is no number"),
        ({"formulas": {"min_per_piece": "b", "b": "min_per_piece"}}, "formulas need each other"),
        ({"formulas": {"cost": "1"}}, "no formula gives a time"),
        ({"process": "turning", "formulas": {}}, "turning needs 'speed'"),
        ({"technique": "table"}, "`table` needs `measurements`"),
        ({"measurements": [{"minutes": 5}]}, "the setting 'feed' is missing"),
        ({"settings": [{"id": "feed", "values": [1], "default": 2}]}, "not among the values"),
    ],
)
def test_a_faulty_description_is_named(change, said):
    with pytest.raises(InputError, match=r"workstations\[a\]") as caught:
        shop_with(**KNOWLEDGE | change)
    assert said in str(caught.value)


@pytest.mark.parametrize(
    ("features", "said"),
    [
        ({"length": 3}, "needs the feature 'material'"),
        ({"length": "long"}, "expected a number"),
        ({"lenth": 1}, "mean"),
    ],
)
def test_missing_and_faulty_features_are_named(features, said):
    with pytest.raises(InputError, match=said):
        estimated(shop_with(**KNOWLEDGE), None, {"features": features})


def test_a_table_holds_for_its_product_and_is_scaled_and_interpolated():
    rows = [
        {"settings": {"feed": f}, "quantity": 10, "setup_min": 20, "minutes": m, "product": "p"}
        for f, m in ((1, 220), (3, 120))
    ]
    shop = shop_with(settings=[{"id": "feed", "values": [2, 4]}], measurements=rows)
    assert (estimated(shop, quantity=20).minutes, estimated(shop, quantity=20).settings) == (320, {"feed": 2})
    assert estimated(shop, None, {"setup_min": 7}, product="other").minutes == 7


@pytest.mark.parametrize("layout", ["plant.xlsx", "plant"])
def test_tables_hold_all_that_a_workstation_declares(tmp_path, layout):
    row = {"settings": {"feed": 0.5}, "features": {"material": "steel"}, "minutes": 5.5, "cost": 3}
    options = {"workstation": "a", "modelled": True}, {"workstation": "b", "features": {"any": 1}}
    shop = plant_of(
        plant(
            station("a", technique="analytical", measurements=[row], **KNOWLEDGE),
            "b",
            products=[{"id": "p", "jobs": [job("j", op("x", *options))]}],
            simulation={"true_formulas": {"a": {"hard": "3"}}},
        )
    )
    tables = {name: table_of(rows, TABLES[name]) for name, rows in plant_rows(shop).items()}
    if layout == "plant":
        (tmp_path / layout).mkdir()
        for name, table in tables.items():
            write_csv(tmp_path / layout / f"{name}.csv", table)
    else:
        write_workbook(tmp_path / layout, tables)
    assert load_plant(tmp_path / layout) == shop


def test_the_studies_get_a_formulas_time_at_the_usual_setting():
    shop = shop_with(**KNOWLEDGE)
    asked = enquiry("E", op("x", {"workstation": "a", "features": {"material": "steel"}}), quantity=4)
    [demand] = (past := History(shop, enquiries_of([asked], shop), (), 10)).demand(past.enquiries)
    [option] = demand.jobs[0].routings[0].operations[0].options
    assert (option.setup_min, option.min_per_piece) == (10, 5)


def test_the_plant_in_the_manual_runs_faster_for_a_higher_price(tmp_path):
    (path := tmp_path / "plant.yaml").write_text(
        (ROOT / "docs/learning.md").read_text().split("```yaml")[1].split("```")[0]
    )
    asked = [{"id": price, "product": "rail", "quantity": 20, "price": price} for price in (290, 3000)]
    result = earnshop.plan(path, asked, time_limit=0.05)
    assert {row.order: row.settings["feed"] for row in result.operations} == {"290": 200, "3000": 300}
