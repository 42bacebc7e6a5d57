"""The first start on a machine, when the planning engine has yet to be compiled."""

import json
import os
import signal

from playwright.sync_api import expect

from servers import Mes, Serving, until
from shops import enquiry, op, plant


def test_the_console_says_what_it_waits_for_and_events_are_kept(page, tmp_path, monkeypatch):
    (file := tmp_path / "plant.json").write_text(json.dumps(plant("a", control={"time_limit_s": 0.1})))
    with monkeypatch.context() as patch:
        patch.setenv("EARNSHOP_CACHE", str(tmp_path / "empty cache"))
        first = Serving(file, tmp_path, ready=False)
    with first:
        until(lambda: '"planner":"compiling the planning engine"' in first.get("/readyz")[1])
        # Paused, they cannot be through before all is seen.
        children = [line["pid"] for line in first.events() if line["event"] == "process started"]
        try:
            for pid in children:
                os.killpg(pid, signal.SIGSTOP)
            assert (first.get("/healthz")[0], first.get("/readyz")[0]) == (200, 503)
            page.goto(first.web)
            expect(page.locator(".banner")).to_contain_text("compiling its planning engine")
            expect(page.locator("main")).to_contain_text("orders", ignore_case=True)
            with Mes(first.mqtt) as mes:
                mes.send("enquiry/received", enquiry("E", op("x", ("a", 60))))
                until(lambda: first.metric('earnshop_messages_received_total{outcome="stored"}'))
        finally:
            for pid in children:
                os.killpg(pid, signal.SIGCONT)
    assert first.process.returncode == 0
    # With the suite's cache, which spares the test the compiling.
    with Serving(file, tmp_path) as second:
        until(lambda: second.metric("earnshop_open_orders") == 1)
        assert json.loads(second.get("/api/v1/status")[1])["compiling"] is False
