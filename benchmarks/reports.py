"""An ordinary start or finish in the generated shop of `benchmarks.repair`, at several sizes of the plan.

usage: python -m benchmarks.reports [OPEN_OPERATIONS...]

The floor follows the lists, each time up to five minutes off. Timed is all that the controller does for one report, the
new dispatch lists and the text of the book's changes included.
"""

import random
import statistics
import sys
import time
from collections.abc import Iterator
from datetime import datetime, timedelta

from benchmarks.repair import NOW, busy_book, generated_plant
from earnshop_models.control.book.book import Book
from earnshop_models.control.controller import Controller
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.warmup import warm_up
from earnshop_models.protocol.messages import DispatchedOperation, Event, OperationFinished, OperationStarted
from earnshop_services.runtime.interpreter import tune_for_latency

REPORTS, MINUTES_OFF = 600, 5


def due_reports(
    book: Book, dice: random.Random, off: dict[object, int]
) -> Iterator[tuple[datetime, DispatchedOperation]]:
    """Each workstation's next start or finish, with the time at which the floor will make it."""
    for listed in book.lists.values():
        if listed.operations and (first := listed.operations[0]).ready:
            minutes = off.setdefault(
                (first.order, first.operation, first.running), dice.randint(-MINUTES_OFF, MINUTES_OFF)
            )
            yield (first.end if first.running else first.start) + timedelta(minutes=minutes), first


def report_of(row: DispatchedOperation) -> OperationStarted | OperationFinished:
    """The start of a listed operation, or its finish if it is running."""
    names = {"order": row.order, "job": row.job, "operation": row.operation, "workstation": row.workstation}
    return OperationFinished(**names, good=row.quantity) if row.running else OperationStarted(**names)


def measure(operations: int) -> None:
    """Prints the time that a report takes with so many open operations."""
    dice = random.Random(1)
    plant = generated_plant(dice)
    book = busy_book(plant, dice, operations)
    controller = Controller(plant, book, lambda: Budget(0))
    controller.request_replan()
    controller.handle(now=NOW)
    now, off, seconds, replans = NOW, dict[object, int](), list[float](), 0
    list(book.take_changes())
    for _ in range(REPORTS):
        when, row = min(due_reports(book, dice, off), key=lambda one: one[0])
        now, began = max(now, when), time.process_time()
        replans += bool(controller.handle([Event(data=report_of(row), time=now)]).replans)
        controller.next_wake()
        list(book.take_changes())
        seconds.append(time.process_time() - began)
    median, mean = 1000 * statistics.median(seconds), 1000 * statistics.mean(seconds)
    print(f"{operations} open operations: median {median:.2f} ms, mean {mean:.1f} ms; {replans} of {REPORTS} replanned")


if __name__ == "__main__":
    warm_up(print)
    tune_for_latency()
    for size in map(int, sys.argv[1:] or ("2000", "20000")):
        measure(size)
