"""Drafts a machine selection study from a plant and its enquiries."""

import math
from collections.abc import Iterator

from earnshop_models.domain.faults import InputError
from earnshop_models.studies.history import Demand, History
from earnshop_models.studies.machines.costs import choices_of
from earnshop_models.studies.machines.inputs import Machine, MachinesStudy, Option, Process, Product, Step

_WEEKS = 52
_REMARKS = (
    "Demand counts rejected enquiries too. Each job takes its cheapest routing, and subcontractors are left out.",
    "Workstations that share an operation form a process. The imbalance limit is 40 %, or --imbalance.",
)


def draft(history: History) -> tuple[MachinesStudy, list[str]]:
    """Drafts a study from the plant's demand, and returns it with remarks.

    An overloaded machine that has no alternative is given the hours it needs, so that it does not hide the answer for
    the others.
    """
    study, needed = _as_it_is(history), dict[str, float]()
    for choices in choices_of(study):
        if len(choices.machines) == 1 and choices.hours.sum() > choices.capacity[0]:
            needed[choices.machines[0]] = math.ceil(choices.hours.sum())
    remarks = [
        f"{one.id} has {one.hours_per_week:g} hours a week and no alternative, so it is given the {needed[one.id]:g} "
        "that this demand needs."
        for one in study.machines
        if one.id in needed
    ]
    machines = tuple(
        one.but(hours_per_week=float(needed[one.id])) if one.id in needed else one for one in study.machines
    )
    return study.but(machines=machines), [*history.remarks(), *_REMARKS, *remarks]


def _as_it_is(history: History) -> MachinesStudy:
    plant = history.plant
    products = tuple(
        Product(id=demand.name, demand_per_year=demand.pieces_per_year, batch=demand.lot, steps=steps)
        for demand in history.demand(history.enquiries)
        if (steps := tuple(_steps(history, demand)))
    )
    if not products:
        raise InputError(f"no enquiry needs a workstation of {plant.id}; give other enquiries")
    groups: list[set[str]] = []
    for step in (step for product in products for step in product.steps):
        group = {option.machine for option in step.options}
        groups = [other for other in groups if not other & group] + [group.union(*(g for g in groups if g & group))]
    processes = {name: " / ".join(sorted(group))[:200] for group in groups for name in group}
    used = [station for station in plant.workstations if station.id in processes]
    return MachinesStudy(
        title=f"Machine selection at {plant.id}"[:200],
        currency=plant.currency,
        imbalance=0.4,
        weeks_per_year=_WEEKS,
        processes=tuple(Process(id=name) for name in dict.fromkeys(processes[station.id] for station in used)),
        machines=tuple(
            Machine(
                id=station.id,
                process=processes[station.id],
                hours_per_week=round(history.hours_per_year(station.id) / _WEEKS, 1),
                cost_per_hour=station.variable_cost_per_hour,
            )
            for station in used
        ),
        products=products,
    )


def _steps(history: History, demand: Demand) -> Iterator[Step]:
    for job in demand.jobs:
        material = job.material_cost_per_piece
        for operation in min(job.routings, key=lambda routing: history.variable_cost(routing, demand.lot)).operations:
            options = tuple(
                Option(machine=option.workstation, setup_min=option.setup_min, min_per_piece=option.min_per_piece)
                for option in operation.options
                if option.workstation
            )
            if options:
                yield Step(id=f"{job.id[:99]}/{operation.id[:99]}", material_cost=material, options=options)
                material = 0
