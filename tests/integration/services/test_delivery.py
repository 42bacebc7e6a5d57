"""What the gateway has acknowledged is stored, and counts once."""

import resource
import subprocess
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from earnshop_services import tuning
from earnshop_services.estimator.service import Estimator
from earnshop_services.gateway import service as gateway
from earnshop_services.gateway.service import Gateway
from earnshop_services.learner.service import Learner
from earnshop_services.planner.service import Planner
from earnshop_services.store import retention
from earnshop_services.store.errors import StoreUnreachable
from earnshop_services.store.journal import Arrival
from earnshop_services.store.retention import FILE_LENGTHS
from in_process import MORNING, Site, order
from servers import free_port, listening, port_of, redis_server, system_program, until
from shops import plant


def received(service, outcome):
    return service.metrics.registry.get_sample_value("earnshop_messages_received_total", {"outcome": outcome})


@pytest.mark.parametrize("stored", [False, True], ids=["before storing", "before acknowledging"])
def test_after_a_crash_the_event_comes_again_and_counts_once(site, monkeypatch, stored):
    append, calls = site.store.journal.append, []

    def crash_once(*given):
        calls.append(given)
        if len(calls) > 1:
            return append(*given)
        if stored:
            append(*given)
        raise StoreUnreachable

    monkeypatch.setattr(site.store.journal, "append", crash_once)
    site.start()
    mes = site.mes()
    asked = mes.send("enquiry/received", order("E"), time=MORNING)
    tick = mes.settle()["causationid"]
    assert (site.journal(), len(calls) > 1, mes.all("message/refused")) == ([asked, tick], True, [])
    assert site.book().head.arrivals == 1


def test_a_retained_event_counts_once_even_when_other_repeats_are_forgotten(site, monkeypatch):
    monkeypatch.setattr(tuning, "ASK_RETAINED_S", 0.05)
    service, mes = site.start(Planner, Gateway), site.mes()
    asked = mes.send("enquiry/received", order("E"), retain=True, time=MORNING)
    until(lambda: received(service, "repeat"))
    site.stop()
    for _ in range(2):
        site.raw.redis.delete(site.raw.key("seen"))
        service = site.start(Gateway)
        until(lambda service=service: received(service, "repeat"))
        site.stop()
    assert site.journal() == [asked]


def test_another_event_under_a_used_id_is_refused_and_a_repeat_with_a_new_time_is_not(site):
    site.start()
    mes = site.mes()
    mes.send("enquiry/received", order("A"), id="1", time=MORNING)
    mes.send("enquiry/received", dict(reversed(order("A").items())), id="1")
    mes.send("enquiry/received", order("B"), id="1")
    mes.settle(id="2")
    assert "has used '1' for another event" in mes.expect("message/refused", "1")["data"]["reason"]
    assert (site.journal(), len(mes.all("message/refused"))) == (["1", "2"], 1)


@pytest.mark.parametrize("stream", ["outbox", "quotes"])
def test_the_gateways_lag_is_that_of_its_oldest_message(site, stream):
    now = site.raw.redis.time()[0]
    for name in ("outbox", "quotes"):
        site.raw.redis.xadd(site.raw.key(name), {"path": "x"}, f"{1000 * (now - (5000 if name == stream else 100))}-0")
    assert site.store.health.queue_lags() == {"gateway": pytest.approx(5000, abs=100), "planner": 0, "learner": 0}


def test_clearing_a_retained_event_is_no_mistake(site):
    site.start()
    mes = site.mes()
    mes.publish("enquiry/received", b"", retain=True)
    mes.settle(time=MORNING)
    assert mes.all("message/refused") == []


def test_an_event_dated_years_ahead_is_refused_and_the_wall_clock_stands(site):
    site.start(clock="wall")
    mes = site.mes()
    refusal = mes.expect("message/refused", mes.send("clock/ticked", {}, time="2099-01-01T00:00:00Z"))
    assert "ahead of the plant's clock" in refusal["data"]["reason"]
    assert datetime.fromisoformat(mes.settle()["data"]["time"]) <= datetime.now(UTC)


def test_a_message_on_which_the_gateway_fails_is_refused_and_holds_up_nothing(site, monkeypatch):
    unseal = gateway.unseal
    monkeypatch.setattr(gateway, "unseal", lambda path, *rest: 1 / 0 if "order" in path else unseal(path, *rest))
    site.start()
    mes = site.mes()
    mes.send("order/cancelled", {"order": "E"})
    mes.settle(time=MORNING)
    assert "failed to read" in mes.expect("message/refused")["data"]["reason"]


def test_a_repeat_is_known_for_thirty_days_within_a_least_and_a_most(site, monkeypatch):
    monkeypatch.setattr(retention, "REPEATS_LEAST", 2)
    monkeypatch.setattr(retention, "REPEATS_MOST", 5)

    def is_new(name, day):
        time = datetime.fromisoformat(MORNING) + timedelta(days=day)
        arrival = Arrival(fields={"time": time.isoformat()}, identity=name, fingerprint=name)
        return site.store.journal.append([arrival])[0]

    assert all(is_new(name, day) for name, day in (("a", 0), ("dated long ago", -400), ("b", 20), ("c", 29)))
    assert not is_new("a", 0) and not is_new("dated long ago", -400)
    assert is_new("d", 31) and not is_new("b", 20) and is_new("a", 0)
    assert is_new("after a leap", 900) and not is_new("a", 0)
    assert all(is_new(str(number), 900) for number in range(9))
    assert site.raw.redis.zrange(site.raw.key("seen"), 0, -1) == list("45678")
    assert sorted(site.raw.redis.hkeys(site.raw.key("fingerprints"))) == list("45678")


