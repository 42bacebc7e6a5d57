"""The virtual shop's slips, and its own accounts as an independent check of the controller's ledger."""

import os
import random
from datetime import timedelta

import pytest
from pytest import approx

from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.times import minute_before
from earnshop_models.protocol import messages as m
from earnshop_simulation.links.in_process import InProcessLink, with_time
from earnshop_simulation.shop.reporting import Slip
from earnshop_simulation.shop.running import Run
from earnshop_simulation.shop.truth import Truth
from random_shops import random_enquiry, random_plant
from shops import MON, enquiry, job, op, plant

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "3")))
CORRECTED = ("miscount", "wrong_start", "late_finish", "delay", "repeat")
NEVER_CORRECTED = ("missing_start", "missing_step")
DEVIATIONS = ("pause", "hold", "rework", "spare", "new_date", "close_short")


def shares(share, *kinds):
    return {f"{kind}_share": share for kind in kinds}


class Recorded(InProcessLink):
    """A run of the virtual shop, with all that went to the controller and came back."""

    def __init__(self, document, asked, seed=0, exact=False):
        shop = plant_of(document, time_limit_s=0.002)
        super().__init__(shop)
        self.plant, self.sent, self.answers, self.happened = shop, [], [], []
        asked = enquiries_of(asked, shop)
        start = asked[0].received
        run = Run(shop, Truth(shop.simulation, seed, exact=exact), asked, start, self)
        self.accounts = run.accounts
        self.result = run.finish(lambda now, said: self.happened.extend(said) or now < start + timedelta(days=150))
        cancelled = {data.order for data in self.happened if isinstance(data, m.OrderCancelled)}
        results = (data for data in self.answers if isinstance(data, m.OrderResult))
        self.finished = {data.order: data for data in results if data.order not in cancelled}

    def exchange(self, reports, time):
        answers = super().exchange(reports, time)
        self.sent += [(*with_time(report, time), time) for report in reports]
        self.answers += answers
        return answers


def random_run(seed, sharing, **rates):
    dice = random.Random(seed)
    document = random_plant(dice, sharing=sharing)
    document["control"]["confidence"] = 0
    troubles = {"scrap_share": 0.04, "hours_between_failures": 40, "change_share": 0.2, "cancel_share": 0.05}
    document["simulation"] = troubles | rates
    asked = [
        random_enquiry(dice, f"E{n}", document, received=200 * n) | {"price": 9000, "due": None, "deadline": None}
        for n in range(5)
    ]
    return Recorded(document, asked, seed)


def check_pieces(run):
    assert run.finished and not run.accounts.open
    for name, told in run.finished.items():
        pieces, order = run.accounts.pieces(name), run.accounts.enquiries[name]
        assert all((pieces.waiting(step) or 0) >= 0 for step in pieces.taken), name
        if all(job.makes_pieces for job in pieces.jobs.values()):
            assert told.good == pieces.delivered(), name
            assert told.good >= order.quantity or m.OrderClosed(order=name) in run.happened, name


def morning_doubt(run, row):
    """A finish just after a night may have been booked late, so the ledger may go by an estimate of up to double."""
    hours = PlantHours(run.plant)(row.workstation, row.operator, *row.relief)
    start, end = minute_before(row.start), minute_before(row.end)
    after_a_night = end - start > 270 and hours.minutes_between(end - 270, end) <= 30
    return after_a_night * hours.minutes_between(start, end) / 60 * run.plant.stations[row.workstation].cost_per_hour


def check_costs(run):
    """The ledger counts whole minutes, so each stretch of work may be off by one at its workstation's rate."""
    for name, told in run.finished.items():
        rows = [row for row in run.result.operations if row.order == name and row.workstation]
        rounding = sum(run.plant.stations[row.workstation].cost_per_hour / 60 + morning_doubt(run, row) for row in rows)
        true = run.accounts.spent[name] + run.accounts.enquiries[name].lateness_penalty(told.finished)
        assert told.cost == approx(true, abs=rounding + run.accounts.doubtful[name] + 1e-6), name


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("sharing", [False, True], ids=["plain", "sharing"])
@pytest.mark.long_run
def test_where_all_slips_are_corrected_the_ledger_has_the_true_pieces_and_costs(seed, sharing):
    run = random_run(seed, sharing, **shares(0.3, *CORRECTED, *DEVIATIONS))
    check_pieces(run)
    check_costs(run)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.long_run
def test_with_reports_that_never_come_every_order_still_ends_with_its_true_pieces(seed):
    check_pieces(random_run(1000 + seed, seed % 2 == 1, **shares(0.3, *CORRECTED, *NEVER_CORRECTED, *DEVIATIONS)))


@pytest.mark.parametrize("due", ["14:00", "21:00"])
def test_where_lots_are_divided_the_ledger_has_the_true_pieces_and_costs(due):
    """The early date needs a division at once, and the late one only after an overrun or a breakdown."""
    troubles = {"scrap_share": 0.03, "hours_between_failures": 12, "noise": 0.3, "cancel_share": 0, "change_share": 0}
    document = plant(*"abcd", control={"confidence": 0}, simulation=troubles | shares(0.2, *CORRECTED, "pause", "hold"))
    face = op("face", *((name, 30, 6) for name in "abc"), split_min_pieces=10)
    work = job("j", face, op("wash", ("d", 5, 0.1)), material_cost_per_piece=2)
    asked = enquiry("A", work, quantity=120, received=f"{MON} 08:00", due=f"{MON} {due}", late_penalty_per_day=2000)
    divided = 0
    for seed in SEEDS:
        run = Recorded(document, [asked], seed)
        check_pieces(run)
        check_costs(run)
        finishes = (data for data in run.happened if isinstance(data, m.OperationFinished))
        divided += sum((data.job, data.operation) == ("j", "face") for data in finishes) > 1
    assert divided


