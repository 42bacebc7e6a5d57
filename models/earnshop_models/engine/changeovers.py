"""The changeover that new orders cause in a schedule, which is what they are charged for."""

from collections.abc import Collection, Iterator

from earnshop_models.engine.kernels.tables import NONE
from earnshop_models.engine.problem import OperationKey
from earnshop_models.engine.schedule import Schedule

CausedMinutes = dict[OperationKey, int]
"""Minutes of changeover by operation. Operations that cause none are left out."""


def changeovers_caused(schedule: Schedule, orders: Collection[int]) -> dict[int, CausedMinutes]:
    """The minutes of changeover that each of these orders adds to the rest of the schedule.

    A step pays for its own changeover. The last of a row of new steps also pays for what the row adds to the
    changeover of the older step after it. A saving there goes back through the row, and takes no step below zero,
    or below the setup that like work can share. So no minute is charged twice.
    """
    layout, nodes = schedule.layout, schedule.arrays.nodes
    caused: dict[int, CausedMinutes] = {order: {} for order in orders}
    for row in _rows(schedule, orders):
        station = schedule.problem.stations[layout.modes[nodes["mode"][row[0]]].place]
        before, after, owed = int(nodes["prev"][row[0]]), int(nodes["next"][row[-1]]), 0
        # A queue is a ring through its workstation's own node, which comes after all steps.
        if after < schedule.count:
            family = layout.steps[before].family if before < schedule.count else station.family
            without = station.changeover(family, layout.steps[after].family, layout.modes[nodes["mode"][after]])
            owed = int(nodes["change"][after]) - without
        for i in reversed(row):
            owed += int(nodes["change"][i])
            least = -station.saving(layout.modes[nodes["mode"][i]])
            if own := max(owed, least):
                caused[int(layout.owner[i])][layout.steps[i].key], owed = own, owed - own
    return caused


def _rows(schedule: Schedule, orders: Collection[int]) -> Iterator[list[int]]:
    """Each unbroken row of these orders' steps on a workstation that has changeovers."""
    layout, nodes, table = schedule.layout, schedule.arrays.nodes, schedule.arrays.orders
    steps = (i for o in orders for i in range(table["steps_from"][o], table["steps_to"][o]))
    modes = {i: layout.modes[m] for i in steps if (m := nodes["mode"][i]) != NONE}
    new = {i for i, mode in modes.items() if mode.holds and schedule.problem.stations[mode.place].has_changeovers}
    for first in sorted(i for i in new if nodes["prev"][i] not in new):
        row = [first]
        while (following := int(nodes["next"][row[-1]])) in new:
            row.append(following)
        yield row