def test_the_last_answers_go_out_again_under_their_ids_after_a_broken_connection(site):
    site.start()
    mes = site.mes()
    decided = mes.expect("enquiry/decided", mes.send("enquiry/received", order("E"), time=MORNING))
    listed = mes.expect("dispatch/a", decided["causationid"])
    # A broker drops a connection when another comes under its id.
    twin = Client(CallbackAPIVersion.VERSION2, f"earnshop-gateway-{site.plant.id}", clean_session=False)
    twin.connect("127.0.0.1", port_of(site.broker))
    twin.disconnect()
    assert (mes.expect("enquiry/decided"), mes.expect("dispatch/a", decided["causationid"])) == (decided, listed)


def test_a_full_store_stops_acknowledgements_and_can_still_be_worked_off_and_saved(site, monkeypatch, tmp_path):
    monkeypatch.setitem(FILE_LENGTHS, "journal", 2)
    service, mes = site.start(Gateway), site.mes()
    early = [mes.send("enquiry/received", order(name), time=MORNING) for name in "ABCD"]
    until(lambda: site.journal() == early)
    site.callback(site.raw.redis.config_set, "maxmemory", 0)
    site.raw.redis.config_set("maxmemory", 1)
    late = [mes.send("enquiry/received", order(name), time=MORNING) for name in "EF"]
    until(lambda: service.metrics.registry.get_sample_value("earnshop_store_full"))
    site.start(Planner, Learner)
    mes.expect("enquiry/decided", early[-1])
    until(lambda: site.raw.redis.xlen(site.raw.key("journal")) == 2)
    site.command("backup", tmp_path / "full.zip")
    assert (site.journal(), service.state) == (early, "store full")
    site.stop()
    site.raw.redis.config_set("maxmemory", 0)
    site.start()
    mes.expect("enquiry/decided", late[-1])
    assert site.journal() == early + late


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="only Linux can limit the files of another process")
def test_a_full_disk_stops_acknowledgements(shared_servers, tmp_path):
    port = free_port()
    settings = ["--bind", "127.0.0.1", "--port", str(port), "--dir", tmp_path, "--appendonly", "yes"]
    command = [system_program("redis-server"), *settings, "--appendfsync", "always"]
    # With SIGXFSZ ignored, as Python has it, a write past the limit fails as on a full disk.
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, restore_signals=False) as server, ExitStack() as stack:
        stack.callback(server.kill)
        until(lambda: listening(port))
        site = stack.enter_context(Site((shared_servers[0], f"redis://127.0.0.1:{port}"), tmp_path))
        service, mes = site.start(Gateway), site.mes()
        sent = [mes.send("clock/ticked", {}, time=MORNING)]
        until(lambda: received(service, "stored"))
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (3000, 3000))
        sent += [mes.send("clock/ticked", {}, time=MORNING) for _ in range(40)]
        server.wait(30)
        assert received(service, "stored") < len(sent)
        with redis_server(tmp_path, port):
            until(lambda: (received(service, "stored") + (received(service, "repeat") or 0)) >= len(sent))
            assert site.journal() == sent
            site.stop()


def test_plants_share_a_broker_a_store_and_a_folder_without_touching_each_other(shared_servers, tmp_path, monkeypatch):
    monkeypatch.setitem(FILE_LENGTHS, "journal", 1)
    with ExitStack() as stack:
        # Each id begins like the one before, or is a wildcard in a topic or a key.
        sites = [stack.enter_context(Site(shared_servers, tmp_path, plant(id=name))) for name in ("n", "n}:/+", "*")]
        for site in sites:
            site.start(Gateway, Planner, Learner)
        listeners = [site.mes() for site in sites]
        for quantity, mes in enumerate(listeners, 1):
            mes.send("enquiry/received", order("E", quantity=quantity), id="1", time=MORNING)
        for site, mes in zip(sites, listeners, strict=True):
            mes.settle(id="2")
            until(lambda site=site: site.raw.redis.llen(site.raw.key("archived", "journal")))
            assert (len(mes.all("enquiry/decided")), mes.all("message/refused")) == (1, [])
        sites[2].stop()
        sites[2].command("backup", tmp_path / "one.zip")
        sites[2].command("restore", tmp_path / "one.zip", "--replace")
        found = [(site.book().orders["E"].enquiry.quantity, site.journal()) for site in sites]
        assert found == [(quantity, ["1", "2"]) for quantity in (1, 2, 3)]


def test_settings_of_the_store_that_can_lose_events_are_named(site):
    client = site.raw.redis
    site.callback(client.config_set, "maxmemory", 0, "maxmemory-policy", "noeviction")
    client.config_set("maxmemory", "1gb", "maxmemory-policy", "allkeys-lru")
    assert [text.partition("; ")[2] for text in site.store.health.weaknesses()] == [
        "set maxmemory-policy noeviction",
        "set appendfsync always",
    ]


def test_estimators_share_the_enquiries(site):
    estimators = [site.start(Estimator) for _ in range(2)]
    site.start()
    mes = site.mes()

    def scored():
        labels = {"service": "estimator"}
        return [one.metrics.registry.get_sample_value("earnshop_estimates_total", labels) or 0 for one in estimators]

    for asked in range(1, 41):
        mes.expect("quote/issued", mes.send("enquiry/received", order(str(asked), price=None), time=MORNING))
        until(lambda asked=asked: sum(scored()) >= asked)
        if all(scored()):
            break
    assert (all(scored()), sum(scored())) == (True, asked)
