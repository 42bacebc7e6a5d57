import json
import math
import re
import subprocess
import time
from itertools import combinations

import yaml

from servers import EARNSHOP, ROOT, Mes, Serving, free_port, system_program, until
from shops import enquiry, op, plant
from staging import DEPLOY, get, prometheus, running, samples

DASHBOARDS = [json.loads(path.read_text()) for path in sorted((DEPLOY / "grafana/dashboards").glob("*.json"))]
GROUPS = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"]
RULES = [rule for group in GROUPS for rule in group["rules"]]
GUIDE = (ROOT / "docs/monitoring.md").read_text()


def test_every_panel_has_data_from_the_demo(tmp_path):
    variables = {"$job": "earnshop", "$__range": "10m", "$__interval": "1m", "$__rate_interval": "1m"}
    queries = {
        (board["title"], panel["title"], target["refId"]): re.sub(r"\$\w+", lambda v: variables[v[0]], target["expr"])
        for board in DASHBOARDS
        for panel in board["panels"]
        for target in panel["targets"]
    }
    port = free_port()
    demo = [EARNSHOP, "demo", "--no-browser", "--port", str(port), "--speed", "48"]
    with prometheus(tmp_path, f"127.0.0.1:{port}") as ask, running(demo, tmp_path / "demo.log", port):

        def has_data(query):
            return any(math.isfinite(float(series["value"][1])) for series in ask("query", query=query)["result"])

        deadline = time.monotonic() + 180
        while (empty := [name for name in queries if not has_data(queries[name])]) and time.monotonic() < deadline:
            time.sleep(1)
        assert empty == []
        for board in DASHBOARDS:
            selector = re.fullmatch(r"label_values\((.*), job\)", board["templating"]["list"][1]["query"])[1]
            assert ask("label/job/values", **{"match[]": selector}) == ["earnshop"]
        assert sum(len(group["rules"]) for group in ask("rules")["groups"]) == len(RULES)
        exposed = get(f"http://127.0.0.1:{port}/metrics")
    families = set(re.findall(r"^# TYPE earnshop_(\w+)", exposed, re.MULTILINE))
    assert {name for rule in RULES for name in re.findall(r"earnshop_(\w+)", rule["expr"])} <= families
    assert sorted(name for name in families if f"`{name}`" not in GUIDE) == []


def test_each_alert_is_tested_and_explained():
    promtool = system_program("promtool")
    for command in (["check", "config", "prometheus.yml"], ["test", "rules", "alerts.test.yml"]):
        done = subprocess.run([promtool, *command], cwd=DEPLOY / "prometheus", capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    tests = yaml.safe_load((DEPLOY / "prometheus/alerts.test.yml").read_text())["tests"]
    fired = {case["alertname"] for test in tests for case in test.get("alert_rule_test", ()) if case["exp_alerts"]}
    assert {rule["alert"] for rule in RULES} == fired == set(re.findall(r"`(Earnshop\w+)`", GUIDE))


def test_panels_are_described_and_do_not_cover_each_other():
    assert len({board["uid"] for board in DASHBOARDS}) == 3
    for board in DASHBOARDS:
        panels = board["panels"]
        assert len({panel["id"] for panel in panels}) == len(panels)
        assert all(panel["description"] and panel["targets"] for panel in panels)
        for a, b in combinations((panel["gridPos"] for panel in panels), 2):
            apart = (a[at] + a[size] <= b[at] or b[at] + b[size] <= a[at] for at, size in ("xw", "yh"))
            assert any(apart) and b["x"] + b["w"] <= 24


def test_text_stays_text_in_labels_and_no_message_adds_a_series(tmp_path):
    odd = 'Säge "1" \\ {x="y"} 9'
    (tmp_path / "plant.json").write_text(json.dumps(plant(odd, control={"time_limit_s": 0.05})))
    with Serving(tmp_path / "plant.json", tmp_path, "--clock", "events") as serving, Mes(serving.mqtt) as mes:

        def make(name, hour):
            step = {"order": name, "job": "j", "operation": "x"}
            mes.send("enquiry/received", enquiry(name, op("x", (odd, 60))), time=f"2027-01-04T{hour}:00")
            mes.send("operation/started", step)
            mes.send("operation/finished", step, time=f"2027-01-04T{hour + 1}:30")
            mes.send("workstation/down", {"workstation": name})
            mes.publish(f"odd/{hour}", name)
            mes.settle(time=f"2027-01-04T{hour + 1}:30")
            until(lambda: serving.metric("earnshop_orders_finished_total") == hour / 2 - 4)
            text = serving.get("/metrics")[1]
            return text, {line.rpartition(" ")[0] for line in text.splitlines() if line.startswith("earnshop_")}

        (text, series), (_, later) = make('first"} 1', 10), make("second", 12)
        assert series == later
        minutes = [samples(text, f"earnshop_work_{name}_minutes_total") for name in ("planned", "actual", "error")]
        assert [(one.labels, one.value) for [one] in minutes] == [({"workstation": odd}, n) for n in (60, 90, 30)]
        assert samples(text, "earnshop_decisions_total", verdict="accept", reason="fits")[0].value == 1
        assert samples(text, "earnshop_margin_booked")[0].value == mes.all("order/finished")[0]["margin"]
        lint = subprocess.run(
            [system_program("promtool"), "check", "metrics"], input=text.encode(), capture_output=True
        )
        # Durations are in the shop's minutes and hours on purpose.
        assert [line for line in lint.stderr.decode().splitlines() if "use base unit" not in line] == []