@pytest.mark.parametrize("seed", SEEDS)
def test_where_operators_tools_and_loads_are_shared_the_ledger_has_the_true_costs(seed):
    run = random_run(2000 + seed, True, noise=0.4)
    check_pieces(run)
    check_costs(run)


def line(*, exact=False, **rates):
    """Three orders of 20 blanks at 2 each, cut on a, hardened outside, and ground on b. Nothing else goes wrong."""
    calm = {
        "bias": 0,
        "noise": 0,
        "scrap_share": 0,
        "hours_between_failures": 1e9,
        "cancel_share": 0,
        "change_share": 0,
    }
    harden = op("harden", {"subcontractor": "acme", "cost_per_piece": 3, "lead_time_min": 3000})
    work = job("j", op("cut", ("a", 10, 5)), harden, op("grind", ("b", 20, 8)), material_cost_per_piece=2)
    asked = [enquiry(name, work, quantity=20, received=f"{MON} 08:00") for name in "ABC"]
    return Recorded(plant("a", "b", simulation=calm | rates), asked, exact=exact)


LINE_COST = 20 * 2 + 110 + 20 * 3 + 180


def count(messages, kind):
    return sum(isinstance(data, kind) for data in messages)


def test_an_exact_run_has_no_slips():
    run = line(exact=True, **shares(1, *CORRECTED, *NEVER_CORRECTED, *DEVIATIONS))
    assert (run.sent, run.result) == ((plain := line(exact=True)).sent, plain.result)


@pytest.mark.parametrize(
    ("kind", "starts", "finishes", "late"),
    [
        ("late_finish", 9, 9, 9),
        ("delay", 9, 9, 18),
        ("repeat", 18, 18, 18),
        ("missing_start", 0, 9, 0),
        ("missing_step", 3, 3, 0),
    ],
)
def test_a_slip_in_the_reports_changes_neither_the_work_nor_its_cost(kind, starts, finishes, late):
    run = line(**shares(1, kind))
    sent = [data for data, _, _ in run.sent]
    assert count(sent, m.OperationStarted) == starts
    assert count(sent, m.OperationFinished) == finishes
    assert sum(time < arrival for _, time, arrival in run.sent) == late
    assert count(run.happened, m.OperationFinished) == len(run.result.operations) == 9
    assert [(told.good, told.cost) for told in run.finished.values()] == [(20, approx(LINE_COST))] * 3


def test_a_start_on_the_wrong_order_is_undone_and_leaves_no_cost():
    run = line(wrong_start_share=1)
    assert count(run.happened, Slip) == count([data for data, _, _ in run.sent], m.OperationUndone) > 0
    assert [told.cost for told in run.finished.values()] == approx([LINE_COST] * 3)


@pytest.mark.long_run
def test_a_miscount_can_finish_an_order_that_its_correction_opens_again():
    runs = [line(miscount_share=1, scrap_share=share) for share in (0.03, 0.08)]
    assert any(count(run.answers, m.OrderReopened) for run in runs)
    for run in runs:
        check_pieces(run)
        check_costs(run)


@pytest.mark.parametrize(
    ("kind", "message"), [("pause", m.OperationPaused), ("hold", m.OrderHeld), ("new_date", m.OperationExpected)]
)
def test_a_stop_takes_time_and_no_money(kind, message):
    run = line(**shares(1, kind))
    assert count(run.happened, message) > 0
    assert max(row.end for row in run.result.operations) > max(row.end for row in line().result.operations)
    assert [told.cost for told in run.finished.values()] == approx([LINE_COST] * 3)


def test_rework_is_paid_for_as_rework():
    for name, told in (run := line(rework_share=1)).finished.items():
        assert told.costing.rework == approx(run.accounts.spent[name] - LINE_COST) and told.costing.rework > 0


def test_spare_blanks_make_up_for_scrap_from_the_middle_of_the_routing():
    run = line(spare_share=1, scrap_share=0.05)
    further = {(row.order, row.job, row.operation) for row in run.result.operations if row.remake_of}
    assert any((order, lot, "cut") not in further for order, lot, _ in further)
    check_pieces(run)
    check_costs(run)


def test_an_order_that_is_closed_short_delivers_what_is_through():
    run = line(close_short_share=1, scrap_share=0.1)
    closed = [data.order for data in run.happened if isinstance(data, m.OrderClosed)]
    assert closed and all(run.finished[name].good < 20 for name in closed)
    check_pieces(run)


def test_a_refusal_that_a_slip_has_earned_does_not_end_the_run():
    # One piece has no count before its pause, so the pause is the first that the controller hears of the work.
    document = plant(simulation=shares(1, "missing_start", "pause"))
    run = Recorded(document, [enquiry("A", op("x", ("a", 0, 100)), received=f"{MON} 08:00")])
    assert (count(run.answers, m.MessageRefused), run.finished["A"].good) == (1, 1)
