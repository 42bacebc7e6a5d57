"""Tiny cases of each of the shop's rules, and of mixtures, against an enumeration that shares no code with Earnshop."""

import os
import random

import pytest

from enumeration import best_margin
from shops import MON, plan_of, station, weekdays
from tiny_cases import NOW, RULES, tiny_case

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "3")))


def check(rules, seed):
    plant, enquiries = tiny_case(rules, seed)
    margin, best = round(plan_of(plant, enquiries, NOW).totals.margin, 2), best_margin(plant, enquiries, NOW)
    assert margin <= best, "the plan breaks a rule, or its margin is wrong"
    if margin < best:
        # Outside the limits that the enumeration lists, this is the same margin, and the test fails.
        assert margin >= best_margin(plant, enquiries, NOW, limited=True)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rule", RULES)
def test_the_plan_earns_the_most_under_each_rule(rule, seed):
    check((rule,), seed)


@pytest.mark.parametrize("seed", range(4 * len(SEEDS)))
def test_the_plan_earns_the_most_under_a_mixture(seed):
    check(tuple(sorted(random.Random(seed).sample(RULES, 3))), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_dear_overtime_costs_the_plan_no_more_than_its_premiums(seed):
    """The plan does not avoid an extra shift: two hours on two machines, at 30 more."""
    plant, enquiries = tiny_case(("extra shifts", "premiums"), seed)
    assert 0 <= best_margin(plant, enquiries, NOW) - round(plan_of(plant, enquiries, NOW).totals.margin, 2) <= 120


def two_hours(name, place, **more):
    step = {"id": "x", "options": [{"workstation": place, "setup_min": 120, "min_per_piece": 0}], **more}
    return {"id": name, "quantity": 1, "price": 500, "due": f"{MON} 10:00", "family": "f", "steps": [step]}


@pytest.mark.parametrize(
    ("fields", "second", "margin"),
    [
        ({}, two_hours("B", "b"), 2 * 380),
        ({}, two_hours("B", "a"), 380),
        ({}, two_hours("B", "b", tools=["vice"]), 380),
        ({}, two_hours("B", "b", wait_after_min=60), 380),
        ({"load_capacity": 2}, two_hours("B", "a"), 1000 - 120),
        ({"skill": "s"}, two_hours("B", "b"), 0),
        ({"skill": "t"}, two_hours("B", "b"), 380),
        ({"skill": "t", "operator_share": 0.5}, two_hours("B", "b"), 2 * 380),
    ],
)
def test_the_enumeration_agrees_with_cases_worked_by_hand(fields, second, margin):
    shifts = {"early": ("08:00-09:00", ["s", "t"]), "late": ("09:00-10:00", ["t"])}
    plant = {
        "workstations": [station("a", **fields), station("b", **fields)],
        "calendars": [weekdays(name, shift) for name, (shift, _) in shifts.items()],
        "operators": [{"id": name, "skills": skills, "calendar": name} for name, (_, skills) in shifts.items()],
        "tools": [{"id": "vice", "count": 1}],
    }
    assert best_margin(plant, [two_hours("A", "a", tools=["vice"]), second], NOW) == margin
