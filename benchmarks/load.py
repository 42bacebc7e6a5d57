"""A steady stream of floor events through Mosquitto into Redis, which writes each to disk, and on to the planner.

usage: python -m benchmarks.load [--rate N] [--seconds N] [OPEN_OPERATIONS ...]

The shop is generated: 50 workstations with changeovers, open around the clock, on the wall clock. Nearly all events are
rising piece counts. Every two seconds an operation finishes and others start, and every five a workstation breaks down
or comes back. Lag is the age of the oldest event that the MES has sent and the planner has not yet stored as handled.
"""

import argparse
import random
import socket
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import count, islice
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.repair import STEPS, generated_enquiry, generated_plant
from benchmarks.rig import LOOPBACK, Process, raw_client, rig, save_book, until
from benchmarks.rig import metric as served_metric
from earnshop._api.inputs import enquiries_of
from earnshop._api.warmup import get_ready
from earnshop_models.control.book.book import Book
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.lots import open_order
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import DAY, at_minute, minute_after
from earnshop_models.engine.problem import Slot, finish_of
from earnshop_models.engine.schedule import Schedule
from earnshop_models.protocol import messages as m
from earnshop_models.protocol.envelopes import path_of, prefix_of, seal
from earnshop_services.store import keys
from earnshop_services.store.store import Store

# Lots of so many times the pieces in the same time, so that every count is news.
_PIECES = 2000


