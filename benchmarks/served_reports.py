"""An ordinary start or finish through default `earnshop serve`, at several sizes of the plan.

usage: python -m benchmarks.served_reports [OPEN_OPERATIONS...]

The floor of `benchmarks.reports` follows the lists over MQTT, on the events clock, one report at a time. The planner's
turn is the controller's work alone. The CPU time is that of all services, with what they do in the background.
"""

import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.loop import EARNSHOP, free_port, started
from benchmarks.quotes import Mes
from benchmarks.repair import NOW, busy_book, generated_plant
from benchmarks.reports import due_reports, report_of
from benchmarks.rig import is_ready, metric, save_book, until, web_of
from earnshop_models.protocol.envelopes import path_of, prefix_of, seal
from earnshop_services.runtime.access import opened_store

REPORTS = 200


def measure(operations: int, folder: Path) -> None:
    """Prints what a report takes with so many open operations."""
    dice, port = random.Random(1), free_port()
    plant = generated_plant(dice)
    (file := folder / "plant.json").write_text(plant.model_dump_json(exclude_defaults=True))
    with opened_store(plant, None, folder) as store:
        save_book(store, busy_book(plant, dice, operations))
        flags = "--port", "0", "--mqtt-port", port, "--data", str(folder), "--redis", store.address
        with started(*EARNSHOP, "serve", str(file), "--clock", "events", *flags) as serving:
            web = web_of(serving)
            until(lambda: is_ready(web), "the services", 300)
            lists, now, off, seconds = store.book.replica(["lists"]), NOW, dict[object, int](), list[float]()
            mes = Mes(port, prefix_of(plant))
            names = "process_cpu_seconds_total", "earnshop_planning_seconds_sum", "earnshop_replans_total"
            before = [metric(web, name) for name in names]
            for number in range(REPORTS):
                when, row = min(due_reports(lists.latest().book, dice, off), key=lambda one: one[0])
                now, report, cursor, began = max(now, when), report_of(row), store.book.cursor(), time.monotonic()
                payload = seal(report, source="mes", event_id=str(number), time=now)
                mes.publish(path_of(report), payload)
                while store.book.cursor() == cursor and serving.poll() is None:
                    time.sleep(0.002)
                seconds.append(time.monotonic() - began)
            mes.close()
            cpu, turns, replans = (metric(web, name) - first for name, first in zip(names, before, strict=True))
    print(
        f"{operations} open operations: stored as handled after a median of {1000 * statistics.median(seconds):.0f} ms"
    )
    print(f"  a report: {1000 * turns / REPORTS:.1f} ms of the planner's turns, {1000 * cpu / REPORTS:.1f} ms of CPU")
    print(f"  {replans:.0f} replans for {REPORTS} reports", flush=True)


if __name__ == "__main__":
    for size in map(int, sys.argv[1:] or ("2000", "20000")):
        with tempfile.TemporaryDirectory() as scratch:
            measure(size, Path(scratch))
