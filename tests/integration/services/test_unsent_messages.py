"""A message that the broker will not take holds up no other, and is set aside where it can be seen."""

import json
from contextlib import ExitStack

import pytest

from earnshop_models.protocol.envelopes import prefix_of
from earnshop_models.protocol.messages import DispatchList, MessageRefused
from earnshop_services.gateway.service import Gateway
from earnshop_services.planner.service import Planner
from earnshop_services.store.outbox import OutgoingMessage
from in_process import MORNING, Site, order
from servers import Mes, free_port, mosquitto, until
from shops import enquiry, op

LIMIT = "max_packet_size 131072"
ROW = {"order": "A", "job": "j", "routing": "r", "workstation": "a", "quantity": 1, "ready": True}


@pytest.fixture
def small(shared_servers, tmp_path):
    """A site whose broker takes 128 KB. `without_limit` puts one without a limit in its place."""
    port = free_port()
    with ExitStack() as broker:
        url = broker.enter_context(mosquitto(tmp_path, port, LIMIT))

        def without_limit():
            broker.close()
            broker.enter_context(mosquitto(tmp_path, port))

        with Site((url, shared_servers[1]), tmp_path) as site:
            site.without_limit = without_limit
            yield site


def queue(site, data, cause):
    message = OutgoingMessage.of(data, plant_id=site.plant.id, time=None, cause=cause)
    site.raw.redis.xadd(site.raw.key("outbox"), message.fields)
    return message


def dispatch_list(length):
    rows = [ROW | {"operation": str(number), "start": MORNING, "end": MORNING} for number in range(length)]
    return DispatchList(workstation="a", plan_version=length, operations=rows)


def failures(gateway):
    return gateway.metrics.registry.get_sample_value("earnshop_service_failures_total", {"service": "gateway"})


def test_answers_go_on_past_one_that_is_too_large_which_can_be_replayed(small, capsys):
    gateway, mes = small.start(Gateway), small.mes()
    sizes = {"before": 10, "large": 136_000, "after": 130_000}
    sent = {name: queue(small, MessageRefused(reason="x" * size, topic="t"), name) for name, size in sizes.items()}
    mes.expect("message/refused", "before")
    mes.expect("message/refused", "after")
    small.command("set-aside list", "--json")
    [unsent] = json.loads(capsys.readouterr().out)["messages"]
    assert (unsent["payload"], unsent["shortened"]) == (sent["large"].payload, False)

    small.without_limit()
    with Mes(small.broker, prefix_of(small.plant)) as later:
        until(lambda: gateway.state == "ready")
        small.command("set-aside replay", unsent["entry"])
        assert later.expect("message/refused", "large") == json.loads(sent["large"].payload)
    assert small.store.unsent.count() == 0


def test_a_list_that_is_too_large_is_cut_at_its_end_until_one_fits(small):
    gateway, mes = small.start(Gateway), small.mes()
    whole = json.loads(queue(small, dispatch_list(600), "1").payload)
    cut = mes.expect("dispatch/a", "1")
    rows = cut["data"]["operations"]
    assert (cut["shortened"], cut["id"] != whole["id"], len(rows) >= 20) == ("operations", True, True)
    assert rows == whole["data"]["operations"][: len(rows)]

    # The size is known by now, so the next costs no connection.
    before = failures(gateway)
    queue(small, dispatch_list(700), "2")
    assert mes.expect("dispatch/a", "2")["shortened"] and failures(gateway) == before
    until(lambda: not small.raw.redis.xlen(small.raw.key("outbox")))
    assert [(one.entry, one.shortened) for one in small.store.unsent.messages()] == [("dispatch/a", True)]

    # A new gateway has the list to publish again, and knows nothing of the limit.
    small.stop()
    small.start(Gateway)
    queue(small, dispatch_list(3), "3")
    assert "shortened" not in mes.expect("dispatch/a", "3")
    until(lambda: small.store.unsent.count() == 0)


def test_a_list_is_not_replayed_after_a_newer_one(site):
    old = OutgoingMessage.of(dispatch_list(1), plant_id=site.plant.id, time=None, cause="")
    site.store.unsent.add(old, error="too large", shortened=True, time=MORNING)
    queue(site, dispatch_list(2), "")
    assert site.store.unsent.replay({"dispatch/a"}) == 0


def test_under_a_stated_limit_a_quote_keeps_its_price_and_date_and_costs_no_connection(site, monkeypatch):
    monkeypatch.setenv("EARNSHOP_MQTT_MAX_BYTES", "5000")
    site.start(Planner)
    gateway, mes = site.start(Gateway), site.mes()
    steps = [op(f"step {number}", ("a", 5)) for number in range(20)]
    quote = mes.expect("quote/issued", mes.send("enquiry/received", enquiry("long", *steps, price=None), time=MORNING))
    assert "shortened" not in mes.expect("quote/issued", mes.send("enquiry/received", order("short", price=None)))
    [unsent] = site.store.unsent.messages()
    assert (quote["shortened"], quote["data"]) == ("jobs", json.loads(unsent.payload)["data"] | {"jobs": []})
    assert "EARNSHOP_MQTT_MAX_BYTES" in unsent.error and failures(gateway) == 0
    site.command("set-aside discard", "--all")
    assert site.store.unsent.count() == 0
