"""A plan as columns, each slot beside the step and the mode that it claims to be."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter, itemgetter

import numpy as np

from earnshop_models.engine.problem import Mode, Order, Plan, Problem, Slot, Step
from earnshop_models.engine.records import RowFormat, Table, bounds, joined_numbers, packed_numbers, rows_of

NOT_SET = -(2**31)
NOT_ONE_ROUTING = "its operations are not exactly one routing of each job"

_SIZES = RowFormat(whole="steps modes links")
_STEPS = RowFormat(whole="new_lot new_routing began pinned wait is_last early_pieces family")
_MODES = RowFormat(floats="per_piece", whole="step station minutes run release is_plain")
"""`station` is -1 for work that holds none. A plain mode needs nothing else, and may pause."""
_CHOICE = ("lot", "routing", "operation", "part", "place", "operator", "relief", "settings")
_choice_of = itemgetter(*map(Slot._fields.index, _CHOICE))
# Past so many, the texts of set-ups are numbered anew.
_MOST_FAMILIES = 20_000


@dataclass(slots=True, eq=False)
class Booking:
    """The time for which one step holds a workstation."""

    start: int
    end: int
    order: str
    step: Step
    mode: Mode
    slot: Slot

    def __str__(self) -> str:
        return f"{self.order}/{self.step.lot}/{self.step.operation}"


class _Choices:
    """All the slots that one order's steps allow, apart from their times."""

    def __init__(self, steps: tuple[Step, ...], cache: "ChoiceCache") -> None:
        self.source, self.pairs = steps, [(step, mode) for step in steps for mode in step.modes]
        self.numbers = {
            (s.lot, s.routing, s.operation, s.part, m.place, m.operator, m.relief, m.settings): number
            for number, (s, m) in enumerate(self.pairs)
        }
        links = [(earlier, i) for i, step in enumerate(steps) for earlier in step.after]
        followed, step_rows, mode_rows = {earlier for earlier, _ in links}, [], []
        for i, step in enumerate(steps):
            new_lot = not i or step.lot != steps[i - 1].lot
            new_routing = new_lot or step.routing != steps[i - 1].routing
            began = NOT_SET if step.began is None else step.began
            pinned = NOT_SET if step.pinned_start is None else step.pinned_start
            is_last, family = i not in followed, cache.family(step.family)
            step_rows.append(
                _STEPS.pack(new_lot, new_routing, began, pinned, step.wait, is_last, step.early_pieces, family)
            )
            for mode in step.modes:
                station = cache.stations[mode.place] if mode.holds else -1
                is_plain = not (mode.operator or step.tools or step.unbreakable)
                mode_rows.append(
                    _MODES.pack(mode.per_piece, i, station, mode.setup + mode.run, mode.run, mode.release, is_plain)
                )
        self.steps, self.modes, self.links = b"".join(step_rows), b"".join(mode_rows), packed_numbers(chain(*links))
        self.sizes = _SIZES.pack(len(steps), len(self.pairs), len(links))


class ChoiceCache:
    """Each order's choices, and the numbers of workstations and set-ups that they are written in."""

    def __init__(self) -> None:
        self.by_order: dict[str, _Choices] = {}
        self.stations: dict[str, int] = {}
        self.families: dict[str, int] = {}
        self.changeovers: dict[int, int] = {}
        """The minutes of those that have been looked up, by workstation and the two set-ups."""
        self._rules: object = None

    def go_over_to(self, problem: Problem) -> None:
        """Begins anew, unless that problem has the same workstations as the last."""
        rules = [(name, station.rules) for name, station in problem.stations.items()]
        if rules != self._rules or len(self.families) + len(self.changeovers) / 10 > _MOST_FAMILIES:
            self.by_order, self.families, self.changeovers, self._rules = {}, {}, {}, rules
            self.stations = {name: number for number, name in enumerate(problem.stations)}

    def family(self, text: str) -> int:
        """The number of a set-up."""
        return self.families.setdefault(text, len(self.families))

    def choices(self, order: Order) -> _Choices:
        """An order's choices."""
        known = self.by_order.get(order.id)
        if known is None or known.source is not order.steps:
            known = self.by_order[order.id] = _Choices(order.steps, self)
        return known


