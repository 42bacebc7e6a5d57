from pytest import approx

import earnshop
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.economics.power import earning_power
from earnshop_models.economics.scoring import estimate
from earnshop_models.estimation.models import Models
from shops import MON, Shop, enquiry, job, op, plant, station

SHOP = plant(station("a", asset=100_000), station("b", asset=50_000, cost_per_hour=30))
# Work of 120 and 30 with material of 50 in one job, and work of 60 in the other: 260 in all, sold at twice that.
ORDER = enquiry(
    "E",
    job("rod", op("turn", ("a", 120)), op("drill", ("b", 60)), material_cost_per_piece=50),
    job("fit", op("fit", ("b", 120)), after=["rod"]),
    price=520,
)


def test_the_price_is_spread_over_operations_by_cost():
    [quote] = Shop(SHOP).ask(ORDER).said("quote/issued")
    assert [(o.cost, o.price) for job in quote.jobs for o in job.operations] == [(160, 320), (40, 80), (60, 120)]


def test_earning_power_of_operation_job_and_order():
    [quote] = Shop(SHOP).ask(ORDER).said("quote/issued")
    assert quote.jobs[0].operations[0].earning_power_pct_per_hour == approx(100 * 160 / 200_000)
    assert quote.jobs[0].earning_power_pct_per_hour == approx(100 * 200 / 250_000)
    assert quote.earning_power_pct_per_hour == approx(100 * 260 / 350_000)


def test_the_plants_earning_power_counts_all_assets_for_the_whole_period():
    result = earnshop.plan(SHOP, [ORDER], now=f"{MON} 08:00")
    assert result.totals.earning_power_pct_per_hour == approx(100 * 260 / (150_000 * 5))
    assert result.decisions[0].earning_power_pct_per_hour == approx(100 * 260 / 350_000)


def test_the_papers_best_welding_rate_gives_its_table_6():
    assert earning_power(150 - 99.275, 1875 * 247_236 / 60) == approx(0.039392, abs=1e-6)


def test_work_that_is_all_bought_has_no_earning_power_and_is_taken():
    bought = enquiry("E", op("x", {"subcontractor": "acme", "cost_per_piece": 5, "lead_time_min": 60}), price=9)
    [decision] = Shop(SHOP).ask(bought).said("enquiry/decided")
    assert (decision.verdict, decision.margin, decision.earning_power_pct_per_hour) == ("accept", 4, None)


def test_the_best_earning_power_may_lie_on_a_dearer_workstation():
    dear = plant_of(plant(station("a", asset=100_000), station("b", asset=10_000, cost_per_hour=90)))
    [order] = enquiries_of([enquiry("E", op("x", ("a", 60), ("b", 60)), price=1000)], dear)
    scored = estimate(dear, order, Models())
    assert (scored.earning_power, scored.best_earning_power) == approx((0.94, 9.1))
