import json
import os
import re
import signal
import socket
from contextlib import ExitStack

import jsonschema
import pytest
import redis

from servers import ROOT, Mes, Serving, earnshop, free_port, listening, mosquitto, port_of, redis_server, until
from shops import enquiry, op, plant

ODD = "a/b+#"


@pytest.fixture
def plant_file(tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps(plant("a", ODD, control={"time_limit_s": 0.1})))
    return tmp_path / "plant.json"


def order(name, station="a"):
    return enquiry(name, op("x", (station, 60)))


def test_bad_messages_are_refused_and_the_service_carries_on(plant_file, tmp_path):
    with Serving(plant_file, tmp_path) as serving, Mes(serving.mqtt) as mes:
        for payload, words in (
            (b"{not json", "not JSON"),
            (b"\xff\xfe\xfd", "not JSON"),
            (b"[" * 100_000, "nested too deeply"),
            (b"[1]", "not a CloudEvents"),
            (b'{"id": "1"}', "specversion: this is required"),
            (b" " * 1_200_000, "keep it under"),
        ):
            mes.publish("enquiry/received", payload)
            refusal = mes.expect("message/refused")["data"]
            assert (words in refusal["reason"], refusal["topic"]) == (True, "earnshop/v1/shop/in/enquiry/received")
        for path, data, envelope, words in (
            ("enquiry/recieved", {}, {}, "did you mean 'enquiry/received'"),
            ("enquiry/received", order("E") | {"quantity": -1}, {}, "data.quantity"),
            ("enquiry/received", order("E") | {"price": float("nan")}, {}, "data.price"),
            ("enquiry/received", order("\ud800"), {}, "data.id"),
            ("enquiry/received", order("E", "nowhere"), {}, "unknown workstation 'nowhere'"),
            ("enquiry/received", order("E"), {"type": "other"}, "does not match the topic"),
            ("enquiry/received", order("E"), {"time": "2099-01-01T00:00:00Z"}, "ahead of the plant's clock"),
            ("order/cancelled", {"order": "nobody"}, {}, "unknown order"),
        ):
            assert words in mes.expect("message/refused", mes.send(path, data, **envelope))["data"]["reason"]
        asked = mes.send("enquiry/received", order("007", ODD) | {"colour": "red", "due": None})
        assert mes.expect("enquiry/decided", asked, enquiry="007", verdict="accept")["time"] < "2099"
        mes.expect("dispatch/a%2Fb%2B%23", asked, workstation=ODD)
        for path, event, _ in mes.heard:
            name = "dispatch" if path.startswith("dispatch/") else path.replace("/", "-")
            jsonschema.validate(event, json.loads((ROOT / f"docs/spec/schemas/out/{name}.json").read_text()))


def test_a_repeated_event_counts_once(plant_file, tmp_path):
    with Serving(plant_file, tmp_path) as serving, Mes(serving.mqtt) as mes:
        for source in ("mes", "mes", "erp"):
            mes.send("enquiry/received", order("E"), id="7", source=source)
        mes.settle()
        assert (len(mes.all("enquiry/decided")), len(mes.all("message/refused"))) == (1, 1)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_a_stop_leaves_no_process_and_a_restart_keeps_the_order_book(plant_file, tmp_path, stop):
    with Serving(plant_file, tmp_path, "--clock", "events") as serving, Mes(serving.mqtt) as mes:
        mes.send("enquiry/received", order("E"), id="1", time="2027-01-04T08:00")
        mes.send("operation/started", {"order": "E", "job": "j", "operation": "x"})
        mes.settle()
        listed = mes.all("dispatch/a")[-1]
        serving.process.send_signal(stop)
        assert serving.process.wait(30) == (-stop if stop == signal.SIGKILL else 0)
        until(lambda: not any(listening(port_of(url)) for url in (serving.mqtt, serving.redis, serving.web)), 15)
    with Serving(plant_file, tmp_path, "--clock", "events") as serving, Mes(serving.mqtt) as mes:
        assert listed["operations"][0]["running"]
        mes.expect("dispatch/a", **listed)
        mes.send("enquiry/received", order("E"), id="1", time="2027-01-04T08:00")
        mes.send("operation/finished", {"order": "E", "job": "j", "operation": "x"}, time="2027-01-04T09:00")
        mes.expect("order/finished", order="E", late=False)
        assert not mes.all("message/refused")


def test_a_data_folder_or_a_port_in_use_is_refused_with_the_remedy(plant_file, tmp_path):
    with Serving(plant_file, tmp_path, "--only", "learner") as serving:
        taken = earnshop("serve", plant_file, "--only", "learner", "--port", 0, "--data", tmp_path / "the data", code=2)
        assert f"--redis {serving.redis}" in taken.stderr
        busy = earnshop("serve", plant_file, "--only", "learner", "--port", port_of(serving.web), code=2)
        assert "choose another port" in busy.stderr
        redis.Redis.from_url(serving.redis).set("earnshop:{shop}:format", 99)
        newer = earnshop("serve", plant_file, "--only", "learner", "--port", 0, "--redis", serving.redis, code=2)
        assert "format 99" in newer.stderr


