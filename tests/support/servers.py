"""Real processes for the tests: the installed command, Mosquitto, Redis, and an MES that speaks plain MQTT."""

import json
import os
import queue
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
import uuid
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest
import redis
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

ROOT = Path(__file__).parents[2]
EARNSHOP = str(Path(sys.executable).with_name("earnshop"))
_SERVED = ("listening", "setting up")


def earnshop(*arguments, code=0, **options):
    """Runs the installed command, and checks its exit code."""
    done = subprocess.run([EARNSHOP, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options)
    assert done.returncode == code, done.stderr
    return done


def system_program(name):
    """Returns a program's path. Without the program the test is skipped, or fails in CI."""
    if path := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin"):
        return path
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def free_port():
    """Returns a port of the loopback address that nothing listens on."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listening(port):
    """Returns whether that loopback port takes connections."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def until(condition, seconds=60):
    """Waits for a condition, and returns its value."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


@contextmanager
def _server(command, port):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            until(lambda: listening(port))
            yield process
        finally:
            process.terminate()


@contextmanager
def mosquitto(folder, port=None, more=""):
    """Runs a Mosquitto without logins and with any more settings, and yields its URL."""
    port, config = port or free_port(), folder / "mosquitto.conf"
    settings = "allow_anonymous true\nset_tcp_nodelay true\nmax_queued_messages 1000000\n"
    config.write_text(f"listener {port} 127.0.0.1\n{settings}{more}\n")
    with _server([system_program("mosquitto"), "-c", config], port):
        yield f"mqtt://127.0.0.1:{port}"


@contextmanager
def redis_server(folder, port=None):
    """Runs a Redis with an append-only file, and yields its URL."""
    port = port or free_port()
    settings = ["--bind", "127.0.0.1", "--port", str(port), "--dir", folder, "--appendonly", "yes"]
    with _server([system_program("redis-server"), *settings], port):
        yield f"redis://127.0.0.1:{port}"


class RawStore:
    """A test's own Redis client, to inspect or damage a plant's keys. It spells their names by itself."""

    def __init__(self, url, plant_id):
        self.redis = redis.Redis.from_url(url, decode_responses=True, protocol=2)
        self._prefix = f"earnshop:{{{quote(plant_id, safe='')}}}"

    def key(self, *parts):
        """Returns a key's full name."""
        return ":".join((self._prefix, *parts))


class Serving:
    """`earnshop serve` as a process, on free ports. Entering waits until it is ready, or offers its set-up."""

    def __init__(self, plant, folder, *flags, ready=True):
        self.log = folder / f"serve-{uuid.uuid4().hex[:6]}.log"
        command = [
            EARNSHOP,
            "serve",
            *filter(None, [plant]),
            "--data",
            folder / "the data",
            "--port",
            "0",
            "--mqtt-port",
            "0",
            *flags,
        ]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        self._ready = ready

    def __enter__(self):
        try:
            line = until(lambda: self.process.poll() or next((e for e in self.events() if e["event"] in _SERVED), None))
            assert isinstance(line, dict), self.log.read_text()
            self.web, self.mqtt, self.redis = line["web"], line.get("mqtt"), line.get("redis")
            until(lambda: not self._ready or line["event"] == "setting up" or self.get("/readyz")[0] == 200)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(30)

    def events(self):
        """Returns the lines of its log so far."""
        return [json.loads(line) for line in self.log.read_text().split("\n")[:-1] if line.startswith("{")]

    def get(self, path):
        """Returns the status and the text at a path of its web port."""
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                self.web + path, timeout=30
            ) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def metric(self, name):
        """Returns the sum of the samples that start with that name."""
        return sum(map(float, re.findall(rf"^{re.escape(name)}\S* (\S+)$", self.get("/metrics")[1], re.MULTILINE)))


def port_of(url):
    """Returns the port of a server's URL."""
    return int(url.rpartition(":")[2])


class Mes:
    """An MQTT client that sends events and keeps all that it hears. Entering waits until Earnshop is online."""

    def __init__(self, url, prefix="earnshop/v1/shop", login=(None, None)):
        self.prefix, self.inbox, self.heard = prefix, queue.SimpleQueue(), []
        self.client = Client(CallbackAPIVersion.VERSION2, uuid.uuid4().hex)
        self.client.on_message = lambda _, __, message: self.inbox.put(message)
        self.client.username_pw_set(*login)
        self.client.connect("127.0.0.1", port_of(url))
        self.client.subscribe(f"{prefix}/out/#", qos=1)

    def __enter__(self):
        self.client.loop_start()
        self.expect("status", online=True)
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def publish(self, path, payload, retain=False):
        """Publishes a payload as it is."""
        self.client.publish(f"{self.prefix}/in/{path}", payload, qos=1, retain=retain).wait_for_publish(30)

    def send(self, path, data, retain=False, **envelope):
        """Publishes data in an envelope, and returns the event's id."""
        kind = "earnshop." + path.replace("/", ".")
        event = {"specversion": "1.0", "id": uuid.uuid4().hex, "source": "mes", "type": kind, "data": data} | envelope
        self.publish(path, json.dumps(event), retain)
        return event["id"]

    def expect(self, path, cause=None, **data):
        """Waits for a message on that path, with that cause and data, that has not been expected before."""
        while True:
            for entry in self.heard:
                topic, event, taken = entry
                fits = topic == path and data.items() <= event["data"].items()
                if fits and not taken and cause in (None, event.get("causationid")):
                    entry[2] = True
                    return event
            message = self.inbox.get(timeout=60)
            self.heard.append([message.topic.removeprefix(f"{self.prefix}/out/"), json.loads(message.payload), False])

    def settle(self, **envelope):
        """Sends a tick, and waits until all before it has been answered."""
        return self.expect("clock/settled", self.send("clock/ticked", {}, **envelope))

    def all(self, path):
        """Returns the data of all messages heard on that path so far."""
        return [event["data"] for topic, event, _ in self.heard if topic == path]
