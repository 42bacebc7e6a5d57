"""A shop with no controller: it takes every order, and each free workstation takes its shortest operation."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from earnshop_models.domain.bills import pieces_of
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision
from earnshop_models.domain.routings import Job
from earnshop_models.domain.times import round_up
from earnshop_models.economics.scoring import estimate
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.forecasts import described_effort
from earnshop_models.estimation.models import Models
from earnshop_models.protocol import messages as m


class _QueueEntry(NamedTuple):
    """An operation that waits at a place. Entries sort by their minutes, then by the age of their order."""

    minutes: int
    age: int
    order: str
    job: str
    step: int

    def is_same_operation(self, other: "_QueueEntry") -> bool:
        """Tells whether both stand for one operation, which waits at every place that can do it."""
        return (self.order, self.job, self.step) == (other.order, other.job, other.step)


class ShortestFirst:
    """A stand-in for the controller that takes every order, and dispatches the shortest operation first.

    It uses each job's first routing, and knows nothing of material dates, waits, pins or transfer batches.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant, self._hours = plant, PlantHours(plant)
        self._orders: dict[str, tuple[int, Enquiry, dict[str, Job]]] = {}
        self._done: dict[str, set[str]] = defaultdict(set)
        self._pieces: dict[str, dict[str, int]] = {}
        self._queues: dict[str, list[_QueueEntry]] = defaultdict(list)
        self._under_way: dict[tuple[str, str], tuple[int, str, str | None]] = {}
        self._listed: set[str] = set()

    def exchange(self, reports: Sequence[Record], time: datetime) -> list[Record]:
        """Accepts each priced enquiry, moves finished work on, and returns the new dispatch lists."""
        answers: list[Record] = []
        for report in reports:
            if isinstance(report, Enquiry):
                answers += [self._accept(line, time) for line in report.each_line() if line.price is not None]
            elif isinstance(report, m.OperationFinished):
                answers += self._move_on(report, time)
        return [*answers, *self._dispatch(time), m.ClockSettled(time=time)]

    def _accept(self, enquiry: Enquiry, time: datetime) -> Decision:
        jobs = {job.id: job for job in enquiry.jobs_in(self._plant)}
        done = self._done[enquiry.id] = {job.id for job in jobs.values() if job.is_bought}
        self._pieces[enquiry.id] = pieces_of(list(jobs.values()), enquiry.quantity)
        self._orders[enquiry.id] = len(self._orders), enquiry, jobs
        for job in jobs.values():
            if job.routings and done.issuperset(job.after):
                self._queue(enquiry.id, job.id, 0)
        margin = (enquiry.price or 0) - estimate(self._plant, enquiry, Models()).cost
        reasons = ("Without a controller, every order is taken.",)
        return Decision(enquiry=enquiry.id, verdict="accept", time=time, margin=margin, reason="fits", reasons=reasons)

    def _queue(self, order: str, job: str, step: int) -> None:
        age, enquiry, jobs = self._orders[order]
        operation = jobs[job].routings[0].operations[step]
        options = operation.options
        for option in [option for option in options if option.workstation] or options[:1]:
            question = Question(
                option=option,
                quantity=self._pieces[order][job],
                product=enquiry.product,
                job=job,
                operation=operation.id,
                features=enquiry.features,
            )
            work = described_effort(self._plant, question, {})
            self._queues[option.place].append(
                _QueueEntry(minutes=round_up(work.setup + work.run), age=age, order=order, job=job, step=step)
            )

    def _move_on(self, report: m.OperationFinished, time: datetime) -> Iterator[m.OrderFinished]:
        (_, enquiry, jobs), done = self._orders[report.order], self._done[report.order]
        step, *_ = self._under_way.pop((report.order, report.job))
        if step + 1 < len(jobs[report.job].routings[0].operations):
            self._queue(report.order, report.job, step + 1)
            return
        done.add(report.job)
        for job in jobs.values():
            if report.job in job.after and done.issuperset(job.after):
                self._queue(report.order, job.id, 0)
        if len(done) == len(jobs):
            due = enquiry.due or time
            yield m.OrderFinished(order=report.order, promised=due, finished=time, late=time > due)

    def _dispatch(self, time: datetime) -> Iterator[m.DispatchList]:
        listed, self._listed = self._listed, set()
        for place, queue in self._queues.items():
            rows = []
            while queue and (crew := self._free_crew(place)):
                chosen = min(queue)
                self._under_way[chosen.order, chosen.job] = chosen.step, place, crew[0]
                for other in self._queues.values():
                    other[:] = [entry for entry in other if not entry.is_same_operation(chosen)]
                rows.append(self._row(chosen, place, crew[0], time))
            if rows:
                self._listed.add(place)
            if rows or place in listed:
                yield m.DispatchList(workstation=place, plan_version=0, operations=tuple(rows))

    def _free_crew(self, place: str) -> list[str | None]:
        if place in self._plant.stations and any(busy == place for _, busy, _ in self._under_way.values()):
            return []
        taken = {operator for *_, operator in self._under_way.values() if operator}
        return [one for one in self._hours.crew(place) if one not in taken and self._hours.ever_open(place, one)]

    def _row(self, queued: _QueueEntry, place: str, operator: str | None, time: datetime) -> m.DispatchedOperation:
        _, _, jobs = self._orders[queued.order]
        routing, made = jobs[queued.job].routings[0], place in self._plant.stations
        return m.DispatchedOperation(
            order=queued.order,
            job=queued.job,
            routing=routing.id,
            operation=routing.operations[queued.step].id,
            workstation=place if made else None,
            subcontractor=None if made else place,
            operator=operator,
            start=time,
            end=time + timedelta(minutes=queued.minutes),
            quantity=self._pieces[queued.order][queued.job],
            ready=True,
        )
