"""The net present value as a programme. Every variable carries its cash flows, so an answer can be itemised."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from earnshop_models.studies.investment.inputs import InvestmentStudy, Machine, Part, Routing
from earnshop_models.studies.programme import Columns, Programme
from earnshop_models.studies.study import Floats, series

Changes = Mapping[str, int]
"""By machine: the year at whose start it is bought or sold."""
TAXED = ("revenue", "material", "operating", "holding", "tooling", "depreciation")
UNTAXED = ("purchases", "disposals", "final_value")
_SIGNS = dict(zip(TAXED + UNTAXED, (1, -1, -1, -1, -1, -1, -1, 1, 1), strict=True))


class MachineOption(NamedTuple):
    """One thing that can happen to a machine: it is bought or sold in `year` or, with none, left as it is."""

    year: int | None
    present: Floats
    column: int


class Model:
    """An investment study as a mixed-integer programme.

    With `changes`, the machines follow that plan. With `elastic`, it seeks the fewest hours beyond capacity.
    """

    def __init__(self, study: InvestmentStudy, changes: Changes | None = None, *, elastic: bool = False) -> None:
        self.study, self.programme, self._elastic = study, Programme(), elastic
        self._years = np.arange(1, study.years + 1)
        self._discount = (1 + study.discount_rate) ** -self._years.astype(float)
        self._tax = self._yearly(study.tax_rate)
        self._flows: list[tuple[Columns, dict[str, Floats]]] = []
        self._rates = {machine.id: machine.cost_per_hour for machine in study.machines}
        self._used = study.machines_in_use()
        self.options = {machine.id: self._options(machine, changes) for machine in study.machines}
        self.made: dict[tuple[str, str], Columns] = {}
        self.hours: dict[str, list[tuple[Columns, Floats]]] = defaultdict(list)
        self._most_hours = {machine.id: np.ones(study.years) for machine in study.machines}
        for part in study.parts:
            self._add_part(part)
        for machine in study.machines:
            self._add_capacity(machine)

    def _yearly(self, values: tuple[float, ...]) -> Floats:
        return series(values, self.study.years)

    def tax(self, flows: Mapping[str, Floats]) -> Floats:
        """Works out each year's tax on these flows."""
        return np.asarray(self._tax * sum(_SIGNS[name] * flows[name] for name in TAXED if name in flows))

    def cash(self, flows: Mapping[str, Floats]) -> Floats:
        """Works out each year's cash after tax. Depreciation is not paid; it only lowers the tax."""
        paid = sum(_SIGNS[name] * amounts for name, amounts in flows.items() if name != "depreciation")
        return np.asarray(paid - self.tax(flows))

    def discounted(self, flows: Mapping[str, Floats]) -> Floats:
        """Works out the present value of each year's cash."""
        cash = self.cash(flows)
        if self.study.capital_flows == "year_start":
            cash = cash + self.study.discount_rate * (flows.get("disposals", 0.0) - flows.get("purchases", 0.0))
        return np.asarray(cash * self._discount)

    def flows(self, values: Floats) -> dict[str, Floats]:
        """Adds up a solution's flows, by kind and year."""
        totals = {name: np.zeros(self.study.years) for name in _SIGNS}
        for columns, flows in self._flows:
            for name, amounts in flows.items():
                totals[name] += values[columns] * amounts
        return totals

    def _each_year(self, *, whole: bool = False, **flows: Floats) -> Columns:
        """A variable for each year, with what one unit of it brings or costs in that year."""
        costs = -self.discounted(flows) * (not self._elastic)
        columns = self.programme.choices(costs) if whole else self.programme.add(costs)
        self._flows.append((columns, flows))
        return columns

    def _options(self, machine: Machine, changes: Changes | None) -> list[MachineOption]:
        years: list[int | None] = [None]
        if changes is not None:
            years = [changes.get(machine.id)]
        elif machine.salvage is not None or (not machine.owned and machine.id in self._used):
            years += self._years.tolist()
        options = []
        for year in years:
            present, flows = self._capital(machine, year)
            columns = self.programme.choices(-self.discounted(flows).sum() * (not self._elastic))
            self._flows.append((columns, flows))
            options.append(MachineOption(year=year, present=present, column=int(columns[0])))
        self.programme.require([([option.column for option in options], 1)], least=1, most=1)
        return options

    def _capital(self, machine: Machine, year: int | None) -> tuple[Floats, dict[str, Floats]]:
        changed, then = self._years >= (year or np.inf), self._years == year
        present = (changed != machine.owned).astype(float)
        price = self._yearly(machine.price)[year - 1 if year else 0]
        value = price if machine.book_value is None else machine.book_value
        written_off = np.minimum(present.cumsum() * price * machine.depreciation, value)
        return present, {
            "purchases": then * price * (not machine.owned),
            "disposals": then * self._yearly(machine.salvage or (0,)),
            "depreciation": np.diff(written_off, prepend=0),
            "final_value": (self._years == self.study.years) * present * (value - written_off),
        }

    def _add_part(self, part: Part) -> None:
        demand, require = self._yearly(part.demand), self.programme.require
        visits: dict[str, list[Columns]] = defaultdict(list)
        for routing in part.routings:
            self.made[part.id, routing.id] = self._add_routing(part, routing, visits)
        for t, pieces in enumerate(demand):
            made = [self.made[part.id, routing.id][t] for routing in part.routings]
            require([(made, 1)], least=0 if part.optional else pieces, most=pieces)
            # Capacity says this too, but not for work that takes no time, and with a far weaker bound.
            for name, columns in () if self._elastic else visits.items():
                absent = [option.column for option in self.options[name] if not option.present[t]]
                for column in columns if absent else ():
                    require([(column[t], 1), (absent, pieces)], most=pieces)
        for tooling in part.tooling:
            first = self._each_year(whole=True, tooling=self._yearly(tooling.cost))
            for t, pieces in enumerate(demand):
                for column in visits[tooling.machine]:
                    require([(column[t], 1), (first[: t + 1], -pieces)], most=0)

    def _add_routing(self, part: Part, routing: Routing, visits: dict[str, list[Columns]]) -> Columns:
        started, lot = self._yearly(routing.quality_factor), self._yearly(routing.lot_size)
        holding = self._yearly(part.holding_cost) * started
        made = self._each_year(
            revenue=self._yearly(part.price),
            material=self._yearly(routing.material_cost) * started,
            operating=(self._yearly(routing.cost_per_piece) + self._yearly(routing.cost_per_lot) / lot) * started,
            holding=holding * routing.transition_min / 60,
        )
        for alternatives in routing.steps():
            done = []
            for operation in alternatives:
                hours = (operation.min_per_piece + operation.setup_min / lot) / 60 * started
                running = hours * self._rates.get(operation.machine or "", 0)
                columns = self._each_year(
                    operating=self._yearly(operation.cost_per_piece) * started + running,
                    holding=holding * lot * operation.min_per_piece / 60,
                )
                done.append(columns)
                if operation.machine:
                    self.hours[operation.machine].append((columns, hours))
                    self._most_hours[operation.machine] += hours * self._yearly(part.demand)
                    visits[operation.machine].append(columns)
            for t, total in enumerate(made):
                self.programme.require([([columns[t] for columns in done], 1), (total, -1)], least=0, most=0)
        return made

    def rule_out(self, changes: Changes) -> None:
        """Rules out every plan that makes all of these changes."""
        chosen = [one.column for name, year in changes.items() for one in self.options[name] if one.year == year]
        self.programme.require([(chosen, 1)], most=len(chosen) - 1)

    def capacity(self, machine: Machine) -> Floats:
        """The hours of a machine that can be planned in each year."""
        return self._yearly(machine.hours) * self.study.usable_share

    def _add_capacity(self, machine: Machine) -> None:
        options, work = self.options[machine.id], self.hours[machine.id]
        over = self.programme.add(np.ones(self.study.years), most=np.inf if self._elastic else 0)
        # A huge capacity would let a machine that is absent within the solver's tolerance do work.
        for t, capacity in enumerate(np.minimum(self.capacity(machine), self._most_hours[machine.id])):
            asked = ([columns[t] for columns, _ in work], [hours[t] for _, hours in work])
            offered = ([option.column for option in options], [-capacity * option.present[t] for option in options])
            self.programme.require([asked, offered, (over[t], -1)], most=0)
