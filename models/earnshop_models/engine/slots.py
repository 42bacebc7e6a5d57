"""Reads a plan out of the kernels' arrays."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from earnshop_models.engine.kernels.tables import FAR, NONE, SearchArrays, Table
from earnshop_models.engine.layout import Layout
from earnshop_models.engine.order_rows import PLACES, UNKNOWN_END, Placement
from earnshop_models.engine.problem import Slot, finish_of

_slot_from = partial(tuple.__new__, Slot)
"""Makes a slot of all its fields in their order. By their names, it would be most of the time of a repair."""


def slots_of(layout: Layout, arrays: SearchArrays) -> dict[str, tuple[Slot, ...]]:
    """The slots of each order that is taken. One that has not moved keeps the very tuple that is published."""
    orders, loads = layout.problem.orders, list(loads_of(arrays)) if layout.has_loads else []
    held_back = _held_back(layout, arrays)
    places = _places(layout, arrays, [*held_back, *(i for load in loads for i in load)])
    planned, published = places[:, 0] != NONE, layout.published_places.view(np.int32).reshape(places.shape)
    differs = (places != published).any(1) | (planned & (places[:, 2] == UNKNOWN_END))
    moved = np.bincount(layout.owner, differs, len(orders)) > 0
    numbers = (moved[layout.owner] & planned).nonzero()[0]
    slots = _slots(layout, arrays, numbers)
    if loads or held_back:
        by_number = dict(zip(numbers.tolist(), slots, strict=True))
        for load in loads:
            by_number |= _divided(layout, arrays, load, by_number)
        by_number |= {i: by_number[i]._replace(held_back=True) for i in held_back}
        slots = tuple(by_number.values())
    plan, packed, size = dict[str, tuple[Slot, ...]](), places.tobytes(), PLACES.dtype.itemsize
    taken = arrays.nodes["mode"][layout.count : layout.count + len(orders)] != NONE
    ranges = (numbers.searchsorted(layout.first_step), numbers.searchsorted(layout.step_stops))
    columns = (taken, moved, *ranges, size * layout.first_step, size * layout.step_stops)
    for order, rows, was, is_taken, has_moved, first, stop, first_byte, stop_byte in zip(
        orders, layout.rows, layout.joined.published, *(column.tolist() for column in columns), strict=True
    ):
        if is_taken and has_moved:
            own = _with_last_wait(slots[first:stop], order.ready_from) if order.ready_from else slots[first:stop]
            plan[order.id] = own = was.slots if own == was.slots else own
            rows.remember(Placement(slots=own, rows=packed[first_byte:stop_byte]))
        elif is_taken:
            plan[order.id] = was.slots if order.steps else ()
    return plan


def _held_back(layout: Layout, arrays: SearchArrays) -> list[int]:
    """The planned steps that are released later than the problem says."""
    if arrays.modes is layout.mode_table:
        return []
    modes = arrays.nodes["mode"][: layout.count]
    later = (modes != NONE) & (arrays.modes["release"][modes] > layout.mode_table["release"][modes])
    return list(later.nonzero()[0].tolist())


def _places(layout: Layout, arrays: SearchArrays, special: list[int]) -> Table:
    """The plan as the columns of `PLACES`. The slots of the `special` steps do not follow from those alone."""
    nodes, times, now = arrays.nodes[: layout.count], arrays.times[: layout.count], layout.problem.now
    places = np.empty((layout.count, 4), np.int32)
    places[:, 0], places[:, 3] = nodes["mode"] - layout.first_mode, nodes["change"]
    places[:, 1] = np.where(arrays.steps["running"][: layout.count], -FAR, times["start"] + now)
    places[:, 2] = times["end"] + now
    places[nodes["mode"] == NONE] = NONE, -FAR, UNKNOWN_END, 0
    places[special, 2] = UNKNOWN_END
    return places


def _slots(layout: Layout, arrays: SearchArrays, numbers: Table) -> tuple[Slot, ...]:
    """The slots of these steps, each as if it had its workstation to itself."""
    steps, now = arrays.steps, layout.problem.now
    modes, changes = arrays.nodes["mode"][numbers], arrays.nodes["change"][numbers]
    fields = zip(
        map(layout.steps.__getitem__, numbers.tolist()),
        map(layout.modes.__getitem__, modes.tolist()),
        (arrays.times["start"][numbers] + now).tolist(),
        (arrays.times["end"][numbers] + now).tolist(),
        changes.tolist(),
        (changes * arrays.modes["rate"][modes]).tolist(),
        (steps["wait"][numbers] * (steps["after_from"][numbers] == steps["after_to"][numbers])).tolist(),
        strict=True,
    )
    return tuple(
        [
            _slot_from(
                (
                    step.lot,
                    step.routing,
                    step.operation,
                    mode.place,
                    mode.operator,
                    start if step.began is None else step.began,
                    end,
                    changeover,
                    mode.cost + changeover_cost,
                    mode.settings,
                    step.part,
                    mode.relief,
                    wait,
                    1.0,
                    False,
                )
            )
            for step, mode, start, end, changeover, changeover_cost, wait in fields
        ]
    )


def _with_last_wait(slots: tuple[Slot, ...], ready_from: int) -> tuple[Slot, ...]:
    """The slots of an order whose finished work has a wait after it that may outlast them."""
    if slots and ready_from > finish_of(slots):
        return (*slots[:-1], slots[-1]._replace(wait=ready_from - slots[-1].end))
    return slots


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
