"""Time and peak memory of `earnshop import` for generated orders, into a stopped store and a running `serve`.

python -m benchmarks.imports [ORDERS ...]
"""

import csv
import json
import os
import random
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

from benchmarks.loop import free_port
from benchmarks.rig import EARNSHOP, LOOPBACK, until

GROUPS, MACHINES, PRODUCTS, OPERATIONS = 10, 4, 50, 5
TODAY = date(2027, 1, 4)


def write_plant(folder: Path) -> None:
    """Writes a plant of groups of like machines, in two shifts, whose products each visit several groups."""
    dice = random.Random(0)

    def operation(group: int) -> dict[str, object]:
        times = {"setup_min": dice.randint(10, 60), "min_per_piece": dice.randint(1, 6)}
        return {"id": f"g{group}", "options": [{"workstation": f"g{group}-{n}", **times} for n in range(MACHINES)]}

    def product(number: int) -> dict[str, object]:
        routing = {"id": "r", "operations": [operation(g) for g in sorted(dice.sample(range(GROUPS), OPERATIONS))]}
        return {"id": f"p{number}", "jobs": [{"id": "part", "routings": [routing]}]}

    plant = {
        "id": "generated",
        "timezone": "Europe/Berlin",
        "calendars": [{"id": "two", "weekly": {day: ["06:00-22:00"] for day in ("mon", "tue", "wed", "thu", "fri")}}],
        "workstations": [
            {"id": f"g{g}-{n}", "asset": 100_000, "cost_per_hour": 50, "calendar": "two"}
            for g in range(GROUPS)
            for n in range(MACHINES)
        ],
        "products": [product(number) for number in range(PRODUCTS)],
    }
    (folder / "plant.json").write_text(json.dumps(plant))


def write_export(folder: Path, count: int, days_on: int) -> None:
    """Writes orders, of which some are overdue and a fifth have no price. `days_on` advances a tenth of them."""
    dice, products = random.Random(1), json.loads((folder / "plant.json").read_text())["products"]
    orders, progress = [["id", "product", "quantity", "due", "price"]], [["order", "operation", "good"]]
    for number in range(count):
        product, quantity = dice.choice(products), dice.randint(5, 60)
        due = TODAY + timedelta(days=dice.randint(-5, 10 + count // 30))
        price = str(40 * quantity + 300) if number % 5 else ""
        orders.append([f"WO-{number}", product["id"], str(quantity), str(due), price])
        reached = dice.choice([0, 0, 1, 2, 3]) + days_on * (number % 10 == 0)
        for turn, operation in enumerate(product["jobs"][0]["routings"][0]["operations"][:reached], 1):
            progress.append([f"WO-{number}", operation["id"], str(quantity if turn < reached else quantity // 2)])
    for name, rows in (("orders", orders), ("progress", progress)):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)


def timed_import(folder: Path, days_on: int) -> str:
    """Runs the command, and gives its seconds, its peak memory and what it did."""
    files = ["plant.json", "--orders", "orders.csv", "--progress", "progress.csv"]
    command = [*EARNSHOP, "import", *files, "--now", f"{TODAY + timedelta(days=days_on)} 06:00", "--json"]
    began = time.monotonic()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as process:
        assert process.stdout
        text = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("the import failed")
    seconds, result = time.monotonic() - began, json.loads(text)
    did = ", ".join(f"{len(result[kind])} {kind}" for kind in ("added", "advanced", "unchanged") if result[kind])
    return f"{seconds:6.1f} s ({usage.ru_utime + usage.ru_stime:4.1f} s CPU) {usage.ru_maxrss / 1024:6.0f} MB   {did}"


def _page(port: str, path: str) -> str:
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"http://{LOOPBACK}:{port}{path}"
        ) as got:
            return str(got.read().decode())
    except OSError:
        return ""


@contextmanager
def serving(folder: Path) -> Iterator[None]:
    """Runs `earnshop serve` on the folder's store, and then prints its peak memory and its replans."""
    port = free_port()
    command = [*EARNSHOP, "serve", "plant.json", "--clock", "events", "--port", port, "--mqtt-port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            until(lambda: _page(port, "/readyz"), "the services")
            yield
            replans = [
                line for line in _page(port, "/metrics").splitlines() if line.startswith("earnshop_replans_total")
            ]
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak = int(status.partition("VmHWM:")[2].split()[0]) / 1024
            counts = ", ".join(f"{float(line.split()[-1]):.0f} {line.split(chr(34))[-2]}" for line in replans)
            print(f"{'':7}{'serve itself':46}{peak:6.0f} MB   replans: {counts}")
        finally:
            process.terminate()


def run(folder: Path, count: int, store: str) -> None:
    """Imports an export, the same again, and that of the next day."""
    for what, days_on in (("first", 0), ("same again", 0), ("next day", 1)):
        write_export(folder, count, days_on)
        print(f"{count:5}  {store:10}{what:14}{timed_import(folder, days_on)}", flush=True)


def main(*counts: str) -> None:
    """Prints a line for each import."""
    for count in map(int, counts or ("200", "2000")):
        with tempfile.TemporaryDirectory() as stopped, tempfile.TemporaryDirectory() as served:
            write_plant(Path(stopped))
            run(Path(stopped), count, "stopped")
            write_plant(Path(served))
            with serving(Path(served)):
                run(Path(served), count, "running")


if __name__ == "__main__":
    main(*sys.argv[1:])
