"""A customer's enquiry, which becomes an order when it is accepted."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, TypeAdapter, model_validator

from earnshop_models.domain import limits
from earnshop_models.domain.bills import bill_faults, exploded, is_part, pieces_of
from earnshop_models.domain.changeovers import SetUp, plain_value
from earnshop_models.domain.currencies import currency_faults
from earnshop_models.domain.faults import Fault, repeated, unknown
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
    unwritten,
)
from earnshop_models.domain.lookalikes import with_currency
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import (
    Job,
    Operation,
    Option,
    WithSteps,
    each_option,
    network_faults,
    with_machines,
    without_instructions,
)
from earnshop_models.domain.settings import Confidence
from earnshop_models.domain.times import DAY

Priority = Annotated[int, Field(ge=0, le=9)]
_QUANTITY = TypeAdapter(Quantity)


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


class Priced(Record):
    """A record with a price and a `currency`, which another system may send under a name of its own."""

    @model_validator(mode="before")
    @classmethod
    def _finds_its_currency(cls, data: object) -> object:
        return with_currency(data, cls.model_fields)


class Line(WithSteps, Priced):
    """One line of an enquiry: a quantity for one date. What it leaves out is as the enquiry says."""

    id: Id | None = None
    """Default: its number, from 1. Its order is called `enquiry-line`, such as `E7-2`."""
    quantity: Quantity
    product: Id | None = None
    jobs: tuple[Job, ...] = ()
    price: Money | None = None
    """For the whole line."""
    due: DueMoment | None = None
    deadline: DueMoment | None = None
    late_penalty_per_day: Money | None = None
    features: Features = Field(default_factory=dict)
    material_arrives: Moment | None = None
    pins: tuple[Pin, ...] = ()
    subcontract: tuple[Subcontract, ...] = ()
    quantities: Annotated[OneOrMore[Quantity], Field(max_length=10)] = unwritten(())
    """Further quantities to quote."""
    currency: Id | None = unwritten(None)
    """That of its amounts. Any but the plant's is refused."""


def _quantity_or_lines(schema: dict[str, Any]) -> None:
    schema["required"].remove("quantity")
    schema["anyOf"] = [{"required": ["quantity"]}, {"required": ["lines"]}]