def busy_book(plant: Plant, dice: random.Random, operations: int, now: datetime) -> Book:
    """Returns a planned book of so many open operations, in lots large enough for a stream of counts."""
    book, rows = Book(), [generated_enquiry(dice, number) for number in range(operations // STEPS)]
    book.note(clock=now)
    for row in rows:
        row["quantity"] *= _PIECES
        for option in (o for step in row["jobs"][0]["routings"][0]["operations"] for o in step["options"]):
            option["min_per_piece"] /= _PIECES
    for number, enquiry in enumerate(enquiries_of(rows, plant)):
        due = now + timedelta(hours=2 * number)
        book.orders[enquiry.id] = open_order(plant, enquiry.but(due=due, received=now), {}).but(promised=due)
    problem = Problems(plant, book).problem(FloorState(plant, book, minute_after(now)))
    for name, slots in Schedule(problem).plan().items():
        order, due = book.orders[name], at_minute(finish_of(slots) + dice.randint(0, 2 * DAY), plant.zone)
        book.orders[name], book.plan[name] = order.but(enquiry=order.enquiry.but(due=due), promised=due), slots
    return book


def floor_events(book: Book, dice: random.Random, rate: int) -> Iterator[Record]:
    """Yields reports without end, in the mix that the module's description gives."""
    left = {name: list(slots) for name, slots in book.plan.items()}
    running, good, down = dict[str, Slot](), dict[str, int](), None

    def named(order: str) -> dict[str, str]:
        slot = running[order]
        return {"order": order, "job": slot.lot, "operation": slot.operation, "workstation": slot.place}

    for number in count():
        if number % (2 * rate) == 0:
            if running:
                yield m.OperationFinished.model_validate(named(order := dice.choice(list(running))))
                del running[order]
            for order, slots in left.items():
                if (
                    slots
                    and order not in running
                    and slots[0].place not in {down, *(s.place for s in running.values())}
                ):
                    running[order], good[order] = slots.pop(0), 0
                    yield m.OperationStarted.model_validate(named(order))
        if number % (5 * rate) == rate and down:
            yield m.WorkstationUp(workstation=down)
            down = None
        elif number % (5 * rate) == rate:
            yield m.WorkstationDown(workstation=(down := dice.choice(list(running.values())).place))
        good[order := dice.choice(list(running))] += 1
        yield m.OperationProgressed.model_validate({**named(order), "good": good[order]})


def handled(store: Store, raw: Any) -> int:
    """Returns how many events the planner has stored as handled. Their ids count from 0."""
    cursor, journal = store.book.cursor(), f"{store.namespace}:{keys.JOURNAL.name}"
    return sum(1 + int(fields["id"]) for _, fields in raw.xrange(journal, cursor, cursor))


def send(
    messages: list[tuple[str, str]], rate: int, port: str, progress: Callable[[], int]
) -> tuple[list[float], float]:
    """Publishes the messages at the rate, and measures how far the planner is behind.

    Returns the lag at every tenth of a second, and how long after the last event's time the planner was through.
    """
    client, lags, sent = Client(CallbackAPIVersion.VERSION2), list[float](), 0
    client.max_inflight_messages = 1000
    client.connect(LOOPBACK, int(port))
    if isinstance(link := client.socket(), socket.socket):
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.loop_start()
    began = time.monotonic()
    while sent < len(messages):
        elapsed = time.monotonic() - began
        for topic, payload in messages[sent : int(elapsed * rate)]:
            client.publish(topic, payload, qos=1)
            sent += 1
        if elapsed >= len(lags) / 10:
            lags.append(max(0.0, elapsed - progress() / rate))
        time.sleep(0.01)
    until(lambda: progress() == len(messages), "the planner to catch up", 40)
    client.disconnect()
    client.loop_stop()
    return lags, time.monotonic() - began - len(messages) / rate


def metric(service: Process, name: str) -> float:
    """Returns the sum of a service's samples of that name."""
    return served_metric(next(line["web"] for line in service.events() if line["event"] == "listening"), name)


def measure(operations: int, rate: int, seconds: int) -> bool:
    """Runs one size of shop, prints the figures, and returns whether every event was stored and none refused."""
    dice, plant = random.Random(1), generated_plant(random.Random(1))
    plant = plant.but(workstations=tuple(station.but(calendar=None) for station in plant.workstations))
    book = busy_book(plant, dice, operations, datetime.now(UTC))
    messages = [
        (f"{prefix_of(plant)}/in/{path_of(data)}", seal(data, source="mes", event_id=str(number), time=None))
        for number, data in enumerate(islice(floor_events(book, dice, rate), rate * seconds))
    ]
    with rig(plant) as servers:
        broker, server = servers.broker(), servers.store()
        store = Store(f"redis://{LOOPBACK}:{server.port}", plant, servers.data)
        save_book(store, book)
        names = "gateway", "estimator", "learner", "planner"
        services = [servers.service(name, broker.port, server.port, "wall") for name in names]
        for service in services:
            service.wait_for("ready")
        planner = services[-1]
        replans = -metric(planner, "earnshop_replans_total")
        lags, drain = send(messages, rate, broker.port, partial(handled, store, raw_client(server)))
        replans += metric(planner, "earnshop_replans_total")
        turn = metric(planner, "earnshop_planning_seconds_sum") / metric(planner, "earnshop_planning_seconds_count")
        refused = sum(metric(service, "earnshop_refusals_total") for service in services)
        memory = ", ".join(f"{process.name} {process.megabytes():.0f}" for process in servers.processes)
        stored = sum(1 for _ in store.journal.oldest_first())
    third = len(lags) // 3
    thirds = " / ".join(f"{statistics.median(lags[start : start + third]):.2f}" for start in (0, third, 2 * third))
    print(f"{operations} open operations, {len(messages):,} events in {seconds} s")
    print(f"  {stored:,} stored, {refused:.0f} refused")
    print(f"  lag: median {thirds} s in each third of the run, at most {max(lags):.2f} s, and {drain:.2f} s at the end")
    print(f"  {replans:.0f} replans, one for {len(messages) / replans:.0f} events; a turn takes {1000 * turn:.0f} ms")
    print(f"  memory in MB: {memory}", flush=True)
    return stored == len(messages) and not refused


def main() -> int:
    """Measures each size that is asked for, and returns the exit code."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("operations", type=int, nargs="*", default=[200, 2000])
    parser.add_argument("--rate", type=int, default=1000, help="events a second")
    parser.add_argument("--seconds", type=int, default=60)
    options = parser.parse_args()
    get_ready()
    whole = [measure(operations, options.rate, options.seconds) for operations in options.operations]
    return int(not all(whole))


if __name__ == "__main__":
    sys.exit(main())
