"""A plan under construction: the kernels' arrays, with the few operations that the layers above need."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.times import DAY
from earnshop_models.domain.working_time import SEARCH_MINUTES
from earnshop_models.engine.kernels import construction, entries
from earnshop_models.engine.kernels.tables import CAUSE, FAR, NONE, Table
from earnshop_models.engine.layout import Layout
from earnshop_models.engine.problem import Mode, Order, Plan, Problem, Slot, Step
from earnshop_models.engine.splicing import Spliced

_LOOK_AHEAD = 60 * DAY


class Rule(NamedTuple):
    """How to dispatch: see `construction.dispatch`. Loyalty is in average steps."""

    urgency: float
    thrift: float
    loyalty: float = 0.0
    in_turn: bool = False


_FIRST_RULES = (Rule(0.001, 0.0), Rule(0.001, 1.0), Rule(0.05, 3.0), Rule(0.3, 1.0))


class Score(NamedTuple):
    excess: int
    """Minutes past limits and pins."""
    cost: float

    def beats(self, other: "Score") -> bool:
        return self < (other.excess, other.cost - 1e-9 - 1e-13 * abs(other.cost))


class Style(NamedTuple):
    """How an order is fitted in."""

    haste: float
    """What a minute sooner is worth, in minutes of an average step's cost."""
    manners: float
    """What a minute by which other work is pushed weighs against a minute of its own."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A schedule's state at one moment. Outside the engine it is only good for handing back to `Schedule.restore`."""

    nodes: Table


class CriticalStep(NamedTuple):
    """A step on the chain that decides when an order finishes."""

    order: int
    """The number of the order that it belongs to, which may be another one."""
    step: Step
    mode: Mode
    end: int
    blocks_operator: bool
    """Whether the next step of the chain waits for this one's operator, rather than for its workstation."""


