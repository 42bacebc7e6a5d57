"""The routing network: jobs, their alternative routings, and each operation's options."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Any, Self

from pydantic import ConfigDict, Field, model_validator

from earnshop_models.domain import limits, shorthand
from earnshop_models.domain.faults import Fault, Path, repeated, unknown
from earnshop_models.domain.fields import (
    Amount,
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
from earnshop_models.domain.instructions import FIELDS, WithInstructions


class Option(Record):
    """One way to do an operation: on a workstation, or at a subcontractor."""

    workstation: Id | None = None
    setup_min: Minutes = 0
    min_per_piece: Minutes = 0
    subcontractor: Id | None = None
    cost_per_piece: Money = 0
    """What the subcontractor charges."""
    lead_time_min: Minutes = 0
    """Calendar time at the subcontractor."""
    features: Features = Field(default_factory=dict)
    modelled: bool = False
    """The workstation's model gives the time. It is so by default where there are features and no times."""

    @model_validator(mode="before")
    @classmethod
    def _leaves_the_time_to_a_model(cls, data: object) -> object:
        if not isinstance(data, dict) or {"setup_min", "min_per_piece", "modelled"} & data.keys():
            return data
        return data | {"modelled": True} if data.get("features") and data.get("workstation") else data

    @model_validator(mode="after")
    def _is_made_or_bought(self) -> Self:
        if (self.workstation is None) == (self.subcontractor is None):
            raise ValueError("give either a workstation or a subcontractor")
        if self.workstation and (self.cost_per_piece or self.lead_time_min):
            raise ValueError("cost_per_piece and lead_time_min are for subcontractors; use setup_min and min_per_piece")
        if self.subcontractor and (self.setup_min or self.min_per_piece):
            raise ValueError("setup_min and min_per_piece are for workstations; use cost_per_piece and lead_time_min")
        if self.modelled and (self.subcontractor or self.setup_min or self.min_per_piece):
            raise ValueError("`modelled` is for work on a workstation with no stated time; remove one or the other")
        return self

    @property
    def place(self) -> str:
        """The workstation or the subcontractor that does the work."""
        return self.workstation or self.subcontractor or ""


def _or_with_its_option(schema: dict[str, Any]) -> None:
    for name, field in Option.model_json_schema()["properties"].items():
        schema["properties"][name] = {key: value for key, value in field.items() if key != "title"}
    forms = (schema.pop("required"), ["workstation"], ["subcontractor"])
    schema["anyOf"] = [{"required": fields} for fields in forms]


class Operation(WithInstructions):
    """One step of a routing, with the places where it can be done.

    With only one option, that option's fields may stand here in place of `options`, and the id defaults to its place.
    """

    model_config = ConfigDict(json_schema_extra=_or_with_its_option)

    id: Id
    options: tuple[Option, ...] = Field(min_length=1)
    """Alternatives: exactly one is used."""
    unbreakable: bool = False
    """The work may not pause, so it must fit one unbroken stretch of working time."""
    wait_after_min: Minutes = 0
    """Transport, cooling or drying before the next operation, or before the order is ready, in calendar time."""
    transfer_batch: Quantity | None = None
    """Pieces that move on together, so that the next operation can start early."""
    split_min_pieces: Quantity | None = unwritten(None)
    """The lot may be divided among the options, in parts of at least so many pieces, each with its own setup."""
    tools: OneOrMore[Id] = unwritten(())
    """It holds one of each of these tools of the plant while it has a workstation."""

    @model_validator(mode="before")
    @classmethod
    def _expands_its_option(cls, data: object) -> object:
        return shorthand.with_option(data, Option.model_fields)

    @model_validator(mode="after")
    def _names_each_tool_once(self) -> Self:
        if len(set(self.tools)) < len(self.tools):
            raise ValueError("it names a tool twice, but takes one of each; count a pair as one tool")
        return self

    @classmethod
    def fields_beside(cls, given: Collection[str]) -> list[str]:
        """Adds an option's fields, unless there are `options`."""
        return [*cls.model_fields, *(() if "options" in given else Option.model_fields)]


class Routing(Record):
    """One way to make a job: its operations, in the order in which they are done."""

    id: Id
    operations: tuple[Operation, ...] = Field(min_length=1)


