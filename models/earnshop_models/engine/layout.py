"""Lays a problem out as the arrays that the kernels work on."""

from itertools import accumulate, chain
from operator import attrgetter
from typing import Any

import numpy as np

from earnshop_models.domain.times import DAY
from earnshop_models.domain.working_time import WorkingTime
from earnshop_models.engine import parameters
from earnshop_models.engine.kernels import tables
from earnshop_models.engine.kernels.tables import FAR, NONE, SearchArrays, Table
from earnshop_models.engine.problem import ANY, Mode, Plan, Problem, Step, plain_key, routings_of


def _table(kind: np.dtype[np.void], size: int, **columns: Any) -> Table:
    table = np.zeros(size, kind)
    for name, values in columns.items():
        table[name] = values
    return table


def _bounds(sizes: list[int], start: int = 0) -> tuple[list[int], list[int]]:
    edges = list(accumulate(sizes, initial=start))
    return edges[:-1], edges[1:]


class Layout:
    """The part of a problem's arrays that stays the same through a search: numbered steps, modes and nodes."""

    def __init__(self, problem: Problem, like: "Layout | None" = None) -> None:
        """Lays the problem out. Operators, calendars and families that `like` has keep its numbering."""
        self.problem = problem
        self.steps: list[Step] = [step for order in problem.orders for step in order.steps]
        self.modes: list[Mode] = [mode for step in self.steps for mode in step.modes]
        self.first_step, _ = _bounds([len(order.steps) for order in problem.orders])
        self.first_mode, _ = _bounds([len(step.modes) for step in self.steps])
        self.owner = [o for o, order in enumerate(problem.orders) for _ in order.steps]
        heads = len(self.steps) + len(problem.orders)
        self._stations = {name: heads + i for i, name in enumerate(problem.stations)}
        crew = dict.fromkeys([*(like._crew if like else ()), *(mode.operator for mode in self.modes if mode.operator)])
        self._crew: dict[str, int] = {name: heads + len(self._stations) + i for i, name in enumerate(crew)}
        self.nobody = heads + len(self._stations) + len(crew)
        self._calendars: dict[WorkingTime, int] = dict(like._calendars) if like else {}
        self._families: dict[str, int] = dict(like._families) if like else {"": NONE}
        self._changing = {name: i for i, name in enumerate(n for n, s in problem.stations.items() if s.changeovers)}
        self.step_table = self._lay_steps()
        self.mode_table = self._lay_modes()
        self._lay_orders()
        self._kinds: dict[str, int]
        self._changeovers: Table
        self._kinds, self._changeovers = (like._kinds, like._changeovers) if like else self._changeover_tables()
        self._lay_families()
        self._lay_published()

    def relative(self, minutes: Any) -> Any:
        """Turns times into minutes from now. Never stays never."""
        times = np.asarray(minutes, np.int64)
        return np.where(times >= FAR, FAR, np.maximum(times - self.problem.now, -FAR // 2))

    def _lay_steps(self) -> Table:
        steps, count = self.steps, len(self.steps)
        before = [[self.first_step[o] + i for i in step.after] for o, step in zip(self.owner, steps, strict=True)]
        self._after: list[list[int]] = [[] for _ in steps]
        for i, earlier in enumerate(before):
            for j in earlier:
                self._after[j].append(i)
        self._links = [*chain.from_iterable(before), *chain.from_iterable(self._after)]
        table = _table(
            tables.STEP, self.nobody + 1, family=NONE, published_station=NONE, published_start=NONE, start_by=FAR
        )
        rows = table[:count]
        rows["order"] = self.owner
        rows["modes_from"], rows["modes_to"] = _bounds([len(step.modes) for step in steps])
        rows["before_from"], rows["before_to"] = _bounds(list(map(len, before)))
        rows["after_from"], rows["after_to"] = _bounds(list(map(len, self._after)), len(self._links) // 2)
        rows["wait"] = [step.wait for step in steps]
        rows["early_pieces"] = [step.early_pieces for step in steps]
        rows["unbreakable"] = [step.unbreakable for step in steps]
        rows["fixed"] = rows["running"] = [step.began is not None for step in steps]
        rows["start_by"] = self.relative([FAR if step.pinned_start is None else step.pinned_start for step in steps])
        return table

    def _calendar(self, place: str, operator: str | None) -> int:
        hours = self.problem.hours(place, operator)
        return NONE if hours.always else self._calendars.setdefault(hours, len(self._calendars))

    def _resources(self, place: str, holds: bool, operator: str | None, setup_only: bool) -> tuple[float, ...]:
        if not holds:
            return self.nobody, self.nobody, NONE, NONE, NONE, 0.0
        return (
            self._stations[place],
            self._crew[operator] if operator else self.nobody,
            self._calendar(place, operator),
            self._calendar(place, None if setup_only else operator),
            self._changing.get(place, NONE),
            self.problem.stations[place].rate,
        )

    def _lay_modes(self) -> Table:
        if not self.modes:
            return _table(tables.MODE, 0)
        modes, table = self.modes, _table(tables.MODE, len(self.modes))
        for name in ("setup", "run", "cost", "per_piece", "setup_only"):
            table[name] = list(map(attrgetter(name), modes))
        # Many modes use the same resources, so each combination is looked up once.
        kinds: dict[tuple[str, bool, str | None, bool], int] = {}
        keys = map(attrgetter("place", "holds", "operator", "setup_only"), modes)
        kind = [kinds.setdefault(key, len(kinds)) for key in keys]
        resources = np.array([self._resources(*key) for key in kinds])[kind].T
        names = ("station", "crew", "setup_hours", "run_hours", "table", "rate")
        for name, column in zip(names, resources, strict=True):
            table[name] = column
        if any(order.hour_prices for order in self.problem.orders):
            prices = [o.hour_prices.get(m.place, 0.0) for o in self.problem.orders for s in o.steps for m in s.modes]
            table["cost"] += (table["setup"] + table["run"]) / 60 * prices
        pinned = self._per_mode(self.step_table["start_by"])
        release = self.relative([mode.release for mode in modes])
        table["release"] = np.maximum(np.maximum(release, 0), np.where(pinned < FAR, pinned, 0))
        # Running work with nothing left to do ends now, open or not.
        over = table["setup"] + table["run"] == 0
        table["setup_hours"][over] = table["run_hours"][over] = NONE
        return table

    def _per_mode(self, column: Table) -> Table:
        rows = self.step_table[: len(self.steps)]
        return np.repeat(column[: len(rows)], rows["modes_to"] - rows["modes_from"])

    def _lay_orders(self) -> None:
        orders = self.problem.orders
        networks = [routings_of(order) for order in orders]
        routings = [
            (first + routing.start, first + routing.stop)
            for first, lots in zip(self.first_step, networks, strict=True)
            for lot in lots
            for routing in lot
        ]
        self._routings = np.array(routings, tables.RANGE)
        first, stop = _bounds([len(lot) for lots in networks for lot in lots])
        self._lots = _table(tables.RANGE, len(first), first=first, stop=stop)
        table = self.order_table = _table(tables.ORDER, len(orders))
        for name in ("value", "late_rate", "breach", "flow_rate", "optional"):
            table[name] = [getattr(order, name) for order in orders]
        table["due"] = self.relative([order.due for order in orders])
        table["limit"] = self.relative([order.limit for order in orders])
        table["steps_from"], table["steps_to"] = _bounds([len(order.steps) for order in orders])
        table["lots_from"], table["lots_to"] = _bounds(list(map(len, networks)))
        ends = [i for i, after in enumerate(self._after) if not after]
        counts = np.bincount([self.owner[i] for i in ends], minlength=len(orders)).tolist()
        table["ends_from"], table["ends_to"] = _bounds(counts, len(self._links))
        self.links = np.array(self._links + ends, np.int32)
        cheapest = np.minimum.reduceat(self.mode_table["cost"], self.first_mode) if self.modes else np.zeros(0)
        by_routing = np.add.reduceat(cheapest, self._routings["first"]) if self.modes else cheapest
        by_lot = np.minimum.reduceat(by_routing, first) if self.modes else cheapest
        lot_owner = np.repeat(np.arange(len(orders)), list(map(len, networks)))
        self.least_costs = np.bincount(lot_owner, by_lot, len(orders))
        table["flow_rate"] += parameters.TIE_BREAK_SHARE / DAY * self.least_costs

    def _changeover_tables(self) -> tuple[dict[str, int], Table]:
        """Each family's row, and a matrix of minutes for each workstation that has changeovers."""
        stations = [self.problem.stations[name] for name in self._changing]
        named = sorted({family for station in stations for pair in station.changeovers for family in pair} - {ANY})
        kinds, everyone = {family: i for i, family in enumerate(named, 1)}, slice(None)
        matrices = np.zeros((len(stations), len(named) + 1, len(named) + 1), np.int32)
        for matrix, station in zip(matrices, stations, strict=True):
            # Entries with `*` first, so that the more exact ones overwrite them.
            loose = sorted(
                (pair for pair in station.changeovers if ANY in pair), key=lambda p: (p[0] != ANY, p[1] != ANY)
            )
            for pair in (*loose, *(pair for pair in station.changeovers if ANY not in pair)):
                matrix[kinds.get(pair[0], everyone), kinds.get(pair[1], everyone)] = station.changeovers[pair]
        return kinds, matrices

    def _lay_families(self) -> None:
        if self._changing:
            families = self._families
            nodes = [*range(len(self.steps)), *self._stations.values()]
            names = [*(step.family for step in self.steps), *(s.family for s in self.problem.stations.values())]
            self.step_table["family"][nodes] = [families.setdefault(name, len(families)) for name in names]
            self.step_table["row"][nodes] = [self._kinds.get(name, 0) for name in names]

    def _lay_published(self) -> None:
        problem, count = self.problem, len(self.steps)
        self.published_modes, self.published_starts = self.match(problem.published)
        known = self.published_modes != NONE
        rows = self.step_table[:count]
        rows["published_station"][known] = self.mode_table["station"][self.published_modes[known]]
        rows["published_start"][known] = np.maximum(self.published_starts[known], 0)
        if problem.frozen:
            owned = zip(self.owner, self.steps, strict=True)
            frozen = [not s.part and (problem.orders[o].id, s.lot, s.operation) in problem.frozen for o, s in owned]
            rows["fixed"] |= known & np.array(frozen, bool)
        # Another routing is a change too, so it is whole orders that are published or not.
        settled = np.bincount(self.owner, known, len(problem.orders))[self.owner] > 0 if count else known
        changed = self._per_mode(settled) & (np.arange(len(self.modes)) != self._per_mode(self.published_modes))
        self.mode_table["cost"] += problem.change_cost * changed

    def match(self, plan: Plan) -> tuple[Table, Table]:
        """Finds each step's mode and start in a plan. A step whose mode has gone keeps only its start."""
        modes, starts = [NONE] * len(self.steps), [-FAR] * len(self.steps)
        for first, order in zip(self.first_step, self.problem.orders, strict=True):
            slots = {plain_key(slot): slot for slot in plan.get(order.id, ())}
            for i, step in enumerate(order.steps, first):
                if step.began is not None:
                    modes[i] = self.first_mode[i]
                elif slot := slots.get(plain_key(step)):
                    starts[i] = slot.start - self.problem.now
                    for m, mode in enumerate(step.modes, self.first_mode[i]):
                        if mode.place == slot.place and mode.operator == slot.operator:
                            # Where a new estimate no longer offers the slot's settings, the best ones stand in.
                            if mode.settings == slot.settings:
                                modes[i] = m
                                break
                            modes[i] = m if modes[i] == NONE else modes[i]
        return np.array(modes, np.int32), np.array(starts, np.float64)

    @property
    def calendar_count(self) -> int:
        """The number of different calendars that the modes use."""
        return len(self._calendars)

    def calendar_tables(self, horizon: int) -> dict[str, Table]:
        """Lays out the shifts up to the horizon.

        Before now and after it everything counts as open, so that every walk ends.
        """
        now, windows = self.problem.now, [np.zeros((0, 2), np.int64)]
        days = np.arange(0, horizon + DAY, DAY)
        first_window = np.zeros((len(self._calendars), len(days)), np.int32)
        for hours, row in zip(self._calendars, first_window, strict=True):
            spans = np.array(hours.spans(now, now + horizon), np.int64).reshape(-1, 2) - now
            spans = np.vstack([(-2 * FAR, 0), spans, (horizon, 2 * FAR - 1)])
            row[:] = sum(map(len, windows)) + np.searchsorted(spans[:, 1], days, "right")
            windows.append(spans)
        opens, shuts = np.vstack(windows).T
        return {"windows": _table(tables.WINDOW, len(opens), opens=opens, shuts=shuts), "first_window": first_window}

    def workspace(self) -> dict[str, Table]:
        """Makes the arrays that each search needs for itself."""
        count, size = len(self.steps), self.nobody + 1
        run = _table(tables.RUN, 1, nobody=self.nobody, change_cost=self.problem.change_cost)
        run["first_free"] = self.step_table["fixed"].sum()
        times, kept = _table(tables.TIMES, size), _table(tables.TIMES, size)
        return {
            "times": times,
            "time_words": times.view(np.int64),
            "kept_times": kept,
            "kept_words": kept.view(np.int64),
            "orders": self.order_table.copy(),
            "nodes": _table(tables.NODE, size, mode=NONE),
            "sequence": np.arange(count, dtype=np.int32),
            "slack": _table(tables.SLACK, size),
            "run": run,
            "saved": _table(tables.NODE, size),
            "marks": np.zeros(size, np.uint8),
            **{name: np.zeros(size + 3, np.int32) for name in ("touched", "scratch", "path")},
        }

    def arrays(self, calendar_tables: dict[str, Table]) -> SearchArrays:
        """Makes all the arrays of a search, with no step planned yet."""
        return SearchArrays(
            steps=self.step_table,
            modes=self.mode_table,
            lots=self._lots,
            routings=self._routings,
            links=self.links,
            changeovers=self._changeovers,
            **calendar_tables,
            **self.workspace(),
        )
