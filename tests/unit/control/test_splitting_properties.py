"""Random plants that call for dividing lots, through the checker, the audit and the virtual shop."""

import os
from collections import Counter

import earnshop
from audit import audit
from earnshop._api.inputs import enquiries_of, plant_of
from pressed_shops import pressed
from random_shops import moment

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "6")))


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
