"""Given real times, the errors that the virtual shop draws, workers who start early, and what a run reports."""

import statistics
from datetime import datetime

import numpy as np
import pytest
from pytest import approx

from earnshop import InputError, InputWarning, compare, simulate
from earnshop._api.inputs import enquiries_of, plant_of, time_of
from earnshop_models.domain.settings import Simulation
from earnshop_models.protocol import messages as m
from earnshop_simulation.shop.list_changes import ListChanges
from earnshop_simulation.shop.running import Run
from earnshop_simulation.shop.truth import Truth
from earnshop_simulation.shop.working_days import WorkingDays
from shops import FRI, MON, TUE, clock, enquiry, job, op, plant, station, weekdays

SHOP = plant("a", "b", simulation={"scrap_share": 0.5, "hours_between_failures": 0.1, "cancel_share": 1})
ASKED = [enquiry("A", op("cut", ("a", 20, 4)), op("mill", ("b", 60)), quantity=10, received=f"{MON} 08:00", due=FRI)]
HEADER = "order,job,operation,minutes\n"


def replay(actuals, asked=ASKED, document=SHOP, **options):
    return simulate(document, asked, actuals=actuals, time_limit=0.001, **options)


def times(result):
    return [(row.order, row.operation, clock(row.start), clock(row.end)) for row in result.operations]


def saved(tmp_path, text, name="actuals.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}A,j,cut,30\nA,j,mill,150\n",
        "\ufeffAuftrag;Arbeitsgang;Istzeit (h)\nA;Cut;0,5\nA;mill;2,5\n",
        "Times of January\n\nWork order\tMachine\tActual time (min)\nA\ta\t0:30:00\nA\tb\t150\n",
        "Order,Operation,Actual hours\nA,cut,0.5\nA,mill,2.5\n",
    ],
)
def test_work_takes_the_minutes_of_the_table_and_nothing_else_goes_wrong(tmp_path, text):
    result = replay(saved(tmp_path, text))
    # The controller was not told, so it planned for 60 and 60 minutes. The mill does not wait for 09:00.
    assert clock(result.decisions[0].planned_finish) == "Mon 10:00"
    assert times(result) == [("A", "cut", "Mon 08:00", "Mon 08:30"), ("A", "mill", "Mon 08:30", "Mon 11:00")]
    assert result.totals.margin == approx(10_000 - 180)


def test_an_operation_with_no_row_takes_its_stated_time_and_is_named():
    with pytest.warns(InputWarning, match="no row take their stated time, in A"):
        result = replay([{"order": "A", "operation": "mill", "minutes": 5}])
    assert times(result)[-1] == ("A", "mill", "Mon 09:00", "Mon 09:05")


def test_work_with_no_stated_time_can_take_some():
    asked = [enquiry("A", op("check", ("a", 0)), received=f"{MON} 08:00")]
    result = replay([{"order": "A", "operation": "check", "minutes": 45}], asked)
    assert (times(result), result.totals.margin) == ([("A", "check", "Mon 08:00", "Mon 08:45")], 10_000 - 45)


def test_every_row_that_matches_nothing_is_named(tmp_path):
    rows = "A,j,cut,30\nB,j,cut,5\nA,k,cut,5\nA,j,mil,5\nA,j,cut,9\nA,j,mill,-1\nA,j,mill,\n"
    with pytest.raises(InputError) as caught:
        replay(saved(tmp_path, HEADER + rows))
    for fault in (
        "row 3, column order: unknown order 'B'",
        "row 4, column job: unknown job 'k'",
        "row 5, column operation: unknown operation 'mil'; did you mean 'mill'",
        "row 6: row 2 gives the minutes of 'cut' too",
        "row 7, column minutes",
        "row 8, column minutes: this is required",
    ):
        assert fault in str(caught.value)


@pytest.mark.parametrize(
    ("text", "fault"), [(HEADER, "no real times in it"), ("order,operation\nA,cut\n", "no column gives `minutes`")]
)
def test_a_table_without_times_is_refused(tmp_path, text, fault):
    with pytest.raises(InputError, match=fault):
        replay(saved(tmp_path, text))


def test_a_mapping_adds_up_bookings_and_skips_other_orders(tmp_path):
    table = saved(tmp_path, f"{HEADER}A,j,cut,10\nA,j,cut,20\nZ,j,cut,5\nA,j,mill,150\n")
    mapping = saved(tmp_path, "actuals: {repeats: add, other_orders: skip}", "map.yaml")
    with pytest.warns(InputWarning, match="not among the enquiries: Z"):
        assert replay(table, mapping=mapping).totals.margin == approx(10_000 - 180)


def test_real_times_need_their_enquiries():
    with pytest.raises(InputError, match="name the enquiries too"):
        replay([{"order": "A", "operation": "cut", "minutes": 1}], None)


def test_a_comparison_on_real_times_is_one_run_of_each_policy():
    rows = [{"order": "A", "operation": name, "minutes": 100} for name in ("cut", "mill")]
    found = compare(SHOP, ASKED, actuals=rows, policies=["priced", "rule-of-thumb"], time_limit=0.001, jobs=1)
    assert [(run.policy, run.margin) for run in found.runs] == [("priced", 9800), ("rule-of-thumb", 9800)]
    assert found.policies[0].promised_lead_days.mean == approx(4 + 16 / 24, abs=0.001)


