"""The promises, judged from what the MES sent and heard and from the store. Each yields what is wrong."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from itertools import pairwise
from typing import TypeVar

from benchmarks.faults.mes import Mes
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision
from earnshop_models.domain.routings import Job
from earnshop_models.domain.times import minute_after
from earnshop_models.protocol import messages as m
from earnshop_services.store.history_queries import past_work
from earnshop_services.store.store import Store

T = TypeVar("T")


def _twice(things: Iterable[T]) -> list[T]:
    return [thing for thing, times in Counter(things).items() if times > 1]


def _heard(mes: Mes, kind: type[T]) -> list[T]:
    return [one.data for one in mes.heard.values() if isinstance(one.data, kind)]


def nothing_is_lost(mes: Mes, store: Store) -> Iterator[str]:
    """Yields each acknowledged event that was not handled, and each answer that the MES did not get."""
    journal = {entry.fields["id"] for entry in store.journal.oldest_first()}
    for name in sorted(mes.acknowledged - journal):
        yield f"event {name} was acknowledged, and is not in the journal: {mes.sent[name]!r}"
    for entry in store.sent.oldest_first():
        if json.loads(entry.fields["payload"])["id"] not in mes.heard:
            yield f"the MES never heard {entry.fields['payload'][:300]}"
    book = store.book.read().book
    for place, stored in book.lists.items():
        if place not in mes.lists or mes.lists[place].model_dump_json() != stored.model_dump_json():
            yield f"the MES does not have the latest list of {place}"
    for event in store.set_aside.events():
        yield f"event {event.id} was set aside: {event.error}"
    # A customer's second thought may cross the news that the order is finished.
    for refusal in _heard(mes, m.MessageRefused):
        if "/in/order/" not in refusal.topic:
            yield f"a message on {refusal.topic} was refused: {refusal.reason}"


def nothing_counts_twice(mes: Mes, store: Store, plant: Plant) -> Iterator[str]:
    """Yields each event, count or row of history that the store has more or less often than the MES."""
    for name in _twice(entry.fields["id"] for entry in store.journal.oldest_first()):
        yield f"event {name} is in the journal twice"
    for tick in _twice(one.envelope.causationid for one in mes.heard.values() if isinstance(one.data, m.ClockSettled)):
        yield f"tick {tick} was handled twice"
    head, verdicts = store.book.read().book.head, Counter(one.verdict for one in _heard(mes, Decision))
    finished = [one.order for one in _heard(mes, m.OrderFinished)]
    counts = {
        "enquiries": (head.arrivals, sum(isinstance(data, Enquiry) for data in mes.sent.values())),
        "accepted orders": (head.tally.accepted, verdicts["accept"]),
        "rejected enquiries": (head.tally.rejected, verdicts["reject"]),
        "finished orders": (head.tally.finished, len(set(finished))),
        "decision records": (sum(1 for _ in store.decisions.oldest_first()), verdicts.total()),
    }
    for what, (stored, known) in counts.items():
        if stored != known:
            yield f"the store counts {stored} {what}, and the MES {known}"
    for order in _twice(finished):
        yield f"order {order} finished twice"
    rows = [work.model_dump_json() for name in plant.stations for work in store.histories.of(name)]
    for row in _twice(rows):
        yield f"history has this twice: {row}"
    reported = sum(isinstance(data, m.OperationFinished) for data in mes.sent.values())
    if reported >= 10 and not past_work(store, plant).rows:
        yield "no finished work reached the history"


def decisions_are_final(mes: Mes) -> Iterator[str]:
    """Yields each enquiry that was decided again after it was accepted or rejected."""
    final = dict[str, Decision]()
    for decision in _heard(mes, Decision):
        if before := final.get(decision.enquiry):
            yield f"enquiry {decision.enquiry} got {before.verdict}, and then {decision.verdict}"
        if decision.verdict != "defer":
            final[decision.enquiry] = decision


class PlanChecker:
    """A judge of dispatch lists that hold the whole plan, which uses none of the planner's code."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._hours = plant, PlantHours(plant)

    def list_faults(self, listed: m.DispatchList) -> Iterator[str]:
        """Yields the overlaps, and the starts outside shifts, in one list."""
        if listed.workstation not in self._plant.stations:
            return
        rows = [row for row in listed.operations if row.end > row.start]
        for first, second in pairwise(rows):
            in_one_load = max(first.load_share, second.load_share) < 1 and first.end == second.end
            if second.start < first.end and not in_one_load:
                yield f"{_name(first)} and {_name(second)} overlap on {listed.workstation}"
        for row in rows:
            start = minute_after(row.start)
            if not (row.running or self._hours(row.place).minutes_between(start, start + 1)):
                yield f"{_name(row)} starts outside the shifts of {row.place}"

    def faults(self, lists: Mapping[str, m.DispatchList], orders: Mapping[str, Enquiry]) -> Iterator[str]:
        """Yields where all lists together miss an open order, hold another, or break a routing."""
        rows, by_order = [row for listed in lists.values() for row in listed.operations], defaultdict(list)
        for name in _twice(map(_name, rows)):
            yield f"{name} is planned twice"
        for row in rows:
            by_order[row.order].append(row)
        for name in by_order.keys() ^ orders.keys():
            yield f"order {name} is {'open and not planned' if name in orders else 'planned and not open'}"
        for name in by_order.keys() & orders.keys():
            yield from _routing_faults({job.id: job for job in orders[name].jobs_in(self._plant)}, by_order[name])


def _routing_faults(jobs: Mapping[str, Job], rows: list[m.DispatchedOperation]) -> Iterator[str]:
    for row in rows:
        job = jobs[row.remake_of or row.job]
        operations = job.routing(row.routing).operations
        turn = [operation.id for operation in operations].index(row.operation)
        if all(option.place != row.place for option in operations[turn].options):
            yield f"{_name(row)} is planned on {row.place}, which its routing does not list"
        for other in () if row.running else rows:
            before = next((o for o in operations[:turn] if (other.job, other.operation) == (row.job, o.id)), None)
            if before:
                ready = other.start if before.transfer_batch else other.end + timedelta(minutes=before.wait_after_min)
            else:
                ready = other.end if other.job in job.after else row.start
            if row.start < ready:
                yield f"{_name(row)} starts before {_name(other)} is done"


def _name(row: m.DispatchedOperation) -> str:
    return f"{row.order}/{row.job}/{row.operation}"