class Job(WithInstructions):
    """A part or a stage of an order, such as a housing or the assembly.

    It has the routings that can make it, or names a product that it is, or has neither and is only bought.
    """

    id: Id
    routings: tuple[Routing, ...] = ()
    """Alternatives: exactly one is made."""
    after: OneOrMore[Id] = ()
    """Jobs that must be finished first."""
    material_cost_per_piece: Money = 0
    material_arrives: Moment | None = None
    family: Id | None = None
    """Its name in changeover tables. Default: the product."""
    attributes: Features = unwritten({})
    """Values that changeovers depend on, such as a colour. An enquiry's feature of the same name goes before."""
    once: bool | None = None
    """It is done once an order, like a drawing, and not again for scrap. Default: if nothing in it is per piece."""
    quantity_per: Amount | None = unwritten(None)
    """Pieces of it in one piece of the job that it goes into. Default: 1.

    Where it is given, each job that comes after it takes pieces of its own, so their needs add up.
    """
    product: Id | None = unwritten(None)
    """It is that product's jobs, in place of routings of its own."""
    material_lead_time_min: Minutes = unwritten(0)
    """Its material comes so long after the order is taken, in calendar time."""
    item: Id | None = unwritten(None)
    """The item of the plant that it takes from stock."""
    item_per_piece: Amount = unwritten(1)
    """How much of that item one piece takes."""
    steps: tuple[Operation, ...] = Field(default=(), exclude=True, repr=False)
    """Short for `routings` with only one: its operations."""

    @model_validator(mode="before")
    @classmethod
    def _expands_its_steps(cls, data: object) -> object:
        return shorthand.with_routing(data)

    @model_validator(mode="after")
    def _is_made_or_bought(self) -> Self:
        if self.product and self.routings:
            raise ValueError("give either `routings` or a `product`")
        if self.product and (self.item or self.once is not None):
            raise ValueError(f"`item` and `once` belong to the jobs of product {self.product!r}; move them there")
        if self.item_per_piece != 1 and not self.item:
            raise ValueError("`item_per_piece` needs an `item`; name one")
        if self.item and self.material_lead_time_min:
            raise ValueError("an item has its own `lead_time_min`; remove `material_lead_time_min` or `item`")
        if self.once and self.quantity_per:
            raise ValueError("a job that is done `once` has no pieces; remove `once` or `quantity_per`")
        if not self.is_bought:
            return self
        if not (self.has_material or self.material_arrives or "material_cost_per_piece" in self.model_fields_set):
            raise ValueError(
                "give it `routings` or a `product`; "
                "if it is only bought, give its `material_cost_per_piece`, `material_lead_time_min` or `item`"
            )
        if self.after or self.once or self.family:
            raise ValueError(
                "a job with no `routings` is only bought; add its routings, or remove `after`, `once` and `family`"
            )
        return self

    @property
    def is_bought(self) -> bool:
        """Whether it is only bought, so that there is no work to plan or to report."""
        return not self.routings and self.product is None

    @property
    def is_ordered(self) -> bool:
        """Whether its material takes time to get, or comes from a stock that can run out."""
        return bool(self.material_lead_time_min or self.item)

    @property
    def has_material(self) -> bool:
        """Whether it states a material's cost, lead time or item."""
        return bool(self.material_cost_per_piece) or self.is_ordered

    def routing(self, name: str) -> Routing:
        """Returns the routing with that id."""
        for routing in self.routings:
            if routing.id == name:
                return routing
        raise KeyError(name)

    @property
    def makes_pieces(self) -> bool:
        """Whether the job is done for each piece, and so must be done again for scrap."""
        if self.once is not None:
            return not self.once
        options = (option for r in self.routings for operation in r.operations for option in operation.options)
        by_piece = (option.min_per_piece or option.cost_per_piece or option.modelled for option in options)
        return self.has_material or self.quantity_per is not None or any(by_piece)


class WithSteps(WithInstructions):
    """A record with `jobs`, which may give `steps` in their place where it has only one job with one routing."""

    steps: tuple[Operation, ...] = Field(default=(), exclude=True, repr=False)
    """Short for `jobs` with only one: its operations. That job's own fields, such as `family`, then stand here too."""

    @model_validator(mode="before")
    @classmethod
    def _expands_its_steps(cls, data: object) -> object:
        if not (isinstance(data, dict) and data.get("steps")):
            return data
        of_the_job = [name for name in cls.fields_beside(data) if name not in cls.model_fields]
        return shorthand.with_job(data, "product" if "product" in cls.model_fields else "id", of_the_job)

    @classmethod
    def fields_beside(cls, given: Collection[str]) -> list[str]:
        """Adds the fields of its only job, if there are `steps`."""
        of_a_job = (name for name in Job.model_fields if name not in ("routings", "product", "after"))
        own = [name for name in cls.model_fields if name != "steps"]
        return list(dict.fromkeys([*own, "steps", *(of_a_job if "steps" in given else ())]))


def _jobs_or_steps(schema: dict[str, Any]) -> None:
    schema["required"].remove("jobs")
    schema["anyOf"] = [{"required": ["jobs"]}, {"required": ["steps"]}]


class Product(WithSteps):
    """Something that the plant makes, with its jobs. An enquiry names it by its id."""

    model_config = ConfigDict(json_schema_extra=_jobs_or_steps)

    id: Id
    jobs: tuple[Job, ...] = Field(min_length=1)


def on_machines(operation: Operation, groups: Mapping[str, Sequence[str]]) -> Operation:
    """The operation with an option on each machine of a group that it names. A machine's own option stands.

    The further machines go last, so that each option that the user wrote keeps its index for faults.
    """
    if not any(option.workstation in groups for option in operation.options):
        return operation
    named, written, further = {option.place for option in operation.options}, list[Option](), list[Option]()
    for option in operation.options:
        if option.workstation in groups:
            each = [option.but(workstation=name) for name in groups[option.place] if name not in named]
            written, further = written + each[:1], further + each[1:]
        else:
            written.append(option)
    return operation.but(options=(*written, *further))