@pytest.mark.parametrize("noise", [0.15, 0.55])
def test_errors_are_skewed_and_go_together_within_an_order(noise):
    truth = Truth(Simulation(bias=0, noise=noise), 1, exact=False)
    cut, mill = (np.array([truth.pace("a", f"E{n}", "j", name) for n in range(4000)]) for name in ("cut", "mill"))
    assert (cut.mean(), cut.std()) == approx((1, np.sqrt(np.expm1(noise**2))), rel=0.06)
    assert statistics.fmean(((cut - cut.mean()) / cut.std()) ** 3) == approx(2, abs=0.5)
    assert np.corrcoef(cut, mill)[0, 1] == approx(0.27, abs=0.05)
    assert np.corrcoef(cut[1:], mill[:-1])[0, 1] == approx(0, abs=0.05)


class FixedList:
    """Stands in for the controller. It accepts all orders, and lists each one's only operation on `a` as it is told."""

    def __init__(self, document, rows):
        self.shop, self.rows, self.open = plant_of(document), rows, []

    def exchange(self, reports, time):
        answers = []
        for one in reports:
            if isinstance(one, m.OperationFinished):
                self.open.remove(one.order)
                answers.append(m.OrderFinished(order=one.order, promised=time, finished=time, late=False))
            elif hasattr(one, "price"):
                self.open.append(one.id)
                terms = {"verdict": "accept", "time": time, "margin": 0, "reason": "fits", "reasons": ()}
                answers.append(m.Decision(enquiry=one.id, **terms))
        rows = [self.row(name, **self.rows[name]) for name in self.open]
        return [*answers, m.DispatchList(workstation="a", plan_version=0, operations=rows), m.ClockSettled(time=time)]

    def row(self, name, start, end, waits_for=None, **more):
        start, end = (time_of(one, self.shop, "") for one in (start, end))
        names = {"order": name, "job": "j", "routing": "r", "operation": "x", "workstation": "a"}
        return m.DispatchedOperation(
            **names, start=start, end=end, quantity=1, ready=waits_for not in self.open, **more
        )

    def run(self, now, terms=None, **more):
        asked = [enquiry(name, op("x", ("a", 60), **more), **terms or {}) for name in self.rows]
        truth = Truth(self.shop.simulation, 0, exact=False, actuals={})
        return Run(self.shop, truth, enquiries_of(asked, self.shop), time_of(now, self.shop, ""), self).finish()


def hour(day, start):
    return {"start": f"{day} {start:02}:00", "end": f"{day} {start + 1:02}:00"}


def test_workers_pass_over_a_job_that_is_not_there_and_wait_for_no_start():
    result = FixedList(plant(), {"A": hour(MON, 9) | {"waits_for": "B"}, "B": hour(MON, 15)}).run(f"{MON} 08:00")
    assert times(result) == [("B", "x", "Mon 08:00", "Mon 09:00"), ("A", "x", "Mon 09:00", "Mon 10:00")]
    assert (result.performance.starts, result.performance.replacements) == (2, 0)


def test_workers_can_be_told_to_wait_for_the_start():
    result = FixedList(plant(simulation={"wait_for_start": True}), {"A": hour(MON, 15)}).run(f"{MON} 08:00")
    assert clock(result.operations[0].start) == "Mon 15:00"


def test_a_pinned_start_is_waited_for():
    pins = {"pins": [{"job": "j", "operation": "x", "start": f"{MON} 15:00"}]}
    assert clock(FixedList(plant(), {"A": hour(MON, 15)}).run(f"{MON} 08:00", pins).operations[0].start) == "Mon 15:00"


@pytest.mark.parametrize(("unbreakable", "start"), [(False, "Mon 15:30"), (True, "Tue 08:00")])
def test_unbreakable_work_is_begun_early_only_where_it_fits(unbreakable, start):
    document = plant(station("a", calendar="days"), calendars=[weekdays("days", "08:00-16:00")])
    result = FixedList(document, {"A": hour(TUE, 12)}).run(f"{MON} 15:30", unbreakable=unbreakable)
    assert clock(result.operations[0].start) == start


def test_whoever_is_on_shift_takes_a_job_that_was_listed_for_another():
    calendars = [weekdays("early", "06:00-14:00"), weekdays("late", "14:00-22:00")]
    operators = [{"id": name, "skills": ["s"], "calendar": name} for name in ("early", "late")]
    document = plant(station("a", skill="s"), calendars=calendars, operators=operators)
    [row] = FixedList(document, {"A": hour(TUE, 6) | {"operator": "early"}}).run(f"{MON} 15:00").operations
    assert (row.operator, clock(row.start), clock(row.end)) == ("late", "Mon 15:00", "Mon 16:00")


def test_work_that_is_held_back_is_not_begun_early():
    document = plant(control={"hold_back_days": 1, "confidence": 0})
    asked = [enquiry("A", job("j", op("x", ("a", 60))), received=f"{MON} 08:00", due=f"{FRI} 12:00")]
    [row] = replay([{"order": "A", "operation": "x", "minutes": 60}], asked, document).operations
    assert clock(row.start).startswith("Thu")


def test_a_staged_job_counts_as_replaced_unless_it_was_started():
    changes, (a, b, c) = ListChanges(), ((name, "j", "x") for name in "ABC")
    for first in (None, a, a, b):  # One replacement.
        changes.listed("saw", first)
    changes.started("saw", b)
    changes.listed("saw", a)
    changes.started("saw", c)  # From further down the list.
    changes.listed("saw", a)
    changes.listed("saw", None)  # It has gone to another workstation.
    assert (changes.replacements, changes.starts) == (2, 2)


def test_working_days_leave_out_weekends_and_closed_days():
    shop = plant_of(plant(station("a", calendar="d"), "b", calendars=[weekdays("d", "08:00-16:00", closed=[TUE])]))
    start, end = (datetime(2027, 1, day, at, tzinfo=shop.zone) for day, at in ((4, 6), (11, 18)))
    assert WorkingDays(shop).between(start, end) == 4.5
