"""The weekly hours and cost of each way to do each step: the paper's equations 4a and 7 to 18."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from earnshop_models.studies.machines.inputs import Machine, MachinesStudy, Process, Product, Step
from earnshop_models.studies.study import Floats

Numbers = NDArray[np.int64]
PARTS = ("labour", "setup", "support", "utilities", "maintenance", "machine", "material")


@dataclass(frozen=True)
class Choices:
    """The options of one process, as arrays.

    Those from `step` on have a row for each option, and a step's options lie together.
    """

    process: str
    machines: list[str]
    capacity: Floats
    steps: list[tuple[Product, Step]]
    step: Numbers
    machine: Numbers
    hours: Floats
    parts: Floats
    """A column for each of PARTS."""

    @property
    def cost(self) -> Floats:
        """Each option's cost without material, which no choice changes."""
        return np.asarray(self.parts[:, :-1].sum(axis=1))

    @property
    def shares(self) -> Floats:
        """Each machine's load if every step were split evenly over its options: equation 5a."""
        return self.loads(np.arange(len(self.step)), 1 / np.bincount(self.step)[self.step])

    def loads(self, chosen: Numbers, portion: Floats | float = 1.0) -> Floats:
        """Adds up each machine's hours under the chosen options, or under that portion of each."""
        return np.bincount(self.machine[chosen], self.hours[chosen] * portion, len(self.machines)).astype(float)

    def least(self, measure: Floats) -> Numbers:
        """Each step's option with the least of this measure."""
        return np.lexsort((measure, self.step))[np.searchsorted(self.step, np.arange(len(self.steps)))]


def choices_of(study: MachinesStudy) -> list[Choices]:
    """Splits a study by process. No limit links two processes, so each is a problem of its own."""
    homes = {machine.id: machine.process for machine in study.machines}
    steps: dict[str, list[tuple[Product, Step]]] = {process.id: [] for process in study.processes}
    for product in study.products:
        for step in product.steps:
            steps[homes[step.options[0].machine]].append((product, step))
    return [_choices(study, process, steps[process.id]) for process in study.processes if steps[process.id]]


def _availability(machine: Machine) -> float:
    up = machine.hours_between_failures
    return 1.0 if up is None else up / (up + machine.repair_hours)


def _choices(study: MachinesStudy, process: Process, steps: list[tuple[Product, Step]]) -> Choices:
    machines = [machine for machine in study.machines if machine.process == process.id]
    numbers = {machine.id: number for number, machine in enumerate(machines)}
    materials, utilities = {row.id: row.cost for row in study.materials}, {row.id: row.cost for row in study.utilities}
    options = [(number, option) for number, (_, step) in enumerate(steps) for option in step.options]
    step = np.array([number for number, _ in options])
    machine = np.array([numbers[option.machine] for _, option in options])
    run, setup, wait = np.array([(o.min_per_piece, o.setup_min, o.wait_min) for _, o in options]).T / 60
    pieces, batch, handling, material = np.array(
        [
            (
                product.demand_per_year / study.weeks_per_year,
                product.batch,
                one.handling_min / 60,
                one.material_cost + sum(use.quantity * materials[use.material] for use in one.uses),
            )
            for product, one in steps
        ]
    )[step].T
    availability, consumption, further = np.array(
        [
            (_availability(one), sum(c.per_hour * utilities[c.utility] for c in one.consumption), one.cost_per_hour)
            for one in machines
        ]
    )[machine].T
    setup = setup / batch
    labour = process.operators * process.operator_share * study.labour_per_hour
    support = process.support_staff * process.support_share * study.support_per_year
    per_piece = {
        "labour": run * labour,
        "setup": setup * labour,
        "support": (setup + handling + wait + run)
        / availability
        * support
        / study.weeks_per_year
        / study.hours_per_week,
        "utilities": run * consumption,
        "maintenance": (setup + run) * study.maintenance_per_week / study.hours_per_week,
        "machine": (setup + run) * further,
        "material": material,
    }
    return Choices(
        process=process.id,
        machines=list(numbers),
        capacity=np.array([study.hours_per_week if m.hours_per_week is None else m.hours_per_week for m in machines]),
        steps=steps,
        step=step,
        machine=machine,
        hours=(setup + run) * pieces,
        parts=np.column_stack([per_piece[part] * pieces for part in PARTS]),
    )