def test_the_services_outlast_a_restart_of_broker_and_store(plant_file, tmp_path):
    ports, stack = (free_port(), free_port()), ExitStack()

    def start_servers():
        return stack.enter_context(mosquitto(tmp_path, ports[0])), stack.enter_context(redis_server(tmp_path, ports[1]))

    with stack:
        broker, store = start_servers()
        with Serving(plant_file, tmp_path, "--mqtt", broker, "--redis", store) as serving:
            with Mes(broker) as mes:
                mes.expect("enquiry/decided", mes.send("enquiry/received", order("E")), verdict="accept")
                mes.settle()
            stack.close()
            until(lambda: serving.get("/readyz")[0] == 503)
            assert serving.get("/healthz")[0] == 200
            start_servers()
            with Mes(broker) as mes:
                assert mes.expect("dispatch/a")["data"]["operations"][0]["order"] == "E"
                mes.expect("enquiry/decided", mes.send("enquiry/received", order("F")), verdict="accept")


def test_a_retained_event_and_one_sent_while_the_gateway_is_away_count_once(plant_file, tmp_path):
    with mosquitto(tmp_path) as broker, ExitStack() as stack:
        with Serving(plant_file, tmp_path, "--mqtt", broker):
            mes = stack.enter_context(Mes(broker))
            mes.expect("enquiry/decided", mes.send("enquiry/received", order("E"), retain=True))
        mes.expect("status", online=False)
        away = mes.send("enquiry/received", order("F"))
        with Serving(plant_file, tmp_path, "--mqtt", broker):
            mes.expect("enquiry/decided", away)
            mes.settle()
        assert ([decision["enquiry"] for decision in mes.all("enquiry/decided")], mes.all("message/refused")) == (
            ["E", "F"],
            [],
        )


def test_a_second_planner_stands_by_and_takes_over(plant_file, tmp_path):
    with Serving(plant_file, tmp_path, "--only", "gateway") as gateway, Mes(gateway.mqtt) as mes:
        flags = "--only", "planner", "--redis", gateway.redis
        with (
            Serving(plant_file, tmp_path, *flags) as first,
            Serving(plant_file, tmp_path, *flags, ready=False) as second,
        ):
            mes.expect("enquiry/decided", mes.send("enquiry/received", order("E")))
            until(lambda: "standby" in second.get("/readyz")[1])
            first.process.kill()
            mes.expect("enquiry/decided", mes.send("enquiry/received", order("F")))
            assert second.metric("earnshop_open_orders") == 2


def test_the_demo_ends_by_itself_though_its_usual_ports_are_busy(tmp_path):
    with ExitStack() as stack:
        for port in (1883, 8470):
            try:
                stack.enter_context(socket.create_server(("127.0.0.1", port)))
            except OSError:
                continue  # Busy already.
        shown = earnshop("demo", "--days", 2, "--no-browser", cwd=tmp_path).stdout
    ports = [int(port) for port in re.findall(r"127\.0\.0\.1:(\d+)", shown)]
    assert len(ports) == 3 and not any(map(listening, ports))
    assert re.search(r"accept .*finished .* accepted", shown, re.DOTALL)
    assert not list(tmp_path.iterdir())


def test_a_plant_file_that_strands_an_order_or_a_clock_that_runs_backward_is_refused(plant_file, tmp_path):
    with Serving(plant_file, tmp_path, "--clock", "events") as serving, Mes(serving.mqtt) as mes:
        mes.expect("enquiry/decided", mes.send("enquiry/received", order("E"), time="2099-01-05T08:00"))
    again = ["serve", plant_file, "--data", tmp_path / "the data", "--port", 0, "--only", "planner"]
    assert "serve it with --clock events" in earnshop(*again, code=2).stderr
    plant_file.write_text(json.dumps(plant("b")))
    assert "order E needs workstation 'a'" in earnshop(*again, "--clock", "events", code=2).stderr


def test_enquiries_of_one_moment_are_one_batch_on_the_events_clock(plant_file, tmp_path):
    with Serving(plant_file, tmp_path, "--clock", "events") as serving, Mes(serving.mqtt) as mes:
        for name, price in (("poor", 100), ("rich", 9000)):
            mes.send(
                "enquiry/received", order(name) | {"price": price, "due": "2027-01-04T09:00"}, time="2027-01-04T08:00"
            )
        mes.expect("enquiry/decided", verdict="accept", enquiry="rich")


def test_serve_refuses_to_start_off_loopback_without_a_password(tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps(plant()))
    # No machine has this address, so nothing could listen even if the check failed.
    environment = os.environ | {"EARNSHOP_HOST": "192.0.2.7", "EARNSHOP_VIEWER_PASSWORD": ""}
    assert "the console needs a login" in earnshop("serve", "plant.json", cwd=tmp_path, env=environment, code=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["plant.json"]
