"""The plant: workstations, operators, calendars and products."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from earnshop_models.domain import limits
from earnshop_models.domain.bills import bill_faults
from earnshop_models.domain.calendars import Calendar, Downtime
from earnshop_models.domain.changeovers import NEAR_ATTRIBUTE, Changeover, ChangeoverTables
from earnshop_models.domain.faults import Fault, closest, folded, repeated, unknown
from earnshop_models.domain.fields import Id, Money, OneOrMore, Quantity, Record, percent, unwritten
from earnshop_models.domain.items import Item
from earnshop_models.domain.routings import Job, Product, each_option, network_faults, with_machines
from earnshop_models.domain.selling import Selling
from earnshop_models.domain.settings import Control, Simulation
from earnshop_models.domain.subcontractors import Subcontractor, Supplier
from earnshop_models.domain.techniques import Knowledge

FORMAT = 1


def _known_format(number: int) -> int:
    if number != FORMAT:
        raise ValueError(f"this Earnshop reads format {FORMAT}, not {number}; upgrade it")
    return number


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        example = closest(name, available_timezones(), 0.5) or "Europe/Berlin"
        raise ValueError(f"unknown time zone {name!r}; use a name such as {example!r}") from None
    return name


class Workstation(Knowledge):
    """A machine or a bench that does one operation at a time. `asset` is the capital that it ties up."""

    id: Id
    asset: Money
    cost_per_hour: Money
    fixed_cost_per_hour: Money = unwritten(0)
    """The part of `cost_per_hour` that is overhead and depreciation. The studies do not count it as cash."""
    overtime_cost_per_hour: Money | None = unwritten(None)
    """The whole cost of an hour in an extra shift. Default: `cost_per_hour`."""
    calendar: Id | None = None
    skill: Id | None = None
    """Work here needs an operator with this skill."""
    attended: Literal["always", "setup"] = "always"
    operator_share: Annotated[float, Field(ge=0.05, le=1), BeforeValidator(percent)] = unwritten(1)
    """The share of an operator's attention that it takes. At 0.5, one operator minds two such machines."""
    changeovers: tuple[Changeover, ...] = ()
    shares_setups: bool = unwritten(False)
    """Work needs no setup where it follows the same operation on the same kind of part."""
    load_capacity: Quantity | None = unwritten(None)
    """The pieces in one load. Lots of one family share a load, which takes the longest of their times."""
    count: Annotated[int, Field(ge=1, le=limits.OPERATION_OPTIONS)] = unwritten(1)
    """So many like machines. They are called `id-1`, `id-2` and so on, and their group is called `id`."""
    group: Id | None = unwritten(None)
    """A name by which a routing can mean any of the machines that share it."""

    @model_validator(mode="after")
    def _has_one_group(self) -> Self:
        if self.count > 1 and self.group:
            raise ValueError("machines with a `count` are a group by their id; remove `group`")
        if self.count > 1 and len(f"{self.id}-{self.count}") > limits.ID_LENGTH:
            raise ValueError(f"with its number, the id has over {limits.ID_LENGTH} characters; shorten it")
        return self

    @model_validator(mode="after")
    def _has_what_its_fields_need(self) -> Self:
        if self.operator_share < 1 and not self.skill:
            raise ValueError("`operator_share` needs a `skill`, by which its operators are known; name one")
        if self.shares_setups and self.load_capacity:
            raise ValueError("each load takes its whole time; remove `shares_setups` or `load_capacity`")
        return self

    @property
    def has_changeovers(self) -> bool:
        """Whether the time of its work depends on the work before."""
        return bool(self.changeovers) or self.shares_setups

    def loads(self, pieces: int) -> int:
        """The loads that so many pieces need. It is one where the workstation does not work in loads."""
        return max(1, -(-pieces // self.load_capacity)) if self.load_capacity else 1

    @property
    def variable_cost_per_hour(self) -> float:
        """What a further hour of work costs in cash."""
        return round(self.cost_per_hour - self.fixed_cost_per_hour, 9)

    @property
    def overtime_premium(self) -> float:
        """What an hour in an extra shift costs more than a usual one."""
        return 0.0 if self.overtime_cost_per_hour is None else self.overtime_cost_per_hour - self.cost_per_hour

    def each_machine(self) -> list[Self]:
        """Lists the machines that it stands for."""
        numbers = range(1, self.count + 1)
        return [self.but(id=f"{self.id}-{n}", count=1, group=self.id) for n in numbers] if self.count > 1 else [self]


def _groups(stations: Iterable[Workstation]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for station in stations:
        if station.group:
            groups.setdefault(station.group, []).append(station.id)
    return groups


class Operator(Record):
    """A person whose skills let them work at some workstations, in the shifts of their calendar."""

    id: Id
    skills: OneOrMore[Id] = Field(min_length=1)
    calendar: Id | None = None


class Tool(Record):
    """A kind of tool or fixture, which operations name in their `tools`."""

    id: Id
    count: Annotated[int, Field(ge=1, le=limits.COUNTED_MACHINES)] = 1


class Plant(Record):
    """A shop as its plant file describes it: workstations, operators, calendars, products and settings."""

    format: Annotated[int, AfterValidator(_known_format)] = FORMAT
    id: Id
    currency: Id = "EUR"
    timezone: Annotated[str, AfterValidator(_known_zone)] = "UTC"
    calendars: tuple[Calendar, ...] = ()
    workstations: tuple[Workstation, ...] = Field(min_length=1)
    operators: tuple[Operator, ...] = ()
    tools: tuple[Tool, ...] = unwritten(())
    subcontractors: tuple[Subcontractor, ...] = unwritten(())
    """Only those need to be listed that have a calendar, a least charge or transport."""
    downtime: tuple[Downtime, ...] = ()
    products: tuple[Product, ...] = ()
    items: tuple[Item, ...] = unwritten(())
    """Material that is kept in stock."""
    topic_prefix: Annotated[str, Field(pattern=r"^[^#+$/][^#+]*$")] | None = None
    control: Control = Control()
    selling: Selling = unwritten(Selling())
    simulation: Simulation = Simulation()

    @field_validator("workstations")
    @classmethod
    def _counts_out(cls, stations: tuple[Workstation, ...]) -> tuple[Workstation, ...]:
        if sum(station.count - 1 for station in stations) > limits.COUNTED_MACHINES:
            raise ValueError(f"the counts add over {limits.COUNTED_MACHINES:,} machines; check them")
        return tuple(machine for station in stations for machine in station.each_machine())

    @field_validator("products")
    @classmethod
    def _spells_out_groups(cls, products: tuple[Product, ...], info: ValidationInfo) -> tuple[Product, ...]:
        groups = _groups(info.data.get("workstations", ()))
        return tuple(one.but(jobs=with_machines(one.jobs, groups)) for one in products) if groups else products

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The ids of each group's machines, by the group's name."""
        return _groups(self.workstations)

    @cached_property
    def zone(self) -> ZoneInfo:
        """The plant's time zone."""
        return ZoneInfo(self.timezone)

    @cached_property
    def stations(self) -> dict[str, Workstation]:
        """The workstations by id."""
        return {station.id: station for station in self.workstations}

    @cached_property
    def products_by_id(self) -> dict[str, Product]:
        """The products by id."""
        return {product.id: product for product in self.products}

    @cached_property
    def items_by_id(self) -> dict[str, Item]:
        """The items by id."""
        return {item.id: item for item in self.items}

    @cached_property
    def subcontractors_by_id(self) -> dict[str, Subcontractor]:
        """The listed subcontractors by id."""
        return {one.id: one for one in self.subcontractors}

    @cached_property
    def suppliers(self) -> dict[str, Supplier]:
        """The working time of each subcontractor that has a calendar."""
        calendars = {calendar.id: calendar for calendar in self.calendars}
        return {s.id: Supplier.of(calendars[s.calendar], self.zone) for s in self.subcontractors if s.calendar}

    @cached_property
    def changeover_tables(self) -> dict[str, ChangeoverTables]:
        """Each workstation's changeovers."""
        return {one.id: ChangeoverTables.of(one.changeovers, self.control.step_min) for one in self.workstations}

    @cached_property
    def changeover_attributes(self) -> tuple[str, ...]:
        """The attributes that any changeover depends on."""
        return tuple(sorted({name for tables in self.changeover_tables.values() for name in tables.attributes}))

    @cached_property
    def shares_setups(self) -> bool:
        """Whether like work can share its setup on any workstation."""
        return any(station.shares_setups for station in self.workstations)

    @property
    def assets(self) -> float:
        """The capital that all the workstations tie up."""
        return sum(station.asset for station in self.workstations)

    def money(self, amount: float) -> str:
        """Writes an amount with the plant's currency, without decimals from 100 upwards."""
        return f"{amount:,.{0 if abs(amount) >= 100 else 2}f} {self.currency}"

    def faults(self) -> list[Fault]:
        """Lists the faults between the plant's parts, such as unknown names. Each part has checked itself."""
        faults = [
            fault.under(table)
            for table in (
                "calendars",
                "workstations",
                "operators",
                "tools",
                "subcontractors",
                "downtime",
                "products",
                "items",
            )
            for fault in repeated(table.removesuffix("s"), (row.id for row in getattr(self, table)))
        ]
        calendars = [calendar.id for calendar in self.calendars]
        for table in ("workstations", "operators", "subcontractors"):
            for i, row in enumerate(getattr(self, table)):
                if row.calendar and row.calendar not in calendars:
                    faults.append(Fault((table, i, "calendar"), unknown("calendar", row.calendar, calendars)))
        skills = sorted({skill for operator in self.operators for skill in operator.skills})
        for i, station in enumerate(self.workstations):
            faults += [fault.under("workstations", i) for fault in station.knowledge_faults()]
            if station.overtime_premium < 0:
                text = "it is below `cost_per_hour`; give the whole cost of an hour of overtime, not the surcharge"
                faults.append(Fault(("workstations", i, "overtime_cost_per_hour"), text))
            if station.fixed_cost_per_hour > station.cost_per_hour:
                text = "it is above `cost_per_hour`, of which it is a part; lower it"
                faults.append(Fault(("workstations", i, "fixed_cost_per_hour"), text))
            if station.id in self.groups:
                faults.append(Fault(("workstations", i, "id"), f"a group is called {station.id!r} too; rename one"))
            if station.skill and station.skill not in skills:
                text = f"no operator has this skill: {unknown('skill', station.skill, skills)}"
                faults.append(Fault(("workstations", i, "skill"), text))
        for i, seller in enumerate(self.subcontractors):
            if seller.id in self.stations or seller.id in self.groups:
                faults.append(Fault(("subcontractors", i, "id"), f"{seller.id!r} is a workstation; use another name"))
        for i, downtime in enumerate(self.downtime):
            faults += [fault.under("downtime", i) for fault in self.downtime_faults(downtime)]
        items = [item.id for item in self.items]
        for i, product in enumerate(self.products):
            if len(faults) >= limits.FAULTS:
                return faults
            own = network_faults(product.jobs, [*self.stations, *self.groups])
            own = own or bill_faults(product.jobs, self.products_by_id, items, product.id)
            faults += [fault.under("products", i) for fault in (*own, *self.name_faults(product.jobs))]
            for path, _, _, option in each_option(product.jobs):
                if option.features and option.workstation in self.stations:
                    found = self.stations[option.workstation].feature_faults(option.features)
                    faults += [fault.under("products", i, *path) for fault in found]
        for name, formulas in self.simulation.true_formulas.items():
            path = ("simulation", "true_formulas", name)
            if name not in self.stations:
                faults.append(Fault(path, unknown("workstation", name, self.stations)))
            else:
                found = self.stations[name].as_in_truth(formulas).knowledge_faults()
                faults += [Fault((*path, *f.path[1:]), f.text) for f in found if f.path[0] == "formulas"]
        products = [product.id for product in self.products]
        for i, demand in enumerate(self.simulation.demand):
            if demand.product not in products:
                remedy = "The demand is only for simulations, and may be left empty"
                fault = unknown("product", demand.product, products)
                faults.append(Fault(("simulation", "demand", i), f"{fault}{'.' * (fault[-1] != '?')} {remedy}"))
            if demand.least > demand.most:
                faults.append(Fault(("simulation", "demand", i), "`least` is above `most`; swap them"))
        return faults + list(self._family_faults())

    def name_faults(self, jobs: Sequence[Job]) -> Iterator[Fault]:
        """Checks the tools, subcontractors and attributes that jobs name. A near miss would lose a rule in silence."""
        tools, listed = [tool.id for tool in self.tools], self.subcontractors_by_id
        for j, job in enumerate(jobs):
            yield from (fault.under("jobs", j, "attributes") for fault in self.attribute_faults(job.attributes))
        for path, _, operation, option in each_option(jobs):
            for name in (name for name in operation.tools if name not in tools and path[-1] == 0):
                fault = unknown("tool", name, tools) if tools else f"unknown tool {name!r}"
                remedy = "If it is a new one, list it under `tools` in the plant"
                yield Fault((*path[:-2], "tools"), f"{fault}{'.' * (fault[-1] != '?')} {remedy}")
            if option.subcontractor and option.subcontractor not in listed:
                for match in (name for name in listed if folded(name) == folded(option.place)):
                    yield Fault(
                        (*path, "subcontractor"), f"unknown subcontractor {option.place!r}; did you mean {match!r}?"
                    )

    def attribute_faults(self, given: Collection[str]) -> Iterator[Fault]:
        """Finds names that nearly match an attribute of the changeovers, where that attribute is missing."""
        others = [name for name in given if name not in self.changeover_attributes]
        for attribute in self.changeover_attributes if others else ():
            if attribute not in given and (match := closest(attribute, others, NEAR_ATTRIBUTE)):
                yield Fault((match,), f"changeovers depend on {attribute!r}, which is not given; rename {match!r}")

    def _family_faults(self) -> Iterator[Fault]:
        """Enquiries may bring families of their own, so only a near miss of a product's family is a fault."""
        families = {job.family or product.id for product in self.products for job in product.jobs}
        spellings = {folded(name): name for name in sorted(families)}
        for i, station in enumerate(self.workstations):
            for c, changeover in enumerate(station.changeovers):
                for field, name in (("from_family", changeover.from_family), ("to_family", changeover.to_family)):
                    if name not in families and (match := spellings.get(folded(name.strip(" .")))):
                        text = f"unknown family {name!r}; did you mean {match!r}?"
                        yield Fault(("workstations", i, "changeovers", c, field), text)

    def downtime_faults(self, downtime: Downtime) -> list[Fault]:
        """Checks a downtime's length, and that its workstation and operator exist."""
        faults = []
        if downtime.end <= downtime.start:
            faults.append(Fault(("end",), "it ends before it starts; give a later end"))
        if (downtime.end - downtime.start).days > 366:
            faults.append(Fault(("end",), "it lasts over a year; plan one year at a time"))
        for kind, known in (("workstation", list(self.stations)), ("operator", [o.id for o in self.operators])):
            if (name := getattr(downtime, kind)) and name not in known:
                faults.append(Fault((kind,), unknown(kind, name, known)))
        return faults
