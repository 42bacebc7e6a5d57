import subprocess
import sys

from benchmarks.faults.checks import PlanChecker
from servers import ROOT, system_program
from shops import Shop, enquiry, op, plant


def test_the_promises_hold_under_one_fault_of_each_kind():
    system_program("mosquitto"), system_program("redis-server")
    command = [sys.executable, "-m", "benchmarks.faults", "--faults", "21", "--gap", "4"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "21 faults of 21 kinds" in done.stdout


def test_the_harness_sees_a_plan_that_cannot_be_carried_out():
    shop = Shop(plant("a", "b")).ask(*(enquiry(name, op("x", ("a", 60)), op("y", ("b", 60))) for name in "EF"))
    plans, lists = PlanChecker(shop.plant), dict(shop.book.lists)
    orders = {name: order.enquiry for name, order in shop.book.orders.items()}
    assert [*plans.faults(lists, orders), *plans.list_faults(lists["b"])] == []
    early = lists["b"].but(operations=tuple(row.but(start=shop.book.head.clock) for row in shop.rows("b")))
    assert "overlap on b" in next(plans.list_faults(early))
    assert "E/j/y starts before E/j/x is done" in plans.faults(lists | {"b": early}, orders)
    assert list(plans.faults(lists, {"E": orders["E"]})) == ["order F is planned and not open"]
