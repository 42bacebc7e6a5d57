"""The variables of a window, hinted with the plan that it has. Times are minutes from now."""

from dataclasses import dataclass

from ortools.sat.python.cp_model import CpModel, IntVar

from earnshop_models.engine.cpsat.window import Window, time_bounds
from earnshop_models.engine.kernels.tables import NONE
from earnshop_models.engine.problem import routings_of
from earnshop_models.engine.schedule import Schedule


@dataclass(frozen=True)
class StepVars:
    """One step's variables, and the bounds on its times. `change` is its changeover, or 0 where it can have none."""

    present: IntVar
    modes: dict[int, IntVar]
    start: IntVar
    end: IntVar
    change: IntVar | int
    earliest: int
    latest: int


class Variables:
    """A CP-SAT model with the variables of a window's steps and orders."""

    def __init__(self, schedule: Schedule, window: Window) -> None:
        self.model, self.schedule, self.window = CpModel(), schedule, window
        self.true = self.model.new_constant(1)
        self.taken: dict[int, IntVar] = {}
        present = self._open_orders()
        bounds = time_bounds(schedule, window)
        self.steps = {i: self._step(i, present.get(i, self.true), *bounds[i]) for i in window.steps}

    def flag(self, hint: object) -> IntVar:
        """Makes a Boolean variable with a hint."""
        flag = self.model.new_bool_var("")
        self.model.add_hint(flag, bool(hint))
        return flag

    def number(self, least: int, most: int, hint: int) -> IntVar:
        """Makes an integer variable, with a hint that is kept within its bounds."""
        number = self.model.new_int_var(least, most, "")
        self.model.add_hint(number, min(max(int(hint), least), most))
        return number

    def _one_of(self, present: IntVar, hints: list[bool]) -> list[IntVar]:
        if len(hints) == 1:
            return [present]
        flags = [self.flag(hint) for hint in hints]
        self.model.add(present == sum(flags))
        return flags

    def _open_orders(self) -> dict[int, IntVar]:
        schedule, modes, present = self.schedule, self.schedule.modes, dict[int, IntVar]()
        for o in sorted(self.window.open_orders):
            order, first = schedule.problem.orders[o], int(schedule.layout.first_step[o])
            self.taken[o] = self.flag(schedule.taken[o]) if schedule.arrays.orders["optional"][o] else self.true
            for lot in routings_of(order):
                flags = self._one_of(self.taken[o], [modes[first + routing.start] != NONE for routing in lot])
                present |= {first + i: flag for routing, flag in zip(lot, flags, strict=True) for i in routing}
        return present

    def _step(self, i: int, present: IntVar, earliest: int, latest: int) -> StepVars:
        arrays = self.schedule.arrays
        row, node, times = arrays.steps[i], arrays.nodes[i], arrays.times[i]
        own = range(row["modes_from"], row["modes_to"])
        modes = [m for m in own if self.window.modelled[m]] if i in self.window.free else [int(node["mode"])]
        flags = self._one_of(present, [m == node["mode"] for m in modes])
        if self.window.keeps_times(node["mode"]):
            start, end = self.model.new_constant(earliest), self.model.new_constant(latest)
            return StepVars(present, dict(zip(modes, flags, strict=True)), start, end, 0, earliest, latest)
        places = [self.schedule.layout.modes[m].place for m in modes if arrays.modes["table"][m] != NONE]
        stations = self.schedule.problem.stations
        longest = 0 if row["running"] else max((stations[place].longest_changeover for place in places), default=0)
        planned = node["mode"] != NONE
        return StepVars(
            present,
            dict(zip(modes, flags, strict=True)),
            self.number(earliest, max(earliest, min(latest, int(row["start_by"]))), times["start"] * planned),
            self.number(earliest, latest, times["end"] * planned),
            self.number(0, longest, node["change"] * planned) if longest else 0,
            earliest,
            latest,
        )
