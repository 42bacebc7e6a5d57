import itertools

import pytest

from earnshop import InputError, study_investment
from earnshop._studies.catalogue import INVESTMENT

# By year, part and routing.
TABLE_8 = {
    "both at once": {
        "1 1 4": 6000,
        "2 1 1": 52,
        "2 1 4": 6448,
        "1 2 4": 2578,
        "1 2 5": 1422,
        "2 2 4": 3698,
        "2 2 5": 802,
    },
    "one a year": {
        "1 1 2": 6000,
        "2 1 3": 2745,
        "2 1 4": 3755,
        "1 2 2": 1356,
        "1 2 3": 2644,
        "2 2 3": 744,
        "2 2 5": 3756,
    },
    "both later": {"1 1 1": 6000, "2 1 3": 2745, "2 1 4": 3755, "1 2 2": 4000, "2 2 3": 744, "2 2 5": 3756},
    "best": {"1 1 3": 6000, "2 1 1": 157, "2 1 3": 6343, "1 2 2": 780, "1 2 4": 3220, "2 2 1": 1671, "2 2 4": 2829},
}
# From the paper's equations, by a separate implementation. The paper prints 1.2 to 2.4 % more.
NPVS = {"both at once": 731_455, "one a year": 749_323, "both later": 602_280, "best": 793_737}
NO_SENSITIVITY = {"demand_factors": [], "discount_rates": []}


@pytest.fixture(scope="module")
def example():
    return study_investment()


@pytest.mark.parametrize("name", TABLE_8)
def test_table_8_is_reproduced(example, name):
    outcome = next((plan for plan in example.plans if plan.plan == name), example)
    made = {f"{row.year} {row.part[-1]} {row.routing[-1]}": round(row.quantity) for row in outcome.allocation}
    assert (made, round(outcome.npv), outcome.status) == (TABLE_8[name], NPVS[name], "optimal")
    assert sum(year.net / 1.05**year.year for year in outcome.cash_flow) == pytest.approx(outcome.npv)


def test_the_best_plan_is_the_papers(example):
    assert [(row.decision, row.year) for row in example.machines] == [("keep", None)] * 3 + [
        ("do not buy", None),
        ("buy", 1),
    ]


def test_sensitivity_plans_anew_and_also_holds_the_plan(example):
    rows = {(row.varied, row.value): row for row in example.sensitivity}
    assert rows["demand", 1.2].npv > rows["demand", 1.2].npv_if_held and "CNC1" in rows["demand", 1.2].decision
    held = sum(year.net / 1.25**year.year for year in example.cash_flow)
    assert rows["discount_rate", 0.25].npv_if_held == pytest.approx(held, rel=1e-4)


def test_no_fixed_plan_beats_the_optimum_and_one_equals_it():
    study = INVESTMENT.read(None).model_dump(exclude_unset=True) | NO_SENSITIVITY
    study["parts"][0]["demand"] = [8000, 11000]
    study["machines"][1]["salvage"] = study["machines"][2]["salvage"] = None
    study["plans"] = [
        {
            "id": str(years),
            "changes": [{"machine": m, "year": y} for m, y in zip(("M1", "CNC1", "CNC2"), years, strict=True) if y],
        }
        for years in itertools.product((0, 1, 2), repeat=3)
    ]
    result = study_investment(study)
    assert result.npv == pytest.approx(max(plan.npv for plan in result.plans if plan.npv is not None))
    assert any(plan.status == "infeasible" for plan in result.plans)


def press(demand=100, optional=False, **settings):
    routing = {"id": "pressed", "material_cost": 2, "operations": [{"machine": "press", "min_per_piece": 60}]}
    return {
        "years": 3,
        "discount_rate": 0.1,
        "tax_rate": 0.5,
        "machines": [{"id": "press", "hours": 100, "price": 1000, "depreciation": 0.4}],
        "parts": [{"id": "lid", "price": 22, "demand": demand, "optional": optional, "routings": [routing]}],
        **NO_SENSITIVITY,
        **settings,
    }


def test_depreciation_stops_at_the_price_and_only_lowers_the_tax():
    flows = study_investment(press()).cash_flow
    assert [(year.depreciation, year.tax, year.net) for year in flows] == [
        (400, 800, 200),
        (400, 800, 1200),
        (200, 900, 1100),
    ]


def test_paying_at_the_years_start_costs_a_years_interest():
    late, early = study_investment(press()), study_investment(press(capital_flows="year_start"))
    assert late.npv - early.npv == pytest.approx(1000 - 1000 / 1.1)


def test_an_infeasible_study_names_the_machine_and_year():
    result = study_investment(press(demand=[100, 130, 100]))
    assert (result.status, result.causes[0]) == (
        "infeasible",
        "Year 2: the demand needs 130 hours of press, which has 100.",
    )
    assert "which has none then" in result.plans[0].causes[0]


def test_optional_demand_is_declined_where_it_does_not_fit():
    allocation = study_investment(press(demand=[100, 130, 100], optional=True)).allocation
    assert [(row.routing, row.quantity) for row in allocation if row.year == 2] == [("pressed", 100), (None, 30)]


def test_a_step_overflows_to_its_subcontractor():
    study = press(demand=130)
    operations = study["parts"][0]["routings"][0]["operations"]
    operations[0]["step"] = "press"
    operations.append({"step": "press", "cost_per_piece": 15})
    assert [year.operating for year in study_investment(study).cash_flow] == [450, 450, 450]


def test_a_plan_cannot_sell_what_has_no_salvage():
    study = press(plans=[{"id": "sell", "changes": [{"machine": "press", "year": 1}]}])
    study["machines"][0]["book_value"] = 500
    with pytest.raises(InputError, match="'press' has no salvage"):
        study_investment(study)
