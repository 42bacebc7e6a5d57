"""A plan under construction. It wraps the kernels' arrays in the operations that the rest of the code needs."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.times import round_up
from earnshop_models.domain.working_time import SEARCH_MINUTES
from earnshop_models.engine import parameters
from earnshop_models.engine.critical_paths import CriticalStep, described
from earnshop_models.engine.kernels import construction, entries, justification, trial
from earnshop_models.engine.kernels.tables import CAUSE, FAR, NONE, Table
from earnshop_models.engine.layout import Layout
from earnshop_models.engine.pacing import paced_middles
from earnshop_models.engine.parameters import DispatchRule, InsertionWeights
from earnshop_models.engine.problem import Order, Plan, Problem, Slot, Step
from earnshop_models.engine.records import copy_of
from earnshop_models.engine.slots import slots_of


class Score(NamedTuple):
    """How good a plan is. Less is better, and excess counts before any cost."""

    excess: int
    """Minutes past limits and pins."""
    cost: float

    def beats(self, other: "Score") -> bool:
        """Whether it is better than the other by more than a rounding error."""
        return (self.excess, self.cost) < (other.excess, other.cost - 1e-9 - 1e-13 * abs(other.cost))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A schedule's state at one moment. Outside the engine it is only good for handing back to `Schedule.restore`."""

    nodes: Table


