"""The inputs of a machine selection study."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from earnshop_models.domain.faults import Fault, Path
from earnshop_models.domain.fields import Id, Minutes, Money, Record
from earnshop_models.studies.study import Amount, Positive, Rate, Ratio, Study, percent_doubts, unknown_name_faults


class Material(Record):
    """A component or a consumable."""

    id: Id
    cost: Money
    """A unit."""


class Utility(Record):
    """Something that machines consume as they run, such as electricity."""

    id: Id
    cost: Money
    """A unit."""


class Process(Record):
    """A kind of work that several machines can do, and its staff."""

    id: Id
    operators: Amount = 0
    operator_share: Rate = 1
    """Of their time that goes to this process."""
    support_staff: Amount = 0
    support_share: Rate = 1
    """Of their time that goes to this process."""


class Consumption(Record):
    """How much of a utility a machine consumes."""

    utility: Id
    per_hour: Amount
    """Units for each hour of processing."""


class Machine(Record):
    """A machine of one process, with its capacity, reliability and running costs."""

    id: Id
    process: Id
    hours_per_week: Amount | None = None
    """Its capacity. Default: the study's hours_per_week."""
    hours_between_failures: Positive | None = None
    repair_hours: Amount = 0
    cost_per_hour: Money = 0
    """Any further cost of an hour of setup or processing."""
    consumption: tuple[Consumption, ...] = ()


class Use(Record):
    """How much of a material a step uses."""

    material: Id
    quantity: Amount
    """Units a piece."""


class Option(Record):
    """A machine that can do a step, and its times there."""

    machine: Id
    min_per_piece: Minutes
    setup_min: Minutes = 0
    """A batch."""
    wait_min: Minutes = 0
    """A piece."""


class Step(Record):
    """A product's visit to a process."""

    id: Id
    handling_min: Minutes = 0
    """A piece, from the process before."""
    material_cost: Money = 0
    """A piece, besides what it uses."""
    uses: tuple[Use, ...] = ()
    options: tuple[Option, ...] = Field(min_length=1)


class Product(Record):
    """Something that is made, with its yearly demand and its steps."""

    id: Id
    demand_per_year: Amount
    batch: Annotated[Positive, Field(ge=1)] = 1
    """Pieces for each setup."""
    steps: tuple[Step, ...] = Field(min_length=1)


class MachinesStudy(Study):
    """The inputs of a machine selection study: processes, machines, products and costs."""

    imbalance: Ratio | None = None
    """How far a machine's load may be from its fair load: 0.25 is 25 %. Default: no limit."""
    fair_load: Literal["share", "mean"] = "share"
    """share: an even share of the work that the machine could do, at its own times. mean: its process's mean load."""
    weeks_per_year: Annotated[float, Field(ge=1, le=53)] = 50
    hours_per_week: Annotated[float, Field(ge=1, le=168)] = 40
    labour_per_hour: Money = 0
    """An operator's pay."""
    support_per_year: Money = 0
    """The cost of one of the support staff."""
    maintenance_per_week: Money = 0
    """Of one machine that works hours_per_week."""
    materials: tuple[Material, ...] = ()
    utilities: tuple[Utility, ...] = ()
    processes: tuple[Process, ...] = Field(min_length=1)
    machines: tuple[Machine, ...] = Field(min_length=1)
    products: tuple[Product, ...] = Field(min_length=1)

    def doubts(self) -> list[str]:
        """Doubts an imbalance limit above 100 %."""
        return percent_doubts("imbalance", [self.imbalance or 0], 1)

    def faults(self) -> list[Fault]:
        """Checks the names of processes, utilities, materials and machines, and each step's options."""
        faults, homes = super().faults(), {machine.id: machine.process for machine in self.machines}
        processes, utilities, materials = (
            dict.fromkeys(row.id for row in table) for table in (self.processes, self.utilities, self.materials)
        )
        for m, machine in enumerate(self.machines):
            faults += unknown_name_faults("process", [machine.process], processes, "machines", m, "process")
            for i, row in enumerate(machine.consumption):
                faults += unknown_name_faults(
                    "utility", [row.utility], utilities, "machines", m, "consumption", i, "utility"
                )
            if machine.repair_hours and machine.hours_between_failures is None:
                faults.append(Fault(("machines", m, "repair_hours"), "this needs hours_between_failures; add it"))
        for p, product in enumerate(self.products):
            for s, step in enumerate(product.steps):
                path = ("products", p, "steps", s)
                for i, use in enumerate(step.uses):
                    faults += unknown_name_faults("material", [use.material], materials, *path, "uses", i, "material")
                faults += _option_faults(step, homes, path)
        return faults


def _option_faults(step: Step, homes: dict[str, str], path: Path) -> Iterator[Fault]:
    seen: list[str] = []
    for i, option in enumerate(step.options):
        name, place = option.machine, (*path, "options", i, "machine")
        if name not in homes:
            yield from unknown_name_faults("machine", [name], homes, *place)
            continue
        if name in seen:
            yield Fault(place, f"step {step.id!r} lists {name!r} twice; keep one")
        elif seen and homes[name] != homes[seen[0]]:
            yield Fault(place, f"{name!r} and {seen[0]!r} are in different processes; give each a step of its own")
        seen.append(name)
