"""Keeps each order's steps between problems, since an event changes few orders and time only those under way."""

from operator import attrgetter, is_
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.material import MaterialWait
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.material.needs import orders_material
from earnshop_models.control.material.stock import Stock
from earnshop_models.control.replanning.modes import FreshModes
from earnshop_models.control.replanning.steps import StepBuilder
from earnshop_models.domain.routings import each_option
from earnshop_models.engine.problem import Step

Waits = dict[str, MaterialWait]
"""By lot."""

_NO_BEARING = {"risk", "hour_prices", "margin", "penalty", "quoted", "safety", "remedied", "history", "confirmation"}
_work_of = attrgetter(*sorted(OpenOrder.model_fields.keys() - _NO_BEARING))
"""The fields that an order's steps may depend on."""


class BuiltSteps(NamedTuple):
    """An order's steps as they were last built, with what they were built from."""

    order: OpenOrder
    fresh: FreshModes
    places: frozenset[str]
    under_way: bool
    would_order: bool
    """It is an enquiry whose material is ordered only once it is taken."""
    builder: StepBuilder | None = None
    key: object = None
    """All else that the steps depend on."""
    steps: tuple[Step, ...] = ()


def current_steps(
    known: BuiltSteps | None, floor: FloorState, book: Book, order: OpenOrder, waits: Waits | None = None
) -> BuiltSteps:
    """An order's steps now. It is `known` itself, where that still holds."""
    if known is None or known.order is not order:
        known = _for_order(known, order)
    key: object = (
        (floor.hours, floor.down_for_long, floor.now) if known.under_way else floor.down_for_long & known.places
    )
    if known.would_order:
        waits = Stock(floor.plant, book).waits_if_taken(order, floor.now) if waits is None else waits
        key, order = (key, waits), order.but(material=order.material.but(waits=waits))
    if key == known.key:
        return known
    builder = known.builder if known.under_way else None
    if builder is None or (steps := builder.later(floor, known.steps)) is None:
        steps = (builder := StepBuilder(floor, order, known.fresh)).build()
    # Where they come out the same, the engine need not lay them out again.
    return known._replace(
        builder=builder if known.under_way else None, key=key, steps=known.steps if steps == known.steps else steps
    )


def _for_order(known: BuiltSteps | None, order: OpenOrder) -> BuiltSteps:
    """What is left of the last build after the order has changed."""
    if known and all(map(is_, _work_of(known.order), _work_of(order))):
        return known._replace(order=order)
    if known and known.fresh.hold_for(order):
        fresh, places = known.fresh, known.places
    else:
        fresh, places = FreshModes(order), frozenset(option.place for *_, option in each_option(order.enquiry.jobs))
    return BuiltSteps(
        order=order,
        fresh=fresh,
        places=places,
        under_way=any(lot.expected or any(p.is_open for p in lot.progress.values()) for lot in order.lots),
        would_order=not order.promised and orders_material(order),
        steps=known.steps if known else (),
    )
