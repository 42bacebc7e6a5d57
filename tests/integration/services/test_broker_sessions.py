"""The gateway's session is its prefix's own, outlasts an upgrade, and is not lost or taken over in silence."""

import uuid
from contextlib import ExitStack, contextmanager

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from earnshop_models.connections.addresses import broker_address
from earnshop_models.protocol.envelopes import prefix_of
from earnshop_services import tuning
from earnshop_services.gateway.service import Gateway
from earnshop_services.runtime.gauges import StoreGauges
from earnshop_services.runtime.service import ServiceContext
from in_process import MORNING, Site
from servers import Mes, free_port, mosquitto, port_of, until
from shops import plant


@pytest.fixture
def sites(shared_servers, tmp_path):
    """Makes sites of one plant on one broker, each with a store of its own."""
    name, made = uuid.uuid4().hex[:8], []
    with ExitStack() as stack:

        def make(prefix=None):
            document = plant(id=name, topic_prefix=prefix and f"{prefix}/{name}")
            made.append(Site((shared_servers[0], f"{shared_servers[1]}/{len(made)}"), tmp_path, document))
            return stack.enter_context(made[-1])

        yield make


@contextmanager
def earlier_gateway(site):
    """Connects as a gateway of format 1 did, with the plain id whatever its prefix. It acknowledges nothing."""
    client = Client(CallbackAPIVersion.VERSION2, f"earnshop-gateway-{site.plant.id}", False, manual_ack=True)
    subscribed = []
    client.on_connect = lambda *_: client.subscribe(f"{prefix_of(site.plant)}/in/#", qos=1)
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.reconnect_delay_set(0.05, 0.05)
    client.connect("127.0.0.1", port_of(site.broker))
    client.loop_start()
    until(lambda: subscribed)
    try:
        yield subscribed
    finally:
        client.disconnect()
        client.loop_stop()


def served_in_format_1(site):
    site.raw.redis.set(site.raw.key("plant"), site.plant.model_dump_json(exclude_defaults=True))
    with earlier_gateway(site):
        pass


def send(site, count):
    """Sends ticks whether or not a gateway is there, and returns their ids."""
    mes = Mes(site.broker, prefix_of(site.plant))
    mes.client.loop_start()
    sent = [mes.send("clock/ticked", {}, time=MORNING) for _ in range(count)]
    mes.__exit__()
    return sent


def session_of(site):
    return site.store.broker_sessions.by_prefix()[prefix_of(site.plant)]


def failures(gateway):
    return gateway.metrics.registry.get_sample_value("earnshop_service_failures_total", {"service": "gateway"})


def lost_at(site):
    gauges = {one.name: one for one in StoreGauges(site.store).collect()}
    return gauges["earnshop_session_lost_timestamp_seconds"].samples[0].value


@pytest.mark.parametrize("prefixes", [(None, "trial"), ("works", None), ("works", "trial")])
def test_a_trial_under_another_prefix_leaves_production_alone(sites, prefixes):
    both = [sites(prefix) for prefix in prefixes]
    gateways = [site.start(Gateway) for site in both]
    sent = [send(site, 20) for site in both]
    until(lambda: [site.journal() for site in both] == sent)
    assert list(map(failures, gateways)) == [0, 0]


def test_a_trial_on_productions_store_is_refused(site):
    site.start(Gateway)
    trial = site.plant.but(topic_prefix="trial")
    gateway = Gateway(ServiceContext(trial, site.store, broker_address(site.broker), "events"))
    site.services.append(gateway)
    gateway.thread.start()
    assert "a store of its own" in str(until(lambda: gateway.fatal))


@pytest.mark.parametrize("prefix", [None, "works"])
def test_an_upgraded_gateway_gets_what_its_old_session_holds_first(sites, prefix):
    site = sites(prefix)
    served_in_format_1(site)
    sent = send(site, 50)
    site.start(Gateway)
    sent += send(site, 5)
    until(lambda: not session_of(site).former_client_id)
    site.stop()
    sent += send(site, 5)
    site.start(Gateway)
    until(lambda: len(site.journal()) == len(sent))
    assert (site.journal(), lost_at(site)) == (sent, 0)


def test_two_upgraded_gateways_that_shared_a_session_each_get_their_own_events(sites):
    trial, production = both = sites(), sites("works")
    for site in both:
        served_in_format_1(site)
    sent = [send(site, 4) for site in both]
    for site, own in zip(both, sent, strict=True):
        site.start(Gateway)
        until(lambda site=site, own=own: site.journal() == own and not session_of(site).former_client_id)
    assert session_of(trial).client_id != session_of(production).client_id


def test_a_trial_on_a_restored_copy_does_not_touch_the_old_session(sites):
    production, trial = sites("works"), sites("trial")
    trial.raw.redis.mset({trial.raw.key("plant"): production.plant.model_dump_json(), trial.raw.key("restored"): 1})
    with earlier_gateway(production) as connections:
        trial.start(Gateway)
        assert (session_of(trial).former_client_id, len(connections)) == (None, 1)


def test_an_old_session_that_is_in_use_is_left_to_its_gateway(sites, monkeypatch):
    monkeypatch.setattr(tuning, "HANDOVER_QUIET_S", 60)
    production, trial = sites(), sites("trial")
    served_in_format_1(trial)
    with earlier_gateway(production):
        trial.start(Gateway)
        until(lambda: not session_of(trial).former_client_id)
        sent = send(trial, 3)
    gateway = production.start(Gateway)
    own = send(production, 3)
    until(lambda: (trial.journal(), production.journal()) == (sent, own))
    assert failures(gateway) == 0


def test_a_takeover_is_named(site, caplog):
    site.start(Gateway)
    with earlier_gateway(site):
        named = until(lambda: [one for one in caplog.records if "take over the session" in one.getMessage()])
    assert named[0].fields["client_id"] == f"earnshop-gateway-{site.plant.id}"


def test_a_session_that_was_lost_while_the_gateway_was_down_is_reported(shared_servers, tmp_path, caplog):
    port, told = free_port(), []
    with Site((f"mqtt://127.0.0.1:{port}", shared_servers[1]), tmp_path) as site:
        for starts in (2, 1):
            with mosquitto(tmp_path, port):
                for _ in range(starts):
                    site.start(Gateway)
                    with Mes(site.broker, prefix_of(site.plant)) as mes:
                        told.append((mes.all("status")[-1], "forgot the session" in caplog.text, lost_at(site) > 0))
                    site.stop()
    quiet = {"online": True}, False, False
    assert told == [quiet, quiet, ({"online": True, "session_lost": True}, True, True)]


def test_a_broker_without_retained_messages_is_explained(shared_servers, tmp_path):
    with mosquitto(tmp_path, more="retain_available false") as url, Site((url, shared_servers[1]), tmp_path) as site:
        gateway = Gateway(ServiceContext(site.plant, site.store, broker_address(url), "events"))
        site.services.append(gateway)
        gateway.thread.start()
        problem = str(until(lambda: gateway.fatal))
    assert "takes no retained messages" in problem and "TLS" not in problem
