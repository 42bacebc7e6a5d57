"""Random plants that call for dividing lots, through the checker, the audit and the virtual shop."""

import os
from collections import Counter

import pytest

import earnshop
from audit import audit
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop._api.simulation import Scenario
from earnshop_models.protocol import messages as m
from pressed_shops import pressed
from random_shops import moment

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "8")))


def divided(result):
    return sum(n > 1 for n in Counter((row.order, row.job, row.operation) for row in result.operations).values())


def test_plans_and_exact_runs_with_divided_lots_pass_the_audit():
    found = Counter()
    for document, enquiries in map(pressed, SEEDS):
        planned = earnshop.plan(document, enquiries, now=moment(0), time_limit=0.003)
        for result in (planned, earnshop.simulate(document, enquiries, exact=True, time_limit=0.003)):
            audit(plant := plant_of(document), enquiries_of(enquiries, plant), result)
            found[result.simulated] += divided(result)
    assert min(found.values()) >= len(SEEDS) / 2


@pytest.mark.parametrize("seed", SEEDS)
def test_a_troubled_run_makes_every_piece_of_a_divided_lot_once(seed):
    document, enquiries = pressed(seed)
    troubles = {"hours_between_failures": 25, "scrap_share": 0.02, "noise": 0.4, "change_share": 0.3}
    said, plant = [], plant_of(document | {"simulation": troubles})
    scenario = Scenario(plant, enquiries, exact=False, seed=seed, days=None, start=None)
    result = scenario.in_process(lambda _, messages: said.extend(messages) or True)
    accepted = {decision.enquiry for decision in result.decisions if decision.verdict == "accept"}
    assert accepted == {one.order for one in said if isinstance(one, m.OrderFinished | m.OrderCancelled)}
    assert not [one for one in said if isinstance(one, m.MessageRefused)]
