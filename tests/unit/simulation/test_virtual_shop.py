import random
from datetime import timedelta

import pytest

import earnshop
from audit import audit
from earnshop import _examples
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop._api.simulation import Scenario
from earnshop_models.domain.results import Decision
from earnshop_models.protocol import messages
from shops import FRI, MON, Shop, clock, enquiry, op, plant


@pytest.mark.long_run
def test_a_seed_repeats_a_run():
    first, again, other = (earnshop.simulate(_examples.PLANT, seed=seed, days=4, time_limit=0.01) for seed in (1, 1, 2))
    assert first == again != other
    assert first.simulated and first.operations


@pytest.mark.parametrize("policy", ["priced", "ranked", "first-come"])
def test_the_example_runs_exactly_under_each_policy(policy):
    rows = _examples.enquiry_rows(plant_of(_examples.PLANT).downtime[0].start.date() - timedelta(days=7))
    result = earnshop.simulate(_examples.PLANT, rows, exact=True, policy=policy)
    audit(shop := plant_of(_examples.PLANT), enquiries_of(rows, shop), result)
    assert (result.totals.late, result.totals.accepted >= 5) == (0, True)


@pytest.mark.long_run
def test_a_troubled_shop_breaks_down_scraps_and_is_warned_of_each_late_order():
    shop, heard = plant_of(_examples.PLANT, time_limit_s=0.005, safety_min=0), []
    troubles = {"hours_between_failures": 40, "scrap_share": 0.01, "enquiries_per_day": 6, "lead_days": (2, 6)}
    troubles |= {"noise": 0.6}
    shop = shop.but(simulation=shop.simulation.but(**troubles))
    result = Scenario(shop, None, exact=False, seed=1, days=7, start=None).in_process(
        lambda _, said: not heard.extend(said)
    )
    assert any(isinstance(data, messages.WorkstationDown) for data in heard)
    assert any(row.remake_of for row in result.operations)
    late = [data for data in heard if isinstance(data, messages.OrderFinished) and data.late]
    assert len(late) == result.totals.late > 0
    assert {data.order for data in late} <= {data.order for data in heard if isinstance(data, messages.OrderAtRisk)}


def test_estimates_approach_true_times_that_the_controller_cannot_see():
    shop = plant_of(plant(simulation={"bias": 0.5, "noise": 0.05, "scrap_share": 0, "hours_between_failures": 1e9}))
    asked = [enquiry(f"E{n}", op("x", ("a", 300)), received=f"2027-02-{n + 1:02} 08:00") for n in range(25)]
    heard = []
    result = Scenario(shop, asked, exact=False, seed=3, days=None, start=None).in_process(
        lambda _, said: not heard.extend(said)
    )
    true = sum((row.end - row.start).total_seconds() / 60 for row in result.operations) / len(result.operations)
    first, *_, last = (10_000 - data.margin for data in heard if isinstance(data, Decision))
    assert abs(last - true) < abs(first - true) / 3


def shortest_first(document, asked):
    return Scenario(plant_of(document), asked, exact=True, seed=0, days=None, start=None).shortest_first()


def test_shortest_first_dispatches_after_all_simultaneous_events_and_favours_the_older_job():
    work = [("first", 60, "08:00"), ("old", 30, "08:10"), ("young", 30, "08:20"), ("just-in-time", 10, "09:00")]
    result = shortest_first(
        plant(), [enquiry(n, op("x", ("a", m)), received=f"{MON} {at}", due=FRI) for n, m, at in work]
    )
    assert [(row.order, clock(row.end)) for row in result.operations] == [
        ("first", "Mon 09:00"),
        ("just-in-time", "Mon 09:10"),
        ("old", "Mon 09:40"),
        ("young", "Mon 10:10"),
    ]


def test_shortest_first_agrees_with_stepping_a_job_shop_minute_by_minute():
    dice = random.Random(5)
    routes = [[(name, dice.randint(1, 9)) for name in dice.sample("abc", 3)] for _ in range(40)]
    ready, step, free, ends = [4 * n for n in range(40)], [0] * 40, dict.fromkeys("abc", 0), {}
    for minute in range(1000):
        for name in (name for name in free if free[name] <= minute):
            queue = [n for n in range(40) if step[n] < 3 and ready[n] <= minute and routes[n][step[n]][0] == name]
            if queue:
                n = min(queue, key=lambda n: routes[n][step[n]][1])
                ends[str(n)] = ready[n] = free[name] = minute + routes[n][step[n]][1]
                step[n] += 1
    start = Shop(plant()).time(f"{MON} 00:00")
    asked = [
        enquiry(
            str(n), *(op(name, (name, minutes)) for name, minutes in route), received=start + timedelta(minutes=4 * n)
        )
        for n, route in enumerate(routes)
    ]
    assert {
        row.order: (row.end - start) / timedelta(minutes=1) for row in shortest_first(plant(*"abc"), asked).operations
    } == ends
