"""Mosquitto, Redis and Earnshop's services as processes on loopback, set up as the operations page says."""

import getpass
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import redis

from benchmarks.loop import free_port
from earnshop_models.control.book.book import Book
from earnshop_models.domain.plant import Plant
from earnshop_services.store.store import Store

LOOPBACK = "127.0.0.1"
EARNSHOP = (sys.executable, "-m", "earnshop")
_MOSQUITTO = """\
listener {port} 127.0.0.1
allow_anonymous true
user {user}
persistence true
persistence_location {folder}/
autosave_interval 1
max_queued_messages 1000000
max_inflight_messages 200
set_tcp_nodelay true
"""


def until(condition: Callable[[], object], what: str, seconds: float = 120) -> None:
    """Waits for a condition, or raises a `TimeoutError` that says what it waited for."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds:.0f} s for {what}")
        time.sleep(0.02)


def save_book(store: Store, book: Book) -> None:
    """Puts a generated order book into a store on which no planner is at work."""
    lease = store.lease()
    acquired = lease.acquire()
    with lease.held():
        if not (acquired and store.book.commit(lease.token, changes=dict(book.take_changes()), cursor="0")):
            raise RuntimeError("a planner is at work on the store")


def web_of(serving: subprocess.Popen[str]) -> str:
    """Waits for `earnshop serve` to print its addresses, and returns that of its web port."""
    assert serving.stdout
    return next(line.split()[1] for line in serving.stdout if "http://" in line)


def _get(url: str) -> str:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as answer:
        return str(answer.read().decode())


def is_ready(web: str) -> bool:
    """Returns whether all services behind that web port are at work."""
    with suppress(urllib.error.HTTPError):
        return bool(_get(f"{web}/readyz"))
    return False


def metric(web: str, name: str) -> float:
    """Returns the sum of a web port's samples of that name."""
    return sum(map(float, re.findall(rf"^{name}(?:{{.*}})? (\S+)$", _get(f"{web}/metrics"), re.MULTILINE)))


def raw_client(server: "Process") -> Any:
    """Returns a Redis client of the benchmark's own, to measure or damage the store."""
    return redis.Redis(LOOPBACK, int(server.port), decode_responses=True, protocol=2)


def _program(name: str) -> str:
    if path := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin"):
        return path
    sys.exit(f"this benchmark needs {name}; install it")


class Process:
    """A server or a service that can be stopped and started again. Its command gets a new free port each time."""

    def __init__(self, name: str, folder: Path, command: Callable[[str], Sequence[str]]) -> None:
        self.name, self.log, self._command = name, folder / f"{name}.log", command
        self.start()

    def start(self) -> None:
        """Starts the process, and does not wait for it."""
        self.port, self.started = free_port(), time.monotonic()
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            self.running = subprocess.Popen(self._command(self.port), stdout=log, stderr=log)

    def stop(self, how: signal.Signals = signal.SIGKILL) -> None:
        """Sends the signal, and waits for the process to end."""
        self.running.send_signal(how)
        self.running.wait()

    def events(self) -> list[dict[str, Any]]:
        """Returns what a service has logged since its last start."""
        lines = self.log.read_bytes()[self._log_start :].split(b"\n")[:-1]
        return [json.loads(line) for line in lines if line.startswith(b"{")]

    def state(self) -> str:
        """Returns a service's last logged state, and raises if the process has ended by itself."""
        if self.running.poll() is not None:
            raise RuntimeError(f"{self.name} has ended by itself:\n{self.log.read_text()[-2000:]}")
        states = (line["event"] for line in reversed(self.events()) if line["service"] == self.name.partition("-")[0])
        return next((state for state in states if state in ("ready", "standby", "connection failed")), "starting")

    def wait_for(self, *states: str) -> None:
        """Waits until a service is in one of the states."""
        until(lambda: self.state() in states, f"{self.name} to be {' or '.join(states)}")

    def wait_until_listening(self) -> None:
        """Waits until a server takes connections."""

        def listening() -> bool:
            with socket.socket() as probe:
                return probe.connect_ex((LOOPBACK, int(self.port))) == 0

        until(listening, f"{self.name} to listen")

    def megabytes(self) -> float:
        """Returns the resident memory now."""
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self.running.pid)])) / 1024


class Rig:
    """The processes of one run, with their logs and data in one folder."""

    def __init__(self, folder: Path, plant: Plant) -> None:
        self.folder, self.data, self.processes = folder, folder / "data", list[Process]()
        self._plant_file = folder / "plant.json"
        self._plant_file.write_text(plant.model_dump_json(exclude_defaults=True))

    def _start(self, name: str, command: Callable[[str], Sequence[str]]) -> Process:
        self.processes.append(Process(name, self.folder, command))
        return self.processes[-1]

    def broker(self) -> Process:
        """Starts Mosquitto, and waits for it."""

        def command(port: str) -> list[str]:
            config = self.folder / "mosquitto.conf"
            config.write_text(_MOSQUITTO.format(port=port, user=getpass.getuser(), folder=self.folder))
            return [_program("mosquitto"), "-c", str(config)]

        (server := self._start("mosquitto", command)).wait_until_listening()
        return server

    def store(self) -> Process:
        """Starts Redis, and waits for it."""
        command = [_program("redis-server"), "--bind", LOOPBACK, "--dir", str(self.folder), "--save", ""]
        command += ["--appendonly", "yes", "--appendfsync", "always", "--port"]
        (server := self._start("redis", lambda port: [*command, port])).wait_until_listening()
        return server

    def service(self, name: str, broker: str, store: str, clock: str, program: Sequence[str] = EARNSHOP) -> Process:
        """Starts one service on the broker and the store with those ports.

        The name is a service's, with a suffix such as `-2` where there are several.
        """
        command = [*program, "serve", str(self._plant_file), "--only", name.partition("-")[0], "--port", "0"]
        command += ["--mqtt", f"mqtt://{LOOPBACK}:{broker}", "--redis", f"redis://{LOOPBACK}:{store}"]
        return self._start(name, lambda _: [*command, "--data", str(self.data), "--clock", clock])


@contextmanager
def rig(plant: Plant, keep: Path | None = None) -> Iterator[Rig]:
    """Yields an empty rig, and ends its processes afterwards. Its folder stays only if `keep` names one."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))
    with tempfile.TemporaryDirectory(prefix="earnshop-rig-") as scratch:
        if keep:
            keep.mkdir(parents=True)
        made = Rig(keep or Path(scratch), plant)
        try:
            yield made
        finally:
            for process in reversed(made.processes):
                process.stop()
