"""The planner in this process, on a real store, with the core made to fail."""

import time

import pytest

from earnshop._api.inputs import plant_of
from earnshop_models.control.controller import HANDLERS, Controller
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.engine.budget import Budget
from earnshop_models.protocol.envelopes import seal, unseal
from earnshop_models.protocol.messages import INBOUND
from earnshop_services.planner import search_time
from earnshop_services.planner.search_time import EnquiryWatch, search_budget
from earnshop_services.planner.service import Planner
from earnshop_services.runtime.access import opened_store
from earnshop_services.runtime.service import ServiceContext
from earnshop_services.store.journal import Arrival, journal_fields
from servers import RawStore, until
from shops import MON, enquiry, op, plant


@pytest.fixture
def planner(tmp_path):
    shop = plant_of(plant(), time_limit_s=0.05)
    with opened_store(shop, None, tmp_path) as store:
        service = Planner(ServiceContext(shop, store, None, "events"))
        yield service
        service.context.stopping.set()
        if service.thread.is_alive():
            service.thread.join()


def append(planner, path, data, when=f"{MON}T08:00+01:00"):
    payload = seal(INBOUND[path](**data), source="test", event_id=data.get("id", path), time=None)
    opened = unseal(path, payload, INBOUND, planner.plant.zone)
    fields = journal_fields(path, opened, None) | {"time": when}
    planner.store.journal.append([Arrival(fields=fields, identity=fields["id"])])


def sent(planner, path):
    batches = planner.store.outbox.unpublished(500)
    return [message.payload for batch in batches for message in batch.messages.values() if message.path == path]


def fail(*_):
    raise ZeroDivisionError


def test_an_event_that_crashes_the_core_is_set_aside_and_its_neighbours_count_once(planner, monkeypatch):
    receive = HANDLERS[Enquiry]
    monkeypatch.setitem(HANDLERS, Enquiry, lambda *given: (fail if given[1].id == "bad" else receive)(*given))
    for name in ("E", "bad", "F"):
        append(planner, "enquiry/received", enquiry(name, op("x", ("a", 60))))
    planner.thread.start()
    until(lambda: len(sent(planner, "enquiry/decided")) == 2)
    [refusal] = sent(planner, "message/refused")
    assert ('"causationid": "bad"' in refusal, list(planner.store.book.read().book.orders)) == (True, ["E", "F"])


def test_when_the_longer_search_fails_the_repaired_plan_stands_and_the_risk_is_told(planner, monkeypatch):
    monkeypatch.setattr(Controller, "improve", fail)
    append(planner, "enquiry/received", enquiry("E", op("x", ("a", 60))))
    append(planner, "workstation/down", {"workstation": "a"})
    planner.thread.start()
    assert "breakdown" in until(lambda: sent(planner, "order/at-risk"))[0]


def test_a_planner_that_has_lost_its_lease_cannot_write(planner):
    store = planner.store
    raw = RawStore(store.address, planner.plant.id)
    with raw.redis as client:
        client.set(raw.key("lease"), "the new one")
        assert not store.book.commit("the old one", changes={"head:": "{}"}, cursor="1-1")
        assert (client.hgetall(raw.key("book")), store.book.cursor()) == ({}, "0")
        assert store.book.commit("the new one", changes={"head:": "{}"}, cursor="1-1")
        assert (client.hgetall(raw.key("book")), store.book.cursor()) == ({"head:": "{}"}, "1-1")


def test_a_store_whose_clock_is_an_hour_behind_takes_no_time_off_the_search(tmp_path, monkeypatch):
    shop, allowed, real_time = plant_of(plant(), time_limit_s=1000), [], time.time

    def budget(seconds, *rest):
        allowed.append(seconds)
        return Budget(0.01, *rest)

    monkeypatch.setattr(search_time, "Budget", budget)
    monkeypatch.setattr(time, "time", lambda: real_time() + 3600)
    with opened_store(shop, None, tmp_path) as store:
        service = Planner(ServiceContext(shop, store, None, "wall"))
        append(service, "enquiry/received", enquiry("E", op("x", ("a", 60))), when="")
        service.thread.start()
        try:
            until(lambda: sent(service, "enquiry/decided"))
        finally:
            service.context.stopping.set()
            service.thread.join()
    assert 900 < min(allowed) < 1000


def test_a_search_ends_for_a_waiting_enquiry_alone_and_not_before_its_least_share(planner):
    journal, now = planner.store.journal, [0.0]
    append(planner, "enquiry/received", enquiry("taken", op("x", ("a", 60))))
    after = journal.last_id()
    append(planner, "workstation/down", {"workstation": "a"})
    early, late = (EnquiryWatch(journal, after, delay, lambda: now[0]) for delay in (0, 5))
    assert not early()
    append(planner, "enquiry/received", enquiry("waiting", op("x", ("a", 60))))
    now[0] = 4
    assert (early(), late()) == (True, False)
    now[0] = 5
    assert late()


@pytest.mark.parametrize(
    ("clock", "waited", "seconds"), [("wall", 0, 100), ("wall", 20, 60), ("wall", 70, 5), ("events", 70, 100)]
)
def test_on_the_wall_clock_a_search_leaves_time_for_the_rest_of_the_turn(planner, clock, waited, seconds):
    shop = plant_of(plant(), time_limit_s=100)
    context = ServiceContext(shop, planner.store, None, clock)
    assert search_budget(context, shop, waited_s=waited, after="0").seconds == seconds
