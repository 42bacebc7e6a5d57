"""A report that comes late is about its lot as that stood at the report's own time.

A finish with no count means the pieces that were listed then. Scrap that was found since, or a quantity that was
raised since, must not add to them.
"""

from earnshop_models.control.book.ledger import Stamp
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.floor.totals import progress_of
from earnshop_models.control.floor.transitions import replay
from earnshop_models.control.orders.lots import balanced, with_quantity


def is_late(order: OpenOrder, stamp: Stamp) -> bool:
    """Whether the order has a report or a change of quantity that is later than that."""
    later = (entries[-1].stamp > stamp for lot in order.lots for entries in lot.ledger.values() if entries)
    return any(later) or any(change.stamp > stamp for change in order.quantity_changes)


def lot_then(order: OpenOrder, lot: Lot, stamp: Stamp) -> Lot:
    """The lot as the reports and the quantity of that time had it. One that they do not explain is left as it is."""
    return _find(_order_then(order, stamp, stamp), lot)


def sized_as_listed(order: OpenOrder, lot: Lot, stamp: Stamp, *, finishes: bool) -> Lot:
    """The lot with the size that it had when it began, and the order's changes of quantity until its first finish."""
    stamps = [part.finish.stamp for progress in lot.progress.values() for part in progress.parts if part.finish]
    begins = all(stamp < progress.began for progress in lot.progress.values())
    if not (begins or (finishes and not stamps)):
        return lot
    then = _find(_order_then(order, stamp, min([*stamps, *[stamp] * finishes], default=None)), lot)
    if lot.is_begun:
        return lot.but(quantity=then.quantity)
    return lot.but(quantity=then.quantity, routing=then.routing, first=then.first, stages=())


def _find(order: OpenOrder, lot: Lot) -> Lot:
    return next((one for one in order.lots if one.id == lot.id), lot)


def _order_then(order: OpenOrder, reports_before: Stamp, quantity_before: Stamp | None) -> OpenOrder:
    lots = []
    for lot in order.lots:
        earlier = {name: [one for one in own if one.stamp < reports_before] for name, own in lot.ledger.items()}
        progress = {name: progress_of(parts) for name, own in earlier.items() if (parts := replay(own).parts)}
        # A lot whose reports have all been undone since has no routing any more.
        routing = lot.routing or next((earlier[name][0].listing.routing for name in progress), None)
        lots.append(lot.but(routing=routing, progress=progress, expected={}, stages=()))
    later = (change for change in order.quantity_changes if quantity_before and change.stamp > quantity_before)
    order, first = order.but(lots=tuple(lots)), min(later, default=None)
    return balanced(order) if first is None else with_quantity(order, first.before)
