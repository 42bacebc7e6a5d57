"""Reads a plan out of the kernels' arrays."""

from collections.abc import Iterator

import numpy as np

from earnshop_models.engine.kernels.tables import NONE, SearchArrays
from earnshop_models.engine.layout import Layout
from earnshop_models.engine.problem import Slot, finish_of


def slots_of(layout: Layout, arrays: SearchArrays) -> dict[str, tuple[Slot, ...]]:
    """The slots of each order that is taken."""
    problem, count = layout.problem, len(layout.steps)
    nodes, times, rows, now = arrays.nodes[:count], arrays.times[:count], arrays.steps[:count], problem.now
    waits = rows["wait"] * (rows["after_from"] == rows["after_to"])
    columns = (column.tolist() for column in (nodes["mode"], times["start"], times["end"], nodes["change"], waits))
    slots: dict[int, Slot] = {}
    for i, (step, m, start, end, change, wait) in enumerate(zip(layout.steps, *columns, strict=True)):
        if m != NONE:
            mode = layout.modes[m]
            slots[i] = Slot(
                lot=step.lot,
                routing=step.routing,
                operation=step.operation,
                place=mode.place,
                operator=mode.operator,
                start=start + now if step.began is None else step.began,
                end=end + now,
                changeover=change,
                cost=mode.cost + change * problem.stations[mode.place].rate if change else mode.cost,
                settings=mode.settings,
                part=step.part,
                relief=mode.relief,
                wait=wait,
            )
    for load in loads_of(arrays):
        slots |= _divided(layout, arrays, load, slots)
    if arrays.modes is not layout.mode_table:
        later = arrays.modes["release"][nodes["mode"]] > layout.mode_table["release"][nodes["mode"]]
        slots |= {i: slots[i]._replace(held_back=True) for i in np.flatnonzero(later).tolist() if i in slots}
    by_order: list[list[Slot]] = [[] for _ in problem.orders]
    for i, slot in slots.items():
        by_order[layout.owner[i]].append(slot)
    for order, own in zip(problem.orders, by_order, strict=True):
        if order.ready_from and own and order.ready_from > finish_of(tuple(own)):
            own[-1] = own[-1]._replace(wait=order.ready_from - own[-1].end)
    taken = (arrays.nodes["mode"][count : count + len(problem.orders)] != NONE).tolist()
    return {order.id: tuple(by_order[o]) for o, order in enumerate(problem.orders) if taken[o]}


def loads_of(arrays: SearchArrays) -> Iterator[list[int]]:
    """The steps of each load that has several."""
    with_next, following = arrays.nodes["with_next"], arrays.nodes["next"]
    for first in np.flatnonzero(with_next).tolist():
        if not with_next[arrays.nodes["prev"][first]]:
            load = [first]
            while with_next[load[-1]]:
                load.append(int(following[load[-1]]))
            yield load


def _divided(layout: Layout, arrays: SearchArrays, load: list[int], slots: dict[int, Slot]) -> dict[int, Slot]:
    """The slots of one load, with its cost divided by pieces. Its changeover goes to the first step of the problem."""
    numbers, first = arrays.nodes["mode"][load], slots[load[0]]
    pieces, cost = arrays.modes["pieces"][numbers], max(layout.modes[m].cost for m in numbers)
    rate, divided = layout.problem.stations[first.place].rate, {}
    for i, share in zip(load, (pieces / pieces.sum()).tolist(), strict=True):
        change = first.changeover * (i == min(load))
        divided[i] = slots[i]._replace(changeover=change, cost=cost * share + change * rate, load_share=share)
    return divided
