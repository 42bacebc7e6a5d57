"""Lays a problem out as the arrays that the kernels work on, by joining the rows of its orders."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from earnshop_models.domain.times import DAY
from earnshop_models.engine import order_rows, parameters
from earnshop_models.engine.joined_rows import TERMS, JoinedRows, RowCache, placements
from earnshop_models.engine.kernels import tables
from earnshop_models.engine.kernels.tables import FAR, NONE, SearchArrays, Table
from earnshop_models.engine.problem import Mode, Plan, Problem, Step
from earnshop_models.engine.records import bounds, copy_of, joined_numbers, rows_of, table_of
from earnshop_models.engine.resources import PoolSizes


class Layout:
    """The part of a problem's arrays that stays the same through a search: numbered steps, modes and nodes."""

    def __init__(self, problem: Problem, base: "Layout | None" = None) -> None:
        """`base` is the layout of the same problem without its last orders."""
        self.problem, cache = problem, problem.memory.cache(RowCache)
        with cache.lock:
            resources = cache.resources(problem)
            self.joined: JoinedRows = JoinedRows(problem, resources, base.joined if base else None)
            set_ups, uses = resources.set_ups, resources.table(problem)
            families = [set_ups.columns(one.family) for one in problem.stations.values()] if set_ups.matter else []
            self._calendars, self._pool_sizes, use_table = uses.calendars, uses.pool_sizes, uses.modes
            self._shared = {"changeovers": set_ups.matrices, "traits": set_ups.trait_table(), "claims": uses.claims}
        self.rows, packed = self.joined.each, self.joined.packed
        self._sizes = order_rows.SIZES.table([packed["sizes"]])
        steps, modes = order_rows.STEPS.table([packed["steps"]]), order_rows.MODES.table([packed["modes"]])
        self.count, self._mode_counts = len(steps), steps["modes"]
        self.first_step, self.step_stops = bounds(self._sizes["steps"])
        self.first_mode, _ = bounds(self._mode_counts)
        self.owner = np.arange(len(self.rows)).repeat(self._sizes["steps"])
        self.mode_table = self._with_nodes(use_table, modes["use"], len(uses.operators))
        self._lay_steps(steps, families)
        self._lay_modes(modes)
        self._lay_orders()
        self._lay_published()

    @property
    def steps(self) -> list[Step]:
        """The steps of all orders, by their numbers."""
        return self.joined.steps

    @property
    def modes(self) -> list[Mode]:
        """The modes of all steps, by their numbers."""
        return self.joined.modes

    def relative(self, minutes: Any) -> Any:
        """Turns times into minutes from now. Never stays never."""
        times = np.asarray(minutes, np.int64)
        return np.where(times >= FAR, FAR, np.maximum(times - self.problem.now, -FAR // 2))

    def _with_nodes(self, use_table: Table, uses: Table, operators: int) -> Table:
        """Numbers the heads of the queues, and returns the row of each mode's use.

        Only what this problem uses counts, so that no search depends on the problems before it.
        """
        table, heads = copy_of(use_table), self.count + len(self.rows)
        used = np.bincount(uses, minlength=len(table)) > 0
        queued = np.bincount(table["crew"][used] + 1, minlength=operators + 1)[1:] > 0
        first_operator = heads + len(self.problem.stations)
        self.nobody = first_operator + int(np.count_nonzero(queued))
        table["crew"] = np.append(first_operator - 1 + np.add.accumulate(queued, dtype=int), self.nobody)[table["crew"]]
        table["station"] = np.where(table["station"] == NONE, self.nobody, heads + table["station"])
        present = rows_of(table, used.nonzero()[0])
        self.has_calendars = any(present[name].max(initial=NONE) > NONE for name in ("setup_hours", "return_hours"))
        self.has_loads = bool(present["capacity"].any())
        if not present["claims_to"].any():
            self._pool_sizes = PoolSizes()
        self._any_shared = self.has_loads or bool(self._pool_sizes.capacities)
        return rows_of(table, uses)

    def _lay_steps(self, steps: Table, families: Sequence[tuple[int, ...]]) -> None:
        table = self.step_table = rows_of(_NO_STEP, np.zeros(self.nobody + 1, int))
        rows, links = table[: self.count], int(self._sizes["links"].sum())
        for name in ("wait", "early_pieces", "unbreakable", "loading", "running", "family", "row", "traits", "work"):
            rows[name] = steps[name]
        rows["order"], rows["fixed"], rows["start_by"] = self.owner, steps["running"], self.relative(steps["start_by"])
        rows["modes_from"], rows["modes_to"] = self.first_mode, self.first_mode + self._mode_counts
        rows["before_from"], rows["before_to"] = bounds(steps["before"])
        rows["after_from"], rows["after_to"] = bounds(steps["after"], links)
        stations = table[self.count + len(self.rows) :][: len(families)]
        for name, column in zip(("family", "row", "traits", "work"), zip(*families, strict=True), strict=False):
            stations[name] = column
        own = joined_numbers(self.joined.packed[name] for name in ("before", "after", "ends"))
        firsts = self.first_step.repeat(self._sizes["links"])
        self.links = own + np.concatenate([firsts, firsts, self.first_step.repeat(self._sizes["ends"])], dtype=np.int32)

    def _lay_modes(self, modes: Table) -> None:
        table = self.mode_table
        for name in ("setup", "run", "cost", "per_piece", "saving"):
            table[name] = modes[name]
        if self.has_loads:
            # A lot of more than one load has its loads to itself.
            table["pieces"] = np.minimum(modes["pieces"], table["capacity"])
        pinned = self.step_table["start_by"][: self.count]
        not_before = np.where(pinned < FAR, np.maximum(pinned, 0), 0)
        table["release"] = np.maximum(self.relative(modes["release"]), self.per_mode(not_before))
        self.minutes = modes["setup"] + modes["run"]
        if not self.minutes.all():
            # Running work with nothing left to do ends now, open or not.
            over = self.minutes == 0
            table["setup_hours"][over] = table["run_hours"][over] = table["return_hours"][over] = NONE

    def per_mode(self, column: Table) -> Table:
        """Repeats each step's value for each of its modes."""
        return column.repeat(self._mode_counts)

    def _lay_orders(self) -> None:
        orders, sizes = self.problem.orders, self._sizes
        terms = dict(zip(TERMS, self.joined.terms.reshape(-1, len(TERMS)).T, strict=True))
        terms["due"], terms["limit"] = self.relative(terms["due"]), self.relative(terms["limit"])
        self.safeties, self.needed_from = terms.pop("safety").astype(int), terms.pop("needed_from")
        self.any_flow_rate = bool(terms["flow_rate"].any())
        table = self.order_table = table_of(tables.ORDER, len(orders), **terms)
        table["steps_from"], table["steps_to"] = self.first_step, self.step_stops
        table["lots_from"], table["lots_to"] = bounds(sizes["lots"])
        table["ends_from"], table["ends_to"] = bounds(sizes["ends"], 2 * int(sizes["links"].sum()))
        self._routings, self._lots = (
            _ranges(joined_numbers([self.joined.packed[name]])) for name in ("routings", "lots")
        )
        self.least_costs = self._least_costs() if self.count else np.zeros(len(orders))
        table["sooner_rate"] = parameters.SOONER_SHARE / DAY * np.maximum(self.least_costs, 0)
        table["flow_rate"] += table["sooner_rate"]

    def _least_costs(self) -> Table:
        modes = self.mode_table
        least = modes["cost"]
        if self.has_loads:
            least = least * np.where(modes["capacity"] > 0, modes["pieces"] / np.maximum(1, modes["capacity"]), 1)
        cheapest = np.minimum.reduceat(least - modes["saving"] * modes["rate"], self.first_mode)
        by_lot = np.minimum.reduceat(np.add.reduceat(cheapest, self._routings["first"]), self._lots["first"])
        return np.bincount(np.arange(len(self.rows)).repeat(self._sizes["lots"]), by_lot, len(self.rows))

    def _lay_published(self) -> None:
        problem, rows = self.problem, self.step_table[: self.count]
        self.published_places = order_rows.PLACES.table([self.joined.packed["places"]])
        self.published_modes, self.published_starts = modes, starts = self._modes_and_starts(self.published_places)
        known = modes != NONE
        rows["published_station"] = np.where(known, self.mode_table["station"][modes], NONE)
        rows["published_start"] = np.where(known, np.maximum(starts, 0), NONE)
        if problem.frozen:
            self._freeze(known)
        # Another routing is a change too, so it is whole orders that are published or not.
        changed = self.per_mode((np.bincount(self.owner, known, len(self.rows)) > 0)[self.owner])
        changed[modes[known]] = False
        self.mode_table["changed"] = changed
        self.mode_table["cost"] += problem.change_cost * changed

    def _freeze(self, known: Table) -> None:
        frozen, names = self.problem.frozen, {name for name, _, _ in self.problem.frozen}
        for order, first in zip(self.problem.orders, self.first_step.tolist(), strict=True):
            for i, step in enumerate(order.steps if order.id in names else (), first):
                if known[i] and not step.part and (order.id, step.lot, step.operation) in frozen:
                    self.step_table["fixed"][i] = True

    def match(self, plan: Plan) -> tuple[Table, Table]:
        """Finds each step's mode and start in a plan. A step whose mode has gone keeps only its start."""
        return self._modes_and_starts(order_rows.PLACES.table([one.rows for one in placements(self.rows, plan)]))

    def _modes_and_starts(self, places: Table) -> tuple[Table, Table]:
        modes, starts = places["mode"], places["start"]
        return (
            np.where(modes == NONE, NONE, modes + self.first_mode).astype(np.int32),
            np.where(starts == -FAR, -FAR, starts - float(self.problem.now)),
        )

    def calendar_tables(self, horizon: int) -> dict[str, Table]:
        """Lays out the shifts up to the horizon."""
        return self._calendars.tables(self.problem.now, horizon)

    def workspace(self) -> dict[str, Table]:
        """Makes the arrays that each search needs for itself."""
        count, size = self.count, self.nobody + 1
        run = table_of(tables.RUN, 1, nobody=self.nobody, change_cost=self.problem.change_cost)
        run["any_shared"] = self._any_shared
        run["first_free"] = np.count_nonzero(self.step_table["fixed"])
        times, kept = table_of(tables.TIMES, size), table_of(tables.TIMES, size)
        return {
            "times": times,
            "time_words": times.view(np.int64),
            "kept_times": kept,
            "kept_words": kept.view(np.int64),
            "orders": copy_of(self.order_table),
            "nodes": table_of(tables.NODE, size, mode=NONE),
            "sequence": np.arange(count, dtype=np.int32),
            "slack": table_of(tables.SLACK, size),
            "run": run,
            "saved": table_of(tables.NODE, size),
            **self._pool_sizes.workspace(count),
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
            **self._shared,
            **calendar_tables,
            **self.workspace(),
        )


_NO_STEP = table_of(tables.STEP, 1, family=NONE, work=NONE, published_station=NONE, published_start=NONE, start_by=FAR)


def _ranges(sizes: Table) -> Table:
    first, stop = bounds(sizes)
    return table_of(tables.RANGE, len(sizes), first=first, stop=stop)
