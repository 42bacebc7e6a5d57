"""The rows of all of a problem's orders, one behind the other. Only an order that has changed is packed again."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from operator import attrgetter
from threading import Lock

import numpy as np

from earnshop_models.engine.kernels.tables import Table
from earnshop_models.engine.order_rows import OrderRows, Placement
from earnshop_models.engine.problem import Mode, Order, Plan, Problem, Step
from earnshop_models.engine.resources import Resources

TERMS = ("value", "late_rate", "breach", "flow_rate", "optional", "due", "limit", "safety", "needed_from")
_PACKED = ("sizes", "steps", "modes", "before", "after", "ends", "lots", "routings")
# A plant that tells like work apart has a set-up for each product. Past so many, the numbering begins anew.
_MOST_SET_UPS = 20_000


class RowCache:
    """The rows of each order as it was last laid out, and the numbering of resources that they rest on."""

    def __init__(self) -> None:
        self.by_order: dict[str, OrderRows] = {}
        self.lock = Lock()
        self._resources: Resources | None = None

    def resources(self, problem: Problem) -> Resources:
        """The numbering for a problem. With a new one, no rows hold any more."""
        known = self._resources
        if known is None or not known.hold_for(problem) or len(known.set_ups) > _MOST_SET_UPS:
            known = self._resources = Resources(problem)
            self.by_order.clear()
        return known

    def rows(self, order: Order, resources: Resources) -> OrderRows:
        """An order's rows."""
        known = self.by_order.get(order.id)
        if known is None or (known.order is not order and not known.hold_for(order)):
            known = self.by_order[order.id] = OrderRows(order, resources)
        return known


class JoinedRows:
    """Some orders' rows, and where the published plan has their steps."""

    def __init__(self, problem: Problem, resources: Resources, base: "JoinedRows | None" = None) -> None:
        """`base` holds the problem's first orders. Then only those after them are looked at."""
        base = base if base and base._resources is resources else None
        orders, cache = problem.orders[len(base.each) if base else 0 :], problem.memory.cache(RowCache)
        self._resources: Resources = resources
        self._base, self._orders = base, orders
        each = [cache.rows(order, resources) for order in orders]
        published = placements(each, problem.published)
        terms = np.fromiter(chain.from_iterable(map(attrgetter(*TERMS), orders)), float, len(TERMS) * len(orders))
        self.each: list[OrderRows] = base.each + each if base else each
        self.published: list[Placement] = base.published + published if base else published
        self.terms: Table = np.append(base.terms, terms) if base else terms
        """Each order's `TERMS`."""
        parts = {name: map(attrgetter(name), each) for name in _PACKED} | {"places": map(attrgetter("rows"), published)}
        self.packed: dict[str, bytes] = {
            name: b"".join([base.packed[name], *own] if base else own) for name, own in parts.items()
        }
        """By the name that `OrderRows` has for them."""

    @cached_property
    def steps(self) -> list[Step]:
        """The steps of all the orders."""
        own = [*chain.from_iterable(map(attrgetter("steps"), self._orders))]
        return self._base.steps + own if self._base else own

    @cached_property
    def modes(self) -> list[Mode]:
        """The modes of all those steps."""
        own = [*chain.from_iterable(rows.flat_modes for rows in self.each[len(self.each) - len(self._orders) :])]
        return self._base.modes + own if self._base else own


def placements(each: Sequence[OrderRows], plan: Plan) -> list[Placement]:
    """Where a plan has the steps of each of these orders."""
    return [rows.placement(plan.get(rows.order.id, ())) for rows in each]
