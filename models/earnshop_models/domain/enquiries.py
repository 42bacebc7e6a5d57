"""A customer's enquiry, which becomes an order when it is accepted."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Annotated, Self

from pydantic import Field, model_validator

from earnshop_models.domain import limits
from earnshop_models.domain.faults import Fault, unknown
from earnshop_models.domain.fields import (
    LONGEST_MINUTES,
    DueMoment,
    Features,
    Id,
    Minutes,
    Moment,
    Money,
    OneOrMore,
    Quantity,
    Record,
)
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Operation, Option, each_option, network_faults
from earnshop_models.domain.settings import Confidence
from earnshop_models.domain.times import DAY

Priority = Annotated[int, Field(ge=0, le=9)]


class Pin(Record):
    """Holds an operation to a workstation, a start, or both."""

    job: Id
    operation: Id
    workstation: Id | None = None
    start: Moment | None = None

    @model_validator(mode="after")
    def _pins_something(self) -> Self:
        if self.workstation is None and self.start is None:
            raise ValueError("a pin needs a workstation, a start or both")
        return self

    def faults(self, jobs: Sequence[Job]) -> list[Fault]:
        """Checks that the job and the operation exist, and that the workstation can do the operation."""
        job = next((job for job in jobs if job.id == self.job), None)
        if job is None:
            return [Fault(("job",), unknown("job", self.job, (job.id for job in jobs)))]
        places: dict[str, list[str]] = {}
        for _, _, operation, option in each_option([job]):
            places.setdefault(operation.id, []).append(option.place)
        if self.operation not in places:
            return [Fault(("operation",), unknown("operation", self.operation, places))]
        if self.workstation and self.workstation not in places[self.operation]:
            text = f"{self.workstation!r} cannot do {self.operation!r}; use one of {', '.join(places[self.operation])}"
            return [Fault(("workstation",), text)]
        return []


class Subcontract(Record):
    """An operation that is bought on these terms, whatever options its routing has."""

    job: Id
    operation: Id
    subcontractor: Id
    cost_per_piece: Money
    lead_time_min: Minutes

    def within(self, job: Job) -> Job:
        """Returns the job with the operation bought on these terms. Any other job is returned as it is."""
        option = Option(**self.model_dump(exclude={"job", "operation"}))

        def bought(operations: tuple[Operation, ...]) -> tuple[Operation, ...]:
            return tuple(
                o.but(options=(option,), unbreakable=False) if o.id == self.operation else o for o in operations
            )

        routings = tuple(routing.but(operations=bought(routing.operations)) for routing in job.routings)
        return job.but(routings=routings) if job.id == self.job else job


class Enquiry(Record):
    """A customer's request for a quantity of a product, or of jobs of its own.

    With a price it gets a decision, and becomes an order under the same id if it is accepted. Without a price it gets
    only a quote.
    """

    id: Id
    quantity: Quantity
    product: Id | None = None
    """A product of the plant, or only a name where the enquiry has its own jobs."""
    jobs: tuple[Job, ...] = ()
    price: Money | None = None
    """For the whole order. Without it the enquiry gets a quote and no decision."""
    due: DueMoment | None = None
    """Without it, the promised date becomes the due date. A date alone means the end of that day."""
    received: Moment | None = None
    """No work starts before it. Default: the event's time."""
    reply_by: DueMoment | None = None
    """It may wait in the portfolio until then. Default: decide at once."""
    deadline: DueMoment | None = None
    """The latest finish that the customer would take, at a penalty. Default: `due`."""
    late_penalty_per_day: Money = 0
    customer: Id | None = None
    features: Features = Field(default_factory=dict)
    replaces: Id | None = None
    """An earlier enquiry that this one takes the place of, or whose counter-offer it takes up."""
    priority: Priority = 0
    """0 is ordinary work. Higher numbers are rush orders."""
    material_arrives: Moment | None = None
    """No job with a material cost starts before it; where none has one, no job does."""
    pins: tuple[Pin, ...] = ()
    subcontract: tuple[Subcontract, ...] = ()
    confidence: Confidence | None = None
    """The chance with which its date is to be kept. 0 promises the planned finish itself. Default: the plant's."""
    quantities: Annotated[OneOrMore[Quantity], Field(max_length=10)] = ()
    """Further quantities to quote."""

    def lateness_penalty(self, finish: datetime) -> float:
        """What the customer is owed for a finish at that time. Part of a day counts in proportion."""
        days_late = max(0.0, (finish - (self.due or finish)).total_seconds()) / 60 / DAY
        return days_late * self.late_penalty_per_day

    def jobs_in(self, plant: Plant) -> tuple[Job, ...]:
        """Returns the jobs to make: its own or else its product's, with its subcontracts applied."""
        jobs = self.jobs or next(product.jobs for product in plant.products if product.id == self.product)
        for terms in self.subcontract:
            jobs = tuple(map(terms.within, jobs))
        return jobs

    def faults(self, plant: Plant) -> list[Fault]:
        """Checks the enquiry against the plant: its product, routings, dates, pins, size and features."""
        products = [product.id for product in plant.products]
        if not self.jobs and self.product is None:
            return [Fault(("product",), "name a product of the plant, or give the enquiry its own `jobs`")]
        if not self.jobs and self.product not in products:
            return [Fault(("product",), unknown("product", str(self.product), products))]
        faults = network_faults(self.jobs, list(plant.stations))
        if self.due and self.deadline and self.deadline < self.due:
            faults.append(Fault(("deadline",), "the deadline is before the due date; leave it out or make it later"))
        jobs = self.jobs_in(plant)
        for i, pin in enumerate(self.pins):
            faults += [fault.under("pins", i) for fault in pin.faults(jobs)]
        for i, terms in enumerate(self.subcontract):
            named = Pin.model_construct(job=terms.job, operation=terms.operation)
            faults += [fault.under("subcontract", i) for fault in named.faults(jobs)]
            if terms.subcontractor in plant.stations:
                text = f"{terms.subcontractor!r} is a workstation; give the subcontractor another name"
                faults.append(Fault(("subcontract", i, "subcontractor"), text))
        if self.quantities:
            faults += [Fault(("quantities",), fault.text) for fault in oversize_faults(jobs, max(self.quantities))]
        return faults + oversize_faults(jobs, self.quantity) + list(dict.fromkeys(self._feature_faults(plant, jobs)))

    def _feature_faults(self, plant: Plant, jobs: Sequence[Job]) -> Iterator[Fault]:
        for path, job, operation, option in each_option(jobs):
            station = plant.stations.get(option.place)
            if station is None or not station.features:
                continue
            yield from station.feature_faults(self.features, allow_undeclared=True)
            yield from (fault.under(*path) for fault in station.feature_faults(option.features))
            if option.setup_min or option.min_per_piece or station.measurements:
                continue
            for feature in station.features:
                given = feature.default is not None or feature.id in self.features | option.features
                if feature.id in station.inputs and not given:
                    text = f"{station.id} needs the feature {feature.id!r} for {job.id}/{operation.id}; add it"
                    yield Fault(("features",), text)


def oversize_faults(jobs: Sequence[Job], quantity: int) -> list[Fault]:
    """Checks that no operation takes over five years at that quantity, and the order not over ten."""
    for _, job, operation, option in each_option(jobs):
        if option.setup_min + option.min_per_piece * quantity > LONGEST_MINUTES:
            text = f"{job.id}/{operation.id} would take over five years of work; check quantity and min_per_piece"
            return [Fault(("quantity",), text)]

    def least(operation: Operation) -> float:
        return min(o.setup_min + o.min_per_piece * quantity + o.lead_time_min for o in operation.options)

    if sum(min(sum(map(least, r.operations)) for r in job.routings) for job in jobs) > limits.HORIZON_MINUTES:
        return [Fault(("quantity",), "the order would take over ten years of work; check quantity and min_per_piece")]
    return []
