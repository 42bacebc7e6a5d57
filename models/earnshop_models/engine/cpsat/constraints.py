"""What makes a window's plan possible: working time, the order of work, and one thing at a time."""

from collections import defaultdict
from itertools import pairwise, product

from ortools.sat.python.cp_model import Domain, IntervalVar, IntVar, LinearExpr

from earnshop_models.domain.working_time import ALWAYS, WorkingTime
from earnshop_models.engine.cpsat.variables import StepVars, Variables
from earnshop_models.engine.kernels.tables import NONE
from earnshop_models.engine.problem import overlap


class Constraints:
    """Adds the constraints of a window to its model, with one method for each rule."""

    def __init__(self, variables: Variables) -> None:
        self._v, self._model, self._schedule = variables, variables.model, variables.schedule
        self._worked: dict[tuple[int, WorkingTime], tuple[LinearExpr, Domain]] = {}
        self._bookings: dict[str, list[IntervalVar]] = defaultdict(list)
        self._queues: dict[str, dict[int, list[IntVar]]] = defaultdict(lambda: defaultdict(list))
        self._held: dict[str, list[tuple[int, IntVar]]] = defaultdict(list)
        for i, step in variables.steps.items():
            if variables.window.keeps_times(self._schedule.arrays.nodes["mode"][i]):
                self._keep_operator(i, step)
            else:
                self._fit_working_time(i, step)
            self._follow_routing(i, step)
        for bookings in self._bookings.values():
            self._model.add_no_overlap(bookings)
        for resource in self._queues:
            self._keep_turns(resource)
        for place, station in self._schedule.problem.stations.items():
            if station.has_changeovers and f"station {place}" in self._queues:
                self._change_over(place)

    def _working_minutes(self, time: IntVar, hint: int, step: StepVars, hours: WorkingTime, used: IntVar) -> LinearExpr:
        """The time on a clock that stands still outside working time, in which the time must lie if `used`."""
        if hours.always:
            return time
        if (time.index, hours) not in self._worked:
            now = self._schedule.problem.now
            spans = [(a - now, b - now) for a, b in hours.spans(now + step.earliest - 1, now + step.latest + 1)]
            worked: LinearExpr = time
            for (_, shuts), (opens, _) in pairwise(spans):
                later = self._v.flag(hint >= opens)
                self._model.add(time >= opens).only_enforce_if(later)
                self._model.add(time < opens).only_enforce_if(~later)
                worked = worked - (opens - shuts) * later
            self._worked[time.index, hours] = worked, Domain.from_intervals([list(span) for span in spans])
        worked, domain = self._worked[time.index, hours]
        self._model.add_linear_expression_in_domain(time, domain).only_enforce_if(used)
        return worked

    def _keep_operator(self, i: int, step: StepVars) -> None:
        """Ensures that a step which is left as it is has its operator, whom modelled steps may want too."""
        ((m, used),) = step.modes.items()
        if self._schedule.arrays.modes["crew"][m] != self._schedule.layout.nobody:
            freed, constant = int(self._schedule.arrays.times["freed"][i]), self._model.new_constant
            name = f"operator {self._schedule.layout.modes[m].operator}"
            self._book(name, i, step.start, constant(freed - step.earliest), constant(freed), used)

    def _fit_working_time(self, i: int, step: StepVars) -> None:
        """Ensures that a step has its mode's minutes in working time, after its release, and unbroken if it must be."""
        model, schedule = self._model, self._schedule
        node, hours_of = schedule.arrays.nodes[i], schedule.problem.hours
        start, set_up, end = (
            int(schedule.arrays.times[name][i]) * (node["mode"] != NONE) for name in ("start", "freed", "end")
        )
        length = self._v.number(0, step.latest - step.earliest, end - start)
        model.add(step.start + length == step.end)
        relieved = setup_length = None
        for m, used in step.modes.items():
            mode = schedule.layout.modes[m]
            model.add(step.start >= int(schedule.arrays.modes["release"][m])).only_enforce_if(used)
            if schedule.arrays.modes["table"][m] == NONE and not isinstance(step.change, int):
                model.add(step.change == 0).only_enforce_if(used)
            setup = mode.setup + step.change
            timed = mode.holds and mode.setup + mode.run > 0
            hours = hours_of(mode.place, mode.operator) if timed else ALWAYS
            if hours.always or schedule.layout.steps[i].unbreakable:
                model.add(length == setup + mode.run).only_enforce_if(used)
            else:
                model.add(length >= setup + mode.run).only_enforce_if(used)
            phases = [(step.start, start, step.end, end, hours, setup + mode.run)]
            if mode.operator and mode.setup_only:
                if relieved is None:
                    relieved = self._v.number(step.earliest, step.latest, set_up)
                    setup_length = self._v.number(0, step.latest - step.earliest, set_up - start)
                alone = hours_of(mode.place) if timed else ALWAYS
                phases = [
                    (step.start, start, relieved, set_up, hours if mode.setup else alone, setup),
                    (relieved, set_up, step.end, end, alone, mode.run),
                ]
            for first, first_hint, last, last_hint, clock, minutes in phases:
                before = self._working_minutes(first, first_hint, step, clock, used)
                after = self._working_minutes(last, last_hint, step, clock, used)
                model.add(after - before == minutes).only_enforce_if(used)
            if mode.holds:
                self._book(f"station {mode.place}", i, step.start, length, step.end, used)
            if mode.holds and mode.operator:
                until = (setup_length, relieved) if mode.setup_only else (length, step.end)
                assert until[0] is not None and until[1] is not None
                self._book(f"operator {mode.operator}", i, step.start, until[0], until[1], used)

    def _book(self, resource: str, i: int, start: IntVar, length: IntVar, end: IntVar, used: IntVar) -> None:
        """Notes that a step may hold a workstation or an operator, which does one thing at a time."""
        # Running work may overlap, as the floor has it. It is fixed, so all other work comes after it anyway.
        if not self._schedule.arrays.steps["running"][i]:
            self._bookings[resource].append(self._model.new_optional_interval_var(start, length, end, used, ""))
        self._queues[resource][i].append(used)
        if i not in self._v.window.free:
            self._held[resource].append((i, end))

    def _follow_routing(self, i: int, step: StepVars) -> None:
        """Ensures that a step starts after those before it and their waits, less what a transfer batch allows."""
        layout = self._schedule.layout
        for j in (layout.first_step[layout.owner[i]] + k for k in layout.steps[i].after):
            if (before := self._v.steps.get(j)) is None:
                continue
            ready = before.end + layout.steps[j].wait
            if not layout.steps[j].early_pieces:
                self._model.add(step.start >= ready).only_enforce_if(before.present, step.present)
                continue
            for (its, its_used), (own, used) in product(before.modes.items(), step.modes.items()):
                sooner = overlap(layout.steps[j], layout.modes[its], layout.modes[own])
                self._model.add(step.start >= ready - sooner).only_enforce_if(its_used, used)

    def _keep_turns(self, resource: str) -> None:
        """Ensures that steps that are not free keep their sequence, and that fixed ones come first."""
        steps, held = self._v.steps, self._held[resource]
        rows = self._schedule.arrays.steps
        for (_, end), (after, _) in pairwise(held):
            if not rows["running"][after]:
                self._model.add(steps[after].start >= end)
        fixed = [end for i, end in held if rows["fixed"][i]]
        for i, flags in self._queues[resource].items():
            for used, end in product(() if rows["fixed"][i] else flags, fixed):
                self._model.add(steps[i].start >= end).only_enforce_if(used)

    def _change_over(self, place: str) -> None:
        """Ensures that each step has the changeover from the one before it.

        A circuit through the workstation's steps says which follows which.
        """
        model, schedule, steps = self._model, self._schedule, self._v.steps
        station, queue = schedule.problem.stations[place], self._queues[f"station {place}"]
        held = [NONE, *(i for i, _ in self._held[f"station {place}"]), NONE]
        in_turn, free = set(pairwise(held)), self._v.window.free
        here = [
            NONE,
            *(
                i
                for i in queue
                if (m := schedule.arrays.nodes["mode"][i]) != NONE and schedule.layout.modes[m].place == place
            ),
            NONE,
        ]
        now_in_turn = set(pairwise(here))
        numbers = {i: n for n, i in enumerate([NONE, *queue])}
        arcs = []
        for i, flags in queue.items():
            absent = self._v.flag(i not in here)
            model.add(sum(flags) + absent == 1)
            arcs.append((numbers[i], numbers[i], absent))
        for before, after in product(numbers, repeat=2):
            if before == after != NONE or not (before in free or after in free or (before, after) in in_turn):
                continue
            follows = self._v.flag((before, after) in now_in_turn)
            arcs.append((numbers[before], numbers[after], follows))
            if after == NONE:
                if before == NONE:
                    for flags in queue.values():
                        model.add(sum(flags) == 0).only_enforce_if(follows)
                continue
            if before != NONE:
                model.add(steps[after].start >= steps[before].end).only_enforce_if(follows)
            if not isinstance(change := steps[after].change, int):
                family = station.family if before == NONE else schedule.layout.steps[before].family
                model.add(change == station.changeover(family, schedule.layout.steps[after].family)).only_enforce_if(
                    follows
                )
        model.add_circuit(arcs)
