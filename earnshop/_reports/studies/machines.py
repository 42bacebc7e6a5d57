"""The report of a machine selection study."""

from collections.abc import Iterator

from earnshop._reports.parts import (
    CENTS,
    PERCENT,
    TENTHS,
    Bars,
    Column,
    Listing,
    Report,
)
from earnshop._reports.studies.solver_status import no_answer, proof
from earnshop._reports.wording import heading
from earnshop_models.studies.machines.costs import PARTS
from earnshop_models.studies.machines.inputs import MachinesStudy
from earnshop_models.studies.machines.solving import MachinesResult, Selection


def report(study: MachinesStudy, result: MachinesResult) -> Report:
    """Reports the assignments, loads and costs, with and without the imbalance limit."""
    title, currency, free = study.title or "Machine selection", study.currency, result.without_limit
    both = {"With limit": result, "Without limit": free} if free else {"Least cost": result}
    answers = {name: one for name, one in both.items() if one.cost is not None}
    answer, notes = no_answer(result.status), []
    if result.cost is not None:
        answer = f"This assignment costs {result.cost:,.2f} {currency} a week. {proof(result.status, result.gap)}"
    if free and free.cost is not None:
        saving = "" if result.cost is None else f", which is {result.cost - free.cost:,.2f} less"
        notes.append(
            f"Without the imbalance limit of {100 * (study.imbalance or 0):g} % it costs {free.cost:,.2f}{saving}, "
            f"with an imbalance of {100 * max(abs(load.imbalance) for load in free.loads):.0f} %. "
            + proof(free.status, free.gap)
        )
    if not answers:
        return Report(title=title, answer=answer, notes=notes, warnings=result.causes)
    parts = [part for part in PARTS[:-1] if any((one.breakdown or {})[part] for one in answers.values())]
    charts = [
        Bars(
            "Hours a week",
            [load.machine for load in next(iter(answers.values())).loads],
            {name: [load.hours for load in one.loads] for name, one in answers.items()},
            TENTHS,
        ),
        Bars(
            f"Cost a week without material, {currency}",
            list(map(heading, parts)),
            {name: [(one.breakdown or {})[part] for part in parts] for name, one in answers.items()},
        ),
    ]
    return Report(
        title=title, answer=answer, notes=notes, warnings=result.causes, body=list(_listings(answers)), charts=charts
    )


def _listings(answers: dict[str, Selection]) -> Iterator[Listing]:
    selections = list(answers.values())
    first = selections[0]
    yield Listing(
        "Assignments",
        ["Product", "Step", *answers],
        [
            (row.product, row.step, *(one.assignments[number].machine for one in selections))
            for number, row in enumerate(first.assignments)
        ],
    )
    yield Listing(
        "Hours a week",
        [
            "Machine",
            Column("Capacity", TENTHS),
            *(column for name in answers for column in (Column(name, TENTHS), Column("Imbalance", PERCENT))),
        ],
        [
            (
                load.machine,
                load.capacity,
                *(x for one in selections for x in (one.loads[n].hours, one.loads[n].imbalance)),
            )
            for n, load in enumerate(first.loads)
        ],
        "Imbalance is how far a machine's hours are above or below its fair load.",
    )
    costs = [(one.breakdown or {}) | {"total": one.cost or 0} for one in selections]
    yield Listing(
        "Cost a week",
        ["Cost", *(Column(name, CENTS) for name in answers)],
        [[heading(part), *(one[part] for one in costs)] for part in costs[0]],
    )
    yield Listing(
        "Cost of each assignment",
        ["Product", "Step", "Machine", *(Column(heading(name), CENTS) for name in ("hours", *PARTS, "total"))],
        [(a.product, a.step, a.machine, a.hours, *a.breakdown.values(), a.cost) for a in first.assignments],
        f"{next(iter(answers))}, for a week.",
        detail=True,
    )