def with_machines(jobs: tuple[Job, ...], groups: Mapping[str, Sequence[str]]) -> tuple[Job, ...]:
    """The jobs with each group of machines that they name spelt out."""
    if not groups:
        return jobs

    def spelt_out(routing: Routing) -> Routing:
        return routing.but(operations=tuple(on_machines(operation, groups) for operation in routing.operations))

    return tuple(job.but(routings=tuple(map(spelt_out, job.routings))) if job.routings else job for job in jobs)


def without_instructions(jobs: tuple[Job, ...]) -> tuple[Job, ...]:
    """The jobs with no instructions and no drawings, in themselves or in their operations."""
    nothing = dict.fromkeys(FIELDS)

    def plain(job: Job) -> Job:
        if not (job.instructs or any(step.instructs for one in job.routings for step in one.operations)):
            return job
        routings = (one.but(operations=tuple(step.but(**nothing) for step in one.operations)) for one in job.routings)
        return job.but(routings=tuple(routings), **nothing)

    return tuple(map(plain, jobs))


def in_making_order(jobs: Sequence[Job]) -> tuple[Job, ...]:
    """Sorts jobs so that each comes after those that it waits for."""
    if len(jobs) == 1:
        return tuple(jobs)
    by_id = {job.id: job for job in jobs}
    return tuple(by_id[name] for name in TopologicalSorter({job.id: job.after for job in jobs}).static_order())


def each_option(jobs: Sequence[Job]) -> Iterator[tuple[Path, Job, Operation, Option]]:
    """Yields every option of the jobs, with its path, its job and its operation."""
    for j, job in enumerate(jobs):
        for r, routing in enumerate(job.routings):
            for o, operation in enumerate(routing.operations):
                for i, option in enumerate(operation.options):
                    yield ("jobs", j, "routings", r, "operations", o, "options", i), job, operation, option


def size_faults(jobs: Sequence[Job]) -> Iterator[Fault]:
    """Checks that the jobs are not too many, too wide or too long for one order."""
    operations = [operation for job in jobs for routing in job.routings for operation in routing.operations]
    if len(operations) > limits.ORDER_OPERATIONS:
        text = f"{len(operations):,} operations, where an order may have {limits.ORDER_OPERATIONS:,}; split it"
        yield Fault(("jobs",), text)
    elif len(jobs) > limits.ORDER_JOBS:
        yield Fault(("jobs",), f"{len(jobs):,} jobs, where an order may have {limits.ORDER_JOBS:,}; split it")
    elif wide := next((one for one in operations if len(one.options) > limits.OPERATION_OPTIONS), None):
        text = f"operation {wide.id!r} has {len(wide.options):,} options; keep the best {limits.OPERATION_OPTIONS}"
        yield Fault(("jobs",), text)
    elif sum(min(map(_fixed_minutes, job.routings), default=0) for job in jobs) > limits.HORIZON_MINUTES:
        yield Fault(("jobs",), "its setups, waits and lead times add up to over ten years; check that they are minutes")


def _fixed_minutes(routing: Routing) -> float:
    return sum(
        operation.wait_after_min + min(option.setup_min + option.lead_time_min for option in operation.options)
        for operation in routing.operations
    )


def network_faults(jobs: Sequence[Job], workstations: Sequence[str] | None) -> list[Fault]:
    """Checks jobs for size, repeated ids, unknown names and cycles. Without `workstations`, any is taken to exist."""
    if oversize := list(size_faults(jobs)):
        return oversize
    names = [job.id for job in jobs]
    faults = [fault.under("jobs") for fault in repeated("job", names)]
    for j, job in enumerate(jobs):
        unknown_jobs = islice((name for name in job.after if name not in names), 10 if len(faults) < 100 else 0)
        faults += [Fault(("jobs", j, "after"), unknown("job", name, names)) for name in unknown_jobs]
        faults += [f.under("jobs", j, "routings") for f in repeated("routing", (r.id for r in job.routings))]
        for r, routing in enumerate(job.routings):
            twice = repeated("operation", (operation.id for operation in routing.operations))
            faults += [fault.under("jobs", j, "routings", r, "operations") for fault in twice]
    for path, _, operation, option in each_option(jobs):
        if len(faults) >= limits.FAULTS:
            break
        if workstations is not None and option.workstation and option.workstation not in workstations:
            faults.append(Fault((*path, "workstation"), unknown("workstation", option.workstation, workstations)))
        if option.subcontractor in (workstations or ()):
            faults.append(Fault((*path, "subcontractor"), f"{option.place!r} is a workstation; use another name"))
        if any(other.place == option.place for other in operation.options[: int(path[-1])]):
            faults.append(Fault(path, f"operation {operation.id!r} lists {option.place!r} twice; keep one"))
    try:
        TopologicalSorter({job.id: job.after for job in jobs}).prepare()
    except CycleError as error:
        ring = error.args[1]
        text = f"jobs wait for each other: {' -> '.join(ring)}; remove one of these from `after`"
        faults.append(Fault(("jobs", names.index(ring[0]), "after"), text))
    return faults