class Enquiry(WithSteps, Priced):
    """A customer's request for a quantity of a product, or of jobs of its own.

    With a price it gets a decision, and becomes an order under the same id if it is accepted. Without a price it gets
    only a quote. With `lines`, each line gets these.
    """

    model_config = ConfigDict(json_schema_extra=_quantity_or_lines)

    id: Id
    quantity: Quantity
    """With `lines` it is their sum, and may be left out."""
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
    """An earlier enquiry that this one takes the place of, or whose counter-offer it takes up. It may have this id."""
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
    lines: Annotated[tuple[Line, ...], Field(max_length=limits.ENQUIRY_LINES)] = unwritten(())
    """Several products or delivery dates. Each line becomes an order of its own."""
    whole: bool = unwritten(True)
    """All its lines are accepted or none. If false, each line is decided by itself."""
    line_of: Id | None = unwritten(None)
    """The enquiry that it is a line of. Earnshop sets it."""
    currency: Id | None = unwritten(None)
    """That of its amounts. Any but the plant's is refused."""

    @model_validator(mode="before")
    @classmethod
    def _adds_up_its_lines(cls, data: object) -> object:
        if not isinstance(data, dict) or not data.get("lines") or data.get("quantity") is not None:
            return data
        try:
            total = sum(_QUANTITY.validate_python(dict(line)["quantity"]) for line in data["lines"])
        except (KeyError, TypeError, ValueError):
            total = 1  # The line's own check names the fault.
        return data | {"quantity": total}

    @property
    def whole_of(self) -> str | None:
        """The enquiry with whose other lines it is accepted or rejected, if there is one."""
        return self.line_of if self.whole else None

    def each_line(self) -> tuple["Enquiry", ...]:
        """Each line as an enquiry of its own. An enquiry without lines is its only one."""
        return tuple(self._line(number, line) for number, line in enumerate(self.lines, 1)) or (self,)

    def _line(self, number: int, line: Line) -> "Enquiry":
        own = {name: value for name, value in line if value not in (None, ())}
        own |= {"id": f"{self.id}-{line.id or number}", "features": self.features | line.features}
        if line.product or line.jobs:
            own |= {"product": line.product, "jobs": line.jobs}
        if line.price is None and self.price is not None:
            own["price"] = self.price * line.quantity / self.quantity
        return self.but(**own, lines=(), line_of=self.id, whole=self.whole and len(self.lines) > 1)

    def lateness_penalty(self, finish: datetime) -> float:
        """What the customer is owed for a finish at that time. Part of a day counts in proportion."""
        days_late = max(0.0, (finish - (self.due or finish)).total_seconds()) / 60 / DAY
        return days_late * self.late_penalty_per_day

    def jobs_in(self, plant: Plant) -> tuple[Job, ...]:
        """Returns the jobs to make: its own or else its product's, exploded and with its subcontracts applied."""
        jobs = exploded(
            with_machines(self.jobs, plant.groups) or plant.products_by_id[str(self.product)].jobs, plant.products_by_id
        )
        # The floor reads a product's instructions from the plant in force.
        jobs = jobs if self.jobs else without_instructions(jobs)
        for terms in self.subcontract:
            jobs = tuple(map(terms.within, jobs))
        return jobs

    def faults(self, plant: Plant) -> list[Fault]:
        """Checks the enquiry against the plant: its product, routings, dates, pins, size and features."""
        if foreign := currency_faults(self.currency, plant.currency):
            return foreign
        if self.lines:
            return self._line_faults(plant)
        products = plant.products_by_id
        if not self.jobs and self.product is None:
            return [Fault(("product",), "name a product of the plant, or give the enquiry its own `jobs`")]
        if not self.jobs and self.product not in products:
            return [Fault(("product",), unknown("product", str(self.product), products))]
        faults = network_faults(with_machines(self.jobs, plant.groups), [*plant.stations, *plant.groups])
        bill = bill_faults(self.jobs, products, [item.id for item in plant.items])
        if bill or (faults and any(map(is_part, self.jobs))):
            return faults + bill  # Their pieces cannot be worked out.
        faults += [*plant.name_faults(self.jobs), *(f.under("features") for f in plant.attribute_faults(self.features))]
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

    def set_up(self, plant: Plant, job: Job, operation: str) -> str:
        """The text of the `SetUp` that one of its operations needs."""
        family = job.family or self.product or job.id
        if not (plant.changeover_attributes or plant.shares_setups):
            return family
        given = job.attributes | self.features
        values = tuple((name, plain_value(given[name])) for name in plant.changeover_attributes if name in given)
        # Two one-off parts are alike only where a family says so.
        part = "" if job.family else job.id if self.product else f"{self.id}/{job.id}"
        return SetUp(family=family, attributes=values, work=f"{part}/{operation}" * plant.shares_setups).text

    def _line_faults(self, plant: Plant) -> list[Fault]:
        lines, prices = self.each_line(), [line.price for line in self.lines if line.price is not None]
        faults = [fault.under("lines") for fault in repeated("line", (line.id for line in lines))]
        if self.quantity != (total := sum(line.quantity for line in lines)):
            faults.append(Fault(("quantity",), f"the lines add up to {total:,}; leave it out"))
        if 0 < len(prices) < len(lines) and (self.whole or self.price is not None):
            unpriced = next(i for i, line in enumerate(self.lines) if line.price is None)
            faults.append(Fault(("lines", unpriced, "price"), "other lines have a price; give this one its own too"))
        elif self.price is not None and prices and round(self.price - sum(prices), 2):
            faults.append(Fault(("price",), f"the lines add up to {sum(prices):,.2f}; leave it out"))
        elif self.price is not None and not prices and len({(line.product, id(line.jobs)) for line in lines}) > 1:
            faults.append(Fault(("price",), "the lines are for different things; give each line its own price"))
        if any(len(line.id) > limits.ID_LENGTH for line in lines):
            faults.append(Fault(("id",), f"with its line's it has over {limits.ID_LENGTH} characters; shorten it"))
        for i, (line, stated) in enumerate(zip(lines, self.lines, strict=True)):
            for fault in line.faults(plant):
                field = str(fault.path[0])
                is_inherited = getattr(self, field, None) and not getattr(stated, field, None)
                faults.append(fault if is_inherited else fault.under("lines", i))
        return list(dict.fromkeys(faults))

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


def lines_of(enquiries: Iterable[Enquiry]) -> list[Enquiry]:
    """The enquiries, with its lines in place of each one that has some."""
    return [line for enquiry in enquiries for line in enquiry.each_line()]


def oversize_faults(jobs: Sequence[Job], quantity: int) -> list[Fault]:
    """Checks that no operation takes over five years at that quantity, and the order not over ten."""
    pieces = pieces_of(jobs, quantity)
    if many := next((name for name, count in pieces.items() if count > limits.QUANTITY), None):
        return [
            Fault(("quantity",), f"{many} would have over {limits.QUANTITY:,} pieces; check quantity and quantity_per")
        ]
    for _, job, operation, option in each_option(jobs):
        if option.setup_min + option.min_per_piece * pieces[job.id] > LONGEST_MINUTES:
            text = f"{job.id}/{operation.id} would take over five years of work; check quantity and min_per_piece"
            return [Fault(("quantity",), text)]

    def least(job: Job, operation: Operation) -> float:
        return min(o.setup_min + o.min_per_piece * pieces[job.id] + o.lead_time_min for o in operation.options)

    minutes = (min((sum(least(job, o) for o in r.operations) for r in job.routings), default=0) for job in jobs)
    if sum(minutes) > limits.HORIZON_MINUTES:
        return [Fault(("quantity",), "the order would take over ten years of work; check quantity and min_per_piece")]
    return []
