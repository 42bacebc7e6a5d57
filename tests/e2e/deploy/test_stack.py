"""Mosquitto, Redis and the services, each started as deploy/ starts it."""

import json
import queue
import signal
import subprocess
import uuid
from contextlib import ExitStack, contextmanager, suppress

import pytest
import redis
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from servers import EARNSHOP, earnshop, free_port, until
from staging import COMPOSE, get, running, samples, staged

SERVICES = [name for name, service in COMPOSE["services"].items() if service.get("command", [""])[0] == "serve"]
PREFIX = "earnshop/v1/pumpworks"


@pytest.fixture
def stage():
    with staged() as stage:
        yield stage


@contextmanager
def client(stage, user, topic=None, session=""):
    """Yields the client, and a queue of the broker's answer to the login and then of each message."""
    heard, subscribed = queue.SimpleQueue(), queue.SimpleQueue()
    one = Client(CallbackAPIVersion.VERSION2, session, clean_session=not session, reconnect_on_failure=False)
    one.username_pw_set(user, stage.passwords.get(f"mqtt-{user}"))
    one.on_connect = lambda _, __, ___, reason, ____: heard.put(str(reason))
    one.on_message = lambda _, __, message: heard.put(message.payload.decode())
    one.on_subscribe = lambda *_: subscribed.put(True)
    one.connect("127.0.0.1", stage.mqtt)
    one.loop_start()
    try:
        assert heard.get(timeout=30) == ("Success" if user else "Not authorized")
        if topic:
            one.subscribe(topic, qos=1)
            subscribed.get(timeout=30)
        yield one, heard
    finally:
        one.disconnect()
        with suppress(AttributeError):
            one.loop_stop()


def test_the_broker_keeps_each_user_to_its_side_and_holds_events_over_a_restart(stage):
    with stage.broker():
        with client(stage, None):
            pass
        with client(stage, "earnshop", "#", session="gateway"):
            pass
        with client(stage, "mes", "#") as (mes, heard), client(stage, "earnshop") as (service, _):
            mes.publish(f"{PREFIX}/out/status", "not the MES's to say", qos=1).wait_for_publish(30)
            service.publish(f"{PREFIX}/in/clock/ticked", "not Earnshop's to say", qos=1).wait_for_publish(30)
            # More than Mosquitto would queue by default, and the first with QoS 0.
            sent = [mes.publish(f"{PREFIX}/in/clock/ticked", str(n), qos=min(n, 1)) for n in range(1500)]
            sent[-1].wait_for_publish(60)
            service.publish(f"{PREFIX}/out/status", "online", qos=1)
            assert heard.get(timeout=30) == "online"
    assert "Saving" not in (stage.folder / "mosquitto.log").read_text()
    with stage.broker(), client(stage, "earnshop", session="gateway") as (_, heard):
        assert [heard.get(timeout=30) for _ in range(1500)] == list(map(str, range(1500)))


def test_the_store_wants_its_password_and_keeps_a_transaction_through_a_crash(stage):
    def connect(**login):
        one = redis.Redis("127.0.0.1", stage.redis, protocol=2, retry=None, **login)

        def loaded():
            with suppress(redis.BusyLoadingError):
                return one.ping()

        return until(loaded) and one

    login = {"username": "earnshop", "password": stage.passwords["redis"]}
    with stage.store() as server:
        with pytest.raises(redis.AuthenticationError):
            connect()
        store = connect(**login)
        for forbidden in (store.flushall, lambda: store.get("other"), lambda: store.config_set("appendonly", "no")):
            with pytest.raises(redis.exceptions.NoPermissionError):
                forbidden()
        store.pipeline().set("earnshop:a", 1).set("earnshop:b", 2).execute()
        server.kill()
    with stage.store():
        assert connect(**login).mget("earnshop:a", "earnshop:b") == [b"1", b"2"]


def test_the_composed_services_run_the_simulator_and_tell_when_the_planner_or_the_store_hangs(stage):
    ports = {name: free_port() for name in SERVICES}

    def scrape(name):
        return get(f"http://127.0.0.1:{ports[name]}/metrics")

    def value(name, metric, **labels):
        with suppress(OSError):
            return next((sample.value for sample in samples(scrape(name), f"earnshop_{metric}", **labels)), None)

    def lag():
        return value("gateway", "queue_lag_seconds", service="planner")

    with ExitStack() as stack:
        processes = {"broker": stack.enter_context(stage.broker()), "store": stack.enter_context(stage.store())}
        for name in SERVICES:
            command, environment = stage.container(name, ports[name], EARNSHOP_CLOCK="events")
            environment["EARNSHOP_TIME_LIMIT"] = "0.05"
            processes[name] = stack.enter_context(
                running([EARNSHOP, *command], stage.folder / f"{name}.log", env=environment)
            )
        for name in SERVICES:
            until(lambda name=name: processes[name].poll() or value(name, "service_ready", service=name), 120)
            assert processes[name].poll() is None, (stage.folder / f"{name}.log").read_text()
        command, environment = stage.container("simulator", EARNSHOP_DAYS="1")
        (enquiries := stage.folder / "one.csv").write_text("id,product,quantity,price\nE1,flange,1,5000\n")
        totals = json.loads(earnshop(*command, "--enquiries", enquiries, "--json", env=environment).stdout)["totals"]
        until(lambda: value("planner", "decisions_total", verdict="accept", reason="fits") == totals["accepted"] > 0)
        until(lambda: value("learner", "operations_learned_total"))
        assert [name for name in SERVICES if value(name, "service_failures_total")] == []
        assert until(lambda: value("console", "store_memory_limit_bytes")) == 2**30
        until(lambda: value("console", "store_durable") == 1)

        command, environment = stage.container("learner")
        assert "Saved" in earnshop("backup", command[1], stage.folder / "backup.zip", env=environment).stdout
        ids = ",".join(str(process.pid) for process in processes.values())
        arguments = subprocess.run(["ps", "-ww", "-o", "args=", "-p", ids], capture_output=True, text=True).stdout
        assert "redis-server" in arguments
        stage.assert_no_password_in(arguments, *map(scrape, SERVICES))

        until(lambda: lag() == 0)
        processes["planner"].send_signal(signal.SIGSTOP)
        stack.callback(processes["planner"].kill)
        with client(stage, "mes") as (mes, _):
            tick = {"specversion": "1.0", "id": uuid.uuid4().hex, "source": "mes", "type": "earnshop.clock.ticked"}
            mes.publish(f"{PREFIX}/in/clock/ticked", json.dumps(tick | {"data": {}}), qos=1).wait_for_publish(30)
        stuck = until(lag)
        processes["planner"].kill()
        until(lambda: (lag() or 0) > stuck + 0.5)

        processes["store"].send_signal(signal.SIGSTOP)
        stack.callback(processes["store"].send_signal, signal.SIGCONT)
        assert value("estimator", "store_reachable") == 0
    stage.assert_no_password_in(*(log.read_text() for log in stage.folder.glob("*.log")))
    assert [line for name in SERVICES for line in (stage.folder / f"{name}.log").open() if "appendfsync" in line] == []
