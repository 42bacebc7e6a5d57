"""Adds one order to a problem that is laid out already, which takes far less time than laying it out anew."""

from dataclasses import replace

import numpy as np

from earnshop_models.engine.kernels.tables import FAR, NONE, Table
from earnshop_models.engine.layout import Layout
from earnshop_models.engine.problem import Order


def _shifted(table: Table, **offsets: int) -> Table:
    """Copies a table, and adds offsets to columns.

    `NAME` stands for `NAME_from` and `NAME_to` where the table has no such column.
    """
    table = table.copy()
    for name, offset in offsets.items():
        for column in (name,) if name in table.dtype.names else (f"{name}_from", f"{name}_to"):
            table[column] += offset
    return table


def _joined(*tables: Table) -> Table:
    # As bytes, since numpy copies records field by field.
    return np.concatenate([table.view(np.uint8) for table in tables]).view(tables[0].dtype)


class SplicedLayout(Layout):
    """A layout with one more order. It comes last, so the steps, modes and links of the others keep their numbers.

    Whole rows are copied, so a new column needs a line here only if it holds the number of a row in some table.
    """

    def __init__(self, base: Layout, order: Order) -> None:
        own = Layout(replace(base.problem, orders=(order,), published={}, frozen=frozenset()), like=base)
        steps, orders, links, added = len(base.steps), len(base.problem.orders), len(base.links), len(own.steps)
        vars(self).update(vars(own))
        self.problem = replace(base.problem, orders=(*base.problem.orders, order))
        self.steps, self.modes = base.steps + own.steps, base.modes + own.modes
        self.first_step = [*base.first_step, steps]
        self.first_mode = base.first_mode + [first + len(base.modes) for first in own.first_mode]
        self.owner = base.owner + [orders] * added
        self.nobody = own.nobody + steps + orders
        self.step_table = _joined(
            base.step_table[:steps],
            _shifted(own.step_table[:added], order=orders, modes=len(base.modes), before=links, after=links),
            base.step_table[steps : steps + orders],
            own.step_table[added:],
        )
        self.mode_table = _joined(
            base.mode_table, _shifted(own.mode_table, station=steps + orders, crew=steps + orders)
        )
        theirs = self.mode_table[: len(base.modes)]
        for nodes in (theirs["station"], theirs["crew"], self.step_table["published_station"][:steps]):
            nodes[:] = np.where(nodes == base.nobody, self.nobody, nodes + (nodes != NONE) * (added + 1))
        self.order_table = _joined(
            base.order_table, _shifted(own.order_table, steps=steps, lots=len(base._lots), ends=links)
        )
        self._lots = _joined(base._lots, _shifted(own._lots, first=len(base._routings), stop=len(base._routings)))
        self._routings = _joined(base._routings, _shifted(own._routings, first=steps, stop=steps))
        self.links = np.concatenate([base.links, own.links + steps])
        self.least_costs = np.append(base.least_costs, own.least_costs)
        self.published_modes = np.append(base.published_modes, np.full(added, NONE, np.int32))
        self.published_starts = np.append(base.published_starts, np.full(added, -FAR))
