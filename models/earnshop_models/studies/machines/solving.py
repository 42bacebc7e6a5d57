"""Answers a machine selection study, with and without its imbalance limit."""

from collections.abc import Iterator, Sequence

import numpy as np

from earnshop_models.domain.fields import Record
from earnshop_models.studies.machines.assigning import Assigner
from earnshop_models.studies.machines.costs import PARTS, choices_of
from earnshop_models.studies.machines.inputs import MachinesStudy
from earnshop_models.studies.programme import Deadline
from earnshop_models.studies.study import EXACT, Status, status_at

GAP = 0.005
_FEW_OPTIONS = 200


class Assignment(Record):
    """The machine chosen for one step of a product. Hours and money are for a week."""

    product: str
    step: str
    process: str
    machine: str
    hours: float
    cost: float
    breakdown: dict[str, float]


class Load(Record):
    """One machine's hours in a week, beside its capacity and its fair load."""

    machine: str
    process: str
    hours: float
    capacity: float
    fair_load: float
    imbalance: float
    """Below zero where it has less than its fair load."""


class Selection(Record):
    """A machine for every step, with the weekly cost and the loads."""

    status: Status
    cost: float | None = None
    """A week, with material."""
    gap: float | None = None
    """How much less it might cost, as a share of the cost without material."""
    breakdown: dict[str, float] | None = None
    loads: tuple[Load, ...] = ()
    assignments: tuple[Assignment, ...] = ()


class MachinesResult(Selection):
    """The answer to a machine selection study: the cheapest selection found, with and without the imbalance limit."""

    causes: tuple[str, ...] = ()
    """The limits that make it infeasible."""
    without_limit: Selection | None = None
    """Under capacity alone. Null where the study sets no imbalance limit."""


def solve(study: MachinesStudy, deadline: Deadline, gap: float = GAP) -> MachinesResult:
    """Finds the cheapest assignment of each process, to within `gap` or until the deadline."""
    processes = choices_of(study)
    free = [Assigner(choices, None, study.fair_load) for choices in processes]
    if study.imbalance is None:
        _search(free, deadline.share(0.9), gap)
        return MachinesResult(**dict(_selection(free)), causes=tuple(_causes(free, free, deadline)))
    limited = [Assigner(choices, study.imbalance, study.fair_load) for choices in processes]
    _search(free, deadline.share(0.25), gap)
    for one, other in zip(limited, free, strict=True):
        one.bound, one.impossible = other.bound, other.impossible
        one.offer(other.chosen)
    _search(limited, deadline.share(0.9), gap)
    for one, other in zip(limited, free, strict=True):
        other.offer(one.chosen)
    _search(free, deadline.share(0.5), gap)
    causes = tuple(_causes(limited, free, deadline))
    return MachinesResult(**dict(_selection(limited)), causes=causes, without_limit=_selection(free))


def _search(assigners: Sequence[Assigner], deadline: Deadline, gap: float) -> None:
    """Time that an easy process leaves goes to the hard ones. One that is impossible settles the whole study."""
    waiting = [one for one in assigners if not one.impossible]
    for done, one in enumerate(waiting):
        if any(other.impossible for other in assigners):
            return
        one.search(deadline.share(1 / (len(waiting) - done)), 0 if len(one.choices.step) <= _FEW_OPTIONS else gap)
    while deadline.left > 0.1 and not any(one.impossible for one in assigners):
        waiting = [one for one in waiting if not one.settled(gap + EXACT)]
        if not waiting or _gap(assigners) <= gap:
            return
        worst = max(waiting, key=lambda one: one.cost - one.bound)
        worst.search(deadline.share(min(1, 1.5 / len(waiting))), gap)
        waiting.remove(worst)


def _gap(assigners: Sequence[Assigner]) -> float:
    cost = sum(one.cost for one in assigners)
    return 1 - sum(one.bound for one in assigners) / cost if cost else 0.0


def _causes(limited: Sequence[Assigner], free: Sequence[Assigner], deadline: Deadline) -> Iterator[str]:
    if not any(one.impossible for one in limited):
        return
    for done, (one, other) in enumerate(zip(limited, free, strict=True)):
        # The search stopped at the first impossible process, but the user needs to hear of them all.
        share = deadline.share(1 / (len(limited) - done))
        for assigner in (other, one):
            if assigner.chosen is None and not (assigner.impossible or other.impossible):
                assigner.search(share.share(0.4), 1)
        if other.impossible:
            yield other.overload(share)
        elif one.impossible:
            yield one.unevenness(share)


def _selection(assigners: Sequence[Assigner]) -> Selection:
    if any(one.impossible for one in assigners):
        return Selection(status="infeasible")
    assignments, loads, totals = [], [], np.zeros(len(PARTS))
    for one in assigners:
        choices, chosen = one.choices, one.chosen
        if chosen is None:
            return Selection(status="unknown")
        totals += choices.parts[chosen].sum(axis=0)
        assignments += [
            Assignment(
                product=product.id,
                step=step.id,
                process=choices.process,
                machine=choices.machines[choices.machine[option]],
                hours=choices.hours[option],
                cost=choices.parts[option].sum(),
                breakdown=dict(zip(PARTS, choices.parts[option].tolist(), strict=True)),
            )
            for (product, step), option in zip(choices.steps, chosen, strict=True)
        ]
        hours = choices.loads(chosen)
        rows = zip(choices.machines, hours, choices.capacity, one.fair(hours), one.deviations(chosen), strict=True)
        loads += [
            Load(machine=name, process=choices.process, hours=load, capacity=capacity, fair_load=fair, imbalance=off)
            for name, load, capacity, fair, off in rows
        ]
    gap = max(0.0, _gap(assigners))
    return Selection(
        status=status_at(gap),
        cost=totals.sum(),
        gap=gap,
        breakdown=dict(zip(PARTS, totals.tolist(), strict=True)),
        loads=tuple(loads),
        assignments=tuple(assignments),
    )
