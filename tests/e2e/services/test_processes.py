"""Default `earnshop serve` runs the planner and the estimator in child processes."""

import json
import os
import signal
import subprocess
from collections import Counter

import pytest

from servers import Mes, RawStore, Serving, redis_server, until
from shops import enquiry, op, plant


@pytest.fixture
def plant_file(tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps(plant("a", control={"time_limit_s": 0.1})))
    return tmp_path / "plant.json"


def children(serving):
    """Returns the latest process id of each child, by its first service."""
    return {line["services"][0]: line["pid"] for line in serving.events() if line["event"] == "process started"}


def ps(column, pid):
    return subprocess.run(["ps", "-ww", "-o", f"{column}=", "-p", str(pid)], capture_output=True, text=True).stdout


def has_ended(pid):
    return ps("stat", pid).strip()[:1] in ("", "Z")


def decide(mes, name):
    mes.expect("enquiry/decided", mes.send("enquiry/received", enquiry(name, op("x", ("a", 60)))), verdict="accept")


def test_one_port_and_one_log_show_all_and_a_killed_child_comes_back(plant_file, tmp_path):
    with Serving(plant_file, tmp_path) as serving, Mes(serving.mqtt) as mes:
        decide(mes, "E")
        names = ["gateway", "estimator", "learner", "planner", "console"]
        assert json.loads(serving.get("/healthz")[1]) == {"services": dict.fromkeys(names, "ready")}
        until(lambda: any(line["event"] == "decided" for line in serving.events()))
        assert (serving.metric("earnshop_service_ready"), serving.metric("earnshop_open_orders")) == (5, 1)
        lines = [line.rpartition(" ")[0] for line in serving.get("/metrics")[1].splitlines() if line[0] != "#"]
        assert max(Counter(lines).values()) == 1
        first = children(serving)
        os.kill(first["planner"], signal.SIGKILL)
        until(lambda: serving.get("/readyz")[0] == 503)
        assert (serving.get("/healthz")[0], serving.metric('earnshop_service_ready{service="planner"}')) == (200, 0)
        decide(mes, "F")
        until(lambda: serving.metric("earnshop_open_orders") == 2)
        assert serving.metric('earnshop_service_failures_total{service="planner"}') == 1
        [ended] = [line for line in serving.events() if line["event"] == "a process has ended"]
        assert (ended["services"], ended["reason"]) == (["planner", "learner"], "signal 9")
        pids = children(serving)
        assert (pids["estimator"], pids["planner"] != first["planner"]) == (first["estimator"], True)
    assert serving.process.returncode == 0 and all(map(has_ended, pids.values()))


def test_children_show_no_password_and_end_with_a_killed_parent(plant_file, tmp_path):
    with redis_server(tmp_path) as url:
        RawStore(url, "shop").redis.config_set("requirepass", "s3cret-word")
        with Serving(plant_file, tmp_path, "--redis", url.replace("//", "//:s3cret-word@")) as serving:
            pids = list(children(serving).values())
            assert [("earnshop" in text, "s3cret" in text) for text in (ps("args", pid) for pid in pids)] == [
                (True, False)
            ] * 2
            serving.process.kill()
            until(lambda: all(map(has_ended, pids)), 30)
        assert "s3cret" not in serving.log.read_text()


def test_a_child_that_cannot_start_ends_the_command_with_the_reason(plant_file, tmp_path):
    serving, killed = Serving(plant_file, tmp_path), set()

    def kill_each_estimator():
        if (pid := children(serving).get("estimator")) and pid not in killed:
            killed.add(pid)
            os.kill(pid, signal.SIGKILL)
        return serving.process.poll() is not None

    try:
        until(kill_each_estimator, 120)
    finally:
        serving.__exit__()
    assert serving.process.returncode == 1 and has_ended(children(serving)["planner"])
    assert "error: the estimator's process has ended 3 times as it started" in serving.log.read_text()
