"""The baseline with no plan: whom it accepts, what it promises, and that it gets all orders made."""

import os
import random
from datetime import timedelta

import pytest
from pytest import approx

from earnshop import InputError, compare, simulate
from earnshop._api.inputs import plant_of
from earnshop._api.simulation import Scenario
from earnshop_simulation.baselines.rule_of_thumb import RuleOfThumb
from random_shops import random_enquiry, random_plant
from shops import MON, TUE, WED, clock, enquiry, job, op, plant, station, weekdays

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "6")))
AT = f"{MON} 08:00"


def by_rule(document, asked, share=0.5):
    return simulate(
        document, [{"received": AT} | one for one in asked], policy="rule-of-thumb", share=share, exact=True
    )


def test_it_accepts_while_work_and_queue_fill_at_most_its_share():
    # Half of the ten hours is 300 minutes. The pool of two has a queue of 0, 100 and 200 before each order of 200.
    asked = [enquiry(name, op("x", ("a", 200), ("b", 200)), due=f"{MON} 18:00") for name in "ABC"]
    result = by_rule(plant("a", "b"), [*asked, enquiry("D", op("x", ("a", 10)), price=5, due=WED)])
    assert [one.reason for one in result.decisions] == ["fits", "fits", "no-room", "loss"]
    assert [(row.place, clock(row.start)) for row in result.operations] == [("a", "Mon 08:00"), ("b", "Mon 08:00")]


def test_without_a_date_it_promises_work_and_queue_over_its_share_in_working_time():
    document = plant(station("a", calendar="days"), calendars=[weekdays("days", "08:00-16:00")])
    result = by_rule(document, [enquiry(name, op("x", ("a", 180))) for name in "AB"])
    assert [clock(one.promised) for one in result.decisions] == ["Mon 14:00", "Tue 12:00"]
    assert (result.performance.promises_kept, result.performance.promised_lead_days) == (2, approx((6 + 28) / 48))


def test_it_dispatches_by_least_slack():
    # B is due an hour after A, but has three hours more of work to come.
    asked = [
        enquiry("A", op("x", ("a", 60)), due=f"{TUE} 08:00"),
        enquiry("B", op("x", ("a", 60)), op("y", ("b", 180)), due=f"{TUE} 09:00"),
    ]
    assert [row.order for row in by_rule(plant("a", "b"), asked).operations if row.place == "a"] == ["B", "A"]


def test_once_a_workstation_is_asked_for_too_much_its_hours_have_a_price():
    # Monday's enquiries ask for two weeks, at a margin of 1,000 for 1,440 minutes.
    many = [enquiry(f"E{n}", op("x", ("a", 1440)), price=2440, due=TUE) for n in range(14)]
    later = {"received": f"{WED} 08:00", "due": "2027-03-01"}
    two = [enquiry(name, op("x", ("a", 144)), price=144 + margin, **later) for name, margin in (("P", 99), ("R", 101))]
    assert [one.reason for one in by_rule(plant(), many + two).decisions[-2:]] == ["displaces", "fits"]


def test_an_assembly_waits_for_its_parts_and_for_the_one_operator_and_pays_its_changeover():
    stations = (
        station("a", skill="s", changeovers=[{"attribute": "colour", "minutes": 15}]),
        station("b", skill="s"),
    )
    document = plant(*stations, operators=[{"id": "o", "skills": ["s"]}])
    leg = job("leg", op("x", ("a", 0, 10), wait_after_min=60), quantity_per=4, attributes={"colour": "red"})
    table = job("table", op("z", ("a", 30)), after=["leg", "top"], attributes={"colour": "blue"})
    result = by_rule(document, [enquiry("A", leg, job("top", op("y", ("b", 20))), table)])
    assert [(row.job, row.quantity, clock(row.start), clock(row.end)) for row in result.operations] == [
        ("leg", 4, "Mon 08:00", "Mon 08:40"),
        ("top", 1, "Mon 08:40", "Mon 09:00"),
        ("table", 1, "Mon 09:40", "Mon 10:25"),
    ]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("sharing", [False, True], ids=["plain", "sharing"])
def test_in_a_troubled_shop_it_makes_every_order_in_full_and_from_pieces_that_exist(seed, sharing):
    dice = random.Random(seed)
    troubles = {"scrap_share": 0.04, "hours_between_failures": 40, "change_share": 0.3, "cancel_share": 0.1}
    troubles |= {f"{kind}_share": 0.2 for kind in ("pause", "hold", "rework", "spare", "new_date", "miscount")}
    document = random_plant(dice, bills=seed % 2 == 1, sharing=sharing) | {"simulation": troubles}
    terms = {"due": None, "deadline": None}
    asked = [random_enquiry(dice, f"E{n}", document, received=200 * n) | terms for n in range(6)]
    scenario = Scenario(shop := plant_of(document), asked, exact=False, seed=seed, days=None, start=None)
    run = scenario.run_with_no_plan(RuleOfThumb(shop, 0.7))
    result, accounts = run.finish(lambda now, _: now < scenario.start + timedelta(days=300)), run.accounts
    assert not accounts.open and result.performance.finished + result.totals.cancelled == result.totals.accepted > 0
    short = 0
    for name, order in accounts.enquiries.items():
        pieces = accounts.pieces(name)
        assert all((pieces.waiting(step) or 0) >= 0 for step in pieces.taken), name
        short += pieces.delivered() < order.quantity and all(one.makes_pieces for one in pieces.jobs.values())
    assert short <= result.totals.cancelled + result.totals.rejected


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"share": 0.7}, "only the rule of thumb has one"),
        ({"share": 70, "policies": ["rule-of-thumb"]}, "out of range"),
    ],
)
def test_a_share_that_cannot_be_used_is_refused(options, fault):
    with pytest.raises(InputError, match=fault):
        compare(plant(), [enquiry("A", op("x", ("a", 1)))], **options)
