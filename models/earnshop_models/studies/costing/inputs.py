"""The inputs of a costing study."""

from typing import Annotated

from pydantic import Field

from earnshop_models.domain.faults import Fault
from earnshop_models.domain.fields import Id, Money, OneOrMore, Record
from earnshop_models.studies.study import Amount, Positive, Study, series_faults, unknown_name_faults


class Workcentre(Record):
    """A machine, a group of machines, or a department such as engineering."""

    id: Id
    capacity_hours: OneOrMore[Amount]
    """For all periods, or for each."""
    base_rate: Money
    """The part of the hourly rate that does not depend on the load."""
    overhead: OneOrMore[Money] = (0,)
    """Allocated to it in a period; for all periods, or for each."""
    depreciation_per_year: Money = 0
    first_rate: Money | None = None
    """The hourly rate in period 1. Default: from `booked_hours`."""
    booked_hours: Amount | None = None
    """In the period before the first. Default: its capacity."""
    least_hours: Amount = 0
    """Fixed costs are spread over at least this many hours."""
    price: Money | None = None
    """Given for a workcentre that would have to be bought."""


class Module(Record):
    """An addition that lets one workcentre do further kinds of work."""

    id: Id
    workcentre: Id
    price: Money


class Work(Record):
    """The hours that a job needs of one workcentre."""

    workcentre: Id
    hours: Amount = 0
    """Once a job: setup or engineering."""
    hours_per_piece: Amount = 0
    module: Id | None = None
    """This work needs the module."""


class Job(Record):
    """A job on offer, which may be taken or left in each period."""

    id: Id
    price: OneOrMore[Money]
    """A piece; for all periods, or for each."""
    material: OneOrMore[Money] = (0,)
    """A piece; for all periods, or for each."""
    quantity: OneOrMore[Amount] = (1,)
    """For all periods, or for each. 0 where the job is not on offer."""
    work: tuple[Work, ...] = Field(min_length=1)


class CostingStudy(Study):
    """The inputs of a costing study: workcentres, what can be bought, and the jobs on offer."""

    periods: Annotated[int, Field(ge=1, le=120)] = 1
    periods_per_year: Annotated[Positive, Field(ge=0.1, le=366)] = 4
    keep_busy: bool = True
    """Take at least one job in each period that has any on offer, even at a loss."""
    workcentres: tuple[Workcentre, ...] = Field(min_length=1)
    modules: tuple[Module, ...] = ()
    jobs: tuple[Job, ...] = ()

    def faults(self) -> list[Fault]:
        """Checks the lengths of the lists by period, and the names of workcentres and modules."""
        names = ("capacity_hours", "overhead", "price", "material", "quantity")
        faults = [*super().faults(), *series_faults(self, names, self.periods, "periods")]
        centres = [centre.id for centre in self.workcentres]
        homes = {module.id: module.workcentre for module in self.modules}
        for i, module in enumerate(self.modules):
            faults += unknown_name_faults("workcentre", [module.workcentre], centres, "modules", i, "workcentre")
            if module.id in centres:
                faults.append(Fault(("modules", i, "id"), f"{module.id!r} is a workcentre; use another name"))
        for j, job in enumerate(self.jobs):
            for i, work in enumerate(job.work):
                path = ("jobs", j, "work", i)
                faults += unknown_name_faults("workcentre", [work.workcentre], centres, *path, "workcentre")
                faults += unknown_name_faults("module", [work.module], homes, *path, "module")
                if work.module in homes and homes[work.module] != work.workcentre:
                    text = f"{work.module!r} fits {homes[work.module]!r}; add a module for {work.workcentre!r}"
                    faults.append(Fault((*path, "module"), text))
        return faults
