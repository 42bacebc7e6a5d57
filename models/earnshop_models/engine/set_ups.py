"""Numbers what work is set up for, and lays changeover tables out as matrices."""

from collections.abc import Iterable

import numpy as np

from earnshop_models.domain.changeovers import ANY, ChangeoverTable, SetUp, set_up_of
from earnshop_models.engine.kernels import tables
from earnshop_models.engine.kernels.tables import NONE, Table
from earnshop_models.engine.problem import Problem

_Columns = tuple[int, int, int, int]
_NO_SET_UP = NONE, 0, 0, NONE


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
        self._trait_table: Table = ()
        self._columns: dict[str, _Columns] = {}

    def __len__(self) -> int:
        return len(self._columns)

    def _number(self, name: str) -> int:
        return self._names.setdefault(name, len(self._names))

    def _columns_of(self, text: str) -> _Columns:
        set_up = set_up_of(text)
        if (traits := set_up._replace(work="")) not in self._traits:
            self._traits[traits] = len(self._traits)
            values = zip(map(set_up.value, self._attributes), self._rows[1:], strict=True)
            self._trait_rows.append([(self._number(value), rows.get(value, 0)) for value, rows in values])
        family = set_up.family
        return self._number(family), self._rows[0].get(family, 0), self._traits[traits], self._number(set_up.work)

    def columns(self, text: str) -> _Columns:
        """A set-up's `family`, `row`, `traits` and `work` in `tables.STEP`."""
        if not self.matter:
            return _NO_SET_UP
        return self._columns.get(text) or self._columns.setdefault(text, self._columns_of(text))

    def trait_table(self) -> Table:
        """Each attribute of each set-up that has a number."""
        if len(self._trait_table) < (count := len(self._trait_rows)):
            self._trait_table = np.array(self._trait_rows, tables.TRAIT).reshape(count, len(self._attributes))
        return self._trait_table


def _fill(matrix: Table, table: ChangeoverTable, rows: dict[str, int]) -> None:
    # Entries with `*` first, so that the more exact ones overwrite them.
    loose = sorted((pair for pair in table if ANY in pair), key=lambda pair: (pair[0] != ANY, pair[1] != ANY))
    everyone = slice(None)
    for before, after in (*loose, *(pair for pair in table if ANY not in pair)):
        matrix[rows.get(before, everyone), rows.get(after, everyone)] = table[before, after]
