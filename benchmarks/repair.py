"""Repair after a breakdown in a generated shop: 50 workstations with shifts and changeovers.

usage: python -m benchmarks.repair [OPEN_OPERATIONS [BREAKDOWNS]]

Timed is all that the controller does between the event and the new dispatch lists, the checker included.
"""

import random
import resource
import statistics
import sys
import time
from bisect import bisect
from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.control.book.book import Book
from earnshop_models.control.controller import Controller
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.lots import open_order
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import DAY, at_minute, minute_after
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.problem import Plan, Problem, finish_of
from earnshop_models.engine.rescheduling import reschedule
from earnshop_models.engine.schedule import Schedule
from earnshop_models.engine.warmup import warm_up
from earnshop_models.protocol.messages import Event, WorkstationDown, WorkstationUp
from earnshop_services.runtime.interpreter import tune_for_latency

NOW = datetime.fromisoformat("2027-01-04T08:00+01:00")
STEPS, POOLS, POOL_SIZE, FAMILIES = 8, 10, 5, "abcdef"
COMPARED = 40
"""The first so many breakdowns are also compared by their moves and their lateness."""


def generated_plant(dice: random.Random) -> Plant:
    """A plant of 50 workstations with random shifts, rates and changeovers."""
    shifts = {"two": ["06:00-22:00"], "three": ["00:00-24:00"], "split": ["05:00-12:00", "12:30-21:00"]}
    days = ("mon", "tue", "wed", "thu", "fri")
    stations = [
        {
            "id": f"w{n}",
            "asset": 100_000,
            "cost_per_hour": dice.randint(40, 50),
            "calendar": dice.choice(list(shifts)),
            "changeovers": [
                {"from_family": a, "to_family": b, "minutes": dice.randint(5, 40)} for a in FAMILIES for b in FAMILIES
            ],
        }
        for n in range(POOLS * POOL_SIZE)
    ]
    calendars = [{"id": name, "weekly": dict.fromkeys(days, hours)} for name, hours in shifts.items()]
    return plant_of({"id": "large", "timezone": "Europe/Berlin", "calendars": calendars, "workstations": stations})


def generated_enquiry(dice: random.Random, number: int) -> dict[str, Any]:
    """An enquiry whose operations each have up to three workstations of one pool to choose from."""
    operations = [
        {
            "id": f"op{step}",
            "options": [
                {"workstation": f"w{pool * POOL_SIZE + n}", "setup_min": 20, "min_per_piece": minutes}
                for minutes in [dice.uniform(2, 15)]
                for n in dice.sample(range(POOL_SIZE), dice.randint(1, 3))
            ],
        }
        for step, pool in enumerate(dice.sample(range(POOLS), STEPS))
    ]
    job = {"id": "part", "family": dice.choice(FAMILIES), "routings": [{"id": "only", "operations": operations}]}
    return {
        "id": f"E{number}",
        "quantity": dice.randint(5, 30),
        "price": 4000,
        "late_penalty_per_day": 80,
        "jobs": [job],
    }


def problem_of(plant: Plant, book: Book) -> Problem:
    """The engine's problem for a book, at the book's own time."""
    return Problems(plant, book).problem(FloorState(plant, book, minute_after(book.head.clock or NOW)))


def busy_book(plant: Plant, dice: random.Random, operations: int, now: datetime = NOW) -> Book:
    """A book with so many open operations. Each order is promised for up to two days after its first planned finish."""
    book = Book()
    book.note(clock=now)
    for number, enquiry in enumerate(
        enquiries_of([generated_enquiry(dice, n) for n in range(operations // STEPS)], plant)
    ):
        due = now + timedelta(hours=2 * number)
        book.orders[enquiry.id] = open_order(plant, enquiry.but(due=due, received=now), {}).but(promised=due)
    for name, slots in Schedule(problem_of(plant, book)).plan().items():
        order, due = book.orders[name], at_minute(finish_of(slots) + dice.randint(0, 2 * DAY), plant.zone)
        book.orders[name], book.plan[name] = order.but(enquiry=order.enquiry.but(due=due), promised=due), slots
    return book


def moved_share(before: Plan, after: Plan) -> float:
    """The least share of operations to take off and put elsewhere, so that the old queues become the new ones."""
    old = {(name, slot.operation): slot for name, slots in before.items() for slot in slots}
    # By workstation: the ends of the longest runs of operations that are still in their old order.
    runs: dict[str, list[int]] = defaultdict(list)
    for _, name, slot in sorted((slot.start, name, slot) for name, slots in after.items() for slot in slots):
        if (was := old[name, slot.operation]).place == slot.place:
            length = bisect(runs[slot.place], was.start)
            runs[slot.place][length : length + 1] = [was.start]
    return 1 - sum(map(len, runs.values())) / len(old)


def days_late(book: Book, plan: Plan) -> float:
    """The days by which a plan misses the book's promises, in all."""
    promises = {name: minute_after(order.promised) for name, order in book.orders.items() if order.promised}
    return sum(max(0, finish_of(slots) - promises[name]) for name, slots in plan.items()) / DAY


def main(operations: int = 2000, breakdowns: int = 200) -> None:
    """Times the repair of so many breakdowns, and compares it with only shifting and with planning afresh."""
    warm_up(print)
    tune_for_latency()
    dice = random.Random(1)
    plant = generated_plant(dice)
    book = busy_book(plant, dice, operations)
    controller = Controller(plant, book, lambda: Budget(plant.control.time_limit_s, time.monotonic, 2))
    controller.request_replan()
    controller.handle(now=NOW)
    usual, seconds, rows = dict(book.plan), [], []
    for number in range(breakdowns):
        station = dice.choice(plant.workstations).id
        end = None if number % 4 == 3 else NOW + timedelta(hours=dice.randint(2, 24))
        began = time.perf_counter()
        controller.handle([Event(data=WorkstationDown(workstation=station, expected_up=end), time=NOW)])
        seconds.append(time.perf_counter() - began)
        if number < COMPARED:
            problem = replace(problem_of(plant, book), published=usual)
            afresh = reschedule(replace(problem, published={}), Budget(seconds[-1]))[0].plan()
            plans = (Schedule(problem).plan(), dict(book.plan), afresh)
            rows.append([figure for plan in plans for figure in (moved_share(usual, plan), days_late(book, plan))])
        controller.handle([Event(data=WorkstationUp(workstation=station), time=NOW)])
        book.plan.update(usual)
    seconds.sort()
    p99, megabytes = seconds[-1 - len(seconds) // 100], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    print(f"{operations} open operations, {breakdowns} breakdowns, peak memory {megabytes} MB")
    print(f"repair: median {1000 * statistics.median(seconds):.0f} ms, p99 {1000 * p99:.0f} ms")
    means = [statistics.mean(column) for column in zip(*rows, strict=True)]
    for k, name in enumerate(("only shifting", "repair", "planning afresh")):
        print(f"{name:16} moves {means[2 * k]:6.1%} of operations, and leaves {means[2 * k + 1]:7.1f} days of lateness")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
