"""Events on which the planner fails, and planners that fail each other."""

import json
import threading
from datetime import datetime, timedelta

import pytest

from earnshop_models.control.controller import HANDLERS
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.enquiries import Enquiry
from earnshop_services.gateway.service import Gateway
from earnshop_services.planner.service import Planner
from earnshop_services.planner.telemetry import Telemetry
from earnshop_services.runtime.service import ServiceContext
from in_process import MORNING, Site, order
from servers import until
from shops import TUE, plant


def fail_on(monkeypatch, names, error=ZeroDivisionError):
    receive = HANDLERS[Enquiry]

    def failing(*given):
        if given[1].id in names:
            raise error("a slip")
        return receive(*given)

    monkeypatch.setitem(HANDLERS, Enquiry, failing)


def test_an_event_that_was_set_aside_is_listed_and_replayed_once(site, monkeypatch, capsys):
    fail_on(monkeypatch, failing := {"B", "C"})
    planner, mes = site.start(), site.mes()
    for name in "ABC":
        mes.send("enquiry/received", order(name), id=f"asks {name}", time=MORNING)
    mes.settle()
    until(lambda: planner.metrics.registry.get_sample_value("earnshop_events_set_aside") == 2)
    site.command("set-aside list", "--json")
    first, second = json.loads(capsys.readouterr().out)["events"]
    assert (first["id"], first["error"], second["data"]["id"]) == ("asks B", "ZeroDivisionError: a slip", "C")
    assert first["entry"] in mes.expect("message/refused", "asks B")["data"]["reason"]

    site.command("set-aside replay", "--all")
    mes.settle()
    again = site.store.set_aside.events()
    assert [event.id for event in again] == ["asks B", "asks C"]
    failing.clear()
    site.command("set-aside replay", again[0].entry)
    mes.expect("enquiry/decided", "asks B", verdict="accept")
    site.command("set-aside replay", again[0].entry, code=2)
    site.command("set-aside discard", code=2)
    site.command("set-aside discard", again[1].entry)
    site.command("set-aside list")
    mes.settle()
    assert capsys.readouterr().out.endswith("Discarded 1 event.\n0 events are set aside.\n")
    assert list(site.book().orders) == ["A", "B"]


def test_an_event_that_ends_the_process_again_and_again_is_set_aside(site, monkeypatch):
    fail_on(monkeypatch, {"B"}, SystemExit)
    site.start(Gateway)
    mes = site.mes()
    sent = [mes.send("enquiry/received", order(name), time=MORNING) for name in "ABC"]
    until(lambda: site.journal() == sent)
    for _ in range(3):
        with pytest.raises(SystemExit):
            Planner(ServiceContext(site.plant, site.store, None, "events")).work()
    site.start(Planner)
    mes.settle()
    assert ([event.id for event in site.store.set_aside.events()], list(site.book().orders)) == ([sent[1]], ["A", "C"])


@pytest.mark.parametrize("clock", ["events", "wall"])
def test_a_waiting_enquiry_that_fails_its_batch_is_set_aside_and_the_others_are_decided(
    shared_servers, tmp_path, monkeypatch, clock
):
    problem, failing, now = Problems.problem, set(), [datetime.fromisoformat(MORNING)]

    def fail(problems, at, candidates=(), *more, **named):
        if any(one.order.id in failing for one in candidates):
            raise ZeroDivisionError
        return problem(problems, at, candidates, *more, **named)

    monkeypatch.setattr(Problems, "problem", fail)
    monkeypatch.setattr(Planner, "now", lambda _: now[0] if clock == "wall" else None)
    with Site(shared_servers, tmp_path, plant(id=clock, control={"batching": {"at": ["15:00"]}})) as site:
        site.start()
        mes = site.mes()
        for name in "ABC":
            mes.send("enquiry/received", order(name, reply_by=f"{TUE} 12:00"), id=name, time=MORNING)
        mes.settle()
        failing.add("B")
        now[0] += timedelta(hours=8)
        if clock == "events":
            mes.settle(time=now[0].isoformat())
        mes.expect("message/refused", "B")
        until(lambda: list(site.book().orders) == ["A", "C"])
        failing.clear()
        site.command("set-aside replay", "--all")
        mes.settle()
        now[0] += timedelta(hours=24)
        mes.settle(time=now[0].isoformat())
        mes.expect("enquiry/decided", "B", verdict="accept")


def test_a_failure_after_the_write_does_not_make_the_events_count_again(site, monkeypatch):
    site.start()
    record, failed = Telemetry.record, threading.Event()

    def fail_once(*given):
        if not failed.is_set():
            failed.set()
            raise ZeroDivisionError
        record(*given)

    monkeypatch.setattr(Telemetry, "record", fail_once)
    mes = site.mes()
    mes.send("enquiry/received", order("E"), time=MORNING)
    mes.settle()
    assert (failed.wait(30), mes.all("message/refused"), list(site.book().orders)) == (True, [], ["E"])


def test_a_write_from_an_earlier_term_of_the_same_planner_is_fenced_off(site):
    lease = site.store.lease()
    assert lease.acquire()
    before = lease.token
    assert lease.acquire() and not site.store.lease().acquire()
    assert [site.store.book.commit(token, changes={}, cursor="1-1") for token in (before, lease.token)] == [False, True]


def test_a_burst_shares_its_replans(site):
    service, mes = site.start(Gateway, clock="wall"), site.mes()
    for _ in range(50):
        for path in ("workstation/down", "workstation/up"):
            mes.send(path, {"workstation": "a"})
    until(lambda: len(site.journal()) == 100)
    service = site.start(Planner, clock="wall")
    mes.settle()
    samples = next(one for one in service.metrics.registry.collect() if one.name == "earnshop_replans").samples
    assert 1 <= sum(sample.value for sample in samples if sample.name.endswith("_total")) <= 5