class Schedule:
    """A plan that can be changed and scored. It can always be carried out, though it may miss limits and pins.

    Orders are named by their number in `problem.orders`. Code outside the engine uses only the members that take and
    give plain values or records. `arrays`, `layout` and every `Table` are the engine's own, and hold minutes from now.
    """

    def __init__(self, problem: Problem, start: Plan | None = None) -> None:
        """Repairs `start`, by default the published plan, or dispatches a first plan where there is none.

        In a repair, steps keep their place and sequence, and missing ones are inserted.
        """
        self.problem, self.layout = problem, Layout(problem)
        layout = self.layout
        self.count = layout.count
        modes, starts = (layout.published_modes, layout.published_starts) if start is None else layout.match(start)
        self.horizon = round_up(int(starts.max(initial=0)) + parameters.CALENDAR_LOOK_AHEAD, parameters.HORIZON_STEP)
        self.arrays = layout.arrays(layout.calendar_tables(self.horizon))
        self._measure_average_step()
        if ((modes != NONE) & ~layout.step_table["running"][: self.count]).any() or self.arrays.orders[
            "optional"
        ].all():
            self._repair(modes, starts)
        else:
            self._construct()
        self.lay_out_shifts()

    def _measure_average_step(self) -> None:
        """Sets the scales that weights are given in: an average step's minutes, and the cost of one of them."""
        modes = self.layout.mode_table
        self.has_loads = self.layout.has_loads
        held, cost = self.layout.minutes[modes["station"] != self.layout.nobody], float(modes["cost"].sum())
        self.step_minutes = max(1.0, int(held.sum()) / len(held)) if len(held) else 1.0
        self.minute_cost = cost / len(modes) / self.step_minutes if cost else 1.0

    def repair(self, start: Plan) -> None:
        """Goes over to that plan, as far as its steps and modes still exist, and inserts the missing steps."""
        self._repair(*self.layout.match(start))
        self.lay_out_shifts()

    def _repair(self, modes: Table, starts: Table) -> None:
        arrays = self.arrays
        taken = ~arrays.orders["optional"] | (np.bincount(self.layout.owner, modes != NONE, len(arrays.orders)) > 0)
        self.arrange(modes, starts, taken)
        if not self.count:
            return
        placed = np.add.reduceat((modes != NONE).astype(np.int64), arrays.routings["first"])
        whole = np.logical_or.reduceat(
            placed == arrays.routings["stop"] - arrays.routings["first"], arrays.lots["first"]
        )
        if whole.all():
            return
        wanting = np.unique(arrays.steps["order"][arrays.routings["first"][arrays.lots["first"][~whole]]])
        if missing := sorted(wanting[taken[wanting]].tolist(), key=lambda o: self.problem.orders[o].due):
            for order in missing:
                self.fit_in(order, parameters.REPAIR_WEIGHTS)
            self.rebuild()

    def _construct(self) -> None:
        self.arrange(self.layout.published_modes, self.layout.published_starts, self.taken)
        tried = []
        has_several_lots = len(self.arrays.lots) > len(self.arrays.orders)
        for rule in parameters.FIRST_PLAN_RULES + (parameters.PACE_RULE,) * has_several_lots:
            self.dispatch(rule)
            tried.append((self.score, self.snapshot()))
        self.restore(min(tried, key=lambda one: one[0])[1])

    def dispatch(self, rule: DispatchRule) -> None:
        """Plans all firm orders anew by a priority rule, on the routings that they have."""
        keys, move_weight = np.full(self.count, -FAR, np.float64), rule.move_weight * self.step_minutes
        if rule.in_pace:
            keys = np.where(self.modes != NONE, paced_middles(self.arrays), keys)
        weights = self.minute_cost, rule.due_weight, rule.duration_weight, move_weight
        construction.dispatch(self.arrays, keys, *weights, rule.in_turn, rule.in_pace)
        self.arrange(self.modes, keys, self.taken)
        self.lay_out_shifts()

    def defer(self) -> None:
        """Lets work with time to spare go behind work that has none. Changeovers or pools may make some late."""
        keys, lists = np.full(self.count, -FAR, np.float64), np.empty((len(self.arrays.nodes), 4), np.int32)
        justification.justify_right(self.arrays, lists, keys)
        self.arrange(self.modes, keys, self.taken)
        self.lay_out_shifts()

    def arrange(self, modes: Table, starts: Table, taken: Table) -> None:
        """Takes these modes and orders, and sequences the steps by these starts as far as the routings allow."""
        arrays, count = self.arrays, self.count
        arrays.nodes["mode"][:count] = modes
        arrays.nodes["mode"][count : count + len(taken)] = np.where(taken, 0, NONE)
        rows = arrays.steps[:count]
        # The steps of a load go behind all else that starts with them, since they may wait for work of no length.
        in_loads = (modes != NONE) & (arrays.modes["capacity"][modes] > 0) if self.has_loads else np.zeros(count, bool)
        keys = starts + 0.5 * in_loads
        entries.raise_keys(arrays.steps, arrays.links, keys)
        keys = np.where(rows["fixed"], starts - 4.0 * FAR * (1 + rows["running"]), keys)
        arrays.sequence[:] = arrays.sequence[np.argsort(keys[arrays.sequence], kind="stable")]
        if self.has_loads:
            self._join_loads(arrays.sequence[in_loads[arrays.sequence]], starts)
        self.rebuild()

    def _join_loads(self, steps: Table, starts: Table) -> None:
        """Puts those of these steps in one load that have the same workstation and the same start."""
        nodes, running = self.arrays.nodes, self.arrays.steps["running"]
        stations = self.arrays.modes["station"][nodes["mode"][steps]]
        steps, stations = steps[np.argsort(stations, kind="stable")], np.sort(stations)
        together = (starts[steps[1:]] == starts[steps[:-1]]) | (running[steps[1:]] & running[steps[:-1]])
        together |= self.arrays.steps["loading"][steps[:-1]] & (starts[steps[1:]] <= 0)
        nodes["joins"] = False
        nodes["joins"][steps[1:]] = together & (stations[1:] == stations[:-1])

    def rebuild(self) -> None:
        """Derives times, costs and slack from the modes and the sequence. Call it after changing an order's row."""
        self.causes = np.zeros(self.count + len(self.problem.orders), CAUSE)
        entries.rebuild(self.arrays, self.causes)

    def sort_by_time(self) -> None:
        """Sorts the sequence by start, which makes nothing later. Moves are quicker to try in that order."""
        self.arrange(self.modes, self._starts, self.taken)

    def settle(self) -> None:
        """Brings slack and causes up to date, and the shifts."""
        self.rebuild()
        self.lay_out_shifts()

    def lay_out_shifts(self) -> None:
        """Lays out more shifts while the plan runs past those that it has."""
        while self.layout.has_calendars and (end := int(self.arrays.times["end"].max())) > self.horizon:
            if end > SEARCH_MINUTES:
                raise InputError("the work would take over a hundred years; check quantities, times and calendars")
            self.horizon = 2 * end
            self.arrays = replace(self.arrays, **self.layout.calendar_tables(self.horizon))
            self.rebuild()

    def fit_in(self, order: int, weights: InsertionWeights, *, keep: bool = True) -> tuple[Score, int]:
        """Inserts an order's missing steps, and takes them out again unless `keep`.

        Returns the plan's score with them, and the order's finish.
        """
        # Another type of argument would have numba compile the kernel anew.
        finish_weight, push_weight = float(weights.finish_weight * self.minute_cost), float(weights.push_weight)
        excess, cost, finish = entries.fit_in(
            self.arrays, self.causes, int(order), finish_weight, push_weight, weights.harmless, keep
        )
        return Score(excess=excess, cost=cost), finish + self.problem.now

    @contextmanager
    def inserted(self, order: int, weights: InsertionWeights) -> Iterator[None]:
        """Has an order in the plan for a while, in which the plan may only be read. Critical paths are out of date."""
        kept = self.snapshot()
        self.fit_in(order, weights)
        if self.layout.has_calendars and self.finishes.max() > self.horizon:
            self.settle()
            yield
            self.restore(kept)
        else:
            yield
            trial.take_back(self.arrays)

    @contextmanager
    def all_firm(self) -> Iterator[None]:
        """Treats every order as firm for a while, so that a search takes none in and leaves none out."""
        optional = self.arrays.orders["optional"].copy()
        self.arrays.orders["optional"] = False
        try:
            yield
        finally:
            self.arrays.orders["optional"] = optional

    def at_least_cost(self) -> bool:
        """Whether no search could gain: each taken order is on time, has no flow rate, and is made the cheapest way."""
        orders, taken = self.arrays.orders, self.taken
        if self.late.any() or self.score.excess or self.layout.any_flow_rate:
            return False
        least = float(self.layout.least_costs[taken].sum() + orders["value"][~taken].sum())
        return not Score(excess=0, cost=least + 1e-6).beats(Score(excess=0, cost=self.money))

    def snapshot(self) -> Snapshot:
        """Saves the modes, the sequence and which orders are taken."""
        return Snapshot(copy_of(self.arrays.nodes))

    def restore(self, snapshot: Snapshot) -> None:
        """Goes back to a snapshot of this schedule or of a fork of it."""
        nodes = snapshot.nodes
        self.arrays.nodes.view(np.uint8)[:] = nodes.view(np.uint8)
        self.arrays.sequence[nodes["pos"][: self.count]] = np.arange(self.count)
        self.rebuild()

    def fork(self, seed: int) -> "Schedule":
        """Returns a copy with its own random numbers, for another search to work on."""
        twin = copy.copy(self)
        twin.arrays = replace(self.arrays, **self.layout.workspace())
        twin.arrays.orders[:] = self.arrays.orders
        twin.arrays.run["seed"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
        twin.restore(Snapshot(self.arrays.nodes))
        return twin

    def with_order(self, order: Order) -> "Schedule":
        """Returns a copy that has one more order, which is last and not taken."""
        problem = replace(self.problem, orders=(*self.problem.orders, order))
        twin, layout, arrays = copy.copy(self), Layout(problem, self.layout), self.arrays
        twin.problem, twin.layout, twin.count = problem, layout, layout.count
        twin.arrays = layout.arrays(layout.calendar_tables(self.horizon))
        twin._measure_average_step()
        for term in ("due", "limit", "breach"):
            twin.arrays.orders[term][:-1] = arrays.orders[term]
        twin.follow(self)
        return twin

    def follow(self, other: "Schedule") -> None:
        """Goes over to the plan of a schedule that has all but the last of its orders. That one is not taken."""
        self.arrays.sequence[:] = np.append(other.arrays.sequence, np.arange(other.count, self.count))
        modes, starts = np.full(self.count, NONE, np.int32), np.full(self.count, -FAR)
        modes[: other.count], starts[: other.count] = other.modes, other._starts
        self.arrange(modes, starts, np.append(other.taken, False))

    def leave_out(self, orders: list[int]) -> None:
        """Takes these orders out of the plan. The other steps keep their modes and their sequence."""
        taken = self.taken
        taken[orders] = False
        self.arrange(np.where(taken[self.layout.owner], self.modes, NONE), self._starts, taken)

    def take_out_waiting(self, order: int) -> None:
        """Takes out an order's steps that are neither running nor frozen. `fit_in` must put them back."""
        rows = self.arrays.steps[: self.count]
        self.arrange(np.where((rows["order"] == order) & ~rows["fixed"], NONE, self.modes), self._starts, self.taken)

    @property
    def _starts(self) -> Table:
        return np.where(self.modes != NONE, self.arrays.times["start"][: self.count], -FAR)

    @property
    def safeties(self) -> Table:
        """Each order's safety time, or 0 where it has no limit."""
        return self.layout.safeties * (self.arrays.orders["limit"] < FAR)

    @property
    def safe_limits(self) -> Table:
        """Each order's limit less its safety time, or its finish where that is later."""
        return np.maximum(self.arrays.orders["limit"] - self.safeties, self.finishes)

    @property
    def score(self) -> Score:
        """The plan's excess and cost."""
        return Score(excess=int(self.arrays.run["excess"][0]), cost=float(self.arrays.run["cost"][0]))

    @property
    def money(self) -> float:
        """The plan's cost without that of flow time, which nobody pays."""
        return self.score.cost - float((self.arrays.orders["flow_rate"] * self.finishes)[self.taken].sum())

    @property
    def money_without_changes(self) -> float:
        """The plan's cost without that of changing the published one, and without the value of finishing sooner."""
        run = self.arrays.run[0]
        return self.score.cost - float(run["sooner"] + run["changes"] * run["change_cost"])

    @property
    def work_costs(self) -> Table:
        """What each order's steps cost, without lateness."""
        return np.bincount(self.layout.owner, self.arrays.nodes["cost"][: self.count], len(self.problem.orders))

    @property
    def modes(self) -> Table:
        """A copy of each step's mode number, which is NONE where the step is not planned."""
        return self.arrays.nodes["mode"][: self.count].copy()

    @property
    def order_nodes(self) -> Table:
        """Each order's end node, which holds its cost of time and its excess."""
        return self.arrays.nodes[self.count : self.count + len(self.problem.orders)]

    @property
    def finishes(self) -> Table:
        """Each order's finish, in minutes from now."""
        return self.arrays.times["end"][self.count : self.count + len(self.problem.orders)]

    @property
    def taken(self) -> Table:
        """Whether each order is in the plan."""
        return self.order_nodes["mode"] != NONE

    @property
    def late(self) -> Table:
        """Whether each order finishes after its due date or its limit."""
        return self.finishes > np.minimum(self.arrays.orders["due"], self.arrays.orders["limit"])

    def is_taken(self, order: int) -> bool:
        """Whether the order is in the plan."""
        return bool(self.arrays.nodes["mode"][self.count + order] != NONE)

    def least_cost(self, order: int) -> float:
        """The cost of an order's work in its cheapest routings and modes, with the prices of its hours."""
        return float(self.layout.least_costs[order])

    def finish(self, order: int) -> int:
        """The minute at which an order is planned to finish."""
        return int(self.finishes[order]) + self.problem.now

    def users_of(self, place: str) -> set[int]:
        """The orders that have work on a workstation."""
        modes, head = self.modes, self.count + len(self.problem.orders) + list(self.problem.stations).index(place)
        there = (modes != NONE) & (self.arrays.modes["station"][modes] == head)
        return set(self.arrays.steps["order"][: self.count][there].tolist())

    def bought(self, order: int) -> list[Step]:
        """An order's steps that a subcontractor has yet to begin, though a workstation could do them."""
        row, layout, stations = self.arrays.orders[order], self.layout, self.problem.stations
        own = enumerate(self.arrays.nodes["mode"][row["steps_from"] : row["steps_to"]].tolist(), row["steps_from"])
        away = (layout.steps[i] for i, mode in own if mode != NONE and layout.modes[mode].place not in stations)
        return [step for step in away if any(mode.place in stations for mode in step.modes)]

    def critical_path(self, order: int) -> list[CriticalStep]:
        """The chain of steps that decides an order's finish, first to last. Each waits for the one before it."""
        return described(self.layout, self.arrays, self.critical_numbers(order))

    def critical_numbers(self, order: int) -> list[int]:
        """The numbers of the steps on an order's critical path, first to last."""
        causes, path = self.causes["step"], []
        step = int(causes[self.count + order])
        while 0 <= step < self.count:
            path.append(step)
            step = int(causes[step])
        return path[::-1]

    def plan(self) -> dict[str, tuple[Slot, ...]]:
        """Writes the plan out as the slots of each order that is taken."""
        return slots_of(self.layout, self.arrays)
