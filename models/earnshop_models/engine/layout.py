"""Lays a problem out as the arrays that the kernels work on."""

from collections.abc import Iterator, Mapping
from itertools import chain, repeat
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from earnshop_models.domain.times import DAY
from earnshop_models.engine import parameters
from earnshop_models.engine.kernels import tables
from earnshop_models.engine.kernels.tables import FAR, NONE, SearchArrays, Table
from earnshop_models.engine.problem import ATTENTION, Mode, Plan, Problem, Step, plain_key, routings_of
from earnshop_models.engine.records import bounds, table_of
from earnshop_models.engine.resources import Calendars, Claim, Pool, Pools, SetUps


class _Use(NamedTuple):
    """All that decides which resources a mode uses. Many modes have the same, so each is looked up once."""

    place: str
    holds: bool
    operator: str | None
    relief: tuple[str, ...]
    setup_only: bool
    by_calendar: bool


_RESOURCE_COLUMNS = "station crew setup_hours run_hours return_hours table rate claims_from claims_to capacity"


class Layout:
    """The part of a problem's arrays that stays the same through a search: numbered steps, modes and nodes."""

    def __init__(self, problem: Problem, like: "Layout | None" = None) -> None:
        """Lays the problem out. Operators, calendars and families that `like` has keep its numbering."""
        self.problem = problem
        self.steps: list[Step] = [step for order in problem.orders for step in order.steps]
        self.modes: list[Mode] = [mode for step in self.steps for mode in step.modes]
        self.first_step, _ = bounds([len(order.steps) for order in problem.orders])
        self.first_mode, _ = bounds([len(step.modes) for step in self.steps])
        self.owner = [o for o, order in enumerate(problem.orders) for _ in order.steps]
        heads = len(self.steps) + len(problem.orders)
        self._stations = {name: heads + i for i, name in enumerate(problem.stations)}
        queued = () if problem.pooled_operators else (mode.operator for mode in self.modes if mode.operator)
        crew = dict.fromkeys([*(like._crew if like else ()), *queued])
        self._crew: dict[str, int] = {name: heads + len(self._stations) + i for i, name in enumerate(crew)}
        self.nobody = heads + len(self._stations) + len(crew)
        self._calendars: Calendars = Calendars(like._calendars if like else None)
        self._pools: Pools = Pools(like._pools if like else None)
        self._set_ups: SetUps = like._set_ups.copy() if like else SetUps(problem)
        self.step_table = self._lay_steps()
        self.mode_table = self._lay_modes()
        self._lay_orders()
        self._lay_set_ups()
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
        table = table_of(
            tables.STEP,
            self.nobody + 1,
            family=NONE,
            work=NONE,
            published_station=NONE,
            published_start=NONE,
            start_by=FAR,
        )
        rows = table[:count]
        rows["order"] = self.owner
        rows["modes_from"], rows["modes_to"] = bounds([len(step.modes) for step in steps])
        rows["before_from"], rows["before_to"] = bounds(list(map(len, before)))
        rows["after_from"], rows["after_to"] = bounds(list(map(len, self._after)), len(self._links) // 2)
        rows["wait"] = [step.wait for step in steps]
        rows["early_pieces"] = [step.early_pieces for step in steps]
        rows["unbreakable"] = [step.unbreakable for step in steps]
        rows["loading"] = [step.loading for step in steps]
        rows["fixed"] = rows["running"] = [step.began is not None for step in steps]
        rows["start_by"] = self.relative([FAR if step.pinned_start is None else step.pinned_start for step in steps])
        return table

    def _resources(self, use: _Use, tools: tuple[str, ...]) -> Mapping[str, float]:
        """The `_RESOURCE_COLUMNS` of a mode. Those that are left out are zero."""
        problem, number = self.problem, self._calendars.number
        row: dict[str, float] = dict.fromkeys(("setup_hours", "run_hours", "return_hours", "table"), NONE)
        row |= {"station": self.nobody, "crew": self.nobody}
        if use.by_calendar:
            days, hours = number(problem.suppliers[use.place].days), number(problem.suppliers[use.place].hours)
            return row | {"setup_hours": days, "run_hours": days, "return_hours": hours}
        if not use.holds:
            return row
        station, crew = problem.stations[use.place], (use.operator, *use.relief) if use.operator else ()
        claims = self._pools.rows(tuple(self._claims(use, crew if problem.pooled_operators else (), tools)))
        return row | {
            "station": self._stations[use.place],
            "crew": self._crew.get(use.operator or "", self.nobody),
            "setup_hours": number(problem.hours(use.place, *crew)),
            "run_hours": number(problem.hours(use.place, *(() if use.setup_only else crew))),
            "table": self._set_ups.first_table.get(use.place, NONE),
            "rate": station.rate,
            "claims_from": claims.start,
            "claims_to": claims.stop,
            "capacity": station.load_capacity,
        }

    def _claims(self, use: _Use, crew: tuple[str, ...], tools: tuple[str, ...]) -> Iterator[Claim]:
        units = round(self.problem.stations[use.place].attention * ATTENTION)
        for name in crew:
            hours = self._calendars.number(self.problem.shifts(name)) if use.relief else NONE
            pool = self._pools.number(Pool(name=name, is_tool=False))
            yield Claim(pool=pool, units=units, hours=hours, setup_only=use.setup_only)
        for name in tools:
            yield Claim(pool=self._pools.number(Pool(name=name, is_tool=True)), units=1, hours=NONE, setup_only=False)

    def _lay_resources(self, table: Table) -> None:
        kinds: dict[object, int] = {}
        uses = map(attrgetter(*_Use._fields), self.modes)
        tools = (step.tools for step in self.steps for _ in step.modes) if self.problem.tools else repeat(())
        kind = [kinds.setdefault(key, len(kinds)) for key in zip(uses, tools, strict=False)]
        firsts = np.unique(kind, return_index=True)[1].tolist()
        owners = np.searchsorted(self.first_mode, firsts, "right") - 1
        rows = [
            self._resources(_Use(**{name: getattr(self.modes[m], name) for name in _Use._fields}), self.steps[i].tools)
            for m, i in zip(firsts, owners.tolist(), strict=True)
        ]
        names = _RESOURCE_COLUMNS.split()
        for name, column in zip(names, np.array([[row.get(n, 0) for n in names] for row in rows])[kind].T, strict=True):
            table[name] = column
        table["shared"] = (table["capacity"] > 0) | (table["claims_to"] > table["claims_from"])
        if table["capacity"].any():
            # A lot that needs tools, or more than one load, has its loads to itself.
            pieces = self._per_mode(np.array([FAR if step.tools else max(1, step.quantity) for step in self.steps]))
            table["pieces"] = np.minimum(pieces, table["capacity"])
        stations = self.problem.stations
        if any(station.shares_setups for station in stations.values()):
            table["saving"] = [stations[mode.place].saving(mode) if mode.holds else 0 for mode in self.modes]

    def _lay_modes(self) -> Table:
        if not self.modes:
            return table_of(tables.MODE, 0)
        modes, table = self.modes, table_of(tables.MODE, len(self.modes))
        for name in ("setup", "run", "cost", "per_piece", "setup_only"):
            table[name] = list(map(attrgetter(name), modes))
        self._lay_resources(table)
        if any(order.hour_prices for order in self.problem.orders):
            prices = [o.hour_prices.get(m.place, 0.0) for o in self.problem.orders for s in o.steps for m in s.modes]
            table["cost"] += (table["setup"] + table["run"]) / 60 * prices
        pinned = self._per_mode(self.step_table["start_by"])
        release = self.relative([mode.release for mode in modes])
        table["release"] = np.maximum(np.maximum(release, 0), np.where(pinned < FAR, pinned, 0))
        # Running work with nothing left to do ends now, open or not.
        over = table["setup"] + table["run"] == 0
        table["setup_hours"][over] = table["run_hours"][over] = table["return_hours"][over] = NONE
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
        first, stop = bounds([len(lot) for lots in networks for lot in lots])
        self._lots = table_of(tables.RANGE, len(first), first=first, stop=stop)
        table = self.order_table = table_of(tables.ORDER, len(orders))
        for name in ("value", "late_rate", "breach", "flow_rate", "optional"):
            table[name] = [getattr(order, name) for order in orders]
        table["due"] = self.relative([order.due for order in orders])
        table["limit"] = self.relative([order.limit for order in orders])
        table["steps_from"], table["steps_to"] = bounds([len(order.steps) for order in orders])
        table["lots_from"], table["lots_to"] = bounds(list(map(len, networks)))
        ends = [i for i, after in enumerate(self._after) if not after]
        counts = np.bincount([self.owner[i] for i in ends], minlength=len(orders)).tolist()
        table["ends_from"], table["ends_to"] = bounds(counts, len(self._links))
        self.links = np.array(self._links + ends, np.int32)
        modes = self.mode_table
        in_a_full_load = np.where(modes["capacity"] > 0, modes["pieces"] / np.maximum(1, modes["capacity"]), 1)
        least = modes["cost"] * in_a_full_load - modes["saving"] * modes["rate"]
        cheapest = np.minimum.reduceat(least, self.first_mode) if self.modes else np.zeros(0)
        by_routing = np.add.reduceat(cheapest, self._routings["first"]) if self.modes else cheapest
        by_lot = np.minimum.reduceat(by_routing, first) if self.modes else cheapest
        lot_owner = np.repeat(np.arange(len(orders)), list(map(len, networks)))
        self.least_costs = np.bincount(lot_owner, by_lot, len(orders))
        table["sooner_rate"] = parameters.SOONER_SHARE / DAY * np.maximum(self.least_costs, 0)
        table["flow_rate"] += table["sooner_rate"]

    def _lay_set_ups(self) -> None:
        if self._set_ups.matter:
            nodes = [*range(len(self.steps)), *self._stations.values()]
            texts = [*(step.family for step in self.steps), *(s.family for s in self.problem.stations.values())]
            for name, column in self._set_ups.columns(texts).items():
                self.step_table[name][nodes] = column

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
        self.mode_table["changed"] = changed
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
                            # Where a new estimate no longer offers the slot's settings or relief, the best stand in.
                            if mode.settings == slot.settings and mode.relief == slot.relief:
                                modes[i] = m
                                break
                            modes[i] = m if modes[i] == NONE else modes[i]
        return np.array(modes, np.int32), np.array(starts, np.float64)

    @property
    def calendar_count(self) -> int:
        """The number of different calendars that the modes use."""
        return len(self._calendars)

    def calendar_tables(self, horizon: int) -> dict[str, Table]:
        """Lays out the shifts up to the horizon."""
        return self._calendars.tables(self.problem.now, horizon)

    def workspace(self) -> dict[str, Table]:
        """Makes the arrays that each search needs for itself."""
        count, size = len(self.steps), self.nobody + 1
        run = table_of(tables.RUN, 1, nobody=self.nobody, change_cost=self.problem.change_cost)
        run["any_shared"] = self.mode_table["shared"].any()
        run["first_free"] = self.step_table["fixed"].sum()
        times, kept = table_of(tables.TIMES, size), table_of(tables.TIMES, size)
        return {
            "times": times,
            "time_words": times.view(np.int64),
            "kept_times": kept,
            "kept_words": kept.view(np.int64),
            "orders": self.order_table.copy(),
            "nodes": table_of(tables.NODE, size, mode=NONE),
            "sequence": np.arange(count, dtype=np.int32),
            "slack": table_of(tables.SLACK, size),
            "run": run,
            "saved": table_of(tables.NODE, size),
            **self._pools.workspace(self.problem, count),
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
            changeovers=self._set_ups.matrices,
            traits=self._set_ups.trait_table(),
            claims=self._pools.claim_table(),
            **calendar_tables,
            **self.workspace(),
        )
