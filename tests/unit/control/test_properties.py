"""Random plants and disturbances. The controller passes every plan through the checker, and raises if one fails."""

import os
import random
from collections import Counter

import pytest

import earnshop
from audit import audit, own_pieces
from disturbances import disturbance
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop._api.simulation import Scenario
from earnshop_models.domain.enquiries import lines_of
from earnshop_models.protocol.messages import (
    DispatchList,
    OperationFinished,
    OperationStarted,
    OrderCancelled,
    OrderChanged,
    OrderFinished,
)
from pressed_shops import pressed
from random_shops import moment, random_enquiry, random_plant
from shops import Shop

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "8")))
HALF = SEEDS[: len(SEEDS) // 2]
CASES = [pytest.param(seed, False, False, id=f"plain-{seed}") for seed in HALF]
CASES += [pytest.param(seed, True, False, id=f"bills-{seed}") for seed in HALF]
CASES += [pytest.param(seed, seed % 4 == 3, True, id=f"sharing-{seed}") for seed in SEEDS]


@pytest.mark.parametrize(("seed", "bills", "sharing"), CASES)
def test_any_run_of_events_leaves_a_valid_plan_that_ends_every_order(seed, bills, sharing):
    dice, minute = random.Random(seed), 0
    document = random_plant(dice, bills=bills, sharing=sharing)
    document["control"]["time_limit_s"] = 0.002
    shop = Shop(document, moment(0), seconds=dice.choice([0.002, 0.002, 0.05]))
    shop.ask(*(random_enquiry(dice, f"E{n}", document) for n in range(5)))
    for number in range(40):
        minute += dice.choice([0, 0, 5, 60, 300])
        events = [disturbance(dice, shop, document, minute, f"{number}-{n}") for n in range(dice.choice([1, 1, 3]))]
        shop.send_all(*((*event, moment(minute - dice.choice([0, 0, 0, 90]))) for event in events), at=moment(minute))
        if number % 10 == 9:
            shop.restart(shop.stored)
        assert shop.book.plan.keys() == shop.book.orders.keys()
        for name, order in shop.book.orders.items():
            late = max(slot.end + slot.wait for slot in shop.book.plan[name]) * 60 > order.promised.timestamp()
            assert late == bool(order.risk and order.risk.late)
    shop.send_all(*(("order/released", {"order": name}) for name, order in shop.book.orders.items() if order.hold))
    for _ in range(50):
        shop.now = moment(minute := minute + 2)
        rows = [row for listed in shop.book.lists.values() for row in listed.operations]
        if rows:
            shop.send_all(
                *(
                    (
                        "operation/finished",
                        row.model_dump(include={"order", "job", "operation", "workstation", "subcontractor"}),
                    )
                    for row in rows
                )
            )
    assert not shop.book.orders


@pytest.mark.parametrize("seed", HALF)
def test_a_plan_that_shares_operators_tools_and_loads_passes_the_audit(seed):
    dice = random.Random(seed)
    document = random_plant(dice, dice.randint(2, 4), bills=seed % 4 == 3, sharing=True)
    enquiries = [random_enquiry(dice, f"E{n}", document) for n in range(10)]
    result = earnshop.plan(document, enquiries, now=moment(0), time_limit=0.01)
    audit(plant := plant_of(document), enquiries_of(enquiries, plant), result)


@pytest.mark.parametrize(("seed", "bills", "sharing"), CASES)
def test_an_exact_run_does_as_listed_keeps_every_promise_and_passes_the_audit(seed, bills, sharing):
    dice = random.Random(seed)
    document = random_plant(dice, bills=bills, sharing=sharing)
    enquiries = [random_enquiry(dice, f"E{n}", document, received=dice.randint(0, 2000)) for n in range(8)]
    plant, lists, listed = plant_of(document, time_limit_s=0.003, confidence=0), {}, {}

    def note_what_was_listed(_, said):
        for data in said:
            if isinstance(data, DispatchList):
                lists[data.workstation] = data.operations
            elif isinstance(data, OperationStarted):
                key = data.order, data.job, data.operation, data.workstation or data.subcontractor
                row = next(row for row in lists[key[-1]] if (row.order, row.job, row.operation) == key[:3])
                listed.setdefault(key, (row.start, row.end))
        return True

    result = Scenario(plant, enquiries, exact=True, seed=0, days=None, start=None).in_process(note_what_was_listed)
    audit(plant, enquiries_of(enquiries, plant), result)
    # The shop counts only the first transfer batch, and an assembly that needs more of them is ready later.
    assert bills or {(r.order, r.job, r.operation, r.place): (r.start, r.end) for r in result.operations} == listed


@pytest.mark.parametrize(("seed", "bills", "sharing"), CASES)
def test_a_troubled_run_finishes_every_order(seed, bills, sharing):
    dice = random.Random(seed)
    troubles = {
        "hours_between_failures": 25,
        "scrap_share": 0.02,
        "noise": 0.4,
        "change_share": 0.3,
        "cancel_share": 0.1,
    }
    document = random_plant(dice, bills=bills, sharing=sharing) | {"simulation": troubles}
    enquiries = [random_enquiry(dice, f"E{n}", document, received=dice.randint(0, 2000)) for n in range(5)]
    plant, said = plant_of(document, time_limit_s=0.002), []
    scenario = Scenario(plant, enquiries, exact=False, seed=seed, days=None, start=None)
    result = scenario.in_process(lambda _, messages: said.extend(messages) or True)

    def heard(kind):
        return [message for message in said if isinstance(message, kind)]

    assert {decision.verdict for decision in result.decisions} <= {"accept", "reject"}
    accepted = {decision.enquiry for decision in result.decisions if decision.verdict == "accept"}
    finished = {message.order for message in heard(OrderFinished)}
    assert accepted == finished | {message.order for message in heard(OrderCancelled)}
    # A further lot has an id of its own, and may take another routing.
    lots = {(row.order, row.job): (row.remake_of or row.job, row.routing) for row in result.operations}
    good = Counter()
    for report in heard(OperationFinished):
        good[report.order, report.job, report.operation] += report.good
    quantities = {change.order: change.quantity for change in heard(OrderChanged) if change.quantity}
    for order in (order for order in lines_of(enquiries_of(enquiries, plant)) if order.id in finished):
        jobs = order.jobs_in(plant)
        for job in (job for job in jobs if job.routings):
            own = {lot: routing for (name, lot), (of, routing) in lots.items() if (name, of) == (order.id, job.id)}
            assert job.id in own, f"{order.id}/{job.id} was never begun"
            made = 0
            for lot, routing in own.items():
                counts = [good.get((order.id, lot, operation.id)) for operation in job.routing(routing).operations]
                # Only a lot that is scrapped whole stops short, or a further one that a lower quantity makes needless.
                is_needless = lot != job.id and quantities.get(order.id, order.quantity) < order.quantity
                assert None not in counts or 0 in counts or is_needless, f"{order.id}/{lot} left an operation undone"
                made += counts[-1] or 0
            assert made >= own_pieces(jobs, job, quantities.get(order.id, order.quantity)) or not job.makes_pieces, (
                f"{order.id}/{job.id}"
            )


def by_hand(dice, row, operation):
    places = [option for option in operation.options if option.workstation]
    first = dice.randint(1, max(1, row.quantity - 1))
    sizes = zip(dice.sample(places, min(2, len(places))), (first, max(1, row.quantity - first)), strict=False)
    parts = [{"workstation": option.place, "quantity": n} for option, n in sizes] * (dice.random() < 0.8)
    return "operation/split", {"order": row.order, "job": row.job, "operation": row.operation, "parts": parts}


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_any_run_of_events_on_divided_lots_plans_just_the_pieces_that_are_left(seed):
    (document, enquiries), dice, minute = pressed(seed, 3), random.Random(seed), 0
    shop = Shop(document, moment(0), seconds=0.002).ask(*(one | {"received": None} for one in enquiries))
    for number in range(30):
        events = [disturbance(dice, shop, document, minute := minute + dice.choice([0, 5, 60]), number)]
        if (rows := [row for one in shop.book.lists.values() for row in one.operations]) and dice.random() < 0.3:
            row = dice.choice(rows)
            routing = shop.book.orders[row.order].job(row.remake_of or row.job).routing(row.routing)
            events.append(by_hand(dice, row, next(one for one in routing.operations if one.id == row.operation)))
        context = shop.send_all(*events, at=moment(minute)).controller._context
        for order in shop.book.orders.values():
            planned = Counter()
            for step in context.problems.steps(context.floor_state(), order):
                planned[step.lot, step.operation] += step.quantity
            for lot, stage in [(one, s) for one in order.lots for s in one.stages if not s.complete]:
                reworked = stage.operation in lot.progress and lot.progress[stage.operation].parts[-1].rework
                assert reworked or planned[lot.id, stage.operation] == stage.left
        if number % 10 == 9:
            shop.restart(shop.stored)
