"""What the services add to a correction: whether its time was stated, and what leaves the histories and the models."""

from datetime import UTC, datetime, timedelta

import pytest

from earnshop_services.gateway.service import Gateway
from earnshop_services.learner.service import Learner
from earnshop_services.planner.service import Planner
from in_process import MORNING, order
from servers import until
from shops import MON, enquiry, op


def step(name="A", **more):
    return {"order": name, "job": "j", "operation": "x", **more}


def good(site):
    return site.book().orders["A"].lots[0].progress["x"].good


def count(mes, pieces, **envelope):
    """Sends a count, and returns whether it was refused."""
    before = len(mes.all("message/refused"))
    mes.send("operation/progressed", step(good=pieces), **envelope)
    mes.settle()
    return len(mes.all("message/refused")) > before


@pytest.mark.parametrize("ahead_min", [0, 10])
def test_on_the_wall_clock_only_a_stated_later_time_lowers_a_count(site, ahead_min):
    def stated(seconds=0):
        return (datetime.now(UTC) + timedelta(minutes=ahead_min, seconds=seconds)).isoformat()

    site.start(clock="wall")
    mes = site.mes()
    mes.expect("enquiry/decided", mes.send("enquiry/received", enquiry("A", op("x", ("a", 0, 1)), quantity=100)))
    earlier, first = stated(), stated()
    assert (count(mes, 80, time=first), count(mes, 8), good(site)) == (False, True, 80)
    count(mes, 7, time=earlier)
    assert (count(mes, 6, time=first), good(site)) == (True, 80)
    assert (count(mes, 8, time=stated()), good(site)) == (False, 8)


def test_on_the_events_clock_a_count_with_no_time_lowers_nothing_though_the_clock_has_moved(site):
    site.start()
    mes = site.mes()
    mes.send("enquiry/received", enquiry("A", op("x", ("a", 0, 1)), quantity=100), time=MORNING)
    count(mes, 80, time=f"{MON}T09:00")
    mes.settle(time=f"{MON}T09:10")
    assert (count(mes, 8), good(site)) == (True, 80)


def minutes(site):
    return [row.minutes for row in site.store.histories.of("a")]


def learned(site):
    model = site.store.models.latest().stations.get("a")
    return [row[3] for one in model.regressions.values() for row in one.rows] if model else None


def finish(mes, name, hour, worked):
    mes.send("operation/finished", step(name, minutes=worked), time=f"{MON}T{hour}")
    mes.settle()


def test_withdrawn_rows_leave_the_history_in_order_and_the_model_forgets_them_after_a_crash(site):
    site.start(Gateway, Planner, Learner)
    mes, histories = site.mes(), site.store.histories
    for name in "ABCD":
        mes.send("enquiry/received", order(name), time=MORNING)
    for name, hour, worked in (("A", "09:00", 600), ("B", "10:00", 70), ("C", "11:00", 80), ("D", "12:00", 90)):
        finish(mes, name, hour, worked)
    until(lambda: minutes(site) == [600, 70, 80, 90] and 600 in (learned(site) or ()))
    site.stop()
    site.start()
    finish(mes, "A", "12:10", 6)
    finish(mes, "A", "12:11", 60)
    assert sorted(row.minutes for row in histories.bookings(["a"]).rows) == [60, 70, 80, 90]
    tail = histories.tails({"a": 10})["a"]
    assert ([row.minutes for row in tail.rows], tail.length) == ([70, 80, 90], 3)

    # A learner files the entries, and ends before it has trained.
    histories.file_finished_work()
    assert (minutes(site), 600 in learned(site)) == ([70, 80, 90, 60], True)
    site.start(Learner)
    until(lambda: sorted(learned(site)) == [60, 70, 80, 90] and not histories.corrected())

    for name in "AAABCD":
        mes.send("operation/undone", step(name))
    mes.settle()
    until(lambda: (minutes(site), learned(site), histories.corrected()) == ([], [], []))
    assert (sorted(site.book().orders), mes.all("message/refused")) == (list("ABCD"), [])


def test_an_order_and_its_work_count_once_in_the_metrics(site):
    registry = site.start().metrics.registry
    mes = site.mes()
    for name in "AB":
        mes.send("enquiry/received", order(name), time=MORNING)
    finish(mes, "A", "09:00", 90)
    finish(mes, "A", "09:01", 50)
    for _ in range(2):
        mes.send("operation/undone", step())
        mes.settle()
    finish(mes, "A", "09:02", 55)
    finish(mes, "B", "10:00", 65)
    mes.settle()
    assert [one["order"] for one in mes.all("order/finished")] == list("AAAB")
    orders = (
        registry.get_sample_value("earnshop_orders_finished_total", {"promise": kind}) for kind in ("kept", "missed")
    )
    worked, planned = (
        registry.get_sample_value(f"earnshop_work_{kind}_minutes_total", {"workstation": "a"})
        for kind in ("actual", "planned")
    )
    assert (sum(orders), worked, planned) == (2, 55 + 65, 2 * 60)
