"""A shop with no controller: it takes every order, and each free workstation takes its shortest operation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from earnshop_models.domain.bills import pieces_of
from earnshop_models.domain.changeovers import SetUp, set_up_of
from earnshop_models.domain.crews import Crew
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision
from earnshop_models.domain.routings import Job, Operation
from earnshop_models.domain.times import minute_before, round_up
from earnshop_models.economics.scoring import estimate
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.forecasts import described_effort
from earnshop_models.estimation.models import Models
from earnshop_models.protocol import messages as m
from earnshop_simulation.shop import parameters
from earnshop_simulation.shop.reporting import Key, key_of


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


class _UnderWay(NamedTuple):
    """An operation that has been dispatched, and what it keeps from others until its finish."""

    step: int
    place: str
    operator: str | None
    tools: tuple[str, ...]


class ShortestFirst:
    """A stand-in for the controller that takes every order, and dispatches the shortest operation first.

    It uses each job's first routing, and knows nothing of material dates, waits, pins or transfer batches. A relief
    carries on if free, and a load is filled with the like lots that are waiting.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant, self._hours = plant, PlantHours(plant)
        self._orders: dict[str, tuple[int, Enquiry, dict[str, Job]]] = {}
        self._done: dict[str, set[str]] = defaultdict(set)
        self._pieces: dict[str, dict[str, int]] = {}
        self._queues: dict[str, list[_QueueEntry]] = defaultdict(list)
        self._under_way: dict[tuple[str, str], _UnderWay] = {}
        self._lists: dict[str, tuple[m.DispatchedOperation, ...]] = {}
        self._unstarted: set[Key] = set()

    def exchange(self, reports: Sequence[Record], time: datetime) -> list[Record]:
        """Accepts each priced enquiry, moves finished work on, and returns the new dispatch lists."""
        answers: list[Record] = []
        for report in reports:
            if isinstance(report, Enquiry):
                answers += [self._accept(line, time) for line in report.each_line() if line.price is not None]
            elif isinstance(report, m.OperationFinished):
                self._unstarted.discard(key_of(report))
                answers += self._move_on(report, time)
            elif isinstance(report, m.OperationStarted) and (key := (report.order, report.job)) in self._under_way:
                self._unstarted.discard(key_of(report))
                self._under_way[key] = self._under_way[key]._replace(operator=report.operator)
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
        step = self._under_way.pop((report.order, report.job)).step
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
        for place, queue in self._queues.items():
            # A row stays until it is started, since its operator may just have relieved another.
            rows = [row for row in self._lists.get(place, ()) if key_of(row) in self._unstarted]
            while queue and (crew := self._free_crew(place, time)) is not None and (load := self._next_load(place)):
                pieces = sum(self._pieces[one.order][one.job] for one in load)
                for chosen in load:
                    row = self._row(chosen, place, crew, time)
                    rows.append(row.but(load_share=row.quantity / pieces))
                    self._unstarted.add(key_of(row))
                    self._under_way[chosen.order, chosen.job] = _UnderWay(
                        step=chosen.step, place=place, operator=row.operator, tools=row.tools
                    )
                    for other in self._queues.values():
                        other[:] = [entry for entry in other if not entry.is_same_operation(chosen)]
            if tuple(rows) != self._lists.get(place, ()):
                self._lists[place] = tuple(rows)
                yield m.DispatchList(workstation=place, plan_version=0, operations=tuple(rows))

    def _operation(self, queued: _QueueEntry) -> Operation:
        return self._orders[queued.order][2][queued.job].routings[0].operations[queued.step]

    def _tools(self, queued: _QueueEntry, place: str) -> tuple[str, ...]:
        return self._operation(queued).tools if place in self._plant.stations else ()

    def _set_up(self, queued: _QueueEntry) -> SetUp:
        _, enquiry, jobs = self._orders[queued.order]
        return set_up_of(enquiry.set_up(self._plant, jobs[queued.job], self._operation(queued).id))

    def _next_load(self, place: str) -> list[_QueueEntry]:
        """The shortest operation whose tools are free, with any like lots that fit into its load."""
        lent = Counter(tool for one in self._under_way.values() for tool in one.tools)
        lacking = {tool.id for tool in self._plant.tools if lent[tool.id] >= tool.count}
        ready = [one for one in self._queues[place] if not lacking or lacking.isdisjoint(self._tools(one, place))]
        station, load = self._plant.stations.get(place), [min(ready)] if ready else []
        if not (load and station and station.load_capacity) or self._tools(load[0], place) or not load[0].minutes:
            return load
        for other in sorted(ready)[1:]:
            fits = sum(self._pieces[one.order][one.job] for one in (*load, other)) <= station.load_capacity
            if fits and self._set_up(other).can_share_a_load(self._set_up(load[0])) and not self._tools(other, place):
                load.append(other)
        return load

    def _free_crew(self, place: str, time: datetime) -> Crew | None:
        """The free operator who is first on shift, with their relief. None where the place cannot take work."""
        stations, busy, hours = self._plant.stations, self._under_way.values(), self._hours
        if place in stations and any(one.place == place for one in busy):
            return None
        if (crews := hours.crews(place)) == ((),):
            return ()

        def is_free(name: str) -> bool:
            minded = {place, *(one.place for one in busy if one.operator == name)}
            return sum(stations[there].operator_share for there in minded) < parameters.MOST_ATTENTION

        if not (free := tuple(name for crew in crews for name in crew if is_free(name))):
            return None
        operator = str(hours.on_shift(place, free, minute_before(time)))
        return operator, *(name for name in max((c for c in crews if operator in c), key=len) if name != operator)

    def _row(self, queued: _QueueEntry, place: str, crew: Crew, time: datetime) -> m.DispatchedOperation:
        _, _, jobs = self._orders[queued.order]
        routing, made = jobs[queued.job].routings[0], place in self._plant.stations
        return m.DispatchedOperation(
            order=queued.order,
            job=queued.job,
            routing=routing.id,
            operation=routing.operations[queued.step].id,
            workstation=place if made else None,
            subcontractor=None if made else place,
            operator=crew[0] if crew else None,
            relief=crew[1:],
            tools=self._tools(queued, place),
            start=time,
            end=time + timedelta(minutes=queued.minutes),
            quantity=self._pieces[queued.order][queued.job],
            ready=True,
        )
