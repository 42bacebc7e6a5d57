"""Numbers what modes use: workstations, operators' queues, calendars and pools."""

from collections.abc import Iterator
from typing import NamedTuple

from earnshop_models.engine.calendars import Calendars, ShiftLists
from earnshop_models.engine.kernels import tables
from earnshop_models.engine.kernels.tables import NONE, Table
from earnshop_models.engine.problem import ATTENTION, WHOLE_ATTENTION, Mode, Problem
from earnshop_models.engine.records import table_of
from earnshop_models.engine.set_ups import SetUps

# The floor's own hours, and those of the overtime that is being tried.
_HOURS_KEPT = 4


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


class PoolSizes(NamedTuple):
    """What a search needs to know to make room for following the pools."""

    capacities: tuple[int, ...] = ()
    holders: int = 1
    """So many releases are enough to fill any pool."""
    claims: int = 0
    """The most that one mode makes."""

    def workspace(self, steps: int) -> dict[str, Table]:
        """The arrays in which one search follows the pools."""
        return {
            "pools": table_of(tables.POOL, len(self.capacities), capacity=self.capacities),
            "releases": table_of(tables.RELEASE, (len(self.capacities), self.holders)),
            "holds": table_of(tables.HOLD, steps * self.claims + 1),
        }


class Pools:
    """A plant's pools, and each combination of claims on them that its modes make."""

    def __init__(self) -> None:
        self._numbers: dict[Pool, int] = {}
        self._ranges: dict[tuple[Claim, ...], range] = {(): range(0)}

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

    def sizes(self, problem: Problem) -> PoolSizes:
        """The sizes of the pools and of the claims on them."""
        capacities = tuple(problem.tools[pool.name] if pool.is_tool else WHOLE_ATTENTION for pool in self._numbers)
        holders = (capacities[one.pool] // one.units + 1 for claims in self._ranges for one in claims)
        return PoolSizes(capacities=capacities, holders=max(holders, default=1), claims=max(map(len, self._ranges)))


class _Use(NamedTuple):
    """All that decides which resources a mode uses. Many modes have the same, so each is looked up once."""

    place: str
    holds: bool
    operator: str | None
    relief: tuple[str, ...]
    setup_only: bool
    by_calendar: bool
    tools: tuple[str, ...]


class Resources:
    """The numbers of all that a plant's modes have used so far. A number, once given, stays."""

    def __init__(self, problem: Problem) -> None:
        self._stations, self._rules = problem.stations, _rules_of(problem)
        self.set_ups = SetUps(problem)
        self.any_saving = any(station.shares_setups for station in problem.stations.values())
        self.uses: dict[tuple[object, ...], int] = {}
        self._shifts = ShiftLists()
        self._by_hours: dict[object, UseTable] = {}

    def hold_for(self, problem: Problem) -> bool:
        """Whether that problem's workstations and tools are those that were numbered."""
        return _rules_of(problem) == self._rules

    def use(self, mode: Mode, tools: tuple[str, ...]) -> int:
        """The number of what a mode uses, for a step that needs these tools."""
        key = mode.place, mode.holds, mode.operator, mode.relief, mode.setup_only, mode.by_calendar, tools
        return self.uses.setdefault(key, len(self.uses))

    def saving(self, mode: Mode) -> int:
        """The minutes of setup that a mode saves after like work."""
        return self._stations[mode.place].saving(mode) if mode.holds else 0

    def table(self, problem: Problem) -> "UseTable":
        """All uses so far, under that problem's working time."""
        key = problem.hours, problem.shifts
        found = self._by_hours.pop(key, None) or UseTable(self.set_ups, self._shifts)
        self._by_hours = dict([*self._by_hours.items(), (key, found)][-_HOURS_KEPT:])
        if len(found.modes) < len(self.uses):
            found.extend(problem, list(map(_Use._make, self.uses)))
        return found


def _rules_of(problem: Problem) -> object:
    stations = [station.rules for station in problem.stations.values()]
    return [*problem.stations], stations, problem.tools, problem.pooled_operators, problem.suppliers


class UseTable:
    """A row of `tables.MODE` for each use, with the columns that follow from it under one working time.

    `station` and `crew` count from 0 here, with NONE for nobody. A layout turns them into its nodes.
    """

    def __init__(self, set_ups: SetUps, shifts: ShiftLists) -> None:
        self._set_ups, self._pools = set_ups, Pools()
        self.calendars = Calendars(shifts)
        self.operators: dict[str, int] = {}
        self.modes, self.claims = table_of(tables.MODE, 0), self._pools.claim_table()
        self.pool_sizes = PoolSizes()
        self._rows: list[dict[str, float]] = []

    def extend(self, problem: Problem, uses: list[_Use]) -> None:
        """Adds the rows of those of these uses that it does not have yet."""
        stations = {name: number for number, name in enumerate(problem.stations)}
        self._rows += [self._row(problem, use, stations) for use in uses[len(self._rows) :]]
        columns = {name: [row.get(name, default) for row in self._rows] for name, default in _COLUMNS.items()}
        modes = table_of(tables.MODE, len(self._rows), **columns)
        modes["shared"] = (modes["capacity"] > 0) | (modes["claims_to"] > modes["claims_from"])
        self.modes, self.claims, self.pool_sizes = modes, self._pools.claim_table(), self._pools.sizes(problem)

    def _row(self, problem: Problem, use: _Use, stations: dict[str, int]) -> dict[str, float]:
        number = self.calendars.number
        if use.by_calendar:
            days, hours = number(problem.suppliers[use.place].days), number(problem.suppliers[use.place].hours)
            return {"setup_only": use.setup_only, "setup_hours": days, "run_hours": days, "return_hours": hours}
        if not use.holds:
            return {"setup_only": use.setup_only}
        station, crew = problem.stations[use.place], (use.operator, *use.relief) if use.operator else ()
        claims = self._pools.rows(tuple(self._claims(problem, use, crew if problem.pooled_operators else ())))
        queues = use.operator and not problem.pooled_operators
        return {
            "station": stations[use.place],
            "crew": self.operators.setdefault(use.operator or "", len(self.operators)) if queues else NONE,
            "setup_only": use.setup_only,
            "setup_hours": number(problem.hours(use.place, *crew)),
            "run_hours": number(problem.hours(use.place, *(() if use.setup_only else crew))),
            "table": self._set_ups.first_table.get(use.place, NONE),
            "rate": station.rate,
            "claims_from": claims.start,
            "claims_to": claims.stop,
            "capacity": station.load_capacity,
        }

    def _claims(self, problem: Problem, use: _Use, crew: tuple[str, ...]) -> Iterator[Claim]:
        units = round(problem.stations[use.place].attention * ATTENTION)
        for name in crew:
            hours = self.calendars.number(problem.shifts(name)) if use.relief else NONE
            pool = self._pools.number(Pool(name=name, is_tool=False))
            yield Claim(pool=pool, units=units, hours=hours, setup_only=use.setup_only)
        for name in use.tools if problem.tools else ():
            yield Claim(pool=self._pools.number(Pool(name=name, is_tool=True)), units=1, hours=NONE, setup_only=False)


_COLUMNS = dict.fromkeys(("station", "crew", "setup_hours", "run_hours", "return_hours", "table"), NONE)
_COLUMNS |= dict.fromkeys(("setup_only", "rate", "claims_from", "claims_to", "capacity"), 0)