class Schedule:
    """Always a plan that can be carried out, though it may miss limits and pins."""

    def __init__(self, problem: Problem, start: Plan | None = None) -> None:
        """Repairs `start`, by default the published plan: steps keep their place and turn, and gaps are filled."""
        self.problem, self.layout = problem, Layout(problem)
        layout = self.layout
        self.count = len(layout.steps)
        modes, starts = (layout.published_modes, layout.published_starts) if start is None else layout.match(start)
        self.horizon = int(starts.max(initial=0)) + _LOOK_AHEAD
        self.shop = layout.shop(layout.calendar_tables(self.horizon))
        self._take_measure()
        if ((modes != NONE) & ~layout.step_table["running"][: self.count]).any() or self._firm_orders() < 1:
            self._repair(modes, starts)
        else:
            self._construct()
        self.settle()

    def _take_measure(self) -> None:
        modes = self.layout.mode_table
        held = (modes["setup"] + modes["run"])[modes["station"] != self.layout.nobody]
        self.step_minutes = max(1.0, float(held.mean())) if len(held) else 1.0
        self.minute_cost = float(modes["cost"].mean()) / self.step_minutes if modes["cost"].any() else 1.0

    def _firm_orders(self) -> int:
        return int((~self.shop.orders["optional"]).sum())

    def repair(self, start: Plan) -> None:
        """Goes over to that plan, as far as its steps and ways still exist."""
        self._repair(*self.layout.match(start))
        self.settle()

    def _repair(self, modes: Table, starts: Table) -> None:
        shop = self.shop
        taken = ~shop.orders["optional"] | (np.bincount(self.layout.owner, modes != NONE, len(shop.orders)) > 0)
        self.arrange(modes, starts, taken)
        if not self.count:
            return
        placed = np.add.reduceat((modes != NONE).astype(np.int64), shop.routings["first"])
        whole = np.logical_or.reduceat(placed == shop.routings["stop"] - shop.routings["first"], shop.jobs["first"])
        wanting = np.unique(shop.steps["order"][shop.routings["first"][shop.jobs["first"][~whole]]])
        for order in sorted(wanting[taken[wanting]].tolist(), key=lambda o: self.problem.orders[o].due):
            self.fit_in(order, Style(1.0, 0.2))

    def _construct(self) -> None:
        self.arrange(self.layout.published_modes, self.layout.published_starts, self.taken)
        tried = []
        for rule in _FIRST_RULES:
            self.dispatch(rule)
            tried.append((self.score, self.snapshot()))
        self.restore(min(tried, key=lambda one: one[0])[1])

    def dispatch(self, rule: Rule) -> None:
        """Plans all firm orders anew, on the routings that they have."""
        keys, loyalty = np.full(self.count, -FAR, np.float64), rule.loyalty * self.step_minutes
        construction.dispatch(self.shop, keys, self.minute_cost, rule.urgency, rule.thrift, loyalty, rule.in_turn)
        self.arrange(self.modes, keys, self.taken)
        self.settle()

    def arrange(self, modes: Table, starts: Table, taken: Table) -> None:
        """Takes these ways and orders, and sequences the steps by these starts as far as the routings allow."""
        shop, count = self.shop, self.count
        shop.nodes["mode"][:count] = modes
        shop.nodes["mode"][count : count + len(taken)] = np.where(taken, 0, NONE)
        rows = shop.steps[:count]
        keys = starts.astype(np.float64)
        entries.raise_keys(shop.steps, shop.links, keys)
        keys = np.where(rows["fixed"], starts - 4.0 * FAR * (1 + rows["running"]), keys)
        shop.sequence[:] = shop.sequence[np.argsort(keys[shop.sequence], kind="stable")]
        self._rebuild()

    def _rebuild(self) -> None:
        self.causes = np.zeros(self.count + len(self.problem.orders), CAUSE)
        entries.rebuild(self.shop, self.causes)

    def sort_by_time(self) -> None:
        """Changes no time. Moves are quicker to try when the sequence follows the clock."""
        self.arrange(self.modes, self._starts, self.taken)

    def settle(self) -> None:
        """Brings slack and causes up to date, and lays out more shifts while the plan runs past those it has."""
        self._rebuild()
        while self.layout.calendar_count and (end := int(self.shop.times["end"].max())) > self.horizon:
            if end > SEARCH_MINUTES:
                raise InputError("the work would take over a hundred years; check quantities, times and calendars")
            self.horizon = 2 * end
            self.shop = self.shop._replace(**self.layout.calendar_tables(self.horizon))
            self._rebuild()

    def fit_in(self, order: int, style: Style, *, keep: bool = True) -> tuple[Score, int]:
        """Inserts an order's missing steps. Returns the plan's score with them, and the order's finish."""
        # Another type of argument would have numba compile the kernel anew.
        weights = float(style.haste * self.minute_cost), float(style.manners)
        excess, cost, finish = entries.fit_in(self.shop, int(order), *weights, keep)
        return Score(excess, cost), finish + self.problem.now

    @contextmanager
    def all_firm(self) -> Iterator[None]:
        """Meanwhile no order is taken in or left out."""
        optional = self.shop.orders["optional"].copy()
        self.shop.orders["optional"] = False
        try:
            yield
        finally:
            self.shop.orders["optional"] = optional

    def at_least_cost(self) -> bool:
        """Whether each order that is taken is on time, unhurried, and made in the cheapest way."""
        orders, taken = self.shop.orders, self.taken
        if self.late.any() or self.score.excess or any(order.flow_rate for order in self.problem.orders):
            return False
        least = float(self.layout.least_costs[taken].sum() + orders["value"][~taken].sum())
        return not Score(0, least + 1e-6).beats(Score(0, self.money))

    def snapshot(self) -> Snapshot:
        # As bytes, since numpy copies records field by field.
        return Snapshot(self.shop.nodes.view(np.uint8).copy().view(self.shop.nodes.dtype))

    def restore(self, snapshot: Snapshot) -> None:
        nodes = snapshot.nodes
        self.shop.nodes.view(np.uint8)[:] = nodes.view(np.uint8)
        self.shop.sequence[nodes["pos"][: self.count]] = np.arange(self.count)
        self._rebuild()

    def fork(self, seed: int) -> "Schedule":
        """A copy for another search to work on."""
        twin = copy.copy(self)
        twin.shop = self.shop._replace(**self.layout.workspace())
        twin.shop.orders[:] = self.shop.orders
        twin.shop.run["seed"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
        twin.restore(Snapshot(self.shop.nodes))
        return twin

    def with_order(self, order: Order) -> "Schedule":
        """A copy that has one more order, last and not taken."""
        twin, layout, shop = copy.copy(self), Spliced(self.layout, order), self.shop
        twin.problem, twin.layout, twin.count = layout.problem, layout, len(layout.steps)
        calendars = {"windows": shop.windows, "first_window": shop.first_window}
        known = layout.calendar_count == self.layout.calendar_count
        twin.shop = layout.shop(calendars if known else layout.calendar_tables(self.horizon))
        twin._take_measure()
        twin.shop.orders[:-1], twin.shop.sequence[: self.count] = shop.orders, shop.sequence
        modes, starts = np.full(twin.count, NONE, np.int32), np.full(twin.count, -FAR)
        modes[: self.count], starts[: self.count] = self.modes, self._starts
        twin.arrange(modes, starts, np.append(self.taken, False))
        return twin

    def leave_out(self, orders: list[int]) -> None:
        taken = self.taken
        taken[orders] = False
        self.arrange(np.where(taken[self.layout.owner], self.modes, NONE), self._starts, taken)

    @property
    def _starts(self) -> Table:
        return np.where(self.modes != NONE, self.shop.times["start"][: self.count], -FAR)

    @property
    def safeties(self) -> Table:
        return np.array([order.safety for order in self.problem.orders], int) * (self.shop.orders["limit"] < FAR)

    @property
    def safe_limits(self) -> Table:
        """By order: its limit less its safety, or its finish where that is later."""
        return np.maximum(self.shop.orders["limit"] - self.safeties, self.finishes)

    @property
    def score(self) -> Score:
        return Score(int(self.shop.run["excess"][0]), float(self.shop.run["cost"][0]))

    @property
    def money(self) -> float:
        """The cost without the price on haste, which nobody pays."""
        return self.score.cost - float((self.shop.orders["haste"] * self.finishes)[self.taken].sum())

    @property
    def work_costs(self) -> Table:
        """By order: what its steps cost, without lateness."""
        return np.bincount(self.layout.owner, self.shop.nodes["cost"][: self.count], len(self.problem.orders))

    @property
    def modes(self) -> Table:
        return self.shop.nodes["mode"][: self.count].copy()

    @property
    def order_nodes(self) -> Table:
        return self.shop.nodes[self.count : self.count + len(self.problem.orders)]

    @property
    def finishes(self) -> Table:
        """In minutes from now."""
        return self.shop.times["end"][self.count : self.count + len(self.problem.orders)]

    @property
    def taken(self) -> Table:
        return self.order_nodes["mode"] != NONE

    @property
    def late(self) -> Table:
        return self.finishes > np.minimum(self.shop.orders["due"], self.shop.orders["limit"])

    def is_taken(self, order: int) -> bool:
        """Whether the order is in the plan."""
        return bool(self.shop.nodes["mode"][self.count + order] != NONE)

    def least_cost(self, order: int) -> float:
        """The cost of an order's work in its cheapest routings and modes, with the prices of its hours."""
        return float(self.layout.least_costs[order])

    def finish(self, order: int) -> int:
        return int(self.finishes[order]) + self.problem.now

    def users_of(self, place: str) -> set[int]:
        """The orders that have work on a workstation."""
        modes, head = self.modes, self.count + len(self.problem.orders) + list(self.problem.stations).index(place)
        there = (modes != NONE) & (self.shop.modes["station"][modes] == head)
        return set(self.shop.steps["order"][: self.count][there].tolist())

    def critical_path(self, order: int) -> list[CriticalStep]:
        """The chain of steps that decides an order's finish, first to last. Each waits for the one before it."""
        layout, nodes, path = self.layout, self.shop.nodes, self.critical_numbers(order)
        return [
            CriticalStep(
                order=layout.owner[i],
                step=layout.steps[i],
                mode=layout.modes[nodes["mode"][i]],
                end=int(self.shop.times["end"][i]) + self.problem.now,
                blocks_operator=after is not None and bool(nodes["prev"][after] != i == nodes["crew_prev"][after]),
            )
            for i, after in zip_longest(path, path[1:])
        ]

    def critical_numbers(self, order: int) -> list[int]:
        """The numbers of the steps on an order's critical path, first to last."""
        causes, path = self.causes["step"], []
        step = int(causes[self.count + order])
        while 0 <= step < self.count:
            path.append(step)
            step = int(causes[step])
        return path[::-1]

    def plan(self) -> dict[str, tuple[Slot, ...]]:
        layout, now, nodes = self.layout, self.problem.now, self.shop.nodes[: self.count]
        stations, times = self.problem.stations, self.shop.times[: self.count]
        slots: list[list[Slot]] = [[] for _ in self.problem.orders]
        columns = (column.tolist() for column in (nodes["mode"], times["start"], times["end"], nodes["change"]))
        for step, owner, w, start, end, change in zip(layout.steps, layout.owner, *columns, strict=True):
            if w != NONE:
                mode = layout.modes[w]
                cost = mode.cost + change * stations[mode.place].rate if change else mode.cost
                start = start + now if step.began is None else step.began
                names = step.lot, step.routing, step.operation, mode.place, mode.operator
                slots[owner].append(Slot(*names, start, end + now, change, cost, mode.settings))
        taken = self.taken.tolist()
        return {order.id: tuple(slots[o]) for o, order in enumerate(self.problem.orders) if taken[o]}