class PlanTable:
    """A plan's slots by number, and the steps of its orders by number.

    `steps`, `step_owner` and `links` are about all steps, planned or not. The other columns have a row for each slot.
    """

    @classmethod
    def of(cls, problem: Problem, orders: list[Order], plan: Plan) -> "PlanTable | None":
        """The table of these orders' slots, or None if one of them is no step in one of its modes."""
        cache = problem.memory.cache(ChoiceCache)
        cache.go_over_to(problem)
        choices, each = list(map(cache.choices, orders)), [plan[order.id] for order in orders]
        try:
            chosen = [own.numbers[_choice_of(slot)] for own, slots in zip(choices, each, strict=True) for slot in slots]
        except KeyError:
            return None
        return cls(problem, orders, choices, each, chosen)

    def __init__(
        self,
        problem: Problem,
        orders: list[Order],
        choices: list[_Choices],
        each: list[tuple[Slot, ...]],
        chosen: list[int],
    ) -> None:
        self.problem, self.orders, self.cache = problem, orders, problem.memory.cache(ChoiceCache)
        self._choices, self._chosen, self.slots = choices, chosen, list(chain.from_iterable(each))
        sizes, numbers = _SIZES.table(map(attrgetter("sizes"), choices)), np.arange(len(orders))
        first_step, first_mode = bounds(sizes["steps"])[0], bounds(sizes["modes"])[0]
        self.steps, self.step_owner = _STEPS.table(map(attrgetter("steps"), choices)), numbers.repeat(sizes["steps"])
        links = joined_numbers(map(attrgetter("links"), choices)).reshape(-1, 2)
        self.links = links + first_step.repeat(sizes["links"])[:, None]
        self._owner = numbers.repeat(np.fromiter(map(len, each), int, len(each)))
        modes = _MODES.table(map(attrgetter("modes"), choices))
        self.mode = rows_of(modes, first_mode[self._owner] + np.array(chosen, int))
        self.step_number = first_step[self._owner] + self.mode["step"]
        self.step = rows_of(self.steps, self.step_number)
        self.start, self.end, self.changeover = map(self._column, ("start", "end", "changeover"))
        self.from_now = np.maximum(self.start, problem.now)

    def _column(self, name: str) -> Table:
        return np.fromiter(map(itemgetter(Slot._fields.index(name)), self.slots), int, len(self.slots))

    def booking(self, number: int) -> Booking:
        """One slot, with its step and its mode."""
        slot, owner = self.slots[number], self._owner[number]
        step, mode = self._choices[owner].pairs[self._chosen[number]]
        return Booking(max(slot.start, self.problem.now), slot.end, self.orders[owner].id, step, mode, slot)

    def each_booking(self, where: Table) -> Iterator[Booking]:
        """The bookings of the slots for which a column is true."""
        return map(self.booking, where.nonzero()[0].tolist())

    def bookings(self, stations: Table) -> dict[str, list[Booking]]:
        """The bookings of the workstations for which a column is true."""
        found = defaultdict[str, list[Booking]](list)
        for booking in self.each_booking(np.append(stations, False)[self.mode["station"]]):
            found[booking.mode.place].append(booking)
        return found


def unknown_slots(order: Order, slots: tuple[Slot, ...]) -> Iterator[str]:
    """Names the slots of an order that are none of its steps, or in none of their step's modes."""
    steps = {step.key: step for step in order.steps}
    for slot in slots:
        if slot.key not in steps:
            yield f"{order.id}: {NOT_ONE_ROUTING}"
        elif all(_choice_of(slot)[4:] != (m.place, m.operator, m.relief, m.settings) for m in steps[slot.key].modes):
            yield f"{order.id}/{slot.lot}/{slot.operation}: {slot.place} with operator {slot.operator} cannot do it"
