"""What a foreman can tell of an order without a plan: its stated minutes, and whose hours they take."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from earnshop_models.domain.bills import pieces_of
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Operation, Routing, in_making_order
from earnshop_models.domain.working_time import Joined, WorkingTime
from earnshop_models.economics.scoring import material_of
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.effort import Effort
from earnshop_models.estimation.forecasts import described_effort

Resource = tuple[str, str]
"""A kind, which is `workstation`, `skill` or `tool`, and an id."""


class RoughStep(NamedTuple):
    """An operation on the pool of places that can do it."""

    operation: Operation
    efforts: dict[str, Effort]
    """By place. Work is sent out only where no workstation can do it."""
    minutes: float
    """From its start until the next can begin, in the plant's working time."""
    load: dict[Resource, float]
    """The minutes that it takes of each resource, shared evenly within its pool."""
    cost: float


class RoughOrder(NamedTuple):
    """An order on the cheapest routing of each of its jobs."""

    jobs: dict[str, Job]
    """Those that are made, each after the ones that it needs."""
    routings: dict[str, Routing]
    after_job: dict[str, float]
    """By job: the minutes of the longest chain of work that follows it."""
    minutes: float
    """Of its longest chain of work."""
    load: dict[Resource, float]
    cost: float


class RoughLoads:
    """Measures work and capacity in the plant's working time, which is when any workstation can work."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self.hours = plant, PlantHours(plant)
        manned = {name: self.hours(name, *self.hours.crew(name)) for name in plant.stations}
        self.working_time: WorkingTime = Joined(list(dict.fromkeys(manned.values())))
        self._open = self.working_time.open_share
        self.capacity: dict[Resource, float] = defaultdict(float)
        """The minutes that each resource gives in one of the plant's."""
        self.capacity |= {("workstation", name): hours.open_share / self._open for name, hours in manned.items()}
        self.capacity |= {("tool", tool.id): tool.count for tool in plant.tools}
        for operator in plant.operators:
            for skill in operator.skills:
                self.capacity["skill", skill] += self.hours.of_operator(operator.id).open_share / self._open

    def order(self, enquiry: Enquiry) -> RoughOrder:
        """Sizes up a whole order."""
        every = enquiry.jobs_in(self._plant)
        jobs, pieces = (
            {job.id: job for job in in_making_order(every) if job.routings},
            pieces_of(every, enquiry.quantity),
        )
        routings, steps = dict[str, Routing](), dict[str, list[RoughStep]]()
        for name, job in jobs.items():
            ways = [(routing, self.steps(enquiry, name, routing, pieces[name])) for routing in job.routings]
            routings[name], steps[name] = min(ways, key=lambda way: sum(step.cost for step in way[1]))
        after_job, from_start = dict[str, float](), dict[str, float]()
        for name in reversed(jobs):
            after_job[name] = max((from_start[user] for user in from_start if name in jobs[user].after), default=0)
            from_start[name] = after_job[name] + sum(step.minutes for step in steps[name])
        flat, load = [step for own in steps.values() for step in own], defaultdict[Resource, float](float)
        for step in flat:
            add_load(load, step.load)
        return RoughOrder(
            jobs=jobs,
            routings=routings,
            after_job=after_job,
            minutes=max(from_start.values()),
            load=dict(load),
            cost=sum(material_of(self._plant, enquiry).values()) + sum(step.cost for step in flat),
        )

    def steps(self, enquiry: Enquiry, job: str, routing: Routing, pieces: int) -> list[RoughStep]:
        """Sizes up each operation of one lot."""
        return [self._step(enquiry, job, operation, pieces) for operation in routing.operations]

    def _step(self, enquiry: Enquiry, job: str, operation: Operation, pieces: int) -> RoughStep:
        efforts, load, spans = dict[str, Effort](), defaultdict[Resource, float](float), list[float]()
        options = [option for option in operation.options if option.workstation] or operation.options[:1]
        for option in options:
            question = Question(
                option=option,
                quantity=pieces,
                product=enquiry.product,
                job=job,
                operation=operation.id,
                features=enquiry.features,
            )
            effort = efforts[option.place] = described_effort(self._plant, question, {})
            minutes = effort.setup + effort.run
            if (station := self._plant.stations.get(option.place)) is None:
                spans.append(minutes * self._open)
                continue
            spans.append(minutes / self.capacity["workstation", station.id])
            part = min(1, pieces / (station.load_capacity or pieces)) / len(options)
            load["workstation", station.id] += part * minutes
            for tool in operation.tools:
                load["tool", tool] += part * minutes
            if station.skill:
                minded = minutes if station.attended == "always" else effort.setup
                load["skill", station.skill] += part * minded * station.operator_share
        return RoughStep(
            operation=operation,
            efforts=efforts,
            minutes=sum(spans) / len(spans) + operation.wait_after_min * self._open,
            load={resource: minutes for resource, minutes in load.items() if minutes},
            cost=sum(effort.cost for effort in efforts.values()) / len(efforts),
        )


def add_load(total: defaultdict[Resource, float], load: Mapping[Resource, float]) -> None:
    """Adds a load to a total."""
    for resource, minutes in load.items():
        total[resource] += minutes
