"""Decides and makes a file of enquiries in each way that the command offers, and has a referee judge the results.

usage: python -m benchmarks.loop PLANT ENQUIRIES REFEREE

The referee is a script that takes the plant, the enquiries and a result. The last run needs mosquitto and redis-server.
"""

import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

EARNSHOP = [sys.executable, "-m", "earnshop"]


def free_port() -> str:
    """Returns a port of the loopback address that nothing listens on."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return str(probe.getsockname()[1])


@contextmanager
def started(*command: str) -> Iterator[subprocess.Popen[str]]:
    """Runs a command while the block runs."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def main(plant: str, enquiries: str, referee: str, folder: Path) -> None:
    """Prints the time and the referee's verdict for each way of running the enquiries."""

    def judge(name: str, *arguments: str) -> None:
        began, result = time.monotonic(), folder / "result.json"
        result.write_bytes(subprocess.check_output([*EARNSHOP, *arguments, "--json"]))
        seconds = time.monotonic() - began
        verdict = subprocess.run([sys.executable, referee, plant, enquiries, result], capture_output=True, text=True)
        print(f"{name:34}{seconds:6.1f} s   {verdict.stdout.strip() or verdict.stderr}", flush=True)

    simulate = ["simulate", plant, "--enquiries", enquiries, "--exact"]
    serve = [*EARNSHOP, "serve", plant, "--clock", "events", "--port", "0", "--data", str(folder)]
    judge("plan", "plan", plant, enquiries)
    judge("simulate, in process", *simulate)
    with started(*serve, "--mqtt-port", port := free_port()) as process:
        assert process.stdout and process.stdout.readline()
        judge("over MQTT, embedded servers", *simulate, "--mqtt", f"mqtt://127.0.0.1:{port}")
    with ExitStack() as stack:
        broker, store, config = free_port(), free_port(), folder / "mosquitto.conf"
        config.write_text(f"listener {broker} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n")
        stack.enter_context(started("mosquitto", "-c", str(config)))
        (files := folder / "redis").mkdir()
        stack.enter_context(
            started("redis-server", "--bind", "127.0.0.1", "--port", store, "--dir", str(files), "--appendonly", "yes")
        )
        url = f"mqtt://127.0.0.1:{broker}"
        process = stack.enter_context(started(*serve, "--mqtt", url, "--redis", f"redis://127.0.0.1:{store}"))
        assert process.stdout and process.stdout.readline()
        judge("over MQTT, Mosquitto and Redis", *simulate, "--mqtt", url)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], sys.argv[2], sys.argv[3], Path(scratch))
