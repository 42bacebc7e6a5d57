"""Numbers what modes use: calendars, operators' queues, pools and changeover tables."""

import copy
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from earnshop_models.domain.changeovers import ANY, ChangeoverTable, SetUp, set_up_of
from earnshop_models.domain.times import DAY
from earnshop_models.domain.working_time import WorkingTime
from earnshop_models.engine.kernels import tables
from earnshop_models.engine.kernels.tables import FAR, NONE, Table
from earnshop_models.engine.problem import WHOLE_ATTENTION, Problem
from earnshop_models.engine.records import table_of


class Calendars:
    """The calendars that a layout's modes use, each with a number."""

    def __init__(self, like: "Calendars | None" = None) -> None:
        self._numbers: dict[WorkingTime, int] = {} if like is None else dict(like._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def number(self, hours: WorkingTime) -> int:
        """A calendar's number, or NONE if it is always open."""
        return NONE if hours.always else self._numbers.setdefault(hours, len(self._numbers))

    def tables(self, now: int, horizon: int) -> dict[str, Table]:
        """Lays out the shifts up to the horizon.

        Before now and after it everything counts as open, so that every walk ends.
        """
        windows, days = [np.zeros((0, 2), np.int64)], np.arange(0, horizon + DAY, DAY)
        first_window = np.zeros((len(self), len(days)), np.int32)
        for hours, row in zip(self._numbers, first_window, strict=True):
            spans = np.array(hours.spans(now, now + horizon), np.int64).reshape(-1, 2) - now
            spans = np.vstack([(-2 * FAR, 0), spans, (horizon, 2 * FAR - 1)])
            row[:] = sum(map(len, windows)) + np.searchsorted(spans[:, 1], days, "right")
            windows.append(spans)
        opens, shuts = np.vstack(windows).T
        return {"windows": table_of(tables.WINDOW, len(opens), opens=opens, shuts=shuts), "first_window": first_window}


class Pool(NamedTuple):
    """Something of which several steps can take units: an operator's attention, or the tools of one kind."""

    name: str
    is_tool: bool


class Claim(NamedTuple):
    """A row of `tables.CLAIM`."""

    pool: int
    units: int
    hours: int
    setup_only: bool


class Pools:
    """The pools of a layout, and each combination of claims on them that its modes make."""

    def __init__(self, like: "Pools | None" = None) -> None:
        self._numbers: dict[Pool, int] = dict(like._numbers) if like else {}
        self._ranges: dict[tuple[Claim, ...], range] = dict(like._ranges) if like else {(): range(0)}

    def number(self, pool: Pool) -> int:
        """A pool's number."""
        return self._numbers.setdefault(pool, len(self._numbers))

    def rows(self, claims: tuple[Claim, ...]) -> range:
        """Where these claims stand in the table. Like combinations have the same rows."""
        if claims not in self._ranges:
            first = 1 + sum(map(len, self._ranges))
            self._ranges[claims] = range(first, first + len(claims))
        return self._ranges[claims]

    def claim_table(self) -> Table:
        """All claims. The first row is left empty, so that no range begins where the empty one does."""
        unused = Claim(pool=0, units=0, hours=NONE, setup_only=False)
        rows = [unused, *(claim for claims in self._ranges for claim in claims)]
        return table_of(tables.CLAIM, len(rows), **dict(zip(Claim._fields, zip(*rows, strict=True), strict=True)))

    def workspace(self, problem: Problem, steps: int) -> dict[str, Table]:
        """The arrays in which one search follows the pools."""
        capacities = [problem.tools[pool.name] if pool.is_tool else WHOLE_ATTENTION for pool in self._numbers]
        # So many releases are enough to fill any pool.
        holders = (capacities[one.pool] // one.units + 1 for claims in self._ranges for one in claims)
        return {
            "pools": table_of(tables.POOL, len(capacities), capacity=capacities),
            "releases": table_of(tables.RELEASE, (len(capacities), max(holders, default=1))),
            "holds": table_of(tables.HOLD, steps * max(map(len, self._ranges)) + 1),
        }


def _rows_by_name(changeovers: Iterable[ChangeoverTable]) -> dict[str, int]:
    """A row for each name that the tables have. Row 0 is for all others."""
    named = {name for table in changeovers for pair in table for name in pair} - {ANY}
    return {name: row for row, name in enumerate(sorted(named), 1)}


class SetUps:
    """The changeover tables of a problem's workstations as matrices, and numbers for what work is set up for."""

    def __init__(self, problem: Problem) -> None:
        changing = {name: station for name, station in problem.stations.items() if station.has_changeovers}
        self.matter = bool(changing) or any(station.load_capacity for station in problem.stations.values())
        self._attributes = sorted({name for one in changing.values() for name in one.attribute_changeovers})
        own = [
            [one.changeovers, *(one.attribute_changeovers.get(name, {}) for name in self._attributes)]
            for one in changing.values()
        ]
        each = 1 + len(self._attributes)
        self.first_table = {name: each * i for i, name in enumerate(changing)}
        self._rows = [_rows_by_name(station[k] for station in own) for k in range(each)]
        size = 1 + max(map(len, self._rows))
        self.matrices = np.zeros((each * len(own), size, size), np.int32)
        for number, matrix in enumerate(self.matrices):
            _fill(matrix, own[number // each][number % each], self._rows[number % each])
        self._names: dict[str, int] = {"": NONE}
        self._traits: dict[SetUp, int] = {SetUp(family=""): 0}
        self._trait_rows: list[list[tuple[int, int]]] = [[(NONE, 0)] * len(self._attributes)]

    def copy(self) -> "SetUps":
        """A copy that keeps these numbers, and can be given further set-ups."""
        twin = copy.copy(self)
        twin._names, twin._traits, twin._trait_rows = dict(self._names), dict(self._traits), list(self._trait_rows)
        return twin

    def _number(self, name: str) -> int:
        return self._names.setdefault(name, len(self._names))

    def _columns_of(self, text: str) -> tuple[int, int, int, int]:
        set_up = set_up_of(text)
        if (traits := set_up._replace(work="")) not in self._traits:
            self._traits[traits] = len(self._traits)
            values = zip(map(set_up.value, self._attributes), self._rows[1:], strict=True)
            self._trait_rows.append([(self._number(value), rows.get(value, 0)) for value, rows in values])
        family = set_up.family
        return self._number(family), self._rows[0].get(family, 0), self._traits[traits], self._number(set_up.work)

    def columns(self, texts: Sequence[str]) -> dict[str, Table]:
        """The columns of `tables.STEP` for these set-ups."""
        known = {text: self._columns_of(text) for text in dict.fromkeys(texts)}
        found = np.array([known[text] for text in texts]).reshape(-1, 4).T
        return dict(zip(("family", "row", "traits", "work"), found, strict=True))

    def trait_table(self) -> Table:
        """Each attribute of each set-up that has a number."""
        return np.array(self._trait_rows, tables.TRAIT).reshape(len(self._trait_rows), len(self._attributes))


def _fill(matrix: Table, table: ChangeoverTable, rows: dict[str, int]) -> None:
    # Entries with `*` first, so that the more exact ones overwrite them.
    loose = sorted((pair for pair in table if ANY in pair), key=lambda pair: (pair[0] != ANY, pair[1] != ANY))
    everyone = slice(None)
    for before, after in (*loose, *(pair for pair in table if ANY not in pair)):
        matrix[rows.get(before, everyone), rows.get(after, everyone)] = table[before, after]
