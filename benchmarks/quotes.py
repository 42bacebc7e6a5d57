"""Enquiry to quote and to decision over MQTT, while the planner replans after one breakdown upon another.

usage: python -m benchmarks.quotes [OPEN_OPERATIONS [SECONDS [PER_SECOND [apart] [unpriced]]]] [--beside CHECKOUT]

It runs default `earnshop serve` on a generated shop, on the wall clock and with its embedded servers. With `apart` it
starts planner, estimator and gateway with `--only`. Unless `unpriced`, each enquiry has a price, so the planner also
has to decide it. With `--beside`, that checkout's own benchmark runs afterwards, with the same shop and enquiries.
"""

import argparse
import json
import os
import random
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.loop import EARNSHOP, free_port, started
from benchmarks.repair import busy_book, generated_enquiry, generated_plant
from benchmarks.rig import is_ready, metric, save_book, until, web_of
from earnshop_models.protocol.envelopes import prefix_of
from earnshop_services.runtime.access import opened_store


class Mes:
    """An MQTT client that sends events, and times the quote and the decision of each."""

    def __init__(self, port: str, prefix: str) -> None:
        self.sent: dict[str, float] = {}
        self.quoted: dict[str, float] = {}
        self.decided: dict[str, float] = {}
        self.verdicts, self.plans = Counter[str](), set[int]()
        self._prefix, self._client = prefix, Client(CallbackAPIVersion.VERSION2)
        self._client.on_message = lambda _, __, message: self._hear(message)
        self._client.connect("127.0.0.1", int(port))
        link = self._client.socket()
        assert isinstance(link, socket.socket)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client.subscribe(f"{prefix}/out/#", qos=1)
        self._client.loop_start()

    def _hear(self, message: MQTTMessage) -> None:
        heard, event = time.monotonic(), json.loads(message.payload)
        cause, data = event.get("causationid"), event["data"]
        if message.topic.endswith("quote/issued"):
            self.quoted[cause] = heard - self.sent[cause]
        elif message.topic.endswith("enquiry/decided"):
            self.decided[cause] = heard - self.sent[cause]
            self.verdicts[data["verdict"]] += 1
        elif "/dispatch/" in message.topic:
            self.plans.add(data["plan_version"])

    def send(self, path: str, data: dict[str, Any]) -> None:
        """Publishes an event, and notes when."""
        name, kind = str(len(self.sent)), "earnshop." + path.replace("/", ".")
        payload = json.dumps({"specversion": "1.0", "id": name, "source": "bench", "type": kind, "data": data})
        self.sent[name] = time.monotonic()
        self.publish(path, payload)

    def publish(self, path: str, payload: str) -> None:
        """Publishes a payload as it is."""
        self._client.publish(f"{self._prefix}/in/{path}", payload, qos=1)

    def close(self) -> None:
        """Leaves the broker."""
        self._client.disconnect()
        self._client.loop_stop()


def spread(seconds: list[float]) -> str:
    """Returns the median, the 99th percentile and the longest of the times, as text."""
    times = sorted(1000 * one for one in seconds)
    return f"median {statistics.median(times):.0f} ms, p99 {times[int(0.99 * len(times))]:.0f}, longest {times[-1]:.0f}"


def main(folder: Path, operations: int = 2000, seconds: int = 30, rate: int = 20, *, apart: bool, priced: bool) -> None:
    """Serves a generated shop, sends enquiries and breakdowns, and prints the times."""
    dice, now, port = random.Random(1), datetime.now(UTC), free_port()
    plant = generated_plant(dice)
    (file := folder / "plant.json").write_text(plant.model_dump_json(exclude_defaults=True))
    with opened_store(plant, None, folder) as store, ExitStack() as stack:
        save_book(store, busy_book(plant, dice, operations, now))
        serve = [*EARNSHOP, "serve", str(file), "--port", "0", "--data", str(folder), "--redis", store.address]
        webs = []
        for flags in [["--only", name] for name in ("planner", "estimator", "gateway")] if apart else [[]]:
            process = stack.enter_context(started(*serve, "--mqtt-port", port, *flags))
            webs.append(web_of(process))
        for web in webs:
            until(partial(is_ready, web), "the services", 300)
        mes = Mes(port, prefix_of(plant))
        time.sleep(3)
        began, cpu = time.monotonic(), -sum(metric(web, "process_cpu_seconds_total") for web in webs)
        for number in range(seconds * rate):
            time.sleep(max(0.0, began + number / rate - time.monotonic()))
            if number % (2 * rate) == 0:
                back = datetime.now(UTC) + timedelta(days=2)
                mes.send("workstation/down", {"workstation": f"w{dice.randrange(50)}", "expected_up": str(back)})
            due = now + timedelta(days=dice.uniform(3, 20))
            enquiry = generated_enquiry(dice, operations + number) | {"due": str(due)}
            mes.send("enquiry/received", enquiry if priced else enquiry | {"price": None})
        while len(mes.decided if priced else mes.quoted) < seconds * rate and time.monotonic() < began + seconds + 120:
            time.sleep(0.1)
        mes.close()
        cpu += sum(metric(web, "process_cpu_seconds_total") for web in webs)
    print(f"{len(mes.quoted)} of {seconds * rate} quoted: {spread(list(mes.quoted.values()))}")
    if priced:
        print(f"{len(mes.decided)} decided, {dict(mes.verdicts)}: {spread(list(mes.decided.values()))}")
        times, third = [mes.decided[name] for name in mes.sent if name in mes.decided], len(mes.decided) // 3
        medians = (f"{1000 * statistics.median(times[n * third : (n + 1) * third]):.0f}" for n in range(3))
        print(f"median in each third of the run: {' / '.join(medians)} ms")
    print(f"{len(mes.plans)} plans published; the services took {cpu:.1f} s of CPU", flush=True)


def run_in(checkout: Path, arguments: list[str]) -> None:
    """Runs this benchmark as another checkout has it, on that checkout's code."""
    path = os.pathsep.join(str(checkout / part) for part in ("", "models", "services", "simulation"))
    print(f"\n{checkout}:", flush=True)
    command = [sys.executable, "-m", "benchmarks.quotes", *arguments]
    subprocess.run(command, cwd=checkout, env=os.environ | {"PYTHONPATH": path}, check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("words", nargs="*", help="the numbers, and then `apart` or `unpriced`")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    options = parser.parse_args()
    words = options.words
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *map(int, words[:3]), apart="apart" in words, priced="unpriced" not in words)
    if options.beside:
        run_in(options.beside.resolve(), words)
