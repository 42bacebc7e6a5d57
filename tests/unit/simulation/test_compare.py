import sys

import pytest

from busy_shop import BUSY, SMALL
from earnshop import InputError, compare, simulate
from earnshop._api.inputs import plant_of
from earnshop._reports.comparing import report
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.results import Decision
from earnshop_models.protocol.messages import OrderChanged, OrderFinished
from earnshop_simulation.comparisons import interval
from earnshop_simulation.shop.accounts import Accounts
from shops import MON, TUE, WED, enquiry, op, plant


@pytest.fixture(scope="module")
def alone():
    return compare(BUSY, jobs=1, **SMALL)


def test_figures_that_can_be_checked_by_hand():
    at = {"received": f"{MON} 00:00", "due": f"{MON} 12:00"}
    rivals = [enquiry("poor", op("o", ("a", 600)), price=700, **at), enquiry("rich", op("o", ("a", 300)), **at)]
    result = compare(plant("a", "b"), rivals, policies=["ranked", "first-come"], exact=True, jobs=1)
    ranked, first = result.runs
    assert (ranked.margin, first.margin, result.seeds) == (9700, 100, (0,))
    # Both are measured over the ten hours of the longer run.
    assert (ranked.period_hours, ranked.workstations, first.utilisation) == (10, {"a": 0.5, "b": 0}, 0.5)
    assert ranked.earning_power_pct_per_hour == pytest.approx(100 * 9700 / 200_000 / 10)
    assert (ranked.promises_made, ranked.promises_kept, ranked.on_time_share) == (1, 1, 1)
    [gain] = result.differences
    assert (gain.margin.mean, gain.margin.low, gain.margin_gain, gain.seeds_ahead) == (9600, None, 96, 1)


def test_an_order_past_its_due_date_can_still_keep_its_promise():
    terms = {"received": f"{MON} 00:00", "due": f"{MON} 06:00", "deadline": WED, "late_penalty_per_day": 400}
    [run] = compare(plant(), [enquiry("E", op("o", ("a", 720)), **terms)], policies=["ranked"], exact=True).runs
    assert (run.on_time_share, run.promises_kept_share, run.penalties, run.margin) == (0, 1, 100, 10_000 - 720 - 100)


def test_a_promise_lapses_when_the_customer_changes_the_date():
    accounts, due = Accounts(plant_of(plant())), f"{MON}T12:00Z"
    for name in ("same", "changed"):
        accounts.note(Enquiry(id=name, quantity=1, price=1, due=due))
        accounts.note(
            Decision(enquiry=name, verdict="accept", time=due, margin=1, promised=due, reason="fits", reasons=())
        )
    accounts.note(OrderChanged(order="changed", due=f"{WED}T12:00Z"))
    for name in ("same", "changed"):
        accounts.note(OrderFinished(order=name, promised=due, finished=f"{TUE}T12:00Z", late=True))
    assert [one.promised and one.finished > one.promised for one in accounts.deliveries] == [True, None]


def test_the_interval_is_students():
    found = interval([1, 2, 3, 4, 5])
    assert (found.low, found.high) == pytest.approx((3 - 2.7764 * 0.5**0.5, 3 + 2.7764 * 0.5**0.5), abs=1e-4)


def test_simulate_repeats_a_run(alone):
    run = alone.runs[1]
    again = simulate(BUSY, policy=run.policy, seed=run.seed, days=2, time_limit=0.001).totals
    assert (again.margin, again.accepted, again.late) == (run.margin, run.accepted, run.late)


def test_policies_that_decide_alike_differ_by_nothing_however_luck_varies():
    work = [enquiry("E", op("o", ("a", 600)), received=MON, due=WED)]
    result = compare(plant(), work, policies=["ranked", "first-come"], seeds=3, jobs=1)
    assert result.policies[0].margin.high - result.policies[0].margin.low > 1
    assert dict(result.differences[0].margin) == {"mean": 0, "low": 0, "high": 0}


def test_a_shop_that_takes_nothing_has_no_shares():
    result = compare(plant(), [enquiry("E", op("o", ("a", 600)), price=1)], seeds=2, jobs=1)
    assert (result.policies[0].on_time_share, result.differences[0].margin_gain) == (None, None)
    assert report(result).notes[0] == "priced earns the same as ranked."


def test_dask_without_the_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"earnshop\[dask\]"):
        compare(BUSY, dask="tcp://127.0.0.1:1", **SMALL)


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"policies": ["rankd"]}, "did you mean 'ranked'"),
        ({"seeds": 0}, "seeds: 0 is out of range"),
        ({"jobs": 0}, "jobs: 0 is out of range"),
        ({"dask": "cluster"}, "write tcp://host:8786"),
        ({"days": -1}, "days: -1 is out of range"),
        ({"confidence": 95}, "confidence: "),
    ],
)
def test_bad_options_are_named(options, problem):
    with pytest.raises(InputError, match=problem):
        compare(BUSY, **options)
